"""A function's extensive form, built and solved in its own tool. It shares no code with pldc."""

import csv
import runpy
from fnmatch import fnmatchcase


def function_in(path):
    return runpy.run_path(str(path))["build"]


def scenarios_in(path):
    """Each scenario's probability and numbers."""
    with path.open(newline="") as file:
        rows = [{k: float(v) for k, v in row.items() if k != "scenario"} for row in csv.DictReader(file)]
    return [(row.pop("probability", 1 / len(rows)), row) for row in rows]


def by_pyomo(build, b, scenarios, pattern):
    import pyomo.environ as pyo

    whole, total, copies = pyo.ConcreteModel(), 0, []
    for number, (probability, scenario) in enumerate(scenarios):
        part = build(b, scenario)
        [objective] = part.component_data_objects(pyo.Objective)
        objective.deactivate()
        total += probability * objective.expr
        copies.append([v for v in part.component_data_objects(pyo.Var) if fnmatchcase(v.name, pattern)])
        whole.add_component(f"scenario{number}", part)
    whole.same = pyo.ConstraintList()
    for first, *others in zip(*copies, strict=True):
        for other in others:
            whole.same.add(other == first)
    whole.total = pyo.Objective(expr=total, sense=objective.sense)
    pyo.assert_optimal_termination(pyo.SolverFactory("highs").solve(whole))
    return pyo.value(whole.total)


def by_cvxpy(build, b, scenarios, name):
    import cvxpy as cp

    parts = [build(b, scenario) for _, scenario in scenarios]
    total = sum(share * part for (share, _), part in zip(scenarios, parts, strict=True))
    same = [part.var_dict[name] == parts[0].var_dict[name] for part in parts[1:]]
    return cp.Problem(total.objective, total.constraints + same).solve(cp.SCIPY)


def by_pypsa(build, b, scenarios):
    """One network with a copy of each component for each scenario. The first snapshot is the first stage."""
    import pypsa

    parts = [build(b, scenario) for _, scenario in scenarios]
    whole = pypsa.Network(snapshots=parts[0].snapshots)
    whole.add("Carrier", "AC")
    for number, ((share, _), part) in enumerate(zip(scenarios, parts, strict=True)):
        for kind in ("Bus", "Line", "Load", "Generator", "StorageUnit"):
            component = part.components[kind]
            inputs = component.defaults.index[component.defaults.status.str.startswith("Input")]
            for name, static in component.static.iterrows():
                given = {key: static[key] for key in inputs if key in static}
                given |= {key: table[name] for key, table in component.dynamic.items() if name in table}
                given |= {key: f"{given[key]} {number}" for key in ("bus", "bus0", "bus1") if key in given}
                given |= {key: share * given[key] for key in ("marginal_cost",) if key in given}
                whole.add(kind, f"{name} {number}", **given)
    model = whole.optimize.create_model(include_objective_constant=False)
    for family in model.variables:
        now = model.variables[family].isel(snapshot=0)
        names = list(now.indexes["name"])
        for name in names:
            if not name.endswith(" 0"):
                first = name.rpartition(" ")[0] + " 0"
                model.add_constraints(now.sel(name=name, drop=True) - now.sel(name=first, drop=True) == 0)
    assert model.solve("highs", io_api="direct", output_flag=False)[1] == "optimal"
    return model.objective.value
