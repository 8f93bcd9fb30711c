"""A standing watch as it is deployed: Postgres, a replica, the watch's own process and a browser."""

import psycopg
import pytest
from playwright.sync_api import expect

from pldc import Thresholds
from pldc.registry.bundles import BundleRegistry
from tests.support.browser import chromium
from tests.support.service import Served, check_against_openapi, eventually
from tests.support.watching import BAD, FILE, GOOD, NAME, STUDY, UNSOLVABLE, logged, true_gap, watching

_PATIENCE = 60_000


def sql(url, statement):
    with psycopg.connect(url) as connection:
        cursor = connection.execute(statement)
        return cursor.fetchall() if cursor.description else None


def test_a_bad_answer_shows_and_a_candidate_mends_it(postgres_url, tmp_path):
    with BundleRegistry(postgres_url) as registry, chromium() as browser:
        registry.promote(*registry.import_file(FILE), force=True, reason="a test")
        registry.set_proving(NAME, "on-request")
        registry.set_thresholds(NAME, Thresholds(max_gap=0.01))
        key, page, errors = registry.keys.create("control-room", "operator"), browser.new_page(), []
        page.on("pageerror", lambda error: errors.append(error))
        panel = page.get_by_role("region", name="Watch")
        with Served(postgres_url, tmp_path / "replica", master_deadline=60) as served:
            page.goto(f"{served.url}/console")
            page.get_by_label("Operator's key").fill(key)
            page.get_by_role("button", name="Sign in").click()
            expect(panel).to_contain_text("No watch has judged", timeout=_PATIENCE)

            with watching(postgres_url, tmp_path / "log", "--retrain", STUDY, "--workers", 1) as watch:
                eventually(lambda: served.metric("pldc_watch_state", state="watching"))
                assert (
                    'outcome="suboptimal",policy="example",version="1"} 0' in served.http.get("/metrics").text
                )
                _, _, bad = (
                    served.http.post("/prescribe", json={"b": b}).json() for b in (GOOD, UNSOLVABLE, BAD)
                )
                gap = true_gap(BAD, list(bad["x"].values()))
                eventually(lambda: served.metric("pldc_watch_decisions_total", version="1") == 3, 180)
                assert served.metric("pldc_watch_decisions_total", outcome="suboptimal") == 1
                assert served.metric("pldc_watch_max_gap") == pytest.approx(gap, abs=3e-5)
                assert served.metric("pldc_watch_beyond_max_gap") == 1
                expect(panel.get_by_role("alert")).to_contain_text(
                    "v1 has served answers beyond", timeout=_PATIENCE
                )
                panel.get_by_role("link", name="v1").click()
                expect(panel.get_by_role("row", name=bad["decision_id"])).to_contain_text(
                    f"{gap:.3g}", timeout=_PATIENCE
                )

                eventually(lambda: "example@2 is a candidate" in (tmp_path / "log").read_text(), 300)
                expect(page.locator("#alarms")).to_contain_text(
                    "example v2 is a retrained candidate.", timeout=_PATIENCE
                )
                assert served.metric("pldc_watch_candidate") == 2
                candidate = registry.load(NAME, 2)
                served_well = candidate.prescribe(BAD, timeout=60, prove=False).values
                assert true_gap(BAD, served_well) <= candidate.record.optimality_tolerance < gap
                assert registry.live() == {NAME: 1}
                watch.terminate()
                assert watch.wait(60) == 0

            sql(postgres_url, "UPDATE watch_heartbeats SET seen_at = seen_at - interval '1 minute'")
            expect(panel).to_contain_text("The watch has gone quiet.", timeout=_PATIENCE)
            assert served.metric("pldc_watch_state", state="quiet") == 1
            assert served.metric("pldc_watch_silent_seconds") > 60
            document, operator = served.http.get("/openapi.json").json(), served.client(key)
            for route in (
                "/operator/policies/{name}/watch",
                "/operator/policies/{name}/versions/{version}/worst",
            ):
                reply = operator.get(route.format(name=NAME, version=1)).raise_for_status()
                check_against_openapi(document, "GET", route, reply)
        assert errors == []


def test_each_decision_is_judged_once_through_a_kill_and_an_outage(own_postgres, tmp_path):
    url, log = own_postgres.url, tmp_path / "log"
    with BundleRegistry(url) as registry:
        policy = registry.load(*registry.import_file(FILE))
        decisions = [logged(policy, b) for b in [GOOD, GOOD, BAD] * 100]

        def judged():
            report = registry.watch.reports().get(NAME)
            return report.versions[1].judged if report and report.versions else 0

        registry.decisions.write(decisions[:3])
        with watching(url, log) as watch, psycopg.connect(url) as blocker:
            eventually(lambda: judged() == 3, 180)
            # So the kill falls between claiming decisions and storing their results.
            blocker.execute("LOCK TABLE watch_results IN EXCLUSIVE MODE")
            registry.decisions.write(decisions[3:200])
            eventually(lambda: sql(url, "SELECT 1 FROM watch_backlog WHERE claimed_by IS NOT NULL"))
            watch.kill()
            watch.wait()
        before = sql(url, "SELECT * FROM watch_results")
        assert len(before) == 3

        with watching(url, log) as watch:
            eventually(lambda: judged() >= 200, 180)
            own_postgres.stop(crash=True)
            eventually(lambda: "Cannot use the database" in log.read_text())
            own_postgres.start()
            registry.decisions.write([decision._replace(time=decision.time - 7200) for decision in decisions])
            eventually(lambda: judged() >= 300 and registry.watch.reports()[NAME].state == "watching")
            assert watch.poll() is None

        results = sql(url, "SELECT * FROM watch_results")
        assert sorted(row[0] for row in results) == sorted(decision.decision_id for decision in decisions)
        assert set(before) < set(results)
        assert registry.watch.reports()[NAME].totals[1] == {"optimal": 200, "suboptimal": 100}
