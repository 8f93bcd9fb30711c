"""The parameter map: which right-hand sides and bounds each input moves, and by how much.

A target moves by Σ weight × (value − base) over the parameters that name it.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy.sparse import csr_array, hstack

from pldc.arrays import Sparse, Vector
from pldc.errors import StudyError, suggestion
from pldc.model.problem import Core, Problem, Weights


@dataclass(frozen=True)
class Moves:
    """What one parameter moves. With no targets, it is the right-hand side of the row of its own name."""

    base: float | None = None
    rows: Mapping[str, float] = field(default_factory=dict)
    lower: Mapping[str, float] = field(default_factory=dict)
    upper: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class ParameterMap(Weights):
    """A study's parameters, in its order."""

    @classmethod
    def for_problem(cls, problem: Problem, parameters: Mapping[str, Moves]) -> "ParameterMap":
        """As `of`, but a parameter that came with the problem has its weights from there.

        Raises StudyError if such a one is left out, or is given targets of its own.
        """
        if (given := problem.weights) is None:
            return cls.of(problem.core, parameters)
        for name in given.names:
            if name not in parameters:
                hint = suggestion(name, [other for other in parameters if other not in given.names])
                raise StudyError(f'the problem has the parameter "{name}", but the study lacks it.{hint}')
            if parameters[name].base is not None:
                raise StudyError(
                    f'the problem says what "{name}" moves, so the study may give only its range.'
                )
        known = set(given.names)
        own = cls.of(problem.core, {name: moves for name, moves in parameters.items() if name not in known})
        place = {name: at for at, name in enumerate(given.names + own.names)}
        order = [place[name] for name in parameters]
        pairs = (given.rows, own.rows), (given.lower, own.lower), (given.upper, own.upper)
        weights = (csr_array(hstack(pair, format="csr")[:, order]).sorted_indices() for pair in pairs)
        return cls(tuple(parameters), np.concatenate([given.base, own.base])[order], *weights)

    @classmethod
    def of(cls, core: Core, parameters: Mapping[str, Moves]) -> "ParameterMap":
        resolved = {name: _resolved(core, name, moves) for name, moves in parameters.items()}
        ends = np.minimum(np.abs(core.row_lower), np.abs(core.row_upper))
        rows = {name: moves.rows for name, moves in resolved.items()}
        lower = {name: moves.lower for name, moves in resolved.items()}
        upper = {name: moves.upper for name, moves in resolved.items()}
        return cls(
            names=tuple(resolved),
            base=np.array([moves.base for moves in resolved.values()], dtype=float),
            rows=_weights(rows, core.rows, ends, "row", "right-hand side"),
            lower=_weights(lower, core.columns, core.column_lower, "column", "lower bound"),
            upper=_weights(upper, core.columns, core.column_upper, "column", "upper bound"),
        )


def _resolved(core: Core, name: str, moves: Moves) -> Moves:
    if moves.rows or moves.lower or moves.upper:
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
