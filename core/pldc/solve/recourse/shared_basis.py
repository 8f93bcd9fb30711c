"""Settles scenarios that share nearly all of one basis, with one sparse factorisation for them all.

    minimise  cost·z   subject to   [W I] z = 0,   lowerₛ ≤ z ≤ upperₛ

1. Each scenario pivots in a small block: a reference basis's nonbasic variables, and the few basic ones that
   are watched. The other basic variables' bounds are left out.
2. One solve with the reference's factors gives those variables in all scenarios at once. Any that breaks a
   bound joins the block, and its scenarios go back to step 1.
3. One more solve gives the duals, and the optimality conditions are checked on the original data.

On a power grid this comes to lazy line limits and distribution factors. The reference lasts from pass to
pass. It is replaced when a scenario cannot be settled from it, or when its distance from the scenarios has
cost more work than a new one would. As in `pivoting`, whatever does not pass the check is left to HiGHS.
"""

import math
import time
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array

from pldc.arrays import Indices, Mask, Matrix
from pldc.solve.recourse.basis_inverse import BASIC, UNKNOWN, Entries, Statuses
from pldc.solve.recourse.block_simplex import (
    INFEASIBLE,
    MAX_ACTIVE,
    OPTIMAL,
    UNFINISHED,
    Batch,
    Workspace,
    optimise_each,
)
from pldc.solve.recourse.optimality import Bounds, checked_values, find_excesses
from pldc.solve.recourse.pivoting import Simplex, Variations
from pldc.solve.recourse.reference_basis import ReferenceBasis
from pldc.solve.recourse.subproblem import OutOfTime, Solved

BATCH = 32
"""So many scenarios are settled together."""
FURTHEST = 2 * MAX_ACTIVE // 3
"""The most columns in which a scenario's basis may differ from the reference when it starts."""
_MOST_REFERENCES = 8
_MOST_JOINING = 64
# A reference is worn out after this much of the block's work for each entry of the matrix.
_WORK_AN_ENTRY = 5000


class _Tables(NamedTuple):
    """A batch's large matrices, with a column for each scenario.

    They are kept from pass to pass, since fresh memory for them can cost as much as the arithmetic.
    """

    bounds: Bounds
    z: Matrix
    at_zero: Matrix
    """The reference's basic variables when its movable ones are zero."""
    basic: Matrix
    duals: Matrix

    @classmethod
    def sized_for(cls, lp: Simplex, count: int) -> "_Tables":
        (lower, upper, z), by_row = np.empty((3, len(lp.cost), count)), np.empty((3, len(lp.duals), count))
        lower[:], upper[:] = lp.lower[:, None], lp.upper[:, None]
        return cls(Bounds(lower, upper, lp.tolerance), z, *by_row)


class SharedBasis:
    """The LPs of scenarios whose W and q are the same. `lp` and `variations` hold their bounds at the point.

    `bases` holds each one's last basis, and `lp.status` the last one used, for scenarios that have none.
    """

    def __init__(
        self, entries: Entries, lp: Simplex, variations: Variations, bases: Statuses, is_fixed: Mask
    ) -> None:
        self._entries, self._lp, self._variations = entries, lp, variations
        self._bases, self._is_fixed = bases, is_fixed
        places = entries.rows.astype(np.int32), entries.starts.astype(np.int32)
        self._matrix = csc_array((entries.values, *places), shape=(len(lp.duals), len(lp.cost)))
        self._space = Workspace.sized_for(len(lp.cost))
        self._reference: ReferenceBasis | None = None
        self._tables = self._other_tables = _Tables.sized_for(lp, 0)

    def settle(
        self, order: Indices, solved: Solved, reported: Indices, deadline: float = math.inf
    ) -> Indices:
        """Solve these scenarios, at most BATCH, into `solved`. Raises OutOfTime at the deadline.

        Returns those that are left. The first of them needs HiGHS, and the others may not.
        """
        bases, tries = self._bases, 0
        if not self._give_bases(order):
            return order
        is_worn = self._space.work[0] > _WORK_AN_ENTRY * len(self._entries.rows)
        if self._reference is None or is_worn:
            self._refer_to(order[len(order) // 2])
        while True:
            left, outcome = self._attempt(order, solved, reported, deadline)
            if not len(left) or outcome == INFEASIBLE:
                return left
            order, tries = left, tries + 1 if left[0] == order[0] else 1
            known = self._reference and (self._reference.is_basic == (bases[order[0]] == BASIC)).all()
            if (known and tries > 1) or tries > _MOST_REFERENCES:
                return order
            self._refer_to(order[0])

    @classmethod
    def compile(cls) -> None:
        """Call the compiled code, on an LP with one row and no column."""
        lp, bases = Simplex.of(np.zeros(0), np.zeros(0), np.zeros(0), 1, 0.0), np.full((1, 1), BASIC, np.int8)
        none, nothing = np.empty(0, np.int64), np.empty((1, 0))
        variations = Variations(none, nothing, nothing, none, nothing, none, nothing)
        shared = cls(Entries.of(csr_array(np.ones((1, 1)))), lp, variations, bases, np.zeros(1, bool))
        shared.settle(np.arange(1), Solved(np.zeros(1), np.zeros((1, 1)), [], nothing), none)

    def _give_bases(self, order: Indices) -> bool:
        """Give a basis to each scenario that has none. False if there is none to give."""
        bases, last = self._bases, self._lp.status
        if len(lacking := order[bases[order, 0] == UNKNOWN]):
            if last[0] == UNKNOWN:
                last[:] = bases[np.argmax(bases[:, 0])]
            bases[lacking] = last
        return bool(bases[order[0], 0] != UNKNOWN)

    def _refer_to(self, scenario: int) -> None:
        # A fixed variable never enters, but HiGHS may have left it in some scenario's basis.
        lp, may_enter = self._lp, ~self._is_fixed | (self._bases == BASIC).any(axis=0)
        self._space.work[0], is_basic = 0, self._bases[scenario] == BASIC
        try:
            self._reference = ReferenceBasis(self._matrix, lp.cost, lp.tolerance, is_basic, may_enter)
        except np.linalg.LinAlgError:
            self._reference = None

    def _attempt(
        self, order: Indices, solved: Solved, reported: Indices, deadline: float
    ) -> tuple[Indices, int]:
        """Settle what the reference can. Returns the scenarios that are left, and how the first one ended."""
        reference = self._reference
        if reference is None or not self._admit(reference, order):
            return order, UNFINISHED
        bounds, z, at_zero, basic, duals = self._tables_for(order)
        z[:], z[reference.movable] = bounds.lower, 0.0
        reference.find_basic_values(z, at_zero)
        batch, width = self._batch(reference, order), len(reference.movable)
        # Scenarios from `end` on are given up: the one there failed, and the others would start from it.
        pending, end, outcome = np.arange(len(order)), len(order), OPTIMAL
        while len(pending):
            # 1. Pivot in the block.
            done, ending = self._pivot(reference, order, batch, pending, deadline)
            if ending != OPTIMAL:
                end, outcome = int(pending[done]), ending
            if end == 0:
                return order, outcome

            # 2. The other basic variables. Those that break their bounds the most join the block.
            z[reference.movable] = batch.z[:, :width].T
            reference.find_basic_values(z, basic)
            worst, broken = np.zeros(len(basic)), np.zeros(end, bool)
            worst[reference.watched] = -1
            find_excesses(bounds, reference.basic, basic, worst, broken)
            if len(pending := np.flatnonzero(broken)):
                joining = np.flatnonzero(worst > 0)
                if not reference.watch(joining[np.argsort(-worst[joining], kind="stable")[:_MOST_JOINING]]):
                    break
                batch = self._batch(reference, order, batch)

        # 3. The whole solution, with the nonbasic variables exactly at their bounds, and its check.
        z[reference.basic], watched = basic, reference.variables[width:]
        z[watched] = np.where(batch.status[:, width:].T == BASIC, z[watched], batch.z[:, width:].T)
        reference.find_duals(batch.reduced[:, width:].T, duals, spare=basic)
        values = checked_values(self._entries, self._lp.cost, bounds, z, duals, basic)
        is_settled = np.isfinite(values) & (np.arange(len(order)) < end)
        if len(settled := order[is_settled]):
            chosen = slice(None) if is_settled.all() else is_settled
            solved.values[settled], solved.duals[settled] = values[chosen], duals.T[chosen]
            solved.reported[settled], self._lp.status[:] = z[reported].T[chosen], self._bases[settled[-1]]
        return order[~is_settled], outcome if is_settled[:end].all() else UNFINISHED

    def _admit(self, reference: ReferenceBasis, order: Indices) -> bool:
        """Watch the variables that these scenarios have nonbasic. False if the first is too far away."""
        has_left = (self._bases[order] != BASIC) & reference.is_basic
        if np.count_nonzero(has_left) > FURTHEST:
            is_far = np.count_nonzero(has_left, axis=1) > FURTHEST
            if is_far[0]:
                return False
            self._bases[order[is_far]], has_left[is_far] = self._bases[order[0]], False
        is_new = has_left.any(axis=0)
        is_new[reference.variables] = False
        return not is_new.any() or reference.watch(np.flatnonzero(is_new[reference.basic]))

    def _tables_for(self, order: Indices) -> _Tables:
        """The tables, with these scenarios' bounds in them. Only the rows' move with the point."""
        lp, variations, rows = self._lp, self._variations, slice(-len(self._lp.duals), None)
        if self._tables.z.shape[1] != len(order):
            # A pass's batches have two sizes, since the last takes what is left.
            self._tables, self._other_tables = self._other_tables, self._tables
        if self._tables.z.shape[1] != len(order):
            self._tables = _Tables.sized_for(lp, len(order))
        lower, upper, _ = self._tables.bounds
        lower[rows], upper[rows] = lp.lower[rows, None], lp.upper[rows, None]
        lower[variations.variables] = variations.lower[order].T
        upper[variations.variables] = variations.upper[order].T
        return self._tables

    def _batch(self, reference: ReferenceBasis, order: Indices, before: Batch | None = None) -> Batch:
        """The scenarios' blocks. They keep the solutions that they had `before` more variables joined."""
        variables, bounds = reference.variables, self._tables.bounds
        parts = self._tables.at_zero[reference.watched], bounds.lower[variables], bounds.upper[variables]
        rhs, lower, upper = (np.ascontiguousarray(part.T) for part in parts)
        z, reduced = np.zeros((2, *lower.shape))
        if before:
            z[:, : before.z.shape[1]], reduced[:, : before.z.shape[1]] = before.z, before.reduced
        return Batch(rhs, lower, upper, self._bases[order].take(variables, axis=1), z, reduced)

    def _pivot(
        self, reference: ReferenceBasis, order: Indices, batch: Batch, pending: Indices, deadline: float
    ) -> tuple[int, int]:
        """Solve the pending blocks until one fails. Returns how many were solved, and the last outcome."""
        done, outcome = 0, OPTIMAL
        while done < len(pending) and outcome == OPTIMAL:
            if time.monotonic() >= deadline:
                raise OutOfTime
            count, outcome = optimise_each(reference.block, self._space, batch, pending[done:])
            # An unfinished basis is nearer the optimum than the one that it started from.
            for at in pending[done : done + count + (outcome == UNFINISHED)]:
                self._bases[order[at]][reference.variables] = batch.status[at]
            done += count
        return done, outcome
