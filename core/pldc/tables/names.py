"""Matching a column's heading to a name, whatever its letter case and spacing."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable

_GAP = re.compile(r"(?:[\s_\u200b]|(?<=[^\W\d])-(?=\w))+")


class Names:
    """A set of names, in which to look up headings."""

    def __init__(self, names: Iterable[str]) -> None:
        self._exact = dict.fromkeys(names)
        self._loose: dict[str, list[str]] = defaultdict(list)
        for name in self._exact:
            self._loose[fold(name)].append(name)

    def find(self, heading: str) -> str | None:
        """The name spelt exactly so, or else the only one that differs just in case and spacing."""
        if heading in self._exact:
            return heading
        alike = self._loose.get(fold(heading), [])
        return alike[0] if heading and len(alike) == 1 else None


def fold(name: str) -> str:
    """The name without letter case and without the blanks, underscores and hyphens between its words."""
    text = unicodedata.normalize("NFKC", name).casefold()

    def closed(gap: re.Match[str]) -> str:
        # Between digits a gap carries meaning: x_1_11 is not x_11_1.
        before, after = text[gap.start() - 1 : gap.start()], text[gap.end() : gap.end() + 1]
        return "_" if before.isdigit() and after.isdigit() else ""

    return _GAP.sub(closed, text)
