"""From an instance to the stages and scenarios that a method solves."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from pldc.arrays import Matrix
from pldc.model.distribution import Distribution, Scenarios
from pldc.model.extensive import extensive_form
from pldc.model.first_stage import Firmness, FirstStage
from pldc.model.instance import Instance
from pldc.model.stages import Stages, split

PLAIN_METHODS = ("extensive", "mean-value")
"""The methods that solve the extensive form as one LP, all of whose columns are outputs."""


class Formulation(NamedTuple):
    """What the solvers work on."""

    stages: Stages
    scenarios: Scenarios


def formulate(
    instance: Instance, method: str, hard: Sequence[str] = (), typical: Matrix | None = None
) -> Formulation:
    """The instance as `method` solves it.

    `hard` holds patterns of the rows that give way last, and the units suit the `typical` inputs.
    """
    stages = split(instance.problem, instance.parameters, hard, typical)
    if method in PLAIN_METHODS:
        return Formulation(extensive_form(stages, instance.scenarios), Distribution().listed())
    return Formulation(replace(stages, first=_watching_bounds(stages.first, instance)), instance.scenarios)


def _watching_bounds(first: FirstStage, instance: Instance) -> FirstStage:
    """Outside the ranges, b can make a second-stage column's bounds cross. A row in b alone shows that."""
    columns, slopes, offsets = instance.bound_widths()
    later = ~instance.problem.first_columns[columns]
    rows = csr_array(np.hstack([np.zeros((later.sum(), first.size)), slopes[later]]))
    sizes = np.abs(slopes[later] * first.units.parameters).max(axis=1, initial=0)
    row_units = np.ones(len(sizes)) if first.units.are_ones else 2 ** np.round(np.log2(sizes))
    return replace(
        first,
        rows=(*first.rows, *(f"{instance.problem.core.columns[j]} (bounds cross)" for j in columns[later])),
        matrix=csr_array(vstack([first.matrix, rows])),
        row_lower=np.concatenate([first.row_lower, -offsets[later]]),
        row_upper=np.concatenate([first.row_upper, np.full(later.sum(), np.inf)]),
        firmness=np.concatenate([first.firmness, np.full(later.sum(), Firmness.BOUND)]),
        scaling=replace(first.units, rows=np.concatenate([first.units.rows, row_units])),
    )
