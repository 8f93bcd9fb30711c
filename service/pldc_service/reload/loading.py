"""Loads one version in a thread of its own, so that a slow one holds up no other policy."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

from pldc.policy.answering.ladder import Ladder
from pldc.policy.storage.bundle import Bundle
from pldc.policy.storage.formats import from_bundle
from pldc_service.reload.local_copy import Copied


@dataclass
class Loaded:
    """A version that is loaded and warm."""

    policy: Ladder
    copied: Copied
    unsaved: Bundle | None
    """The version as stored, until the local copy has it."""


class Loading:
    """A load that is under way. It calls `then` once it has its `outcome`."""

    def __init__(self, version: int, load: Callable[[], Loaded], then: Callable[[], None]) -> None:
        self.version, self.began = version, time.monotonic()
        self.outcome: Loaded | Exception | None = None
        self._thread = threading.Thread(target=self._run, args=(load, then), name="load", daemon=True)
        self._thread.start()

    def wait(self, seconds: float) -> None:
        """Until `then` has returned, or the load has taken `seconds`."""
        self._thread.join(max(self.began + seconds - time.monotonic(), 0))

    def _run(self, load: Callable[[], Loaded], then: Callable[[], None]) -> None:
        try:
            self.outcome = load()
        except Exception as error:  # Whatever is wrong with the new version, the old one must go on.
            self.outcome = error
        then()


def made_ready(bundle: Bundle, name: str, version: int, threads: int) -> Ladder:
    """The version, ready to answer and to prove in `threads` threads. Raises PldcError if it is damaged."""
    policy = Ladder(from_bundle(bundle, f"{name}@{version}"), version)
    policy.warm(threads)
    policy.kernel.best_so_far(policy.data.pldc.anchor_b[0]).to_dict()
    return policy
