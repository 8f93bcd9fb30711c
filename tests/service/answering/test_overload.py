"""Past a deadline, a full queue or a rate limit."""

import asyncio
import threading
import time

import pytest

import pldc
from pldc_service.answering.lane import Lane
from tests.support.policies import two_units
from tests.support.service import Served, cost_by_hand, eventually, run_at_start

# Run by each process as it starts. HiGHS is needed only where no decision exists.
FAILING = """
import sys
if "--multiprocessing-fork" in sys.argv:
    from pldc.errors import SolverError
    from pldc.solve.master.highs_master import HighsMaster

    def fail(*_, **__):
        raise SolverError("no progress")

    HighsMaster.solve = fail
"""


def test_a_full_queue_turns_a_job_away_and_then_recovers():
    async def scenario():
        lane, release, deadline = Lane("test", 1, 1, 0), threading.Event(), time.monotonic() + 60
        admitted = [asyncio.create_task(lane.run(release.wait, deadline)) for _ in range(2)]
        await asyncio.sleep(0)
        turned_away = await lane.run(release.wait, deadline)
        release.set()
        return turned_away, await asyncio.gather(*admitted), await lane.run(release.wait, deadline)

    assert asyncio.run(scenario()) == ("busy", [True, True], True)


def test_a_job_that_overruns_keeps_its_place_but_not_its_caller():
    async def scenario():
        lane, release = Lane("test", 1, 1, 0), threading.Event()
        try:
            return [await lane.run(release.wait, time.monotonic() + 0.3) for _ in range(3)], lane.jobs
        finally:
            release.set()

    assert asyncio.run(scenario()) == (["timeout", "busy", "busy"], 2)


def test_a_job_that_fails_tells_its_caller_and_frees_its_thread():
    async def scenario():
        lane, deadline = Lane("test", 1, 0, 0), time.monotonic() + 60
        with pytest.raises(ZeroDivisionError):
            await lane.run(lambda: 1 / 0, deadline)
        return await lane.run(lambda: 7, deadline)

    assert asyncio.run(scenario()) == 7


def test_a_solver_failure_is_named_as_the_cause_and_fails_no_request(tmp_path):
    env = run_at_start(FAILING, tmp_path)
    url = f"sqlite:///{tmp_path / 'registry.db'}"
    with pldc.Registry(url) as registry:
        registry.promote("units", registry.store(two_units()))
    with Served(url, tmp_path, env=env, master_deadline=60, proof_timeout=60) as served:
        for prove in (None, False):
            one = served.http.post("/prescribe", json={"b": [30, 8], "prove": prove}).json()
            batch = served.http.post("/prescribe/batch", json={"b": [[30, 8]], "prove": prove}).json()
            for answer in (one, *batch["answers"]):
                assert (answer["status"], answer["cause"]) == ("deadline", "solver")
        assert served.http.post("/prescribe", json={"b": [14, 8]}).json()["status"] == "ok"
        assert "no progress" in served.log()


def test_a_batch_that_reaches_its_deadline_keeps_the_rows_that_were_solved(tmp_path):
    url = f"sqlite:///{tmp_path / 'registry.db'}"
    # Every row needs the master, and every other one its least violation too, which takes far longer.
    rows = [{"DEMAND": 14 + 16 * (row % 2) + row / 1e4, "CAPACITY": 10} for row in range(30_000)]
    with pldc.Registry(url) as registry:
        registry.promote("units", registry.store(two_units()))
    with Served(url, tmp_path, batch_deadline=0.5, max_batch_rows=len(rows), decision_log="off") as served:
        answers = served.http.post("/prescribe/batch", json={"b": rows, "prove": False}).json()["answers"]
    statuses = [answer["status"] for answer in answers]
    solved = statuses.index("deadline")
    assert statuses[:2] == ["ok", "infeasible"]
    assert set(statuses[solved + 1 :]) == {"deadline"}
    for b, answer in list(zip(rows, answers, strict=True))[:solved:2]:
        assert answer["source"] == "master"
        assert answer["estimated_objective"] == pytest.approx(cost_by_hand(b.values(), 1))


def test_callers_get_deadline_answers_and_each_key_has_its_own_rate(tmp_path):
    url = f"sqlite:///{tmp_path / 'registry.db'}"
    with pldc.Registry(url) as registry:
        registry.promote("units", registry.store(two_units()))
        registry.set_proving("units", "on-request")
        keys = [registry.keys.create(name, "caller") for name in ("greedy", "modest")]
        limits = {"master_deadline": 0, "batch_deadline": 0, "rate_limit": 2}
        with Served(url, tmp_path, auth="keys", decision_log="off", **limits) as served:
            greedy, modest = map(served.client, keys)
            replies = [greedy.post("/prescribe", json={"b": [4, 10]}) for _ in range(100)]
            assert [reply.status_code for reply in replies[:2]] == [200, 200]
            refused = next(reply for reply in replies if reply.status_code == 429)
            assert (refused.headers["Retry-After"], refused.json()["error"]["code"]) == ("1", "rate_limited")

            answer = modest.post("/prescribe", json={"b": [14, 10]}).json()
            assert (answer["status"], answer["cause"], answer["feasible"]) == ("deadline", "timeout", False)
            batch = modest.post("/prescribe/batch", json={"b": [[4, 10], [14, 10]]}).json()
            assert [answer["status"] for answer in batch["answers"]] == ["ok", "deadline"]
            eventually(lambda: greedy.post("/prescribe", json={"b": [4, 10]}).status_code == 200)
        assert registry.decisions.read("units") == []
