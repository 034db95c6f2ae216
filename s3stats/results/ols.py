"""A second-order surface fitted by least squares, through statsmodels."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .. import _checks
from .._numeric import Floats
from ..space import FactorSpace
from ..surface.analysis import pure_error
from ..surface.select import estimable
from ..surface.terms import Quadratic, Term, second_order_terms, term_columns
from .summary import Summary, Table, show
from .surface import FittedSurface

_FEW_DF = 5


class LackOfFit(NamedTuple):
    """The F test against pure error. ``fvalue`` and ``pvalue`` are NaN without repeated runs."""

    fvalue: float
    pvalue: float
    df_lack: int
    df_pure: int
    ss_lack: float
    ss_pure: float


class SurfaceResults(FittedSurface):
    """Coefficients are on the coded scale. An aliased term has NaN, and is named in ``aliased``."""

    def __init__(
        self,
        space: FactorSpace,
        response: str,
        sense: int,
        runs: tuple[Floats, Floats, Any],
        blocks: tuple[Floats, list[str]],
        terms: list[Term],
        best: Floats | None,
    ) -> None:
        self._space, self._response, self._sense = space, response, sense
        self._x, self._y, self._ids = runs
        self._blocks, self._block_names = blocks
        self._terms, self._best = terms, best

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.nobs} runs, {len(self._modelled)} factors modelled>"

    @cached_property
    def _index(self) -> pd.Index:
        return pd.Index(self._ids)

    @cached_property
    def _distinct_blocks(self) -> Any:
        """A batch that coincides with a round needs no term of its own."""
        return estimable(np.column_stack([np.ones(self.nobs), self._blocks]))[1:]

    @cached_property
    def _design(self) -> pd.DataFrame:
        """Terms, then blocks."""
        distinct, labels = self._distinct_blocks, self._space.labels(self._terms)
        blocks = [f"`{name}`" if name in labels else name for name in self._block_names]
        columns = np.hstack([term_columns(self._x, self._terms), self._blocks[:, distinct]])
        return pd.DataFrame(columns, self._index, [*labels, *np.array(blocks)[distinct].tolist()])

    @cached_property
    def _estimable(self) -> Any:
        """Blocks take precedence: an effect that they hide must not be given their shift."""
        k, width = len(self._terms), self._design.shape[1]
        order = np.r_[0, k:width, 1:k]
        return estimable(self._design.to_numpy()[:, order])[np.argsort(order)]

    @cached_property
    def ols(self) -> Any:
        """The statsmodels results, without the aliased terms."""
        from statsmodels.regression.linear_model import OLS

        y = pd.Series(self._y, self._index, name=self._response)
        return OLS(y, self._design.loc[:, self._estimable], hasconst=True).fit()

    def _statistic(self, read: Callable[[Any], Any]) -> Any:
        with np.errstate(divide="ignore", invalid="ignore"):  # An exact fit has no error variance.
            return read(self.ols).reindex(self._design.columns)

    @property
    def params(self) -> pd.Series:
        return self._statistic(lambda fit: fit.params)

    @property
    def bse(self) -> pd.Series:
        return self._statistic(lambda fit: fit.bse)

    @property
    def tvalues(self) -> pd.Series:
        return self._statistic(lambda fit: fit.tvalues)

    @property
    def pvalues(self) -> pd.Series:
        return self._statistic(lambda fit: fit.pvalues)

    def cov_params(self) -> pd.DataFrame:
        return self._statistic(lambda fit: fit.cov_params()).reindex(columns=self._design.columns)

    def conf_int(self, alpha: float = 0.05, method: str = "ols") -> pd.DataFrame:
        _checks.choice("method", method, ("ols",))
        interval = self._statistic(lambda fit: fit.conf_int(_checks.fraction("alpha", alpha)))
        return interval.set_axis(["lower", "upper"], axis=1)

    @property
    def fittedvalues(self) -> pd.Series:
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
        fitted = self._design.loc[:, self._estimable]
        others = second_order_terms(self._modelled, self._space.region.two_level)
        every = [*self._terms, *(term for term in others if term not in self._terms)]
        labels, columns = self._space.labels(every), term_columns(self._x, every)
        weights = np.linalg.lstsq(fitted.to_numpy(), columns, rcond=None)[0]
        spanned = np.abs(fitted.to_numpy() @ weights - columns).max(axis=0) < 1e-4
        spanned[: len(self._terms)] = ~self._estimable[: len(self._terms)]
        return {
            labels[i]: list(fitted.columns[np.abs(weights[:, i]) > 1e-4])
            for i in np.flatnonzero(spanned)
        }

    def lack_of_fit(self) -> LackOfFit:
        """Runs count as repeats if they share a block and the settings of the modelled factors."""
        from scipy.special import fdtrc

        pure, df_pure = pure_error(self._design.to_numpy().round(9), self._y)
        lack, df_lack = max(float(self.ols.ssr) - pure, 0.0), int(self.df_resid) - df_pure
        if min(df_pure, df_lack) < 1 or self._exact:
            return LackOfFit(np.nan, np.nan, df_lack, df_pure, lack, pure)
        ratio = lack / df_lack / (pure / df_pure) if pure else np.inf
        return LackOfFit(ratio, float(fdtrc(df_lack, df_pure, ratio)), df_lack, df_pure, lack, pure)

    def outliers(self, alpha: float = 0.05) -> pd.Series:
        """Externally studentised residuals that are significant after Bonferroni's correction."""
        from scipy.special import stdtrit

        df, cut = self.df_resid - 1, _checks.fraction("alpha", alpha) / 2 / self.nobs
        if df < 1 or self._exact:
            return self.resid.iloc[:0]
        room = 1 - np.sum(self.ols.model.exog * self.ols.model.pinv_wexog.T, axis=1)
        scaled = self.resid / np.sqrt(np.where(room > 1e-8, room, np.inf))
        student = scaled / np.sqrt(np.maximum(self.ols.ssr - scaled**2, 1e-12 * self.ols.ssr) / df)
        return student[student.abs() > -stdtrit(df, cut)]

    @property
    def _exact(self) -> bool:
        return not self.rsquared < 1 - 1e-12

    def _rows(self, x: Floats) -> Floats:
        rows = np.zeros((len(x), self._design.shape[1]))
        rows[:, : len(self._terms)] = term_columns(x, self._terms)
        return rows[:, self._estimable]

    def _mean(self, x: Floats) -> Floats:
        return self._rows(x) @ self.ols.params.to_numpy()

    def _prediction(self, x: Floats, index: pd.Index) -> Any:
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.ols.get_prediction(self._rows(x), transform=False, row_labels=index)

    def _quadratic(self) -> Quadratic:
        coefs = self.params.to_numpy()[: len(self._terms)]
        return Quadratic.from_terms(self._terms, coefs, self._modelled)

    def _plausible_surfaces(self, reps: int, rng: np.random.Generator) -> list[Quadratic]:
        """Refit responses drawn from the fit. Every second-order term is refitted, where the
        runs allow, since a square that BIC dropped would pin the optimum to an end for certain."""
        others = second_order_terms(self._modelled, self._space.region.two_level)
        terms = [*self._terms[1:], *(term for term in others if term not in self._terms)]
        columns = np.column_stack([np.ones(self.nobs), self._blocks, term_columns(self._x, terms)])
        usable = estimable(columns)
        spread = np.sqrt(self.ols.ssr / rng.chisquare(max(self.df_resid, 1), reps))
        drawn = self.fittedvalues.to_numpy()[:, None] + spread * rng.normal(size=(self.nobs, reps))
        coefs = np.zeros((columns.shape[1], reps))
        coefs[usable] = np.linalg.lstsq(columns[:, usable], drawn, rcond=None)[0]
        return [Quadratic.from_terms(terms, c, self._modelled) for c in coefs[-len(terms) :].T]

    def summary(self, alpha: float = 0.05) -> Summary:
        """The fit, the coefficients and the best setting, with notes on when to worry."""
        facts = {"Response": self._response, "Runs": self.nobs, **self._fit_facts()}
        goal = "Highest" if self._sense > 0 else "Lowest"
        tables = [
            Table.of_facts("", facts | {f"{goal} in the box": self._promise()}),
            Table("Best setting", self._optimum_table(self._modelled)),
            Table("Coefficients (coded units)", self._coefficient_table(alpha)),
        ]
        if not self._space.region.two_level[self._modelled].all():
            canonical = self.canonical()
            tables += canonical.summary().tables[1:] if canonical.kind != "plane" else []
        return Summary("Response surface", tables, self._fit_notes())

    def _fit_facts(self) -> dict[str, Any]:
        facts = {
            "R²": self.rsquared,
            "Residual sd": f"{show(self.scale**0.5) or 'unknown'} on {self.df_resid:g} df",
        }
        lack = self.lack_of_fit()
        if not np.isnan(lack.pvalue):
            test = f"F({lack.df_lack}, {lack.df_pure}) = {show(lack.fvalue, 3)}"
            facts["Lack of fit"] = f"{test}, p = {show(lack.pvalue, 3)}"
        if not self._space.region.two_level[self._modelled].all():
            facts["Shape"] = self.canonical().kind
        return facts

    def _coefficient_table(self, alpha: float) -> pd.DataFrame:
        interval, level = self.conf_int(alpha), f"{100 * (1 - alpha):g}%"
        table = pd.DataFrame({"estimate": self.params, "std err": self.bse})
        if not self._exact:
            table["t"], table["p-value"] = self.tvalues, self.pvalues
        table[f"{level} low"], table[f"{level} high"] = interval["lower"], interval["upper"]
        return table.reset_index(names="term")

    def _fit_notes(self) -> list[str]:
        notes = []
        if self.aliased:
            pairs = [
                f"{term} (with {_checks.listing(mix, 4)})" for term, mix in self.aliased.items()
            ]
            notes.append(
                f"Aliased, and so not estimated: {_checks.listing(pairs)}. The terms in brackets "
                "carry these effects as well as their own. More runs are needed to part them."
            )
        if self._exact and np.ptp(self._y) and self.df_resid:
            notes.append("The fit is exact, so tests and intervals say nothing about noise.")
        if self.df_resid < _FEW_DF:
            notes.append(
                f"Only {self.df_resid:g} residual degrees of freedom: the noise is poorly "
                "estimated, and the model's faults would not show."
            )
        if self.lack_of_fit().pvalue < 0.05:
            notes.append(
                "Lack of fit: repeated runs agree with each other better than with the model. "
                "The surface may not be quadratic, or a factor is missing."
            )
        if len(outliers := self.outliers()):
            runs = [f"{run} (t = {t:.1f})" for run, t in outliers.items()]
            notes.append(f"Outlying run: {_checks.listing(runs)}. Check the entry, and the run.")
        return notes
