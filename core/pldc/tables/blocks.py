"""Whether a row's numbers are the sum, the mean or an extreme of the rows around it."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Collection

import numpy as np
from numpy.typing import NDArray

from pldc.arrays import Matrix, Vector
from pldc.tables.summary_labels import Statistic

_SUM_TOLERANCE = 2e-3  # relative; the terms of a sum may each have been rounded
_ROUNDING_TOLERANCE = 1e-2  # relative; no mean is shown more coarsely
_DECIMAL_SCALES = 10.0 ** np.arange(10)[:, None]

_REDUCERS: dict[Statistic, Callable[..., Vector]] = {
    Statistic.SUM: np.sum,
    Statistic.MEAN: np.mean,
    Statistic.MEDIAN: np.median,
    Statistic.MAXIMUM: np.max,
    Statistic.MINIMUM: np.min,
}


class Blocks:
    """A table's numbers, cut into blocks at the rows that may be summaries.

    Each statistic of a block is computed once, so checking every such row takes linear time.
    """

    def __init__(self, values: Matrix, dividers: Collection[int]) -> None:
        is_plain = np.ones(len(values), dtype=bool)
        is_plain[list(dividers)] = False
        self._values, self._plain = values, values[is_plain]
        self._plain_above = np.cumsum(is_plain)
        self._edges = sorted({0, len(self._plain), *(int(self._plain_above[row]) for row in dividers)})
        self._statistics: dict[tuple[Statistic, int, int], Vector] = {}

    def is_summary(self, row: int, statistic: Statistic, fewest_rows: int = 2) -> bool:
        """Whether a dividing row gives this statistic of the block above it, the one below, or all blocks."""
        given = self._values[row]
        known = np.isfinite(given)
        if statistic not in _REDUCERS or not known.any():
            return False
        edge = int(self._plain_above[row])
        above = self._edges[max(bisect_left(self._edges, edge) - 1, 0)]
        below = self._edges[min(bisect_right(self._edges, edge), len(self._edges) - 1)]
        spans = {(above, edge), (edge, below)}
        if edge in (0, len(self._plain)):  # between "low" and "high", the mean of both is no summary
            spans.add((0, len(self._plain)))
        for start, stop in spans:
            if stop - start < fewest_rows:
                continue
            expected = self._statistic(statistic, start, stop)
            if statistic is Statistic.SUM:
                agrees = np.abs(given - expected) <= _SUM_TOLERANCE * np.abs(given)
                if (agrees & known & (given != 0)).any():  # a row of totals may give the mean of a price
                    agrees |= _rounds_to(self._statistic(Statistic.MEAN, start, stop), given)
            else:
                agrees = _rounds_to(expected, given)
            if agrees[known].all():
                return True
        return False

    def _statistic(self, statistic: Statistic, start: int, stop: int) -> Vector:
        key = statistic, start, stop
        if key not in self._statistics:
            self._statistics[key] = _REDUCERS[statistic](self._plain[start:stop], axis=0)
        return self._statistics[key]


def _rounds_to(exact: Vector, shown: Vector) -> NDArray[np.bool_]:
    """For each column, whether the shown number is the exact one to some number of decimals."""
    error = np.abs(exact - shown)
    is_close = error <= _ROUNDING_TOLERANCE * np.abs(shown)
    if not is_close.any():
        return is_close
    digits = shown * _DECIMAL_SCALES
    is_rounded = (np.abs(digits - np.round(digits)) < 1e-6) & (error * _DECIMAL_SCALES <= 0.5 + 1e-6)
    return np.asarray((is_close & is_rounded.any(axis=0)) | (error <= 1e-9 * np.abs(shown)))
