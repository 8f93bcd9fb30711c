import pytest
from playwright.sync_api import expect

# As long as the service gives a job. Jobs run at a low priority, so the other tests can starve them.
_PATIENCE = 120_000
expect.set_options(timeout=_PATIENCE)


@pytest.fixture
def page(site):
    """A tab in `site.browser`. A script error, a broken policy or a call to another host fails the test."""
    with site.browser.new_context() as context:
        context.set_default_timeout(_PATIENCE)
        page, troubles = context.new_page(), []
        own = ("http://127.0.0.1:", "data:", "blob:")
        page.on("pageerror", lambda error: troubles.append(error))
        page.on("request", lambda request: request.url.startswith(own) or troubles.append(request.url))
        page.on("console", lambda line: "violates" in line.text and troubles.append(line.text))
        yield page
        assert page.locator("img[src=x], body script").count() == 0
        assert troubles == []
