"""A real browser, and a real service for each module."""

from types import SimpleNamespace

import pytest

from pldc import Registry
from tests.support.browser import chromium
from tests.support.service import Served


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("console")
    url = f"sqlite:///{folder / 'registry.db'}"
    with chromium() as browser, Registry(url) as registry:
        keys = {role: registry.keys.create(f"{role}-1", role) for role in ("operator", "caller")}
        with Served(url, folder) as served:
            yield SimpleNamespace(browser=browser, registry=registry, served=served, folder=folder, **keys)
