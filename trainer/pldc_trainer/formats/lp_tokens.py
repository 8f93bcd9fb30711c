"""The tokens of an LP file: sections, labels, names, numbers, signs and comparisons."""

import re
from collections import deque
from collections.abc import Container, Iterable, Iterator
from typing import NamedTuple

from pldc.errors import ModelError, quoted
from pldc_trainer.formats.lp_sections import Line
from pldc_trainer.formats.source import Source, unsupported

# An index is part of its name whatever it holds: x[New York,a-b] or p(2030-01-01,offwind-ac).
_BRACKETS = r"\[(?:[^\[\]]|\[[^\[\]]*+\])*+\]"
_PARENTHESES = r"\((?:[^\s()]|\((?:[^\s()]|\([^\s()]*+\))*+\))*+\)"
_TOKEN = re.compile(
    rf"""\s*(?:
      (?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)
    | (?P<indicator><?->)
    | (?P<sign>[+-])
    | (?P<comparison><=?|>=?|=[<>=]?)
    | (?P<quadratic>[\[^])
    | (?P<name>[^\s:*.,\]](?:{_PARENTHESES}|[^\s+\-<>=:*^\[]|{_BRACKETS})*+)(?P<label>\s*:)?
    | (?P<other>\S)
    )""",
    re.VERBOSE,
)
_WORD = re.compile(r"\s*(\S+)")
_UNSUPPORTED = {"quadratic": "quadratic terms", "indicator": "indicator constraints"}


class Token(NamedTuple):
    """The smallest unit of an LP file.

    The kinds are section, label, name, number, sign, comparison and other; `keyword` for a heading
    that may be a listed column instead; and `stop` past the end of the file.
    """

    kind: str
    text: str
    line: int


def split_tokens(text: str, line: int = 0, whole_names: Container[str] = ()) -> Iterator[Token]:
    """The tokens of a text. A word in `whole_names` is one name, whatever it holds."""
    position = 0
    while match := _TOKEN.match(text, position):
        if whole_names and (word := _WORD.match(text, position)) and word[1] in whole_names:
            yield Token("name", word[1], line)
            position = word.end()
        else:
            kind = match.lastgroup or "other"
            yield Token(kind, match["name" if kind == "label" else kind], line)
            position = match.end()


class TokenStream:
    """The tokens of a file, taken one at a time. The source's place follows the last one taken."""

    def __init__(self, source: Source, lines: Iterable[Line], whole_names: Container[str]) -> None:
        self._source = source
        self._tokens = self._scan(lines, whole_names)
        self._ahead: deque[Token] = deque()
        self._last = Token("stop", "", 0)
        self.next = next(self._tokens, self._last)

    def peek(self, distance: int) -> Token:
        """The token that many places past the next one."""
        while len(self._ahead) < distance:
            self._ahead.append(next(self._tokens, Token("stop", "", self.next.line)))
        return self._ahead[distance - 1] if distance else self.next

    def take(self, kind: str, expected: str = "") -> str:
        """The next token's text. Raises `ModelError`, citing `expected`, if it is of another kind."""
        taken = self.next
        if taken.kind != kind or kind == "stop":
            raise self.unexpected(expected)
        self._source.line, self._last = taken.line, taken
        self.next = (
            self._ahead.popleft() if self._ahead else next(self._tokens, Token("stop", "", taken.line))
        )
        return taken.text

    def line_goes_on(self) -> bool:
        """Whether the next token is on the line of the last one taken."""
        return self.next.line == self._last.line and self.next.kind != "stop"

    def unexpected(self, expected: str) -> ModelError:
        """The error for a next token that is not what was `expected`."""
        if self.next.kind == "stop":
            return self._source.error('the file stops without "end", so it may be cut short.')
        message = f"expected {expected}, but found {quoted(self.next.text)}."
        if name := self._suspected_name():
            message += f" If {quoted(name)} is a name, LP format cannot hold it: rename it, or export MPS."
        return self._source.error(message, self.next.line)

    def _suspected_name(self) -> str | None:
        """The text around the next token, if it may be a name that was split at a space or a sign."""
        last, found = self._last, self.next
        if not self.line_goes_on() or last.kind not in ("name", "number"):
            return None
        text = self._source.text.split("\n")[found.line - 1]
        joined = next((word for word in text.split() if last.text + found.text in word), None)
        if joined or found.kind not in ("name", "number"):
            return joined
        return found.text if last.kind == "number" else f"{last.text} {found.text}"

    def _scan(self, lines: Iterable[Line], whole_names: Container[str]) -> Iterator[Token]:
        for line in lines:
            if line.may_be_listed:
                yield Token("keyword", line.heading, line.number)
            if line.heading:
                yield Token("section", line.section, line.number)
            if line.label:
                yield Token("label", line.label, line.number)
            if line.is_list:
                yield from (Token("name", word, line.number) for word in line.text.split())
                continue
            for token in split_tokens(line.text, line.number, whole_names):
                if token.kind in _UNSUPPORTED:
                    raise self._source.error(unsupported(_UNSUPPORTED[token.kind]), line.number)
                yield token
