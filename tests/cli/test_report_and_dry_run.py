import json

import pytest

from pldc import Registry
from pldc.registry.decisions import Decision
from tests.support.commands import run_pldc
from tests.support.policies import two_units, with_less_reserve


@pytest.fixture
def registry():
    with Registry() as registry:
        registry.promote("units", registry.store(two_units()))
        yield registry


def test_a_report_is_named_for_the_live_version_and_a_refused_one_leaves_it_alone(registry, tmp_path):
    done = run_pldc("report", "units", "--json", cwd=tmp_path)
    assert json.loads(done.stdout) == {"policy": "units", "version": 1, "file": "units-1.html"}
    page = (tmp_path / "units-1.html").read_text(encoding="utf-8")
    assert "Map of the cells" in page

    refused = run_pldc("report", "units@1", "--axes", "DEMND", "CAPACITY", cwd=tmp_path, expect=2)
    assert 'Did you mean "DEMAND"?' in refused.stderr
    assert (tmp_path / "units-1.html").read_text(encoding="utf-8") == page


def test_a_report_does_not_overwrite_the_policy_file(tmp_path):
    two_units().save(path := tmp_path / "units.pldc")
    assert "ends in .html" in run_pldc("report", path, "--output", path, expect=2).stderr


def test_a_dry_run_passes_only_if_it_tried_something_and_lost_nothing(registry):
    registry.store(with_less_reserve())
    assert "says nothing about units@2" in run_pldc("dry-run", "units", 2, expect=3).stderr

    inputs = (b'{"DEMAND": 15, "CAPACITY": 10}', b'{"DEMAND": 4, "CAPACITY": 10}')
    registry.decisions.write(
        Decision(f"d{i}", 1e9 + i, "units", 1, None, None, "ok", "pldc", 1.0, b, b"{}")
        for i, b in enumerate(inputs)
    )
    failed = run_pldc("dry-run", "units", 2, expect=3)
    assert ["candidate", "2", "1", "1", "0", "1", "0", "1", "0"] in map(str.split, failed.stdout.splitlines())
    assert "1 of the inputs" in failed.stderr
    latest = json.loads(run_pldc("dry-run", "units", 2, "--limit", 1, "--json").stdout)
    assert [row["decision_id"] for row in latest["rows"]] == ["d1"]


def test_a_dry_run_can_look_past_a_load_test(registry):
    registry.store(with_less_reserve())
    asked = {"dispatch": b'{"DEMAND": 15, "CAPACITY": 10}', "load-test": b'{"DEMAND": 4, "CAPACITY": 10}'}
    for i, (key, b) in enumerate(asked.items()):
        registry.keys.create(key, "caller")
        registry.decisions.write(
            [Decision(key, 1e9 + 60 * i, "units", 1, None, key, "ok", "pldc", 1, b, b"{}")]
        )

    latest = ("dry-run", "units", 2, "--limit", 1, "--json")
    assert json.loads(run_pldc(*latest).stdout)["lost"] == 0
    for choice in (("--exclude-key", "load-test"), ("--until", "2001-09-09T01:47")):
        found = json.loads(run_pldc(*latest, *choice, expect=3).stdout)
        assert (found["lost"], found["rows"][0]["decision_id"]) == (1, "dispatch")
    assert "load-test" in run_pldc(*latest, "--key", "load-tst", expect=2).stderr
