"""`prove` in the library: its options, its reports, and every kind of version."""

import itertools
import math
import time
from dataclasses import replace

import numpy as np
import pytest

import pldc
from pldc.model.distribution import Discrete, Distribution
from pldc.policy.answering.ladder import Ladder
from pldc.solve.benders.benders import Benders, Ending
from pldc.solve.hot_extensive import HotExtensiveForm
from pldc.solve.master.cuts import Cuts
from pldc_trainer import Study
from pldc_trainer.study.setting_up import instance_of
from tests.release.stored import POLICIES, released_policies
from tests.support.extensive_form import true_optimum
from tests.support.proofs import assert_truthful
from tests.support.shop import careless_shop, sound_shop, with_cuts


@pytest.fixture
def shop():
    return sound_shop()


@pytest.fixture
def careless():
    return careless_shop()


def test_a_good_answer_is_proven_by_one_pass_and_keeps_its_source(shop):
    quick, proven = shop.prescribe([105], prove=False), shop.prescribe([105], prove=True)
    assert (quick.proof, quick.recourse, quick.to_dict()["proof"]) == (None, None, None)
    assert (proven.status, proven.source, proven.x) == ("ok", quick.source, quick.x)
    assert proven.to_dict()["proof"] == pytest.approx(
        {"objective": 127.5, "bound": 127.5, "gap": 0, "passes": 1}
    )


def test_a_bad_answer_is_improved_and_its_figures_use_the_new_cuts(careless):
    assert careless.prescribe([105], prove=False).x == {"order": 0}
    answer = careless.prescribe([105], recourse=["rush", "sp*"], gap=1e-7, prices=True)
    assert (answer.status, answer.source, answer.x) == ("ok", "master", pytest.approx({"order": 105}))
    assert (answer.eta, answer.estimated_objective) == pytest.approx((22.5, 127.5))
    assert answer.prices == pytest.approx({"level": 1})
    assert answer.to_dict()["recourse"] == {
        "rush": pytest.approx({"mean": 7.5, "min": 0, "max": 30}, abs=1e-9),
        "spare": pytest.approx({"mean": 0, "min": 0, "max": 0}, abs=1e-9),
    }
    assert careless.prescribe([105], prove=False).x == {"order": 0}


def test_an_input_that_no_decision_serves_is_infeasible(careless):
    answer = careless.prescribe([320], recourse=["rush"])
    assert (answer.status, answer.feasible, answer.x, answer.recourse) == (
        "infeasible",
        False,
        {"order": 300},
        None,
    )
    assert max(answer.violations.values()) == answer.max_violation == pytest.approx(10)


@pytest.mark.parametrize("excess", [0, 5e-9, 5e-7])
def test_an_input_that_is_served_within_the_tolerance_is_proven(careless, excess):
    answer = careless.prescribe([310 + excess], prove=True)
    assert (answer.status, answer.proof.objective) == ("ok", pytest.approx(300 + 3 * (0.75 * 10 + 0.25 * 40)))


def test_with_no_time_the_answer_claims_nothing(shop):
    answer = shop.prescribe([105], prove=True, timeout=0, prices=True)
    assert (answer.status, answer.proof, answer.prices) == ("deadline", pldc.Proof(None, None, None, 0), None)
    assert (answer.cause, answer.estimated_objective) == ("timeout", pytest.approx(127.5))


def test_a_solver_that_fails_is_named_as_the_cause(careless, monkeypatch):
    def fail(*_, **__):
        raise pldc.SolverError("no progress")

    monkeypatch.setattr("pldc.solve.master.master.Master.lower_bound", fail)
    monkeypatch.setattr(Benders, "solve", lambda *_: Ending.STALLED)
    assert careless.prescribe([105]).proof.objective == pytest.approx(127.5), "by the extensive form"
    monkeypatch.setattr(HotExtensiveForm, "solve", fail)
    for prove in (None, False):
        answer = careless.prescribe([105], prove=prove)
        assert (answer.status, answer.cause, answer.to_dict()["cause"]) == ("deadline", "solver", "solver")


def test_an_answer_is_proven_unless_the_caller_declines(careless):
    for options in ({}, {"gap": 1e-3}, {"timeout": 600}, {"prices": True}):
        for answer in (careless.prescribe([105], **options), *careless.prescribe_batch([[105]], **options)):
            assert (answer.status, answer.cause) == ("ok", None)
            assert answer.proof.objective == pytest.approx(127.5, rel=1e-3)
    for options in ({"prove": False}, {"repair": False}, {"prove": False, "timeout": 600}):
        for answer in (careless.prescribe([105], **options), *careless.prescribe_batch([[105]], **options)):
            assert answer.proof is None


def test_a_batch_with_no_timeout_gives_each_row_the_default_one(careless, monkeypatch):
    """The clock moves on a tenth of a second whenever it is read, so the rows take over 10 in all."""
    rows, clock = np.linspace(90, 110, 110)[:, None], itertools.count(step=0.1)
    careless.warm()
    with monkeypatch.context() as patch:
        patch.setattr(time, "monotonic", clock.__next__)
        patch.setattr("pldc.policy.answering.ladder.usable_cores", lambda: 1)  # A second would move it too.
        each, together = (careless.prescribe_batch(rows, prove=True, timeout=limit) for limit in (None, 10))
    assert each.ok.all()
    assert (together[0].status, together[-1].status, together[-1].cause) == ("ok", "deadline", "timeout")


def test_a_batch_is_proven_row_by_row(careless):
    answers = careless.prescribe_batch([[95], [320], [200]], prove=True, gap=1e-7)
    assert answers.ok.tolist() == [True, False, True]
    assert answers.values[:, 0] == pytest.approx([95, 300, 200])
    assert [answer.proof.objective for answer in answers] == pytest.approx([117.5, None, 222.5])
    late = careless.prescribe_batch([[95], [200]], prove=True, timeout=0)
    assert [(answer.status, answer.proof.passes) for answer in late] == [("deadline", 0)] * 2


def test_stored_cuts_that_a_pass_refutes_prove_nothing(shop):
    answer = with_cuts(shop, Cuts.one(np.array([-2.0, 0.0]), 1000.0)).prescribe([105], prove=True, gap=1e-7)
    assert (answer.status, answer.proof.bound, answer.x) == (
        "ok",
        pytest.approx(127.5),
        pytest.approx({"order": 105}),
    )


def test_a_prover_keeps_a_bounded_number_of_cuts(careless, monkeypatch):
    monkeypatch.setattr("pldc.policy.answering.l_shaped_proof._MOST_CUTS", 2)
    monkeypatch.setattr(Benders, "solve", lambda *_: Ending.NO_OPTIMUM)
    for level in (105, 200, 50, 105):
        assert careless.prescribe([level], prove=True, gap=1e-7).proof.objective == pytest.approx(
            level + 22.5
        )
    (prover,) = careless._ladder.proofs._idle._solvers
    prover._l_shaped._forget_old_cuts()
    assert 1 < len(prover._l_shaped.master.cuts) <= 1 + 2


@pytest.mark.parametrize(
    ("order", "level", "expected"),
    [
        (105, 105, {"feasible": True, "objective": 127.5, "bound": 127.5, "gap": 0, "solvable": True}),
        (135, 105, {"feasible": True, "objective": 135, "bound": 127.5, "gap": 7.5 / 127.5}),
        (90, 105, {"feasible": False, "violation": 5, "objective": None, "gap": None, "solvable": True}),
        (301, 105, {"feasible": False, "violation": 1, "objective": None, "bound": 127.5}),
        (300, 320, {"feasible": False, "violation": 10, "bound": None, "solvable": False}),
    ],
)
def test_any_decision_can_be_judged(shop, order, level, expected):
    judged = Ladder(shop.data).judge(np.array([order], float), np.array([level], float), 1e-7)
    assert judged.complete
    assert {name: getattr(judged, name) for name in expected} == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"prove": True, "repair": False}, "repair = false forbids"),
        ({"recourse": ["rush"], "repair": False}, "repair = false forbids"),
        ({"recourse": ["rush"], "prove": False}, "prove is false"),
        ({"recourse": ["rusch"]}, 'matches no second-stage column. Did you mean "rush"'),
        ({"recourse": [3]}, "list of names or patterns"),
        ({"gap": 1e-3, "repair": False}, "repair = false forbids"),
        ({"prove": True, "timeout": math.nan}, "timeout must be"),
        *(({"prove": True, "gap": gap}, "at least 1e-07") for gap in (1e-8, math.nan, math.inf, "0.1", True)),
    ],
)
def test_bad_options_are_refused_by_name(shop, options, message):
    with pytest.raises(pldc.InputError, match=message):
        shop.prescribe([105], **options)
    with pytest.raises(pldc.InputError, match=message):
        shop.prescribe_batch([[105]], **options)


def test_a_plain_lp_takes_no_pass_and_has_no_recourse():
    policy = pldc.Policy.load(POLICIES / "plain-lp.pldc")
    b = policy.data.pldc.anchor_b[0]
    assert policy.prescribe(b, prove=True).proof.passes == 0
    with pytest.raises(pldc.InputError, match="has no second stage"):
        policy.prescribe(b, recourse=["*"])


def test_out_of_range_ignores_rounding(shop):
    assert [shop.prescribe([b]).out_of_range for b in (110.2 + 2e-10, 90 - 2e-10, 110.2001)] == [
        [],
        [],
        ["level"],
    ]


# The extensive form here cannot move a function's parameters, and the inputs below are not listed values.
IN_FILES_AND_RANGES = [each for each in released_policies() if each.name not in ("function", "state")]


@pytest.mark.parametrize("released", IN_FILES_AND_RANGES, ids=lambda released: released.name)
def test_every_kind_of_released_version_is_proven(released):
    policy, study = pldc.Policy.load(released.file), Study.load(released.study)
    instance = instance_of(study)
    problem, scenarios = instance.problem, instance.scenarios
    factor = Discrete(problem.distribution.entries, scenarios.values, scenarios.weights)
    problem = replace(problem, distribution=Distribution((factor,)))
    low, high = policy.data.ranges
    answers = policy.prescribe_batch(
        [low, high, (low + high) / 2, high + (high - low) / 4], prove=True, gap=1e-6, timeout=600
    )
    assert answers.ok.any()
    for answer in answers:
        if answer.status == "ok" and problem.has_recourse and not policy.record.has_recourse:
            assert answer.proof.objective == pytest.approx(
                true_optimum(problem, study, answer.inputs), rel=1e-6
            )
        else:
            assert answer.status != "deadline"
            assert_truthful(answer, problem, study, 1e-6)
