"""The master in HiGHS, for what the compiled method leaves undecided.

A large pool is loaded lazily: the solver holds a working set, takes in the cuts that its solution violates,
and sheds those that have long been slack.
"""

import math
from functools import cached_property

import numpy as np
from scipy.sparse import csc_array, csr_array, vstack
from scipy.sparse.linalg import splu

from pldc.arrays import Indices, Matrix, Vector
from pldc.model.first_stage import FirstStage
from pldc.solve.gaps import relative
from pldc.solve.lp import DEVEX, Highs, Status
from pldc.solve.master.cuts import Cuts
from pldc.solve.master.dual_bound import DualBound, balanced
from pldc.solve.master.program import (
    DUAL_TOLERANCE,
    ONE_WEIGHT,
    MasterSolution,
    cut_divisors,
    cut_rows,
    master_program,
    on_etas,
    primal_tolerance,
)

_LEAST_FEASIBILITY_TOLERANCE = 1e-7
_CUT_TOLERANCE = 1e-12
_ROUNDING = 1e-12
_DUAL_ERROR = 1e-8


class HighsMaster:
    """The master in HiGHS, which stays hot between solves. `cost` takes the place of the first stage's.

    What it takes and gives is in the user's units. HiGHS has it in the first stage's `units`.
    """

    def __init__(self, first: FirstStage, cuts: Cuts, cost: Vector, weights: Vector = ONE_WEIGHT) -> None:
        self.first, self._cost, self._weights = first, cost, weights
        self.cuts = cuts[:0]
        self._units, self._tolerance = first.units, primal_tolerance(first.units)
        self._program = master_program(first.scaled, first.scaled_cost(cost), weights)
        self._highs = Highs(
            self._program,
            tolerance=self._tolerance,
            verify=False,
            dual_feasibility_tolerance=DUAL_TOLERANCE,
            simplex_dual_edge_weight_strategy=DEVEX,
        )
        self._decisions = np.arange(first.size)
        self._parameters = first.size + np.arange(first.parameter_count)
        self._etas = first.size + first.parameter_count + np.arange(len(weights))
        self._has_large_rows = max(first.units.rows.max(initial=1), first.units.violation) > 1
        self._capacity = 60 + 3 * first.size
        self._working: Indices = np.empty(0, np.int64)
        self._last_used: Indices = np.empty(0, np.int64)
        self._solves = 0
        self._boxed = False
        self.add(cuts)

    def add(self, cuts: Cuts) -> None:
        """Add cuts to the pool."""
        if len(freed := self._etas[np.unique(cuts.etas[cuts.etas >= 0])]):
            self._highs.set_bounds(freed, np.full(len(freed), -np.inf), np.full(len(freed), np.inf))
        known = len(self.cuts)
        self.cuts = self.cuts.joined(cuts)
        self._load(np.arange(known, len(self.cuts))[-self._capacity :])

    def set_costs(self, cost: Vector, weights: Vector) -> None:
        """Change the costs of x, and the weights of the η. A transient cut keeps those that it came with."""
        self._weights = weights
        self._highs.set_costs(self._etas, weights)
        if not np.array_equal(cost, self._cost):
            self._cost = cost
            self._highs.set_costs(self._decisions, self.first.scaled_cost(cost))
            vars(self).pop("_dual_bound", None)

    def solve(
        self, b: Vector, *, box: tuple[Vector, Vector] | None = None, deadline: float = math.inf
    ) -> MasterSolution:
        """Solve at b, within narrower bounds on x if `box` gives them."""
        first, highs, units = self.first, self._highs, self._units
        fixed = b / units.parameters
        highs.set_bounds(self._parameters, fixed, fixed)
        if box is not None or self._boxed:
            lower, upper = box or (first.lower, first.upper)
            highs.set_bounds(self._decisions, lower / units.columns, upper / units.columns)
            self._boxed = box is not None
        self._shed()
        while True:
            status = highs.solve(deadline=deadline)
            if status in (Status.UNBOUNDED, Status.FAILED) and len(self._working) < len(self.cuts):
                self._load(np.setdiff1d(np.arange(len(self.cuts)), self._working))
                continue
            if status is not Status.OPTIMAL:
                return MasterSolution(status, np.empty(0), failure=highs.failure)
            values = highs.values
            x, etas = values[: first.size] * units.columns, values[self._etas] * units.objective
            if len(self._working) == len(self.cuts) or not self._load_violated(np.concatenate([x, b]), etas):
                break
        self._solves += 1
        if len(self.cuts) > self._capacity:
            self._last_used[self._loaded_duals() != 0] = self._solves
        # The solver may leave x a hair outside its bounds, which can make a scenario infeasible.
        x = np.clip(x, first.lower, first.upper) + 0.0
        if self._has_large_rows and self._violation(x, b) > _LEAST_FEASIBILITY_TOLERANCE:
            # The last digits matter in a large row, and a fresh factorisation gets them right.
            x = np.clip(self.affine_map()[0][: first.size], first.lower, first.upper) + 0.0
        return MasterSolution(
            status, x, float(self._weights @ etas), highs.objective * units.objective + first.constant
        )

    def lower_bound(self, b: Vector, deadline: float = math.inf) -> tuple[MasterSolution, float]:
        """Solve at b, and give with the solution a bound that its duals prove; -inf if they prove none."""
        solution, bound = self.solve(b, deadline=deadline), -math.inf
        if solution.status is not Status.OPTIMAL:
            return solution, bound
        bound = self._proven_bound(solution.x, b)
        if relative(solution.objective - bound, solution.objective, self._units.objective) > _DUAL_ERROR:
            # Duals drift over many warm solves, and a fresh factorisation mends them.
            self._highs.forget_basis()
            if (solution := self.solve(b, deadline=deadline)).status is Status.OPTIMAL:
                bound = max(bound, self._proven_bound(solution.x, b))
        return solution, bound

    def affine_map(self) -> tuple[Vector, Matrix]:
        """y, which is x and each η, and dy/db in the last optimal basis.

        Both come from a fresh factorisation of the active rows. The solver's own, after many updates on
        nearly parallel cuts, can be wrong by more than the ties were broken.
        """
        first, values, basic = self.first.scaled, self._highs.values, self._highs.basic_variables()
        active = np.setdiff1d(np.arange(len(basic)), -1 - basic[basic < 0])
        own, columns = active[active < len(first.rows)], basic[basic >= 0]
        cuts, _, ends = cut_rows(
            self._scaled(self._working[active[len(own) :] - len(first.rows)]), self._weights
        )
        rows = csc_array(vstack([self._program.matrix[own], csr_array(cuts)]))
        activity = np.asarray(rows @ values)[: len(own)]
        lower, upper = first.row_lower[own], first.row_upper[own]
        nearest = np.where(np.abs(activity - lower) <= np.abs(activity - upper), lower, upper)
        targets = np.concatenate([np.where(np.isfinite(nearest), nearest, activity), ends])
        solved = np.zeros((len(values), 1 + len(self._parameters)))
        solved[:, 0] = values
        solved[self._parameters, 1:] = np.eye(len(self._parameters))
        if len(columns):
            factors = splu(rows[:, columns])
            for _ in range(2):
                residuals = np.asarray(rows @ solved)
                residuals[:, 0] -= targets
                solved[columns] -= factors.solve(residuals)
        solved = np.delete(solved, self._parameters, axis=0)
        solved[np.abs(solved) < _ROUNDING] = 0
        solved[: first.size] *= self._units.columns[:, None]
        solved[first.size :] *= self._units.objective
        return solved[:, 0], solved[:, 1:] / self._units.parameters

    def supporting_cuts(self) -> Indices:
        """The cuts that hold the last optimal solution in place."""
        return self._working[np.flatnonzero(self._loaded_duals())]

    def _proven_bound(self, x: Vector, b: Vector) -> float:
        duals, rows = self._highs.duals, len(self.first.rows)
        cuts, multipliers = self.cuts.scaled(self._units), np.zeros(len(self.cuts))
        multipliers[self._working] = -duals[rows:] / cut_divisors(cuts[self._working])
        point, multipliers = (
            np.concatenate([x, b]) / self._units.point,
            balanced(multipliers, cuts, self._weights),
        )
        return self._units.objective * self._dual_bound.at(point, duals[:rows], cuts, multipliers)

    @cached_property
    def _dual_bound(self) -> DualBound:
        return DualBound(self.first.scaled, self.first.scaled_cost(self._cost))

    def _violation(self, x: Vector, b: Vector) -> float:
        return max(self.first.violation(x, b), self.cuts.violation(np.concatenate([x, b])))

    def _scaled(self, chosen: Indices) -> Cuts:
        return self.cuts[chosen].scaled(self._units)

    def _loaded_duals(self) -> Vector:
        return self._highs.duals[len(self.first.rows) :]

    def _load(self, chosen: Indices) -> None:
        if len(chosen):
            self._highs.add_rows(*cut_rows(self._scaled(chosen), self._weights))
            self._working = np.concatenate([self._working, chosen])
            self._last_used = np.concatenate([self._last_used, np.full(len(chosen), self._solves)])

    def _load_violated(self, point: Vector, etas: Vector) -> bool:
        units, values, eta = self._units, self.cuts.at(point), -on_etas(self.cuts, self._weights) @ etas
        excess = np.where(
            self.cuts.is_feasibility,
            values / units.violation - self._tolerance,
            (values - eta - _CUT_TOLERANCE * (units.objective + abs(eta))) / units.objective,
        )
        excess[self._working] = 0
        violated = np.flatnonzero(excess > 0)
        self._load(violated[np.argsort(-excess[violated])[: self._capacity // 4]])
        return len(violated) > 0

    def _shed(self) -> None:
        if len(self._working) <= 2 * self._capacity:
            return
        stale = np.argsort(self._last_used, kind="stable")[: -self._capacity]
        stale = np.sort(stale[self._last_used[stale] < self._solves])
        if len(stale):
            self._highs.delete_rows(stale + len(self.first.rows))
            self._working = np.delete(self._working, stale)
            self._last_used = np.delete(self._last_used, stale)
