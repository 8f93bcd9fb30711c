"""Keys and generated requests, on every route that the app has."""

import json
import re
from urllib.parse import quote

import pytest
from fastapi.routing import iter_route_contexts
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import pldc
from pldc_service.app import create_api
from pldc_service.service import Service
from pldc_service.settings import Settings
from tests.support.policies import two_units
from tests.support.service import Served, check_against_openapi, eventually

# Anything that is not listed here must ask for a key, so a new route cannot be left open by mistake.
OPEN = re.compile(r"/|/health/(live|ready)|/openapi.json|/docs(/oauth2-redirect)?|/console(/.*)?")
FOR_CALLERS = re.compile(r"/prescribe.*|/policies.*|/metrics")


@pytest.fixture(scope="module")
def served(tmp_path_factory, shared_postgres):
    url = shared_postgres.new_database()
    with pldc.Registry(url) as registry:
        registry.promote("units", registry.store(two_units()))
        registry.store(two_units(price=2.0))
        roles = {"caller": "caller", "operator": "operator", "revoked": "operator"}
        keys = {name: registry.keys.create(name, role) for name, role in roles.items()}
        with Served(
            url, tmp_path_factory.mktemp("routes"), "--default-policy", "units", auth="keys"
        ) as served:
            served.registry, served.keys = registry, keys
            served.document = served.http.get("/openapi.json").json()
            revoked = served.client(keys["revoked"])
            assert revoked.post("/prescribe", json={"b": [4, 10]}).status_code == 200
            registry.keys.revoke("revoked")
            eventually(lambda: revoked.post("/prescribe", json={"b": [4, 10]}).status_code == 401)
            yield served


@pytest.fixture
def routes(tmp_path):
    """From the app itself, since the document leaves some out."""
    api = create_api(Service(Settings.read("127.0.0.1"), tmp_path))
    found = [
        (method, route.path_format)
        for route in iter_route_contexts(api.routes)
        for method in route.methods or ()
    ]
    return [(method, path) for method, path in found if method != "HEAD"]


def filled(template):
    return re.sub(r"\{[^}]+\}", "1", template.replace("{name}", "units"))


def test_every_route_refuses_a_missing_wrong_revoked_or_lesser_key(served, routes):
    guarded = [(method, path) for method, path in routes if method != "GET" or not OPEN.fullmatch(path)]
    assert {("POST", "/prescribe"), ("GET", "/metrics")} < set(guarded)
    assert any(path.endswith("/promote") for _, path in guarded)
    keys = served.keys
    refused = ["", "Bearer", "Bearer wrong", f"Basic {keys['operator']}", f"Bearer {keys['revoked']}"]
    refused += [f"Bearer {keys['operator'][:-1]}", b"Bearer \xff"]
    for method, template in guarded:

        def ask(header, method=method, template=template):
            headers = {"Authorization": header} if header else {}
            return served.http.request(method, filled(template), headers=headers)

        for header in refused:
            response = ask(header)
            assert (response.status_code, response.headers["WWW-Authenticate"]) == (401, "Bearer"), template
            check_against_openapi(served.document, method, template, response)
        lesser = ask(f"bearer {keys['caller']}").status_code
        assert lesser in ((200, 422) if FOR_CALLERS.fullmatch(template) else (403,)), template
        assert ask(f"Bearer {keys['operator']}").status_code not in (401, 403), template
        assert served.document["paths"][template][method.lower()]["security"] == [{"key": []}]
    assert served.registry.live() == {"units": 1}


def test_keys_are_named_in_the_log_but_never_written_down(served):
    answer = served.client(served.keys["caller"]).post("/prescribe", json={"b": [4, 10]}).json()
    served.http.get("/policies", params={"key": served.keys["caller"]})
    logged = eventually(
        lambda: [d for d in served.registry.decisions.read("units") if d.decision_id == answer["decision_id"]]
    )
    assert logged[0].key == "caller"
    files = [path for path in served.folder.rglob("*") if path.is_file() and path.name[0] != "."]
    written = b"".join(path.read_bytes() for path in files if path.parent.name != "spool")
    assert b"Serving units@1" in written
    for secret in (*served.keys.values(), "password-for-tests"):
        assert secret.encode() not in written


ODD = [
    "units",
    "",
    "\0",
    "\ud800",
    "a" * 300,
    0,
    1,
    2,
    -1,
    2**31,
    10**30,
    1e15,
    -1e15,
    1e-300,
    "0001-01-01T00:00:00+23:00",
]
SCALARS = st.sampled_from(ODD) | st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8)
NUMBERS = st.floats(-1e15, 1e15) | st.floats(0, 30)
ROWS = st.lists(NUMBERS, min_size=2, max_size=2) | st.fixed_dictionaries(
    {"DEMAND": SCALARS, "CAPACITY": NUMBERS}
)
VALUES = st.recursive(
    SCALARS | ROWS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=3),
    max_leaves=4,
)
BY_TYPE = {
    "integer": st.sampled_from([0, 1, 2, 3, -1, 2**31, 10**30]),
    "boolean": st.booleans(),
    "string": st.sampled_from([odd for odd in ODD if isinstance(odd, str)]),
    "null": st.none(),
}


def fitting(schema):
    """Values of the right type, which get past the first checks."""
    kinds = [option.get("type") for option in schema.get("anyOf", [schema])]
    return st.one_of([BY_TYPE.get(kind, ROWS | st.lists(ROWS, max_size=3)) for kind in kinds])


def bodies(document, operation):
    if "requestBody" not in operation:
        return st.just(b"")
    name = operation["requestBody"]["content"]["application/json"]["schema"]["$ref"].rpartition("/")[2]
    schema = document["components"]["schemas"][name]
    fields = {field: fitting(described) for field, described in schema["properties"].items()}
    required = {field: fields.pop(field) for field in schema.get("required", [])}
    typed = st.fixed_dictionaries(required, optional=fields)
    one_field = st.dictionaries(st.sampled_from([*schema["properties"], "other"]), VALUES, max_size=1)
    texts = (
        (st.fixed_dictionaries(required) | typed | st.builds(dict.__or__, typed, one_field) | VALUES)
        .map(json.dumps)
        .map(str.encode)
    )
    return texts | texts.map(lambda text: text[:-1]) | st.binary(max_size=20)


def sound_but_for_one_field(b):
    """Few enough that all are tried, so that reaching the later checks does not rest on luck."""
    fields = {"policy": "string", "model_id": "string", "request_id": "string", "version": "integer"}
    return st.one_of(
        [st.fixed_dictionaries({"b": st.just(b), field: BY_TYPE[kind]}) for field, kind in fields.items()]
    ).map(json.dumps)


def in_url(value):
    return quote(str(value).encode(errors="surrogatepass"), safe="")


def test_generated_requests_never_cause_a_500(served):
    client, document = served.client(served.keys["operator"]), served.document
    statuses = set()

    def fuzz(method, template, operation, contents):
        @settings(
            max_examples=250 if template.startswith("/prescribe") else 40,
            derandomize=True,
            database=None,
            deadline=None,
            suppress_health_check=list(HealthCheck),
        )
        @given(st.data())
        def ask(data):
            path, query = template, []
            for parameter in operation.get("parameters", []):
                name, usual = parameter["name"], st.just("units" if parameter["name"] == "name" else 1)
                value = in_url(
                    data.draw(st.one_of(usual, usual.map(str), fitting(parameter["schema"]), SCALARS))
                )
                if parameter["in"] == "path":
                    path = path.replace(
                        f"{{{name}}}", value if value.strip(".") and "%2F" not in value else "-"
                    )
                elif parameter.get("required") or data.draw(st.booleans()):
                    query.append(f"{name}={value}")
            body, headers = data.draw(contents), {"Content-Type": "application/json"}
            response = client.request(method, f"{path}?{'&'.join(query)}", content=body, headers=headers)
            assert response.status_code < 500, response.text + served.log()
            check_against_openapi(document, method, template, response)
            statuses.add((template, response.status_code))

        ask()

    for path, b in (("/prescribe", [4, 10]), ("/prescribe/batch", [[4, 10]])):
        fuzz("post", path, document["paths"][path]["post"], sound_but_for_one_field(b))
    # The moves come last, since one of them may retire the policy.
    operations = [
        (method, path, item) for path, items in document["paths"].items() for method, item in items.items()
    ]
    for operation in sorted(operations, key=lambda o: o[1].endswith(("promote", "rollback", "retire"))):
        fuzz(*operation, bodies(document, operation[2]))
    assert {
        (path, status) for path in ("/prescribe", "/prescribe/batch") for status in (200, 404, 409, 422)
    } <= statuses
    assert not served.events("request_failed")
