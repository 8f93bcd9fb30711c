"""The consolidated master.

    minimise    cost·x + η
    subject to  the first stage at b,   every cut at (x, b)

The solver's columns are (x, b, η), with b fixed by its bounds, so a new b changes nothing else.
A large pool is loaded lazily: the solver holds a working set, takes in the cuts that its solution violates,
and sheds those that have long been slack.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csc_array, csr_array, hstack, vstack
from scipy.sparse.linalg import splu

from pldc.arrays import Indices, Matrix, Vector
from pldc.model.first_stage import FirstStage
from pldc.model.linear_program import LinearProgram
from pldc.solve.gaps import relative
from pldc.solve.lp import DEVEX, Highs, Status
from pldc.solve.master.cuts import Cuts
from pldc.solve.master.dual_bound import DualBound

# Tie-breaking moves costs by about 1e-5, and the solver has to see that.
DUAL_TOLERANCE = 1e-9
PRIMAL_TOLERANCE = 1e-8
_CUT_TOLERANCE = 1e-12
_ROUNDING = 1e-12
_NEW_CUT = 1e-11
_DUAL_ERROR = 1e-8


@dataclass(frozen=True, eq=False)
class MasterSolution:
    """`x`, `eta` and `objective` mean something only when the status is optimal."""

    status: Status
    x: Vector
    eta: float = math.nan
    objective: float = math.nan
    """cost·x + η + constant, in the master's costs."""


def master_program(first: FirstStage, cost: Vector) -> LinearProgram:
    """The master without its cuts, and with b and η fixed at zero."""
    fixed = np.zeros(first.parameter_count + 1)
    return LinearProgram(
        np.concatenate([cost, fixed[1:], [1.0]]),
        csr_array(hstack([first.matrix, csr_array((len(first.rows), 1))])),
        first.row_lower,
        first.row_upper,
        np.concatenate([first.lower, fixed]),
        np.concatenate([first.upper, fixed]),
    )


def cut_rows(cuts: Cuts) -> tuple[Matrix, Vector, Vector]:
    """The cuts as rows over (x, b, η), with their lower and upper ends."""
    rows = np.column_stack([cuts.slopes, cuts.is_feasibility - 1.0])
    return rows, np.full(len(cuts), -np.inf), -cuts.offsets


class Master:
    """The master in HiGHS, which stays hot between solves. `cost` takes the place of the first stage's."""

    def __init__(self, first: FirstStage, cuts: Cuts, cost: Vector | None = None) -> None:
        self.first = first
        self.cost = first.cost if cost is None else cost
        self.cuts = cuts[:0]
        self._program = master_program(first, self.cost)
        self._highs = Highs(
            self._program,
            tolerance=PRIMAL_TOLERANCE,
            dual_feasibility_tolerance=DUAL_TOLERANCE,
            simplex_dual_edge_weight_strategy=DEVEX,
        )
        self._decisions = np.arange(first.size)
        self._parameters = first.size + np.arange(first.parameter_count)
        self._capacity = 60 + 3 * first.size
        self._working: Indices = np.empty(0, np.int64)
        self._last_used: Indices = np.empty(0, np.int64)
        self._solves = 0
        self._boxed = False
        self.add(cuts)

    def add(self, cuts: Cuts) -> None:
        """Add cuts to the pool."""
        if cuts.bound_recourse and not self.cuts.bound_recourse:
            eta = self.first.size + self.first.parameter_count
            self._highs.set_bounds(np.array([eta]), np.array([-np.inf]), np.array([np.inf]))
        known = len(self.cuts)
        self.cuts = self.cuts.joined(cuts)
        self._load(np.arange(known, len(self.cuts))[-self._capacity :])

    def add_if_new(self, cut: Cuts, point: Vector) -> None:
        """Add a pass's cut, unless the pool says as much at the pass's point already."""
        if cut.bound_recourse and self.cuts.bound_recourse:
            known = self.cuts.recourse(point)
            if cut.recourse(point) <= known + _NEW_CUT * (1 + abs(known)):
                return
        self.add(cut)

    def solve(
        self, b: Vector, *, box: tuple[Vector, Vector] | None = None, deadline: float = math.inf
    ) -> MasterSolution:
        """Solve at b, within narrower bounds on x if `box` gives them."""
        first, highs = self.first, self._highs
        highs.set_bounds(self._parameters, b, b)
        if box is not None or self._boxed:
            highs.set_bounds(self._decisions, *(box or (first.lower, first.upper)))
            self._boxed = box is not None
        self._shed()
        while True:
            status = highs.solve(deadline=deadline)
            if status is Status.UNBOUNDED and len(self._working) < len(self.cuts):
                self._load(np.setdiff1d(np.arange(len(self.cuts)), self._working))
                continue
            if status is not Status.OPTIMAL:
                return MasterSolution(status, np.empty(0))
            values = highs.values
            if len(self._working) == len(self.cuts) or not self._load_violated(values):
                break
        self._solves += 1
        if len(self.cuts) > self._capacity:
            self._last_used[self._loaded_duals() != 0] = self._solves
        # The solver may leave x a hair outside its bounds, which can make a scenario infeasible.
        x = np.clip(values[: first.size], first.lower, first.upper) + 0.0
        return MasterSolution(status, x, float(values[-1]), highs.objective + first.constant)

    def lower_bound(self, b: Vector, deadline: float = math.inf) -> tuple[MasterSolution, float]:
        """Solve at b, and give with the solution a bound that its duals prove; -inf if they prove none."""
        solution, bound = self.solve(b, deadline=deadline), -math.inf
        if solution.status is not Status.OPTIMAL:
            return solution, bound
        bound = self._proven_bound(solution.x, b)
        if relative(solution.objective - bound, solution.objective) > _DUAL_ERROR:
            # Duals drift over many warm solves, and a fresh factorisation mends them.
            self._highs.forget_basis()
            if (solution := self.solve(b, deadline=deadline)).status is Status.OPTIMAL:
                bound = max(bound, self._proven_bound(solution.x, b))
        return solution, bound

    def affine_map(self) -> tuple[Vector, Matrix]:
        """y = (x, η) and dy/db in the last optimal basis.

        Both come from a fresh factorisation of the active rows. The solver's own, after many updates on
        nearly parallel cuts, can be wrong by more than the ties were broken.
        """
        first, values, basic = self.first, self._highs.values, self._highs.basic_variables()
        active = np.setdiff1d(np.arange(len(basic)), -1 - basic[basic < 0])
        own, columns = active[active < len(first.rows)], basic[basic >= 0]
        cuts, _, ends = cut_rows(self.cuts[self._working[active[len(own) :] - len(first.rows)]])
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
        return solved[:, 0], solved[:, 1:]

    def supporting_cuts(self) -> Indices:
        """The cuts that hold the last optimal solution in place."""
        return self._working[np.flatnonzero(self._loaded_duals())]

    def _proven_bound(self, x: Vector, b: Vector) -> float:
        duals, rows = self._highs.duals, len(self.first.rows)
        active = np.flatnonzero(duals[rows:])
        cuts = self.cuts[self._working[active]]
        if self.cuts.bound_recourse and not cuts.bound_recourse:
            return -math.inf
        return self._dual_bound.at(np.concatenate([x, b]), duals[:rows], cuts, -duals[rows:][active])

    @cached_property
    def _dual_bound(self) -> DualBound:
        return DualBound(self.first, self.cost)

    def _loaded_duals(self) -> Vector:
        return self._highs.duals[len(self.first.rows) :]

    def _load(self, chosen: Indices) -> None:
        if len(chosen):
            self._highs.add_rows(*cut_rows(self.cuts[chosen]))
            self._working = np.concatenate([self._working, chosen])
            self._last_used = np.concatenate([self._last_used, np.full(len(chosen), self._solves)])

    def _load_violated(self, values: Vector) -> bool:
        eta = values[-1]
        excess = self.cuts.at(values[:-1]) - np.where(
            self.cuts.is_feasibility, PRIMAL_TOLERANCE, eta + _CUT_TOLERANCE * (1 + abs(eta))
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
