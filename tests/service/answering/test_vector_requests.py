"""Vectors over HTTP: on both routes, through both clients, in the log and in the load test."""

import asyncio
import json

import numpy as np
import pandas as pd
import pytest

from pldc import AsyncClient, Client, ParameterError, Registry
from pldc.policy.data.vectors import with_whole_vectors
from tests.support.bakery import FLAT, PRODUCTS, SINGLES, B, X, bakery
from tests.support.commands import run_pldc
from tests.support.service import Served, eventually

JSON = {"Content-Type": "application/json"}


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    folder = tmp_path_factory.mktemp("vectors")
    url = f"sqlite:///{folder / 'registry.db'}"
    with Registry(url) as registry:
        registry.promote("bakery", registry.store(bakery()))
        with Served(url, folder) as served:
            served.registry, served.env = registry, {"PLDC_DATABASE_URL": url}
            yield served


def test_every_spelling_gets_the_same_answer_and_is_logged_by_single_names(served):
    spellings, options = [B, SINGLES, FLAT], {"request_id": "at 12:30"}
    answers = [served.http.post("/prescribe", json={"b": b, **options}).json() for b in spellings]
    answers += served.http.post("/prescribe/batch", json={"b": spellings, **options}).json()["answers"]
    assert [answer["x"] for answer in answers] == [pytest.approx(X)] * 6
    eventually(lambda: len(served.registry.decisions.read("bakery")) >= 6)
    logged = {each.decision_id: json.loads(each.inputs) for each in served.registry.decisions.read("bakery")}
    assert [logged[answer["decision_id"]] for answer in answers] == [SINGLES] * 6


@pytest.mark.parametrize(
    ("written", "instead", "message"),
    [
        ("[11, 22.5, 33]", "[11, 22.5]", '"need" has 2 values, but needs 3.'),
        ("[11, 22.5, 33]", "[11, null, 33]", '"need[1]" must be a number'),
        ("[11, 22.5, 33]", "[11, true, 33]", '"need[1]" must be a number'),
        ("[11, 22.5, 33]", "[11, 1e16, 33]", '"need[1]" must be finite'),
        ("[11, 22.5, 33]", "[[11, 22.5, 33]]", '"need" holds lists'),
        ('"rye loaf": 12', '"rye loaf": 1, "rye loaf": 12', 'stock.rye loaf" is given twice'),
        ('"flour": 10', '"flour": 1, "flour": 10', 'flour" is given twice'),
    ],
)
def test_both_routes_refuse_a_bad_vector(served, written, instead, message):
    b = json.dumps(B).replace(written, instead)
    for route, body in ("/prescribe", b), ("/prescribe/batch", f"[{json.dumps(B)}, {b}]"):
        response = served.http.post(route, content=f'{{"b": {body}}}', headers=JSON)
        assert response.status_code == 422
        assert message in response.json()["error"]["message"]


def test_both_clients_take_arrays_and_series(served):
    need = np.array(B["need"])
    needs = need, pd.Series(need)[::-1], pd.Series(need, pd.date_range("2030", periods=3, tz="UTC"))
    rows = [B | {"need": each, "stock": pd.Series(B["stock"])} for each in needs]

    async def without_blocking():
        async with AsyncClient(served.url, timeout=60) as client:
            return [await client.prescribe(rows[0]), *await client.prescribe_batch(rows)]

    with Client(served.url, timeout=60) as client:
        answers = [*map(client.prescribe, rows), *client.prescribe_batch(rows)]
        with pytest.raises(ParameterError, match='"need" has 4 values, but needs 3'):
            client.prescribe(B | {"need": np.ones(4)})
        with pytest.raises(ParameterError, match="a label twice"):
            client.prescribe(B | {"stock": pd.Series([1, 2, 3, 4], PRODUCTS * 2)})
    answers += asyncio.run(without_blocking())
    assert [answer.x for answer in answers] == [pytest.approx(X)] * 10


def test_the_load_test_sends_whole_vectors_and_verifies_their_answers(served):
    assert with_whole_vectors(FLAT, bakery().parameters) == B
    options = "--json", "--verify", "--seconds", 1, "--users", 1, "--rate", 50
    verdict = json.loads(run_pldc("loadtest", served.url, *options, env=served.env).stdout)
    assert verdict["requests"] > 0
    assert (verdict["statuses"], verdict["errors"], verdict["wrong"]) == ({"ok": verdict["requests"]}, {}, {})
