"""Figures of comparisons and plans."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...errors import InputError
from .. import charts
from . import style


def heat_maps(chart: charts.HeatMaps, ax: Any) -> Figure:
    grids = chart.grids
    if ax is None:
        ax = style.sized(None, 7, 4.2 * len(grids)).subplots(len(grids))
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


def budgets(chart: charts.Budgets, ax: Axes | None) -> Figure:
    """A measure against the runs that it costs. Bars span 90% of the run counts."""
    table, chosen, metric = chart.table, chart.chosen, chart.metric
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
