import argparse
import json
import sys
from pathlib import Path

import pldc
from benchmarks.serving.rounds import measure
from benchmarks.serving.summary import summary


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
    print(summary(result))


main()
