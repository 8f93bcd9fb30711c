import json
import math
import sqlite3
from collections import Counter
from contextlib import closing

import pytest
from typer.testing import CliRunner

from pldc import GateError, InputError, PldcError, Thresholds
from pldc.policy.answering.ladder import Ladder
from pldc.registry.watch import backlog
from pldc_cli.main import app
from pldc_trainer.watching import judge
from pldc_trainer.watching.fair_share import FairShare
from pldc_trainer.watching.verdicts import result_of
from pldc_trainer.watching.watch import Watch
from tests.release.stored import POLICIES, STUDIES
from tests.support.watching import BAD, FILE, GOOD, NAME, STUDY, UNSOLVABLE, logged, true_gap


def pldc(*arguments, raises=None):
    done = CliRunner().invoke(app, list(map(str, arguments)))
    assert isinstance(done.exception, raises or type(None)), done.exception
    return done


@pytest.mark.parametrize(("name", "b"), [("example", BAD), ("maximise", [300, 1200, 350])])
def test_a_gap_is_the_extensive_forms_to_a_twentieth_of_the_tolerance(registry, name, b):
    policy = registry.load(*registry.import_file(POLICIES / f"{name}.pldc"))
    result = result_of(Ladder(policy.data), logged(policy, b), None, 60)
    expected = true_gap(b, policy.prescribe(b, timeout=60, prove=False).values, STUDIES / f"{name}.toml")
    assert (result.outcome, result.to_learn) == ("suboptimal", True)
    assert -1e-9 <= result.gap - expected <= 1.05 * policy.record.optimality_tolerance / 20


def test_it_is_the_logged_x_that_is_judged(policy):
    def judged(b, seconds=60, **changes):
        result = result_of(Ladder(policy.data), logged(policy, b, **changes), None, seconds)
        return result.outcome, result.to_learn

    nothing = {"x": dict.fromkeys(policy.outputs, 0.0)}
    proven = {"x": policy.prescribe(BAD, prove=True, timeout=60).x}
    assert judged(GOOD) == judged(BAD, answer=proven) == ("optimal", False)
    assert judged(GOOD, answer=nothing) == judged(GOOD, answer=nothing, status="infeasible")
    assert judged(GOOD, answer=nothing) == ("infeasible", True)
    assert judged(UNSOLVABLE) == ("unsolvable", False)
    assert judged(UNSOLVABLE, status="ok") == ("infeasible", False)
    assert judged(BAD, seconds=0) == ("undecided", False)


def test_a_decision_that_cannot_be_judged_says_why(policy):
    for changes, note in [
        ({"inputs": b"{"}, "cannot be read"),
        ({"inputs": b'{"other": 1}'}, "another model"),
        ({"answer": {"model_id": "0123456789ab"}}, "another model"),
    ]:
        result = result_of(Ladder(policy.data), logged(policy, GOOD, **changes), None, 60)
        assert result.outcome == "undecided"
        assert note in result.note


def test_a_single_run_reports_its_findings_and_fails_beyond_the_largest_gap(registry, policy):
    registry.decisions.write([logged(policy, b) for b in (GOOD, BAD, UNSOLVABLE)])
    (found,) = json.loads(pldc("watch", "--once", "--json").stdout)["versions"]
    assert [found[name] for name in ("judged", "optimal", "suboptimal", "unsolvable")] == [3, 1, 1, 1]
    assert json.loads(pldc("watch", "--once", "--json").stdout)["versions"] == []

    registry.set_thresholds(NAME, Thresholds(max_gap=0.02))
    registry.decisions.write([logged(policy, BAD, time=0.0)])
    assert "beyond the 0.02 allowed" in pldc("watch", NAME, "--once", raises=GateError).stderr

    listed = json.loads(pldc("versions", NAME, "--json").stdout)
    assert listed["watch"]["state"] == "ran-once"
    assert listed["versions"][0]["watch"]["suboptimal"] == 2
    for shown in (pldc("versions"), pldc("versions", NAME)):
        assert f"{found['max_gap']:.1e}" in shown.stdout
        assert "beyond the largest gap allowed" in shown.stderr
    audit = json.loads(pldc("audit", NAME, "--workers", 1, "--json", raises=GateError).stdout)
    assert audit["max_gap"] == pytest.approx(found["max_gap"], abs=policy.record.optimality_tolerance / 20)

    pldc("watch", NAME, "--forget")
    assert json.loads(pldc("versions", NAME, "--json").stdout)["watch"] is None


def test_a_damaged_version_waits_and_holds_up_no_other(registry, policy):
    def set_checksum(value):
        with closing(sqlite3.connect(registry.location)) as connection, connection:
            connection.execute("UPDATE versions SET checksum = ? WHERE version = 1", [value])

    sound, second = registry.checksum(NAME, 1), registry.store(policy)
    registry.decisions.write([logged(policy, GOOD), logged(policy, GOOD, version=second)])
    set_checksum("0" * 64)
    assert "example@1 cannot be judged" in str(pldc("watch", "--once", raises=PldcError).exception)
    report = registry.watch.reports()[NAME]
    assert (report.state, report.versions[1].waiting, report.versions[second].judged) == ("failing", 1, 1)
    assert "example is failing" in pldc("versions").stderr

    set_checksum(sound)
    assert Watch(registry, [], 60).run_once().findings[NAME, 1].judged == 1


def test_a_watch_that_cannot_keep_up_says_so_and_gives_a_quiet_version_its_turn(
    registry, policy, monkeypatch
):
    monkeypatch.setattr(backlog, "MOST_WAITING", 20)
    monkeypatch.setattr(judge, "_TURN_SECONDS", -math.inf)
    second = registry.store(policy)
    registry.decisions.write(
        [*(logged(policy, GOOD) for _ in range(50)), logged(policy, BAD, version=second)]
    )
    done = pldc("watch", "--once", "--json")
    assert "cannot keep up with example@1, and judges a sample. Decisions skipped: 30" in done.stderr
    counts = [(found["judged"], found["skipped"]) for found in json.loads(done.stdout)["versions"]]
    assert counts == [(20, 30), (1, 0)]
    with closing(sqlite3.connect(registry.location)) as connection:
        assert (second,) in connection.execute("SELECT version FROM watch_results ORDER BY judged_at LIMIT 2")


def test_time_is_shared_equally_whatever_a_turn_takes():
    share, seconds, used = FairShare(), {"quick": 1, "slow": 10, "late": 1}, Counter()

    def run(busy, turns):
        for _ in range(turns):
            party = share.next(busy)
            share.charge(party, seconds[party])
            used[party] += seconds[party]

    run(["quick", "slow"], 110)
    assert used == {"quick": 100, "slow": 100}
    run(["quick", "slow", "late"], 21)
    assert used == {"quick": 110, "slow": 110, "late": 10}


def test_mistakes_are_refused_before_anything_is_watched(registry):
    registry.import_file(POLICIES / "maximise.pldc")
    for arguments, message in [
        (["exampel"], 'Did you mean "example"'),
        (["maximise", "--retrain", STUDY], "not among the watched policies"),
        (["--retrain", STUDY, "--with", "name=other"], 'no policy "other"'),
        (["--retrain", STUDY, "--with", "model=missing.lp"], "missing.lp"),
        (["--retrain", FILE.with_suffix(".jsonl")], "not valid TOML"),
        (["--timeout", "nan"], "above 0"),
        (["--json"], "needs --once"),
        (["--forget"], "names of policies"),
    ]:
        assert message in str(pldc("watch", *arguments, raises=InputError).exception)
    assert registry.watch.reports() == {}
