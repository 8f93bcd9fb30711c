"""Policy format 1: the record, the arrays of `master_arrays`, and φ and the cells' slopes as dense arrays."""

from pldc.policy.data import Guard, Pldc, PolicyData
from pldc.policy.slopes import Slopes
from pldc.policy.storage import stored_record
from pldc.policy.storage.bundle import Bundle
from pldc.policy.storage.master_arrays import read_evidence, read_master, require_finite, seal

NUMBER = 1


def write(data: PolicyData, number: int = NUMBER) -> Bundle:
    """The parts of a version whose φ is dense, sealed. A later format can hold them under its `number`."""
    pldc, guard = data.pldc, data.guard
    assert isinstance(pldc, Pldc)
    assert not isinstance(guard.slopes, Slopes)
    arrays = {
        "u": pldc.u,
        "v": pldc.v,
        "z": pldc.z,
        "guard.slopes": guard.slopes,
        "guard.duals": guard.duals,
        "evidence.training_inputs": data.evidence.training_inputs,
    }
    return seal(number, data, arrays)


def read(bundle: Bundle) -> PolicyData:
    """Raises KeyError, TypeError or ValueError where the parts do not fit together."""
    record = stored_record.read(bundle.record)
    arrays = {name: stored.array() for name, stored in bundle.arrays.items()}
    first, cuts = read_master(record, arrays)
    cells, d, m = max(len(arrays["u"]), 1), first.size + 1, first.parameter_count
    require_finite((arrays[name], (cells, d, m)) for name in ("u", "v", "guard.slopes"))
    require_finite((arrays[name], (cells, d)) for name in ("z", "anchor_y"))
    require_finite((arrays[name], (cells, m)) for name in ("anchor_b", "guard.duals"))
    guard = Guard(first, cuts, arrays["guard.cost"], arrays["guard.slopes"], arrays["guard.duals"])
    pldc = Pldc(arrays["u"], arrays["v"], arrays["z"], arrays["anchor_b"], arrays["anchor_y"])
    return PolicyData(record, pldc, guard, read_evidence(arrays, arrays["evidence.training_inputs"]))
