"""S³ against one-shot rivals over a grid of c and q."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .. import _checks
from .._numeric import stream
from ..models.sequential import S3
from ..render.charts import HeatMaps
from ..render.draw import Axes, Figure, draw
from ..render.summary import Summary, Table
from .arms import OneShot
from .problems import Problem, check_problem
from .results import Simulation
from .runner import Contender, Progress, Running, reporter, simulate

if TYPE_CHECKING:
    from typing_extensions import Unpack

C_GRID = (0.35, 0.40, 0.45, 0.50, 0.55, 0.60, 0.65)
Q_GRID = (0.40, 0.45, 0.50, 0.55, 0.60, 0.65, 0.70, 0.75, 0.80)


def gap_to_best_rival(losses: pd.DataFrame) -> pd.Series:
    """For each row, the LOSS in the first column minus the lowest in the others."""
    return losses.iloc[:, 0] - losses.iloc[:, 1:].min(axis=1)


@dataclass(frozen=True, repr=False, eq=False)
class Sweep:
    """``cells`` maps each (c, q) to its simulation."""

    cells: dict[tuple[float, float], Simulation]

    def __repr__(self) -> str:
        return f"<Sweep over {len(self.cells)} settings of c and q>"

    @property
    def table(self) -> pd.DataFrame:
        """By cell: each arm's mean LOSS where Stage 2 had two factors or more, and ``gap``,
        which is that of S³ minus the lowest rival's."""
        rows = []
        for (c, q), sim in self.cells.items():
            finished = sim.replications[sim.replications["k_modelled"] >= 2]
            loss = finished.groupby("arm")["loss"].mean().reindex(list(sim.tally.arms))
            rows.append({"c": c, "q": q, **loss})
        table = pd.DataFrame(rows)
        return table.assign(gap=gap_to_best_rival(table.iloc[:, 2:]))

    @property
    def heat_maps(self) -> dict[str, pd.DataFrame]:
        """Under the problem's name, ``gap`` with a row for each c and a column for each q."""
        name = next(iter(self.cells.values())).problem.name
        return {name: self.table.pivot(index="c", columns="q", values="gap")}

    def summary(self) -> Summary:
        return Summary("Mean LOSS by c and q", [Table("", self.table)])

    def plot(self, ax: Axes | None = None) -> Figure:
        """The heat map of ``gap``. Negative values favour S³."""
        return draw(HeatMaps(self.heat_maps), ax)


def sweep(
    problem: Problem,
    c: Sequence[float] = C_GRID,
    q: Sequence[float] = Q_GRID,
    rivals: Mapping[str, Contender] | None = None,
    reps: int = 100,
    seed: int = 0,
    *,
    progress: bool | Progress = False,
    **running: "Unpack[Running]",
) -> Sweep:
    """Simulate ``S3`` and its rivals at every (c, q), with independent replications in each cell.

    The default rival is one-shot LassoCV at matched runs and matched size. ``progress`` counts
    cells; other options are as for ``simulate``.
    """
    check_problem(problem)
    rivals = {"lasso": OneShot(match_size=True)} if rivals is None else rivals
    report = reporter(progress)
    grid = list(product(np.atleast_1d(c).tolist(), np.atleast_1d(q).tolist()))
    models, cells = [S3(problem.truth.space, *cell) for cell in grid], {}
    seed = _checks.seed_or_fresh(seed)
    for cell, model in zip(grid, models, strict=True):
        own = int(stream(seed, *(round(1000 * value) for value in cell)).integers(2**31))
        cells[cell] = simulate({"S3": model, **rivals}, problem, reps, own, **running)
        if report:
            report(len(cells), len(grid))
    return Sweep(cells)
