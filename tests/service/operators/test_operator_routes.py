import csv
import itertools
import json
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import jsonschema
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pldc import Registry
from tests.support.policies import two_units, with_less_reserve
from tests.support.service import Served, eventually

_numbers = itertools.count()


@pytest.fixture(scope="module")
def site(tmp_path_factory, shared_postgres):
    url = shared_postgres.new_database()
    with Registry(url) as registry:
        keys = {role: registry.keys.create(role, role) for role in ("operator", "caller")}
        with Served(url, tmp_path_factory.mktemp("operators")) as served:
            yield SimpleNamespace(
                registry=registry,
                served=served,
                document=served.http.get("/openapi.json").json(),
                **{role: served.client(key) for role, key in keys.items()},
            )


@pytest.fixture
def name(site):
    """A policy whose version 1 is live, 2 is sound, 3 is below the thresholds and 4 has another model."""
    name = f"units-{next(_numbers)}"
    for policy in (
        two_units(name),
        two_units(name, price=2.0, study={"hard": ["CAPACITY"], "sampling": {"size": 800}}),
        two_units(name, served=(0.9, 1.0)),
        with_less_reserve(name),
    ):
        site.registry.store(policy)
    site.registry.promote(name, 1)
    eventually(lambda: site.served.http.get(f"/policies/{name}").status_code == 200)
    return name


def call(site, route, name, *, version=2, body=None, expect=200, **query):
    """The reply's JSON, once it has been checked against the OpenAPI document."""
    template, method = f"/operator/{route}", "get" if body is None else "post"
    path = template.format(name=name, version=version)
    response = site.operator.request(method, path, json=body, params=query)
    assert response.status_code == expect, response.text
    described = site.document["paths"][template][method]["responses"][str(expect)]
    schema = described["content"]["application/json"]["schema"]
    jsonschema.validate(response.json(), {**schema, "components": site.document["components"]})
    return response.json()


def move(site, name, action, expect=200, **body):
    reply = call(site, f"policies/{{name}}/{action}", name, body=body, expect=expect)
    return reply if expect == 200 else reply["error"]


def decide(site, name, *demands, **fields):
    for demand in demands:
        site.served.http.post(
            "/prescribe", json={"policy": name, "b": [demand, 10], **fields}
        ).raise_for_status()
    eventually(lambda: len(site.registry.decisions.read(name)) == len(demands))


def test_every_route_wants_an_operators_key_though_callers_need_none(site, name):
    revoked = site.served.client(site.registry.keys.create("leaver", "operator"))
    eventually(lambda: revoked.get("/operator/traffic").status_code == 200)
    site.registry.keys.revoke("leaver")
    eventually(lambda: revoked.get("/operator/traffic").status_code == 401)
    clients = (site.served.http, site.served.client("wrong"), revoked, site.caller)
    routes = [(p, m) for p, methods in site.document["paths"].items() for m in methods if "/operator/" in p]
    assert len(routes) == 19
    for path, method in routes:
        url, body = path.format(name=name, version=2, id="d"), {"version": 2, "expect_live": 1}
        assert [each.request(method, url, json=body).status_code for each in clients] == [401, 401, 401, 403]
        assert site.document["paths"][path][method]["security"] == [{"key": []}]
    assert len(site.registry.history(name)) == 1


def test_moves_take_effect_at_once_and_the_history_says_who_and_why(site, name):
    def answering():
        return site.served.http.post("/prescribe", json={"policy": name, "b": [4, 10]}).json().get("version")

    move(site, name, "promote", version=2, expect_live=1, reason="cheaper")
    assert answering() == 2
    assert call(site, "policies/{name}", name)["rollback_to"] == 1
    move(site, name, "rollback", expect_live=2, reason="not so")
    assert answering() == 1
    move(site, name, "retire", expect_live=1)
    assert answering() is None
    assert {"name": name, "live": None} in call(site, "policies", name)
    history = call(site, "policies/{name}/history", name)[1:]
    assert [(each["action"], each["version"], each["actor"], each["reason"]) for each in history] == [
        ("promote", 2, "operator", "cheaper"),
        ("rollback", 1, "operator", "not so"),
        ("retire", None, "operator", ""),
    ]


def test_the_gate_refuses_until_it_is_overridden_and_force_is_no_model_change(site, name):
    assert "90%" in move(site, name, "promote", 409, version=3, expect_live=1)["message"]
    assert move(site, name, "promote", 422, version=3, expect_live=1, force=True)["field"] == "reason"
    assert move(site, name, "promote", version=3, expect_live=1, force=True, reason="it will do")["forced"]
    assert move(site, name, "promote", 409, version=4, expect_live=3, force=True)["code"] == "refused"
    move(site, name, "promote", version=4, expect_live=3, model_change=True, reason="an outage")
    assert move(site, name, "rollback", 409, to=1, expect_live=4)["code"] == "refused"
    assert move(site, name, "rollback", to=1, expect_live=4, model_change=True, reason="over")["version"] == 1


def test_of_many_equal_rollbacks_one_moves_the_policy(site, name):
    site.registry.promote(name, 2)
    site.registry.promote(name, 3, force=True, reason="a test")
    assert move(site, name, "rollback", 422)["field"] == "expect_live"
    with ThreadPoolExecutor(6) as pool:
        url = f"/operator/policies/{name}/rollback"
        statuses = pool.map(lambda _: site.operator.post(url, json={"expect_live": 3}).status_code, range(6))
    assert sorted(statuses) == [200, 409, 409, 409, 409, 409]
    assert site.registry.live()[name] == 2


def test_the_services_log_says_who_made_a_move(site, name):
    move(site, name, "promote", version=2, expect_live=1)
    (event,) = [event for event in site.served.events("promote") if event["policy"] == name]
    assert (event["version"], event["actor"]) == (2, "operator")


def test_a_late_retry_does_not_undo_another_operators_rollback(site, name):
    request = {"version": 2, "expect_live": 1, "expect_moves": 1}
    move(site, name, "promote", **request)
    site.registry.rollback(name, actor="night shift")
    refusal = move(site, name, "promote", 409, **request)
    assert refusal["code"] == "conflict"
    assert "rollback by night shift" in refusal["message"]
    assert site.registry.live()[name] == 1


def test_versions_are_listed_described_and_compared(site, name):
    listed = call(site, "policies/{name}/versions", name)
    assert [each["validation"]["served"]["feasible"] for each in listed] == [1, 1, 0.9, 1]
    assert "90%" in call(site, "policies/{name}/versions/{version}", name, version=3)["objections"][0]
    pair = call(site, "policies/{name}/comparison", name, base=2, candidate=4)
    assert not pair["same_model"]
    assert pair["differences"] == [
        {"what": "model_id", "base": "0123456789ab", "candidate": "ba9876543210"},
        {"what": "sampling.size", "base": 800, "candidate": None},
    ]
    call(site, "policies/{name}/versions/{version}", name, version=9, expect=404)


def test_plots_are_drawn_outside_the_worker(site, name):
    route = "policies/{name}/versions/{version}/plots"
    gallery = call(site, route, name, axes=["CAPACITY", "DEMAND"])
    assert gallery["axes"] == ["CAPACITY", "DEMAND"]
    assert ">CAPACITY</text>" in gallery["plots"][0]["svg"]
    assert call(site, route, name, axes=["CAPACITY", "LOAD"], expect=422)["error"]["field"] == "axes"

    def has_matplotlib(process):
        return any("/matplotlib/" in region.path for region in process.memory_maps())

    (worker,) = site.served.workers()
    assert not has_matplotlib(worker)
    assert any(map(has_matplotlib, worker.children()))


def test_trials_and_dry_runs_answer_but_add_no_traffic(site, name):
    decide(site, name, 4, 15, 30)
    route = "policies/{name}/versions/{version}/"
    trial = call(site, route + "trial", name, body={"b": {"DEMAND": 12, "CAPACITY": 10}})
    assert (trial["version"], trial["x"]) == (2, {"CHEAP": 10, "DEAR": 2})
    assert trial["prices"] == pytest.approx({"DEMAND": 3, "CAPACITY": -1})
    assert (
        call(site, route + "trial", name, body={"b": [True, 1]}, expect=422)["error"]["field"] == "b.DEMAND"
    )

    result = call(site, route + "dry-run", name, version=4, body={})
    assert (result["replayed"], result["lost"], result["rows"][0]["b"]["DEMAND"]) == (3, 1, 15)

    traffic = call(site, "traffic", name)["policies"][name]
    assert traffic["sources"] == {"pldc": 1, "master": 2}
    assert (traffic["count"], sum(traffic["latency_counts"]), traffic["workers"]) == (3, 3, {"1": 1})


def test_the_export_is_safe_in_a_spreadsheet_and_leaves_no_file_behind(site, name):
    decide(site, name, 4, 12, request_id="=1+1")
    url = f"/operator/policies/{name}/decisions"
    rows = list(csv.DictReader(site.operator.get(url).content.decode("utf-8-sig").splitlines()))
    assert [(row["request_id"], float(row["x.DEAR"])) for row in rows] == [("'=1+1", 0), ("'=1+1", 2)]
    later = site.operator.get(url, params={"format": "jsonl", "since": rows[1]["time"]}).text.splitlines()
    assert json.loads(later[-1])["inputs"]["DEMAND"] == 12
    assert site.operator.get(url, params={"since": "2100-01-01T00:00:00Z"}).text.count("\n") == 1
    call(site, "policies/{name}/decisions", name, since="2026-03-01T14:05", expect=422)
    call(site, "policies/{name}/decisions", "nobody", expect=404)
    assert not list(site.served.state_dir.glob("export-*"))


def test_no_request_however_odd_is_a_server_error(site, name):
    odd = st.sampled_from(
        [2**31, 10**30, -1, 1e400, "\0", "\ud800", "0001-01-01T00:00:00+14:00", [], {}, None]
    )
    small = st.integers(0, 5)
    fields = {
        "promote": {"version": small, "expect_live": small, "reason": st.text(), "force": st.booleans()},
        "rollback": {"to": small, "expect_live": small, "expect_moves": small, "reason": st.text()},
        "retire": {"expect_live": small, "reason": st.text()},
        "versions/2/trial": {"b": st.lists(st.floats() | odd, min_size=2, max_size=2)},
        "versions/2/dry-run": {"limit": small, "rows": small},
        "comparison": {"base": small, "candidate": small},
        "versions/2/plots": {"axes": st.text()},
        "decisions": {"since": odd, "until": st.just("9999-12-31T23:59:59-14:00"), "format": st.just("csv")},
    }

    @settings(max_examples=150, derandomize=True, deadline=None, database=None)
    @given(st.sampled_from(list(fields)), st.sampled_from([name, name, name, "%00", "x" * 300]), st.data())
    def check(route, policy, data):
        values = data.draw(st.fixed_dictionaries(fields[route]))
        values |= data.draw(st.dictionaries(st.sampled_from(list(values)), odd, max_size=1))
        url = f"/operator/policies/{policy}/{route}"
        if route.endswith(("comparison", "plots", "decisions")):
            query = {key: str(value).encode(errors="replace").decode() for key, value in values.items()}
            response = site.operator.get(url, params=query)
        else:
            headers = {"Content-Type": "application/json"}
            response = site.operator.post(url, content=json.dumps(values), headers=headers)
        assert response.status_code in (200, 404, 409, 422), response.text

    check()
