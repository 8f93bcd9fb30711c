"""API keys. Only their hashes are stored."""

import hashlib
import re
import secrets
from dataclasses import dataclass
from datetime import datetime
from typing import Literal, NamedTuple, get_args

from sqlalchemy import select, update

from pldc.errors import InputError, NotFoundError, suggestion
from pldc.registry.database import Database, insert_missing, now
from pldc.registry.tables import api_keys

Role = Literal["caller", "operator"]

_LONGEST_NAME = 64
_SECRET = re.compile(r"[!-~]{16,256}")
_ACTIVE = api_keys.c.revoked_at.is_(None)
_INFO = select(api_keys.c.name, api_keys.c.role, api_keys.c.created_at, api_keys.c.revoked_at)


class Key(NamedTuple):
    """Who a key stands for."""

    name: str
    role: Role


@dataclass(frozen=True)
class KeyInfo:
    """A key as it is listed, without its secret."""

    name: str
    role: Role
    created_at: datetime
    revoked_at: datetime | None


def hash_key(secret: str) -> str:
    """A key is long and random, unlike a password, so a fast hash is enough and suits every request."""
    return hashlib.sha256(secret.encode(errors="surrogatepass")).hexdigest()


class Keys:
    """A name has at most one active key. A revoked secret is refused for ever, but its name is free again."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def create(self, name: str, role: str) -> str:
        """Make a key and return its secret, which cannot be had again."""
        secret = f"pldc_{secrets.token_urlsafe(32)}"
        self.add(name, role, secret)
        return secret

    def add(self, name: str, role: str, secret: str) -> KeyInfo:
        """Store a secret made elsewhere. Doing it again changes nothing, and a revoked key stays revoked."""
        _check(name, role, secret)
        digest = hash_key(secret)
        with self._database.writing() as connection:
            new = {"hash": digest, "name": name, "role": role, "created_at": now(connection)}
            connection.execute(insert_missing(connection, api_keys), new)
            row = connection.execute(_INFO.where(api_keys.c.hash == digest)).first()
        if row is None:
            raise InputError(f'There is already a key named "{name}". Revoke it, or choose another name.')
        stored = KeyInfo(*row)
        if stored.revoked_at is None and (stored.name, stored.role) != (name, role):
            raise InputError(f'That secret is already the {stored.role} key "{stored.name}". Use a new one.')
        return stored

    def revoke(self, name: str) -> None:
        with self._database.writing() as connection:
            known = connection.scalars(select(api_keys.c.name)).all()
            if name not in known:
                # The name is not repeated, in case the secret was given in its place.
                hint = suggestion(name, known) or " `pldc keys list` shows the names."
                raise NotFoundError(f"There is no key of that name.{hint}")
            change = update(api_keys).where(api_keys.c.name == name, _ACTIVE)
            connection.execute(change.values(revoked_at=now(connection)))

    def active(self) -> dict[str, Key]:
        """The keys that work, by `hash_key` of their secrets."""
        query = select(api_keys.c.hash, api_keys.c.name, api_keys.c.role).where(_ACTIVE)
        with self._database.reading() as connection:
            return {digest: Key(name, role) for digest, name, role in connection.execute(query)}

    def list(self) -> list[KeyInfo]:
        """All keys, revoked ones too, oldest first."""
        with self._database.reading() as connection:
            return [KeyInfo(*row) for row in connection.execute(_INFO.order_by(api_keys.c.created_at))]


def _check(name: str, role: str, secret: str) -> None:
    if not (0 < len(name) <= _LONGEST_NAME and name.isprintable() and name == name.strip()):
        raise InputError(
            f"{name[:100]!r} cannot be a key's name. Use 1 to {_LONGEST_NAME} printable characters, "
            "with no space at either end."
        )
    if role not in get_args(Role):
        raise InputError(f'{role[:100]!r} is not a role. Expected "caller" or "operator".')
    if not _SECRET.fullmatch(secret):
        raise InputError(
            f"The secret has {len(secret)} characters. Expected 16 to 256, all ASCII and without spaces, "
            "such as `openssl rand -hex 32` prints."
        )
