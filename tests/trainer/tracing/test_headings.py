"""A function's headings set its numbers as the function would, or are refused by name."""

from functools import partial

import numpy as np
import pyomo.environ as pyo
import pytest

from pldc import InputError
from pldc.model.instance import Instance
from pldc_trainer import Study, from_function, train
from pldc_trainer.study.setting_up import instance_of
from tests.support.at_input import in_scenarios, optimum_at
from tests.support.own_solves import by_pyomo

RANGES = {"load": (1, 9), "price": (1, 3), "share": (0.5, 1)}
NAMES = ["a", "b", "c", "d", "unread"]
INF = np.inf


def everything(b, scenario, weights):
    """Each kind of number, and each kind of weight, is a sum over some of the headings."""
    terms = iter(weights)

    def number(parameter):
        plain, weight = (
            sum(w * v for w, v in zip(row, [*scenario.values(), 1], strict=True)) for row in next(terms)
        )
        return plain + weight * b[parameter]

    m = pyo.ConcreteModel()
    m.buy, m.rush = pyo.Var(bounds=(0, 40)), pyo.Var(bounds=(-number("share"), None))
    m.own = pyo.Var(bounds=(0, number("load")))
    m.need = pyo.Constraint(
        expr=number("share") * m.buy + number("price") * m.own + m.rush >= 9 * number("load")
    )
    m.band = pyo.Constraint(expr=(-number("load"), m.rush - number("share") * m.own, 1e4))
    m.cost = pyo.Objective(expr=number("price") * m.buy + m.own + number("price") * m.rush + number("load"))
    return m


@pytest.mark.parametrize("seed", range(9))
def test_fresh_scenarios_give_the_optimum_of_the_tools_own_extensive_form(seed):
    rng = np.random.default_rng(seed)
    weights = rng.uniform(0.1, 1, (10, 2, 6)) * (rng.random((10, 2, 6)) < rng.choice([0.15, 0.5]))
    weights[..., -2], weights[:, :, -1] = 0, rng.uniform(0.1, 1, (10, 2))
    build = partial(everything, weights=weights.tolist())
    table = rng.uniform(0.5, 2, (1 + seed % 3, len(NAMES)))
    table[:, :2] = 1, 0
    traced = from_function(build, RANGES, dict(zip(NAMES, table.T, strict=True)), ["buy"])
    instance = instance_of(Study.from_dict({"name": "fresh", "parameters": RANGES}), traced)
    headings = Instance.from_bytes(instance.to_bytes()).problem.headings
    assert (headings.names, headings.refusal) == (tuple(NAMES), "")
    # Far below zero the band's ends can cross, and Pyomo then builds no model.
    assert headings.limits is None or headings.limits.tolist() == [[0] * 5, [INF] * 5]
    assert headings.entries[: len(traced.distribution.entries)] == traced.distribution.entries
    assert headings.usual == pytest.approx(table.mean(axis=0))
    for rows, is_own in ((table, True), (rng.uniform(0, 5, (4, len(NAMES))), False)):
        days = [dict(zip(NAMES, row, strict=True)) for row in rows.tolist()]
        b = {name: rng.uniform(*ends) for name, ends in RANGES.items()}
        expected = by_pyomo(build, b, [(1 / len(days), day) for day in days], "buy")
        assert optimum_at(in_scenarios(traced, days), b) == pytest.approx(expected, rel=1e-7)
        assert not is_own or optimum_at(traced, b) == pytest.approx(expected, rel=1e-7)


def headings_with(need, table=None, change=lambda m, scenario: None, parameters=None):
    def build(b, scenario):
        m = pyo.ConcreteModel()
        m.buy, m.rush = pyo.Var(bounds=(0, 50)), pyo.Var(bounds=(0, None))
        m.need = pyo.Constraint(expr=m.buy + m.rush >= b["load"] + scenario["sun"] + need(b, scenario))
        m.cost = pyo.Objective(expr=m.buy + 3 * m.rush)
        change(m, scenario)
        return m

    table = {"sun": [4, 2, 3], "wind": [2, 6, 3]} | (table or {})
    return from_function(build, {"load": (1, 9)} | (parameters or {}), table, ["buy"]).headings


@pytest.mark.parametrize(
    "need",
    [
        lambda b, s: s["wind"] * s["sun"],
        lambda b, s: s["wind"] ** 1.001,
        lambda b, s: abs(s["wind"] - 2.01),
        lambda b, s: min(s["wind"], 5.99) * b["load"],
        lambda b, s: 7 * (s["wind"] == 4.5),
        lambda b, s: 7 * (4.5 < s["wind"] < 4.51),
        lambda b, s: int(s["wind"]),
        lambda b, s: {2: 2, 6: 6, 3: 3}[s["wind"]],
        lambda b, s: np.maximum(np.array([s["wind"] + s["sun"]]), 4.1).item(),
    ],
)
def test_a_function_that_is_not_linear_in_a_heading_still_traces_and_names_it(need):
    # In the table, the last of these is linear, and the look-up too.
    assert headings_with(need).refusal.endswith(('not linear in "wind"', 'not linear in "sun"'))


def test_the_heading_that_is_named_is_the_one_to_blame():
    assert (
        headings_with(lambda b, s: s["wind"] ** 2).refusal == 'the model\'s function is not linear in "wind"'
    )
    assert headings_with(lambda b, s: s["wind"] + 1 / s["sun"]).refusal.endswith('"sun"')


@pytest.mark.parametrize(
    ("need", "limits"),
    [
        (lambda b, s: abs(s["wind"]), [[0, 0], [INF, INF]]),
        (lambda b, s: np.sqrt(np.array(s["wind"]) ** 2) * b["load"], [[0, 0], [INF, INF]]),
        (lambda b, s: max(s["wind"], 1), [[2, 2], [INF, INF]]),
        (lambda b, s: min(s["wind"], 1e9), [[0, 0], [4, 6]]),
        (lambda b, s: np.array(s["wind"]).clip(1, 7), [[2, 2], [4, 6]]),
    ],
)
def test_a_function_that_bends_outside_the_table_gets_limits(need, limits):
    headings = headings_with(need)
    assert (headings.refusal, headings.limits.tolist()) == ("", limits)
    assert headings.weights.data.tolist() == [1, 1]


def test_a_heading_that_a_listed_parameter_switches_off_is_found():
    switches = {"on": {"values": [0, 1]}}
    headings = headings_with(
        lambda b, s: (3 * s["wind"] + 1) * b["on"], {"wind": [0, 0, 0]}, parameters=switches
    )
    assert [entry.parameter for entry in headings.entries] == ["", "on"]
    assert headings.numbers(np.array([[5.0, 7.0]])).tolist() == [[5, 22]]


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda m, s: m.buy.setub(50 * s["wind"]), 'the upper bound of "buy", which is in the first stage'),
        (
            lambda m, s: m.add_component("cap", pyo.Constraint(expr=s["wind"] * m.buy <= 9)),
            'in "cap", which is in',
        ),
        (
            lambda m, s: m.add_component("cap", pyo.Constraint(expr=(s["wind"], m.rush, 1))),
            'ends of "cap" apart',
        ),
        (
            lambda m, s: m.add_component("cap", pyo.Constraint(expr=(-s["wind"], m.rush, 9))),
            'ends of "cap" apart',
        ),
    ],
)
def test_a_column_of_ones_may_not_move_what_the_core_holds_still(change, reason):
    refusal = headings_with(lambda b, s: 0, {"wind": [1, 1, 1]}, change).refusal
    assert refusal.startswith('"wind" moves')
    assert reason in refusal


def test_a_number_beyond_a_headings_limits_is_refused_even_with_no_time_to_prove():
    def build(b, scenario):
        m = pyo.ConcreteModel()
        m.buy, m.rush = pyo.Var(bounds=(0, 40)), pyo.Var(bounds=(0, None))
        m.need = pyo.Constraint(expr=m.buy + m.rush >= b["load"] + max(scenario["more"], 0))
        m.cost = pyo.Objective(expr=m.buy + 3 * m.rush)
        return m

    study = Study.from_dict({"name": "bent", "parameters": {"load": [1, 9]}, "sampling": {"size": 4}})
    policy = train(study, from_function(build, {"load": (1, 9)}, {"more": [1, 2]}, ["buy"]), workers=1)
    assert policy.prescribe([5], scenarios={"more": [20]}).x == {"buy": pytest.approx(25)}
    with pytest.raises(InputError, match=r'"more" is -1 in scenario 2, but .* only from 0 to'):
        policy.prescribe([5], scenarios={"more": [1, -1]}, timeout=0)
