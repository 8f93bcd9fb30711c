"""`pldc dry-run`: a candidate's answers to recent inputs, beside the live version's."""

from typing import TYPE_CHECKING, Annotated

import typer

from pldc.errors import GateError, printable
from pldc_cli.log_options import ExcludeKeyOption, KeyOption, SinceOption, UntilOption, checked_selection
from pldc_cli.output import JsonFlag, print_json, print_table, results, warn
from pldc_cli.times import format_time

if TYPE_CHECKING:
    from pldc.dry_run import DryRun, Move, Outcome, Replay

_STATUSES = ("ok", "infeasible", "deadline")
_SOURCES = ("pldc", "piece", "master")


def dry_run(
    policy: Annotated[str, typer.Argument(help="The policy's name.")],
    version: Annotated[int, typer.Argument(help="The candidate.")],
    since: SinceOption = None,
    until: UntilOption = None,
    keys: KeyOption = None,
    exclude_keys: ExcludeKeyOption = None,
    limit: Annotated[int, typer.Option(min=1, help="How many of the latest decisions to replay.")] = 1000,
    rows: Annotated[int, typer.Option(min=0, help="How many to list, those that differ most first.")] = 10,
    as_json: JsonFlag = False,
) -> None:
    """Replay logged inputs through a candidate and the live version. Nothing is changed."""
    import pldc.dry_run

    with pldc.Registry() as registry:
        selection = checked_selection(registry, policy, since, until, keys, exclude_keys)
        decisions = registry.decisions.read(policy, **selection, limit=limit)
        result = pldc.dry_run.dry_run(registry, policy, version, decisions, rows=rows)
    for note in result.notes:
        warn(note)
    if as_json:
        print_json(result)
    elif result.replayed:
        _print(result)
    if not result.replayed:
        raise GateError(f"No input was replayed, so this says nothing about {policy}@{version}.")
    if result.lost:
        raise GateError(
            f"{policy}@{version} fails on {result.lost:,} of the inputs that the live version answers."
        )


def _print(result: "DryRun") -> None:
    results.print(f"Replayed the latest {result.replayed:,} inputs of {result.policy}.\n")
    print_table(
        ["", "version", *_STATUSES, *(f"from {source}" for source in _SOURCES), "out of range"],
        (
            [
                role,
                str(tally.version),
                *(str(tally.statuses.get(status, 0)) for status in _STATUSES),
                *(str(tally.sources.get(source, 0)) for source in _SOURCES),
                str(tally.out_of_range),
            ]
            for role, tally in (("live", result.live), ("candidate", result.candidate))
            if tally
        ),
    )
    if distance := result.distance:
        results.print(f"\nDistance between decisions: mean {distance.mean:.4g}, largest {distance.max:.4g}.")
    if cost := result.cost_change:
        results.print(
            f"Change in true cost (+ is worse): mean {cost.mean:+z.4%}, "
            f"from {cost.min:+z.4%} to {cost.max:+z.4%}."
        )
    if result.rows:
        results.print()
        header = ["time", "live", "true cost", "candidate", "true cost", "cost change", "largest move"]
        print_table(header, map(_cells, result.rows))


def _cells(row: "Replay") -> list[str]:
    return [
        format_time(row.time),
        *_outcome(row.live),
        *_outcome(row.candidate),
        "-" if row.cost_change is None else f"{row.cost_change:+z.4%}",
        _move(row.largest_move) if row.largest_move and row.distance else "-",
    ]


def _move(move: "Move") -> str:
    return f"{printable(move.output)}: {move.live:.6g} to {move.candidate:.6g}"


def _outcome(outcome: "Outcome | None") -> tuple[str, str]:
    if outcome is None:
        return "-", "-"
    no_cost = "none found" if outcome.status == "ok" else "-"
    return (
        f"{outcome.status}, {outcome.source}",
        no_cost if outcome.objective is None else f"{outcome.objective:.7g}",
    )
