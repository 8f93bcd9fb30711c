"""How the training points spread over the cells, and how the validation gaps spread over their sizes."""

import numpy as np
from matplotlib.ticker import MaxNLocator, NullLocator, PercentFormatter

from pldc.arrays import Indices, Vector
from pldc.plots.canvas import AMBER, BLUE, GREY, SMALL, Plot, canvas, legend_below, svg_of
from pldc.policy.data.policy_data import Evidence

# Smaller gaps are rounding, and a logarithmic axis has no zero.
_SMALLEST_GAP = 1e-12
_MOST_BARS = 60


def cell_shares(training_cells: Indices, cells: int) -> list[Plot]:
    """The plot of the share of training points in each cell, if there are any."""
    if not len(training_cells):
        return []
    shares = np.sort(np.bincount(training_cells, minlength=cells))[::-1] / len(training_cells)
    most = int(np.searchsorted(np.cumsum(shares), 0.9 - 1e-9)) + 1
    with canvas(SMALL) as axes:
        if len(shares) <= _MOST_BARS:
            axes.bar(np.arange(len(shares)) + 1, shares, color=BLUE)
        else:
            axes.stairs(shares, np.arange(len(shares) + 1) + 0.5, color=BLUE, fill=True)
        axes.set(xlabel="cells, fullest first", ylabel="training points")
        axes.set_xlim(0.25, len(shares) + 0.75)
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.grid(axis="x", visible=False)
        caption = f"Nine tenths of the training points lie in {most:,} of {len(shares):,} cells."
        return [Plot("cell-shares", "Share of points in each cell", caption, svg_of(axes))]


def gaps(evidence: Evidence, tolerance: float) -> list[Plot]:
    """The plot of the validation answers' true gaps, if there are any."""
    raw, served = evidence.raw_gaps, evidence.served_gaps
    if not len(served):
        return []
    both = np.concatenate([raw, served])
    end = 10 * both[np.isfinite(both)].max(initial=max(tolerance, _SMALLEST_GAP))
    with canvas(SMALL) as axes:
        axes.step(*gap_curve(served, end), where="post", color=AMBER, linewidth=3, label="unproven")
        if len(raw):
            axes.step(*gap_curve(raw, end), where="post", color=BLUE, linewidth=1.3, label="raw policy")
        axes.axvline(max(tolerance, _SMALLEST_GAP), color=GREY, linestyle="--", lw=1, label="tolerance")
        # Most answers are exact, so what matters is usually near the top.
        lowest = min(0.95, *(gap_curve(values, end)[1][0] for values in (raw, served) if len(values)))
        margin = 0.04 * (1 - lowest)
        axes.set(xscale="log", xlim=(_SMALLEST_GAP, end), ylim=(lowest - margin, 1 + margin))
        axes.set(xlabel="true relative gap", ylabel="inputs within the gap")
        axes.xaxis.set_major_formatter(lambda value, _: f"{value:.0e}".replace("e-0", "e-"))
        axes.xaxis.set_minor_locator(NullLocator())
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        legend_below(axes, 3)
        of_raw = f"{np.isnan(raw).sum():,} raw and " if len(raw) else ""
        caption = (
            f"On {len(served):,} validation inputs. A curve ends below 100% by its share of infeasible "
            f"answers: {of_raw}{np.isnan(served).sum():,} unproven."
        )
        return [Plot("gaps", "Spread of gaps", caption, svg_of(axes))]


def gap_curve(values: Vector, end: float) -> tuple[Vector, Vector]:
    """The steps of the share of all answers whose gap is at most g. An infeasible answer never counts."""
    ordered = np.sort(np.maximum(values[np.isfinite(values)], _SMALLEST_GAP))
    steps = np.unique(np.concatenate([[_SMALLEST_GAP], ordered, [end]]))
    return steps, np.searchsorted(ordered, steps, side="right") / max(len(values), 1)
