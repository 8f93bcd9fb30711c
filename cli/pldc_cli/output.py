"""Where commands write: results to standard output, everything else to standard error."""

import sys
from collections.abc import Iterable, Sequence
from typing import Annotated

import msgspec
import typer
from rich.console import Console
from rich.table import Table

JsonFlag = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]

# Names in models hold square brackets, so nothing is read as markup.
results = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
messages = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)


def print_json(value: object) -> None:
    sys.stdout.write(msgspec.json.encode(value).decode() + "\n")


def print_result(text: str, value: object, as_json: bool) -> None:
    """The text for people, or with --json the value for programs."""
    if as_json:
        print_json(value)
    else:
        results.print(text)


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    table = Table(box=None, pad_edge=False)
    for title in header:
        table.add_column(title, overflow="fold")
    for row in rows:
        table.add_row(*row)
    # A pipe has no width, and its reader wants each row on one line.
    width = None if results.is_terminal else 10_000
    Console(markup=False, highlight=False, emoji=False, width=width).print(table)


def warn(message: str) -> None:
    messages.print(f"warning: {message}", style="yellow")
