"""`pldc prescribe`: answers without a server."""

from typing import TYPE_CHECKING, Annotated

import typer

from pldc.errors import InputError
from pldc_cli.model_options import DecimalOption
from pldc_cli.output import JsonFlag, print_json, print_table, results, warn
from pldc_cli.policy_reference import load_policy
from pldc_cli.solver_options import InputOption, parse_assignments

if TYPE_CHECKING:
    from pldc import Answer


def prescribe(
    reference: Annotated[str, typer.Argument(metavar="POLICY[@VERSION]", help="Or a .pldc file.")],
    assignments: Annotated[
        list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="A parameter's value.")
    ] = None,
    input_file: InputOption = None,
    decimal: DecimalOption = None,
    no_repair: Annotated[
        bool, typer.Option("--no-repair", help="Give φ(b), whether it passes or not.")
    ] = False,
    prices: Annotated[bool, typer.Option("--prices", help="Add each parameter's marginal cost.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Answer for one b, or for each row of a table. Act only on answers whose status is ok."""
    from pldc.tables import read_columns

    if bool(assignments) == bool(input_file):
        raise InputError("give either --set NAME=VALUE for each parameter, or --input FILE.")
    b = parse_assignments(assignments)
    policy = load_policy(reference)
    if input_file:
        rows = read_columns(input_file, policy.parameters, decimal=decimal)
        answers = list(policy.prescribe_batch(rows, repair=not no_repair, prices=prices))
    else:
        answers = [policy.prescribe(b, repair=not no_repair, prices=prices)]
    if failed := sum(answer.status != "ok" for answer in answers):
        warn(f"{failed:,} of {len(answers):,} answers do not have the status ok.")
    if outside := {name for answer in answers for name in answer.out_of_range}:
        warn(f"outside the trained range: {', '.join(sorted(outside))}")
    if as_json:
        for answer in answers:
            print_json(answer.to_dict())
    elif input_file:
        priced = policy.parameters if prices else ()
        header = ("status", "source", "objective", *policy.outputs, *(f"price:{name}" for name in priced))
        print_table(header, (_row(answer) for answer in answers))
    else:
        _print_answer(answers[0])


def _print_answer(answer: "Answer") -> None:
    eta = "" if answer.eta is None else f", of which {answer.eta:.8g} is recourse"
    results.print(
        f"{answer.status}, from {answer.source}: estimated objective {answer.estimated_objective:.8g}{eta}"
    )
    tables = {
        ("column", "value"): answer.x,
        ("parameter", "price"): answer.prices,
        ("violated", "by"): answer.violations,
    }
    for header, values in tables.items():
        if values:
            print_table(header, ((name, f"{value:.8g}") for name, value in values.items()))


def _row(answer: "Answer") -> list[str]:
    numbers = [answer.estimated_objective, *answer.x.values(), *(answer.prices or {}).values()]
    return [answer.status, answer.source, *(f"{number:.8g}" for number in numbers)]
