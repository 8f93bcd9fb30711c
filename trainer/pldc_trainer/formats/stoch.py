"""The stoch file of SMPS: INDEP, BLOCKS and SCENARIOS sections."""

import math

import numpy as np

from pldc.errors import quoted, suggestion
from pldc.model.distribution import Discrete, Distribution, Entry, Factor, Kind, Normal, Uniform
from pldc_trainer.formats.cards import Layout, cards, in_any_layout
from pldc_trainer.formats.draft import Draft
from pldc_trainer.formats.outcomes import MAX_LISTED_VALUES, Outcomes
from pldc_trainer.formats.periods import Periods
from pldc_trainer.formats.source import INFINITE, Source, to_number
from pldc_trainer.formats.targets import Targets

_LAWS = {"INDEP": ("DISCRETE", "NORMAL", "UNIFORM"), "BLOCKS": ("DISCRETE",), "SCENARIOS": ("DISCRETE",)}
_SECTIONS = ("STOCH", "NAME", *_LAWS)
_REFUSED_SECTIONS = {
    "CHANCE": "chance constraints",
    "ICC": "integrated chance constraints",
    "SIMPLE": "simple-recourse penalties",
    "ROBUST": "quadratic penalties",
    "PLINQUAD": "linear-quadratic penalties",
    "NODES": "scenario trees given by nodes",
    "DISTRIB": "separately defined distributions",
}
_OPERATIONS = ("REPLACE", "ADD", "MULTIPLY")


def read_stoch(source: Source, draft: Draft, periods: Periods) -> Distribution:
    """The distribution that a stoch file gives the core in `draft`, whose stages are `periods`.

    A first-stage value that is the same in every outcome is written to the draft. Raises `ModelError`,
    with the line, for what cannot be read.
    """
    return in_any_layout(
        source,
        lambda layout: _Reader(source, draft, periods).read(layout),
        spaced_names=draft.has_spaced_names(),
    )


class _Reader:
    """One attempt to read a stoch file, in one layout."""

    def __init__(self, source: Source, draft: Draft, periods: Periods) -> None:
        self.source = source
        self.periods = periods
        self.targets = Targets(source, draft)
        self.factors: list[Outcomes | Normal | Uniform] = []
        self.owners: dict[Entry, tuple[object, int]] = {}
        """The factor that sets each entry, and the line where it first does."""
        self.independents: dict[tuple[Entry, ...], Outcomes] = {}
        self.blocks: dict[str | None, Outcomes] = {}
        """By name. The scenarios are one more block, under None."""
        self.scenarios: dict[str, int] = {}
        self.current: Outcomes | None = None
        self.law, self.operation = "DISCRETE", "REPLACE"

    def read(self, layout: Layout) -> Distribution:
        for section, fields, is_header in cards(self.source, _SECTIONS, _REFUSED_SECTIONS, layout):
            if is_header:
                if section in _LAWS:
                    self._open_section(section, [word.upper() for word in fields])
            elif section == "INDEP":
                self._independent(fields)
            elif section == "BLOCKS" and fields[0].upper() == "BL" and self.targets.is_code(fields):
                self._open_block(fields)
            elif section == "SCENARIOS" and fields[0].upper() == "SC" and self.targets.is_code(fields):
                self._open_scenario(fields)
            else:
                self._changes(fields)
        return self._distribution()

    def _open_section(self, section: str, words: list[str]) -> None:
        self.operation = words.pop() if words and words[-1] in _OPERATIONS else "REPLACE"
        self.law = " ".join(words) or "DISCRETE"
        if self.law not in _LAWS[section]:
            raise self.source.error(
                f"the distribution {quoted(self.law)} is not supported. {section} takes "
                f"{' or '.join(_LAWS[section])}, then optionally {' or '.join(_OPERATIONS)}."
            )
        self.current, self.independents = None, {}

    def _independent(self, fields: list[str]) -> None:
        entries, rest = self.targets.find(fields)
        if len(rest) < 2 or not self._is_period(rest[1:-1]):
            last = {"DISCRETE": "a probability", "NORMAL": "a variance", "UNIFORM": "an upper end"}[self.law]
            raise self.source.malformed(f"an entry, a value, optionally a period, and {last}", fields)
        if not entries:
            return
        if self.law != "DISCRETE":
            self._continuous(entries, self.source.number(rest[0]), self.source.number(rest[-1]))
            return
        if entries not in self.independents:
            self.independents[entries] = self._new_outcomes(self.targets.describe(entries[0]))
        self.independents[entries].open(self._probability(rest[-1]), None)
        self._set(self.independents[entries], entries, rest[0])

    def _is_period(self, words: list[str]) -> bool:
        """Labels need not match the time file's, but a stray value or a second row must not pass for one."""
        label = " ".join(words)
        if not words or label in self.periods.labels:
            return True
        if words[0] in self.targets.rows:
            return False
        if to_number(words[0]) is not None:
            return label in ("0", "1", "2")
        return len(words) == 1 or (len(words) == 2 and words[1] in ("0", "1", "2"))

    def _continuous(self, entries: tuple[Entry, ...], first: float, second: float) -> None:
        if self.law == "NORMAL" and second < 0:
            raise self.source.error(f"the variance is {second:g}. It cannot be negative.")
        if self.law == "UNIFORM" and second < first:
            raise self.source.error(f"the ends are {first:g} and {second:g}. Give the lower one first.")
        maps = {self._affine(entry) for entry in entries}
        if len(maps) > 1:
            raise self.source.error(f"{self.operation} on an FX bound needs a column that the core fixes.")
        scale, shift = maps.pop()
        factor: Normal | Uniform
        if self.law == "NORMAL":
            factor = Normal(entries, scale * first + shift, scale**2 * second)
        else:
            factor = Uniform(entries, *sorted((scale * first + shift, scale * second + shift)))
        for entry in entries:
            self._claim(entry, factor)
            if self._is_first_stage(entry):
                raise self._random_first_stage(entry)
        self.factors.append(factor)

    def _open_block(self, fields: list[str]) -> None:
        if len(fields) < 3 or not self._is_period(fields[2:-1]):
            raise self.source.malformed("BL, the block's name, its period and a probability", fields)
        self.current = self._block(fields[1], f"block {fields[1]}")
        self.current.open(self._probability(fields[-1]), 0 if self.current.changes else None)

    def _open_scenario(self, fields: list[str]) -> None:
        if len(fields) < 4:
            raise self.source.malformed(
                "SC, the scenario's name, its parent, a probability and a period", fields
            )
        name, parent = fields[1].strip("'\""), fields[2].strip("'\"")
        if name in self.scenarios:
            raise self.source.error(f"there are two scenarios called {quoted(name)}. Rename one.")
        if parent not in self.scenarios and parent.upper() != "ROOT":
            hint = suggestion(parent, [*self.scenarios, "ROOT"])
            raise self.source.error(f"the parent {quoted(parent)} is not ROOT or an earlier scenario.{hint}")
        self.current = self._block(None, "the scenarios")
        self.current.open(self._probability(fields[3]), self.scenarios.get(parent))
        self.scenarios[name] = len(self.scenarios)

    def _block(self, name: str | None, title: str) -> Outcomes:
        if name not in self.blocks:
            self.blocks[name] = self._new_outcomes(title)
        return self.blocks[name]

    def _new_outcomes(self, title: str) -> Outcomes:
        outcomes = Outcomes(title, self.source.line)
        self.factors.append(outcomes)
        return outcomes

    def _changes(self, fields: list[str]) -> None:
        if self.current is None:
            raise self.source.malformed("a BL or SC line to open the outcome", fields)
        entries, rest = self.targets.find(fields)
        if len(rest) % 2 == 0 or (len(rest) > 1 and self.targets.is_bound(fields)):
            raise self.source.malformed(
                "a bound, or a column or RHS and then pairs of a row and a value", fields
            )
        self._set(self.current, entries, rest[0])
        for row, text in zip(rest[1::2], rest[2::2], strict=True):
            self._set(self.current, self.targets.find([fields[0], row, text]).entries, text)

    def _set(self, outcomes: Outcomes, entries: tuple[Entry, ...], text: str) -> None:
        for entry in entries:
            self._claim(entry, outcomes)
            if not outcomes.set(entry, self._value(entry, text)):
                what = self.targets.describe(entry)
                raise self.source.error(f"{what} is given two values in one outcome. Keep one.")

    def _value(self, entry: Entry, text: str) -> float:
        open_end = {Kind.LOWER: -math.inf, Kind.UPPER: math.inf}.get(entry.kind)
        if self.operation == "REPLACE" and self.source.limit(text) == open_end:
            return self.source.limit(text)
        scale, shift = self._affine(entry)
        value = scale * self.source.number(text) + shift
        if abs(value) >= INFINITE:
            raise self.source.error(f"{self.operation} gives {value:g}, which solvers take for infinity.")
        return value

    def _affine(self, entry: Entry) -> tuple[float, float]:
        """The scale and shift that take a number in this section to the entry's value."""
        if self.operation == "REPLACE":
            return 1.0, 0.0
        base = self.targets.in_core(entry)
        if math.isinf(base):
            what = self.targets.describe(entry)
            raise self.source.error(f"{self.operation} needs a value to act on, but {what} is infinite.")
        return (1.0, base) if self.operation == "ADD" else (base, 0.0)

    def _probability(self, text: str) -> float:
        probability = self.source.number(text)
        if not 0 <= probability <= 1:
            raise self.source.error(f"expected a probability from 0 to 1, but found {quoted(text)}.")
        return probability

    def _claim(self, entry: Entry, factor: object) -> None:
        owner, line = self.owners.setdefault(entry, (factor, self.source.line))
        if owner is not factor:
            what = self.targets.describe(entry)
            raise self.source.error(f"{what} is given two distributions, here and on line {line}. Keep one.")

    def _is_first_stage(self, entry: Entry) -> bool:
        if entry.row >= 0:
            return bool(self.periods.first_rows[entry.row])
        return entry.kind is not Kind.COST and bool(self.periods.first_columns[entry.column])

    def _random_first_stage(self, entry: Entry) -> Exception:
        return self.source.error(
            f"{self.targets.describe(entry)} is random, but belongs to the first stage, which is decided "
            "before the outcome is known. Put it in a second-stage row.",
            self.owners[entry][1],
        )

    def _distribution(self) -> Distribution:
        size = sum(factor.size for factor in self.factors if isinstance(factor, Outcomes))
        if size > MAX_LISTED_VALUES:
            raise self.source.error(
                f"the outcomes hold {size:,} values in all, past the limit of {MAX_LISTED_VALUES:,}. "
                "List fewer, or split independent entries into blocks of their own."
            )
        if not self.factors:
            self.source.warn("nothing is random, so the model has one scenario.", 0)
        return Distribution(tuple(map(self._finished, self.factors)))

    def _finished(self, factor: Outcomes | Normal | Uniform) -> Factor:
        if isinstance(factor, Outcomes):
            return self._settled(factor.factor(self.source, self.targets.in_core))
        return factor

    def _settled(self, factor: Discrete) -> Discrete:
        """Without its first-stage entries. A root scenario may state those, if every outcome agrees."""
        first = np.array([self._is_first_stage(entry) for entry in factor.entries], dtype=bool)
        if not first.any():
            return factor
        for position in np.flatnonzero(first):
            entry, values = factor.entries[position], factor.values[:, position]
            ties_stages = entry.kind is Kind.MATRIX and not self.periods.first_columns[entry.column]
            if (values != values[0]).any() or (ties_stages and values[0]):
                raise self._random_first_stage(entry)
            self.targets.put_in_core(entry, float(values[0]))
        entries = tuple(factor.entries[position] for position in np.flatnonzero(~first))
        return Discrete(entries, factor.values[:, ~first], factor.probabilities)
