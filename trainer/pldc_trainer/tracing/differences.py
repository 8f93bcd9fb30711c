"""Finds each scenario's numbers as an affine function of b, in as few builds as it can.

    numbers(b, s) = numbers(base, s) + Wₛ (b − base)

In the first scenario each parameter is moved in turn. The others are taken to have the same weights, but for
the *suspects*: the parameters whose weights have been seen to differ. Suspects that move different numbers
share one build. Fresh builds near the ranges' ends then check each scenario, and only if that fails is every
parameter moved in it.

A function that is not affine outside the ranges has a kink somewhere, which may lie inside them in just one
scenario. So each of its scenarios is also checked at the corners.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from pldc.arrays import Indices, Matrix, Sparse, Vector
from pldc.errors import ModelError
from pldc_trainer.tracing import faults
from pldc_trainer.tracing.builds import Build, Builder
from pldc_trainer.tracing.hushing import hushed
from pldc_trainer.tracing.probes import Domain, Probes

ROUNDING = 16 * float(np.finfo(float).eps)
"""What the user's arithmetic may leave in a number, relatively."""
_RANDOM_CHECKS, _MOST_CORNERS = 4, 12
# A check lies up to this share of the way in from an end, where errors in two weights could cancel.
_NEAR = 2e-3


class Affine(NamedTuple):
    """One scenario: its build at the base input, and its weights, with a row for each of the numbers."""

    base: Build
    weights: Sparse


class Traced(NamedTuple):
    """A function's model in each scenario, as an affine function of b."""

    probes: Probes
    scenarios: list[Affine]
    limits: Matrix | None
    """The ends of the ranges, if the function is affine only within those."""


class _Column(NamedTuple):
    """One parameter's weights."""

    places: Indices
    weights: Vector


class _Check(NamedTuple):
    b: Vector
    build: Build


def expected_builds(parameters: int, scenarios: int) -> int:
    """How many builds a model takes whose weights are the same in every scenario."""
    return 5 + _RANDOM_CHECKS + parameters + 3 * (scenarios - 1)


def trace(builder: Builder, domain: Domain) -> Traced:
    """Raises ModelError, which names the parameter, if the model is not affine in b within the ranges."""
    first = _Check(domain.middle, builder(domain.middle, 0))
    with hushed():
        return _trace_from(first, builder, domain)


def _trace_from(first: _Check, builder: Builder, domain: Domain) -> Traced:
    limits = np.array([domain.low, domain.high])
    faults.require_repeatable(builder, first.build, first.b)
    try:
        checks = _first_checks(first, builder, domain)
    except ModelError:
        if not builder.first.drops_zeros:
            raise
        checks = _first_checks(first, builder, domain := domain.off_zero())
    # The fixed probes lie outside the ranges, where the function need not work, nor be affine.
    with suppress(ModelError):
        probes = domain.fixed_probes()
        return Traced(probes, _Tracer(builder, domain, probes, is_thorough=False).run(checks), None)
    probes = domain.probes_within()
    return Traced(probes, _Tracer(builder, domain, probes, is_thorough=True).run(checks), limits)


def _first_checks(first: _Check, builder: Builder, domain: Domain) -> list[_Check]:
    drawn = map(domain.at, np.random.default_rng(0).random((_RANDOM_CHECKS, len(domain.low))))
    inputs = [domain.low, domain.high, *drawn, *domain.each_value()]
    return [first, *(_Check(b, faults.like(builder, first.build, first.b, b, 0)) for b in inputs)]


class _Tracer:
    """A thorough one checks the corners too, and finds who is to blame for a misfit."""

    def __init__(self, builder: Builder, domain: Domain, probes: Probes, *, is_thorough: bool) -> None:
        self._builder, self._domain, self._probes, self._is_thorough = builder, domain, probes, is_thorough
        self._rng = np.random.default_rng(1)
        self._first: list[_Column] = []
        self._suspects: dict[int, Indices] = {}
        """With every number that each has been seen to move."""
        self._groups: list[list[int]] = []

    def run(self, checks: list[_Check]) -> list[Affine]:
        base = self._like(checks[0].build, checks[0].b, self._probes.base, 0)
        self._first = self._moving_each(base, 0)
        found = [Affine(base, _as_matrix(self._first, len(base.numbers)))]
        for check in checks:
            self._require_fit(found[0], check, 0)
        found += map(self._in_scenario, range(1, len(self._builder.scenarios)))
        for scenario, affine in enumerate(found if self._is_thorough else ()):
            for b in self._corners(affine.weights):
                self._require_fit(affine, self._check(affine.base, b, scenario), scenario)
        return found

    def _in_scenario(self, scenario: int) -> Affine:
        base, columns = faults.in_scenario(self._builder, self._probes.base, scenario), list(self._first)
        for group in self._groups:
            moved = self._like(base, self._probes.base, self._probes.moving(group), scenario)
            for i in group:
                columns[i] = self._column(base, moved, i, self._suspects[i])
        low, inner = _NEAR * self._rng.random(len(columns)), self._rng.uniform(0.8, 1, len(columns))
        # The groups' own builds have been far above the low ends, so with several one check will do.
        shares = (low, inner) if len(self._groups) < 2 or self._is_thorough else (low,)
        checks = [self._check(base, self._domain.at(each), scenario) for each in shares]
        affine = Affine(base, _as_matrix(columns, len(base.numbers)))
        if any(len(self._misfits(affine, check)) for check in checks):
            columns = self._moving_each(base, scenario)
            affine = Affine(base, _as_matrix(columns, len(base.numbers)))
            for check in checks:
                self._require_fit(affine, check, scenario)
            self._learn(columns)
        return affine

    def _corners(self, weights: Sparse) -> list[Vector]:
        """Those at which the numbers are least and greatest, and a few at random."""
        count = weights.shape[1]
        signs = np.unique(np.sign(weights[np.diff(weights.indptr) > 1][:1000].toarray()), axis=0)
        is_high = np.vstack(
            [np.zeros((1, count), bool), signs[:_MOST_CORNERS] >= 0, self._rng.random((1, count)) < 0.5]
        )
        corners = np.unique(np.vstack([is_high, ~is_high]), axis=0)
        return [*map(self._domain.at, corners.astype(float)), *self._domain.each_value()]

    def _check(self, base: Build, b: Vector, scenario: int) -> _Check:
        return _Check(b, self._like(base, self._probes.base, b, scenario))

    def _moving_each(self, base: Build, scenario: int) -> list[_Column]:
        probes, everywhere = self._probes, np.arange(len(base.numbers))
        return [
            self._column(base, self._like(base, probes.base, probes.moving([i]), scenario), i, everywhere)
            for i in range(len(probes.base))
        ]

    def _column(self, base: Build, moved: Build, parameter: int, places: Indices) -> _Column:
        """Where a weight is the first scenario's but for rounding, it is given as just that."""
        places = places[np.isfinite(base.numbers[places])]
        before, after, step = base.numbers[places], moved.numbers[places], self._probes.steps[parameter]
        weights, error = (after - before) / step, ROUNDING * (abs(before) + abs(after)) / abs(step)
        weights[abs(weights) <= error] = 0
        if self._first:
            usual = np.zeros(len(base.numbers))
            usual[self._first[parameter].places] = self._first[parameter].weights
            weights = np.where(abs(weights - usual[places]) <= 4 * error, usual[places], weights)
        return _Column(places[weights != 0], weights[weights != 0])

    def _learn(self, columns: list[_Column]) -> None:
        """Take in the new suspects, and group them all so that no two of a group move the same number."""
        for i, (own, first) in enumerate(zip(columns, self._first, strict=True)):
            if not all(map(np.array_equal, own, first)):
                self._suspects[i] = np.union1d(own.places, self._suspects.get(i, first.places))
        taken: list[set[int]] = []
        self._groups = []
        for i, places in self._suspects.items():
            at = next((k for k, used in enumerate(taken) if used.isdisjoint(places.tolist())), len(taken))
            if at == len(taken):
                taken.append(set())
                self._groups.append([])
            taken[at].update(places.tolist())
            self._groups[at].append(i)

    def _like(self, known: Build, start: Vector, b: Vector, scenario: int) -> Build:
        return faults.like(self._builder, known, start, b, scenario)

    def _misfits(self, affine: Affine, check: _Check) -> Indices:
        probes, sizes = self._probes, abs(affine.weights)
        at_base = np.nan_to_num(abs(affine.base.numbers), posinf=0) + sizes @ abs(probes.base)
        carried = ROUNDING * at_base * (1 + 2 * abs((check.b - probes.base) / probes.steps).sum())
        terms = np.asarray(sizes @ abs(check.b) + carried / faults.TOLERANCE)
        foretold = affine.base.numbers + affine.weights @ (check.b - self._probes.base)
        return faults.differing(check.build.numbers, foretold, terms)

    def _require_fit(self, affine: Affine, check: _Check, scenario: int) -> None:
        def misfits(b: Vector) -> Indices:
            return self._misfits(affine, _Check(b, self._builder(b, scenario)))

        if not len(self._misfits(affine, check)):
            return
        if self._is_thorough:
            raise faults.not_affine(self._builder, self._probes.base, check.b, scenario, misfits)
        raise ModelError("the model is not affine.")


def _as_matrix(columns: list[_Column], height: int) -> Sparse:
    places, weights = (np.concatenate(parts) for parts in zip(*columns, strict=True))
    owners = np.repeat(np.arange(len(columns)), [len(column.places) for column in columns])
    return csr_array((weights, (places, owners)), shape=(height, len(columns)))
