"""All that pldc uses of numba's private parts. Each falls back to the public way if it is not as expected."""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import ExitStack, suppress
from importlib import import_module
from typing import Any

import numba

from pldc.compiled.turns import turn_to_compile

_LEAN = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def lean_options() -> dict[str, bool]:
    """The options that leave out reference counting and the wrappers for Python, as far as numba has them."""
    try:
        known = import_module("numba.core.cpu").CPUTargetOptions
    except (ImportError, AttributeError):
        return {}
    return {name: value for name, value in _LEAN.items() if hasattr(known, name)}


def entry_point(dispatcher: Any, signature: str) -> Any:
    """The machine code for one signature, without the dispatch on types. Otherwise the dispatcher."""
    compiled = dispatcher.compile(signature)
    return compiled if callable(compiled) else dispatcher


def stored_entry_point(dispatcher: Any, signature: str) -> Any:
    """As `entry_point` if the cache on disk has the machine code, and otherwise None."""
    cache = getattr(dispatcher, "_cache", None)
    if not isinstance(cache, _ForgivingCache):
        return None
    cache.may_compile = False
    try:
        return entry_point(dispatcher, signature)
    except _NotStored:
        return None
    finally:
        cache.may_compile = True


def jit_with_cache(function: Callable[..., Any], **options: object) -> Any:
    """`numba.njit`, with a cache on disk whose every failure costs a compile and nothing more."""
    try:
        dispatcher = numba.njit(function, cache=True, **options)
    except (RuntimeError, OSError):  # No folder is writable, as in a read-only container.
        return numba.njit(function, **options)
    with suppress(ImportError, AttributeError):
        dispatcher._cache = _ForgivingCache(dispatcher._cache, function.__code__.co_filename)
    return dispatcher


class _NotStored(Exception):
    """The cache lacks a function that is not to be compiled yet."""


class _ForgivingCache:
    """numba's cache for one function, which on its own raises when a file is damaged or the disk is full.

    From a miss until the result is saved, other processes wait for that result and do not compile it too.
    """

    def __init__(self, cache: Any, source: str) -> None:
        self.may_compile = True
        self._source, self._turn = source, ExitStack()
        self._load, self._save, self._cache = cache.load_overload, cache.save_overload, cache
        cache._cache_file = _ChecksummedFiles(cache._cache_file)

    def load_overload(self, signature: object, context: object) -> object:
        if (stored := self._stored(signature, context)) is not None:
            return stored
        if not self.may_compile:
            raise _NotStored
        self._turn.enter_context(turn_to_compile(self._source))
        if (stored := self._stored(signature, context)) is not None:
            self._turn.close()
        return stored

    def _stored(self, signature: object, context: object) -> object:
        try:
            return self._load(signature, context)
        except Exception:  # Reading a damaged pickle can raise anything.
            # An empty index takes the place of a damaged one, so that the next start need not compile.
            with suppress(Exception):
                self._cache.flush()
            return None

    def save_overload(self, signature: object, compiled: object) -> None:
        with self._turn, suppress(Exception):
            self._save(signature, compiled)

    def __getattr__(self, name: str) -> object:
        return getattr(self._cache, name)


class _ChecksummedFiles:
    """numba's files, with a checksum. It has none of its own, and would run damaged machine code."""

    def __init__(self, files: Any) -> None:
        self._load, self._save, self.flush = files.load, files.save, files.flush
        self._dumps = import_module("numba.core.serialize").dumps

    def save(self, key: object, code: object) -> None:
        payload = self._dumps(code)
        self._save(key, (hashlib.sha256(payload).digest(), payload))

    def load(self, key: object) -> object:
        if (stored := self._load(key)) is None:
            return None
        checksum, payload = stored
        return pickle.loads(payload) if hashlib.sha256(payload).digest() == checksum else None
