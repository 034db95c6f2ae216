"""What all results offer, however their surface was estimated."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Generic

import numpy as np
import pandas as pd

from .. import _checks
from .._numeric import Floats, stream
from ..errors import warn
from ..experiment.space import Settings, as_frame
from ..render.draw import Axes, Figure, Panels, draw
from ..render.summary import Summary
from . import charts
from .analysis import Analysis, FitType
from .canonical import Canonical, canonical
from .fit import Prediction
from .location import optimum_interval


class Results(ABC, Generic[FitType]):
    """Coefficients are on the coded scale, and settings in natural units."""

    def __init__(self, analysis: Analysis[FitType]) -> None:
        self.analysis, self._space = analysis, analysis.experiment.space

    @abstractmethod
    def summary(self, alpha: float = 0.05) -> Summary: ...

    @property
    def params(self) -> pd.Series:
        return self.analysis.fit.params.copy()

    @property
    def bse(self) -> pd.Series:
        """Standard errors, or posterior standard deviations."""
        return self.analysis.fit.bse

    @property
    def tvalues(self) -> pd.Series:
        return self.params / self.bse

    def cov_params(self) -> pd.DataFrame:
        return self.analysis.fit.covariance.copy()

    @property
    def fittedvalues(self) -> pd.Series:
        return self.analysis.fit.fitted.copy()

    @property
    def df_resid(self) -> float:
        return self.analysis.fit.df_resid

    @property
    def scale(self) -> float:
        """The variance of the noise."""
        return self.analysis.fit.scale

    @property
    def nobs(self) -> int:
        """The runs in the analysis. Failed and confirmation runs are not among them."""
        return len(self.analysis.fit.sample.y)

    @property
    def resid(self) -> pd.Series:
        return self.analysis.fit.resid

    @property
    def rsquared(self) -> float:
        return self.analysis.fit.rsquared

    @property
    def optimum(self) -> pd.Series | None:
        """The recommended setting of every factor, in natural units."""
        if self.analysis.best is None:
            return None
        return self._space.series(self._space.decode(self.analysis.best), "optimum")

    @property
    def at_optimum(self) -> pd.DataFrame | None:
        return None

    def predict(self, frame: Settings | None = None) -> pd.Series:
        """The mean response at settings in natural units, with block terms left out.

        ``frame`` is a DataFrame, or one setting as a Series or dict. By default, the runs.
        """
        x, index = self._coded(frame)
        return pd.Series(
            self.analysis.fit.mean(x), index, name=self.analysis.fit.sample.response.name
        )

    def get_prediction(self, frame: Settings | None = None) -> Prediction:
        """As :meth:`predict`, with intervals: see its ``summary_frame(alpha)``."""
        return self.analysis.fit.prediction(*self._coded(frame))

    def _coded(self, frame: Settings | None) -> tuple[Floats, pd.Index]:
        fit = self.analysis.fit
        if frame is None:
            return fit.sample.x, fit.sample.index
        table = as_frame(frame)
        x = self._space.code_frame(table, fit.modelled)
        reach = 1.05 * np.maximum(np.abs(fit.sample.x).max(axis=0), 1)
        outside = [j for j in fit.modelled if (np.abs(x[:, j]) > reach[j]).any()]
        if outside:
            names = _checks.listing(self._space.named(outside))
            warn(f"The prediction extrapolates: {names} is outside the range that was studied.")
        return x, table.index

    def canonical(self) -> Canonical:
        """The stationary point and eigenanalysis. Two-level factors stay at their best."""
        return canonical(self.analysis.fit, self.analysis.recipe)

    def optimum_interval(
        self, alpha: float = 0.05, reps: int = 1000, seed: int | None = None
    ) -> pd.DataFrame:
        """Percentile intervals for each coordinate of the optimum, in natural units.

        Least-squares results use a parametric bootstrap, and Bayesian ones the posterior.
        ``boundary`` says whether the recommendation is at an end of its range, and ``share_low``
        and ``share_high`` how often the resampled optimum was.
        """
        alpha, reps = _checks.fraction("alpha", alpha), _checks.count("reps", reps, 20)
        return optimum_interval(self.analysis, alpha, reps, self._rng(seed))

    def _rng(self, seed: int | None) -> np.random.Generator:
        return stream(_checks.seed_or_fresh(seed))

    def plot_effects(self, ax: Axes | None = None, alpha: float = 0.05) -> Figure:
        """Coefficients on the coded scale, with their intervals."""
        return draw(charts.effects(self.analysis, alpha), ax)

    def plot_residuals(self, ax: Axes | None = None, kind: str = "fitted") -> Figure:
        """Residuals against ``"fitted"`` values, the run ``"order"``, or ``"normal"`` scores."""
        return draw(charts.residuals(self.analysis, kind), ax)

    def plot_contour(
        self, x: str | None = None, y: str | None = None, ax: Axes | None = None
    ) -> Figure:
        """The surface over two continuous factors, with the others at the optimum."""
        return draw(charts.contour(self.analysis, x, y), ax)

    def plot_profiles(self, factors: Sequence[str] | None = None, ax: Panels = None) -> Figure:
        """The response along each factor through the optimum.

        ``ax`` is one Axes for each factor, or a single one for them all on the coded scale.
        """
        return draw(charts.profiles(self.analysis, factors), ax)
