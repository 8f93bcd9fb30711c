"""Regularised Stochastic Decomposition (Higle and Sen 1994; Sen and Liu 2016).

Iteration k draws one observation and solves it at the candidate and at the incumbent. Their dual vertices
join a store. For each earlier observation the best stored vertex stands in for a solve (the argmax step),
which gives a cut on the mean over all k. A cut made from t observations stays valid as

    t/k · cut + (1 − t/k) · L,

where L bounds the recourse from below. The next candidate minimises the cuts plus σ/2 ‖x − incumbent‖².
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pldc.arrays import Vector
from pldc.errors import ModelError
from pldc.model.distribution import Distribution
from pldc.model.stages import Stages
from pldc.solve.lp import Status
from pldc.solve.solution import Solution
from pldc_trainer.sd.limits import recourse_floor, starting_decision
from pldc_trainer.sd.proximal import ProximalMaster
from pldc_trainer.sd.stopping import StoppingRule
from pldc_trainer.sd.vertices import SampleCut, VertexStore
from pldc_trainer.study.settings import SolverSettings

_SUFFICIENT_DECREASE = 0.2
_WEIGHT_RANGE = (1e-2, 30.0)


@dataclass(frozen=True, eq=False)
class SdRun:
    """The result of SD at one input."""

    solution: Solution
    """Its objective is the in-sample estimate, and it has no bound."""
    converged: bool
    """Whether the statistical test stopped the run, not the limit on iterations."""


class StochasticDecomposition:
    """Dual vertices do not depend on b, so the most useful ones carry over from one run to the next."""

    def __init__(
        self, stages: Stages, distribution: Distribution, settings: SolverSettings, tolerance: float
    ) -> None:
        assert stages.second is not None
        self._stages, self._distribution, self._settings = stages, distribution, settings
        self._store = VertexStore(stages.second.scaled, tolerance, distribution.mass)
        self._master = ProximalMaster(stages.first.scaled)

    def solve(
        self, b: Vector, rng: np.random.Generator, on_iteration: Callable[[int, float], None] | None = None
    ) -> SdRun:
        """One run at b. `on_iteration` hears each iteration's number and the incumbent's estimated cost."""
        stages, store, units = self._stages, self._store, self._stages.first.units
        assert stages.second is not None
        start = starting_decision(stages, self._distribution, b)
        if start.status is not Status.OPTIMAL:
            return SdRun(start, converged=False)
        # The run itself is in the units that the stages are solved in.
        floor = recourse_floor(stages, self._distribution, b) / units.objective
        first, b = stages.first.at_prices(b).scaled, b / units.parameters
        cost = self._master.cost = first.cost
        observations = self._distribution.draw(self._settings.sd_max_iterations, rng)
        store.restart(stages.second.scaled_values(observations), b)
        rule = StoppingRule(self._settings, store, floor, rng)
        incumbent = candidate = start.x / units.columns
        cuts: list[SampleCut] = []
        promised, weight, first_weight, converged = 0.0, math.nan, math.nan, False
        for k in range(1, self._settings.sd_max_iterations + 1):
            cuts += store.observe([incumbent] if candidate is incumbent else [candidate, incumbent])
            slopes, offsets = _rescaled(cuts, k, floor)
            at_candidate, at_incumbent = (
                cost @ x + (slopes @ x + offsets).max() for x in (candidate, incumbent)
            )
            if k == 1:
                weight = first_weight = self._master.first_weight(incumbent, slopes[-1])
            elif at_candidate - at_incumbent < _SUFFICIENT_DECREASE * promised:
                incumbent, at_incumbent = candidate, at_candidate
                weight = max(weight / 1.3, _WEIGHT_RANGE[0] * first_weight)
            else:
                weight = min(weight * 1.1, _WEIGHT_RANGE[1] * first_weight)

            step = self._master.solve(b, slopes, offsets, incumbent, weight)
            candidate = step.x
            promised = min(cost @ candidate + (slopes @ candidate + offsets).max() - at_incumbent, 0.0)
            estimate = float(at_incumbent) + first.constant
            if on_iteration:
                on_iteration(k, estimate * units.objective)
            if converged := rule.is_met(cuts, step, incumbent, promised, estimate):
                break
            cuts = [cut for cut, multiplier in zip(cuts, step.multipliers, strict=True) if multiplier > 0]
        return SdRun(
            Solution(Status.OPTIMAL, incumbent * units.columns, estimate * units.objective, iterations=k),
            converged,
        )


def check_suitable(stages: Stages, distribution: Distribution) -> None:
    """Raise `ModelError`, with the reason, for a model that SD cannot solve."""
    second = stages.second
    if second is None:
        raise ModelError("SD needs a second stage, and this model is a plain LP. Use the method l-shaped.")
    if second.risk:
        raise ModelError(
            "SD cannot minimise CVaR: its cuts are means over the observations, and say nothing of their "
            "tail. Use the method l-shaped on a sample of scenarios."
        )
    advice = (
        "which SD's stored dual vertices cannot follow. Use the method l-shaped on a sample of scenarios."
    )
    for random, what in (
        (second.random_cost, "random costs"),
        (second.random_recourse, "a random recourse matrix"),
    ):
        if len(random):
            raise ModelError(f'the model has {what} (column "{second.columns[random.columns[0]]}"), {advice}')
    if second.pricing:
        raise ModelError(
            f'"{stages.parameters[second.pricing.prices[0]]}" moves second-stage costs, {advice}'
        )
    if not np.isfinite(distribution.mean().values).all():
        raise ModelError(f"the model has a bound that is infinite in only some scenarios, {advice}")


def _rescaled(cuts: list[SampleCut], k: int, floor: float) -> tuple[Vector, Vector]:
    shares = np.array([len(cut.chosen) for cut in cuts]) / k
    slopes, offsets = np.array([cut.slope for cut in cuts]), np.array([cut.offset for cut in cuts])
    return shares[:, None] * slopes, shares * offsets + (1 - shares) * floor
