"""The look that all plots share, and their way out as SVG."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from msgspec import Struct

INK, GREY = "#1c2530", "#66727f"
# Told apart under the common kinds of colour blindness. The console uses the same for the three sources.
BLUE, GREEN, AMBER = "#2166ac", "#4dab8c", "#e69f00"

SMALL, LARGE = (3.9, 2.7), (5.9, 4.4)
_LONGEST_LABEL = 48

_STYLE = {
    # Names come from users' models, where "$" is only a character.
    "text.parse_math": False,
    # The browser sets the text, so it can be searched, and any script finds a font.
    "svg.fonttype": "none",
    "svg.hashsalt": "pldc",
    "font.size": 9,
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e4e8ec",
    "xtick.color": GREY,
    "ytick.color": GREY,
    "legend.frameon": False,
    "legend.fontsize": 8,
}


class Plot(Struct, frozen=True):
    """A finished picture, with its words."""

    name: str
    title: str
    caption: str
    svg: str


@contextmanager
def canvas(size: tuple[float, float]) -> Iterator[Axes]:
    """Axes to draw on and to pass to `svg_of`. The style is global while this lasts, so use one thread."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        yield Figure(figsize=size, layout="constrained").add_subplot()


def svg_of(axes: Axes) -> str:
    figure, text = axes.figure, io.StringIO()
    assert isinstance(figure, Figure)
    figure.savefig(text, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    return text.getvalue()[text.getvalue().index("<svg") :]


def legend_below(axes: Axes, columns: int) -> None:
    axes.figure.legend(loc="outside lower center", ncols=columns)


def label(name: str) -> str:
    """A user's name, short enough for an axis and free of the characters that XML forbids."""
    text = "".join(character if character.isprintable() else "\ufffd" for character in name)
    half = _LONGEST_LABEL // 2
    return text if len(text) <= _LONGEST_LABEL else f"{text[:half]}…{text[-half:]}"
