"""SD's in-sample stopping rule (Sen and Liu 2016). Past the least number of iterations, all must hold:

1. The master promises next to no decrease.
2. The store is stable: the vertices found in the last quarter of the run add little to the bound.
3. The master's primal-dual gap is small in nearly all bootstrap samples of the observations. Each sample
   re-forms the cuts from their stored vertices, and keeps the master's multipliers.
"""

import numpy as np

from pldc.arrays import Vector
from pldc_trainer.sd.proximal import Step
from pldc_trainer.sd.vertices import SampleCut, VertexStore
from pldc_trainer.study.settings import SolverSettings

_STABLE_RATIO = 0.99
_REPLICATIONS = 50
_PASSING_SHARE = 0.95
# A test's cost grows with the run, so tests are this share of the run apart.
_BETWEEN_TESTS = 0.05


class StoppingRule:
    """Decides when an SD run has seen enough observations."""

    def __init__(
        self, settings: SolverSettings, store: VertexStore, floor: float, rng: np.random.Generator
    ) -> None:
        self._settings, self._store, self._floor, self._rng = settings, store, floor, rng
        self._store_sizes: list[int] = []
        self._next_test = settings.sd_min_iterations

    def is_met(
        self, cuts: list[SampleCut], step: Step, incumbent: Vector, promised: float, estimate: float
    ) -> bool:
        """Call once an iteration."""
        self._store_sizes.append(self._store.count)
        k, allowed = self._store.observed, self._settings.sd_tolerance * max(1.0, abs(estimate))
        if k < self._next_test or -promised > allowed or step.weight is None:
            return False
        self._next_test = min(k + int(_BETWEEN_TESTS * k), self._settings.sd_max_iterations)
        if not self._store_is_stable(incumbent):
            return False
        return bool(
            (self._bootstrap_gaps(cuts, step, incumbent, promised) <= allowed).mean() >= _PASSING_SHARE
        )

    def _store_is_stable(self, incumbent: Vector) -> bool:
        sizes = self._store_sizes
        old, new = (
            self._store.best(incumbent, size)[1].mean() for size in (sizes[3 * len(sizes) // 4], sizes[-1])
        )
        return bool(old - self._floor >= _STABLE_RATIO * (new - self._floor) - 1e-9)

    def _bootstrap_gaps(
        self, cuts: list[SampleCut], step: Step, incumbent: Vector, promised: float
    ) -> Vector:
        """With multipliers θ, the gap is [max − Σθ] of the cuts at the incumbent, plus the rows' slack
        times their duals, plus ‖g‖²/2σ, where g is the Lagrangian's gradient: −σ·step in the real sample.
        """
        assert step.weight is not None
        k, move = self._store.observed, step.x - incumbent
        # The first row is the real sample.
        shares = np.vstack([np.ones(k), self._rng.multinomial(k, np.full(k, 1 / k), _REPLICATIONS)]) / k
        heights, slopes = np.empty((len(shares), len(cuts))), np.zeros((k, len(incumbent)))
        for at, (cut, multiplier) in enumerate(zip(cuts, step.multipliers, strict=True)):
            own_slopes, offsets = self._store.terms(cut.chosen, len(incumbent))
            heights[:, at] = shares[:, : len(offsets)] @ (offsets + own_slopes @ incumbent - self._floor)
            slopes[: len(offsets)] += multiplier * own_slopes
        gradients = (shares - shares[0]) @ slopes - step.weight * move
        gaps = (
            heights.max(axis=1) - heights @ step.multipliers + (gradients**2).sum(axis=1) / (2 * step.weight)
        )
        real_gap = -promised - step.weight / 2 * float(move @ move)
        return np.asarray(gaps[1:] + max(real_gap - gaps[0], 0))
