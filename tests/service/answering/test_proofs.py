"""Proofs over HTTP, from real provers. tests/support/shop.py has the figures by hand."""

import asyncio
import json
from concurrent.futures import ThreadPoolExecutor

import pytest

import pldc
from tests.release.stored import SECOND
from tests.support.service import Served, check_against_openapi, eventually
from tests.support.shop import careless_shop, sound_shop

(PRICED,) = (each for each in SECOND.policies if each.name == "second-stage-prices")
PATIENT = {"proof_timeout": 300, "max_proof_timeout": 300, "master_deadline": 60}


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    folder = tmp_path_factory.mktemp("proofs")
    url = f"sqlite:///{folder / 'registry.db'}"
    with pldc.Registry(url) as registry:
        for policy in (careless_shop(), sound_shop("sound"), careless_shop("simulated")):
            registry.promote(policy.name, registry.store(policy), force=True, reason="a test")
        registry.import_file(PRICED.file)
        registry.promote(PRICED.name, 1)
        with Served(url, folder, "--default-policy", "shop", **PATIENT) as served:
            served.registry, served.document = registry, served.http.get("/openapi.json").json()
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
    before = served.metric("pldc_proofs_total", outcome="confirmed")
    answer = post(recourse=["ru*"], gap=1e-7, prices=True, request_id="improved")
    assert (answer["status"], answer["source"], answer["x"]) == (
        "ok",
        "master",
        pytest.approx({"order": 105}),
    )
    assert (answer["proof"]["objective"], answer["proof"]["bound"]) == pytest.approx((127.5, 127.5))
    assert answer["prices"] == pytest.approx({"level": 1})
    assert answer["recourse"] == {"rush": pytest.approx({"mean": 7.5, "min": 0, "max": 30}, abs=1e-9)}
    assert answer["proof"]["passes"] == 1, "the stored bases give the cuts that are missing"
    assert served.metric("pldc_proofs_total", outcome="confirmed") == before + 1
    assert (post(prove=False)["x"], post(prove=False)["proof"]) == ({"order": 0}, None)
    (logged,) = eventually(
        lambda: [each for each in served.registry.decisions.read("shop") if each.request_id == "improved"]
    )
    assert json.loads(logged.answer) == answer


def test_proofs_of_several_passes_are_counted_apart(served, post):
    before, rows = served.metric("pldc_proofs_total", outcome="improved"), [c["b"] for c in PRICED.cases]
    answers = post("/prescribe/batch", policy=PRICED.name, b=rows, gap=1e-7)["answers"]
    several = sum(answer["status"] == "ok" and answer["proof"]["passes"] > 1 for answer in answers)
    assert served.metric("pldc_proofs_total", outcome="improved") - before == several > 0


def test_a_good_answer_keeps_its_source_and_an_impossible_input_is_infeasible(served, post):
    quick, proven = post(policy="sound", prove=False), post(policy="sound", prove=True)
    assert (proven["x"], proven["source"], proven["proof"]["passes"]) == (quick["x"], quick["source"], 1)
    assert served.metric("pldc_proofs_total", policy="sound", outcome="confirmed") == 1
    assert (post(b=[320], prove=False)["status"], post(b=[320])["status"]) == ("ok", "infeasible")


@pytest.mark.parametrize("path", ["/prescribe", "/prescribe/batch"])
@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"prove": True, "repair": False}, "prove"),
        ({"prove": "yes"}, "prove"),
        ({"prove": True, "gap": 1e-9}, "gap"),
        ({"prove": True, "gap": float("nan")}, "gap"),
        ({"gap": 1e-3, "repair": False}, "gap"),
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
    assert (answer["cause"], answer["x"]) == ("timeout", pytest.approx({"order": 105}))


def test_a_batch_is_proven_row_by_row_and_keeps_what_it_had_at_its_deadline(post):
    levels = [90 + row / 4 for row in range(70)]
    answers = post("/prescribe/batch", b=[[level] for level in [*levels, 320]], prove=True)["answers"]
    assert answers.pop()["status"] == "infeasible"
    costs = [answer["proof"]["objective"] for answer in answers]
    assert costs == pytest.approx([level + 22.5 for level in levels], rel=5e-4)
    assert post("/prescribe/batch", b=[], prove=True)["answers"] == []

    timeout = 0.02

    def cut_short():
        """The timeout moves until it falls within the batch, however quick the machine is."""
        nonlocal timeout
        rows = post("/prescribe/batch", policy="sound", b=[[100]] * 2000, prove=True, timeout=timeout)
        statuses = [answer["status"] for answer in rows["answers"]]
        timeout *= 0.5 if statuses[-1] == "ok" else 1.5
        return statuses[0] == "ok" and statuses[-1] != "ok" and rows["answers"]

    kinds = {(row["status"], row["cause"]) for row in eventually(cut_short)}
    assert kinds == {("ok", None), ("deadline", "timeout")}


def test_each_proof_across_promotions_is_from_the_version_that_it_names(served, post):
    registry = served.registry
    for policy in (careless_shop("moving"), sound_shop("moving")):
        registry.store(policy)
    registry.promote("moving", 1, force=True, reason="a test")
    eventually(lambda: served.http.get("/policies/moving").is_success)
    answers = []

    def answered_by(version):
        answers.extend(pool.map(lambda _: post(policy="moving", prove=True), range(4)))
        return answers[-1]["version"] == version

    with ThreadPoolExecutor(4) as pool:
        assert answered_by(1)
        registry.promote("moving", 2, force=True, reason="a test")
        eventually(lambda: answered_by(2))
    kinds = {(answer["version"], answer["status"], answer["source"]) for answer in answers}
    assert kinds == {(1, "ok", "master"), (2, "ok", sound_shop().prescribe([105], prove=True).source)}


@pytest.fixture(params=["/prescribe", "/prescribe/batch"])
def ask(request, post):
    """One answer, by either route."""

    def ask(b=(105,), **fields):
        if request.param == "/prescribe":
            return post(b=b, **fields)
        return post(request.param, b=[b], **fields)["answers"][0]

    return ask


def is_proven(answer):
    """The careless shop's unproven answer orders nothing."""
    assert answer["cause"] is None
    if answer["proof"] is None:
        assert answer["x"]["order"] <= 0
        return False
    assert (answer["status"], answer["proof"]["objective"]) == ("ok", pytest.approx(127.5, rel=1e-3))
    return True


def test_an_answer_is_proven_unless_the_request_declines(ask):
    for fields in ({}, {"prove": None}, {"prices": True}, {"gap": 1e-3}, {"timeout": 200}):
        assert is_proven(ask(**fields)), fields
    for fields in ({"prove": False}, {"repair": False}, {"prove": False, "timeout": 200}):
        assert not is_proven(ask(**fields)), fields
    assert ask(gap=1e-7)["proof"]["gap"] <= 1e-7
    assert ask(timeout=0)["cause"] == "timeout"


def test_on_request_proves_only_where_a_request_asks_for_that(served, ask):
    def becomes(proving):
        served.registry.set_proving("simulated", proving)
        eventually(lambda: served.http.get("/policies/simulated").json()["proving"] == proving)

    becomes("on-request")
    for fields in ({}, {"prices": True}, {"timeout": 200}):
        assert not is_proven(ask(policy="simulated", **fields)), fields
    for fields in ({"prove": True}, {"gap": 1e-3}, {"recourse": ["rush"]}):
        assert is_proven(ask(policy="simulated", **fields)), fields
    assert is_proven(ask(policy="shop"))
    becomes("always")
    assert is_proven(ask(policy="simulated"))


def test_an_unproven_answer_at_a_price_beyond_its_range_is_proven_instead(ask):
    policy = pldc.Policy.load(PRICED.file)
    (low, high), price = policy.data.ranges, policy.parameters[1]
    assert ask(high.tolist(), policy=PRICED.name, prove=False)["proof"] is None
    b = [high[0], high[1] + 3 * (high[1] - low[1])]
    answer = ask(b, policy=PRICED.name, prove=False)
    assert (answer["status"], answer["out_of_range"]) == ("ok", [price])
    optimum = policy.prescribe(b, prove=True, gap=1e-7).proof.objective
    assert answer["proof"]["objective"] == pytest.approx(optimum, rel=policy.record.optimality_tolerance)


def test_both_clients_get_proofs_by_default_and_may_decline_them(served):
    async def asynchronously(**options):
        async with pldc.AsyncClient(served.url, timeout=300, batch_timeout=300) as client:
            return await client.prescribe([105], **options), *await client.prescribe_batch([[105]], **options)

    def answers(**options):
        own = client.prescribe([105], **options), *client.prescribe_batch([[105]], **options)
        return *own, *asyncio.run(asynchronously(**options))

    with pldc.Client(served.url, timeout=300, batch_timeout=300) as client:
        for options, expected in (({}, True), ({"gap": 1e-6}, True), ({"prove": False}, False)):
            assert [is_proven(answer.to_dict()) for answer in answers(**options)] == [expected] * 4
        for answer in answers(recourse="rush", gap=1e-7):
            assert (answer.proof.objective, answer.recourse["rush"].max) == pytest.approx((127.5, 30))
            assert answer.to_dict()["proof"]["gap"] == answer.proof.gap
        with pytest.raises(pldc.InputError, match='Did you mean "rush"'):
            client.prescribe([105], recourse=["rusk"])
