"""Whether versions' arrays are whole. A version's record can be sound while they are not."""

import math
import time
from collections.abc import Sequence
from typing import NamedTuple

from pldc.errors import CorruptPolicyError
from pldc.registry.bundles import BundleRegistry

# A check reads the whole version. A list of versions spends this long on them, and a verdict stands for so
# many times as long as it took.
_SECONDS_A_LIST, _STANDS_FOR = 0.5, 200


class _Verdict(NamedTuple):
    damage: str | None = None
    expires: float = -math.inf


_verdicts: dict[tuple[str, int], _Verdict] = {}


def damage_of(registry: BundleRegistry, name: str, version: int) -> str | None:
    """What is wrong with the version as it is stored now, if anything."""
    began, damage = time.monotonic(), None
    try:
        registry.bundle(name, version)
    except CorruptPolicyError as error:
        damage = str(error)
    _verdicts[name, version] = _Verdict(damage, began + _STANDS_FOR * (time.monotonic() - began))
    return damage


def known_damage(registry: BundleRegistry, name: str, versions: Sequence[int]) -> list[str | None]:
    """The same for each version, as far as it is known. The stalest verdicts are renewed first."""
    began = time.monotonic()
    expiries = {version: _verdicts.get((name, version), _Verdict()).expires for version in versions}
    for version in sorted(versions, key=lambda each: (expiries[each], -each)):
        if expiries[version] < began and time.monotonic() < began + _SECONDS_A_LIST:
            damage_of(registry, name, version)
    return [_verdicts.get((name, version), _Verdict()).damage for version in versions]
