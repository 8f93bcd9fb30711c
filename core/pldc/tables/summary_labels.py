"""The labels that reports give to totals and other statistics, in the usual languages."""

import re
from enum import Enum
from functools import lru_cache
from typing import NamedTuple

from pldc.tables.labels import words
from pldc.tables.units import is_unit


class Statistic(Enum):
    """What a summary row says of the rows that it covers. The values are for messages."""

    SUM = "sum"
    MEAN = "mean"
    MEDIAN = "median"
    MAXIMUM = "maximum"
    MINIMUM = "minimum"
    OTHER = "count or spread"


class SummaryLabel(NamedTuple):
    """A label that names a statistic."""

    statistic: Statistic
    is_bare: bool
    """Whether it says nothing more: "Daily total (MW)" is bare, and "total outage" is not."""


# As `words` gives them: in lower case, and without accents. The first that matches wins.
_WORDS = {
    Statistic.OTHER: r"std|stdev|stddev|deviation|variance|count|rows|records|anzahl|standardabweichung",
    Statistic.MEAN: r"averages?|avg|ave|mean|expected|expectation|\w*durchschnitt\w*|\w*mittel(?:wert)?|ø"
    r"|erwartungswert|moyennes?|moy|promedio|medi[ao]|gemiddelde?|gjennomsnitt|gennemsnit|medel(?:varde)?"
    r"|keskiarvo|srednia|prumer|ortalama|среднее|.*(?:平均|평균).*",
    Statistic.MEDIAN: r"median[ae]?",
    Statistic.MAXIMUM: r"peak|max|\w*maxim(?:um|al|o|a)|maks(?:imum)?|highest|\w*spitze\w*|\w*hochst\w*"
    r"|pointe|pico|punta|massimo|picco|piek|максимум|.*(?:最大|最高|최대).*",
    Statistic.MINIMUM: r"min|\w*minim(?:um|al|o|a)|lowest|trough|\w*tiefst\w*|минимум|.*(?:最小|最低|최소).*",
    Statistic.SUM: r"\w*total(?:s|e|es|i|t)?|totaux|\w*totaal|totais|tot|sums?|\w*summen?|\w*gesamt\w*"
    r"|\w*ergebnis|somme|cumul|somma|sum+a|soma|som|ialt|yhteensa|razem|ogo[lł]em|celkem|spolu|osszesen"
    r"|ukupno|toplam|συνολο|итого?|всего|сумма|σ|計|.*(?:合计|合計|总计|總計|総計|小计|小計|합계|소계|총계).*",
}
_PATTERNS = {statistic: re.compile(pattern) for statistic, pattern in _WORDS.items()}
_QUALIFIER = re.compile(
    r"grand|sub|sous|general[e]?|geral|overall|all|of|for|the|in|values?|standard|dev|daily|weekly|monthly"
    r"|annual|yearly|week|month|period|rows?|scenarios"
)
_ALL = re.compile(r"alle?|overall|tous|todos|tutti")
_LEVEL = re.compile(
    r"low|high|lo|hi|dry|wet|good|bad|poor|cold|hot|warm|mild|calm|windy|best|worst|(?:opt|pess)imistic"
    r"|above|below|up|down|plus|minus|weak|strong|small|large|light|heavy|niedrig|hoch|bas|haut|bajo|alto"
)


@lru_cache(maxsize=4096)
def summary_label(text: str) -> SummaryLabel | None:
    """The statistic that a label names, if it names one."""
    found = words(text.replace("∑", "Σ"))
    for statistic, pattern in _PATTERNS.items():
        others = [word for word in found if not pattern.fullmatch(word)]
        if len(others) < len(found):
            is_bare = all(_QUALIFIER.fullmatch(word) or is_unit(word) for word in others)
            if is_bare or statistic is not Statistic.OTHER:  # "Total of all rows" is a sum
                return SummaryLabel(statistic, is_bare)
    return SummaryLabel(Statistic.SUM, is_bare=False) if found and _ALL.fullmatch(found[0]) else None


def is_level(text: str) -> bool:
    """Whether a label is one of a scale, such as low and high, on which "average" is a step too."""
    return any(map(_LEVEL.fullmatch, words(text)))
