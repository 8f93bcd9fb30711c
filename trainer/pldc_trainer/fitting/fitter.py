"""From a pool of cuts and a set of points to a policy: the cells, then the best of the fits on offer."""

from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace

from pldc.arrays import Matrix, Vector
from pldc.policy.data import Evidence, Guard, Pldc, PolicyData
from pldc.policy.policy import Policy, data_of
from pldc.policy.record import Record
from pldc.solve.master.cuts import Cuts
from pldc_trainer.fitting.cells import Cells, edge_points, group_by_basis
from pldc_trainer.fitting.dual_fit import dual_fits
from pldc_trainer.fitting.l1_fit import fit_l1
from pldc_trainer.fitting.training_lp import Ending
from pldc_trainer.parallel.solver import Solver
from pldc_trainer.study.settings import Training
from pldc_trainer.study.tolerance import check_feasibility_cuts

# "best" tries the training LP only where that takes seconds: up to so many unknown slopes for one output,
# and for all. On larger problems it takes minutes.
_QUICK_LP, _QUICK_FIT = 400, 3_000


@dataclass(frozen=True, eq=False)
class Fitter:
    """Fits φ to the cells of a pool. It compiles each fit, since fits are compared by their answers."""

    solver: Solver
    settings: Training
    record: Record
    """The names and tolerances, with no figures yet."""
    trial_inputs: Matrix
    """Held out from training. Fits are compared on them."""

    def draft(self, cuts: Cuts, cost: Vector, points: Matrix) -> Policy:
        """A fit for a round of training: the closed form, wherever the cells follow the bases."""
        cells, guard = self._cells(cuts, cost, points)
        return (self._closed_form if self.settings.follows_bases else self._by_lp)(cells, guard)[0]

    def final(self, draft: Policy) -> Policy:
        """The fit that the study asks for, to a draft's points."""
        settings, data = self.settings, data_of(draft)
        guard, evidence, pldc = data.guard, data.evidence, data.pldc
        slopes, varying = pldc.anchor_b.size, np.count_nonzero(guard.slopes.any(axis=(0, 2)))
        is_quick = slopes <= _QUICK_LP and slopes * varying <= _QUICK_FIT
        if draft.record.fit != "dual" or settings.fit == "dual" or (settings.fit == "best" and not is_quick):
            return draft
        cells = Cells(
            evidence.training_inputs, evidence.training_cells, pldc.anchor_b, pldc.anchor_y, guard.slopes
        )
        fits = [self._by_lp(cells, guard)]
        if settings.fit == "best":
            fits.append((draft, not draft.record.notes))
        # The LP's φ has fewer pieces and smaller numbers, so it wins a tie.
        return max(fits, key=lambda fit: self._merit(cells, *fit))[0]

    def _cells(self, cuts: Cuts, cost: Vector, points: Matrix) -> tuple[Cells, Guard]:
        cells = group_by_basis(self.solver, cuts, cost, points)
        if self.settings.cells == "point":
            cells = cells.one_for_each_point()
        anchors = np.hstack([cells.anchor_y[:, :-1], cells.anchor_b])
        check_feasibility_cuts(cuts, anchors, self.settings.feasibility_tolerance)
        return cells, Guard(self.solver.stages.first, cuts, cost, cells.slopes, cells.duals(cost))

    def _closed_form(self, cells: Cells, guard: Guard) -> tuple[Policy, bool]:
        inexact = ("φ does not reproduce all of its training points; the guard covers for it.",)
        fits = [
            (self._policy(pldc, guard, cells, "dual", () if exact else inexact), exact)
            for pldc, exact in dual_fits(
                *self._in_fitting_units(cells, guard), self.settings.feasibility_tolerance
            )
        ]
        return max(fits, key=lambda fit: self._merit(cells, *fit))

    def _merit(self, cells: Cells, policy: Policy, exact: bool) -> tuple[float, bool]:
        inputs = np.vstack([cells.points, self.trial_inputs])
        return float(policy.prescribe_batch(inputs, repair=False).ok.mean()), exact

    def _by_lp(self, cells: Cells, guard: Guard) -> tuple[Policy, bool]:
        low, high = np.array([(parameter.low, parameter.high) for parameter in self.record.parameters]).T
        edges = cells.points[:0], cells.cell[:0]
        if self.settings.follows_bases:
            edges = edge_points(cells, self.solver.stages, guard.cuts, low, high)
        pldc, endings = fit_l1(self.solver, *self._in_fitting_units(cells, guard), edges, self.settings)
        notes = []
        if count := endings[Ending.RELAXED]:
            notes.append(f"The training LP has no exact solution for {count} outputs, so it was relaxed.")
        if count := endings[Ending.OUT_OF_BUDGET]:
            notes.append(
                f"The training LP ran out of its budget for {count} outputs; the last iterate stands."
            )
        name = "relaxed" if self.settings.fit == "relaxed" or endings[Ending.RELAXED] else "l1"
        return self._policy(pldc, guard, cells, name, tuple(notes)), not notes

    @property
    def _fitting_units(self) -> Vector:
        """Units of the outputs in which the feasibility tolerance is the same number for all."""
        return np.minimum(self.solver.stages.first.units.outputs, 1)

    def _in_fitting_units(self, cells: Cells, guard: Guard) -> tuple[Cells, Vector]:
        units = self._fitting_units
        return cells.in_units(units), guard.cost * units[:-1] / units[-1]

    def _policy(self, fitted: Pldc, guard: Guard, cells: Cells, fit: str, notes: tuple[str, ...]) -> Policy:
        units = self._fitting_units
        u, v = fitted.u * units[:, None], fitted.v * units[:, None]
        pldc = Pldc(u, v, fitted.z * units, cells.anchor_b, cells.anchor_y)
        feasibility = int(guard.cuts.is_feasibility.sum())
        record = replace(
            self.record,
            cells=len(cells),
            cuts=len(guard.cuts) - feasibility,
            feasibility_cuts=feasibility,
            fit=fit,
            notes=notes,
        )
        return Policy(PolicyData(record, pldc, guard, Evidence(cells.points, cells.cell)))
