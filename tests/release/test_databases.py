"""The release's databases open whole after `pldc db upgrade`, and can go on being used."""

import json
import shutil

import pldc
from tests.release import stored
from tests.release.stored import DATABASE_POLICY as NAME
from tests.support.commands import run_pldc


def test_a_released_database_opens_whole_and_takes_more(database_url, request):
    kind = "sqlite" if database_url.startswith("sqlite") else "postgres"
    if kind == "sqlite":
        shutil.copy(stored.SQLITE_FILE, database_url.removeprefix("sqlite:///"))
    else:
        stored.restore_dump(request.getfixturevalue("shared_postgres"), database_url)
    upgrade = run_pldc("db", "upgrade", "--json", env={"PLDC_DATABASE_URL": database_url})
    assert json.loads(upgrade.stdout)["before"] == "0001"

    released = json.loads(stored.DATABASE_CONTENTS.read_text())
    with pldc.Registry(database_url) as registry:
        stored.assert_as_released(stored.registry_contents(registry), released[kind])
        for version in (1, 2):
            policy = registry.load(NAME, version)
            for case in released["cases"]:
                stored.assert_same_answer(policy.prescribe(case["b"], **case["options"]), case["answer"])

        move = registry.promote(NAME, registry.store(policy), force=True, expect_live=1, expect_moves=3)
        assert (move.number, move.version, move.previous) == (4, 3, 1)
        assert registry.rollback(NAME).version == 1
