"""python -m benchmarks.battery: a battery's day-ahead LP, whose 96 prices are its parameters.

    maximise  Σ priceₜ × (dischargeₜ − chargeₜ) × hours − wear × dischargeₜ × hours
    energyₜ = energyₜ₋₁ + (efficiency × chargeₜ − dischargeₜ ÷ efficiency) × hours

The day ends with the energy that it began with.
"""

import argparse
import time
from collections.abc import Callable

import highspy
import numpy as np
from scipy import sparse
from scipy.signal import lfilter

import pldc_trainer
from benchmarks.markdown import duration, table
from pldc import Policy, SolverError
from pldc.arrays import Matrix, Vector
from pldc.solve.lp import DEVEX

HEADER = ["prices", "pldc", "HiGHS, hot", "HiGHS ÷ pldc", "max gap", "max violation"]
STEPS, HOURS = 96, 0.25
PRICES = [-50.0, 300.0]
_POWER, _ENERGY, _START, _EFFICIENCY, _WEAR = 50.0, 200.0, 100.0, 0.93, 2.0
_TURN = 50

_STEP = sparse.eye_array(STEPS)
_MATRIX = sparse.csr_array(
    sparse.hstack(
        [-_EFFICIENCY * HOURS * _STEP, HOURS / _EFFICIENCY * _STEP, _STEP - sparse.eye_array(STEPS, k=-1)]
    )
)
_RHS = np.append(_START, np.zeros(STEPS - 1))
_LOWER = np.append(np.zeros(3 * STEPS - 1), _START)
_UPPER = np.append(np.repeat([_POWER, _POWER, _ENERGY], STEPS)[:-1], _START)


def costs_at(prices: Vector) -> Vector:
    """Of charge, discharge and energy, in the minimising sense."""
    return HOURS * np.concatenate([prices, _WEAR - prices, np.zeros(STEPS)])


def train() -> Policy:
    names = [f"{kind}_{step}" for kind in ("charge", "discharge", "energy") for step in range(STEPS)]
    problem = pldc_trainer.build_problem(
        name="battery",
        c=costs_at(np.zeros(STEPS)),
        x_bounds=(_LOWER, _UPPER),
        x_names=names,
        A=_MATRIX,
        b=_RHS,
        b_senses="=",
    )
    parameters = {
        f"price_{t}": {"range": PRICES, "base": 0, "costs": {f"charge_{t}": HOURS, f"discharge_{t}": -HOURS}}
        for t in range(STEPS)
    }
    settings = {"name": "battery", "parameters": parameters, "training": {"optimality_tolerance": 1e-7}}
    return pldc_trainer.train(pldc_trainer.Study.from_dict(settings), problem, workers=1)


def days(count: int, rng: np.random.Generator) -> dict[str, Matrix]:
    """Three kinds of stream, from the one that suits a hot start most to the one that suits it least."""
    hours = np.arange(STEPS) * HOURS
    shape = 60 + 25 * np.exp(-((hours - 8) ** 2) / 6) + 55 * np.exp(-((hours - 19) ** 2) / 5)
    shape -= 45 * np.exp(-((hours - 13) ** 2) / 8)
    weather = lfilter([1], [1, -0.9], rng.normal(0, 6, (count, STEPS)), axis=1)
    revisions = lfilter([np.sqrt(1 - 0.98**2)], [1, -0.98], weather, axis=0)
    return {
        "one day's forecast, revised": np.clip(shape + revisions, *PRICES),
        "a new day each time": np.clip(shape * rng.uniform(0.6, 1.6, (count, 1)) + weather, *PRICES),
        "uniform in the ranges": rng.uniform(*PRICES, (count, STEPS)),
    }


def hot_highs(strategy: int) -> Callable[[Vector], Vector]:
    """From the last basis, with only the costs that move handed over."""
    highs, moved = highspy.Highs(), np.arange(2 * STEPS, dtype=np.int32)
    highs.silent()
    highs.setOptionValue("simplex_strategy", strategy)
    highs.setOptionValue("simplex_dual_edge_weight_strategy", DEVEX)
    highs.addVars(len(_LOWER), _LOWER, _UPPER)
    highs.addRows(STEPS, _RHS, _RHS, _MATRIX.nnz, _MATRIX.indptr[:-1], _MATRIX.indices, _MATRIX.data)

    def solve(prices: Vector) -> Vector:
        highs.changeColsCost(len(moved), moved, costs_at(prices)[moved])
        highs.run()
        return np.array(highs.getSolution().col_value)

    return solve


def measure(policy: Policy, name: str, inputs: Matrix) -> list[str]:
    """The contenders take turns. HiGHS counts with the quicker of its dual and its primal method."""

    def default_answer(prices: Vector) -> Vector:
        answer = policy.prescribe(prices)
        if answer.status != "ok":
            raise SolverError(f'an answer is "{answer.status}", so its time means nothing.')
        return answer.values

    contenders = [default_answer, hot_highs(1), hot_highs(4)]
    times, found = np.empty((3, len(inputs))), np.empty((3, len(inputs), len(_LOWER)))
    for start in range(0, len(inputs), _TURN):
        for k, solve in enumerate(contenders):
            for row in range(start, min(start + _TURN, len(inputs))):
                began = time.perf_counter()
                x = solve(inputs[row])
                times[k, row], found[k, row] = time.perf_counter() - began, x
    ours, *theirs = np.median(times, axis=1).tolist()
    costs = (found * [costs_at(prices) for prices in inputs]).sum(axis=2)
    gap = (abs(costs[0] - costs[1]) / abs(costs[1])).max()
    missed = abs(found[0] @ _MATRIX.T - _RHS).max(), (_LOWER - found[0]).max(), (found[0] - _UPPER).max()
    best = min(theirs)
    return [name, duration(ours), duration(best), f"{best / ours:.1f}", f"{gap:.0e}", f"{max(missed):.0e}"]


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.battery", description="A battery's day ahead."
    )
    parser.add_argument("--days", type=int, default=1000, help="how many inputs of each kind")
    count = parser.parse_args(arguments).days
    if count < 1:
        parser.error("--days must be at least 1")
    policy = train()
    policy.warm()
    print(table(HEADER, [measure(policy, *kind) for kind in days(count, np.random.default_rng(0)).items()]))


if __name__ == "__main__":
    main()
