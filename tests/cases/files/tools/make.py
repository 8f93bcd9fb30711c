"""Have one tool write every model into its folder here, with the optima that it finds in optima.json.

    pip install mip ortools pulp linopy highspy pyscipopt gurobipy     # and GLPK, for glpsol
    for tool in glpk cbc ortools pulp linopy scip gurobi highs; do python make.py $tool; done

Each tool needs a process of its own, because several bring their own copy of HiGHS. The tests only read
the results, which are from GLPK 5.0, python-mip 2.0.2, OR-Tools 9.15, PuLP 3.3.2, linopy 0.10.1,
PySCIPOpt 6.3.0, Gurobi 14.0 and HiGHS 1.16.1.
"""

import json
import sys
from pathlib import Path

from models import MODELS
from writers import WRITERS, CannotStateError


def main(tool):
    folder = Path(__file__).parent / tool
    folder.mkdir(exist_ok=True)
    optima = {}
    for name, model in MODELS.items():
        try:
            optima[name] = WRITERS[tool](model, folder / name)
        except CannotStateError:
            print(f"{tool} cannot state {name}")
    (folder / "optima.json").write_text(json.dumps(optima, indent=2) + "\n")


if __name__ == "__main__":
    main(sys.argv[1])
