"""Finds a small set of rows that cannot all hold, where a model is infeasible at some b.

Scenarios join the extensive form one at a time, each the worst at a decision that serves those before it,
until that form is infeasible. The duals of its least total violation are not zero on a set of rows that
conflict. Each of those is then left out in turn, and stays out if the rest still conflict.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array, eye_array, hstack

from pldc.arrays import Indices, Mask, Vector
from pldc.model.distribution import Scenarios
from pldc.model.linear_program import LinearProgram
from pldc.model.stages import Stages
from pldc.solve.direct import scaled_extensive_program
from pldc.solve.lp import Highs, Status
from pldc.solve.master.program import primal_tolerance
from pldc.solve.recourse.recourse import Recourse

_MOST_SCENARIOS = 200
# A larger set is given as it is, since leaving out each row costs a solve.
_MOST_FILTERED = 2000
_NOISE = 1e-9
_MOST_SHOWN = 8


@dataclass(frozen=True, eq=False)
class Conflict:
    """Rows that no decision meets together, given the bounds of some columns."""

    rows: tuple[str, ...]
    columns: tuple[str, ...]
    parameters: Mask
    """Those that move the rows."""
    scenarios: int
    """How many scenarios the second-stage rows are taken from."""

    def __str__(self) -> str:
        if not self.rows:
            return f"the bounds of {_listed(self.columns)} cross"
        subject = "the row {} cannot hold" if len(self.rows) == 1 else "the rows {} cannot all hold"
        scope = {0: "", 1: " in one of the scenarios"}.get(
            self.scenarios, f" in {self.scenarios} of the scenarios at once"
        )
        bounds = f", within the bounds of {_listed(self.columns)}" if self.columns else ""
        return subject.format(_listed(self.rows)) + scope + bounds


def find_conflict(stages: Stages, recourse: Recourse | None, b: Vector) -> Conflict | None:
    """A conflict at b; None if none is found. Without `recourse`, only the first stage is searched."""
    if stages.second and stages.second.risk:
        stages = replace(stages, second=replace(stages.second, risk=None))
    first = stages.first
    chosen: list[int] = []
    tolerance, recourse = primal_tolerance(first.units), recourse.fork() if recourse else None
    program = scaled_extensive_program(
        replace(stages, second=None), Scenarios(np.empty((1, 0)), np.ones(1)), b
    )
    for _ in range(_MOST_SCENARIOS):
        if (crossed := np.flatnonzero(program.lower > program.upper)).size:
            return _named(stages, program, len(chosen), crossed[:0], crossed)
        elastic = Highs(_elastic(program), tolerance=tolerance)
        if elastic.solve() is not Status.OPTIMAL:
            return None
        if elastic.objective > tolerance:
            rows, columns = _irreducible(program, np.flatnonzero(np.abs(elastic.duals) > _NOISE), tolerance)
            return _named(stages, program, len(chosen), rows, columns)
        if recourse is None or stages.second is None:
            return None
        x = np.clip(elastic.values[: first.size] * first.units.columns, first.lower, first.upper)
        if (worst := recourse.evaluate(np.concatenate([x, b])).worst_scenario) is None or worst in chosen:
            return None
        chosen.append(worst)
        program = scaled_extensive_program(
            stages, Scenarios(recourse.scenarios.values[chosen], np.ones(len(chosen))), b
        )
    return None


def _elastic(program: LinearProgram) -> LinearProgram:
    """The least total violation of the rows."""
    identity, slack = eye_array(len(program.row_lower)), np.zeros(2 * len(program.row_lower))
    return replace(
        program,
        cost=np.concatenate([0 * program.cost, slack + 1]),
        matrix=csr_array(hstack([program.matrix, identity, -identity])),
        lower=np.concatenate([program.lower, slack]),
        upper=np.concatenate([program.upper, slack + np.inf]),
    )


def _irreducible(program: LinearProgram, rows: Indices, tolerance: float) -> tuple[Indices, Indices]:
    """Those of these rows that their conflict needs, and the columns whose bounds it needs."""
    part = replace(
        program,
        matrix=program.matrix[rows],
        row_lower=program.row_lower[rows],
        row_upper=program.row_upper[rows],
    )
    highs, endless = Highs(_elastic(part), tolerance=tolerance, verify=False), np.full(1, np.inf)
    needed = np.ones(len(rows), bool)
    for row in np.arange(len(rows) if len(rows) <= _MOST_FILTERED else 0)[:, None]:
        highs.set_row_bounds(row, -endless, endless)
        needed[row] = highs.solve() is not Status.OPTIMAL or highs.objective <= tolerance
        if needed[row]:
            highs.set_row_bounds(row, part.row_lower[row], part.row_upper[row])
    pressed = np.asarray(highs.duals @ part.matrix) if highs.solve() is Status.OPTIMAL else np.zeros(0)
    return rows[needed], np.flatnonzero(np.abs(pressed) > _NOISE)


def _named(stages: Stages, program: LinearProgram, copies: int, rows: Indices, columns: Indices) -> Conflict:
    """The program has the first stage, then `copies` of the second, and then columns for b and η."""
    first, second = stages.first, stages.second
    row_names = first.rows + (second.rows * copies if second else ())
    column_names = first.columns + (second.columns * copies if second else ())
    later = rows[rows >= len(first.rows)] - len(first.rows)
    return Conflict(
        rows=tuple(dict.fromkeys(row_names[i] for i in rows)),
        columns=tuple(dict.fromkeys(column_names[j] for j in columns if j < len(column_names))),
        parameters=np.asarray(abs(program.matrix[rows]).sum(axis=0) > 0)[len(column_names) : -1],
        scenarios=len(np.unique(later // len(second.rows))) if second else 0,
    )


def _listed(names: tuple[str, ...]) -> str:
    shown = [f'"{name}"' for name in names[:_MOST_SHOWN]]
    if len(names) > _MOST_SHOWN:
        shown.append(f"{len(names) - _MOST_SHOWN:,} more")
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))
