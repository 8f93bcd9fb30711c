"""How a table of scenarios names the numbers of the core.

ROW, rhs:ROW           a right-hand side
cost:COLUMN            a cost
lower:COLUMN           a bound; also upper:COLUMN
matrix:ROW:COLUMN      a coefficient
weight:PARAMETER:ROW   a parameter's weight on a right-hand side; any of the others may take ROW's place
"""

from pldc.errors import quoted, suggestion
from pldc.model.distribution import Entry, Kind
from pldc.model.problem import Core
from pldc.tables.labels import LABEL_HEADING, PROBABILITY_HEADINGS
from pldc.tables.names import Names, fold

_KINDS = {
    kind.value: kind for kind in (Kind.RHS, Kind.MATRIX, Kind.COST, Kind.LOWER, Kind.UPPER, Kind.WEIGHT)
}


class Notation:
    """Reads a scenario table's headings as numbers of the core."""

    def __init__(self, core: Core) -> None:
        self._core = core
        self._rows = {name: index for index, name in enumerate(core.rows)}
        self._columns = {name: index for index, name in enumerate(core.columns)}
        self._row_names, self._column_names = Names(core.rows), Names(core.columns)

    def entry(self, heading: str) -> Entry | None:
        kind, name = _split(heading)
        if kind is not Kind.WEIGHT or heading in self._rows:
            return self._number(heading)
        for divider in _colons(name):
            parameter, target = name[:divider].strip(), self._number(name[divider + 1 :].strip())
            if parameter and target:
                return target.weight_of(parameter)
        return None

    def heading(self, entry: Entry) -> str:
        """The heading that names an entry."""
        core = self._core
        if entry.parameter:
            heading = f"weight:{entry.parameter}:{self.heading(entry.target)}"
        elif entry.kind is Kind.MATRIX:
            heading = f"matrix:{core.rows[entry.row]}:{core.columns[entry.column]}"
        else:
            name = core.name_of(entry)
            is_reserved = fold(name) in (*PROBABILITY_HEADINGS, LABEL_HEADING) or name.startswith("#")
            if entry.kind is Kind.RHS and not is_reserved:
                return name
            heading = f"{entry.kind}:{name}"
        while heading in self._rows:
            heading = heading.replace(":", ": ", 1)
        return heading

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
            if not parameter or not target or _split(target)[0] is Kind.WEIGHT:
                return (
                    "a weight is written weight:PARAMETER:ROW, or with lower:COLUMN, upper:COLUMN, "
                    "cost:COLUMN or matrix:ROW:COLUMN for ROW."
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
            return f"the model has no row {quoted(name)}.{suggestion(name, self._rows)}"
        if kind is not None:
            return f"the model has no column {quoted(name)}.{suggestion(name, self._columns)}"
        if self._column(heading) is not None:
            return f"this is a column, not a row. Write cost:{heading}, lower:{heading} or upper:{heading}."
        return (
            f"the model has no row {quoted(heading)}.{suggestion(heading, [*self._rows, 'probability'])} "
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
