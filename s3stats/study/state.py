"""All that a study knows, and the steps that move it on. No files are touched here."""

import datetime
import json
import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd

from .._numeric import Floats, stream
from ..errors import StudyError
from ..experiment.experiment import Experiment
from ..experiment.space import FactorSpace
from ..procedures.base import Procedure
from ..procedures.published import S3Procedure
from ..procedures.specification import Specification
from ..results.record import Confirmations, Record
from ..tabular.data import number_labels
from .envelope import Document
from .ledger import (
    CONFIRMATION,
    Run,
    RunTable,
    State,
    analysed,
    coded_data,
    measurement_table,
    run_table,
    same_run,
    settings_of,
)
from .steps import Step

_INTERVENTIONS = ("keep", "extend", "change", "hold", "amend")
_WEIGHING = 0.04  # On the coded scale. A confirmation run as near as this was made at its recipe.


@dataclass
class StudyState:
    specification: Specification
    procedure: Procedure
    batch: str | None = None
    runs: list[Run] = field(default_factory=list)  # Run i is at position i − 1.
    closed: int = 0  # The last round that the procedure has absorbed.
    history: list[Document] = field(default_factory=list)
    steps: tuple[Step["StudyState"], ...] = ()  # That can be taken back, oldest first.
    migrated: bool = False  # Whether it was begun in a format that kept no steps.

    def copy(self) -> "StudyState":
        procedure = self.procedure.snapshot()
        return replace(self, procedure=procedure, runs=[*self.runs], history=[*self.history])

    @property
    def experiment(self) -> Experiment:
        return self.specification.experiment

    @property
    def space(self) -> FactorSpace:
        return self.experiment.space

    def count_of(self, response: str) -> int:
        """How many of its values are in the analysis."""
        i = self.experiment.response_names.index(response)
        return int(np.sum(~np.isnan(self.procedure.data.outcomes[:, i])))

    def told_table(self) -> RunTable:
        return run_table([run for run in self.runs if run.told], self.experiment, self.batch)

    def waiting_table(self) -> RunTable:
        return run_table(self.waiting, self.experiment, self.batch, sheet=True)

    @property
    def current(self) -> list[Run]:
        """The round that has been handed out and is not yet closed."""
        return [
            run
            for run in self.runs
            if run.round > self.closed and run.stage != CONFIRMATION and not run.aside
        ]

    @property
    def set_aside(self) -> list[Run]:
        """The runs that were handed out for the next round before a step was taken back."""
        return [run for run in self.runs if run.aside and run.round == self.closed + 1]

    @property
    def resumable(self) -> bool:
        """Whether the next round is on a sheet that is out already."""
        live = any(run.state is not State.CANCELLED for run in self.set_aside)
        return live and not self.procedure.done and not self.current

    @property
    def taken(self) -> Floats:
        """The coded runs that were made, or are waiting."""
        runs = [run for run in self.runs if run.told] + self.waiting
        return self.space.encode(settings_of(runs, self.space))

    @property
    def untried(self) -> float:
        """How many more runs can be handed out."""
        listed = self.experiment.candidates is not None
        return self.experiment.region.untried(self.taken) if listed else math.inf

    @property
    def standing_events(self) -> list[int]:
        """The places in the history of all that has not been taken back."""
        undos = {i: e["events"] for i, e in enumerate(self.history) if e["event"] == "undo"}
        gone = {*undos, *(i for events in undos.values() for i in events)}
        return [i for i in range(len(self.history)) if i not in gone]

    @property
    def waiting(self) -> list[Run]:
        """In the order of making, which keeps each setup together."""
        pending = (run for run in self.runs if run.state is State.PENDING and not run.aside)
        return sorted(pending, key=lambda run: run.setup)

    @property
    def ready(self) -> bool:
        """Whether the current round is complete but not yet analysed."""
        current = self.current
        return bool(current) and all(run.state is not State.PENDING for run in current)

    def add_runs(
        self, settings: Floats, round_number: int, stage: int, setups: Iterable[int]
    ) -> None:
        unread = tuple(self.space.named(np.flatnonzero(self.experiment.region.measured)))
        missing = (math.nan,) * len(self.experiment.responses)
        extras: list[dict] = [{} for _ in settings]
        if self.experiment.carried:
            extras = self.experiment.carried_at(self.space.encode(settings))
        for row, setup, own in zip(settings, setups, extras, strict=True):
            number = len(self.runs) + 1
            further: dict = {"setup": int(setup), "extras": own, "unread": unread}
            self.runs.append(Run(number, round_number, stage, row, missing, **further))

    def close_round(self) -> None:
        if self.ready:
            data = coded_data(analysed(self.runs, self.closed + 1), self.experiment)
            new = data[data.round > self.closed]
            self.procedure.data = data[data.round <= self.closed]
            self.procedure.advance(new)
            self.closed += 1
            self._conclude_with_all()

    def _conclude_with_all(self) -> None:
        if self.procedure.done and len(self._used(final=True)) > len(self.procedure.data):
            self.load_data()
            self.procedure.conclude()
        self._dial_recipe()

    def _dial_recipe(self) -> None:
        """The published procedure finds an exact optimum. A person must be able to set it."""
        conclusion = self.procedure.conclusion
        if (
            isinstance(self.procedure, S3Procedure)
            and conclusion
            and conclusion.optimum is not None
        ):
            dialled = self.experiment.region.near(conclusion.optimum[None], stream(0))[0][0]
            self.procedure.conclusion = replace(conclusion, optimum=dialled)

    def _used(self, final: bool) -> list[Run]:
        """In the end, runs told for a round that never came again count as earlier runs do."""
        ahead = [r for r in self.runs if final and r.aside and r.told and r.round > self.closed]
        return analysed(self.runs, self.closed) + [replace(run, round=0) for run in ahead]

    def load_data(self, final: bool | None = None) -> None:
        used = self._used(self.procedure.done if final is None else final)
        self.procedure.data = coded_data(used, self.experiment)

    def record(self, told: dict[int, Run], reason: str = "") -> list[tuple[Run, Run]]:
        """Enter runs in the ledger. Returns each changed one, before and after."""
        changes = [(self.runs[i - 1], new) for i, new in told.items()]
        changes = [(old, new) for old, new in changes if not same_run(old, new)]
        late = []
        for old, new in changes:
            self.runs[new.id - 1] = new
            before, after = self.facts(old), self.facts(new)
            if changed := self.corrections(old, new):
                was, now = ({key: facts[key] for key in changed} for facts in (before, after))
                self.log("correction", run=new.id, old=was, new=now, reason=reason)
            used = new.round <= self.closed or (new.aside and self.procedure.done)
            if before != after and used and new.stage != CONFIRMATION:
                late.append(new.round)
        if late:
            self._revise(max(late))
        return changes

    def corrections(self, old: Run, new: Run) -> list[str]:
        """The columns in which a recorded value changes. What only comes late is none."""
        before, after, names = self.facts(old), self.facts(new), self.experiment.response_names
        pairs = zip(names, old.results(names), new.results(names), strict=True)
        late = [*old.unread, *(name for name, was, now in pairs if was.blank or now.includes(was))]
        return [key for key in after if old.told and before[key] != after[key] and key not in late]

    def facts(self, run: Run) -> dict[str, object]:
        facts = dict(zip(self.space.names, self.space.values(run.settings), strict=True))
        names = self.experiment.response_names
        facts |= zip(names, run.outcomes(names), strict=True)
        return {**facts, self.batch or "batch ": run.batch}

    def _revise(self, latest: int) -> None:
        """Decisions that runs were planned on stand. One that nothing rests on is made again."""
        self.load_data()
        procedure, space = self.procedure, self.space
        intervened = procedure.stopped or any(
            event["event"] in _INTERVENTIONS and event["round"] > self.closed
            for event in (self.history[i] for i in self.standing_events)
        )
        if procedure.conclusion:
            self.log("reanalysis", selected_before=space.named(procedure.conclusion.selected))
        if 0 < latest == self._last_round and not intervened:
            procedure.rewind(latest)
            self.closed -= 1
        elif procedure.done:
            procedure.conclude()
            self._dial_recipe()
            self.cancel_stale_confirmations()

    @property
    def _last_round(self) -> int:
        """Confirmation runs have rounds too, once there is a recipe."""
        done = self.procedure.done
        counted = (r for r in self.runs if not r.aside and (done or r.stage != CONFIRMATION))
        return max((run.round for run in counted), default=0)

    def keep(self, positions: list[int]) -> None:
        if self.procedure.done and any(run.stage == CONFIRMATION for run in self.runs):
            raise StudyError("The study is finished, so its factors can no longer change.")
        self.procedure.keep(positions, len(self.current))
        self.log("keep", factors=self.space.named(positions))

    def stop_screening(self) -> None:
        if self.procedure.stop_reason:
            raise StudyError(
                f"Screening is already over ({self.procedure.stop_reason}). To finish without "
                "some runs, mark them as failed."
            )
        if not self.procedure.kept and not any(run.state is State.MEASURED for run in self.runs):
            raise StudyError("Nothing is known yet: tell some runs, or keep some factors, first.")
        for run in self.waiting:
            self.runs[run.id - 1] = replace(run, state=State.CANCELLED)
        self.log("stop")
        self.close_round()
        if not self.procedure.done:
            self.procedure.stop_screening()
            self._conclude_with_all()

    def plan_confirmation(self, n: int) -> None:
        conclusion = self.procedure.conclusion
        if conclusion is None or conclusion.optimum is None:
            raise StudyError("There is no recommended setting to confirm.")
        self.cancel_stale_confirmations()
        if not self.waiting:
            setup = (
                max(run.setup for run in self.runs) + 1 if self.experiment.region.hard.any() else 0
            )
            settings = self.space.decode(np.tile(conclusion.optimum, (n, 1)))
            self.add_runs(settings, self._last_round + 1, CONFIRMATION, [setup] * n)

    def _at_recipe(self, run: Run) -> bool:
        conclusion = self.procedure.conclusion
        if conclusion is None or conclusion.optimum is None or run.stranded:
            return False
        planned = run.settings if run.planned is None else run.planned
        gaps = np.abs(self.space.encode(np.array([planned, run.settings])) - conclusion.optimum)
        gaps[:, self.experiment.region.measured] = 0
        return bool(gaps.max(axis=1).min() < 1e-7 and gaps[1].max() < _WEIGHING)

    def cancel_stale_confirmations(self) -> list[int]:
        """Those that wait for a recipe that is no longer the study's. Returns their numbers."""
        stale = [r for r in self.waiting if r.stage == CONFIRMATION and not self._at_recipe(r)]
        for run in stale:
            self.runs[run.id - 1] = replace(run, state=State.CANCELLED)
        return [run.id for run in stale]

    def _confirmations(self) -> Confirmations:
        runs = [(run, self._at_recipe(run)) for run in self.runs if run.stage == CONFIRMATION]
        told = [run for run, here in runs if here and run.told]
        return Confirmations(
            ids=np.array([run.id for run in told], dtype=int),
            data=coded_data(told, self.experiment),
            waiting=[run.id for run, here in runs if here and run.state is State.PENDING],
            elsewhere=[run.id for run, here in runs if run.told and not here],
        )

    def add_step(self, before: "StudyState", event: str, words: str) -> None:
        """Make what has happened since ``before``, a copy of this state, one step for undo."""
        snapshot = replace(before, history=[], steps=())
        self.steps = (*self.steps, Step(event, words, _now(), len(before.history), snapshot))

    def log(self, event: str, **details: object) -> None:
        entry = {"event": event, "round": self.closed + 1, "time": _now(), **details}
        self.history.append(json.loads(json.dumps(entry)))  # As it will come back from the file.

    def snapshot(self) -> Record:
        """For results and reports."""
        used, told = self._used(self.procedure.done), [run for run in self.runs if run.told]
        events = [self.history[i] for i in self.standing_events]
        return Record(
            specification=self.specification,
            procedure=self.procedure.snapshot(),
            make_runs=partial(_frame, told, self.experiment, self.batch),
            make_measurements=partial(measurement_table, told, self.experiment),
            run_ids=np.array([run.id for run in used if run.has_values], dtype=int),
            batch=self.batch or "batch",
            batch_names=number_labels([run.batch for run in used])[1],
            failed=[run.id for run in told if run.state is State.FAILED],
            lost=[run.id for run in told if run.accident],
            off_plan=[run.id for run in told if run.planned is not None],
            corrected=sorted({e["run"] for e in events if e["event"] == "correction"}),
            confirmations=self._confirmations(),
        )


def _now() -> str:
    return datetime.datetime.now(datetime.timezone.utc).isoformat(timespec="seconds")


def _frame(
    runs: list[Run], experiment: Experiment, batch: str | None, worded: bool = False
) -> pd.DataFrame:
    frame, names = run_table(runs, experiment, batch).frame(), experiment.response_names
    if worded and any(run.details or run.state is State.FAILED for run in runs):
        cells = [[None if o == "missing" else o for o in run.outcomes(names)] for run in runs]
        frame[names] = pd.DataFrame(cells, dtype=object)
    return frame
