"""What clients and probes really send: upgrades, HEAD, compressed bodies, and too much."""

import gzip
import json
import subprocess

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pldc_service.answering.nesting import is_deeper_than
from tests.service.http.test_fast_path import EASY, HARD, connected, read, request, serving
from tests.support.programs import program

JAVA = """
import java.net.URI;
import java.net.http.*;

public class Ask {
    public static void main(String[] arguments) throws Exception {
        HttpClient client = HttpClient.newBuilder().proxy(HttpClient.Builder.NO_PROXY).build();
        for (int turn = 0; turn < 2; turn++) {
            HttpRequest request = HttpRequest.newBuilder(URI.create(arguments[0] + "/prescribe"))
                .POST(HttpRequest.BodyPublishers.ofString("{\\"b\\": [4, 10]}")).build();
            System.out.println(client.send(request, HttpResponse.BodyHandlers.ofString()).body());
        }
    }
}
"""


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("framing")) as served:
        yield served


def code_of(reply):
    return reply.status_code, reply.json()["error"]["code"]


def test_javas_default_client_is_served(served, tmp_path):
    (tmp_path / "Ask.java").write_text(JAVA)
    printed = subprocess.check_output([program("java"), tmp_path / "Ask.java", served.url], timeout=120)
    assert [json.loads(line)["x"]["CHEAP"] for line in printed.splitlines()] == [4, 4]


def test_requests_to_upgrade_are_served_over_http_1_1_however_they_are_framed(served):
    upgrade = "Connection: Upgrade, HTTP2-Settings\r\nUpgrade: h2c"
    with connected(served) as (send, replies):
        send(request(EASY, header=upgrade) + request(HARD, header=upgrade, chunked=True) + request(EASY))
        assert [read(replies).body["x"]["CHEAP"] for _ in range(3)] == [4, 10, 4]


def test_head_is_answered_as_get_is_and_the_root_leads_to_the_console(served):
    head, get = served.http.head("/health/ready"), served.http.get("/health/ready")
    assert (head.status_code, head.content, head.headers["content-length"]) == (
        200,
        b"",
        str(len(get.content)),
    )
    assert served.http.get("/", follow_redirects=True).url.path == "/console"


def test_the_sample_requests_of_the_docs_are_answered(served):
    paths = served.http.get("/openapi.json").json()["paths"]
    for path in ("/prescribe", "/prescribe/batch"):
        sample = paths[path]["post"]["requestBody"]["content"]["application/json"]["example"]
        assert '"status":"ok"' in served.http.post(path, json=sample).text


def test_a_compressed_body_is_read_within_the_limit_or_refused_by_name(served):
    def post(body, encoding="gzip"):
        return served.http.post("/prescribe", content=body, headers={"Content-Encoding": encoding})

    packed = gzip.compress(b'{"b": [4, 10]}')
    assert post(packed).json()["status"] == "ok"
    assert code_of(post(gzip.compress(b" " * 2**26))) == (413, "body_too_large")
    assert code_of(post(packed, "br")) == (415, "unsupported_encoding")
    assert all("gzip" in post(body).json()["error"]["message"] for body in (packed[:-9], b'{"b": [4, 10]}'))


def test_a_body_that_is_too_large_is_not_invited(served):
    with connected(served) as (send, replies):
        send(b"POST /prescribe HTTP/1.1\r\nExpect: 100-continue\r\nContent-Length: 99999999\r\n\r\n")
        assert read(replies).status == 413


@pytest.mark.parametrize("size", [70_000, 2**25])
def test_a_head_that_is_too_large_is_refused(served, size):
    with connected(served) as (send, replies):
        send(request(EASY, header="Cookie: " + "a" * 60_000))
        assert read(replies).status == 200
        send(request(EASY, header="Cookie: " + "a" * size))
        assert read(replies).body["error"]["code"] == "headers_too_large"


def test_a_batch_of_deep_rows_is_refused_without_growing_the_worker(served):
    [worker], row = served.workers(), b"[" * 1500 + b"]" * 1500
    reply = served.http.post(
        "/prescribe/batch", content=b'{"b":[' + b",".join([row[1100:-1100]] * 9999) + b"]}"
    )
    assert code_of(reply) == (413, "too_deep")
    with open(f"/proc/{worker.pid}/status") as status:  # noqa: PTH123
        peak = next(int(line.split()[1]) for line in status if line.startswith("VmHWM"))
    # Parsed, these 4 million lists alone take 350 MB.
    assert peak * 1024 - worker.memory_info().rss < 100e6


def test_neither_shallower_rows_nor_another_encoding_get_past_the_limit(served):
    rows = b",".join([b"[" * 14 + b"]" * 14] * 9999)
    assert code_of(served.http.post("/prescribe/batch", content=b'{"b":[%b]}' % rows)) == (413, "too_deep")
    # It is cut short, so a parser would have called it no JSON.
    body = ('{"request_id": "∀", "b": ' + "[" * 400).encode("utf-16")
    assert code_of(served.http.post("/prescribe", content=body)) == (413, "too_deep")


def depth_of(item):
    members = item.values() if isinstance(item, dict) else item
    return 1 + max(map(depth_of, members), default=0) if isinstance(item, dict | list) else 0


TEXT = st.text('[]{}"\\a')


@settings(derandomize=True, max_examples=200, deadline=None, database=None)
@given(st.recursive(TEXT, lambda inner: st.lists(inner) | st.dictionaries(TEXT, inner), max_leaves=12))
def test_the_depth_is_measured_without_parsing(document):
    body, depth = json.dumps([document]).encode(), depth_of([document])
    assert (is_deeper_than(body, depth - 1), is_deeper_than(body, depth)) == (True, False)
