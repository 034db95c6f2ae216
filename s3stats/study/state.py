"""All that a study knows, and the steps that move it on. No files are touched here."""

import datetime
import json
import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._numeric import Floats, stream
from ..errors import StudyError
from ..experiment.experiment import Experiment
from ..experiment.space import FactorSpace
from ..procedures.base import Procedure
from ..procedures.published import S3Procedure
from ..procedures.specification import Specification
from ..results.record import Record
from ..tabular.data import number_labels
from .ledger import CONFIRMATION, Run, RunTable, State, analysed, coded_data, run_table, same_run

_INTERVENTIONS = ("keep", "extend", "change", "hold")


@dataclass
class StudyState:
    specification: Specification
    procedure: Procedure
    batch: str | None = None
    runs: list[Run] = field(default_factory=list)  # Run i is at position i − 1.
    closed: int = 0  # The last round that the procedure has absorbed.
    history: list[dict[str, Any]] = field(default_factory=list)

    def copy(self) -> "StudyState":
        procedure = self.procedure.snapshot()
        return replace(self, procedure=procedure, runs=[*self.runs], history=[*self.history])

    @property
    def experiment(self) -> Experiment:
        return self.specification.experiment

    @property
    def space(self) -> FactorSpace:
        return self.experiment.space

    def told_table(self) -> RunTable:
        return run_table([run for run in self.runs if run.told], self.experiment, self.batch)

    def waiting_table(self) -> RunTable:
        return run_table(self.waiting, self.experiment, self.batch, sheet=True)

    @property
    def current(self) -> list[Run]:
        """The round that has been handed out and is not yet closed."""
        return [r for r in self.runs if r.round > self.closed and r.stage != CONFIRMATION]

    @property
    def waiting(self) -> list[Run]:
        """In the order of making, which keeps each setup together."""
        return sorted(
            (run for run in self.runs if run.state is State.PENDING), key=lambda run: run.setup
        )

    @property
    def ready(self) -> bool:
        """Whether the current round is complete but not yet analysed."""
        current = self.current
        return bool(current) and all(run.state is not State.PENDING for run in current)

    def add_runs(
        self, settings: Floats, round_number: int, stage: int, setups: Iterable[int]
    ) -> None:
        missing = (math.nan,) * len(self.experiment.responses)
        for row, setup in zip(settings, setups, strict=True):
            number = len(self.runs) + 1
            self.runs.append(Run(number, round_number, stage, row, missing, setup=int(setup)))

    def hand_out(self) -> None:
        """Plan the next round, unless one is out already."""
        procedure = self.procedure
        if not procedure.done and not self.current:
            settings = self.space.decode(procedure.propose())
            self.add_runs(
                settings,
                procedure.next_round,
                procedure.stage,
                procedure.next_setups(len(settings)),
            )

    def close_round(self) -> None:
        if self.ready:
            data = coded_data(analysed(self.runs, self.closed + 1), self.experiment)
            new = data[data.round > self.closed]
            self.procedure.data = data[data.round <= self.closed]
            self.procedure.advance(new)
            self.closed += 1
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

    def load_data(self) -> None:
        self.procedure.data = coded_data(analysed(self.runs, self.closed), self.experiment)

    def record(self, told: dict[int, Run], reason: str = "") -> list[tuple[Run, Run]]:
        """Enter runs in the ledger. Returns each changed one, before and after."""
        changes = [(self.runs[i - 1], new) for i, new in told.items()]
        changes = [(old, new) for old, new in changes if not same_run(old, new)]
        late = []
        for old, new in changes:
            self.runs[new.id - 1] = new
            before, after = self._facts(old), self._facts(new)
            if changed := self.corrections(old, new):
                was, now = ({key: facts[key] for key in changed} for facts in (before, after))
                self.log("correction", run=new.id, old=was, new=now, reason=reason)
            if before != after and new.round <= self.closed and new.stage != CONFIRMATION:
                late.append(new.round)
        if late:
            self._revise(max(late))
        return changes

    def corrections(self, old: Run, new: Run) -> list[str]:
        """The columns in which a recorded value changes. A response that comes late is none."""
        before, after = self._facts(old), self._facts(new)
        late = [name for name in self.experiment.response_names if before[name] == "missing"]
        return [key for key in after if old.told and before[key] != after[key] and key not in late]

    def _facts(self, run: Run) -> dict[str, object]:
        facts = dict(zip(self.space.names, self.space.values(run.settings), strict=True))
        facts |= zip(self.experiment.response_names, run.outcomes, strict=True)
        return {**facts, self.batch or "batch ": run.batch}

    def _revise(self, latest: int) -> None:
        """Decisions that runs were planned on stand. One that nothing rests on is made again."""
        self.load_data()
        procedure, space = self.procedure, self.space
        intervened = procedure.stopped or any(
            event["event"] in _INTERVENTIONS and event["round"] > self.closed
            for event in self.history
        )
        if procedure.conclusion:
            self.log("reanalysis", selected_before=space.named(procedure.conclusion.selected))
        if 0 < latest == self.runs[-1].round and not intervened:
            procedure.rewind(latest)
            self.closed -= 1
        elif procedure.done:
            procedure.conclude()
            self._dial_recipe()

    def keep(self, positions: list[int]) -> None:
        if any(run.stage == CONFIRMATION for run in self.runs):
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

    def plan_confirmation(self, n: int) -> None:
        conclusion = self.procedure.conclusion
        if conclusion is None or conclusion.optimum is None:
            raise StudyError("There is no recommended setting to confirm.")
        if not self.waiting:
            setup = (
                max(run.setup for run in self.runs) + 1 if self.experiment.region.hard.any() else 0
            )
            settings = self.space.decode(np.tile(conclusion.optimum, (n, 1)))
            self.add_runs(settings, self.runs[-1].round + 1, CONFIRMATION, [setup] * n)

    def log(self, event: str, **details: object) -> None:
        now = datetime.datetime.now(datetime.timezone.utc).isoformat(timespec="seconds")
        entry = {"event": event, "round": self.closed + 1, "time": now, **details}
        self.history.append(json.loads(json.dumps(entry)))  # As it will come back from the file.

    def snapshot(self) -> Record:
        """For results and reports."""
        used, told = analysed(self.runs, self.closed), [run for run in self.runs if run.told]
        return Record(
            specification=self.specification,
            procedure=self.procedure.snapshot(),
            make_runs=partial(_frame, told, self.experiment, self.batch),
            run_ids=np.array([run.id for run in used if run.state is State.MEASURED], dtype=int),
            batch=self.batch or "batch",
            batch_names=number_labels([run.batch for run in used])[1],
            failed=[run.id for run in told if run.state is State.FAILED],
            off_plan=[run.id for run in told if run.planned is not None],
            corrected=sorted({e["run"] for e in self.history if e["event"] == "correction"}),
        )


def _frame(runs: list[Run], experiment: Experiment, batch: str | None) -> pd.DataFrame:
    return run_table(runs, experiment, batch).frame()
