"""Times every way of answering on the same inputs, and judges the answers by true cost."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from benchmarks.answering import learned_peers, solver_peers
from pldc import Policy, SolverError
from pldc.arrays import Matrix, Vector
from pldc_trainer.evaluation.true_costs import gaps, true_costs, true_optima
from pldc_trainer.parallel.executor import Executor
from pldc_trainer.parallel.solver import solver_for
from pldc_trainer.progress import silent
from pldc_trainer.study.sampling import study_box
from pldc_trainer.study.setting_up import stored_with

SHUFFLED, IN_ORDER, BATCH = "pldc", "pldc, in time order", "pldc, a row of a batch"
MASTER, MASTER_IN_ORDER = "hot master", "hot master, in time order"
COLD, HOT = "extensive form", "extensive form, hot"
NETWORK, PPOPT = "network", "PPOPT"


@dataclass(frozen=True)
class Effort:
    inputs: int = 1000
    rounds: int = 9
    judged: int = 40
    extensive_seconds: float = 10
    """Extensive forms are solved until this has passed, at least once and at most five times."""
    ppopt_seconds: float = 60


@dataclass
class Entry:
    seconds: list[float] = field(default_factory=list)
    feasible: float | None = None
    max_gap: float | None = None
    failure: str | None = None

    @property
    def median(self) -> float:
        return float(np.median(self.seconds))


def run_contest(policy: Policy, effort: Effort, peers: Path | None) -> dict[str, Entry]:
    study, instance = stored_with(policy.data)
    rng = np.random.default_rng(0)
    if study.sampling.method == "history":
        ordered = policy.data.evidence.validation_inputs[: effort.inputs]
    else:
        drawn = study_box(study, rng).take(effort.inputs)
        # Along the trend of a series. A hypercube has no time, and this gives it a smooth path's worth.
        ordered = drawn[np.argsort(((drawn - drawn.min(axis=0)) / np.ptp(drawn, axis=0)).sum(axis=1))]
    inputs = rng.permutation(ordered)
    policy.warm()
    ours, master = guarded(policy), solver_peers.hot_master(policy)
    runs = {SHUFFLED: (ours, inputs), IN_ORDER: (ours, ordered)}
    runs |= {MASTER: (master, inputs), MASTER_IN_ORDER: (master, ordered)}
    if peers:
        runs[NETWORK] = learned_peers.network(policy, peers), inputs

    with Executor() as executor:
        entries = {name: Entry() for name in (*runs, BATCH, COLD, HOT)}
        batch = np.tile(inputs, (10, 1))
        for _ in range(effort.rounds):
            for name, (answer, rows) in runs.items():
                entries[name].seconds += timed(answer, rows)
            entries[BATCH].seconds.append(
                timed(lambda rows: policy.prescribe_batch(rows, prove=False).values, batch[None])[0]
                / len(batch)
            )

        solver, judged = solver_for(study, instance, executor, silent), inputs[: effort.judged]
        decisions = {
            name: np.array([runs[name][0](b) for b in judged])
            for name in (SHUFFLED, MASTER, NETWORK)
            if name in runs
        }
        whole = solver_peers.extensive(solver)
        decisions[COLD] = _solve_for_a_while(whole, judged, effort.extensive_seconds, entries[COLD])
        whole.keep_basis()
        decisions[HOT] = _solve_for_a_while(whole, judged[::-1], effort.extensive_seconds / 2, entries[HOT])
        if peers:
            entries[PPOPT] = Entry()
            try:
                found, seconds = learned_peers.explicit_solution(policy, inputs, peers, effort.ppopt_seconds)
                decisions[PPOPT], entries[PPOPT].seconds = found[: len(judged)], seconds.tolist()
            except learned_peers.DidNotFinishError as error:
                entries[PPOPT].failure = str(error)

        cuts = policy.data.guard.cuts
        optima, _ = true_optima(solver, judged, cuts, policy.record.optimality_tolerance, "")
        for name, xs in decisions.items():
            rows = np.arange(len(judged))[:: -1 if name == HOT else 1][: len(xs)]
            [costs] = true_costs(solver, cuts, judged[rows], [np.nan_to_num(xs, nan=-1e9)], "")
            entries[name].feasible = float(costs.feasible.mean())
            entries[name].max_gap = float(
                gaps(costs.true, optima[rows], policy.data.gap_floor)[costs.feasible].max(initial=0)
            )
    return entries


def timed(answer: Callable[[Vector], object], inputs: Matrix) -> list[float]:
    seconds, clock = [], time.perf_counter
    for b in list(inputs):
        start = clock()
        answer(b)
        seconds.append(clock() - start)
    return seconds


def guarded(policy: Policy) -> Callable[[Vector], Vector]:
    """An answer's fields are made when they are read, so reading them is part of its time."""

    def decide(b: Vector) -> Vector:
        answer = policy.prescribe(b, prove=False)
        if answer.status != "ok":
            raise SolverError(f'the answer at {b.tolist()} is "{answer.status}", so its time means nothing.')
        return answer.values

    return decide


def _solve_for_a_while(solve: solver_peers.Resolver, inputs: Matrix, seconds: float, entry: Entry) -> Matrix:
    decisions: list[list[float]] = []
    for b in inputs[:5]:
        if sum(entry.seconds) < seconds:
            entry.seconds += timed(lambda b: decisions.append(solve(b)), b[None])
    return np.array(decisions)
