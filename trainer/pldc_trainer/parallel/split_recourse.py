"""One pass shared among the workers, each of which takes a block of the scenarios."""

import math
from dataclasses import replace

import numpy as np

from pldc.arrays import Vector
from pldc.model.distribution import Scenarios
from pldc.solve.recourse.basis_inverse import Statuses
from pldc.solve.recourse.recourse import Pass, Recourse
from pldc_trainer.parallel.executor import Executor

# Below this size a pass is over before the workers could have it.
_WORTH_SPLITTING = 1_500_000


class SplitRecourse(Recourse):
    """Works on `recourse`'s own bases."""

    def __init__(self, recourse: Recourse, executor: Executor) -> None:
        super().__init__(recourse.second, recourse.scenarios, recourse.tolerance, recourse.bases)
        self._executor = executor

    def evaluate(self, point: Vector, deadline: float = math.inf, prices: Vector | None = None) -> Pass:
        count, scenarios = min(self._executor.workers, len(self.scenarios)), self.scenarios
        if self.size < _WORTH_SPLITTING or self._executor.workers == 1 or deadline < math.inf:
            return super().evaluate(point, deadline, prices)
        if self.second and self.second.risk:
            # No block can tell by itself which of its scenarios are in the tail.
            return super().evaluate(point)
        blocks = [slice(len(scenarios) * k // count, len(scenarios) * (k + 1) // count) for k in range(count)]
        parts = [
            Recourse(
                self.second,
                Scenarios(scenarios.values[b], scenarios.weights[b]),
                self.tolerance,
                self.bases[b],
            )
            for b in blocks
        ]
        results = self._executor.map(_evaluate, [(part, point, prices) for part in parts], remember=False)
        for block, (_, bases) in zip(blocks, results, strict=True):
            self.bases[block] = bases
        return _combined([found for found, _ in results])


def _evaluate(recourse: Recourse, point: Vector, prices: Vector | None) -> tuple[Pass, Statuses]:
    recourse = recourse.fork()
    return recourse.evaluate(point, prices=prices), recourse.bases


def _combined(passes: list[Pass]) -> Pass:
    worst = max(passes, key=lambda part: part.violation)
    if worst.value == np.inf:
        return worst
    value = sum(part.value for part in passes)
    values = np.concatenate([part.scenario_values for part in passes])
    cuts = passes[0].cut.joined(*(part.cut for part in passes[1:]))
    if value == -np.inf:
        return Pass(value, cuts[:0], values)
    return Pass(
        value, replace(cuts[:1], slopes=cuts.slopes.sum(0)[None], offsets=cuts.offsets.sum()[None]), values
    )
