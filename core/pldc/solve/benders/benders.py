"""The Python side of the compiled loop. It is needed only where that meets something new."""

import math
import time
from enum import Enum
from typing import NamedTuple

import numpy as np

from pldc.arrays import Matrix, Vector
from pldc.compiled.compiling import address_of
from pldc.errors import SolverError
from pldc.model.first_stage import FirstStage
from pldc.model.stages import Stages
from pldc.solve.benders import kernel
from pldc.solve.benders.state import (
    CLOSED,
    CUT_OFF,
    GO_ON,
    MOST_ROUNDS,
    REFUTED,
    RESTART,
    STALLED,
    TRY,
    UNSOLVED,
    Search,
)
from pldc.solve.benders.tree import Tree
from pldc.solve.gaps import relative_gap
from pldc.solve.master.cuts import Cuts
from pldc.solve.master.simplex import kernel as master_kernel
from pldc.solve.master.simplex.constraints import Constraints
from pldc.solve.master.simplex.dual_simplex import DualSimplex
from pldc.solve.mip import Wholes, solve_mip
from pldc.solve.recourse.recourse import Recourse, infeasible_pass
from pldc.solve.recourse.stored import kernel as pass_kernel
from pldc.solve.recourse.stored.state import PAUSED
from pldc.solve.recourse.stored.stored_pass import WORK_BETWEEN_CLOCKS, StoredPass
from pldc.solve.recourse.subproblem import OutOfTime

# The η that a master with cuts from the stored bases aims for, unless it has more blocks or few columns.
ETAS, _ETAS_A_COLUMN = 32, 4
_MOST_PASSES, _MOST_PASSES_IN_A_TREE = 40, 400
_SPARES_A_COLUMN, _SPARES_AN_ETA = 1, 5
_LEAST_SPARES, _KEPT_CUTS = 48, 24
# HiGHS is asked about each infeasible scenario, which takes far longer than another pass.
_ENOUGH_INFEASIBLE = 4
# About a quarter of a millisecond, which a handover to a thread and back would take.
_BRIEF_WORK = 200_000
# So that the gap still holds once its terms are in the user's units.
_ROUNDING = 1e-9
# An unbounded master is solved within this many times the size of a typical decision.
_FAR = 100
# HiGHS solves the master at most this often, each time to this share of the gap.
_MOST_MIPS, _MIP_SHARE = 6, 0.6
# A tree that has left a wider gap lacks cuts, and no search of the same master would close it.
_NEAR = 0.02


class Ending(Enum):
    """Why a search stopped."""

    CLOSED = "the gap is closed"
    OUT_OF_TIME = "the time is up, or a brief search needs more"
    STALLED = "more passes or nodes would be slow to close the gap, or passes cannot go from stored bases"
    NO_OPTIMUM = "the master has no solution, as far as the compiled method can tell"
    REFUTED = "a cut that the master was given lies above the true recourse"


_ENDINGS = {CLOSED: Ending.CLOSED, STALLED: Ending.STALLED, REFUTED: Ending.REFUTED}


class Start(NamedTuple):
    """A decision that meets the first stage, for a search to begin with."""

    x: Vector
    eta: float
    """What the master's cuts say of its recourse."""


class Benders:
    """A master in the true costs and a pass, under one compiled loop. It is for one thread at a time.

    The master has one η with the pool's `cuts`. Given a `typical` point (x, b), it has instead an η for each
    block and group of scenarios, and only the pool's feasibility cuts. Either way it takes more cuts from the
    stored bases as it needs them, and it forgets them whenever the recourse is restated. `known` has whole
    answers for a `Tree`. What it takes and gives is in the user's units and the minimising sense.
    """

    def __init__(
        self,
        stages: Stages,
        cuts: Cuts,
        recourse: Recourse,
        typical: Vector | None,
        known: Matrix | None = None,
    ) -> None:
        first, second, scenarios = stages.first, stages.second, recourse.stored_pass()
        self._first, self._recourse, self._unit = first, recourse, first.units.objective
        self._state = f = Search()
        self._scenarios, self._split, self._work, self._reach = scenarios, (1, False), 0, math.inf
        self._tree = Tree(f, first, known) if len(first.integers) else None
        self._restarts, self._statement = bool(scenarios) and typical is not None, -1
        self._bound, self._is_current = -math.inf, False
        """The last search's, and whether the master is of that search."""
        f.trial, f.best, f.cost = np.zeros(first.size), np.zeros(first.size), math.inf
        f.cut = np.zeros(len(first.units.point) + 1)
        # Costs have no bearing on what is feasible, but coefficients have.
        f.feasibility_cuts = np.zeros((0 if len(stages.reshaping) else _KEPT_CUTS, len(f.cut)))
        if second and scenarios:
            f.make_pass, units = address_of(pass_kernel.run), second.units
            f.point_units, f.scenarios = units.parameters.astype(float), scenarios.state.address
            f.to_master = np.append(first.units.point / units.parameters, 1) * units.objective / self._unit
            if typical is not None:
                cuts, f.trial[:] = cuts[cuts.is_feasibility], typical[: first.size]
                self._reach = _FAR * np.abs(typical / first.units.point).max(initial=1)
                self._split_recourse(scenarios, bool(second.risk))
        constraints = Constraints(first, etas := scenarios.state.etas if scenarios else 1)
        constraints.add(cuts, np.ones(etas))
        self._master = DualSimplex(constraints, first.cost)
        spares = _LEAST_SPARES + _SPARES_A_COLUMN * first.size + _SPARES_AN_ETA * etas
        self._master.reserve(spares if scenarios else 0, first_cuts=self._restarts)
        self._takes_start = typical is None and not self._tree
        self._steps = self._master.steps(briefly=False)
        self._is_ever_brief = not (self._tree or len(stages.reshaping) or (second and second.pricing))
        f.master, f.solve_master = self._master.state.address, address_of(master_kernel.run)

    def take_scenarios(self, first: FirstStage) -> None:
        """Follow the recourse to other scenarios. `first` may have other costs and another constant."""
        self._state.feasibility_count = 0
        if first is not self._first:
            self._first = first
            self._master.set_costs(first, first.cost)

    def solve(
        self, b: Vector, gap: float, floor: float, start: Start | None, deadline: float, briefly: bool
    ) -> Ending:
        """Search until the best decision is within `gap` of the bound, relative to no less than `floor`.

        `briefly` allows only what is short enough for an event loop.
        """
        f = self._state
        self._begin(b, gap, floor, briefly, makes_passes=True)
        if start and self._takes_start:
            f.trial[:], f.claimed, f.is_given = start.x, start.eta / self._unit, 1
        return self._search(b, deadline, briefly)

    def estimate(
        self, b: Vector, gap: float, floor: float, deadline: float, briefly: bool
    ) -> tuple[Vector, float, float] | None:
        """Without a pass: a decision that is optimal on the stored bases, its cost on them, and its η."""
        self._begin(b, gap, floor, briefly, makes_passes=False)
        if self._search(b, deadline, briefly) is not Ending.CLOSED:
            return None
        return self.x.copy(), *self.figures[:2]

    def solve_on_by_highs(self, deadline: float) -> Ending:
        """After a tree that has grown large: HiGHS searches the master, and its answers bring more cuts."""
        f, master, first = self._state, self._master, self._first
        is_near = relative_gap(f.cost, self._bound, f.floor) <= _NEAR
        if not (self._tree and self._scenarios and self._is_current and is_near):
            return Ending.STALLED
        wholes, program = Wholes(first.integers, first.units.columns[first.integers]), None
        for _ in range(_MOST_MIPS):
            master.set_box(first.lower, first.upper)
            program = master.program(besides=program)
            if program.matrix.nnz > self._recourse.size:  # The extensive form is then the easier one.
                break
            start = f.best[first.integers] if f.cost < math.inf else None
            found = solve_mip(
                program, wholes, _MIP_SHARE * f.gap, f.floor, master.state.constant, deadline, start
            )
            self._bound = max(self._bound, found.bound)
            if found.values is None:
                break
            self._tree.try_only(wholes.rounded(found.values))
            f.is_between_nodes, f.is_in_pass, f.passes_left = 1, 0, _MOST_PASSES
            if (ending := self._run(GO_ON, deadline, briefly=False)) is not Ending.CLOSED:
                return ending
            if relative_gap(f.cost, self._bound, f.floor) <= f.gap:
                return Ending.CLOSED
        return Ending.OUT_OF_TIME if time.monotonic() >= deadline else Ending.STALLED

    @property
    def x(self) -> Vector:
        """The best decision of the last search, if its cost is finite. The next search overwrites it."""
        return self._state.best

    @property
    def figures(self) -> tuple[float, float, float, int]:
        """That decision's true cost and its recourse, the lower bound, and the passes that were made."""
        f, unit = self._state, self._unit
        return f.cost * unit, f.recourse * unit, self._bound * unit, f.passes

    def marginal_costs(self, b: Vector, deadline: float) -> Vector | None:
        """The derivative in b of the master's optimum, as the last search left its cuts."""
        if not self._master.solve(b, deadline, marginal_costs=True):
            return None
        pricing = self._first.pricing
        return self._master.marginal_costs + (pricing.slope(self._master.x) if pricing else 0)

    def _split_recourse(self, scenarios: StoredPass, has_risk: bool) -> None:
        """A risk weighs each scenario by its whole cost, so it leaves just one η."""
        f, p, first = self._state, scenarios.state, self._first
        groups = max(min(ETAS, _ETAS_A_COLUMN * first.size) // p.blocks, 1)
        self._split = (1, False) if has_risk else (min(groups, p.scenarios), True)
        scenarios.split(*self._split)
        f.lone_columns, f.secant_ends = np.full(p.etas, -1), np.zeros(2 * p.etas)
        for block, columns in enumerate(scenarios.columns_by_block(first.size) if self._tree else ()):
            if len(columns) == 1 and columns[0] in first.integers and (p.blocks == 1 or not has_risk):
                f.lone_columns[p.eta_of[block * p.groups :][: p.groups]] = columns[0]
        f.secants = (f.lone_columns >= 0).sum()

    def _begin(self, b: Vector, gap: float, floor: float, briefly: bool, makes_passes: bool) -> None:
        f = self._state
        self._master.state.inputs[:] = b
        f.gap, f.floor, f.makes_passes = gap * (1 - _ROUNDING), floor / self._unit, makes_passes
        f.steps = self._master.steps(briefly=True) if briefly else self._steps
        f.passes_left, f.rounds_left = _MOST_PASSES, MOST_ROUNDS
        if self._tree:
            self._tree.begin(b)
            f.is_between_nodes, f.passes_left = 1, _MOST_PASSES_IN_A_TREE
        f.cost, f.bound = math.inf, -math.inf
        f.passes = f.is_in_pass = f.is_given = 0
        self._bound, self._is_current = -math.inf, False

    def _search(self, b: Vector, deadline: float, briefly: bool) -> Ending:
        f, action = self._state, GO_ON
        if briefly:
            is_stale = self._restarts and self._statement != self._recourse.statement
            if self._work > _BRIEF_WORK or is_stale or not self._is_ever_brief:
                return Ending.OUT_OF_TIME
        else:
            self._master.move_coefficients(b)
            if self._scenarios and not self._follow_recourse(b):
                return Ending.STALLED
            if self._restarts and (f.secants or self._statement != self._recourse.statement):
                action, self._statement = RESTART, self._recourse.statement
        ending = self._run(action, deadline, briefly)
        self._bound, self._is_current = self._tree.bound if self._tree else f.bound, True
        return Ending.NO_OPTIMUM if ending is Ending.CLOSED and f.cost == math.inf else ending

    def _run(self, action: int, deadline: float, briefly: bool) -> Ending:
        f, scenarios = self._state, self._scenarios
        allowed, self._work = _BRIEF_WORK if briefly else WORK_BETWEEN_CLOCKS, 0
        if scenarios:
            # A pass that ran out of time may have left violations, which are of its own point.
            scenarios.begin()
        while True:
            if scenarios:
                scenarios.state.work_left = allowed
            outcome = kernel.run(f.address, action)
            self._work += allowed - scenarios.state.work_left if scenarios else 0
            if outcome in _ENDINGS:
                return _ENDINGS[outcome]
            if briefly or time.monotonic() >= deadline:
                return Ending.OUT_OF_TIME
            try:
                next_action = (
                    self._solve_master(deadline) if outcome == UNSOLVED else self._serve(outcome, deadline)
                )
            except OutOfTime:
                return Ending.OUT_OF_TIME
            except (np.linalg.LinAlgError, SolverError):
                return Ending.STALLED
            if isinstance(next_action, Ending):
                return Ending.OUT_OF_TIME if time.monotonic() >= deadline else next_action
            action = next_action

    def _follow_recourse(self, b: Vector) -> bool:
        """The recourse replaces its stores when they are worn. False if it has none at this b."""
        self._recourse.move_to(b)
        if (scenarios := self._recourse.stored_pass()) and scenarios is not self._scenarios:
            scenarios.split(*self._split)
            self._scenarios, self._state.scenarios = scenarios, scenarios.state.address
        return scenarios is not None

    def _solve_master(self, deadline: float) -> int | Ending:
        """Go on with a master that one run did not solve. One that lacks cuts to bound it gets a box."""
        f, master, s = self._state, self._master, self._master.state
        b, x = s.inputs.copy(), slice(self._first.size)
        if master.solve(b, deadline) or (self._tree and master.is_infeasible):
            return GO_ON
        lower, upper = s.box_lower[x].copy(), s.box_upper[x].copy()
        if self._reach == math.inf or np.isfinite([lower, upper]).all():
            return Ending.NO_OPTIMUM
        s.box_lower[x], s.box_upper[x] = np.maximum(lower, -self._reach), np.minimum(upper, self._reach)
        is_solved = master.solve(b, deadline)
        s.box_lower[x], s.box_upper[x] = lower, upper
        if not is_solved:
            return Ending.NO_OPTIMUM
        f.trial[:], f.claimed, f.is_given = master.x, -math.inf, 1
        return TRY if f.passes_left > 0 else Ending.STALLED

    def _serve(self, outcome: int, deadline: float) -> int:
        """Do what the pass has returned for, and give the loop's next action."""
        f, scenarios, second = self._state, self._scenarios, self._recourse.second
        if scenarios is None or second is None:
            return GO_ON
        if outcome != PAUSED:
            scenarios.serve(outcome, deadline)
        if not scenarios.violations:
            return GO_ON
        scenarios.finish(deadline, enough=_ENOUGH_INFEASIBLE)
        point = scenarios.state.point[: len(f.point_units)]
        cut = infeasible_pass(scenarios.deepest, point, second.units).cut.scaled(self._first.units)
        f.cut[:-1], f.cut[-1] = cut.slopes[0], cut.offsets[0]
        f.feasibility_cuts[:] = np.vstack([f.cut, f.feasibility_cuts])[:-1]
        f.feasibility_count = min(f.feasibility_count + 1, len(f.feasibility_cuts))
        f.passes, f.passes_left = f.passes + 1, f.passes_left - 1
        scenarios.begin()
        return CUT_OFF
