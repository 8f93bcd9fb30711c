"""Today's service takes over the state folder of a released replica."""

import json
import shutil
from types import SimpleNamespace

import pldc
from tests.release import stored
from tests.support.service import Served, eventually


def test_the_local_copy_answers_and_each_unsent_decision_is_logged_once(tmp_path):
    disk = stored.Disk(tmp_path)
    decisions = json.loads(stored.STATE_DECISIONS.read_text())
    with pldc.Registry(disk.direct_url) as registry:
        registry.upgrade()
        # As if the release had been stopped between sending this one and deleting it from its spool.
        sent = decisions[1] | {name: decisions[1][name].encode() for name in ("inputs", "answer")}
        registry.decisions.write([pldc.Decision(**sent)])

    replica = Served(disk.url, tmp_path / "replica", auth="keys", retention_days=0, master_deadline=60)
    shutil.copytree(stored.STATE, stored.state_folder(replica.state_dir, disk.file))
    with replica:
        caller, new_ids = replica.client(stored.CALLER_KEY), []
        for case in json.loads(stored.DATABASE_CONTENTS.read_text())["cases"]:
            reply = caller.post("/prescribe", json={"b": case["b"], **case["options"]}).raise_for_status()
            answer = SimpleNamespace(**{"violations": {}, **reply.json()})
            assert (answer.policy, answer.version) == (stored.DATABASE_POLICY, 1)
            stored.assert_same_answer(answer, case["answer"])
            new_ids.append(answer.decision_id)
        assert replica.http.post("/prescribe", json={"b": case["b"]}).status_code == 401
        assert replica.http.get("/health/ready").json()["database"] == "down"

        disk.bring_back()
        with pldc.Registry(disk.direct_url) as registry:
            eventually(lambda: len(registry.decisions.read(None)) >= len(decisions) + len(new_ids))

    with pldc.Registry(disk.direct_url) as registry:
        logged = registry.decisions.read(None)
    old = [decision for decision in logged if decision.decision_id not in new_ids]
    stored.assert_as_released(old, decisions)
    assert len(logged) == len(old) + len(new_ids)
