"""What the figures share. Users' text is always drawn with ``parse_math=False``."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter

from ..words import short

# From Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, SKY, ORANGE, VERMILION, GREY = "#0072B2", "#56B4E9", "#E69F00", "#D55E00", "#DDDDDD"
OPTIMUM: dict[str, Any] = {
    "marker": "*",
    "markersize": 15,
    "color": VERMILION,
    "markeredgecolor": "white",
    "linestyle": "",
    "clip_on": False,
    "zorder": 5,
}


# Where to draw: on these axes, on this empty figure, or on a new figure of pyplot's.
Target = Axes | Figure | None


def sized(figure: Figure | None, width: float, height: float) -> Figure:
    if figure is None:
        from matplotlib import pyplot

        figure = pyplot.figure(layout="constrained")
    figure.set_size_inches(width, height)
    return figure


def axes(target: Target, width: float = 6.5, height: float = 4.0) -> Axes:
    ax = target if isinstance(target, Axes) else sized(target, width, height).add_subplot()
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def height_for(rows: int) -> float:
    return 1.6 + 0.22 * rows


def figure_of(ax: Axes) -> Figure:
    return ax.figure.figure


def label_rows(ax: Axes, names: Iterable[str]) -> None:
    labels = [short(name) for name in names]
    ax.set_yticks(range(len(labels)), labels, parse_math=False, fontsize=9)
    ax.set_ylim(len(labels) - 0.5, -0.5)


def label_axes(ax: Axes, x: str = "", y: str = "") -> None:
    ax.set_xlabel(x, parse_math=False)
    ax.set_ylabel(y, parse_math=False)


def number_log_axis(axis: Axis, low: float, high: float) -> None:
    """A few plain numbers. Matplotlib's own overprint each other on a narrow range."""
    decades = math.log10(high / low)
    steps = (1, 2, 5) if decades < 2.1 else (1,)
    axis.set_major_locator(MaxNLocator(4) if decades < 1 else LogLocator(subs=steps, numticks=6))
    axis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axis.set_minor_formatter(NullFormatter())


def legend(ax: Axes, handles: Sequence[Artist], labels: list[str], **options: Any) -> None:
    box = ax.legend(handles, ["·"] * len(labels), frameon=False, fontsize=9, **options)
    for text, label in zip(box.get_texts(), labels, strict=True):  # A leading _ would hide one.
        text.set(text=label, parse_math=False)
