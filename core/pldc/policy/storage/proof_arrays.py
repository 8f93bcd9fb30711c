"""The arrays that make proofs quick. A version may have any of the three kinds, or none.

proofs.centre, .locators, .facets, .facet_starts, .maps, .bounds   as in `StoredProofs`
bases.typical                                                      a status for each second-stage variable
bases.statuses, .variables, .starts                                the differences, as compressed sparse rows
whole_answers                                                      as in `PolicyData`
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from pldc.arrays import Matrix
from pldc.model.first_stage import FirstStage
from pldc.policy.data.policy_data import PolicyData
from pldc.policy.data.stored_proofs import StoredProofs
from pldc.policy.storage.master_arrays import Arrays, require_finite
from pldc.solve.recourse.stored.bases import Bases

_PROOFS = ("centre", "locators", "facets", "facet_starts", "maps", "bounds")


def write_proofs(data: PolicyData) -> Arrays:
    """Those that the version has."""
    arrays: dict[str, NDArray[Any]] = {}
    if proofs := data.proofs:
        parts = proofs.centre, proofs.locators, proofs.facets, proofs.facet_starts, proofs.maps, proofs.bounds
        arrays |= {f"proofs.{name}": part for name, part in zip(_PROOFS, parts, strict=True)}
    if bases := data.bases:
        arrays |= {
            "bases.typical": bases.typical,
            "bases.statuses": bases.differences.data,
            "bases.variables": bases.differences.indices,
            "bases.starts": bases.differences.indptr,
        }
    if data.whole_answers is not None:
        arrays["whole_answers"] = data.whole_answers
    return arrays


def read_whole_answers(first: FirstStage, arrays: Arrays) -> Matrix | None:
    if (answers := arrays.get("whole_answers")) is not None:
        require_finite([(answers, (len(answers), first.parameter_count + len(first.integers)))])
    return answers


def read_proofs(first: FirstStage, arrays: Arrays) -> StoredProofs | None:
    """Raises KeyError, TypeError or ValueError, as `read_bases` does."""
    if "proofs.maps" not in arrays:
        return None
    centre, locators, facets, starts, maps, bounds = (arrays[f"proofs.{name}"] for name in _PROOFS)
    regions, width = max(len(locators), 1), first.parameter_count + 1
    require_finite([(centre, (width - 1,)), (locators, (regions, width)), (starts, (regions + 1,))])
    require_finite([(facets, (starts[-1], width)), (maps, (regions, first.size + 1, width))])
    require_finite([(bounds, (max(len(bounds), 1), width))])
    if starts.dtype.kind != "i" or starts[0] != 0 or (np.diff(starts) <= 0).any() or first.pricing:
        raise ValueError("a proven region has no facet, or is of a version whose costs vary")
    return StoredProofs(centre, locators, facets, starts, maps, bounds)


def read_bases(arrays: Arrays) -> Bases | None:
    if "bases.typical" not in arrays:
        return None
    typical, starts = arrays["bases.typical"].astype(np.int8), arrays["bases.starts"]
    parts = arrays["bases.statuses"].astype(np.int8), arrays["bases.variables"], starts
    differences = csr_array(parts, shape=(len(starts) - 1, len(typical)), copy=True)
    differences.check_format()
    return Bases(typical, differences)
