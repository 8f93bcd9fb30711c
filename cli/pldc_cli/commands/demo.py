"""`pldc demo`: the whole path once, in a database of its own."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from statistics import median

import pldc
import pldc_trainer
from pldc.answer_fields import Reply
from pldc.errors import PldcError, ServiceError
from pldc_cli.commands.train import print_summary
from pldc_cli.output import print_table, results
from pldc_cli.progress import shown_progress
from pldc_trainer import example

_QUESTION = {"north_load": 340, "south_load": 510, "wind": 150}
_RECOURSE = ("peaker", "*_shed")
_REPEATS, _PROOFS = 200, 20
_SECONDS_TO_START = 120


def demo() -> None:
    """Train the bundled dispatch example, promote it, serve it, and ask it for a proven answer."""
    results.print("Training a policy for a two-region dispatch with uncertain wind and load.")
    with tempfile.TemporaryDirectory(prefix="pldc-demo-") as folder:
        database = f"sqlite:///{Path(folder) / 'registry.db'}"
        with shown_progress() as progress:
            policy = pldc_trainer.train(pldc_trainer.Study.load(example.STUDY), progress=progress)
        with pldc.Registry(database) as registry:
            version = registry.store(policy)
            registry.promote(policy.name, version)
        results.print()
        print_summary(policy.record, version)
        with _served(database, Path(folder)) as url, pldc.Client(url, timeout=_SECONDS_TO_START) as client:
            unproven = [client.prescribe(_QUESTION, prove=False) for _ in range(_REPEATS)]
            proven = [client.prescribe(_QUESTION, recourse=_RECOURSE, prices=True) for _ in range(_PROOFS)]

    results.print(f"\nPOST /prescribe with {json.dumps(_QUESTION)}")
    _print_proven(proven)
    _print_unproven(unproven)
    results.print(
        "\nTo serve it and call it yourself:\n"
        "  pldc train example --promote\n"
        "  pldc serve\n"
        "  curl http://127.0.0.1:8000/prescribe -H 'Content-Type: application/json' \\\n"
        f"    -d '{json.dumps({'policy': policy.name, 'b': _QUESTION})}'"
    )


def _print_unproven(answers: Sequence[Reply]) -> None:
    answer, elapsed = answers[-1], median(each.elapsed_us for each in answers)
    results.print(
        f'\nWith "prove": false, as a simulation might ask: {answer.status}, from {answer.source}, '
        f"in {elapsed:.0f} µs (the median of {len(answers)}).\n"
        f"Its estimated cost is ${answer.estimated_objective:,.2f}. It is optimal on the cuts that training "
        "stored,\nbut its true cost has not been checked."
    )


def _print_proven(answers: Sequence[Reply]) -> None:
    answer, elapsed = answers[-1], median(each.elapsed_us for each in answers)
    if answer.status != "ok" or answer.proof is None:
        raise PldcError(f'the proof ended as "{answer.status}", where "ok" was expected.')
    proof = answer.proof
    results.print(
        f"\nThe answer: ok, in {elapsed / 1000:.1f} ms (the median of {len(answers)}).\n"
        f"It is feasible in every scenario, and its true expected cost is ${proof.objective:,.2f}.\n"
        f"No dispatch costs less than ${proof.bound:,.2f}, a gap of {proof.gap:.4%}."
    )
    print_table(("unit", "MW"), ((name, f"{value:.1f}") for name, value in answer.x.items()))
    print_table(
        ("afterwards", "mean MW", "most MW"),
        ((name, f"{found.mean:.1f}", f"{found.max:.1f}") for name, found in (answer.recourse or {}).items()),
    )
    print_table(
        ("parameter", "$/MWh"), ((name, f"{cost:.2f}") for name, cost in (answer.prices or {}).items())
    )


@contextmanager
def _served(database: str, folder: Path) -> Iterator[str]:
    """The address of a service. It holds its port from the start, so a first call waits until it is ready."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PLDC_")}
    environment |= {"PLDC_DATABASE_URL": database, "PLDC_STATE_DIR": str(folder / "state")}
    command = [sys.executable, "-m", "pldc_cli", "serve", "--port", "0"]
    with subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, text=True) as server:
        assert server.stderr is not None
        log = server.stderr.readline()
        try:
            yield json.loads(log)["url"]
        except (ValueError, KeyError, ServiceError):
            server.terminate()
            raise PldcError(f"the service did not answer:\n{log}{server.stderr.read()}") from None
        finally:
            server.terminate()
