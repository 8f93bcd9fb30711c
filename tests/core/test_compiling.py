"""When kernels are compiled. Trouble with numba's cache or its private parts costs a compile and no more."""

import errno
import importlib.util
import os
import pty
import subprocess
import sys
from contextlib import ExitStack

import numba
import pytest
from numba.core import caching, cpu, event

from pldc.compiled import numba_internals
from pldc.compiled.compiling import compile_entries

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
            assert not recorder.buffer
            assert [module.kernel(3.0), module.kernel(4.0)] == [7, 9]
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


def test_a_package_is_compiled_ahead_only_when_it_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    (tmp_path / "ahead_kernel.py").write_text(KERNEL)
    monkeypatch.syspath_prepend(tmp_path)
    kernel = importlib.import_module("ahead_kernel").kernel
    compile_entries("ahead")
    assert not list(tmp_path.rglob("*.nbc"))
    compile_entries("ahead_kernel")
    with event.install_recorder("numba:compiler_lock") as recorder:
        assert kernel(3.0) == 7
    assert not recorder.buffer


WORKER = """
from numba.core import event
import first, second
print("ready", flush=True)
kernel = globals()[input()].kernel
with event.install_recorder("numba:compile") as recorder:
    print(kernel(3.0), bool(recorder.buffer), flush=True)
input()
"""


def test_of_several_processes_one_compiles_a_kernel_and_one_tells_the_terminal(tmp_path):
    names = ["first", "first", "second"]
    for name in names:
        (tmp_path / f"{name}.py").write_text(KERNEL)
    screen, terminal = pty.openpty()
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    streams = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": terminal, "text": True}
    with ExitStack() as stack:
        stack.callback(os.close, screen)
        stack.callback(os.close, terminal)
        command = [sys.executable, "-c", WORKER]
        workers = [
            stack.enter_context(subprocess.Popen(command, cwd=tmp_path, env=environment, **streams))
            for _ in names
        ]
        assert [worker.stdout.readline() for worker in workers] == ["ready\n"] * 3
        for worker, name in zip(workers, names, strict=True):
            print(name, file=worker.stdin, flush=True)
        results = sorted(worker.stdout.readline() for worker in workers)
        os.write(terminal, b"end")
        shown = b""
        while not shown.endswith(b"end"):
            shown += os.read(screen, 4096)
    assert results == ["7.0 False\n", "7.0 True\n", "7.0 True\n"]
    assert shown.count(b"Compiling") == 1
