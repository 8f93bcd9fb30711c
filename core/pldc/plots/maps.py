"""Maps of a section: its cells, its proven part, and which step of the guard answers where."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.patches import Patch

from pldc.arrays import Indices, Mask, Matrix
from pldc.errors import first_few
from pldc.plots.canvas import AMBER, BLUE, GREEN, GREY, INK, LARGE, Plot, canvas, label, svg_of
from pldc.plots.section import Section
from pldc.policy.data.policy_data import PolicyData

_PALETTE = colormaps["Set3"](np.array([4, 0, 5, 2, 6, 3, 7, 10, 11, 9]))[:, :3]
_SOURCES = {"raw policy": BLUE, "stored piece": GREEN, "master": AMBER}
_UNPROVEN = (0.72, 0.72, 0.72)
_MOST_POINTS = 2000
_STRIP = (LARGE[0], 1.9)
_STRIP_ROWS = 72


def maps(data: PolicyData, section: Section) -> list[Plot]:
    return [_cell_map(data, section), _source_map(data, section)]


def distinct_colours(cells: Indices) -> Indices:
    """A palette entry for each grid point, chosen so that cells that touch differ, however many there are."""
    pairs = [(cells[:, :-1], cells[:, 1:]), (cells[:-1], cells[1:])]
    borders = np.concatenate([np.column_stack([a[a != b], b[a != b]]) for a, b in pairs])
    neighbours: dict[int, set[int]] = {cell: set() for cell in np.unique(cells).tolist()}
    for a, b in np.unique(borders, axis=0).tolist():
        neighbours[a].add(b)
        neighbours[b].add(a)
    colours = np.full(cells.max() + 1, -1)
    for turn, cell in enumerate(sorted(neighbours, key=lambda cell: -len(neighbours[cell]))):
        taken = {int(colours[other]) for other in neighbours[cell]}
        in_turn = [(turn + shift) % len(_PALETTE) for shift in range(len(_PALETTE))]
        colours[cell] = next((colour for colour in in_turn if colour not in taken), in_turn[0])
    return colours[cells]


def _cell_map(data: PolicyData, section: Section) -> Plot:
    height = 1 if len(section.axes) == 2 else _STRIP_ROWS
    cells = section.cells.repeat(height, axis=0)
    covered, proven = section.covered.repeat(height, axis=0), section.proven.repeat(height, axis=0)
    image, marks, ahead = _PALETTE[distinct_colours(cells)], [], ""
    if data.proofs:
        image[~proven] = _UNPROVEN
        marks = [
            Patch(color=_PALETTE[0], label="proven ahead (in colour)"),
            Patch(color=_UNPROVEN, label="needs a pass"),
        ]
        ahead = (
            f" The coloured part, {np.floor(1000 * proven.mean()) / 1000:.1%} of the map, is proven ahead."
        )
    image[_edges(cells)] *= 0.65
    rows, columns = np.indices(cells.shape)
    image[~covered] = 0.5 + image[~covered] / 2
    image[~covered & ((columns - rows) % max(cells.shape[1] // 60, 4) == 0)] = 0.35

    with canvas(LARGE if len(section.axes) == 2 else _STRIP) as axes:
        _show(axes, image, data, section)
        seen = data.evidence.training_inputs
        # With more parameters the points lie outside the section, and would seem to be in the wrong cells.
        if len(seen) and not _held(data, section):
            seen = seen[:: -(-len(seen) // _MOST_POINTS)]
            heights = seen[:, section.axes[1]] if len(section.axes) == 2 else np.full(len(seen), 0.5)
            axes.plot(seen[:, section.axes[0]], heights, ".", color=INK, markersize=2, label="training point")
        hatched = Patch(facecolor="white", edgecolor=GREY, hatch="////", label="no stored piece passes")
        axes.figure.legend(handles=[*marks, *axes.lines, hatched], loc="outside lower center", ncols=2)
        caption = (
            f"Each patch is the cell with the highest dual bound; {len(np.unique(cells)):,} of "
            f"{data.record.cells:,} show here. No stored piece passes on {1 - covered.mean():.1%} of the "
            f"map.{ahead}{_held(data, section)}"
        )
        return Plot("cell-map", "Map of the cells", caption, svg_of(axes))


def _source_map(data: PolicyData, section: Section) -> Plot:
    shares = np.bincount(section.sources.ravel(), minlength=len(_SOURCES)) / section.sources.size
    with canvas(LARGE if len(section.axes) == 2 else _STRIP) as axes:
        _show(axes, to_rgba_array(list(_SOURCES.values()))[section.sources], data, section)
        handles = [
            Patch(color=colour, label=f"{name}, {share:.1%}")
            for (name, colour), share in zip(_SOURCES.items(), shares, strict=True)
        ][0 if data.has_pldc else 1 :]
        axes.figure.legend(handles=handles, loc="outside lower center", ncols=3)
        caption = (
            "The first step of the guard that passes. Inputs for which no decision exists also go to the "
            f"master.{_held(data, section)}"
        )
        return Plot("source-map", "Map of the sources", caption, svg_of(axes))


def _show(axes: Axes, image: Matrix, data: PolicyData, section: Section) -> None:
    across, *up = (data.record.parameters[axis] for axis in section.axes)
    low, high = (up[0].low, up[0].high) if up else (0.0, 1.0)
    extent = (across.low, across.high, low, high)
    axes.imshow(image, origin="lower", extent=extent, aspect="auto", interpolation="none")
    axes.set(xlabel=label(across.name), xlim=extent[:2], ylim=extent[2:])
    axes.grid(visible=False)
    axes.spines[:].set_visible(True)
    if up:
        axes.set_ylabel(label(up[0].name))
    else:
        axes.set_yticks([])


def _edges(cells: Indices) -> Mask:
    edges = np.zeros(cells.shape, bool)
    edges[:, 1:] = cells[:, 1:] != cells[:, :-1]
    edges[1:] |= cells[1:] != cells[:-1]
    return edges


def _held(data: PolicyData, section: Section) -> str:
    """A sentence, with a leading space, on the parameters that vary but are not on the map."""
    others = [
        f"{label(parameter.name)} = {section.held[axis]:.5g}"
        for axis, parameter in enumerate(data.record.parameters)
        if axis not in section.axes and parameter.low < parameter.high
    ]
    return f" Held at the training median: {first_few(others, 6)}." if others else ""
