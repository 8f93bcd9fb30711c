"""φ from the paper's training LP: one LP for each output, solved in scaled units."""

import math
from collections import Counter

import numpy as np

from pldc.arrays import Indices, Matrix, Vector
from pldc.policy.data.policy_data import Pldc
from pldc_trainer.fitting.cells import Cells
from pldc_trainer.fitting.earlier_rows import EarlierRows
from pldc_trainer.fitting.layout import NO_ROWS, Layout, Rows
from pldc_trainer.fitting.training_lp import Ending, Fit, Target, fit_output
from pldc_trainer.parallel.solver import Solver
from pldc_trainer.study.settings import Training

# A row sums many outputs' errors, so each output is held to this share of the feasibility tolerance.
_SHARE = 0.01
# The hardest outputs of the public models take about 200.
_ITERATIONS = 500
# The most outputs that are solved in turn, each from the rows of the one before.
_CHAIN = 4


def fit_l1(
    solver: Solver,
    cells: Cells,
    cost: Vector,
    outer: tuple[Matrix, Indices],
    settings: Training,
    earlier: EarlierRows,
) -> tuple[Pldc, Counter[Ending]]:
    """φ, and how the outputs' LPs ended. They start from the rows in `earlier`, and leave their own there."""
    points, cell = np.vstack([cells.points, outer[0]]), np.concatenate([cells.cell, outer[1]])
    outputs = cells.outputs(points, cell)
    centre, span = points.mean(axis=0), np.where(np.ptp(points, axis=0) > 0, np.ptp(points, axis=0), 1)
    bounds = cells.bounds(cost, points)
    scaled, anchors = (points - centre) / span, (cells.anchor_b - centre) / span
    layout = Layout(scaled, cell, anchors, bounds, len(cells.points), settings.slopes == "fitted")
    middle, size = outputs.mean(axis=0), np.maximum(np.ptp(outputs, axis=0), 1e-3)
    moves = np.ptp(outputs, axis=0) + np.abs(cells.slopes).max(axis=0) @ span
    varying = np.flatnonzero(moves > _SHARE * _SHARE * settings.feasibility_tolerance)
    targets = {
        k: Target(
            (cells.anchor_y[:, k] - middle[k]) / size[k],
            cells.slopes[:, k] * span / size[k],
            max(_SHARE * settings.feasibility_tolerance / size[k], 1e-11),
        )
        for k in varying.tolist()
    }
    fits = _fit_all(solver, layout, targets, earlier.among(points, cell, span), settings)
    earlier.keep(points, cells.anchor_b, {k: fit.binding for k, fit in fits.items()})
    u, v, z = np.zeros_like(cells.slopes), np.zeros_like(cells.slopes), np.zeros_like(cells.anchor_y)
    for k, (found, _, _) in fits.items():
        u[:, k], v[:, k], z[:, k] = found.u * size[k] / span, found.v * size[k] / span, found.z * size[k]
    return Pldc(u, v, z, cells.anchor_b, cells.anchor_y), Counter(fit.ending for fit in fits.values())


def _fit_all(
    solver: Solver, layout: Layout, targets: dict[int, Target], starts: dict[int, Rows], settings: Training
) -> dict[int, Fit]:
    """By output. Where an earlier round gave starts, no output waits for another."""
    count = max(2, len(targets) if starts else math.ceil(len(targets) / _CHAIN))
    chains = [part.tolist() for part in np.array_split(list(targets), count) if len(part)]
    relaxed, iterations = settings.fit == "relaxed", settings.fit_iterations or _ITERATIONS
    tasks = [
        (layout, [targets[k] for k in chain], relaxed, iterations, starts.get(chain[0], NO_ROWS))
        for chain in chains
    ]
    fitted = solver.run(_fit_in_turn, tasks, chains, "Solving the training LP")
    return dict(zip(targets, (fit for fits in fitted for fit in fits), strict=True))


def _fit_in_turn(
    layout: Layout, targets: list[Target], relaxed: bool, iterations: int, start: Rows
) -> list[Fit]:
    """A task. Each output starts from the rows that bound in the one before."""
    fits: list[Fit] = []
    for target in targets:
        fits.append(fit_output(layout, target, relaxed, iterations, fits[-1].binding if fits else start))
    return fits
