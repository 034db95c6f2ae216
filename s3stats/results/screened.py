"""What the results of both procedures share: the selection, the runs, and what to do next."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import overload

import numpy as np
import pandas as pd

from .. import _checks
from .._numeric import Floats, stream
from ..errors import InputError
from ..experiment.space import Settings
from ..procedures.surrogate import LEAST_RUNS
from ..render.advice import Advice, Command
from ..render.draw import Axes, Figure, draw
from ..render.summary import Table
from . import answer, effects, failure_notes, kinds, report, round_charts, trade_off
from .analysis import Analysis, FitType
from .base import Results
from .block_column import BlockColumn
from .comparison import compared, observed_in
from .diagnostics import Diagnostics
from .posterior import PosteriorFit
from .record import Record, as_expected
from .verdict import Verdict, judge, other_recipe_notes

# The evidence counts as more than noise if some factor is at least this probable.
CONVINCING = 0.9


class ScreenedResults(Results[FitType]):
    def __init__(
        self, analysis: Analysis[FitType], record: Record, posteriors: dict[str, PosteriorFit]
    ) -> None:
        block = BlockColumn(record.batch, record.batch_names) if record.batch else None
        super().__init__(replace(analysis, block=block))
        self.record, self._conclusion, self._every_posterior = record, record.conclusion, posteriors

    def __repr__(self) -> str:
        selected = _checks.listing(self.selected) or "nothing"
        return f"<{type(self).__name__}: {self.nobs} runs, selected {selected}>"

    @abstractmethod
    def diagnostics(
        self, inactive: Sequence[str] | None = None, reps: int = 200, seed: int | None = None
    ) -> Diagnostics: ...

    @property
    def _posteriors(self) -> list[PosteriorFit]:
        return [self._every_posterior[fit.name] for fit in self.analysis.shown]

    @property
    def _selected(self) -> list[int]:
        return self._conclusion.selected

    @property
    def seed(self) -> int:
        return self.record.procedure.seed

    @property
    def selected(self) -> list[str]:
        """Factor names, strongest first."""
        return self._space.named(self._selected)

    @property
    def signs(self) -> pd.Series:
        """+1 where a selected factor's high end serves the goal, and −1 where its low end does."""
        return pd.Series(self._conclusion.signs, self.selected, dtype=int, name="sign")

    @property
    def runs(self) -> pd.DataFrame:
        """Every run told. Stage 0 is an earlier run and stage 3 a confirmation run."""
        return self._runs.copy()

    @cached_property
    def _runs(self) -> pd.DataFrame:
        return self.record.make_runs()

    @property
    def measurements(self) -> pd.DataFrame:
        """Every value told, with its side, as in ``Study.measurements``."""
        return self.record.make_measurements()

    @property
    def failed(self) -> list[int]:
        """The runs without any result, by accident or not."""
        return list(self.record.failed)

    @property
    def n_stage1(self) -> int:
        return len(self._measured(1))

    @property
    def n_stage2(self) -> int:
        return len(self._measured(2))

    def _measured(self, stage: int) -> pd.DataFrame:
        names = [fit.name for fit in self.analysis.shown]
        return self._runs[self._runs["stage"] == stage].dropna(subset=names, how="all")

    @property
    def looks_like_noise(self) -> bool:
        """Whether the evidence is no stronger than pure noise would give."""
        chances = [fit.posterior.inclusion for fit in self._posteriors]
        if self.analysis.failure is not None and self.analysis.worth is not None:
            chances.append(self.analysis.failure.posterior.inclusion)
        free = np.delete(chances, self.record.procedure.kept, axis=1)
        return bool(free.size and free.max() < CONVINCING)

    @property
    def confirmation(self) -> pd.DataFrame | None:
        """The confirmation runs at this recipe against its prediction, or ``None``."""
        return self.confirmation_at(0.05)

    def confirmation_at(self, alpha: float) -> pd.DataFrame | None:
        runs, names, tables = self.record.confirmations, self._names, {}
        for fit in self._posteriors:
            data = runs.data.of_response(i := names.index(fit.name))
            ids = pd.Index(runs.ids[~np.isnan(runs.data.outcomes[:, i])], name="run")
            if len(ids):
                tables[fit.name] = compared(fit, data.x, data.y, data.side[:, 0], alpha).set_axis(
                    ids
                )
        return self._stacked(tables) if tables else None

    @property
    def _names(self) -> list[str]:
        return self.analysis.experiment.response_names

    def _stacked(self, tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
        for name, table in tables.items() if self.analysis.several else ():
            table.insert(0, "response", name)
        stacked = pd.concat(tables.values())
        stacked = stacked.fillna({"side": ""}) if "side" in stacked else stacked
        return stacked.dropna(subset="observed") if self.analysis.several else stacked

    @property
    def verdict(self) -> str | None:
        """``"confirmed"``, ``"missed"`` or ``"incomplete"``, for all the goals together.

        It is ``None`` until a confirmation run at the present recipe is told.
        """
        return self._verdict.word if self._verdict else None

    @cached_property
    def _verdict(self) -> Verdict | None:
        if not len(self.record.confirmations.ids):
            return None
        whole = replace(self.analysis, focus=None)
        return judge(self.record, as_expected(whole.at_optimum), whole)

    def compare(self, runs: pd.DataFrame, alpha: float = 0.05) -> pd.DataFrame:
        """New runs, with their responses, against an interval like that of ``at_optimum``.

        With several responses there is a row for each one measured, and a column to name it.
        """
        tables = {}
        for fit in self._posteriors:
            if (observed := observed_in(runs, fit.sample.response)) is not None:
                table = compared(fit, self._coded(runs, fit)[0], *observed, alpha)
                tables[fit.name] = table.set_axis(runs.index)
        if not tables:
            raise InputError(f"The runs have no column {self._posteriors[0].name!r}.")
        return self._stacked(tables)

    @overload
    def chance_of_failure(self, frame: None = None) -> float: ...
    @overload
    def chance_of_failure(self, frame: Settings) -> Floats: ...
    def chance_of_failure(self, frame: Settings | None = None) -> Floats | float:
        """The chance that a run gives no result: for each row of ``frame``, or at the recipe.

        It is 0 if no run has failed. Runs that were lost to an accident do not count.
        """
        failure, best = self.analysis.failure, self.analysis.best
        if frame is None:
            x = self.analysis.experiment.region.default if best is None else best
            return float(failure.mean(x[None])[0]) if failure else 0.0
        x = self._space.code_frame(frame, failure.drivers if failure else ())
        return failure.mean(x) if failure else np.zeros(len(x))

    @property
    def failure_inclusion(self) -> pd.Series:
        """By factor, the probability that failure depends on it."""
        failure = self.analysis.failure
        chances = failure.posterior.inclusion if failure else np.zeros(len(self._space))
        return pd.Series(chances, self._space.names, name="failure_inclusion", copy=True)

    def _rng(self, seed: int | None) -> np.random.Generator:
        return stream(self.seed if seed is None else _checks.count("seed", seed, 0))

    def _headline_facts(self) -> dict[str, object]:
        counts = {
            "earlier": len(self._measured(0)),
            "to screen": self.n_stage1,
            "to optimise": self.n_stage2,
        }
        parts = [f"{n} {words}" for words, n in counts.items() if n]
        facts: dict[str, object] = {
            "Goal": answer.goal_text(self.analysis.experiment),
            "Selected": f"{len(self.selected)} of {len(self._space)} factors",
            "Runs": self.nobs if self.record.without_study else f"{self.nobs} ({', '.join(parts)})",
        }
        best, experiment = self.analysis.best, self.analysis.experiment
        if best is not None and (candidate := answer.candidate_text(experiment, best)):
            facts["Candidate"] = candidate
        facts |= answer.predicted_facts(self.analysis) | failure_notes.failure_facts(self.analysis)
        if self.verdict == "missed":
            facts.pop("In limits", None)
        return facts | ({"Confirmation": self.verdict} if self.verdict else {})

    def _answer_tables(self, alpha: float) -> list[Table]:
        tables = []
        if self.analysis.best is not None:
            listed = self.analysis.experiment.candidates is not None
            remark = " (a row of the candidates)" if listed else answer.AT_DEFAULTS
            tables.append(Table(f"Recommended setting{remark}", self._recommendation()))
            if self.analysis.several:
                tables.append(answer.expected_table(self.analysis, self.verdict == "missed"))
            tables += trade_off.front_tables(self.analysis)
        if (confirmation := self.confirmation) is not None:
            tables.append(Table("Confirmation runs", confirmation.reset_index()))
        return (
            tables
            + failure_notes.failure_tables(self.analysis)
            + answer.effect_tables(self.analysis, alpha)
        )

    def _recommendation(self) -> pd.DataFrame:
        return answer.recipe_table(self.analysis)

    def _experiment_notes(self) -> list[str]:
        record, verdict = self.record, self._verdict
        notes = [f"{verdict} Next: {verdict.next_step}"] if verdict else []
        alike = [kinds.alike_note(fit.sample, self.analysis.several) for fit in self._posteriors]
        if record.failed and self.nobs < LEAST_RUNS:
            alike = [failure_notes.too_few_note(self.nobs, len(record.procedure.data))]
        notes += filter(None, alike)
        if not self.selected and not all(alike):
            notes.append("No factor was selected: none stood out from the noise in these runs.")
        elif self.selected and self.looks_like_noise:
            notes.append(
                "The evidence is no stronger than pure noise would give: no factor is convincing "
                "once the search is allowed for. Do not act on this selection without more runs."
            )
        notes += failure_notes.failure_notes(self.analysis) + answer.answer_notes(self.analysis)
        notes += answer.penalty_notes(self.analysis) + other_recipe_notes(record)
        if not record.procedure.region.untried(record.procedure.data.x):
            notes.append("The list has run out: every candidate has been run.")
        failed = f"Failed, and {'otherwise ' * bool(self.analysis.worth)}left out of the analysis"
        for runs, text in (
            ([run for run in record.failed if run not in record.lost], failed),
            (record.lost, "Lost to an accident, and left out of the analysis"),
            (record.off_plan, "Made at other settings than planned, and analysed as run"),
            (record.corrected, "Corrected after being told"),
        ):
            if runs:
                notes.append(f"{text}: run {_checks.listing(runs, 15)}.")
        told = self.measurements
        if len(repeated := told.loc[told.duplicated(["run", "response"]), "run"].unique()):
            notes.append(
                f"{len(repeated)} run(s) have repeated measurements. Each counts as one run, with "
                "their mean."
            )
        if kept := self._space.named(record.procedure.kept):
            notes.append(f"Kept at the user's request, not on evidence: {_checks.listing(kept)}.")
        if record.procedure.stopped:
            notes.append("Screening was stopped early by the user.")
        return notes

    def _widening_notes(self) -> list[str]:
        ends = effects.still_improving(self.analysis) if self.analysis.moved else {}
        if not ends or all(kinds.beyond_measure(self.analysis, f) for f in self._posteriors):
            return []
        j, end = next(iter(ends.items()))
        kind, name = self._space.kinds[j], self._space.names[j]
        near, far = (kind.high, kind.low)[::end]
        wider = near * (near / far) ** 0.5 if kind.log else near + (near - far) / 2
        wider = near / 2 if wider <= 0 < near else wider
        if step := self._space.factors[j].step:
            wider = near + end * step * max(abs(wider - near) // step, 1)
        field = "value" if self._space.factors[j].values else "high" if end > 0 else "low"
        places = [
            f"{self._space.names[k]} ({'high' if side > 0 else 'low'})" for k, side in ends.items()
        ]
        cause = (
            f"The response is still improving at the end of the range of {_checks.listing(places)}."
        )
        if self.record.without_study:
            return [f"{cause} If you can go further, make some runs there."]
        commands = [
            Command("extend", runs=max(self.nobs // 4, 6)),
            Command("change", factor=name, field=field, value=wider),
        ]
        return [Advice(f"{cause} If you can go further, add runs and widen it: ", commands)]

    def _next_step(self) -> str:
        extend, change, confirm = ([Command(name)] for name in ("extend", "change", "confirm"))
        if self._verdict:
            return self._verdict.next_step[0].upper() + self._verdict.next_step[1:]
        unclear = self.analysis.best is None or self.looks_like_noise
        if all(kinds.all_passed(fit.sample) for fit in self._posteriors) and unclear:
            return "Use the setting of any run. To find where passes end, try wider ranges."
        if self.record.without_study:
            return (
                "Make more runs, over wider ranges if you can, or measure more precisely."
                if unclear
                else "Make a few runs at the recipe, and check that they fall within the interval."
            )
        if unclear:
            return Advice(
                "Add runs (",
                extend,
                "), widen the ranges (",
                change,
                "), or measure more precisely.",
            )
        return Advice("Confirm the recipe with a few runs (", confirm, "), and tell their results.")

    def _findings(self) -> report.Findings:
        factors, selected = len(self._space), _checks.listing(self.selected, 20)
        cautions = failure_notes.risk_warnings(self.analysis)
        if selected and self.looks_like_noise:
            cautions.append("Pure noise could give evidence this strong.")
        diagnostics = self.diagnostics(reps=report.bootstrap_reps(self.record))
        return (
            super()
            ._findings()
            ._replace(
                lead=f"{self.nobs} runs narrowed {factors} factors to {selected}."
                if selected
                else f"None of the {factors} factors stood out in {self.nobs} runs.",
                caution=" ".join(cautions),
                next_step=self._next_step(),
                sections=report.study_sections(self.record, diagnostics),
                runs=self.record.make_runs(worded=True),
                verdict=self._verdict,
            )
        )

    def plot_status(self, ax: Axes | None = None) -> Figure:
        """Where each factor stood after each round."""
        return draw(round_charts.status(self.record.procedure), ax)

    def plot_scores(self, round: int | None = None, ax: Axes | None = None) -> Figure:
        """One round's scores with the threshold and elbow, or its inclusion probabilities."""
        return draw(round_charts.scores(self.record.procedure, round), ax)

    def plot_correlations(self, round: int = 1, ax: Axes | None = None) -> Figure:
        """Correlations between the candidates' columns, in the runs up to a round."""
        return draw(round_charts.round_correlations(self.record.procedure, round), ax)

    def plot_progress(self, ax: Axes | None = None) -> Figure:
        """Each round's results, and the best so far."""
        return draw(round_charts.progress(self.record.procedure), ax)
