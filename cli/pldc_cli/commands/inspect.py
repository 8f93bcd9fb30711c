"""`pldc inspect`: what a model or a study holds."""

from typing import TYPE_CHECKING, Annotated

import msgspec
import typer

from pldc_cli.model_options import (
    DecimalOption,
    FirstStageOption,
    ModelArgument,
    ScenarioFileOption,
    read_model_or_study,
)
from pldc_cli.output import JsonFlag, print_json, print_table, results, warn
from pldc_cli.progress import shown_progress

if TYPE_CHECKING:
    from pldc_trainer.formats.summary import RowSummary
    from pldc_trainer.study.summary import ParameterSummary

_ROWS_SHOWN = 20
_MOVES_SHOWN = 3
_KINDS = {
    "rhs": "right-hand sides",
    "matrix": "coefficients",
    "cost": "costs",
    "lower": "lower bounds",
    "upper": "upper bounds",
    "weight": "weights on rows",
    "lower weight": "weights on lower bounds",
    "upper weight": "weights on upper bounds",
    "cost weight": "weights on costs",
    "matrix weight": "weights on coefficients",
}


def inspect(
    model: ModelArgument,
    first_stage: FirstStageOption = None,
    scenario_file: ScenarioFileOption = None,
    decimal: DecimalOption = None,
    all_rows: Annotated[bool, typer.Option("--all", help="List every row, however many.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Show a model's stages, sizes and scenarios, the rows that can be parameters, and a study's own."""
    from pldc_trainer.formats.summary import summarise

    with shown_progress() as progress:
        problem, study = read_model_or_study(model, first_stage, scenario_file, decimal, progress)
    summary, parameters = summarise(problem), []
    if study:
        from pldc_trainer.study.summary import summarise_parameters
        from pldc_trainer.training import check_trainable

        check_trainable(study, problem)
        parameters = summarise_parameters(study, problem)
    for warning in summary.warnings:
        warn(warning)
    if as_json:
        of_study = {"study": study.name, "parameters": parameters, "risk": problem.risk} if study else {}
        print_json(msgspec.to_builtins(summary) | of_study)
        return
    one_stage = "one stage" if summary.integer_columns else "a plain LP"
    results.print(f"{summary.name}: {summary.sense}, {'two stages' if problem.has_recourse else one_stage}")
    if summary.integer_columns:
        results.print(f"integer columns: {len(summary.integer_columns):,}")
    results.print(f"scenarios: {problem.distribution.describe_count()}")
    for kind, count in summary.random_entries.items():
        results.print(f"random {_KINDS[kind]}: {count:,}")
    if summary.scenarios_refused:
        results.print(f"a request cannot bring its own scenarios: {summary.scenarios_refused}")
    if problem.risk:
        results.print(f"risk: the recourse counts as {problem.risk}")
    results.print()
    print_table(
        ("stage", "rows", "columns", "nonzeros"),
        (
            (str(stage), f"{size.rows:,}", f"{size.columns:,}", f"{size.nonzeros:,}")
            for stage, size in enumerate(summary.stages, 1)
        ),
    )
    if study:
        results.print(f"\nThe parameters of {study.name}:")
        print_table(
            ("parameter", "range", "base", "moves"), (_parameter_row(each, all_rows) for each in parameters)
        )
    if summary.rows and (all_rows or not study):
        _print_rows(summary.rows, len(summary.rows) if all_rows else _ROWS_SHOWN)


def _parameter_row(parameter: "ParameterSummary", in_full: bool) -> list[str]:
    # Each as it is shown, and as a scenario table heads it.
    kinds = {
        ("", ""): parameter.rows,
        ("lower bound of ", "lower:"): parameter.lower,
        ("upper bound of ", "upper:"): parameter.upper,
        ("cost of ", "cost:"): parameter.costs,
        ("the ", "constant:"): {"constant": parameter.constant} if parameter.constant else {},
    }
    kinds |= {(f"in {row}: ", f"matrix:{row}:"): weights for row, weights in parameter.coefficients.items()}
    moves = [
        f"{kind}{target}" + (f" × {weight:.6g}" if weight != 1 else "")
        for (kind, prefix), weights in kinds.items()
        for target, weight in weights.items()
        if prefix + target not in parameter.by_scenario
    ]
    moves += [f"spread of {target}" for target in parameter.spread]
    moves += [f"{target} by scenario" for target in parameter.by_scenario]
    if not in_full and len(moves) > _MOVES_SHOWN:
        moves[_MOVES_SHOWN:] = [f"and {len(moves) - _MOVES_SHOWN:,} more"]
    ends = " to ".join(f"{end:.10g}" for end in parameter.range or ()) or "the history's"
    if parameter.values:
        ends = " or ".join(f"{value:.10g}" for value in parameter.values)
    if parameter.follows:
        ends += f", follows {parameter.follows}"
    return [parameter.name, ends, f"{parameter.base:.10g}", ", ".join(moves)]


def _print_rows(rows: "list[RowSummary]", limit: int) -> None:
    shown = [row for stage in (1, 2) for row in [row for row in rows if row.stage == stage][:limit]]
    results.print("\nThe right-hand side of each of these rows can be a parameter:")
    print_table(
        ("row", "stage", "sense", "right-hand side"),
        (
            (row.name, str(row.stage), row.sense, "random" if row.random else f"{row.rhs:.10g}")
            for row in shown
        ),
    )
    if len(shown) < len(rows):
        results.print(f"and {len(rows) - len(shown):,} more, which --all lists")
