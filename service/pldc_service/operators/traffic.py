"""The route that the console watches. It needs no database."""

import socket
from collections import Counter
from datetime import UTC, datetime

import numpy as np
from fastapi import APIRouter, Request

from pldc_service.decision_log.progress import log_state
from pldc_service.http.dependencies import Operator, Worker
from pldc_service.metrics.meter import LATENCY_BOUNDS, Totals
from pldc_service.operators.schemas import PolicyTraffic, Refused, ReplicaTraffic
from pldc_service.reload.live import ReloadFault

router = APIRouter()


@router.get("/traffic")
def traffic(request: Request, service: Worker, key: Operator) -> ReplicaTraffic:
    """What this replica serves, what it failed to load, and its answers by source, status and latency."""
    totals, live, fault = service.totals(), service.live, service.live.database_fault
    names = {*live.policies, *live.faults, *(policy for policy, *_ in totals.counted("pldc_decisions"))}
    return ReplicaTraffic(
        replica=f"{socket.gethostname()}:{request.scope['server'][1]}",
        time=datetime.now(UTC),
        operator=key.name,
        database_up=fault is None,
        database_fault=fault,
        log=log_state(service.name, totals),
        latency_bounds_us=[round(1e6 * bound, 3) for bound in LATENCY_BOUNDS[:-1]],
        policies={name: policy_traffic(totals, name, live.faults.get(name)) for name in sorted(names)},
        refused=[
            Refused(status=int(status), code=code, count=count)
            for (status, code), count in sorted(totals.counted("pldc_answers_refused").items())
        ],
        workers_replaced=sum(totals.counted("pldc_workers_replaced").values()),
    )


def policy_traffic(totals: Totals, name: str, fault: ReloadFault | None) -> PolicyTraffic:
    """One policy's share of a replica's totals."""
    sources, statuses = Counter[str](), Counter[str]()
    for (policy, status, source), count in totals.counted("pldc_decisions").items():
        if policy == name:
            sources[source] += count
            statuses[status] += count
    buckets, serving = totals.single_latencies(name), ("pldc_version_workers", name)
    return PolicyTraffic(
        workers={series[2]: len(values) for series, values in totals.gauges.items() if series[:2] == serving},
        fault=fault,
        count=sources.total(),
        sources=sources,
        statuses=statuses,
        out_of_range=totals.counted("pldc_out_of_range").get((name,), 0),
        p50_us=_quantile_us(buckets, 0.5),
        p99_us=_quantile_us(buckets, 0.99),
        latency_counts=[int(count) for count in buckets],
    )


def _quantile_us(buckets: list[float], share: float) -> float | None:
    if not any(buckets):
        return None
    ends = [0.0, *LATENCY_BOUNDS[:-1], LATENCY_BOUNDS[-2]]
    return 1e6 * float(np.interp(share * sum(buckets), np.cumsum([0.0, *buckets]), ends))
