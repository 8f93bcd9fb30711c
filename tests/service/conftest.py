import pytest
from playwright.sync_api import expect

expect.set_options(timeout=30_000)


@pytest.fixture
def page(site):
    """A tab in `site.browser`. A script error, a broken policy or a call to another host fails the test."""
    with site.browser.new_context() as context:
        page, troubles = context.new_page(), []
        own = ("http://127.0.0.1:", "data:", "blob:")
        page.on("pageerror", lambda error: troubles.append(error))
        page.on("request", lambda request: request.url.startswith(own) or troubles.append(request.url))
        page.on("console", lambda line: "violates" in line.text and troubles.append(line.text))
        yield page
        assert page.locator("img[src=x], body script").count() == 0
        assert troubles == []
