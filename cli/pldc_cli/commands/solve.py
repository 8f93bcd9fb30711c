"""`pldc solve`: one solve of a model."""

from typing import Annotated, Literal

import typer

from pldc.errors import ModelError
from pldc_cli.model_options import DecimalOption, FirstStageOption, ModelArgument, ScenarioFileOption
from pldc_cli.output import JsonFlag, print_json, print_table, results, warn
from pldc_cli.solver_options import ClusterOption, WorkersOption, parse_assignments


def solve(
    model: ModelArgument,
    assignments: Annotated[
        list[str] | None, typer.Option("--set", metavar="ROW=VALUE", help="A new right-hand side.")
    ] = None,
    method: Annotated[Literal["l-shaped", "sd", "extensive", "mean-value"], typer.Option()] = "l-shaped",
    scenarios: Annotated[
        int | None,
        typer.Option(
            min=1, help="Solve a sample of this size. For SD, the size of the out-of-sample estimate."
        ),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="Seeds every draw.")] = 1,
    first_stage: FirstStageOption = None,
    scenario_file: ScenarioFileOption = None,
    decimal: DecimalOption = None,
    workers: WorkersOption = None,
    cluster: ClusterOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Solve a model once, and print the first-stage decision."""
    import pldc_trainer

    rhs = parse_assignments(assignments)
    problem = pldc_trainer.read_model(
        model, first_stage=first_stage or (), scenarios=scenario_file, decimal=decimal
    )
    result = pldc_trainer.solve(
        problem, rhs, method=method, scenarios=scenarios, seed=seed, workers=workers, cluster=cluster
    )
    for warning in result.warnings:
        warn(warning)
    if as_json:
        print_json(result)
    if result.x is None:
        raise ModelError(f"the model is {result.status}{' with these right-hand sides' if rhs else ''}.")
    if as_json:
        return
    results.print(f"{'estimated' if method == 'sd' else 'optimal'} objective: {result.objective:.10g}")
    if (estimate := result.estimate) and estimate.mean is not None:
        results.print(
            f"on {estimate.scenarios:,} fresh scenarios: {estimate.mean:.8g} "
            f"(95% interval {estimate.low:.8g} to {estimate.high:.8g})"
        )
    print_table(("column", "value"), ((name, f"{value:.10g}") for name, value in result.x.items()))
