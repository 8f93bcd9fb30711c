"""`pldc inspect`: what a model holds."""

from typing import TYPE_CHECKING, Annotated

import typer

from pldc_cli.model_options import DecimalOption, FirstStageOption, ModelArgument, ScenarioFileOption
from pldc_cli.output import JsonFlag, print_json, print_table, results, warn

if TYPE_CHECKING:
    from pldc_trainer.formats.summary import RowSummary

_ROWS_SHOWN = 20
_KINDS = {
    "rhs": "right-hand sides",
    "matrix": "coefficients",
    "cost": "costs",
    "lower": "lower bounds",
    "upper": "upper bounds",
}


def inspect(
    model: ModelArgument,
    first_stage: FirstStageOption = None,
    scenario_file: ScenarioFileOption = None,
    decimal: DecimalOption = None,
    all_rows: Annotated[bool, typer.Option("--all", help="List every row, however many.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Show a model's stages, sizes and scenarios, and the rows that can be parameters."""
    from pldc_trainer.formats.reading import read_model
    from pldc_trainer.formats.summary import summarise

    problem = read_model(model, first_stage=first_stage or (), scenarios=scenario_file, decimal=decimal)
    summary = summarise(problem)
    for warning in summary.warnings:
        warn(warning)
    if as_json:
        print_json(summary)
        return
    results.print(
        f"{summary.name}: {summary.sense}, {'two stages' if problem.has_recourse else 'a plain LP'}"
    )
    results.print(f"scenarios: {problem.distribution.describe_count()}")
    for kind, count in summary.random_entries.items():
        results.print(f"random {_KINDS[kind]}: {count:,}")
    results.print()
    print_table(
        ("stage", "rows", "columns", "nonzeros"),
        (
            (str(stage), f"{size.rows:,}", f"{size.columns:,}", f"{size.nonzeros:,}")
            for stage, size in enumerate(summary.stages, 1)
        ),
    )
    if summary.rows:
        _print_rows(summary.rows, len(summary.rows) if all_rows else _ROWS_SHOWN)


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
