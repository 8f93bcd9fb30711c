"""What an operator does in the console. Every name and reason that it shows is hostile."""

import os

from pldc.policy.data.record import Parameter
from tests.support.policies import two_units, with_less_reserve
from tests.support.service import eventually

MARKUP = '<img src=x onerror="document.title=1">'
HOSTILE = {
    "parameters": (Parameter(MARKUP, 0.0, 20.0), Parameter("__proto__", 5.0, 15.0)),
    "outputs": ("</td><script>alert(1)</script>", "7"),
    "notes": (f"note {MARKUP}",),
}


def stocked(site, name):
    """Version 1 is live, 2 is sound, and 3 has another model and is below the thresholds."""
    site.registry.store(two_units(name, **HOSTILE))
    site.registry.store(two_units(name, study={"model": MARKUP}, **HOSTILE))
    site.registry.store(with_less_reserve(name, served=(0.9, 1.0), **HOSTILE))
    site.registry.promote(name, 1, actor=MARKUP)
    eventually(lambda: site.served.http.get(f"/policies/{name}").status_code == 200)


def sign_in(page, site, address, key=None):
    page.goto(f"{site.served.url}/console#/{address}")
    page.get_by_label("Operator's key").fill(key or site.operator)
    press(page, "Sign in")


def press(scope, title):
    scope.get_by_role("button", name=title, exact=True).click()


def ask(site, name, demand):
    return site.served.http.post("/prescribe", json={"policy": name, "b": [demand, 10]}).json()


def tile(page, title):
    return page.locator(".tile", has=page.get_by_text(title, exact=True)).locator("b")


def picture(page, name):
    """For a person to look at."""
    if folder := os.environ.get("PLDC_TEST_SCREENSHOTS"):
        page.screenshot(path=f"{folder}/{name}.png", full_page=True)
