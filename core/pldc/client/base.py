"""What the blocking and the asyncio client have in common: their settings."""

import ssl
from abc import ABC, abstractmethod
from collections.abc import Sequence

from pldc.client.answers import RemoteAnswer
from pldc.client.call import Call, Result
from pldc.client.replicas import Replicas, checked_timeout, headers_with
from pldc.client.wire import Options, Request


class BaseClient(ABC):
    """What the two clients share: their settings, and how a call becomes a request."""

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
        """`key` defaults to PLDC_API_KEY. `timeout` and `batch_timeout` bound a whole call, retries
        included. `retries` is the number of further rounds of all replicas after the first.
        """
        self._replicas = Replicas(urls, retries)
        self._timeout = checked_timeout(timeout)
        self._batch_timeout = checked_timeout(batch_timeout)
        self._headers, self._verify = headers_with(key), verify
        self._open_pool()

    def __repr__(self) -> str:
        return f"{type(self).__name__}({list(self._replicas.urls)})"

    @abstractmethod
    def _open_pool(self) -> None: ...

    def _call(self, b: object, options: Options, timeout: float | None, result: type[Result]) -> Call[Result]:
        usual = self._timeout if result is RemoteAnswer else self._batch_timeout
        return Call(self._replicas, Request(b, options), result, usual if timeout is None else timeout)
