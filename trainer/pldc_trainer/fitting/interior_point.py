"""An interior point method for a sum of hinges, with far more terms than unknowns.

    minimise  Σⱼ max(lⱼ eⱼ, uⱼ eⱼ)   over θ,   where e = r − G θ

An absolute value has (l, u) = (−1, 1), and a row G θ ≥ r whose slack costs p has (0, p). The dual is

    maximise  r·λ   subject to  Gᵀλ = 0,  l ≤ λ ≤ u

Each step is Mehrotra's predictor and corrector, on normal equations that have a row for each unknown. HiGHS
is not used: its simplex method takes a pivot for every few terms, and its interior point method solves these
dense equations iteratively. Here terms may also be added between steps, so lazy rows cost no second solve.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve
from scipy.sparse import csc_array, csr_array, diags_array, vstack
from scipy.sparse.linalg import splu

from pldc.arrays import Indices, Matrix, Sparse, Vector
from pldc.compiled.compiling import cached

# A start far inside takes the fewest steps, since θ can be thousands of times as large as the data.
_FIRST_PRODUCT = 1e4
_TO_THE_BOUNDARY = 0.99
# Shares of the diagonal to add, in turn, until the normal equations factorise.
_SHIFTS = (1e-15, 1e-13, 1e-11, 1e-9, 1e-6, 1e-3)
_MOST_DENSE = 6000


class _Point(NamedTuple):
    """An iterate, or a direction. On the central path `over` × `above_lower` = `under` × `below_upper`."""

    theta: Vector
    over: Vector
    """G θ − r is `over` − `under`, once the residual is gone."""
    under: Vector
    above_lower: Vector
    """λ − l. It is kept apart from u − λ, since either can be far smaller than the rounding in λ."""
    below_upper: Vector

    def moved(self, direction: "_Point", primal: float, dual: float) -> "_Point":
        lengths = (primal, primal, primal, dual, dual)
        return _Point(*(at + length * by for at, length, by in zip(self, lengths, direction, strict=True)))

    def room(self, direction: "_Point", share: float = 1.0) -> tuple[float, float]:
        """The primal and the dual step that go this share of the way to the boundary, and at most one."""
        rates = [float((-by / at).max()) for at, by in zip(self[1:], direction[1:], strict=True)]
        return share / max(share, *rates[:2]), share / max(share, *rates[2:])

    @property
    def gap(self) -> float:
        return float(self.over @ self.above_lower + self.under @ self.below_upper)


class InteriorPoint:
    """The method's state. It starts with the terms |G θ − r|, in which every unknown must have a part."""

    def __init__(self, matrix: Sparse, targets: Vector) -> None:
        self._matrix, self._targets = csr_array(matrix).sorted_indices(), targets
        self._absolute, ones = len(targets), np.ones(len(targets))
        self._lower = -ones
        over, under = np.maximum(-targets, 0) + _FIRST_PRODUCT, np.maximum(targets, 0) + _FIRST_PRODUCT
        self._at = _Point(np.zeros(matrix.shape[1]), over, under, ones, ones)

    @property
    def theta(self) -> Vector:
        return self._at.theta

    @property
    def product(self) -> float:
        """The mean of the complementary products. A term that is zero at the optimum is about this large."""
        return self._at.gap / (2 * len(self._targets))

    @property
    def relative_gap(self) -> float:
        at, count = self._at, self._absolute
        return at.gap / (1 + float(at.over[:count].sum() + at.under[:count].sum()))

    @property
    def residual(self) -> float:
        """The most by which a term differs from what the iterate takes it for."""
        return float(np.abs(self._residuals()).max())

    def add_rows(self, rows: Sparse, least: Vector, penalty: float) -> None:
        """Add `rows` θ ≥ `least`, with slacks at a `penalty`. Met or not, they start on the central path."""
        at, product = self._at, self.product
        over = np.maximum(np.abs(rows @ at.theta - least), max(math.sqrt(product), 2 * product / penalty))
        dual = product / over
        new = (over, product / (penalty - dual), dual, penalty - dual)
        self._at = _Point(at.theta, *map(np.concatenate, zip(at[1:], new, strict=True)))
        self._matrix = csr_array(vstack([self._matrix, rows.sorted_indices()], format="csr"))
        self._targets, self._lower = np.append(self._targets, least), np.append(self._lower, 0 * least)

    def step(self) -> bool:
        """Take one step. Returns False, and stays, if rounding leaves no direction to take."""
        at, matrix = self._at, self._matrix
        weights = 1 / (at.over / at.above_lower + at.under / at.below_upper)
        if (solve := _factorised(matrix, weights)) is None:
            return False
        residuals, dual_residuals = self._residuals(), matrix.T @ (self._lower + at.above_lower)

        def newton(lower_change: Vector, upper_change: Vector) -> _Point:
            """The direction that removes the residuals, and makes these changes in the two products."""
            wanted = residuals + lower_change / at.above_lower - upper_change / at.below_upper
            theta = solve(np.asarray(matrix.T @ (weights * wanted) + dual_residuals))
            dual = weights * (wanted - matrix @ theta)
            over = (lower_change - at.over * dual) / at.above_lower
            return _Point(theta, over, (upper_change + at.under * dual) / at.below_upper, dual, -dual)

        lower, upper = at.over * at.above_lower, at.under * at.below_upper
        predictor = newton(-lower, -upper)
        aim = self.product * (at.moved(predictor, *at.room(predictor)).gap / at.gap) ** 2
        corrector = newton(
            aim - lower - predictor.over * predictor.above_lower,
            aim - upper - predictor.under * predictor.below_upper,
        )
        if not np.isfinite(corrector.theta).all():
            return False
        self._at = at.moved(corrector, *at.room(corrector, _TO_THE_BOUNDARY))
        return True

    def _residuals(self) -> Vector:
        at = self._at
        return np.asarray(at.over - at.under - (self._matrix @ at.theta - self._targets))


def _factorised(matrix: Sparse, weights: Vector) -> Callable[[Vector], Vector] | None:
    """A solver for Gᵀ diag(weights) G, by Cholesky's method, or sparse where a dense table is too large."""
    size = matrix.shape[1]
    for shift in _SHIFTS:
        try:
            if size > _MOST_DENSE:
                sparse = matrix.T @ diags_array(weights) @ matrix
                shifted = csc_array(sparse + diags_array(shift * sparse.diagonal()))
                return splu(shifted, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True}).solve
            normal = np.zeros((size, size))
            starts, columns = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)
            _add_outer_products(starts, columns, matrix.data, weights, normal)
            normal[np.diag_indices(size)] *= 1 + shift
            factor = cho_factor(normal.T, overwrite_a=True, check_finite=False)
            return partial(cho_solve, factor, check_finite=False)
        except (LinAlgError, RuntimeError):
            continue
    return None


@cached
def _add_outer_products(
    starts: Indices, columns: Indices, values: Vector, weights: Vector, normal: Matrix
) -> None:
    """Add each row's weighted outer product to the lower triangle. The columns of a row must be in order."""
    for row in range(len(weights)):
        first = starts[row]
        for one in range(first, starts[row + 1]):
            weighted, line = weights[row] * values[one], normal[columns[one]]
            for other in range(np.uint64(first), np.uint64(one + 1)):
                line[np.uint64(columns[other])] += weighted * values[other]


def compile_step() -> None:
    """Compile the one loop, ahead of its use."""
    InteriorPoint(csr_array(np.eye(1)), np.ones(1)).step()
