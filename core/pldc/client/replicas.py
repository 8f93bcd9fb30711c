"""A client's settings: where the replicas are, and how to reach them."""

import math
import os
import re
import ssl
from collections.abc import Sequence
from typing import TypeVar

import httpx

from pldc.errors import InputError

_Pool = TypeVar("_Pool", httpx.Client, httpx.AsyncClient)

MOST_CONNECTIONS = 100
# A firewall may forget an idle connection without telling either end, so an old one is not worth the risk.
_IDLE_SECONDS = 4.0


class Replicas:
    """A service's replicas, and the order in which a call tries them."""

    def __init__(self, urls: str | Sequence[str], retries: int) -> None:
        self.urls = tuple(dict.fromkeys(map(checked_url, [urls] if isinstance(urls, str) else urls)))
        self.retries = retries
        self.preferred = 0
        """The one that answered last, and is asked first."""
        if not self.urls:
            raise InputError("A client needs the URL of at least one replica.")
        if retries < 0:
            raise InputError(f"retries is {retries}. Expected 0 or more.")

    def in_order(self) -> tuple[str, ...]:
        first = self.preferred
        return self.urls[first:] + self.urls[:first]


def headers_with(key: str | None) -> dict[str, str]:
    """The headers of every request."""
    headers = {"content-type": "application/json"}
    if secret := (os.environ.get("PLDC_API_KEY", "") if key is None else key).strip():
        # Checked here because httpx's own complaint would quote it.
        if not re.fullmatch(r"[!-~]+", secret):
            raise InputError("The API key holds a space, or a character that is not ASCII. Copy it again.")
        headers["authorization"] = f"Bearer {secret}"
    return headers


def pool(
    kind: type[_Pool], headers: dict[str, str], verify: ssl.SSLContext | bool, most: int | None
) -> _Pool:
    """One of httpx's clients, with up to `most` connections. It takes any proxy from the environment."""
    limits = httpx.Limits(max_connections=most, max_keepalive_connections=20, keepalive_expiry=_IDLE_SECONDS)
    try:
        return kind(headers=headers, verify=verify, limits=limits)
    except (ValueError, httpx.InvalidURL):
        # httpx's message is not shown, since it may hold a proxy's user and password.
        raise InputError(
            "HTTP_PROXY, HTTPS_PROXY, ALL_PROXY or NO_PROXY cannot be read. Expected an http, https or "
            "socks5 proxy, and in NO_PROXY names and plain addresses, such as localhost,::1."
        ) from None


def checked_timeout(seconds: float) -> float:
    if not 0 < seconds < math.inf:
        raise InputError(f"The timeout is {seconds}. Expected a finite number of seconds above 0.")
    return seconds


def checked_url(text: str) -> str:
    """The URL of a service, without a final slash. Raises InputError."""
    if "@" in text:
        raise InputError(
            "A replica's URL must hold no user or password. Give the key as `key`, or in PLDC_API_KEY."
        )
    try:
        url = httpx.URL(text.strip())
    except httpx.InvalidURL:
        url = httpx.URL()
    if url.scheme not in ("http", "https") or not url.host or url.query or url.fragment:
        raise InputError(f'"{text}" is not the URL of a service. Expected one like http://localhost:8000.')
    # The resolver would wrap a larger port round, and the request would go to another program.
    if (url.port or 0) >= 2**16:
        raise InputError(f'"{text}" is not the URL of a service. Expected a port up to 65535.')
    return str(url).rstrip("/")
