"""Runs in whole plots: their fit by REML, and noticing them where the user has not said so."""

from functools import cached_property
from typing import NoReturn

import numpy as np

from .._numeric import Floats, Ints
from ..errors import StudyError
from ..surface.reml import SplitPlot
from .least_squares import LeastSquaresFit

_LEAST_PLOTS, _BY_CHANCE = 4, 1e-3
_SHIFTS_SEEN = 5.4  # The fall in deviance that has p = 0.01 at the boundary.


class SplitPlotFit(LeastSquaresFit):
    """With Satterthwaite's degrees of freedom."""

    @cached_property
    def model(self) -> SplitPlot:
        return SplitPlot(self.columns, self.sample.y, self.sample.data.setup)

    @property
    def between(self) -> float:  # type: ignore[override]
        return self.model.ratio**2 * self.scale

    @property
    def ols(self) -> NoReturn:
        raise StudyError("A split plot is fitted by REML, so it has no ordinary least-squares fit.")

    def whiten(self, columns: Floats) -> Floats:
        return self.model.whiten(columns)

    def dfs(self, rows: Floats) -> Floats:
        if self.exact or min(self.model.dfs) < 1:
            return super().dfs(rows) if self.model.dfs[0] else np.full(len(rows), np.nan)
        return self.model.satterthwaite(rows)


def seldom_changed(fit: LeastSquaresFit) -> list[int]:
    """Factors that stay put for groups of runs, within each of which the others vary.

    A table in standard order is like that too, so there the groups must also show shifts.
    """
    from scipy.special import bdtr

    x = fit.sample.x
    changes = np.diff(x, axis=0) != 0
    order = np.argsort(changes.sum(axis=0), kind="stable").tolist()
    for count in range(len(order) - 1, 0, -1):
        slow = order[:count]
        plots = np.append(0, np.cumsum(changes[:, slow].any(axis=1)))
        varied = set(plots[1:][changes.any(axis=1) & (np.diff(plots) == 0)].tolist())
        alike = np.sum((np.unique(x[:, slow], axis=0, return_counts=True)[1] / len(x)) ** 2)
        grouped = len(varied) == plots[-1] + 1 >= _LEAST_PLOTS
        if not grouped or bdtr(plots[-1], len(x) - 1, 1 - alike) > _BY_CHANCE:
            continue
        if not _is_sorted(x[:, order]) or _show_shifts(fit, plots):
            return sorted(slow)
    return []


def _is_sorted(x: Floats) -> bool:
    """Whether the rows rise, or fall, but for a few fresh starts."""
    rank = np.unique(x * np.where(x[0] > x.mean(axis=0), -1, 1), axis=0, return_inverse=True)[
        1
    ].ravel()
    return bool(np.sum(np.diff(rank) < 0) < len(x) / (rank.max() + 1) + len(x) // 16)


def _show_shifts(fit: LeastSquaresFit, plots: Ints) -> bool:
    if fit.exact or not fit.df_resid:
        return False
    model = SplitPlot(fit.columns, fit.sample.y, plots)
    return model.deviance(0.0) - model.deviance(model.ratio) > _SHIFTS_SEEN
