"""Figures of a fitted surface."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation

from ...errors import InputError
from .. import charts
from ..words import show
from . import style

_LINES = ("-", "--", "-.", ":")
_INKS = (style.BLUE, style.ORANGE, "black", style.SKY, style.VERMILION)
_LOOKS: dict[str, dict[str, Any]] = {
    "points": {"marker": "o", "linestyle": "", "color": style.BLUE, "markersize": 4},
    "faint": {"marker": "o", "linestyle": "", "color": "darkgrey", "markersize": 3},
    "line": {"color": style.BLUE},
    "guide": {"color": "grey", "linewidth": 0.8},
    "best": style.OPTIMUM,
}


def intervals(chart: charts.Intervals, target: style.Target) -> Figure:
    table = chart.table
    ax, rows = style.axes(target, height=style.height_for(len(table))), np.arange(len(table))
    if chart.from_zero:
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


def plot(chart: charts.Plot, target: style.Target) -> Figure:
    ax = style.axes(target, 5.2, 3.4)
    lines = [ax.plot(marks.x, marks.y, **_LOOKS[marks.kind])[0] for marks in chart.marks]
    if labels := {line: m.label for line, m in zip(lines, chart.marks, strict=True) if m.label}:
        style.legend(
            ax,
            list(labels),
            list(labels.values()),
            ncols=3,
            loc="lower right",
            bbox_to_anchor=(1, 1),
            handletextpad=0.3,
            columnspacing=1,
        )
    if chart.whole_x:
        ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    style.label_axes(ax, chart.xlabel, chart.ylabel)
    return style.figure_of(ax)


def ternary(chart: charts.Ternary, target: style.Target) -> Figure:
    ax, corners = style.axes(target, 6.5, 5.0), np.array([[0, 0], [1, 0], [0.5, 3**0.5 / 2]])
    mesh = Triangulation(*(chart.shares @ corners).T)
    mesh.set_mask(np.isnan(chart.z)[mesh.triangles].any(axis=1))
    filled = ax.tricontourf(mesh, np.nan_to_num(chart.z, nan=float(np.nanmean(chart.z))), levels=12)
    ax.figure.colorbar(filled, ax=ax, shrink=0.7).set_label(chart.label, parse_math=False)
    ax.plot(*corners[[0, 1, 2, 0]].T, color="grey", linewidth=0.8)
    marks = ax.plot(
        *(chart.runs @ corners).T, "o", color="white", markeredgecolor="k", markersize=4
    )
    marks += ax.plot(*(chart.best @ corners), **style.OPTIMUM)
    for (x, y), text in zip(corners, chart.corners, strict=True):
        place = "bottom" if y else "top"
        ax.text(x, y + (0.02 if y else -0.02), text, ha="center", va=place, parse_math=False)
    style.legend(ax, marks, ["runs", "recipe"], loc="upper left")
    ax.set(aspect="equal", xlim=(-0.12, 1.12), ylim=(-0.12, 1.0))
    ax.set_axis_off()
    return style.figure_of(ax)


def residuals(chart: charts.Residuals, target: style.Target) -> Figure:
    table, ax = chart.table, style.axes(target, 5.2, 3.4)
    ends = np.array([table["x"].min(), table["x"].max()])
    ax.plot(ends, chart.slope * ends, color="grey", linewidth=0.8)
    ax.plot(table["x"], table["residual"], "o", color=style.BLUE, markersize=4)
    run, x, residual = table.loc[table["residual"].abs().idxmax()]
    side = "right" if x > ends.mean() else "left"
    ax.text(x, residual, f"  run {show(run, 12)}  ", ha=side, va="center", size=8, parse_math=False)
    style.label_axes(ax, chart.label, "residual")
    return style.figure_of(ax)


def contour(chart: charts.Contour, target: style.Target) -> Figure:
    ax = style.axes(target, 6.5, 4.8)
    filled = ax.contourf(chart.x, chart.y, chart.z, levels=12, cmap="viridis")
    ax.contour(filled, colors="white", linewidths=0.4, linestyles="solid")
    ax.figure.colorbar(filled, ax=ax).set_label(chart.labels[2], parse_math=False)
    ax.set(**{f"{axis}scale": "log" for axis, log in zip("xy", chart.log, strict=True) if log})
    for axis, values, log in zip((ax.xaxis, ax.yaxis), (chart.x, chart.y), chart.log, strict=True):
        if log:
            style.number_log_axis(axis, values.min(), values.max())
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
            target.margins(x=1 / len(table))
            if len(table) > 3:
                target.tick_params("x", rotation=90, labelsize=min(8, 160 / len(table)))
        else:
            target.fill_between(
                table["x"], table["lower"], table["upper"], color=style.SKY, alpha=0.3
            )
            target.plot(table["x"], table["mean"], color=style.BLUE)
            if panel.log:
                target.set_xscale("log")
                style.number_log_axis(target.xaxis, table["x"].min(), table["x"].max())
            else:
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
