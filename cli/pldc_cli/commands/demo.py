"""`pldc demo`: the whole path once, in a database of its own."""

import json
import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from statistics import median

from pldc.answer_fields import Reply
from pldc.errors import PldcError
from pldc_cli.commands.train import print_summary
from pldc_cli.output import print_table, results
from pldc_cli.progress import shown_progress

_QUESTION = {"north_load": 340, "south_load": 510, "wind": 150}
_RECOURSE = ("peaker", "*_shed")
_REPEATS, _PROOFS = 200, 20
_SECONDS_TO_START = 120


def demo() -> None:
    """Train the bundled dispatch example, promote it, serve it, and ask it for a proven answer."""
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
            quick = [client.prescribe(_QUESTION) for _ in range(_REPEATS)]
            # The first proof also waits for the service to start a prover.
            proven = [
                client.prescribe(
                    _QUESTION, prove=True, recourse=_RECOURSE, prices=True, timeout=_SECONDS_TO_START
                )
                for _ in range(_PROOFS)
            ]

    results.print(f"\nPOST /prescribe with {json.dumps(_QUESTION)}")
    _print_quick(quick)
    _print_proven(proven)
    results.print(
        "\nTo serve it and call it yourself:\n"
        "  pldc train example --promote\n"
        "  pldc serve\n"
        "  curl http://127.0.0.1:8000/prescribe -H 'Content-Type: application/json' \\\n"
        f"    -d '{json.dumps({'policy': policy.name, 'b': _QUESTION, 'prove': True})}'"
    )


def _print_quick(answers: Sequence[Reply]) -> None:
    answer, elapsed = answers[-1], median(each.elapsed_us for each in answers)
    results.print(
        f"\nThe quick answer: {answer.status}, from {answer.source}, in {elapsed:.0f} µs "
        f"(the median of {len(answers)}).\n"
        f"Its estimated cost is ${answer.estimated_objective:,.2f}. It is optimal on the cuts that training "
        "stored,\nbut its true cost has not been checked."
    )


def _print_proven(answers: Sequence[Reply]) -> None:
    answer, elapsed = answers[-1], median(each.elapsed_us for each in answers)
    if answer.status != "ok" or answer.proof is None:
        raise PldcError(f'the proof ended as "{answer.status}", where "ok" was expected.')
    proof = answer.proof
    results.print(
        f'\nWith "prove": true: ok, in {elapsed / 1000:.1f} ms (the median of {len(answers)}).\n'
        f"It is feasible in every scenario, and its true expected cost is ${proof.objective:,.2f}.\n"
        f"No dispatch costs less than ${proof.bound:,.2f}, a gap of {proof.gap:.4%}. Act on this one."
    )
    print_table(("unit", "MW"), ((name, f"{value:.1f}") for name, value in answer.x.items()))
    print_table(
        ("afterwards", "mean MW", "most MW"),
        ((name, f"{found.mean:.1f}", f"{found.max:.1f}") for name, found in (answer.recourse or {}).items()),
    )
    print_table(
        ("parameter", "$/MWh"), ((name, f"{price:.2f}") for name, price in (answer.prices or {}).items())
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
