"""A policy's cells and sources on a grid over one or two parameters, with the others held still."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pldc.arrays import Indices, Mask, Matrix, Vector
from pldc.errors import ParameterError, suggestion
from pldc.policy.answering.ladder import Ladder
from pldc.policy.data.allowed_values import AllowedValues
from pldc.policy.kernel.evaluator import Mode

# The most and the fewest points along an axis, and the packed entries that a section should read in all.
_FINEST, _COARSEST, _WORK = 480, 96, 3e9
# The most parameters that are tried as axes: those whose marginal costs differ most between the cells.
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
    proven: Mask
    """Whether a stored proof gives the default answer."""


def cut_section(policy: Ladder, names: Sequence[str] | None = None) -> Section | None:
    """The section over the named parameters, or over the two along which the cell changes most."""
    held = AllowedValues.of(policy.record.parameters).nearest(_typical_input(policy)[None, :])[0]
    axes = _named_axes(policy, names) if names else _busiest_axes(policy, held)
    if not axes:
        return None
    kernel = policy.kernel
    count = int(np.clip(np.sqrt(_WORK / len(kernel.packed)), _COARSEST, _FINEST))
    line = _line(policy, held, axes[0], count if len(axes) == 2 else _FINEST)
    cells, covered, sources, proven = [], [], [], []
    # A row at a time, because a workspace holds the whole of x.
    for step in _steps(policy, axes[1], count) if len(axes) == 2 else [0.0]:
        line[:, axes[1:]] = step
        looked_up, guarded = kernel.answer_all(line, Mode.LOOKUP), kernel.answer_all(line, Mode.GUARDED)
        cells.append(looked_up.cells)
        covered.append(looked_up.ok)
        sources.append(np.select([guarded.from_pldc, guarded.ok], [0, 1], 2))
        proven.append(kernel.answer_all(line, Mode.PROVEN, policy.data.default_gap).proven_ahead)
    return Section(
        axes, held, np.array(cells), np.array(covered), np.array(sources, np.int64), np.array(proven)
    )


def _typical_input(policy: Ladder) -> Vector:
    """The training median. With inputs from history, the middle of the ranges can be far from all of them."""
    seen = policy.data.evidence.training_inputs
    if len(seen):
        return np.asarray(np.median(seen, axis=0))
    return np.array([(each.low + each.high) / 2 for each in policy.record.parameters])


def _named_axes(policy: Ladder, names: Sequence[str]) -> tuple[int, ...]:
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


def _busiest_axes(policy: Ladder, held: Vector) -> tuple[int, ...]:
    def cells_crossed(axis: int) -> int:
        return len(
            np.unique(policy.kernel.answer_all(_line(policy, held, axis, _COARSEST), Mode.LOOKUP).cells)
        )

    varying = [axis for axis, each in enumerate(policy.record.parameters) if each.low < each.high]
    if len(varying) > _MOST_TRIED:
        guard, (low, high) = policy.data.guard, policy.data.ranges
        bends = np.ptp(guard.duals, axis=0) * (high - low)
        varying = sorted(varying, key=lambda axis: -bends[axis])[:_MOST_TRIED]
    return tuple(sorted(sorted(varying, key=cells_crossed, reverse=True)[:2]))


def _line(policy: Ladder, held: Vector, axis: int, count: int) -> Matrix:
    line = np.tile(held, (count, 1))
    line[:, axis] = _steps(policy, axis, count)
    return line


def _steps(policy: Ladder, axis: int, count: int) -> Vector:
    parameter = policy.record.parameters[axis]
    steps = parameter.low + (np.arange(count) + 0.5) / count * (parameter.high - parameter.low)
    return AllowedValues.of([parameter]).nearest(steps[:, None])[:, 0]
