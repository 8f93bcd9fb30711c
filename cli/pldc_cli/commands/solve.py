"""`pldc solve`: one solve of a model."""

from typing import TYPE_CHECKING, Annotated, Literal

import typer

from pldc.errors import ModelError
from pldc_cli.model_options import (
    DecimalOption,
    FirstStageOption,
    ModelArgument,
    ScenarioFileOption,
    read_model_or_study,
)
from pldc_cli.output import JsonFlag, messages, print_json, print_table, results, warn
from pldc_cli.progress import shown_status
from pldc_cli.solver_options import ClusterOption, WorkersOption, parse_assignments

if TYPE_CHECKING:
    from pldc.model.risk import Risk
    from pldc_trainer.solving import Result


def solve(
    model: ModelArgument,
    assignments: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="NAME=VALUE", help="A row's right-hand side, or a study's parameter or vector."
        ),
    ] = None,
    method: Annotated[
        Literal["l-shaped", "sd", "extensive", "mean-value"] | None,
        typer.Option(help="By default the study's, or l-shaped, which is Benders decomposition."),
    ] = None,
    scenarios: Annotated[
        int | None,
        typer.Option(
            min=1, help="Solve a sample of this size. For SD, the size of the out-of-sample estimate."
        ),
    ] = None,
    seed: Annotated[
        int | None, typer.Option(min=0, help="Seeds every draw. By default the study's, or 1.")
    ] = None,
    risk_level: Annotated[
        float | None,
        typer.Option(metavar="SHARE", help="The level of the recourse's CVaR, such as 0.95, as in [risk]."),
    ] = None,
    risk_weight: Annotated[
        float | None,
        typer.Option(metavar="SHARE", help="The weight of that CVaR beside the mean, from 0 to 1."),
    ] = None,
    value: Annotated[
        bool,
        typer.Option(
            "--value", help="Also find the values of the stochastic solution and of perfect information."
        ),
    ] = False,
    first_stage: FirstStageOption = None,
    scenario_file: ScenarioFileOption = None,
    decimal: DecimalOption = None,
    workers: WorkersOption = None,
    cluster: ClusterOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Solve a model or a study once, and print the first-stage decision."""
    from pldc.model.parameters import Moves, ParameterMap
    from pldc_trainer.parallel.executor import Executor
    from pldc_trainer.solving import Approach, approach_of, solve_at
    from pldc_trainer.study.setting_up import parameters_of, with_risk
    from pldc_trainer.study.study import check_values, checked_risk

    with shown_status("Reading the model") as tell:
        problem, study = read_model_or_study(
            model,
            first_stage,
            scenario_file,
            decimal,
            lambda step, done, total: tell(f"{step}: {done:,} of {total:,}"),
        )
        values = parse_assignments(assignments, tuple(study.parameters) if study else ())
        options = {"level": risk_level, "weight": risk_weight}
        if given := {key: share for key, share in options.items() if share is not None}:
            own = study.risk.model_dump() if study and study.risk else {}
            problem = with_risk(problem, checked_risk(own | given))
        if study:
            check_values(study, values)
            parameters, approach = parameters_of(study, problem), approach_of(study, method, scenarios, seed)
        else:
            parameters = ParameterMap.of(problem.core, dict.fromkeys(values, Moves()))
            approach = Approach(method or "l-shaped", scenarios, 1 if seed is None else seed)
        with Executor(workers, cluster) as executor:
            result = solve_at(problem, parameters, values, approach._replace(value=value), executor, tell)
    if unset := len(parameters.names) - len(values):
        messages.print(
            f"Parameters that were not set are at their base: {unset:,} of {len(parameters.names):,}."
        )
    for warning in result.warnings:
        warn(warning)
    if as_json:
        print_json(result)
    if result.x is None:
        where = " at these parameters" if study else " with these right-hand sides" if values else ""
        reason = f": {result.reason}" if result.reason else ""
        raise ModelError(f"the model is {result.status}{where}{reason}.")
    if not as_json:
        _print_result(result, "estimated" if approach.method == "sd" else "optimal", problem.risk)


def _print_result(result: "Result", kind: str, risk: "Risk | None") -> None:
    assert result.x is not None
    results.print(f"{kind} objective: {result.objective:.10g}")
    if risk:
        results.print(f"The recourse counts as {risk}.")
    for name, worth in (
        ("the stochastic solution (VSS)", result.vss),
        ("perfect information (EVPI)", result.evpi),
    ):
        if worth is not None:
            results.print(f"value of {name}: {worth:.8g}")
    if (estimate := result.estimate) and estimate.mean is not None:
        results.print(
            f"on {estimate.scenarios:,} fresh scenarios: {estimate.mean:.8g} "
            f"(95% interval {estimate.low:.8g} to {estimate.high:.8g})"
        )
    print_table(("column", "value"), ((name, f"{amount:.10g}") for name, amount in result.x.items()))
