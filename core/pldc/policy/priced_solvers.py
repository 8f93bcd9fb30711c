"""The solvers of a version whose costs vary.

Each simplex of anchor prices has a master of its own, with an η for each vertex and only those vertices'
cuts. The blend's weights are the costs of the η. With no second-stage price, there is one master and one η.
"""

from functools import cached_property

from pldc.arrays import Vector
from pldc.policy.data import Guard, PolicyData
from pldc.policy.kernel.priced_evaluator import PricedEvaluator
from pldc.policy.kernel.repricing import COST_MOVES, ETAS, SIMPLEX, WEIGHTS
from pldc.policy.master_solvers import Solvers
from pldc.solve.master.anchored_master import AnchoredMaster
from pldc.solve.master.master import Master
from pldc.solve.master.simplex.constraints import Constraints
from pldc.solve.master.simplex.dual_simplex import DualSimplex


class ConstraintsBySimplex(dict[int, Constraints]):
    """Each simplex's constraints, laid out when they are first needed. Threads may share them."""

    def __init__(self, guard: Guard) -> None:
        self._guard = guard

    def __missing__(self, simplex: int) -> Constraints:
        first, cuts, anchors = self._guard.first, self._guard.cuts, self._guard.cuts.anchors
        if anchors is None:
            constraints = Constraints(first)
            constraints.add(cuts)
        else:
            constraints = Constraints(first, etas=anchors.simplices.shape[1])
            constraints.add(cuts[cuts.is_feasibility])
            for eta, prices in enumerate(anchors.prices[anchors.simplices[simplex]]):
                constraints.add(cuts[cuts.made_at(prices)], eta)
        return self.setdefault(simplex, constraints)


class PricedSolvers(Solvers):
    """As `Solvers`. Each master starts from its own last basis, which is often still optimal."""

    def __init__(
        self, data: PolicyData, constraints: ConstraintsBySimplex, evaluator: PricedEvaluator
    ) -> None:
        super().__init__(data, constraints[0], {})
        self._constraints, self._evaluator, self._anchors = constraints, evaluator, data.guard.cuts.anchors
        self._by_simplex = {0: self._whole}

    def simplexes(self, b: Vector, cell: int, prices: bool) -> tuple[DualSimplex]:
        guard, terms, simplex, weights = self._guard, self._evaluator.terms_at(b), self._whole, None
        if self._anchors is not None:
            if (number := int(terms.item(SIMPLEX))) not in self._by_simplex:
                self._by_simplex[number] = DualSimplex(self._constraints[number], guard.cost)
            simplex = self._by_simplex[number]
            weights = terms[WEIGHTS : WEIGHTS + self._anchors.simplices.shape[1]]
        moves = terms[COST_MOVES:]
        simplex.set_costs(guard.cost + moves, weights)
        if prices:
            simplex.price_in(guard.first.cost + moves)
        return (simplex,)

    def warm(self, b: Vector) -> None:
        super().warm(b)
        if (anchors := self._anchors) is not None:
            for centre in anchors.prices[anchors.simplices].mean(axis=1):
                inside = b.copy()
                inside[anchors.places] = centre
                self.simplexes(inside, 0, False)[0].solve(inside)

    def prices(self, x: Vector, b: Vector, at_fixed_costs: Vector) -> Vector:
        """A second-stage price gets the slope of the blend, which is a secant of the recourse."""
        pricing, anchors = self._guard.first.pricing, self._anchors
        assert pricing is not None
        prices = at_fixed_costs + pricing.slope(x)
        if anchors is not None:
            terms = self._evaluator.measure(x, b)[self._evaluator.terms]
            to_weights = anchors.to_weights[int(terms[SIMPLEX])]
            prices[anchors.places] += terms[ETAS : ETAS + len(to_weights)] @ to_weights[:, :-1]
        return prices

    @cached_property
    def sure(self) -> Master | AnchoredMaster:
        first, cuts, cost = self._guard.first, self._guard.cuts, self._guard.cost
        return (
            Master(first, cuts, cost)
            if cuts.anchors is None
            else AnchoredMaster(first, cuts, cost, estimates=True)
        )
