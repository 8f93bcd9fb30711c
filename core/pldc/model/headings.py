"""The headings of a model's scenario table, and how a row under them sets the model's numbers.

    numbers = offsets + weights × row

That is how a request's own scenarios take the place of the version's.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from pldc.arrays import Matrix, Sparse, Vector
from pldc.model.distribution import Distribution, Entry


@dataclass(frozen=True, eq=False)
class Headings:
    """An affine map from a scenario's row to every number that such a row can move."""

    names: tuple[str, ...]
    entries: tuple[Entry, ...]
    """The distribution's, in its order. Then come those that it lacks, since they are the same in all of its
    scenarios, or count only with their mean. No row or bound of the first stage is among them."""
    weights: Sparse
    """A row for each entry, and a column for each name."""
    offsets: Vector
    usual: Vector
    """The mean row of the model's own table."""
    refusal: str = ""
    """Why there is no such map, if there is none: a clause that names the heading."""
    limits: Matrix | None = None
    """Two rows: each heading's least and greatest value, if the map is known to hold only between those."""

    @classmethod
    def naming(cls, distribution: Distribution, names: Mapping[Entry, str]) -> Self:
        """Those of a table with a column for each of the distribution's entries, in the order of `names`."""
        entries, places = distribution.entries, {entry: at for at, entry in enumerate(names)}
        count, columns = len(entries), np.array([places[entry] for entry in entries], np.int64)
        weights = csr_array((np.ones(count), (np.arange(count), columns)), shape=(count, count))
        usual = distribution.mean().values[0][np.argsort(columns)]
        return cls(tuple(names.values()), entries, weights, np.zeros(count), usual)

    def numbers(self, rows: Matrix) -> Matrix:
        """The entries' values in each of these scenarios."""
        return np.asarray((self.weights @ rows.T).T + self.offsets)
