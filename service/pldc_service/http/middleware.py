"""The outermost ASGI app. It checks and bounds every request, and serves /prescribe itself.

FastAPI's routing, middleware and validation cost several times what an answer does, so the two routes
that give answers never enter it. `routes.py` describes them, and a test holds them to that description.
Most single requests come in by the fast path of `uvicorn_internals.py`.
"""

import asyncio
from collections import deque
from collections.abc import Awaitable
from functools import partial
from time import perf_counter

from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from pldc_service.access import Headers
from pldc_service.answering.parsing import read_json
from pldc_service.http.bodies import Disconnected, whole_body
from pldc_service.refusals import Refusal
from pldc_service.service import Service

_JSON = (b"content-type", b"application/json")

_Body = bytes | deque[bytes]
"""A reply, whole or in parts."""
# Only a request for an answer has reason to be longer.
_OTHER_BYTES = 2**20


class AnswerMiddleware:
    """Serves the two routes that give answers, and passes all else to `rest` with its body checked."""

    def __init__(self, service: Service, rest: ASGIApp) -> None:
        self._service = service
        self._access = service.access
        self._rest = rest
        self.max_body = service.settings.max_body_bytes
        self._routes = {
            "/prescribe": (service.prescriber.one, self.max_body),
            "/prescribe/batch": (service.prescriber.many, service.settings.max_batch_bytes),
        }

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("path") in self._routes and scope["method"] == "POST":
            await self._send(self._reply(scope, receive), scope, receive, send)
        else:
            await self._pass_on(scope, receive, send)

    def begin(self, headers: Headers, body: bytes) -> bytes | ASGIApp:
        """The reply to a whole POST /prescribe, or else the app that refuses it or waits for the master."""
        arrived = perf_counter()
        try:
            reply = self._service.prescriber.one(body, self._admit(headers), arrived)
        except Exception as error:
            return self.refuse(error)
        return reply if isinstance(reply, bytes) else partial(self._send, reply)

    def refuse(self, error: Exception) -> Response:
        """The response to a caller that gets no answer."""
        return self._service.refuse(error, to_caller=True)

    def _admit(self, headers: Headers) -> str | None:
        self._access.check_site(headers)
        return self._access.admit(headers).name

    async def _reply(self, scope: Scope, receive: Receive) -> _Body:
        arrived, headers = perf_counter(), dict(scope["headers"])
        answer, limit = self._routes[scope["path"]]
        key = self._admit(headers)
        reply = answer(await whole_body(receive, headers, limit), key, arrived)
        return reply if isinstance(reply, bytes) else await reply

    async def _send(self, pending: Awaitable[_Body], scope: Scope, receive: Receive, send: Send) -> None:
        try:
            reply = await pending
        except Disconnected:
            return None
        except Exception as error:
            return await self.refuse(error)(scope, receive, send)
        parts = deque([reply]) if isinstance(reply, bytes) else reply
        length = (b"content-length", b"%d" % sum(map(len, parts)))
        await send({"type": "http.response.start", "status": 200, "headers": [_JSON, length]})
        while len(parts) > 1:
            await send({"type": "http.response.body", "body": parts.popleft(), "more_body": True})
            # `send` waits only for a caller that reads slowly.
            await asyncio.sleep(0)
        return await send({"type": "http.response.body", "body": parts.pop()})

    async def _pass_on(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._rest(scope, receive, send)
        headers = dict(scope["headers"])
        try:
            self._access.check_site(headers)
            body = await whole_body(receive, headers, min(self.max_body, _OTHER_BYTES))
            if body and b"json" in headers.get(b"content-type", b"json").lower():
                read_json(body)
        except Disconnected:
            return None
        except Refusal as refusal:
            return await self._service.refuse(refusal)(scope, receive, send)
        unread = [{"type": "http.request", "body": body}]

        async def receive_again() -> Message:
            return unread.pop() if unread else await receive()

        if scope["method"] == "HEAD":
            # The server keeps its own scope, and so leaves the body out.
            scope = {**scope, "method": "GET"}
        return await self._rest(scope, receive_again, send)
