"""A second-order surface fitted by least squares, through statsmodels."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .. import _checks
from .._numeric import Floats, Mask, Term
from ..surface.analysis import pure_error
from ..surface.select import estimable
from ..surface.terms import Quadratic, second_order_terms, term_columns
from .fit import Fit, Prediction, Sample


class LackOfFit(NamedTuple):
    """The F test against pure error. ``fvalue`` and ``pvalue`` are NaN without repeated runs."""

    fvalue: float
    pvalue: float
    df_lack: int
    df_pure: int
    ss_lack: float
    ss_pure: float


class Blocks(NamedTuple):
    columns: Floats  # An indicator of each block but the first.
    names: list[str]


class LeastSquaresFit(Fit):
    """An aliased term has the coefficient NaN, and is named in ``aliased``."""

    def __init__(self, sample: Sample, terms: list[Term], blocks: Blocks) -> None:
        super().__init__(sample, terms)
        self._x, self._y, self._blocks, self._block_names = sample.x, sample.y, *blocks

    @cached_property
    def distinct_blocks(self) -> Mask:
        """A batch that coincides with a round needs no term of its own."""
        return estimable(np.column_stack([np.ones(len(self._y)), self._blocks]))[1:]

    @cached_property
    def _design(self) -> pd.DataFrame:
        """Terms, then blocks."""
        distinct, labels = self.distinct_blocks, self.space.labels(self.terms)
        blocks = [f"`{name}`" if name in labels else name for name in self._block_names]
        columns = np.hstack([term_columns(self._x, self.terms), self._blocks[:, distinct]])
        return pd.DataFrame(
            columns, self.sample.index, [*labels, *np.array(blocks)[distinct].tolist()]
        )

    @cached_property
    def estimable(self) -> Mask:
        """Blocks take precedence: an effect that they hide must not be given their shift."""
        k, width = len(self.terms), self._design.shape[1]
        order = np.r_[0, k:width, 1:k]
        return estimable(self._design.to_numpy()[:, order])[np.argsort(order)]

    @cached_property
    def ols(self) -> Any:
        """The statsmodels results, without the aliased terms."""
        from statsmodels.regression.linear_model import OLS

        y = pd.Series(self._y, self.sample.index, name=self.sample.response.name)
        return OLS(y, self._design.loc[:, self.estimable], hasconst=True).fit()

    def _statistic(self, read: Callable[[Any], Any]) -> Any:
        with np.errstate(divide="ignore", invalid="ignore"):  # An exact fit has no error variance.
            return read(self.ols).reindex(self._design.columns)

    @property
    def params(self) -> pd.Series:
        return self._statistic(lambda fit: fit.params)

    @property
    def pvalues(self) -> pd.Series:
        return self._statistic(lambda fit: fit.pvalues)

    @property
    def covariance(self) -> pd.DataFrame:
        return self._statistic(lambda fit: fit.cov_params()).reindex(columns=self._design.columns)

    def conf_int(self, alpha: float) -> pd.DataFrame:
        interval = self._statistic(lambda fit: fit.conf_int(_checks.fraction("alpha", alpha)))
        return interval.set_axis(["lower", "upper"], axis=1)

    @property
    def fitted(self) -> pd.Series:
        return self.ols.fittedvalues

    @property
    def df_resid(self) -> float:
        return float(self.ols.df_resid)

    @property
    def scale(self) -> float:
        """The residual variance."""
        return float(self.ols.scale) if self.df_resid else np.nan

    @cached_property
    def aliased(self) -> dict[str, list[str]]:
        """Each term that the runs cannot estimate, and the fitted terms that it is mixed up with.

        Second-order terms left out of the model are listed too, if the model spans them.
        """
        fitted = self._design.loc[:, self.estimable]
        others = second_order_terms(self.modelled, self.region.two_level)
        every = [*self.terms, *(term for term in others if term not in self.terms)]
        labels, columns = self.space.labels(every), term_columns(self._x, every)
        weights = np.linalg.lstsq(fitted.to_numpy(), columns, rcond=None)[0]
        spanned = np.abs(fitted.to_numpy() @ weights - columns).max(axis=0) < 1e-4
        spanned[: len(self.terms)] = ~self.estimable[: len(self.terms)]
        return {
            labels[i]: list(fitted.columns[np.abs(weights[:, i]) > 1e-4])
            for i in np.flatnonzero(spanned)
        }

    def lack_of_fit(self) -> LackOfFit:
        """Runs count as repeats if they share a block and the settings of the modelled factors."""
        from scipy.special import fdtrc

        pure, df_pure = pure_error(self._design.to_numpy().round(9), self._y)
        lack, df_lack = max(float(self.ols.ssr) - pure, 0.0), int(self.df_resid) - df_pure
        if min(df_pure, df_lack) < 1 or self.exact:
            return LackOfFit(np.nan, np.nan, df_lack, df_pure, lack, pure)
        ratio = lack / df_lack / (pure / df_pure) if pure else np.inf
        return LackOfFit(ratio, float(fdtrc(df_lack, df_pure, ratio)), df_lack, df_pure, lack, pure)

    def outliers(self, alpha: float = 0.05) -> pd.Series:
        """Externally studentised residuals that are significant after Bonferroni's correction."""
        from scipy.special import stdtrit

        df, cut = self.df_resid - 1, _checks.fraction("alpha", alpha) / 2 / len(self._y)
        if df < 1 or self.exact:
            return self.resid.iloc[:0]
        room = 1 - np.sum(self.ols.model.exog * self.ols.model.pinv_wexog.T, axis=1)
        scaled = self.resid / np.sqrt(np.where(room > 1e-8, room, np.inf))
        student = scaled / np.sqrt(np.maximum(self.ols.ssr - scaled**2, 1e-12 * self.ols.ssr) / df)
        return student[student.abs() > -stdtrit(df, cut)]

    @property
    def exact(self) -> bool:
        return not self.rsquared < 1 - 1e-12

    def _rows(self, x: Floats) -> Floats:
        rows = np.zeros((len(x), self._design.shape[1]))
        rows[:, : len(self.terms)] = term_columns(x, self.terms)
        return rows[:, self.estimable]

    def mean(self, x: Floats) -> Floats:
        return self._rows(x) @ self.ols.params.to_numpy()

    def prediction(self, x: Floats, index: pd.Index) -> Prediction:
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.ols.get_prediction(self._rows(x), transform=False, row_labels=index)

    def quadratic(self, others: Floats) -> Quadratic:
        coefs = self.params.to_numpy()[: len(self.terms)]
        return Quadratic.from_terms(self.terms, coefs, self.modelled)

    def plausible(self, others: Floats, reps: int, rng: np.random.Generator) -> list[Quadratic]:
        """Refit responses drawn from the fit. Every second-order term is refitted, where the
        runs allow, since a square that BIC dropped would pin the optimum to an end for certain."""
        possible = second_order_terms(self.modelled, self.region.two_level)
        terms = [*self.terms[1:], *(term for term in possible if term not in self.terms)]
        columns = np.column_stack(
            [np.ones(len(self._y)), self._blocks, term_columns(self._x, terms)]
        )
        usable = estimable(columns)
        spread = np.sqrt(self.ols.ssr / rng.chisquare(max(self.df_resid, 1), reps))
        drawn = self.fitted.to_numpy()[:, None] + spread * rng.normal(size=(len(self._y), reps))
        coefs = np.zeros((columns.shape[1], reps))
        coefs[usable] = np.linalg.lstsq(columns[:, usable], drawn, rcond=None)[0]
        return [Quadratic.from_terms(terms, c, self.modelled) for c in coefs[-len(terms) :].T]
