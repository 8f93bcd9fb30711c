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
    from ppopt.mp_solvers import mpqp_geometric
    from ppopt.mplp_program import MPLP_Program
    from ppopt.solution import Solution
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
    points = [np.ascontiguousarray(b[:, None]) for b in data["inputs"]]
    # PPOPT's own search for a first region fails on these masters, and its exploration stops short or
    # keeps a basis that is not optimal. So it is started anew from each training point that it gets wrong.
    solution = Solution(program, [], is_overlapping=True)
    for b in data["starts"][:, :, None]:
        found, known_y = program.solve_theta(b), solution.evaluate(b)
        if found is None or found.active_set.size != size:
            continue
        if known_y is None or program.evaluate_objective(known_y, b) > found.obj + 1e-6 * abs(found.obj):
            known = [sorted(region.active_set) for region in solution.critical_regions]
            regions = mpqp_geometric.solve(program, found.active_set.tolist()).critical_regions
            solution.critical_regions += [r for r in regions if sorted(r.active_set) not in known]
    if not solution.critical_regions:
        sys.exit("every start is degenerate")
    location = PointLocation(solution)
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
