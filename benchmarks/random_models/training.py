"""Trains a seed's model in a process of its own, so that one slow shape cannot hold up the others."""

import multiprocessing
import os
import resource
import signal
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import pldc_trainer
from benchmarks.random_models.shapes import Shape, build
from pldc import PldcError, Policy

_VALIDATION_INPUTS = 16


class Effort(NamedTuple):
    """The study's `sampling.size`, `training.refine` and `training.seconds`."""

    size: int
    refine: int
    seconds: float


def trained(shape: Shape, folder: Path, effort: Effort, limit: int) -> Policy:
    """The policy in `folder`, or a new one. Raises PldcError if that takes over `limit` processor seconds."""
    file = folder / "random" / f"{shape.name}-{effort.size}-{effort.refine}-{effort.seconds:g}s.pldc"
    if not file.exists():
        file.parent.mkdir(parents=True, exist_ok=True)
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload([__name__, "pldc_trainer.training"])
        with tempfile.TemporaryDirectory() as scratch:
            process = context.Process(target=_train, args=(shape, file, effort, limit, scratch))
            process.start()
            process.join()
        if process.exitcode:
            raise PldcError(f"training took over {limit} s or raised an error; standard error says which")
    return Policy.load(file)


def _train(shape: Shape, file: Path, effort: Effort, limit: int, checkpoints: str) -> None:
    began: dict[str, float] = {}

    def note(step: str, *_: int) -> None:
        began.setdefault(step, round(time.process_time(), 1))

    signal.signal(signal.SIGXCPU, lambda *_: sys.exit(f"{shape.name} is past its limit. Its steps: {began}"))
    # The second limit ends a process that is stuck in compiled code.
    resource.setrlimit(resource.RLIMIT_CPU, (limit, 2 * limit))
    os.environ["PLDC_CHECKPOINT_DIR"] = checkpoints
    settings = {
        "sampling": {"size": effort.size, "validation": _VALIDATION_INPUTS},
        "training": {"refine": effort.refine, "seconds": effort.seconds},
    }
    pldc_trainer.train(*build(shape, settings), workers=1, progress=note).save(file)
