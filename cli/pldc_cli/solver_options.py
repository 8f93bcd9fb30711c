"""The options of the commands that solve, train and answer."""

import json
import math
from pathlib import Path
from typing import Annotated, Any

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


def parse_assignments(assignments: list[str] | None, parameters: tuple[str, ...] = ()) -> dict[str, float]:
    """The values of --set NAME=VALUE, with its elements in place of a vector of these parameters."""
    from pldc.policy.data.vectors import by_single_names, vectors_in

    values: dict[str, Any] = {}
    for text in assignments or []:
        name, _, written = (part.strip() for part in text.partition("="))
        if not (is_vector := name in vectors_in(parameters)):
            name, _, written = (part.strip() for part in text.rpartition("="))
        if "=" not in text or not name:
            raise InputError(f'--set "{text}": expected NAME=VALUE.')
        if name in values:
            raise InputError(f"--set gives {name} twice.")
        values[name] = _vector(name, written) if is_vector else _number(name, written)
    return by_single_names(values, parameters)


def _vector(name: str, written: str) -> list[float] | dict[str, float]:
    """From 1,2,3 or [1, 2, 3], or from a JSON object."""
    if not written.startswith("{"):
        parts = written.removeprefix("[").removesuffix("]").split(",")
        return [_number(f"{name}[{at}]", part.strip()) for at, part in enumerate(parts)]
    try:
        pairs = json.loads(written, object_pairs_hook=list)
    except (ValueError, RecursionError):
        raise InputError(f"--set {name}: expected JSON, as in '{name}={{\"north\": 12.5}}'.") from None
    if len(dict(pairs)) < len(pairs):
        raise InputError(f"--set gives an element of {name} twice.")
    return {key: _number(f"{name}[{key}]", json.dumps(value)) for key, value in pairs}


def _number(name: str, written: str) -> float:
    try:
        value = float(written)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f'--set {name}: "{written}" is not a finite number. Write it as 1234.5.')
    return value
