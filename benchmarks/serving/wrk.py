"""One run of wrk against a server that the benchmark started."""

import json
import os
import shutil
import subprocess
from collections.abc import Callable
from pathlib import Path

from benchmarks.serving.servers import Server
from pldc import PldcError

_SCRIPT = Path(__file__).with_name("replay.lua")


def require_wrk() -> None:
    if shutil.which("wrk") is None:
        raise PldcError("wrk is not installed. On Debian: apt-get install wrk.")


def run_wrk(
    server: Server, connections: int, seconds: int, meanwhile: Callable[[], object] | None = None
) -> dict[str, float]:
    """Requests, their rate, p50 and p99. wrk's percentiles also count the requests that a pause held back."""
    options = ["-t1", f"-c{connections}", f"-d{seconds}s", "--timeout=10s", "-s", str(_SCRIPT)]
    command = ["wrk", *options, server.url + server.path, "--", str(server.bodies)]
    with subprocess.Popen(
        command, env={**os.environ, "PLDC_API_KEY": server.key}, stdout=subprocess.PIPE
    ) as wrk:
        if meanwhile:
            meanwhile()
        output = wrk.communicate()[0]
    if wrk.returncode:
        raise PldcError(f"wrk failed on {server.name}, with exit code {wrk.returncode}.")
    run: dict[str, float] = json.loads(output.splitlines()[-1])
    if run.pop("errors") or not run["requests"]:
        raise PldcError(f"{server.name} failed requests, so its times mean nothing:\n{output.decode()}")
    return run
