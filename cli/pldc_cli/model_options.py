"""The argument and options of every command that reads a model, a study or a table."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Literal

import typer

import pldc_trainer
from pldc.errors import StudyError
from pldc_trainer import example

ModelArgument = Annotated[
    Path,
    typer.Argument(
        metavar="MODEL|STUDY",
        help="A folder, a stem or any one file of an SMPS triple; a lone MPS or LP file; or a .toml study.",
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


def study_path(given: Path) -> Path:
    """The bundled study for "example", unless there is a file of that name."""
    return example.STUDY if str(given) == "example" and not given.is_file() else given


def read_model_or_study(
    given: Path,
    first_stage: list[str] | None,
    scenario_file: Path | None,
    decimal: Literal[".", ","] | None,
    progress: Callable[[str, int, int], None],
) -> "tuple[pldc_trainer.Problem, pldc_trainer.Study | None]":
    """The model, and the study if one was given. The options override the study's keys."""
    path = given if given.is_dir() else study_path(given)
    if ".py" in (path.suffix.lower(), path.suffix.lower().partition(":")[0]):
        raise StudyError(
            f'a function needs its parameters\' ranges. Give a study with `model = "{path.name}"`.'
        )
    if path.suffix.lower() != ".toml":
        return pldc_trainer.read_model(
            path, first_stage=first_stage or (), scenarios=scenario_file, decimal=decimal
        ), None
    from pldc_trainer.study.setting_up import problem_of

    table = scenario_file and str(scenario_file.expanduser().absolute())
    options = {"first_stage": first_stage, "scenario_file": table, "sampling.decimal": decimal}
    study = pldc_trainer.Study.load(path, {key: value for key, value in options.items() if value})
    return problem_of(study, progress), study
