"""What each release wrote, and how to compare today's results with it. A release's folder holds:

    studies/      a study for each kind of version that is new in it, and their models
    policies/     NAME.pldc, trained from NAME.toml, and NAME.jsonl, its answers
    database.*    a SQLite file, and a dump of Postgres
    state/        a replica's state folder, left while its database was down
    *.json        what the release read from its databases, and sent from the state folder

The release's own code wrote them, through `make.py`. They stand for what users have stored, so they never
change.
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
CALLER_KEY = "a-key-that-opens-only-this-fixture"

ANSWER_FIELDS = (
    *("status", "source", "feasible", "max_violation", "violations"),
    *("x", "eta", "estimated_objective", "out_of_range", "prices"),
)


class ReleasedPolicy(NamedTuple):
    """A policy file that a release wrote, and the study file that it was trained from."""

    file: Path
    study: Path

    @property
    def name(self):
        return self.file.stem

    @property
    def cases(self):
        """The release's unproven answers: each has `b`, the `options` of `prescribe`, and the `answer`."""
        unproven = (case for case in self._all_cases() if not case["options"].get("prove"))
        return [case | {"options": case["options"] | {"prove": False}} for case in unproven]

    @property
    def proven_cases(self):
        """The same for its proven answers, which also have a `proof`."""
        return [case for case in self._all_cases() if case["options"].get("prove")]

    def _all_cases(self):
        return [json.loads(line) for line in self.file.with_suffix(".jsonl").read_text().splitlines()]


class Release(NamedTuple):
    """A release, and the folder of what it wrote."""

    name: str
    commit: str
    schema: str

    @property
    def folder(self):
        return HERE / self.name

    @property
    def policies(self):
        studies = sorted(self.folder.glob("studies/*.toml"))
        return [ReleasedPolicy(self.folder / "policies" / f"{study.stem}.pldc", study) for study in studies]

    def read(self, file):
        return json.loads((self.folder / file).read_text())

    def restore(self, url, server=None):
        """Put its database in the place of an empty one. Postgres needs its `server`."""
        if url.startswith("sqlite"):
            shutil.copy(self.folder / "database.sqlite", url.removeprefix("sqlite:///"))
        else:
            psql = [server.programs / "psql", "-Xq", "-v", "ON_ERROR_STOP=1"]
            subprocess.run([*psql, "-f", self.folder / "database.sql", url], check=True, capture_output=True)


FIRST, SECOND = RELEASES = Release("0.1.0", "e08c185", "0001"), Release("0.2.0", "9693478", "0002")
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)

# Other tests borrow these, to spare a training.
STUDIES, POLICIES = FIRST.folder / "studies", FIRST.folder / "policies"


def released_policies():
    """Every kind of version of every release."""
    return [policy for release in RELEASES for policy in release.policies]


def file_contents(path):
    """The record and the arrays of a policy file, read as docs/formats.md describes it and without pldc."""
    with zipfile.ZipFile(path) as archive:
        arrays = {
            name: np.frombuffer(archive.read(f"arrays/{name}"), dtype).reshape(shape)
            for name, (dtype, shape) in json.loads(archive.read("manifest.json"))["arrays"].items()
        }
        return json.loads(archive.read("record.json")), arrays


def state_folder(state_dir, database_file):
    """Where under PLDC_STATE_DIR a release keeps the state of a SQLite database."""
    return state_dir / hashlib.sha256(bytes(database_file)).hexdigest()[:16]


class Disk:
    """A copy of a release's SQLite database, on a disk that can be taken away and brought back."""

    def __init__(self, folder, release):
        self._present, self._absent, self._mount = folder / "disk", folder / "no-disk", folder / "mount"
        self._present.mkdir(parents=True)
        self._absent.touch()
        self.file = self._mount / "registry.db"
        self.url = f"sqlite:///{self.file}"
        self.direct_url = f"sqlite:///{self._present / 'registry.db'}"
        release.restore(self.direct_url)
        self.take_away()

    def take_away(self):
        self._point_at(self._absent)

    def bring_back(self):
        self._point_at(self._present)

    def _point_at(self, target):
        link = self._mount.with_suffix(".new")
        link.symlink_to(target)
        link.replace(self._mount)


def registry_contents(registry, name):
    """What a registry holds of one policy and of all, as its methods give it."""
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


def watch_contents(registry, name):
    """What a watch has found of one policy, and what waits for it. It takes a `BundleRegistry`."""
    registry.watch.backlog.take_in()
    findings = registry.watch.reports()[name].versions
    return {
        "findings": list(findings.items()),
        "worst": [registry.watch.results.worst(name, version, 3) for version in findings],
        "to learn": sorted(registry.watch.results.to_learn(name, 100)),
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


def assert_unproven_as_released(policy, case, today):
    """All but at a second-stage price beyond its range, which the release clipped and today proves."""
    where = f"{case['b']} with {case['options']}"
    if not policy.data.clips(np.array(case["b"], float)):
        assert today.proof is None, where
        assert_same_answer(today, case["answer"], where)
    else:
        assert today.out_of_range == case["answer"]["out_of_range"] != [], where
        assert today.proof is not None, where
        assert today.status == policy.prescribe(case["b"], **case["options"] | {"prove": True}).status, where


def assert_proven_alike(today, released, gap, where=""):
    """Two proofs may stop at different x. But each one's bound holds for the other's true cost."""
    assert today.status == released["status"], where
    if today.status == "ok":
        now, then = today.proof, released["proof"]
        assert now.gap <= gap, where
        rounding = 1e-6 * abs(then["objective"])
        low, high = sorted((now.bound, now.objective))
        assert low - rounding <= then["objective"] <= high + rounding, where
