"""One block's stored bases: the Python side of a `Store`."""

from collections.abc import Callable

import numpy as np

from pldc.arrays import Indices, Mask, Vector
from pldc.compiled.bunches import BUNCH
from pldc.compiled.structs import aligned_zeros
from pldc.model.second_stage import SecondStage
from pldc.solve.recourse.basis_inverse import AT_LOWER, AT_UPPER, BASIC, Statuses
from pldc.solve.recourse.stored.records import AT, HEADER, LENGTH, SIZE, USES
from pldc.solve.recourse.stored.reference_basis import ReferenceBasis
from pldc.solve.recourse.stored.state import UNCHOSEN, Store

_MOST_REFERENCES = 4
_FIRST_ROOM = 64


class BasisStore:
    """The bases of one block, in the solver's units. Raises LinAlgError if none of `known` is a sound one.

    The most typical of the `known` bases is the reference. The store is empty until `admit` has taken some,
    and holds no scenario until `reserve`. `steps` are as `ReferenceBasis.reprice` takes them.
    """

    def __init__(
        self, second: SecondStage, steps: Vector, tolerance: float, known: Statuses, may_enter: Mask
    ) -> None:
        is_basic = known == BASIC
        overlaps = is_basic @ is_basic.mean(axis=0)
        for tries, typical in enumerate(np.argsort(-overlaps, kind="stable")[:_MOST_REFERENCES], 1):
            self.state = s = Store()
            try:
                self.reference = ReferenceBasis(s, second, steps, tolerance, known[typical], may_enter)
                break
            except np.linalg.LinAlgError:
                if tries == min(len(known), _MOST_REFERENCES):
                    raise
        s.best = aligned_zeros(3 * BUNCH)
        s.headers, s.record_variables, s.vertex_sources, s.vertex_starts, s.first_basis = np.zeros(
            (5, HEADER), np.int64
        )
        s.record_numbers, s.vertex_factors, s.vertex_constants = np.zeros((3, 1))
        self.make_room()

    def reserve(self, count: int) -> None:
        """Have room for this many scenarios, which are whole bunches."""
        s = self.state
        s.chosen, s.vertex_of, s.failures = np.full((3, count), UNCHOSEN)
        s.values, s.given_slopes = aligned_zeros(count), np.zeros(0)
        self.reference.reserve(count)

    @property
    def numbers(self) -> int:
        """How many the records hold."""
        return int(self.state.headers[HEADER * self.state.bases + AT])

    @property
    def uses(self) -> Indices:
        """How often each basis was optimal."""
        return self.state.headers[USES::HEADER][: self.state.bases]

    @property
    def lengths(self) -> Indices:
        """How many numbers each basis takes."""
        return np.diff(self.state.headers[AT::HEADER][: self.state.bases + 1])

    def make_room(self) -> None:
        """Grow, so that one more basis fits, however large it is."""
        s = self.state
        if s.bases + 1 >= s.basis_room:
            s.basis_room = room = max(2 * s.basis_room, _FIRST_ROOM)
            s.headers, s.vertex_constants = (
                np.resize(s.headers, HEADER * room),
                np.resize(s.vertex_constants, room),
            )
            s.vertex_starts, s.first_basis = np.resize(s.vertex_starts, room), np.resize(s.first_basis, room)
        if (needed := self.numbers + s.stride * (s.stride + 2) + s.movable) > s.record_room:
            s.record_room = room = needed + needed // 2
            s.record_variables, s.record_numbers = (
                np.resize(s.record_variables, room),
                np.resize(s.record_numbers, room),
            )
            s.vertex_sources, s.vertex_factors = (
                np.resize(s.vertex_sources, room // 2),
                np.resize(s.vertex_factors, room // 2),
            )

    def watch_wanted(self) -> None:
        """Watch the variables that a pass has asked for. Raises LinAlgError if they cannot be."""
        self.reference.watch(np.flatnonzero(self.state.is_wanted > 0))

    def admit(self, bases: Statuses, record: Callable[[], int]) -> list[int]:
        """Store these bases, each by `record`, and return their numbers. Raises LinAlgError, as `watch` does.

        Each is factorised and priced afresh, so one that is not sound is mended or gets UNCHOSEN.
        """
        s, reference, numbers = self.state, self.reference, []
        s.is_wanted[(bases[:, reference.basic] != BASIC).any(axis=0) & (s.is_wanted == 0)] = 1
        if (s.is_wanted > 0).any():
            self.watch_wanted()
        variables = reference.variables
        for status in bases[:, variables]:
            self.make_room()
            s.status[: len(variables)] = status
            s.status[s.movable : s.width] = AT_LOWER
            numbers.append(record())
        return numbers

    def statuses(self, bases: Indices) -> Statuses:
        """The stored bases of these numbers, over all of the block's variables."""
        s, variables = self.state, self.reference.variables
        statuses = np.tile(self.reference.status, (len(bases), 1))
        for status, header in zip(statuses, s.headers.reshape(-1, HEADER)[bases].tolist(), strict=True):
            run = slice(header[AT], header[AT] + header[LENGTH])
            own = s.record_variables[run]
            status[variables[own]] = np.where(s.record_numbers[run] == s.upper[own], AT_UPPER, AT_LOWER)
            status[variables[own[: header[SIZE]]]] = BASIC
        return statuses
