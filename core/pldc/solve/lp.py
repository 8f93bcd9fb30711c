"""The one adapter to HiGHS.

A program keeps its basis between solves, so a re-solve after a small change is quick. It belongs to
one thread at a time.
"""

import math
import time
from enum import Enum
from typing import Any

import highspy
import numpy as np

from pldc.arrays import Indices, Matrix, Sparse, Vector
from pldc.errors import SolverError
from pldc.model.linear_program import LinearProgram

_ROWWISE, _MINIMISE = 2, 1
DEVEX, PRIMAL_SIMPLEX = 1, 4
_NO_LIMIT = 2**31 - 1
# The interior point method needs tens of iterations. On badly scaled data it can otherwise go on for ever.
_IPM_ITERATIONS = 1000
# How far an "optimal" answer's primal and dual objectives may differ, relatively.
_DUALITY_TOLERANCE = 1e-6
_RESIDUAL_TOLERANCE = 1e-6


class Status(Enum):
    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    LIMIT = "limit"
    FAILED = "failed"


_STATUSES = {
    highspy.HighsModelStatus.kOptimal: Status.OPTIMAL,
    highspy.HighsModelStatus.kInfeasible: Status.INFEASIBLE,
    highspy.HighsModelStatus.kUnbounded: Status.UNBOUNDED,
    highspy.HighsModelStatus.kTimeLimit: Status.LIMIT,
    highspy.HighsModelStatus.kIterationLimit: Status.LIMIT,
}
# Tried in turn, each from scratch, when a solve ends without a verdict that can be trusted.
_RETRIES: tuple[dict[str, object], ...] = (
    {},
    {"presolve": "on"},
    {"simplex_strategy": PRIMAL_SIMPLEX},
    {"solver": "ipm"},
)


def _new_solver() -> Any:
    """HiGHS's own class, which is private to highspy, or else the public wrapper around it.

    The wrapper is slower to make, and its callbacks form a cycle that keeps a model's memory until the
    next collection. This is the only use of a private part of highspy.
    """
    bare = getattr(getattr(highspy, "_core", None), "_Highs", None)
    return bare() if isinstance(bare, type) and issubclass(highspy.Highs, bare) else highspy.Highs()


class Highs:
    """A linear program loaded into the solver."""

    def __init__(
        self, program: LinearProgram, *, tolerance: float = 1e-7, presolve: bool = False, **options: object
    ) -> None:
        self._highs: Any = _new_solver()
        self._options: dict[str, object] = {
            "output_flag": False,
            "threads": 1,
            "solver": "simplex",
            "simplex_strategy": 1,
            "ipm_iteration_limit": _IPM_ITERATIONS,
            "presolve": "on" if presolve else "off",
            "small_matrix_value": 1e-12,
            "primal_feasibility_tolerance": tolerance,
            "dual_feasibility_tolerance": tolerance,
            **options,
        }
        self._set(self._options)
        self._limited = False
        self._solution: Any = None
        matrix = program.matrix
        rows, columns = matrix.shape
        self._check(
            self._highs.passModel(
                *(columns, rows, matrix.nnz, _ROWWISE, _MINIMISE, 0.0),
                *(program.cost, program.lower, program.upper, program.row_lower, program.row_upper),
                *(matrix.indptr, matrix.indices, matrix.data, np.zeros(columns, np.int32)),
            )
        )

    def set_bounds(self, columns: Indices, lower: Vector, upper: Vector) -> None:
        self._check(self._highs.changeColsBounds(len(columns), columns, lower, upper))

    def set_row_bounds(self, rows: Indices, lower: Vector, upper: Vector) -> None:
        self._check(self._highs.changeRowsBounds(len(rows), rows, lower, upper))

    def set_costs(self, columns: Indices, costs: Vector) -> None:
        self._check(self._highs.changeColsCost(len(columns), columns, costs))

    def set_coefficient(self, row: int, column: int, value: float) -> None:
        self._check(self._highs.changeCoeff(row, column, value))

    def add_rows(self, rows: Matrix, lower: Vector, upper: Vector) -> None:
        at, columns = np.nonzero(rows)
        starts, values = np.searchsorted(at, np.arange(len(rows))), rows[at, columns]
        self._check(self._highs.addRows(len(lower), lower, upper, len(values), starts, columns, values))

    def add_columns(self, columns: Sparse, costs: Vector, lower: Vector, upper: Vector) -> None:
        """Each row of `columns` is a new column."""
        entries = columns.nnz, columns.indptr[:-1], columns.indices, columns.data
        self._check(self._highs.addCols(len(costs), costs, lower, upper, *entries))

    def delete_rows(self, rows: Indices) -> None:
        self._check(self._highs.deleteRows(len(rows), rows))

    def forget_basis(self) -> None:
        """Have the next solve start from scratch."""
        self._highs.clearSolver()

    def solve(self, *, deadline: float = math.inf, iterations: int = _NO_LIMIT) -> Status:
        """Solve from the last basis, by `deadline` on the clock of `time.monotonic`.

        A warm re-solve can end as unknown, or as optimal with a wrong objective, so the residuals are
        checked and a doubtful run is repeated from scratch.
        """
        status = self._run(deadline, iterations)
        for options in _RETRIES:
            if status is not Status.FAILED:
                break
            self.forget_basis()
            self._set(options)
            status = self._run(deadline, iterations)
            self._set({name: self._options[name] for name in options})
        return status

    @property
    def objective(self) -> float:
        return float(self._highs.getObjectiveValue())

    @property
    def iterations(self) -> int:
        """Pivots in the last solve."""
        return int(self._highs.getInfoValue("simplex_iteration_count")[1])

    @property
    def values(self) -> Vector:
        return np.array(self._solved().col_value)

    @property
    def duals(self) -> Vector:
        """The objective's derivative in each row's right-hand side."""
        return np.array(self._solved().row_dual, dtype=float)

    def basic_variables(self) -> Indices:
        """The basis in the solver's order: j for column j, and -1 - i for row i."""
        # With an empty matrix the simplex method never ran, and asking for its basis would crash.
        if not self._highs.getNumNz():
            return -1 - np.arange(self._highs.getNumRow())
        status, basic = self._highs.getBasicVariables()
        self._check(status)
        return np.asarray(basic, np.int64)

    def _run(self, deadline: float, iterations: int) -> Status:
        highs = self._highs
        limited = deadline < math.inf or iterations < _NO_LIMIT
        if limited or self._limited:
            remaining = deadline - time.monotonic()
            if remaining <= 0:
                return Status.LIMIT
            # HiGHS counts its time limit over all runs of one object.
            self._set({"time_limit": highs.getRunTime() + remaining, "simplex_iteration_limit": iterations})
            self._limited = limited
        status = self._start()
        return Status.FAILED if status is Status.OPTIMAL and not self._residuals_hold() else status

    def _start(self) -> Status:
        self._solution = None
        self._highs.run()
        if self._highs.getModelStatus() == highspy.HighsModelStatus.kNotset and self._options["threads"]:
            # The caller's own use of HiGHS has fixed the number of threads, and any other is refused.
            self._options["threads"] = 0
            self._set({"threads": 0})
            return self._start()
        return _STATUSES.get(self._highs.getModelStatus(), Status.FAILED)

    def _residuals_hold(self) -> bool:
        info = self._highs.getInfo()
        return bool(
            info.max_primal_infeasibility <= _RESIDUAL_TOLERANCE
            and info.max_dual_infeasibility <= _RESIDUAL_TOLERANCE
            and info.primal_dual_objective_error <= _DUALITY_TOLERANCE
        )

    def _solved(self) -> Any:
        if self._solution is None:
            self._solution = self._highs.getSolution()
        return self._solution

    def _set(self, options: dict[str, object]) -> None:
        for name, value in options.items():
            self._check(self._highs.setOptionValue(name, value))

    @staticmethod
    def _check(status: object) -> None:
        if status == highspy.HighsStatus.kError:
            raise SolverError(
                "HiGHS refused the problem's data. Look for a coefficient of 1e15 or more, "
                "or a cost or right-hand side of 1e20 or more, and rescale the model."
            )
