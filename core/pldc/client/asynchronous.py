"""The client for asyncio."""

import asyncio
from typing import Self, Unpack

import httpx

from pldc.client.answers import RemoteAnswer, RemoteAnswers
from pldc.client.base import BaseClient
from pldc.client.call import Call, Result
from pldc.client.replicas import MOST_CONNECTIONS, pool
from pldc.client.wire import Input, Options, Rows

_LAST_RESORT = 3


class AsyncClient(BaseClient):
    """As `Client`, for the tasks of one event loop."""

    async def prescribe(
        self, b: Input, *, timeout: float | None = None, **options: Unpack[Options]
    ) -> RemoteAnswer:
        return await self._run(self._call(b, options, timeout, RemoteAnswer), "/prescribe")

    async def prescribe_batch(
        self, rows: Rows, *, timeout: float | None = None, **options: Unpack[Options]
    ) -> RemoteAnswers:
        return await self._run(self._call(rows, options, timeout, RemoteAnswers), "/prescribe/batch")

    async def aclose(self) -> None:
        for exchange in self._exchanges:
            exchange.cancel()
        await asyncio.gather(*self._exchanges, return_exceptions=True)
        await self._http.aclose()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.aclose()

    def _open_pool(self) -> None:
        # httpcore can lose the place of a request that is cancelled, so the places are counted here.
        self._http = pool(httpx.AsyncClient, self._headers, self._verify, None)
        self._places = asyncio.Semaphore(MOST_CONNECTIONS)
        self._exchanges: set[asyncio.Task[httpx.Response]] = set()

    async def _run(self, call: Call[Result], path: str) -> Result:
        for attempt in call.attempts():
            if attempt.pause:
                await asyncio.sleep(attempt.pause)
            try:
                async with asyncio.timeout(attempt.seconds):
                    response = await self._post(attempt.replica + path, attempt.body, attempt.seconds)
            except (httpx.RequestError, TimeoutError) as error:
                call.failed(attempt, error)
            else:
                if (result := call.replied(attempt, response)) is not None:
                    return result
        raise call.failure()

    async def _post(self, url: str, body: bytes, seconds: float) -> httpx.Response:
        """An exchange that its caller gives up on is left to its own timeouts, which close it cleanly."""
        await self._places.acquire()
        request = self._http.post(url, content=body, timeout=seconds)
        # Only a reply that trickles in outlasts those.
        exchange = asyncio.create_task(asyncio.wait_for(request, _LAST_RESORT * seconds + 1))
        self._exchanges.add(exchange)
        exchange.add_done_callback(self._ended)
        await asyncio.wait([exchange])
        return exchange.result()

    def _ended(self, exchange: asyncio.Task[httpx.Response]) -> None:
        self._exchanges.discard(exchange)
        self._places.release()
        if not exchange.cancelled():
            exchange.exception()  # asyncio would log one that nobody has looked at.
