import pytest

from pldc.registry.bundles import BundleRegistry
from tests.support.watching import FILE


@pytest.fixture
def registry():
    """The default database, in which the released example is live."""
    with BundleRegistry() as opened:
        opened.promote(*opened.import_file(FILE), force=True, reason="a test")
        yield opened


@pytest.fixture
def policy(registry):
    return registry.load("example")
