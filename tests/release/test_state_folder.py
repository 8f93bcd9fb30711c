"""Today's service takes over the state folder of a released replica."""

import shutil
from types import SimpleNamespace

import pldc
from tests.release import stored
from tests.support.service import Served, eventually


def live_cases(release):
    """The answers of each policy that is live in a release's database."""
    if release == stored.FIRST:
        return {"fixture": release.read("databases.json")["cases"]}
    live = release.read("databases.json")["sqlite"]["live"]
    return {each.name: each.cases for each in release.policies if each.name in live}


@stored.each_release
def test_the_local_copy_answers_and_each_unsent_decision_is_logged_once(release, tmp_path):
    disk, unsent = stored.Disk(tmp_path, release), release.read("state-decisions.json")
    with pldc.Registry(disk.direct_url) as registry:
        registry.upgrade()
        # As if the release had been stopped between sending this one and deleting it from its spool.
        sent = unsent[1] | {name: unsent[1][name].encode() for name in ("inputs", "answer")}
        registry.decisions.write([pldc.Decision(**sent)])
        expected = {each.decision_id for each in registry.decisions.read(None)}
    unsent_ids = [decision["decision_id"] for decision in unsent]
    expected |= set(unsent_ids)

    replica = Served(disk.url, tmp_path / "replica", auth="keys", retention_days=0, master_deadline=60)
    shutil.copytree(release.folder / "state", stored.state_folder(replica.state_dir, disk.file))
    with replica, pldc.Registry(disk.direct_url) as registry:
        caller = replica.client(stored.CALLER_KEY)

        def ask(**fields):
            reply = caller.post("/prescribe", json=fields).raise_for_status().json()
            assert (reply["policy"], reply["version"]) == (fields["policy"], 1)
            expected.add(reply["decision_id"])
            return SimpleNamespace(**{"violations": {}, **reply})

        for name, cases in live_cases(release).items():
            policy = registry.load(name)
            for case in (case for case in cases if "timeout" not in case["options"]):
                answer = ask(policy=name, b=case["b"], **case["options"] | {"prove": False})
                stored.assert_unproven_as_released(policy, case, answer)
            assert ask(policy=name, b=cases[0]["b"]).proof is not None
        assert replica.http.post("/prescribe", json={"b": case["b"]}).status_code == 401
        assert replica.http.get("/health/ready").json()["database"] == "down"

        disk.bring_back()
        eventually(lambda: len(registry.decisions.read(None)) >= len(expected))
        logged = registry.decisions.read(None)
    assert sorted(decision.decision_id for decision in logged) == sorted(expected)
    stored.assert_as_released([each for each in logged if each.decision_id in unsent_ids], unsent)
