"""The contest's tables and its plot."""

from pathlib import Path
from statistics import geometric_mean

import numpy as np
from matplotlib.figure import Figure

from benchmarks.answering import contest as ways
from benchmarks.answering.contest import Entry
from benchmarks.markdown import duration, table

Contests = dict[str, dict[str, Entry]]

_RATIOS = {
    "hot master ÷ pldc": (ways.MASTER, ways.SHUFFLED),
    "the same in time order": (ways.MASTER_IN_ORDER, ways.IN_ORDER),
    "hot master ÷ a batch's row": (ways.MASTER, ways.BATCH),
    "extensive form ÷ pldc": (ways.COLD, ways.SHUFFLED),
    "hot extensive form ÷ pldc": (ways.HOT, ways.SHUFFLED),
}
_SHOWN = (ways.SHUFFLED, ways.MASTER, ways.COLD, ways.HOT, ways.NETWORK, ways.PPOPT)


def times_table(contests: Contests) -> str:
    shown = [name for name in _SHOWN if name in next(iter(contests.values()))]
    rows = (
        [
            study,
            duration(float(np.quantile(entries[ways.SHUFFLED].seconds, 0.99))),
            *(_cell(entries[n]) for n in shown),
        ]
        for study, entries in contests.items()
    )
    return table(["study", "pldc p99", *shown], rows)


def ratios_table(contests: Contests, averaged: tuple[str, ...]) -> str:
    ratios = {
        study: [entries[slow].median / entries[fast].median for slow, fast in _RATIOS.values()]
        for study, entries in contests.items()
    }
    chosen = [row for study, row in ratios.items() if study in averaged]
    ratios[f"geometric mean of the {len(chosen)} studies"] = list(
        map(geometric_mean, zip(*chosen, strict=True))
    )
    return table(["study", *_RATIOS], ([study, *(f"{r:,.0f}" for r in row)] for study, row in ratios.items()))


def plot(contests: Contests, path: Path) -> None:
    figure = Figure(figsize=(8.5, 4.2), layout="constrained")
    axes = figure.subplots()
    for name, marker in zip(_SHOWN, "osDd^v", strict=True):
        found = [(row, entries[name]) for row, entries in enumerate(contests.values()) if name in entries]
        if points := [(entry.median, row) for row, entry in found if entry.seconds]:
            axes.scatter(*zip(*points, strict=True), marker=marker, label=name, zorder=2)
    axes.set(
        xscale="log",
        xlabel="median seconds for one answer",
        yticks=range(len(contests)),
        yticklabels=contests,
    )
    axes.invert_yaxis()
    axes.grid(alpha=0.3)
    figure.legend(loc="outside upper center", ncols=len(_SHOWN), frameon=False)
    figure.savefig(path, dpi=110)


def _cell(entry: Entry) -> str:
    if entry.failure:
        return entry.failure
    return f"**{duration(entry.median)}**, {entry.feasible:.0%}, {entry.max_gap:.0e}"
