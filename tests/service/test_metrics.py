"""What the documented alerts rely on."""

import re
from pathlib import Path

import pytest

import pldc
from tests.support.policies import two_units
from tests.support.service import Served, eventually

DOCS = Path(__file__).parents[2] / "docs"


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    folder = tmp_path_factory.mktemp("metrics")
    with pldc.Registry(url := f"sqlite:///{folder / 'registry.db'}") as registry:
        registry.promote("units", registry.store(two_units()))
        key = registry.keys.create("dispatch", "caller")
        with Served(url, folder, rate_limit=3) as served:
            served.registry, served.key = registry, key
            served.at_first = eventually(
                lambda: 'outcome="skipped"' in (text := served.http.get("/metrics").text) and text
            )
            yield served


def test_every_counter_in_an_alert_starts_at_zero(served):
    alerts = re.findall(r'increase\((\w+)(?:\{(\w+)=~?"([^"]+)"\})?', (DOCS / "operations.md").read_text())
    assert len(alerts) >= 7
    for name, label, values in alerts:
        for value in values.split(r"\|"):
            wanted = f'{label}="{value}"' if label else ""
            assert re.search(rf"^{name}\{{.*{wanted}.*\}} 0\.0$", served.at_first, re.M), (name, value)


def test_every_refusal_that_a_caller_can_get_starts_at_zero(served):
    rows = re.findall(r"^\| (\d{3}) \| (.*)", (DOCS / "service.md").read_text(), re.M)
    codes = {(status, code) for status, text in rows for code in re.findall(r"`([a-z]+_[a-z_]+)`", text)}
    assert len(codes) > 15
    for status, code in codes - {("404", "not_found"), ("405", "method_not_allowed")}:
        assert f'pldc_answers_refused_total{{code="{code}",status="{status}"}} 0.0' in served.at_first


def test_callers_past_the_rate_limit_do_not_stop_a_scrape(served):
    while served.http.get("/policies").status_code != 429:
        pass
    assert {served.http.get("/metrics").status_code for _ in range(20)} == {200}


def test_a_valid_keys_name_is_logged_where_none_is_needed(served):
    def ask(key):
        return served.client(key).post("/prescribe", json={"b": [4, 10]}).json().get("decision_id")

    ids = [eventually(lambda key=key: ask(key)) for key in (served.key, "unknown", None)]
    eventually(lambda: len(served.registry.decisions.read("units")) == 3)
    logged = {decision.decision_id: decision.key for decision in served.registry.decisions.read("units")}
    assert [logged[each] for each in ids] == ["dispatch", None, None]
