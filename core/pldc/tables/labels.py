"""The columns that say when or where a row was observed, and not what."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from functools import lru_cache

from pldc.tables.table import Cell, Row, Table, Uncalculated, as_text, listed, shown

PROBABILITY_HEADINGS = ("probability", "prob")
LABEL_HEADING = "scenario"
SAMPLE_ROWS = 200
"""How many rows are looked at to tell what a column holds."""

_DIGITS = re.compile(r"\d+")
_WORD = re.compile(r"[^\W\d_]+")
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])")
_DATE_OR_CLOCK = re.compile(r"\d:\d\d|\d[-/.]\d\d?[-/.]\d\d|\d{4}-\d\d|\d[- ][A-Za-z]{3}[- ]\d\d")
_TIME_HEADING = re.compile(
    r"\w*(?:date|time|timestamp|datum|zeit)|interval\w*|(?:settlement|trading)?period\w*|hour\w*|t|ts|dt|he"
    r"|hr|minute|(?:oper|week)?day|week|month|year|quarter|step|mtu|sp|utc|gmt|dst\w*|tz"
    r"|zeit(?:punkt|raum|stempel)|stunde|tag|woche|monat|jahr|heures?|jour|mois|annee|horodat\w+"
    r"|fecha|hora|dia|mes|ano|ora|giorno|tijd|uur|dag|tid|dato"
)
_ID_HEADING = re.compile(
    r"(?:pt|region|node|du|location)?id|code|pos|group|version|nbr|no|nr|runno|index|row|flag|type"
    r"|zone|area|region|bus|node|site|station|name"
)
_CALENDAR_WORD = re.compile(
    r"(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?|jan(?:uary?)?|feb(?:ruary?)?"
    r"|mar(?:ch|z)?|apr(?:il)?|ma[iy]|ju[nl][eiy]?|aug(?:ust)?|sep(?:t|tember)?|o[ck]t(?:ober)?"
    r"|(?:nov|de[cz])(?:ember)?"
)
# What stands beside the digits of a time: 2024-03-01T02:00Z, HE 02X, 2A, 1st, Q3, 3 pm CET.
_TIME_MARK = re.compile(r"[tzhqwabxd]|[ap]m|st|nd|rd|th|to|uhr|[a-z]{1,2}[sde]t|me?s?z")


def words(text: str) -> list[str]:
    """The text's words, in lower case and without accents. "OperDay" is two."""
    text = _CAMEL_HUMP.sub(" ", text[:300]).casefold()
    if not text.isascii():
        text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return _WORD.findall(unicodedata.normalize("NFC", text))


def is_time_heading(heading: str) -> bool:
    """Whether a heading names a time or a part of one, such as the hour or the time zone."""
    return any(map(_TIME_HEADING.fullmatch, words(heading)))


def is_id_heading(heading: str) -> bool:
    """Whether a heading names a column whose numbers identify something, and measure nothing."""
    return any(map(_ID_HEADING.fullmatch, words(heading)[-1:]))


def is_time(cell: Cell) -> bool:
    """Whether a cell could be a time or a part of one. A plain number could."""
    if not isinstance(cell, str) or isinstance(cell, Uncalculated):
        return True
    return _is_time_pattern(_DIGITS.sub("0", cell[:300]))


def time_form(cell: Cell) -> str:
    """How a time is written, whatever its digits and words: "0-0-0" for 2024-03-01."""
    return _WORD.sub("a", _DIGITS.sub("0", cell)) if isinstance(cell, str) else "0"


def time_columns(table: Table, read: Collection[int]) -> list[int]:
    """The columns, other than those that are read, that together give a row's time."""
    sample = table.rows[:SAMPLE_ROWS]
    return [
        column
        for column, heading in enumerate(table.header)
        if column not in read and (is_time_heading(heading) or _holds_dates(sample, column))
    ]


def time_of(row: Row, columns: Sequence[int]) -> tuple[Cell, ...]:
    """The row's cells in the columns that give the time."""
    return tuple(map(row.cell, columns))


def shown_time(time: Sequence[Cell]) -> str:
    """A time's cells, as messages give them."""
    return shown(" ".join(map(as_text, time)).strip())


def warn_of_repeated_times(table: Table, read: Collection[int]) -> Table:
    """The table, with a warning if it has a row for each of several zones, or the like, at one time."""
    columns = time_columns(table, read)
    times = [time_of(row, columns) for row in table.rows]
    distinct = len(set(times))
    if not columns or distinct == len(times):
        return table
    for column, heading in enumerate(table.header):
        if column in read or column in columns:
            continue
        cells = [row.cell(column) for row in table.rows]
        zones = [as_text(cell) for cell in dict.fromkeys(cells)]
        holds_names = is_id_heading(heading) or not all(map(is_time, filter(None, zones)))
        pairs = len(set(zip(times, cells, strict=True)))
        # A column of zones tells the rows of one time apart. A note or a row's own number does not count.
        if holds_names and len(zones) < len(cells) and pairs - distinct > (len(times) - distinct) / 2:
            return table.warned(
                f"the times repeat across the values of column {table.heading(column)}: {listed(zones)}. "
                "Each row is read as an observation, so these are mixed. Keep the rows of one, or name a "
                "parameter for each."
            )
    return table


@lru_cache(maxsize=1024)
def _is_time_pattern(text: str) -> bool:
    found = words(text)
    if "0" not in text:
        return bool(found) and all(map(_CALENDAR_WORD.fullmatch, found))
    return all(any(kind.fullmatch(w) for kind in (_TIME_MARK, _CALENDAR_WORD, _TIME_HEADING)) for w in found)


def _holds_dates(sample: Sequence[Row], column: int) -> bool:
    cells = [cell for row in sample if isinstance(cell := row.cell(column), str)]
    return 2 * sum(bool(_DATE_OR_CLOCK.search(cell)) and is_time(cell) for cell in cells) >= len(sample) > 0
