"""What a function gets for a vector, and that its elements are watched as single parameters are."""

import cvxpy as cp
import linopy
import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
import xarray as xr

from pldc import ModelError
from pldc_trainer import from_function, solve

LOAD = {"load": {"size": 3, "range": [10, 90]}}


def covering(needs):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(len(needs)))
    m.need = pyo.Constraint(range(len(needs)), rule=lambda m, t: m.x[t] >= needs[t])
    m.cost = pyo.Objective(expr=sum(m.x[:]))
    return m


def is_narrowly_inside(values):
    """No end of the range shows this, and no random input is likely to."""
    return (values > 33) & (values < 33.001)


def changed_in_place(load):
    load *= 2
    load[0] = load[1] + load[0]
    load[(load > 66) & (load < 66.001)] = 0
    return load


BENT = {
    "minimum": lambda load: np.minimum(load, 60),
    "clip": lambda load: np.clip(load, 20, None),
    "method": lambda load: load.clip(max=80),
    "max": lambda load: [load.max(), *load],
    "abs": lambda load: abs(load - 50),
    "sort": np.sort,
    "cents": lambda load: np.round(load, 2),
    "rint": np.rint,
    "whole": lambda load: load.astype(int),
    "element": lambda load: load + (33 < load[1] < 33.001),
    "loop": lambda load: [0 if each == 33 else each for each in load],
    "list": lambda load: [0 if each == 33 else each for each in load.tolist()],
    "item": lambda load: load + (load[1].item() == 33),
    "window": lambda load: load + is_narrowly_inside(load),
    "where": lambda load: np.where(load == 33, 0, load),
    "sum": lambda load: load + is_narrowly_inside(load.sum() / 3),
    "slices": lambda load: load + is_narrowly_inside(np.cumsum(load[::-1].copy()) / 3).any(),
    "joined": lambda load: load + is_narrowly_inside(np.append(load, 0).reshape(2, 2) @ [0.5, 0.5]).any(),
    "scaled": lambda load: load + is_narrowly_inside(load[0] + 0 * load.astype(float)),
    "in place": changed_in_place,
}


@pytest.mark.parametrize("bend", BENT.values(), ids=BENT)
def test_a_bend_in_a_whole_vector_is_refused(bend):
    with pytest.raises(ModelError, match=r'"load\[\d\]".* not enter .* linearly'):
        from_function(lambda b: covering(bend(b["load"])), LOAD)


def test_a_bend_in_an_element_by_name_is_refused():
    stock = {"stock": {"index": ["rye loaf", "bun"], "range": [10, 90]}}
    with pytest.raises(ModelError, match=r'"stock\[bun\]" does not enter'):
        from_function(lambda b: covering([b["stock"]["rye loaf"], 1.0 * (b["stock"]["bun"] == 33)]), stock)


def test_a_bend_beyond_the_ranges_becomes_the_limits():
    problem = from_function(lambda b: covering(np.minimum(b["load"], 5e6)), LOAD)
    assert problem.weights.limits == {f"load[{t}]": (10, 90) for t in range(3)}


def by_cvxpy(b):
    x = cp.Variable(3, name="x")
    return cp.Problem(cp.Minimize(b["price"] @ x), [x >= np.cumsum(b["load"])])


def by_linopy(b):
    m, hours = linopy.Model(), pd.RangeIndex(3, name="hour")
    x = m.add_variables(coords=[hours], name="x")
    m.add_constraints(x >= pd.Series(b["load"], hours).cumsum(), name="need")
    m.add_objective((xr.DataArray(b["price"], [hours]) * x).sum())
    return m


def by_pyomo(b):
    m = covering(np.tril(np.ones((3, 3))) @ b["load"])
    m.cost.expr = (b["price"] * np.array(list(m.x.values()))).sum()
    return m


@pytest.mark.parametrize("build", [by_cvxpy, by_linopy, by_pyomo])
def test_each_tool_takes_a_whole_vector(build):
    problem = from_function(build, LOAD | {"price": {"size": 3, "range": [1, 5]}})
    result = solve(problem, {"load": [10, 20, 40], "price": np.array([3, 2, 1])}, workers=1)
    assert result.objective == pytest.approx(3 * 10 + 2 * 30 + 70)


def test_b_holds_what_the_study_wrote():
    seen = []

    def build(b):
        seen.append(b)
        return covering([*b["load"], b["load[1]"], b["bus"][7], b["bus"][0], b["x[0]"], b["x[1]"]])

    from_function(build, {"x[0]": [1, 2], **LOAD, "bus": {"index": [7, 0], "range": [3, 4]}, "x[1]": [1, 2]})
    for b in seen:
        assert list(b) == ["x[0]", "load", "bus", "x[1]"]
        assert (b["load"].dtype, b["load"].shape, list(b["bus"])) == (float, (3,), [7, 0])


def test_an_unknown_element_is_named():
    stock = {"stock": {"index": ["rye loaf"], "range": [0, 1]}}
    with pytest.raises(ModelError, match=r'"stock" has no element .rye lof.\. Did you mean "rye loaf"'):
        from_function(lambda b: covering([b["stock"]["rye lof"]]), stock)


def test_the_builds_grow_in_step_with_the_parameters():
    def builds(size):
        calls = []

        def build(b, scenario):
            calls.append(b)
            # Each weight differs by scenario, and each element is compared.
            m = covering(np.where(b["load"] > 50, 1, 1) * b["load"] * scenario["error"])
            m.ahead = pyo.Var(bounds=(0, 1))
            m.cost.expr += m.ahead
            return m

        from_function(build, {"load": {"size": size, "range": [10, 90]}}, {"error": [0.8, 1, 1.3]}, ["ahead"])
        return len(calls)

    few, more, most = map(builds, (50, 100, 200))
    assert most - more <= 2 * (more - few)
    assert most <= 3 * 200
