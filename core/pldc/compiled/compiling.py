"""How pldc compiles its loops with numba."""

import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from pldc.compiled.numba_internals import entry_point, jit_with_cache, lean_options, stored_entry_point
from pldc.compiled.turns import announce_compiling

_Function = TypeVar("_Function", bound=Callable[..., Any])

_uncompiled: dict[Callable[[], None], str] = {}
"""For each entry that still has to be compiled: the function that does so, and the entry's module."""
_kernels: set[Callable[..., Any]] = set()


class _Announcer(event.Listener):  # type: ignore[misc]
    """Hears of every function that numba compiles in this process, the user's own too."""

    def on_start(self, started: Any) -> None:
        if getattr(started.data["dispatcher"], "py_func", None) in _kernels:
            announce_compiling()

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())


def inlined(function: _Function) -> _Function:
    """For code that allocates nothing and is called only from compiled code.

    Reference counting is left out: it is atomic, and so costs more than a short loop does.
    """
    return cast(_Function, numba.njit(function, forceinline=True, error_model="numpy", **lean_options()))


def subroutine(function: _Function) -> _Function:
    """As `inlined`, for long code with several callers. A copy in each would only take time to compile."""
    return cast(_Function, numba.njit(function, error_model="numpy", **lean_options()))


def cached(function: _Function, *uses: str, nogil: bool = False) -> _Function:
    """Compiled on first use, and kept on disk where that is possible.

    numba notices a change only in the function's own file. `uses` gives, from there, the files whose code or
    constants are compiled in too, so that an upgrade never runs old machine code on a new layout.
    """
    sources = b"".join((Path(function.__code__.co_filename).parent / name).read_bytes() for name in uses)
    function.__qualname__ += f"_{zlib.crc32(sources):08x}"
    _kernels.add(function)
    return cast(_Function, jit_with_cache(function, nogil=nogil, error_model="numpy"))


def entry(function: _Function, signature: str, *uses: str, nogil: bool) -> _Function:
    """Loaded now if it is on disk, and otherwise compiled at its first call or by `compile_entries`.

    The result skips the dispatch on types, so its caller must get them right.
    """
    dispatcher = cached(function, *uses, nogil=nogil)
    if (stored := stored_entry_point(dispatcher, signature)) is not None:
        return cast(_Function, stored)

    def compile_now() -> None:
        # Callers hold this partial, so it is pointed at the machine code. A wrapper would slow each call.
        stand_in.__setstate__((entry_point(dispatcher, signature), (), None, None))
        _uncompiled.pop(compile_now, None)

    def first_call(*arguments: Any) -> Any:
        compile_now()
        return stand_in(*arguments)

    stand_in: Any = partial(first_call)
    _uncompiled[compile_now] = function.__module__
    return cast(_Function, stand_in)


def compile_entries(package: str) -> None:
    """Compile the entries that have been imported from a package, ahead of work that has a deadline."""
    for compile_now, module in list(_uncompiled.items()):
        if f"{module}.".startswith(f"{package}."):
            compile_now()
