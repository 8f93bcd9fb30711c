"""The lines of an LP file, each with the section that it is in.

Keywords are not reserved: tools write columns called `gen`, `bin`, `st` or `end` as they are. So a
keyword opens a section only where a column of that name could not stand.
"""

import re
from typing import NamedTuple

from pldc.errors import quoted
from pldc_trainer.formats.dialects import Tool
from pldc_trainer.formats.source import Source, unsupported

OBJECTIVES = ("min", "max")
WHOLE_LISTS = ("integer columns", "binary columns")
NOT_LISTS = (*OBJECTIVES, "constraints", "bounds", "end")

_SENSE = re.compile(r"\s*(min|max)(?:imi[sz]e|imum)?(?![^\s:])", re.IGNORECASE)
_SUBJECT_TO = re.compile(
    r"\s*(?:(subject\s+to|such\s+that)|s\.t\.|st\.?)(?::\s*$|(?!\S)(?!\s*[<>=]|\s+free$))", re.IGNORECASE
)
_KEYWORDS = {
    "bounds": r"bounds?",
    "end": r"end",
    "general constraints": r"general\s+constraints|gencons",
    "integer columns": r"generals?|gen|integers?|int",
    "binary columns": r"binary|binaries|bin",
    "semi-continuous columns": r"semi-continuous|semis?",
    "special ordered sets (SOS)": r"sos[12]?",
    "lazy constraints": r"lazy\s+constraints",
    "user cuts": r"user\s+cuts",
    "piecewise-linear objectives": r"pwlobj|pwl",
}
_HEADING = re.compile(
    r"\s*(?:" + "|".join(f"({words})" for words in _KEYWORDS.values()) + r")(?:$|\s+(?!free$)(?=\w))",
    re.IGNORECASE,
)
# A whole word that ends in a colon, or else what comes before a colon that is not inside brackets.
_LABEL = re.compile(r"\s*(?:([^\s:<>=]\S*):(?!\S)|([^\s:<>=]++)\s*:(?![^\s(\[]*[)\]]))")


class Line(NamedTuple):
    """A line that holds more than a comment."""

    number: int
    section: str
    """One of min, max, constraints, bounds and end, or else what the section lists."""
    heading: str
    """The keyword as written, if the line opens its section."""
    label: str
    """The row's name, if the line starts with one."""
    text: str
    """What follows the heading and the label."""
    may_be_listed: bool
    """Whether the heading could as well be an entry of the list above it, such as `gen` under Generals."""

    @property
    def is_list(self) -> bool:
        return self.section not in NOT_LISTS


def is_lp(source: Source) -> bool:
    """Whether the file is in LP format. Its extension does not tell: a .cor file may be either."""
    for text in source.lines():
        start = text.lstrip()
        if not start.startswith("*"):
            return start.startswith(("\\", "/*", "//")) or _SENSE.match(start) is not None
    return False


def split_sections(source: Source, tool: Tool | None) -> list[Line]:
    """The lines of a file that `tool` wrote. Raises `ModelError` if it is not in the CPLEX dialect."""
    stripped = (line.partition("\\")[0].rstrip() for line in source.text.split("\n"))
    numbered = [(number, text) for number, text in enumerate(stripped, 1) if text]
    texts = [text for _, text in numbered]
    subject_to = _find_subject_to(texts)
    lines: list[Line] = []
    section = ""
    for at, (number, text) in enumerate(numbered):
        opened, start = _opened_section(texts, at, subject_to)
        section = opened or section
        if not section or text.startswith(":", start):
            raise source.error(
                f'expected "minimize" or "maximize", but found {quoted(text.strip())}. '
                "LP files must be in the CPLEX dialect; from lp_solve or LINDO, export MPS.",
                number,
            )
        if at == 0 and text.lower().endswith(" multi-objectives"):
            raise source.error(unsupported("several objectives"), number)
        heading, label = text[:start].strip(), ""
        if match := _LABEL.match(text, start):
            label, start = match[1] or match[2], match.end()
        in_list = bool(heading and lines) and lines[-1].is_list
        # HiGHS writes bin, gen and semi even if they are empty, but indents what it lists under them.
        is_surely_heading = at == len(texts) - 1 or (tool is Tool.HIGHS and not text[0].isspace())
        lines.append(Line(number, section, heading, label, text[start:], in_list and not is_surely_heading))
    return lines


def _find_subject_to(texts: list[str]) -> int:
    """The position of the constraints' heading, or 0. Ahead of "subject to", `st` is a column."""
    matches = {at: match for at, text in enumerate(texts) if (match := _SUBJECT_TO.match(text))}
    spelt_out = [at for at, match in matches.items() if match[1]]
    return min(spelt_out or matches, default=0)


def _opened_section(texts: list[str], at: int, subject_to: int) -> tuple[str, int]:
    """The section that a line opens, if any, and where its heading ends."""
    text = texts[at]
    if at == 0:
        match = _SENSE.match(text)
        return (match[1].lower(), match.end()) if match else ("", 0)
    if at <= subject_to:
        match = _SUBJECT_TO.match(text) if at == subject_to else None
        return ("constraints", match.end()) if match else ("", 0)
    match = _HEADING.match(text)
    if not match or _is_within_row(texts, at):
        return "", 0
    return list(_KEYWORDS)[(match.lastindex or 1) - 1], match.end()


def _is_within_row(texts: list[str], at: int) -> bool:
    """Whether the line before or after shows that this one is part of a row that was wrapped."""
    if at + 1 == len(texts):
        return False
    words_before = texts[at - 1].split()
    return words_before[-1] in ("+", "-") or texts[at + 1].lstrip().startswith(("<", ">", "="))
