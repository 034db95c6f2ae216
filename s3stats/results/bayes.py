"""The results of the Bayesian procedure."""

from functools import cached_property
from typing import Any, cast

import numpy as np
import pandas as pd

from .. import _checks
from .._numeric import Floats, standardize
from ..posterior.draws import Convergence, Draws
from ..posterior.prior import BLOCK_VARIANCE
from ..posterior.sampler import FINAL
from ..procedures.base import Conclusion
from ..procedures.bayes import SELECTED_ABOVE, BayesProcedure
from ..surface.terms import Quadratic, term_order
from . import rounds
from .diagnostics import Diagnostics
from .experiment import Experiment
from .ols import SurfaceResults
from .posterior import PosteriorPrediction, credible_interval
from .screened import ScreenedResults
from .summary import Summary, Table, show


class BayesResults(ScreenedResults):
    """Returned by ``BayesS3.fit`` and ``Study.results``.

    Estimates average over all models. ``params`` lists the selected factors' main effects and
    the probable products and squares; predictions use the less probable terms too.
    """

    def __init__(self, experiment: Experiment) -> None:
        self._experiment = experiment
        self._procedure = procedure = cast(BayesProcedure, experiment.procedure)
        self._conclusion = cast(Conclusion, procedure.conclusion)
        self._space, self._response = experiment.space, experiment.response
        self._data = procedure.data.usable
        self._x, self._y, self._sense = self._data.x, self._data.y, procedure.sense
        self._index = pd.Index(experiment.run_ids)
        self._terms, self._best = self._conclusion.terms, self._conclusion.optimum

    @cached_property
    def _draws(self) -> Draws:
        scale = self._sense * standardize(self._y)[1]
        return self._procedure.posterior(FINAL).rescaled(float(self._y.mean()), scale)

    @property
    def inclusion(self) -> pd.Series:
        """By factor, the probability that it is in any term."""
        return pd.Series(self._conclusion.inclusion, self._space.names, name="inclusion", copy=True)

    @property
    def term_inclusion(self) -> pd.Series:
        """By term, most probable first. Terms that were never drawn are left out."""
        terms = sorted((term for term in self._draws.surface_terms if term), key=term_order)
        values = [self._draws.probabilities[term] for term in terms]
        table = pd.Series(values, self._space.labels(terms), dtype=float, name="inclusion")
        return table.sort_values(ascending=False, kind="stable")

    @property
    def doubtful(self) -> list[str]:
        """Factors not selected, which the recommendation moves all the same."""
        return self._space.named(self._conclusion.doubtful)

    @property
    def expected_false(self) -> float:
        """The expected number of selected factors that have no effect."""
        return float(np.sum(1 - self.inclusion.iloc[self._conclusion.selected]))

    @property
    def convergence(self) -> Convergence:
        """``chains``, ``sweeps``, ``rhat``, ``inclusion_error``, and whether they ``agreed``."""
        return self._draws.convergence

    @cached_property
    def _coefficients(self) -> pd.DataFrame:
        return pd.DataFrame(
            self._draws.matrix(self._terms), columns=self._space.labels(self._terms)
        )

    @property
    def params(self) -> pd.Series:
        means = [self._draws.means.get(term, 0.0) for term in self._terms]
        return pd.Series(means, self._coefficients.columns)

    @property
    def bse(self) -> pd.Series:
        """Posterior standard deviations."""
        return self._coefficients.std()

    @property
    def tvalues(self) -> pd.Series:
        return self.params / self.bse

    def cov_params(self) -> pd.DataFrame:
        return self._coefficients.cov()

    def conf_int(self, alpha: float = 0.05, method: str = "posterior") -> pd.DataFrame:
        """Equal-tailed credible intervals. ``"ols"`` refits the listed terms by least squares."""
        labels = self._coefficients.columns
        if _checks.choice("method", method, ("posterior", "ols")) == "posterior":
            return credible_interval(self._coefficients.to_numpy(), alpha, labels)
        return SurfaceResults(*self._experiment.least_squares_problem()).conf_int(alpha).loc[labels]

    @cached_property
    def fittedvalues(self) -> pd.Series:
        return pd.Series(self._draws.mean_response(self._x, self._data.all_blocks), self._index)

    @property
    def scale(self) -> float:
        """The posterior mean of the noise variance."""
        return float(np.mean(self._draws.sigma**2))

    @property
    def df_resid(self) -> float:
        """The runs, less the expected number of terms and blocks."""
        return self.nobs - len(self._draws.draw) / len(self._draws)

    def outliers(self) -> pd.Series:
        """The runs that are more likely outliers than not, with that probability."""
        first = len(self._space) + 1 + self._data.all_blocks.shape[1]
        chances = [self._draws.probabilities.get((first + i,), 0.0) for i in range(self.nobs)]
        return pd.Series(chances, self._index).loc[lambda chance: chance > 0.5]

    def _mean(self, x: Floats) -> Floats:
        return self._draws.mean_response(x)

    def _prediction(self, x: Floats, index: pd.Index) -> PosteriorPrediction:
        spread = self._draws.sigma * np.sqrt(1 + BLOCK_VARIANCE)
        return PosteriorPrediction(self._mean(x), self._draws.response(x), spread, index)

    def _quadratic(self) -> Quadratic:
        return self._draws.surface(self._modelled, self._require_optimum())

    def _plausible_surfaces(self, reps: int, rng: np.random.Generator) -> list[Quadratic]:
        chosen, best = rng.integers(len(self._draws), size=reps), self._require_optimum()
        return [self._draws.surface(self._modelled, best, draw) for draw in chosen]

    def diagnostics(
        self, inactive: Any = None, reps: int = 200, seed: int | None = None
    ) -> Diagnostics:
        """``rounds`` and ``cone``. The other tables concern elimination, so they are ``None``."""
        notes = ["BayesS3 does not aim for the positive cone; its first round is near-orthogonal."]
        if inactive is not None:
            chances = self.inclusion.iloc[self._space.positions(inactive, "inactive")]
            wrong = (chances > SELECTED_ABOVE).sum()
            notes.append(
                f"Of {len(chances)} factors known to be inert, {wrong} were "
                f"selected. Their mean inclusion probability is {show(chances.mean(), 2)}."
            )
        return Diagnostics(
            rounds=rounds.bayes_rounds(self._procedure),
            cone=rounds.cone_table(self._procedure),
            notes=notes,
        )

    def _recommendation(self) -> pd.DataFrame:
        moved = self._conclusion.selected + self._conclusion.doubtful
        return self._optimum_table(moved).assign(
            probability=self.inclusion.to_numpy()[moved].round(3),
            status=["selected"] * len(self.selected) + ["doubtful"] * len(self.doubtful),
        )

    def summary(self, alpha: float = 0.05) -> Summary:
        """The answer, the posterior of the probable terms, and the notes."""
        chains, level = self.convergence, f"{100 * (1 - alpha):g}%"
        facts = self._headline_facts() | {
            "False selections": f"{self.expected_false:.2f} expected",
            "R²": self.rsquared,
            "Noise sd": self.scale**0.5,
            "Rounds": f"{len(self._procedure.rounds)}; {self._procedure.stop_reason}",
            "Sampler": f"{chains.chains} chains of {chains.sweeps} sweeps, R-hat {chains.rhat:.3f}",
            "Settings": f"budget = {self._procedure.settings.budget}, seed = {self.seed}",
        }
        interval = self.conf_int(alpha)
        coefficients = pd.DataFrame(
            {
                "estimate": self.params,
                "sd": self.bse,
                f"{level} low": interval["lower"],
                f"{level} high": interval["upper"],
                "probability": [self._draws.probabilities.get(term, 0.0) for term in self._terms],
            }
        )
        tables = [Table.of_facts("", facts), *self._answer_tables()]
        tables.append(Table("Coefficients (coded units)", coefficients.reset_index(names="term")))
        return Summary("BayesS3", tables, [*self._experiment_notes(), *self._posterior_notes()])

    def _posterior_notes(self) -> list[str]:
        notes = []
        if not self.convergence.agreed:
            notes.append(
                "The sampler's chains disagree, even after running longer: the runs fit several "
                f"models. Probabilities may be off by {2 * self.convergence.inclusion_error:.2f}."
            )
        if len(outliers := self.outliers()):
            notes.append(
                f"Outlying run: {_checks.listing(outliers.index)}. The model discounts it; check "
                "the entry, and the run."
            )
        if self.doubtful:
            notes.append(
                "A doubtful factor probably has no effect. It is moved to its better side in case "
                "it has; leave it at its default if moving it has a cost."
            )
        return [*notes, "BayesS3 is this project's method. It is not in the S³ paper."]
