"""The results of a least-squares surface."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .. import _checks
from .._numeric import Floats
from ..render.summary import Summary, Table
from ..render.words import show
from .analysis import Analysis
from .base import Results
from .canonical import canonical
from .least_squares import LackOfFit, LeastSquaresFit

if TYPE_CHECKING:
    from statsmodels.regression.linear_model import RegressionResults

_FEW_DF = 5


class LeastSquaresMembers:
    """What results have beside the usual if they were fitted by least squares."""

    analysis: Analysis[LeastSquaresFit]

    @property
    def ols(self) -> "RegressionResults":
        """The statsmodels results, without the aliased terms."""
        return self.analysis.fit.ols

    @property
    def pvalues(self) -> pd.Series:
        return self.analysis.fit.pvalues

    @property
    def aliased(self) -> dict[str, list[str]]:
        """Each term that the runs cannot estimate, and the fitted terms it is mixed up with."""
        return self.analysis.fit.aliased

    def lack_of_fit(self) -> LackOfFit:
        """Runs count as repeats if they share a block and the settings of the modelled factors."""
        return self.analysis.fit.lack_of_fit()

    def outliers(self, alpha: float = 0.05) -> pd.Series:
        """Externally studentised residuals that are significant after Bonferroni's correction."""
        return self.analysis.fit.outliers(alpha)


class SurfaceResults(Results[LeastSquaresFit], LeastSquaresMembers):
    """Returned by ``ResponseSurface.fit``."""

    def __repr__(self) -> str:
        modelled = {j for fit in self.analysis.fits for j in fit.modelled}
        return f"<{type(self).__name__}: {self.nobs} runs, {len(modelled)} factors modelled>"

    def conf_int(self, alpha: float = 0.05, method: str = "ols") -> pd.DataFrame:
        _checks.choice("method", method, ("ols",))
        return self.analysis.fit.conf_int(alpha)

    def summary(self, alpha: float = 0.05) -> Summary:
        """The fit, the coefficients and the best setting, with notes on when to worry."""
        analysis, fit = self.analysis, self.analysis.fit
        facts = {
            "Response": fit.sample.response.name,
            "Runs": self.nobs,
            **fit_facts(fit, analysis.best),
        }
        goal = "Highest" if analysis.experiment.sense > 0 else "Lowest"
        tables = [
            Table.of_facts("", facts | {f"{goal} in the box": analysis.promise()}),
            Table("Best setting", analysis.recipe_table(fit.modelled)),
            Table("Coefficients (coded units)", coefficient_table(fit, alpha)),
        ]
        if facts.get("Shape", "plane") != "plane":
            tables += self.canonical().summary().tables[1:]
        return Summary("Response surface", tables, fit_notes(fit))


def fit_facts(fit: LeastSquaresFit, best: Floats | None) -> dict[str, object]:
    facts: dict[str, object] = {
        "R²": fit.rsquared,
        "Residual sd": f"{show(fit.scale**0.5) or 'unknown'} on {fit.df_resid:g} df",
    }
    lack = fit.lack_of_fit()
    if not np.isnan(lack.pvalue):
        test = f"F({lack.df_lack}, {lack.df_pure}) = {show(lack.fvalue, 3)}"
        facts["Lack of fit"] = f"{test}, p = {show(lack.pvalue, 3)}"
    if best is not None and not fit.region.two_level[fit.modelled].all():
        facts["Shape"] = canonical(fit, best).kind
    return facts


def coefficient_table(fit: LeastSquaresFit, alpha: float) -> pd.DataFrame:
    interval, level = fit.conf_int(alpha), f"{100 * (1 - alpha):g}%"
    table = pd.DataFrame({"estimate": fit.params, "std err": fit.bse})
    if not fit.exact:
        table["t"], table["p-value"] = fit.params / fit.bse, fit.pvalues
    table[f"{level} low"], table[f"{level} high"] = interval["lower"], interval["upper"]
    return table.reset_index(names="term")


def fit_notes(fit: LeastSquaresFit) -> list[str]:
    notes = []
    if fit.aliased:
        pairs = [f"{term} (with {_checks.listing(mix, 4)})" for term, mix in fit.aliased.items()]
        notes.append(
            f"Aliased, and so not estimated: {_checks.listing(pairs)}. The terms in brackets "
            "carry these effects as well as their own. More runs are needed to part them."
        )
    if fit.exact and np.ptp(fit.sample.y) and fit.df_resid:
        notes.append("The fit is exact, so tests and intervals say nothing about noise.")
    if fit.df_resid < _FEW_DF:
        notes.append(
            f"Only {fit.df_resid:g} residual degrees of freedom: the noise is poorly "
            "estimated, and the model's faults would not show."
        )
    if fit.lack_of_fit().pvalue < 0.05:
        notes.append(
            "Lack of fit: repeated runs agree with each other better than with the model. "
            "The surface may not be quadratic, or a factor is missing."
        )
    if len(outliers := fit.outliers()):
        runs = [f"{run} (t = {t:.1f})" for run, t in outliers.items()]
        notes.append(f"Outlying run: {_checks.listing(runs)}. Check the entry, and the run.")
    return notes
