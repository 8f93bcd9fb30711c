"""What is exported must be kept, so a change here is a decision."""

import subprocess
import sys

import pytest

import pldc
import pldc_trainer

USING = """AccessError Answer Answers AsyncClient Client ConflictError CorruptPolicyError DeadlineError
GateError InputError LimitError ModelError NotFoundError ParameterError PldcError Policy Registry
RegistryError RemoteAnswer RemoteAnswers ServiceError SolverError StudyError UnavailableError"""
MAKING = "Problem Study build_problem evaluate read_model solve train write_smps"


@pytest.mark.parametrize(("package", "names"), [(pldc, USING), (pldc_trainer, MAKING)])
def test_the_public_names_are_these(package, names):
    assert sorted(package.__all__) == names.split()
    assert [getattr(package, name).__name__ for name in names.split()] == names.split()


def test_help_loads_neither_the_compiler_nor_the_solver():
    command = [sys.executable, "-X", "importtime", "-m", "pldc_cli", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numba", "highspy", "numpy", "sqlalchemy"}
