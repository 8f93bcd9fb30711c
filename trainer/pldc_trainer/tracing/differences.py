"""Finds each scenario's numbers as an affine function of b, in as few builds as it can.

    numbers(b, s) = numbers(base, s) + Wₛ (b − base)

In the first scenario each parameter is moved in turn. The others are taken to have the same weights, but for
the *suspects*: the parameters whose weights have been seen to differ. Suspects that move different numbers
share one build. Fresh builds then check each scenario: at both ends of the ranges, at each listed value, at
a random input, and at the forks that the user's code met. Only if that fails are more parameters moved.

The first try takes its differences far outside the ranges. A function that is not affine out there has a kink
somewhere, which may lie inside them in just one scenario. So the second try, which stays within the ranges,
also checks each scenario at their corners.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from pldc.arrays import Indices, Sparse, Vector
from pldc.errors import ModelError
from pldc.policy.data.inputs import MAX_MAGNITUDE
from pldc_trainer.tracing import faults
from pldc_trainer.tracing.builds import ROUNDING, Build, Builder
from pldc_trainer.tracing.probes import Domain, Probes, disjoint_groups
from pldc_trainer.tracing.snapshot import OtherStructureError

_MOST_CORNERS = 12
# Many a sound function takes no negative number, or no zero. The last of these is the first try's base.
_FLOORS = (-MAX_MAGNITUDE, 0.0, 1.0)


class Affine:
    """One scenario: its build at the base input, and its weights."""

    def __init__(self, probes: Probes, base: Build, weights: Sparse) -> None:
        self.probes, self.base, self._weights = probes, base, weights

    @property
    def weights(self) -> Sparse:
        """A row for each of the numbers. A coefficient that has joined them since did not move here."""
        if (count := len(self.base.numbers)) > self._weights.shape[0]:
            self._weights.resize(count, self._weights.shape[1])  # type: ignore[call-arg, arg-type]
        return self._weights

    def at(self, b: Vector) -> Vector:
        return np.asarray(self.base.numbers + self.weights @ (b - self.probes.base))

    def terms(self, b: Vector) -> Vector:
        """How large the terms of each number are at b, with what the differences' rounding carries there."""
        probes, sizes = self.probes, abs(self.weights)
        at_base = self.base.errors + ROUNDING * (sizes @ abs(probes.base))
        carried = at_base * (1 + 2 * abs((b - probes.base) / probes.steps).sum())
        return np.asarray(sizes @ abs(b) + carried / faults.TOLERANCE)


class Traced(NamedTuple):
    """A function's model in each scenario, as an affine function of b."""

    probes: Probes
    scenarios: list[Affine]
    reach: Domain | None
    """Where the function is affine, if that is not everywhere."""
    probed: Domain
    """The ranges, less any zero at which the tool itself changes the model's structure."""
    further: Callable[[int], Affine]
    """Traces one more scenario. Raises ModelError unless it is affine within the same reach."""


class _Column(NamedTuple):
    """One parameter's weights."""

    places: Indices
    weights: Vector


class _Check(NamedTuple):
    b: Vector
    build: Build
    forks: list[Vector]


def trace(builder: Builder, domain: Domain, first: Build) -> Traced:
    """`first` is the first scenario's build in the middle of the ranges.

    Raises ModelError, which names the parameter, if the model is not affine in b within the ranges.
    """
    faults.require_repeatable(builder, first, domain.middle)
    try:
        return _trace_on(builder, domain, domain, first)
    except OtherStructureError:
        if not (builder.first.drops_zeros and ((domain.low == 0) | (domain.high == 0)).any()):
            raise
        return _trace_on(builder, domain, domain.off_zero(), first)


def _trace_on(builder: Builder, domain: Domain, probed: Domain, first: Build) -> Traced:
    drawn = probed.at(np.random.default_rng(0).random(len(domain.low)))
    inputs = [probed.low, probed.high, drawn, *probed.each_value()]
    checks = [
        _Check(domain.middle, first, []),
        *(_check(builder, first, domain.middle, b, 0) for b in inputs),
    ]
    with suppress(ModelError):
        return _Tracer(builder, domain, probed, is_within=False).run(checks)
    return _Tracer(builder, domain, probed, is_within=True).run(checks)


def _check(builder: Builder, known: Build, start: Vector, b: Vector, scenario: int) -> _Check:
    forks: list[Vector] = []
    return _Check(b, faults.like(builder, known, start, b, scenario, forks), forks)


class _Tracer:
    """One try. That within the ranges finds who is to blame for a misfit.

    `probed` is the domain, less any zero at which the tool itself changes the model's structure.
    """

    def __init__(self, builder: Builder, domain: Domain, probed: Domain, *, is_within: bool) -> None:
        self._builder, self._domain, self._probed, self._is_within = builder, domain, probed, is_within
        self._probes = probed.probes_within() if is_within else probed.fixed_probes()
        self._floors = [] if is_within else list(_FLOORS)
        """Those down to which the function has not been seen to fail."""
        self._rng = np.random.default_rng(1)
        self._first: list[_Column] = []
        self._suspects: dict[int, Indices] = {}
        """With every number that each has been seen to move."""

    def run(self, checks: list[_Check]) -> Traced:
        base = faults.like(self._builder, checks[0].build, checks[0].b, self._probes.base, 0)
        self._first = [self._moving(base, i, 0) for i in range(len(self._probes.base))]
        found = [self._affine(base, self._first)]
        self._require_fits(found[0], [*checks, self._check(base, self._random_input(), 0)], 0)
        found += map(self._in_scenario, range(1, len(self._builder.scenarios)))
        reach: Domain | None = self._domain
        if not self._is_within:
            reach = None if self._floors[0] < 0 else self._domain.down_to(self._floors[0])
        return Traced(self._probes, found, reach, self._probed, self._further)

    def _further(self, scenario: int) -> Affine:
        floors = list(self._floors)
        try:
            affine = self._in_scenario(scenario)
            if self._floors != floors:
                raise ModelError("the model is not affine.")
            return affine
        finally:
            self._floors = floors

    def _in_scenario(self, scenario: int) -> Affine:
        probes, probed = self._probes, self._probed
        base, columns = faults.in_scenario(self._builder, probes.base, scenario), list(self._first)
        for group in disjoint_groups(self._suspects):
            moved = faults.like(self._builder, base, probes.base, probes.moving(group), scenario)
            for i in group:
                columns[i] = self._column(base, moved, i, self._suspects[i])
        inputs = probed.low, probed.high, self._random_input(), *probed.each_value()
        checks, affine = [self._check(base, b, scenario) for b in inputs], self._affine(base, columns)
        # First the parameters that are known to move a misfit, and the others only if that is not enough.
        unmoved = set(range(len(columns)))
        while unmoved and len(misfits := np.concatenate([self._misfits(affine, each) for each in checks])):
            for i in sorted(unmoved.intersection(affine.weights[misfits].indices.tolist()) or unmoved):
                unmoved.remove(i)
                columns[i] = self._moving(base, i, scenario)
                if not all(map(np.array_equal, columns[i], self._first[i])):
                    self._suspects[i] = np.union1d(
                        columns[i].places, self._suspects.get(i, self._first[i].places)
                    )
            affine = self._affine(base, columns)
        self._require_fits(affine, checks, scenario)
        return affine

    def _require_fits(self, affine: Affine, checks: list[_Check], scenario: int) -> None:
        """At the checks, and wherever else the function may bend. A misfit far below raises the floor."""
        for check in checks:
            self._require_fit(affine, check, scenario)
        forks = {form.tobytes(): (form, check.b) for check in checks[::-1] for form in check.forks}.values()

        def require_at(*inputs: Vector) -> None:
            for b in inputs:
                self._require_fit(affine, self._check(affine.base, b, scenario), scenario)

        require_at(*self._domain.at_forks(forks))
        if self._is_within:
            require_at(*self._corners(affine.weights))
            return
        require_at(*self._probed.down_to(_FLOORS[-1]).at_forks(forks))
        while (floor := self._floors[0]) < _FLOORS[-1]:
            wider = self._probed.down_to(floor)
            lowest = self._probed.far_out(-self._rng.random(len(wider.low))) if floor else wider.low
            with suppress(ModelError):
                require_at(*wider.at_forks(forks), *([] if scenario and floor else [lowest]))
                return
            del self._floors[0]

    def _random_input(self) -> Vector:
        """At the ends alone, errors in two weights could cancel."""
        shares = self._rng.random(len(self._probed.low))
        return self._probed.at(shares) if self._is_within else self._probed.far_out(shares)

    def _corners(self, weights: Sparse) -> list[Vector]:
        """Those at which the numbers are least and greatest, and enough to set any two parameters apart."""
        signs = np.unique(np.sign(weights[np.diff(weights.indptr) > 1][:1000].toarray()), axis=0)
        return self._probed.corners(signs[:_MOST_CORNERS] >= 0)

    def _check(self, base: Build, b: Vector, scenario: int) -> _Check:
        return _check(self._builder, base, self._probes.base, b, scenario)

    def _moving(self, base: Build, parameter: int, scenario: int) -> _Column:
        moved = faults.like(
            self._builder, base, self._probes.base, self._probes.moving([parameter]), scenario
        )
        return self._column(base, moved, parameter, np.arange(len(base.numbers)))

    def _column(self, base: Build, moved: Build, parameter: int, places: Indices) -> _Column:
        """Where a weight is the first scenario's but for rounding, it is given as just that."""
        places = places[np.isfinite(base.numbers[places])]
        before, after, step = base.numbers[places], moved.numbers[places], self._probes.steps[parameter]
        weights, error = (after - before) / step, (base.errors[places] + moved.errors[places]) / abs(step)
        weights[abs(weights) <= error] = 0
        if self._first:
            usual = np.zeros(len(base.numbers))
            usual[self._first[parameter].places] = self._first[parameter].weights
            weights = np.where(abs(weights - usual[places]) <= 4 * error, usual[places], weights)
        return _Column(places[weights != 0], weights[weights != 0])

    def _misfits(self, affine: Affine, check: _Check) -> Indices:
        return faults.differing(check.build.numbers, affine.at(check.b), affine.terms(check.b))

    def _require_fit(self, affine: Affine, check: _Check, scenario: int) -> None:
        def misfits(b: Vector) -> Indices:
            return self._misfits(affine, _Check(b, self._builder(b, scenario), []))

        if not len(self._misfits(affine, check)):
            return
        if self._is_within:
            raise faults.not_affine(self._builder, self._probes.base, check.b, scenario, misfits)
        raise ModelError("the model is not affine.")

    def _affine(self, base: Build, columns: list[_Column]) -> Affine:
        places, weights = (np.concatenate(parts) for parts in zip(*columns, strict=True))
        owners = np.repeat(np.arange(len(columns)), [len(column.places) for column in columns])
        shape = len(base.numbers), len(columns)
        return Affine(self._probes, base, csr_array((weights, (places, owners)), shape=shape))
