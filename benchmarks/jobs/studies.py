"""The jobs' studies, and the inputs of their requests."""

import json
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from benchmarks.jobs import commitment_day
from examples.battery import model as battery
from examples.commitment import model as commitment
from examples.replenishment import model as replenishment
from pldc.arrays import Matrix

JOBS: dict[str, ModuleType] = {
    "battery": battery,
    "commitment": commitment,
    "commitment-relaxed": commitment,
    "commitment-day": commitment_day,
    "replenishment": replenishment,
    "replenishment-relaxed": replenishment,
}
_NOISE = 0.02


def study_of(name: str, folder: Path) -> tuple[Path, list[str]]:
    """The study's file, which may be written into `folder`, and the settings that go with it."""
    if JOBS[name] is commitment_day:
        return commitment_day.write_study(folder), []
    source = Path(str(JOBS[name].__file__))
    relaxed = [f"model={json.dumps(f'{source}:relaxed')}"] if name.endswith("-relaxed") else []
    return source.with_name("study.toml"), relaxed


def requests(name: str, count: int) -> Matrix:
    """Inputs as the job's own `request` draws them, in the order of the study's parameters."""
    rng = np.random.default_rng(0)
    return np.array([_flat(JOBS[name].request(rng)) for _ in range(count)])


def five_minutes_apart(count: int) -> Matrix:
    """The battery's requests through one day: the same forecast, moved on, with 2% of noise."""
    days = np.array([_flat(battery.request(np.random.default_rng(0), step / 12)) for step in range(count)])
    return days * np.random.default_rng(1).normal(1, _NOISE, days.shape)


def _flat(request: dict[str, Any]) -> Any:
    return np.hstack(list(request.values()))
