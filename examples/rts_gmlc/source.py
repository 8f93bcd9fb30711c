"""The CSV files of a folder in the layout of GridMod/RTS-GMLC."""

import csv
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pldc import InputError

Array = NDArray[np.float64]


@dataclass(frozen=True)
class SourceFile:
    path: Path
    header: list[str]
    rows: list[list[str]]

    @classmethod
    def read(cls, data: Path, name: str) -> "SourceFile":
        path = data / "RTS_Data" / name
        try:
            with path.open(newline="", encoding="utf-8-sig", errors="replace") as file:
                header, *rows = [row for row in csv.reader(file) if any(row)] or [[]]
        except OSError as error:
            raise InputError(
                f"cannot read {path}: {error.strerror}. Give the root of a clone of GridMod/RTS-GMLC."
            ) from None
        if any(len(row) != len(header) for row in rows):
            raise InputError(f"{path} has rows of unequal length. Use the file as it was published.")
        return cls(path, [heading.strip() for heading in header], rows)

    def texts(self, heading: str) -> list[str]:
        if heading not in self.header:
            raise InputError(f'{self.path} has no column "{heading}". Use the file as it was published.')
        at = self.header.index(heading)
        return [row[at].strip() for row in self.rows]

    def numbers(self, heading: str) -> Array:
        try:
            return np.array(self.texts(heading), dtype=float)
        except ValueError as error:
            raise InputError(f'{self.path}, column "{heading}": {error}.') from None

    def where(self, heading: str, values: Sequence[str]) -> "SourceFile":
        kept = [row for row, text in zip(self.rows, self.texts(heading), strict=True) if text in values]
        return SourceFile(self.path, self.header, kept)
