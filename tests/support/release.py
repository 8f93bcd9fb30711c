"""The code of another commit, unpacked from git: to pin what a release stores, or to time it beside today's.

    unpacked("9693478").python("-c", "import pldc")

It runs on this environment's libraries. It is kept in `build/releases`, so its kernels are compiled once.
"""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from dataclasses import dataclass
from pathlib import Path

from tests.support.shared import ROOT

SOURCE_FOLDERS = ("core", "trainer", "service", "cli", "migrations")


class MissingCommitError(Exception):
    """Git cannot give the commit, as in a shallow clone or an unpacked archive."""


@dataclass(frozen=True)
class SourceTree:
    """A folder that holds pldc's packages."""

    folder: Path

    @property
    def environment(self):
        """The variables with which Python imports these packages in place of the installed ones."""
        return {"PYTHONPATH": os.pathsep.join(str(self.folder / name) for name in SOURCE_FOLDERS)}

    def python(self, *arguments, input=None, env=None, timeout=600):
        """Run Python on these packages, and return what it printed."""
        done = subprocess.run(
            [sys.executable, *map(str, arguments)],
            env={**os.environ, **self.environment, **(env or {})},
            input=input,
            capture_output=True,
            text=True,
            timeout=timeout,
        )
        assert done.returncode == 0, done.stderr
        return done.stdout


def unpacked(commit):
    """The tree of any commit. Raises MissingCommitError."""
    try:
        full_name = _git("rev-parse", "--verify", f"{commit}^{{commit}}").decode().strip()
        archive = _git("archive", full_name, *SOURCE_FOLDERS)
    except (OSError, subprocess.CalledProcessError) as error:
        raise MissingCommitError(
            f"git cannot find commit {commit} in this checkout. In a shallow clone, `git fetch --unshallow`."
        ) from error
    folder = ROOT / "build" / "releases" / full_name[:12]
    if not folder.is_dir():
        _extract_whole(archive, folder)
    return SourceTree(folder)


def _extract_whole(archive, folder):
    """Several test processes may unpack at once, and none may see half a tree."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            # Python 3.11 has the filter from 3.11.4 on, and later versions warn without one.
            files.extraction_filter = getattr(tarfile, "data_filter", None)
            files.extractall(Path(scratch) / "tree")
        try:
            (Path(scratch) / "tree").rename(folder)
        except OSError:
            if not folder.is_dir():
                raise


def _git(*arguments):
    return subprocess.run(["git", "-C", ROOT, *arguments], capture_output=True, check=True).stdout
