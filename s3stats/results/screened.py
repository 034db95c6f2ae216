"""What the results of both procedures share: the selection, the runs, and the report."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from .. import _checks
from .._files import FilePath
from .._numeric import stream
from ..errors import InputError
from ..render.draw import Axes, Figure, draw
from ..render.report import write_report
from ..render.summary import Table
from ..render.words import show
from . import report, round_charts
from .analysis import Analysis, FitType
from .base import Results
from .diagnostics import Diagnostics
from .posterior import PosteriorFit
from .record import Record

# The evidence counts as more than noise if some factor is at least this probable.
CONVINCING = 0.9


class ScreenedResults(Results[FitType]):
    def __init__(
        self, analysis: Analysis[FitType], record: Record, posterior: PosteriorFit
    ) -> None:
        super().__init__(analysis)
        self.record, self._conclusion, self._posterior = record, record.conclusion, posterior
        self._response, self._y = posterior.sample.response.name, posterior.sample.y

    def __repr__(self) -> str:
        selected = _checks.listing(self.selected) or "nothing"
        return f"<{type(self).__name__}: {self.nobs} runs, selected {selected}>"

    @abstractmethod
    def diagnostics(
        self, inactive: Sequence[str] | None = None, reps: int = 200, seed: int | None = None
    ) -> Diagnostics: ...

    @property
    def seed(self) -> int:
        return self.record.procedure.seed

    @property
    def selected(self) -> list[str]:
        """Factor names, strongest first."""
        return self._space.named(self._conclusion.selected)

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
    def failed(self) -> list[int]:
        return list(self.record.failed)

    @property
    def n_stage1(self) -> int:
        return self._count_stage(1)

    @property
    def n_stage2(self) -> int:
        return self._count_stage(2)

    def _count_stage(self, stage: int) -> int:
        return int(self._runs.loc[self._runs["stage"] == stage, self._response].count())

    @property
    def looks_like_noise(self) -> bool:
        """Whether the evidence is no stronger than pure noise would give."""
        free = np.delete(self._posterior.draws.inclusion, self.record.procedure.kept)
        return bool(len(free) and free.max() < CONVINCING)

    @property
    def confirmation(self) -> pd.DataFrame | None:
        """The study's confirmation runs against the prediction; ``None`` if there are none."""
        runs = self._runs[self._runs["stage"] == 3].dropna(subset=[self._response])
        if runs.empty:
            return None
        return self.compare(runs.set_index("run")).rename_axis("run")

    def compare(self, runs: pd.DataFrame, alpha: float = 0.05) -> pd.DataFrame:
        """New runs, with their responses, against the prediction interval for each."""
        if self._response not in runs:
            raise InputError(f"The runs have no column {self._response!r}.")
        table = self.get_prediction(runs).summary_frame(alpha).iloc[:, [0, 4, 5]]
        table.columns = ["predicted", "lower", "upper"]
        table.insert(0, "observed", runs[self._response].astype(float))
        slack = 1e-9 * np.abs(self._y).max()
        table["inside"] = table["observed"].between(table["lower"] - slack, table["upper"] + slack)
        return table

    def _rng(self, seed: int | None) -> np.random.Generator:
        return stream(self.seed if seed is None else _checks.count("seed", seed, 0))

    def _headline_facts(self) -> dict[str, object]:
        parts = [f"{earlier} earlier"] if (earlier := self._count_stage(0)) else []
        parts += [f"{self.n_stage1} in stage 1", f"{self.n_stage2} in stage 2"]
        facts: dict[str, object] = {
            "Goal": f"{self._posterior.sample.response.goal} {self._response}",
            "Selected": f"{len(self.selected)} of {len(self._space)} factors",
            "Runs": f"{self.nobs} ({', '.join(parts)})",
        }
        if self.analysis.best is not None:
            facts["Predicted"] = self.analysis.promise()
        return facts

    def _answer_tables(self) -> list[Table]:
        tables = []
        if self.analysis.best is not None:
            title = "Recommended setting (other factors at their defaults)"
            tables.append(Table(title, self._recommendation()))
        if (confirmation := self.confirmation) is not None:
            tables.append(Table("Confirmation runs", confirmation.reset_index()))
        return tables

    def _recommendation(self) -> pd.DataFrame:
        return self.analysis.recipe_table(self._conclusion.selected)

    def _experiment_notes(self) -> list[str]:
        notes, record = [], self.record
        if not np.ptp(self._y):
            notes.append(f"The response never varied: it was {show(float(self._y[0]))} every time.")
        elif not self.selected:
            notes.append("No factor was selected: none stood out from the noise in these runs.")
        elif self.looks_like_noise:
            notes.append(
                "The evidence is no stronger than pure noise would give: no factor is convincing "
                "once the search is allowed for. Do not act on this selection without more runs."
            )
        confirmation = self.confirmation
        if confirmation is not None and not confirmation["inside"].all():
            notes.append(
                f"{(~confirmation['inside']).sum()} of {len(confirmation)} confirmation runs fell "
                "outside the prediction interval. The model is off, or the process has shifted."
            )
        for runs, text in (
            (record.failed, "Failed, and left out of the analysis"),
            (record.off_plan, "Made at other settings than planned, and analysed as run"),
            (record.corrected, "Corrected after being told"),
        ):
            if runs:
                notes.append(f"{text}: run {_checks.listing(runs, 15)}.")
        if kept := self._space.named(record.procedure.kept):
            notes.append(f"Kept at the user's request, not on evidence: {_checks.listing(kept)}.")
        if record.procedure.stopped:
            notes.append("Screening was stopped early by the user.")
        return notes

    def plot_status(self, ax: Axes | None = None) -> Figure:
        """Where each factor stood after each round."""
        return draw(round_charts.status(self.record.procedure), ax)

    def plot_scores(self, round: int | None = None, ax: Axes | None = None) -> Figure:
        """One round's scores with the threshold and elbow, or its inclusion probabilities."""
        return draw(round_charts.scores(self.record.procedure, round), ax)

    def plot_correlations(self, round: int = 1, ax: Axes | None = None) -> Figure:
        """Correlations between the candidates' columns, in the runs up to a round."""
        return draw(round_charts.round_correlations(self.record.procedure, round), ax)

    def report(self, path: FilePath) -> Path:
        """Write one self-contained HTML file that leads with the answer."""
        location = self.optimum_interval() if self.selected else None
        checks = self.diagnostics(reps=report.bootstrap_reps(self.record))
        parts = self.summary(), location, checks, self.looks_like_noise
        return write_report(report.finished(self.record, self.analysis, *parts), path)
