"""Words of an LP file that may be one name or several tokens.

By the format's rules `flow_FR-DE` is a difference and `2nd` is twice `nd`. But Gurobi, SCIP and others
write such names as they are, and count on the spaces around them. A word is taken whole if

- it stands where only a name can: in a bound, or straight after a coefficient; or
- the file is known to hold such names, and the word's parts are not columns in their own right.

Any other word is split, with a warning if there is reason to doubt that.
"""

import re
import unicodedata
from collections.abc import Container, Iterable
from enum import Enum, auto
from itertools import pairwise
from typing import NamedTuple

from pldc.errors import quoted
from pldc_trainer.formats.dialects import Tool
from pldc_trainer.formats.lp_sections import Line
from pldc_trainer.formats.lp_tokens import split_tokens
from pldc_trainer.formats.source import Source, to_number

NUMBER_WORDS = ("inf", "infinity", "nan")

_KEEP_ANY_NAME = (Tool.GUROBI, Tool.HIGHS, Tool.SCIP)
_PLAIN_NAME = re.compile(r"[^\W\d][\w.,#()]*")
_JOINED_SUM = re.compile(r"[\w)\]](?<![\d.][eE])\+[\w.]")
_SPACED_COEFFICIENT = re.compile(r"(?:^|[\s+-])[\d.]+\s+[^\W\d]")


class _Shape(Enum):
    """Why a word splits into several tokens."""

    OPERATOR_INSIDE = auto()
    NUMBER_FIRST = auto()


class _Word(NamedTuple):
    """What is known of a run of text between blanks."""

    line: int
    """Where it first occurs."""
    shape: _Shape | None
    """None if there is only one way to read it."""
    parts: frozenset[str]
    """The names that it holds if it is split."""


def find_whole_names(source: Source, lines: list[Line], tool: Tool | None) -> set[str]:
    """The words to take for one name each. Doubtful readings are added to the source's warnings."""
    lines = [line for line in lines if not line.is_list]
    words = _distinct_words(lines)
    shapes = [shape for shape in _Shape if any(word.shape is shape for word in words.values())]
    placed = _placed_as_names(lines) if shapes else set()
    names = set()
    for shape in shapes:
        columns = {part for word in words.values() if word.shape is not shape for part in word.parts}
        alike = {text: word for text, word in words.items() if word.shape is shape}
        splits_well = {text for text, word in alike.items() if word.parts and word.parts <= columns}
        certain = alike.keys() & (placed if tool in _KEEP_ANY_NAME else placed - splits_well)
        holds_such_names = tool in _KEEP_ANY_NAME or bool(certain)
        is_spaced = _spaces_its_terms(lines, shape, tool)
        for text, word in alike.items():
            if text in certain:
                names.add(text)
            elif holds_such_names and text not in splits_well:
                names.add(text)
                message = f"{quoted(text)} is read as one name. If it is not, put spaces between its parts."
                source.warn(message, word.line, topic="whole names")
            elif holds_such_names or (is_spaced and text not in splits_well):
                split = " ".join(token.text for token in split_tokens(text))
                message = (
                    f"{quoted(text)} is read as {quoted(split)}. If it is a name, rename it or export MPS."
                )
                source.warn(message, word.line, topic=f"split names {shape}")
    return names


def doubt_about_name(name: str, columns: Container[str]) -> str | None:
    """Why one of the `columns` may not have been meant as a column, as the end of a sentence."""
    if name.lower() in NUMBER_WORDS:
        return "not as a number"
    if name.startswith("(") or name.count("(") != name.count(")"):
        return "because parentheses do not group terms"
    if name.startswith(("−", "–", "—")):
        return "because it starts with a typographic dash and not a hyphen"
    if name != (composed := unicodedata.normalize("NFC", name)) and composed in columns:
        return "apart from one that looks the same but encodes its accents another way"
    return None


def _distinct_words(lines: Iterable[Line]) -> dict[str, _Word]:
    words: dict[str, _Word] = {}
    for line in lines:
        for text in _unsigned_words(line):
            if text not in words:
                words[text] = _classify(text, line.number)
    return words


def _unsigned_words(line: Line) -> list[str]:
    return [word.lstrip("+-") for word in line.text.split()]


def _classify(text: str, line: int) -> _Word:
    if _PLAIN_NAME.fullmatch(text):
        return _Word(line, None, frozenset([text]))
    tokens = list(split_tokens(text))
    kinds = [token.kind for token in tokens]
    parts = frozenset(token.text for token in tokens if token.kind == "name")
    may_be_name = len(kinds) > 1 and kinds[-1] != "label" and text.count("[") == text.count("]")
    if not may_be_name or "comparison" in kinds or kinds[0] == "quadratic":
        return _Word(line, None, parts)
    return _Word(line, _Shape.NUMBER_FIRST if kinds == ["number", "name"] else _Shape.OPERATOR_INSIDE, parts)


def _placed_as_names(lines: Iterable[Line]) -> set[str]:
    """The words that make sense only as names where they stand."""
    placed = set()
    for line in lines:
        if line.section == "bounds":
            placed.update(_unsigned_words(line))
        for before, word in pairwise(line.text.split()):
            if word[0].isdigit() and before[-1] in "0123456789." and to_number(before) is not None:
                placed.add(word)
    return placed


def _spaces_its_terms(lines: list[Line], shape: _Shape, tool: Tool | None) -> bool:
    """Whether the file's style is to write `x + y` or `2 x`, so that a word of this shape stands out."""
    if any(_JOINED_SUM.search(line.text) for line in lines):
        return False
    if shape is _Shape.OPERATOR_INSIDE or tool is Tool.PULP:
        return True
    return any(_SPACED_COEFFICIENT.search(line.text) for line in lines)
