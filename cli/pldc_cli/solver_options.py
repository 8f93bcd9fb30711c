"""The options of the commands that solve, train and answer."""

import math
from pathlib import Path
from typing import Annotated

import typer

from pldc.errors import InputError

WorkersOption = Annotated[
    int | None, typer.Option("--workers", min=1, help="Local worker processes. By default, one a core.")
]
ClusterOption = Annotated[
    str | None, typer.Option("--cluster", metavar="ADDRESS", help="A Dask scheduler to run the work on.")
]
InputOption = Annotated[
    Path | None, typer.Option("--input", metavar="FILE", help="A table with a column for each parameter.")
]


def parse_assignments(assignments: list[str] | None) -> dict[str, float]:
    """The values of --set NAME=VALUE."""
    values: dict[str, float] = {}
    for text in assignments or []:
        name, separator, written = (part.strip() for part in text.rpartition("="))
        if not separator or not name:
            raise InputError(f'--set "{text}": expected NAME=VALUE.')
        try:
            value = float(written)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise InputError(f'--set {name}: "{written}" is not a finite number. Write it as 1234.5.')
        if name in values:
            raise InputError(f"--set gives {name} twice.")
        values[name] = value
    return values
