"""Refuses a request at whose prices the model is unbounded."""

from functools import cached_property

import numpy as np

from pldc.arrays import Indices, Vector
from pldc.errors import ParameterError
from pldc.model.distribution import Scenarios
from pldc.model.stages import Stages
from pldc.policy.data.policy_data import PolicyData
from pldc.policy.data.stored_model import stages_and_recourse
from pldc.solve.unbounded_prices import endless_prices, is_unbounded_at

_MOST_NAMED = 8


class PriceCheck:
    """The check for one version. Safe from several threads.

    The cuts bound the true cost from below. So it is needed only where the master is unbounded, or where the
    second-stage prices lie outside the anchors' box.
    """

    def __init__(self, data: PolicyData) -> None:
        self._data = data
        self._last_bounded = np.empty(0)

    def load(self) -> None:
        """Read the version's model now, if its costs vary, so that no request has to."""
        if self._data.has_prices:
            _ = self._risky

    def require_bounded(self, b: Vector) -> None:
        """Raise ParameterError if the model is unbounded at the prices in b."""
        if not len(self._risky) or np.array_equal(b[self._risky], self._last_bounded):
            return
        if is_unbounded_at(*self._model, b):
            raise self.refusal(b)
        self._last_bounded = b[self._risky]

    def refusal(self, b: Vector) -> ParameterError:
        """The error for such a b. It names the prices that are out of range, if any are."""
        (low, high), names = self._data.ranges, self._model[0].parameters
        outside = self._risky[((b < low) | (b > high))[self._risky]]
        named = (outside if len(outside) else self._risky)[:_MOST_NAMED].tolist()
        where = ", ".join(
            f"{names[i]} = {b[i]:.8g} (trained for {low[i]:.8g} to {high[i]:.8g})" for i in named
        )
        return ParameterError(
            f"the model is unbounded at {where}: some column then pays to grow for ever. "
            "Check the price, or bound that column in the model.",
            f"b.{names[named[0]]}" if named else "b",
        )

    @cached_property
    def _model(self) -> tuple[Stages, Scenarios]:
        stages, recourse = stages_and_recourse(self._data)
        return stages, recourse.scenarios

    @cached_property
    def _risky(self) -> Indices:
        return np.flatnonzero(np.logical_or(*endless_prices(self._model[0])))
