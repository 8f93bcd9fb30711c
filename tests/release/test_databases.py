"""A release's databases open whole after `pldc db upgrade`, and can go on being used."""

import pytest

from pldc.registry.bundles import BundleRegistry
from tests.release import stored
from tests.release.stored import FIRST, SECOND

SECOND_POLICIES = {released.name: released for released in SECOND.policies}


@pytest.fixture
def upgraded(database_url, request):
    """Gives a registry on a release's database after its upgrade, and what the release read from that."""
    kind = "sqlite" if database_url.startswith("sqlite") else "postgres"
    with BundleRegistry(database_url) as registry:

        def open_upgraded(release):
            server = request.getfixturevalue("shared_postgres") if kind == "postgres" else None
            release.restore(database_url, server)
            assert registry.upgrade()[0] == release.schema
            return registry, release.read("databases.json")[kind]

        yield open_upgraded


def assert_takes_more(registry, name):
    version = registry.store(registry.load(name))
    move = registry.promote(name, version, force=True, reason="a test", expect_live=1, expect_moves=3)
    assert (move.number, move.version, move.previous) == (4, 3, 1)
    assert registry.rollback(name).version == 1


def assert_answers(policy, cases):
    for case in cases:
        answer = policy.prescribe(case["b"], **case["options"] | {"prove": False})
        stored.assert_unproven_as_released(policy, case, answer)


def test_the_first_releases_database_opens_whole_and_takes_more(upgraded):
    registry, released = upgraded(FIRST)
    stored.assert_as_released(stored.registry_contents(registry, "fixture"), released)
    for version in (1, 2):
        assert_answers(registry.load("fixture", version), FIRST.read("databases.json")["cases"])
    registry.watch.backlog.take_in()
    assert registry.watch.backlog.waiting() == {("fixture", 1): 1}
    assert registry.proving("fixture") == "always"
    assert_takes_more(registry, "fixture")


def test_the_second_releases_database_opens_whole_and_takes_more(upgraded):
    registry, released = upgraded(SECOND)
    watch = stored.watch_contents(registry, "cvar")
    stored.assert_as_released(stored.registry_contents(registry, "cvar") | {"watch": watch}, released)
    for name in registry.policies():
        assert_answers(registry.load(name), SECOND_POLICIES[name].cases)
    # Nobody set the first. The release stored it as it did the last, which was set to "on-request".
    proving = {"cvar": "always", "second-stage-prices": "always", "state": "always"}
    assert {name: registry.proving(name) for name in registry.policies()} == proving
    assert_takes_more(registry, "cvar")
