"""Figures of the screening rounds and their designs."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from .. import charts
from ..words import short
from . import style

_COLOURS = (style.GREY, style.ORANGE, style.BLUE)
_GLYPHS = ("×", "○", "●")


def status(chart: charts.StatusGrid, target: style.Target) -> Figure:
    table, published = chart.table, chart.published
    ax = style.axes(target, height=style.height_for(len(table)))
    grid, top = table.to_numpy(), 2 if published else 1
    edges = (np.arange(size + 1) - 0.5 for size in grid.shape[::-1])
    colours = ListedColormap(_COLOURS) if published else "Blues"
    ax.pcolormesh(*edges, grid, cmap=colours, vmin=0, vmax=top, edgecolors="white", linewidth=1)
    for (row, column), value in np.ndenumerate(grid):
        text, ink = _GLYPHS[value] if published else f"{value:.2f}", value > 0.6 * top
        ax.text(column, row, text, ha="center", va="center", size=8, color="w" if ink else "k")
    style.label_rows(ax, table.index)
    ax.set_xticks(range(table.shape[1]), table.columns)
    ax.set_xlabel("status after round" if published else "inclusion probability after round")
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    if published:
        labels = [f"{glyph} {state}" for glyph, state in zip(_GLYPHS, charts.STATES, strict=True)]
        patches = [Patch(color=colour) for colour in _COLOURS]
        style.legend(
            ax, patches[::-1], labels[::-1], ncols=3, loc="lower right", bbox_to_anchor=(1, 1)
        )
    return style.figure_of(ax)


def scores(chart: charts.Scores, target: style.Target) -> Figure:
    table = chart.table
    ax = style.axes(target, height=style.height_for(len(table)))
    ax.barh(range(len(table)), table["score"], color=[_COLOURS[s] for s in table["state"]])
    names = charts.STATES if chart.elbow else ("", "not selected", "selected")
    states = sorted(set(table["state"]), reverse=True)
    handles: list[Artist] = [Patch(color=_COLOURS[state]) for state in states]
    handles.append(ax.axvline(chart.threshold, color="k", linestyle="--", linewidth=1))
    labels = [*(names[state] for state in states), f"threshold ({chart.threshold:.3g})"]
    if 0 < chart.elbow <= len(table):
        handles.append(ax.axhline(chart.elbow - 0.5, color="k", linestyle=":", linewidth=1))
        labels.append("elbow")
    style.label_rows(ax, table["factor"])
    ax.use_sticky_edges = False  # A threshold of zero would hide under the axis.
    ax.margins(x=0.02)
    ax.set(xlabel=chart.measure, title=chart.title)
    style.legend(ax, handles, labels, loc="lower right")
    return style.figure_of(ax)


def correlations(chart: charts.Correlations, target: style.Target) -> Figure:
    table = chart.table
    ax = style.axes(target, 6.5, 5.5)
    image = ax.imshow(table.to_numpy(), cmap="PuOr", vmin=-1, vmax=1, interpolation="nearest")
    ticks = range(0, len(table), -(-len(table) // 20))
    labels = [short(table.index[i], 22) for i in ticks]
    ax.set_xticks(ticks, labels, parse_math=False, fontsize=8, rotation=90)
    ax.set_yticks(ticks, labels, parse_math=False, fontsize=8)
    ax.figure.colorbar(image, ax=ax, shrink=0.8, label="column inner product / runs")
    return style.figure_of(ax)
