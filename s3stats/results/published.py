"""The results of the published procedure."""

from functools import cached_property
from typing import Any, cast

import numpy as np
import pandas as pd

from .. import _checks
from .._numeric import stream
from ..posterior.draws import Draws
from ..procedures.base import Conclusion, Purpose
from ..procedures.published import S3Procedure
from . import bounds, noise, rounds
from .diagnostics import Diagnostics
from .experiment import Experiment
from .ols import SurfaceResults
from .posterior import block_groups, credible_interval
from .screened import ScreenedResults
from .summary import Summary, Table

# Measured by benchmarks/inference.py.
_SELECTION_NOTE = (
    "The OLS intervals and p-values ignore that these factors were picked from many. In "
    "simulation, 95% intervals covered 86% to 88% of the active effects, and 57% to 65% of wrongly "
    "selected ones. The posterior intervals, which are not part of the published method, covered "
    "94% of the active effects."
)
_FEW_FACTORS = 12


class S3Results(ScreenedResults, SurfaceResults):
    """Returned by ``S3.fit`` and ``Study.results``."""

    def __init__(self, experiment: Experiment) -> None:
        self._experiment = experiment
        self._procedure = cast(S3Procedure, experiment.procedure)
        self._conclusion = cast(Conclusion, self._procedure.conclusion)
        SurfaceResults.__init__(self, *experiment.least_squares_problem())

    @cached_property
    def _draws(self) -> Draws:
        from ..posterior.prior import Prior
        from ..posterior.sampler import THOROUGH, sample

        data, region = self._procedure.data.usable, self._space.region
        prior, rng = Prior.default(region.two_level), stream(self.seed, 0, Purpose.POSTERIOR)
        return sample(data.x, data.y, data.all_blocks, prior, region.direction, rng, THOROUGH)

    def conf_int(self, alpha: float = 0.05, method: str = "ols") -> pd.DataFrame:
        """Intervals by term.

        ``"ols"`` ignores that the factors were selected. ``"posterior"`` fits the model of
        ``BayesS3`` to all runs and all factors, and so allows for it.
        """
        if _checks.choice("method", method, ("ols", "posterior")) == "ols":
            return SurfaceResults.conf_int(self, alpha)
        data, values = self._procedure.data.usable, self._draws.matrix(self._terms)
        groups = block_groups(self._draws, [data.round, data.batch])
        values[:, 0] += sum(shifts[:, 0] for shifts in groups)
        contrasts = np.hstack([shifts[:, 1:] - shifts[:, :1] for shifts in groups])
        values = np.hstack([values, contrasts[:, self._distinct_blocks]])
        return credible_interval(values, alpha, self._design.columns)

    def sign_check(self) -> pd.DataFrame:
        """Each selected factor's committed direction against its slope in the final fit."""
        selected, labels = self._conclusion.selected, self._design.columns
        slope = {t[0]: self.params[labels[i]] for i, t in enumerate(self._terms) if len(t) == 1}
        committed = self._procedure.standing.sign[selected]
        final = self._sense * np.sign([slope.get(j, np.nan) for j in selected])
        table = {"committed": committed, "final": final, "flipped": committed * final < 0}
        return pd.DataFrame({"factor": self.selected, **table})

    def diagnostics(
        self, inactive: Any = None, reps: int = 200, seed: int | None = None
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
            truth = noise.Truth(self._mean, self._modelled, np.nan_to_num(self.scale) ** 0.5)
            counts = noise.bootstrap(procedure, truth, reps, self._rng(seed))
            source, inert = f"parametric bootstrap ({reps} reruns)", p - len(self._modelled)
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
            rounds=rounds.published_rounds(procedure, self._space),
            noise=rates,
            bounds=bounds.commitment_bounds(rates, inert, max(k, 1), source),
            cone=rounds.cone_table(procedure),
            run_bound=bounds.run_bound(procedure),
            signs=self.sign_check(),
            notes=[*notes, bounds.PLUG_IN_NOTE],
        )

    def summary(self, alpha: float = 0.05, posterior: bool = True) -> Summary:
        """The answer, the fit and the notes. ``posterior=False`` leaves out those intervals."""
        settings = self._experiment.description
        facts = self._headline_facts() | self._fit_facts()
        facts["Screening"] = (
            f"{len(self._procedure.rounds)} round(s); {self._procedure.stop_reason}"
        )
        facts["Settings"] = ", ".join(
            [f"{key} = {settings[key]}" for key in ("c", "q", "scorer", "budget") if settings[key]]
            + [f"seed = {self.seed}"]
        )
        coefficients = self._coefficient_table(alpha)
        if posterior:
            interval = self.conf_int(alpha, "posterior").to_numpy(copy=True)
            interval[~self._estimable] = np.nan
            coefficients[["post. low", "post. high"]] = interval
        tables = [Table.of_facts("", facts), *self._answer_tables()]
        tables.append(Table("Coefficients (coded units)", coefficients))
        notes = [*self._experiment_notes(), *self._fit_notes(), *self._screening_notes()]
        return Summary("Sequential Supersaturated Screening (S³)", tables, notes)

    def _screening_notes(self) -> list[str]:
        notes, check = [], self.sign_check()
        if flipped := check.loc[check["flipped"], "factor"].tolist():
            notes.append(
                f"Sign flipped: {_checks.listing(flipped)} was fixed at one end in Stage 1, but "
                "the final fit favours the other. The recommendation follows the final fit."
            )
        if held := self._space.named(
            j for j in self._conclusion.selected if j not in self._modelled
        ):
            notes.append(
                f"Selected, but held at the better end and not modelled, because Stage 2 had room "
                f"for {len(self._modelled)} factors: {_checks.listing(held)}."
            )
        if len(self._space) < _FEW_FACTORS:
            notes.append(
                "S³ drops most of the open factors in every round, even if they all matter. With "
                "so few factors, BayesS3 or a fractional factorial is safer."
            )
        return notes + [_SELECTION_NOTE] * bool(self.selected)
