"""`pldc demo`: the whole path once, in a database of its own."""

import json
import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median

from pldc.errors import PldcError
from pldc_cli.commands.train import print_summary
from pldc_cli.output import print_table, results
from pldc_cli.progress import shown_progress

_QUESTION = {"north_load": 340, "south_load": 510, "wind": 150}
_REPEATS = 200
_SECONDS_TO_START = 120


def demo() -> None:
    """Train the bundled dispatch example, promote it, serve it, and ask it over HTTP."""
    results.print("Training a policy for a two-region dispatch with uncertain wind and load.")
    import pldc
    import pldc_trainer
    from pldc_trainer import example

    with tempfile.TemporaryDirectory(prefix="pldc-demo-") as folder:
        database = f"sqlite:///{Path(folder) / 'registry.db'}"
        with shown_progress() as progress:
            policy = pldc_trainer.train(pldc_trainer.Study.load(example.STUDY), progress=progress)
        with pldc.Registry(database) as registry:
            version = registry.store(policy)
            registry.promote(policy.name, version)
        results.print()
        print_summary(policy.record, version)
        with _served(database, Path(folder)) as url, pldc.Client(url) as client:
            answers = [client.prescribe(_QUESTION, prices=True) for _ in range(_REPEATS)]

    answer = answers[-1]
    elapsed = median(each.elapsed_us for each in answers)
    results.print(f"\nPOST /prescribe with {json.dumps(_QUESTION)}")
    results.print(
        f"{answer.status}, from {answer.source}, in {elapsed:.0f} µs (the median of {_REPEATS}): "
        f"expected cost ${answer.estimated_objective:,.2f}"
    )
    print_table(("unit", "MW"), ((name, f"{value:.1f}") for name, value in answer.x.items()))
    print_table(
        ("parameter", "$/MWh"), ((name, f"{price:.2f}") for name, price in (answer.prices or {}).items())
    )
    results.print(
        "\nTo serve it and call it yourself:\n"
        "  pldc train example --promote\n"
        "  pldc serve\n"
        "  curl http://127.0.0.1:8000/prescribe -H 'Content-Type: application/json' \\\n"
        f"    -d '{json.dumps({'policy': policy.name, 'b': _QUESTION})}'"
    )


@contextmanager
def _served(database: str, folder: Path) -> Iterator[str]:
    import httpx

    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PLDC_")}
    environment |= {"PLDC_DATABASE_URL": database, "PLDC_STATE_DIR": str(folder / "state")}
    command = [sys.executable, "-m", "pldc_cli", "serve", "--port", str(port)]
    url = f"http://127.0.0.1:{port}"

    def is_ready() -> bool:
        try:
            return httpx.get(f"{url}/health/ready", trust_env=False).is_success
        except httpx.TransportError:
            return False

    log = folder / "service.log"
    with (
        log.open("wb") as output,
        subprocess.Popen(command, env=environment, stdout=output, stderr=output) as server,
    ):
        try:
            deadline = time.monotonic() + _SECONDS_TO_START
            while not is_ready():
                if server.poll() is not None or time.monotonic() > deadline:
                    raise PldcError(f"the service did not start:\n{log.read_text(errors='replace')}")
                time.sleep(0.1)
            yield url
        finally:
            server.terminate()
