"""uvicorn's HTTP protocol, with a shortcut for POST /prescribe.

An ASGI request needs a task, an event and three messages, which together cost more than its answer. So a
small request on an idle connection is held until its body is whole, and answered from the parser's callback
in one write. uvicorn still parses it, and serves all else: any other request, a refusal, and an answer that
has to wait for the master.

This builds on uvicorn's own class, so pyproject.toml names the releases that it was tested with.
"""

import math
from typing import TYPE_CHECKING, Any, cast

from starlette.types import ASGIApp
from uvicorn.protocols.http.flow_control import HIGH_WATER_LIMIT
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

if TYPE_CHECKING:
    from pldc_service.access import Headers
    from pldc_service.http.middleware import AnswerMiddleware

_OK = b"HTTP/1.1 200 OK\r\n%bcontent-type: application/json\r\ncontent-length: %d\r\n\r\n%b"


class FastPathProtocol(HttpToolsProtocol):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._middleware = cast("AnswerMiddleware", self.app)
        self._most_bytes = min(self._middleware.max_body, HIGH_WATER_LIMIT)
        self._held: Headers | None = None
        """The headers of a request that uvicorn has not been told of."""
        self._body = bytearray()

    def on_headers_complete(self) -> None:
        if self.url == b"/prescribe" and self._is_plain() and self._is_idle():
            headers = dict(self.headers)
            if 0 < int(headers.get(b"content-length", 0)) <= self._most_bytes:
                self._held, self._body = headers, bytearray()
                return
        self._hand_over(self._middleware)

    def on_body(self, body: bytes) -> None:
        if self._held is None:
            super().on_body(body)
        else:
            self._body += body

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
        super().on_message_complete()

    def shutdown(self) -> None:
        """uvicorn lets a request finish only if it knows of it."""
        if self._held is not None:
            self._hand_over(self._middleware)
            super().on_body(bytes(self._body))
        super().shutdown()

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
