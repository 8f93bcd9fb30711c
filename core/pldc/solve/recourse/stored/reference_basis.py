"""One factorised basis of [W I], laid out for the compiled pass. `state` has the terms.

The table's rows are the basic variables, the movable ones, the varying rows' random right-hand sides, one to
spare, and the fixed variables that are reported. With m rows, the recipes are

    m for the forward solve | m for the backward solve | m for the residuals | the cost | one that is empty
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.sparse import block_array, csc_array, csr_array, diags_array, eye_array, hstack, triu, vstack
from scipy.sparse.csgraph import structural_rank
from scipy.sparse.linalg import splu

from pldc.arrays import Indices, Mask, Matrix, Vector
from pldc.compiled.bunches import BUNCH
from pldc.compiled.chunks import in_chunks, padded
from pldc.compiled.structs import aligned_zeros
from pldc.model.second_stage import SecondStage
from pldc.solve.recourse.basis_inverse import AT_LOWER, AT_UPPER, AT_ZERO, BASIC, Statuses
from pldc.solve.recourse.pivoting import DUAL_ROUNDING, DUAL_TOLERANCE, tolerances
from pldc.solve.recourse.stored.block_simplex import MAX_ACTIVE
from pldc.solve.recourse.stored.state import KEPT, Store

# The watched rows of the tableau hold at most this many numbers, twice over.
MOST_NUMBERS = 8_000_000
# A pivot may be this share of its column's largest entry, if that keeps the factors sparse.
_PIVOT_THRESHOLD = 0.5
# What a row of the inverse may leave of the basis's columns, as a share of its terms.
_RESIDUAL = 1e-11


class ReferenceBasis:
    """The basis that a store's own are expressed in. It fills the store's fields that describe it.

    `second` is in the solver's units, and `steps` are as `reprice` takes them. Nonbasic variables whose
    bounds meet are left out, unless they `may_enter`. Raises LinAlgError for statuses that are no basis.
    """

    def __init__(
        self,
        s: Store,
        second: SecondStage,
        steps: Vector,
        tolerance: float,
        status: Statuses,
        may_enter: Mask,
    ) -> None:
        self._store, self._second, m = s, second, len(second.rows)
        self._matrix = matrix = csc_array(hstack([second.program.matrix, eye_array(m)]))
        weights = second.pricing.weights if second.pricing else csr_array((len(second.columns), len(steps)))
        self._prices = np.unique(weights.indices[weights.data != 0])
        if len(self._prices) * (matrix.shape[1] + second.technology.shape[1]) > MOST_NUMBERS:
            raise np.linalg.LinAlgError("there are too many prices")
        costs = np.pad(
            np.vstack([second.program.cost, weights[:, self._prices].toarray().T]), ((0, 0), (0, m))
        )
        self._cost = costs[0] + steps[self._prices] @ costs[1:]
        self._lower, self._upper = variable_bounds(second)
        self._tolerance = tolerances(self._cost, tolerance)
        basic = np.flatnonzero(status == BASIC)
        self._basis = matrix[:, basic]
        # SuperLU can crash on a matrix whose pattern alone makes it singular.
        if len(basic) != m or structural_rank(self._basis) < m:
            raise np.linalg.LinAlgError("the statuses are no basis")
        try:
            # Supernodes pay only in factors much denser than a basis has.
            self._factors = splu(self._basis, diag_pivot_thresh=_PIVOT_THRESHOLD, relax=1, panel_size=1)
        except RuntimeError as error:
            raise np.linalg.LinAlgError(str(error)) from None
        self._order = np.argsort(self._factors.perm_c)
        self.basic: Indices = basic[self._order]
        """In the table's order."""
        duals = self._solve_transposed(self._cost[basic][:, None])[0]
        self.status, self._resting = self._rest(status, self._cost - matrix.T @ duals, duals)
        self.movable: Indices = np.flatnonzero((status != BASIC) & ((self._lower < self._upper) | may_enter))
        self.watched: Indices = np.empty(0, np.int64)
        """Places in `basic`."""
        self._on_movable = csr_array(matrix[:, self.movable].T)
        self._right = -np.asarray(matrix @ self._resting)
        self._reported, self._scenarios = self.watched, 0
        self._lay_out_solutions(np.asarray(costs.any(axis=0)))
        self._lay_out_block()
        self._by_price = self._priced(costs)
        self.reprice(steps)
        s.is_repriced = 0

    @property
    def has_prices(self) -> bool:
        return len(self._prices) > 0

    def reprice(self, steps: Vector) -> None:
        """Take the costs at b = base + steps. The store's bases then need the kernel's REPRICE."""
        s, numbers = self._store, self._by_price[0] + steps[self._prices] @ self._by_price[1:]
        start = 0
        for target in (s.factors[s.starts[3 * s.rows] :], s.cost[: s.movable], *self._sides(0)):
            target[:], start = numbers[start : start + len(target)], start + len(target)
        s.side_constants[0], s.fixed_cost = numbers[start:].tolist()
        s.is_repriced, s.loaded = 1, 0

    def reserve(self, count: int) -> None:
        """Have room for this many scenarios, which are whole bunches."""
        s, self._scenarios = self._store, count
        s.entry_values, s.random_sides = (
            aligned_zeros(count * s.random_entries),
            aligned_zeros(count * s.varying),
        )
        s.fixed_sides, s.statement = aligned_zeros(count * (s.watch_room + 1)), -1
        self.report(self._reported)

    @property
    def variables(self) -> Indices:
        """The stage's variable for each of the store's. Those that only pad `width` are -1."""
        padding = np.full(self._store.width - len(self.movable), -1)
        return np.concatenate([self.movable, padding, self.basic[self.watched]])

    def watch(self, places: Indices) -> None:
        """Have the basic variables at these places join the block. Raises LinAlgError if they cannot."""
        s, count = self._store, len(self.watched)
        if (count + len(places)) * s.width > MOST_NUMBERS:
            raise np.linalg.LinAlgError("too many variables are watched")
        units = np.zeros((s.rows, len(places)))
        units[self._order[places], np.arange(len(places))] = 1
        inverse_rows, new = self._solve_transposed(units), slice(count, count + len(places))
        if new.stop > s.watch_room:
            self._make_room(min(padded(s.rows), padded(new.stop + new.stop // 2)))
        s.tableau[new, : s.movable] = np.asarray(self._on_movable @ inverse_rows.T).T
        s.transposed[:, new] = s.tableau[new].T
        variables, own = self.basic[places], slice(s.width + new.start, s.width + new.stop)
        s.lower[own], s.upper[own] = self._lower[variables], self._upper[variables]
        s.tolerance[own], s.places[own], s.resting_status[own] = (
            self._tolerance[variables],
            BUNCH * places,
            BASIC,
        )
        sides = slice(1 + new.start, 1 + new.stop)
        for target, numbers in zip(self._sides(sides), self._on_sides(inverse_rows), strict=True):
            target[:] = numbers
        s.side_constants[sides] = inverse_rows @ self._right
        self.watched = np.append(self.watched, places)
        s.is_wanted[places], s.watched = -1, new.stop

    def report(self, columns: Indices) -> None:
        """Have passes keep each scenario's values of these columns."""
        s = self._store
        rows = np.full(len(self.status), -1)
        rows[self.basic], rows[self.movable] = np.arange(s.rows), s.rows + np.arange(s.movable)
        fixed, end = columns[rows[columns] < 0], s.rows + s.movable + s.varying + 1
        rows[fixed] = end + np.arange(len(fixed))
        s.table = aligned_zeros(BUNCH * (end + len(fixed))).reshape(-1, BUNCH)
        s.table[end:] = self._resting[fixed, None]
        s.reported, s.reported_places = len(columns), BUNCH * rows[columns]
        s.reported_values, self._reported = np.zeros((self._scenarios, len(columns))), columns

    def _solve_transposed(self, sides: Matrix) -> Matrix:
        """A row of B⁻ᵀ times each column. Every dual value rests on these, so they are held to B itself."""
        solve: Callable[..., Matrix] = self._factors.solve
        solved = solve(sides, "T")
        solved += solve(sides - self._basis.T @ solved, "T")
        terms = (abs(self._basis).T @ np.abs(solved)).max(axis=0, initial=0)
        if not (np.abs(self._basis.T @ solved - sides) <= _RESIDUAL * terms).all():
            raise np.linalg.LinAlgError("the basis is too badly conditioned")
        return np.asarray(solved.T)

    def _rest(self, status: Statuses, reduced: Vector, duals: Vector) -> tuple[Statuses, Vector]:
        """Each nonbasic variable's side and value, as its reduced cost asks, if it has that bound."""
        lower, upper, is_basic = self._lower, self._upper, status == BASIC
        is_tied = np.abs(reduced) <= max(DUAL_TOLERANCE, DUAL_ROUNDING * np.abs(duals).max(initial=0))
        is_high = np.isfinite(upper) & (np.where(is_tied, status == AT_UPPER, reduced < 0) | np.isinf(lower))
        resting, is_free = np.where(is_high, upper, lower), np.isinf(lower) & np.isinf(upper)
        resting[is_basic | is_free] = 0
        return np.select([is_basic, is_free, is_high], [BASIC, AT_ZERO, AT_UPPER], AT_LOWER).astype(
            np.int8
        ), resting

    def _lay_out_solutions(self, has_cost: Mask) -> None:
        s, second, factors, m = self._store, self._second, self._factors, len(self.basic)
        matrix, variables = self._matrix, np.concatenate([self.basic, self.movable])
        rows, identity = np.argsort(factors.perm_r), eye_array(m, format="csc")
        others = hstack([matrix[:, self.movable], -identity[:, second.varying_rows]], format="csr")[rows]
        pivots = diags_array(1 / factors.U.diagonal())
        solves: list[list[Any]] = [
            [identity - factors.L, -others],
            [pivots - pivots @ triu(factors.U, 1), None],
            [matrix[:, self.basic].tocsr()[rows], others],
        ]
        self._costed = variables[has_cost[variables]]
        cost = np.append(has_cost[variables], np.zeros(len(second.varying_rows)))
        recipes = csr_array(vstack([block_array(solves), csr_array(np.vstack([cost, 0 * cost]))]))
        recipes.eliminate_zeros()
        recipes.sort_indices()
        s.starts, s.sources = recipes.indptr.astype(np.int64), BUNCH * recipes.indices.astype(np.int64)
        s.factors, self._fixed = recipes.data, self._resting.copy()
        self._fixed[self.movable] = 0
        s.fixed_right, s.right = -np.asarray(matrix @ self._fixed)[rows], np.zeros(m)
        s.push_entries, s.push_places, s.push_starts = in_chunks(second.technology[rows].sorted_indices())
        slack = self._tolerance[self.basic]
        s.basic_lower, s.basic_upper = self._lower[self.basic] - slack, self._upper[self.basic] + slack
        s.rows, s.movable, s.varying, s.is_wanted = (
            m,
            len(self.movable),
            len(second.varying_rows),
            np.zeros(m, np.int64),
        )

    def _lay_out_block(self) -> None:
        s, second, movable, entries = self._store, self._second, self.movable, self._second.random_technology
        s.width, s.stride = padded(s.movable), min(s.rows, MAX_ACTIVE) + 1
        size = s.width + padded(s.rows)
        numbers = aligned_zeros(10 * size).reshape(10, size)
        s.cost, s.lower, s.upper, s.tolerance, s.resting, s.z, s.reduced, s.pivot_row, s.activity = numbers[
            :9
        ]
        numbers[1:5, : s.movable] = (
            self._lower[movable] - self._resting[movable],
            self._upper[movable] - self._resting[movable],
            self._tolerance[movable],
            self._resting[movable],
        )
        s.status, s.resting_status, s.places, s.candidates = np.full((4, size + 1), AT_LOWER, np.int64)
        s.resting_status[: s.movable], s.places[: s.movable] = (
            self.status[movable],
            BUNCH * (s.rows + np.arange(s.movable)),
        )
        s.held, s.basic = np.zeros((2, s.stride), np.int64)
        s.inverse, (s.by_row, s.by_basic) = np.zeros(s.stride**2), np.zeros((2, s.stride))
        s.shifts, s.by_side, s.side_constants = np.zeros((3, s.rows + 1))
        s.kept = np.zeros(KEPT * size * self.has_prices, np.int64)
        ends = second.random_rhs
        s.random_entries, s.entry_columns = len(entries), entries.columns.astype(np.int64)
        s.entry_sources, s.end_sources = entries.source.astype(np.int64), ends.source.astype(np.int64)
        s.entry_rows = np.searchsorted(second.varying_rows, entries.rows).astype(np.int64)
        s.random_ends, s.end_rows = (
            len(ends),
            np.searchsorted(second.varying_rows, ends.rows).astype(np.int64),
        )
        s.tableau, s.on_point = np.zeros((0, s.width)), np.zeros((1, padded(second.technology.shape[1])))
        s.on_varying, s.on_entries = np.zeros((1, s.varying)), np.zeros((1, len(entries)))
        self._make_room(0)

    def _priced(self, costs: Matrix) -> Matrix:
        """For each row of costs, all that `reprice` sets. It is linear in them."""
        duals = self._solve_transposed(costs[:, np.sort(self.basic)].T)
        reduced = costs[:, self.movable] - np.asarray(self._on_movable @ duals.T).T
        constants = duals @ self._right + costs @ self._resting, costs @ self._fixed
        return np.column_stack([costs[:, self._costed], reduced, *self._on_sides(duals), *constants])

    def _sides(self, chosen: int | slice) -> tuple[Matrix, Matrix, Matrix]:
        s = self._store
        return (
            s.on_point[chosen, : self._second.technology.shape[1]],
            s.on_varying[chosen],
            s.on_entries[chosen],
        )

    def _on_sides(self, inverse_rows: Matrix) -> tuple[Matrix, Matrix, Matrix]:
        """What `_sides` are for these rows of the inverse."""
        second = self._second
        on_point = np.asarray(second.transposed_technology @ inverse_rows.T).T
        return (
            -on_point,
            inverse_rows[:, second.varying_rows],
            -inverse_rows[:, second.random_technology.rows],
        )

    def _make_room(self, room: int) -> None:
        s, more = self._store, room - self._store.watch_room
        s.tableau, s.on_point, s.on_varying, s.on_entries = (
            _longer(table, more) for table in (s.tableau, s.on_point, s.on_varying, s.on_entries)
        )
        s.transposed, s.fixed_sides = (
            np.ascontiguousarray(s.tableau.T),
            aligned_zeros(self._scenarios * (room + 1)),
        )
        s.sides, s.watch_room, s.loaded = aligned_zeros(BUNCH * (room + 1)), room, 0


def variable_bounds(second: SecondStage) -> tuple[Vector, Vector]:
    """Of y, and then of σ. A random row's are those around its right-hand side."""
    lower, upper = second.program.row_lower.copy(), second.program.row_upper.copy()
    lower[second.random_rhs.rows], upper[second.random_rhs.rows] = second.below, second.above
    return np.append(second.program.lower, -upper), np.append(second.program.upper, -lower)


def _longer(table: Matrix, more: int) -> Matrix:
    height, width = table.shape
    longer = aligned_zeros((height + more) * width).reshape(height + more, width)
    longer[:height] = table
    return longer
