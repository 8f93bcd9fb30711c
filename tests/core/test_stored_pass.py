"""The pass from stored bases, held to HiGHS on each scenario alone."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from itertools import count
from types import SimpleNamespace

import numpy as np
import pytest
from numba.core import event
from scipy import sparse

from pldc.compiled.bunches import BUNCH
from pldc.compiled.compiling import compile_entries
from pldc.model.blocks import blocks_of
from pldc.model.distribution import Scenarios
from pldc.model.linear_program import LinearProgram
from pldc.model.second_stage import RandomEntries, SecondStage
from pldc.solve.lp import Highs, Status
from pldc.solve.recourse import recourse as recourse_module
from pldc.solve.recourse import scenario_solver
from pldc.solve.recourse.choice import SAMPLED, may_store
from pldc.solve.recourse.recourse import Recourse
from pldc.solve.recourse.stored import reference_basis, stored_pass
from pldc.solve.recourse.stored.bases import Bases
from pldc.solve.recourse.subproblem import OutOfTime, Subproblem

INPUTS, RANDOM_ROWS = 4, 3
ENDLESS = {Status.INFEASIBLE: math.inf, Status.UNBOUNDED: -math.inf}


@dataclass
class Model:
    """Each scenario has the right-hand sides of the first rows, and then the first entry of T."""

    program: LinearProgram
    technology: np.ndarray
    values: np.ndarray

    @classmethod
    def of(cls, program, rng, *, scenarios, spread=1.0, whole=False):
        technology = np.zeros((len(program.row_lower), INPUTS))
        technology[rng.choice(len(technology), 2 * INPUTS), np.arange(2 * INPUTS) % INPUTS] = 1
        technology[0, 0] = 0
        values = spread * rng.normal(size=(scenarios, RANDOM_ROWS + 1))
        return cls(program, technology, values.round() if whole else values)

    def recourse(self, stored=None):
        program, rows, none = self.program, np.arange(RANDOM_ROWS), RandomEntries(*np.empty((3, 0), int))
        height, width = program.matrix.shape
        second = SecondStage(
            columns=tuple(f"y{j}" for j in range(width)),
            rows=tuple(f"r{i}" for i in range(height)),
            program=program,
            technology=sparse.csr_array(self.technology),
            sense=1.0,
            random_rhs=RandomEntries(rows, rows, rows),
            below=program.row_lower[rows],
            above=program.row_upper[rows],
            random_technology=RandomEntries(np.array([RANDOM_ROWS]), np.array([0]), np.array([0])),
            random_recourse=none,
            random_cost=none,
            parameter_count=0,
        )
        scenarios = Scenarios(self.values, np.full(len(self.values), 1 / len(self.values)))
        return Recourse(second, scenarios, 1e-6, stored=stored)

    def shifts(self, point):
        shifts = np.tile(-self.technology @ point, (len(self.values), 1))
        shifts[:, :RANDOM_ROWS] += self.values[:, :RANDOM_ROWS]
        shifts[:, 0] -= self.values[:, -1] * point[0]
        return shifts

    def optima(self, point):
        """Each scenario's optimum, from scratch."""
        program, optima = self.program, []
        for shift in self.shifts(point):
            highs = Highs(
                replace(program, row_lower=program.row_lower + shift, row_upper=program.row_upper + shift)
            )
            ending = highs.solve()
            optima.append(highs.objective if ending is Status.OPTIMAL else ENDLESS[ending])
        return np.array(optima)


def random_program(rng, *, complete, degenerate):
    """Rows and columns of every kind. In a degenerate one, costs tie, rows repeat and many bind at once."""
    height, width = rng.integers(6, 25), rng.integers(6, 30)
    matrix = rng.integers(-3, 4, (height, width)) * (rng.random((height, width)) < 0.3) * 1.0
    cost, inside = rng.integers(-2, 3, width) * 1.0, rng.integers(0, 3, width)
    if degenerate:
        matrix[-2:], matrix[:, -1], cost[-1] = matrix[-4:-2], matrix[:, 0], cost[0]
    else:
        matrix, cost = matrix * rng.uniform(0.5, 2, matrix.shape), cost + rng.normal(size=width)
    room = [0, 1, math.inf] if complete else [0, 3, 6, math.inf]
    below, above = rng.choice(room, (2, height))
    lower, upper = inside - rng.choice([0, 1, 4], width) * 1.0, inside + rng.choice([0, 2, 5], width) * 1.0
    lower[rng.random(width) < 0.06], upper[rng.random(width) < 0.1] = -math.inf, math.inf
    activity = matrix @ inside
    if complete:
        matrix, extra = np.hstack([matrix, np.eye(height), -np.eye(height)]), np.zeros(2 * height)
        cost, lower, upper = np.r_[cost, extra + 20], np.r_[lower, extra], np.r_[upper, extra + math.inf]
    return LinearProgram(cost, sparse.csr_array(matrix), activity - below, activity + above, lower, upper)


def network(rng, buses=70):
    """A congested DC network. Its columns are generation, shortage, surplus, flows and angles."""
    lines = 3 * buses // 2
    starts = np.arange(lines) % buses
    ends = (starts + np.where(np.arange(lines) < buses, 1, rng.integers(2, 9, lines))) % buses
    incidence = np.eye(buses)[ends] - np.eye(buses)[starts]
    units, each = np.eye(buses)[:, ::3], np.eye(buses)
    injections = np.hstack([units, each, -each])
    matrix = sparse.block_array(
        [
            [injections, incidence.T, None],
            [None, sparse.eye(lines), rng.uniform(5, 50, (lines, 1)) * incidence],
        ]
    )
    rhs, limits = np.r_[rng.uniform(1, 5, buses), np.zeros(lines)], rng.uniform(4, 15, lines)
    angles = np.r_[0, np.full(buses - 1, math.inf)]
    cost = np.r_[rng.uniform(10, 50, units.shape[1]), [2000] * buses, [200] * buses, np.zeros(lines + buses)]
    lower = np.r_[np.zeros(injections.shape[1]), -limits, -angles]
    upper = np.r_[rng.uniform(8, 25, units.shape[1]), [math.inf] * (2 * buses), limits, angles]
    return LinearProgram(cost, sparse.csr_array(matrix), rhs, rhs, lower, upper)


def side_by_side(programs):
    """One program whose blocks are these."""
    ends = ("row_lower", "row_upper", "lower", "upper")
    return LinearProgram(
        np.concatenate([each.cost for each in programs]),
        sparse.csr_array(sparse.block_diag([each.matrix for each in programs])),
        *(np.concatenate([getattr(each, end) for each in programs]) for end in ends),
    )


@pytest.fixture
def calls(monkeypatch):
    """Counts the scenarios that HiGHS solves, the factorisations, and the calls of the other way to pivot."""
    counts = Counter()

    def count_calls(owner, attribute, name):
        original = getattr(owner, attribute)
        monkeypatch.setattr(owner, attribute, lambda *a, **k: counts.update([name]) or original(*a, **k))

    count_calls(Subproblem, "solve", "highs")
    count_calls(reference_basis, "splu", "factorisations")
    count_calls(scenario_solver, "settle", "one by one")
    return counts


@pytest.fixture
def always_stored(monkeypatch):
    """Small problems are quick to judge, but their bases are unlike."""
    monkeypatch.setattr(recourse_module, "are_alike", lambda _, bases, *__: bases.any())


def check_passes(model, points, recourse=None):
    """Values, solutions and cuts along the points. Returns the expected recourse at each."""
    recourse, program = recourse or model.recourse(), model.program
    recourse.report(np.arange(len(program.cost)))
    optima = [model.optima(point) for point in points]
    means = np.array([math.inf if math.inf in each else each.mean() for each in optima])
    for point, expected, mean in zip(points, optima, means, strict=True):
        found = recourse.evaluate(point)
        assert found.value == pytest.approx(mean, rel=1e-8, abs=1e-6)
        if mean == math.inf:
            assert expected[found.worst_scenario] == math.inf
            assert found.cut.violation(point) > 0
            assert all(found.cut.violation(other) <= 1e-6 for other in points[means < math.inf])
        elif mean > -math.inf:
            assert found.scenario_values == pytest.approx(expected, rel=1e-8, abs=1e-6)
            assert found.reported @ program.cost == pytest.approx(expected, rel=1e-8, abs=1e-6)
            activity = found.reported @ program.matrix.T - model.shifts(point)
            assert (activity >= program.row_lower - 1e-6).all()
            assert (activity <= program.row_upper + 1e-6).all()
            assert found.cut.recourse(point) == pytest.approx(mean, rel=1e-8, abs=1e-6)
            bounds = np.array([found.cut.recourse(other) for other in points])
            assert (bounds <= means + 1e-6 + 1e-8 * np.abs(means)).all()
    return means


@pytest.mark.parametrize("degenerate", [False, True])
@pytest.mark.parametrize("complete", [True, False])
def test_random_problems_have_the_values_and_valid_cuts_of_highs(complete, degenerate, always_stored, calls):
    rng, endings = np.random.default_rng([complete, degenerate]), Counter()
    by_highs = passes = 0
    for _ in range(12):
        program = random_program(rng, complete=complete, degenerate=degenerate)
        model = Model.of(program, rng, scenarios=5, spread=1 if complete else 0.6, whole=degenerate)
        points, before = rng.normal(size=(5, INPUTS)) * [[0.3], [1], [0], [3], [0.3]], calls["highs"]
        pivoted = calls["one by one"]
        means = check_passes(model, points.round() if degenerate else points)
        endings.update(np.where(np.isfinite(means), 0, means).tolist())
        if np.isfinite(means).all():
            assert calls["one by one"] == pivoted
            # The first bases of all are HiGHS's.
            by_highs, passes = by_highs + calls["highs"] - before - SAMPLED, passes + len(points)
    assert endings[0] > 15
    assert complete or endings[math.inf] > 8
    assert by_highs <= passes // 10


def test_an_unbounded_scenario_makes_the_recourse_unbounded(always_stored):
    rng = np.random.default_rng(0)
    program = network(rng, 12)
    paid_surplus = replace(program, cost=np.where(program.cost == 200, -3000, program.cost))
    means = check_passes(Model.of(paid_surplus, rng, scenarios=3), rng.normal(size=(2, INPUTS)))
    assert (means == -math.inf).all()


def test_a_network_is_solved_from_one_factorisation_for_all_scenarios_and_passes(calls):
    rng = np.random.default_rng(1)
    model = Model.of(network(rng), rng, scenarios=BUNCH + 3, spread=3)
    check_passes(model, 3 * rng.normal(size=(3, INPUTS)))
    assert calls == {"highs": SAMPLED, "factorisations": 1}


def test_another_pass_that_starts_with_the_stored_bases_needs_no_pivot_and_no_highs(calls):
    rng = np.random.default_rng(1)
    model, points = Model.of(network(rng), rng, scenarios=6, spread=5), 5 * rng.normal(size=(3, INPUTS))
    first = model.recourse()
    for point in points:
        first.evaluate(point)
    assert first.stored_pass().pivoted > 0
    calls.clear()
    check_passes(model, points[::-1], second := model.recourse(first.stored_pass().used_bases()))
    assert (second.stored_pass().pivoted, calls["highs"]) == (0, 0)


def test_the_stored_bases_alone_bound_the_recourse_from_below_and_are_exact_where_they_were_met():
    rng = np.random.default_rng(2)
    model, points = Model.of(network(rng), rng, scenarios=4, spread=5), 10 * rng.normal(size=(5, INPUTS))
    recourse = model.recourse()
    recourse.evaluate(points[0])
    way, units, shortfalls = recourse.stored_pass(), recourse.second.units, []
    for point in points:
        way.estimate(point / units.parameters)
        shortfalls.append(model.optima(point) - way.state.values[:4] * units.objective)
    assert shortfalls[0] == pytest.approx(0, abs=1e-6)
    assert np.min(shortfalls) > -1e-6
    assert np.max(shortfalls) > 1


@pytest.mark.parametrize("complete", [True, False])
def test_each_block_has_a_store_of_its_own(complete, always_stored):
    rng, finite = np.random.default_rng(9), 0
    for _ in range(4):
        parts = [random_program(rng, complete=complete, degenerate=False) for _ in range(3)]
        parts = [
            replace(each, lower=each.lower.clip(min=-9), upper=each.upper.clip(max=99)) for each in parts
        ]
        model = Model.of(side_by_side(parts), rng, scenarios=3, spread=0.3)
        recourse = model.recourse()
        means = check_passes(model, rng.normal(size=(4, INPUTS)) * [[0], [0.3], [5], [0.3]], recourse)
        if np.isfinite(means[0]):
            finite += 1
            assert recourse.stored_pass().state.blocks >= 3
    assert finite >= 2


def second_stage_of(matrix):
    rows, columns = np.ones(matrix.shape[0]), np.ones(matrix.shape[1])
    program = LinearProgram(columns, sparse.csr_array(matrix), rows, rows, 0 * columns, columns)
    return Model.of(program, np.random.default_rng(0), scenarios=1).recourse().second


def test_blocks_are_the_parts_that_share_no_row():
    """Row 3 has no column, and column 4 no row. The zero that is written at (0, 1) joins nothing."""
    rows, columns = [0, 0, 0, 1, 2, 2, 4], [0, 1, 3, 1, 3, 5, 2]
    matrix = sparse.csr_array(([1.0, 0, 2, 3, 4, 5, 6], (rows, columns)), shape=(5, 6))
    found = [[part.tolist() for part in block] for block in blocks_of(second_stage_of(matrix))]
    assert found == [
        [[0, 2], [0, 3, 4, 5], [0, 3, 4, 5, 6, 8]],
        [[1], [1], [1, 7]],
        [[3], [], [9]],
        [[4], [2], [2, 10]],
    ]


def test_very_many_parts_are_gathered_into_fewer_blocks_and_none_is_split_or_lost():
    blocks = blocks_of(second_stage_of(sparse.block_diag([np.ones((2, 1))] * 1000)))
    assert 1 < len(blocks) <= 128
    assert np.concatenate([block.columns for block in blocks]).tolist() == list(range(1000))
    assert all(block.rows.tolist() == [2 * j + i for j in block.columns for i in (0, 1)] for block in blocks)


@pytest.mark.parametrize(("limit", "value"), [("_MOST_BASES", 2), ("_MOST_NUMBERS", 20)])
def test_a_store_that_is_worn_is_replaced(limit, value, monkeypatch, calls):
    monkeypatch.setattr(stored_pass, limit, value)
    rng = np.random.default_rng(2)
    check_passes(Model.of(network(rng), rng, scenarios=5, spread=8), 10 * rng.normal(size=(4, INPUTS)))
    assert calls["factorisations"] > 1
    assert not calls["one by one"]


def test_a_store_with_too_many_variables_to_watch_gives_way_to_the_other_pass(monkeypatch, calls):
    rng = np.random.default_rng(2)
    model, points = Model.of(network(rng), rng, scenarios=5, spread=8), 30 * rng.normal(size=(3, INPUTS))
    recourse = model.recourse()
    recourse.evaluate(0 * points[0])
    assert recourse.stored_pass()
    monkeypatch.setattr(reference_basis, "MOST_NUMBERS", 0)
    check_passes(model, points, recourse)
    assert calls["one by one"]


@pytest.mark.parametrize("wrong", ["L", "U", "solve"])
def test_what_wrong_factors_give_is_refused(wrong, monkeypatch, calls):
    factorise = reference_basis.splu

    def spoilt(*given, **options):
        lu = factorise(*given, **options)
        right = {name: getattr(lu, name) for name in ("L", "U", "solve", "perm_r", "perm_c")}
        others = {"L": 1.001 * lu.L, "U": 1.001 * lu.U, "solve": lambda *a: 1.001 * lu.solve(*a)}
        return SimpleNamespace(**right | {wrong: others[wrong]})

    monkeypatch.setattr(reference_basis, "splu", spoilt)
    rng = np.random.default_rng(3)
    check_passes(Model.of(network(rng), rng, scenarios=3), rng.normal(size=(2, INPUTS)))
    assert calls["one by one"] or calls["highs"] >= 3 + 6


def test_bases_that_are_singular_or_from_other_costs_still_give_the_optimum():
    rng = np.random.default_rng(4)
    model, points = Model.of(network(rng), rng, scenarios=4), rng.normal(size=(2, INPUTS))
    first = model.recourse()
    first.evaluate(points[0])
    cost = model.program.cost * rng.uniform(0.2, 5, len(model.program.cost))
    repriced = replace(model, program=replace(model.program, cost=cost))
    for bases in (first.bases, np.tile(rng.permutation(first.bases[0]), (4, 1))):
        recourse = repriced.recourse()
        recourse.bases[:] = bases
        check_passes(repriced, points, recourse)
    stored = first.stored_pass().used_bases()
    for bases in (stored, Bases(rng.permutation(stored.typical), stored.differences)):
        check_passes(repriced, points, repriced.recourse(bases))


def test_a_deadline_stops_a_pass_among_its_pivots_and_the_next_pass_is_right(monkeypatch):
    rng = np.random.default_rng(5)
    model, points = (
        Model.of(network(rng), rng, scenarios=BUNCH + 1, spread=8),
        10 * rng.normal(size=(2, INPUTS)),
    )
    recourse = model.recourse()
    recourse.evaluate(points[0])
    # Each look at the clock takes a second, so the deadline falls after the first bunch of scenarios.
    monkeypatch.setattr(stored_pass, "time", SimpleNamespace(monotonic=count().__next__))
    monkeypatch.setattr(stored_pass, "WORK_BETWEEN_CLOCKS", 1)
    with pytest.raises(OutOfTime):
        recourse.evaluate(points[1], deadline=0.5)
    check_passes(model, points[::-1], recourse)


def test_scenarios_with_unlike_bases_go_the_other_way(calls):
    """Each row holds one column above a random level, or else it rests on its bound."""
    rng, size = np.random.default_rng(6), 200
    ones = np.ones(size)
    matrix = sparse.csr_array(sparse.vstack([sparse.eye(size), ones[None, :]]))
    program = LinearProgram(ones, matrix, np.zeros(size + 1), np.full(size + 1, math.inf), 0 * ones, 9 * ones)
    recourse, levels = Model.of(program, rng, scenarios=1).recourse(), rng.normal(size=(6, size))
    rows = np.arange(size)
    second = replace(
        recourse.second,
        random_rhs=RandomEntries(rows, rows, rows),
        below=0 * ones,
        above=math.inf * ones,
        random_technology=recourse.second.random_cost,
    )
    recourse = Recourse(second, Scenarios(levels, np.full(6, 1 / 6)), 1e-6)
    found = recourse.evaluate(np.zeros(INPUTS))
    assert found.scenario_values == pytest.approx(np.maximum(levels, 0).sum(axis=1))
    assert calls["one by one"]
    assert not calls["factorisations"]


@pytest.mark.parametrize("field", ["random_cost", "random_recourse"])
def test_scenarios_with_their_own_costs_or_matrix_store_nothing(field):
    rng = np.random.default_rng(7)
    model = Model.of(network(rng), rng, scenarios=2)
    second = model.recourse().second
    assert may_store(second, model.values)
    assert not may_store(replace(second, **{field: second.random_technology}), model.values)


def test_a_first_pass_that_is_infeasible_does_not_rule_out_stored_bases():
    rng = np.random.default_rng(8)
    model = Model.of(network(rng), rng, scenarios=7, spread=8)
    recourse = model.recourse()
    means = check_passes(model, 10 * rng.normal(size=(3, INPUTS)), recourse)
    assert np.isfinite(means).tolist() == [False, False, True]
    assert recourse.stored_pass()


def test_compiling_ahead_leaves_a_pass_nothing_to_compile_or_load():
    rng = np.random.default_rng(1)
    recourse = Model.of(network(rng), rng, scenarios=7, spread=3).recourse()
    compile_entries("pldc.solve")
    with event.install_recorder("numba:compiler_lock") as recorder:
        for point in 3 * rng.normal(size=(3, INPUTS)):
            recourse.evaluate(point)
    assert recourse.stored_pass()
    assert not recorder.buffer
