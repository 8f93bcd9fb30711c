"""A model file being read: its lines, the place reached, and the errors and warnings that cite it."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from pldc.errors import InputError, ModelError, quoted, suggestion
from pldc.tables.text import decode, read_bytes

INFINITE = 1e20
"""Solvers take a number this large for infinity, so files are written that way."""


@dataclass
class Source:
    """The text of a model file, the line that its reader has reached, and the warnings so far."""

    name: str
    text: str
    line: int = 0
    warnings: list[str] = field(default_factory=list)
    _topics: set[str] = field(default_factory=set)

    @classmethod
    def open(cls, path: Path) -> "Source":
        """Read a file in any usual encoding, gzipped or not. Raises `ModelError` if that fails."""
        try:
            return cls(path.name, decode(read_bytes(path), path.name))
        except InputError as error:
            raise ModelError(str(error)) from None

    def rewind(self) -> None:
        """Go back to the top and forget the warnings, for another attempt at reading."""
        self.line, self.warnings, self._topics = 0, [], set()

    def lines(self) -> Iterator[str]:
        """The lines that are not blank, from the top. The source's place follows them."""
        for number, text in enumerate(self.text.split("\n"), 1):
            if text := text.rstrip():
                self.line = number
                yield text

    def place(self, line: int | None = None) -> str:
        line = self.line if line is None else line
        return f"{self.name}, line {line}" if line else self.name

    def error(self, message: str, line: int | None = None) -> ModelError:
        """An error that cites `line`: by default the current one, and with 0 the whole file."""
        return ModelError(f"{self.place(line)}: {message}")

    def unknown(self, what: str, name: str, known: Collection[str]) -> ModelError:
        """The error for a row or column that the core lacks, with the nearest name that it has."""
        return self.error(f"{what} {quoted(name)} is not in the core.{suggestion(name, known)}")

    def malformed(self, expected: str, fields: list[str], advice: str = "") -> ModelError:
        """The error for a line whose fields are not the `expected` ones."""
        return self.error(f"expected {expected}, but found {quoted(' '.join(fields))}.{advice}")

    def warn(self, message: str, line: int | None = None, *, topic: str | None = None) -> None:
        """Record a warning. Of those that share a topic, the first speaks for all."""
        if topic not in self._topics:
            self.warnings.append(f"{self.place(line)}: {message}")
        if topic is not None:
            self._topics.add(topic)

    def limit(self, text: str) -> float:
        """A number that may be infinite. Raises `ModelError` for any other text."""
        value = to_number(text)
        if value is None:
            raise self.error(f"expected a number such as 1.5 or -2e3, but found {quoted(text)}.")
        return value if abs(value) < INFINITE else math.copysign(math.inf, value)

    def number(self, text: str) -> float:
        """A finite number. Raises `ModelError` for any other text."""
        value = self.limit(text)
        if math.isinf(value):
            raise self.error(
                f"expected a finite number, below {INFINITE:g} in size, but found {quoted(text)}."
            )
        return value


def to_number(text: str) -> float | None:
    """The number that a field holds, or None if it holds none."""
    try:
        value = float(text)
    except ValueError:
        try:
            value = float(text.lower().replace("d", "e"))  # Fortran's exponent
        except ValueError:
            return None
    return None if math.isnan(value) or "_" in text else value


def unsupported(what: str) -> str:
    """The reason for refusing a feature, given in the plural."""
    return (
        f"{what} are not supported. pldc solves two-stage linear programs, with integers in the first stage."
    )
