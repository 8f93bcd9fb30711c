"""How a table of scenarios names the numbers of the core.

ROW, rhs:ROW           a right-hand side
cost:COLUMN            a cost
lower:COLUMN           a bound; also upper:COLUMN
matrix:ROW:COLUMN      a coefficient
weight:PARAMETER:ROW   a parameter's weight on a right-hand side; also on lower:COLUMN and upper:COLUMN
"""

from pldc.model.distribution import WEIGHT_KINDS, Entry, Kind
from pldc.model.problem import Core
from pldc.tables.names import Names
from pldc_trainer.formats.source import nearest, quoted

_KINDS = {
    kind.value: kind for kind in (Kind.RHS, Kind.MATRIX, Kind.COST, Kind.LOWER, Kind.UPPER, Kind.WEIGHT)
}


class Notation:
    """Reads a scenario table's headings as numbers of the core."""

    def __init__(self, core: Core) -> None:
        self._rows = {name: index for index, name in enumerate(core.rows)}
        self._columns = {name: index for index, name in enumerate(core.columns)}
        self._row_names, self._column_names = Names(core.rows), Names(core.columns)

    def entry(self, heading: str) -> Entry | None:
        kind, name = _split(heading)
        if kind is not Kind.WEIGHT or heading in self._rows:
            return self._number(heading)
        for divider in _colons(name):
            parameter, target = name[:divider].strip(), self._number(name[divider + 1 :].strip())
            if parameter and target and target.kind in WEIGHT_KINDS:
                return target._replace(kind=WEIGHT_KINDS[target.kind], parameter=parameter)
        return None

    def _number(self, heading: str) -> Entry | None:
        kind, name = _split(heading)
        if kind is None or kind is Kind.WEIGHT or heading in self._rows:
            kind, name = Kind.RHS, heading
        if kind is Kind.RHS:
            row = self._row(name)
            return None if row is None else Entry(kind, row)
        if kind is not Kind.MATRIX:
            column = self._column(name)
            return None if column is None else Entry(kind, column=column)
        for divider in _colons(name):
            row, column = self._row(name[:divider]), self._column(name[divider + 1 :])
            if row is not None and column is not None:
                return Entry(kind, row, column)
        return None

    def explain(self, heading: str) -> str:
        """Why a heading names nothing, and what to write."""
        kind, name = _split(heading)
        if kind is Kind.WEIGHT:
            parameter, _, target = (part.strip() for part in name.partition(":"))
            if not parameter or not target or _split(target)[0] not in (None, *WEIGHT_KINDS):
                return (
                    "a weight is written weight:PARAMETER:ROW, or with lower:COLUMN or upper:COLUMN for ROW."
                )
            if _split(target)[0] is None and self._column(target) is not None:
                written = f"weight:{parameter}:upper:{target}"
                return f"{quoted(target)} is a column, not a row. Write {written}, or likewise with lower."
            return self.explain(target if _split(target)[0] else f"rhs:{target}")
        if kind is Kind.MATRIX:
            row, divided, column = name.partition(":")
            if not divided:
                return "a coefficient is written matrix:ROW:COLUMN."
            kind, name = (Kind.RHS, row) if self._row(row) is None else (Kind.COST, column)
        if kind is Kind.RHS:
            return f"the model has no row {quoted(name)}.{nearest(name, self._rows)}"
        if kind is not None:
            return f"the model has no column {quoted(name)}.{nearest(name, self._columns)}"
        if self._column(heading) is not None:
            return f"this is a column, not a row. Write cost:{heading}, lower:{heading} or upper:{heading}."
        return (
            f"the model has no row {quoted(heading)}.{nearest(heading, [*self._rows, 'probability'])} "
            "Expected a row's name, cost:COLUMN, lower:COLUMN, upper:COLUMN, matrix:ROW:COLUMN or "
            "weight:PARAMETER:ROW."
        )

    def _row(self, name: str) -> int | None:
        return self._rows.get(self._row_names.find(name.strip()) or "")

    def _column(self, name: str) -> int | None:
        return self._columns.get(self._column_names.find(name.strip()) or "")


def _colons(name: str) -> list[int]:
    """Names may hold colons themselves, so each one is tried as the divider."""
    return [index for index, character in enumerate(name[:1000]) if character == ":"]


def _split(heading: str) -> tuple[Kind | None, str]:
    prefix, divided, name = heading.partition(":")
    return (_KINDS.get(prefix.strip().lower()) if divided else None), name.strip()
