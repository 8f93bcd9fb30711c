"""An independent judge of what the readers build: the extensive form, solved by SciPy."""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp


def optimum(problem):
    core, first, first_rows = problem.core, problem.first_columns, problem.first_rows
    scenarios, entries = problem.distribution.listed(), problem.distribution.entries
    first_cost = np.where(first, core.cost, 0.0)
    costs, lowers, uppers = [], [core.column_lower[first]], [core.column_upper[first]]
    row_lowers, row_uppers = [core.row_lower[first_rows]], [core.row_upper[first_rows]]
    links, recourses = [core.matrix[first_rows][:, first]], [np.zeros((first_rows.sum(), 0))]
    for values, weight in zip(scenarios.values, scenarios.weights, strict=True):
        shift, matrix = np.zeros(len(core.rows)), core.matrix.toarray()
        by_column = {
            "cost": core.cost.copy(),
            "lower": core.column_lower.copy(),
            "upper": core.column_upper.copy(),
        }
        for (kind, row, column, _), value in zip(entries, values, strict=True):
            if kind == "rhs":
                shift[row] = value - core.rhs[row]
            elif kind == "matrix":
                matrix[row, column] = value
            else:
                by_column[kind][column] = value
        first_cost += weight * (by_column["cost"] - core.cost)
        costs.append(weight * by_column["cost"][~first])
        lowers.append(by_column["lower"][~first])
        uppers.append(by_column["upper"][~first])
        row_lowers.append((core.row_lower + shift)[~first_rows])
        row_uppers.append((core.row_upper + shift)[~first_rows])
        links.append(sparse.csr_array(matrix[~first_rows][:, first]))
        recourses.append(sparse.csr_array(matrix[~first_rows][:, ~first]))
    sign = -1 if core.maximize else 1
    whole = sparse.hstack([sparse.vstack(links), sparse.block_diag(recourses)], format="csr")
    result = milp(
        sign * np.concatenate([first_cost[first], *costs]),
        constraints=LinearConstraint(whole, np.concatenate(row_lowers), np.concatenate(row_uppers)),
        bounds=Bounds(np.concatenate(lowers), np.concatenate(uppers)),
        integrality=np.isin(np.arange(whole.shape[1]), np.searchsorted(np.flatnonzero(first), core.integers)),
    )
    assert result.success, result.message
    return sign * result.fun + core.constant


def content(problem):
    """Everything that a problem says, by name, in a form that == compares."""
    core = problem.core
    cells = core.matrix.tocoo()
    columns = zip(core.cost, core.column_lower, core.column_upper, problem.first_columns, strict=True)
    rows = zip(core.rhs, core.row_lower, core.row_upper, problem.first_rows, strict=True)
    return {
        "objective": (core.maximize, core.constant),
        "columns": dict(zip(core.columns, columns, strict=True)),
        "integers": {core.columns[column] for column in core.integers},
        "rows": dict(zip(core.rows, rows, strict=True)),
        "matrix": {
            (core.rows[row], core.columns[column]): value
            for row, column, value in zip(cells.row, cells.col, cells.data, strict=True)
        },
        "factors": [_factor(core, factor) for factor in problem.distribution.factors],
    }


def _factor(core, factor):
    names = [
        (str(kind), *([core.rows[row]] if row >= 0 else []), *([core.columns[column]] if column >= 0 else []))
        for kind, row, column, _ in factor.entries
    ]
    numbers = [np.asarray(value).tolist() for key, value in vars(factor).items() if key != "entries"]
    return (type(factor).__name__, names, *numbers)


# Buy x at 1, or make up the shortfall y at 3. Demand is 4 or 8, so the optimum is x = 8.
CORE = """\
NAME          SHOP
ROWS
 N  COST
 L  BUDGET
 G  DEMAND
 L  STORE
COLUMNS
    X         COST      1              BUDGET    1
    X         DEMAND    1
    Y         COST      3              DEMAND    1
    Y         STORE     2
RHS
    RHS       BUDGET    10             DEMAND    5
    RHS       STORE     40
BOUNDS
 UP BND       Y         30
ENDATA
"""
TIME = """\
TIME          SHOP
PERIODS
    X         BUDGET                   ONE
    Y         DEMAND                   TWO
ENDATA
"""
STOCH = """\
STOCH         SHOP
INDEP         DISCRETE
    RHS       DEMAND    4              TWO       0.5
    RHS       DEMAND    8              TWO       0.5
ENDATA
"""


def write_triple(folder, core=CORE, time=TIME, stoch=STOCH):
    folder.mkdir(exist_ok=True)
    for suffix, text in (("cor", core), ("tim", time), ("sto", stoch)):
        (folder / f"shop.{suffix}").write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder
