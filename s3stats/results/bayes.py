"""The results of the Bayesian procedure."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .. import _checks
from .._numeric import standardize
from ..posterior.draws import Convergence, Draws
from ..posterior.sampler import FINAL
from ..procedures.bayes import SELECTED_ABOVE, BayesProcedure
from ..render.summary import Summary, Table
from ..render.words import show
from ..surface.terms import term_order
from . import rounds
from .analysis import Analysis
from .diagnostics import Diagnostics
from .posterior import PosteriorFit
from .record import Record
from .screened import ScreenedResults


class BayesResults(ScreenedResults[PosteriorFit]):
    """Returned by ``BayesS3.fit`` and ``Study.results``.

    Estimates average over all models. ``params`` lists the selected factors' main effects and
    the probable products and squares; predictions use the less probable terms too.
    """

    def __init__(self, record: Record[BayesProcedure]) -> None:
        self._procedure, conclusion = record.procedure, record.conclusion
        fit = PosteriorFit(record.sample(), conclusion.terms, self._rescaled_draws)
        super().__init__(
            Analysis(record.procedure.experiment, [fit], conclusion.optimum), record, fit
        )

    def _rescaled_draws(self) -> Draws:
        scale = self._procedure.sense * standardize(self._y)[1]
        return self._procedure.posterior(FINAL).rescaled(float(self._y.mean()), scale)

    @property
    def inclusion(self) -> pd.Series:
        """By factor, the probability that it is in any term."""
        return pd.Series(self._conclusion.inclusion, self._space.names, name="inclusion", copy=True)

    @property
    def term_inclusion(self) -> pd.Series:
        """By term, most probable first. Terms that were never drawn are left out."""
        terms = sorted(
            (term for term in self._posterior.draws.surface_terms if term), key=term_order
        )
        values = [self._posterior.draws.probabilities[term] for term in terms]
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
        return self._posterior.draws.convergence

    def conf_int(self, alpha: float = 0.05, method: str = "posterior") -> pd.DataFrame:
        """Equal-tailed credible intervals. ``"ols"`` refits the listed terms by least squares."""
        if _checks.choice("method", method, ("posterior", "ols")) == "posterior":
            return self.analysis.fit.conf_int(alpha)
        return self.record.least_squares().conf_int(alpha).loc[self.params.index]

    def outliers(self) -> pd.Series:
        """The runs that are more likely outliers than not, with that probability."""
        return self.analysis.fit.outliers()

    def diagnostics(
        self, inactive: Sequence[str] | None = None, reps: int = 200, seed: int | None = None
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
        return self.analysis.recipe_table(moved).assign(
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
                "probability": [
                    self._posterior.draws.probabilities.get(term, 0.0)
                    for term in self._posterior.terms
                ],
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
