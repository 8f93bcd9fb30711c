"""`pldc init`: a small working study to start from."""

import shlex
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Literal

import typer

from pldc_cli.output import JsonFlag, messages, print_json, results, warn


def init(
    folder: Annotated[Path, typer.Argument(help="Where to write. It is made if need be.")] = Path(),
    tool: Annotated[
        Literal["pyomo", "linopy", "cvxpy", "pypsa"], typer.Option(help="What the model is written in.")
    ] = "pyomo",
    as_json: JsonFlag = False,
) -> None:
    """Write a small model in the tool of your choice, with its scenarios and its study."""
    from pldc_trainer.starters import write_starter

    written = write_starter(tool, folder)
    if find_spec(tool) is None:
        warn(f'{tool} is not installed. In a clone of pldc, run: pip install ".[{tool}]"')
    if as_json:
        print_json({"tool": tool, "files": list(map(str, written))})
        return
    results.print("\n".join(map(str, written)), soft_wrap=True)
    messages.print(f"To train it: pldc train {shlex.quote(str(written[-1]))} --promote", soft_wrap=True)
