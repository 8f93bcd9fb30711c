import asyncio
import json
import os
import socket
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import numpy as np
import pytest

import pldc
from pldc.client import replicas
from tests.support.policies import two_units
from tests.support.service import Served

B = {"DEMAND": 4, "CAPACITY": 10}
X = pytest.approx({"CHEAP": 4, "DEAR": 0})


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """Two replicas that have come to differ: `stale` still serves the model from before an outage."""
    folder = tmp_path_factory.mktemp("client")
    key, served = "a-key-for-the-client-tests", {}
    with ExitStack() as stack:
        for name, model_id, settings in (("current", "outage", {}), ("stale", "intact", {"rate_limit": 2})):
            url = f"sqlite:///{folder / name}.db"
            with pldc.Registry(url) as registry:
                registry.promote("units", registry.store(two_units(model_id=model_id)))
                registry.keys.add("dispatch", "caller", key)
            served[name] = Served(url, folder / name, auth="keys", max_batch_rows=5, **settings).launch()
            stack.callback(served[name].stop)
        yield SimpleNamespace(key=key, **{name: replica.start() for name, replica in served.items()})


@pytest.fixture(params=["blocking", "asyncio"])
def connect(request, site):
    """Makes either kind of client, behind the blocking one's interface."""
    with ExitStack() as stack:

        def make(urls, **settings):
            settings = {"key": site.key, "timeout": 30, **settings}
            if request.param == "blocking":
                return stack.enter_context(pldc.Client(urls, **settings))
            run, client = stack.enter_context(asyncio.Runner()).run, pldc.AsyncClient(urls, **settings)
            stack.callback(lambda: run(client.aclose()))
            return SimpleNamespace(
                prescribe=lambda b, **options: run(client.prescribe(b, **options)),
                prescribe_batch=lambda rows, **options: run(client.prescribe_batch(rows, **options)),
            )

        yield make


@pytest.fixture
def dead_url():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{reserved.getsockname()[1]}"


@contextmanager
def frozen(served):
    processes = [served.process, *served.process.children()]
    try:
        for process in processes:
            process.suspend()
        yield
    finally:
        for process in processes:
            process.resume()


@contextmanager
def proxy(*behaviours):
    """What stands between a client and a replica. It meets each request with the next behaviour."""
    waiting, over = list(behaviours), threading.Event()

    class Handler(BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"

        def do_POST(self):
            self.body, self.over = self.rfile.read(int(self.headers["content-length"])), over
            with suppress(ConnectionError):
                waiting.pop(0)(self)

        def reply(self, status, body):
            self.wfile.write(b"HTTP/1.1 %d Proxy\r\ncontent-length: %d\r\n\r\n%s" % (status, len(body), body))

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            over.set()
            server.shutdown()
    assert waiting == []


def forward(site, then_close=False):
    def behaviour(handler):
        response = site.current.client(site.key).post(handler.path, content=handler.body)
        handler.reply(response.status_code, response.content)
        handler.close_connection = then_close

    return behaviour


def note(site, seen):
    """Keeps the request's fields, and answers as if there were none."""

    def behaviour(handler):
        seen.append(fields := json.loads(handler.body))
        handler.body = json.dumps({"b": fields["b"], "prove": False}).encode()
        forward(site)(handler)

    return behaviour


def hang_up(handler):
    handler.close_connection = True


def trickle(handler):
    handler.wfile.write(b"HTTP/1.1 200 OK\r\ncontent-length: 600\r\n\r\n")
    for _ in range(600):
        handler.wfile.write(b" ")
        if handler.over.wait(0.05):
            break
    handler.close_connection = True


def test_an_answer_reads_as_the_policys_own_does(site, connect):
    client, policy = connect(site.current.url + "/"), two_units()
    names = {name for name in dir(pldc.Answer) if not name.startswith(("_", "to_", "with_"))}
    names -= {"inputs", "values", "cell", "proven_ahead"}
    for b in (B, [14, 10], np.array([30.0, 10.0]), {"CAPACITY": np.int64(10), "DEMAND": np.float32(4)}):
        remote, local = client.prescribe(b, prices=True, request_id="14:05"), policy.prescribe(b, prices=True)
        for name in names:
            assert getattr(remote, name) == pytest.approx(getattr(local, name)), name
        assert remote.values == pytest.approx(local.values)
        assert remote.to_dict().keys() > local.to_dict().keys()
        assert (remote.policy, remote.version, remote.request_id) == ("units", 1, "14:05")
    assert client.prescribe([14, 10], repair=False).status == "unrepaired"


def test_a_batch_is_answered_in_order(site, connect):
    answers = connect(site.current.url).prescribe_batch(np.array([[4, 10], [14, 10], [30, 10]]))
    assert answers.ok.tolist() == [True, True, False]
    assert answers.values[:2] == pytest.approx(np.array([[4, 0], [10, 4]]))
    assert (answers.model_id, answers[-1].status, len(answers)) == ("outage", "infeasible", 3)


def test_refusals_are_typed(site, connect):
    client = connect(site.current.url)
    for b, field in (
        ({"DEMAND": 4}, "b.CAPACITY"),
        ([np.nan, 10], "b.DEMAND"),
        ([True, 10], "b.DEMAND"),
        ({4}, "b"),
    ):
        with pytest.raises(pldc.ParameterError) as caught:
            client.prescribe(b)
        assert caught.value.field == field
    with pytest.raises(pldc.ParameterError, match="row 1"):
        client.prescribe_batch([B, [4]])
    with pytest.raises(pldc.NotFoundError):
        client.prescribe(B, policy="other")
    with pytest.raises(pldc.InputError, match='Did you mean "model_id"'):
        client.prescribe(B, modelid="intact")
    with pytest.raises(pldc.LimitError) as caught:
        client.prescribe_batch([B] * 6)
    assert caught.value.status == 413


def test_the_key_may_come_from_the_environment(site, connect, monkeypatch):
    with pytest.raises(pldc.AccessError):
        connect(site.current.url, key=None).prescribe(B)
    monkeypatch.setenv("PLDC_API_KEY", site.key + "\n")
    assert connect(site.current.url, key=None).prescribe(B).x == X


def test_an_old_model_is_refused_though_a_stale_replica_would_serve_it(site, connect):
    with pytest.raises(pldc.ConflictError):
        connect([site.current.url, site.stale.url]).prescribe(B, model_id="intact")


def test_a_rate_limit_is_raised_or_waited_out(site, connect):
    hasty = connect(site.stale.url, retries=0)
    with pytest.raises(pldc.LimitError) as caught:
        list(map(hasty.prescribe, [B] * 200))
    assert caught.value.status == 429
    assert connect(site.stale.url).prescribe(B).x == X


def test_a_call_fails_over_and_then_stays_with_the_replica_that_answered(site, connect, dead_url):
    with proxy(lambda handler: handler.reply(200, b"<html>Sign in</html>")) as portal:
        client = connect([dead_url, portal, site.current.url], retries=0)
        assert client.prescribe(B).x == X
    with proxy(lambda handler: handler.reply(503, b""), forward(site)) as recovering:
        client = connect([recovering, site.current.url])
        assert [client.prescribe(B).x, client.prescribe(B).x] == [X, X]
        # The second call has left the proxy's last reply for this one.
        assert connect(recovering, retries=0).prescribe(B).x == X


def test_prove_is_sent_only_if_it_is_given_and_a_gap_needs_none(site, connect):
    seen, given = [], [{}, {"prove": None}, {"prove": True}, {"prove": False}, {"gap": 0.01}]
    with proxy(*[note(site, seen)] * 2 * len(given)) as url:
        client = connect(url, retries=0)
        for options in given:
            client.prescribe(B, **options)
        for options in given:
            client.prescribe_batch([B], **options)
    sent = [{name: fields[name] for name in fields.keys() - {"b", "timeout"}} for fields in seen]
    assert sent == [{}, {}, {"prove": True}, {"prove": False}, {"gap": 0.01}] * 2


def test_a_proof_is_given_less_than_its_attempts_share(site, connect):
    seen = []

    def busy(handler):
        seen.append(json.loads(handler.body))
        handler.reply(503, b"")

    with proxy(busy) as first, proxy(note(site, seen)) as second:
        assert connect([first, second], timeout=40).prescribe(B).x == X
    assert 0 < seen[0]["timeout"] < 20 < seen[1]["timeout"] < 40


def test_a_frozen_replica_leaves_time_for_the_next(site, connect):
    with frozen(site.stale):
        assert connect([site.stale.url, site.current.url]).prescribe(B, timeout=3).model_id == "outage"
        with pytest.raises(pldc.DeadlineError, match=r"within 0\.2 s"):
            connect(site.stale.url).prescribe(B, timeout=0.2)


def test_the_deadline_holds_against_a_reply_that_trickles(connect):
    with proxy(trickle) as url, pytest.raises(pldc.DeadlineError, match="no reply in"):
        connect(url).prescribe(B, timeout=0.5)


def test_passing_trouble_is_retried(site, connect):
    with proxy(hang_up, lambda handler: handler.reply(502, b"<html>"), forward(site)) as url:
        assert connect(url).prescribe(B).x == X


def test_when_no_replica_answers_the_error_says_why_for_each(connect, dead_url):
    with proxy(*[lambda handler: handler.reply(502, b"")] * 2) as url:
        with pytest.raises(pldc.UnavailableError, match=rf"{dead_url}: .*{url}: 502") as caught:
            connect([dead_url, url], retries=1).prescribe(B)
        assert not isinstance(caught.value, pldc.DeadlineError)


def test_a_connection_that_the_server_closed_while_idle_is_replaced(site, connect, monkeypatch):
    monkeypatch.setattr(replicas, "_IDLE_SECONDS", 3600)
    # The second connection is closed just as a request arrives on it, which no client can foresee.
    with proxy(forward(site, then_close=True), forward(site), hang_up, forward(site)) as url:
        client = connect(url)
        assert [client.prescribe(B).x for _ in range(3)] == [X] * 3


def test_threads_and_tasks_get_their_own_answers(site):
    rows = [[demand / 4, 10] for demand in range(40)]

    async def gathered():
        async with pldc.AsyncClient(site.current.url, key=site.key, timeout=30) as client:
            return await asyncio.gather(*map(client.prescribe, rows))

    with pldc.Client(site.current.url, key=site.key, timeout=30) as client, ThreadPoolExecutor(8) as pool:
        for answers in (pool.map(client.prescribe, rows), asyncio.run(gathered())):
            assert [answer.x["CHEAP"] for answer in answers] == pytest.approx([row[0] for row in rows])


def test_a_forked_process_gets_its_own_answers_and_nothing_heavy_is_imported(site):
    program = """
import os, sys, pldc
client = pldc.Client(sys.argv[1], timeout=30)
client.prescribe([1, 10])
child = os.fork()
demand = 2 if child else 3
assert all(abs(client.prescribe([demand, 10]).x["CHEAP"] - demand) < 1e-9 for _ in range(50))
if child:
    assert os.waitpid(child, 0)[1] == 0
    print(*{"numba", "numpy", "highspy", "sqlalchemy", "pldc_trainer"} & sys.modules.keys())
"""
    environment = {**os.environ, "PLDC_API_KEY": site.key}
    command = [sys.executable, "-c", program, site.current.url]
    assert subprocess.check_output(command, env=environment, text=True) == "\n"


@pytest.mark.parametrize(
    ("urls", "settings"),
    [
        ([], {}),
        ("127.0.0.1:1", {}),
        ("http://127.0.0.1:port", {}),
        ("http://user:hunter2@127.0.0.1:1", {}),
        ("http://127.0.0.1:1", {"key": "hunter2\nmore"}),
        ("http://127.0.0.1:1", {"timeout": 0}),
        ("http://127.0.0.1:1", {"retries": -1}),
    ],
)
def test_a_bad_setting_is_refused_at_once_and_no_secret_is_repeated(urls, settings):
    with pytest.raises(pldc.InputError) as caught:
        pldc.Client(urls, **settings)
    assert "hunter2" not in str(caught.value)
