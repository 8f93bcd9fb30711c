"""Re-solves logged decisions, to see what they truly cost."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence

import numpy as np
from msgspec import Struct
from scipy.spatial.distance import cdist

from pldc.arrays import Matrix, Vector
from pldc.errors import SolverError
from pldc.policy.answering.ladder import Ladder
from pldc.policy.data.stored_model import stages_and_recourse
from pldc.policy.policy import Policy
from pldc.policy.storage.bundle import Bundle
from pldc.policy.storage.formats import from_bundle, to_bundle
from pldc.registry.decisions import Decision
from pldc_trainer.evaluation.judging import ACCURACY, FINEST, judge, outcome_of, read_decision
from pldc_trainer.parallel.executor import Executor
from pldc_trainer.progress import Progress, silent
from pldc_trainer.study.study import Study

_STEP = "Judging the decisions"
_SHORTEST_RUN, _LONGEST_RUN = 16, 500


class Finding(Struct, frozen=True):
    """A logged decision, with what it truly cost."""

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
    """The shares and gaps over the findings, with the `worst` few."""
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
    # A gap below the accuracy of the judging says nothing.
    allowed = max(study.training.allowed_shortfall, ACCURACY * study.training.optimality_tolerance)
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
    """Each task has a prover of its own, and a run of consecutive decisions, which tend to be alike."""
    length = min(max(-(-len(decisions) // executor.lanes), _SHORTEST_RUN), _LONGEST_RUN)
    runs = [decisions[start : start + length] for start in range(0, len(decisions), length)]
    bundle, finished = to_bundle(policy.data), 0

    def done(number: int) -> None:
        nonlocal finished
        finished += len(runs[number])
        progress(_STEP, finished, len(decisions))

    progress(_STEP, 0, len(decisions))
    found = executor.map(_findings, [(bundle, run) for run in runs], done=done)
    return [finding for run in found for finding in run]


def _findings(bundle: Bundle, decisions: list[Decision]) -> list[Finding]:
    policy = Ladder(from_bundle(bundle, f"{decisions[0].policy}@{decisions[0].version}"))
    tolerance = policy.record.optimality_tolerance
    # Where passes cost next to nothing, even the gaps of optimal answers are given exactly.
    is_small = stages_and_recourse(policy.data)[1].is_small
    accuracy = min(ACCURACY * tolerance, FINEST if is_small else 1)
    logged = [read_decision(policy, decision) for decision in decisions]
    distances = _distances(policy, np.array([[b[name] for name in policy.parameters] for b, _ in logged]))
    findings = []
    for decision, (b, served), distance in zip(decisions, logged, distances.tolist(), strict=True):
        found = judge(policy, served.x, b, accuracy, scenarios=decision.scenarios)
        outcome = outcome_of(found, decision.status, tolerance)
        if outcome == "undecided":
            raise SolverError(f"The solve at the inputs of decision {decision.decision_id} did not converge.")
        findings.append(
            Finding(
                *(decision.decision_id, decision.time, decision.version, decision.status, decision.source),
                inputs=b,
                solvable=found.solvable is not False,
                gap=found.gap,
                optimal=outcome == "optimal",
                distance=distance,
                out_of_range=served.out_of_range,
            )
        )
    return findings


def _distances(policy: Ladder, points: Matrix) -> Vector:
    spans = np.array([p.high - p.low or max(abs(p.high), 1.0) for p in policy.record.parameters])
    trained = policy.data.evidence.training_inputs / spans
    return np.asarray(cdist(points / spans, trained, "chebyshev").min(axis=1))
