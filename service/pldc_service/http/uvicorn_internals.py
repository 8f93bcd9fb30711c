"""The only use of uvicorn's private parts: its HTTP protocol. `pyproject.toml` names the versions that fit.

The protocol is extended with a fast path for POST /prescribe. An ASGI request needs a task, an event and
three messages, which together cost more than its answer. So a small request on an idle connection is held
until its body is whole, and answered from the parser's callback in one write. uvicorn still parses it, and
serves all else: any other request, a refusal, and an answer that has to wait.

It also limits a request's head, serves a request to upgrade as plain HTTP/1.1, and at a stop does not wait
long for a body that is half sent.
"""

import math
from itertools import chain
from typing import TYPE_CHECKING, Any, cast

import httptools
from starlette.types import ASGIApp
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from pldc_service.refusals import Refusal

if TYPE_CHECKING:
    from pldc_service.access import Headers
    from pldc_service.http.middleware import AnswerMiddleware

_OK = b"HTTP/1.1 200 OK\r\n%bcontent-type: application/json\r\ncontent-length: %d\r\n\r\n%b"
# uvicorn stops reading a larger body until the app has taken some of it.
_MOST_HELD_BYTES = 2**16
_MOST_HEAD_BYTES = 2**16
_HEAD_TOO_LARGE = (
    b"HTTP/1.1 431 Request Header Fields Too Large\r\ncontent-type: application/json\r\n"
    b"content-length: %d\r\nconnection: close\r\n\r\n%b"
)
# How long a refused caller may go on sending, since closing at once could reset the refusal; and how long a
# body may take to arrive once the service stops.
_LINGER_SECONDS, _LAST_BODY_SECONDS = 2.0, 5.0


class FastPathProtocol(HttpToolsProtocol):
    """One connection. It answers a plain POST /prescribe at once, and hands all else to uvicorn."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._middleware = cast("AnswerMiddleware", self.app)
        self._most_bytes = min(self._middleware.max_body, _MOST_HELD_BYTES)
        self._held: Headers | None = None
        """The headers of a request that uvicorn has not been told of."""
        self._body = bytearray()
        self._head_bytes: int | None = None
        """While a head is being read, the bytes of the reads that lay wholly within it."""
        self._read_bytes = 0
        self._is_refused = self._wants_upgrade = False

    def data_received(self, data: bytes) -> None:
        self._unset_keepalive_if_required()
        while data and not self._is_refused:
            self._read_bytes = len(data)
            if self._head_bytes is not None:
                self._head_bytes += len(data)
            try:
                self.parser.feed_data(data)
                data = b""
            except httptools.HttpParserUpgrade as upgrade:
                data = self._without_upgrade() + data[upgrade.args[0] :] if self._wants_upgrade else b""
            except httptools.HttpParserError:
                self.logger.warning("Invalid HTTP request received.")
                self.send_400_response("Invalid HTTP request received.")
                return
            if (self._head_bytes or 0) > _MOST_HEAD_BYTES:
                self._refuse_head()

    def on_message_begin(self) -> None:
        super().on_message_begin()
        self._head_bytes = 0

    def on_headers_complete(self) -> None:
        may_be_long, self._head_bytes = self._head_bytes or self._read_bytes > _MOST_HEAD_BYTES, None
        if may_be_long and len(self.url) + sum(map(len, chain(*self.headers))) > _MOST_HEAD_BYTES:
            self._refuse_head()
        self._wants_upgrade = self.parser.should_upgrade() and self.parser.get_method() != b"CONNECT"
        if self._is_refused or self._wants_upgrade:
            return
        if self.url == b"/prescribe" and self._is_plain() and self._is_idle():
            headers = dict(self.headers)
            if (
                0 < int(headers.get(b"content-length", 0)) <= self._most_bytes
                and b"content-encoding" not in headers
            ):
                self._held, self._body = headers, bytearray()
                return
        self._hand_over(self._middleware)

    def on_body(self, body: bytes) -> None:
        if self._held is not None:
            self._body += body
        elif not self._is_refused:
            super().on_body(body)

    def on_message_complete(self) -> None:
        if self._held is not None:
            outcome = self._middleware.begin(self._held, bytes(self._body))
            if isinstance(outcome, bytes):
                self._held = None
                common = b"".join([b"%b: %b\r\n" % header for header in self.server_state.default_headers])
                self.transport.write(_OK % (common, len(outcome), outcome))
                self.on_response_complete()
                return
            self._hand_over(outcome)
        if not (self._is_refused or self._wants_upgrade):
            super().on_message_complete()

    def shutdown(self) -> None:
        """uvicorn lets a request finish only if it knows of it."""
        if self._held is not None:
            self._hand_over(self._middleware)
            super().on_body(bytes(self._body))
        super().shutdown()
        self.loop.call_later(_LAST_BODY_SECONDS, self._drop_if_half_sent)

    def _drop_if_half_sent(self) -> None:
        if self.cycle is not None and self.cycle.more_body and not self.cycle.response_complete:
            self.transport.abort()

    def _without_upgrade(self) -> bytes:
        """The head again, for a new parser: the old one takes all that follows for another protocol."""
        version, self._wants_upgrade = self.parser.get_http_version().encode(), False
        lines = [b"%b %b HTTP/%b" % (self.parser.get_method(), self.url, version)]
        lines += [b"%b: %b" % header for header in self.headers if header[0] != b"upgrade"]
        self.parser = httptools.HttpRequestParser(self)
        return b"\r\n".join([*lines, b"", b""])

    def _refuse_head(self) -> None:
        if self._is_refused:
            return
        self._is_refused, message = (
            True,
            f"the headers are larger than the limit of {_MOST_HEAD_BYTES} bytes.",
        )
        if self.cycle is None or self.cycle.response_complete:
            body = self._middleware.refuse(Refusal(431, "headers_too_large", message)).body
            self.transport.write(_HEAD_TOO_LARGE % (len(body), body))
        self.loop.call_later(_LINGER_SECONDS, self.transport.close)

    def _is_plain(self) -> bool:
        parser = self.parser
        return (
            parser.get_method() == b"POST"
            and parser.get_http_version() == "1.1"
            and parser.should_keep_alive()
            and not (self.expect_100_continue or parser.should_upgrade())
        )

    def _is_idle(self) -> bool:
        """Whether earlier replies are written, the caller reads them, and the connection is to stay open."""
        return (
            (self.cycle is None or self.cycle.response_complete)
            and not (self.flow.write_paused or self.transport.is_closing())
            and self.deadline == math.inf
            # A reply starts the timer and a read stops it. So a read gets one answer here, and the rest of a
            # pipelined burst takes turns with other callers.
            and self.timeout_keep_alive_task is None
        )

    def _hand_over(self, app: ASGIApp) -> None:
        """Have uvicorn serve the current request with this app."""
        self._held, self.app = None, app
        # A pipelined request can follow a reply that has just started the timer.
        self._unset_keepalive_if_required()
        super().on_headers_complete()
