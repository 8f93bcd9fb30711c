"""The totals of all workers, summed up by policy for people."""

from bisect import bisect_left
from collections import Counter
from dataclasses import dataclass
from itertools import accumulate

from pldc_service.metrics.meter import LATENCY_BOUNDS, Totals


@dataclass(frozen=True)
class Traffic:
    """One policy's answers from this replica since it started."""

    count: int
    sources: dict[str, int]
    statuses: dict[str, int]
    out_of_range: int
    p50_us: float | None
    """Of single requests, as is p99. Both are interpolated within the histogram's buckets."""
    p99_us: float | None


def traffic_by_policy(totals: Totals) -> dict[str, Traffic]:
    """An entry for each policy that has answered."""
    decisions = {series[1:]: n for series, n in totals.counts.items() if series[0] == "pldc_decisions"}
    traffic = {}
    for name in sorted({labels[0] for labels in decisions}):
        sources, statuses = Counter[str](), Counter[str]()
        for (policy, status, source), count in decisions.items():
            if policy == name:
                sources[source] += int(count)
                statuses[status] += int(count)
        buckets = totals.single_latencies(name)
        traffic[name] = Traffic(
            sources.total(),
            dict(sources),
            dict(statuses),
            int(totals.counts.get(("pldc_out_of_range", name), 0)),
            _quantile_us(buckets, 0.5),
            _quantile_us(buckets, 0.99),
        )
    return traffic


def _quantile_us(buckets: list[float], share: float) -> float | None:
    if not any(buckets):
        return None
    running = list(accumulate(buckets))
    rank = share * running[-1]
    index = bisect_left(running, rank)
    low = LATENCY_BOUNDS[index - 1] if index else 0.0
    high = min(LATENCY_BOUNDS[index], LATENCY_BOUNDS[-2])
    return 1e6 * (high - (high - low) * (running[index] - rank) / buckets[index])
