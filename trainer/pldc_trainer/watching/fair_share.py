"""Shares out time equally, however long each piece of work takes."""

from collections.abc import Collection, Hashable
from typing import Generic, TypeVar

_Party = TypeVar("_Party", bound=Hashable)


class FairShare(Generic[_Party]):
    """Fair queuing: of the parties that have work, the one that has had the least time goes next.

    A party without work is forgotten, so it neither saves up time nor owes any.
    """

    def __init__(self) -> None:
        self._ahead: dict[_Party, float] = {}

    def next(self, busy: Collection[_Party]) -> _Party:
        ahead = {party: self._ahead.get(party, 0.0) for party in busy}
        chosen = min(ahead, key=ahead.__getitem__)
        self._ahead = {party: seconds - ahead[chosen] for party, seconds in ahead.items()}
        return chosen

    def charge(self, party: _Party, seconds: float) -> None:
        self._ahead[party] += seconds
