"""Who may call: keys, their rate limits, and the checks that keep other sites' pages out."""

import ipaddress
import time
from collections.abc import Mapping
from typing import TypeAlias

from pldc.registry.keys import Key, hash_key
from pldc_service.refusals import Refusal
from pldc_service.settings import Settings

Headers: TypeAlias = Mapping[bytes, bytes]

_CHALLENGE = {"WWW-Authenticate": "Bearer"}
# A client may spell one key's header in many ways, and must not be able to fill the memory with them.
_REMEMBERED = 1024


class TokenBucket:
    """One key's rate limit in this worker. It is refilled only when empty, so few requests read a clock."""

    __slots__ = ("_rate", "_refilled", "key", "left", "name")

    def __init__(self, key: Key | None, rate: int) -> None:
        self.key = key
        self.name = key.name if key else None
        self.left = float(rate)
        self._rate = rate
        self._refilled = time.monotonic()

    def refill(self) -> None:
        """Add the tokens earned since the last refill. Raises Refusal (429) if there is still none."""
        now = time.monotonic()
        self.left = min(self._rate, self.left + (now - self._refilled) * self._rate)
        self._refilled = now
        if self.left < 1:
            message = f"more than {self._rate} requests a second. Slow down, or raise PLDC_RATE_LIMIT."
            raise Refusal(429, "rate_limited", message, headers={"Retry-After": "1"})


class Access:
    """One worker's checks of who calls. The follower replaces its keys, from another thread."""

    def __init__(self, settings: Settings) -> None:
        self.keys: Mapping[str, Key] | None = None
        """The active keys by hash. None until the database or the local copy has given them."""
        self._rate = settings.rate_limit
        self._keyless = TokenBucket(None, self._rate) if settings.auth == "none" else None
        self._hosts = settings.allowed_hosts
        self._good_host = b"localhost"
        # By hash, and by the Authorization header itself. Swapped as one, so that no revoked key lingers.
        self._buckets: tuple[dict[str, TokenBucket], dict[bytes | None, TokenBucket]] = ({}, {})

    def replace_keys(self, keys: Mapping[str, Key]) -> None:
        """Take these as the active keys, by hash. A key that stays keeps what is left of its rate."""
        old = self._buckets[0]
        by_hash = {
            digest: old[digest] if digest in old and old[digest].key == key else TokenBucket(key, self._rate)
            for digest, key in keys.items()
        }
        self._buckets = by_hash, {}
        self.keys = keys

    def admit(self, headers: Headers, *, always: bool = False) -> TokenBucket:
        """Count one request against its key, and return that key's bucket.

        With `always`, a key is needed whatever PLDC_AUTH says. Raises Refusal: 401, 429 or 503.
        """
        bucket = self.identify(headers, always=always)
        if bucket.left < 1:
            bucket.refill()
        bucket.left -= 1
        return bucket

    def identify(self, headers: Headers, *, always: bool = False) -> TokenBucket:
        """As `admit`, but counting nothing. Where no key is needed, a valid one still names its caller."""
        header = headers.get(b"authorization")
        if bucket := self._buckets[1].get(header):
            return bucket
        if self._keyless is None or always:
            return self._look_up(header)
        try:
            return self._look_up(header) if header else self._keyless
        except Refusal:
            return self._keyless

    def check_site(self, headers: Headers) -> None:
        """Refuse what a page from another site made a browser send.

        A browser never adds a key by itself, so this matters only without keys. A page can post to us
        directly, which its Origin shows, or point its own name at our address, which the Host shows.
        """
        if self._hosts and headers.get(b"host") != self._good_host:
            self._check_host(headers.get(b"host", b"localhost"))
        if b"origin" in headers and self._keyless:
            self._check_origin(headers[b"origin"].lower(), headers.get(b"host", b"?").lower())

    def _check_origin(self, origin: bytes, host: bytes) -> None:
        authority = origin.partition(b"://")[2]
        # A proxy may change the Host. But localhost vouches for nothing: other programs serve pages there.
        if authority != host and _name_in(authority) not in self._hosts - {"localhost"}:
            raise Refusal(403, "cross_site", "a page from another site may not call this service.")

    def _check_host(self, host: bytes) -> None:
        name = _name_in(host)
        if name not in self._hosts:
            try:
                ipaddress.ip_address(name)  # Only a name can be pointed somewhere else.
            except ValueError:
                message = f'this service does not go by the name "{name[:200]}". See PLDC_ALLOWED_HOSTS.'
                raise Refusal(403, "unknown_host", message) from None
        self._good_host = host

    def _look_up(self, header: bytes | None) -> TokenBucket:
        scheme, _, secret = (header or b"").decode(errors="replace").partition(" ")
        if scheme.lower() != "bearer" or not secret.strip():
            message = 'this route needs a key, in the header "Authorization: Bearer KEY".'
            raise Refusal(401, "missing_key", message, headers=_CHALLENGE)
        if self.keys is None:
            raise Refusal(503, "not_ready", "keys cannot be checked until the database has been reached.")
        by_hash, by_header = self._buckets
        bucket = by_hash.get(hash_key(secret.strip()))
        if bucket is None:
            raise Refusal(401, "invalid_key", "the key is unknown, or has been revoked.", headers=_CHALLENGE)
        if len(by_header) < _REMEMBERED:
            by_header[header] = bucket
        return bucket


def _name_in(authority: bytes) -> str:
    text = authority.decode("latin-1").lower()
    return text[1:].partition("]")[0] if text.startswith("[") else text.partition(":")[0]
