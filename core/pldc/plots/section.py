"""A policy's cells and sources on a grid over one or two parameters, with the others held still."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pldc.arrays import Indices, Mask, Matrix, Vector
from pldc.errors import ParameterError, suggestion
from pldc.policy.allowed_values import AllowedValues
from pldc.policy.kernel import layout as at
from pldc.policy.policy import Policy, data_of, ladder_of

# Points along an axis. A large policy gets fewer, so that a section reads about so many packed entries.
_FINEST, _COARSEST, _WORK = 480, 96, 3e9
# Of more parameters than this, only those whose prices differ most between the cells are tried as axes.
_MOST_TRIED = 64


@dataclass(frozen=True, eq=False)
class Section:
    """Grids have a column for each step of the first axis, and a row for each step of the second."""

    axes: tuple[int, ...]
    held: Vector
    cells: Indices
    """The cell with the highest dual bound."""
    covered: Mask
    """Whether that cell's piece passes the guard. Where it does not, the true cell is not stored."""
    sources: Indices
    """0 where φ answers, 1 where a piece does, and 2 where the master is needed."""


def cut_section(policy: Policy, names: Sequence[str] | None = None) -> Section | None:
    """The section over the named parameters, or over the two along which the cell changes most."""
    held = ladder_of(policy).allowed.nearest(_typical_input(policy)[None, :])[0]
    axes = _named_axes(policy, names) if names else _busiest_axes(policy, held)
    if not axes:
        return None
    evaluator = ladder_of(policy).evaluator
    count = int(np.clip(np.sqrt(_WORK / len(evaluator.packed)), _COARSEST, _FINEST))
    line = _line(policy, held, axes[0], count if len(axes) == 2 else _FINEST)
    cells, covered, sources = [], [], []
    # A row at a time, because a workspace holds the whole of x.
    for step in _steps(policy, axes[1], count) if len(axes) == 2 else [0.0]:
        line[:, axes[1:]] = step
        looked_up = evaluator.decide_all(line, at.LOOKUP)
        guarded = evaluator.decide_all(line, at.GUARDED)
        cells.append(looked_up[:, at.CELL].astype(np.int64))
        covered.append(looked_up[:, at.STATUS] == at.OK)
        sources.append(np.where(guarded[:, at.STATUS] == at.OK, guarded[:, at.SOURCE], at.MASTER))
    return Section(axes, held, np.array(cells), np.array(covered), np.array(sources, np.int64))


def _typical_input(policy: Policy) -> Vector:
    """The training median. With inputs from history, the middle of the ranges can be far from all of them."""
    seen = data_of(policy).evidence.training_inputs
    if len(seen):
        return np.asarray(np.median(seen, axis=0))
    return np.array([(each.low + each.high) / 2 for each in policy.record.parameters])


def _named_axes(policy: Policy, names: Sequence[str]) -> tuple[int, ...]:
    for name in names:
        if name not in policy.parameters:
            hint = suggestion(name, policy.parameters) or f" It has {', '.join(policy.parameters[:12])}."
            raise ParameterError(f'"{name[:200]}" is not a parameter of "{policy.name}".{hint}', "axes")
        parameter = policy.record.parameters[policy.parameters.index(name)]
        if parameter.low == parameter.high:
            raise ParameterError(
                f'"{name}" was trained at {parameter.low:g} alone, so it has no range to map. '
                "Name another, or leave the axes out.",
                "axes",
            )
    if len(names) > 2 or len(set(names)) < len(names):
        raise ParameterError("the axes of a map must be two different parameters.", "axes")
    return tuple(map(policy.parameters.index, names))


def _busiest_axes(policy: Policy, held: Vector) -> tuple[int, ...]:
    def cells_crossed(axis: int) -> int:
        results = ladder_of(policy).evaluator.decide_all(_line(policy, held, axis, _COARSEST), at.LOOKUP)
        return len(np.unique(results[:, at.CELL]))

    varying = [axis for axis, each in enumerate(policy.record.parameters) if each.low < each.high]
    if len(varying) > _MOST_TRIED:
        guard, (low, high) = data_of(policy).guard, data_of(policy).ranges
        bends = np.ptp(guard.duals, axis=0) * (high - low)
        varying = sorted(varying, key=lambda axis: -bends[axis])[:_MOST_TRIED]
    return tuple(sorted(sorted(varying, key=cells_crossed, reverse=True)[:2]))


def _line(policy: Policy, held: Vector, axis: int, count: int) -> Matrix:
    line = np.tile(held, (count, 1))
    line[:, axis] = _steps(policy, axis, count)
    return line


def _steps(policy: Policy, axis: int, count: int) -> Vector:
    parameter = policy.record.parameters[axis]
    steps = parameter.low + (np.arange(count) + 0.5) / count * (parameter.high - parameter.low)
    return AllowedValues.of([parameter]).nearest(steps[:, None])[:, 0]
