"""Loads and calls the user's function, and tells of its errors by the user's own line."""

import inspect
import re
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, redirect_stdout
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from pldc.errors import ModelError, suggestion
from pldc.tables.text import decode, read_bytes
from pldc_trainer.tracing.adapters import adapter_for
from pldc_trainer.tracing.arguments import Keys, Numbers, with_vectors
from pldc_trainer.tracing.snapshot import Box, Snapshot

Function = Callable[..., Any]

_REFERENCE = re.compile(r"(.+\.py)(?:\s*:\s*(.*))?", re.IGNORECASE)
_EXTRAS = ("pyomo", "linopy", "pypsa", "cvxpy")


def file_and_function(model: str) -> tuple[str, str] | None:
    """The two parts of "bakery.py:build"; None for a model that is no Python file."""
    parts = _REFERENCE.fullmatch(model.strip())
    return parts and (parts[1], parts[2] or "build")


@contextmanager
def loaded(path: Path, name: str) -> Iterator[Function]:
    """Run the file, and yield its function. Meanwhile it can import its neighbours, as a script can."""
    source, module = decode(read_bytes(path), str(path)), ModuleType(f"pldc_model_{path.stem}")
    module.__file__, folder, before = str(path), str(path.parent), set(sys.modules)
    sys.path.insert(0, folder)
    sys.modules[module.__name__] = module
    try:
        with _explained(str(path), "while loading"):
            exec(compile(source, str(path), "exec", dont_inherit=True), vars(module))
        if not callable(function := getattr(module, name, None)):
            known = [key for key, value in vars(module).items() if inspect.isfunction(value)]
            raise ModelError(f'{path} has no function "{name}".{suggestion(name, known)}')
        yield function
    finally:
        sys.path.remove(folder)
        # Another study may have neighbours of the same names, and these may be edited.
        for key in set(sys.modules) - before:
            if Path(getattr(sys.modules[key], "__file__", None) or "").parent == path.parent:
                del sys.modules[key]


class Findings(NamedTuple):
    """What a tool makes of its own model."""

    optima: list[float | None]
    """With the integers relaxed."""
    integers: set[str]


class Caller:
    """Calls `build(b, scenario)`. Without scenarios, the function may leave out its second argument."""

    def __init__(self, function: Function, has_scenarios: bool, vectors: Mapping[str, Keys]) -> None:
        self.name: str = getattr(function, "__name__", "model")
        self._function, self._vectors = function, vectors
        own = inspect.unwrap(getattr(function, "func", function))
        self._file = own.__code__.co_filename if inspect.isfunction(own) or inspect.ismethod(own) else ""
        self._arguments = 2 if has_scenarios or _accepts(function, 2) else 1
        if not _accepts(function, self._arguments):
            name = getattr(function, "__name__", "the function")
            raise ModelError(
                f"{name}{inspect.signature(function)} must take the two arguments (b, scenario)."
            )

    def __call__(self, b: Mapping[str, float], scenario: Mapping[str, float], where: str) -> Snapshot:
        """`where` says in an error which input this was. Raises ModelError."""
        with _explained(self._file, where):
            model = self._model(b, scenario)
            return adapter_for(model).snapshot_of(model)

    def findings(
        self, b: Mapping[str, float], scenario: Mapping[str, float], where: str, boxes: Sequence[Box]
    ) -> Findings:
        """What the model's own tool finds within each box. Raises ModelError."""
        # A solve fixes how many threads HiGHS may use, for good, in the thread that makes it.
        with _explained(self._file, f"{where}, in its own tool"), ThreadPoolExecutor(1) as thread:
            adapter = adapter_for(model := self._model(b, scenario))
            optima = list(thread.map(partial(adapter.optimum_of, model), boxes))
            return Findings(optima, adapter.integers_of(model))

    def _model(self, b: Mapping[str, float], scenario: Mapping[str, float]) -> Any:
        arguments = with_vectors(b, self._vectors), Numbers(scenario, "the scenario has no column")
        return self._function(*arguments[: self._arguments])


def _accepts(function: Function, count: int) -> bool:
    try:
        inspect.signature(function).bind(*range(count))
    except TypeError:
        return False
    return True


@contextmanager
def _explained(file: str, where: str) -> Iterator[None]:
    try:
        # What the user's code prints must not end up in a command's JSON.
        with redirect_stdout(sys.stderr):
            yield
    except ModelError:
        raise
    except SyntaxError as error:
        raise ModelError(f"{error.filename}, line {error.lineno}: {error.msg}.") from error
    except (Exception, SystemExit) as error:
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file]
        place = f"{file}, line {frames[-1].lineno}" if frames else "the model"
        cause = error.args[0] if isinstance(error, KeyError) and error.args else error
        message = f"{place}, {where}: {type(error).__name__}: {cause}"
        if isinstance(error, ModuleNotFoundError) and (tool := str(error.name).partition(".")[0]) in _EXTRAS:
            message += f'. In a clone of pldc, run: pip install ".[{tool}]"'
        raise ModelError(
            message + (f"\n    {frames[-1].line}" if frames and frames[-1].line else "")
        ) from error
