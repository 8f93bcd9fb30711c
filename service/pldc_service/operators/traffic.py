"""The route that the console watches. It needs no database."""

import socket
from dataclasses import asdict
from datetime import UTC, datetime

from fastapi import APIRouter, Request

from pldc_service.http.dependencies import Worker
from pldc_service.http.schemas import ReloadFault
from pldc_service.metrics.meter import LATENCY_BOUNDS, Totals
from pldc_service.metrics.traffic import traffic_by_policy
from pldc_service.operators.context import Operator
from pldc_service.operators.schemas import PolicyTraffic, Refused, ReplicaTraffic

router = APIRouter()


@router.get("/traffic")
def traffic(request: Request, service: Worker, key: Operator) -> ReplicaTraffic:
    """What this replica serves, what it failed to load, and its answers by source, status and latency."""
    totals, faults = service.totals(), service.live.faults
    answers = traffic_by_policy(totals)
    policies = {
        name: PolicyTraffic(
            workers=_workers(totals, name),
            fault=ReloadFault(**faults[name]._asdict()) if name in faults else None,
            latency_counts=[int(count) for count in totals.single_latencies(name)],
            **(asdict(answers[name]) if name in answers else {}),
        )
        for name in sorted({*service.live.policies, *faults, *answers})
    }
    return ReplicaTraffic(
        replica=f"{socket.gethostname()}:{request.scope['server'][1]}",
        time=datetime.now(UTC),
        operator=key.name,
        database_up=service.live.database_up,
        latency_bounds_us=[round(1e6 * bound, 3) for bound in LATENCY_BOUNDS[:-1]],
        policies=policies,
        refused=[
            Refused(status=int(series[1]), code=series[2], count=int(count))
            for series, count in sorted(totals.counts.items())
            if series[0] == "pldc_answers_refused"
        ],
        workers_replaced=sum(
            int(n) for series, n in totals.counts.items() if series[0] == "pldc_workers_replaced"
        ),
    )


def _workers(totals: Totals, name: str) -> dict[str, int]:
    wanted = ("pldc_version_workers", name)
    return {series[2]: len(values) for series, values in totals.gauges.items() if series[:2] == wanted}
