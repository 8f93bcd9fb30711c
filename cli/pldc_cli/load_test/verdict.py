"""A load test's figures, and the thresholds that they miss."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping

import msgspec

from pldc_cli.load_test.tally import Tally


class Thresholds(msgspec.Struct, frozen=True):
    """There is none for wrong answers: one fails the test."""

    errors: float
    feasible: float
    p50_ms: float | None
    p99_ms: float | None
    slowdown: float


class Verdict(msgspec.Struct):
    """A load test's figures, and the thresholds that they miss."""

    requests: int
    per_second: float
    errors: dict[str, int]
    wrong: dict[str, int]
    statuses: dict[str, int]
    versions: list[int]
    feasible: float
    """The share of answers whose status is ok."""
    p50_ms: float
    p99_ms: float
    slowdown: float | None
    """p50 over the baseline's."""
    failures: list[str] = []


def judge(tally: Tally, users: int, more_wrong: Mapping[str, int], thresholds: Thresholds) -> Verdict:
    """Hold a run's tally to the thresholds."""
    p50 = _quantile(tally.seconds, 0.5)
    p99 = max(_quantile(tally.seconds, 0.99), _quantile(_with_those_held_back(tally, users), 0.99))
    verdict = Verdict(
        requests=len(tally.seconds),
        per_second=len(tally.seconds) / tally.duration,
        errors=tally.errors,
        wrong=dict(Counter(tally.wrong) + Counter(more_wrong)),
        statuses=tally.statuses,
        versions=sorted({answer.reply.version for answer in tally.distinct}),
        feasible=tally.statuses.get("ok", 0) / max(sum(tally.statuses.values()), 1),
        p50_ms=1e3 * p50,
        p99_ms=1e3 * p99,
        slowdown=p50 / _quantile(tally.baseline_seconds, 0.5) if tally.baseline_seconds else None,
    )
    verdict.failures = list(_failures(verdict, thresholds))
    return verdict


def _failures(verdict: Verdict, limit: Thresholds) -> Iterator[str]:
    if not verdict.statuses:
        yield "no request was answered"
    if verdict.wrong:
        yield f"{sum(verdict.wrong.values())} answers were wrong"
    if (errors := sum(verdict.errors.values())) > limit.errors * verdict.requests:
        yield f"{errors} of {verdict.requests} requests failed, and --max-errors is {limit.errors:g}"
    if verdict.statuses and verdict.feasible < limit.feasible:
        others = sum(verdict.statuses.values()) - verdict.statuses.get("ok", 0)
        yield f"{others} answers were not ok, and --min-feasible is {limit.feasible:g}"
    for name, found, most in (("p50", verdict.p50_ms, limit.p50_ms), ("p99", verdict.p99_ms, limit.p99_ms)):
        if most is not None and found > most:
            yield f"{name} was {found:.3f} ms, and --max-{name}-ms is {most:g}"
    if verdict.slowdown is not None and verdict.slowdown > limit.slowdown:
        yield f"p50 was {verdict.slowdown:.1f} times the baseline's, and --max-slowdown is {limit.slowdown:g}"


def _with_those_held_back(tally: Tally, users: int) -> list[float]:
    """A user that waits sends nothing, so a long pause would count as one slow request.

    Add those that it would have sent meanwhile at its mean pace, each with the wait that was left.
    """
    pace = tally.duration * users / max(len(tally.seconds), 1)
    return [wait - k * pace for wait in tally.seconds for k in range(max(int(wait / pace), 1))]


def _quantile(values: list[float], share: float) -> float:
    return sorted(values)[math.ceil(share * len(values)) - 1] if values else 0.0
