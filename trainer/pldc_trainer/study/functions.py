"""Studies whose model is a Python function."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pldc.errors import ModelError
from pldc.model.problem import Problem
from pldc_trainer.progress import Progress, silent
from pldc_trainer.study.sampling import sample_inputs
from pldc_trainer.study.study import Study, declared_vectors, path_of
from pldc_trainer.tracing.calling import Caller, Function, loaded
from pldc_trainer.tracing.function import Span, traced_problem
from pldc_trainer.tracing.scenario_rows import Given, ScenarioRows, scenario_rows

# For state whose output has no two bounds. It starts from zero, and training finds its true range later.
_ANY_STATE = (0.0, 1000.0)


def from_function(
    build: Function,
    parameters: Mapping[str, Any],
    scenarios: Given | None = None,
    first_stage: Sequence[str] = (),
    *,
    progress: Progress = silent,
) -> Problem:
    """Find what each parameter and each scenario moves in the model that a function builds.

    Args:
        build: Called as `build(b, scenario)` with two dicts of numbers. In b, a vector is an array if it has
            a `size`, and a dict if it has an `index`. It returns a Pyomo model, a linopy model, a PyPSA
            network or a CVXPY problem, for that one scenario.
        parameters: As a study's [parameters]: for each name its range, such as (80, 220), or a table.
        scenarios: A dict for each scenario, a dict or a data frame of columns, or a table's path. The key
            "probability" is optional. A plain LP has none.
        first_stage: Patterns (with * and ?) for the names of the variables that are decided first.
        progress: Called with a step's name, the builds made, and 0, since their total is not known.

    Returns:
        The problem, for `solve`, or for `train` with a study that has the same parameters.

    Raises:
        InputError: An argument is bad, the function fails, or its model is not a linear program that is
            linear in the parameters. The message names the parameter and the constraint, or the line.
    """
    study = Study.from_dict({"name": "function", "parameters": parameters})
    if not callable(build):
        raise ModelError(f"expected a function that builds the model, but found a {type(build).__name__}.")
    patterns = [first_stage] if isinstance(first_stage, str) else first_stage
    rows = scenario_rows(scenarios)
    with rows.explaining():
        return _traced(study, build, rows, patterns, progress)


def traced(study: Study, file: str, name: str, progress: Progress) -> Problem:
    """The problem of the function that a study names. This runs the user's code. Raises InputError."""
    table = path_of(study, study.scenario_file) if study.scenario_file else None
    rows = scenario_rows(table, study.sampling.decimal)
    with loaded(path_of(study, file), name) as build, rows.explaining():
        return _traced(study, build, rows, study.first_stage, progress)


def _traced(
    study: Study, build: Function, rows: ScenarioRows, first_stage: Sequence[str], progress: Progress
) -> Problem:
    caller = Caller(build, bool(rows.headings), declared_vectors(study))
    return traced_problem(caller, _spans(study, caller, rows), rows, first_stage, progress)


def _spans(study: Study, caller: Caller, scenarios: ScenarioRows) -> dict[str, Span]:
    """Of the function's parameters. One for which the study itself says what it moves is not among them."""
    own = {
        name: each for name, each in study.parameters.items() if not (each.moves.has_targets or each.spread)
    }
    ends = {name: each.ends for name, each in own.items()}
    if any(each.ends is None and each.follows is None for each in own.values()):
        # The validation rows count too, though they may lie outside the ranges that training takes.
        history = sample_inputs(study).history
        assert history is not None
        seen = dict(zip(study.parameters, np.percentile(history, [0, 100], axis=0).T.tolist(), strict=True))
        ends |= {name: seen[name] for name, each in own.items() if each.follows is None}
    if unranged := [name for name in own if ends[name] is None]:
        b = {name: (ends[name] or [own[name].base or 1.0])[-1] for name in own}
        built = caller(b, scenarios[0], "in its first build")
        bounds = dict(
            zip(built.columns, np.column_stack([built.column_lower, built.column_upper]), strict=True)
        )
        for name in unranged:
            limits = bounds.get(own[name].follows or "", np.array([np.inf]))
            ends[name] = limits.tolist() if np.isfinite(limits).all() else None
    spans = {}
    for name, each in own.items():
        low, high = ends[name] or _ANY_STATE
        spans[name] = Span(
            low, high, each.values, 0.0 if ends[name] is None and each.base is None else each.base
        )
    return spans
