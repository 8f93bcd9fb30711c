"""Past a deadline, a full queue or a rate limit."""

import asyncio
import threading

import pldc
from pldc.errors import SolverError
from pldc_service.answering.master_queue import MasterQueue
from tests.support.policies import two_units
from tests.support.service import Served, eventually


def test_a_full_queue_gives_the_fallback_and_then_recovers():
    async def scenario():
        masters, release = MasterQueue(threads=1, queue=1, seconds=60), threading.Event()
        admitted = [asyncio.create_task(masters.solve(release.wait, "late")) for _ in range(2)]
        await asyncio.sleep(0)
        turned_away = await masters.solve(lambda _: "solved", "late")
        release.set()
        return turned_away, await asyncio.gather(*admitted), await masters.solve(lambda _: "solved", "late")

    assert asyncio.run(scenario()) == ("late", [True, True], "solved")


def test_a_solve_that_overruns_keeps_its_place_but_not_its_caller():
    async def scenario():
        masters, release = MasterQueue(threads=1, queue=1, seconds=0.05), threading.Event()
        try:
            return [await masters.solve(lambda _: release.wait(), "late") for _ in range(3)]
        finally:
            release.set()

    assert asyncio.run(scenario()) == ["late"] * 3


def test_a_solver_failure_gives_the_fallback(caplog):
    def fail(_):
        raise SolverError("no progress")

    assert asyncio.run(MasterQueue(1, 0, 60).solve(fail, "late")) == "late"
    assert "no progress" in caplog.text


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
