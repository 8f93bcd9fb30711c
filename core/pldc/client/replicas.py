"""A client's settings: where the replicas are, and how to reach them."""

import math
import os
import re
import ssl
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import httpx

from pldc.errors import InputError

# A firewall may forget an idle connection without telling either end, so an old one is not worth the risk.
_IDLE_SECONDS = 4.0


@dataclass
class Replicas:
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


def connection_settings(key: str | None, verify: ssl.SSLContext | bool) -> dict[str, Any]:
    """Arguments for either of httpx's clients."""
    headers = {"content-type": "application/json"}
    if secret := (os.environ.get("PLDC_API_KEY", "") if key is None else key).strip():
        # Checked here because httpx's own complaint would quote it.
        if not re.fullmatch(r"[!-~]+", secret):
            raise InputError("The API key holds a space, or a character that is not ASCII. Copy it again.")
        headers["authorization"] = f"Bearer {secret}"
    limits = httpx.Limits(max_connections=100, max_keepalive_connections=20, keepalive_expiry=_IDLE_SECONDS)
    return {"headers": headers, "limits": limits, "verify": verify}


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
