"""Least squares where some runs are more precise than others."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._numeric import Floats
from .least_squares import LeastSquaresFit

if TYPE_CHECKING:
    from statsmodels.regression.linear_model import RegressionResults


class WeightedFit(LeastSquaresFit):
    """A run counts as the mean of as many measurements as its size says, and a new run as one."""

    @property
    def weights(self) -> Floats:
        return self.sample.data.size[:, 0]

    def whiten(self, columns: Floats) -> Floats:
        return columns * np.sqrt(self.weights)[:, None]

    @property
    def rsquared(self) -> float:
        y, weights = self.sample.y, self.weights
        total = weights @ (y - np.average(y, weights=weights)) ** 2
        return float(1 - weights @ self.resid**2 / total) if np.ptp(y) else np.nan

    @cached_property
    def ols(self) -> "RegressionResults":
        from statsmodels.regression.linear_model import WLS

        y = pd.Series(self.sample.y, self.sample.index, name=self.name)
        return WLS(y, self.design.loc[:, self.estimable], self.weights, hasconst=True).fit()
