"""Stored versions: a row for the record, and a row for each array. Nothing here is ever changed."""

import hashlib
import re
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import msgspec
from sqlalchemy import Connection, Row, func, insert, select

from pldc.errors import CorruptPolicyError, InputError, NotFoundError, printable, suggestion
from pldc.policy.data.record import Record
from pldc.policy.storage import stored_record
from pldc.policy.storage.bundle import FORMAT, Bundle
from pldc.registry.database import insert_missing, now
from pldc.registry.gate import Proving, Thresholds
from pldc.registry.tables import arrays, policies, versions
from pldc.stored_array import StoredArray

_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]{0,63}")
_LARGEST_VERSION = 2**31 - 1


@dataclass(frozen=True)
class VersionInfo:
    """A stored version as it is listed, without its arrays."""

    version: int
    created_at: datetime
    checksum: str
    model_id: str
    record: Record | None
    """None if it is damaged or of a newer format; `fault` then says which."""
    fault: str | None = None


def label(name: str, version: int) -> str:
    return f"{name}@{version}"


def is_name(name: str) -> bool:
    return _NAME.fullmatch(name) is not None


def names(connection: Connection) -> list[str]:
    return sorted(connection.scalars(select(policies.c.name)))


def require_policy(connection: Connection, name: str, *, lock: bool = False) -> Thresholds:
    """With `lock`, others who would add a version to the policy or move it wait for this transaction."""
    thresholds = (policies.c.min_feasible, policies.c.min_optimal, policies.c.max_gap)
    query = select(*thresholds).where(policies.c.name == name)
    row = connection.execute(query.with_for_update() if lock else query).first() if is_name(name) else None
    if row is None:
        known = names(connection)
        hint = suggestion(name, known) or (
            " `pldc versions` lists the stored ones." if known else " Store one with `pldc train`."
        )
        raise NotFoundError(f'There is no policy "{printable(name[:100])}".{hint}')
    return Thresholds(*row)


def proving(connection: Connection, name: str) -> Proving:
    """When services prove the answers of a policy that exists."""
    mode: Proving = connection.execute(select(policies.c.proving).filter_by(name=name)).scalar_one()
    return mode


def claim(connection: Connection, name: str) -> None:
    """Create the policy if it is new, and lock it."""
    if not is_name(name):
        raise InputError(
            f'"{printable(name[:100])}" cannot be a policy\'s name. Use up to 64 letters, digits, ".", '
            '"_" and "-", starting with a letter or a digit.'
        )
    default = Thresholds()
    row = {"name": name, "min_feasible": default.feasible, "min_optimal": default.optimal}
    connection.execute(insert_missing(connection, policies), row)
    require_policy(connection, name, lock=True)


def add(connection: Connection, record: Record, bundle: Bundle) -> int:
    """Give the bundle the next number. The caller has claimed the policy."""
    version = _latest(connection, record.name) + 1
    identity = {"policy": record.name, "version": version}
    connection.execute(
        insert(versions).values(
            **identity,
            created_at=now(connection),
            model_id=record.model_id,
            format=bundle.format,
            checksum=bundle.checksum,
            record_checksum=hashlib.sha256(bundle.record).hexdigest(),
            record=bundle.record,
        )
    )
    for name, array in bundle.arrays.items():
        shape = msgspec.json.encode(array.shape).decode()
        row = {**identity, "name": name, "dtype": array.dtype, "shape": shape, "data": array.data}
        connection.execute(insert(arrays), row)
    return version


def listed(connection: Connection, name: str) -> list[VersionInfo]:
    """A policy's versions, oldest first."""
    require_policy(connection, name)
    query = select(versions).where(versions.c.policy == name).order_by(versions.c.version)
    return [_described(row) for row in connection.execute(query)]


def info(connection: Connection, name: str, version: int) -> VersionInfo:
    return _described(_row(connection, name, version))


def fetch(connection: Connection, name: str, version: int) -> Bundle:
    """The bundle as it is stored. The caller verifies it, once the transaction is over."""
    row = _row(connection, name, version)
    query = select(arrays).where(arrays.c.policy == name, arrays.c.version == version).order_by(arrays.c.name)
    try:
        stored = {
            part.name: StoredArray(
                part.dtype, msgspec.json.decode(part.shape, type=tuple[int, ...]), _bytes(part.data)
            )
            for part in connection.execute(query).all()
        }
    except msgspec.DecodeError as error:
        raise CorruptPolicyError(
            f"{label(name, version)} is damaged: an array's shape is unreadable ({error})."
        ) from error
    return Bundle(row.format, _bytes(row.record), stored, row.checksum)


def _row(connection: Connection, name: str, version: int) -> Row[Any]:
    if is_name(name) and 0 < version <= _LARGEST_VERSION:
        query = select(versions).where(versions.c.policy == name, versions.c.version == int(version))
        if (row := connection.execute(query).first()) is not None:
            return row
    require_policy(connection, name)
    raise NotFoundError(f'"{name}" has no version {version}. Its latest is {_latest(connection, name)}.')


def _latest(connection: Connection, name: str) -> int:
    return connection.scalar(select(func.max(versions.c.version)).where(versions.c.policy == name)) or 0


def _described(row: Row[Any]) -> VersionInfo:
    source, text = label(row.policy, row.version), _bytes(row.record)
    record, fault = None, None
    if row.format > FORMAT:
        fault = f"{source} has the newer format {row.format}. Upgrade pldc."
    elif hashlib.sha256(text).hexdigest() != row.record_checksum:
        fault = f"{source} is damaged: its record does not match its checksum."
    else:
        record = stored_record.read(text)
    return VersionInfo(row.version, row.created_at, row.checksum, row.model_id, record, fault)


def _bytes(value: object) -> bytes:
    """SQLite lets a column hold any type. Damage of that kind, too, is left for the checksum to find."""
    return value if isinstance(value, bytes) else str(value).encode()
