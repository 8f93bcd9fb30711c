"""Proofs over HTTP, from real provers. tests/support/shop.py has the figures by hand."""

import asyncio
import json
import os
from concurrent.futures import ThreadPoolExecutor

import pytest

import pldc
from tests.support.service import Served, check_against_openapi, eventually
from tests.support.shop import careless_shop, sound_shop

# Provers run at low priority, beside the other tests.
PATIENT = {"proof_timeout": 300, "max_proof_timeout": 300, "master_deadline": 60}


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    folder = tmp_path_factory.mktemp("proofs")
    url = f"sqlite:///{folder / 'registry.db'}"
    with pldc.Registry(url) as registry:
        for policy in (careless_shop(), sound_shop("sound"), careless_shop("always")):
            registry.promote(policy.name, registry.store(policy), force=True)
        with Served(url, folder, "--default-policy", "shop", prover_versions=2, **PATIENT) as served:
            served.registry, served.document = registry, served.http.get("/openapi.json").json()
            served.http.post("/prescribe", json={"b": [105]})
            assert served.side_processes() == []
            yield served


@pytest.fixture
def post(served):
    def post(path="/prescribe", status=200, **fields):
        response = served.http.post(path, content=json.dumps({"b": [105], **fields}), timeout=310)
        assert response.status_code == status, response.text
        check_against_openapi(served.document, "POST", path, response)
        return response.json() if status == 200 else response.json()["error"]

    return post


def test_a_bad_answer_is_improved_logged_and_counted_and_the_quick_one_stays(served, post):
    before = served.metric("pldc_proofs_total", outcome="improved")
    answer = post(recourse=["ru*"], gap=1e-7, prices=True, request_id="improved")
    assert (answer["status"], answer["source"], answer["x"]) == (
        "ok",
        "master",
        pytest.approx({"order": 105}),
    )
    assert (answer["proof"]["objective"], answer["proof"]["bound"]) == pytest.approx((127.5, 127.5))
    assert answer["prices"] == pytest.approx({"level": 1})
    assert answer["recourse"] == {"rush": pytest.approx({"mean": 7.5, "min": 0, "max": 30}, abs=1e-9)}
    assert served.metric("pldc_proofs_total", outcome="improved") == before + 1
    assert (post()["x"], post()["proof"]) == ({"order": 0}, None)
    (logged,) = eventually(
        lambda: [each for each in served.registry.decisions.read("shop") if each.request_id == "improved"]
    )
    assert json.loads(logged.answer) == answer
    assert all(prover.nice() > os.nice(0) for prover in served.side_processes())


def test_a_good_answer_keeps_its_source_and_an_impossible_input_is_infeasible(served, post):
    quick, proven = post(policy="sound"), post(policy="sound", prove=True)
    assert (proven["x"], proven["source"], proven["proof"]["passes"]) == (quick["x"], quick["source"], 1)
    assert served.metric("pldc_proofs_total", policy="sound", outcome="confirmed") == 1
    assert (post(b=[320])["status"], post(b=[320], prove=True)["status"]) == ("ok", "infeasible")


def test_a_prover_that_holds_two_versions_proves_for_three(post):
    for name in ("shop", "sound", "always") * 2:
        answer = post(policy=name, prove=True)
        assert (answer["policy"], answer["proof"]["objective"]) == (name, pytest.approx(127.5))


@pytest.mark.parametrize("path", ["/prescribe", "/prescribe/batch"])
@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"prove": True, "repair": False}, "prove"),
        ({"prove": "yes"}, "prove"),
        ({"prove": True, "gap": 1e-9}, "gap"),
        ({"prove": True, "gap": float("nan")}, "gap"),
        ({"gap": 1e-3}, "gap"),
        ({"prove": True, "timeout": -1}, "timeout"),
        ({"prove": True, "timeout": float("inf")}, "timeout"),
        ({"recourse": "rush"}, "recourse"),
        ({"recourse": ["rush"] * 1001}, "recourse"),
        ({"recourse": ["rush"], "prove": False}, "recourse"),
        ({"recourse": ["ru:sh"]}, "recourse"),
    ],
)
def test_a_bad_option_is_refused_by_name(post, path, fields, field):
    assert post(path, 422, b=[[105]] if "batch" in path else [105], **fields)["field"] == field


def test_with_no_time_the_quick_answer_claims_nothing(post):
    answer = post(policy="sound", prove=True, prices=True, timeout=0)
    assert (answer["status"], answer["prices"], answer["proof"]["objective"]) == ("deadline", None, None)
    assert answer["x"] == pytest.approx({"order": 105})


def test_a_batch_is_proven_row_by_row_and_keeps_what_it_had_at_its_deadline(post):
    levels = [90 + row / 4 for row in range(70)]
    answers = post("/prescribe/batch", b=[[level] for level in [*levels, 320]], prove=True)["answers"]
    assert answers.pop()["status"] == "infeasible"
    costs = [answer["proof"]["objective"] for answer in answers]
    assert costs == pytest.approx([level + 22.5 for level in levels], rel=5e-4)
    assert post("/prescribe/batch", b=[], prove=True)["answers"] == []

    def cut_short():
        rows = post("/prescribe/batch", policy="sound", b=[[100]] * 2000, prove=True, timeout=0.1)["answers"]
        return rows[0]["status"] == "ok" and rows

    statuses = [answer["status"] for answer in eventually(cut_short)]
    assert set(statuses[statuses.index("deadline") :]) == {"deadline"}


def test_always_proves_single_requests_unless_they_say_otherwise(served, post):
    served.registry.set_proving("always", "always")
    eventually(lambda: served.http.get("/policies/always").json()["proving"] == "always")
    assert post(policy="always")["proof"]["objective"] == pytest.approx(127.5)
    assert post(policy="always", gap=0.5)["proof"]["gap"] <= 0.5
    batch = post("/prescribe/batch", policy="always", b=[[105]])["answers"]
    for quick in (post(), post(policy="always", prove=False), post(policy="always", repair=False), *batch):
        assert quick["proof"] is None
    served.registry.set_proving("always", "on-request")
    eventually(lambda: post(policy="always")["proof"] is None)


def test_each_proof_across_promotions_is_from_the_version_that_it_names(served, post):
    registry = served.registry
    for policy in (careless_shop("moving"), sound_shop("moving")):
        registry.store(policy)
    registry.promote("moving", 1, force=True)
    eventually(lambda: served.http.get("/policies/moving").is_success)
    answers = []

    def answered_by(version):
        answers.extend(pool.map(lambda _: post(policy="moving", prove=True), range(4)))
        return answers[-1]["version"] == version

    with ThreadPoolExecutor(4) as pool:
        assert answered_by(1)
        registry.promote("moving", 2, force=True)
        eventually(lambda: answered_by(2))
    kinds = {(answer["version"], answer["status"], answer["source"]) for answer in answers}
    assert kinds == {(1, "ok", "master"), (2, "ok", sound_shop().prescribe([105]).source)}


def test_both_clients_read_a_proof(served):
    async def asynchronously():
        async with pldc.AsyncClient(served.url, batch_timeout=300) as client:
            return (await client.prescribe_batch([[105]], prove=True, gap=1e-6, recourse=("rush",)))[0]

    with pldc.Client(served.url, timeout=300) as client:
        for answer in (client.prescribe([105], recourse="rush"), asyncio.run(asynchronously())):
            assert (answer.proof.objective, answer.recourse["rush"].max) == pytest.approx((127.5, 30))
            assert answer.to_dict()["proof"]["gap"] == answer.proof.gap
        assert client.prescribe([105]).proof is None
        with pytest.raises(pldc.InputError, match='Did you mean "rush"'):
            client.prescribe([105], recourse=["rusk"])
