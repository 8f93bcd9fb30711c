"""Provers that die, hang, grow or lose their database. A suspended one stands for a proof that never ends."""

from concurrent.futures import ThreadPoolExecutor

import pytest

import pldc
from tests.support.service import Served, eventually, has_ended
from tests.support.shop import careless_shop


def stocked(url):
    with pldc.Registry(url) as registry:
        registry.promote("shop", registry.store(careless_shop()), force=True)
        registry.set_proving("shop", "always")
    return url


def ask(served, path="/prescribe", **fields):
    body = {"b": [105], "timeout": 300, **fields}
    return served.client().post(path, json=body, timeout=310).raise_for_status().json()


def ready(served, count):
    """The prover, once so many have been made ready with no request's help."""
    eventually(lambda: len(served.events("prover_ready")) == count, seconds=300)
    (prover,) = served.side_processes()
    return prover


def assert_proven(answer):
    assert (answer["status"], answer["proof"]["objective"]) == ("ok", pytest.approx(127.5))


def assert_unproven(answer):
    assert (answer["status"], answer["x"], answer["proof"]["passes"]) == ("deadline", {"order": 0}, 0)


def test_callers_are_answered_whatever_becomes_of_the_provers(tmp_path):
    url = stocked(f"sqlite:///{tmp_path / 'registry.db'}")
    served = Served(url, tmp_path, prover_queue=1, max_proof_timeout=300, master_deadline=60)
    with served, ThreadPoolExecutor(2) as pool:
        first = ready(served, 1)
        first.suspend()
        running = pool.submit(ask, served)
        eventually(lambda: served.metric("pldc_proof_requests") == 1)
        waiting = pool.submit(ask, served)
        eventually(lambda: served.metric("pldc_proof_requests") == 2)
        assert_unproven(ask(served))
        assert served.metric("pldc_proofs_total", outcome="queue_full") == 1
        assert ask(served, prove=False)["status"] == "ok"
        assert served.http.get("/health/ready").json()["status"] == "ready"

        first.kill()
        assert_unproven(running.result())
        assert_proven(waiting.result())
        assert served.metric("pldc_provers_replaced_total", reason="died") == 1

        (second,) = served.side_processes()
        second.suspend()
        with pldc.Client(served.url, timeout=2, retries=0) as client:
            assert_unproven(client.prescribe([105], prove=True).to_dict())
        third = ready(served, 2)
        assert has_ended(second)
        assert served.metric("pldc_provers_replaced_total", reason="hung") == 1

        assert_proven(ask(served, "/prescribe/batch", b=[[105]], prove=True)["answers"][0])
        (for_batches,) = set(served.side_processes()) - {third}
        for_batches.suspend()
        batch = pool.submit(ask, served, "/prescribe/batch", b=[[105]], prove=True)
        eventually(lambda: served.metric("pldc_proof_requests") == 1)
        assert_proven(ask(served))

        served.process.terminate()
        assert_unproven(batch.result()["answers"][0])
        assert served.process.wait(60) == 0
        assert has_ended(third)
        assert has_ended(for_batches)
        assert "Traceback" not in served.log()


def test_without_the_database_proofs_go_on_and_no_prover_outlives_its_worker(own_postgres, tmp_path):
    url = stocked(own_postgres.url)
    with Served(url, tmp_path, max_proof_timeout=0) as served:
        assert_unproven(ask(served))
    own_postgres.stop(crash=True)
    with Served(url, tmp_path, prover_max_bytes=1, max_proof_timeout=300, master_deadline=60) as served:
        assert served.events("serving_copy")
        first = ready(served, 1)
        assert_proven(ask(served))
        second = ready(served, 2)
        assert has_ended(first)
        assert served.metric("pldc_provers_replaced_total", reason="memory") == 1

        second.suspend()
        served.workers()[0].kill()
        eventually(lambda: has_ended(second))
