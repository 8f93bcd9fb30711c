"""The totals of all workers, in Prometheus's format."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, product
from typing import get_args

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector
from prometheus_client.utils import floatToGoString

from pldc.answer_fields import Source, Status
from pldc_service.metrics.meter import LATENCY_BOUNDS, Totals
from pldc_service.refusals import TO_CALLERS

_COUNTERS: dict[str, tuple[str, list[str]]] = {
    "pldc_decisions": ("Answers given.", ["policy", "status", "source"]),
    "pldc_out_of_range": ("Answers to a b outside the trained ranges.", ["policy"]),
    "pldc_proofs": ("Answers that were to be proven, by what came of it.", ["policy", "outcome"]),
    "pldc_workers_replaced": ("Workers that died, or whose event loop was stuck.", ["reason"]),
    "pldc_answers_refused": ("Requests for answers that got an error.", ["status", "code"]),
    "pldc_refusals": ("Requests answered with an error.", ["status", "code"]),
    "pldc_decisions_logged": ("Decisions that the database has taken.", []),
    "pldc_decisions_dropped": ("Decisions that will never reach the log.", ["reason"]),
}
_GAUGES: dict[str, tuple[str, list[str], Callable[[list[float]], float]]] = {
    "pldc_workers": ("Running workers.", [], sum),
    "pldc_provers": ("Threads that prove single requests.", [], sum),
    "pldc_proof_requests": ("Requests that are being proven, or wait for a prover.", [], sum),
    "pldc_database_up": ("1 if every worker reaches the database.", [], min),
    "pldc_live_version": ("The version served; the lowest, if workers differ.", ["policy"], min),
    "pldc_version_workers": ("Workers that serve this version.", ["policy", "version"], sum),
    "pldc_reload_fault": ("1 if a worker could not load the promoted version.", ["policy"], max),
    "pldc_state_dir_fault": ("1 if the local copy or the spool cannot be written.", [], max),
    "pldc_spool_decisions": ("Decisions on local disk that wait for the database.", [], sum),
    "pldc_spool_bytes": ("Their size.", [], sum),
    "pldc_log_sent_timestamp_seconds": ("Every earlier decision has been logged or dropped.", [], min),
}
# These start at zero, so that an alert on their increase sees the first event.
_FROM_ZERO = [
    ("pldc_decisions_logged",),
    *(("pldc_decisions_dropped", reason) for reason in ("disk", "spool_full", "damaged")),
    *(("pldc_workers_replaced", reason) for reason in ("died", "hung")),
    *(("pldc_answers_refused", str(status), code) for status, codes in TO_CALLERS.items() for code in codes),
]


@dataclass
class Exposition(Collector):
    """What /metrics shows: the replica's own totals, and then `more`."""

    totals: Totals
    more: Sequence[Metric]

    def collect(self) -> Iterator[Metric]:
        totals = self.totals
        counts = dict.fromkeys(_FROM_ZERO, 0.0)
        for policy in (series[1] for series in totals.gauges if series[0] == "pldc_live_version"):
            counts["pldc_out_of_range", policy] = 0
            for outcome in ("improved", "deadline", "queue_full"):
                counts["pldc_proofs", policy, outcome] = 0
            for status, source in product(get_args(Status), get_args(Source)):
                counts["pldc_decisions", policy, status, source] = 0
        counters = {
            name: CounterMetricFamily(name, text, labels=labels) for name, (text, labels) in _COUNTERS.items()
        }
        for (name, *values), count in sorted((counts | totals.counts).items()):
            counters[name].add_metric(values, count)
        yield from counters.values()

        gauges = {
            name: GaugeMetricFamily(name, text, labels=labels) for name, (text, labels, _) in _GAUGES.items()
        }
        for (name, *values), readings in sorted(totals.gauges.items()):
            if name in gauges:
                gauges[name].add_metric(values, _GAUGES[name][2](readings))
        yield from gauges.values()

        text = "From a request's headers to its answer, inside the worker."
        histogram = HistogramMetricFamily("pldc_request_seconds", text, labels=["policy", "route"])
        for series, (*buckets, seconds) in sorted(totals.latencies.items()):
            bounds = map(floatToGoString, LATENCY_BOUNDS)
            histogram.add_metric(series, list(zip(bounds, accumulate(buckets), strict=True)), seconds)
        yield histogram
        yield from self.more
