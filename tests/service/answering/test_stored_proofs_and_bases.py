"""A version with stored proofs, and one that takes its cuts from bases, from the gate to HTTP.

The service's lanes are closed, so it answers only what needs no prover's thread. tests/support/shop.py has
the figures by hand.
"""

import json

import pytest

import pldc
from pldc_cli.load_test.plan import Load, make_plan
from pldc_cli.load_test.tally import Checker
from pldc_cli.load_test.verification import wrong_answers
from tests.support.service import Served, eventually, run_at_start
from tests.support.shop import shop_of

# Run by each process as it starts.
CLOSE_LANES = """
import sys
if "--multiprocessing-fork" in sys.argv:
    from pldc_service.answering.lane import Lane

    make = Lane.__init__
    Lane.__init__ = lambda lane, *arguments: make(lane, *arguments) or lane.close()
"""


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stored")
    env = run_at_start(CLOSE_LANES, folder)
    with pldc.Registry(url := f"sqlite:///{folder / 'registry.db'}") as registry:
        for cuts in ("pool", "bases"):
            registry.promote(cuts, registry.store(shop_of(cuts, cuts=cuts)))
        with Served(url, folder, env=env, master_deadline=60) as served:
            served.registry = registry
            yield served


def post(served, policy, path="/prescribe", **fields):
    body = {"policy": policy, "b": [105], "request_id": "r", **fields}
    return served.http.post(path, json=body).raise_for_status().json()


def test_a_stored_proof_needs_no_prover_and_is_counted_and_logged_as_one(served):
    before = served.metric("pldc_proofs_total", outcome="stored")
    answers = [post(served, "pool"), *post(served, "pool", "/prescribe/batch", b=[[105]] * 2)["answers"]]
    for answer in answers:
        assert (answer["status"], answer["proof"]["passes"]) == ("ok", 0)
        assert answer["proof"]["objective"] == pytest.approx(127.5, rel=5e-4)
    assert served.metric("pldc_proofs_total", outcome="stored") == before + 3
    logged = eventually(lambda: served.registry.decisions.read("pool"))
    assert json.loads(logged[0].answer)["proof"]["passes"] == 0
    (by_a_pass,) = post(served, "pool", "/prescribe/batch", b=[[105]], prove=True)["answers"]
    assert by_a_pass["cause"] == "busy"


@pytest.mark.parametrize(("policy", "fields"), [("pool", {"prove": True}), ("bases", {})])
def test_a_cheap_pass_is_made_on_the_event_loop(served, policy, fields):
    before = served.metric("pldc_request_seconds_count", policy=policy, route="proof")
    answer = post(served, policy, **fields)
    assert (answer["status"], answer["proof"]["passes"]) == ("ok", 1)
    assert answer["proof"]["objective"] == pytest.approx(127.5)
    assert served.metric("pldc_proofs_total", policy=policy, outcome="confirmed") >= 1
    eventually(lambda: served.metric("pldc_request_seconds_count", policy=policy, route="proof") > before)


def test_an_unproven_answer_from_bases_never_has_a_proof(served):
    answer = post(served, "bases", prove=False)
    assert (answer["status"], answer["x"], answer["proof"]) == ("ok", pytest.approx({"order": 105}), None)
    policy = served.registry.load("bases")
    late, impossible = policy.prescribe([105], prove=False, timeout=0), policy.prescribe([400], prove=False)
    assert (late.status, late.cause, late.proof) == ("deadline", "timeout", None)
    assert impossible.proof is None


@pytest.mark.parametrize(
    ("policy", "prove", "changes", "wrong"),
    [
        ("pool", None, {}, 0),
        ("pool", None, {"objective": 127.55}, 0),
        ("pool", None, {"objective": 127.45}, 1),
        ("pool", None, {"objective": 128}, 1),
        ("pool", True, {"objective": 127.55}, 1),
        ("bases", None, {}, 0),
        ("bases", False, {}, 0),
        ("bases", False, {"estimated_objective": 127}, 1),
        ("bases", False, {"estimated_objective": 128}, 1),
        ("bases", False, {"x": {"order": 110}}, 1),
        ("bases", False, {"status": "infeasible"}, 1),
    ],
)
def test_the_load_test_verifies_each_kind_of_answer(served, policy, prove, changes, wrong):
    plan = make_plan(served.url, policy, None, Load(1, 1, None, None, prove))
    plan.inputs[:], checker = [[105]], Checker(plan)
    answer = post(served, policy, prove=prove)
    (answer["proof"] or answer).update(changes)
    assert checker.check(0, "r", json.dumps(answer).encode()) is None
    assert wrong_answers(plan, checker.tally, served.registry).total() == wrong
