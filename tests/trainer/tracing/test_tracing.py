"""Seeded random affine models are recovered, and each fault in one is refused by name."""

from dataclasses import dataclass

import numpy as np
import pytest

from benchmarks.grids.dispatch import Dispatch
from pldc import ModelError
from pldc.model.distribution import Kind
from pldc_trainer import Study, from_function
from pldc_trainer.study.setting_up import instance_of
from tests.support.shared import SHARED

ROWS, COLUMNS, SCENARIOS = 5, 4, 4
RANGES = {"load": (0, 90), "wind": (-4, 7), "price": (-3, 0)}
DAYS = [{"day": day} for day in range(SCENARIOS)]
FIRST_STAGE = ["x[0]", "x[1]"]


@dataclass
class Affine:
    """Each array is by scenario. The last axis of all but `senses` multiplies (b, 1)."""

    matrix: np.ndarray
    rhs: np.ndarray
    upper: np.ndarray
    cost: np.ndarray
    constant: np.ndarray
    senses: np.ndarray

    @classmethod
    def random(cls, rng):
        def numbers(*shape, random=0.0):
            """Half are zero, and so are many of those that differ by scenario, in the first one too."""
            fixed = rng.normal(size=shape) * 10.0 ** rng.integers(-2, 3, shape) * (rng.random(shape) < 0.5)
            own = rng.normal(size=(SCENARIOS, *shape)) * (rng.random((SCENARIOS, *shape)) < 0.6)
            return np.where(rng.random(shape) < random, own, fixed)

        later, width = (np.arange(COLUMNS) >= 2)[:, None], len(RANGES) + 1
        upper = abs(numbers(COLUMNS, width, random=0.3 * later))
        upper[..., -1] += 1e4
        rhs = numbers(ROWS, width, random=0.3)
        rhs[-1, -1] += 1  # So that each parameter moves something, if only in the last scenario.
        is_intercept = np.arange(width) == len(RANGES)
        cost = numbers(COLUMNS, width, random=0.5 * (is_intercept | later))
        is_moved = rng.random((ROWS, COLUMNS, width)) < rng.choice([0, 0.2])
        matrix = numbers(ROWS, COLUMNS, width, random=0.2) * (is_intercept | is_moved)
        return cls(matrix, rhs, upper, cost, numbers(width), rng.choice(["<=", ">=", "=="], ROWS))

    def at(self, b, day):
        point = np.array([*map(b.get, RANGES), 1])
        arrays = (self.matrix, self.rhs, self.upper, self.cost, self.constant)
        return tuple(array[day] @ point for array in arrays)


def in_pyomo(model, rng, spoil=None):
    import pyomo.environ as pyo

    def build(b, scenario):
        matrix, rhs, upper, cost, constant = (each.tolist() for each in model.at(b, int(scenario["day"])))
        m = pyo.ConcreteModel()
        m.x = pyo.Var(rng.permutation(COLUMNS).tolist(), bounds=lambda _, j: (0, upper[j]))
        m.row = pyo.Constraint(rng.permutation(ROWS).tolist())
        for i in m.row.index_set():
            body = sum(a * m.x[j] for j, a in enumerate(matrix[i]) if a or not j)
            m.row[i] = (
                None if model.senses[i] == "<=" else rhs[i],
                body,
                None if model.senses[i] == ">=" else rhs[i],
            )
        m.cost = pyo.Objective(expr=constant + sum(c * m.x[j] for j, c in enumerate(cost) if c))
        if spoil and (extra := spoil(b, int(scenario["day"]), m.x[2])) is not None:
            m.extra = pyo.Constraint(expr=extra)
        return m

    return build


def in_linopy(model, rng):
    import linopy
    import xarray as xr

    model.constant[:] = 0

    def build(b, scenario):
        matrix, rhs, upper, cost, _ = model.at(b, int(scenario["day"]))
        m, i, j = linopy.Model(), rng.permutation(ROWS), rng.permutation(COLUMNS)
        x = m.add_variables(0, xr.DataArray(upper[j], {"j": j}), name="x")
        body = (x * xr.DataArray(matrix[i][:, j], {"i": i, "j": j})).sum("j")
        m.add_constraints(
            body, xr.DataArray(model.senses[i], {"i": i}), xr.DataArray(rhs[i], {"i": i}), name="row"
        )
        m.add_objective((x * xr.DataArray(cost[j], {"j": j})).sum())
        return m

    return build


def in_cvxpy(model, rng):
    import cvxpy as cp

    def build(b, scenario):
        matrix, rhs, upper, cost, constant = model.at(b, int(scenario["day"]))
        x, rows = cp.Variable(COLUMNS, bounds=[0, upper], name="x"), []
        for i in rng.permutation(ROWS):
            kind = {"<=": cp.constraints.NonPos, ">=": cp.constraints.NonNeg, "==": cp.constraints.Zero}
            rows.append(kind[model.senses[i]](matrix[i] @ x - rhs[i]).set_label(f"row[{i}]"))
        return cp.Problem(cp.Minimize(cost @ x + constant), rows)

    return build


def recovered(problem, b, day):
    """The problem's numbers at an input and a scenario, by hand."""
    core, weights = problem.core, problem.weights
    numbers = {Kind.MATRIX: core.matrix.toarray(), Kind.RHS: core.rhs, Kind.UPPER: core.column_upper}
    numbers = {kind: each.copy() for kind, each in (numbers | {Kind.COST: core.cost}).items()}
    moves = {Kind.WEIGHT: weights.rows.toarray(), Kind.UPPER_WEIGHT: weights.upper.toarray()}
    moving, on_matrix = weights.coefficients, np.zeros((*core.matrix.shape, len(RANGES)))
    on_matrix[moving.rows, moving.columns, moving.parameters] = moving.weights
    moves |= {Kind.COST_WEIGHT: weights.costs.toarray(), Kind.MATRIX_WEIGHT: on_matrix}
    [factor] = problem.distribution.factors
    for entry, value in zip(factor.entries, factor.values[day], strict=True):
        place = tuple(at for at in entry[1:3] if at >= 0)
        if entry.parameter:
            moves[entry.kind][*place, weights.names.index(entry.parameter)] = value
        else:
            numbers[entry.kind][place] = value
    step = np.array([b[name] for name in weights.names]) - weights.base
    return (
        numbers[Kind.MATRIX] + moves[Kind.MATRIX_WEIGHT] @ step,
        numbers[Kind.RHS] + moves[Kind.WEIGHT] @ step,
        numbers[Kind.UPPER] + moves[Kind.UPPER_WEIGHT] @ step,
        numbers[Kind.COST] + moves[Kind.COST_WEIGHT] @ step,
        core.constant + weights.constants @ step,
    )


def assert_recovered(problem, model, rng, tolerance=1e-12):
    assert problem.core.rows == tuple(f"row[{i}]" for i in range(ROWS))
    assert np.array_equal(np.isinf(problem.core.row_lower), model.senses == "<=")
    assert np.array_equal(np.isinf(problem.core.row_upper), model.senses == ">=")
    for day in range(SCENARIOS):
        b = {name: rng.uniform(*ends) for name, ends in RANGES.items()}
        for found, expected in zip(recovered(problem, b, day), model.at(b, day), strict=True):
            assert found == pytest.approx(expected, rel=tolerance, abs=100 * tolerance)


def model_id(problem, ranges):
    return instance_of(Study.from_dict({"name": "traced", "parameters": ranges}), problem).model_id


@pytest.mark.parametrize(
    ("tool", "seed"),
    [(tool, s) for tool, n in ((in_pyomo, 25), (in_cvxpy, 3), (in_linopy, 1)) for s in range(n)],
)
def test_a_random_affine_model_is_recovered(tool, seed):
    rng = np.random.default_rng(seed)
    model = Affine.random(rng)
    problem = from_function(build := tool(model, rng), RANGES, DAYS, FIRST_STAGE)
    assert_recovered(problem, model, rng)
    if tool is in_pyomo:
        others = {name: (low - 0.37, 3 * high + 1.1) for name, (low, high) in RANGES.items()}
        assert model_id(from_function(build, others, DAYS, FIRST_STAGE), others) == model_id(problem, RANGES)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("guard", ["raises", "clips"])
def test_a_function_need_be_right_only_within_the_ranges(seed, guard):
    rng = np.random.default_rng(seed)
    model = Affine.random(rng)

    def build(b, scenario):
        held = {name: float(np.clip(value, *RANGES[name])) for name, value in b.items()}
        assert guard == "clips" or held == b
        return in_pyomo(model, rng)(held, scenario)

    problem = from_function(build, RANGES, DAYS, FIRST_STAGE)
    assert_recovered(problem, model, rng, 1e-9)
    assert "an input there is refused" in problem.warnings[-1]


FAULTS = {
    '"load" does not enter .*"extra" linearly in scenario 2': lambda b, day, x: (
        x <= max(0, b["load"] + 5 - 6 * day)
    ),
    '"(load|wind)".* not enter .*"extra" linearly in scenario 4': lambda b, day, x: (
        x <= max(-1 - 10 * (day < 3), b["load"] - b["wind"])
    ),
    '"load" does not enter the right-hand side of "extra" linearly': lambda b, _, x: x <= b["load"] ** 1.01,
    '"wind" does not enter .*"extra" linearly in scenario 1': lambda b, _, x: x <= min(b["wind"], 6.99),
    '"load" does not enter .*"extra" linearly in scenario 4': lambda b, day, x: (
        x <= min(b["load"] * day, 260)
    ),
    '"(load|price)" and "(load|price)" do not enter .*"extra"': lambda b, _, x: x <= b["load"] * b["price"],
    r'"wind" does not enter the coefficient of "x\[2\]" in "extra"': lambda b, _, x: abs(b["wind"]) * x <= 1,
    '"price" does not enter the coefficient .* in scenario 3': lambda b, day, x: (
        (1 + (day == 2) * b["price"] ** 2) * x <= 1
    ),
    '"load".* changes whether the model has the constraint "extra"': lambda b, _, x: (
        x <= 1 if b["load"] > 80 else None
    ),
    'scenario 2 changes whether the model has the constraint "extra"': lambda _, day, x: (
        x <= 1 if day == 1 else None
    ),
    r"test_tracing.py, line \d+, at load = 0, .*ZeroDivisionError": lambda b, _, x: x <= 0 / b["load"],
    "b has no parameter 'wnd'. Did you mean": lambda b, _, x: x <= b["wnd"],
    'two builds at the same input differ in .*"extra"': lambda b, _, x: x <= np.random.default_rng().random(),
}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("reason", FAULTS)
def test_each_fault_is_refused_by_name(reason, seed):
    rng = np.random.default_rng(seed)
    with pytest.raises(ModelError, match=reason):
        from_function(in_pyomo(Affine.random(rng), rng, FAULTS[reason]), RANGES, DAYS, FIRST_STAGE)


def test_an_idle_parameter_is_refused():
    rng = np.random.default_rng(0)
    model = Affine.random(rng)
    with pytest.raises(ModelError, match='"spare" moves nothing'):
        from_function(in_pyomo(model, rng), RANGES | {"spare": (0, 1)}, DAYS, FIRST_STAGE)


def test_thirty_parameters_and_scenarios_take_at_most_200_builds():
    import pyomo.environ as pyo

    loads, offers, builds = [f"load{i}" for i in range(20)], [f"offer{i}" for i in range(10)], []

    def build(b, scenario):
        builds.append(scenario)
        needs = {name: b[name] * scenario["wind"] for name in loads[:4]}
        needs |= {name: b[name] + scenario["error"] for name in loads[4:]}
        m = pyo.ConcreteModel()
        m.make, m.rush = pyo.Var(offers, bounds=(0, 9)), pyo.Var(loads, bounds=(0, None))
        m.need = pyo.Constraint(loads, rule=lambda m, name: m.make["offer0"] + m.rush[name] >= needs[name])
        m.cost = pyo.Objective(expr=sum(b[name] * m.make[name] for name in offers) + sum(m.rush.values()))
        return m

    days = [{"wind": 0.5 + day / 30, "error": day / 7} for day in range(30)]
    problem = from_function(build, dict.fromkeys(loads + offers, (1, 5)), days, ["make*"])
    assert sum(scenario in days for scenario in builds) <= 200
    assert sum(scenario not in days for scenario in builds) <= 30
    assert sum(bool(entry.parameter) for entry in problem.distribution.entries) == 4


@pytest.mark.benchmark
@pytest.mark.skipif(not (SHARED / "data" / "pglib").is_dir(), reason="the grids in ../shared are absent")
def test_a_grid_with_thirty_parameters_and_scenarios_takes_at_most_200_builds():
    import pyomo.environ as pyo

    dispatch, builds = Dispatch.of(SHARED / "data" / "pglib", 118), []
    model, grid = dispatch.model, dispatch.model.grid
    offers = [unit.name for unit in (*grid.slow, *grid.fast)][: 30 - len(model.base)]
    sizes = np.array(list(model.base.values()))[: dispatch.errors.shape[1]]
    names, matrix = [column.name for column in model.columns], model.matrix.tolil()

    def build(b, scenario):
        builds.append(scenario)
        outcomes = {name: b[name] + scenario[name] for name in scenario}
        outcomes |= {farm.name: b[farm.name] * (1 + scenario[farm.name] / farm.high) for farm in grid.wind}
        m = pyo.ConcreteModel()
        m.x = pyo.Var(names, bounds={column.name: (column.low, column.high) for column in model.columns})
        m.row = pyo.Constraint([row.name for row in model.rows])
        for row, places, values in zip(model.rows, matrix.rows, matrix.data, strict=True):
            body = sum(value * m.x[names[j]] for j, value in zip(places, values, strict=True))
            rhs = row.constant + sum(w * outcomes.get(name, b[name]) for name, w in row.weights.items())
            m.row[row.name] = (None if row.sense == "<=" else rhs, body, None if row.sense == ">=" else rhs)
        m.cost = pyo.Objective(
            expr=sum(c.cost * b.get(f"offer {c.name}", 1) * m.x[c.name] for c in model.columns)
        )
        return m

    days = [
        dict(zip(model.base, errors, strict=False)) for errors in dispatch.errors[:, : len(sizes)].tolist()
    ]
    ids = set()
    for low, high in ((0.6, 1.1), (0.137, 0.93)):
        builds.clear()
        bases = model.base | {f"offer {name}": 1 for name in offers}
        ranges = {name: (low * base, high * base) for name, base in bases.items()}
        problem = from_function(build, ranges, days, [f"x[{unit.name}]" for unit in grid.slow])
        assert (len(ranges), len(days)) == (30, 30)
        assert sum(scenario in days for scenario in builds) <= 200
        assert sum(bool(entry.parameter) for entry in problem.distribution.entries) == 4
        ids.add(model_id(problem, ranges))
    assert len(ids) == 1
