"""Compares builds, and finds the parameter that is to blame where they differ as they must not."""

from collections.abc import Callable

import numpy as np

from pldc.arrays import Indices, Sparse, Vector
from pldc.errors import ModelError
from pldc_trainer.tracing.builds import Build, Builder
from pldc_trainer.tracing.snapshot import OtherStructureError

TOLERANCE = 1e-9
"""How far two numbers may differ, relative to the terms that they are made of."""
# What is left of terms that cancel, relative to the model's usual number.
_NOISE = 1e-12


def differing(found: Vector, expected: Vector, terms: Vector | float = 0.0) -> Indices:
    """The places at which the two differ by more than rounding can explain."""
    sizes = np.where(np.isfinite(expected), np.abs(expected), 0)
    noise = _NOISE * float(np.median(sizes[sizes > 0])) if sizes.any() else 0.0
    with np.errstate(invalid="ignore"):
        is_near = np.abs(found - expected) <= TOLERANCE * (sizes + terms) + noise
    return np.flatnonzero(~is_near & (found != expected))


def changed_coefficients(one: Sparse, other: Sparse) -> list[tuple[int, int]]:
    """Their rows and columns."""
    rows, columns = (abs(one - other) > TOLERANCE * abs(one)).nonzero()
    return list(zip(rows.tolist(), columns.tolist(), strict=True))


def like(
    builder: Builder, known: Build, start: Vector, b: Vector, scenario: int, forks: list[Vector] | None = None
) -> Build:
    """The build at b. Raises ModelError unless it has the structure of the `known` one, at `start`."""

    def attempt(b: Vector) -> Build | ModelError:
        try:
            return beside(builder, known, builder(b, scenario, forks))
        except OtherStructureError as error:
            return OtherStructureError(_about_structure(str(error)))

    if isinstance(found := attempt(b), Build):
        return found
    culprit, at = first_to_blame(start, b, lambda b: not isinstance(attempt(b), Build))
    raise type(found)(
        f'parameter "{builder.parameters[culprit]}"{builder.in_scenario(scenario)} {attempt(at)}'
    )


def beside(builder: Builder, known: Build, build: Build) -> Build:
    """The build. Coefficients in which the two differ join the numbers. Raises OtherStructureError."""
    layout = builder.layout
    for place in np.flatnonzero(np.isinf(known.numbers) != np.isinf(build.numbers)).tolist():
        raise OtherStructureError(f"whether {layout.describe(place)} is finite")
    layout.include(changed_coefficients(known.matrix, build.matrix))
    return build


def in_scenario(builder: Builder, b: Vector, scenario: int) -> Build:
    """The build at an input at which the first scenario has the layout. Raises ModelError if this has not."""
    try:
        return builder(b, scenario)
    except OtherStructureError as error:
        raise ModelError(f"scenario {scenario + 1} {_about_structure(str(error))}") from None


def require_repeatable(builder: Builder, known: Build, b: Vector) -> None:
    """Raise ModelError if a second build at b in the first scenario differs from the `known` one."""
    try:
        again = builder(b, 0)
        places = [builder.layout.describe(at) for at in differing(again.numbers, known.numbers)[:1].tolist()]
        rows = [row for row, _ in changed_coefficients(known.matrix, again.matrix)]
        places += [f'the constraint "{builder.layout.rows[row]}"' for row in rows[:1]]
    except OtherStructureError as error:
        places = [str(error)]
    if places:
        raise ModelError(
            f"two builds at the same input differ in {places[0]}. The function must depend on b and the "
            "scenario alone: seed what it draws, and change nothing that it reads."
        )


def not_affine(
    builder: Builder, base: Vector, b: Vector, scenario: int, misfits: Callable[[Vector], Indices]
) -> ModelError:
    """The error for an input at which some numbers, the `misfits`, are not what the differences foretell."""
    culprit, at = first_to_blame(base, b, lambda b: len(misfits(b)) > 0)
    alone = np.where(np.arange(len(b)) == culprit, b, base)
    name, where = builder.parameters[culprit], builder.in_scenario(scenario)
    if len(places := misfits(alone)):
        return ModelError(
            f'parameter "{name}" does not enter {builder.layout.describe(places[0])} linearly{where}, as '
            f"shows at {b[culprit]:.6g}. Pass the result of any power, ratio, limit or rounding as the "
            "parameter itself, or narrow its range to where it is linear."
        )
    partner, both = first_to_blame(alone, at, lambda b: len(misfits(b)) > 0)
    return ModelError(
        f'parameters "{builder.parameters[partner]}" and "{name}" do not enter '
        f"{builder.layout.describe(misfits(both)[0])} linearly{where}: one changes the other's weight, as in "
        "a product. Pass their product as one parameter."
    )


def first_to_blame(start: Vector, end: Vector, is_faulty: Callable[[Vector], bool]) -> tuple[int, Vector]:
    """Move the parameters in order from a sound input to a faulty one. Returns which tips it, and where."""
    sound, faulty = 0, len(start)
    while faulty - sound > 1:
        middle = (sound + faulty) // 2
        sound, faulty = (
            (sound, middle) if is_faulty(np.append(end[:middle], start[middle:])) else (middle, faulty)
        )
    return sound, np.append(end[:faulty], start[faulty:])


def _about_structure(what: str) -> str:
    return (
        f"changes {what}. The model's structure must be the same in every build: keep each variable and "
        "constraint, and let a bound switch it off."
    )
