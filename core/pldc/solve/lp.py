"""The adapter to HiGHS.

A program keeps its basis between solves, so a re-solve after a small change is quick. It belongs to
one thread at a time.
"""

import math
import os
import tempfile
import time
from dataclasses import dataclass
from enum import Enum
from typing import Any

import highspy
import numpy as np
from scipy.sparse import csc_array, csr_array

from pldc.arrays import Indices, Mask, Matrix, Vector
from pldc.errors import SolverError
from pldc.model.linear_program import LinearProgram
from pldc.solve.certificates import is_descent_ray, is_optimum, recession_program

_ROWWISE, _MINIMISE = 2, 1
DEVEX, PRIMAL_SIMPLEX = 1, 4
_NO_LIMIT = 2**31 - 1
# The interior point method needs tens of iterations. On badly scaled data it can otherwise go on for ever.
_IPM_ITERATIONS = 1000
# How far an "optimal" answer's primal and dual objectives may differ, relatively.
_DUALITY_TOLERANCE = 1e-6
_RESIDUAL_TOLERANCE = 1e-6


class Status(Enum):
    """How a solve ended. `LIMIT` is on time or iterations."""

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
_RETRIES: dict[str, dict[str, object]] = {
    "the same from scratch": {},
    "presolve": {"presolve": "on"},
    "the primal simplex method": {"simplex_strategy": PRIMAL_SIMPLEX},
    "the interior point method": {"solver": "ipm"},
}
_RAY_TOLERANCE = 1e-10


@dataclass(frozen=True, eq=False)
class Failure:
    """An LP that got no verdict, and how each way of solving it ended."""

    program: LinearProgram
    tried: tuple[str, ...]

    def error(self, what: str, where: str = "") -> SolverError:
        """The error for the user, about `what`. The LP is written to a file, which the message names."""
        try:
            handle, path = tempfile.mkstemp(".mps", "pldc-failed-")
            os.close(handle)
            Highs(self.program).write(path)
            kept = f"The LP, as it was scaled for the solver, is in {path}."
        except (OSError, SolverError) as error:
            kept = f"The LP could not be written out ({error})."
        return SolverError(f"HiGHS could not solve {what}{where}. It tried {'; '.join(self.tried)}. {kept}")


def _new_solver() -> Any:
    """HiGHS's own class, which is private to highspy, or else the public wrapper around it.

    The wrapper is slower to make, and its callbacks form a cycle that keeps a model's memory until the
    next collection. This is the only use of a private part of highspy.
    """
    bare = getattr(getattr(highspy, "_core", None), "_Highs", None)
    return bare() if isinstance(bare, type) and issubclass(highspy.Highs, bare) else highspy.Highs()


class Highs:
    """A linear program loaded into the solver.

    With `verify`, every optimum's residuals are computed here from the program. Leave it out only where the
    caller checks the result itself, and the solves are too many to check twice.
    """

    def __init__(
        self,
        program: LinearProgram,
        *,
        tolerance: float = 1e-7,
        presolve: bool = False,
        verify: bool = True,
        **options: object,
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
        self.failure: Failure | None = None
        self._verifies = verify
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

    def delete_rows(self, rows: Indices) -> None:
        self._check(self._highs.deleteRows(len(rows), rows))

    def set_basis(self, is_basic: Mask) -> None:
        """Have the next solve start with these columns, and then rows, in the basis. It is only a hint."""
        kinds, basis = highspy.HighsBasisStatus, highspy.HighsBasis()
        statuses = [kinds.kBasic if each else kinds.kNonbasic for each in is_basic.tolist()]
        columns = self._highs.getNumCol()
        basis.col_status, basis.row_status = statuses[:columns], statuses[columns:]
        self._highs.setBasis(basis)

    def start_as(self, other: "Highs") -> None:
        """Have the next solve start from the basis of a program of the same shape, if that has one."""
        if (basis := other._highs.getBasis()).valid:  # noqa: SLF001
            self._highs.setBasis(basis)

    def forget_basis(self) -> None:
        """Have the next solve start from scratch."""
        self._highs.clearSolver()

    def solve(self, *, deadline: float = math.inf, iterations: int = _NO_LIMIT) -> Status:
        """Solve from the last basis, by `deadline` on the clock of `time.monotonic`.

        A warm re-solve can end as unknown, or with a verdict that is wrong. So "optimal" is held to its
        residuals and "unbounded" to a ray, and a doubtful run is repeated in other ways. If all fail,
        `failure` says how.
        """
        status, doubt = self._run(deadline, iterations)
        doubts = {"its usual method": doubt}
        for way, options in _RETRIES.items():
            if status is not Status.FAILED:
                break
            self.forget_basis()
            self._set(options)
            status, doubts[way] = self._run(deadline, iterations)
            self._set({name: self._options[name] for name in options})
        self.failure = None
        if status is Status.FAILED:
            self.failure = Failure(self.program(), tuple(f"{way} ({doubt})" for way, doubt in doubts.items()))
        return status

    def program(self) -> LinearProgram:
        """The program as it now stands."""
        held = self._highs.getLp()
        entries, shape = held.a_matrix_, (held.num_row_, held.num_col_)
        layout = csr_array if entries.format_ == highspy.MatrixFormat.kRowwise else csc_array
        matrix = layout(
            (np.array(entries.value_, float), np.array(entries.index_, int), entries.start_), shape
        )
        limits = (held.row_lower_, held.row_upper_, held.col_lower_, held.col_upper_)
        return LinearProgram(
            np.array(held.col_cost_), csr_array(matrix), *(np.array(ends, float) for ends in limits)
        )

    def error(self, what: str) -> SolverError:
        """The error for a last solve, of `what`, that had to end at an optimum and did not."""
        ending = self._highs.modelStatusToString(self._highs.getModelStatus()).lower()
        return (self.failure or Failure(self.program(), (f"its usual method ({ending})",))).error(what)

    def write(self, path: str) -> None:
        """Write the program to a file, in the format of its suffix."""
        self._check(self._highs.writeModel(path))

    @property
    def objective(self) -> float:
        return float(self._highs.getObjectiveValue())

    @property
    def iterations(self) -> int:
        """Pivots in the last solve."""
        return int(self._highs.getInfoValue("simplex_iteration_count")[1])

    @property
    def values(self) -> Vector:
        return np.fromiter(self._solved().col_value, float, self._highs.getNumCol())

    @property
    def duals(self) -> Vector:
        """The objective's derivative in each row's right-hand side."""
        return np.fromiter(self._solved().row_dual, float, self._highs.getNumRow())

    def basic_variables(self) -> Indices:
        """The basis in the solver's order: j for column j, and -1 - i for row i."""
        # With an empty matrix the simplex method never ran, and asking for its basis would crash.
        if not self._highs.getNumNz():
            return -1 - np.arange(self._highs.getNumRow())
        status, basic = self._highs.getBasicVariables()
        self._check(status)
        return np.asarray(basic, np.int64)

    def _run(self, deadline: float, iterations: int) -> tuple[Status, str]:
        """The status, and for a run that failed, why."""
        highs = self._highs
        limited = deadline < math.inf or iterations < _NO_LIMIT
        if limited or self._limited:
            remaining = deadline - time.monotonic()
            if remaining <= 0:
                return Status.LIMIT, ""
            # HiGHS counts its time limit over all runs of one object.
            self._set({"time_limit": highs.getRunTime() + remaining, "simplex_iteration_limit": iterations})
            self._limited = limited
        status = self._start()
        if status is Status.OPTIMAL and not self._residuals_hold():
            return Status.FAILED, "an optimum whose residuals are too large"
        if status is Status.UNBOUNDED and not self._has_ray():
            return Status.FAILED, "unbounded, but with no ray to show it"
        return status, highs.modelStatusToString(
            highs.getModelStatus()
        ).lower() if status is Status.FAILED else ""

    def _start(self) -> Status:
        self._solution = None
        self._highs.run()
        if self._highs.getModelStatus() == highspy.HighsModelStatus.kNotset and self._options["threads"]:
            # The caller's own use of HiGHS has fixed the number of threads, and any other is refused.
            self._options["threads"] = 0
            self._set({"threads": 0})
            return self._start()
        if self._options["threads"]:
            # Ours would in turn fix the number for the caller's own solves in this thread.
            self._highs.resetGlobalScheduler(True)
        return _STATUSES.get(self._highs.getModelStatus(), Status.FAILED)

    def _has_ray(self) -> bool:
        program = self.program()
        return not np.isfinite([program.lower, program.upper]).all() and has_descent_ray(program)

    def _residuals_hold(self) -> bool:
        """HiGHS's own figures are quick to read, but they are absolute, and a huge cost can exceed them."""
        if not self._verifies and self._reported_residuals_hold():
            return True
        return is_optimum(self.program(), self.values, self.duals)

    def _reported_residuals_hold(self) -> bool:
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


def has_descent_ray(program: LinearProgram) -> bool:
    """Whether a feasible point of the program could move for ever at a falling cost."""
    directions = recession_program(program)
    highs = Highs(directions, tolerance=_RAY_TOLERANCE, verify=False)
    return highs.solve() is Status.OPTIMAL and is_descent_ray(directions, highs.values)
