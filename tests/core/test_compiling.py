"""When kernels are compiled, and where they are kept."""

import importlib.util
import os
import pty
import subprocess
import sys
from pathlib import Path

import numba
import pytest
from numba.core import event

import pldc
from pldc.compiled.compiling import compile_entries

KERNEL = """
from pldc.compiled.compiling import entry, inlined

@inlined
def twice(x):
    return 2 * x

def _kernel(x):
    return twice(x) + 1

kernel = entry(_kernel, "f8(f8)", "used.py", nogil=False)
"""


@pytest.fixture(autouse=True)
def _used_file(tmp_path):
    (tmp_path / "used.py").write_text("CONSTANT = 1")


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


def test_a_kernel_is_compiled_once_and_again_when_a_file_that_it_uses_changes(start, tmp_path):
    assert [start(), start()] == [True, False]
    (tmp_path / "used.py").write_text("CONSTANT = 2")
    assert [start(), start()] == [True, False]


def test_a_read_only_install_caches_in_numbas_folder(start, tmp_path, monkeypatch):
    (tmp_path / "__pycache__").write_text("a file in the folder's place")
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    assert [start(), start()] == [True, False]
    assert list((tmp_path / "cache").rglob("*.nbc"))


def test_no_folder_for_a_cache_is_done_without(start, tmp_path, monkeypatch):
    (tmp_path / "__pycache__").write_text("a file in the folder's place")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "__pycache__"))
    assert start()
    assert start()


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


def test_a_policy_imports_every_entry_so_that_all_are_compiled_ahead():
    core = Path(pldc.__file__).parent
    with_entries = {str(path) for path in core.rglob("*.py") if " = entry(" in path.read_text("utf-8")}
    program = "import sys, pldc.policy.policy\nfor m in sys.modules.values(): print(vars(m).get('__file__'))"
    imported = subprocess.check_output([sys.executable, "-c", program], text=True).splitlines()
    assert with_entries
    assert with_entries <= set(imported)


def test_a_terminal_is_told_once_that_kernels_are_compiled(tmp_path):
    for name in ("first", "second"):
        (tmp_path / f"{name}.py").write_text(KERNEL)
    screen, terminal = pty.openpty()
    command = [sys.executable, "-c", "import first, second; first.kernel(3.0); second.kernel(3.0)"]
    with os.fdopen(screen, "rb", 0) as shown, os.fdopen(terminal, "wb", 0) as written:
        subprocess.run(command, cwd=tmp_path, stderr=written, check=True)
        written.write(b"end\n")
        assert b"".join(iter(shown.readline, b"end\r\n")).count(b"Compiling") == 1
