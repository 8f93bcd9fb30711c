"""The `pldc` command. Each command imports what it needs when it runs, so that `--help` is quick."""

import atexit
import gc
import os
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from pldc.errors import GateError, InputError, PldcError
from pldc_cli.commands import db, decisions, keys, loadtest, moves, serve, transfer, versions
from pldc_cli.commands.audit import audit
from pldc_cli.commands.compile import compile_kernels
from pldc_cli.commands.demo import demo
from pldc_cli.commands.dry_run import dry_run
from pldc_cli.commands.evaluate import evaluate
from pldc_cli.commands.init import init
from pldc_cli.commands.inspect import inspect
from pldc_cli.commands.prescribe import prescribe
from pldc_cli.commands.proving import proving
from pldc_cli.commands.report import report
from pldc_cli.commands.solve import solve
from pldc_cli.commands.train import train
from pldc_cli.commands.watch import watch
from pldc_cli.output import messages, results

app = typer.Typer(
    help="Learn a policy for a two-stage stochastic linear program, and answer in microseconds.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(demo)
app.command()(init)
app.command()(inspect)
app.command()(solve)
app.command()(train)
app.command()(prescribe)
app.command()(evaluate)
app.command()(audit)
app.command()(watch)
app.command()(versions.versions)
app.command()(report)
app.command()(dry_run)
app.command()(moves.promote)
app.command()(moves.rollback)
app.command()(moves.retire)
app.command()(moves.thresholds)
app.command()(proving)
app.command()(serve.serve)
app.command()(loadtest.loadtest)
app.command("compile")(compile_kernels)
app.command("export")(transfer.export_version)
app.command("import")(transfer.import_version)
app.add_typer(keys.app, name="keys")
app.add_typer(decisions.app, name="decisions")
app.add_typer(db.app, name="db")


def _print_version(is_asked: bool) -> None:
    if is_asked:
        results.print(f"pldc {version('pldc')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the release.")
    ] = False,
) -> None:
    """The options that stand before a command."""


def main() -> None:
    """Run a command, and turn pldc's errors into a message and an exit code."""
    # Otherwise Python walks every library's objects as it ends, which can take half a second.
    atexit.register(gc.freeze)
    try:
        app()
    except PldcError as error:
        messages.print(f"error: {error}", style="red")
        sys.exit(2 if isinstance(error, InputError) else 3 if isinstance(error, GateError) else 1)
    except BrokenPipeError:
        # The reader has gone, as with `| head`. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
