"""How a table of scenarios names the numbers of the core.

ROW, rhs:ROW           a right-hand side
cost:COLUMN            a cost
lower:COLUMN           a bound; also upper:COLUMN
matrix:ROW:COLUMN      a coefficient
"""

from pldc.model.distribution import Entry, Kind
from pldc.model.problem import Core
from pldc.tables.names import Names
from pldc_trainer.formats.source import nearest, quoted

_KINDS = {kind.value: kind for kind in Kind}


class Notation:
    def __init__(self, core: Core) -> None:
        self._rows = {name: index for index, name in enumerate(core.rows)}
        self._columns = {name: index for index, name in enumerate(core.columns)}
        self._row_names, self._column_names = Names(core.rows), Names(core.columns)

    def entry(self, heading: str) -> Entry | None:
        kind, name = _split(heading)
        if kind is None or heading in self._rows:
            kind, name = Kind.RHS, heading
        if kind is Kind.RHS:
            row = self._row(name)
            return None if row is None else Entry(kind, row)
        if kind is not Kind.MATRIX:
            column = self._column(name)
            return None if column is None else Entry(kind, column=column)
        # Names may hold colons themselves, so each one is tried as the divider.
        for divider in (index for index, character in enumerate(name[:1000]) if character == ":"):
            row, column = self._row(name[:divider]), self._column(name[divider + 1 :])
            if row is not None and column is not None:
                return Entry(kind, row, column)
        return None

    def explain(self, heading: str) -> str:
        """Why a heading names nothing, and what to write."""
        kind, name = _split(heading)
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
            "Expected a row's name, cost:COLUMN, lower:COLUMN, upper:COLUMN or matrix:ROW:COLUMN."
        )

    def _row(self, name: str) -> int | None:
        return self._rows.get(self._row_names.find(name.strip()) or "")

    def _column(self, name: str) -> int | None:
        return self._columns.get(self._column_names.find(name.strip()) or "")


def _split(heading: str) -> tuple[Kind | None, str]:
    prefix, divided, name = heading.partition(":")
    return (_KINDS.get(prefix.strip().lower()) if divided else None), name.strip()
