"""`pldc audit`: the true gaps of logged decisions."""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Annotated

import typer

import pldc
from pldc.errors import GateError
from pldc_cli.log_options import (
    MOST_AUDITED,
    ExcludeKeyOption,
    KeyOption,
    SinceOption,
    UntilOption,
    audited,
    checked_selection,
)
from pldc_cli.output import JsonFlag, print_json, print_table, results
from pldc_cli.progress import shown_progress
from pldc_cli.scores import print_sources, share
from pldc_cli.solver_options import ClusterOption, WorkersOption
from pldc_cli.times import format_time

if TYPE_CHECKING:
    from pldc.registry import Thresholds
    from pldc_trainer.evaluation.audit import AuditSummary, Finding


def audit(
    policy: Annotated[str, typer.Argument(metavar="POLICY")],
    since: SinceOption = None,
    until: UntilOption = None,
    keys: KeyOption = None,
    exclude_keys: ExcludeKeyOption = None,
    limit: Annotated[
        int, typer.Option(min=1, help="How many of the latest decisions to audit.")
    ] = MOST_AUDITED,
    worst: Annotated[int, typer.Option(min=0, help="How many of the worst decisions to list.")] = 5,
    max_gap: Annotated[
        float | None,
        typer.Option(min=0, help="Also exit with 3 if any gap is above this; by default the policy's own."),
    ] = None,
    workers: WorkersOption = None,
    cluster: ClusterOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Re-solve logged decisions. Exits with 3 if they fall below the policy's thresholds."""
    from pldc_trainer.evaluation.audit import summarise

    with pldc.Registry() as registry, shown_progress() as progress:
        selection = checked_selection(registry, policy, since, until, keys, exclude_keys)
        findings = audited(registry, policy, selection, workers, cluster, progress, limit)
        thresholds = registry.thresholds(policy)
    summary = summarise(findings, worst)
    if as_json:
        print_json(summary)
    else:
        _print_summary(summary)
    allowed = thresholds.max_gap if max_gap is None else max_gap
    if failures := list(_failures(summary, thresholds, allowed)):
        raise GateError(f"{policy} fails its audit: {'; '.join(failures)}.")


def _failures(summary: "AuditSummary", thresholds: "Thresholds", max_gap: float | None) -> Iterator[str]:
    if summary.feasible < thresholds.feasible:
        yield f"{share(summary.feasible)} were feasible, of {share(thresholds.feasible)} required"
    if summary.optimal < thresholds.optimal:
        yield f"{share(summary.optimal)} were optimal, of {share(thresholds.optimal)} required"
    if max_gap is not None and summary.max_gap > max_gap:
        yield f"the largest gap, {summary.max_gap:.3g}, is above {max_gap}"
    if thresholds.max_gap is not None and thresholds.feasible <= summary.feasible < 1:
        yield "an answer was infeasible, which is beyond the largest gap allowed"


def _print_summary(summary: "AuditSummary") -> None:
    unsolvable = f", of which {summary.unsolvable:,} had no solution" if summary.unsolvable else ""
    shares = f"{share(summary.feasible)} feasible, {share(summary.optimal)} optimal"
    results.print(f"{summary.count:,} decisions{unsolvable}: {shares}")
    results.print(f"True gap: mean {summary.mean_gap:.1e}, largest {summary.max_gap:.1e}")
    print_sources(summary.sources)
    results.print(
        f"Inputs: {share(summary.out_of_range)} out of range; median distance from the training points "
        f"{summary.median_distance:.2f} of a range"
    )
    header = ("worst decisions", "time", "version", "status", "source", "gap", "distance")
    print_table(header, map(_row, summary.worst))


def _row(found: "Finding") -> list[str]:
    return [
        found.decision_id,
        format_time(datetime.fromtimestamp(found.time, UTC)),
        str(found.version),
        found.status,
        found.source,
        "infeasible" if found.gap is None else f"{found.gap:.1e}",
        f"{found.distance:.2f}",
    ]
