"""Figures of a fitted surface."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...errors import InputError
from .. import charts
from . import style

_LINES = ("-", "--", "-.", ":")
_INKS = (style.BLUE, style.ORANGE, "black", style.SKY, style.VERMILION)


def intervals(chart: charts.Intervals, target: style.Target) -> Figure:
    table = chart.table
    ax, rows = style.axes(target, height=style.height_for(len(table))), np.arange(len(table))
    ax.axvline(0, color="grey", linewidth=0.8)
    ax.hlines(rows, table["lower"], table["upper"], color=style.BLUE)
    marks = ax.plot(table["estimate"], rows, "o", color=style.BLUE)
    if "published" in table:
        marks += ax.plot(table["published"], rows, "x", color=style.VERMILION)
        style.legend(
            ax,
            marks,
            ["s3stats, 95% interval", "published"],
            ncols=2,
            loc="lower right",
            bbox_to_anchor=(1, 1),
        )
    style.label_rows(ax, map(str, table["term"]))
    style.label_axes(ax, chart.label)
    return style.figure_of(ax)


def residuals(chart: charts.Residuals, target: style.Target) -> Figure:
    table, ax = chart.table, style.axes(target)
    ends = np.array([table["x"].min(), table["x"].max()])
    ax.plot(ends, chart.slope * ends, color="grey", linewidth=0.8)
    ax.plot(table["x"], table["residual"], "o", color=style.BLUE, markersize=4)
    run, x, residual = table.loc[table["residual"].abs().idxmax()]
    side = "right" if x > ends.mean() else "left"
    ax.text(x, residual, f"  run {run:g}  ", ha=side, va="center", size=8)
    style.label_axes(ax, chart.label, "residual")
    return style.figure_of(ax)


def contour(chart: charts.Contour, target: style.Target) -> Figure:
    ax = style.axes(target, 6.5, 4.8)
    filled = ax.contourf(chart.x, chart.y, chart.z, levels=12, cmap="viridis")
    ax.contour(filled, colors="white", linewidths=0.4, linestyles="solid")
    ax.figure.colorbar(filled, ax=ax).set_label(chart.labels[2], parse_math=False)
    star = ax.plot(*chart.best, **style.OPTIMUM)
    style.label_axes(ax, *chart.labels[:2])
    style.legend(ax, star, ["recommended setting"], loc="lower left", bbox_to_anchor=(0, 1.01))
    return style.figure_of(ax)


def _panel_axes(figure: Figure | None, count: int) -> list[Axes]:
    across = min(count, 3)
    down = -(-count // across)
    figure = style.sized(figure, max(3.1 * across, 4.5), 2.5 * down + 0.3)
    grid = figure.subplots(down, across, sharey=True, squeeze=False).ravel()
    for spare in grid[count:]:
        spare.remove()
    return list(grid[:count])


def profiles(chart: charts.Profiles, ax: Any) -> Figure:
    panels = chart.panels
    if isinstance(ax, Axes) and len(panels) > 1:
        return _profiles_together(panels, style.axes(ax))
    fresh = ax is None or isinstance(ax, Figure)
    targets = _panel_axes(ax, len(panels)) if fresh else np.ravel(ax)
    if len(targets) < len(panels):
        raise InputError(
            f"ax must hold {len(panels)} axes, one for each factor; got {len(targets)}."
        )
    for panel, target in zip(panels, targets, strict=False):
        table, target = panel.table, style.axes(target)
        if panel.levels:
            target.vlines(table["x"], table["lower"], table["upper"], color=style.BLUE)
            target.plot(table["x"], table["mean"], "o", color=style.BLUE)
            target.set_xticks(table["x"], panel.levels, parse_math=False)
            target.set_xlim(-2, 2)
        else:
            target.fill_between(
                table["x"], table["lower"], table["upper"], color=style.SKY, alpha=0.3
            )
            target.plot(table["x"], table["mean"], color=style.BLUE)
            target.locator_params(axis="x", nbins=4)
        target.plot(*panel.best[:2], **style.OPTIMUM)
        place = target.get_subplotspec()
        first = place is None or place.is_first_col()
        style.label_axes(target, panel.labels[0], panel.labels[1] if first else "")
    return style.figure_of(targets[0])


def _profiles_together(panels: Sequence[charts.Profile], ax: Axes) -> Figure:
    lines = []
    for i, panel in enumerate(panels):
        table = panel.table
        lines += ax.plot(table["coded"], table["mean"], _LINES[i % 4], color=_INKS[i % 5])
        ax.plot(panel.best[2], panel.best[1], **style.OPTIMUM)
    ax.set_xticks([-1, 0, 1], ["low", "middle", "high"])
    style.label_axes(ax, y=panels[0].labels[1])
    style.legend(ax, lines, [panel.labels[0] for panel in panels])
    return style.figure_of(ax)
