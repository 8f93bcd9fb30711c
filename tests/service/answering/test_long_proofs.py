"""What a proof that goes on for minutes holds up, and what a first proof has left to load."""

from concurrent.futures import ThreadPoolExecutor

import pytest

import pldc
from tests.support.service import Served, eventually, run_at_start
from tests.support.shop import careless_shop, sound_shop
from tests.support.slow import slow_to_prove

ENDLESS = {"policy": "slow", "b": [100], "prove": True, "gap": 1e-7}
# Run by each process as it starts. It lists whatever a worker loads for a proof.
WATCHED = """
import os, sys
if "--multiprocessing-fork" in sys.argv:
    from numba.core.dispatcher import Dispatcher
    from pldc.model import stored
    from pldc.policy.answering.prover import Prover

    def note(what):
        with open(os.environ["TMPDIR"] + "/loaded", "a") as file:
            print(what, file=file)

    def watch(owner, name):
        original = getattr(owner, name)
        setattr(owner, name, lambda *given, **named: note(name) or original(*given, **named))

    def on_event(event, arguments):
        if event == "import" and arguments[0].startswith(("pldc", "scipy", "numba", "highspy")):
            note(arguments[0])

    watch(Dispatcher, "compile"), watch(stored, "read"), watch(Prover, "__init__")
    sys.addaudithook(on_event)
"""


def stocked(url, *policies):
    with pldc.Registry(url) as registry:
        for policy in policies:
            registry.promote(policy.name, registry.store(policy), force=True, reason="a test")
    return url


def ask(served, path="/prescribe", **fields):
    body = {"policy": "shop", "b": [105], "timeout": 300, **fields}
    reply = served.client().post(path, json=body, timeout=310).raise_for_status().json()
    return reply["answers"][0] if "batch" in path else reply


def assert_proven(answer):
    assert (answer["status"], answer["cause"]) == ("ok", None)
    assert answer["proof"]["objective"] == pytest.approx(127.5, rel=5e-4)


def assert_cut_short(answer, cause):
    assert (answer["status"], answer["cause"]) == ("deadline", cause)


def test_a_long_proof_holds_up_neither_unproven_answers_nor_a_stop(tmp_path):
    url = stocked(f"sqlite:///{tmp_path / 'registry.db'}", careless_shop(), slow_to_prove())
    served = Served(url, tmp_path, prover_queue=1, max_proof_timeout=300, master_deadline=60)
    with served, ThreadPoolExecutor(2) as pool:

        def proofs_under_way(count):
            eventually(lambda: served.metric("pldc_proof_requests") == count)

        eventually(lambda: served.http.get("/health/ready").json()["status"] == "ready")
        with pldc.Client(served.url, timeout=2, retries=0) as client:
            assert_cut_short(client.prescribe(**ENDLESS).to_dict(), "timeout")
        proofs_under_way(0)

        batch = pool.submit(ask, served, "/prescribe/batch", **ENDLESS | {"b": [[100]]})
        proofs_under_way(1)
        assert_proven(ask(served, prove=True))

        single = pool.submit(ask, served, **ENDLESS)
        proofs_under_way(2)
        # The first waits for the prover in vain, and the second finds the queue full.
        for timeout in (0.05, 300):
            assert_cut_short(ask(served, **ENDLESS, timeout=timeout), "busy")
        assert served.metric("pldc_proofs_total", outcome="queue_full") == 2
        for path, b in (("/prescribe", [105]), ("/prescribe/batch", [[105]])):
            unproven = ask(served, path, b=b, prove=False)
            assert (unproven["status"], unproven["source"], unproven["proof"]) == ("ok", "master", None)
        assert served.http.get("/health/ready").json()["status"] == "ready"
        assert (single.done(), batch.done()) == (False, False)

        served.process.terminate()
        for cut_short in (single, batch):
            assert_cut_short(cut_short.result(), "timeout")
        assert served.process.wait(60) == 0
        assert "Traceback" not in served.log()


def test_a_first_proof_has_nothing_left_to_load_once_ready_or_after_a_promotion(tmp_path):
    url = stocked(f"sqlite:///{tmp_path / 'registry.db'}", careless_shop())
    env = run_at_start(WATCHED, tmp_path)

    def assert_nothing_is_loaded_for_proofs(version):
        before = (tmp_path / "loaded").read_text().split()
        assert {"compile", "__init__"} <= set(before)
        assert before.count("read") == version
        for fields in ({}, {"prices": True, "recourse": ["*"]}, {"b": [320]}):
            answer = ask(served, prove=True, **fields)
            assert (answer["version"], answer["cause"]) == (version, None)
        assert ask(served, "/prescribe/batch", b=[[105]])["status"] == "ok"
        assert (tmp_path / "loaded").read_text().split()[len(before) :] == []

    with Served(url, tmp_path, env=env, max_proof_timeout=300) as served:
        eventually(lambda: served.http.get("/health/ready").is_success)
        assert_nothing_is_loaded_for_proofs(1)
        stocked(url, sound_shop())
        eventually(lambda: served.metric("pldc_live_version") == 2)
        assert_nothing_is_loaded_for_proofs(2)


def test_without_the_database_proofs_go_on_and_on_request_is_kept(own_postgres, tmp_path):
    url = stocked(own_postgres.url, careless_shop(), careless_shop("simulated"))
    with pldc.Registry(url) as registry:
        registry.set_proving("simulated", "on-request")
    with Served(url, tmp_path, max_proof_timeout=0) as served:
        assert_cut_short(ask(served, prove=True), "timeout")
    own_postgres.stop(crash=True)
    with Served(url, tmp_path, max_proof_timeout=300, master_deadline=60) as served:
        assert served.events("serving_copy")
        assert_proven(ask(served))
        assert ask(served, policy="simulated")["proof"] is None
