"""The risk-adjusted cost of an extensive form's copies, as a second stage of one scenario.

    minimise    (1 − weight) Σₛ pₛ costₛ + weight (t Σₛ pₛ + Σₛ pₛ excessₛ / (1 − level))
    subject to  costₛ = qₛ·yₛ,    excessₛ ≥ costₛ − t,    excessₛ ≥ 0

This is Rockafellar and Uryasev's LP. As a stage of its own, it adds no column to the user's outputs.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import block_diag, csr_array, eye_array, hstack, vstack

from pldc.arrays import Matrix, Vector
from pldc.model.coefficients import Coefficients
from pldc.model.derived import DerivedValues
from pldc.model.first_stage import FirstStage
from pldc.model.linear_program import LinearProgram
from pldc.model.risk import Risk
from pldc.model.second_stage import RandomEntries, SecondStage
from pldc.model.units import Units


def risk_stage(
    whole: FirstStage, costs: Matrix, moves: Coefficients, probabilities: Vector, risk: Risk
) -> SecondStage:
    """The stage that follows `whole`, whose last columns are the copies.

    `costs` has a row for each copy, as have the prices' `moves`, which are on the columns of `whole`.
    """
    count, zeros, first_copy = len(costs), np.zeros(len(costs)), whole.size - costs.size
    moved, product_of = np.unique(moves.columns - first_copy, return_inverse=True)
    moving = RandomEntries(np.arange(len(moved)), moved // max(costs.shape[1], 1), first_copy + moved)
    nothing = csr_array((len(moved), 0))
    products = replace(moves, rows=product_of, columns=0 * product_of, weights=-moves.weights)
    derived = DerivedValues(nothing, -costs.ravel()[moved], nothing, np.empty(0), products)
    costs = costs.copy()
    costs.flat[moved] = 0
    identity, numbers = csr_array(eye_array(count)), range(1, count + 1)
    on_copies = csr_array(block_diag(list(-costs[:, None, :]), format="csr"))
    on_copies.eliminate_zeros()
    before, after = csr_array((count, whole.size - costs.size)), csr_array((count, whole.parameter_count))
    on_point = csr_array(hstack([before, on_copies, after]))
    on_own = [identity, csr_array((count, count + 1))], [-identity, identity, csr_array(np.ones((count, 1)))]
    on_excess = risk.weight * probabilities / (1 - risk.level)
    on_threshold = risk.weight * probabilities.sum()
    program = LinearProgram(
        np.concatenate([(1 - risk.weight) * probabilities, on_excess, [on_threshold]]),
        csr_array(vstack([hstack(blocks) for blocks in on_own])),
        np.zeros(2 * count),
        np.concatenate([zeros, zeros + np.inf]),
        np.concatenate([zeros - np.inf, zeros, [-np.inf]]),
        np.full(2 * count + 1, np.inf),
    )
    units, none = whole.units, RandomEntries(*np.empty((3, 0), np.int64))
    return SecondStage(
        columns=(*(f"({kind})@{s}" for kind in ("cost", "excess") for s in numbers), "(value at risk)"),
        rows=tuple(f"({kind})@{s}" for kind in ("cost", "tail") for s in numbers),
        program=program,
        technology=csr_array(vstack([on_point, csr_array(on_point.shape)])),
        sense=whole.sense,
        random_rhs=none,
        below=np.empty(0),
        above=np.empty(0),
        random_technology=moving,
        random_recourse=none,
        random_cost=none,
        parameter_count=whole.parameter_count,
        derived=derived if moves else None,
        scaling=Units(
            np.full(2 * count + 1, units.objective),
            np.full(2 * count, units.objective),
            units.point,
            units.objective,
            units.violation,
        ),
    )
