"""Workers follow the registry while they answer."""

import psycopg
import pytest

import pldc
from tests.support.policies import two_units
from tests.support.service import Callers, Served, check_against_openapi, cost_by_hand, eventually


def answered_by(served, **fields):
    return served.http.post("/prescribe", json={"b": [4, 10], **fields}).json().get("version")


def test_fifty_moves_under_load_fail_no_request_and_mix_no_versions(postgres_url, tmp_path):
    with pldc.Registry(postgres_url) as registry:
        prices = {registry.store(two_units(price=price)): price for price in [1 + n / 20 for n in range(26)]}
        live = registry.promote("units", 1).version
        one = Served(postgres_url, tmp_path / "one", master_deadline=60).launch()
        two = Served(postgres_url, tmp_path / "two", "--workers", 2, master_deadline=60).launch()
        with one, two:
            eventually(lambda: two.metric("pldc_workers") == 2)
            with Callers(one, two, two, two) as callers:
                for move in range(50):
                    if move % 4 < 2:
                        live = registry.promote("units", 2 + (move // 4 * 2 + move % 4) % 25).version
                    else:
                        live = registry.rollback("units", expect_live=live).version
                    eventually(lambda live=live: any(a["version"] == live for _, a in callers.replies[-8:]))
                for replica, workers in ((one, 1), (two, 2)):
                    eventually(
                        lambda r=replica, w=workers: r.metric("pldc_version_workers", version=str(live)) == w
                    )
            assert len(registry.history("units")) == 51
            assert callers.failures == []
            for b, answer in callers.replies:
                assert answer["status"] == "ok"
                assert answer["x"] == pytest.approx({"CHEAP": min(b), "DEAR": b[0] - min(b)}, abs=1e-6)
                assert answer["estimated_objective"] == pytest.approx(
                    cost_by_hand(b, prices[answer["version"]])
                )
            assert {answer["version"] for _, answer in callers.replies} == prices.keys()
            asked = len(callers.replies)
            eventually(lambda: sum(r.metric("pldc_decisions_total") for r in (one, two)) == asked)


def test_metrics_add_up_across_workers_and_outlive_one(database_file, tmp_path):
    with Served(database_file, tmp_path, "--workers", 2, master_deadline=60) as served:
        eventually(lambda: served.metric("pldc_workers") == 2)
        first, second = served.workers()
        for idle, b in ((first, [4, 10]), (second, [25, 10])):
            idle.suspend()
            try:
                client = served.client()
                for _ in range(5):
                    client.post("/prescribe", json={"b": b}).raise_for_status()
                client.post("/prescribe", json={"b": []})
            finally:
                idle.resume()

        def counted(client):
            return (
                served.metric("pldc_decisions_total", client, status="ok", source="pldc"),
                served.metric("pldc_decisions_total", client, status="infeasible"),
                served.metric("pldc_out_of_range_total", client, policy="units"),
                served.metric("pldc_request_seconds_count", client),
                served.metric("pldc_refusals_total", client, status="422"),
                served.metric("pldc_decisions_logged_total", client),
            )

        eventually(lambda: counted(served.http) == (5, 5, 5, 10, 2, 10))
        first.kill()
        eventually(lambda: len(served.events("serving")) == 3)
        assert counted(served.client()) == (5, 5, 5, 10, 2, 10)


@pytest.fixture
def database_file(tmp_path):
    url = f"sqlite:///{tmp_path / 'registry.db'}"
    with pldc.Registry(url) as registry:
        registry.promote("units", registry.store(two_units()))
    return url


def test_a_damaged_or_newer_version_is_never_swapped_in(postgres_url, tmp_path):
    def promote_past_the_gate(version):
        database.execute(
            "INSERT INTO promotions SELECT policy, %(v)s, time, action, %(v)s, version, actor, reason,"
            " forced, model_change, gate FROM promotions WHERE number = 1",
            {"v": version},
        )

    def fault():
        return served.http.get("/policies").json()["policies"][0]["fault"] or {}

    with pldc.Registry(postgres_url) as registry, psycopg.connect(postgres_url, autocommit=True) as database:
        for price in (1.0, 1.5, 2.0, 2.5):
            registry.store(two_units(price=price))
        registry.promote("units", 1)
        flipped = "set_byte(data, 3, get_byte(data, 3) # 1)"
        database.execute(f"UPDATE arrays SET data = {flipped} WHERE version = 2 AND name = 'u'")
        database.execute("UPDATE versions SET format = 99 WHERE version = 3")
        with Served(postgres_url, tmp_path) as served:
            for version, words in ((2, "damaged"), (3, "newer format")):
                promote_past_the_gate(version)
                eventually(lambda version=version: fault().get("version") == version)
                assert words in fault()["message"]
                assert answered_by(served) == 1
                assert served.metric("pldc_reload_fault", policy="units") == 1
                assert served.http.get("/health/ready").json()["status"] == "degraded"
            assert [event["version"] for event in served.events("reload_fault")] == [2, 3]
        with Served(postgres_url, tmp_path) as served:
            assert (answered_by(served), fault()["version"]) == (1, 3)
            promote_past_the_gate(4)
            eventually(lambda: answered_by(served) == 4)
            assert (fault(), served.metric("pldc_reload_fault")) == ({}, 0)


def test_a_service_follows_from_nothing_to_two_policies_and_back(tmp_path):
    url = f"sqlite:///{tmp_path / 'registry.db'}"
    with pldc.Registry(url) as registry, Served(url, tmp_path) as served:
        document = served.http.get("/openapi.json").json()

        def status(**fields):
            response = served.http.post("/prescribe", json={"b": [4, 10], **fields})
            check_against_openapi(document, "POST", "/prescribe", response)
            return response.status_code

        assert (status(), served.http.get("/health/ready").status_code) == (503, 503)
        registry.promote("units", registry.store(two_units()))
        eventually(lambda: status() == 200)
        registry.promote("other", registry.store(two_units("other")))
        eventually(lambda: status() == 422)
        registry.retire("units")
        eventually(lambda: status(policy="units") == 404)
        registry.retire("other")
        eventually(lambda: status(policy="other") == 503)
