"""The clients' connections: through proxies, around them, and after bursts of timeouts."""

import asyncio
import json
import os

import httpx
import pytest

from pldc import AsyncClient, Client, DeadlineError, InputError
from tests.core.test_client import proxy
from tests.support.policies import two_units

ANSWER = two_units().prescribe([4, 10]).to_dict() | {"decision_id": "1", "elapsed_us": 1.0, "version": 1}
BODY = json.dumps(ANSWER).encode()


@pytest.fixture(autouse=True)
def _no_proxies(monkeypatch):
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)


def test_the_key_goes_to_the_proxy_only_where_no_exception_says_otherwise(monkeypatch):
    seen = []

    def answer(handler):
        seen.append(handler.server.server_port)
        handler.reply(200, BODY)

    with proxy(answer) as middle, proxy(answer) as replica:
        monkeypatch.setenv("HTTP_PROXY", middle)
        for exceptions in ("localhost,::1,127.0.0.1", "10.0.0.1"):
            monkeypatch.setenv("NO_PROXY", exceptions)
            with Client(replica, key="secret", timeout=30) as client:
                client.prescribe([4, 10])
    assert seen == [httpx.URL(replica).port, httpx.URL(middle).port]
    monkeypatch.setenv("HTTP_PROXY", "socks4://me:hunter2@127.0.0.1:1")
    with pytest.raises(InputError, match=r"HTTP_PROXY, .* cannot be read") as refusal:
        Client(replica)
    assert "hunter2" not in str(refusal.value)


def test_the_async_client_keeps_its_connections_through_bursts_of_timeouts():
    waiting, all_here = [], asyncio.Event()

    async def replica(reader, writer):
        """It answers only once it holds 100 patient requests at a time."""
        try:
            await reader.readuntil(b"patient")
            waiting.append(writer)
            if len(waiting) == 100:
                all_here.set()
            await all_here.wait()
            writer.write(b"HTTP/1.1 200 OK\r\ncontent-length: %d\r\n\r\n%b" % (len(BODY), BODY))
            await reader.read()
        except (asyncio.IncompleteReadError, ConnectionError):
            pass
        writer.close()

    async def scenario():
        async with await asyncio.start_server(replica, "127.0.0.1", 0, backlog=1000) as server:
            url = f"http://127.0.0.1:{server.sockets[0].getsockname()[1]}"
            async with AsyncClient(url, retries=0) as client:
                for _ in range(4):
                    burst = [client.prescribe([4, 10], timeout=0.001 * (1 + k % 150)) for k in range(300)]
                    ends = await asyncio.gather(*burst, return_exceptions=True)
                    assert {type(end) for end in ends} == {DeadlineError}
                patient = [client.prescribe([4, 10], request_id="patient", timeout=30) for _ in range(100)]
                return await asyncio.gather(*patient)

    assert {answer.status for answer in asyncio.run(scenario())} == {"ok"}
