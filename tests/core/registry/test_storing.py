import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from pldc import CorruptPolicyError, InputError, NotFoundError
from tests.support.policies import bundle_of, two_units

ROOT = Path(__file__).parents[3]

STORE_AND_HANG = """
import sys
from sqlalchemy import Engine, event
from pldc import Registry
from tests.support.policies import two_units

@event.listens_for(Engine, "after_execute")
def hang(connection, statement, many, values, options, result):
    if values.get("name") == "anchor_b":
        print("storing", flush=True)
        sys.stdin.read()

Registry(sys.argv[1]).store(two_units())
"""

STORE_ON_A_SIGNAL = """
import sys
import pldc_migrations.runner
from pldc import Registry
from tests.support.policies import two_units

policy, registry = two_units(price=float(sys.argv[2])), Registry(sys.argv[1])
print("ready", flush=True)
sys.stdin.readline()
print(*(registry.store(policy) for _ in range(8)))
"""


def python(program, *arguments):
    command = [sys.executable, "-c", program, *map(str, arguments)]
    return subprocess.Popen(command, cwd=ROOT, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def test_a_version_comes_back_as_it_went_in(registry):
    policy = two_units(price=2.0)
    assert [registry.store(each) for each in (two_units(), policy, two_units("other"))] == [1, 2, 1]

    loaded = registry.load("units", 2)
    assert (loaded.version, loaded.record) == (2, policy.record)
    assert loaded.prescribe([4, 10]).estimated_objective == pytest.approx(2 * 4 + 5)
    assert registry.bundle("units", 2) == bundle_of(policy)
    assert registry.policies() == ["other", "units"]
    assert [info.version for info in registry.versions("units")] == [1, 2]


def test_the_papers_arrays_are_rows_that_plain_sql_can_read(registry, sql):
    registry.store(two_units())
    rows = {name: rest for name, *rest in sql("SELECT name, dtype, shape, data FROM arrays")}
    assert {"u", "v", "z", "anchor_b", "anchor_y"} <= rows.keys()
    dtype, shape, data = rows["anchor_b"]
    assert (shape, np.frombuffer(data, dtype).tolist()) == ("[1,2]", [4.0, 10.0])


def test_a_name_that_is_unsafe_in_a_path_or_a_url_is_refused(registry):
    for name in ("", "../up", "a b", "a@1", ".hidden", "x" * 65, "line\n", "nul\0", "é"):
        with pytest.raises(InputError, match="cannot be a policy's name"):
            registry.store(two_units(name))
    assert registry.policies() == []


def test_what_is_not_there_is_named(registry):
    registry.store(two_units())
    for name, version, message in [
        ("unit", 1, 'no policy "unit". Did you mean "units"'),
        ("nul\0\ud800", 1, "no policy"),
        ("units", 2, "no version 2. Its latest is 1"),
        ("units", 10**30, "no version"),
        ("units", None, "No version .* is live"),
    ]:
        with pytest.raises(NotFoundError, match=message):
            registry.load(name, version)


def test_a_process_killed_while_storing_leaves_nothing(registry, database_url, sql):
    with python(STORE_AND_HANG, database_url) as trainer:
        try:
            assert trainer.stdout.readline() == "storing\n"
            assert registry.policies() == []
        finally:
            trainer.kill()
    assert trainer.returncode == -signal.SIGKILL
    assert [sql(f"SELECT * FROM {table}") for table in ("policies", "versions", "arrays")] == [[], [], []]
    assert registry.store(two_units()) == 1


def test_processes_that_meet_on_an_empty_database_get_different_numbers(registry, database_url):
    trainers = {price: python(STORE_ON_A_SIGNAL, database_url, price) for price in (1, 2)}
    for trainer in trainers.values():
        assert trainer.stdout.readline() == "ready\n"
    for trainer in trainers.values():
        print(file=trainer.stdin, flush=True)
    numbers = {price: trainer.communicate(timeout=120)[0].split() for price, trainer in trainers.items()}

    assert sorted(map(int, numbers[1] + numbers[2])) == list(range(1, 17))
    for price, versions in numbers.items():
        expected = bundle_of(two_units(price=float(price)))
        assert all(registry.bundle("units", int(version)) == expected for version in versions)


def test_a_flipped_bit_in_any_array_is_caught(registry, flip):
    policy = two_units()
    registry.store(policy)
    for name in bundle_of(policy).arrays.keys() - {"evidence.model"}:  # Which is empty here.
        flip(1, name)
        with pytest.raises(CorruptPolicyError, match="units@1 is damaged"):
            registry.load("units", 1)
        flip(1, name)
    assert registry.load("units", 1).version == 1


def test_a_lost_array_or_an_altered_shape_is_caught(registry, sql):
    for change in (
        "DELETE FROM arrays",
        "UPDATE arrays SET shape = '[3,1]'",
        "UPDATE arrays SET shape = '[1,'",
    ):
        version = registry.store(two_units())
        sql(f"{change} WHERE name = 'z' AND version = {version}")
        with pytest.raises(CorruptPolicyError, match="is damaged"):
            registry.bundle("units", version)


def test_an_unreadable_version_does_not_hide_the_others(registry, sql, flip):
    for _ in range(3):
        registry.store(two_units())
    flip(1)
    sql("UPDATE versions SET format = 99 WHERE version = 2")

    damaged, newer, sound = registry.versions("units")
    assert (damaged.record, newer.record, sound.record) == (None, None, two_units().record)
    for version, message in ((1, "is damaged"), (2, "newer format 99")):
        for read in (registry.record, registry.load):
            with pytest.raises(CorruptPolicyError, match=message):
                read("units", version)


def test_importing_again_adds_a_version_only_if_the_first_is_damaged(registry, flip, tmp_path):
    path = tmp_path / "units.pldc"
    two_units().save(path)
    assert registry.import_file(path) == registry.import_file(path) == ("units", 1)
    flip(1, "u")
    assert registry.import_file(path) == ("units", 2)
    assert registry.live() == {}
