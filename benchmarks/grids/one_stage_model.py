"""The one-stage dispatch that learned proxies are tried on, as in PGLearn and E2ELR.

    minimise    cost·p + price·Σ overflow
    subject to  Σ p = Σ load,   |PTDF (p − load)| ≤ rating + overflow,   0 ≤ p ≤ capacity,   overflow ≥ 0

Every load is a parameter. A line's limit is two rows, which share its overflow.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import highspy
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

import pldc_trainer
from benchmarks.grids.matpower import Network
from pldc import SolverError
from pldc.arrays import Matrix, Sparse, Vector

OVERFLOW_PRICE = 1500.0
_SCALES, _DEVIATION = (0.8, 1.2), 0.05
# A factor that is zero in exact arithmetic comes out far below this. HiGHS drops such entries too.
_ZERO = 1e-9
_OVERLOADED = 1e-7


@dataclass(frozen=True, eq=False)
class OneStage:
    """The task on one network. An input is the load at each bus that has one."""

    network: Network

    @cached_property
    def load_buses(self) -> np.ndarray:
        return np.flatnonzero(self.network.demand)

    @cached_property
    def limited(self) -> np.ndarray:
        """The lines that have a rating."""
        return np.flatnonzero(np.isfinite(self.network.ratings))

    @cached_property
    def ratings(self) -> Vector:
        return self.network.ratings[self.limited]

    @cached_property
    def flows(self) -> Callable[[Matrix], Matrix]:
        """From the buses' injections to the limited lines' flows, by one sparse factorisation."""
        network = self.network
        buses = sparse.eye_array(len(network.demand), format="csr")
        others = np.delete(np.arange(len(network.demand)), network.reference)
        incidence = (buses[network.starts] - buses[network.ends])[:, others]
        by_angles = sparse.csr_array(incidence / network.reactances[:, None])
        factors = splu(sparse.csc_array(incidence.T @ by_angles), permc_spec="MMD_AT_PLUS_A")
        by_angles = by_angles[self.limited]
        return lambda injections: by_angles @ factors.solve(injections[others])

    @cached_property
    def ptdfs(self) -> tuple[Matrix, Matrix]:
        """Each limited line's flow for a MW more from each unit, and from each load's bus."""
        factors = self.flows(np.eye(len(self.network.demand)))
        factors[np.abs(factors) <= _ZERO] = 0
        return factors.take(self.network.unit_buses, axis=1), factors.take(self.load_buses, axis=1)

    def draw(self, count: int, seed: int) -> Matrix:
        """So many inputs, none of which exceeds the units' capacity."""
        rng, base = np.random.default_rng(seed), self.network.demand[self.load_buses]
        sigma, kept = np.sqrt(np.log1p(_DEVIATION**2)), np.empty((0, len(base)))
        while len(kept) < count:
            noise = rng.lognormal(-(sigma**2) / 2, sigma, (count, len(base)))
            loads = rng.uniform(*_SCALES, (count, 1)) * noise * base
            kept = np.vstack([kept, loads[loads.sum(axis=1) <= self.network.capacities.sum()]])
        return kept[:count]

    def cost(self, outputs: Vector, loads: Vector) -> Vector:
        """The true cost of the units' outputs, with the overflows that they cause. Both may be batches."""
        flows = outputs @ self.ptdfs[0].T - loads @ self.ptdfs[1].T
        overflows = np.maximum(np.abs(flows) - self.ratings, 0)
        return np.asarray(outputs @ self.network.costs + OVERFLOW_PRICE * overflows.sum(axis=-1))

    @cached_property
    def names(self) -> list[str]:
        return [f"load_{number}" for number in self.network.numbers[self.load_buses]]

    def problem(self) -> pldc_trainer.Problem:
        """The LP at no load, with the loads as its parameters. Its first columns are the units."""
        network, lines = self.network, len(self.limited)
        units, loads = (_rows(ptdf) for ptdf in self.ptdfs)
        overflows = sparse.eye_array(lines)
        problem = pldc_trainer.build_problem(
            name="one-stage",
            c=np.concatenate([network.costs, np.full(lines, OVERFLOW_PRICE)]),
            x_bounds=(0, np.concatenate([network.capacities, np.full(lines, np.inf)])),
            A=sparse.hstack([units, sparse.vstack([sparse.csr_array((1, lines)), -overflows, overflows])]),
            b=np.concatenate([[0], self.ratings, -self.ratings]),
            b_senses=["=", *["<="] * lines, *[">="] * lines],
        )
        return pldc_trainer.with_parameters(problem, self.names, np.zeros(len(self.names)), rows=loads)

    def study(self, folder: Path, size: int, validation: int) -> pldc_trainer.Study:
        """A study of so many draws, which are written to `folder` as its history."""
        draws = self.draw(size + validation, seed=0)
        np.savetxt(folder / "loads.csv", draws, "%.12g", ",", header=",".join(self.names), comments="")
        # Room for the highest scale, and for five deviations on top.
        reach = np.multiply(_SCALES, [1 - 5 * _DEVIATION, 1 + 5 * _DEVIATION])
        ranges = np.sort(np.outer(self.network.demand[self.load_buses], reach)).tolist()
        content = {
            "name": f"one-stage{len(self.network.demand)}",
            "parameters": dict(zip(self.names, ranges, strict=True)),
            "sampling": {"method": "history", "file": "loads.csv", "size": size, "validation": validation},
            "training": {"optimality_tolerance": 1e-7, "refine": 0},
        }
        return pldc_trainer.Study.from_dict(content, folder)


def _rows(ptdf: Matrix) -> Sparse:
    """The weights in the balance row, in the upper limits and in the lower limits."""
    factors = sparse.csr_array(ptdf)
    return sparse.csr_array(sparse.vstack([np.ones((1, ptdf.shape[1])), factors, factors]))


class Rival:
    """HiGHS, hot-started, with PTDFs and lazy line limits. A line that was once overloaded keeps its row.

    It finds the overloaded lines by the PTDFs, or with `factorised` by the network's sparse factorisation.
    """

    def __init__(self, task: OneStage, *, factorised: bool = False) -> None:
        self._task, self._factorised = task, factorised
        self._units = count = len(task.network.costs)
        self._lines = np.empty(0, np.int64)
        self._load_factors = task.ptdfs[1][self._lines]
        self._highs = highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("presolve", "off")
        highs.addVars(count, np.zeros(count), task.network.capacities)
        highs.changeColsCost(count, np.arange(count), task.network.costs)
        highs.addRow(0, 0, count, np.arange(count), np.ones(count))

    def __call__(self, loads: Vector) -> Vector:
        """The units' optimal outputs."""
        task, highs = self._task, self._highs
        by_loads = None if self._factorised else task.ptdfs[1] @ loads
        while True:
            middles = np.append(loads.sum(), self._load_factors @ loads)
            room = np.append(0, task.ratings[self._lines])
            highs.changeRowsBounds(len(room), np.arange(len(room)), middles - room, middles + room)
            highs.run()
            if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                raise SolverError(f"the rival ended with {highs.getModelStatus()}.")
            outputs = np.array(highs.getSolution().col_value[: self._units])
            if by_loads is None:
                injections = np.bincount(task.network.unit_buses, outputs, len(task.network.demand))
                injections[task.load_buses] -= loads
                flows = task.flows(injections)
            else:
                flows = task.ptdfs[0] @ outputs - by_loads
            overloaded = np.abs(flows) > task.ratings + _OVERLOADED
            overloaded[self._lines] = False
            if not overloaded.any():
                return outputs
            self._add(int(np.where(overloaded, np.abs(flows) / task.ratings, 0).argmax()))

    def _add(self, line: int) -> None:
        """One row with two ends, and an overflow for each direction."""
        highs, factors = self._highs, self._task.ptdfs[0][line]
        used = np.flatnonzero(factors)
        highs.addRow(0, 0, len(used), used, factors[used])
        self._lines = np.append(self._lines, line)
        self._load_factors = self._task.ptdfs[1][self._lines]
        for sign in (-1.0, 1.0):
            highs.addCol(OVERFLOW_PRICE, 0, np.inf, 1, np.array([len(self._lines)]), np.array([sign]))
