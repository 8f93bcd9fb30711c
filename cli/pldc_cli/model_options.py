"""The argument and options of every command that reads a model or a table."""

from pathlib import Path
from typing import Annotated, Literal

import typer

ModelArgument = Annotated[
    Path,
    typer.Argument(
        metavar="MODEL",
        help="A folder, a stem or any one file of an SMPS triple, or a lone MPS or LP file.",
        show_default=False,
    ),
]
FirstStageOption = Annotated[
    list[str] | None,
    typer.Option(
        "--first-stage",
        metavar="PATTERN",
        help="Names of a lone file's first-stage columns, with * and ?. May be repeated.",
    ),
]
ScenarioFileOption = Annotated[
    Path | None,
    typer.Option(
        "--scenario-file", metavar="FILE", help="A table of a lone file's scenarios, one in each row."
    ),
]
DecimalOption = Annotated[
    Literal[".", ","] | None,
    typer.Option("--decimal", help="The table's decimal mark, where cells such as 1,234 leave it open."),
]
