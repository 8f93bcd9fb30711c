"""Runs Locust on a plan."""

import os
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

import msgspec

from pldc.errors import PldcError
from pldc_cli.load_test.plan import Plan
from pldc_cli.load_test.tally import Tally

LOCUSTFILE = Path(__file__).with_name("locustfile.py")


def run_locust(plan: Plan) -> Tally:
    """Send the load, and return what came back. Raises PldcError if Locust is missing or fails."""
    if find_spec("locust") is None:
        raise PldcError('The load test needs Locust. In a clone of pldc, run: pip install ".[load]"')
    users = str(plan.load.users)
    options = ["--users", users, "--spawn-rate", users, "--run-time", f"{plan.load.seconds}s"]
    # Requests under way at the end get the time to finish or to fail, so none goes uncounted.
    options += ["--host", plan.url, "--stop-timeout", "40", "--headless", "--only-summary"]
    environment = {name: value for name, value in os.environ.items() if not name.startswith("LOCUST_")}
    with tempfile.TemporaryDirectory(prefix="pldc-loadtest-") as folder:
        Path(folder, "plan.json").write_bytes(msgspec.json.encode(plan))
        command = [sys.executable, "-m", "locust", "--locustfile", str(LOCUSTFILE), *options]
        done = subprocess.run(
            command, cwd=folder, env=environment, stdin=subprocess.DEVNULL, capture_output=True
        )
        try:
            return msgspec.json.decode(Path(folder, "tally.json").read_bytes(), type=Tally)
        except FileNotFoundError:
            raise PldcError(f"Locust failed:\n{done.stderr.decode(errors='replace')[-2000:]}") from None
