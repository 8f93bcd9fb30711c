"""Past a deadline, a full queue or a rate limit."""

import asyncio
import threading

import pytest

import pldc
from pldc.errors import SolverError
from pldc_service.answering.master_queue import MasterQueue
from tests.support.policies import two_units
from tests.support.service import Served, cost_by_hand, eventually


class Stuck:
    """An attempt whose master step waits to be let go."""

    def __init__(self, release):
        self.release, self.finished = release, False

    def finish(self, deadline):
        self.finished = self.release.wait()


async def finished(queue, attempt):
    await queue.finish(attempt)
    return attempt.finished


def test_a_full_queue_turns_an_attempt_away_and_then_recovers():
    async def scenario():
        queue, release = MasterQueue(threads=1, queue=1, seconds=60), threading.Event()
        admitted = [asyncio.create_task(finished(queue, Stuck(release))) for _ in range(2)]
        await asyncio.sleep(0)
        turned_away = await finished(queue, Stuck(release))
        release.set()
        return turned_away, await asyncio.gather(*admitted), await finished(queue, Stuck(release))

    assert asyncio.run(scenario()) == (False, [True, True], True)


def test_a_solve_that_overruns_keeps_its_place_but_not_its_caller():
    async def scenario():
        queue, release = MasterQueue(threads=1, queue=1, seconds=0.05), threading.Event()
        try:
            return [await finished(queue, Stuck(release)) for _ in range(3)]
        finally:
            release.set()

    assert asyncio.run(scenario()) == [False] * 3


def test_a_solver_failure_is_logged_and_fails_no_request(caplog):
    class Failing:
        def finish(self, deadline):
            raise SolverError("no progress")

    asyncio.run(MasterQueue(1, 0, 60).finish(Failing()))
    assert "no progress" in caplog.text


def test_a_batch_that_reaches_its_deadline_keeps_the_rows_that_were_solved(tmp_path):
    url = f"sqlite:///{tmp_path / 'registry.db'}"
    # Every row needs the master, and every other one its least violation too, which takes far longer.
    rows = [{"DEMAND": 14 + 16 * (row % 2) + row / 1e4, "CAPACITY": 10} for row in range(30_000)]
    with pldc.Registry(url) as registry:
        registry.promote("units", registry.store(two_units()))
    with Served(url, tmp_path, batch_deadline=0.5, max_batch_rows=len(rows), decision_log="off") as served:
        answers = served.http.post("/prescribe/batch", json={"b": rows}).json()["answers"]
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
        keys = [registry.keys.create(name, "caller") for name in ("greedy", "modest")]
        limits = {"master_deadline": 0, "batch_deadline": 0, "rate_limit": 2}
        with Served(url, tmp_path, auth="keys", decision_log="off", **limits) as served:
            greedy, modest = map(served.client, keys)
            replies = [greedy.post("/prescribe", json={"b": [4, 10]}) for _ in range(100)]
            assert [reply.status_code for reply in replies[:2]] == [200, 200]
            refused = next(reply for reply in replies if reply.status_code == 429)
            assert (refused.headers["Retry-After"], refused.json()["error"]["code"]) == ("1", "rate_limited")

            answer = modest.post("/prescribe", json={"b": [14, 10]}).json()
            assert (answer["status"], answer["feasible"]) == ("deadline", False)
            batch = modest.post("/prescribe/batch", json={"b": [[4, 10], [14, 10]]}).json()
            assert [answer["status"] for answer in batch["answers"]] == ["ok", "deadline"]
            eventually(lambda: greedy.post("/prescribe", json={"b": [4, 10]}).status_code == 200)
        assert registry.decisions.read("units") == []
