"""A study: the model, its parameters, and how to train on it."""

import copy
import math
import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, PrivateAttr, ValidationError, field_validator
from pydantic_core import ErrorDetails

from pldc.errors import StudyError, suggestion
from pldc.policy.data.allowed_values import AllowedValues
from pldc.tables.text import decode, read_bytes
from pldc_trainer.study.settings import (
    ParameterSettings,
    RiskSettings,
    Sampling,
    Sequential,
    SolverSettings,
    Table,
    Training,
)
from pldc_trainer.study.vectors import VECTOR_KEYS, written_out
from pldc_trainer.tracing.arguments import Keys

_TABLES: dict[str, type[Table]] = {
    "parameters": ParameterSettings,
    "risk": RiskSettings,
    "sampling": Sampling,
    "solver": SolverSettings,
    "training": Training,
    "sequential": Sequential,
}
_BARE_KEY = r"[A-Za-z0-9_-]+"
_DEFAULT_SECONDS = 240.0


class Study(Table):
    """What to train: a model, the parameters that move it, and the settings of sampling, solving and fitting.

    Its fields are the keys of a study file. Make one with `load` or `from_dict`. In `parameters`, each
    vector stands as its elements.
    """

    name: str
    model: str | None = None
    first_stage: list[str] = Field(default_factory=list)
    scenario_file: str | None = None
    hard: list[str] = Field(default_factory=list)
    parameters: Annotated[dict[str, ParameterSettings], Field(min_length=1)]
    risk: RiskSettings | None = None
    sampling: Sampling = Sampling()
    solver: SolverSettings = SolverSettings()
    training: Training = Training()
    sequential: Sequential = Sequential()
    _folder: Path = PrivateAttr(default_factory=Path)
    _vectors: dict[str, Keys] = PrivateAttr(default_factory=dict)

    @classmethod
    def load(cls, path: str | os.PathLike[str], overrides: Mapping[str, object] | None = None) -> Self:
        """Read a study file.

        Args:
            path: A TOML file. The paths in it are relative to its folder.
            overrides: Values that replace the file's. A key is dotted, as in "solver.method", and a value of
                None removes it.

        Raises:
            InputError: The file cannot be read.
            StudyError: It is not TOML, or a key is unknown, missing or has a bad value.
        """
        path = Path(path)
        text = decode(read_bytes(path), str(path))
        try:
            content = tomllib.loads(text)
        except tomllib.TOMLDecodeError as error:
            raise StudyError(f"{path} is not valid TOML: {error}.{_syntax_hint(text, error)}") from None
        return cls._checked(_overridden(content, overrides or {}), path.parent, str(path))

    @classmethod
    def from_dict(cls, content: Mapping[str, Any], folder: str | os.PathLike[str] = ".") -> Self:
        """Make a study in code.

        Args:
            content: What a study file would hold, with a dict for each table.
            folder: What its paths are relative to.

        Raises:
            StudyError: A key is unknown, missing or has a bad value.
        """
        return cls._checked(dict(content), Path(folder), "the study")

    @property
    def budget(self) -> float:
        """The seconds for all that only makes answers quicker. A procedure of the paper's has no limit."""
        training = self.training
        if training.seconds is not None:
            return training.seconds
        is_the_papers = training.procedure == "sequential" or training.needs_lp or self.solver.method == "sd"
        return math.inf if is_the_papers else _DEFAULT_SECONDS

    @classmethod
    def _checked(cls, content: dict[str, Any], folder: Path, source: str) -> Self:
        vectors: dict[str, Keys] = {}
        try:
            if isinstance(content.get("parameters"), Mapping):
                content["parameters"], vectors = written_out(content["parameters"])
            study = cls.model_validate(content)
        except StudyError as error:
            raise StudyError(f"{source}: {error}") from None
        except ValidationError as error:
            raise StudyError(f"{source}: {_explained(_cause(error))}") from None
        study._folder, study._vectors = folder.absolute(), vectors  # noqa: SLF001
        for name, parameter in study.parameters.items():
            if parameter.ends is None and parameter.follows is None and study.sampling.method != "history":
                raise StudyError(
                    f'{source}: parameter "{name}" needs a range; only a history can supply one.'
                )
        if study.sampling.method == "history" and all(each.follows for each in study.parameters.values()):
            raise StudyError(
                f"{source}: every parameter follows an output, so a history has nothing to give."
            )
        return study

    @field_validator("name")
    @classmethod
    def _plain_name(cls, name: str) -> str:
        if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9._-]{0,63}", name) or name.lower().endswith(".pldc"):
            raise ValueError(
                f"expected up to 64 letters, digits, dots, dashes and underscores, not ending in .pldc, "
                f"but found {name!r}"
            )
        return name


def path_of(study: Study, written: str) -> Path:
    """Where a path that the study names leads. One that was written on Windows works elsewhere too."""
    # A function beside the class, since a method would be a promise to its users.
    return study._folder / Path(written.replace("\\", "/")).expanduser()  # noqa: SLF001


def declared_vectors(study: Study) -> Mapping[str, Keys]:
    """The keys of each vector that was written with a `size` or an `index`."""
    return study._vectors  # noqa: SLF001


def allowed_values(study: Study) -> AllowedValues:
    """Those of the study's parameters that take only some."""
    return AllowedValues((name, parameter.values) for name, parameter in study.parameters.items())


def check_values(study: Study, given: Mapping[str, float]) -> None:
    """Raise ParameterError if one of these parameters does not take the value that it is given."""
    limited = ((name, study.parameters[name].values if name in study.parameters else None) for name in given)
    AllowedValues(limited).check(np.array(list(given.values())))


def checked_risk(given: Mapping[str, object]) -> RiskSettings:
    """A [risk] table that comes without a study. Raises StudyError."""
    try:
        return RiskSettings.model_validate(dict(given) if isinstance(given, Mapping) else given)
    except ValidationError as error:
        first = _cause(error)
        raise StudyError(_explained({**first, "loc": ("risk", *first["loc"])})) from None


def parse_override(text: str) -> tuple[str, object]:
    """KEY=VALUE, where the value is TOML, or else plain text; an empty one removes the key."""
    key, separator, value = text.partition("=")
    if not separator or not key.strip():
        raise StudyError(f'--with "{text}": expected KEY=VALUE, as in solver.method=sd.')
    try:
        return key.strip(), tomllib.loads(f"value = {value}")["value"] if value.strip() else None
    except tomllib.TOMLDecodeError:
        return key.strip(), value.strip()


def _overridden(content: dict[str, Any], overrides: Mapping[str, object]) -> dict[str, Any]:
    content = copy.deepcopy(content)
    for key, value in overrides.items():
        *tables, last = [quoted or bare for quoted, bare in re.findall(r'"([^"]*)"|([^."]+)', key)] or [key]
        table = content
        for name in tables:
            if table is content.get("parameters") and isinstance(table.get(name), list):
                table[name] = {"range": table[name]}
            table = table.setdefault(name, {})
            if not isinstance(table, dict):
                raise StudyError(f'cannot override "{key}": "{name}" is not a table.')
        if value is None and last not in table:
            raise StudyError(f'cannot remove "{key}", which the study does not set.{suggestion(last, table)}')
        table[last] = value
        if value is None:
            del table[last]
    return content


def _cause(error: ValidationError) -> ErrorDetails:
    """A misspelt key also shows as a missing one, and the misspelling is the cause."""
    return min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")


def _explained(error: ErrorDetails) -> str:
    names = [part for part in error["loc"] if isinstance(part, str)]
    key = ".".join(name if re.fullmatch(_BARE_KEY, name) else f'"{name}"' for name in names)
    if error["type"] == "missing":
        return f"`{key}` is missing."
    if error["type"] == "extra_forbidden":
        known = [*(_TABLES[names[0]] if len(names) > 1 else Study).model_fields]
        known += VECTOR_KEYS if names[0] == "parameters" else ()
        homes = {key: f"under [{name}]" for name, table in _TABLES.items() for key in table.model_fields}
        homes |= dict.fromkeys(Study.model_fields, "at the top, before any table")
        elsewhere = f" It belongs {homes[names[-1]]}." if names[-1] in homes else ""
        hint = elsewhere or suggestion(names[-1], known) or f" The keys here are {', '.join(known)}."
        return f"unknown key `{key}`.{hint}"
    if error["type"] == "value_error":
        return f"`{key}`: {error['ctx']['error']}."
    expected = error["msg"].replace("Input should", "it should")
    choices = re.findall(r"'([^']*)'", expected) if error["type"] == "literal_error" else []
    found, hint = f"{error['input']!r:.60}", suggestion(str(error["input"]), choices)
    return f"`{key}` is {found}, but {expected[0].lower()}{expected[1:]}.{hint}"


def _syntax_hint(text: str, error: tomllib.TOMLDecodeError) -> str:
    number = re.search(r"line (\d+)", str(error))
    line = text.split("\n")[int(number[1]) - 1] if number else ""
    if "\\" in line:
        return " Write a path with forward slashes, or in single quotes."
    if "\xa0" in line:
        return " The line has a no-break space; retype its spaces."
    if line.startswith("```"):
        return " Remove the lines of backticks."
    if re.search("[“”‘’]", line):
        return " The line has curly quotes; use straight ones."
    if re.search(r"^[^\"'=]*[\[(][^=]*=", line):
        return ' Put a name with brackets in quotes: "p[1]" = [0, 5].'
    return ""
