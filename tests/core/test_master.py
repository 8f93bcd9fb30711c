"""The compiled master, held to HiGHS on seeded random problems that change between solves."""

import copy
import time
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

from pldc.model.first_stage import FirstStage
from pldc.model.units import Units
from pldc.solve.lp import Status
from pldc.solve.master.cuts import FEASIBILITY, Cuts, GrowingPool
from pldc.solve.master.highs_master import HighsMaster
from pldc.solve.master.master import Master
from pldc.solve.master.simplex.constraints import Constraints
from pldc.solve.master.simplex.dual_simplex import DualSimplex

PARAMETERS = 3
SEEDS = range(25)


def stage(cost, matrix, row_lower, row_upper, lower, upper):
    columns, rows = tuple(f"x{j}" for j in range(len(cost))), tuple(f"r{i}" for i in range(len(matrix)))
    ends = (np.array(each, float) for each in (row_lower, row_upper, lower, upper))
    matrix = csr_array(np.array(matrix, float))
    return FirstStage(columns, rows, np.array(cost, float), 7.0, 1.0, matrix, *ends, np.zeros(len(rows), int))


class RandomMaster:
    """Columns and rows of every kind, which `centre` meets at b = 0. Whole numbers make it degenerate."""

    def __init__(self, seed, whole, size=14):
        self.rng, self.whole = rng, _ = np.random.default_rng(seed), whole
        self.size = n = int(rng.integers(1, size))
        self.centre = np.append(self.numbers(n), np.zeros(PARAMETERS))
        general = self.numbers(rng.integers(n + 2), n) * (rng.random(n) < 0.8)
        single = np.eye(n)[rng.integers(n, size=rng.integers(2 * n))] * rng.choice([1, -1, 2, -0.5], n)
        on_x = np.vstack([general, single, general[: int(whole)]])
        matrix = np.hstack([on_x, self.numbers(len(on_x), PARAMETERS) * (rng.random((len(on_x), 1)) < 0.6)])
        ends = *self.around(matrix @ self.centre), *self.around(self.centre[:n])
        self.first = stage(self.numbers(n), matrix, *ends)

    def numbers(self, *shape):
        return self.rng.integers(-2, 3, shape).astype(float) if self.whole else self.rng.normal(0, 2, shape)

    def around(self, values):
        """Ends that are boxed, half-bounded, free or equal."""
        below, above = np.abs(self.numbers(2, len(values))) + (self.rng.random(len(values)) < 0.8)
        kind = self.rng.choice(5, len(values), p=[0.45, 0.25, 0.15, 0.1, 0.05])
        below[(kind == 2) | (kind == 3)], above[(kind == 1) | (kind == 3)] = np.inf, np.inf
        return values - below * (kind != 4), values + above * (kind != 4)

    def cuts(self, count):
        slopes, is_feasibility = self.numbers(count, len(self.centre)), self.rng.random(count) < 0.15
        return Cuts(
            slopes,
            -slopes @ self.centre - np.abs(self.numbers(count)),
            np.where(is_feasibility, FEASIBILITY, 0),
        )

    def input(self):
        return self.numbers(PARAMETERS) * self.rng.choice([0, 0.125, 0.25, 2])


def by_highs(first, pools, cost, weights, b):
    """The status and the optimum, from the master written out afresh, with an η for each pool."""
    n, etas, matrix = first.size, len(pools), first.matrix.toarray()
    shift = matrix[:, n:] @ b
    parts = [(np.pad(matrix[:, :n], ((0, 0), (0, etas))), first.row_lower - shift, first.row_upper - shift)]
    for eta, cuts in enumerate(pools):
        on_y = np.hstack([cuts.slopes[:, :n], np.outer(cuts.is_feasibility - 1.0, np.eye(etas)[eta])])
        parts.append((on_y, np.full(len(cuts), -np.inf), -cuts.offsets - cuts.slopes[:, n:] @ b))
    reach = np.array([np.inf if cuts.bound_recourse else 0 for cuts in pools])
    program = {
        "constraints": LinearConstraint(*map(np.concatenate, zip(*parts, strict=True))),
        "bounds": Bounds(np.append(first.lower, -reach), np.append(first.upper, reach)),
        "options": {"presolve": False},
    }
    if (found := milp(np.append(cost, weights), **program)).success:
        return Status.OPTIMAL, found.fun + first.constant
    return Status.UNBOUNDED if milp(np.zeros(n + etas), **program).success else Status.INFEASIBLE, None


def has_built_highs(master):
    return any(part.lp._highs is not None for part in master._parts.values())


def simplex_of(first, cuts):
    constraints = Constraints(first)
    constraints.add(cuts)
    return DualSimplex(constraints, first.cost)


@pytest.mark.parametrize("whole", [False, True], ids=["random", "degenerate"])
@pytest.mark.parametrize("etas", [1, 3])
def test_it_finds_every_optimum_and_no_other_as_inputs_costs_cuts_and_boxes_change(whole, etas):
    seen = Counter()
    for seed in SEEDS:
        problem = RandomMaster(seed, whole, 60 if seed % 8 == 0 else 14)
        rng, first, cost, weights = problem.rng, problem.first, problem.first.cost, np.ones(etas)
        constraints, pools = Constraints(first, etas), [problem.cuts(0)] * etas
        simplex = DualSimplex(constraints, cost)
        for change in rng.integers(5, size=16):
            if change <= 1:
                eta, cuts = rng.integers(etas), problem.cuts(rng.integers(1, 12))
                constraints.add(cuts.on_eta(eta), weights)
                pools[eta] = pools[eta].joined(cuts)
            elif change == 2:
                cost, weights = (
                    problem.numbers(first.size) * rng.choice([0, 1, 1]),
                    abs(problem.numbers(etas)),
                )
                simplex.state.base_costs.reshape(2, -1)[:, : first.size] = cost
                simplex.weights[:] = weights
            elif change == 3:
                lower, upper = problem.around(problem.centre[: first.size])
                first = replace(first, lower=lower, upper=upper)
                simplex.set_box(lower, upper)
            b = problem.input()
            status, optimum = by_highs(first, pools, cost, weights, b)
            seen[status] += 1
            assert simplex.solve(b) == (status is Status.OPTIMAL), (seed, status)
            if status is Status.OPTIMAL:
                point = np.append(simplex.x, b)
                true_cost = (
                    cost @ simplex.x + first.constant + weights @ [cuts.recourse(point) for cuts in pools]
                )
                assert max(first.violation(simplex.x, b), *(cuts.violation(point) for cuts in pools)) <= 1e-8
                assert [true_cost, simplex.objective, simplex.bound] == pytest.approx(
                    [optimum] * 3, 1e-8, 1e-8
                )
    assert min(seen[status] for status in (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED)) >= 5


@pytest.mark.parametrize("seed", range(12))
def test_the_master_gives_what_highs_gives_in_any_units_and_builds_it_only_without_an_optimum(seed):
    problem = RandomMaster(seed, whole=False)
    rng, n, cuts = problem.rng, problem.size, problem.cuts(40)
    units = [2.0 ** rng.integers(-3, 4, size) for size in (n, len(problem.first.rows), PARAMETERS)]
    first, cost = replace(problem.first, scaling=Units(*units, 8.0, 0.5)), problem.numbers(n)
    master, all_optimal = Master(first, cuts, cost), True
    highs = HighsMaster(problem.first, cuts, cost)
    for step in range(20):
        b, cut = problem.input() + rng.normal(0, 0.01, PARAMETERS), problem.cuts(1)
        if step % 5 == 4:
            cost = problem.numbers(n)
            master, all_optimal = Master(first, master.cuts, cost), True
            highs.set_costs(cost, np.ones(1))
        for each in (master, highs):
            each.add(cut)
        if step % 3 == 1:
            box = (
                np.maximum(first.lower, problem.centre[:n] - 1),
                np.minimum(first.upper, problem.centre[:n] + 1),
            )
            found, expected, bound = master.solve(b, box=box), highs.solve(b, box=box), None
        else:
            (found, bound), expected = master.lower_bound(b), highs.solve(b)
        all_optimal &= expected.status is Status.OPTIMAL
        assert (found.status, not has_built_highs(master)) == (expected.status, all_optimal)
        if found.status is Status.OPTIMAL:
            assert [*found.x, found.eta] == pytest.approx([*expected.x, expected.eta], abs=1e-6)
            assert bound is None or bound == pytest.approx(expected.objective, abs=1e-7)
            for part, same in zip(master.affine_map(), highs.affine_map(), strict=True):
                assert part == pytest.approx(same, abs=1e-6)
            assert sorted(master.supporting_cuts()) == sorted(highs.supporting_cuts())


def merit_order(units):
    """Units of rising cost meet a load. Each may move by 1 from a set-point. b is (load, set-point)."""
    matrix = np.vstack([np.append(np.ones(units), [-1, 0]), np.hstack([np.eye(units), [[0, -1]] * units])])
    ramp = np.append(0, np.ones(units))
    return stage(1 + np.arange(units), matrix, -ramp, ramp, np.zeros(units), np.full(units, 10))


def test_ramp_rows_are_bounds_that_one_step_flips_by_the_hundred_and_that_have_prices():
    simplex = simplex_of(merit_order(600), Cuts.none(602))
    assert simplex.solve(np.array([600 * 4 + 2 * 400 + 0.5, 5]), marginal_costs=True)
    assert simplex.x.tolist() == [6] * 400 + [4.5] + [4] * 199
    assert (simplex.state.updates, simplex.state.size) == (1, 1)
    assert simplex.marginal_costs == pytest.approx([401, 600 * 601 / 2 - 600 * 401])


def test_priced_overflows_join_the_basis_only_where_a_line_is_overloaded():
    rng, units, lines = np.random.default_rng(0), 20, 150
    flows, loads, overflow = rng.normal(0, 0.3, (lines, units)), rng.normal(0, 0.3, (lines, 2)), np.eye(lines)
    balance = np.concatenate([np.ones(units), np.zeros(lines), [-1, -1]])
    matrix = np.vstack(
        [balance, np.hstack([flows, -overflow, loads]), np.hstack([-flows, -overflow, -loads])]
    )
    first = stage(
        np.append(rng.uniform(10, 50, units), np.full(lines, 1500)),
        matrix,
        [0] + [-np.inf] * 2 * lines,
        [0] + [6] * 2 * lines,
        np.zeros(units + lines),
        [3] * units + [np.inf] * lines,
    )
    none = Cuts.none(matrix.shape[1])
    simplex, overloaded = simplex_of(first, none), set()
    for b in rng.uniform(0.5, 1, (6, 2)) * np.c_[[20, 1, 10, 15, 0.5, 20]]:
        assert simplex.solve(b)
        assert simplex.objective == pytest.approx(by_highs(first, [none], first.cost, 1, b)[1], rel=1e-9)
        overloaded.add(count := np.count_nonzero(simplex.x[units:]))
        assert simplex.state.size <= units + count
    assert min(overloaded) == 0 < max(overloaded)


@pytest.mark.parametrize("error", [1e-7, 1e-2, 10, np.nan])
def test_a_damaged_inverse_costs_time_and_never_the_answer(error):
    problem = RandomMaster(0, whole=False)
    first = replace(
        problem.first, lower=problem.centre[: problem.size] - 3, upper=problem.centre[: problem.size] + 3
    )
    cuts = problem.cuts(30)
    simplex = simplex_of(first, cuts)
    for b in problem.rng.normal(0, 0.02, (10, PARAMETERS)):
        assert simplex.solve(b)
        assert simplex.objective == pytest.approx(by_highs(first, [cuts], first.cost, 1, b)[1], rel=1e-8)
        edges = simplex.state.edges
        edges[edges != 0] *= 1 + error * problem.rng.normal(size=np.count_nonzero(edges))
        simplex.state.updates += 1


def test_a_basis_that_outgrows_its_room_goes_to_highs(monkeypatch):
    monkeypatch.setattr("pldc.solve.master.simplex.dual_simplex._MOST_ACTIVE", 4)
    pairs = np.hstack([np.kron(np.eye(20), [1, 1]), -np.ones((20, 1))])
    first = stage([1, 2] * 20, pairs, np.zeros(20), np.full(20, np.inf), np.zeros(40), np.full(40, np.inf))
    master = Master(first, Cuts.none(41))
    for load in (3.0, 5.0):
        assert master.solve(np.array([load])).x.tolist() == [load, 0] * 20
        assert master.affine_map()[1].ravel().tolist() == [1, 0] * 20 + [0]
    assert has_built_highs(master)


def test_a_deadline_that_has_passed_stops_the_master_before_highs_is_built():
    master = Master(merit_order(3), Cuts.none(5))
    solution, bound = master.lower_bound(np.array([15.0, 5]), time.monotonic())
    assert (solution.status, bound, has_built_highs(master)) == (Status.LIMIT, -np.inf, False)


def test_the_state_refuses_what_would_leave_it_pointing_at_the_wrong_memory():
    simplex = simplex_of(merit_order(3), Cuts.none(5))
    with pytest.raises(TypeError, match="copy"):
        copy.deepcopy(simplex.state)
    for wrong in (np.zeros(8, np.float32), np.zeros(16)[::2]):
        with pytest.raises(TypeError, match="contiguous array of float64"):
            simplex.state.cost = wrong


def test_a_growing_pool_changes_neither_its_earlier_cuts_nor_another_pool_made_from_them():
    rng = np.random.default_rng(0)
    cuts = Cuts(rng.normal(size=(40, 3)), rng.normal(size=40), rng.integers(FEASIBILITY, 2, 40))
    pool, seen = GrowingPool(cuts[:0]), []
    for k in range(len(cuts)):
        other = GrowingPool(pool.cuts)
        pool.add(cuts[k : k + 1])
        other.add(cuts[:1])
        seen.append(pool.cuts)
    for size, held in enumerate(seen, 1):
        np.testing.assert_equal(vars(held), vars(cuts[:size]))
