"""The client for asyncio."""

import asyncio
import ssl
from collections.abc import Sequence
from typing import Self, Unpack

import httpx

from pldc.client.answers import RemoteAnswer, RemoteAnswers
from pldc.client.call import Call, Result
from pldc.client.replicas import Replicas, checked_timeout, connection_settings
from pldc.client.wire import Input, Options, Rows, request_body


class AsyncClient:
    """As `Client`, for the tasks of one event loop."""

    def __init__(
        self,
        urls: str | Sequence[str],
        *,
        key: str | None = None,
        timeout: float = 5.0,
        batch_timeout: float = 60.0,
        retries: int = 4,
        verify: ssl.SSLContext | bool = True,
    ) -> None:
        self._replicas = Replicas.of(urls, retries)
        self._timeout = checked_timeout(timeout)
        self._batch_timeout = checked_timeout(batch_timeout)
        self._http = httpx.AsyncClient(**connection_settings(key, verify), timeout=None)

    async def prescribe(
        self, b: Input, *, timeout: float | None = None, **options: Unpack[Options]
    ) -> RemoteAnswer:
        call = Call(self._replicas, RemoteAnswer, self._timeout if timeout is None else timeout)
        return await self._run(call, "/prescribe", request_body(b, options))

    async def prescribe_batch(
        self, rows: Rows, *, timeout: float | None = None, **options: Unpack[Options]
    ) -> RemoteAnswers:
        call = Call(self._replicas, RemoteAnswers, self._batch_timeout if timeout is None else timeout)
        return await self._run(call, "/prescribe/batch", request_body(rows, options))

    async def aclose(self) -> None:
        await self._http.aclose()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.aclose()

    def __repr__(self) -> str:
        return f"AsyncClient({list(self._replicas.urls)})"

    async def _run(self, call: Call[Result], path: str, body: bytes) -> Result:
        for attempt in call.attempts():
            if attempt.pause:
                await asyncio.sleep(attempt.pause)
            try:
                async with asyncio.timeout(attempt.seconds):
                    response = await self._http.post(attempt.replica + path, content=body)
            except (httpx.RequestError, TimeoutError) as error:
                call.failed(attempt, error)
            else:
                if (result := call.replied(attempt, response)) is not None:
                    return result
        raise call.failure()
