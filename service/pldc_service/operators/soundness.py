"""Whether versions' arrays are whole. A version's record can be sound while they are not.

A check reads the whole version, which can be slow. So it runs in a thread, and no route waits long for it.
"""

import math
import threading
import time
from collections.abc import Sequence
from typing import NamedTuple

from pldc.errors import CorruptPolicyError, PldcError
from pldc.registry.bundles import BundleRegistry

# The time in which a thread starts checks, which is half of what a route waits for it; and how long a verdict
# stands, as a multiple of the time that it took.
_SECONDS, _STANDS_FOR = 0.5, 200
_RETRY_SECONDS = 30.0


class _Verdict(NamedTuple):
    damage: str | None = None
    expires: float = -math.inf


_verdicts: dict[tuple[str, int], _Verdict] = {}
_checking = threading.Lock()


def known_damage(
    registry: BundleRegistry, name: str, versions: Sequence[int], *, afresh: bool = False
) -> list[str | None]:
    """What is wrong with each version, as far as that is known. The stalest verdicts are renewed first."""
    began = time.monotonic()
    expiries = {version: _verdicts.get((name, version), _Verdict()).expires for version in versions}
    stale = [version for version in versions if afresh or expiries[version] < began]
    if stale and _checking.acquire(timeout=_SECONDS):
        stale.sort(key=lambda version: (expiries[version], -version))
        thread = threading.Thread(target=_check, args=(registry, name, stale), name="soundness", daemon=True)
        thread.start()
        thread.join(2 * _SECONDS)
    return [_verdicts.get((name, version), _Verdict()).damage for version in versions]


def _check(registry: BundleRegistry, name: str, versions: Sequence[int]) -> None:
    end = time.monotonic() + _SECONDS
    try:
        for version in versions:
            if time.monotonic() < end:
                _verdicts[name, version] = _verdict(registry, name, version)
    finally:
        _checking.release()


def _verdict(registry: BundleRegistry, name: str, version: int) -> _Verdict:
    began, damage = time.monotonic(), None
    try:
        registry.bundle(name, version)
    except CorruptPolicyError as error:
        damage = str(error)
    except PldcError:  # The database's trouble says nothing of the version.
        return _verdicts.get((name, version), _Verdict())._replace(expires=time.monotonic() + _RETRY_SECONDS)
    return _Verdict(damage, began + _STANDS_FOR * (time.monotonic() - began))
