"""φ from the paper's training LP: one LP for each output, solved in scaled units."""

from collections import Counter

import numpy as np

from pldc.arrays import Indices, Matrix, Vector
from pldc.policy.data import Pldc
from pldc_trainer.fitting.cells import Cells
from pldc_trainer.fitting.training_lp import Ending, Layout, Target, fit_output
from pldc_trainer.parallel.solver import Solver
from pldc_trainer.study.settings import Training

# A row sums many outputs' errors, so each output is held to this share of the feasibility tolerance.
_SHARE = 0.01
# The hardest outputs of the public models take about 200.
_ITERATIONS = 500


def fit_l1(
    solver: Solver, cells: Cells, cost: Vector, edges: tuple[Matrix, Indices], settings: Training
) -> tuple[Pldc, Counter[Ending]]:
    """φ, and how the outputs' LPs ended."""
    points, cell = np.vstack([cells.points, edges[0]]), np.concatenate([cells.cell, edges[1]])
    outputs = cells.outputs(points, cell)
    centre, span = points.mean(axis=0), np.where(np.ptp(points, axis=0) > 0, np.ptp(points, axis=0), 1)
    bounds = cells.bounds(cost, points)
    scaled, anchors = (points - centre) / span, (cells.anchor_b - centre) / span
    layout = Layout(scaled, cell, anchors, bounds, len(cells.points), settings.slopes == "fitted")
    middle, size = outputs.mean(axis=0), np.maximum(np.ptp(outputs, axis=0), 1e-3)
    moves = np.ptp(outputs, axis=0) + np.abs(cells.slopes).max(axis=0) @ span
    varying = np.flatnonzero(moves > _SHARE * _SHARE * settings.feasibility_tolerance)
    targets = [
        Target(
            (cells.anchor_y[:, k] - middle[k]) / size[k],
            cells.slopes[:, k] * span / size[k],
            max(_SHARE * settings.feasibility_tolerance / size[k], 1e-11),
        )
        for k in varying
    ]
    tasks = [
        (layout, target, settings.fit == "relaxed", settings.fit_iterations or _ITERATIONS)
        for target in targets
    ]
    fits = solver.run(fit_output, tasks, varying[:, None].tolist(), "Solving the training LP")
    u, v, z = np.zeros_like(cells.slopes), np.zeros_like(cells.slopes), np.zeros_like(cells.anchor_y)
    for k, (found, _) in zip(varying, fits, strict=True):
        u[:, k], v[:, k], z[:, k] = found.u * size[k] / span, found.v * size[k] / span, found.z * size[k]
    return Pldc(u, v, z, cells.anchor_b, cells.anchor_y), Counter(fit.ending for fit in fits)
