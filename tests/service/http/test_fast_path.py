"""However a request is framed, and whichever path serves it, the caller sees the same HTTP."""

import asyncio
import http.client
import json
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest
import uvicorn
from starlette.responses import JSONResponse
from uvicorn.server import ServerState

import pldc
from pldc_service.http.uvicorn_internals import FastPathProtocol
from pldc_service.server import SERVER_OPTIONS
from tests.support.policies import two_units
from tests.support.service import Served, eventually

EASY, HARD, IMPOSSIBLE = [4, 10], [14, 10], [30, 8]
HEALTH = b"GET /health/live HTTP/1.1\r\nHost: localhost\r\n\r\n"


@contextmanager
def serving(folder):
    url = f"sqlite:///{folder / 'registry.db'}"
    with pldc.Registry(url) as registry:
        registry.promote("units", registry.store(two_units()))
        # Unproven answers need no thread, so these tests meet replies that are sent at once, and later ones.
        registry.set_proving("units", "on-request")
        with Served(url, folder, master_deadline=60) as served:
            served.registry = registry
            yield served


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("shortcut")) as served:
        yield served


def request(b, name="r", *, line="POST /prescribe HTTP/1.1", header="Accept: */*", chunked=False, **fields):
    body = json.dumps({"b": b, "request_id": name, **fields})
    framing = "Transfer-Encoding: chunked" if chunked else f"Content-Length: {len(body)}"
    body = f"{len(body):x}\r\n{body}\r\n0\r\n\r\n" if chunked else body
    return f"{line}\r\nHost: localhost\r\n{header}\r\n{framing}\r\n\r\n{body}".encode()


@contextmanager
def connected(served):
    with socket.create_connection(("127.0.0.1", urlsplit(served.url).port), 60) as connection:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        with connection.makefile("rb") as replies:
            yield connection.sendall, replies


def read(replies):
    status, headers = int(replies.readline().split()[1]), http.client.parse_headers(replies)
    body = replies.read(int(headers.get("content-length", 0)))
    return SimpleNamespace(status=status, headers=headers, body=json.loads(body) if body else None)


def test_plain_requests_need_no_task_but_a_pipelined_burst_takes_turns():
    class AnswerMiddleware:
        max_body = 1000

        async def __call__(self, scope, receive, send):
            await JSONResponse("as a task")(scope, receive, send)

        def begin(self, headers, body):
            return b'"at once"'

    async def scenario():
        (ours, theirs), ways = socket.socketpair(), []
        protocol = FastPathProtocol(uvicorn.Config(AnswerMiddleware(), **SERVER_OPTIONS), ServerState(), {})
        transport, _ = await asyncio.get_running_loop().connect_accepted_socket(lambda: protocol, theirs)
        with ours, ours.makefile("rb") as replies:
            for burst in (1, 3, 1):
                ours.sendall(request(EASY) * burst)
                ways.append([(await asyncio.to_thread(read, replies)).body for _ in range(burst)])
            transport.close()
        return ways

    assert asyncio.run(scenario()) == [["at once"], ["at once", "as a task", "as a task"], ["at once"]]


@pytest.mark.parametrize(
    ("framing", "closes"),
    [
        ({"chunked": True}, False),
        ({"line": "POST /prescribe?from=dispatch HTTP/1.1"}, False),
        ({"header": "Connection: close"}, True),
        ({"line": "POST /prescribe HTTP/1.0", "header": "Connection: keep-alive"}, True),
    ],
)
def test_other_framings_get_the_same_reply(served, framing, closes):
    with connected(served) as (send, replies):
        send(request(EASY))
        plain = read(replies)
        send(request(EASY, **framing))
        other = read(replies)
        assert other.headers.keys() == plain.headers.keys() + ["connection"] * closes
        assert other.headers["content-type"] == plain.headers["content-type"]
        own = {"decision_id": None, "elapsed_us": None}
        assert other.body | own == plain.body | own
        if closes:
            assert replies.read() == b""


def test_a_caller_that_waits_for_leave_to_send_its_body_gets_it(served):
    head, blank, body = request(EASY, header="Expect: 100-continue").partition(b"\r\n\r\n")
    with connected(served) as (send, replies):
        send(head + blank)
        assert read(replies).status == 100
        send(body)
        assert read(replies).body["status"] == "ok"


def test_a_request_may_arrive_a_byte_at_a_time(served):
    with connected(served) as (send, replies):
        for byte in request(EASY) + request(HARD):
            send(bytes([byte]))
            time.sleep(0.001)
        assert [read(replies).body["x"] for _ in range(2)] == [
            {"CHEAP": 4, "DEAR": 0},
            {"CHEAP": 10, "DEAR": 4},
        ]


def test_pipelined_requests_are_answered_in_order_and_logged_once(served):
    inputs = [EASY, EASY, IMPOSSIBLE, EASY, [1], HARD, EASY] * 3
    with connected(served) as (send, replies):
        for _ in range(2):
            send(b"".join(request(b, f"piped {i}") for i, b in enumerate(inputs)) + HEALTH)
            answers = [read(replies) for _ in inputs]
            assert read(replies).status == 200
            assert [answer.body.get("request_id", answer.status) for answer in answers] == [
                422 if b == [1] else f"piped {i}" for i, b in enumerate(inputs)
            ]
        send(request(EASY, "last"))
        read(replies)

    def logged():
        return [decision.request_id for decision in served.registry.decisions.read("units")]

    eventually(lambda: "last" in logged())
    assert sum(name.startswith("piped") for name in logged()) == 2 * (len(inputs) - 3)


def test_a_caller_that_reads_late_loses_no_reply(served):
    count = 15_000
    with connected(served) as (send, replies), ThreadPoolExecutor(1) as pool:
        sending = pool.submit(send, b"".join(request(EASY, f"{i:200}", prove=False) for i in range(count)))
        time.sleep(1)
        assert [int(read(replies).body["request_id"]) for _ in range(count)] == list(range(count))
        sending.result()


def test_a_request_that_is_half_sent_at_shutdown_is_answered_and_logged(tmp_path):
    whole = request(EASY, "under way")
    with serving(tmp_path) as served, connected(served) as (send, replies), connected(served) as (ask, idle):
        send(whole[:-5])
        for _ in range(2):
            ask(HEALTH)
            read(idle)
        served.process.terminate()
        # An idle connection is closed as the shutdown begins.
        assert idle.read() == b""
        send(whole[-5:])
        reply = read(replies)
        assert (reply.body["status"], reply.headers["connection"]) == ("ok", "close")
        assert served.process.wait(60) == 0
        assert [decision.request_id for decision in served.registry.decisions.read("units")] == ["under way"]
