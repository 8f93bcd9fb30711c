"""What release e08c185 wrote, and how to compare today's results with it.

    studies/    a study for each kind of version, and their models
    policies/   NAME.pldc, trained from NAME.toml, and NAME.jsonl, its answers
    state/      a replica's state folder, left while its database was down
    *.json      what the release read from the databases in tests/fixtures, and sent from the state folder

`make.py` wrote them. They stand for what users have stored, so neither they nor the tests beside them change
to suit the code. The tests use only public names, commands and routes.
"""

import hashlib
import json
import shutil
import subprocess
import zipfile
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

HERE = Path(__file__).parent
STUDIES = HERE / "studies"
POLICIES = HERE / "policies"
STATE = HERE / "state"
STATE_DECISIONS = HERE / "state-decisions.json"

SQLITE_FILE = HERE.parent / "fixtures" / "schema-0001.sqlite"
POSTGRES_DUMP = SQLITE_FILE.with_suffix(".sql")
DATABASE_CONTENTS = HERE / "databases.json"
DATABASE_POLICY = "fixture"
CALLER_KEY = "a-key-that-opens-only-this-fixture"

ANSWER_FIELDS = (
    *("status", "source", "feasible", "max_violation", "violations"),
    *("x", "eta", "estimated_objective", "out_of_range", "prices"),
)


class ReleasedPolicy(NamedTuple):
    """A policy file that the release wrote, and the study file that it was trained from."""

    file: Path
    study: Path

    @property
    def name(self):
        return self.file.stem

    @property
    def cases(self):
        """The release's answers: each has `b`, the `options` of `prescribe`, and the `answer`."""
        return [json.loads(line) for line in self.file.with_suffix(".jsonl").read_text().splitlines()]


def released_policies():
    """A (policy file, study file) pair for each kind of version."""
    return [
        ReleasedPolicy(POLICIES / f"{study.stem}.pldc", study) for study in sorted(STUDIES.glob("*.toml"))
    ]


def file_contents(path):
    """The record and the arrays of a policy file, read as docs/python.md describes it and without pldc."""
    with zipfile.ZipFile(path) as archive:
        arrays = {
            name: np.frombuffer(archive.read(f"arrays/{name}"), dtype).reshape(shape)
            for name, (dtype, shape) in json.loads(archive.read("manifest.json"))["arrays"].items()
        }
        return json.loads(archive.read("record.json")), arrays


def state_folder(state_dir, database_file):
    """Where under PLDC_STATE_DIR the release keeps the state of a SQLite database."""
    return state_dir / hashlib.sha256(bytes(database_file)).hexdigest()[:16]


class Disk:
    """A copy of the release's SQLite database, on a disk that can be taken away and brought back."""

    def __init__(self, folder):
        self._present, self._absent, self._mount = folder / "disk", folder / "no-disk", folder / "mount"
        self._present.mkdir(parents=True)
        self._absent.touch()
        self.file = self._mount / "registry.db"
        self.url = f"sqlite:///{self.file}"
        self.direct_url = f"sqlite:///{shutil.copy(SQLITE_FILE, self._present / 'registry.db')}"
        self.take_away()

    def take_away(self):
        self._point_at(self._absent)

    def bring_back(self):
        self._point_at(self._present)

    def _point_at(self, target):
        link = self._mount.with_suffix(".new")
        link.symlink_to(target)
        link.replace(self._mount)


def restore_dump(server, url):
    """Load the release's dump into an empty database of a Postgres server."""
    command = [server.programs / "psql", "-Xq", "-v", "ON_ERROR_STOP=1", "-f", POSTGRES_DUMP, url]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)


def registry_contents(registry):
    """Everything in the released databases, as the public methods give it."""
    name = DATABASE_POLICY
    return {
        "policies": registry.policies(),
        "live": registry.live(),
        "versions": registry.versions(name),
        "history": registry.history(name),
        "thresholds": registry.thresholds(name),
        "keys": registry.keys.list(),
        "active keys": sorted(registry.keys.active()),
        "decisions": registry.decisions.read(None),
    }


def assert_as_released(today, released, where="", rounding=0.0):
    """Compare with what the release gave, as JSON holds it.

    An object may have gained attributes; a mapping or a sequence may not have gained items. `rounding` is
    how far a number may move, both relatively and absolutely.
    """
    if isinstance(released, dict):
        if isinstance(today, Mapping):
            assert list(today) == list(released), where
        for name, value in released.items():
            part = today[name] if isinstance(today, Mapping) else getattr(today, name)
            assert_as_released(part, value, f"{where}.{name}", rounding)
    elif isinstance(released, list):
        assert len(today) == len(released), where
        for index, (part, value) in enumerate(zip(today, released, strict=True)):
            assert_as_released(part, value, f"{where}[{index}]", rounding)
    elif isinstance(released, float):
        assert today == pytest.approx(released, rel=rounding, abs=rounding), where
    elif isinstance(today, datetime):
        assert today == datetime.fromisoformat(released), where
    else:
        assert (today.decode() if isinstance(today, bytes) else today) == released, where


def assert_same_answer(today, released, where=""):
    """`today` has an answer's attributes. The rounding allowed is a hundredth of the guard's tolerance."""
    assert_as_released(today, {name: released[name] for name in ANSWER_FIELDS}, where, rounding=1e-8)
