import argparse
import json
import sys
from pathlib import Path
from typing import Any

import pldc
from benchmarks.serving.rounds import measure


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.serving", description="Times the HTTP service."
    )
    parser.add_argument("policy", type=Path, help="a policy file, as `pldc export` writes")
    parser.add_argument("--json", type=Path, metavar="OUT", help="also write every figure and round here")
    parser.add_argument(
        "--quick", action="store_true", help="one short round of each, as a check of the set-up"
    )
    parser.add_argument(
        "--mlserver", type=Path, metavar="ENV", help="time MLServer, from this environment; made if absent"
    )
    parser.add_argument(
        "--database-url", help="a scratch database to fill; by default a temporary SQLite file"
    )
    arguments = parser.parse_args()
    try:
        policy = pldc.Policy.load(arguments.policy)
        result = measure(
            policy, quick=arguments.quick, mlserver=arguments.mlserver, database_url=arguments.database_url
        )
    except pldc.PldcError as error:
        sys.exit(f"error: {error}")
    if arguments.json:
        arguments.json.write_text(json.dumps(result, indent=2) + "\n")
    _print(result)


def _print(result: dict[str, Any]) -> None:
    print(f"{'':10}{'1 connection':>30}{'16 connections':>30}")
    print(f"{'':10}" + f"{'p50 µs':>10}{'p99 µs':>10}{'req/s':>10}" * 2)
    for name, runs in result["servers"].items():
        figures = (run[figure] for run in runs.values() for figure in ("p50_us", "p99_us", "per_second"))
        print(f"{name:10}" + "".join(f"{figure:10.0f}" for figure in figures))
    print()
    for name, ratio in result["ratios"].items():
        print(f"{name:40}{ratio:8.2f}")
    sizes, requests = result["memory"]["rss_mb"], result["memory"]["requests"][-1]
    print(f"\nworker's memory: {sizes[0]:.1f} MB, and {sizes[-1]:.1f} MB after {requests:,.0f} more requests")
    first, log = result["first_request"], result["log"]
    print(f"calls of the compiler: {first['compiled_before']} before ready, {first['compiled_after']} after")
    print(f"decisions: {log['answered']:,} answered, {log['logged']:,} logged")


main()
