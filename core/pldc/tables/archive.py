"""The one table in a file that is zipped or gzipped."""

import gzip
import io
import lzma
import re
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

from pldc.errors import InputError
from pldc.tables.table import listed, shown
from pldc.tables.text import MAX_FILE_BYTES, read_bytes

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_GZIP = b"\x1f\x8b"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_MAX_DEPTH = 3
_TABLE_SUFFIXES = {".csv", ".tsv", ".tab", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".gz", ".zip", ""}
_DOCUMENTATION = re.compile(r"read_?me|licen[cs]e|disclaimer|copyright|terms|notes?\b", re.IGNORECASE)


@dataclass(frozen=True)
class TableFile:
    """The unpacked content of a file that should hold a table."""

    name: str
    content: bytes
    warnings: tuple[str, ...] = ()

    @property
    def is_workbook(self) -> bool:
        return self.content.startswith(_ZIP)


def unpack(path: Path) -> TableFile:
    """The text or the .xlsx workbook at a path, taken out of any archives around it.

    Raises `InputError` if the file is damaged, too large or of another kind, or holds several tables.
    """
    file = TableFile(path.name, read_bytes(path))
    for _ in range(_MAX_DEPTH + 1):
        if file.content.startswith(_OLD_EXCEL):
            raise InputError(f"{file.name} is an .xls workbook, or has a password. Save it as .xlsx or CSV.")
        try:
            inner = _inner_file(file)
        except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError):
            raise InputError(f"{file.name} is damaged or cut short. Fetch it or save it again.") from None
        except RuntimeError:  # which is how zipfile reports both
            raise InputError(f"{file.name} has a password or an unknown compression. Unpack it.") from None
        if inner is None:
            return file
        file = inner
    raise InputError(f"{path.name} holds archives more than {_MAX_DEPTH} deep. Unpack it.")


def _inner_file(file: TableFile) -> TableFile | None:
    """What an archive holds, or None if the file is no archive."""
    if file.content.startswith(_GZIP):
        with gzip.GzipFile(fileobj=io.BytesIO(file.content)) as stream:
            return TableFile(file.name, _limited(stream, file.name), file.warnings)
    if not file.content.startswith(_ZIP):
        return None
    with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
        names = archive.namelist()
        if "[Content_Types].xml" in names:
            return None
        if "mimetype" in names and "content.xml" in names:
            raise InputError(f"{file.name} is an OpenDocument file. Save it as .xlsx or CSV.")
        members = [name for name in names if not name.endswith("/") and not _is_from_a_file_manager(name)]
        table = _only_table(members, file.name)
        warnings = file.warnings
        if others := [name for name in members if name != table]:
            warnings += (f"{file.name}: {shown(table)} is read. Left out: {listed(others)}.",)
        with archive.open(table) as member:
            return TableFile(f"{file.name}, file {shown(table)}", _limited(member, file.name), warnings)


def _is_from_a_file_manager(name: str) -> bool:
    base = PurePosixPath(name).name
    return name.startswith("__MACOSX/") or base.startswith(".") or base in ("Thumbs.db", "desktop.ini")


def _only_table(members: list[str], archive_name: str) -> str:
    tables = members if len(members) == 1 else [name for name in members if _may_be_a_table(name)]
    if not tables:
        raise InputError(f"{archive_name} holds no table. Expected one CSV file or .xlsx workbook in it.")
    if len(tables) > 1:
        raise InputError(
            f"{archive_name} holds {len(tables):,} tables: {listed(tables)}. Unpack it, and give one of them."
        )
    return tables[0]


def _may_be_a_table(name: str) -> bool:
    path = PurePosixPath(name.lower())
    is_documentation = path.suffix in (".txt", "") and _DOCUMENTATION.match(path.name)
    return path.suffix in _TABLE_SUFFIXES and not is_documentation


def _limited(stream: IO[bytes] | gzip.GzipFile, name: str) -> bytes:
    content = stream.read(MAX_FILE_BYTES + 1)
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"{name} unpacks to more than the limit of {MAX_FILE_BYTES // 2**20} MiB.")
    return content
