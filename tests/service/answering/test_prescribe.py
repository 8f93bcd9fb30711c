"""The callers' routes on one keyless service. Every response is also held to the OpenAPI document."""

import json
import re

import jsonschema
import pytest

import pldc
from pldc_service.answering import parsing, prescriber
from tests.support.policies import two_units
from tests.support.service import Served, check_against_openapi, cost_by_hand, eventually

NAMED = '"b": {"DEMAND": 4, "CAPACITY": 10}'


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    folder = tmp_path_factory.mktemp("prescribe")
    url = f"sqlite:///{folder / 'registry.db'}"
    with pldc.Registry(url) as registry:
        registry.promote("units", registry.store(two_units(notes=("A caveat.",))))
        registry.store(two_units(price=2.0))
        registry.promote("dearer", registry.store(two_units("dearer", price=2.0)))
        limits = {"max_body_bytes": 200_000, "max_batch_bytes": 400_000, "max_batch_rows": 300}
        patience = {"master_deadline": 60, "batch_deadline": 60, "allowed_hosts": "Dispatch.example"}
        with Served(url, folder, "--default-policy", "units", **limits, **patience) as served:
            served.registry = registry
            served.document = served.http.get("/openapi.json").json()
            yield served


@pytest.fixture
def post(served):
    def post(body, path="/prescribe", status=200, **options):
        content = json.dumps(body) if isinstance(body, dict) else body
        response = served.http.post(path, content=content, **options)
        assert response.status_code == status, response.text
        check_against_openapi(served.document, "POST", path, response)
        return response.json() if status == 200 else response.json()["error"]

    return post


@pytest.mark.parametrize("b", [[4, 10], {"CAPACITY": 10, "DEMAND": 4.0}])
def test_the_policy_answers_by_name_or_in_order(post, b):
    answer = post({"b": b, "prove": True})
    assert re.fullmatch("[0-9A-Z]{26}", answer.pop("decision_id"))
    del answer["elapsed_us"]
    assert answer == {
        "policy": "units",
        "version": 1,
        "model_id": "0123456789ab",
        "status": "ok",
        "cause": None,
        "feasible": True,
        "max_violation": 0,
        "x": {"CHEAP": 4, "DEAR": 0},
        "eta": 5,
        "estimated_objective": 9,
        "source": "pldc",
        "out_of_range": [],
        "prices": None,
        "proof": {"objective": 9, "bound": 9, "gap": 0, "passes": 1},
        "recourse": None,
    }


def test_a_named_policy_overrides_the_default(post):
    assert post({"policy": "dearer", "b": [4, 10]})["estimated_objective"] == 13


def test_the_master_answers_what_the_policy_cannot_and_gives_prices(post):
    answer = post({"b": [14, 10], "prices": True})
    assert (answer["status"], answer["source"]) == ("ok", "master")
    assert answer["x"] == pytest.approx({"CHEAP": 10, "DEAR": 4})
    assert answer["prices"] == pytest.approx({"DEMAND": 3, "CAPACITY": -2})
    assert post({"b": [4, 10], "prices": True})["prices"] == {"DEMAND": 1, "CAPACITY": 0}


def test_an_impossible_b_gets_the_least_violation(post):
    answer = post({"b": [25, 10], "prices": True})
    assert (answer["status"], answer["feasible"], answer["prices"]) == ("infeasible", False, None)
    assert answer["violations"] == pytest.approx({"DEMAND": 5})
    assert answer["out_of_range"] == ["DEMAND"]


def test_without_repair_the_raw_answer_is_marked(post):
    answer = post({"b": [14, 10], "repair": False})
    assert (answer["status"], answer["x"]["CHEAP"]) == ("unrepaired", 14)


@pytest.mark.parametrize("request_id", ["plain", "2026-01-01T00:05:00", '<é "\\>', ""])
def test_the_log_holds_what_the_caller_sent_and_got(post, served, request_id):
    answer = post({"b": [4.25, 10], "request_id": request_id})
    assert answer["request_id"] == request_id

    def logged():
        return [d for d in served.registry.decisions.read("units") if d.decision_id == answer["decision_id"]]

    (decision,) = eventually(logged)
    assert (decision.request_id, decision.version, decision.key) == (request_id, 1, None)
    assert json.loads(decision.inputs) == {"DEMAND": 4.25, "CAPACITY": 10}
    assert json.loads(decision.answer) == answer


def test_version_and_model_id_assert_what_is_live(post):
    post({"b": [4, 10], "version": 1, "model_id": "0123456789ab"})
    post({"b": [4, 10], "version": None, "policy": None})
    assert post({"b": [4, 10], "version": 2}, status=409)["field"] == "version"
    assert post({"b": [4, 10], "version": 0}, status=409)["field"] == "version"
    assert post({"b": [[4, 10]], "model_id": ""}, "/prescribe/batch", 409)["field"] == "model_id"


def test_an_unknown_policy_does_not_fall_back_on_the_default(post):
    assert 'Did you mean "units"?' in post({"policy": "unit", "b": [4, 10]}, status=404)["message"]
    post({"policy": "", "b": [4, 10]}, status=404)


@pytest.mark.parametrize(
    ("body", "field"),
    [
        ('{"b": {"DEMAND": 4}}', "b.CAPACITY"),
        ('{"b": {"DEMAND": 4, "CAPACTY": 10}}', "b.CAPACTY"),
        ('{"b": {"DEMAND": 4, "CAPACITY": 10, "WIND": 1}}', "b.WIND"),
        ('{"b": {"DEMAND": 4, "CAPACITY": 10, "DEMAND": 5}}', "b.DEMAND"),
        ('{"b": {"DEMAND": 4, "CAPACITY": 10, "\\u0044EMAND"\n: 5}}', "b.DEMAND"),
        ('{"b": [1, 10], "request_id": "\\u003a", "b": [4, 10]}', "b"),
        ('{"b": [1, 10], "request_id": "14:05", "b": [4, 10]}', "b"),
        ('{"b": [4, 10], "request_id": "14:05", "request_id": "14:10"}', "request_id"),
        ('{"b": [4, 10], "request_id": "14:05", "verison": 2}', "verison"),
        ('{"b": [4, 10], "repair": true, "repair": false}', "repair"),
        ('{"b": [4]}', "b"),
        ('{"b": [4, 10, 1]}', "b"),
        ('{"b": 4}', "b"),
        ('{"b": [[4, 10]]}', "b"),
        ("{}", "b"),
        *(
            (f'{{"b": [{bad}, 10]}}', "b.DEMAND")
            for bad in ["true", '"4"', "null", "NaN", "-Infinity", "1e999"]
        ),
        ('{"b": [4, 1e16]}', "b.CAPACITY"),
        ('{"b": [4, 1' + "0" * 400 + "]}", "b.CAPACITY"),
        ('{"b": [4, 1' + "0" * 5000 + "]}", None),
        ('{"b": [4, 10], "verison": 2}', "verison"),
        ('{"b": [4, 10], "version": true}', "version"),
        ('{"b": [4, 10], "version": "1"}', "version"),
        ('{"b": [4, 10], "repair": "false"}', "repair"),
        ('{"b": [4, 10], "repair": null}', "repair"),
        ('{"b": [4, 10], "request_id": "a\\n"}', "request_id"),
        ('{"b": [4, 10], "request_id": "\\ud800"}', "request_id"),
        ('{"b": [4, 10], "request_id": "' + "a" * 201 + '"}', "request_id"),
        ('{"b": [4, 10]} {"b": [5, 10]}', None),
        ("[4, 10]", None),
        ("", None),
        (b'{"b": [4, 10], "request_id": "\xe9"}', None),
    ],
    ids=lambda value: repr(value)[:50],
)
def test_a_doubtful_request_is_refused_and_its_field_named(post, body, field):
    assert post(body, status=422)["field"] == field


def test_a_time_as_the_request_id_does_not_need_the_careful_reader(monkeypatch):
    monkeypatch.delattr(parsing, "_read_carefully")
    b = {"bus:1": 4, "bus:2": 10}
    for read, fields in ((parsing.read_one, {"b": b}), (parsing.read_many, {"b": [b, [4, 10], b]})):
        fields["request_id"] = "2026-01-01T14:05:00"
        assert read(json.dumps(fields).encode()) == fields


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_body_saved_on_windows_gets_the_same_answer(post, encoding):
    assert post(f"{{\r\n{NAMED}\r\n}}\r\n".encode(encoding))["estimated_objective"] == 9


def test_a_batch_answers_in_order_from_one_version(post):
    rows = [[number / 15, 10] for number in range(299)]
    batch = post({"b": [*rows, {"CAPACITY": 10, "DEMAND": 25}], "prices": True}, "/prescribe/batch")
    *answers, impossible = batch["answers"]
    assert [a["estimated_objective"] for a in answers] == pytest.approx([cost_by_hand(b, 1) for b in rows])
    assert {(a["status"], a["version"]) for a in answers} == {("ok", batch["version"])}
    assert (answers[1]["prices"]["DEMAND"], answers[-1]["prices"]["DEMAND"]) == pytest.approx((1, 3))
    assert impossible["status"] == "infeasible"
    assert len({answer["decision_id"] for answer in batch["answers"]}) == 300
    assert post({"b": []}, "/prescribe/batch")["answers"] == []


def test_a_reply_that_is_sent_in_parts_arrives_whole_and_is_logged(served, post):
    rows, request_id = [[number / 30, 10] for number in range(300)], "𝄞" * 200
    body = {"b": rows, "request_id": request_id}
    answers = post(body, "/prescribe/batch")["answers"]
    assert len(json.dumps(answers, ensure_ascii=False).encode()) > prescriber._PART_BYTES
    assert [a["estimated_objective"] for a in answers] == pytest.approx([cost_by_hand(b, 1) for b in rows])

    def logged():
        return {d.decision_id for d in served.registry.decisions.read("units") if d.request_id == request_id}

    eventually(lambda: logged() == {answer["decision_id"] for answer in answers})


def test_one_bad_row_refuses_the_batch_and_is_named(post):
    assert post({"b": [[4, 10], [4, True]]}, "/prescribe/batch", 422)["field"] == "b[1].CAPACITY"
    twice = '{"b": [[4, 10], {"DEMAND": 4, "CAPACITY": 10, "DEMAND": 5}], "request_id": "14:05"}'
    assert post(twice, "/prescribe/batch", 422)["field"] == "b[1].DEMAND"


def test_limits_refuse_with_413(post):
    padded = f"{{{NAMED}}}".ljust(200_000)
    post(padded)
    assert post(padded + " ", status=413)["code"] == "body_too_large"
    assert post(iter([padded.encode(), b" "]), status=413)["code"] == "body_too_large"
    assert post(" " * 400_001, "/prescribe/batch", 413)["code"] == "body_too_large"
    assert post({"b": [[4, 10]] * 301}, "/prescribe/batch", 413)["code"] == "too_many_rows"
    assert post('{"b": [' + "[]," * 50_000, "/prescribe/batch", 413)["code"] == "too_many_rows"
    for depth in (17, 90_000):
        assert post(f'{{{NAMED}, "other": {"[" * depth}{"]" * depth}}}', status=413)["code"] == "too_deep"


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "https://elsewhere.example"},
        {"Origin": "null"},
        {"Origin": "http://localhost:1"},
        {"Origin": "http://127.0.0.1:1"},
        {"Host": "rebound.example", "Origin": "http://rebound.example"},
        {"Host": "localhost.rebound.example"},
    ],
)
def test_another_site_cannot_use_a_browser_to_call(post, served, headers):
    post({"b": [4, 10]}, status=403, headers=headers)
    assert served.http.get("/policies", headers=headers).status_code == 403


def test_its_own_pages_and_allowed_names_can_call(post, served):
    for headers in ({"Origin": served.url}, {"Host": "[::1]:9"}, {"Origin": "https://dispatch.example"}):
        post({"b": [4, 10]}, headers=headers)


def test_policies_are_described(served):
    def get(template, status=200, name="units"):
        response = served.http.get(template.format(name=name))
        assert response.status_code == status
        check_against_openapi(served.document, "GET", template, response)
        return response.json()

    assert [policy["name"] for policy in get("/policies")["policies"]] == ["dearer", "units"]
    about = get("/policies/{name}")
    assert about["parameters"][1] == {"name": "CAPACITY", "low": 5, "high": 15}
    assert (about["version"], about["outputs"], about["notes"]) == (1, ["CHEAP", "DEAR"], ["A caveat."])
    assert [stored["version"] for stored in about["versions"]] == [1, 2]
    assert get("/policies/{name}/validation-inputs")["b"] == [[2, 6], [9, 12], [14, 8]]
    assert get("/policies/{name}", 404, "other")["error"]["code"] == "unknown_policy"
    assert get("/health/ready")["status"] == "ready"
    assert get("/health/live")["status"] == "live"


def test_the_request_schema_accepts_and_refuses_as_the_route_does(post, served):
    schema = jsonschema.Draft202012Validator(served.document["components"]["schemas"]["PrescribeRequest"])
    values = [None, True, 1, "units", "0123456789ab", [4, 10], [True, 10], {"DEMAND": 4, "CAPACITY": 10}]
    for field in [*schema.schema["properties"], "other"]:
        for value in values:
            # With no time, no prover is waited for.
            body = {"b": [4, 10], "prove": False, "timeout": 0, field: value}
            assert schema.is_valid(body) == (served.http.post("/prescribe", json=body).status_code != 422), (
                body
            )


def test_the_api_docs_need_no_other_host(served):
    page = served.http.get("/docs").text
    assets = re.findall(r'(?:src|href)="([^"]+)"', page)
    assert len(assets) == 3
    assert all(re.match("/[^/]", asset) and served.http.get(asset).status_code == 200 for asset in assets)
    assert '"validatorUrl": null' in page


def test_routing_errors_have_the_same_shape(served):
    assert served.http.get("/nowhere").json()["error"]["code"] == "not_found"
    assert served.http.get("/prescribe").json()["error"]["code"] == "method_not_allowed"
