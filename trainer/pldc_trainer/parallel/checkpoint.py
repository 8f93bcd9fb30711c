"""Finished tasks on disk, so that a run which was stopped can go on.

Training repeats exactly, so a run resumes by starting again and finding its tasks already done. The
folder is named for the model, the study, pldc's code and the solvers' versions, and each file for a task's
arguments: no other run's results can be mistaken for this one's. The files are pickles, readable by
their owner alone.
"""

import contextlib
import hashlib
import io
import os
import pickle
import shutil
from collections.abc import Callable, Sequence
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

from pldc.errors import InputError

_DIGEST_SIZE = hashlib.sha256().digest_size
_NUMERICAL = ("highspy", "daqp", "numba", "numpy", "scipy")

StandIn = Callable[[object], bytes | None]


class Checkpoint:
    """The folder of one run's finished tasks.

    `identity` names the run, and so fixes the model. Where `stand_in` gives bytes for an argument, they are
    hashed in its place, and must hold all of it that the identity does not fix.
    """

    def __init__(self, identity: bytes, stand_in: StandIn = lambda _: None) -> None:
        self._stand_in = stand_in
        digest = hashlib.sha256(identity)
        digest.update(" ".join(map(version, _NUMERICAL)).encode())
        for package in ("pldc", "pldc_trainer"):
            for source in sorted(Path(str(files(package))).rglob("*.py")):
                digest.update(source.read_bytes())
        root = Path(os.environ.get("PLDC_CHECKPOINT_DIR") or user_cache_path("pldc") / "checkpoints")
        self.folder = root / digest.hexdigest()[:24]
        self.resumed = self.folder.is_dir() and any(self.folder.glob("*.task"))
        try:
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"cannot keep checkpoints in {root} ({error.strerror}). Set PLDC_CHECKPOINT_DIR to a "
                "folder that you can write to."
            ) from error
        if hasattr(os, "getuid") and self.folder.stat().st_uid != os.getuid():
            raise InputError(f"the checkpoint {self.folder} is another user's. Set PLDC_CHECKPOINT_DIR.")

    def key(self, function: Callable[..., Any], task: tuple[Any, ...]) -> str:
        buffer = io.BytesIO()
        _Fingerprint(buffer, self._stand_in).dump((function, task))
        return hashlib.sha256(buffer.getbuffer()).hexdigest()[:32]

    def recall(self, keys: Sequence[str]) -> dict[int, Any]:
        """The results that are there and whole, by their place in `keys`."""
        found = {}
        for number, key in enumerate(keys):
            with contextlib.suppress(OSError):
                data = (self.folder / f"{key}.task").read_bytes()
                if hashlib.sha256(data[_DIGEST_SIZE:]).digest() == data[:_DIGEST_SIZE]:
                    found[number] = pickle.loads(data[_DIGEST_SIZE:])
        return found

    def keep(self, key: str, result: object) -> None:
        data = pickle.dumps(result)
        # A full disk, or a twin run that has finished and cleared up, must not end this run.
        with contextlib.suppress(OSError):
            (self.folder / f"{key}.task").write_bytes(hashlib.sha256(data).digest() + data)

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        """A run that ended, or that its input dooms, has nothing to resume."""
        if kind is None or issubclass(kind, InputError):
            shutil.rmtree(self.folder, ignore_errors=True)


class _Fingerprint(pickle.Pickler):
    """A pickler for hashing: equal arguments give equal bytes."""

    def __init__(self, file: io.BytesIO, stand_in: StandIn) -> None:
        super().__init__(file, protocol=4)
        self.fast = True
        self._stand_in = stand_in

    def persistent_id(self, value: object) -> str | None:
        short = self._stand_in(value)
        return None if short is None else short.hex()
