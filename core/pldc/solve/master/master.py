"""The Benders master, with k ≥ 1 weighted η.

    minimise    cost(b)·x + Σ wₖηₖ + δ
    subject to  the first stage at b,   the feasibility cuts
                ηₖ ≥ each of its cuts at (x, b)
                Σ wₖηₖ + δ ≥ each transient cut at (x, b),   δ ≥ 0

The pool's `blend` gives the η that count at b, and their weights. Each such set of η has an LP of its own, so
no solve reads the cuts of the others. δ is there only where costs can make a cut transient. Those cuts are
forgotten as soon as the costs change, so they never count as a bound anywhere else.
"""

import math

import numpy as np

from pldc.arrays import Indices, Matrix, Vector
from pldc.model.first_stage import FirstStage
from pldc.solve.master.cuts import TRANSIENT, Cuts, GrowingPool
from pldc.solve.master.hot_lp import OUT_OF_TIME, Box, HotLp
from pldc.solve.master.price_anchors import Blend
from pldc.solve.master.program import MasterSolution, renumbered

_NEW_CUT = 1e-11
_NO_ETA = Blend((), np.empty(0), is_bound=False)


class Master:
    """A master that stays hot between solves. It belongs to one thread at a time.

    `cost` replaces the first stage's, at the base prices. With `estimates`, a blend that is no bound counts
    all the same. What it takes and gives is in the user's units, and deadlines are by `time.monotonic`.
    """

    def __init__(
        self, first: FirstStage, cuts: Cuts, cost: Vector | None = None, *, estimates: bool = False
    ) -> None:
        assert not first.coefficients, "a master holds at every b, so it needs a stage `at` one"
        self.first, self.cost = first, first.cost if cost is None else cost
        self._pool, self._anchors, self._estimates = GrowingPool(cuts), cuts.anchors, estimates
        self._has_blends = cuts.bound_every_eta
        self._parts: dict[tuple[int, ...], _Part] = {}
        self._transient, self._prices = cuts[:0], b""
        self._blend = _NO_ETA if cuts.anchors is not None else cuts.blend(np.empty(0))

    @property
    def cuts(self) -> Cuts:
        """The pool, which holds no transient cut."""
        return self._pool.cuts

    def cost_at(self, b: Vector) -> Vector:
        """The costs of x."""
        return self.cost + self.first.cost_moves(b)

    def bounds_recourse(self, b: Vector) -> bool:
        """Whether any cuts bound the recourse at b."""
        self._move_to(b)
        return len(self._transient) > 0 or (self._blend.is_bound and self.cuts.bound_recourse)

    def add(self, cuts: Cuts) -> None:
        """Add cuts that hold at every input to the pool."""
        assert TRANSIENT not in cuts.etas, "a transient cut needs the point of its pass"
        self._pool.add(cuts)

    def add_if_new(self, cut: Cuts, point: Vector) -> bool:
        """Add a pass's cut, unless the master says as much at the pass's point already. Returns which."""
        self._move_to(point)
        if cut.bound_recourse:
            known = max(self.cuts.bound(point), self._transient.at(point).max(initial=-math.inf))
            rounding = np.finfo(float).eps * float(np.abs(cut.slopes[0]) @ np.abs(point))
            margin = _NEW_CUT * (self.first.units.objective + abs(known)) + rounding
            if known > -math.inf and cut.at(point)[0] <= known + margin:
                return False
        if TRANSIENT in cut.etas:
            self._transient = self._transient.joined(cut)
        else:
            self._pool.add(cut)
        return len(cut) > 0

    def solve(self, b: Vector, *, box: Box | None = None, deadline: float = math.inf) -> MasterSolution:
        """Solve at b, within narrower bounds on x if `box` gives them."""
        return self._lp_at(b).solve(b, box, deadline)

    def solve_briefly(self, b: Vector) -> MasterSolution:
        """As `solve`, but it gives up within a fraction of a millisecond. The steps made are not lost."""
        self._move_to(b)
        return self._lp_at(b).solve_briefly(b) if self._blend.etas in self._parts else OUT_OF_TIME

    def lower_bound(self, b: Vector, deadline: float = math.inf) -> tuple[MasterSolution, float]:
        """Solve at b, and give with the solution a bound that its duals prove; -inf if they prove none."""
        return self._lp_at(b).lower_bound(b, deadline)

    def marginal_costs(self, b: Vector, deadline: float = math.inf) -> Vector | None:
        """The optimum's derivative in b, in the true costs, at fixed weights. None without an optimum."""
        if (found := self._lp_at(b).marginal_costs(b, deadline)) is None:
            return None
        x, at_fixed_costs = found
        return at_fixed_costs + self.first.pricing.slope(x) if self.first.pricing else at_fixed_costs

    def affine_map(self) -> tuple[Vector, Matrix]:
        """y = (x, η) and dy/db in the last optimal basis, while the costs stay as they are."""
        return self._parts[self._blend.etas].lp.affine_map()

    def supporting_cuts(self) -> Indices:
        """The places in the pool of the cuts that hold the last optimal solution in place."""
        part = self._parts[self._blend.etas]
        places = part.places[part.lp.supporting_cuts()]
        return places[places >= 0]

    def warm(self, b: Vector) -> None:
        """Solve once with each set of η, so that every later solve has a basis to start from."""
        inputs = b[None]
        if anchors := self._anchors:
            inputs = np.tile(b, (len(anchors.simplices), 1))
            inputs[:, anchors.places] = anchors.prices[anchors.simplices].mean(axis=1)
        for each in inputs:
            self.solve(each)

    def _move_to(self, b: Vector) -> None:
        """Take up the second-stage prices of this input or point."""
        if self._anchors is None or (prices := b[self._anchors.places].tobytes()) == self._prices:
            return
        if len(self._transient):
            self._transient = self._transient[:0]
            if not self._blend.etas:
                self._parts.pop((), None)
            elif part := self._parts.get(self._blend.etas):
                part.forget_transient()
        blend, self._prices = self.cuts.blend(b), prices
        self._blend = blend if self._has_blends and (blend.is_bound or self._estimates) else _NO_ETA

    def _lp_at(self, b: Vector) -> HotLp:
        self._move_to(b)
        etas, weights, _ = self._blend
        if (part := self._parts.get(etas)) is None:
            part = self._parts[etas] = _Part(self.first, self.cost, etas, has_delta=self._anchors is not None)
        if self._anchors is not None:
            part.lp.set_weights(weights)
        part.follow(self._pool.cuts, self._transient)
        return part.lp


class _Part:
    """The LP of one set of η, which keeps up with the master's cuts."""

    def __init__(self, first: FirstStage, cost: Vector, etas: tuple[int, ...], has_delta: bool) -> None:
        self.lp, self._etas = HotLp(first, cost, len(etas) + has_delta), etas
        self.places = np.empty(0, np.int64)
        """For each of the LP's cuts, its place in the pool, or -1."""
        self._pooled = self._transient = self._pooled_at_mark = 0
        if has_delta and etas:
            self._add(Cuts.one(np.zeros(first.matrix.shape[1]), 0.0).on_eta(len(etas)), np.array([-1]))

    def follow(self, pool: Cuts, transient: Cuts) -> None:
        if self._pooled < len(pool):
            cuts, places = renumbered(pool[self._pooled :], self._etas)
            self._add(cuts, self._pooled + places)
            self._pooled = len(pool)
        if self._transient < len(transient):
            if not self._transient:
                self.lp.mark()
                self._pooled_at_mark = self._pooled
            # With no other η, they are δ's own cuts, and it has no other bound.
            cuts = transient[self._transient :]
            self._add(cuts if self._etas else cuts.on_eta(0), np.full(len(cuts), -1))
            self._transient = len(transient)

    def forget_transient(self) -> None:
        if self._transient:
            self.lp.undo()
            self.places, self._pooled, self._transient = self.places[: len(self.lp)], self._pooled_at_mark, 0

    def _add(self, cuts: Cuts, places: Indices) -> None:
        self.lp.add(cuts)
        self.places = np.append(self.places, places)
