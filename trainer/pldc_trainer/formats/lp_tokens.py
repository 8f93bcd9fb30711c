"""The words of an LP file: section keywords, labels, names, numbers, signs and comparisons."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from pldc_trainer.formats.source import Source, quoted, unsupported

_SENSE = re.compile(r"\s*(min|max)(?:imi[sz]e|imum)?(?![^\s:])", re.IGNORECASE)
_SUBJECT_TO = re.compile(r"\s*(?:subject\s+to|such\s+that|s\.t\.|st\.?)(?::\s*$|(?!\S))", re.IGNORECASE)
_SECTIONS = {
    "bounds": r"bounds?",
    "end": r"end",
    "general constraints": r"general\s+constraints|gencons",
    "integer columns": r"generals?|gen|integers?|int|binary|binaries|bin",
    "semi-continuous columns": r"semi-continuous|semis?",
    "special ordered sets (SOS)": r"sos[12]?",
    "lazy constraints": r"lazy\s+constraints",
    "user cuts": r"user\s+cuts",
    "piecewise-linear objectives": r"pwlobj|pwl",
}
# Keywords are not reserved. One opens a section only where a column of that name could not stand.
_SECTION = re.compile(
    r"\s*(?:" + "|".join(f"({words})" for words in _SECTIONS.values()) + r")(?:$|\s+(?!free$)(?=\w))",
    re.IGNORECASE,
)
_OPENING_LABEL = re.compile(r"\s*([^\s:<>=]+)\s*:")
_TOKEN = re.compile(
    r"""\s*(?:
      (?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)
    | (?P<indicator><?->)
    | (?P<sign>[+-])
    | (?P<comparison><=?|>=?|=[<>=]?)
    | (?P<quadratic>[\[^])
    | (?P<name>[^\s:*.,\]](?:[^\s+\-<>=:*^\[]|\[[^\s\[\]]*\])*+)(?P<label>\s*:)?
    | (?P<other>\S)
    )""",
    re.VERBOSE,
)


class Token(NamedTuple):
    kind: str
    text: str
    line: int


def is_lp(source: Source) -> bool:
    """Whether the file is in LP format. Its extension does not tell: a .cor file may be either."""
    for text in source.lines():
        start = text.lstrip()
        if not start.startswith("*"):
            return start.startswith(("\\", "/*", "//")) or _SENSE.match(start) is not None
    return False


def tokens(source: Source) -> Iterator[Token]:
    section = ""
    for number, line in enumerate(source.text.split("\n"), 1):
        text = line.partition("\\")[0].rstrip()
        if not text:
            continue
        opened, start = _opened_section(text, section)
        if opened:
            section = opened
            yield Token("section", section, number)
        if not section or text.startswith(":", start):
            raise source.error(
                f'expected "minimize" or "maximize", but found {quoted(text.strip())}. '
                "LP files must be in the CPLEX dialect; from lp_solve or LINDO, export MPS.",
                number,
            )
        if label := _OPENING_LABEL.match(text, start):
            yield Token("label", label[1], number)
            start = label.end()
        for match in _TOKEN.finditer(text, start):
            yield _token(source, match, number)


def _opened_section(text: str, current: str) -> tuple[str, int]:
    if not current:
        match = _SENSE.match(text)
        return (match[1].lower(), match.end()) if match else ("", 0)
    if current in ("min", "max") and (match := _SUBJECT_TO.match(text)):
        return "constraints", match.end()
    if match := _SECTION.match(text):
        return list(_SECTIONS)[(match.lastindex or 1) - 1], match.end()
    return "", 0


def _token(source: Source, match: re.Match[str], line: int) -> Token:
    kind = match.lastgroup or "other"
    if kind == "quadratic":
        raise source.error(unsupported("quadratic terms"), line)
    if kind == "indicator":
        raise source.error(unsupported("indicator constraints"), line)
    text = match["name" if kind == "label" else kind]
    is_number = kind == "name" and text.lower() in ("inf", "infinity", "nan")
    return Token("number" if is_number else kind, text, line)
