"""The measurements. Contenders take turns within each round, and every figure is a median over rounds."""

import json
import sys
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import httpx
import numpy as np
import psutil
from prometheus_client.parser import text_string_to_metric_families

import pldc
from benchmarks.serving.servers import Contenders, Server, prepare_mlserver
from benchmarks.serving.wrk import require_wrk, run_wrk
from pldc import PldcError

Run = dict[str, float]
_CONNECTIONS = (1, 16)
_INPUTS = 2000


@dataclass(frozen=True)
class _Effort:
    rounds: int
    seconds: int
    promotions: int
    requests_for_memory: int


_FULL, _QUICK = _Effort(7, 2, 7, 1_000_000), _Effort(1, 1, 1, 10_000)


def measure(
    policy: pldc.Policy, *, quick: bool = False, mlserver: Path | None = None, database_url: str | None = None
) -> dict[str, Any]:
    """`mlserver` is a folder for MLServer's environment; without one, MLServer is left out."""
    require_wrk()
    if mlserver:
        prepare_mlserver(mlserver := mlserver.absolute())
    effort, inputs = _QUICK if quick else _FULL, shuffled_inputs(policy)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="pldc-serving-")))
        url = database_url or f"sqlite:///{folder / 'registry.db'}"
        registry = stack.enter_context(pldc.Registry(url))
        if registry.policies():
            raise PldcError(f"{registry.location} holds policies. The benchmark needs an empty database.")
        versions = [registry.store(policy), registry.store(policy)]
        registry.promote(policy.name, versions[0], force=True, reason="a benchmark")
        contenders = Contenders(policy, inputs, registry.keys.create("benchmark", "caller"), folder)

        ours = stack.enter_context(contenders.pldc(url))
        compiled = contenders.compilations.stat().st_size
        first = ours.ask(ours.bodies.read_text().partition("\n")[0])
        servers = [
            ours,
            stack.enter_context(contenders.bare(first.content)),
            stack.enter_context(contenders.fastapi()),
        ]
        if mlserver:
            servers.append(stack.enter_context(contenders.mlserver(mlserver)))
        for server in servers:
            if server.name != "bare":
                _check_answers(server, policy, inputs[:5])
            run_wrk(server, 16, 1)

        rounds = _compare(servers, effort)
        # Before the promotions, since memory that they give back could hide a leak.
        memory = _memory(ours, effort.requests_for_memory)
        promotions = _promote_under_load(ours, registry, policy.name, versions, effort)
        totals = settled(ours)
        compiled_after = contenders.compilations.stat().st_size - compiled

    return {
        "policy": policy.name,
        "database": url.partition(":")[0],
        "sources": {
            source: count / len(inputs)
            for source, count in Counter(a.source for a in policy.prescribe_batch(inputs)).items()
        },
        "servers": {name: _medians(runs) for name, runs in rounds.items()},
        "promotion": {name: _medians(runs) for name, runs in promotions.items()},
        "ratios": _ratios(rounds | promotions),
        "memory": memory,
        "first_request": {
            "us": first.elapsed.total_seconds() * 1e6,
            "compiled_before": compiled,
            "compiled_after": compiled_after,
        },
        "log": {
            "answered": int(totals["pldc_decisions_total"]),
            "logged": int(totals["pldc_decisions_logged_total"]),
        },
        "rounds": rounds | promotions,
    }


def shuffled_inputs(policy: pldc.Policy) -> list[list[float]]:
    """The validation inputs in a random order, so that no hot start is helped."""
    rows = policy.data.evidence.validation_inputs
    if not len(rows):
        raise PldcError(f'"{policy.name}" has no validation inputs to replay.')
    inputs: list[list[float]] = np.random.default_rng(0).permutation(rows)[:_INPUTS].tolist()
    return inputs


def _check_answers(server: Server, policy: pldc.Policy, inputs: Sequence[list[float]]) -> None:
    for b, body in zip(inputs, server.bodies.read_text().splitlines(), strict=False):
        reply = server.ask(body).json()
        x = list(reply["x"].values()) if "x" in reply else reply["outputs"][0]["data"]
        if not np.allclose(x, policy.prescribe(b).values, atol=1e-6):
            raise PldcError(f"{server.name} does not give the policy's answer for {b}.")


def _compare(servers: list[Server], effort: _Effort) -> dict[str, dict[int, list[Run]]]:
    runs: dict[str, dict[int, list[Run]]] = {server.name: defaultdict(list) for server in servers}
    for number in range(effort.rounds):
        print(f"round {number + 1} of {effort.rounds}", file=sys.stderr)
        first = number % len(servers)
        for connections in _CONNECTIONS:
            for server in servers[first:] + servers[:first]:
                # Our log's backlog must not take a core from the next contender.
                settled(servers[0])
                runs[server.name][connections].append(run_wrk(server, connections, effort.seconds))
    return runs


def _promote_under_load(
    ours: Server, registry: pldc.Registry, name: str, versions: list[int], effort: _Effort
) -> dict[str, dict[int, list[Run]]]:
    """Runs of one second, the shortest that wrk has, so that a promotion is not diluted by steady time."""
    print("promotions", file=sys.stderr)
    runs: dict[str, dict[int, list[Run]]] = {"steady": defaultdict(list), "promoting": defaultdict(list)}
    for connections in _CONNECTIONS * effort.promotions:
        settled(ours)
        runs["steady"][connections].append(run_wrk(ours, connections, 1))
        runs["promoting"][connections].append(_run_with_a_swap(ours, registry, name, versions, connections))
    return runs


def _run_with_a_swap(
    ours: Server, registry: pldc.Registry, name: str, versions: list[int], connections: int
) -> Run:
    """A run that ends before the swap says nothing about it, and is made again."""
    for _ in range(5):
        settled(ours)
        versions.reverse()
        started = time.time()
        run = run_wrk(
            ours,
            connections,
            1,
            partial(registry.promote, name, versions[0], force=True, reason="a benchmark"),
        )
        lines = [json.loads(line) for line in ours.log.read_text().splitlines() if '"serving"' in line]
        delay = datetime.fromisoformat(lines[-1]["time"]).timestamp() - started
        if 0 < delay < 1:
            return {**run, "swapped_after_s": delay}
        time.sleep(2)
    raise PldcError("five times, the new version took more than the run's one second to be swapped in.")


def _memory(ours: Server, requests: int) -> dict[str, list[float]]:
    print("memory", file=sys.stderr)
    supervisor = psutil.Process(ours.pid)
    (worker,) = (child for child in supervisor.children() if "--multiprocessing-fork" in child.cmdline())
    samples: dict[str, list[float]] = {"requests": [0], "worker_mb": [], "supervisor_mb": []}
    while True:
        samples["worker_mb"].append(_own_mb(worker))
        samples["supervisor_mb"].append(_own_mb(supervisor))
        if (sent := samples["requests"][-1]) >= requests:
            return samples
        samples["requests"].append(sent + run_wrk(ours, 16, 2)["requests"])


def _own_mb(process: psutil.Process) -> float:
    """Without the pages of files, which the system can take back faster than a leak grows."""
    memory = process.memory_info()
    return float(memory.rss - memory.shared) / 1e6


def settled(ours: Server) -> Counter[str]:
    """Our metrics by name, once every decision has been logged."""
    deadline = time.monotonic() + 300
    # A worker counts its last requests within a tenth of a second.
    time.sleep(0.15)
    with httpx.Client(
        base_url=ours.url, headers={"Authorization": f"Bearer {ours.key}"}, trust_env=False
    ) as client:
        while time.monotonic() < deadline:
            totals = Counter[str]()
            for family in text_string_to_metric_families(client.get("/metrics").text):
                for sample in family.samples:
                    totals[sample.name] += int(sample.value)
            if totals["pldc_decisions_logged_total"] >= totals["pldc_decisions_total"]:
                return totals
            time.sleep(0.1)
    raise PldcError(f"the decision log did not catch up:\n{ours.log.read_text()[-2000:]}")


def _medians(runs: dict[int, list[Run]]) -> dict[int, Run]:
    return {
        connections: {figure: median(run[figure] for run in rounds) for figure in rounds[0]}
        for connections, rounds in runs.items()
    }


def _ratios(runs: dict[str, dict[int, list[Run]]]) -> dict[str, float]:
    wanted = {
        "p50 ÷ the bare route's, on 1 connection": ("pldc", "bare", 1, "p50_us"),
        "p99 ÷ the bare route's, on 1 connection": ("pldc", "bare", 1, "p99_us"),
        "throughput ÷ FastAPI's, on 16": ("pldc", "fastapi", 16, "per_second"),
        "throughput ÷ MLServer's, on 16": ("pldc", "mlserver", 16, "per_second"),
        "p99 during a promotion ÷ steady, on 1": ("promoting", "steady", 1, "p99_us"),
        "p99 during a promotion ÷ steady, on 16": ("promoting", "steady", 16, "p99_us"),
    }
    return {
        name: _medians(runs[above])[connections][figure] / _medians(runs[below])[connections][figure]
        for name, (above, below, connections, figure) in wanted.items()
        if below in runs
    }
