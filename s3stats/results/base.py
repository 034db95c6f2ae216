"""What all results offer, however their surface was estimated."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import reduce
from pathlib import Path
from typing import Generic, TypeVar

import numpy as np
import pandas as pd

from .. import _checks
from .._files import FilePath
from .._numeric import Floats, stream
from .._public import Public
from ..errors import warn
from ..experiment.kinds import Value
from ..experiment.responses import Responses
from ..experiment.space import Settings, as_frame
from ..render.draw import Axes, Figure, Panels, draw
from ..render.profiler import Profiler
from ..render.report import write_report
from ..render.summary import Summary
from . import charts, effects, trade_off
from .analysis import Analysis, FitType
from .block_column import NO_BLOCK
from .canonical import Canonical, canonical
from .fit import Fit, Prediction
from .location import optimum_interval
from .profiler import profiler_model
from .report import Findings, finished

_Results = TypeVar("_Results", bound="Results")


class Results(Public, ABC, Generic[FitType]):
    """Coefficients are on the coded scale, and settings in natural units."""

    def __init__(self, analysis: Analysis[FitType]) -> None:
        self.analysis, self._space = analysis, analysis.experiment.space

    @abstractmethod
    def summary(self, alpha: float = 0.05) -> Summary: ...

    def __getitem__(self: _Results, response: str) -> _Results:
        """One response's results. The recipe stays the joint one."""
        apart = copy.copy(self)
        apart.analysis = self.analysis.focused(response)
        return apart

    @property
    def selected(self) -> list[str]:
        """The factors in any response's model, strongest first."""
        return self._space.named(effects.strongest(self.analysis) if self.analysis.modelled else [])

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
        if self.analysis.several:
            return self.analysis.runs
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
        """By response: the ``mean`` at the optimum, with 95% intervals for it and for one new run,
        and where there are limits the chance that such a run is ``in_limits``.

        The intervals allow for the setting having been chosen from the same data.
        """
        expected = self.analysis.at_optimum
        return None if expected is None else expected.copy()

    @property
    def desirability(self) -> float | None:
        """Of the predicted means at the optimum; ``None`` where the goals define none."""
        best = self.analysis.best
        overall = None if best is None else self.analysis.desirability(best[None])
        return None if overall is None else float(overall[0])

    def recommend(
        self, response: Responses | None = None, hold: Mapping[str, Value] | None = None
    ) -> pd.Series:
        """The recipe under other goals, or with some factors held. No run is needed.

        Goals given here replace all the old ones. Limits alone replace only those of their names.
        """
        best = self.analysis.recipe
        if response is not None or hold is not None:
            other = trade_off.other_experiment(self.analysis.experiment, response, hold)
            best = self.analysis.search(other, thorough=not self.analysis.dial)
        return self._space.series(self._space.decode(best), "optimum")

    def pareto(self) -> pd.DataFrame:
        """Settings, with their predictions, that no other beats on every goal."""
        return trade_off.pareto(self.analysis)

    def level_ranking(self, factor: str, alpha: float = 0.05) -> pd.DataFrame:
        """A factor's levels, best first, with the other factors at the optimum."""
        return effects.level_ranking(self.analysis, factor, alpha)

    def mixture_effects(self, alpha: float = 0.05) -> pd.DataFrame:
        """The change in the response as each component replaces the others in proportion,
        from its least to its most, through the recipe."""
        return effects.mixture_effects(self.analysis.fit, self.analysis.recipe, alpha)

    def predict(self, frame: Settings | None = None) -> pd.Series | pd.DataFrame:
        """The mean response at settings in natural units.

        ``frame`` is a DataFrame, or one setting as a Series or dict. By default, the runs. Several
        responses give a column each. Least squares predicts for a row's block or batch where that
        is given, and otherwise for the average one. Rounds are always averaged over.
        """
        means = []
        for fit in self.analysis.shown:
            x, index = self._coded(frame, fit)
            means.append(pd.Series(self._in_blocks(fit, frame).mean(x), index, name=fit.name))
        return pd.concat(means, axis=1) if self.analysis.several else means[0]

    def get_prediction(self, frame: Settings | None = None) -> Prediction:
        """As :meth:`predict`, with intervals: see its ``summary_frame(alpha)``."""
        fit = self.analysis.fit
        x, index = self._coded(frame, fit)
        return self._in_blocks(fit, frame).prediction(x, index)

    def _in_blocks(self, fit: Fit, frame: Settings | None) -> Fit:
        block, batches = self.analysis.block, fit.sample.data.batch
        if block is None:
            return fit
        if frame is None:
            return fit.in_blocks(batches) or fit
        batches = block.codes(as_frame(frame), batches)
        if (batches == NO_BLOCK).all():
            return fit
        if (placed := fit.in_blocks(batches)) is None:
            warn(
                f"The column {block.name!r} was not used: a Bayesian prediction is for a new "
                "batch. The fitted values have the shifts of the runs' own batches."
            )
        return placed or fit

    def _coded(self, frame: Settings | None, fit: Fit) -> tuple[Floats, pd.Index]:
        if frame is None:
            return fit.sample.x, fit.sample.index
        table, modelled = as_frame(frame), self.analysis.fits[fit.name].modelled
        x = self._space.code_frame(table, modelled)
        reach = 1.05 * np.maximum(np.abs(fit.sample.x).max(axis=0), 1)
        if outside := self._space.named(j for j in modelled if (np.abs(x[:, j]) > reach[j]).any()):
            warn(
                f"The prediction extrapolates: {_checks.listing(outside)} is outside the range "
                "that was studied."
            )
        for rule in fit.region.mixtures:
            total = self._space.natural(x)[:, rule.columns].sum(axis=1)
            if set(rule.columns) & set(modelled) and (np.abs(total / rule.limit - 1) > 0.02).any():
                warn(
                    "The prediction has no meaning where the mixture does not add up: "
                    f"{rule.source}."
                )
        if fit.unassigned and (np.ptp(np.abs(x[:, fit.unassigned]), axis=1) > 1e-9).any():
            warn("The prediction depends on which factor is curved, and the runs cannot say.")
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

    def report(self, path: FilePath) -> Path:
        """Write one self-contained HTML file that leads with the answer."""
        return write_report(finished(self.analysis, self._findings()), path)

    def profiler(self) -> Profiler:
        """The interactive profiler alone. It shows itself in a notebook; see its ``as_html()``."""
        return Profiler(profiler_model(self.analysis))

    def _findings(self) -> Findings:
        analysis, measured = self.analysis, {}
        for fit in analysis.shown:
            runs = self._space.frame(self._space.decode(fit.sample.x)).set_axis(fit.sample.index)
            measured[fit.name] = runs.assign(**{fit.name: fit.sample.y})
        modelled = _checks.listing(self._space.named(analysis.modelled), 20)
        return Findings(
            lead=f"A surface over {modelled}, from {self.nobs} runs."
            if modelled
            else f"No effect stood out from the noise in {self.nobs} runs.",
            caution="",
            next_step=(
                "Make a few runs at the recipe, and check that they fall within the interval."
            ),
            summary=self.summary(),
            location=optimum_interval(analysis, 0.05, 200, stream(0)) if analysis.moved else None,
            sections=[],
            runs=reduce(pd.DataFrame.combine_first, measured.values())[
                [*self._space.names, *measured]
            ]
            .rename_axis(" run")
            .reset_index(),
        )

    def plot_predicted(self, ax: Axes | None = None) -> Figure:
        """Each run's response against its prediction from the other runs."""
        return draw(charts.predicted(self.analysis), ax)

    def plot_levels(self, factor: str | None = None, ax: Axes | None = None) -> Figure:
        """A factor's levels, best first, with their intervals."""
        return draw(charts.levels(self.analysis, factor), ax)

    def plot_tradeoff(
        self, x: str | None = None, y: str | None = None, ax: Axes | None = None
    ) -> Figure:
        """Two responses at the settings of :meth:`pareto`."""
        return draw(charts.tradeoff(self.analysis, x, y), ax)

    def plot_ternary(
        self, components: Sequence[str] | None = None, ax: Axes | None = None
    ) -> Figure:
        """The surface over three components of a mixture, with the other factors at the optimum."""
        return draw(charts.ternary(self.analysis, components), ax)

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
