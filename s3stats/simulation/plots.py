"""Figures of comparisons and plans."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..errors import InputError
from ..results.plots import style


def forest(table: pd.DataFrame, label: str, ax: Axes | None) -> Figure:
    """``table`` has label, difference, lower and upper, and perhaps published."""
    ax, rows = style.axes(ax, height=style.height_for(len(table))), np.arange(len(table))
    ax.axvline(0, color="grey", linewidth=0.8)
    ax.hlines(rows, table["lower"], table["upper"], color=style.BLUE)
    marks = ax.plot(table["difference"], rows, "o", color=style.BLUE)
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
    style.label_rows(ax, map(str, table["label"]))
    style.label_axes(ax, label)
    return style.figure_of(ax)


def heat_maps(grids: dict[str, pd.DataFrame], ax: Any) -> Figure:
    """Each grid has a row for each c and a column for each q."""
    if ax is None:
        ax = style.new_figure(7, 4.2 * len(grids)).subplots(len(grids))
    if np.size(ax) != len(grids):
        raise InputError(f"ax must hold {len(grids)} axes, one for each map; got {np.size(ax)}.")
    for (title, grid), target in zip(grids.items(), np.ravel(ax), strict=True):
        _heat_map(grid, title, target)
    return style.figure_of(target)


def _heat_map(grid: pd.DataFrame, title: str, ax: Axes) -> None:
    values = grid.to_numpy(dtype=float)
    reach = np.abs(np.nan_to_num(values)).max() or 1
    image = ax.imshow(values, cmap="PuOr_r", vmin=-reach, vmax=reach, origin="lower", aspect="auto")
    for (row, column), value in np.ndenumerate(values):
        ink = "w" if abs(value) > 0.6 * reach else "k"
        ax.text(column, row, f"{value:.2f}", ha="center", va="center", size=8, color=ink)
    ax.set_xticks(range(grid.shape[1]), [f"{q:g}" for q in grid.columns])
    ax.set_yticks(range(grid.shape[0]), [f"{c:g}" for c in grid.index])
    style.label_axes(ax, "q", "c")
    ax.set_title(title, parse_math=False)
    ax.figure.colorbar(image, ax=ax, label="LOSS of S³ minus the best rival's")


def trade_off(table: pd.DataFrame, chosen: int, metric: str, ax: Axes | None) -> Figure:
    """A measure against the runs that it costs. Bars span 90% of the run counts."""
    ax, handles, labels = style.axes(ax), [], []
    looks = {"s3": ("S3", "s", style.ORANGE), "bayes": ("BayesS3", "o", style.BLUE)}
    for method, rows in table.groupby("method", sort=False):
        label, marker, colour = looks[str(method)]
        ax.hlines(rows[metric], rows["runs_low"], rows["runs_high"], color=colour, alpha=0.4)
        handles += ax.plot(rows["runs"], rows[metric], marker, color=colour)
        labels.append(label)
    handles += ax.plot(table.at[chosen, "runs"], table.at[chosen, metric], **style.OPTIMUM)
    style.label_axes(ax, "runs", metric.replace("_", " "))
    style.legend(ax, handles, [*labels, "recommended"])
    return style.figure_of(ax)
