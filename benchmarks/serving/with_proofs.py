"""Default answers' latency over HTTP, idle and with proofs running flat out.

One worker is asked for default answers on one connection. In every other run, further connections keep its
prover busy with the same inputs and `prove`. The ratio is the median over those pairs of runs.
"""

import argparse
import json
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from statistics import median

import pldc
from benchmarks.serving.rounds import Run, settled, shuffled_inputs
from benchmarks.serving.servers import Contenders, Server
from benchmarks.serving.wrk import require_wrk, run_wrk

# So that a proof is always waiting when the prover finishes one.
_PROVING_CONNECTIONS = 4


def measure(policy: pldc.Policy, rounds: int, seconds: int) -> list[dict[str, Run]]:
    """For each round, wrk's figures for default answers `idle` and `busy`, and for the `proofs` meanwhile."""
    require_wrk()
    with tempfile.TemporaryDirectory(prefix="pldc-serving-") as name:
        folder = Path(name)
        with pldc.Registry(url := f"sqlite:///{folder / 'registry.db'}") as registry:
            registry.promote(policy.name, registry.store(policy), force=True, reason="a benchmark")
            key = registry.keys.create("benchmark", "caller")
        with Contenders(policy, shuffled_inputs(policy), key, folder).pldc(url) as quick:
            proving = replace(quick, bodies=folder / "proofs")
            bodies = [json.loads(line) | {"prove": True} for line in quick.bodies.read_text().splitlines()]
            proving.bodies.write_text("".join(json.dumps(body) + "\n" for body in bodies))
            run_wrk(quick, 1, 1)
            return [_round(quick, proving, seconds) for _ in range(rounds)]


def _round(quick: Server, proving: Server, seconds: int) -> dict[str, Run]:
    runs = {}

    def meanwhile() -> None:
        time.sleep(0.5)
        runs["busy"] = run_wrk(quick, 1, seconds)

    settled(quick)
    runs["idle"] = run_wrk(quick, 1, seconds)
    settled(quick)
    runs["proofs"] = run_wrk(proving, _PROVING_CONNECTIONS, seconds + 1, meanwhile)
    # This waits behind the proofs that wrk left, so that the next idle run is idle.
    proving.ask(json.dumps(json.loads(proving.bodies.read_text().partition("\n")[0]) | {"timeout": 4}))
    return runs


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.serving.with_proofs", description=__doc__)
    parser.add_argument("policy", type=Path, help="a policy file, as `pldc export` writes")
    parser.add_argument("--quick", action="store_true", help="one short round, as a check of the set-up")
    arguments = parser.parse_args()
    try:
        rounds = measure(pldc.Policy.load(arguments.policy), *((1, 1) if arguments.quick else (7, 2)))
    except pldc.PldcError as error:
        sys.exit(f"error: {error}")
    print("| default answers | idle | with proofs | ratio |\n| --- | --- | --- | --- |")
    for figure in ("p50", "p99"):
        idle, busy = ([runs[kind][f"{figure}_us"] for runs in rounds] for kind in ("idle", "busy"))
        ratio = median(after / before for before, after in zip(idle, busy, strict=True))
        print(f"| {figure} | {median(idle):.0f} µs | {median(busy):.0f} µs | {ratio:.2f} |")
    print(f"\nProofs meanwhile: {median(runs['proofs']['per_second'] for runs in rounds):.0f} a second.")


if __name__ == "__main__":
    main()
