"""The results of the Bayesian procedure."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from .. import _checks
from .._numeric import Floats, stream
from ..errors import StudyError
from ..experiment.constraints import AtMost
from ..experiment.experiment import Experiment
from ..experiment.factors import MAX_LEVELS
from ..posterior.convergence import Convergence
from ..posterior.draws import SELECTED_ABOVE
from ..posterior.posterior import Posterior
from ..procedures.bayes import BayesProcedure
from ..procedures.recipe import prospect, selection
from ..procedures.surrogate import LEAST_RUNS, MOST_CURVED_RUNS, Surrogate
from ..render.advice import Advice, Command
from ..render.summary import Summary, Table
from ..render.words import show
from ..surface.terms import term_order
from . import kinds, rounds
from .analysis import Analysis
from .diagnostics import Diagnostics
from .failure import FailureFit
from .posterior import PosteriorFit
from .record import Record
from .recorded import RecordedFit
from .screened import ScreenedResults

_CLEAR = 0.9
_MOST_ABSENT = 12  # Ingredients that a recipe leaves out, beyond which they share a row.


class BayesResults(ScreenedResults[PosteriorFit]):
    """Returned by ``BayesS3.fit`` and ``Study.results``.

    Predictions average over whole models. ``params``, ``conf_int`` and ``canonical`` concern the
    quadratic nearest to that surface, in the response's own units.
    """

    def __init__(self, record: Record[BayesProcedure]) -> None:
        self._procedure, conclusion = record.procedure, record.conclusion
        fits: dict[str, PosteriorFit] = {}
        experiment = record.procedure.experiment
        for i, name in enumerate(experiment.response_names):
            sample, alone = record.sample(i), len(experiment.responses) == 1
            if len(sample.y) >= (1 if alone else LEAST_RUNS):
                fits[name] = RecordedFit(
                    sample,
                    partial(self._posterior, i),
                    conclusion.terms if alone else None,
                    conclusion,
                )
        moved = conclusion.moved(experiment.region)
        analysis = Analysis(experiment, fits, conclusion.optimum, moved, len(record.run_ids))
        if (procedure := record.procedure).data.failed.any():
            failure = FailureFit(procedure.data, lambda: procedure.surrogate().failure)
            analysis = replace(analysis, failure=failure, worth=self._worth)
        super().__init__(analysis, record, fits)

    def _worth(self, experiment: Experiment) -> Callable[[Floats], Floats]:
        return replace(self._procedure.surrogate(), experiment=experiment).expected_merit

    def _posterior(self, i: int) -> Posterior:
        return self._procedure.surrogate().posteriors[i] or self._procedure.posterior(i, final=True)

    @property
    def _apart(self) -> bool:
        """Whether these are the results of one response among several."""
        return self.analysis.focus is not None and len(self.analysis.experiment.responses) > 1

    @property
    def _selection(self) -> tuple[list[int], list[int]]:
        if not self._apart:
            return self._conclusion.selected, self._conclusion.signs
        fit = self.analysis.fit
        return selection(
            Surrogate.of_one(
                self.analysis.experiment, fit.sample.response, fit.posterior, fit.sample.y
            )
        )

    @property
    def _selected(self) -> list[int]:
        return self._selection[0]

    @property
    def signs(self) -> pd.Series:
        """+1 where a selected factor's high end serves the goal on average, and otherwise −1."""
        selected, signs = self._selection
        return pd.Series(signs, self._space.named(selected), dtype=int, name="sign")

    @property
    def inclusion(self) -> pd.Series:
        """By factor, the probability of any effect: with several responses, the highest."""
        chances = (
            self.analysis.fit.posterior.inclusion if self._apart else self._conclusion.inclusion
        )
        return pd.Series(chances, self._space.names, name="inclusion", copy=True)

    @property
    def term_inclusion(self) -> pd.Series:
        """By term of the model's quadratic part, most probable first, if it was ever drawn."""
        draws = self.analysis.fit.posterior.terms
        terms = sorted((term for term in draws.surface_terms if term), key=term_order)
        values = [draws.probabilities[term] for term in terms]
        table = pd.Series(values, self._space.labels(terms), dtype=float, name="inclusion")
        return table.sort_values(ascending=False, kind="stable")

    @property
    def doubtful(self) -> list[str]:
        """Factors not selected, which the recommendation moves all the same."""
        return self._space.named(self._conclusion.doubtful)

    @property
    def expected_false(self) -> float:
        """The expected number of selected factors that have no effect."""
        return float(np.sum(1 - self.inclusion.iloc[self._selected]))

    @property
    def beyond_quadratic(self) -> float:
        """The probability that a quadratic on the response's own scale does not describe the
        surface: the highest, with several responses."""
        return max(fit.beyond_quadratic for fit in self._posteriors)

    @property
    def convergence(self) -> Convergence:
        """``chains``, ``sweeps``, ``rhat``, ``inclusion_error``, and whether they ``agreed``."""
        return Convergence.worst(fit.posterior.convergence for fit in self._posteriors)

    def conf_int(self, alpha: float = 0.05, method: str = "posterior") -> pd.DataFrame:
        """Equal-tailed credible intervals. ``"ols"`` refits the listed terms by least squares."""
        fit = self.analysis.fit
        if _checks.choice("method", method, ("posterior", "ols")) == "posterior":
            return fit.conf_int(alpha)
        if not fit.sample.exact:
            raise StudyError(
                "Least squares does not provide for passes, counts or limits. Use the method "
                "'posterior'."
            )
        return (
            self.record.least_squares(fit.sample, fit.terms).conf_int(alpha).loc[fit.params.index]
        )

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
        moved, conclusion = self.analysis.moved, self._conclusion
        reasons = dict.fromkeys(conclusion.doubtful, "doubtful") | dict.fromkeys(
            conclusion.selected, "selected"
        )
        region = self.analysis.experiment.region
        other = "for a constraint" if region.rows is None else "as listed"
        rules = [c for c in self.analysis.experiment.constraints if isinstance(c, AtMost)]
        for j in self._space.positions((name for c in rules for name in c.components), ""):
            if self.analysis.recipe[j] == region.low[j] and region.free[j]:
                reasons.setdefault(j, "left out")
        reasons |= dict.fromkeys(np.flatnonzero(region.measured).tolist(), "measured")
        table = (
            super()
            ._recommendation()
            .assign(
                probability=np.asarray(conclusion.inclusion)[list(moved)].round(3),
                status=[reasons.get(j, other if region.free[j] else "held") for j in moved],
            )
        )
        if (absent := table["status"] == "left out").sum() <= _MOST_ABSENT:
            return table
        rest = {"factor": f"{absent.sum()} others", "at": "low end", "status": "left out"}
        table = pd.concat([table[~absent], pd.DataFrame([rest])], ignore_index=True)
        return table.fillna(dict.fromkeys(table.columns.drop("probability"), ""))

    def summary(self, alpha: float = 0.05) -> Summary:
        """The answer, the quadratic that describes the surface, and the notes."""
        chains, analysis = self.convergence, self.analysis
        facts = self._headline_facts() | {"False selections": f"{self.expected_false:.2f} expected"}
        if not analysis.several:
            facts |= kinds.fit_facts(analysis.fit)
        facts |= {
            "Rounds": f"{len(self._procedure.rounds)}; {self._procedure.stop_reason}",
            "Sampler": (
                f"{chains.chains} chains of {chains.sweeps} sweeps, "
                f"{'in' if chains.agreed else 'without'} agreement"
            ),
            "Settings": f"budget = {self._procedure.settings.budget}, seed = {self.seed}",
            "Method": "this project's; it is not in the S³ paper",
        }
        if self.record.without_study:
            del facts["Rounds"]
            facts["Settings"] = f"seed = {self.seed}"
        tables = [Table.of_facts("", facts), *self._answer_tables(alpha)]
        if analysis.several:
            rows = [
                {"response": fit.name, "runs": len(fit.sample.y)} | kinds.fit_facts(fit)
                for fit in analysis.shown
            ]
            lower = {"Noise sd": "noise sd", "Spread": "spread"}
            tables.append(Table("The fits", pd.DataFrame(rows).rename(columns=lower)))
        else:
            tables.append(Table("Coefficients (coded units)", self._coefficients(alpha)))
        notes = [*self._experiment_notes(), *self._posterior_notes(), *self._widening_notes()]
        return Summary("BayesS3", tables, notes)

    def _coefficients(self, alpha: float) -> pd.DataFrame:
        fit, level = self.analysis.fit, f"{100 * (1 - alpha):g}%"
        table = pd.DataFrame({"estimate": fit.params, "sd": fit.bse})
        table[[f"{level} low", f"{level} high"]] = fit.conf_int(alpha)
        if fit.own_coefficients is not None:
            table["probability"] = [
                fit.own_coefficients.probabilities.get(term, 0.0) for term in fit.terms
            ]
        levels = [fit.region.levels[list(term)].max(initial=0) for term in fit.basis.terms]
        listed = np.array(levels)[fit.basis.owner] <= MAX_LEVELS  # The others have their ranking.
        return table[listed].reset_index(names="term")

    @property
    def _trading(self) -> bool:
        """A whole trade-off has no one best setting that more runs would pin down."""
        return self.analysis.experiment.aim.open

    @cached_property
    def _prospect(self) -> tuple[float, bool]:
        surrogate, runs = self._procedure.surrogate(), self._procedure.data.usable.x
        return prospect(surrogate, self.analysis.best, runs, stream(self.seed))

    def _posterior_notes(self) -> list[str]:
        notes = [] if self.convergence.agreed else [self.convergence.advice]
        for fit in self._posteriors:
            notes += kinds.kind_notes(self.analysis, fit)
            notes += _shape_notes(fit)
            if len(outliers := fit.outliers()):
                notes.append(
                    f"Outlying run: {_checks.listing(outliers.index)}. The model discounts its "
                    f"{fit.name}; check the entry, and the run."
                )
        if self.analysis.best is not None and not (self._prospect[1] or self._trading):
            lone = self.analysis.experiment.aim.lone
            measure = (
                "the desirability"
                if lone is None
                else self.analysis.experiment.responses[lone].name
            )
            scored = lone is not None or self.analysis.experiment.aim.scored
            gain = (
                f"{measure} by about {show(self._prospect[0], 2)}"
                if scored
                else f"the result by about {self._prospect[0]:.0%} of its range"
            )
            doubt = (
                "The runs have not yet pinned the best setting down. More could be expected to "
                f"improve {gain} at most."
            )
            how = Advice(f"{doubt} To add some, extend the study (", [Command("extend")], ").")
            notes.append(how if self._extendable else doubt)
        if self.doubtful:
            notes.append(
                "A doubtful factor probably has no effect. It is moved to its better side in case "
                "it has; leave it at its default if moving it has a cost."
            )
        return notes

    @property
    def _extendable(self) -> bool:
        procedure = self._procedure
        return not self.record.without_study and procedure.region.untried(procedure.data.x) > 0

    def _next_step(self) -> str:
        if self.analysis.best is None or self.verdict or not self._extendable or self._prospect[1]:
            return super()._next_step()
        return Advice(
            "Add a round of runs (",
            [Command("extend")],
            "), or confirm the recipe if it is good enough (",
            [Command("confirm")],
            ").",
        )


def _shape_notes(fit: PosteriorFit) -> list[str]:
    posterior, notes = fit.posterior, []
    if len(fit.sample.y) > MOST_CURVED_RUNS:
        notes.append(
            f"With more than {MOST_CURVED_RUNS} runs, {fit.name} is modelled as a quadratic."
        )
    if fit.exactly_quadratic or not np.ptp(fit.sample.y):
        return notes
    if posterior.curved.mean() > _CLEAR:
        notes.append(
            f"The surface of {fit.name} is not a quadratic. The recipe, predictions and plots "
            "allow for that; the coefficients are only a sketch, so read the profiles."
        )
    for side, words in ((1, "grow with it"), (-1, "shrink as it nears a ceiling")):
        if posterior.leaning(side) > _CLEAR:
            notes.append(
                f"A log-like scale fitted {fit.name} better: effects or noise {words}. All "
                "figures are in its own units all the same."
            )
    return notes
