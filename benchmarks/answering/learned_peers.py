"""The peers that, like pldc, do their work beforehand: a neural network, and PPOPT."""

import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks.answering.solver_peers import projection, whole_master
from pldc import Policy
from pldc.arrays import Matrix, Vector


class DidNotFinishError(Exception):
    pass


def prepare(environment: Path) -> None:
    if not (ready := environment / "ready-for-pldc").exists():
        subprocess.run([sys.executable, "-m", "venv", environment], check=True)
        subprocess.run(
            [environment / "bin/pip", "install", "-q", "ppopt", "cvxopt", "scikit-learn"], check=True
        )
        ready.touch()


def network(policy: Policy, environment: Path) -> Callable[[Vector], Vector | list[float]]:
    """Trained on the policy's own points. A guess that breaks a row is projected by a hot-started LP."""
    first, points = policy.data.guard.first, policy.data.evidence.training_inputs
    outputs = policy.prescribe_batch(points, prove=False).values
    (centre, scale), (middle, size) = ((a.mean(axis=0), a.std(axis=0) + 1e-9) for a in (points, outputs))
    found = _outside(
        environment, "network", None, inputs=(points - centre) / scale, outputs=(outputs - middle) / size
    )
    w0, w1, w2 = found["w0"] / scale[:, None], found["w1"], found["w2"] * size
    b0, b1, b2 = found["b0"] - centre @ w0, found["b1"], found["b2"] * size + middle
    project, rows = projection(policy), first.matrix.toarray()
    lower, upper = first.row_lower - 1e-6, first.row_upper + 1e-6

    def answer(b: Vector) -> Vector | list[float]:
        guess = np.maximum(np.maximum(b @ w0 + b0, 0) @ w1 + b1, 0) @ w2 + b2
        x = np.minimum(np.maximum(guess, first.lower), first.upper)
        activity = rows @ np.concatenate([x, b])
        return x if ((activity >= lower) & (activity <= upper)).all() else project(np.concatenate([b, x]))

    return answer


def explicit_solution(
    policy: Policy, inputs: Matrix, environment: Path, limit: float
) -> tuple[Matrix, Vector]:
    """PPOPT's decisions, NaN where it has no region, and the seconds that each lookup took."""
    program, n, m = whole_master(policy), len(policy.outputs), len(policy.parameters)
    own = np.delete(np.arange(len(program.cost)), np.s_[n : n + m])
    rows = np.vstack([program.matrix.toarray(), np.eye(len(program.cost))[own]])
    lower = np.concatenate([program.row_lower, program.lower[own]])
    upper = np.concatenate([program.row_upper, program.upper[own]])
    equal = lower == upper
    above, below = np.isfinite(upper) & ~equal, np.isfinite(lower) & ~equal
    rows, ends = (
        np.vstack([rows[equal], rows[above], -rows[below]]),
        [upper[equal], upper[above], -lower[below]],
    )
    low, high = np.array([(p.low, p.high) for p in policy.record.parameters]).T
    arrays = {"A": rows[:, own], "F": -rows[:, n : n + m], "b": np.concatenate(ends), "c": program.cost[own]}
    arrays["starts"] = policy.data.evidence.training_inputs[:100]
    found = _outside(
        environment, "ppopt", limit, **arrays, low=low, high=high, equalities=equal.sum(), inputs=inputs
    )
    return found["answers"][:, :n], found["seconds"]


def _outside(environment: Path, peer: str, limit: float | None, **arrays: Matrix) -> dict[str, Matrix]:
    with tempfile.TemporaryDirectory() as folder:
        given, result = Path(folder) / "in.npz", Path(folder) / "out.npz"
        np.savez(given, **arrays)
        command = [environment / "bin/python", Path(__file__).with_name("outside.py"), peer, given, result]
        try:
            done = subprocess.run(command, capture_output=True, text=True, timeout=limit)
        except subprocess.TimeoutExpired:
            raise DidNotFinishError(f"not done in {limit:g} s") from None
        if done.returncode:
            raise DidNotFinishError(f"failed: {done.stderr.strip().rpartition(chr(10))[2][:60]}")
        return dict(np.load(result))
