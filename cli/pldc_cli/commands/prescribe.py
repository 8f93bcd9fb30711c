"""`pldc prescribe`: answers without a server."""

from pathlib import Path
from typing import Annotated, Any

import typer

import pldc
from pldc.errors import InputError
from pldc_cli.input_table import read_inputs, read_scenarios
from pldc_cli.model_options import DecimalOption
from pldc_cli.output import JsonFlag, print_json, print_table, results, warn
from pldc_cli.policy_reference import load_policy
from pldc_cli.solver_options import InputOption, parse_assignments


def prescribe(
    reference: Annotated[str, typer.Argument(metavar="POLICY[@VERSION]", help="Or a .pldc file.")],
    assignments: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="NAME=VALUE", help="A parameter's value, or a vector's, as 0.2,0.3,0.1."
        ),
    ] = None,
    input_file: InputOption = None,
    scenario_file: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table of scenarios, in place of the version's.")
    ] = None,
    decimal: DecimalOption = None,
    no_repair: Annotated[
        bool, typer.Option("--no-repair", help="Give φ(b), whether it passes or not.")
    ] = False,
    prices: Annotated[bool, typer.Option("--prices", help="Add each parameter's marginal cost.")] = False,
    prove: Annotated[
        bool | None,
        typer.Option(
            "--prove/--no-prove",
            help="Answers are proven, unless --no-prove declines that. --prove gives the exact true cost.",
        ),
    ] = None,
    gap: Annotated[
        float | None, typer.Option(help="The proof's relative gap; by default the version's tolerance.")
    ] = None,
    timeout: Annotated[
        float | None,
        typer.Option(min=0, help="Seconds for all the answers; for proofs, 10 a row by default."),
    ] = None,
    recourse: Annotated[
        list[str] | None,
        typer.Option(metavar="PATTERN", help="Second-stage columns to report."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Answer for one b, or for each row of a table. Act only on answers whose status is ok."""
    if bool(assignments) == bool(input_file):
        raise InputError("give either --set NAME=VALUE for each parameter, or --input FILE.")
    if no_repair and (prove or recourse or (gap is not None and prove is None)):
        raise InputError("a proof improves the answer, which --no-repair forbids. Leave one of them out.")
    options: dict[str, Any] = {"repair": not no_repair, "prices": prices}
    options |= {"prove": prove, "gap": gap, "recourse": recourse}
    policy = load_policy(reference)
    b = parse_assignments(assignments, policy.parameters)
    if scenario_file:
        options["scenarios"] = read_scenarios(scenario_file, policy.record, decimal)
    if input_file:
        rows = read_inputs(input_file, policy.parameters, decimal, skip_blank_rows=False)
        answers = list(policy.prescribe_batch(rows, timeout=timeout, **options))
    else:
        answers = [policy.prescribe(b, timeout=timeout, **options)]
    if failed := sum(answer.status != "ok" for answer in answers):
        warn(f"{failed:,} of {len(answers):,} answers do not have the status ok.")
    if outside := {name for answer in answers for name in answer.out_of_range}:
        warn(f"outside the trained range: {', '.join(sorted(outside))}")
    if as_json:
        for answer in answers:
            print_json(answer.to_dict())
    elif input_file:
        _print_rows(policy, answers, prices)
    else:
        _print_answer(answers[0])


def _print_answer(answer: "pldc.Answer") -> None:
    eta = "" if answer.eta is None else f", of which {answer.eta:.8g} is recourse"
    status = f"{answer.status} ({answer.cause})" if answer.cause else answer.status
    results.print(
        f"{status}, from {answer.source}: estimated objective {answer.estimated_objective:.8g}{eta}"
    )
    if proof := answer.proof:
        passes = "1 pass" if proof.passes == 1 else f"{proof.passes} passes"
        is_stored = answer.proven_ahead
        results.print(
            f"proof: true objective {'no worse than ' * is_stored}{_figure(proof.objective)}, "
            f"bound {_figure(proof.bound)}, gap {_figure(proof.gap, 2)}, "
            + ("made in training" if is_stored else f"after {passes} over the scenarios")
        )
    tables = {
        ("column", "value"): answer.x,
        ("parameter", "marginal cost"): answer.prices,
        ("violated", "by"): answer.violations,
    }
    for header, values in tables.items():
        if values:
            print_table(header, ((name, f"{value:.8g}") for name, value in values.items()))
    if summaries := answer.recourse:
        rows = ((name, *map(_figure, (each.mean, each.min, each.max))) for name, each in summaries.items())
        print_table(("second stage", "mean", "min", "max"), rows)


def _print_rows(policy: "pldc.Policy", answers: list["pldc.Answer"], prices: bool) -> None:
    proven = ("true_objective", "bound", "gap", "passes") if any(answer.proof for answer in answers) else ()
    with_marginal_cost = policy.parameters if prices else ()
    reported = next((answer.recourse for answer in answers if answer.recourse), {})
    summaries = [(name, figure) for name in reported for figure in ("mean", "min", "max")]

    def row(answer: "pldc.Answer") -> list[str]:
        proof, slopes, recourse = answer.proof, answer.prices or {}, answer.recourse
        numbers = [
            answer.estimated_objective,
            *((proof.objective, proof.bound, proof.gap, proof.passes) if proof else [None] * len(proven)),
            *answer.x.values(),
            *(slopes.get(name) for name in with_marginal_cost),
            *(getattr(recourse[name], figure) if recourse else None for name, figure in summaries),
        ]
        return [answer.status, answer.source, *map(_figure, numbers)]

    header = [
        *("status", "source", "objective", *proven, *policy.outputs),
        *(f"price:{name}" for name in with_marginal_cost),
        *(f"{figure}:{name}" for name, figure in summaries),
    ]
    print_table(header, map(row, answers))


def _figure(number: float | None, digits: int = 8) -> str:
    return "-" if number is None else f"{number:.{digits}g}"
