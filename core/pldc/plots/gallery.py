"""Every plot that a version has the figures for."""

from collections.abc import Sequence

from msgspec import Struct

from pldc.plots.canvas import Plot
from pldc.plots.maps import maps
from pldc.plots.rounds import by_round
from pldc.plots.section import cut_section
from pldc.plots.spreads import cell_shares, gaps
from pldc.policy.answering.ladder import Ladder
from pldc.policy.policy import Policy


class Gallery(Struct, frozen=True):
    """All of a version's plots."""

    axes: list[str]
    """The parameters that the maps are drawn over."""
    plots: list[Plot]


def draw_all(policy: Policy, axes: Sequence[str] | None = None) -> Gallery:
    """`axes` names the parameters of the maps; left out, they are the two that cross most cells."""
    record, evidence = policy.record, policy.data.evidence
    if not policy.data.has_cells:
        return Gallery([], gaps(evidence, record.optimality_tolerance))
    section = cut_section(Ladder(policy.data), axes)
    plots = [
        *(maps(policy.data, section) if section else []),
        *by_round(record.rounds),
        *cell_shares(evidence.training_cells, record.cells),
        *gaps(evidence, record.optimality_tolerance),
    ]
    return Gallery([policy.parameters[axis] for axis in section.axes] if section else [], plots)
