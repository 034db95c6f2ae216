"""A simulation's raw counts, by arm."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from .. import _checks
from .._numeric import Ints
from .arms import ROUND_COUNTS
from .chunks import COLUMNS, Chunk
from .problems import Problem

_WHOLE = ("k_selected", "n_stage1", "n_total", "false_selections", "rounds", "k_modelled")
_NOISE = ["inactive", "survived", "committed"]


class ArmCounts:
    def __init__(self, arms: Mapping[str, object], problem: Problem, whole: Chunk) -> None:
        self.arms, self.whole, self.problem = arms, whole, problem
        self.reps = len(whole.rows) // len(arms)
        table = pd.DataFrame(whole.rows, columns=COLUMNS).astype(dict.fromkeys(_WHOLE, int))
        table.insert(0, "arm", list(arms) * self.reps)
        table["rep"] = np.repeat(np.arange(self.reps), len(arms))
        unused = [name for name in COLUMNS[8:] if table[name].isna().all()]
        self.table = table.drop(columns=unused)

    def rows(self, arm: str) -> pd.DataFrame:
        if arm not in self.arms:
            raise _checks.refusal("The arm", f"one of {_checks.listing(map(repr, self.arms))}", arm)
        place = list(self.arms).index(arm)
        return self.table.iloc[place :: len(self.arms)].set_index("rep")

    @property
    def found(self) -> pd.DataFrame:
        problem = self.problem
        names = problem.truth.space.named(problem.truth.positions)
        if problem.signs == "random":
            names = [f"active {j + 1}" for j in range(problem.k)]
        return pd.DataFrame(self.whole.found, columns=names)

    def rounds(self, arm: str) -> pd.DataFrame:
        columns = ["rep", "arm", "round", *ROUND_COUNTS, *_NOISE]
        table = pd.DataFrame(self.whole.rounds, columns=columns)
        table = table[table["arm"] == list(self.arms).index(arm)].drop(columns="arm")
        return table.assign(total_runs=table.groupby("rep")["runs"].cumsum())

    def noise_counts(self, arm: str) -> list[Ints]:
        rounds = self.rounds(arm)
        return np.split(rounds[_NOISE].to_numpy(), np.flatnonzero(np.diff(rounds["rep"])) + 1)
