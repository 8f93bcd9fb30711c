"""How long training takes, how much memory it needs, and how the solves scale."""

import json
import os
import subprocess
import sys
import tempfile
import time
import tomllib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil

from benchmarks.markdown import duration
from benchmarks.studies import load_study, study_file
from pldc import PldcError, Policy
from pldc.solve.direct import mean_value_decision
from pldc_cli.scores import share
from pldc_trainer import Study
from pldc_trainer.cut_sources.l_shaped import LShapedSource
from pldc_trainer.parallel.executor import Executor
from pldc_trainer.parallel.solver import solver_for
from pldc_trainer.progress import silent
from pldc_trainer.study.sampling import sample_inputs
from pldc_trainer.study.setting_up import instance_of
from pldc_trainer.study.settings import set_sizes
from tests.support.release import SourceTree
from tests.support.shared import ROOT

THIS_TREE = SourceTree(ROOT)
_REFUSED_BY_THE_GATE = 3
TRAINING_HEADER = ["study", "time", "memory", "cells", "cuts", "fit", "φ", "served", "max served gap"]
SCALING_HEADER = [
    "study",
    "1 worker",
    "extensive forms ÷ that",
    "1 worker ÷ 2",
    "with start-up",
    "all scenarios ÷ a tenth",
]


def peak_memory(process: psutil.Process, is_running: Callable[[], bool]) -> int:
    """Wait for a process to end. Returns the peak of the sum of its bytes and its children's."""
    peak = 0
    while is_running():
        with suppress(psutil.Error):
            peak = max(peak, sum(p.memory_info().rss for p in (process, *process.children(recursive=True))))
        time.sleep(0.2)
    return peak


@dataclass(frozen=True)
class Training:
    """One `pldc train --promote`, from start to end."""

    seconds: float
    peak: int
    """The most bytes that its processes held together."""
    passed_gate: bool


def train_to_file(study: Path, settings: list[str], file: Path, tree: SourceTree = THIS_TREE) -> Training:
    """Train with that tree's code and each KEY=VALUE, and export the version. Raises PldcError."""
    arguments = [part for setting in settings for part in ("--with", setting)]
    command = [sys.executable, "-m", "pldc_cli", "train", str(study), *arguments, "--promote"]
    with tempfile.TemporaryDirectory() as folder, (Path(folder) / "log").open("w+") as log:
        own = {"PLDC_DATABASE_URL": f"sqlite:///{folder}/registry.db", "PLDC_CHECKPOINT_DIR": folder}
        environment, start = os.environ | tree.environment | own, time.perf_counter()
        process = psutil.Popen(command, env=environment, stdout=log, stderr=subprocess.STDOUT)
        peak = peak_memory(process, lambda: process.poll() is None)
        seconds = time.perf_counter() - start
        if process.returncode not in (0, _REFUSED_BY_THE_GATE):
            raise PldcError(f"training {study} failed:\n{Path(log.name).read_text()}")
        name = tomllib.loads(study.read_text("utf-8"))["name"]
        tree.python("-m", "pldc_cli", "export", f"{name}@1", file, "--overwrite", env=own)
    return Training(seconds, peak, process.returncode == 0)


def timed_training(study: Path, settings: list[str]) -> tuple[Policy, float, int]:
    """The policy of `train_to_file`, the seconds, and the peak bytes."""
    with tempfile.TemporaryDirectory() as folder:
        training = train_to_file(study, settings, file := Path(folder) / "policy.pldc")
        return Policy.load(file), training.seconds, training.peak


def train_by_command(name: str, models: Path, overrides: dict[str, object]) -> tuple[Policy, list[str]]:
    """A study's policy, and its row under TRAINING_HEADER."""
    settings = {"model": load_study(name, models).model, **overrides}
    written = [f"{key}={json.dumps(value)}" for key, value in settings.items()]
    policy, seconds, peak = timed_training(study_file(name), written)
    record, found = policy.record, policy.record.validation
    assert found is not None
    shares = [
        f"{share(s.feasible)} / {share(s.optimal)}" if s else "none" for s in (found.pldc, found.served)
    ]
    sizes = [duration(seconds), f"{peak / 1e9:.2f} GB", str(record.cells), str(record.cuts), record.fit]
    return policy, [name, *sizes, *shares, f"{found.served.max_gap:.0e}"]


def scaling(study: Study, extensive_seconds: float) -> list[str]:
    """Times for solving the training set."""
    fewer = study.solver.model_copy(update={"scenarios": max(1, (study.solver.scenarios or 1) // 10)})
    (one, start_of_one), (two, start_of_two) = _solve_seconds(study, 1), _solve_seconds(study, 2)
    tenth, _ = _solve_seconds(study.model_copy(update={"solver": fewer}), 1)
    extensive = extensive_seconds * set_sizes(study.sampling)[0]
    speed_ups = f"{one / two:.2f}", f"{(one + start_of_one) / (two + start_of_two):.2f}"
    return [study.name, duration(one), f"{extensive / one:.0f}", *speed_ups, f"{one / tenth:.1f}"]


def _solve_seconds(study: Study, workers: int) -> tuple[float, float]:
    """The solves, and before them the start of the workers up to their first passes."""
    instance, points = instance_of(study), sample_inputs(study).training
    with Executor(workers) as executor:
        solver, start = solver_for(study, instance, executor, silent), time.perf_counter()
        x = mean_value_decision(solver.stages, solver.recourse.scenarios, points[0])
        solver.recourse.fork().evaluate(np.concatenate([x, points[0]]))
        solver.passes(np.tile(x, (4, 1)), points[[0] * 4], "")
        ready = time.perf_counter()
        LShapedSource(solver, study.training.optimality_tolerance).cuts_for(points, solver.no_cuts)
        return time.perf_counter() - ready, ready - start
