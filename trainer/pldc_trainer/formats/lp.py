"""The LP format, in the CPLEX dialect that most solvers and modelling tools write."""

import math
import re
from typing import NamedTuple

from pldc.errors import quoted
from pldc_trainer.formats.dialects import Tool, written_by
from pldc_trainer.formats.draft import Draft
from pldc_trainer.formats.lp_names import NUMBER_WORDS, doubt_about_name, find_whole_names
from pldc_trainer.formats.lp_sections import NOT_LISTS, WHOLE_LISTS, split_sections
from pldc_trainer.formats.lp_tokens import Token, TokenStream
from pldc_trainer.formats.source import Source, unsupported

_MIRRORED = {"L": "G", "G": "L", "E": "E"}
_GLPK_CONSTANT = re.compile(r"^[ \t]*\\\*\s+constant term\s+=\s+(\S+)\s+\*\\", re.MULTILINE)


def read_lp(source: Source) -> Draft:
    """The linear program in an LP file. Raises `ModelError`, with the line, for what cannot be read."""
    source.rewind()
    return _Parser(source).read()


class _Sum(NamedTuple):
    constant: float
    terms: int
    """How many terms named a column."""


class _Parser:
    """A recursive-descent parser that fills a draft."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.draft = Draft()
        self.tool = written_by(source.text)
        lines = split_sections(source, self.tool)
        self.labels = {line.label for line in lines if line.section == "constraints"}
        self.indented = {at for at, text in enumerate(source.text.split("\n"), 1) if text[:1].isspace()}
        self.binaries: set[int] = set()
        self.tokens = TokenStream(source, lines, find_whole_names(source, lines, self.tool))

    def read(self) -> Draft:
        tokens = self.tokens
        self.draft.maximize = tokens.take("section", '"minimize" or "maximize"') == "max"
        self._objective()
        while (section := tokens.take("section", "+, - or the next section")) != "end":
            heading_line = self.source.line
            while tokens.next.kind != "section":
                if section == "constraints":
                    self._constraint()
                elif section == "bounds":
                    self._bound()
                elif section in WHOLE_LISTS:
                    self._whole_column(section, heading_line)
                else:
                    self._refuse_entry(section)
        if tokens.next.kind != "stop":
            raise tokens.unexpected('nothing after "end"')
        for column in self.binaries:
            self.draft.lower[column] = max(self.draft.lower.get(column, 0.0), 0.0)
            self.draft.upper[column] = min(self.draft.upper.get(column, 1.0), 1.0)
        self._check_names()
        self.draft.check(self.source)
        return self.draft

    def _whole_column(self, section: str, heading_line: int) -> None:
        tokens, draft = self.tokens, self.draft
        if tokens.next.kind != "keyword":
            name = tokens.take("name", "a column's name")
        elif (name := tokens.take("keyword")) not in draft.columns:
            return
        else:
            opened = tokens.take("section")
            is_set_in = self.source.line in self.indented and heading_line not in self.indented
            opens_nothing = opened == section or tokens.next.kind != "name"
            if opened in NOT_LISTS or not (is_set_in or opens_nothing):
                raise self.source.error(
                    f"{quoted(name)} may be a heading, or one of the {section}. Rename it, or export MPS."
                )
        if name not in draft.columns:
            message = f"an integer column that is in no row, such as {quoted(name)}, has no effect."
            self.source.warn(message, topic="unused integers")
        draft.integers.add(draft.column(name))
        if section == "binary columns":
            self.binaries.add(draft.column(name))

    def _refuse_entry(self, section: str) -> None:
        """Only an entry is refused, because tools write these headings even with nothing under them."""
        kind = self.tokens.next.kind
        entry = self.tokens.take(kind)
        if kind != "keyword" or entry in self.draft.columns:
            raise self.source.error(f"{quoted(entry)}: {unsupported(section)}")

    def _objective(self) -> None:
        draft, source = self.draft, self.source
        name = self._unused(self.tokens.take("label") if self.tokens.next.kind == "label" else "obj")
        draft.objective, draft.senses[name] = name, "N"
        draft.constant = self._sum(name).constant
        if math.isinf(draft.constant):
            raise source.error("the objective's constant is infinite.")
        if comment := _GLPK_CONSTANT.search(source.text):
            line = source.text.count("\n", 0, comment.start()) + 1
            if draft.constant:
                source.warn("the objective has a constant, so the one in GLPK's comment is left out.", line)
            else:
                source.line = line
                draft.constant = source.number(comment[1])
                source.warn(f"the objective's constant is {comment[1]}, as GLPK's comment says.")

    def _unused(self, name: str) -> str:
        """A name for the objective or for a row without one, which no other row has."""
        while name in self.labels or name in self.draft.senses:
            name += "_"
        return name

    def _constraint(self) -> None:
        tokens, senses = self.tokens, self.draft.senses
        name = tokens.take("label") if tokens.next.kind == "label" else self._unused(f"c{len(senses)}")
        if name in senses:
            raise self.source.error(f"there are two rows called {quoted(name)}. Give each its own name.")
        constant, terms = _Sum(self._value(), 0) if self._opens_with_infinity() else self._sum(name)
        sense = self._comparison()
        other_end = None
        if terms:
            rhs = self._value()
        else:
            # The row opens with a number: "2 <= x + y", "2 <= x + y <= 5", or an empty row's "0 <= 5".
            opening = constant
            constant, terms = self._sum(name, on_the_right=True)
            if not terms:
                rhs, constant = constant, opening
            elif tokens.next.kind != "comparison":
                sense, rhs = _MIRRORED[sense], opening
            elif self._comparison() == sense != "E":
                rhs, other_end = self._value(), opening
            else:
                raise self.source.error(f"the two comparisons of row {quoted(name)} must point the same way.")
        if tokens.line_goes_on() and tokens.next.kind != "label":
            raise tokens.unexpected("the row to end with one number (columns belong on the left)")
        self._add_row(name, sense, rhs, other_end, constant)

    def _opens_with_infinity(self) -> bool:
        """Whether the row starts as `-inf <= x` does, and not as `inf <= 5`, where inf is a column."""
        peek = self.tokens.peek
        at = int(peek(0).kind == "sign")
        if not _is_number_word(peek(at)) or peek(at + 1).kind != "comparison":
            return False
        at += 2 + (peek(at + 2).kind == "sign")
        row_ends = peek(at + 1).line != peek(at).line or peek(at + 1).kind == "label"
        return not (peek(at).kind == "number" and row_ends)

    def _add_row(self, name: str, sense: str, rhs: float, other_end: float | None, constant: float) -> None:
        if math.isinf(constant):
            raise self.source.error(f"row {quoted(name)} holds an infinite constant.")
        if other_end is not None:
            span = rhs - other_end if sense == "L" else other_end - rhs
            if not span >= 0:
                raise self.source.error(f"the two ends of row {quoted(name)} cross, so no point meets it.")
            if math.isinf(rhs):
                sense, rhs = _MIRRORED[sense], other_end
            self.draft.ranges[name] = span
        if constant:
            message = f"a constant on a row's left, as in {quoted(name)}, is moved to its right-hand side."
            self.source.warn(message, topic="constants")
        self.draft.senses[name] = sense
        self.draft.set_rhs(self.source, name, rhs - constant)

    def _bound(self) -> None:
        tokens, limits = self.tokens, []
        if tokens.next.kind != "name" or self._is_value_word(tokens.next):
            value = self._value()
            limits.append((_MIRRORED[self._comparison()], value))
        name = tokens.take("name", "a column's name")
        is_free = not limits and tokens.next.kind == "name" and tokens.next.text.lower() == "free"
        if is_free:
            tokens.take("name")
        elif not limits or tokens.next.kind == "comparison":
            limits.append((self._comparison(), self._value()))
            if len(limits) == 2 and {sense for sense, _ in limits} != {"L", "G"}:
                raise self.source.error(f"the two comparisons on {quoted(name)} must point the same way.")
        if tokens.line_goes_on():
            raise tokens.unexpected("one bound on each line")
        self.draft.declare_bounded(self.source, name)
        if is_free:
            self._free(name)
        elif self.tool is Tool.OR_TOOLS and [sense for sense, _ in limits] == ["L"]:
            self._open_below(name)
        for sense, value in limits:
            lower, upper = (None if sense == "L" else value), (None if sense == "G" else value)
            self.draft.set_bound(self.source, name, lower, upper)

    def _free(self, name: str) -> None:
        draft, column = self.draft, self.draft.columns[name]
        has_lower = math.isfinite(draft.lower.get(column, -math.inf))
        has_upper = math.isfinite(draft.upper.get(column, math.inf))
        if self.tool is Tool.CBC and has_upper and not has_lower:
            message = (
                f'"Free" after an upper bound, as on {quoted(name)}, keeps that bound, as CBC means it to.'
            )
            self.source.warn(message, topic="free keeps")
            draft.set_bound(self.source, name, -math.inf, None)
            return
        if has_lower or has_upper:
            self.source.warn(
                f'"Free" cancels an earlier bound, as on {quoted(name)}. To keep an upper bound, write '
                f"-inf <= {name} instead.",
                topic="free cancels",
            )
        draft.set_bound(self.source, name, -math.inf, math.inf)

    def _open_below(self, name: str) -> None:
        """OR-Tools writes every finite lower bound, even 0, so a column without one has none."""
        if self.draft.columns[name] not in self.draft.lower:
            self.draft.set_bound(self.source, name, -math.inf, None)
            self.source.warn(
                f"a column with only an upper bound, such as {quoted(name)}, is unbounded below, as OR-Tools "
                "means it to be.",
                topic="open below",
            )

    def _sum(self, row: str, *, on_the_right: bool = False) -> _Sum:
        """Add a sum's terms to the row. To the right of a comparison, a number that ends its line ends it."""
        tokens, coefficients = self.tokens, self.draft.coefficients
        constant, terms, started = 0.0, 0, False
        while tokens.next.kind == "sign" or (not started and tokens.next.kind in ("number", "name")):
            started, value, text = True, self._sign(), "1"
            if tokens.next.kind == "number" or self._is_number_in_sum(on_the_right):
                text = tokens.take(tokens.next.kind)
                row_ended = on_the_right and not tokens.line_goes_on()
                if tokens.next.kind != "name" or row_ended:
                    constant += value * self.source.limit(text)
                    if math.isnan(constant):
                        raise self.source.error(f"row {quoted(row)} holds an infinite constant.")
                    if row_ended:
                        break
                    continue
            value *= self.source.number(text)
            place = row, self.draft.column(tokens.take("name", "a number or a column's name"))
            coefficients[place] = coefficients.get(place, 0.0) + value
            terms += 1
        if on_the_right and not started:
            raise tokens.unexpected("a number or a column's name")
        return _Sum(constant, terms)

    def _is_number_in_sum(self, on_the_right: bool) -> bool:
        """Whether the next token is inf or nan, as a coefficient or a right-hand side and not a column."""
        word = self.tokens.next
        if not _is_number_word(word):
            return False
        return self.tokens.peek(1).kind == "name" or (on_the_right and self._is_value_word(word))

    def _is_value_word(self, token: Token) -> bool:
        return _is_number_word(token) and token.text not in self.draft.columns

    def _check_names(self) -> None:
        """LP format declares no columns, so a slip of the keyboard makes a new one."""
        for name in self.draft.columns:
            if doubt := doubt_about_name(name, self.draft.columns):
                self.source.warn(f"{quoted(name)} is read as a column's name, {doubt}.", 0, topic=doubt)

    def _sign(self) -> float:
        sign = 1.0
        while self.tokens.next.kind == "sign":
            sign *= -1.0 if self.tokens.take("sign") == "-" else 1.0
        return sign

    def _value(self) -> float:
        sign = self._sign()
        kind = "name" if _is_number_word(self.tokens.next) else "number"
        return sign * self.source.limit(self.tokens.take(kind, "a number"))

    def _comparison(self) -> str:
        text = self.tokens.take("comparison", "+, -, <=, >= or =")
        return "L" if "<" in text else "G" if ">" in text else "E"


def _is_number_word(token: Token) -> bool:
    return token.kind == "name" and token.text.lower() in NUMBER_WORDS
