"""What is exported must be kept, so a change here is a decision."""

import subprocess
import sys

from tests.support.interface import LISTED, interface


def test_nothing_that_a_program_could_name_has_gone():
    assert sorted(set(LISTED.read_text().splitlines()) - set(interface())) == []


def test_everything_that_a_program_can_name_is_listed():
    unlisted = sorted(set(interface()) - set(LISTED.read_text().splitlines()))
    assert unlisted == [], "If these are meant to stay, add them with `python -m tests.fixtures.make`."


def test_help_loads_neither_the_compiler_nor_the_solver():
    command = [sys.executable, "-X", "importtime", "-m", "pldc_cli", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numba", "highspy", "numpy", "sqlalchemy"}
