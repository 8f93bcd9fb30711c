"""HiGHS as a peer. It is called directly, and its status is read, but none of its residuals."""

import highspy
import numpy as np
from scipy.sparse import csr_array, eye_array, hstack, vstack

from pldc import Policy, SolverError
from pldc.arrays import Vector
from pldc.model.linear_program import LinearProgram
from pldc.solve.direct import extensive_program
from pldc.solve.lp import DEVEX
from pldc.solve.master.program import ONE_WEIGHT, cut_rows, master_program
from pldc_trainer.parallel.solver import Solver


class Resolver:
    """An LP whose first columns are x, and in which b is a run of fixed columns."""

    def __init__(self, program: LinearProgram, decisions: int, fixed: range, *, hot: bool = True) -> None:
        self._highs, self._hot = highspy.Highs(), False
        self._decisions, self._fixed = decisions, np.array(fixed, np.int32)
        self._highs.setOptionValue("output_flag", False)
        matrix = program.matrix
        self._highs.passModel(
            *(matrix.shape[1], matrix.shape[0], matrix.nnz, 2, 1, 0.0),
            *(program.cost, program.lower, program.upper, program.row_lower, program.row_upper),
            *(matrix.indptr, matrix.indices, matrix.data, np.zeros(matrix.shape[1], np.int32)),
        )
        if hot:
            self.keep_basis()

    def __call__(self, b: Vector) -> list[float]:
        if not self._hot:
            self._highs.clearSolver()
        self._highs.changeColsBounds(len(b), self._fixed, b, b)
        self._highs.run()
        if (status := self._highs.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
            raise SolverError(f"HiGHS ended as {status.name} at {b.tolist()}, so its time means nothing.")
        return self._highs.getSolution().col_value[: self._decisions]

    def keep_basis(self) -> None:
        """Exact steepest-edge weights, the default, can take longer to set up than a restart to finish."""
        self._hot = True
        self._highs.setOptionValue("simplex_dual_edge_weight_strategy", DEVEX)


def whole_master(policy: Policy) -> LinearProgram:
    """The policy's own pruned master, over (x, b, η)."""
    guard = policy.data.guard
    program = master_program(guard.first, guard.cost)
    rows, lower, upper = cut_rows(guard.cuts, ONE_WEIGHT)
    if guard.cuts.bound_recourse:
        program.lower[-1], program.upper[-1] = -np.inf, np.inf
    matrix = csr_array(vstack([program.matrix, csr_array(rows)]))
    ends = np.concatenate([program.row_lower, lower]), np.concatenate([program.row_upper, upper])
    return LinearProgram(program.cost, matrix, *ends, program.lower, program.upper)


def hot_master(policy: Policy) -> Resolver:
    n = len(policy.outputs)
    return Resolver(whole_master(policy), n, range(n, n + len(policy.parameters)))


def extensive(solver: Solver) -> Resolver:
    m = len(solver.stages.parameters)
    program = extensive_program(solver.stages, solver.recourse.scenarios, np.zeros(m))
    end = len(program.cost) - 1
    return Resolver(program, solver.stages.first.size, range(end - m, end), hot=False)


def projection(policy: Policy) -> Resolver:
    """The feasible x nearest to a guess, in the 1-norm. Its input is b and then the guess."""
    first = policy.data.guard.first
    n, m, identity = first.size, first.parameter_count, eye_array(first.size)
    matrix = vstack(
        [
            hstack([first.matrix, csr_array((len(first.rows), 3 * n))]),
            hstack([identity, csr_array((n, m)), -identity, -identity, identity]),
        ]
    )
    program = LinearProgram(
        np.concatenate([np.zeros(2 * n + m), np.ones(2 * n)]),
        csr_array(matrix),
        np.concatenate([first.row_lower, np.zeros(n)]),
        np.concatenate([first.row_upper, np.zeros(n)]),
        np.concatenate([first.lower, np.zeros(m + 3 * n)]),
        np.concatenate([first.upper, np.full(m + 3 * n, np.inf)]),
    )
    return Resolver(program, n, range(n, 2 * n + m))
