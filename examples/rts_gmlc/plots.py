"""Pictures of a replay."""

from pathlib import Path

import msgspec
import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
from matplotlib.figure import Figure

from examples.rts_gmlc.case import Case
from examples.rts_gmlc.grid import AREAS
from examples.rts_gmlc.loop import Run
from examples.rts_gmlc.prices import served_prices
from examples.rts_gmlc.replay import Replay
from examples.rts_gmlc.source import Array
from pldc import InputError

_FUELS = {"Nuclear": ("nuclear", "#8e7cc3"), "Coal": ("coal", "#6b6b6b"), "NG": ("combined cycle", "#e69f00")}
_SOURCES = {"pldc": "#009e73", "piece": "#0072b2", "master": "#d55e00"}
_TOLERANCE_PERCENT = 0.1
_LEAST_PERCENT = 1e-5


class _Finding(msgspec.Struct):
    decision_id: str
    gap: float | None


class _Audit(msgspec.Struct):
    worst: list[_Finding]


def read_gaps(audit: Path, replay: Replay) -> Array:
    """Each interval's true gap, from the output of `pldc audit --json`."""
    try:
        gaps = {f.decision_id: f.gap for f in msgspec.json.decode(audit.read_bytes(), type=_Audit).worst}
    except (OSError, msgspec.DecodeError) as error:
        raise InputError(f"{audit} is not the output of `pldc audit --json` ({error}).") from None
    if missing := sum(answer.decision_id not in gaps for answer in replay.answers):
        raise InputError(f"{audit} lacks {missing:,} of the replay's decisions. Audit with a larger --worst.")
    return np.array([gaps[answer.decision_id] for answer in replay.answers], dtype=float)


def draw(case: Case, replay: Replay, gaps: Array, folder: Path) -> list[Path]:
    run, sources = replay.as_run(case), np.array([answer.source for answer in replay.answers])
    pictures = {
        "dispatch": _dispatch(case, run),
        "prices": _prices(run, served_prices(replay)),
        "gap": _gaps(run, gaps, sources),
        "latency": _latency(replay, sources),
    }
    folder.mkdir(parents=True, exist_ok=True)
    paths = [folder / f"rts-{name}.png" for name in pictures]
    for path, axes in zip(paths, pictures.values(), strict=True):
        figure = axes.figure.figure
        figure.legend(loc="outside lower center", ncols=5, frameon=False, markerscale=3)
        figure.savefig(path, dpi=100)
    return paths


def _dispatch(case: Case, run: Run) -> Axes:
    axes, days = _over_time(run, "Slow units' set-points", "MW")
    fuels = np.array([unit.fuel for unit in case.model.grid.slow])
    labels, colours = zip(*_FUELS.values(), strict=True)
    totals = [run.set_points[:, fuels == fuel].sum(axis=1) for fuel in _FUELS]
    axes.stackplot(days, totals, labels=labels, colors=colours)
    load, wind = (part.sum(axis=1) for part in np.hsplit(run.period.actual, [len(AREAS)]))
    axes.plot(days, load, color="black", linewidth=0.8, label="load")
    axes.plot(days, load - wind, color="#0072b2", linewidth=0.8, label="load less available wind")
    return axes


def _prices(run: Run, prices: Array) -> Axes:
    axes, days = _over_time(run, "Marginal cost of each area's load", "$/MWh")
    for at, area in enumerate(AREAS):
        axes.plot(days, prices[:, at], linewidth=0.8, label=f"area {area}")
    return axes


def _gaps(run: Run, gaps: Array, sources: Array) -> Axes:
    axes, days = _over_time(
        run, f"True gap of each decision (at least {_LEAST_PERCENT:.5f}% is drawn)", "% of the optimum"
    )
    percent = np.maximum(100 * gaps, _LEAST_PERCENT)
    for source, colour in _SOURCES.items():
        chosen = sources == source
        axes.semilogy(days[chosen], percent[chosen], ".", markersize=3, color=colour, label=source)
    axes.axhline(_TOLERANCE_PERCENT, color="black", linestyle="--", linewidth=0.8, label="tolerance")
    return axes


def _latency(replay: Replay, sources: Array) -> Axes:
    axes = _axes("Time to answer, with prices", "share of answers")
    inside = np.array([answer.elapsed_us for answer in replay.answers])
    for source, colour in _SOURCES.items():
        if (chosen := sources == source).any():
            axes.ecdf(inside[chosen], color=colour, label=f"{source}, inside the service")
    axes.ecdf(1e6 * np.array(replay.seconds), color="black", label="all, round trip")
    axes.set(xscale="log", xlabel="µs")
    return axes


def _over_time(run: Run, title: str, unit: str) -> tuple[Axes, Array]:
    axes, locator = _axes(title, unit), AutoDateLocator()  # type: ignore[no-untyped-call]
    axes.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    axes.margins(x=0)
    return axes, date2num(run.period.times)  # type: ignore[no-untyped-call]


def _axes(title: str, unit: str) -> Axes:
    axes = Figure(figsize=(10, 3.4), layout="constrained").subplots()
    axes.set(title=title, ylabel=unit, axisbelow=True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    return axes
