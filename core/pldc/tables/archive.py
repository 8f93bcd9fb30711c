"""The one table in a file, which may be zipped or gzipped."""

import io
import lzma
import zipfile
import zlib
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from pldc.errors import InputError, quoted
from pldc.tables.table import listed
from pldc.tables.text import read_bytes, read_limited

_ZIP = b"PK\x03\x04", b"PK\x05\x06"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_TABLE_SUFFIXES = ".csv", ".tsv", ".xlsx"


class TableFile(NamedTuple):
    """The unpacked content of a file that should hold a table."""

    name: str
    content: bytes
    warnings: tuple[str, ...] = ()

    @property
    def is_zip(self) -> bool:
        """A workbook is one too."""
        return self.content.startswith(_ZIP)


def unpack(path: Path) -> TableFile:
    """The text or the .xlsx workbook at a path.

    Raises `InputError` if the file is damaged, too large or of another kind, or holds several tables.
    """
    file = TableFile(path.name, read_bytes(path))
    try:
        file = _unzipped(file) if file.is_zip else file
    except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError, RuntimeError):
        raise InputError(
            f"{file.name} is damaged, or has a password. Fetch it again, or unpack it."
        ) from None
    if file.content.startswith(_OLD_EXCEL):
        raise InputError(f"{file.name} is an .xls workbook, or has a password. Save it as .xlsx or CSV.")
    return file


def _unzipped(file: TableFile) -> TableFile:
    with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
        names = archive.namelist()
        if "[Content_Types].xml" in names:
            return file
        if "content.xml" in names:
            raise InputError(f"{file.name} is an OpenDocument file. Save it as .xlsx or CSV.")
        members = [name for name in names if name[-1:] != "/" and PurePosixPath(name).name[:1] != "."]
        tables = [name for name in members if name.lower().endswith(_TABLE_SUFFIXES)] or members
        if len(tables) != 1:
            found = f"{len(tables):,} tables: {listed(tables)}" if tables else "no table"
            raise InputError(f"{file.name} holds {found}. Give one CSV file or .xlsx workbook.")
        table, others = tables[0], [name for name in members if name not in tables]
        warnings = (f"{file.name}: {quoted(table)} is read. Left out: {listed(others)}.",) if others else ()
        with archive.open(table) as member:
            name = f"{file.name}, file {quoted(table)}"
            return TableFile(name, read_limited(member, name), warnings)
