import math
import random
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from sqlalchemy import insert

from pldc import Decision, Thresholds
from pldc.registry import tables
from pldc.registry.watch import backlog, heartbeats, reports
from pldc.registry.watch.backlog import VersionKey
from pldc.registry.watch.results import Result
from tests.support.policies import two_units

UNITS = VersionKey("units", 1)
PAST = timedelta(seconds=-1)


def logged(numbers, key=UNITS):
    return [
        Decision(f"id{n}", float(n), *key, None, None, "ok", "pldc", 1.0, b"%d" % n, b"{}") for n in numbers
    ]


def result(decision, outcome="optimal", gap=0.0):
    return Result(*decision[:4], outcome, gap, to_learn=outcome in ("suboptimal", "infeasible"))


def judge_all(registry, watch="w", key=UNITS, at_once=1000):
    """Returns the times of the decisions, in the order in which they were judged."""
    queue, times = registry.watch.backlog, []
    registry.watch.heartbeats.beat(watch, {key.policy: None}, once=False)
    while queue.take_in().arrived:
        pass
    while claimed := queue.claim(watch, key, at_once):
        times += [stored.time for stored in queue.settle(watch, claimed, [*map(result, claimed)])]
    return times


def test_a_late_decision_is_seen_and_one_sent_again_is_not(registry):
    registry.decisions.write(logged([100, 101]))
    assert sorted(judge_all(registry)) == [100, 101]
    registry.decisions.write(logged([1, 100, 101]))
    assert judge_all(registry) == [1]


@pytest.mark.parametrize("database_url", ["postgres"], indirect=True)
def test_a_decision_that_commits_after_a_later_one_is_seen(registry, engine):
    registry.decisions.write(logged([1]))
    with engine.begin() as slow:
        slow.execute(insert(tables.decisions), logged([2])[0]._asdict())
        registry.decisions.write(logged([3]))
        assert sorted(judge_all(registry)) == [1, 3]
    assert judge_all(registry) == [2]


def test_watches_at_once_share_the_work_and_store_each_result_once(registry, monkeypatch):
    monkeypatch.setattr(heartbeats, "ALIVE", timedelta(hours=1))
    registry.decisions.write(logged(range(120)))
    registry.watch.backlog.take_in()
    with ThreadPoolExecutor(3) as pool:
        shares = list(pool.map(lambda watch: judge_all(registry, watch, at_once=7), "abc"))
    assert sorted(time for share in shares for time in share) == list(range(120))
    assert registry.watch.reports()["units"].versions[1].judged == 120


def test_a_dead_watchs_claims_pass_to_another(registry, monkeypatch):
    monkeypatch.setattr(heartbeats, "ALIVE", timedelta(hours=1))
    queue = registry.watch.backlog
    registry.decisions.write(logged(range(3)))
    queue.take_in()
    registry.watch.heartbeats.beat("stalled", {"units": None}, once=False)
    claimed = queue.claim("stalled", UNITS, 2)
    assert len(judge_all(registry)) == 1

    monkeypatch.setattr(heartbeats, "ALIVE", PAST)
    assert len(judge_all(registry)) == 2
    assert queue.settle("stalled", claimed, [*map(result, claimed)]) == []
    assert registry.watch.reports()["units"].versions[1].judged == 3


def test_a_burst_is_sampled_throughout_and_crowds_out_nothing(registry, monkeypatch):
    monkeypatch.setattr(backlog, "MOST_WAITING", 100)
    monkeypatch.setattr(backlog, "_MOST_TAKEN_IN", 500)
    queue, other = registry.watch.backlog, VersionKey("units", 2)
    monkeypatch.setattr(queue, "_random", random.Random(0))
    registry.decisions.write(logged([-1], other))
    for start in range(0, 2000, 500):
        registry.decisions.write(logged(range(start, start + 500)))
    while queue.take_in().arrived:
        pass
    registry.decisions.write(logged([5000]))
    assert queue.take_in() == (1, {UNITS: 1})
    registry.watch.heartbeats.beat("w", {"units": None}, once=False)
    assert registry.watch.reports()["units"].state == "behind"

    first, *sample = judge_all(registry)
    assert first == 5000
    assert sorted(Counter(time // 500 for time in sample).values()) == [24, 25, 25, 25]
    assert len({time % 500 // 100 for time in sample}) == 5
    assert judge_all(registry, key=other) == [-1]
    report = registry.watch.reports()["units"]
    assert (report.state, report.versions[1].judged, report.versions[1].skipped) == ("watching", 100, 1901)


@pytest.fixture
def findings(registry):
    """Decisions 0 to 3 have results, 4 waits, and 5 has only arrived."""
    registry.store(two_units())
    queue, decisions = registry.watch.backlog, logged(range(5))
    registry.decisions.write(decisions)
    queue.take_in()
    registry.watch.heartbeats.beat("w", {"units": None}, once=False)
    verdicts = [("infeasible", math.inf), ("suboptimal", 0.2), ("optimal", 1e-5), ("unsolvable", None)]
    queue.settle(
        "w", decisions, [result(d, *verdict) for d, verdict in zip(decisions, verdicts, strict=False)]
    )
    registry.decisions.write(logged([5]))
    return lambda: registry.watch.reports()["units"].versions.get(1)


def test_pruning_the_log_prunes_the_results_but_lowers_no_total(registry, findings, sql):
    registry.set_thresholds("units", Thresholds(max_gap=0.5))
    assert findings() == reports.Findings(4, 1, 1, 1, 1, waiting=2, max_gap=0.2, beyond_max_gap=True)
    registry.decisions.prune(1.0)
    assert findings() == reports.Findings(3, 1, 1, 0, 1, waiting=2, max_gap=0.2)
    assert registry.watch.reports()["units"].totals[1].total() == 4

    registry.decisions.prune(6.0)
    assert findings() is None
    for table in ("arrivals", "backlog", "results", "counts"):
        assert sql(f"SELECT count(*) FROM watch_{table}") == [(0,)]


def test_decisions_wait_though_no_watch_takes_them_in(registry):
    registry.watch.heartbeats.beat("w", {"units": None}, once=False)
    for number, age in enumerate((600, 300, 0)):
        registry.decisions.write([logged([number])[0]._replace(time=time.time() - age)])
    registry.decisions.write(logged([3], VersionKey("other", 1)))
    report = registry.watch.reports()["units"]
    assert report.versions == {1: reports.Findings(waiting=3)}
    assert 599 < report.lag_seconds < 86_400


def test_only_an_ok_answer_breaches_and_only_a_recent_one_is_an_alarm(registry, monkeypatch):
    registry.store(two_units())
    registry.set_thresholds("units", Thresholds(max_gap=0.5))
    registry.watch.heartbeats.beat("w", {"units": None}, once=False)

    def after(status):
        decision = logged([0])[0]._replace(decision_id=status, status=status)
        registry.decisions.write([decision])
        registry.watch.backlog.take_in()
        registry.watch.backlog.settle("w", [decision], [result(decision, "infeasible", math.inf)])
        report = registry.watch.reports()["units"]
        return report.versions[1].beyond_max_gap, report.breached

    assert [after(status) for status in ("unrepaired", "deadline", "infeasible")] == [(False, [])] * 3
    assert after("ok") == (True, [1])
    monkeypatch.setattr(reports, "RECENT", PAST)
    assert after("ok") == (True, [])


def test_a_decision_that_another_program_deleted_leaves_the_backlog(registry, findings, sql):
    sql("DELETE FROM decisions")
    assert judge_all(registry) == []
    assert findings().waiting == 0


def test_the_worst_come_first_and_are_learned_once(registry, findings):
    results = registry.watch.results
    assert [(found.gap, b) for found, b in results.worst("units", 1, 2)] == [(math.inf, b"0"), (0.2, b"1")]
    assert list(results.to_learn("units", 9).items()) == [("id0", b"0"), ("id1", b"1")]
    results.take_up(["id0"])
    assert list(results.to_learn("units", 9)) == ["id1"]


def test_a_standing_watchs_silence_shows_until_another_takes_its_place(registry, monkeypatch):
    def state_after(watch, fault=None, once=False):
        registry.watch.heartbeats.beat(watch, {"units": fault}, once=once)
        return registry.watch.reports()["units"].state

    monkeypatch.setattr(heartbeats, "ALIVE", PAST)
    assert registry.watch.reports() == {}
    assert state_after("by hand", once=True) == "ran-once"
    assert state_after("first", "units@1 is damaged") == "failing"
    with monkeypatch.context() as later:
        later.setattr(reports, "QUIET_AFTER", PAST)
        assert state_after("by hand", once=True) == "quiet"
    assert state_after("second") == "watching"
    monkeypatch.setattr(heartbeats, "ALIVE", timedelta(hours=1))
    assert state_after("third", "Retraining failed") == state_after("second") == "failing"
    registry.watch.heartbeats.forget(["units"])
    assert registry.watch.reports() == {}


def test_one_watch_retrains_at_a_time(registry, monkeypatch):
    monkeypatch.setattr(heartbeats, "ALIVE", timedelta(hours=1))
    beats = registry.watch.heartbeats
    for watch in "ab":
        beats.beat(watch, {"units": None}, once=False)
    assert [beats.begin_retraining(watch, "units") for watch in "ab"] == [True, False]
    assert registry.watch.reports()["units"].retraining
    beats.end_retraining("a", "units")
    assert beats.begin_retraining("b", "units")
