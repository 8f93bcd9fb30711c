"""How pldc compiles its loops with numba."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from pldc.compiled.numba_internals import entry_point, jit_with_cache, lean_options

_Function = TypeVar("_Function", bound=Callable[..., Any])


def inlined(function: _Function) -> _Function:
    """For code that allocates nothing and is called only from compiled code.

    Reference counting is left out: it is atomic, and so costs more than a short loop does.
    """
    return cast(_Function, numba.njit(function, forceinline=True, error_model="numpy", **lean_options()))


def cached(function: _Function, *uses: str, nogil: bool = False) -> _Function:
    """Compiled on first use, and kept on disk where that is possible.

    numba notices a change only in the function's own file. `uses` gives, from there, the files whose code or
    constants are compiled in too, so that an upgrade never runs old machine code on a new layout.
    """
    sources = b"".join((Path(function.__code__.co_filename).parent / name).read_bytes() for name in uses)
    function.__qualname__ += f"_{zlib.crc32(sources):08x}"
    return cast(_Function, jit_with_cache(function, nogil=nogil, error_model="numpy"))


def entry(function: _Function, signature: str, *uses: str, nogil: bool) -> _Function:
    """Compiled now. The result skips the dispatch on types, so its caller must get them right."""
    return cast(_Function, entry_point(cached(function, *uses, nogil=nogil), signature))
