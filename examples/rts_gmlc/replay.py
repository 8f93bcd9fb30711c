"""A dispatch system: it asks the service every five minutes, and acts on the answer."""

import time
from collections.abc import Callable
from datetime import datetime
from pathlib import Path

import httpx
import msgspec
import numpy as np

import pldc
from examples.rts_gmlc.case import POLICY, Case, Recipe
from examples.rts_gmlc.loop import Run, close_loop, write_table
from examples.rts_gmlc.series import PER_HOUR
from examples.rts_gmlc.source import Array

_PATIENCE_SECONDS = 120


class Replay(msgspec.Struct, frozen=True):
    recipe: Recipe
    start: datetime
    inputs: list[list[float]]
    answers: list[pldc.RemoteAnswer]
    seconds: list[float]
    """Round trips, as the caller saw them."""

    @classmethod
    def read(cls, folder: Path) -> "Replay":
        try:
            return msgspec.json.decode((folder / "replay.json").read_bytes(), type=cls)
        except (OSError, msgspec.DecodeError) as error:
            raise pldc.InputError(
                f"{folder} is not a folder that the step `replay` wrote ({error})."
            ) from None

    def write(self, case: Case, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "replay.json").write_bytes(msgspec.json.encode(self))
        run = self.as_run(case)
        write_table(folder / "inputs.csv", case.model, run.period, run.inputs)

    def as_run(self, case: Case) -> Run:
        period = case.series.period(self.start, len(self.answers) // PER_HOUR)
        set_points = np.array([answer.values for answer in self.answers])
        return Run(period, np.array(self.inputs), set_points, np.array(self.seconds))


def replay(case: Case, start: datetime, hours: int, url: str, version: int, prove: bool) -> Replay:
    """Returns when the decisions are in the log, so that an audit can follow at once."""
    period, names = case.series.period(start, hours), list(case.model.base)
    answers: list[pldc.RemoteAnswer] = []
    with pldc.Registry() as registry, pldc.Client(url, timeout=_PATIENCE_SECONDS) as client:
        model_id = registry.record(POLICY, version).model_id
        if registry.live().get(POLICY) != version:
            raise pldc.InputError(f"{POLICY}@{version} is not live. Promote it first.")
        _await(lambda: _served_version(url) == version, f"{url} does not serve {POLICY}@{version}")

        def dispatch(moment: datetime, b: Array) -> Array:
            answer = client.prescribe(
                dict(zip(names, b.tolist(), strict=True)),
                policy=POLICY,
                model_id=model_id,
                request_id=moment.isoformat(),
                prices=True,
                prove=prove,
            )
            if answer.status != "ok":
                raise pldc.PldcError(f'the answer for {moment} is "{answer.status}", so the replay ends.')
            answers.append(answer)
            return answer.values

        run = close_loop(case.model, period, dispatch)
        _await(lambda: _is_logged(registry, answers[-1]), "the decisions are not in the log")
    return Replay(case.recipe, start, run.inputs.tolist(), answers, run.seconds.tolist())


def _served_version(url: str) -> int | None:
    try:
        version: int = httpx.get(f"{url}/policies/{POLICY}").raise_for_status().json()["version"]
    except httpx.HTTPError:
        return None
    return version


def _is_logged(registry: pldc.Registry, answer: pldc.RemoteAnswer) -> bool:
    return any(d.decision_id == answer.decision_id for d in registry.decisions.read(POLICY, limit=100))


def _await(ready: Callable[[], bool], complaint: str) -> None:
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while not ready():
        if time.monotonic() > deadline:
            raise pldc.PldcError(
                f"after {_PATIENCE_SECONDS} s, {complaint}. Check that `pldc serve` runs, with this shell's "
                "PLDC_DATABASE_URL."
            )
        time.sleep(0.1)
