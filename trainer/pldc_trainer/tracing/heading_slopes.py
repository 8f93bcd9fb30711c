"""Finds how a scenario's headings move the model, by building it in scenarios that are made up.

    numbers(b, row) = numbers(b, first row) + Σ slope × (row − first row)[heading] × (b, 1)[factor]

A *cell* is a number's value at b = 0, or a parameter's weight on it. A few builds within the table's ranges
show which numbers each heading moves. Headings that move different numbers then share one traced scenario,
which gives the slopes of their cells. Those must foretell the table's own scenarios, the ends of the limits,
random rows, and both sides of each fork. The widest limits are tried first.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np
from scipy.sparse import csr_array

from pldc.arrays import Indices, Matrix, Sparse, Vector
from pldc.errors import ModelError
from pldc.policy.data.allowed_values import AllowedValues
from pldc.policy.data.inputs import MAX_MAGNITUDE
from pldc_trainer.tracing import faults
from pldc_trainer.tracing.builds import ROUNDING, Build, Builder
from pldc_trainer.tracing.differences import Affine, Traced
from pldc_trainer.tracing.intercepts import cell_errors, cells_of, tidied
from pldc_trainer.tracing.noticing import noticing
from pldc_trainer.tracing.probes import HAIR, Domain, disjoint_groups

# No round share, so that what is rounded or looked up shows.
_BETWEEN = 0.382
_T = TypeVar("_T")


class Slopes(NamedTuple):
    """cells = offsets + weights × row, for each cell that a heading moves."""

    places: Indices
    factors: Indices
    """A parameter's place in b, or the length of b for the number itself."""
    weights: Sparse
    offsets: Vector
    limits: Matrix
    """The least and the greatest value of each heading for which this holds."""


class NotLinearError(Exception):
    """A row failed a check that the first row passes."""

    def __init__(self, check: Callable[[Vector], object], start: Vector, row: Vector) -> None:
        self._check, self._start, self._row = check, start, row

    def heading(self) -> int:
        """The one that is to blame. This takes further builds."""

        def is_faulty(row: Vector) -> bool:
            with suppress(ModelError):
                self._check(row)
                return False
            return True

        return faults.first_to_blame(self._start, self._row, is_faulty)[0]


def trace_headings(builder: Builder, traced: Traced) -> Slopes:
    """Raises NotLinearError if the function is not linear in the headings even within the table's ranges."""
    builder.integrality.is_settled = True
    tracer = _Tracer(builder, traced)
    moved, (*wider, narrowest) = tracer.numbers_moved(), tracer.limits_to_try()
    for limits in wider:
        with suppress(NotLinearError):
            return tracer.within(limits, moved)
    return tracer.within(narrowest, moved)


class _Tracer:
    def __init__(self, builder: Builder, traced: Traced) -> None:
        self._builder, self._traced, self._first = builder, traced, traced.scenarios[0]
        self._table, self._rng = builder.scenarios.values, np.random.default_rng(2)
        self._start: Vector = self._table[0]
        self._known = {row.tobytes(): each for row, each in zip(self._table, traced.scenarios, strict=True)}
        # A column that is the same in every row is tried down to half of that, or from zero up to one.
        beside = np.where(np.ptp(self._table, axis=0) > 0, self._start, self._start / 2 + (self._start == 0))
        self._seen = _domain(np.vstack([self._table, beside]))
        ranges, shares = traced.probed, self._rng.random(len(traced.probed.low))
        self._drawn = ranges.at(shares) if traced.probes.digits else ranges.far_out(shares)
        self._inputs = [ranges.low, ranges.high, self._drawn]

    def limits_to_try(self) -> list[Matrix]:
        """Any number, none that is negative, any share, none below the table's, and just the table's."""
        low, high = self._seen.low, self._seen.high
        floor, endless = np.minimum(low, 0), np.full(len(low), np.inf)
        pairs = (
            (-endless, endless),
            (floor, endless),
            (floor, np.maximum(high, 1)),
            (low, endless),
            (low, high),
        )
        return list({limits.tobytes(): limits for limits in map(np.array, pairs)}.values())

    def numbers_moved(self) -> dict[int, Indices]:
        """By each heading. A listed parameter can switch a heading off, so then more inputs are tried."""
        ranges, step = self._traced.probed, self._farthest(self._seen) - self._start
        inside = ranges.at(self._rng.random(len(ranges.low)))
        inputs = [np.where(ranges.low < ranges.high, inside, self._drawn)]
        inputs += [ranges.low, ranges.high] if ranges.listed else []
        step *= self._rng.uniform(0.5, 1, len(step))
        moved = dict.fromkeys(range(len(step)), np.empty(0, np.int64))
        for b in inputs:
            for heading, places in self._moved_at(b, step):
                moved[heading] = np.union1d(moved[heading], places)
        return {heading: places for heading, places in moved.items() if len(places)}

    def within(self, limits: Matrix, moved: dict[int, Indices]) -> Slopes:
        """Raises NotLinearError."""
        far = self._seen.far_out(np.ones(len(self._start)))
        ends = limits.clip(-far / 2, far)
        if self._builder.first.drops_zeros:
            ends += HAIR * (ends == 0) * np.outer([1, -1], self._seen.high - self._seen.low)
        probed = _domain(ends)
        slopes = self._fitted(self._farthest(probed), moved, limits)
        for row in self._table:
            self._require(partial(self._check_traced, slopes), row)
        forks: dict[bytes, tuple[Vector, Vector, Vector]] = {}
        for turn, b in enumerate([*self._inputs, *self._traced.probed.each_value()]):
            row, met = (probed if turn % 2 else self._seen).at(self._rng.random(len(far))), list[Vector]()
            self._require(partial(self._check_built, slopes, b, met), row)
            forks |= {form.tobytes(): (form, row, b) for form in met if form.tobytes() not in forks}
        for row in (probed.low, probed.high):
            self._require(partial(self._check_traced, slopes), row)
        # Differences that are taken far out are spoilt by a kink anywhere. Others may miss one in a corner.
        for row in () if np.isinf(limits).any() else probed.corners():
            self._require(partial(self._check_built, slopes, self._drawn, None), row)
        reach = _domain(limits.clip(-MAX_MAGNITUDE, MAX_MAGNITUDE))
        for b in {id(b): b for *_, b in forks.values()}.values():
            own = [(form, row) for form, row, met_at in forks.values() if met_at is b]
            # The sides of a fork are a share of the domain apart, so they are close only in the narrow one.
            for row in (*self._seen.at_forks(own), *reach.at_forks(own)):
                self._require(partial(self._check_built, slopes, b, None), row)
        return slopes

    def _moved_at(self, b: Vector, step: Vector) -> Iterator[tuple[int, Indices]]:
        """Each heading takes its step, and then a share of it that is its own. The ratio tells them apart."""
        build, count = partial(self._built, b), len(step)
        start, shares = self._require(build, self._start), np.arange(1, count + 1) / (count + 1)

        def straight(row: Vector) -> Build:
            end, between = build(row), build(self._start + _BETWEEN * (row - self._start))
            foretold = start.numbers + _BETWEEN * _change(start, end)
            terms = abs(_change(start, end)) + self._first.terms(b)
            if len(faults.differing(between.numbers, foretold, terms)):
                raise ModelError("the model is not affine.")
            return end

        whole = self._require(straight, self._start + step)
        part = self._require(build, self._start + shares * step)
        errors = start.errors + whole.errors + part.errors
        places = np.flatnonzero(abs(_change(start, whole)) > errors)
        by_whole, by_part = _change(start, whole)[places], _change(start, part)[places]
        owners = (by_part / by_whole * (count + 1) - 1).round().clip(0, count - 1).astype(np.int64)
        is_alone = abs(by_part - shares[owners] * by_whole) <= errors[places]
        if is_alone.all() and (abs(by_whole) > 1000 * count * errors[places]).all():
            yield from ((heading, places[owners == heading]) for heading in np.unique(owners).tolist())
            return
        for heading in range(count):
            alone = self._require(build, self._start + step * (np.arange(count) == heading))
            yield heading, np.flatnonzero(abs(_change(start, alone)) > start.errors + alone.errors)

    def _fitted(self, other: Vector, moved: dict[int, Indices], limits: Matrix) -> Slopes:
        width, found = len(self._drawn) + 1, [np.empty((4, 0))]
        for group in disjoint_groups(moved):
            row = np.where(np.isin(np.arange(len(other)), group), other, self._start)
            affine = self._require(self._affine, row)
            places = np.concatenate([moved[heading] for heading in group])
            owners = np.repeat(group, [len(moved[heading]) for heading in group])
            change = (cells_of(affine)[places] - cells_of(self._first)[places]).tocoo()
            places, owners, factors = places[change.row], owners[change.row], change.col.astype(np.int64)
            steps = (other - self._start)[owners]
            errors = (cell_errors(affine, places, factors) + cell_errors(self._first, places, factors)) / abs(
                steps
            )
            slopes = tidied(change.data / steps, errors)
            found.append(np.array([places * width + factors, owners, slopes, errors])[:, slopes != 0])
        keys, owners, slopes, errors = np.hstack(found)
        cells, at = np.unique(keys.astype(np.int64), return_inverse=True)
        (places, factors), owners = np.divmod(cells, width), owners.astype(np.int64)
        weights = csr_array((slopes, (at, owners)), shape=(len(cells), len(other)))
        in_first = cells_of(self._first)[places, factors] if len(cells) else np.empty(0)
        carried = np.bincount(at, (errors + ROUNDING * abs(slopes)) * abs(self._start[owners]), len(cells))
        offsets = tidied(
            in_first - weights @ self._start, cell_errors(self._first, places, factors) + carried
        )
        return Slopes(places, factors, weights, offsets, limits)

    def _check_traced(self, slopes: Slopes, row: Vector) -> None:
        affine = self._affine(row)
        for b in self._inputs:
            self._compare(slopes, b, row, affine.at(b), affine.terms(b))

    def _check_built(self, slopes: Slopes, b: Vector, forks: list[Vector] | None, row: Vector) -> None:
        self._compare(slopes, b, row, self._built(b, row, forks).numbers, 0.0)

    def _compare(self, slopes: Slopes, b: Vector, row: Vector, found: Vector, terms: Vector | float) -> None:
        factors = np.append(b, 1)[slopes.factors]
        moves = np.bincount(slopes.places, factors * (slopes.weights @ (row - self._start)), len(found))
        sizes = abs(factors) * np.asarray(abs(slopes.weights) @ (abs(row) + abs(self._start)))
        terms = terms + self._first.terms(b) + np.bincount(slopes.places, sizes, len(found))
        if len(faults.differing(found, self._first.at(b) + moves, terms)):
            raise ModelError("the model is not affine.")

    def _require(self, check: Callable[[Vector], _T], row: Vector) -> _T:
        try:
            return check(row)
        except ModelError:
            raise NotLinearError(check, self._start, row) from None

    def _affine(self, row: Vector) -> Affine:
        if row.tobytes() not in self._known:
            affine = self._traced.further(self._builder.add_scenario(row.tolist()))
            faults.beside(self._builder, self._first.base, affine.base)
            self._known[row.tobytes()] = affine
        return self._known[row.tobytes()]

    def _built(self, b: Vector, row: Vector, forks: list[Vector] | None = None) -> Build:
        builder, build = self._builder, None
        if forks is not None:
            # Some code takes only plain floats.
            with suppress(ModelError):
                build = builder(b, builder.add_scenario(noticing(row, forks)))
        return faults.beside(
            builder, self._first.base, build or builder(b, builder.add_scenario(row.tolist()))
        )

    def _farthest(self, domain: Domain) -> Vector:
        return np.where(domain.high - self._start >= self._start - domain.low, domain.high, domain.low)


def _domain(rows: Matrix) -> Domain:
    allowed = AllowedValues((str(at), None) for at in range(rows.shape[1]))
    return Domain(rows.min(axis=0), rows.max(axis=0), allowed, {})


def _change(start: Build, end: Build) -> Vector:
    is_finite = np.isfinite(start.numbers)
    return np.where(is_finite, end.numbers, 0) - np.where(is_finite, start.numbers, 0)
