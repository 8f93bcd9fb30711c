"""The client for ordinary code."""

import os
import ssl
import threading
import time
from collections.abc import Sequence
from concurrent.futures import Future
from typing import Self, Unpack

import httpx

from pldc.client.answers import RemoteAnswer, RemoteAnswers
from pldc.client.call import Call, Result
from pldc.client.replicas import Replicas, checked_timeout, connection_settings
from pldc.client.wire import Input, Options, Rows, request_body


class Client:
    """Asks one replica, or the first of several that answers. Safe to share between threads.

    `key` defaults to PLDC_API_KEY. `timeout` and `batch_timeout` bound a whole call, retries included.
    `retries` is the number of further rounds of all replicas after the first.
    """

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
        self._settings = connection_settings(key, verify)
        self._http = httpx.Client(**self._settings)
        self._process = os.getpid()

    def prescribe(
        self, b: Input, *, timeout: float | None = None, **options: Unpack[Options]
    ) -> RemoteAnswer:
        """Answer for b, given by name or in the order of the policy's parameters."""
        call = Call(self._replicas, RemoteAnswer, self._timeout if timeout is None else timeout)
        return self._run(call, "/prescribe", request_body(b, options))

    def prescribe_batch(
        self, rows: Rows, *, timeout: float | None = None, **options: Unpack[Options]
    ) -> RemoteAnswers:
        """Answer for every row from one version, or for none if a row is bad."""
        call = Call(self._replicas, RemoteAnswers, self._batch_timeout if timeout is None else timeout)
        return self._run(call, "/prescribe/batch", request_body(rows, options))

    def close(self) -> None:
        self._http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Client({list(self._replicas.urls)})"

    def _run(self, call: Call[Result], path: str, body: bytes) -> Result:
        if self._process != os.getpid():
            # After a fork, two processes on one connection would read each other's answers.
            self._http = httpx.Client(**self._settings)
            self._process = os.getpid()
        for attempt in call.attempts():
            if attempt.pause:
                time.sleep(attempt.pause)
            try:
                response = self._post(attempt.replica + path, body, attempt.seconds)
            except (httpx.RequestError, TimeoutError) as error:
                call.failed(attempt, error)
            else:
                if (result := call.replied(attempt, response)) is not None:
                    return result
        raise call.failure()

    def _post(self, url: str, body: bytes, seconds: float) -> httpx.Response:
        """httpx limits each read and write, but neither their sum nor a name's look-up. A thread does."""
        outcome: Future[httpx.Response] = Future()

        def exchange() -> None:
            try:
                outcome.set_result(self._http.post(url, content=body, timeout=seconds))
            except Exception as error:
                outcome.set_exception(error)

        threading.Thread(target=exchange, name="pldc-client", daemon=True).start()
        return outcome.result(seconds)
