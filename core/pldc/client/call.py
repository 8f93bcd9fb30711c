"""One call's plan: whom to ask next and for how long, and what a reply means. It does no I/O itself.

A call goes round the replicas, and pauses between rounds. Asking again is safe, since a request changes
nothing but the decision log.
"""

import random
import time
from collections.abc import Iterator
from typing import Generic, NamedTuple, TypeVar

import httpx
import msgspec

from pldc.client import wire
from pldc.client.replicas import Replicas, checked_timeout
from pldc.errors import DeadlineError, PldcError, UnavailableError

Result = TypeVar("Result")

_FIRST_PAUSE = 0.1
_LONGEST_PAUSE = 1.0


class Attempt(NamedTuple):
    """Wait for `pause`, post `body` to `replica`, and give up after `seconds`."""

    pause: float
    replica: str
    seconds: float
    body: bytes


class Call(Generic[Result]):
    """One request's attempts, within `timeout` seconds from now."""

    def __init__(
        self, replicas: Replicas, request: wire.Request, result: type[Result], timeout: float
    ) -> None:
        self._request = request
        self._replicas = replicas
        self._result = result
        self._timeout = checked_timeout(timeout)
        self._deadline = time.monotonic() + timeout
        self._troubles: dict[str, str] = {}
        self._rate_limit: PldcError | None = None
        self._retry_after = 0.0
        self._out_of_time = False

    def attempts(self) -> Iterator[Attempt]:
        """Report each one's end to `replied` or `failed` before taking the next."""
        order, pause, backoff = self._replicas.in_order(), 0.0, _FIRST_PAUSE
        for _ in range(1 + self._replicas.retries):
            for position, replica in enumerate(order):
                left = self._deadline - time.monotonic() - pause
                if left <= 0:
                    self._out_of_time = True
                    return
                # A silent replica gets only its share, which leaves time for the others.
                share = left / (len(order) - position)
                yield Attempt(pause, replica, share, self._request.body(share))
                pause = 0.0
            pause = max(backoff * random.uniform(0.5, 1.0), self._retry_after)
            backoff, self._retry_after = min(2 * backoff, _LONGEST_PAUSE), 0.0

    def replied(self, attempt: Attempt, response: httpx.Response) -> Result | None:
        """The result, or None if the next attempt is due. Raises a refusal that asking again cannot mend."""
        status, replica = response.status_code, attempt.replica
        if status == httpx.codes.OK:
            try:
                result = msgspec.json.decode(response.content, type=self._result)
            except (msgspec.DecodeError, UnicodeDecodeError) as error:
                self._note(replica, f"its reply is not an answer ({error})")
                return None
            self._replicas.preferred = self._replicas.urls.index(replica)
            return result

        refusal = wire.refusal(status, response.content)
        limited = status == httpx.codes.TOO_MANY_REQUESTS
        if refusal is not None and status < httpx.codes.INTERNAL_SERVER_ERROR and not limited:
            # Another replica might well answer, but only if it has yet to hear of a model change, a
            # retirement or a revoked key.
            raise refusal
        self._note(replica, f"{status}, {refusal or response.reason_phrase}")
        if limited:
            self._rate_limit = refusal
        if (wait := response.headers.get("retry-after", "")).isdecimal():
            self._retry_after = max(self._retry_after, float(wait))
        return None

    def failed(self, attempt: Attempt, error: Exception) -> None:
        if isinstance(error, TimeoutError | httpx.TimeoutException):
            self._note(attempt.replica, f"no reply in {attempt.seconds:.3g} s")
            self._out_of_time = True
        else:
            self._note(attempt.replica, str(error) or type(error).__name__)

    def failure(self) -> PldcError:
        """Why there is no result, once the attempts have run out."""
        if self._rate_limit is not None:
            return self._rate_limit
        troubles = "".join(f" {replica}: {trouble}." for replica, trouble in self._troubles.items())
        if self._out_of_time:
            return DeadlineError(f"No replica answered within {self._timeout:g} s.{troubles}")
        return UnavailableError(f"No replica answered.{troubles}")

    def _note(self, replica: str, trouble: str) -> None:
        self._troubles[replica] = trouble.rstrip(".")
        self._rate_limit, self._out_of_time = None, False
