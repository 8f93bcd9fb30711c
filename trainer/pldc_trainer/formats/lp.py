"""The LP format, in the CPLEX dialect that Pyomo, linopy, PuLP, JuMP, Gurobi and HiGHS write."""

import math

from pldc_trainer.formats.draft import Draft
from pldc_trainer.formats.lp_tokens import Token, tokens
from pldc_trainer.formats.source import Source, quoted, unsupported

_MIRRORED = {"L": "G", "G": "L", "E": "E"}


def read_lp(source: Source) -> Draft:
    source.rewind()
    return _Parser(source).read()


class _Parser:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.draft = Draft()
        self.stream = tokens(source)
        self.token = next(self.stream, Token("stop", "", 0))

    def read(self) -> Draft:
        self.draft.maximize = self._take("section", '"minimize" or "maximize"') == "max"
        self._objective()
        while (section := self._take("section", "+, - or the next section")) != "end":
            while self.token.kind != "section":
                if section == "constraints":
                    self._constraint()
                elif section == "bounds":
                    self._bound()
                else:
                    # Writers emit these headings even when there is nothing to put under them.
                    found = self._take(self.token.kind, "")
                    raise self.source.error(f"{quoted(found)}: {unsupported(section)}")
        if self.token.kind != "stop":
            raise self._unexpected('nothing after "end"')
        self.draft.check(self.source)
        return self.draft

    def _objective(self) -> None:
        name = self._take("label", "") if self.token.kind == "label" else "obj"
        self.draft.objective, self.draft.senses[name] = name, "N"
        self.draft.constant, _ = self._expression(name)
        if math.isinf(self.draft.constant):
            raise self.source.error("the objective's constant is infinite.")

    def _constraint(self) -> None:
        draft = self.draft
        name = self._take("label", "") if self.token.kind == "label" else f"c{len(draft.senses)}"
        if name in draft.senses:
            raise self.source.error(f"there are two rows called {quoted(name)}. Give each its own name.")
        constant, terms = self._expression(name)
        sense = self._comparison()
        other_end = None
        if terms:
            rhs = self._value()
        else:
            # The row opens with a number: "2 <= x + y", "2 <= x + y <= 5", or an empty row's "0 <= 5".
            opening = constant
            constant, terms = self._expression(name, ends_with_line=True)
            if not terms:
                rhs, constant = constant, opening
            elif self.token.kind != "comparison":
                sense, rhs = _MIRRORED[sense], opening
            elif self._comparison() == sense != "E":
                rhs, other_end = self._value(), opening
            else:
                raise self.source.error(f"the two comparisons of row {quoted(name)} must point the same way.")
        if self.token.line == self.source.line and self.token.kind not in ("label", "stop"):
            raise self._unexpected("the row to end with one number (columns belong on the left)")
        self._add_row(name, sense, rhs, other_end, constant)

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
        limits = []
        if self.token.kind != "name":
            value = self._value()
            limits.append((_MIRRORED[self._comparison()], value))
        name = self._take("name", "a column's name")
        if not limits and self.token.kind == "name" and self.token.text.lower() == "free":
            self._take("name", "")
            limits = [("G", -math.inf), ("L", math.inf)]
        elif not limits or self.token.kind == "comparison":
            limits.append((self._comparison(), self._value()))
            if len(limits) == 2 and {sense for sense, _ in limits} != {"L", "G"}:
                raise self.source.error(f"the two comparisons on {quoted(name)} must point the same way.")
        if self.token.line == self.source.line and self.token.kind != "stop":
            raise self._unexpected("one bound on each line")
        if name not in self.draft.columns:
            message = f"a column that has a bound but is in no row, such as {quoted(name)}, has no effect."
            self.source.warn(message, topic="unused columns")
            self.draft.column(name)
        for sense, value in limits:
            lower, upper = (None if sense == "L" else value), (None if sense == "G" else value)
            self.draft.set_bound(self.source, name, lower, upper)

    def _expression(self, row: str, *, ends_with_line: bool = False) -> tuple[float, int]:
        """Add a sum's terms to the row. Returns its constant, and how many terms named a column."""
        constant, terms, started = 0.0, 0, False
        while self.token.kind == "sign" or (not started and self.token.kind in ("number", "name")):
            started, value, text = True, self._sign(), "1"
            if self.token.kind == "number":
                text = self._take("number", "")
                line_ended = ends_with_line and self.token.line != self.source.line
                if self.token.kind != "name" or line_ended:
                    constant += value * self.source.limit(text)
                    if math.isnan(constant):
                        raise self.source.error(f"row {quoted(row)} holds an infinite constant.")
                    if line_ended:
                        break
                    continue
            value *= self.source.number(text)
            place = row, self.draft.column(self._take("name", "a number or a column's name"))
            self.draft.coefficients[place] = self.draft.coefficients.get(place, 0.0) + value
            terms += 1
        if ends_with_line and not started:
            raise self._unexpected("a number or a column's name")
        return constant, terms

    def _sign(self) -> float:
        sign = 1.0
        while self.token.kind == "sign":
            sign *= -1.0 if self._take("sign", "") == "-" else 1.0
        return sign

    def _value(self) -> float:
        return self._sign() * self.source.limit(self._take("number", "a number"))

    def _comparison(self) -> str:
        text = self._take("comparison", "+, -, <=, >= or =")
        return "L" if "<" in text else "G" if ">" in text else "E"

    def _take(self, kind: str, expected: str) -> str:
        taken = self.token
        if taken.kind != kind or kind == "stop":
            raise self._unexpected(expected)
        self.source.line = taken.line
        self.token = next(self.stream, Token("stop", "", taken.line))
        return taken.text

    def _unexpected(self, expected: str) -> Exception:
        if self.token.kind == "stop":
            return self.source.error('the file stops without "end", so it may be cut short.')
        return self.source.error(
            f"expected {expected}, but found {quoted(self.token.text)}.", self.token.line
        )
