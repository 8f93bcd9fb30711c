"""From a pool of cuts and a set of points to a policy: the cells, and each way to fit φ to them."""

import dataclasses
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from pldc.arrays import Matrix, Vector
from pldc.model.first_stage import FirstStage
from pldc.policy.answering.ladder import Ladder
from pldc.policy.data.policy_data import Anchors, ClosedForm, Evidence, Guard, Pldc, PolicyData
from pldc.policy.data.record import Record
from pldc.policy.data.slopes import Entries, Slopes
from pldc.solve.explaining import require_optimal
from pldc.solve.master.cuts import Cuts
from pldc.solve.master.master import Master
from pldc_trainer.fitting import width
from pldc_trainer.fitting.cells import Cells, group_by_basis
from pldc_trainer.fitting.cube import Cube
from pldc_trainer.fitting.dual_fit import dual_fits, structured_fit
from pldc_trainer.fitting.earlier_rows import EarlierRows
from pldc_trainer.fitting.guarding import where_pldc_passes, with_guard_tolerance
from pldc_trainer.fitting.l1_fit import fit_l1
from pldc_trainer.fitting.outer_points import outer_points
from pldc_trainer.fitting.training_lp import Ending
from pldc_trainer.parallel.solver import Solver
from pldc_trainer.study.settings import Training
from pldc_trainer.study.tolerance import check_feasibility_cuts

# Wide cells are found for a few points, and then for more, in steps that are between these two factors.
_FIRST_POINTS, _LEAST_GROWTH, _MOST_GROWTH = 32, 1.5, 16
_TYPICAL_OF = 32
_INEXACT = "φ does not reproduce all of its training points; the guard covers for it."


class LpFit(NamedTuple):
    """A policy whose φ is the training LP's."""

    policy: Ladder
    is_cut_short: bool
    """Whether some output's LP ran out of its budget."""


@dataclass(frozen=True, eq=False)
class Fitter:
    """Fits φ to the cells of a pool. It compiles each fit, since fits are compared by their answers."""

    solver: Solver
    settings: Training
    record: Record
    """The names and tolerances, with no figures yet."""
    trial_inputs: Matrix
    """Held out from training. Fits are compared on them."""
    earlier_rows: EarlierRows = field(default_factory=EarlierRows)
    """Where the next training LP starts."""

    def draft(self, cuts: Cuts, cost: Vector, points: Matrix) -> Ladder:
        """A fit for a round of training: the closed form, wherever the cells follow the bases."""
        first, settings = self.solver.stages.first, self.settings
        if first.pricing:
            return self._with_prices(cuts, cost, points)
        if settings.cells == "point":
            width.check_training_lp(first, len(points))
        cells = self._cells(cuts, cost, points)
        if settings.fit == "none" or (not settings.needs_lp and width.is_wide(first, len(cells))):
            return self._structured(cells, cuts, cost, len(points))
        guard = Guard(first, cuts, cost, cells.slopes, cells.duals(cost))
        return self._closed_form(cells, guard) if settings.follows_bases else self._by_lp(cells, guard).policy

    def by_lp(self, draft: Ladder) -> LpFit:
        """The training LP's fit to the points of a draft that is not wide, with the draft's guard."""
        data = draft.data
        guard, evidence, pldc = data.guard, data.evidence, data.pldc
        assert not isinstance(guard.slopes, Slopes)
        sparse = Slopes.of(list(map(Entries.of, guard.slopes)), *guard.slopes.shape[1:])
        cells = Cells(evidence.training_inputs, evidence.training_cells, pldc.anchor_b, pldc.anchor_y, sparse)
        policy, is_cut_short = self._by_lp(cells, guard)
        return LpFit(with_guard_tolerance(policy, data.record.guard_tolerance), is_cut_short)

    @staticmethod
    def without_pldc(draft: Ladder) -> Ladder:
        data = draft.data
        notes = [note for note in data.record.notes if note != _INEXACT]
        notes.append("This version has no φ. It answers from a stored piece or the master.")
        record = replace(data.record, fit="none", notes=tuple(notes))
        return Ladder(
            PolicyData(record, Anchors(data.pldc.anchor_b, data.pldc.anchor_y), data.guard, data.evidence)
        )

    def _cells(self, cuts: Cuts, cost: Vector, points: Matrix) -> Cells:
        """The cells of the points. Wide ones are kept for the first points, as far as there is room."""
        first = self.solver.stages.first
        count = _FIRST_POINTS if width.has_wide_cells(first) else len(points)
        while True:
            cells, growth = group_by_basis(self.solver, cuts, cost, points[:count]), float(_MOST_GROWTH)
            if self.settings.needs_lp:
                width.check_training_lp(first, len(cells))
            elif width.is_wide(first, len(cells)):
                sizes = np.maximum(np.ptp(points, axis=0), first.units.parameters)
                kept = cells.sparse_slopes.along_shared_directions(sizes)
                growth = min(growth, width.room_to_grow(first, cells, kept))
                cells = dataclasses.replace(cells, sparse_slopes=kept)
            if count >= len(points) or (growth < _LEAST_GROWTH and growth * count < len(points)):
                break
            count = int(growth * count)
        if self.settings.cells == "point":
            cells = cells.one_for_each_point()
        anchors = np.hstack([cells.anchor_y[:, :-1], cells.anchor_b])
        check_feasibility_cuts(cuts, anchors, self.settings.feasibility_tolerance)
        return cells

    def _closed_form(self, cells: Cells, guard: Guard) -> Ladder:
        # One at a time, so that only the best so far stays in memory.
        fits = (
            (self._policy(pldc, guard, cells, "dual", (_INEXACT,) if missed else ()), missed)
            for pldc, missed in dual_fits(
                *self._in_fitting_units(cells, guard), self.settings.feasibility_tolerance
            )
        )
        inputs = np.vstack([cells.points, self.trial_inputs])
        # A neighbouring cell's piece often passes the guard too, so the points that are missed settle a tie.
        return max(fits, key=lambda fit: (int(where_pldc_passes(fit[0], inputs).sum()), -fit[1]))[0]

    def _structured(self, cells: Cells, cuts: Cuts, cost: Vector, offered: int) -> Ladder:
        slopes, notes = cells.sparse_slopes, []
        guard = Guard(self.solver.stages.first, cuts, cost, slopes, slopes.duals(cost))
        pldc = structured_fit(cells, cost, self.settings.feasibility_tolerance * self._fitting_units)
        if len(cells.points) < offered:
            notes.append(
                f"The policy is wide, and has room for the cells of {len(cells.points):,} of its {offered:,} "
                "training points. The master answers elsewhere."
            )
        policy = Ladder(_data(self.record, pldc, guard, cells, "dual", tuple(notes)))
        if where_pldc_passes(policy, cells.points).all():
            return policy
        return Ladder(_data(self.record, pldc, guard, cells, "dual", (*notes, _INEXACT)))

    def _with_prices(self, cuts: Cuts, cost: Vector, points: Matrix) -> Ladder:
        """The typical decision is the master's at the sampled point whose cost is the median."""
        first, sample = self.solver.stages.first, points[:: max(1, len(points) // _TYPICAL_OF)]
        solutions = list(map(Master(first, cuts, cost).solve, sample))
        for b, solution in zip(sample, solutions, strict=True):
            require_optimal(solution.status, self.solver.stages, b, failure=solution.failure)
        typical = int(np.argsort([abs(solution.objective) for solution in solutions])[len(sample) // 2])
        b, y = sample[[typical]], np.append(solutions[typical].x, solutions[typical].eta)[None]
        check_feasibility_cuts(cuts, np.hstack([y[:, :-1], b]), self.settings.feasibility_tolerance)
        anchors = f", with cuts at {len(cuts.anchors):,} anchor prices" if cuts.anchors else ""
        note = f"Costs vary, so this version has no φ. It answers from the master{anchors}."
        return Ladder(without_cells(self.record, first, cuts, cost, points, b[0], y[0], note))

    def _by_lp(self, cells: Cells, guard: Guard) -> LpFit:
        low, high = np.array([(parameter.low, parameter.high) for parameter in self.record.parameters]).T
        outer = cells.points[:0], cells.cell[:0]
        if self.settings.follows_bases:
            # A history's rows can lie outside the ranges.
            cube = Cube(np.minimum(low, cells.points.min(axis=0)), np.maximum(high, cells.points.max(axis=0)))
            outer = outer_points(cells, guard.first, guard.cuts, cube)
        scaled, cost = self._in_fitting_units(cells, guard)
        pldc, endings = fit_l1(self.solver, scaled, cost, outer, self.settings, self.earlier_rows)
        notes = []
        if count := endings[Ending.RELAXED]:
            notes.append(f"The training LP was relaxed for {count} outputs, so φ may miss some points.")
        if count := endings[Ending.OUT_OF_BUDGET]:
            notes.append(
                f"The training LP ran out of its budget, or could not step, for {count} outputs; "
                "the last iterate stands."
            )
        name = "relaxed" if self.settings.fit == "relaxed" or endings[Ending.RELAXED] else "l1"
        return LpFit(self._policy(pldc, guard, cells, name, tuple(notes)), Ending.OUT_OF_BUDGET in endings)

    @property
    def _fitting_units(self) -> Vector:
        """Units of the outputs in which the feasibility tolerance is the same number for all."""
        return np.minimum(self.solver.stages.first.units.outputs, 1)

    def _in_fitting_units(self, cells: Cells, guard: Guard) -> tuple[Cells, Vector]:
        units = self._fitting_units
        return cells.in_units(units), guard.cost * units[:-1] / units[-1]

    def _policy(self, fitted: Pldc, guard: Guard, cells: Cells, fit: str, notes: tuple[str, ...]) -> Ladder:
        units = self._fitting_units
        u, v = fitted.u * units[:, None], fitted.v * units[:, None]
        pldc = Pldc(u, v, fitted.z * units, cells.anchor_b, cells.anchor_y)
        return Ladder(_data(self.record, pldc, guard, cells, fit, notes))


def without_cells(
    record: Record,
    first: FirstStage,
    cuts: Cuts,
    cost: Vector,
    points: Matrix,
    b: Vector,
    y: Vector,
    note: str,
) -> PolicyData:
    """A version with no φ and no cells. One typical input's outputs stand by, for when time runs out."""
    slopes = Slopes.of([Entries.of(np.zeros((1, b.size)))], y.size, b.size)
    cells = Cells(points, np.zeros(len(points), np.int64), b[None], y[None], slopes)
    guard = Guard(first, cuts, cost, slopes, slopes.duals(cost))
    return _data(record, Anchors(b[None], y[None]), guard, cells, "none", (note,))


def _data(
    record: Record,
    pldc: Pldc | ClosedForm | Anchors,
    guard: Guard,
    cells: Cells,
    fit: str,
    notes: tuple[str, ...],
) -> PolicyData:
    feasibility = int(guard.cuts.is_feasibility.sum())
    cuts = len(guard.cuts) - feasibility
    record = replace(record, cells=len(cells), cuts=cuts, feasibility_cuts=feasibility, fit=fit, notes=notes)
    return PolicyData(record, pldc, guard, Evidence(cells.points, cells.cell))
