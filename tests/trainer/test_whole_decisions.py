"""Integer first stages, against enumeration of the whole x."""

import itertools
import json
import time

import numpy as np
import pytest

from pldc import Policy, Registry
from pldc.policy.answering import prover
from pldc.solve.benders import benders, tree
from pldc.solve.mip import solve_mip
from pldc.solve.recourse.recourse import Recourse
from pldc_trainer import Study, build_problem, solve, train
from tests.support.anything import Anything, mixed
from tests.support.commands import run_pldc
from tests.support.service import Served, eventually

MODELS = [
    Anything(seed, frozenset({"whole", kind}))
    for seed, kind in enumerate(["whole", "incomplete", "maximise"])
]
MODELS += [mixed(seed, always=["whole"]) for seed in range(20, 24)]


@pytest.mark.parametrize("model", MODELS, ids=lambda model: "+".join(sorted(model.kinds)))
def test_the_optimum_the_bound_and_infeasibility_are_those_of_enumeration(model):
    policy, rng = model.trained(), np.random.default_rng(model.seed)
    inputs = [model.request(rng, reach) for reach in (0, 0, 0, 1, 1, 2)]
    # Only the relaxation has a solution here.
    inputs.append(inputs[0] | {"level": 2.5})
    for b in inputs:
        answer = policy.prescribe(b, gap=1e-6, timeout=600)
        assert answer.status != "deadline"
        model.assert_truthful(answer, b, gap=1e-6)
    assert answer.status == "infeasible"
    quick = policy.prescribe(inputs[0], prove=False)
    assert (quick.status, quick.proof, (quick.values[:3] % 1).any()) == ("ok", None, False)


@pytest.fixture(scope="module")
def knapsack():
    """A parametric MILP whose values are nearly its weights, so that its tree is large."""
    rng = np.random.default_rng(0)
    weights = rng.uniform(10, 30, 16)
    values = weights + rng.uniform(0, 0.5, 16)
    problem = build_problem(
        c=-values, x_bounds=(0, 1), x_integer=True, A=[weights], b=[150], b_senses="<=", b_names=["room"]
    )
    settings = {
        "name": "knapsack",
        "parameters": {"room": [100, 200]},
        "sampling": {"size": 2, "validation": 2},
    }
    every = np.array(list(itertools.product([0, 1], repeat=16)))
    costs, loads = every @ -values, every @ weights
    return (
        problem,
        train(Study.from_dict(settings), problem, workers=1),
        lambda room: costs[loads <= room].min(),
    )


def test_a_model_that_is_all_first_stage_is_solved_and_proven(knapsack):
    problem, policy, optimum = knapsack
    assert solve(problem, workers=1).objective == pytest.approx(optimum(150), rel=1e-6)
    for room in (3, 101.3, 188.8, 1000):
        answer = policy.prescribe([room], gap=1e-7)
        assert (answer.status, answer.proof.objective) == ("ok", pytest.approx(optimum(room), rel=2e-7))
    assert policy.prescribe([-1]).status == "infeasible"


@pytest.mark.parametrize("kind", ["whole", "incomplete"])
def test_a_search_that_outgrows_its_tree_is_finished_by_highs(kind, monkeypatch):
    model, searched = Anything(5, frozenset({"whole", kind})), []
    policy, rng = model.trained(), np.random.default_rng(0)
    monkeypatch.setattr(tree, "MOST_NODES", 2)
    monkeypatch.setattr(benders, "_NEAR", np.inf)
    monkeypatch.setattr(Recourse, "size", np.inf)
    monkeypatch.setattr(benders, "solve_mip", lambda *given: searched.append(given) or solve_mip(*given))
    for b in (model.request(rng, 0) for _ in range(5)):
        answer = policy.prescribe(b, gap=1e-6)
        assert answer.status == "ok"
        model.assert_truthful(answer, b, gap=1e-6)
    assert searched


def test_a_search_is_true_wherever_its_deadline_or_its_patience_ends(monkeypatch):
    """The clock moves on by a second at each reading."""
    model = Anything(1, frozenset({"whole", "incomplete"}))
    data, rng = model.trained().data, np.random.default_rng(0)
    monkeypatch.setattr(benders, "_NEAR", np.inf)
    monkeypatch.setattr(time, "monotonic", itertools.count().__next__)
    for seconds in range(1, 12):
        monkeypatch.setattr(prover, "_LEAST_PATIENCE", seconds)
        policy, b = Policy(data), model.request(rng, 0)
        for timeout in (seconds, 1e9):
            answer = policy.prescribe(b, gap=1e-6, timeout=timeout)
            model.assert_truthful(answer, b, gap=1e-6)
        assert answer.status == "ok"


def test_whole_decisions_are_served_and_watched(tmp_path):
    model = Anything(2, frozenset({"whole"}))
    b = model.request(np.random.default_rng(0), 0)
    with Registry() as registry:
        registry.promote("anything", registry.store(model.trained()))
        with Served(f"sqlite:///{registry.location}", tmp_path) as served:
            assert served.http.get("/policies/anything").json()["integers"] == ["x[0]", "x[1]", "x[2]"]
            answer = served.http.post("/prescribe", json={"b": b, "timeout": 100}).json()
            eventually(lambda: registry.decisions.read("anything"))
    run_pldc("watch", "anything", "--once")
    found = json.loads(run_pldc("decisions", "show", "anything", answer["decision_id"], "--json").stdout)
    assert found["judgement"]["outcome"] == "optimal"
    assert found["judgement"]["objective"] == pytest.approx(model.optimum(b), rel=5e-4)


def test_a_deadline_gives_the_best_whole_decision_so_far_with_its_bound(knapsack, monkeypatch):
    """The clock moves on by a second at each reading, so the search ends after a set amount of work."""
    _, policy, optimum = knapsack
    policy.warm()
    monkeypatch.setattr(time, "monotonic", itertools.count(time.monotonic()).__next__)
    answers = [policy.prescribe([140 + seconds], gap=1e-7, timeout=seconds) for seconds in range(8)]
    late = [answer for answer in answers if answer.status == "deadline" and answer.proof.gap is not None]
    assert late
    for answer in late:
        assert (answer.cause, answer.feasible, (answer.values % 1).any()) == ("timeout", True, False)
        assert answer.proof.bound <= optimum(answer.inputs[0]) <= answer.proof.objective + 1e-9
