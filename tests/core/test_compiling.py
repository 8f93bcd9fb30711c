"""Trouble with numba's cache, or with its private parts, costs a compile and nothing more."""

import errno
import importlib.util
import os
import sys

import numba
import pytest
from numba.core import caching, cpu, event

from pldc.compiled import numba_internals

KERNEL = """
from pldc.compiled.compiling import entry, inlined

@inlined
def twice(x):
    return 2 * x

def _kernel(x):
    return twice(x) + 1

kernel = entry(_kernel, "f8(f8)", nogil=False)
"""


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Imports a kernel as a new process would, checks its result, and says whether it was compiled."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    (tmp_path / "small_kernel.py").write_text(KERNEL)

    def compiles():
        specification = importlib.util.spec_from_file_location("small_kernel", tmp_path / "small_kernel.py")
        module = importlib.util.module_from_spec(specification)
        monkeypatch.setitem(sys.modules, "small_kernel", module)
        with event.install_recorder("numba:compile") as recorder:
            specification.loader.exec_module(module)
        assert module.kernel(3.0) == 7
        return bool(recorder.buffer)

    return compiles


def flipped(data):
    middle = len(data) // 3
    return data[:middle] + bytes([data[middle] ^ 1]) + data[middle + 1 :]


@pytest.mark.parametrize(
    ("files", "damage"),
    [
        ("*.nbi", lambda data: b""),
        ("*.nbi", lambda data: data[:-20]),
        ("*.nbc", lambda data: bytes(len(data))),
        ("*.nbc", lambda data: data[: len(data) // 2]),
        ("*.nbc", flipped),
    ],
)
def test_a_damaged_cache_is_compiled_again_and_mended(start, tmp_path, files, damage):
    assert start()
    (path,) = tmp_path.rglob(files)
    path.write_bytes(damage(path.read_bytes()))
    assert start()
    assert not start()


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EROFS])
def test_a_cache_that_cannot_be_written_is_done_without(start, tmp_path, monkeypatch, code):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(caching.IndexDataCacheFile, "_open_for_write", refuse)
    assert start()
    assert not list(tmp_path.rglob("*.nb?"))


def test_no_folder_for_a_cache_is_done_without(start, tmp_path, monkeypatch):
    (tmp_path / "__pycache__").write_text("a file in the folder's place")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "__pycache__"))
    assert start()
    assert start()


def test_a_numba_without_the_private_parts_compiles_and_caches_in_the_public_way(start, monkeypatch):
    monkeypatch.setattr(numba_internals, "_LEAN", {"_renamed": False})
    monkeypatch.setattr(numba_internals._ChecksummedFiles, "__init__", lambda self, files: files.renamed)
    compile_ = numba.core.dispatcher.Dispatcher.compile
    monkeypatch.setattr(numba.core.dispatcher.Dispatcher, "compile", lambda *given: compile_(*given) and None)
    assert not hasattr(cpu.CPUTargetOptions, "_renamed")
    assert start()
    assert not start()


def test_this_numba_has_the_lean_options():
    assert numba_internals.lean_options() == numba_internals._LEAN
