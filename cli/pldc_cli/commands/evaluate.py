"""`pldc evaluate`: true gaps of stored versions on new inputs."""

from typing import Annotated

import msgspec
import typer

from pldc_cli.input_table import read_inputs
from pldc_cli.model_options import DecimalOption
from pldc_cli.output import JsonFlag, print_json, results, warn
from pldc_cli.policy_reference import load_policy
from pldc_cli.progress import shown_progress
from pldc_cli.scores import print_evaluation
from pldc_cli.solver_options import ClusterOption, InputOption, WorkersOption


def evaluate(
    references: Annotated[list[str], typer.Argument(metavar="POLICY[@VERSION]...")],
    input_file: InputOption = None,
    decimal: DecimalOption = None,
    count: Annotated[int, typer.Option(min=1, help="Without --input, how many inputs to draw.")] = 200,
    seed: Annotated[int, typer.Option(min=0, help="Seeds those draws.")] = 1,
    across_ranges: Annotated[
        bool, typer.Option("--across-ranges", help="Draw uniformly from the ranges, not as the study does.")
    ] = False,
    workers: WorkersOption = None,
    cluster: ClusterOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Score one or more versions on the same inputs, against true optima."""
    import pldc_trainer
    from pldc_trainer.evaluating import have_the_same_costs

    policies = [load_policy(reference) for reference in references]
    inputs = read_inputs(input_file, policies[0].parameters, decimal) if input_file else None
    with shown_progress() as progress:
        evaluations = pldc_trainer.evaluate(
            policies,
            inputs,
            count=count,
            seed=seed,
            across_ranges=across_ranges,
            workers=workers,
            cluster=cluster,
            progress=progress,
        )
    if not have_the_same_costs(policies):
        warn("the versions differ in model or scenarios. Each is judged on its own, so gaps do not compare.")
    for policy, evaluation in zip(policies, evaluations, strict=True):
        label = f"{policy.name}@{policy.version}" if policy.version else policy.name
        if left_out := (count if inputs is None else len(inputs)) - evaluation.count:
            warn(f"{label}: the model is infeasible at {left_out:,} of the inputs, which are left out.")
        if as_json:
            print_json(
                {"policy": policy.name, "version": policy.version, **msgspec.structs.asdict(evaluation)}
            )
        else:
            results.print(f"{label} on {evaluation.count:,} inputs:")
            print_evaluation(evaluation)
