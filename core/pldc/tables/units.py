"""Units of measure, as headings and rows of units give them. They are recognised, and never converted."""

import re
from collections.abc import Iterator
from typing import NamedTuple

_SYMBOLS = (
    r"[kmgt]?(?:wh?|var?)|[kmgt]w[ep]|k?v|hz|p\.?u\.?|[kmgtp]j|mm?btu|therms?|bbl|[kmn]?m[23²³]?|[mb]c[mf]|kg|[km]?t"
    r"|l|h|hr|s|°[cf]|deg ?[cf]|%|[km]?(?:[$€£¥]|eur|euros?|usd|gbp|aud|cad|chf|[nsd][oek]k|pln)|ct"
    r"|tonnes?|tons?|units?|pcs|percent|hours?|day|year"
)
_UNIT = re.compile(rf"(?:{_SYMBOLS})(?:(?: ?/ ?| per |_)(?:{_SYMBOLS}))*", re.IGNORECASE)
_IN_BRACKETS = re.compile(r"[(\[{]\s*(?:in )?([^()\[\]{}]*?)\s*[)\]}]")
_BEFORE_A_UNIT = re.compile(r"\s+(?:in|en)\s+|\s*[,/]\s*|[\s_]+")
_LONGEST_HEADING = 300


class Split(NamedTuple):
    """A heading, taken apart into a name and a unit."""

    name: str
    unit: str
    is_certain: bool
    """Whether all that was taken off the name is a known unit."""


def unit_in(cell: str) -> str | None:
    """The unit that a cell gives: a known one, or anything in brackets."""
    if bracketed := _IN_BRACKETS.fullmatch(cell[:_LONGEST_HEADING]):
        return bracketed[1]
    return cell if _UNIT.fullmatch(cell) else None


def splits(heading: str) -> Iterator[Split]:
    """Each way to read a heading as a name with a unit, the likeliest first."""
    if len(heading) > _LONGEST_HEADING:
        return
    for bracketed in reversed(list(_IN_BRACKETS.finditer(heading))):
        before, unit, after = heading[: bracketed.start()], bracketed[1], heading[bracketed.end() :]
        is_known = bool(_UNIT.fullmatch(unit))
        # Without a blank, demand(north) and demand(t) are names with an index.
        if before[-1:].isspace() or (is_known and not _is_letter(unit)):
            yield Split(f"{before}{after}".strip(), unit, is_known)
            if after and is_known:
                yield Split(before.strip(), unit, is_certain=False)
    for gap in _BEFORE_A_UNIT.finditer(heading):
        unit = heading[gap.end() :]
        if _UNIT.fullmatch(unit) and not _is_letter(unit):
            is_certain = bool(re.search(r"[kmgt]w|[%$€£]", unit, re.IGNORECASE))  # load_day may be a name
            if is_certain or gap[0].strip(" _"):
                yield Split(heading[: gap.start()], unit, is_certain)


def _is_letter(text: str) -> bool:
    return len(text) == 1 and text.isalpha()
