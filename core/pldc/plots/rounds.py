"""How a sequential run went, round by round."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from pldc.plots.canvas import BLUE, GREY, SMALL, Plot, canvas, legend_below, svg_of
from pldc.policy.data.record import Round


def by_round(rounds: Sequence[Round]) -> list[Plot]:
    """The plots of a sequential run's progress; none for a static one."""
    if not rounds:
        return []
    numbers = [each.number for each in rounds]
    return [
        Plot(
            "feasible",
            "Feasible share by round",
            "Measured on each round's batch, before the policy learns from it.",
            _shares(numbers, [r.feasible for r in rounds], [1 - r.infeasible_bound for r in rounds]),
        ),
        Plot(
            "optimal",
            "Optimal share by round",
            "Measured on the same batches. Early batches are small, so their shares jump.",
            _shares(numbers, [r.optimal for r in rounds], [1 - r.suboptimal_bound for r in rounds]),
        ),
        Plot(
            "cells",
            "Cells by round",
            "A curve that is still rising means that the ranges hold cells not yet found.",
            _counts(numbers, [r.cells for r in rounds], "cells"),
        ),
        Plot(
            "cuts",
            "Cuts by round",
            "The cuts in the master after each round.",
            _counts(numbers, [r.cuts for r in rounds], "cuts"),
        ),
        Plot(
            "points",
            "Training size by round",
            "Only the inputs that the policy got wrong are added.",
            _counts(numbers, [r.points for r in rounds], "training points"),
        ),
    ]


def _shares(numbers: list[int], shares: list[float], limits: list[float]) -> str:
    with canvas(SMALL) as axes:
        axes.plot(numbers, shares, color=BLUE, marker=".", markersize=4, label="batch")
        axes.plot(numbers, limits, color=GREY, linestyle="--", linewidth=1, label="lower confidence limit")
        axes.set_ylim(-0.03, 1.03)
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        _mark_rounds(axes)
        legend_below(axes, 2)
        return svg_of(axes)


def _counts(numbers: list[int], counts: list[int], what: str) -> str:
    with canvas(SMALL) as axes:
        axes.plot(numbers, counts, color=BLUE, marker=".", markersize=4)
        axes.set_ylim(0, 1.05 * max(*counts, 1))
        axes.set_ylabel(what)
        axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))
        _mark_rounds(axes)
        return svg_of(axes)


def _mark_rounds(axes: Axes) -> None:
    axes.set_xlabel("round")
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
