"""The reference for every kind of parameter, and for risk. It shares no code with pldc's solvers.

Each scenario's LP is written out in dense arrays, each parameter is applied to them by hand, and SciPy solves
the lot. A new kind of parameter is a few lines in `_move`.
"""

from dataclasses import dataclass
from fnmatch import fnmatchcase

import numpy as np
from scipy import sparse
from scipy.optimize import linprog


@dataclass
class Copy:
    """The whole core in one scenario. `numbers` has its right-hand sides, bounds and costs, by kind."""

    matrix: np.ndarray
    numbers: dict
    constant: float


def copies_at(problem, study=None, b=(), scenarios=None):
    """The probabilities, and the model in each scenario at b. By default the scenarios are all of them."""
    core, entries = problem.core, problem.distribution.entries
    scenarios = scenarios or problem.distribution.listed()
    means = dict(zip(entries, problem.distribution.mean().values[0], strict=True))
    written = {"rhs": core.rhs, "lower": core.column_lower, "upper": core.column_upper, "cost": core.cost}
    dense, copies = core.matrix.toarray(), []
    for values in scenarios.values:
        copy = Copy(dense.copy(), {kind: each.copy() for kind, each in written.items()}, core.constant)
        outcome = dict(zip(entries, values, strict=True))
        for entry, value in outcome.items():
            if entry.kind == "matrix":
                copy.matrix[entry.row, entry.column] = value
            elif entry.kind in written:
                copy.numbers[entry.kind][max(entry.row, entry.column)] = value
        for (name, parameter), value in zip(study.parameters.items() if study else (), b, strict=True):
            _move(copy, core, name, parameter, value, outcome, means)
        copies.append(copy)
    return scenarios.weights, copies


def _move(copy, core, name, parameter, value, outcome, means):
    base, weights = 1 if parameter.spread else parameter.base, {}
    if base is None:
        base, weights["rhs", core.rows.index(name)] = core.rhs[core.rows.index(name)], 1
    for kind, given in (
        ("rhs", parameter.rows),
        ("lower", parameter.lower),
        ("upper", parameter.upper),
        ("cost", parameter.costs or {}),
    ):
        for target, weight in given.items():
            weights[kind, (core.rows if kind == "rhs" else core.columns).index(target)] = weight
    for entry, number in outcome.items():
        place = max(entry.row, entry.column)
        if entry.parameter == name:
            weights[
                {"weight": "rhs", "lower weight": "lower", "upper weight": "upper"}[entry.kind], place
            ] = number
        elif entry.kind in ("rhs", "lower", "upper"):
            label = (core.rows if entry.kind == "rhs" else core.columns)[place]
            if any(fnmatchcase(label, pattern) for pattern in parameter.spread or ()):
                copy.numbers[entry.kind][place] += means[entry] + value * (number - means[entry]) - number
    for (kind, place), weight in weights.items():
        copy.numbers[kind][place] += weight * (value - base)
    copy.constant += (parameter.constant or 0) * (value - base)


def true_optimum(problem, study=None, b=(), x=None, scenarios=None):
    """The optimal objective at b, or with the decision x; else "infeasible" or "unbounded"."""
    core, first, own = problem.core, problem.first_columns, problem.first_rows
    probabilities, copies = copies_at(problem, study, b, scenarios)
    sign = -1 if core.maximize else 1
    costs = sign * np.array([copy.numbers["cost"] for copy in copies])
    ends = [
        np.column_stack([core.row_lower, core.row_upper]) + (c.numbers["rhs"] - core.rhs)[:, None]
        for c in copies
    ]
    limits = [np.column_stack([copy.numbers["lower"], copy.numbers["upper"]]) for copy in copies]

    linking = np.vstack([copies[0].matrix[own][:, first], *(c.matrix[~own][:, first] for c in copies)])
    diagonal = _block_diagonal(np.array([copy.matrix[~own][:, ~first] for copy in copies]), below=own.sum())
    matrix = sparse.hstack([sparse.csr_array(linking), diagonal], format="csr")
    on_x = np.average(costs[:, first], axis=0, weights=probabilities)
    on_y = (probabilities[:, None] * costs[:, ~first]).ravel()
    ends = np.vstack([ends[0][own], *(each[~own] for each in ends)])
    limits = np.vstack([limits[0][first], *(each[~first] for each in limits)])
    if x is not None:
        limits[: first.sum()] = np.array(x)[:, None]
        ends[: own.sum()] += [-1e-6, 1e-6]
    cost = np.concatenate([on_x, on_y])

    if risk := study and study.risk:
        # Rockafellar and Uryasev: columns t and zₛ ≥ 0, and rows t + zₛ ≥ qₛ·yₛ.
        count = len(copies)
        of_copies = sparse.hstack(
            [sparse.csr_array((count, first.sum())), _block_diagonal(costs[:, None, ~first])]
        )
        matrix = sparse.bmat(
            [[matrix, None], [-of_copies, np.column_stack([np.ones(count), np.eye(count)])]]
        ).tocsr()
        tail = np.append(probabilities.sum(), probabilities / (1 - risk.level))
        cost = np.concatenate([on_x, (1 - risk.weight) * on_y, risk.weight * tail])
        ends = np.vstack([ends, [[0, np.inf]] * count])
        limits = np.vstack([limits, [[-np.inf, np.inf]], [[0, np.inf]] * count])

    below, above = np.isfinite(ends[:, 0]), np.isfinite(ends[:, 1])
    rows = sparse.vstack([matrix[above], -matrix[below]]), np.concatenate([ends[above, 1], -ends[below, 0]])
    found = linprog(cost, *rows, bounds=limits, options={"dual_feasibility_tolerance": 1e-9})
    if found.status == 0:
        return sign * found.fun + copies[0].constant
    return "unbounded" if linprog(0 * cost, *rows, bounds=limits).status == 0 else "infeasible"


def _block_diagonal(blocks, below=0):
    """Blocks of one shape, under `below` empty rows. SciPy's own takes longer than the solve."""
    count, height, width = blocks.shape
    block, row, column = blocks.nonzero()
    places = below + block * height + row, block * width + column
    return sparse.csr_array(
        (blocks[block, row, column], places), shape=(below + count * height, count * width)
    )


def differences(problem, study, b, step, scenarios=None):
    """Each parameter's left and right difference of the optimum; NaN where there is none on that side."""

    def optimum(at):
        found = true_optimum(problem, study, at, scenarios=scenarios)
        return np.nan if isinstance(found, str) else found

    here, steps = optimum(b), step * np.eye(len(b))
    return np.array([[here - optimum(b - each), optimum(b + each) - here] for each in steps]) / step
