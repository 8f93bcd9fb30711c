"""The layout that MPS, time and stoch files share: section headers, and lines of fields below them."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from enum import Enum, auto
from typing import NamedTuple, TypeVar

from pldc.errors import ModelError, quoted, suggestion
from pldc_trainer.formats.source import Source, unsupported

Result = TypeVar("Result")

_FIXED_FIELDS = re.compile(r" (..) (.{8})  (.{8})  (.{14}) (.{8})  (.{23})")
_CODE = re.compile(r" ([A-Za-z]{1,2}) ")
_TITLES = ("NAME", "TIME", "STOCH")


class Layout(Enum):
    """How a line is split into fields."""

    FREE = auto()
    """At every blank."""
    FIXED = auto()
    """At the fixed columns, so that names may hold spaces."""
    ALIGNED = auto()
    """At two blanks or more. SCIP and CBC keep spaces in names, but widen the columns to fit."""


class Card(NamedTuple):
    """One line, split into fields."""

    section: str
    fields: list[str]
    """A header's fields are the words after its keyword."""
    is_header: bool = False


class UnfinishedError(ModelError):
    """The file stops before its ENDATA."""


def cards(
    source: Source, sections: Collection[str], refused: Mapping[str, str], layout: Layout
) -> Iterator[Card]:
    """Every line up to ENDATA, without comments.

    `sections` are the keywords that the file may have, and `refused` says what each section that cannot
    be solved holds. Raises `ModelError` for any other section, and `UnfinishedError` if ENDATA is missing.
    """
    keywords = {*sections, *refused, "ENDATA"}
    indents = re.search(r"^[ \t]+\S", source.text, re.MULTILINE) is not None
    section = ""
    for text in source.lines():
        words = text.split()
        if text[0] == "*" or not words[0].strip("*"):
            continue
        keyword, indented = words[0].upper(), text[0].isspace()
        if section == "ENDATA":
            if keyword != "ENDATA":
                raise source.error(f"found {quoted(text)} after ENDATA. Remove it, or move it above.")
        elif keyword in keywords and _is_header(words, section, indented):
            if keyword in refused:
                raise source.error(f"section {keyword}: {unsupported(refused[keyword])}")
            section = keyword
            if section != "ENDATA":
                yield Card(section, words[1:], is_header=True)
        elif section in ("", *_TITLES) or (indents and not indented and _could_be_header(words, section)):
            raise source.error(
                f"unknown section {quoted(words[0])}; expected one of {', '.join(sections)} or ENDATA."
                + suggestion(keyword, keywords)
            )
        elif fields := (words if layout is Layout.FREE else _SPLITTERS[layout](text)):
            yield Card(section, fields)
    if not section:
        raise source.error("the file is empty.", 0)
    if section != "ENDATA":
        raise UnfinishedError(
            f"{source.place()}: the file ends without ENDATA, so it may be cut short. "
            "If it is whole, add that line."
        )


def in_any_layout(source: Source, read: Callable[[Layout], Result], *, spaced_names: bool = False) -> Result:
    """The result of `read` in the first layout that makes sense. Fixed is tried first if `spaced_names`.

    A name with a space in it gives a line a field too many, so the wrong layout fails rather than
    misreads. If all fail, the error comes from the one that got furthest, which the author meant.
    """
    failures = []
    for layout in (Layout.FIXED, Layout.FREE, Layout.ALIGNED) if spaced_names else Layout:
        source.rewind()
        try:
            return read(layout)
        except ModelError as error:
            failures.append((source.line, error))
    raise max(failures, key=lambda failure: failure[0])[1]


def _is_header(words: list[str], section: str, indented: bool) -> bool:
    """Keywords are not reserved: a column may be called TIME, and a right-hand side usually is RHS."""
    keyword = words[0].upper()
    if not section:
        return True
    if indented:
        return len(words) == 1
    if keyword in _TITLES:
        return section.startswith("OBJ")
    return len(words) <= 2 or keyword in ("INDEP", "BLOCKS", "SCENARIOS", "PERIODS", "CSECTION")


def _could_be_header(words: list[str], section: str) -> bool:
    is_value = section.startswith("OBJ") and words[0].upper().startswith(("MIN", "MAX"))
    return len(words[0]) > 2 and all(word.isalpha() for word in words[1:]) and not is_value


def _fixed_fields(text: str) -> list[str]:
    # A dollar sign that opens the third or fifth field starts a comment. Columns 73 to 80 number the cards.
    for start in (14, 39):
        if text[start - 1 : start + 1] == " $":
            text = text[:start]
    if len(text) <= 80 and text[61:72].isspace():
        text = text[:61]
    match = _FIXED_FIELDS.fullmatch(text.ljust(72))
    return [field.strip() for field in match.groups() if not field.isspace()] if match else text.split()


def _aligned_fields(text: str) -> list[str]:
    code = _CODE.match(text)
    rest = re.split(r"\s{2,}|\t", text[code.end() if code else 0 :].strip())
    return [code[1], *rest] if code else rest


_SPLITTERS = {Layout.FIXED: _fixed_fields, Layout.ALIGNED: _aligned_fields}
