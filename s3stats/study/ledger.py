"""Every run of a study, and what has been told of it."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._numeric import Floats, Ints
from .._text import fold
from ..experiment.experiment import RESERVED, SETUP, Experiment
from ..experiment.kinds import Value
from ..experiment.space import FactorSpace
from ..procedures.base import Data
from ..tabular.data import number_labels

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

    @property
    def has_values(self) -> bool:
        return not all(map(math.isnan, self.responses))

    @property
    def told(self) -> bool:
        return self.state in (State.MEASURED, State.FAILED)

    @property
    def outcomes(self) -> tuple[float | str, ...]:
        """Each response, or a word for why there is none."""
        word = "missing" if self.state is State.MEASURED else self.state.value
        return tuple(word if math.isnan(value) else value for value in self.responses)

    def with_responses(self, responses: Iterable[float]) -> "Run":
        """A run that gave no response at all has failed."""
        values = tuple(responses)
        state = State.FAILED if all(map(math.isnan, values)) else State.MEASURED
        told = object.__new__(Run)  # As by ``replace``, which takes a fortieth of a whole fit.
        vars(told).update(vars(self), responses=values, state=state)
        return told

    def failed(self) -> "Run":
        return self.with_responses(math.nan for _ in self.responses)


def same_run(a: Run, b: Run) -> bool:
    same_settings = bool((a.settings == b.settings).all())
    return same_settings and (a.outcomes, a.batch, a.notes) == (b.outcomes, b.batch, b.notes)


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
    return replace(
        Data.of(x, outcomes_of(runs, experiment)),
        round=np.array([run.round for run in runs], dtype=int),
        batch=number_labels([run.batch for run in runs])[0],
        setup=np.array([run.setup for run in runs], dtype=int),
    )


class RunTable(NamedTuple):
    """The layout of a table of runs: some columns, the factors' settings, and more columns."""

    space: FactorSpace
    before: dict[str, Ints]
    settings: Floats
    after: dict[str, Floats | list[Value | None]]

    def frame(self) -> pd.DataFrame:
        parts = pd.DataFrame(self.before), self.space.frame(self.settings), pd.DataFrame(self.after)
        return pd.concat(parts, axis=1)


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
    if batch:
        after[batch] = [run.batch or None for run in runs]
    further = [] if sheet else [run.extras | run.notes for run in runs]
    for name in dict.fromkeys(name for cells in further for name in cells):
        own = (*experiment.space.names, *experiment.response_names)  # Perhaps named so only later.
        heading = f"{name} (note)" if fold(name) in map(fold, own) else name
        after[heading] = [cells.get(name) for cells in further]
    return RunTable(experiment.space, before, settings_of(runs, experiment.space), after)
