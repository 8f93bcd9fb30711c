"""Re-solves logged decisions, to see what they truly cost."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence

import msgspec
import numpy as np
from msgspec import Struct
from scipy.spatial.distance import cdist

from pldc.arrays import Matrix, Vector
from pldc.policy.policy import Policy, data_of
from pldc.registry.decisions import Decision
from pldc_trainer.evaluation.true_costs import gaps, true_costs, true_optima
from pldc_trainer.fitting.closing import CLOSING_SHARE
from pldc_trainer.parallel.executor import Executor
from pldc_trainer.parallel.solver import solver_for
from pldc_trainer.progress import Progress, silent
from pldc_trainer.study.setting_up import stored_with
from pldc_trainer.study.study import Study

_ROWS_AT_ONCE = 1000


class Finding(Struct, frozen=True):
    decision_id: str
    time: float
    version: int
    status: str
    source: str
    inputs: dict[str, float]
    solvable: bool
    """Whether any decision is feasible for these inputs."""
    gap: float | None
    """The true gap; None where the decision is infeasible, in the first stage or in a scenario."""
    optimal: bool
    """Whether the gap is within the version's optimality tolerance."""
    distance: float
    """To the nearest training point: the largest difference in any parameter, as a share of its range."""
    out_of_range: list[str]

    @property
    def is_excused(self) -> bool:
        """There was no solution, and the answer did not claim one."""
        return not self.solvable and self.status != "ok"

    @property
    def badness(self) -> float:
        return np.inf if self.gap is None else self.gap


class AuditSummary(Struct, frozen=True):
    """Shares leave out the decisions that are excused, and `optimal` is of the feasible ones."""

    count: int
    unsolvable: int
    feasible: float
    optimal: float
    mean_gap: float
    max_gap: float
    sources: dict[str, float]
    out_of_range: float
    median_distance: float
    worst: list[Finding]


def audit(
    decisions: Sequence[Decision],
    load: Callable[[int], Policy],
    executor: Executor,
    progress: Progress = silent,
) -> list[Finding]:
    """Judge each decision by the model of the version that made it, which `load` gives."""
    by_version = defaultdict(list)
    for decision in decisions:
        by_version[decision.version].append(decision)
    found = [
        f for version, made in by_version.items() for f in _audited(load(version), made, executor, progress)
    ]
    return sorted(found, key=lambda finding: finding.time)


def summarise(findings: Sequence[Finding], worst: int) -> AuditSummary:
    judged = [finding for finding in findings if not finding.is_excused]
    true_gaps = [finding.gap for finding in judged if finding.gap is not None]
    sources = Counter(finding.source for finding in findings)
    return AuditSummary(
        count=len(findings),
        unsolvable=sum(not finding.solvable for finding in findings),
        feasible=len(true_gaps) / max(len(judged), 1),
        optimal=sum(finding.optimal for finding in judged) / max(len(true_gaps), 1),
        mean_gap=sum(true_gaps) / max(len(true_gaps), 1),
        max_gap=max(true_gaps, default=0.0),
        sources={source: sources[source] / len(findings) for source in ("pldc", "piece", "master")},
        out_of_range=sum(bool(finding.out_of_range) for finding in findings) / len(findings),
        median_distance=float(np.median([finding.distance for finding in findings])),
        worst=sorted(judged, key=lambda finding: -finding.badness)[:worst],
    )


def worth_learning(findings: Sequence[Finding], study: Study) -> Matrix:
    """The inputs that took the master, or whose decisions were further off than training would allow."""
    allowed = CLOSING_SHARE * study.training.optimality_tolerance
    # A version with other parameters has nothing to teach this study.
    usable = [
        found for found in findings if found.solvable and found.inputs.keys() == study.parameters.keys()
    ]
    chosen = [found for found in usable if found.source == "master" or found.badness > allowed]
    rows = [[found.inputs[name] for name in study.parameters] for found in chosen]
    return np.array(rows, dtype=float).reshape(len(rows), len(study.parameters))


def _audited(
    policy: Policy, decisions: list[Decision], executor: Executor, progress: Progress
) -> list[Finding]:
    solver, tolerance = (
        solver_for(*stored_with(policy), executor, progress),
        policy.record.optimality_tolerance,
    )
    inputs = [msgspec.json.decode(decision.inputs) for decision in decisions]
    answers = [msgspec.json.decode(decision.answer) for decision in decisions]
    points = np.array([[b[name] for name in policy.parameters] for b in inputs], dtype=float)
    served = np.array([[answer["x"][name] for name in policy.outputs] for answer in answers], dtype=float)
    optima, _ = true_optima(
        solver, points, data_of(policy).guard.cuts, tolerance, "Finding true optima", strict=False
    )
    [costs] = true_costs(solver, data_of(policy).guard.cuts, points, [served], "Pricing the decisions")
    rows = zip(
        decisions, inputs, answers, optima, gaps(costs.true, optima), _distances(policy, points), strict=True
    )
    return [
        Finding(
            *(decision.decision_id, decision.time, decision.version, decision.status, decision.source),
            inputs=b,
            solvable=not np.isnan(optimum),
            gap=None if np.isnan(gap) else float(gap),
            optimal=bool(gap <= tolerance),
            distance=float(distance),
            out_of_range=answer["out_of_range"],
        )
        for decision, b, answer, optimum, gap, distance in rows
    ]


def _distances(policy: Policy, points: Matrix) -> Vector:
    spans = np.array([p.high - p.low or max(abs(p.high), 1.0) for p in policy.record.parameters])
    trained = data_of(policy).evidence.training_inputs / spans
    parts = np.array_split(points / spans, -(-len(points) // _ROWS_AT_ONCE))
    return np.concatenate([cdist(part, trained, "chebyshev").min(axis=1) for part in parts])
