"""Second-stage bases as plain data, as a version stores them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from pldc.arrays import Indices


@dataclass(frozen=True, eq=False)
class Bases:
    """Bases, each by how it differs from a typical one. They are only hints: a pass prices each afresh."""

    typical: NDArray[np.int8]
    """A status for each column, and then for each row."""
    differences: csr_array
    """A row for each basis, with its statuses that are not typical. Those are all in one block."""

    def __len__(self) -> int:
        return 1 + int(self.differences.shape[0])

    def in_block(self, variables: Indices) -> "Bases":
        """Those of one block, over its variables."""
        own = self.differences[:, variables]
        return Bases(self.typical[variables], csr_array(own[np.diff(own.indptr) > 0]))

    def statuses(self, rows: slice) -> NDArray[np.int8]:
        """Some of the bases that are not the typical one, in full."""
        differences = self.differences[rows].toarray()
        return np.where(differences > 0, differences, self.typical).astype(np.int8)
