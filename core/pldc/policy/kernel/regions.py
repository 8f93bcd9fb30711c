"""How stored proofs are packed, and how the kernel finds the one for an input. n counts x and m counts b."""

import numpy as np

from pldc.arrays import Matrix, Vector
from pldc.compiled.compiling import inlined
from pldc.compiled.simd import LANES, highest, in_blocks
from pldc.policy.data.stored_proofs import ON_FACET, StoredProofs
from pldc.policy.kernel import layout as at


def pack_regions(proofs: StoredProofs | None, centre: Vector) -> tuple[dict[int, Matrix], dict[int, int]]:
    """The sections, over (b − centre, 1), and their sizes in the header."""
    if proofs is None:
        return {}, {}

    def centred(rows: Matrix) -> Matrix:
        return np.concatenate([rows[..., :-1], rows @ np.append(centre - proofs.centre, 1)[:, None]], axis=-1)

    facets = [in_blocks(own) for own in np.split(centred(proofs.facets), proofs.facet_starts[1:-1])]
    sections = {
        at.AT_LOCATORS: in_blocks(centred(proofs.locators)),
        at.AT_FACET_STARTS: np.cumsum([0, *map(len, facets)]) / (LANES * (len(centre) + 1)),
        at.AT_FACETS: np.concatenate(facets),
        at.AT_MAPS: centred(proofs.maps),
        at.AT_PLANES: in_blocks(centred(proofs.bounds)),
    }
    sizes = {at.LOCATOR_BLOCKS: len(proofs.locators), at.PLANE_BLOCKS: len(proofs.bounds)}
    return sections, {slot: -(-count // LANES) for slot, count in sizes.items()}


@inlined
def write_region(packed: Vector, workspace: Vector, n: int, m: int, gap: float) -> bool:
    """Write the x of the region that holds b, and its proof. False if there is none within the gap."""
    blocks, centred, size = int(packed[at.LOCATOR_BLOCKS]), int(packed[at.CENTRED_B]), m + 1
    if blocks == 0 or gap < 0:
        return False
    region = highest(packed, int(packed[at.AT_LOCATORS]), blocks, workspace, centred, size)[1]
    first, last = (
        int(packed[int(packed[at.AT_FACET_STARTS]) + region]),
        int(packed[int(packed[at.AT_FACET_STARTS]) + region + 1]),
    )
    facets = int(packed[at.AT_FACETS]) + first * LANES * size
    if highest(packed, facets, last - first, workspace, centred, size)[0] > ON_FACET:
        return False
    rows, columns, cost = (
        int(packed[at.AT_MAPS]) + region * (n + 1) * size,
        int(packed[at.AT_COLUMNS]),
        packed[at.CONSTANT],
    )
    for j in range(n + 1):
        value = 0.0
        for i in range(size):
            value += packed[rows + j * size + i] * workspace[centred + i]
        if j < n:
            workspace[at.X + j] = value
        cost += value * packed[columns + 5 * j + 2] if j < n else value
    planes = int(packed[at.AT_PLANES])
    bound = min(cost, highest(packed, planes, int(packed[at.PLANE_BLOCKS]), workspace, centred, size)[0])
    workspace[at.COST], workspace[at.BOUND] = cost, bound
    workspace[at.PROOF_GAP] = (cost - bound) / max(packed[at.GAP_FLOOR], min(abs(cost), abs(bound)))
    return bool(workspace[at.PROOF_GAP] <= gap)
