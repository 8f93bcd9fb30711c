"""What a program loads before it does anything."""

import subprocess
import sys


def test_help_loads_neither_the_compiler_nor_the_solver():
    command = [sys.executable, "-X", "importtime", "-m", "pldc_cli", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numba", "highspy", "numpy", "sqlalchemy"}
