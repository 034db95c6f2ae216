"""Every run of a study, and what has been told of it."""

import math
from dataclasses import dataclass, field
from enum import Enum
from typing import Any

import numpy as np
import pandas as pd

from .._numeric import Floats
from ..procedures.base import Data
from ..space import FactorSpace
from ..tabular.data import number_labels

EARLIER, CONFIRMATION = 0, 3  # Stages, beside 1 and 2.


class State(str, Enum):
    PENDING = "pending"
    MEASURED = "measured"
    FAILED = "failed"
    CANCELLED = "cancelled"  # Handed out, but screening was stopped before it was told.


@dataclass(frozen=True)
class Run:
    id: int
    round: int
    stage: int
    settings: Floats
    state: State = State.PENDING
    response: float = math.nan
    planned: Floats | None = None  # Only where the run was made at other settings.
    batch: str = ""
    notes: dict[str, str] = field(default_factory=dict)

    @property
    def told(self) -> bool:
        return self.state in (State.MEASURED, State.FAILED)

    @property
    def outcome(self) -> float | str:
        return self.response if self.state is State.MEASURED else self.state.value


def settings_of(runs: list[Run], space: FactorSpace) -> Floats:
    return np.array([run.settings for run in runs]).reshape(len(runs), len(space))


def analysed(runs: list[Run], last_round: int) -> list[Run]:
    """The runs that the procedure has absorbed once ``last_round`` is closed."""
    return [
        run for run in runs if run.told and run.round <= last_round and run.stage != CONFIRMATION
    ]


def coded_data(runs: list[Run], space: FactorSpace) -> Data:
    return Data(
        space.encode(settings_of(runs, space)),
        np.array([run.response for run in runs], dtype=float),
        np.array([run.round for run in runs], dtype=int),
        number_labels([run.batch for run in runs])[0],
    )


def runs_frame(
    runs: list[Run], space: FactorSpace, response: str, batch: str | None, extras: bool = True
) -> pd.DataFrame:
    """Run, round, stage, the factors and the response; then any batch and notes columns."""
    head = pd.DataFrame(
        [(r.id, r.round, r.stage) for r in runs], columns=["run", "round", "stage"], dtype=int
    )
    tail: dict[str, Any] = {response: np.array([run.response for run in runs], dtype=float)}
    if batch:
        tail[batch] = [run.batch or None for run in runs]
    for name in dict.fromkeys(name for run in runs for name in run.notes) if extras else ():
        tail[name] = [run.notes.get(name) for run in runs]
    return pd.concat([head, space.frame(settings_of(runs, space)), pd.DataFrame(tail)], axis=1)
