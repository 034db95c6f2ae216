"""What the paper's tables share: simulating their cells, and estimating from them."""

import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from ..._numeric import stream
from ...models.sequential import S3
from ..arms import OneShot
from ..metrics import screening_metrics
from ..problems import Problem
from ..results import Simulation
from ..runner import Contender, Running, simulate

SIZES = (40, 80, 120, 200)
CASES_BY_SIZE = [(number, p) for number in (1, 2) for p in SIZES]
DESIGNS = ("welch", "varsplus", "es2")
_GROUPS = 50

# One row a replication, indexed by cell and rep. Columns are (arm, measure).
Replications: TypeAlias = pd.DataFrame


class Estimate(NamedTuple):
    row: str
    measure: str
    ours: float
    se: float
    reps: int


Estimates = Iterator[Estimate]


@dataclass
class Bench:
    reps: int
    seed: int
    running: Running
    on_cell: Callable[[str], object]
    heat_maps: dict[str, pd.DataFrame] = field(default_factory=dict)

    def simulate(
        self, arms: Mapping[str, Contender], problem: Problem, slowness: int = 1
    ) -> Simulation:
        """Each cell has a seed of its own, so tables with a cell in common share a checkpoint."""
        name = f"{problem.name}: p={problem.p}, k={problem.k}, {problem.signs} signs"
        self.on_cell(name)
        cell = f"<Problem {name}> {_key(next(iter(arms.values())))}"
        seed = int(stream(self.seed, zlib.crc32(cell.encode())).integers(2**31))
        return simulate(arms, problem, max(2, self.reps // slowness), seed, **self.running)

    def runs(
        self, arms: Mapping[str, Contender], problem: Problem, slowness: int = 1
    ) -> Replications:
        sim = self.simulate(arms, problem, slowness)
        return pd.concat({arm: sim.tally.rows(arm).drop(columns="arm") for arm in arms}, axis=1)


def _key(arm: Contender) -> str:
    """A cell's seed follows from this text. Changing it changes the recorded replications."""
    if isinstance(arm, OneShot):
        return arm.key
    assert isinstance(arm, S3)
    arguments = arm.specification.arguments
    names = ("c", "q", "scorer", "criterion", "cone_penalty", "max_rounds", "budget", "first_round")
    settings = ", ".join(f"{name}={arguments[name]!r}" for name in names if arguments[name])
    return f"S3({len(arm.factors)} factors, goal='maximize', response='y', {settings})"


def stacked(cells: Iterable[Replications]) -> Replications:
    return pd.concat(dict(enumerate(cells)), names=["cell"])


def estimate(
    row: str, runs: Replications, statistic: Callable[..., Mapping[str, float]], *arguments: object
) -> Estimates:
    """``statistic(runs, *arguments)`` by measure, with grouped jackknife standard errors."""
    rep = runs.index.get_level_values("rep").to_numpy()
    reps = int(rep.max()) + 1
    groups = min(reps, _GROUPS)
    with np.errstate(divide="ignore", invalid="ignore"):  # Ratios, with very few replications.
        whole = statistic(runs, *arguments)
        parts = [statistic(runs[rep % groups != group], *arguments) for group in range(groups)]
        errors = pd.DataFrame(parts, dtype=float).std(ddof=0) * np.sqrt(groups - 1)
    for measure, value in whole.items():
        yield Estimate(row, measure, float(value), float(errors[measure]), reps)


def means(runs: Replications, arm: str) -> dict[str, float]:
    """As in the paper, LOSS counts only where Stage 2 had two factors or more."""
    return runs[arm].mean().to_dict() | {"loss": finished_loss(runs, arm).mean()}


def means_by_arm(runs: Replications) -> dict[str, float]:
    arms = runs.columns.unique(0)
    return {f"{arm} {name}": value for arm in arms for name, value in means(runs, arm).items()}


def finished_loss(runs: Replications, arm: str) -> pd.Series:
    return runs[arm, "loss"].where(runs[arm, "k_modelled"] >= 2)


def matched_gap(runs: Replications, arm: str) -> pd.Series:
    """The LOSS of S³ minus the arm's, at matched size."""
    return runs[arm, "loss_reference"] - finished_loss(runs, arm)


def from_counts(runs: Replications, arm: str, problem: Problem) -> dict[str, float]:
    """Screening measures from each cell's mean confusion counts, averaged over the cells."""
    cells = runs[arm][["k_selected", "false_selections"]].groupby("cell").mean().to_numpy()
    rows = [screening_metrics(size - false, size, problem.k, problem.p) for size, false in cells]
    return pd.DataFrame(rows).mean().to_dict()
