"""Loads and calls the user's function, and tells of its errors by the user's own line."""

import inspect
import re
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from types import ModuleType
from typing import Any

from pldc.errors import ModelError, suggestion
from pldc.tables.names import Names
from pldc.tables.text import decode, read_bytes
from pldc_trainer.tracing.adapters import snapshot_of
from pldc_trainer.tracing.snapshot import Snapshot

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


class Caller:
    """Calls `build(b, scenario)`. Without scenarios, the function may leave out its second argument."""

    def __init__(self, function: Function, has_scenarios: bool) -> None:
        self._function = function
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
            arguments = _Numbers(b, "b has no parameter"), _Numbers(scenario, "the scenario has no column")
            return snapshot_of(self._function(*arguments[: self._arguments]))


class _Numbers(dict[str, float]):
    """A dict that forgives a key's case and spacing, as tables do, and whose KeyError says what it holds."""

    def __init__(self, numbers: Mapping[str, float], lack: str) -> None:
        super().__init__(numbers)
        self._lack = lack

    def get(self, key: str, default: Any = None) -> Any:
        try:
            return self[key]
        except KeyError:
            return default

    def __missing__(self, key: object) -> float:
        if (name := Names([each for each in self if isinstance(each, str)]).find(str(key))) is not None:
            return self[name]
        known = f" It has {', '.join(map(repr, list(self)[:8])) or 'none'}."
        raise KeyError(f"{self._lack} {key!r}.{suggestion(str(key), map(str, self)) or known}")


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
