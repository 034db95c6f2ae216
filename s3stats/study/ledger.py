"""Every run of a study, and what has been told of it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._numeric import Floats, Ints, Mask
from .._text import fold
from ..experiment.experiment import RESERVED, SETUP, Experiment
from ..experiment.kinds import Value
from ..experiment.space import FactorSpace
from ..procedures.base import Data
from ..tabular.cells import FAILED, LOST
from ..tabular.data import number_labels
from ..tabular.measurements import Result, trials_column

EARLIER, CONFIRMATION = 0, 3  # Stages, beside 1 and 2.
FARTHEST = 3.0  # On the coded scale. A setting beyond it is not taken for one of the factor's.


class State(str, Enum):
    PENDING = "pending"
    MEASURED = "measured"
    FAILED = "failed"
    CANCELLED = "cancelled"  # Handed out, but no longer wanted. It can still be told.


@dataclass(frozen=True)
class Run:
    id: int
    round: int
    stage: int
    settings: Floats
    responses: tuple[float, ...]  # NaN for one that is missing.
    state: State = State.PENDING
    planned: Floats | None = None  # Only where the run was made at other settings.
    batch: str = ""
    setup: int = 0
    notes: dict[str, str] = field(default_factory=dict)
    # Its other cells in the list of candidates, and its values of former responses.
    extras: dict[str, Value] = field(default_factory=dict)
    aside: bool = False  # Handed out after a step that was taken back. Its round is yet to come.
    stranded: dict[str, Value] = field(default_factory=dict)  # Settings that such a step allowed.
    details: dict[str, Result] = field(default_factory=dict)  # Where a mean does not say it all.
    accident: bool = False  # It failed for a reason that has nothing to do with its settings.
    unread: tuple[str, ...] = ()  # Measured factors whose setting is only what was expected.

    @property
    def has_values(self) -> bool:
        return not all(map(math.isnan, self.responses))

    @property
    def told(self) -> bool:
        return self.state in (State.MEASURED, State.FAILED)

    def results(self, names: Sequence[str]) -> list[Result]:
        """``names`` are those of all the responses."""
        if self.state is State.FAILED:
            return [Result((), LOST if self.accident else FAILED)] * len(names)
        pairs = zip(names, self.responses, strict=True)
        return [self.details.get(name) or Result.of(value) for name, value in pairs]

    def outcomes(self, names: Sequence[str]) -> list[float | str]:
        """Each response as it was told, or a word for why there is none."""
        word = "missing" if self.state is State.MEASURED else self.state.value
        return [word if r.blank else r.mean if r.plain else str(r) for r in self.results(names)]

    def with_responses(self, responses: Iterable[float]) -> "Run":
        """For a run that is not told yet. One that gave no response at all has failed."""
        values = tuple(responses)
        state = State.FAILED if all(map(math.isnan, values)) else State.MEASURED
        told = object.__new__(Run)  # As by ``replace``, which takes a fortieth of a whole fit.
        vars(told).update(vars(self), responses=values, state=state)
        return told

    def with_results(self, names: Sequence[str], results: Sequence[Result]) -> "Run":
        told = self.with_responses(result.mean for result in results)
        details = {name: own for name, own in self.details.items() if name not in names}
        if told.state is State.MEASURED:
            details |= {name: r for name, r in zip(names, results, strict=True) if not r.plain}
        words = {result.word for result in results} - {""}
        return replace(told, details=details, accident=not told.has_values and words == {LOST})

    def failed(self, names: Sequence[str], accident: bool = False) -> "Run":
        return self.with_results(names, [Result((), LOST if accident else FAILED)] * len(names))


def same_results(a: Run, b: Run) -> bool:
    same_means = np.array_equal(a.responses, b.responses, equal_nan=True)
    return same_means and (a.state, a.accident, a.details) == (b.state, b.accident, b.details)


def same_run(a: Run, b: Run) -> bool:
    same_settings = bool((a.settings == b.settings).all()) and a.unread == b.unread
    return same_settings and same_results(a, b) and (a.batch, a.notes) == (b.batch, b.notes)


def settings_of(runs: list[Run], space: FactorSpace) -> Floats:
    return np.array([run.settings for run in runs]).reshape(len(runs), len(space))


def placed(values: Mapping[str, Value], space: FactorSpace) -> tuple[Floats, dict[str, Value]]:
    """Settings from values by name, and the values that the factors cannot hold."""
    settings = space.default.copy()
    for j, (name, kind) in enumerate(zip(space.names, space.kinds, strict=True)):
        if name in values:
            value = values[name]
            plain = isinstance(value, float) and not kind.labels
            settings[j] = value if plain else kind.settings([value])[0]
    held = np.abs(space.encode(settings)) <= FARTHEST
    names = set(space.named(np.flatnonzero(held)))
    rest = {name: value for name, value in values.items() if name not in names}
    return np.where(held, settings, space.default), rest


def outcomes_of(runs: list[Run], experiment: Experiment) -> Floats:
    return np.array([run.responses for run in runs]).reshape(len(runs), len(experiment.responses))


def analysed(runs: list[Run], last_round: int) -> list[Run]:
    """The runs that the procedure has absorbed once ``last_round`` is closed."""
    return [
        run for run in runs if run.told and run.round <= last_round and run.stage != CONFIRMATION
    ]


def coded_data(runs: list[Run], experiment: Experiment) -> Data:
    x = experiment.space.encode(settings_of(runs, experiment.space))
    data = replace(
        Data.of(x, outcomes_of(runs, experiment)),
        round=np.array([run.round for run in runs], dtype=int),
        batch=number_labels([run.batch for run in runs])[0],
        setup=np.array([run.setup for run in runs], dtype=int),
        failed=np.array([has_failed(run, experiment) for run in runs], dtype=bool),
    )
    responses, names = experiment.responses, experiment.response_names
    numbers = all(response.kind == "number" for response in responses)
    for row, run in enumerate(runs):
        for i, result in enumerate(run.results(names) if run.details or not numbers else ()):
            observed = result.observed(responses[i])
            data.outcomes[row, i], data.side[row, i], data.size[row, i] = observed
    return data


def has_failed(run: Run, experiment: Experiment) -> bool:
    """Whether a result that matters is missing, and no accident explains that."""
    if run.state is State.FAILED:
        return not run.accident
    wanted = (r.name for r in experiment.responses if r.goal != "record" and r.name in run.details)
    return any(run.details[name].word == FAILED for name in wanted)


def measurement_table(runs: list[Run], experiment: Experiment) -> pd.DataFrame:
    names = experiment.response_names
    rows = [
        (run.id, name, measurement.value, measurement.side, measurement.trials or math.nan)
        for run in runs
        for name, result in zip(names, run.results(names), strict=True)
        for measurement in result.measurements
    ]
    table = pd.DataFrame(rows, columns=["run", "response", "value", "side", "trials"])
    table = table.astype({"run": int, "value": float, "trials": float})
    return table if experiment.trial_columns else table.drop(columns="trials")


class RunTable(NamedTuple):
    """The layout of a table of runs: some columns, the factors' settings, and more columns."""

    space: FactorSpace
    before: dict[str, Ints]
    settings: Floats
    after: dict[str, Floats | list[Value | None]]
    blank: Mask  # Like the settings: those that are still to be read off.

    def frame(self) -> pd.DataFrame:
        parts = pd.DataFrame(self.before), self.settings_frame(), pd.DataFrame(self.after)
        return pd.concat(parts, axis=1)

    def settings_frame(self) -> pd.DataFrame:
        frame = self.space.frame(self.settings)
        for j in np.flatnonzero(self.blank.any(axis=0)):
            name, kind = self.space.names[j], object if j in self.space.categorical else float
            frame[name] = frame[name].astype(kind).mask(self.blank[:, j])
        return frame


def run_table(
    runs: list[Run], experiment: Experiment, batch: str | None, sheet: bool = False
) -> RunTable:
    """A ``sheet`` has no stage and no notes."""
    numbers = np.array([(run.id, run.round, run.stage) for run in runs], dtype=int).reshape(-1, 3)
    before = dict(zip(RESERVED[: 2 if sheet else 3], numbers.T, strict=False))
    if experiment.region.hard.any():
        before[SETUP] = np.array([run.setup for run in runs], dtype=int)
    after: dict[str, Floats | list[Value | None]] = {
        name: [run.extras.get(name) for run in runs] for name in experiment.carried
    }
    after |= zip(experiment.response_names, outcomes_of(runs, experiment).T, strict=True)
    after |= {name: _mean_trials(runs, experiment, name) for name in experiment.trial_columns}
    if batch:
        after[batch] = [run.batch or None for run in runs]
    further = [] if sheet else [run.extras | run.notes for run in runs]
    for name in dict.fromkeys(name for cells in further for name in cells):
        own = (*experiment.space.names, *experiment.response_names, *experiment.trial_columns)
        heading = f"{name} (note)" if fold(name) in map(fold, own) else name  # Named so only later.
        after[heading] = [cells.get(name) for cells in further]
    blank = np.tile(experiment.region.measured, (len(runs), 1))
    for j in () if sheet else np.flatnonzero(experiment.region.measured):
        blank[:, j] = [experiment.space.names[j] in run.unread for run in runs]
    return RunTable(experiment.space, before, settings_of(runs, experiment.space), after, blank)


def _mean_trials(runs: list[Run], experiment: Experiment, column: str) -> Floats:
    names = [r.name for r in experiment.responses if trials_column(r) == column]
    results = ([run.details[name] for name in names if name in run.details] for run in runs)
    trials = ([m.trials for result in own for m in result.measurements] for own in results)
    return np.array([np.mean(own) if own else math.nan for own in trials])
