"""Holds a traced model to what its own tool makes of it, so that a misreading is a refusal.

The tool solves a fresh build twice: as it is, and with every variable held near the arrays' solution. Both
optima must be the arrays' own. Arrays that are too tight fail the first, and too loose ones the second.
Both sides relax their integers, so that this stays quick, and the tool is asked which those are.
"""

from collections.abc import Iterable
from itertools import compress

from pldc.arrays import Vector
from pldc.errors import ModelError
from pldc.model.linear_program import LinearProgram
from pldc.solve.lp import Highs, Status
from pldc_trainer.tracing.builds import Builder, Part
from pldc_trainer.tracing.differences import Traced

_COMPARISONS = 2
# Both are relative, and leave room for two solvers' tolerances.
_NEAR, _AGREEMENT = 1e-6, 1e-5


def check_against_tool(builder: Builder, traced: Traced, trials: Iterable[tuple[Vector, int]]) -> None:
    """Try inputs and scenarios until two have had an optimum. Raises ModelError where the tool disagrees."""
    layout, compared = builder.layout, 0
    sense = -1 if layout.maximize else 1
    for b, scenario in trials:
        affine = traced.scenarios[scenario]
        numbers = affine.at(b)
        row_lower, row_upper, lower, upper, cost, constant, _ = (
            numbers[layout.places(part)] for part in Part
        )
        matrix = layout.matrix_with(affine.base.matrix, numbers)
        solver = Highs(LinearProgram(sense * cost, matrix, row_lower, row_upper, lower, upper), presolve=True)
        ours, size, box = None, 0.0, {}
        if solver.solve() is Status.OPTIMAL:
            x = solver.values
            ours, size = float(cost @ x + constant[0]), float(abs(cost) @ (abs(x) + _NEAR) + abs(constant[0]))
            room = _NEAR * (1 + abs(x))
            box = dict(zip(layout.columns, zip(x - room, x + room, strict=True), strict=True))
        optima, integers = builder.tools_findings(b, scenario, [{}, box] if box else [{}])
        free = set(compress(layout.columns, lower < upper))
        for name in sorted((integers ^ builder.integrality.whole) & free):
            raise ModelError(
                f'pldc and the model\'s own tool disagree on whether "{name}" is integer. Declare it as a '
                "plain continuous, integer or binary variable."
            )
        for theirs, how in zip(optima, ("", " near pldc's solution"), strict=False):
            if not _agree(ours, theirs, _AGREEMENT * size + _NEAR):
                raise ModelError(
                    f"{builder.where(b, scenario)}, the model's own tool finds {_shown(theirs)}{how}, but "
                    f"the model as pldc read it has {_shown(ours)}. pldc may misread a part of it, or it may "
                    "be badly scaled. Write it with plain variables and constraints, in moderate units."
                )
        compared += ours is not None
        if compared == _COMPARISONS:
            return


def _agree(one: float | None, other: float | None, tolerance: float) -> bool:
    return one is other if one is None or other is None else abs(one - other) <= tolerance


def _shown(optimum: float | None) -> str:
    return "no optimum" if optimum is None else f"the optimum {optimum:.10g}"
