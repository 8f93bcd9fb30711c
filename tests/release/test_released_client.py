"""The release's own client, in a process of its own, reads the replies of today's service."""

import json
from pathlib import Path
from types import SimpleNamespace

import pytest

import pldc
from tests.release.stored import CALLER_KEY, HERE, assert_same_answer, released_policies
from tests.support.release import released as released_code
from tests.support.service import Served

SERVED = [each for each in released_policies() if each.name in ("paper", "plain-lp", "incomplete-recourse")]
B = {"MINCAP": 12, "BUDGET": 160}
MOST_ROWS = 20


@pytest.fixture(scope="module")
def ask(tmp_path_factory):
    """Makes calls with the release's client, and returns their outcomes. One replica serves the module."""
    release, folder = released_code(), tmp_path_factory.mktemp("released-client")
    url = f"sqlite:///{folder / 'registry.db'}"
    with pldc.Registry(url) as registry:
        registry.keys.add("dispatch", "caller", CALLER_KEY)
        for each in SERVED:
            registry.promote(*registry.import_file(each.file), force=True)

    # Batches have no time for the master, so that they show the status `deadline`.
    settings = {"auth": "keys", "max_batch_rows": MOST_ROWS, "master_deadline": 60, "batch_deadline": 0}
    with Served(url, folder, **settings) as replica:

        def outcomes(calls):
            usual = {"url": replica.url, "key": CALLER_KEY, "method": "prescribe"}
            text = json.dumps([usual | call for call in calls])
            result = json.loads(release.python(HERE / "caller.py", input=text))
            assert Path(result["code"]).is_relative_to(release.folder)
            return result["outcomes"]

        yield outcomes


def test_single_answers_are_read(ask):
    cases = [(each, case) for each in SERVED for case in each.cases if "timeout" not in case["options"]]
    calls = [
        {
            "b": case["b"],
            "options": {"policy": each.name, "request_id": "été", **case["options"]},
            "asynchronous": number % 2 == 1,
        }
        for number, (each, case) in enumerate(cases)
    ]
    answers = ask(calls)
    for (each, case), answer in zip(cases, answers, strict=True):
        assert (answer["policy"], answer["version"], answer["request_id"]) == (each.name, 1, "été")
        assert_same_answer(SimpleNamespace(**answer), case["answer"])
    assert {answer["status"] for answer in answers} == {"ok", "infeasible", "unrepaired"}
    assert {answer["source"] for answer in answers} == {"pldc", "piece", "master"}


def test_batches_are_read(ask):
    cases = {each.name: [case for case in each.cases if "timeout" in case["options"]] for each in SERVED}
    calls = [
        {"method": "prescribe_batch", "b": [case["b"] for case in rows], "options": {"policy": name}}
        for name, rows in cases.items()
    ]
    batches = ask(calls)
    for rows, answers in zip(cases.values(), batches, strict=True):
        for case, answer in zip(rows, answers, strict=True):
            assert_same_answer(SimpleNamespace(**answer), case["answer"])
    assert {answer["status"] for answers in batches for answer in answers} == {"ok", "deadline"}


def test_refusals_raise_what_they_did(ask):
    def call(b=B, key=CALLER_KEY, method="prescribe", **options):
        return {"b": b, "key": key, "method": method, "options": {"policy": "paper", **options}}

    def refused(error, status, code):
        return {"error": error, "status": status, "code": code}

    expected = [
        (call({"MINCAP": 12}), {"error": "ParameterError", "field": "b.BUDGET"}),
        (call(B | {"BUDGET": "160"}), {"error": "ParameterError", "field": "b.BUDGET"}),
        (
            call([B, B | {"MINCAP": None}], method="prescribe_batch"),
            {"error": "ParameterError", "field": "b[1].MINCAP"},
        ),
        (call(request_id="a\nb"), {"error": "InputError"}),
        (call(policy="absent"), {"error": "NotFoundError"}),
        (call(version=2), {"error": "ConflictError"}),
        (call(model_id="0123456789ab"), {"error": "ConflictError"}),
        (call(key=None), refused("AccessError", 401, "missing_key")),
        (call(key="not-the-key-of-this-service"), refused("AccessError", 401, "invalid_key")),
        (call([B] * (MOST_ROWS + 1), method="prescribe_batch"), refused("LimitError", 413, "too_many_rows")),
    ]
    assert ask([made for made, _ in expected]) == [outcome for _, outcome in expected]
