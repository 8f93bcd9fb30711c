"""The client for asyncio."""

import asyncio
from typing import Self, Unpack

import httpx

from pldc.client.answers import RemoteAnswer, RemoteAnswers
from pldc.client.base import BaseClient
from pldc.client.call import Call, Result
from pldc.client.wire import Input, Options, Rows


class AsyncClient(BaseClient):
    """As `Client`, for the tasks of one event loop."""

    async def prescribe(
        self, b: Input, *, timeout: float | None = None, **options: Unpack[Options]
    ) -> RemoteAnswer:
        return await self._run(self._single_call(b, options, timeout), "/prescribe")

    async def prescribe_batch(
        self, rows: Rows, *, timeout: float | None = None, **options: Unpack[Options]
    ) -> RemoteAnswers:
        return await self._run(self._batch_call(rows, options, timeout), "/prescribe/batch")

    async def aclose(self) -> None:
        await self._http.aclose()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.aclose()

    def _open_pool(self) -> None:
        self._http = httpx.AsyncClient(**self._settings, timeout=None)

    async def _run(self, call: Call[Result], path: str) -> Result:
        for attempt in call.attempts():
            if attempt.pause:
                await asyncio.sleep(attempt.pause)
            try:
                async with asyncio.timeout(attempt.seconds):
                    response = await self._http.post(attempt.replica + path, content=attempt.body)
            except (httpx.RequestError, TimeoutError) as error:
                call.failed(attempt, error)
            else:
                if (result := call.replied(attempt, response)) is not None:
                    return result
        raise call.failure()
