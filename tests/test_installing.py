"""pldc runs from a new environment that has only its declared dependencies, with no other program on PATH.

The dependencies are linked from this environment, which spares the download. Only pldc itself is installed.
"""

import importlib.metadata
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from tests.support.release import SOURCE_FOLDERS
from tests.support.shared import ROOT


def run(*command, **options):
    """The limit turns a command that never ends into a failure."""
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=300, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    return done.stdout


class Installation:
    """A new virtual environment with pldc in it."""

    def __init__(self, requirement, folder):
        self._folder, self._programs = folder, folder / "venv" / "bin"
        inherited = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        self._env = inherited | {"PATH": str(self._programs)}

        run(sys.executable, "-m", "venv", "--without-pip", folder / "venv")
        pip = (sys.executable, "-m", "pip", "--python", self._programs / "python")
        run(*pip, "install", "--no-deps", requirement, env=inherited)
        (packages,) = folder.glob("venv/lib/*/site-packages")
        (pldc,) = importlib.metadata.distributions(name="pldc", path=[str(packages)])
        link_dependencies(pldc, packages)
        run(*pip, "check", env=inherited)
        copy_compiled_kernels(packages)
        assert Path(self.run("python", "-c", "import pldc; print(pldc.__file__)")).is_relative_to(packages)

    def run(self, program, *arguments):
        return run(self._programs / program, *arguments, env=self._env, cwd=self._folder)


def link_dependencies(distribution, packages):
    """Link what the distribution requires without extras, and what that requires in turn."""
    waiting, seen = [(distribution, "")], set()
    while waiting:
        requirer, extra = waiting.pop()
        for needed in map(Requirement, requirer.requires or ()):
            if needed in seen or (needed.marker and not needed.marker.evaluate({"extra": extra})):
                continue
            seen.add(needed)
            found = importlib.metadata.distribution(needed.name)
            waiting += [(found, each) for each in ("", *needed.extras)]
            for name in {file.parts[0] for file in found.files} - {"..", "__pycache__"}:
                if not (packages / name).exists():
                    (packages / name).symlink_to(found.locate_file(name))


def copy_compiled_kernels(packages):
    """This spares a compile. numba takes a kernel only if the installed source is what it was made from."""
    for folder in SOURCE_FOLDERS:
        for kernel in (ROOT / folder).rglob("*.nb[ic]"):
            copy = packages / kernel.relative_to(ROOT / folder)
            if copy.parent.is_dir():
                shutil.copy(kernel, copy)


def assert_the_demo_runs(installation):
    output = installation.run("pldc", "demo")
    assert "ok, from p" in output
    costs = re.search(r"(?s)true expected cost is \$([\d,.]+)\.\n.*less than \$([\d,.]+), a gap", output)
    objective, bound = (float(cost.replace(",", "")) for cost in costs.groups())
    assert 0 < bound <= objective <= 1.0005 * bound
    assert "north_shed" in output
    assert "pldc serve" in output


def test_the_wheel_needs_only_its_declared_dependencies(tmp_path):
    run(sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path, ROOT)
    installation = Installation(next(tmp_path.glob("*.whl")), tmp_path)
    absent = "import importlib.util, shutil; print(importlib.util.find_spec('pytest'), shutil.which('pgrep'))"
    assert installation.run("python", "-c", absent).split() == ["None", "None"]

    small = ("--with", "sampling.size=40", "--with", "sampling.validation=10", "--with", "training.refine=0")
    installation.run("pldc", "train", "example", *small, "--workers", 2)
    installation.run("pldc", "report", "example@1", "--output", "report.html")
    assert "image/svg+xml" in (tmp_path / "report.html").read_text()
    assert_the_demo_runs(installation)


def test_the_bundled_files_come_with_an_install_from_git(tmp_path):
    if not ((ROOT / ".git").exists() and shutil.which("git")):
        pytest.skip("this is not a git checkout")
    installation = Installation(f"git+{ROOT.as_uri()}", tmp_path)
    assert "north_load" in installation.run("pldc", "inspect", "example")
    installation.run("pldc", "init", "--tool", "pypsa")
    assert "pypsa.Network" in (tmp_path / "model.py").read_text()
