"""python -m benchmarks.serving.beside_bare STUDY: a default request's latency, beside a bare route's.

One worker has keys, metrics and the decision log on. wrk asks each server in turn, on one connection.
"""

import argparse
import sys
import tempfile
from pathlib import Path
from statistics import median

import numpy as np

import pldc
from benchmarks.extensive import ExtensiveForm
from benchmarks.judge import Judge
from benchmarks.markdown import table
from benchmarks.serving.rounds import settled, shuffled_inputs
from benchmarks.serving.servers import Contenders, Server
from benchmarks.serving.wrk import require_wrk, run_wrk
from benchmarks.shelf import NAMES, Shelf


def measure(policy: pldc.Policy, rounds: int) -> str:
    """The table. A ratio is the median over the rounds, each of a second for each server."""
    require_wrk()
    with tempfile.TemporaryDirectory(prefix="pldc-serving-") as name:
        with pldc.Registry(url := f"sqlite:///{name}/registry.db") as registry:
            registry.promote(policy.name, registry.store(policy), force=True, reason="a benchmark")
            key = registry.keys.create("benchmark", "caller")
        inputs = shuffled_inputs(policy)
        contenders = Contenders(policy, inputs, key, Path(name))
        with contenders.pldc(url) as ours, contenders.bare(_judged_reply(ours, policy, inputs)) as bare:
            runs = {"pldc": [], "bare": []}
            for number in range(1 + rounds):
                for server in (ours, bare)[:: -1 if number % 2 else 1]:
                    settled(ours)
                    runs[server.name].append(run_wrk(server, 1, 1))
    rows = []
    for figure in ("p50", "p99"):
        # The first round only warms both.
        sides = [[run[f"{figure}_us"] for run in each[1:]] for each in runs.values()]
        ratios = np.divide(*sides)
        spread = f"{ratios.min():.2f} to {ratios.max():.2f}"
        rows.append([figure, *(f"{median(side):.0f} µs" for side in sides), f"{median(ratios):.2f}", spread])
    return table([policy.name, "a default request", "the bare route", "ratio", "in the rounds"], rows)


def _judged_reply(ours: Server, policy: pldc.Policy, inputs: list[list[float]]) -> bytes:
    """Hold the reply to every request that wrk will send to the extensive form, and return the last."""
    judge = Judge(policy)
    form = ExtensiveForm(judge.instance)
    for b, body in zip(np.array(inputs), ours.bodies.read_text().splitlines(), strict=True):
        reply = ours.ask(body)
        if (fields := reply.json())["status"] != "ok" or not fields.get("proof"):
            raise pldc.SolverError(f"the reply at {b.tolist()} is not a proven one: {reply.text}")
        judge.check_decision(b, np.array(list(fields["x"].values())), form.optimum(b))
    return reply.content


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.serving.beside_bare", description=__doc__)
    parser.add_argument("study", help=f"{NAMES}; or a policy file")
    parser.add_argument("--rounds", type=int, default=7)
    Shelf.add_options(parser)
    options = parser.parse_args()
    if options.rounds < 1:
        parser.error("--rounds must be at least 1")
    try:
        print(measure(Shelf.of(options).policy(options.study), options.rounds))
    except pldc.PldcError as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
