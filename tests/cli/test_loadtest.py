"""`pldc loadtest` passes the real service through a promotion, and fails one that misbehaves."""

import itertools
import json
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from msgspec.structs import replace

import pldc
from benchmarks.serving.servers import Contenders
from pldc_cli.load_test.plan import Load, Plan
from pldc_cli.load_test.tally import Checker, Tally
from pldc_cli.load_test.verdict import Thresholds, judge
from pldc_cli.load_test.verification import wrong_answers
from tests.support.commands import run_pldc
from tests.support.policies import two_units
from tests.support.service import Served, eventually, run_at_start
from tests.support.shop import careless_shop

# With one user, a request's time holds no wait for Locust's other work, which would hide the service's own.
# The ratio is tight because a slow machine makes a fixed delay a smaller share of the baseline's time.
GATE = ("--no-prove", "--users", 1, "--max-slowdown", 1.4)
# Run by each process as it starts.
SLOWER = """
import sys, time
if "--multiprocessing-fork" in sys.argv:
    from pldc_service.answering.prescriber import Prescriber

    one = Prescriber.one
    Prescriber.one = lambda *arguments: time.sleep(0.0006) or one(*arguments)
"""


@pytest.fixture(scope="module")
def served(tmp_path_factory, shared_postgres):
    url, folder = shared_postgres.new_database(), tmp_path_factory.mktemp("loadtest")
    with pldc.Registry(url) as registry:
        registry.promote("units", registry.store(two_units()))
        key = registry.keys.create("loadtest", "caller")
        bare = Contenders(two_units(), [], key, folder).bare(b"{}")
        with bare as floor, Served(url, folder, auth="keys", master_deadline=60) as served:
            served.registry, served.key, served.bare = registry, key, floor.url
            served.env = {"PLDC_API_KEY": key, "PLDC_DATABASE_URL": url}
            yield served


def loadtest(served, *options, url=None, expect=0):
    done = run_pldc("loadtest", url or served.url, "--json", *options, env=served.env, expect=expect)
    assert served.key not in done.stdout + done.stderr
    return json.loads(done.stdout) if done.stdout else done.stderr


@contextmanager
def proxy(served, tamper):
    """The real service, but `tamper` may change each answer. It returns the HTTP status."""
    client = served.client(served.key)

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.reply(200, client.get(self.path).json())

        def do_POST(self):
            answer = client.post(
                self.path, content=self.rfile.read(int(self.headers["Content-Length"]))
            ).json()
            self.reply(tamper(answer), answer)

        def reply(self, status, document):
            body = json.dumps(document).encode()
            self.send_response(status)
            self.send_header("Content-Length", len(body))
            self.send_header("Connection", "close")
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.05]).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


def test_the_service_passes_through_a_promotion(served):
    registry, client = served.registry, served.client(served.key)
    version, before = registry.store(two_units(price=2.0)), served.metric("pldc_decisions_total", client)
    proofs = served.metric("pldc_proofs_total", client)
    with ThreadPoolExecutor(1) as pool:
        run = pool.submit(loadtest, served, "--seconds", 4, "--no-prove", "--users", 1, "--verify")
        eventually(lambda: served.metric("pldc_decisions_total", client) > before + 20 or run.done())
        registry.promote("units", version)
        verdict = run.result()
    assert verdict["versions"] == [1, version]
    assert (verdict["errors"], verdict["wrong"], verdict["failures"]) == ({}, {}, [])
    assert verdict["statuses"] == {"ok": verdict["requests"]}
    assert served.metric("pldc_proofs_total", client) == proofs
    eventually(lambda: served.metric("pldc_decisions_logged_total", client) == before + verdict["requests"])


def test_a_default_run_verifies_proven_answers(served):
    client = served.client(served.key)
    before = served.metric("pldc_proofs_total", client)
    verdict = loadtest(served, "--seconds", 1, "--rate", 100, "--verify")
    assert (verdict["statuses"], verdict["wrong"]) == ({"ok": verdict["requests"]}, {})
    assert served.metric("pldc_proofs_total", client) == before + verdict["requests"]


@pytest.mark.benchmark
def test_the_gate_passes_the_service_and_fails_one_that_adds_600_microseconds(served, tmp_path):
    assert loadtest(served, "--seconds", 3, *GATE, "--baseline", served.bare)["failures"] == []
    env = run_at_start(SLOWER, tmp_path)
    with Served(served.env["PLDC_DATABASE_URL"], tmp_path, env=env, auth="keys") as slower:
        verdict = loadtest(served, "--seconds", 3, *GATE, "--baseline", served.bare, url=slower.url, expect=3)
    assert ["--max-slowdown" in failure for failure in verdict["failures"]] == [True]


def test_infeasible_inputs_and_a_latency_limit_fail_it(served, tmp_path):
    table = tmp_path / "inputs.csv"
    table.write_text("hour;CAPACITY;DEMAND\n1;10;4,5\n2;10;25\n")
    options = ["--input", table, "--seconds", 1, "--rate", 40, "--max-p99-ms", 0]
    verdict = loadtest(served, *options, expect=3)
    assert verdict["feasible"] == pytest.approx(0.5, abs=0.2)
    assert [failure.split(" and ")[1] for failure in verdict["failures"]] == [
        "--min-feasible is 1",
        "--max-p99-ms is 0",
    ]


def test_errors_wrong_answers_and_a_slowdown_each_fail_it(served):
    numbers = itertools.count(1)

    def tamper(answer):
        time.sleep(0.1)
        # Wrong in the same way each time, so that only the registry can tell.
        answer["x"]["CHEAP"] += 0.01
        return 200 if next(numbers) % 4 else 503

    with proxy(served, tamper) as url:
        verdict = loadtest(served, "--seconds", 2, "--verify", "--baseline", served.bare, url=url, expect=3)
    wrong, errors, slow = verdict["failures"]
    assert wrong == f"{verdict['statuses']['ok']} answers were wrong"
    assert verdict["errors"] == {"HTTP 503": verdict["requests"] // 4}
    assert "--max-errors" in errors
    assert "--max-slowdown" in slow


def test_what_prevents_a_run_is_told_before_any_load(served):
    assert "Missing argument" in run_pldc("loadtest", expect=2).stderr
    assert "PLDC_API_KEY" in run_pldc("loadtest", served.url, expect=2).stderr
    assert 'Did you mean "units"?' in loadtest(served, "--policy", "unit", expect=2)
    assert "--baseline" in loadtest(served, "--max-slowdown", 2, expect=2)
    assert "finite" in loadtest(served, "--max-p99-ms", "inf", expect=2)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        assert "Cannot reach" in loadtest(
            served, url=f"http://127.0.0.1:{reserved.getsockname()[1]}", expect=1
        )


def test_a_port_past_the_last_is_refused_and_not_wrapped_round(served):
    address, _, port = served.url.rpartition(":")
    assert "up to 65535" in loadtest(served, url=f"{address}:{int(port) + 2**16}", expect=2)


def test_a_pause_counts_for_every_request_that_it_held_back():
    def failures(seconds):
        tally = Tally(statuses={"ok": len(seconds)}, seconds=seconds, duration=6.0)
        return judge(tally, 2, {}, Thresholds(0, 1, p50_ms=2, p99_ms=50, slowdown=3)).failures

    assert failures([0.001] * 1200) == []
    assert failures([0.001] * 977 + [0.049] * 12 + [0.051] * 11) == [
        "p99 was 51.000 ms, and --max-p99-ms is 50"
    ]
    # Two users stand still for 4 of the 6 seconds. At one request in 30 ms each, 266 wait up to 4 s.
    assert failures([0.001] * 398 + [4.0] * 2) == ["p99 was 3910.000 ms, and --max-p99-ms is 50"]


PLAN = Plan(
    "", Load(1, 1, None, None), "units", ["DEMAND", "CAPACITY"], ["CHEAP", "DEAR"], 1e-6, 5e-4, [[14, 10]]
)


def reply(**changes):
    answer = two_units().prescribe([14, 10], prove=False).to_dict()
    return json.dumps(
        {**answer, "version": 1, "decision_id": "second", "request_id": "r", "elapsed_us": 1, **changes}
    ).encode()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"request_id": "other"}, "another request"),
        ({"decision_id": "first"}, "given before"),
        ({"x": {"CHEAP": 10}}, "outputs"),
        ({"x": {"CHEAP": 10, "DEAR": None}}, "not a whole answer"),
        ({"max_violation": 0.1}, "not feasible"),
        ({"estimated_objective": 28}, "another answer"),
        ({"status": "infeasible"}, "another answer"),
    ],
)
def test_each_kind_of_wrong_answer_is_seen(changes, words):
    checker = Checker(PLAN)
    assert checker.check(0, "r", reply(decision_id="first")) is None
    assert words in checker.check(0, "r", reply(**changes))


def test_an_answer_without_the_proof_that_was_asked_for_is_wrong():
    checker = Checker(replace(PLAN, load=replace(PLAN.load, prove=True)))
    assert "no proof" in checker.check(0, "r", reply())


@pytest.mark.parametrize(
    ("changes", "wrong"),
    [({}, 0), ({"x": {"CHEAP": 9, "DEAR": 5}}, 1), ({"x": {"CHEAP": 13, "DEAR": 3}}, 1), ({"version": 9}, 1)],
)
def test_verification_measures_the_masters_x(served, changes, wrong):
    checker = Checker(PLAN)
    checker.check(0, "r", reply(**changes))
    assert wrong_answers(PLAN, checker.tally, served.registry).total() == wrong


@pytest.mark.parametrize(
    ("order", "claimed", "wrong"),
    [(105, 127.5, 0), (105.1, 127.525, 0), (110, 128.75, 1), (105, 127.4, 1), (0, 127.5, 1)],
)
def test_a_proven_answer_may_be_any_within_its_gap_and_is_judged_afresh(tmp_path, order, claimed, wrong):
    plan = Plan("", PLAN.load, "shop", ["level"], ["order"], 1e-6, 5e-4, [[105]])
    checker, policy = Checker(plan), careless_shop()

    def check(name, answer, **changes):
        fields = {
            **answer.to_dict(),
            "version": 1,
            "decision_id": name,
            "request_id": "r",
            "elapsed_us": 1,
            **changes,
        }
        return checker.check(0, "r", json.dumps(fields).encode())

    proven = policy.prescribe([105], prove=True)
    assert check("quick", policy.prescribe([105], prove=False)) is check("proven", proven) is None
    proof = {"objective": claimed, "bound": claimed, "gap": 0, "passes": 1}
    assert "not within" in check("loose", proven, proof=proof | {"gap": 0.01})
    contradiction = check("other", proven, x={"order": order}, proof=proof)
    with pldc.Registry(f"sqlite:///{tmp_path / 'registry.db'}") as registry:
        registry.store(policy)
        assert bool(contradiction) + wrong_answers(plan, checker.tally, registry).total() == wrong
