"""Runs in the peers' own environment: python outside.py network|ppopt IN.npz OUT.npz"""

import sys
import time
import warnings

import numpy as np
from numpy.lib.npyio import NpzFile


def network(data: NpzFile) -> dict[str, np.ndarray]:
    """Two hidden layers of 64, on standardised inputs and outputs."""
    from sklearn.neural_network import MLPRegressor

    model = MLPRegressor(hidden_layer_sizes=(64, 64), max_iter=300, tol=1e-6, random_state=0)
    model.fit(data["inputs"], data["outputs"])
    return {f"w{k}": w for k, w in enumerate(model.coefs_)} | {
        f"b{k}": b for k, b in enumerate(model.intercepts_)
    }


def ppopt(data: NpzFile) -> dict[str, np.ndarray]:
    """The explicit solution of the master over the box of ranges, looked up by PPOPT's compiled search."""
    from ppopt.mp_solvers.solve_mpqp import mpqp_algorithm, solve_mpqp
    from ppopt.mplp_program import MPLP_Program
    from ppopt.solver import Solver
    from ppopt.upop.point_location import PointLocation

    size, m = len(data["c"]), len(data["low"])
    program = MPLP_Program(
        *(data["A"], data["b"][:, None], data["c"][:, None], np.zeros((size, m))),
        *(
            np.vstack([np.eye(m), -np.eye(m)]),
            np.concatenate([data["high"], -data["low"]])[:, None],
            data["F"],
        ),
        equality_indices=list(range(int(data["equalities"]))),
        solver=Solver({"lp": "glpk", "qp": "quadprog"}),
    )
    location = PointLocation(solve_mpqp(program, mpqp_algorithm.geometric))
    points = [np.ascontiguousarray(b[:, None]) for b in data["inputs"]]
    location.evaluate(points[0])
    answers, seconds = np.full((len(points), size), np.nan), np.empty(len(points))
    for row, b in enumerate(points):
        start = time.perf_counter()
        found = location.evaluate(b)
        seconds[row] = time.perf_counter() - start
        if found is not None:
            answers[row] = found.ravel()
    return {"answers": answers, "seconds": seconds}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    np.savez(sys.argv[3], **{"network": network, "ppopt": ppopt}[sys.argv[1]](np.load(sys.argv[2])))
