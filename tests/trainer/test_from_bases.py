"""Versions whose master takes its cuts from stored bases, and proofs that start at the extensive form."""

import copy
import gc
import itertools
import time
import weakref
from functools import cache

import numpy as np
import pytest

from pldc import InputError, Policy
from pldc.policy.answering.ladder import Ladder
from pldc.policy.answering.prover import Prover
from pldc.policy.data.stored_model import stages_and_recourse
from pldc.solve.benders import benders
from pldc.solve.hot_extensive import HotExtensiveForm
from pldc.solve.recourse.stored import stored_pass
from pldc_trainer.procedures import from_bases
from tests.support.cases import Case, starting_at

CASES = {
    "one block": (11,),
    "blocks": (12, "blocks", "random T"),
    "incomplete": (20, "blocks", "incomplete", "max"),
    "cvar": (14, "blocks", "cvar", "random T"),
    "free": (15, "free", "incomplete"),
    "units": (16, "blocks", "units", "max", "free"),
    "offer": (17, "blocks", "offer", "cvar", "units"),
}
each_case = pytest.mark.parametrize("name", CASES)
each_start = pytest.mark.parametrize("step", ["passes", "extensive"])


@cache
def version_of(name):
    case = Case.draw(*CASES.get(name, (18, "gas")))
    return case, case.train(cuts="bases")


def trained(name, step="passes"):
    case, policy = version_of(name)
    return case, starting_at(policy, step)


def inputs_for(case):
    """Within the ranges, and up to three widths outside, where the model is not unbounded."""
    rng = np.random.default_rng(0)
    inputs = np.vstack([case.inputs(rng, 3), case.inputs(rng, 5, widths=3), 4 * case.low - 3 * case.high])
    return inputs[[case.optimum(b) != "unbounded" for b in inputs]]


@pytest.fixture
def extensive_solves(monkeypatch):
    """Whether each solve of the extensive form gave an optimum."""
    solve, found = HotExtensiveForm.solve, []

    def counted(*given):
        found.append((optimum := solve(*given)) is not None)
        return optimum

    monkeypatch.setattr(HotExtensiveForm, "solve", counted)
    return found


@each_case
def test_every_proof_is_true_inside_and_far_outside_the_ranges(name, extensive_solves):
    case, policy = trained(name)
    assert (policy.record.cuts_from, policy.data.has_pldc, policy.data.proofs) == ("bases", False, None)
    inputs = inputs_for(case)
    extensive_solves.clear()
    case.assert_proven(policy, map(policy.prescribe, inputs))
    case.assert_proven(policy, policy.prescribe_batch(inputs, gap=1e-7), 1e-7)
    assert not any(extensive_solves)


@each_case
def test_a_proof_that_starts_at_the_extensive_form_gives_the_same_outputs(name, extensive_solves):
    (case, by_passes), (_, policy) = trained(name), trained(name, "extensive")
    policy.warm()
    extensive_solves.clear()
    answers = [policy.prescribe(b, gap=1e-7) for b in inputs_for(case)]
    assert extensive_solves == [answer.status == "ok" for answer in answers]
    case.assert_proven(policy, answers, 1e-7)
    for answer in answers:
        other = by_passes.prescribe(answer.inputs, gap=1e-7)
        assert (answer.status, list(answer.x)) == (other.status, list(other.x))
        assert bool(answer.violations) == (answer.status == "infeasible")
        if answer.status == "ok":
            assert answer.estimated_objective == pytest.approx(other.estimated_objective, rel=1e-6)


def test_the_cases_have_blocks_infeasible_inputs_and_decisions_without_recourse():
    recourse = stages_and_recourse((policy := trained("incomplete")[1]).data)[1]
    recourse.evaluate(policy.data.typical_points[0])
    assert recourse.stored_pass().state.blocks >= 5
    assert policy.data.guard.cuts.is_feasibility.any()
    optima = [case.optimum(b) for case, _ in map(trained, CASES) for b in inputs_for(case)]
    assert 3 <= optima.count("infeasible") <= len(optima) // 2


@each_start
@pytest.mark.parametrize("name", ["blocks", "incomplete", "cvar", "units", "offer", "second-stage price"])
def test_marginal_costs_and_recourse_are_those_of_the_optimum(name, step):
    case, policy = trained(name, step)
    for b in inputs_for(case)[:2]:
        answer = policy.prescribe(b, gap=1e-7, prices=True, recourse="*")
        case.assert_proven(policy, [answer], 1e-7)
        case.assert_marginal_costs(answer)
        case.assert_recourse(answer)


@each_case
def test_an_unproven_answer_meets_the_first_stage_and_its_estimate_is_a_lower_bound(name):
    case, policy = trained(name)
    for answer in copy.copy(policy).prescribe_batch(inputs_for(case), prove=False, prices=True):
        optimum = case.optimum(answer.inputs)
        if answer.status != "ok":
            assert (answer.status, optimum) == ("infeasible", "infeasible")
            continue
        assert not answer.violations
        assert list(answer.prices) == list(policy.parameters)
        if optimum != "infeasible":
            above = case.sign * (answer.estimated_objective / case.factors.objective - optimum)
            assert above <= 5e-4 * max(1, abs(optimum))


def test_an_unproven_answer_is_optimal_where_training_has_solved():
    case, policy = trained("blocks")
    for answer in copy.copy(policy).prescribe_batch(policy.data.evidence.training_inputs[:4], prove=False):
        assert answer.proof is None
        assert case.cost(answer) == pytest.approx(case.optimum(answer.inputs), rel=1e-3)


def test_there_is_no_phi_to_give_as_it_is():
    case, policy = trained("blocks")
    with pytest.raises(InputError, match="has no φ"):
        policy.prescribe(case.low, repair=False)


def test_a_batch_that_is_shared_among_threads_has_each_row_in_its_place():
    case, policy = trained("incomplete")
    inputs = inputs_for(case)
    order = np.random.default_rng(1).integers(len(inputs), size=80)
    singly, batch = (
        [policy.prescribe(b, gap=1e-7) for b in inputs],
        policy.prescribe_batch(inputs[order], gap=1e-7),
    )
    assert [answer.status for answer in batch] == [singly[row].status for row in order]
    expected = [singly[row].proof.objective for row in order]
    assert [answer.proof.objective for answer in batch] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("name", ["blocks", "incomplete", "free"])
def test_a_proof_is_true_wherever_its_deadline_falls_and_so_is_the_next(name, monkeypatch):
    """The clock moves on a second each time that it is read, so the deadline meets every step in turn."""
    case, policy = trained(name)
    solvable = [b for b in inputs_for(case) if case.optimum(b) != "infeasible"]
    b = max(solvable, key=lambda b: copy.copy(policy).prescribe(b, gap=1e-7).proof.passes)
    monkeypatch.setattr(benders, "WORK_BETWEEN_CLOCKS", 100)
    monkeypatch.setattr(time, "monotonic", itertools.count().__next__)
    answers, timeout, answer = {}, 0, None
    while answer is None or answer.status == "deadline":
        fresh = copy.copy(policy)
        answer, timeout = fresh.prescribe(b, gap=1e-7, timeout=timeout), timeout + 1 + timeout // 3
        following = fresh.prescribe(solvable[0], gap=1e-7, timeout=1e9)
        assert following.status == "ok"
        answers |= {(each.status, each.feasible, each.proof): each for each in (answer, following)}
    assert [status for status, *_ in answers].count("deadline") > 1
    for each in answers.values():
        case.assert_true(policy, each, 1e-7)


@pytest.mark.parametrize("name", ["one block", "incomplete", "cvar"])
def test_brief_answers_between_full_ones_are_true(name):
    """As on the service's event loop, where an answer gives up as soon as it meets anything new."""
    case, policy = trained(name)
    ladder, statuses = Ladder(policy.data), []
    ladder.warm()
    for b, briefly in itertools.product(inputs_for(case), (True, False, True)):
        answer = ladder.answer(b, ladder.default_request, time.monotonic() + 600, briefly)
        case.assert_true(policy, answer)
        statuses.append((briefly, answer.status))
    assert (True, "ok") in statuses
    assert (False, "deadline") not in statuses


def test_a_proof_moves_to_the_extensive_form_when_passes_do_not_pay(monkeypatch, extensive_solves):
    case, policy = trained("blocks")
    monkeypatch.setattr(benders, "_MOST_PASSES", 1)
    monkeypatch.setattr(benders, "MOST_ROUNDS", 0)
    case.assert_proven(policy, copy.copy(policy).prescribe_batch(inputs_for(case)))
    assert any(extensive_solves)


def test_a_small_model_whose_bases_cannot_be_stored_is_left_to_its_extensive_form(
    monkeypatch, extensive_solves, tmp_path
):
    monkeypatch.setattr(from_bases, "_MOST_CUTS", 0)
    case = Case.draw(20, "blocks", "incomplete", "random q")
    case.train(cuts="bases").save(tmp_path / "case.pldc")
    policy, inputs = Policy.load(tmp_path / "case.pldc"), inputs_for(case)
    assert (policy.record.cuts_from, policy.record.starts_at) == ("none", "extensive")
    policy.warm()
    extensive_solves.clear()
    answers = [policy.prescribe(b) for b in inputs]
    assert extensive_solves == [answer.status == "ok" for answer in answers]
    case.assert_proven(policy, answers)
    for proven, declined in zip(answers, policy.prescribe_batch(inputs, prove=False), strict=True):
        assert (declined.status, declined.proof) == (proven.status, None)
        if declined.status == "ok":
            assert case.cost(declined) == pytest.approx(case.optimum(declined.inputs), rel=1e-6)


def test_a_file_holds_the_bases_and_where_proofs_start(tmp_path):
    case, policy = trained("incomplete", "extensive")
    policy.save(tmp_path / "case.pldc")
    loaded = Policy.load(tmp_path / "case.pldc")
    assert (loaded.record.cuts_from, loaded.record.starts_at) == ("bases", "extensive")
    assert loaded.data.bases.typical.tolist() == policy.data.bases.typical.tolist()
    assert (loaded.data.bases.differences != policy.data.bases.differences).nnz == 0
    case.assert_proven(loaded, starting_at(loaded, "passes").prescribe_batch(inputs_for(case)))


def test_either_kind_of_version_can_start_from_the_other():
    case, policy = trained("incomplete")
    for cuts in ("pool", "bases"):
        policy = case.train(start=policy, cuts=cuts)
        assert policy.record.cuts_from == cuts
        case.assert_proven(policy, policy.prescribe_batch(inputs_for(case)))


def test_a_long_lived_prover_replaces_its_worn_stores_and_its_memory_does_not_grow(monkeypatch):
    case = Case.draw(19, "blocks", blocks=2, scenarios=40)
    policy = starting_at(case.train(cuts="bases"), "passes")
    monkeypatch.setattr(stored_pass, "_MOST_BASES", 0)
    prover = Prover(policy.data, *stages_and_recourse(policy.data))
    prover.warm()
    rng, x, replaced, held = np.random.default_rng(2), policy.data.pldc.anchor_y[0, :-1], 0, []
    for number, b in enumerate(case.inputs(rng, 24, widths=1)):
        way = weakref.ref(prover.recourse.stored_pass())
        prover.recourse.evaluate(np.append(rng.uniform(-30, 30, len(x)), b))
        found = prover.prove(x, None, b, 1e-7, float("inf"))
        if way() is not prover.recourse.stored_pass():
            replaced += 1
            held.append(way)
        if number % 8 == 0 and (optimum := case.optimum(b)) != "infeasible":
            assert (found.cost, found.bound) == pytest.approx((optimum, optimum), rel=1e-6)
    gc.collect()
    assert replaced > 5
    assert sum(way() is not None for way in held) <= 1
