"""Finds each scenario's numbers as an affine function of b, in as few builds as it can.

    numbers(b, s) = numbers(base, s) + Wₛ (b − base)

In the first scenario each parameter is moved in turn. The others are taken to have the same weights, but for
the *suspects*: the parameters whose weights have been seen to differ. Suspects that move different numbers
share one build. A fresh build at a random input then checks each scenario, and only if that fails is every
parameter moved in it.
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
_RANDOM_CHECKS = 5


class Affine(NamedTuple):
    """One scenario: its build at the base input, and its weights, with a row for each of the numbers."""

    base: Build
    weights: Sparse


class Traced(NamedTuple):
    probes: Probes
    scenarios: list[Affine]


class _Column(NamedTuple):
    """One parameter's weights."""

    places: Indices
    weights: Vector


class _Check(NamedTuple):
    b: Vector
    build: Build


def expected_builds(parameters: int, scenarios: int) -> int:
    """How many builds a model takes whose weights are the same in every scenario."""
    return 5 + _RANDOM_CHECKS + parameters + 2 * (scenarios - 1)


def trace(builder: Builder, domain: Domain) -> Traced:
    """Raises ModelError, which names the parameter, if the model is not affine in b within the ranges."""
    first = _Check(domain.middle, builder(domain.middle, 0))
    with hushed():
        return _trace_from(first, builder, domain)


def _trace_from(first: _Check, builder: Builder, domain: Domain) -> Traced:
    rng, count = np.random.default_rng(0), len(domain.low)
    faults.require_repeatable(builder, first.build, first.b)
    inputs = [domain.low, domain.high, *map(domain.at, rng.random((_RANDOM_CHECKS, count)))]
    checks = [first, *(_Check(b, faults.like(builder, first.build, first.b, b, 0)) for b in inputs)]
    by_scenario = np.array(list(map(domain.at, rng.uniform(0.05, 0.95, (len(builder.scenarios), count)))))
    # The fixed probes lie outside the ranges, where the function need not work, nor be affine.
    with suppress(ModelError):
        return _Tracer(builder, domain.fixed_probes(), explains=False).run(checks, by_scenario)
    return _Tracer(builder, domain.probes_within(), explains=True).run(checks, by_scenario)


class _Tracer:
    def __init__(self, builder: Builder, probes: Probes, *, explains: bool) -> None:
        self._builder, self._probes, self._explains = builder, probes, explains
        self._first: list[_Column] = []
        self._suspects: dict[int, Indices] = {}
        """With every number that each has been seen to move."""
        self._groups: list[list[int]] = []

    def run(self, checks: list[_Check], by_scenario: Matrix) -> Traced:
        base = self._like(checks[0].build, checks[0].b, self._probes.base, 0)
        self._first = self._moving_each(base, 0)
        found = [Affine(base, _as_matrix(self._first, len(base.numbers)))]
        for check in checks:
            self._require_fit(found[0], check, 0)
        found += [self._in_scenario(s, by_scenario[s]) for s in range(1, len(by_scenario))]
        return Traced(self._probes, found)

    def _in_scenario(self, scenario: int, b: Vector) -> Affine:
        base, columns = faults.in_scenario(self._builder, self._probes.base, scenario), list(self._first)
        for group in self._groups:
            moved = self._like(base, self._probes.base, self._probes.moving(group), scenario)
            for i in group:
                columns[i] = self._column(base, moved, i, self._suspects[i])
        check = _Check(b, self._like(base, self._probes.base, b, scenario))
        affine = Affine(base, _as_matrix(columns, len(base.numbers)))
        if len(self._misfits(affine, check)):
            columns = self._moving_each(base, scenario)
            affine = Affine(base, _as_matrix(columns, len(base.numbers)))
            self._require_fit(affine, check, scenario)
            self._learn(columns)
        return affine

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
        terms = np.asarray(abs(affine.weights) @ abs(check.b))
        foretold = affine.base.numbers + affine.weights @ (check.b - self._probes.base)
        return faults.differing(check.build.numbers, foretold, terms)

    def _require_fit(self, affine: Affine, check: _Check, scenario: int) -> None:
        def misfits(b: Vector) -> Indices:
            return self._misfits(affine, _Check(b, self._builder(b, scenario)))

        if not len(self._misfits(affine, check)):
            return
        if self._explains:
            raise faults.not_affine(self._builder, self._probes.base, check.b, scenario, misfits)
        raise ModelError("the model is not affine.")


def _as_matrix(columns: list[_Column], height: int) -> Sparse:
    places, weights = (np.concatenate(parts) for parts in zip(*columns, strict=True))
    owners = np.repeat(np.arange(len(columns)), [len(column.places) for column in columns])
    return csr_array((weights, (places, owners)), shape=(height, len(columns)))
