"""A second-order surface fitted by least squares."""

import copy
from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from .. import _checks
from .._numeric import Floats, Ints, Mask, Term, stream
from ..experiment.responses import bounded
from ..surface.analysis import pure_error
from ..surface.basis import Basis, model_terms
from ..surface.select import estimable
from ..surface.terms import Quadratic, second_order_terms, term_columns
from .block_column import NO_BLOCK
from .fit import BandPrediction, Fit, Prediction, Sample

if TYPE_CHECKING:
    from statsmodels.regression.linear_model import RegressionResults

_DRAWS = 400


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
    """An aliased term has the coefficient NaN. Predictions are for the average block, unless the
    fit comes from ``in_blocks``."""

    between = 0.0  # The variance of a new whole plot's shift.
    block_meant = "averaged over them"
    _own_blocks: Floats | None = None  # For each point to predict.

    def __init__(self, sample: Sample, terms: list[Term], blocks: Blocks) -> None:
        super().__init__(sample)
        self._terms, self.blocks = terms, blocks

    @property
    def terms(self) -> list[Term]:
        return self._terms

    @cached_property
    def distinct_blocks(self) -> Mask:
        """A batch that coincides with a round needs no term of its own."""
        return estimable(np.column_stack([np.ones(len(self.sample.y)), self.blocks.columns]))[1:]

    @cached_property
    def design(self) -> pd.DataFrame:
        """Terms, then blocks."""
        distinct, labels = self.distinct_blocks, self.basis.labels
        blocks = [f"`{name}`" if name in labels else name for name in self.blocks.names]
        columns = np.hstack([self.basis(self.sample.x), self.blocks.columns[:, distinct]])
        return pd.DataFrame(
            columns, self.sample.index, [*labels, *np.array(blocks)[distinct].tolist()]
        )

    @cached_property
    def estimable(self) -> Mask:
        """Blocks take precedence: an effect that they hide must not be given their shift. Among
        terms of one order it goes by name, so that the order of the columns plays no part."""
        terms = [self.terms[i] for i in self.basis.owner]
        keys = [(len(t), len(set(t)) < len(t), sorted(self.space.named(t))) for t in terms]
        constant, k = self.basis.constant, len(terms)
        order = [
            *range(constant),
            *range(k, self.design.shape[1]),
            *sorted(range(constant, k), key=keys.__getitem__),
        ]
        return estimable(self.design.to_numpy()[:, order])[np.argsort(order)]

    @cached_property
    def columns(self) -> Floats:
        return self.design.to_numpy()[:, self.estimable]

    @property
    def weights(self) -> Floats:
        return np.ones(len(self.sample.y))

    def whiten(self, columns: Floats) -> Floats:
        return columns

    def dfs(self, rows: Floats) -> Floats:
        """The degrees of freedom of each row's combination of the coefficients."""
        return np.full(len(rows), self.df_resid or np.nan)

    @cached_property
    def _solver(self) -> Floats:
        return np.linalg.pinv(self.whiten(self.columns)).astype(float)

    @cached_property
    def coefs(self) -> Floats:
        return self._solver @ self.whiten(self.sample.y[:, None])[:, 0]

    @cached_property
    def _misses(self) -> Floats:
        return self.whiten(self.resid.to_numpy()[:, None])[:, 0]

    @cached_property
    def _covariance(self) -> Floats:
        return self.scale * self._solver @ self._solver.T

    @cached_property
    def ols(self) -> "RegressionResults":
        from statsmodels.regression.linear_model import OLS

        y = pd.Series(self.sample.y, self.sample.index, name=self.name)
        return OLS(y, self.design.loc[:, self.estimable], hasconst=True).fit()

    def _by_term(self, values: Floats) -> pd.Series:
        return pd.Series(values, self.design.columns[self.estimable]).reindex(self.design.columns)

    @property
    def params(self) -> pd.Series:
        return self._by_term(self.coefs)

    @property
    def df_terms(self) -> pd.Series:
        return self._by_term(self.dfs(np.eye(len(self.coefs))))

    @property
    def pvalues(self) -> pd.Series:
        from scipy.special import stdtr

        return 2 * stdtr(self.df_terms, -(self.params / self.bse).abs())

    @property
    def covariance(self) -> pd.DataFrame:
        every = self.design.columns
        return pd.DataFrame(self._covariance, *[every[self.estimable]] * 2).reindex(
            index=every, columns=every
        )

    def conf_int(self, alpha: float) -> pd.DataFrame:
        reach = _quantile(self.df_terms.to_numpy(), alpha) * self.bse
        return pd.DataFrame({"lower": self.params - reach, "upper": self.params + reach})

    @cached_property
    def fitted(self) -> pd.Series:
        return pd.Series(self.columns @ self.coefs, self.sample.index)

    @cached_property
    def _room(self) -> Floats:
        """One minus each run's leverage; NaN for a run that alone decides some coefficient."""
        room = 1 - np.sum(self.whiten(self.columns) * self._solver.T, axis=1)
        return np.where(room > 1e-8, room, np.nan)

    @property
    def left_out(self) -> pd.Series:
        return self.sample.y - self.resid / self._room

    @property
    def df_resid(self) -> float:
        return float(len(self.columns) - self.columns.shape[1])

    @cached_property
    def scale(self) -> float:
        return float(self._misses @ self._misses / self.df_resid) if self.df_resid else np.nan

    @property
    def exact(self) -> bool:
        return not self.rsquared < 1 - 1e-12

    @cached_property
    def aliases(self) -> dict[str, tuple[Term, list[str]]]:
        """Each column that the runs cannot estimate, its term, and the fitted ones that span it.

        Second-order terms left out of the model are listed too, if the model spans them.
        """
        others = [
            t
            for t in model_terms(self.region, self.modelled)[1]
            if not self.region.many[list(t)].any()
        ]
        every = Basis(self.region, [*self.terms, *(t for t in others if t not in self.terms)])
        labels, columns, k = every.labels, every(self.sample.x), len(self.basis.owner)
        weights = np.linalg.lstsq(self.columns, columns, rcond=None)[0]
        spanned = np.abs(self.columns @ weights - columns).max(axis=0) < 1e-4
        spanned[:k], fitted = ~self.estimable[:k], self.design.columns[self.estimable]
        return {
            labels[i]: (every.terms[every.owner[i]], list(fitted[np.abs(weights[:, i]) > 1e-4]))
            for i in np.flatnonzero(spanned)
        }

    @cached_property
    def unassigned(self) -> list[int]:
        labels = zip(self.basis.labels, self.basis.owner, strict=True)
        squares = {
            label: self.terms[i][0]
            for label, i in labels
            if len(set(self.terms[i])) < len(self.terms[i])
        }
        shared: set[int] = set()
        for term, mix in self.aliases.values():
            partners = [squares[label] for label in mix if label in squares]
            if len(set(term)) < len(term) and partners:
                shared |= {term[0], *partners}
        return sorted(shared)

    def lack_of_fit(self) -> LackOfFit:
        from scipy.special import fdtrc

        pure, df_pure = pure_error(self.design.to_numpy().round(9), self.sample.y, self.weights)
        lack = max(float(self.resid @ (self.weights * self.resid)) - pure, 0.0)
        df_lack = int(self.df_resid) - df_pure
        if min(df_pure, df_lack) < 1 or self.exact or self.between:
            return LackOfFit(np.nan, np.nan, df_lack, df_pure, lack, pure)
        ratio = lack / df_lack / (pure / df_pure) if pure else np.inf
        return LackOfFit(ratio, float(fdtrc(df_lack, df_pure, ratio)), df_lack, df_pure, lack, pure)

    def outliers(self, alpha: float = 0.05) -> pd.Series:
        df, total = self.df_resid - 1, self._misses @ self._misses
        cut = _quantile(np.array(df), _checks.fraction("alpha", alpha) / len(self.columns))
        if df < 1 or self.exact:
            return self.resid.iloc[:0]
        scaled = pd.Series(self._misses / np.sqrt(self._room), self.sample.index, name="resid")
        student = scaled / np.sqrt(np.maximum(total - scaled**2, 1e-12 * total) / df)
        return student[student.abs() > cut]

    @cached_property
    def _average_block(self) -> Floats:
        return np.unique(self.blocks.columns[:, self.distinct_blocks], axis=0).mean(axis=0)

    def in_blocks(self, batches: Ints) -> "LeastSquaresFit":
        """A batch that spans several rounds is averaged over those."""
        columns, own = self.blocks.columns[:, self.distinct_blocks], self.sample.data.batch
        shifts = {b: np.unique(columns[own == b], axis=0).mean(axis=0) for b in np.unique(own)}
        shifts[NO_BLOCK] = self._average_block
        placed = copy.copy(self)
        vars(placed)["_own_blocks"] = np.array([shifts[batch] for batch in batches])
        return placed

    def rows(self, x: Floats) -> Floats:
        blocks = self._own_blocks
        if blocks is None:
            blocks = np.tile(self._average_block, (len(x), 1))
        return np.hstack([self.basis(x), blocks])[:, self.estimable]

    def mean(self, x: Floats) -> Floats:
        return bounded(self.sample.response, self.rows(x) @ self.coefs)

    def outcomes(self, x: Floats) -> Floats:
        return self.mean(x)[None]

    @cached_property
    def coef_draws(self) -> Floats:
        """The estimate, and then opposite pairs from the coefficients' t distribution."""
        rng, df = stream(0), max(self.df_resid, 1)
        values, vectors = np.linalg.eigh(np.nan_to_num(self._covariance))
        errors = rng.normal(size=(_DRAWS // 2, len(values))) @ (
            vectors * np.sqrt(values.clip(0)) @ vectors.T
        )
        errors *= np.sqrt(df / rng.chisquare(df, (len(errors), 1)))
        return self.coefs + np.vstack([np.zeros(len(values)), errors, -errors])

    def polynomial(self, x: Floats) -> Floats:
        return self.coef_draws @ self.rows(x).T

    def draws(self, x: Floats) -> Floats:
        return bounded(self.sample.response, self.polynomial(x)[1:])

    def _spreads(self, x: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The unbounded mean, its standard error, that of a new run, and degrees of freedom."""
        rows = self.rows(x)
        variance = np.sum((rows @ self._covariance) * rows, axis=1).clip(0)
        return (
            rows @ self.coefs,
            variance**0.5,
            (variance + self.scale + self.between) ** 0.5,
            self.dfs(rows),
        )

    def band(self, x: Floats, alpha: float = 0.05) -> Floats:
        mean, error, spread, df = self._spreads(x)
        reaches = _quantile(df, alpha) * np.array([-error, error, -spread, spread])
        return bounded(self.sample.response, np.vstack([mean, mean + reaches]).T)

    def multiplier(self, x: Floats) -> Floats:
        """Standard errors to the end of a 95% interval."""
        return _quantile(self.dfs(self.rows(x)), 0.05)

    def chance_within(self, x: Floats, low: float, high: float) -> Floats:
        from scipy.special import stdtr

        mean, _, spread, df = self._spreads(x)
        spread = np.maximum(spread, 1e-150)
        return stdtr(df, (high - mean) / spread) - stdtr(df, (low - mean) / spread)

    def prediction(self, x: Floats, index: pd.Index) -> Prediction:
        if self.sample.response.bounds or self.sample.data.setup.any():
            return BandPrediction(self.mean(x), self._spreads(x)[1], partial(self.band, x), index)
        with np.errstate(divide="ignore", invalid="ignore"):  # An exact fit has no error variance.
            return self.ols.get_prediction(self.rows(x), transform=False, row_labels=index)

    def plausible(self, others: Floats, reps: int, rng: np.random.Generator) -> list[Quadratic]:
        """Refit responses drawn from the fit. Every second-order term is refitted, where the
        runs allow, since a square that was dropped would pin the optimum to an end for certain."""
        if self.between:
            return []
        x = self.sample.x
        n = len(self.columns)
        possible = second_order_terms(self.modelled, self.region.two_level)
        terms = [*self.terms[1:], *(term for term in possible if term not in self.terms)]
        columns = np.column_stack([np.ones(n), self.blocks.columns, term_columns(x, terms)])
        usable, columns = estimable(columns), self.whiten(columns)
        spread = np.sqrt(self._misses @ self._misses / rng.chisquare(max(self.df_resid, 1), reps))
        drawn = self.whiten(self.fitted.to_numpy()[:, None]) + spread * rng.normal(size=(n, reps))
        coefs = np.zeros((columns.shape[1], reps))
        coefs[usable] = np.linalg.lstsq(columns[:, usable], drawn, rcond=None)[0]
        return [Quadratic.from_terms(terms, c, self.modelled) for c in coefs[-len(terms) :].T]


def _quantile(df: Floats, alpha: float) -> Floats:
    from scipy.special import stdtrit

    return -stdtrit(df, _checks.fraction("alpha", alpha) / 2)
