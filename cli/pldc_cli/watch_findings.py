"""A watch's state and findings, for people."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from pldc_cli.output import messages, print_table, results, warn
from pldc_cli.times import format_time

if TYPE_CHECKING:
    from pldc.registry.watch.reports import Findings, WatchReport

SUMMARY_HEADER = ("watch", "live: judged", "max gap")

_COUNTS = ("judged", "optimal", "suboptimal", "infeasible", "unsolvable", "undecided", "waiting", "skipped")


def print_findings(by_version: Mapping[str, "Findings"]) -> None:
    rows = (
        (version, *(f"{getattr(found, name):,}" for name in _COUNTS), _gap(found.max_gap))
        for version, found in by_version.items()
    )
    print_table(("served by", *_COUNTS, "max gap"), rows)


def print_watch(watch: "WatchReport") -> None:
    retraining = ", retraining" if watch.retraining else ""
    results.print(f"Watch: {watch.state}{retraining}. Last heard from at {format_time(watch.seen_at)}.")
    if watch.versions:
        print_findings({str(version): found for version, found in watch.versions.items()})


def watch_summary(watch: "WatchReport | None", live: int | None) -> tuple[str, ...]:
    """The cells under `SUMMARY_HEADER`."""
    if watch is None:
        return ("none",)
    if (found := watch.versions.get(live or 0)) is None:
        return (watch.state,)
    return watch.state, f"{found.judged:,}", "infeasible" if found.infeasible else _gap(found.max_gap)


def warn_of_watch(name: str, watch: "WatchReport", live: int | None) -> None:
    if watch.state == "quiet":
        warn(f"the watch of {name} has gone quiet. It was last heard from at {format_time(watch.seen_at)}.")
    elif watch.state == "failing":
        warn(f"the watch of {name} is failing. {watch.fault}")
    elif watch.state == "behind":
        warn(f"the watch of {name} cannot keep up: a decision has waited {watch.lag_seconds:,.0f} seconds.")
    if live in watch.breached:
        warn(f"{name}@{live} has served answers beyond the largest gap allowed.")
    if watch.candidate:
        messages.print(
            f"{name}@{watch.candidate} is a retrained candidate, and is not served until promoted."
        )


def _gap(gap: float | None) -> str:
    return "" if gap is None else f"{gap:.1e}"
