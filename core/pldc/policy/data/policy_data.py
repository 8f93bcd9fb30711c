"""What a version holds, apart from the engine that answers from it.

b holds m parameters, y = (x, η) holds d outputs, and ℓ is one of L cells with anchor (bℓ, yℓ). For each
output,

    φ(b) = maxℓ [ uℓ·(b − bℓ) + yℓ + zℓ ] − maxℓ [ vℓ·(b − bℓ) + zℓ ]

A wide policy holds φ by its structure, or has none. Everything here is in the minimising sense.
A plain LP has η = 0.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pldc.arrays import Indices, Mask, Matrix, Vector
from pldc.model.first_stage import FirstStage
from pldc.policy.data.record import Record
from pldc.policy.data.slopes import Slopes
from pldc.policy.data.stored_proofs import StoredProofs
from pldc.solve.gaps import PROVABLE_GAP, gap_floor
from pldc.solve.master.cuts import Cuts
from pldc.solve.recourse.stored.bases import Bases

_ROUNDING = 1e-9
# The entries that make a row long, and the entries in all long rows from which it pays to tell rows apart.
_LONG_ROW, _MANY_ENTRIES = 64, 2**15
_MOST_TYPICAL = 128
# How near to binding a row must have come, in its own standard deviations, to be likely to bind.
_NEAR = 0.5


@dataclass(frozen=True, eq=False)
class Pldc:
    """The piecewise linear difference-of-convex function φ."""

    u: Matrix
    """L × d × m, as is v."""
    v: Matrix
    z: Matrix
    """L × d."""
    anchor_b: Matrix
    anchor_y: Matrix

    def __call__(self, b: Vector) -> Vector:
        """φ(b) in plain NumPy, which is the reference for the compiled kernel."""
        step = (b - self.anchor_b)[:, :, None]
        convex = (self.u @ step)[:, :, 0] + self.anchor_y + self.z
        concave = (self.v @ step)[:, :, 0] + self.z
        return np.asarray(convex.max(axis=0) - concave.max(axis=0))


@dataclass(frozen=True, eq=False)
class ClosedForm:
    """φ of a wide policy, in which every output's second maximum is a multiple of the highest dual bound.

    With Vℓ the dual bound of cell ℓ, and Mₖ the multiple of output k,

        φₖ(b) = maxℓ [ yℓₖ + Jℓₖ (b − bℓ) − Mₖ (max V(b) − Vℓ(b)) ]

    u, v and z are made when they are read, and are as large as a dense φ's.
    """

    multiples: Vector
    cost: Vector
    """The guard's, as are `slopes`."""
    slopes: Slopes
    anchor_b: Matrix
    anchor_y: Matrix

    @property
    def u(self) -> Matrix:
        return self.v + self.slopes.dense()

    @property
    def v(self) -> Matrix:
        return self.multiples[:, None] * self.shared[0][:, None, :]

    @property
    def z(self) -> Matrix:
        return self.multiples * self.shared[1][:, None]

    @cached_property
    def shared(self) -> tuple[Matrix, Vector]:
        """v and z for a multiple of one: each cell's dual bound, less the first cell's."""
        duals, objectives = self.slopes.duals(self.cost), self.anchor_y @ np.append(self.cost, 1)
        return duals - duals[0], objectives - objectives[0] - (self.anchor_b - self.anchor_b[0]) @ duals[0]

    def __call__(self, b: Vector) -> Vector:
        """φ(b) in plain NumPy, which is the reference for the compiled kernel."""
        (v, z), steps = self.shared, b - self.anchor_b
        bounds = (v * steps).sum(axis=1) + z
        behind = np.outer(bounds.max() - bounds, self.multiples)
        return np.asarray((self.anchor_y + self.slopes.times(steps) - behind).max(axis=0))


@dataclass(frozen=True, eq=False)
class Anchors:
    """What stands in φ's place in a policy that has none: the cells' anchors, which its pieces start from."""

    anchor_b: Matrix
    anchor_y: Matrix


@dataclass(frozen=True, eq=False)
class Guard:
    """What is needed to check an answer, and to find a better one."""

    first: FirstStage
    cuts: Cuts
    cost: Vector
    """The first stage's costs with ties broken, so that the master has one solution."""
    slopes: Matrix | Slopes
    """L × d × m: dy/db in each cell's basis. They are dense where φ is a `Pldc`, and only there."""
    duals: Matrix
    """L × m: the slope of each cell's dual bound on the master's objective."""

    def marginal_costs(self, cell: int) -> Vector:
        """The objective's derivative in b within a cell. It is in the true costs, ties unbroken."""
        if not isinstance(self.slopes, Slopes):
            return self.first.marginal_costs(self.slopes[cell])
        entries, cost = self.slopes.entries(cell), np.append(self.first.cost, 1)
        sums = np.bincount(entries.coordinates, entries.values * cost[entries.outputs], self.slopes.width)
        return self.slopes.by_parameter(sums.astype(float))


@dataclass(frozen=True, eq=False)
class Evidence:
    """What training saw. No unproven answer depends on it; reports, audits and retraining do."""

    training_inputs: Matrix = field(default_factory=lambda: np.empty((0, 0)))
    training_cells: Indices = field(default_factory=lambda: np.empty(0, np.int64))
    """The cell of each training input."""
    validation_inputs: Matrix = field(default_factory=lambda: np.empty((0, 0)))
    raw_gaps: Vector = field(default_factory=lambda: np.empty(0))
    """φ's true gap at each validation input; NaN where φ is infeasible. Empty if there is no φ."""
    served_gaps: Vector = field(default_factory=lambda: np.empty(0))
    model: NDArray[np.uint8] = field(default_factory=lambda: np.empty(0, np.uint8))
    """The problem and its scenarios, as `Instance.to_bytes` gives them."""


@dataclass(frozen=True)
class Measurement:
    """What the first stage and the cuts say of one decision, in the minimising sense."""

    max_violation: float
    violations: dict[str, float]
    """By how much it misses each row, bound and feasibility cut, where that is beyond the tolerance."""
    eta: float
    objective: float


@dataclass(frozen=True, eq=False)
class PolicyData:
    """All that a version stores. It is plain data: making one compiles and packs nothing."""

    record: Record
    pldc: Pldc | ClosedForm | Anchors
    guard: Guard
    evidence: Evidence = field(default_factory=Evidence)
    proofs: StoredProofs | None = None
    bases: Bases | None = None
    """Those of the second stage that training met, where a pass goes from stored bases."""
    whole_answers: Matrix | None = None
    """Where some outputs are whole: training inputs, each followed by those outputs. They are only starts."""

    @property
    def has_pldc(self) -> bool:
        """Whether there is a φ."""
        return not isinstance(self.pldc, Anchors)

    @property
    def has_prices(self) -> bool:
        """Whether costs vary. Such a version has no φ and no cells, and answers from the master."""
        return self.guard.first.pricing is not None

    @property
    def has_pool(self) -> bool:
        """Whether the guard's cuts are enough to answer from. If not, they are few, and only a bound."""
        return self.record.cuts_from == "pool"

    @property
    def has_cells(self) -> bool:
        """Whether a stored piece can be optimal. A version without cells holds one typical decision."""
        return self.has_pool and not self.has_prices

    def clips(self, b: Vector) -> bool:
        """Whether a second-stage price in b lies outside the anchors' box, where the cuts are no bound."""
        return any(not low <= b.item(place) <= high for place, low, high in self._price_box)

    @cached_property
    def _price_box(self) -> list[tuple[int, float, float]]:
        anchors = self.guard.cuts.anchors
        return list(zip(anchors.places.tolist(), *map(list, anchors.box), strict=True)) if anchors else []

    @property
    def default_gap(self) -> float:
        """The gap that a proof reaches, unless its request names another."""
        return max(self.record.optimality_tolerance, PROVABLE_GAP)

    @property
    def ranges(self) -> tuple[Vector, Vector]:
        """The lowest and the highest value that each parameter was trained for."""
        low, high = np.array([(each.low, each.high) for each in self.record.parameters]).reshape(-1, 2).T
        return low, high

    @property
    def accepted_ranges(self) -> tuple[Vector, Vector]:
        """The ranges with room for rounding, such as an earlier answer has when it comes back as an input."""
        low, high = self.ranges
        rounding = _ROUNDING * np.maximum(np.abs(low), np.abs(high))
        return low - rounding, high + rounding

    @cached_property
    def gap_floor(self) -> float:
        """The least cost that a gap is relative to: the typical optimum, or 1 if that is less."""
        first, anchors, cells = self.guard.first, self.pldc.anchor_y, self.evidence.training_cells
        first = first.at_prices(self.pldc.anchor_b[0])  # Where costs vary, there is only one anchor.
        terms = np.column_stack([anchors * np.append(first.cost, 1), np.full(len(anchors), first.constant)])
        return gap_floor(terms[cells] if len(cells) else terms)

    @property
    def typical_points(self) -> Matrix:
        """(x, b) at some of the anchors."""
        return np.hstack([self.pldc.anchor_y[self._typical, :-1], self.pldc.anchor_b[self._typical]])

    @property
    def _typical(self) -> slice:
        return slice(None, None, -(-len(self.pldc.anchor_b) // _MOST_TYPICAL))

    @cached_property
    def doubtful_anchor(self) -> tuple[Vector, Vector]:
        """x and b of the typical anchor at which the cuts lie furthest above its own η.

        A pass there puts them to the test. One at the master's optimum seldom can: a cut that is too high
        pushes that optimum away, to where a sound cut meets it.
        """
        cuts, points, size = self.guard.cuts, self.typical_points, self.guard.first.size
        highest = (points @ cuts.slopes.T + cuts.offsets).max(
            axis=1, where=~cuts.is_feasibility, initial=-np.inf
        )
        point = points[(highest - self.pldc.anchor_y[self._typical, -1]).argmax()]
        return point[:size], point[size:]

    @cached_property
    def likely_rows(self) -> Mask | None:
        """The first stage's rows that are likely to bind; None if reading all of them costs little."""
        first = self.guard.first
        lengths = np.diff(first.matrix.indptr)
        if lengths[lengths >= _LONG_ROW].sum() < _MANY_ENTRIES:
            return None
        activity = np.asarray(first.matrix @ self.typical_points.T)
        slack = np.minimum(activity.min(axis=1) - first.row_lower, first.row_upper - activity.max(axis=1))
        tolerances = first.tolerances(self.record.feasibility_tolerance).rows
        return np.asarray(slack <= _NEAR * activity.std(axis=1) + tolerances)

    def measure(
        self, x: Vector, b: Vector, cuts: Cuts | None = None, first: FirstStage | None = None
    ) -> Measurement:
        """Hold any decision x to the first stage at b and to the stored cuts, or to these."""
        first, cuts = first or self.guard.first, self.guard.cuts if cuts is None else cuts
        point = np.concatenate([x, b])
        amounts = first.row_violations(x, b), first.bound_violations(x), cuts[cuts.is_feasibility].at(point)
        names: tuple[Callable[[int], str], ...] = (
            first.rows.__getitem__,
            lambda j: f"{first.columns[j]} (bound)",
            lambda k: f"(feasibility cut {k + 1})",
        )
        of_rows, of_columns, of_cuts = first.tolerances(self.record.feasibility_tolerance)
        kinds = zip(amounts, (of_rows, of_columns, np.array(of_cuts)), names, strict=True)
        eta = cuts.recourse(point)
        return Measurement(
            max_violation=float(np.concatenate(amounts).max(initial=0)),
            violations={
                name(at): float(missed[at])
                for missed, tolerance, name in kinds
                for at in np.flatnonzero(missed > tolerance).tolist()
            },
            eta=eta,
            objective=first.cost_of(x, b) + eta,
        )
