"""What each tool's adapter reads, and what it refuses."""

import subprocess
import sys
from functools import partial

import numpy as np
import pytest

from pldc import ModelError
from pldc_trainer import Study, from_function, solve
from pldc_trainer.starters import write_starter
from pldc_trainer.study.setting_up import instance_of, problem_of
from tests.support.own_solves import by_cvxpy, by_pyomo, function_in, scenarios_in

LEVEL = {"level": (1, 5)}


def bakery_by_linopy(b, scenarios):
    import linopy
    import xarray as xr

    shares, turnouts = ([p for p, _ in scenarios], [each["turnout"] for _, each in scenarios])
    price, flour, taste = (xr.DataArray(v, {"k": [0, 1]}) for v in ([4, 3], [1.2, 0.8], [0.4, 0.6]))
    share, turnout = (xr.DataArray(v, {"s": range(len(v))}) for v in (shares, turnouts))
    m = linopy.Model()
    bake, sell = m.add_variables(0, coords=price.coords), m.add_variables(0, b["forecast"] * taste * turnout)
    m.add_constraints(bake.sum() <= 200)
    m.add_constraints(sell - bake <= 0)
    m.add_objective((sell * price * share).sum() - (bake * flour * b["flour_price"]).sum(), sense="max")
    m.solve("highs", io_api="direct", output_flag=False)
    return m.objective.value


def test_the_same_model_in_three_tools_has_the_optimum_of_each_tools_own_extensive_form(tmp_path):
    studies = {
        tool: Study.load(write_starter(tool, tmp_path / tool)[-1]) for tool in ("pyomo", "linopy", "cvxpy")
    }
    problems = {tool: problem_of(study) for tool, study in studies.items()}
    builds = {tool: function_in(tmp_path / tool / "model.py") for tool in studies}
    scenarios = scenarios_in(tmp_path / "pyomo" / "scenarios.csv")
    for forecast, price in np.random.default_rng(0).uniform([80, 0.5], [220, 1.5], (10, 2)).tolist():
        b = {"forecast": forecast, "flour_price": price}
        found = [solve(problem, b, workers=1).objective for problem in problems.values()]
        found += [by_pyomo(builds["pyomo"], b, scenarios, "bake*"), bakery_by_linopy(b, scenarios)]
        assert found == pytest.approx([by_cvxpy(builds["cvxpy"], b, scenarios, "bake")] * 5, rel=1e-8)
    assert len({instance_of(studies[tool], problems[tool]).model_id for tool in ("pyomo", "linopy")}) == 1
    assert list(solve(problems["linopy"], workers=1).x) == ["bake[rye loaf]", "bake[white loaf]"]


def test_no_tool_is_imported_unless_it_is_used(tmp_path):
    script = "import sys, pldc_trainer; from pldc_trainer.study.setting_up import problem_of; "
    script += "problem_of(pldc_trainer.Study.load(sys.argv[1])); "
    script += "print(*(tool for tool in ('pyomo', 'linopy', 'pypsa', 'cvxpy') if tool in sys.modules))"
    study = write_starter("pyomo", tmp_path)[-1]
    assert subprocess.check_output([sys.executable, "-c", script, study], text=True).split() == ["pyomo"]


def test_pyomo_blocks_fixed_variables_ranges_and_odd_indices():
    import pyomo.environ as pyo

    def build(b):
        m = pyo.ConcreteModel()
        m.site = pyo.Block(["north-east"])
        x = m.site["north-east"].x = pyo.Var(["a, b", "08:30"], [1], bounds=(0, 9))
        m.on, m.unused = pyo.Var(within=pyo.Binary), pyo.Var()
        m.on.fix(1)
        m.band = pyo.Constraint(expr=(b["level"], x["a, b", 1] + 2 * m.on, 3 * b["level"]))
        m.cap = pyo.Constraint(expr=x["08:30", 1] <= 0)
        m.cap.deactivate()
        m.cost = pyo.Objective(expr=-x["a, b", 1] - x["08:30", 1] + 7 * b["level"] * m.on)
        return m

    problem = from_function(build, LEVEL)
    assert problem.core.rows == ("band (lower)", "band (upper)")
    result = solve(problem, {"level": 2}, workers=1)
    assert result.x == {"site[north-east].x[08:30,1]": 9, "site[north-east].x[a, b,1]": 4, "unused": 0}
    assert result.objective == pytest.approx(1)


def test_cvxpy_kinks_matrices_parameters_and_unnamed_parts():
    import cvxpy as cp

    def build(b):
        x, table = cp.Variable(bounds=[-3, None]), cp.Variable((2, 3), nonneg=True, name="table")
        level = cp.Parameter(value=b["level"])
        floors = np.arange(6).reshape(2, 3) * level
        cost = cp.abs(x - 2 * level) + cp.sum(cp.pos(table - 4)) + cp.sum(table) + 5
        return cp.Problem(cp.Minimize(cost), [table >= floors, cp.maximum(x, table[0, 1]) <= 6])

    problem = from_function(build, LEVEL)
    for level in (1, 2.5, 5):
        result = solve(problem, {"level": level}, workers=1)
        assert result.objective == pytest.approx(build({"level": level}).solve(cp.SCIPY))
        assert (result.x["var1"], result.x["table[1,0]"]) == pytest.approx((min(2 * level, 6), 3 * level))


def test_cvxpy_helpers_of_first_stage_terms_are_first_stage_and_a_price_may_be_zero():
    import cvxpy as cp

    def build(b, scenario):
        x, y = cp.Variable(name="x"), cp.Variable(name="y")
        limits = [
            (cp.abs(x - 3) <= 1).set_label("ramp"),
            (cp.abs(x + y - scenario["need"]) <= 1).set_label("near"),
        ]
        return cp.Problem(cp.Minimize(b["wear"] * cp.pos(x - 2) + cp.pos(y)), limits)

    problem = from_function(build, {"wear": (0, 4)}, {"need": [4, 9]}, ["x"])
    first = np.array(problem.core.rows)[problem.first_rows].tolist()
    assert ("ramp" in first, "near" in first) == (True, False)
    assert [solve(problem, {"wear": wear}, workers=1).x["x"] for wear in (0, 4)] == pytest.approx([4, 2])


def test_pyomo_rows_that_turn_round_big_switches_and_listed_values():
    import pyomo.environ as pyo

    def build(b, scenario, table=range(11)):
        m = pyo.ConcreteModel()
        m.x, m.y = pyo.Var(bounds=(table[int(b["step"])], None)), pyo.Var()
        m.link = pyo.Constraint(expr=m.y >= sum(a * m.x for a in [scenario["a"]] if a))
        m.cap = pyo.Constraint(expr=m.x <= 0.93 * b["cap"] + 1e9 * b["on"])
        m.cost = pyo.Objective(expr=m.y)
        return m

    parameters = {"cap": (20, 90), "on": {"values": [0, 1]}, "step": {"values": list(range(11))}}
    problem = from_function(build, parameters, {"a": [2, 0]}, ["x"])
    assert solve(problem, {"step": 7, "on": 0}, workers=1).objective == pytest.approx(7)
    with pytest.raises(ModelError, match='"step" does not enter the lower bound of "x" linearly'):
        from_function(partial(build, table=[0, 1.5, *range(2, 11)]), parameters, {"a": [2, 0]}, ["x"])


def test_linopy_masks_and_times():
    import linopy
    import pandas as pd

    def build(b):
        m, times = linopy.Model(), pd.date_range("2030-01-01", periods=3, freq="h", name="time")
        x = m.add_variables(0, coords=[times], name="x", mask=pd.Series([True, False, True], times))
        m.add_constraints(x >= b["level"], name="floor", mask=pd.Series([False, False, True], times))
        m.add_objective(x.sum())
        return m

    result = solve(from_function(build, LEVEL), {"level": 2}, workers=1)
    assert result.x == {"x[2030-01-01 00:00:00]": 0, "x[2030-01-01 02:00:00]": 2}


def test_linopy_scaling_changes_no_number_and_a_fixed_binary_is_a_constant():
    import linopy

    def build(b, scale=1):
        m = linopy.Model()
        x, on = m.add_variables(0, 9, name="x", scaling=scale), m.add_variables(binary=True, name="on")
        on.fix(1)
        m.add_constraints(x - 2 * on >= b["level"], name="floor", scaling=1 / scale)
        m.add_objective(3 * x, scaling=scale**2)
        return m

    problem = from_function(partial(build, scale=64), LEVEL)
    assert problem.core.matrix.toarray().tolist() == [[-2, 1]]
    result = solve(problem, {"level": 2}, workers=1)
    assert (result.objective, result.x) == (12, {"on": 1, "x": 4})


def test_a_constraint_that_the_users_code_leaves_out_at_zero_is_not_put_down_to_the_tool():
    import cvxpy as cp

    def build(b):
        x = cp.Variable(name="x", bounds=[0, 9])
        return cp.Problem(cp.Maximize(x), [(x <= b["cap"]).set_label("cap")] if b["cap"] > 0 else [])

    with pytest.raises(ModelError, match='changes whether the model has the constraint "cap"'):
        from_function(build, {"cap": (0, 5)})


def pyomo_with(change):
    import pyomo.environ as pyo

    m = pyo.ConcreteModel()
    m.x = pyo.Var([1, 2], bounds=(0, 9))
    m.cost = pyo.Objective(expr=m.x[1])
    change(m, pyo)
    return m


def either_or(m, _):
    from pyomo.gdp import Disjunction

    m.choice = Disjunction(expr=[[m.x[1] <= 1], [m.x[1] >= 8]])


def set_by_suffix(m, pyo):
    m.sosno = pyo.Suffix()
    m.sosno[m.x] = 1


def implication(m, pyo):
    m.on = pyo.BooleanVar([1, 2])
    m.rule = pyo.LogicalConstraint(expr=m.on[1].implies(m.on[2]))


def linopy_with(**kind):
    import linopy

    m = linopy.Model()
    x = m.add_variables(name="units", **kind)
    m.add_objective(1 * x if kind else x * x)
    return m


def cvxpy_with(limit, **kind):
    import cvxpy as cp

    x = cp.Variable(2, name="units", **kind)
    return cp.Problem(cp.Minimize(cp.sum(x)), [limit(x, cp).set_label("reach")])


@pytest.mark.parametrize(
    ("build", "reason"),
    [
        (
            lambda b: pyomo_with(lambda m, pyo: setattr(m.x[1], "domain", pyo.RangeSet(0, 8, 2))),
            r'the domain of "x\[1\]" is no range',
        ),
        (
            lambda b: pyomo_with(
                lambda m, pyo: setattr(m, "area", pyo.Constraint(expr=m.x[1] * m.x[2] <= 1))
            ),
            '"area" is not linear',
        ),
        (
            lambda b: pyomo_with(lambda m, pyo: setattr(m, "one", pyo.SOSConstraint(var=m.x, sos=1))),
            '"one" is of the kind SOSConstraint',
        ),
        (lambda b: pyomo_with(either_or), '"choice" is of the kind Disjunction'),
        (lambda b: pyomo_with(implication), '"rule" is of the kind LogicalConstraint'),
        (lambda b: pyomo_with(set_by_suffix), "special ordered set"),
        (lambda b: linopy_with(lower=1, upper=2, semi_continuous=True), '"units" is semi-continuous'),
        (lambda b: cvxpy_with(lambda x, cp: cp.SOC(x[0], x)), '"reach" is not linear'),
        (lambda b: cvxpy_with(lambda x, _: 1j * x == 1), '"reach" has complex numbers'),
        (lambda b: pyomo_with(lambda m, _: m.cost.deactivate()), "one active objective"),
        (lambda b: linopy_with(), "the objective is not linear"),
        (lambda b: cvxpy_with(lambda x, _: x >= 0, integer=[(0,)]), 'a part of the variable "units"'),
        (lambda b: cvxpy_with(lambda x, cp: cp.norm(x) <= 1), '"reach" is not linear'),
        (lambda b: cvxpy_with(lambda x, cp: cp.abs(x) >= 1), '"reach" is not linear'),
        (lambda b: None, "`return` missing"),
    ],
)
def test_what_is_no_linear_program_is_refused_by_name(build, reason):
    with pytest.raises(ModelError, match=reason):
        from_function(build, LEVEL)
