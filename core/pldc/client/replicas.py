"""A client's settings: where the replicas are, and how to reach them."""

import math
import os
import re
import ssl
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import httpx

from pldc.client.proxies import proxy_for
from pldc.errors import InputError

MOST_CONNECTIONS = 100
# A firewall may forget an idle connection without telling either end, so an old one is not worth the risk.
_IDLE_SECONDS = 4.0


@dataclass
class Replicas:
    """A service's replicas, and the order in which a call tries them."""

    urls: tuple[str, ...]
    retries: int
    preferred: int = 0
    """The one that answered last, and is asked first."""

    @classmethod
    def of(cls, urls: str | Sequence[str], retries: int) -> "Replicas":
        given = [urls] if isinstance(urls, str) else list(urls)
        if not given:
            raise InputError("A client needs the URL of at least one replica.")
        if retries < 0:
            raise InputError(f"retries is {retries}. Expected 0 or more.")
        return cls(tuple(dict.fromkeys(map(_checked_url, given))), retries)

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


def transports(
    kind: Callable[..., Any], urls: Sequence[str], verify: ssl.SSLContext | bool, most: int | None
) -> dict[str, Any]:
    """The arguments by which either of httpx's clients reaches the replicas, over `most` connections."""
    limits = httpx.Limits(max_connections=most, max_keepalive_connections=20, keepalive_expiry=_IDLE_SECONDS)
    direct, mounts = kind(verify=verify, limits=limits), {}
    for url in map(httpx.URL, urls):
        proxy = proxy_for(url)
        origin = f"{url.scheme}://{url.netloc.decode()}"
        mounts[origin] = kind(verify=verify, limits=limits, proxy=proxy) if proxy else None
    return {"transport": direct, "mounts": mounts}


def checked_timeout(seconds: float) -> float:
    if not 0 < seconds < math.inf:
        raise InputError(f"The timeout is {seconds}. Expected a finite number of seconds above 0.")
    return seconds


def _checked_url(text: str) -> str:
    if "@" in text:
        raise InputError("A replica's URL must hold no user or password. Give the API key as `key`.")
    try:
        url = httpx.URL(text.strip())
    except httpx.InvalidURL:
        url = httpx.URL()
    if (
        url.scheme not in ("http", "https")
        or not url.host
        or url.query
        or url.fragment
        or (url.port or 0) >= 2**16
    ):
        raise InputError(f'"{text}" is not the URL of a service. Expected one like http://localhost:8000.')
    return str(url).rstrip("/")
