"""The bundled example, and random two-stage problems."""

import numpy as np
from scipy import sparse

import pldc_trainer
from pldc.model.distribution import Discrete, Distribution, Entry, Kind
from pldc.model.problem import Core, Problem
from pldc_trainer.example import STUDY


def example_study(**overrides):
    """The bundled example, small. An override's key has `__` for each dot."""
    small = {"sampling.size": 60, "sampling.validation": 30, "training.refine": 1}
    return pldc_trainer.Study.load(STUDY, small | {k.replace("__", "."): v for k, v in overrides.items()})


def example_problem():
    study = example_study()
    scenarios = STUDY.with_name(study.scenario_file)
    return pldc_trainer.read_model(
        STUDY.with_name(study.model), first_stage=study.first_stage, scenarios=scenarios
    )


def random_problem(rng, *, complete=True, wild=False, fixed=False):
    """Rows a0... and columns x0... are the first stage; r0... and y0... the second.

    A `wild` problem may have free columns, no first-stage rows and costs of any sign, and so may be
    infeasible or unbounded. A `fixed` one has no randomness in q or W.
    """
    n, rows, k, height = (
        rng.integers(2, 5),
        rng.integers(0 if wild else 2, 4),
        rng.integers(2, 5),
        rng.integers(2, 5),
    )

    def block(shape):
        return rng.integers(-3, 4, shape) * (rng.random(shape) < 0.7)

    matrix = np.block([[block((rows, n)), np.zeros((rows, k))], [block((height, n + k))]])
    inside = rng.uniform(1, 4, n + k)
    rhs, kinds = matrix @ inside, rng.choice(list("LGRE"), rows + height, p=[0.35, 0.35, 0.2, 0.1])
    if not wild:
        kinds[:rows] = rng.choice(list("LGR"), rows)
    rhs += np.select([kinds == "L", kinds == "G", kinds == "R"], [2.0, -2.0, -2.0], 0.0)
    row_lower = np.where(kinds == "L", -np.inf, rhs)
    row_upper = np.select([kinds == "G", kinds == "R"], [np.inf, rhs + 4], rhs)
    cost, lower, upper = rng.integers(-5, 6, n + k) * 1.0, np.zeros(n + k), np.full(n + k, 8.0)
    if wild:
        lower[rng.random(n + k) < 0.25], upper[rng.random(n + k) < 0.35] = -np.inf, np.inf
    if complete:
        slack = np.vstack([np.zeros((rows, height)), np.eye(height)])
        matrix, extra = np.hstack([matrix, slack, -slack]), np.zeros(2 * height)
        cost, lower, upper = (
            np.append(cost, extra + 12),
            np.append(lower, extra),
            np.append(upper, extra + np.inf),
        )

    def factor(entry, centre, spread):
        count = rng.integers(2, 4)
        return Discrete(
            (entry,), centre + rng.uniform(-spread, spread, (count, 1)), rng.dirichlet(np.ones(count) * 3)
        )

    sign = rng.choice([1, -1])
    factors = [factor(Entry(Kind.RHS, i), rhs[i], 2 if complete else 1) for i in (rows, rows + 1)]
    options = [
        factor(Entry(Kind.MATRIX, rows, 0), matrix[rows, 0], 0.4),
        factor(Entry(Kind.UPPER, column=n), 7, 1),
        *([] if fixed else [factor(Entry(Kind.MATRIX, rows + 1, n + 1), matrix[rows + 1, n + 1], 0.4)]),
        *([] if fixed else [factor(Entry(Kind.COST, column=n), sign * cost[n], 2)]),
    ]
    factors += [options[i] for i in rng.permutation(len(options))[: rng.integers(0, 3)]]
    columns = (*(f"x{j}" for j in range(n)), *(f"y{j}" for j in range(len(cost) - n)))
    names = (*(f"a{i}" for i in range(rows)), *(f"r{i}" for i in range(height)))
    ends = (rhs, row_lower, row_upper, lower, upper)
    core = Core(
        "random", columns, names, sign * cost, sparse.csr_array(matrix * 1.0), *ends, 3.0, bool(sign < 0)
    )
    return Problem(core, np.arange(len(cost)) < n, np.arange(len(names)) < rows, Distribution(tuple(factors)))
