"""One function for each tool: state a model in it, write its files, and return the optimum that it finds.

Each takes the model and the files' stem. The optimum comes from the model in memory, not from a file.
"""

import gzip
import subprocess
from math import inf
from pathlib import Path


class CannotStateError(Exception):
    """The tool has no way to state the model."""


def finite(value):
    return None if abs(value) == inf else value


def one_sided(model):
    """Each row as (name, terms, sense, right-hand side), a ranged row as two."""
    for row in model.rows:
        if row.lower == row.upper:
            yield row.name, row.terms, "==", row.lower
            continue
        if row.lower > -inf:
            yield row.name, row.terms, ">=", row.lower
        if row.upper < inf:
            yield row.name + ("_up" if row.lower > -inf else ""), row.terms, "<=", row.upper


def compare(left, sense, right):
    return left == right if sense == "==" else left >= right if sense == ">=" else left <= right


def refuse_semi_continuous(model):
    if any(column.kind == "semi-continuous" for column in model.columns):
        raise CannotStateError


def glpk(model, stem):
    """Through GLPK's own format, which holds any name and a constant as they are."""
    refuse_semi_continuous(model)

    def ends(lower, upper):
        if lower == upper:
            return f"s {lower}"
        kinds = {(True, True): "d", (True, False): "l", (False, True): "u", (False, False): "f"}
        return " ".join([kinds[lower > -inf, upper < inf], *(str(e) for e in (lower, upper) if abs(e) < inf)])

    at = {column.name: j for j, column in enumerate(model.columns, 1)}
    cells = [f"a {i} {at[name]} {v}" for i, row in enumerate(model.rows, 1) for name, v in row.terms.items()]
    sense = "max" if model.maximize else "min"
    lines = [f"p mip {sense} {len(model.rows)} {len(at)} {len(cells)}", *cells, f"a 0 0 {model.constant}"]
    for i, row in enumerate(model.rows, 1):
        lines += [f"i {i} {ends(row.lower, row.upper)}", f"n i {i} {row.name.replace(' ', '_')}"]
    for j, column in enumerate(model.columns, 1):
        kind = "c" if column.kind == "continuous" else "i"
        lines += [f"j {j} {kind} {ends(column.lower, column.upper)}", f"a 0 {j} {column.cost}"]
        lines.append(f"n j {j} {column.name.replace(' ', '_')}")
    files = ["--wlp", f"{stem}.lp", "--wmps", f"{stem}.fixed.mps", "--wfreemps", f"{stem}.mps"]
    command = ["glpsol", "--glp", "/dev/stdin", *files, "-w", f"{stem}.solution"]
    subprocess.run(command, input="\n".join([*lines, "e\n"]), text=True, capture_output=True, check=True)
    solution = Path(f"{stem}.solution")
    summary = next(line for line in solution.read_text().splitlines() if line.startswith("s "))
    solution.unlink()
    return float(summary.split()[-1])


def cbc(model, stem):
    import mip

    refuse_semi_continuous(model)
    made = mip.Model(solver_name="CBC")
    made.verbose = 0
    x = {c.name: made.add_var(c.name, c.lower, c.upper, var_type=c.kind[0].upper()) for c in model.columns}
    for name, terms, sense, rhs in one_sided(model):
        made.add_constr(compare(mip.xsum(v * x[n] for n, v in terms.items()), sense, rhs), name)
    total = mip.xsum(c.cost * x[c.name] for c in model.columns) + model.constant
    made.objective = mip.maximize(total) if model.maximize else mip.minimize(total)
    made.write(f"{stem}.lp")
    made.write(f"{stem}.mps")
    for packed in stem.parent.glob(f"{stem.name}.mps*.gz"):
        Path(f"{stem}.mps").write_bytes(gzip.decompress(packed.read_bytes()))
        packed.unlink()
    made.optimize()
    return made.objective_value


def ortools(model, stem):
    from ortools.linear_solver import pywraplp

    refuse_semi_continuous(model)
    made = pywraplp.Solver.CreateSolver("SCIP")
    x = {c.name: made.Var(c.lower, c.upper, c.kind != "continuous", c.name) for c in model.columns}
    for row in model.rows:
        constraint = made.RowConstraint(row.lower, row.upper, row.name)
        for name, value in row.terms.items():
            constraint.SetCoefficient(x[name], value)
    for column in model.columns:
        made.Objective().SetCoefficient(x[column.name], column.cost)
    made.Objective().SetOffset(model.constant)
    made.Objective().SetOptimizationDirection(model.maximize)
    Path(f"{stem}.lp").write_text(made.ExportModelAsLpFormat(False))
    Path(f"{stem}.mps").write_text(made.ExportModelAsMpsFormat(False, False))
    made.Solve()
    return made.Objective().Value()


def pulp(model, stem):
    import pulp

    refuse_semi_continuous(model)
    made = pulp.LpProblem("model", pulp.LpMaximize if model.maximize else pulp.LpMinimize)
    x = {
        c.name: pulp.LpVariable(c.name, finite(c.lower), finite(c.upper), c.kind.title())
        for c in model.columns
    }
    made += pulp.lpSum(c.cost * x[c.name] for c in model.columns) + model.constant
    for name, terms, sense, rhs in one_sided(model):
        made += compare(pulp.lpSum(v * x[n] for n, v in terms.items()), sense, rhs), name
    made.writeLP(f"{stem}.lp")
    made.writeMPS(f"{stem}.mps")
    made.solve(pulp.HiGHS(msg=False))
    return made.objective.valueOrDefault()


def linopy(model, stem):
    """The names are labels along a dimension, as PyPSA's are. MPS files come from HiGHS."""
    import linopy
    import pandas as pd

    if model.constant:
        raise CannotStateError
    made, x = linopy.Model(), {}
    for at, c in enumerate(model.columns):
        kind = {} if c.kind == "continuous" else {c.kind.replace("-", "_"): True}
        ends = {} if c.kind == "binary" else {"lower": c.lower, "upper": c.upper}
        index = pd.Index([c.name], name=f"d{at}")
        x[c.name] = made.add_variables(coords=[index], name=f"p{at}", **ends, **kind).sum()
    for name, terms, sense, rhs in one_sided(model):
        if terms:
            made.add_constraints(compare(sum(v * x[n] for n, v in terms.items()), sense, rhs), name=name)
    made.add_objective(
        sum(c.cost * x[c.name] for c in model.columns), sense="max" if model.maximize else "min"
    )
    made.to_file(Path(f"{stem}.lp"), explicit_coordinate_names=True, progress=False)
    made.to_file(Path(f"{stem}.mps"), explicit_coordinate_names=True, progress=False)
    made.solve("highs", output_flag=False)
    return made.objective.value


def scip(model, stem):
    import pyscipopt

    refuse_semi_continuous(model)
    made = pyscipopt.Model()
    made.hideOutput()
    x = {
        c.name: made.addVar(c.name, c.kind[0].upper(), finite(c.lower), finite(c.upper))
        for c in model.columns
    }
    for row in model.rows:
        total = pyscipopt.quicksum(v * x[n] for n, v in row.terms.items())
        made.addCons(pyscipopt.ExprCons(total, finite(row.lower), finite(row.upper)), row.name)
    total = pyscipopt.quicksum(c.cost * x[c.name] for c in model.columns) + model.constant
    made.setObjective(total, "maximize" if model.maximize else "minimize")
    made.writeProblem(f"{stem}.lp", verbose=False)
    made.writeProblem(f"{stem}.mps", verbose=False)
    made.optimize()
    return made.getObjVal()


def gurobi(model, stem):
    import gurobipy

    made = gurobipy.Model(env=gurobipy.Env(params={"OutputFlag": 0}))
    x = {c.name: made.addVar(c.lower, c.upper, c.cost, c.kind[0].upper(), c.name) for c in model.columns}
    for name, terms, sense, rhs in one_sided(model):
        made.addLConstr(gurobipy.quicksum(v * x[n] for n, v in terms.items()), sense[0], rhs, name)
    made.ObjCon, made.ModelSense = model.constant, -1 if model.maximize else 1
    made.write(f"{stem}.lp")
    made.write(f"{stem}.mps")
    made.optimize()
    return made.ObjVal


def highs(model, stem):
    import highspy

    made = highspy.Highs()
    made.silent()
    kinds = {"continuous": 0, "integer": 1, "binary": 1, "semi-continuous": 2}
    at = {column.name: j for j, column in enumerate(model.columns)}
    for j, column in enumerate(model.columns):
        made.addCol(column.cost, column.lower, column.upper, 0, [], [])
        made.passColName(j, column.name)
        made.changeColIntegrality(j, highspy.HighsVarType(kinds[column.kind]))
    for i, row in enumerate(model.rows):
        made.addRow(
            row.lower, row.upper, len(row.terms), [at[n] for n in row.terms], list(row.terms.values())
        )
        made.passRowName(i, row.name)
    made.changeObjectiveOffset(model.constant)
    made.changeObjectiveSense(highspy.ObjSense.kMaximize if model.maximize else highspy.ObjSense.kMinimize)
    made.writeModel(f"{stem}.lp")
    made.writeModel(f"{stem}.mps")
    made.run()
    return made.getObjectiveValue()


WRITERS = {writer.__name__: writer for writer in (glpk, cbc, ortools, pulp, linopy, scip, gurobi, highs)}
