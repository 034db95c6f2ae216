"""The results of the published procedure."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np
import pandas as pd

from .. import _checks
from .._numeric import Floats, stream
from ..posterior.model import Model
from ..posterior.observation import Observation
from ..posterior.posterior import Posterior
from ..posterior.prior import TermPrior
from ..posterior.sampler import THOROUGH, sample
from ..procedures.base import Purpose
from ..procedures.published import S3Procedure
from ..procedures.risk import failure_posterior
from ..render.summary import Summary, Table
from . import bounds, noise, rounds
from .analysis import Analysis
from .diagnostics import Diagnostics
from .failure import FailureFit
from .least_squares import LeastSquaresFit
from .posterior import PosteriorFit, block_groups, credible_interval
from .record import Record
from .recorded import RecordedFit
from .screened import ScreenedResults
from .surface import LeastSquaresMembers
from .surface_notes import coefficient_table, fit_facts, fit_notes

_MISSED_ABOVE = 0.7  # The posterior probability from which an unselected factor is named.
_FEW_FACTORS = 12


def posterior_coefficients(record: Record, analysis: Analysis[LeastSquaresFit]) -> Floats:
    """Draws by the least-squares fit's coefficients, with its blocks."""
    fit, data = analysis.fit, record.procedure.data.usable
    draws = cast(PosteriorFit, analysis.forecast(fit.name)).posterior.coefficients
    assert draws is not None
    values, groups = draws.matrix(fit.terms), block_groups(draws, [data.round, data.batch])
    values[:, 0] += sum(shifts[:, 0] for shifts in groups)
    contrasts = np.hstack([shifts[:, 1:] - shifts[:, :1] for shifts in groups])
    return np.hstack([values, contrasts[:, fit.distinct_blocks]])


class S3Results(ScreenedResults[LeastSquaresFit], LeastSquaresMembers):
    """Returned by ``S3.fit`` and ``Study.results``."""

    def __init__(self, record: Record[S3Procedure]) -> None:
        self._procedure, conclusion, sample = record.procedure, record.conclusion, record.sample()
        self._fit, name = record.least_squares(sample, conclusion.terms), sample.response.name
        self._posterior = RecordedFit(
            sample, self._quadratic_posterior, conclusion.terms, conclusion
        )
        experiment = record.procedure.experiment
        forecasts: dict[str, PosteriorFit] = {name: self._posterior}
        moved = conclusion.moved(experiment.region)
        analysis = Analysis(
            experiment,
            {name: self._fit},
            conclusion.optimum,
            moved,
            len(sample.y),
            forecasts=forecasts,
        )
        if (procedure := record.procedure).data.failed.any():
            sampled = partial(
                failure_posterior, procedure.region, procedure.data, procedure.seed, True
            )
            analysis = replace(analysis, failure=FailureFit(procedure.data, sampled))
        super().__init__(analysis, record, forecasts)

    def _quadratic_posterior(self) -> Posterior:
        """BayesS3's quadratic model, on all runs and all factors."""
        data, region = self._procedure.data.usable, self._procedure.region
        prior, rng = TermPrior.default(region.two_level), stream(self.seed, 0, Purpose.POSTERIOR)
        observation, no_levels = Observation.of(data.y), 0 * region.levels
        model = Model(data.x, observation, prior, data.all_blocks, no_levels, region.direction)
        return sample(model, rng, THOROUGH)

    def conf_int(self, alpha: float = 0.05, method: str = "ols") -> pd.DataFrame:
        """Intervals by term.

        ``"ols"`` ignores that the factors were selected. ``"posterior"`` fits the model of
        ``BayesS3`` to all runs and all factors, and so allows for it.
        """
        if _checks.choice("method", method, ("ols", "posterior")) == "ols":
            return self._fit.conf_int(alpha)
        values = posterior_coefficients(self.record, self.analysis)
        return credible_interval(values, alpha, self.params.index)

    def sign_check(self) -> pd.DataFrame:
        """Each selected factor's committed direction against its slope in the final fit."""
        selected, labels = self._conclusion.selected, self.params.index
        slope = {t[0]: self.params[labels[i]] for i, t in enumerate(self._fit.terms) if len(t) == 1}
        committed = self._procedure.standing.sign[selected]
        final = self._procedure.sense * np.sign([slope.get(j, np.nan) for j in selected])
        table = {"committed": committed, "final": final, "flipped": committed * final < 0}
        return pd.DataFrame({"factor": self.selected, **table})

    def diagnostics(
        self, inactive: Sequence[str] | None = None, reps: int = 200, seed: int | None = None
    ) -> Diagnostics:
        """The tables of the paper's appendix, for this experiment.

        Parameters
        ----------
        inactive : list of names, optional
            Factors known beforehand to be inert, on which the noise rates are counted. Without
            them, the rates come from rerunning Stage 1 on the fitted surface.
        reps : int
            Bootstrap replications.
        seed : int, optional
            For the bootstrap. By default it follows from the experiment's seed.
        """
        procedure, reps = self._procedure, _checks.count("reps", reps, 2)
        p, k, notes = len(self._space), len(self.selected), []
        if inactive is None:
            truth = noise.Truth(
                self._fit.mean, self._fit.modelled, np.nan_to_num(self.scale) ** 0.5
            )
            counts = noise.bootstrap(procedure, truth, reps, self._rng(seed))
            source, inert = f"parametric bootstrap ({reps} reruns)", p - len(self._fit.modelled)
            notes.append(noise.BOOTSTRAP_NOTE)
        else:
            known = self._space.positions(inactive, "inactive")
            _checks.count("The number of inactive factors", len(known))
            counts = [noise.count_noise(procedure.rounds, np.isin(np.arange(p), known))]
            source = f"{len(known)} factors known to be inert"
            inert = p - len(set(self._conclusion.selected) - set(known))
            notes.append(noise.KNOWN_NOTE)
        rates = noise.noise_table(counts, source)
        return Diagnostics(
            rounds=rounds.published_rounds(procedure),
            noise=rates,
            bounds=bounds.commitment_bounds(rates, inert, max(k, 1), source),
            cone=rounds.cone_table(procedure),
            run_bound=bounds.run_bound(procedure),
            signs=self.sign_check(),
            notes=[*notes, bounds.PLUG_IN_NOTE],
        )

    def summary(self, alpha: float = 0.05, posterior: bool = True) -> Summary:
        """The answer, the fit and the notes. ``posterior=False`` leaves out those intervals."""
        settings = self.record.specification.arguments
        facts = self._headline_facts() | fit_facts(self._fit, self.analysis.best)
        facts["Screening"] = (
            f"{len(self._procedure.rounds)} round(s); {self._procedure.stop_reason}"
        )
        facts["Settings"] = ", ".join(
            [f"{key} = {settings[key]}" for key in ("c", "q", "scorer", "budget") if settings[key]]
            + [f"seed = {self.seed}"]
        )
        if self.selected:
            facts["Intervals"] = (
                "least squares ignores the selection; the posterior, beyond the paper, allows "
                "for it"
            )
        coefficients = coefficient_table(self._fit, alpha)
        if posterior:
            interval = self.conf_int(alpha, "posterior").to_numpy(copy=True)
            interval[~self._fit.estimable] = np.nan
            coefficients[["post. low", "post. high"]] = interval
        tables = [Table.of_facts("", facts), *self._answer_tables(alpha)]
        tables.append(Table("Coefficients (coded units)", coefficients))
        notes = [
            *self._experiment_notes(),
            *fit_notes(self._fit),
            *self._screening_notes(),
            *self._widening_notes(),
        ]
        return Summary("Sequential Supersaturated Screening (S³)", tables, notes)

    def _screening_notes(self) -> list[str]:
        notes, check, inclusion = [], self.sign_check(), self._posterior.posterior.inclusion
        likely = [j for j in np.argsort(-inclusion).tolist() if inclusion[j] > _MISSED_ABOVE]
        if missed := [j for j in likely if j not in self._selected]:
            named = [f"{self._space.names[j]} ({inclusion[j]:.2f})" for j in missed]
            notes.append(
                f"Eliminated, yet likely to be active by the posterior: {_checks.listing(named)}. "
                "S³ can lose factors when effects differ in sign. To go on under BayesS3 with "
                "all the runs, extend the study."
            )
        clear = check["flipped"] & (inclusion[self._selected] > 0.5)
        if flipped := check.loc[clear, "factor"].tolist():
            notes.append(
                f"Sign flipped: {_checks.listing(flipped)} was fixed at one end in Stage 1, but "
                "the final fit favours the other. The recommendation follows the final fit."
            )
        if held := self._space.named(
            j for j in self._conclusion.selected if j not in self._fit.modelled
        ):
            notes.append(
                f"Selected, but held at the better end and not modelled, because Stage 2 had room "
                f"for {len(self._fit.modelled)} factors: {_checks.listing(held)}."
            )
        if len(self._space) < _FEW_FACTORS:
            notes.append(
                "S³ drops most of the open factors in every round, even if they all matter. With "
                "so few factors, BayesS3 or a fractional factorial is safer."
            )
        return notes
