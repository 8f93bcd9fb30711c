"""docs/tutorial.md, run as it is written on a few hours of data."""

import os
import re
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread
from msgspec.structs import replace

import pldc
from examples.rts_gmlc.case import Case
from examples.rts_gmlc.extensive import ExtensiveForm
from examples.rts_gmlc.plots import read_gaps
from examples.rts_gmlc.proofs import check_proofs
from examples.rts_gmlc.replay import Replay
from tests.support.shared import ROOT, RTS_GMLC, needs_shared

HOURS = 2


def follow_tutorial(work):
    with socket.create_server(("127.0.0.1", 0)) as reserved:
        port = reserved.getsockname()[1]
    variables = {
        "DATA": RTS_GMLC,
        "HOURS": HOURS,
        "SCENARIOS": 10,
        "OPTIMAL": 0.5,
        "PORT": port,
        "WORK": work,
    }
    # One core: on so little data, starting workers takes longer than the work.
    variables |= {"LOKY_MAX_CPU_COUNT": 1, "COLUMNS": 200}
    variables["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    process = subprocess.Popen(
        [sys.executable, "-m", "examples.rts_gmlc", "tutorial"],
        cwd=ROOT,
        env=os.environ | {name: str(value) for name, value in variables.items()},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
    )
    try:
        output, _ = process.communicate(timeout=800)
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
    assert process.returncode == 0, output
    return output


def printed_by(command, output):
    blocks = [block.split("\n---\n", 1) for block in re.split(r"\n=== \d+ s\n", output)[1:]]
    [printed] = [printed for commands, printed in blocks if command in commands]
    return printed


def assert_false_proofs_are_found(case, proven):
    first, second, *rest = proven.answers
    answers = [
        replace(first, proof=replace(first.proof, objective=0.999 * first.proof.objective)),
        replace(second, proof=replace(second.proof, bound=1.002 * second.proof.bound)),
        *rest,
    ]
    assert check_proofs(case, replace(proven, answers=answers)).failures == 2


@needs_shared
def test_the_tutorial_can_be_followed_word_for_word(tmp_path, monkeypatch):
    output = follow_tutorial(tmp_path)
    monkeypatch.setenv("PLDC_DATABASE_URL", f"sqlite:///{tmp_path / 'registry.db'}")

    case, july = Case.read(tmp_path / "grid"), Replay.read(tmp_path / "july")
    run, slow = july.as_run(case), case.model.grid.slow
    previous = run.inputs[:, -len(slow) :]
    assert len(july.answers) == 12 * HOURS
    assert np.array_equal(previous[1:], run.set_points[:-1])
    assert (np.abs(run.set_points - previous) <= [unit.ramp + 1e-6 for unit in slow]).all()

    judge, gaps = ExtensiveForm(case.model, case.errors), read_gaps(tmp_path / "audit.json", july)
    for b, set_points, gap in list(zip(run.inputs, run.set_points, gaps, strict=True))[::6]:
        true_gap = judge.cost_of(b[: -len(slow)], set_points) / judge.solve(b).cost - 1
        assert gap == pytest.approx(true_gap, abs=2e-5)
    for picture in ("dispatch", "prices", "gap", "latency"):
        assert imread(tmp_path / "july" / f"rts-{picture}.png").std() > 0

    proven = Replay.read(tmp_path / "october-proven")
    for b, answer in list(zip(np.array(proven.inputs), proven.answers, strict=True))[::6]:
        assert answer.proof.objective == pytest.approx(judge.cost_of(b[: -len(slow)], answer.values))
        assert answer.proof.objective <= 1.001 * judge.solve(b).cost
    assert printed_by("rts_gmlc proofs", output).count(f"{12 * HOURS} proven answers") == 2
    assert_false_proofs_are_found(case, proven)

    costs = re.findall(r"scenarios: ok, ([\d,]+) \$/h", printed_by("scenario_table", output))
    errors = run.period.actual - run.period.forecast
    optima = [ExtensiveForm(case.model, each).solve(run.inputs[-1]).cost for each in (case.errors, errors)]
    assert np.char.replace(costs, ",", "").astype(float) == pytest.approx(optima, rel=1.1e-3)

    at_each_price = re.findall(r"ok, ([\d,]+) \$/h, ([\d,]+) MMBTU", printed_by("gas_price", output))
    costs, burns = np.char.replace(at_each_price, ",", "").astype(float).T
    # The optimum is concave in the price, and the burn is its slope.
    assert burns[0] * 1.01 >= (costs[2] - costs[0]) / 4.5 >= burns[2] * 0.99 > 0

    assert re.search(r"[1-9]\d* of 48 logged inputs are added", printed_by("--from-log", output))
    assert re.search(r"(?s)--model-change.*exit code 3", printed_by("pldc promote rts 3", output))
    assert re.search(r"(?s)--model-change.*exit code 3", printed_by("pldc rollback", output))
    with pldc.Registry() as registry:
        first, second, third = (registry.record("rts", version).model_id for version in (1, 2, 3))
        assert first == second != third
        assert registry.live() == {"rts": 3}
    assert re.search(f"refused: .*{third}, not {second}", printed_by("ConflictError", output))
