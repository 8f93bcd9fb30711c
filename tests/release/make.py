"""Writes the stored files of this folder with the release's own code: `python -m tests.release.make`.

Files that exist are kept. To pin another kind of version, add its study and run this again.
"""

import dataclasses
import json
import shutil
import sys
import tempfile
from datetime import datetime
from pathlib import Path

import msgspec
import numpy as np

import pldc
import pldc_trainer
from tests.release import stored
from tests.support.postgres import Postgres
from tests.support.release import COMMIT, unpacked
from tests.support.service import Served, eventually

CANDIDATE_INPUTS = 1500
OPTIONS = ({"prices": True}, {"repair": False}, {"timeout": 0})


def write_policy(released):
    pldc_trainer.train(pldc_trainer.Study.load(released.study), workers=1).save(released.file)
    lines = [json.dumps(case) + "\n" for case in cases_of(pldc.Policy.load(released.file))]
    released.file.with_suffix(".jsonl").write_text("".join(lines))


def cases_of(policy):
    """One input for each way in which the policy answers, from inside its ranges if that is possible."""
    low, high = np.array([(parameter.low, parameter.high) for parameter in policy.record.parameters]).T
    rng, found = np.random.default_rng(1), {}
    for beyond in (0, 0.5, 2):
        shares = rng.uniform(-beyond, 1 + beyond, (CANDIDATE_INPUTS // 3, len(low)))
        for b in (low + shares * (high - low)).round(3).tolist():
            for number, options in enumerate(OPTIONS):
                answer = policy.prescribe(b, **options)
                way = (number, answer.status, answer.source, answer.feasible, *unmet_kinds(answer))
                if way not in found:
                    found[way] = {"b": b, "options": options, "answer": answer_fields(answer)}
    return [found[way] for way in sorted(found)]


def unmet_kinds(answer):
    """Which of rows, bounds and feasibility cuts an infeasible answer misses."""
    names = answer.violations if answer.status == "infeasible" else ()
    return sorted({name.partition("(")[2][:6] for name in names})


def answer_fields(answer):
    return {name: getattr(answer, name) for name in stored.ANSWER_FIELDS}


def write_database_contents(folder):
    with Postgres() as server:
        postgres_url = server.new_database()
        stored.restore_dump(server, postgres_url)
        urls = {"sqlite": stored.Disk(folder).direct_url, "postgres": postgres_url}
        contents = {}
        for kind, url in urls.items():
            with pldc.Registry(url) as registry:
                policy = registry.load(stored.DATABASE_POLICY)
                cases = [case for case in cases_of(policy) if "prices" in case["options"]]
                contents[kind] = plain(stored.registry_contents(registry))
    write_json(stored.DATABASE_CONTENTS, {**contents, "cases": cases})


def write_state(folder):
    """A replica copies what is live, restarts without its database, answers, and stops."""
    disk = stored.Disk(folder)
    rows = [case["b"] for case in json.loads(stored.DATABASE_CONTENTS.read_text())["cases"]]
    replica = Served(disk.url, folder / "replica", auth="keys", retention_days=0)
    state = stored.state_folder(replica.state_dir, disk.file)
    disk.bring_back()
    with replica:
        eventually(lambda: list(state.rglob("live.json")))
    disk.take_away()
    with replica, pldc.Client(replica.url, key=stored.CALLER_KEY, timeout=60) as client:
        client.prescribe(rows[0], request_id="Ligne coupée", prices=True)
        eventually(lambda: list(state.rglob("*.segment")))
        client.prescribe_batch(rows)
    shutil.copytree(state, stored.STATE)

    disk.bring_back()
    with replica, pldc.Registry(disk.url) as registry:
        eventually(lambda: not list(state.rglob("*.segment")))
        write_json(stored.STATE_DECISIONS, plain(registry.decisions.read(None)))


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
    release = unpacked(COMMIT)
    if not Path(pldc.__file__).is_relative_to(release.folder):
        sys.stdout.write(release.python("-m", "tests.release.make"))
        return
    stored.POLICIES.mkdir(exist_ok=True)
    for released in stored.released_policies():
        if not released.file.exists():
            write_policy(released)
    with tempfile.TemporaryDirectory() as folder:
        if not stored.DATABASE_CONTENTS.exists():
            write_database_contents(Path(folder) / "databases")
        if not stored.STATE.exists():
            write_state(Path(folder) / "state")


if __name__ == "__main__":
    main()
