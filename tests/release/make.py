"""Pins the last of `stored.RELEASES` with that release's own code: `python -m tests.release.make`.

Add the release there, write its studies, and choose below what its databases hold. Files that exist are kept.
"""

import contextlib
import dataclasses
import json
import re
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from datetime import datetime
from pathlib import Path

import msgspec
import numpy as np

import pldc
import pldc_trainer
from pldc.registry.bundles import BundleRegistry
from tests.release import stored
from tests.support.commands import run_pldc
from tests.support.postgres import Postgres
from tests.support.release import unpacked
from tests.support.service import Served, eventually
from tests.support.wide import trained_as_wide

RELEASE = stored.RELEASES[-1]
POLICIES = {released.name: released for released in RELEASE.policies}
CANDIDATE_INPUTS = 300
WATCHED = "cvar"
PROVING = {WATCHED: [], "second-stage-prices": ["always"], "state": ["always", "on-request"]}
"""The databases' policies, and what `pldc proving` is set to in turn."""


def write_policy(released):
    study = pldc_trainer.Study.load(released.study)
    trained = trained_as_wide(study) if released.name == "wide" else pldc_trainer.train(study, workers=1)
    trained.save(released.file)
    lines = [json.dumps(case) + "\n" for case in cases_of(released)]
    released.file.with_suffix(".jsonl").write_text("".join(lines))


def cases_of(released):
    """One input for each way in which the policy answers, both inside its ranges and beyond them."""
    policy, found = pldc.Policy.load(released.file), {}
    ways = [{"prove": True, "gap": 1e-7}, {"prove": False, "prices": True}]
    if policy.record.fit != "none":
        ways += [{"prove": False, "repair": False}, {"prove": False, "timeout": 0}]
    for b in (b for beyond in (0, 0.5, 2) for b in inputs_of(policy, CANDIDATE_INPUTS // 3, beyond)):
        for number, options in enumerate(ways):
            answer = policy.prescribe(b, **options)
            # This price is clipped, and so nothing is promised of the unproven answer.
            if "gas_price" in answer.out_of_range and not options["prove"]:
                continue
            way = (number, answer.status, answer.source, answer.feasible, bool(answer.out_of_range))
            fields = {name: plain(getattr(answer, name)) for name in (*stored.ANSWER_FIELDS, "proof")}
            found.setdefault(way, {"b": b, "options": options, "answer": fields})
    return [found[way] for way in sorted(found)]


def inputs_of(policy, count, beyond=0):
    """Uniform in the ranges, widened by `beyond` widths on each side."""
    rng = np.random.default_rng(1)

    def draws(each):
        if each.values:
            return rng.choice(each.values, count)
        return each.low + rng.uniform(-beyond, 1 + beyond, count) * (each.high - each.low)

    return np.column_stack([draws(each) for each in policy.record.parameters]).round(3).tolist()


def fill(url, folder):
    """Something in every table, as operators, callers and a watch leave it."""
    env = {"PLDC_DATABASE_URL": url}
    with pldc.Registry(url) as registry:
        for name, modes in PROVING.items():
            registry.promote(
                *registry.import_file(POLICIES[name].file), force=True, actor="operator", reason="pinned"
            )
            for mode in modes:
                run_pldc("proving", name, mode, env=env)
        watched = registry.load(WATCHED)
        registry.promote(
            WATCHED, registry.store(watched), force=True, actor="operator", reason="Ligne coupée"
        )
        registry.rollback(WATCHED, actor="operator")
        registry.set_thresholds(WATCHED, pldc.Thresholds(1.0, 0.95, max_gap=0.02))
        registry.keys.add("dispatch", "caller", stored.CALLER_KEY)
        registry.keys.create("former", "operator")
        registry.keys.revoke("former")

        replica = Served(url, folder, auth="keys", retention_days=0, master_deadline=60)
        with replica, pldc.Client(replica.url, key=stored.CALLER_KEY, timeout=120) as client:
            rows = inputs_of(watched, 8, beyond=0.5)
            client.prescribe_batch(rows[:6], policy=WATCHED)
            client.prescribe(rows[6], policy=WATCHED, recourse=["*_shed"], request_id="Ligne coupée")
            eventually(lambda: len(registry.decisions.read(None)) == 7)
            run_pldc("watch", "--once", env=env, expect=3)
            client.prescribe(rows[7], policy=WATCHED)


def write_databases(folder):
    contents, url = {}, f"sqlite:///{folder / 'filled.db'}"
    fill(url, folder / "sqlite")
    with contextlib.closing(sqlite3.connect(folder / "filled.db")) as connection:
        connection.execute("VACUUM INTO ?", [str(RELEASE.folder / "database.sqlite")])
    contents["sqlite"] = contents_of(url)

    with Postgres() as server:
        url = server.new_database()
        fill(url, folder / "postgres")
        dump = subprocess.check_output([server.programs / "pg_dump", "--no-owner", url], text=True)
        contents["postgres"] = contents_of(url)
    # These lines would tie the dump to the version of Postgres that made it.
    portable = re.sub(r"(?m)^(\\(un)?restrict |SET transaction_timeout).*\n", "", dump)
    (RELEASE.folder / "database.sql").write_text(portable)
    write_json(RELEASE.folder / "databases.json", contents)


def contents_of(url):
    with BundleRegistry(url) as registry:
        watch = stored.watch_contents(registry, WATCHED)
        return plain(stored.registry_contents(registry, WATCHED) | {"watch": watch})


def write_state(folder):
    """A replica copies what is live, restarts without its database, answers, and stops."""
    disk = stored.Disk(folder, RELEASE)
    replica = Served(disk.url, folder / "replica", auth="keys", retention_days=0, master_deadline=60)
    state = stored.state_folder(replica.state_dir, disk.file)
    disk.bring_back()
    with replica:
        eventually(lambda: list(state.rglob("live.json")))
    disk.take_away()
    with replica, pldc.Client(replica.url, key=stored.CALLER_KEY, timeout=120) as client:
        for name in PROVING:
            client.prescribe(
                POLICIES[name].cases[0]["b"], policy=name, request_id="Ligne coupée", prices=True
            )
        eventually(lambda: list(state.rglob("*.segment")))
        client.prescribe_batch(
            [case["b"] for case in POLICIES[WATCHED].cases[:2]], policy=WATCHED, prove=True
        )
    shutil.copytree(state, RELEASE.folder / "state")

    with pldc.Registry(disk.direct_url) as registry:
        earlier = registry.decisions.read(None)
        disk.bring_back()
        with replica:
            eventually(lambda: not list(state.rglob("*.segment")))
        sent = [decision for decision in registry.decisions.read(None) if decision not in earlier]
    write_json(RELEASE.folder / "state-decisions.json", plain(sent))


def plain(value):
    """What JSON can hold, with the fields of every record by name."""
    if isinstance(value, msgspec.Struct):
        return plain(msgspec.structs.asdict(value))
    if dataclasses.is_dataclass(value):
        return plain(vars(value))
    if hasattr(value, "_asdict"):
        return plain(value._asdict())
    if isinstance(value, dict):
        return {name: plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, datetime):
        return value.isoformat()
    return value.decode() if isinstance(value, bytes) else value


def write_json(path, content):
    path.write_text(json.dumps(content) + "\n")


def main():
    tree = unpacked(RELEASE.commit)
    if not Path(pldc.__file__).is_relative_to(tree.folder):
        sys.stdout.write(tree.python("-m", "tests.release.make"))
        return
    (RELEASE.folder / "policies").mkdir(exist_ok=True)
    for released in RELEASE.policies:
        if not released.file.exists():
            write_policy(released)
    with tempfile.TemporaryDirectory() as folder:
        if not (RELEASE.folder / "databases.json").exists():
            write_databases(Path(folder))
        if not (RELEASE.folder / "state").exists():
            write_state(Path(folder) / "state")


if __name__ == "__main__":
    main()
