"""Between a version's live types and its stored bundle. Versions are written in the newest format.

Each released format is read by turning its arrays into those of the next.
"""

import numpy as np

from pldc.errors import CorruptPolicyError
from pldc.policy.data.policy_data import PolicyData
from pldc.policy.storage import stored_record
from pldc.policy.storage.bundle import FORMAT, Bundle
from pldc.policy.storage.cell_arrays import read_cells, write_cells
from pldc.policy.storage.master_arrays import Arrays, read_evidence, read_master, write_master
from pldc.policy.storage.price_arrays import read_prices, write_prices
from pldc.policy.storage.proof_arrays import read_bases, read_proofs, read_whole_answers, write_proofs
from pldc.solve.master.cuts import FEASIBILITY
from pldc.stored_array import StoredArray


def to_bundle(data: PolicyData) -> Bundle:
    """The version as it is stored."""
    arrays = {**write_master(data), **write_prices(data.guard.first, data.guard.cuts), **write_cells(data)}
    arrays |= write_proofs(data)
    stored = {name: StoredArray.of(np.asarray(array)) for name, array in arrays.items()}
    return Bundle.sealed(FORMAT, stored_record.write(data.record), stored)


def from_bundle(bundle: Bundle, source: str) -> PolicyData:
    """The version in a bundle of any released format. Raises CorruptPolicyError, which names `source`."""
    bundle.verify(source)
    try:
        record = stored_record.read(bundle.record)
        arrays: Arrays = {name: stored.array() for name, stored in bundle.arrays.items()}
        # Format 2 only added arrays to format 1.
        if bundle.format <= 2:
            arrays = _from_format_2(arrays)
        first, cuts = read_prices(*read_master(record, arrays), arrays)
        pldc, guard, training_inputs = read_cells(record, first, cuts, arrays)
        evidence = read_evidence(arrays, training_inputs)
        ahead = read_proofs(first, arrays), read_bases(arrays), read_whole_answers(first, arrays)
        return PolicyData(record, pldc, guard, evidence, *ahead)
    except (KeyError, IndexError, ValueError, TypeError) as error:
        raise CorruptPolicyError(f"{source} is damaged: its parts do not fit together ({error}).") from error


def _from_format_2(arrays: Arrays) -> Arrays:
    """Format 2 flags the feasibility cuts, and labels the others with their prices, not their anchor."""
    is_feasibility = arrays["cuts.is_feasibility"].astype(bool)
    etas, kept = np.zeros(len(is_feasibility), np.int64), np.ones(len(is_feasibility), bool)
    if "cuts.prices" in arrays:
        is_of_anchor = (arrays["cuts.prices"][:, None] == arrays["anchors.prices"]).all(axis=2)
        etas, kept = is_of_anchor.argmax(axis=1), is_feasibility | is_of_anchor.any(axis=1)
    cuts = {**arrays, "cuts.etas": np.where(is_feasibility, FEASIBILITY, etas)}
    return cuts | {name: cuts[name][kept] for name in ("cuts.slopes", "cuts.offsets", "cuts.etas")}
