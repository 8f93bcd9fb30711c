"""The master where second-stage costs vary. At the prices θ = Σ λₖθₖ it is

    minimise    cost(b)·x + Σ λₖηₖ + δ
    subject to  the first stage at b,   the feasibility cuts
                ηₖ ≥ each cut that was made at the anchor θₖ
                Σ λₖηₖ + δ ≥ each cut that was made at θ itself,   δ ≥ 0

That is an ordinary master, *lifted* to have the ηₖ among its columns, in which δ stands for η. So `Master`
solves it, checks it and bounds it. Outside the anchors' box, only the cuts of θ itself hold.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array, hstack

from pldc.arrays import Indices, Matrix, Vector
from pldc.model.first_stage import FirstStage
from pldc.solve.lp import Status
from pldc.solve.master.cuts import Cuts, GrowingPool
from pldc.solve.master.master import Master, is_new
from pldc.solve.master.price_anchors import Blend
from pldc.solve.master.program import MasterSolution


def master_for(first: FirstStage, cuts: Cuts, cost: Vector | None = None) -> "Master | AnchoredMaster":
    """The master that suits these cuts."""
    return Master(first, cuts, cost) if cuts.anchors is None else AnchoredMaster(first, cuts, cost)


@dataclass(frozen=True, eq=False)
class Lifting:
    """The way from a pool to the lifted master of some anchors. With no anchors, it adds no column."""

    first: FirstStage
    anchors: Matrix
    """Their prices."""
    weights: Vector
    own: Vector | None = None
    """The prices whose own cuts take part, if any do."""

    def stage(self) -> FirstStage:
        """The first stage, with a free column for each anchor."""
        first, units, count = self.first, self.first.units, len(self.anchors)
        parts = (
            first.matrix[:, : first.size],
            csr_array((len(first.rows), count)),
            first.matrix[:, first.size :],
        )
        return replace(
            first,
            columns=(*first.columns, *(f"η{k + 1}" for k in range(count))),
            cost=self.cost(first.cost),
            matrix=csr_array(hstack(parts)),
            lower=np.append(first.lower, np.full(count, -np.inf)),
            upper=np.append(first.upper, np.full(count, np.inf)),
            scaling=replace(units, columns=np.append(units.columns, np.full(count, units.objective))),
            pricing=first.pricing and first.pricing.widened(count),
        )

    def cost(self, of_x: Vector) -> Vector:
        """The costs of the lifted columns."""
        return np.append(of_x, self.weights)

    def cuts(self, pool: Cuts) -> tuple[Cuts, Indices]:
        """Those of the pool that take part, over the lifted columns, and their places in the pool."""
        on_etas = np.zeros((len(pool), len(self.anchors)))
        for k, prices in enumerate(self.anchors):
            on_etas[pool.made_at(prices), k] = -1
        of_anchors = np.asarray(on_etas.any(axis=1))
        is_own = np.zeros(len(pool), bool) if self.own is None else pool.made_at(self.own) & ~of_anchors
        on_etas[is_own] = -self.weights
        chosen = np.flatnonzero(pool.is_feasibility | of_anchors | is_own)
        # An anchor's cut is a row like a feasibility cut, and so is brought to the unit of those.
        units, n = self.first.units, self.first.size
        factors = np.where(of_anchors[chosen], units.violation / units.objective, 1)
        slopes = np.hstack([pool.slopes[chosen, :n], on_etas[chosen], pool.slopes[chosen, n:]])
        return Cuts(slopes * factors[:, None], pool.offsets[chosen] * factors, ~is_own[chosen]), chosen


class _Lifted:
    """The master of one lifting, which keeps up with a growing pool."""

    def __init__(self, lifting: Lifting, cost: Vector) -> None:
        self.lifting, stage = lifting, lifting.stage()
        cuts = Cuts.none(stage.matrix.shape[1])
        if lifting.own is not None and len(lifting.anchors):
            cuts = Cuts.one(np.zeros(stage.matrix.shape[1]), 0.0)  # δ ≥ 0
        self.master = Master(stage, cuts, lifting.cost(cost))
        self.places = np.full(len(cuts), -1)
        """Of the master's cuts in the pool."""
        self._seen = 0

    def follow(self, pool: Cuts) -> None:
        if self._seen < len(pool):
            cuts, places = self.lifting.cuts(pool[self._seen :])
            self.master.add(cuts)
            self.places, self._seen = np.append(self.places, self._seen + places), len(pool)


class AnchoredMaster:
    """As `Master`, for a pool whose cuts each hold at their own second-stage prices.

    With `estimates`, the nearest blend stands in outside the anchors' box, and the optimum there is no bound.
    """

    def __init__(
        self, first: FirstStage, cuts: Cuts, cost: Vector | None = None, *, estimates: bool = False
    ) -> None:
        assert cuts.anchors is not None
        self.first, self._pool, self._anchors = first, GrowingPool(cuts), cuts.anchors
        self.cost = first.cost if cost is None else cost
        self._estimates = estimates
        self._by_simplex: dict[int | None, _Lifted] = {}
        self._with_own_cuts: tuple[tuple[bytes, bool], _Lifted] | None = None
        self._last: _Lifted

    @property
    def cuts(self) -> Cuts:
        return self._pool.cuts

    def cost_at(self, b: Vector) -> Vector:
        """The costs of x."""
        return self.cost + self.first.cost_moves(b)

    def bounds_recourse(self, b: Vector) -> bool:
        """Whether any cuts bound the recourse at b."""
        prices = b[self._anchors.places]
        return self._blend(prices) is not None or bool(self.cuts.made_at(prices).any())

    def add(self, cuts: Cuts) -> None:
        """Add cuts to the pool."""
        self._pool.add(cuts)

    def add_if_new(self, cut: Cuts, point: Vector) -> bool:
        """Add a pass's cut, unless the pool says as much at the pass's point already. Returns which."""
        if added := is_new(cut, self.cuts, point, self.first.units):
            self.add(cut)
        return added

    def solve(
        self, b: Vector, *, box: tuple[Vector, Vector] | None = None, deadline: float = math.inf
    ) -> MasterSolution:
        """Solve at b, within narrower bounds on x if `box` gives them."""
        master, n = self._lifted_at(b).master, self.first.size
        if box is not None:
            box = np.append(box[0], master.first.lower[n:]), np.append(box[1], master.first.upper[n:])
        return self._lowered(master.solve(b, box=box, deadline=deadline))

    def lower_bound(self, b: Vector, deadline: float = math.inf) -> tuple[MasterSolution, float]:
        """Solve at b, and give with the solution a bound that its duals prove; -inf if they prove none."""
        solution, bound = self._lifted_at(b).master.lower_bound(b, deadline)
        return self._lowered(solution), bound

    def affine_map(self) -> tuple[Vector, Matrix]:
        """y = (x, η) and dy/db in the last optimal basis, while the costs stay as they are."""
        (y, slopes), n = self._last.master.affine_map(), self.first.size
        to_eta = np.append(self._last.lifting.weights, 1)
        return np.append(y[:n], to_eta @ y[n:]), np.vstack([slopes[:n], to_eta @ slopes[n:]])

    def supporting_cuts(self) -> Indices:
        """The cuts that hold the last optimal solution in place."""
        places = self._last.places[self._last.master.supporting_cuts()]
        return places[places >= 0]

    def _blend(self, prices: Vector) -> Blend | None:
        blend = self.cuts.blend(prices)
        return blend if blend and (blend.is_inside or self._estimates) else None

    def _lifted_at(self, b: Vector) -> _Lifted:
        prices = b[self._anchors.places]
        blend, anchors = self._blend(prices), self._anchors.prices
        lifting = Lifting(self.first, anchors[:0], np.empty(0))
        if blend:
            lifting = Lifting(self.first, anchors[blend.anchors], blend.weights)
        if self.cuts.made_at(prices).any() and not (lifting.anchors == prices).all(axis=1).any():
            key = prices.tobytes(), blend is None
            if self._with_own_cuts is None or self._with_own_cuts[0] != key:
                self._with_own_cuts = key, _Lifted(replace(lifting, own=prices), self.cost)
            lifted = self._with_own_cuts[1]
        else:
            # Without cuts of its own, a price changes only the costs of its simplex's master.
            if (simplex := blend.simplex if blend else None) not in self._by_simplex:
                self._by_simplex[simplex] = _Lifted(lifting, self.cost)
            lifted = self._by_simplex[simplex]
            lifted.lifting = lifting
            lifted.master.set_cost(lifting.cost(self.cost))
        lifted.follow(self.cuts)
        self._last = lifted
        return lifted

    def _lowered(self, solution: MasterSolution) -> MasterSolution:
        if solution.status is not Status.OPTIMAL:
            return solution
        x, etas = np.split(solution.x, [self.first.size])
        return replace(solution, x=x, eta=solution.eta + float(self._last.lifting.weights @ etas))


def at_nearest_blend(
    first: FirstStage, cuts: Cuts, cost: Vector, b: Vector
) -> tuple[FirstStage, Cuts, Vector]:
    """An ordinary master for b alone, whose costs are fixed. Its first columns are x."""
    first, cost = first.at_prices(b), cost + first.cost_moves(b)
    if cuts.anchors is None:
        return first, cuts, cost
    prices, anchors = b[cuts.anchors.places], cuts.anchors.prices
    lifting = Lifting(first, anchors[:0], np.empty(0), prices)
    if blend := cuts.blend(prices):
        lifting = Lifting(first, anchors[blend.anchors], blend.weights)
    return lifting.stage(), lifting.cuts(cuts)[0], lifting.cost(cost)
