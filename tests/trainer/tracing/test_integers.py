"""Whole columns from each tool, and parameters that switch them."""

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest

from pldc import ModelError
from pldc_trainer import Study, from_function, train
from pldc_trainer.tracing.adapters import from_pyomo
from tests.support.at_input import optimum_at

PARAMETERS = {"need": (1, 20), "available": {"values": [0, 1]}}
DAYS = [{"error": 0.8}, {"error": 1.3}]


def in_pyomo(b, scenario):
    m = pyo.ConcreteModel()
    m.on, m.crates = pyo.Var(within=pyo.Binary), pyo.Var(within=pyo.NonNegativeIntegers)
    m.made, m.rush = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, None))
    m.most = pyo.Constraint(expr=m.made <= 12 * b["available"] * m.on)
    m.need = pyo.Constraint(expr=m.made + 4 * m.crates + m.rush >= b["need"] * scenario["error"])
    m.cost = pyo.Objective(expr=7 * m.on + 9 * m.crates + m.made + 6 * m.rush)
    return m


def in_linopy(b, scenario):
    import linopy

    m = linopy.Model()
    on, crates = m.add_variables(binary=True, name="on"), m.add_variables(0, integer=True, name="crates")
    made, rush = m.add_variables(0, name="made"), m.add_variables(0, name="rush")
    m.add_constraints(made - 12 * b["available"] * on <= 0, name="most")
    m.add_constraints(made + 4 * crates + rush >= b["need"] * scenario["error"], name="need")
    m.add_objective(7 * on + 9 * crates + made + 6 * rush)
    return m


def in_cvxpy(b, scenario):
    import cvxpy as cp

    on, crates = cp.Variable(boolean=True, name="on"), cp.Variable(integer=True, nonneg=True, name="crates")
    made, rush = cp.Variable(nonneg=True, name="made"), cp.Variable(nonneg=True, name="rush")
    limits = [made <= 12 * b["available"] * on, made + 4 * crates + rush >= b["need"] * scenario["error"]]
    return cp.Problem(cp.Minimize(7 * on + 9 * crates + made + 6 * rush), limits)


def by_enumeration(need, available):
    def cost(on, crates):
        short = np.maximum(need * np.array([0.8, 1.3]) - 4 * crates, 0)
        return 7 * on + 9 * crates + np.mean(short + 5 * np.maximum(short - 12 * available * on, 0))

    return min(cost(on, crates) for on in (0, 1) for crates in range(8))


@pytest.mark.parametrize("build", [in_pyomo, in_linopy, in_cvxpy])
def test_whole_columns_and_an_outage_give_the_optimum_of_enumeration(build):
    problem = from_function(build, PARAMETERS, DAYS, ["on", "crates"])
    assert [problem.core.columns[at] for at in problem.core.integers] == ["crates", "on"]
    for need, available in ((2, 1), (9.5, 0), (9.5, 1), (19, 1)):
        found = optimum_at(problem, {"need": need, "available": available})
        assert found == pytest.approx(by_enumeration(need, available))


def test_a_committable_generator_in_pypsa_is_off_below_its_least_output():
    import pypsa

    def build(b):
        network = pypsa.Network()
        network.add("Bus", "town")
        network.add("Load", "homes", bus="town", p_set=b["load"])
        network.add(
            "Generator", "coal", bus="town", p_nom=100, p_min_pu=0.4, marginal_cost=2, committable=True
        )
        network.add("Generator", "gas", bus="town", p_nom=100, marginal_cost=5)
        return network

    problem = from_function(build, {"load": (10, 90)})
    assert [optimum_at(problem, {"load": load}) for load in (30, 60)] == pytest.approx([150, 120])
    study = Study.from_dict({"name": "town", "parameters": {"load": [10, 90]}, "sampling": {"size": 4}})
    answers = train(study, problem, workers=1).prescribe_batch([[30], [39.9], [40], [150]])
    assert [answer.proof.objective for answer in answers] == pytest.approx([150, 199.5, 80, 450])


def test_an_integer_in_the_second_stage_is_refused_by_name():
    with pytest.raises(ModelError, match='"crates" is integer or binary, and is in the second stage'):
        from_function(in_pyomo, PARAMETERS, DAYS, ["on"])


def test_a_variable_must_be_integer_in_every_build_or_in_none():
    def build(b, scenario):
        m = in_pyomo(b, scenario)
        m.crates.domain = pyo.NonNegativeReals if b["need"] > 15 else pyo.NonNegativeIntegers
        return m

    with pytest.raises(ModelError, match=r'"need".* changes whether "crates" is integer'):
        from_function(build, PARAMETERS, DAYS, ["on", "crates"])


@pytest.mark.parametrize("idle_at", [0, 1])
def test_an_integer_that_only_some_builds_use_is_kept(idle_at):
    def build(b):
        m = pyo.ConcreteModel()
        m.on, m.never, m.made = pyo.Var(within=pyo.Binary), pyo.Var(within=pyo.Binary), pyo.Var()
        m.most = pyo.Constraint(expr=m.made <= 12 * (b["switch"] - idle_at) * (1 - 2 * idle_at) * m.on)
        m.gain = pyo.Objective(expr=m.made, sense=pyo.maximize)
        return m

    problem = from_function(build, {"switch": {"values": [0, 1]}})
    assert (problem.core.columns, problem.core.integers.tolist()) == (("made", "on"), [1])
    assert [optimum_at(problem, {"switch": at}) for at in (idle_at, 1 - idle_at)] == pytest.approx([0, 12])


def test_integers_that_are_misread_are_caught(monkeypatch):
    read = from_pyomo.snapshot_of
    monkeypatch.setattr(from_pyomo, "snapshot_of", lambda m: replace(read(m), integers=frozenset({"on"})))
    with pytest.raises(ModelError, match='disagree on whether "crates" is integer'):
        from_function(in_pyomo, PARAMETERS, DAYS, ["on", "crates"])


def test_a_row_is_second_stage_if_only_a_parameter_puts_such_a_column_in_it():
    def build(b, scenario):
        m = in_pyomo(b, scenario)
        m.room = pyo.Constraint(expr=m.crates + b["available"] * m.made <= 5)
        m.few = pyo.Constraint(expr=m.crates + b["available"] * m.on <= 6)
        return m

    problem = from_function(build, PARAMETERS, DAYS, ["on", "crates"])
    assert np.array(problem.core.rows)[problem.first_rows].tolist() == ["few"]
