"""The results of a least-squares surface."""

from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .. import _checks
from ..errors import StudyError
from ..render.draw import Axes, Figure, draw
from ..render.summary import Summary, Table
from . import answer, charts
from .analysis import Analysis
from .base import Results
from .canonical import canonical
from .least_squares import LackOfFit, LeastSquaresFit
from .split_plot import SplitPlotFit, seldom_changed
from .surface_notes import coefficient_table, fit_facts, fit_notes, has_shape
from .transform import POWERS, Transform, natural_params, power_likelihood, transform

if TYPE_CHECKING:
    from statsmodels.regression.linear_model import RegressionResults

_CLEARLY = -6  # The log likelihood of no transform, against the best, that earns a note.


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
    def df_terms(self) -> pd.Series:
        """Each coefficient's degrees of freedom. In a split plot they are Satterthwaite's."""
        return self.analysis.fit.df_terms

    @property
    def aliased(self) -> dict[str, list[str]]:
        """Each term that the runs cannot estimate, and the fitted terms it is mixed up with."""
        return {label: mix for label, (_, mix) in self.analysis.fit.aliases.items()}

    @property
    def natural_params(self) -> pd.Series:
        """The equation in natural units. ``a[level]`` is 1 at that level, and otherwise 0."""
        return natural_params(self.analysis.fit)

    def lack_of_fit(self) -> LackOfFit:
        """Runs count as repeats if they share a block and the settings of the modelled factors."""
        return self.analysis.fit.lack_of_fit()

    def outliers(self, alpha: float = 0.05) -> pd.Series:
        """Externally studentised residuals that are significant after Bonferroni's correction."""
        return self.analysis.fit.outliers(alpha)

    def transform(self) -> Transform:
        """Box and Cox's ``power``, ``lower`` and ``upper``, the ``suggested`` one, and advice."""
        return transform(self.analysis.fit)

    def plot_transform(self, ax: Axes | None = None) -> Figure:
        """The likelihood of each power of the response."""
        return draw(charts.transform(self.analysis), ax)


class SurfaceResults(Results[LeastSquaresFit], LeastSquaresMembers):
    """Returned by ``ResponseSurface.fit``."""

    def __init__(
        self, analysis: Analysis[LeastSquaresFit], facts: dict[str, str], notes: list[str]
    ) -> None:
        super().__init__(analysis)
        self._facts, self._notes = facts, notes

    def __repr__(self) -> str:
        count = len(self.analysis.modelled)
        return f"<{type(self).__name__}: {self.nobs} runs, {count} factors modelled>"

    def conf_int(self, alpha: float = 0.05, method: str = "ols") -> pd.DataFrame:
        _checks.choice("method", method, ("ols",))
        return self.analysis.fit.conf_int(alpha)

    def summary(self, alpha: float = 0.05) -> Summary:
        """The fit, the coefficients and the best setting, with notes on when to worry."""
        analysis, experiment = self.analysis, self.analysis.experiment
        facts: dict[str, object] = {
            "Response": ", ".join(fit.name for fit in analysis.shown),
            "Runs": self.nobs,
            **self._facts,
        }
        label = "Predicted"
        if not experiment.beyond_the_paper:
            label = f"{'Highest' if experiment.sense > 0 else 'Lowest'} in the box"
        if not analysis.several:
            facts |= fit_facts(analysis.fit, analysis.best)
        tables = [Table.of_facts("", facts | answer.predicted_facts(analysis, label))]
        if analysis.moved:
            tables.append(Table("Best setting", answer.recipe_table(analysis)))
        if analysis.several:
            tables.append(answer.expected_table(analysis))
        tables += answer.effect_tables(analysis, alpha)
        notes = [*self._notes, *answer.answer_notes(analysis)]
        for fit in analysis.shown:
            units = (
                "mixture in proportions, others in coded units"
                if experiment.region.mixtures
                else "coded units"
            )
            about = f" of {fit.name}, R² {fit.rsquared:.3f}" if analysis.several else ""
            tables.append(Table(f"Coefficients{about} ({units})", coefficient_table(fit, alpha)))
            notes += [
                f"{fit.name}: {note}" if analysis.several else note
                for note in (*fit_notes(fit), *self._advice(fit))
            ]
        if not analysis.several and facts.get("Shape") not in (None, "plane", "undetermined"):
            tables += self.canonical().summary().tables[1:]
        return Summary("Response surface", tables, notes)

    def _advice(self, fit: LeastSquaresFit) -> list[str]:
        notes = []
        if not fit.modelled:
            notes.append("No effect stands out from the noise, so no setting can be recommended.")
        elif has_shape(fit) and (rising := canonical(fit, self.analysis.recipe).rising) is not None:
            way = [
                f"{'raise' if step > 0 else 'lower'} {name}"
                for name, step in rising.items()
                if abs(step) > 0.2
            ]
            notes.append(
                "The surface is a rising ridge, with no stationary point that the runs can locate. "
                f"It rises as you {' and '.join(way)}. To follow it, widen the ranges."
            )
        if isinstance(fit, SplitPlotFit):
            if min(fit.model.dfs) < 1:
                notes.append(
                    "The terms use up the whole plots, or the runs within them, so the two "
                    "variances cannot be told apart. Fit fewer terms before you trust any test."
                )
        elif not np.ptp(fit.weights) and (slow := seldom_changed(fit)):
            notes.append(
                f"The run order looks like a split plot: {_checks.listing(fit.space.named(slow))} "
                "stayed put for groups of runs. If they were not reset for each run, their "
                "p-values are too small and the others' too large. Label the groups in a column, "
                "and give it as whole_plot."
            )
        with suppress(StudyError):
            if (
                power_likelihood(fit)[np.isclose(POWERS, 1)] < _CLEARLY
                and np.ptp(np.log(fit.sample.y)) > 1
            ):
                notes.append(transform(fit).advice)
        return notes
