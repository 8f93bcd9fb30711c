"""The client for ordinary code."""

import os
import time
from functools import partial
from typing import Self, Unpack

import httpx

from pldc.client.answers import RemoteAnswer, RemoteAnswers
from pldc.client.base import BaseClient
from pldc.client.call import Call, Result
from pldc.client.replicas import MOST_CONNECTIONS, pool
from pldc.client.wire import Input, Options, Rows
from pldc.processes import in_thread


class Client(BaseClient):
    """Asks one replica, or the first of several that answers. Safe to share between threads."""

    def prescribe(
        self, b: Input, *, timeout: float | None = None, **options: Unpack[Options]
    ) -> RemoteAnswer:
        """Ask for the decision at b. Act on it only when its `status` is "ok".

        Args:
            b: Every parameter, by name or in the order of the policy's parameters. A vector may be given
                whole, as a list or an array if it has a `size`, and as a mapping if it has an `index`.
            timeout: Seconds for the whole call, with its retries and any proof; by default the client's.
            options: The request's other fields, such as `policy`, `prices`, `prove`, `gap` and `scenarios`.
                One that is left out or None has the service's default.

        Raises:
            InputError: The service refused b or an option. ParameterError names the parameter.
            ServiceError: The key or a limit was at fault, or no replica answered in time.
        """
        return self._run(self._call(b, options, timeout, RemoteAnswer), "/prescribe")

    def prescribe_batch(
        self, rows: Rows, *, timeout: float | None = None, **options: Unpack[Options]
    ) -> RemoteAnswers:
        """Answer for every row from one version, or for none if a row is bad."""
        return self._run(self._call(rows, options, timeout, RemoteAnswers), "/prescribe/batch")

    def close(self) -> None:
        self._http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _open_pool(self) -> None:
        self._http = pool(httpx.Client, self._headers, self._verify, MOST_CONNECTIONS)
        self._process = os.getpid()

    def _run(self, call: Call[Result], path: str) -> Result:
        if self._process != os.getpid():
            # After a fork, two processes on one connection would read each other's answers.
            self._open_pool()
        for attempt in call.attempts():
            if attempt.pause:
                time.sleep(attempt.pause)
            try:
                response = self._post(attempt.replica + path, attempt.body, attempt.seconds)
            except (httpx.RequestError, TimeoutError) as error:
                call.failed(attempt, error)
            else:
                if (result := call.replied(attempt, response)) is not None:
                    return result
        raise call.failure()

    def _post(self, url: str, body: bytes, seconds: float) -> httpx.Response:
        """httpx limits each read and write, but neither their sum nor a name's look-up. A thread does."""
        exchange = partial(self._http.post, url, content=body, timeout=seconds)
        return in_thread("pldc-client", exchange).result(seconds)
