"""The parameter map: which of the model's numbers each input moves, and by how much.

A target moves by Σ weight × (value − base) over the parameters that name it. A weight may differ by
scenario, which `scenario_weights` describes.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.sparse import csr_array, hstack

from pldc.arrays import Sparse, Vector
from pldc.errors import StudyError, suggestion
from pldc.model.coefficients import Coefficients
from pldc.model.distribution import Entry
from pldc.model.problem import Core, Problem, Weights
from pldc.model.spreads import check_weights, spread_entries


@dataclass(frozen=True)
class Moves:
    """What one parameter moves. With no base, it is the right-hand side of the row of its own name."""

    base: float | None = None
    rows: Mapping[str, float] = field(default_factory=dict)
    lower: Mapping[str, float] = field(default_factory=dict)
    upper: Mapping[str, float] = field(default_factory=dict)
    spread: Sequence[str] = ()
    """Patterns of the random rows and bounds whose outcomes it moves away from their mean."""
    costs: Mapping[str, float] = field(default_factory=dict)
    constant: float = 0.0
    coefficients: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    """By row, and then by column."""

    @property
    def has_targets(self) -> bool:
        """Whether it has a fixed weight on anything."""
        return bool(self.rows or self.lower or self.upper or self.costs or self.constant or self.coefficients)


@dataclass(frozen=True, eq=False)
class ParameterMap(Weights):
    """A study's parameters, in its order."""

    spreads: tuple[tuple[Entry, int], ...] = ()
    """Each random number that a parameter spreads, with that parameter's place."""

    @property
    def defaults(self) -> Vector:
        """The values that the parameters take where none are given."""
        return self.base if self.usual is None else self.usual

    @classmethod
    def for_problem(cls, problem: Problem, parameters: Mapping[str, Moves]) -> "ParameterMap":
        """As `of`, with spreads, and with the weights that the problem and its scenarios bring.

        Raises StudyError if a parameter moves nothing, or does not go with what the problem says of it.
        """
        names = list(parameters)
        check_weights(problem, names)
        weighted = {entry.parameter for entry in problem.distribution.entries}
        own = set(problem.weights.names if problem.weights else ())
        given = {*problem.core.rows, *own}
        for name, moves in parameters.items():
            if moves.base is None and name in weighted and name not in given:
                raise StudyError(
                    f'parameter "{name}" has weights in the scenarios, so it needs `base`: the value that '
                    "the model and its scenarios were written for."
                )
        fixed = cls.with_given_weights(problem, parameters)
        for name, moves in parameters.items():
            if moves.base is not None and not (moves.has_targets or moves.spread or name in weighted | own):
                raise StudyError(
                    f'parameter "{name}": `base` needs `rows`, `lower`, `upper`, `costs`, `coefficients` or '
                    f"`constant` to say what the parameter moves, or a column weight:{name}:ROW among the "
                    "scenarios."
                )
        for row in np.flatnonzero(problem.first_rows != problem.staged_for(fixed.coefficients).first_rows):
            raise StudyError(
                f'a parameter puts a second-stage column in the first-stage row "{problem.core.rows[row]}". '
                "Put the row in the second stage."
            )
        spread = spread_entries(problem, {name: moves.spread for name, moves in parameters.items()})
        return replace(fixed, spreads=tuple((entry, names.index(spread[entry])) for entry in sorted(spread)))

    @classmethod
    def with_given_weights(cls, problem: Problem, parameters: Mapping[str, Moves]) -> "ParameterMap":
        """As `of`, with the weights of those parameters that come with the problem."""
        if (given := problem.weights) is None:
            return cls.of(problem.core, parameters)
        for name in given.names:
            if name not in parameters:
                hint = suggestion(name, [other for other in parameters if other not in given.names])
                raise StudyError(f'the problem has the parameter "{name}", but the study lacks it.{hint}')
            if parameters[name].has_targets or parameters[name].spread:
                raise StudyError(
                    f'the problem says what "{name}" moves, so the study may give only its range.'
                )
        known = set(given.names)
        own = cls.of(problem.core, {name: moves for name, moves in parameters.items() if name not in known})
        place = {name: at for at, name in enumerate(given.names + own.names)}
        order = [place[name] for name in parameters]
        pairs = (
            (given.rows, own.rows),
            (given.lower, own.lower),
            (given.upper, own.upper),
            (given.costs, own.costs),
        )
        rows, lower, upper, costs = (
            csr_array(hstack(pair, format="csr")[:, order]).sorted_indices() for pair in pairs
        )
        constants = np.concatenate([given.constants, own.constants])[order]
        base = np.concatenate([given.base, own.base])[order]
        usual = np.concatenate([given.base if given.usual is None else given.usual, own.base])[order]
        usual = np.array(
            [
                each if (moves.base is None) else moves.base
                for each, moves in zip(usual, parameters.values(), strict=True)
            ]
        )
        later = replace(own.coefficients, parameters=own.coefficients.parameters + len(given.names))
        both = given.coefficients.joined(later)
        moving = replace(both, parameters=np.argsort(order)[both.parameters]).in_order()
        return cls(
            tuple(parameters), base, rows, lower, upper, costs, constants, coefficients=moving, usual=usual
        )

    @classmethod
    def of(cls, core: Core, parameters: Mapping[str, Moves]) -> "ParameterMap":
        resolved = {name: _resolved(core, name, moves) for name, moves in parameters.items()}
        ends = np.minimum(np.abs(core.row_lower), np.abs(core.row_upper))
        rows = {name: moves.rows for name, moves in resolved.items()}
        lower = {name: moves.lower for name, moves in resolved.items()}
        upper = {name: moves.upper for name, moves in resolved.items()}
        costs = {name: moves.costs for name, moves in resolved.items()}
        return cls(
            names=tuple(resolved),
            base=np.array([moves.base for moves in resolved.values()], dtype=float),
            rows=_weights(rows, core.rows, ends, "row", "right-hand side"),
            lower=_weights(lower, core.columns, core.column_lower, "column", "lower bound"),
            upper=_weights(upper, core.columns, core.column_upper, "column", "upper bound"),
            costs=_weights(costs, core.columns, core.cost, "column", "cost"),
            constants=np.array([moves.constant for moves in resolved.values()], dtype=float),
            coefficients=coefficients_of(core, resolved),
        )


def coefficients_of(core: Core, parameters: Mapping[str, Moves]) -> Coefficients:
    """The parameters' weights on the matrix. Raises StudyError for an unknown row or column."""
    if not any(moves.coefficients for moves in parameters.values()):
        return Coefficients.none()
    rows, columns = ({name: at for at, name in enumerate(names)} for names in (core.rows, core.columns))
    places, numbers = [], []
    for at, (name, moves) in enumerate(parameters.items()):
        for row, weights in moves.coefficients.items():
            where = f'parameter "{name}" moves a coefficient'
            if row not in rows:
                raise StudyError(f'{where} in "{row}", which is not a row.{suggestion(row, core.rows)}')
            for column, weight in weights.items():
                if column not in columns:
                    hint = suggestion(column, core.columns)
                    raise StudyError(f'{where} of "{column}", which is not a column.{hint}')
                places.append((rows[row], columns[column], at))
                numbers.append((weight, moves.base))
    where_at, values = np.array(places, np.int64).reshape(-1, 3).T, np.array(numbers, float).reshape(-1, 2).T
    return Coefficients(where_at[0], where_at[1], where_at[2], values[0], values[1]).in_order()


def _resolved(core: Core, name: str, moves: Moves) -> Moves:
    if moves.base is not None:
        return moves
    if name not in core.rows:
        hint = suggestion(name, core.rows) or " `pldc inspect` lists the rows."
        raise StudyError(f'parameter "{name}" is not a row of the model.{hint}')
    return Moves(float(core.rhs[core.rows.index(name)]), rows={name: 1.0})


def _weights(
    targets: Mapping[str, Mapping[str, float]], names: tuple[str, ...], current: Vector, kind: str, what: str
) -> Sparse:
    index = {name: at for at, name in enumerate(names)}
    rows, columns, values = [], [], []
    for column, (parameter, weights) in enumerate(targets.items()):
        for target, weight in weights.items():
            where = f'parameter "{parameter}" moves the {kind} "{target}"'
            if target not in index:
                raise StudyError(f"{where}, which is not in the model.{suggestion(target, names)}")
            if not np.isfinite(current[index[target]]):
                raise StudyError(f"{where}, which has no finite {what}. Give it one in the model.")
            rows.append(index[target])
            columns.append(column)
            values.append(weight)
    at = np.array(rows, np.int64), np.array(columns, np.int64)
    return csr_array((np.array(values, dtype=float), at), shape=(len(names), len(targets)))
