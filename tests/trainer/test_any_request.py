"""Requests that move anything and bring their own scenarios, against an independent extensive form."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from pldc import InputError, Policy
from tests.support.anything import KINDS, Anything, mixed

ALONE = [Anything(seed, frozenset({kind})) for seed, kind in enumerate(KINDS[:7])]
MIXED = [mixed(seed) for seed in range(8)] + [Anything(0, frozenset(KINDS))]


def label(model):
    return "+".join(sorted(model.kinds))


def requests_of(model, rng, count):
    """Stored and fresh scenarios by turns. Some requests repeat the last b, or the last scenarios."""
    requests = [(model.request(rng, 0), None)]
    for turn in range(count):
        b = requests[-1][0] if turn % 4 == 1 else model.request(rng, rng.choice([0, 0.5]))
        fresh = model.fresh(rng, rng.choice([1, 3, 3, 11]))
        requests.append((b, None if turn % 3 == 2 else (turn % 5 == 4 and requests[-1][1]) or fresh))
    return requests


@pytest.mark.parametrize("model", ALONE + MIXED, ids=label)
def test_nothing_learnt_under_one_request_is_a_false_bound_under_another(model, tmp_path):
    model.trained().save(tmp_path / "any.pldc")
    policy, rng = Policy.load(tmp_path / "any.pldc"), np.random.default_rng(model.seed)

    def ask(request):
        return policy.prescribe(request[0], scenarios=request[1], timeout=600)

    by_turns, at_once = requests_of(model, rng, 11), requests_of(model, rng, 7)
    answers = list(map(ask, by_turns))
    with ThreadPoolExecutor(3) as threads:
        answers += threads.map(ask, at_once)
    for (b, scenarios), answer in zip(by_turns + at_once, answers, strict=True):
        assert answer.status != "deadline"
        model.assert_truthful(answer, b, scenarios)


@pytest.mark.parametrize("kinds", ["prices", "prices risk", "T W maximise", "weighted prices"])
def test_marginal_costs_are_the_optimums_slopes(kinds):
    model = Anything(3, frozenset([kinds] if "weighted" in kinds else kinds.split()))
    rng, step = np.random.default_rng(0), 1e-4
    policy, b = model.trained(), model.request(rng, 0)
    for scenarios in (None, model.fresh(rng, 3)):
        answer, here = (
            policy.prescribe(b, scenarios=scenarios, prices=True, gap=1e-7),
            model.optimum(b, scenarios),
        )
        slopes = {name: (model.optimum(b | {name: b[name] + step}, scenarios) - here) / step for name in b}
        assert {name: model.sense * answer.prices[name] for name in b} == pytest.approx(slopes, abs=5e-3)


@pytest.fixture(scope="module")
def plain():
    model = Anything(1, frozenset())
    return model, model.trained()


def test_a_batch_has_one_set_of_scenarios_and_an_unproven_answer_uses_them(plain):
    (model, policy), rng = plain, np.random.default_rng(0)
    rows, scenarios = [model.request(rng, 0) for _ in range(3)], model.fresh(rng, 5)
    for b, answer in zip(rows, policy.prescribe_batch(rows, scenarios=scenarios), strict=True):
        model.assert_truthful(answer, b, scenarios)
        quick = policy.prescribe(b, scenarios=scenarios, prove=False)
        assert (quick.status, quick.proof) == ("ok", None)
        assert quick.estimated_objective == pytest.approx(model.optimum(b, scenarios), rel=1e-3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"demand": [1, 2, 3]}, 'has 2 numbers, but "demand" has 3'),
        ({"demand": [1, float("nan")]}, '"demand" is nan in scenario 2'),
        ({"demand": [1, "2"]}, '"demand" must be a list of numbers'),
        ({"demand": [1, True]}, '"demand" must be a list of numbers'),
        ({"demand": np.ones((2, 1))}, '"demand" must be a list of numbers'),
        ({"demnad": [1, 2]}, '"demnad" is not a heading'),
        ({"supply": None}, '"supply" is missing'),
        ({"probability": [0.5, 0.6]}, "sums to 1.1"),
        ({"probability": [1.5, -0.5]}, "must not be negative"),
        ({"demand": []}, "there are 0 scenarios"),
        ({"demand": np.ones(20_001)}, "takes 1 to 20,000"),
    ],
)
def test_bad_scenarios_are_refused_by_name(plain, change, message):
    given = {"demand": [1, 2], "supply": [1, 2], "harvest": [1, 2]} | change
    with pytest.raises(InputError, match=message):
        plain[1].prescribe(
            [2, 1.5], scenarios={name: each for name, each in given.items() if each is not None}
        )
