"""How pldc compiles its loops with numba."""

import logging
import multiprocessing
import os
import zlib
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba import types
from numba.core import event
from numba.extending import intrinsic

log = logging.getLogger(__name__)

_Function = TypeVar("_Function", bound=Callable[..., Any])

# No reference counting, which is atomic and so costs more than a short loop does, and no wrapper for Python.
_LEAN = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_STANDARD_ERROR = 2

_uncompiled: dict[Callable[[], None], str] = {}
"""For each entry that is not ready yet: the function that makes it so, and the entry's module."""
_kernels: set[Callable[..., Any]] = set()


def inlined(function: _Function) -> _Function:
    """For code that allocates nothing and is called only from compiled code."""
    return cast(_Function, numba.njit(function, forceinline=True, error_model="numpy", **_LEAN))


def subroutine(function: _Function) -> _Function:
    """As `inlined`, for long code with several callers. A copy in each would only take time to compile."""
    # Left unsaid, `forceinline` is inherited from the first caller.
    return cast(_Function, numba.njit(function, forceinline=False, error_model="numpy", **_LEAN))


def cached(function: _Function, *uses: str, nogil: bool = False) -> _Function:
    """Compiled on first use, and kept in numba's cache on disk.

    numba notices a change only in the function's own file. `uses` gives, from there, the files whose code or
    constants are compiled in too, so that an upgrade never runs old machine code on a new layout.
    """
    own = Path(function.__code__.co_filename)
    sources = b"".join((own.parent / name).read_bytes() for name in (own.name, *uses))
    function.__qualname__ += f"_{zlib.crc32(sources):08x}"
    _kernels.add(function)
    jit = partial(numba.njit, function, nogil=nogil, error_model="numpy")
    try:
        return cast(_Function, jit(cache=True))
    except RuntimeError:  # numba can write to no folder, as in a read-only container.
        return cast(_Function, jit())


def entry(function: _Function, signature: str, *uses: str, nogil: bool) -> _Function:
    """As `cached`, for one signature. It is loaded or compiled at its first call, or by `compile_entries`.

    The result skips the dispatch on types, so its caller must get them right.
    """
    dispatcher: Any = cached(function, *uses, nogil=nogil)

    def compile_now() -> None:
        # Callers hold this partial, so it is pointed at the machine code. A wrapper would slow each call.
        stand_in.__setstate__((dispatcher.compile(signature), (), None, vars(stand_in)))
        _uncompiled.pop(compile_now, None)

    def first_call(*arguments: Any) -> Any:
        compile_now()
        return stand_in(*arguments)

    stand_in: Any = partial(first_call)
    stand_in.compile_result = partial(_compile_result, dispatcher, signature)
    _uncompiled[compile_now] = function.__module__
    return cast(_Function, stand_in)


@cache
def address_of(compiled: Any) -> int:
    """Where the machine code of an entry is, which takes and returns integers. `call_at` calls it there.

    A direct call would have numba optimise all of that code again, inside its caller.
    """
    return int(types.CompileResultWAP(compiled.compile_result()).__wrapper_address__())


def _compile_result(dispatcher: Any, signature: str) -> Any:
    dispatcher.compile(signature)
    return dispatcher.overloads[dispatcher.signatures[0]]


def _call_at(_: Any, address: Any, arguments: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        integers = [builder.extract_value(given[1], k) for k in range(len(arguments))]
        kind = ir.FunctionType(given[0].type, [given[0].type] * len(integers))
        return builder.call(builder.inttoptr(given[0], kind.as_pointer()), integers)

    return types.int64(types.int64, types.UniTuple(types.int64, len(arguments))), emit


call_at = intrinsic(_call_at)


def compile_entries(package: str) -> None:
    """Load or compile the entries that have been imported from a package, ahead of work with a deadline."""
    for compile_now, module in list(_uncompiled.items()):
        if f"{module}.".startswith(f"{package}."):
            compile_now()


class _Announcer(event.Listener):  # type: ignore[misc]
    """Hears of every function that numba compiles in this process, the user's own too."""

    def on_start(self, started: Any) -> None:
        if getattr(started.data["dispatcher"], "py_func", None) in _kernels and os.isatty(_STANDARD_ERROR):
            _explain_the_wait()

    def on_end(self, ended: Any) -> None:
        pass


@cache
def _explain_the_wait() -> None:
    # Each of a training's workers would repeat a warning.
    level = logging.INFO if multiprocessing.parent_process() else logging.WARNING
    message = "Compiling pldc's kernels for this machine. This can take a minute, and is kept for later runs."
    log.log(level, message, extra={"event": "compiling"})


event.register("numba:compile", _Announcer())
