"""Reads a request's body within its limit, and unpacks it if it is compressed."""

import asyncio
import zlib

from starlette.types import Receive

from pldc_service.access import Headers
from pldc_service.refusals import Refusal, invalid

_GZIP_OR_ZLIB = 32 + zlib.MAX_WBITS


class Disconnected(Exception):
    """The caller left before its body was whole."""


async def whole_body(receive: Receive, headers: Headers, limit: int) -> bytes:
    """Raises Refusal as soon as the declared length, what has arrived, or what it unpacks to is too much."""
    parts, size, declared = [], 0, int(headers.get(b"content-length", 0))
    if declared > limit and b"expect" in headers:
        # The first read would invite the body. It will never come, so the connection cannot be used again.
        raise _too_large(limit, {"Connection": "close"})
    while (message := await receive())["type"] == "http.request":
        parts.append(message.get("body", b""))
        size += len(parts[-1])
        if max(size, declared) > limit:
            raise _too_large(limit)
        if not message.get("more_body"):
            if size < declared and b"upgrade" in headers:
                raise invalid('the body is not read after an "Upgrade" header. Set the client to HTTP/1.1.')
            body, encoding = b"".join(parts), headers.get(b"content-encoding", b"").lower()
            is_plain = encoding in (b"", b"identity") or not body
            return body if is_plain else await asyncio.to_thread(_unpacked, body, encoding, limit)
    raise Disconnected


def _unpacked(body: bytes, encoding: bytes, limit: int) -> bytes:
    name = encoding.decode("latin-1")[:40]
    if name not in ("gzip", "x-gzip", "deflate"):
        message = f'the Content-Encoding "{name}" is not supported. Send the body as it is, or with gzip.'
        raise Refusal(415, "unsupported_encoding", message, headers={"Accept-Encoding": "gzip, deflate"})
    unpacker = zlib.decompressobj(_GZIP_OR_ZLIB)
    try:
        unpacked = unpacker.decompress(body, limit + 1)
    except zlib.error as error:
        raise invalid(f"the body is not {name}, as its Content-Encoding says ({error}).") from None
    if len(unpacked) > limit:
        raise _too_large(limit)
    if not unpacker.eof or unpacker.unused_data:
        raise invalid(f"the body is not one whole {name} stream.")
    return unpacked


def _too_large(limit: int, headers: dict[str, str] | None = None) -> Refusal:
    return Refusal(
        413, "body_too_large", f"the body is larger than the limit of {limit} bytes.", None, headers
    )
