"""`pldc versions`: what is stored, what is live, how it came to be, and what a watch has found."""

from datetime import datetime
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pldc.errors import printable
from pldc_cli.commands.moves import entry_as_json
from pldc_cli.output import JsonFlag, messages, print_json, print_table, results, warn
from pldc_cli.times import TIME_HELP, format_time, parse_time
from pldc_cli.watch_findings import SUMMARY_HEADER, print_watch, warn_of_watch, watch_summary

if TYPE_CHECKING:
    from pldc.policy.data.record import Scores
    from pldc.registry import Promotion, Registry, VersionInfo
    from pldc.registry.watch.reports import WatchReport

_FROM_RECORD = ("cells", "cuts", "validation", "across_ranges", "notes")
_FROM_WATCH = (
    "state",
    "seen_at",
    "silent_seconds",
    "lag_seconds",
    "fault",
    "retraining",
    "breached",
    "candidate",
)


def versions(
    policy: Annotated[str | None, typer.Argument(help="Show this policy's versions and history.")] = None,
    at: Annotated[
        str | None, typer.Option(metavar="TIME", help=f"Show things as they stood then: {TIME_HELP}.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Show what is stored and what is live."""
    from pldc.registry.bundles import BundleRegistry

    moment = None if at is None else parse_time(at, "--at")
    with BundleRegistry() as registry:
        # A watch's figures are of the present.
        watches = registry.watch.reports(policy) if moment is None else {}
        if policy is None:
            _overview(registry, moment, watches, as_json)
        else:
            _one_policy(registry, policy, moment, watches.get(policy), as_json)


def _overview(
    registry: "Registry", moment: datetime | None, watches: dict[str, "WatchReport"], as_json: bool
) -> None:
    live = registry.live(moment)
    stored = {name: found for name in registry.policies() if (found := _stored(registry, name, moment))}
    if as_json:
        listed = [_as_json(name, live.get(name), found, watches.get(name)) for name, found in stored.items()]
        print_json({"policies": listed})
    elif not stored:
        then = ". `pldc train` stores one" if moment is None else f" at {format_time(moment)}"
        messages.print(f"No policy in {registry.location}{then}.")
    else:
        rows = (
            (name, str(live.get(name, "none")), str(found[-1].version), format_time(found[-1].created_at))
            + (watch_summary(watches.get(name), live.get(name)) if watches else ())
            for name, found in stored.items()
        )
        print_table(("policy", "live", "latest", "stored", *(SUMMARY_HEADER if watches else ())), rows)
        for name, watch in watches.items():
            warn_of_watch(name, watch, live.get(name))


def _one_policy(
    registry: "Registry", name: str, moment: datetime | None, watch: "WatchReport | None", as_json: bool
) -> None:
    history = [entry for entry in registry.history(name) if moment is None or entry.time <= moment]
    live = history[-1].version if history else None
    stored = _stored(registry, name, moment)
    if as_json:
        print_json(
            _as_json(name, live, stored, watch) | {"history": [entry_as_json(entry) for entry in history]}
        )
        return
    header = ("version", "", "stored", "model", "cells", "cuts", "answers", "feasible", "optimal", "max gap")
    across = ("across ranges: feasible", "optimal", "max gap")
    print_table((*header, *across), (row for info in stored for row in _version_rows(info, live)))
    if any(info.record and info.record.validation and not info.record.validation.proven for info in stored):
        results.print("A version of 0.1.0 or 0.2.0 has no proven scores. `pldc evaluate` gives them.")
    if watch:
        results.print()
        print_watch(watch)
    if history:
        results.print()
        print_table(("time", "move", "from", "to", "by", "why"), map(_history_row, history))
    for info in stored:
        if info.fault:
            warn(info.fault)
    if watch:
        warn_of_watch(name, watch, live)


def _stored(registry: "Registry", name: str, moment: datetime | None) -> list["VersionInfo"]:
    return [info for info in registry.versions(name) if moment is None or info.created_at <= moment]


def _as_json(
    name: str, live: int | None, stored: list["VersionInfo"], watch: "WatchReport | None"
) -> dict[str, Any]:
    described = [
        {
            "version": info.version,
            "live": info.version == live,
            "created_at": info.created_at,
            "model_id": info.model_id,
            "checksum": info.checksum,
            "fault": info.fault,
            **{field: getattr(info.record, field, None) for field in _FROM_RECORD},
            "watch": watch and watch.versions.get(info.version),
        }
        for info in stored
    ]
    state = watch and {field: getattr(watch, field) for field in _FROM_WATCH}
    return {"policy": name, "live": live, "versions": described, "watch": state}


def _version_rows(info: "VersionInfo", live: int | None) -> list[list[str]]:
    """A row for its proven answers, which are the default, and one for its unproven ones."""
    row = [
        str(info.version),
        "live" if info.version == live else "",
        format_time(info.created_at),
        info.model_id,
    ]
    if info.record is None:
        return [[*row, "unreadable"]]
    source = info.record.cuts_from
    row += [str(info.record.cells), str(info.record.cuts)] if source == "pool" else ["-", source]
    validation, across = info.record.validation, info.record.across_ranges
    if validation is None:
        return [[*row, "not validated"]]
    return [
        [*row, "proven", *_figures(validation.proven), *_figures(across.proven if across else None)],
        [
            *[""] * len(row),
            "unproven",
            *_figures(validation.served),
            *_figures(across.served if across else None),
        ],
    ]


def _figures(scores: "Scores | None") -> list[str]:
    if scores is None:
        return ["-"] * 3
    return [f"{100 * scores.feasible:g}%", f"{100 * scores.optimal:g}%", f"{scores.max_gap:.1e}"]


def _history_row(entry: "Promotion") -> list[str]:
    flags = {"forced": entry.forced, "model change": entry.model_change, "new scenarios": entry.new_scenarios}
    marks = [mark for mark, is_set in flags.items() if is_set]
    why = f"{entry.reason} [{entry.gate}]".strip() if entry.forced else entry.reason
    return [
        format_time(entry.time),
        ", ".join([entry.action, *marks]),
        str(entry.previous or "none"),
        str(entry.version or "none"),
        printable(entry.actor),
        printable(why),
    ]
