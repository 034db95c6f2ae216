"""Problems with several goals and no corners, scored by the hypervolume that the runs miss.

This module needs nothing of s3stats, so that the rival can use it in its own environment.
"""

from functools import cached_property

import numpy as np
import pandas as pd

from . import families
from .problems import FIRST_SEED_APART, stream
from .tables import FOLDER

# Each table's file, its goals' senses, and the budget and rounds of a study.
TABLES = {
    "lipids": ("tables/lipids.csv", (1, 1, -1), 30, 5),
    "dyes": ("tables/dyes.csv", (1, -1, 1), 60, 5),
}
_OPEN = ("polynomial", "smooth", "kinetics", "machines", "hills", "curves")
_APART = ("plateaus", "networks", "cultures")
SETS = ("open", "apart", *TABLES)
_BEYOND = 0.1  # The reference point is this share of the true front's range below its worst.


def build(name, seed):
    return GoalTable(name, seed) if name in TABLES else Goals(name, seed)


def unbeaten(y):
    """The rows that no other row beats in every column."""
    keep = np.ones(len(y), dtype=bool)
    for i in np.argsort(-y.sum(axis=1)):
        if keep[i]:
            keep &= (y > y[i]).any(axis=1)
            keep[i] = True
    return keep


def hypervolume(y):
    """Above the origin, by slices along the first column."""
    y = y[(y > 0).all(axis=1)]
    if not len(y):
        return 0.0
    y = y[np.argsort(-y[:, 0])]
    thickness = y[:, 0] - np.append(y[1:, 0], 0)
    if y.shape[1] == 2:
        return thickness @ np.maximum.accumulate(y[:, 1])
    return sum(depth * hypervolume(y[: i + 1, 1:]) for i, depth in enumerate(thickness))


class _Scored:
    margin = 0.0  # The reference point is at least this far below the true front.

    def missing(self, runs):
        """In percent of the true front's hypervolume, by the true means of the runs."""
        front = self.front
        reference = front.min(axis=0) - np.maximum(_BEYOND * np.ptp(front, axis=0), self.margin)
        found = hypervolume(self.mean(runs) - reference)
        return 100 * (1 - found / hypervolume(front - reference))


class Goals(_Scored):
    """Two or three surfaces share 3 to 6 active factors, among 8 to 40. Higher is better."""

    rows = None

    def __init__(self, name, seed):
        self.family, self.seed = name, seed + FIRST_SEED_APART * (name == "apart")
        rng = stream("goals", self.seed, 0)
        self.p = round(np.exp(rng.uniform(np.log(8), np.log(40))))
        self.active = rng.permutation(self.p)[: rng.integers(3, 7)]
        self.levels, self.mixture = np.zeros(self.p, dtype=int), np.arange(0)
        self.budget, self.rounds = int(rng.integers(30, 61)), int(rng.integers(3, 6))
        self.noise, self.goals = rng.choice([0.03, 0.1, 0.2]), int(rng.choice([2, 2, 3]))
        self._surfaces = []
        for family in rng.choice(_OPEN + _APART * (name == "apart"), self.goals):
            own = rng.permutation(self.active)[: max(len(self.active) - rng.integers(2), 3)]
            self._surfaces.append((own, getattr(families, family)(rng, len(own))))

    def mean(self, runs):
        return np.column_stack([surface(runs[:, own]) for own, surface in self._surfaces])

    def from_cube(self, u):
        return u

    @cached_property
    def front(self):
        """Bred from many random runs, with ever smaller steps."""
        rng = stream("goals", self.seed, 1)
        runs = rng.random((4000, self.p))
        for reach in np.geomspace(0.3, 0.01, 25):
            y = self.mean(runs)
            keep = rng.permutation(np.flatnonzero(unbeaten(y)))[:1000]
            runs = runs[np.union1d(keep, y.argmax(axis=0))]
            young = runs[rng.integers(len(runs), size=1000)]
            steps = reach * rng.normal(size=young.shape) * (rng.random(young.shape) < 0.5)
            runs = np.vstack([runs, np.clip(young + steps, 0, 1)])
        return self.mean(runs)[unbeaten(self.mean(runs))]

    @cached_property
    def _spread(self):
        return self.mean(stream("goals", self.seed, 3).random((2000, self.p))).std(axis=0)

    @property
    def margin(self):
        """Goals that hardly conflict would otherwise leave a volume that no run reaches."""
        return self._spread / 4

    def lab(self):
        rng, sigma = stream("goals", self.seed, 2), self.noise * self._spread
        return lambda runs: self.mean(runs) + sigma * rng.normal(size=(len(runs), self.goals))


class GoalTable(_Scored):
    """A published table with three responses, whose rows are the only runs."""

    def __init__(self, name, seed):
        file, senses, self.budget, self.rounds = TABLES[name]
        self.family, self.seed, self.goals = name, seed, len(senses)
        frame = pd.read_csv(FOLDER / file)
        self.p, self.mixture = frame.shape[1] - len(senses), np.arange(0)
        columns = [frame.iloc[:, j] for j in range(self.p)]
        numeric = [pd.api.types.is_numeric_dtype(column) for column in columns]
        self.levels = np.where(numeric, 0, [column.nunique() for column in columns])
        coded = [
            (column - column.min()) / np.ptp(column) if number else pd.factorize(column)[0]
            for column, number in zip(columns, numeric, strict=True)
        ]
        self.rows = np.transpose(coded).round(6)
        self._values = frame.iloc[:, self.p :].to_numpy(float) * senses
        self.front = self._values[unbeaten(self._values)]

    def mean(self, runs):
        gaps = np.abs(runs[:, None] - self.rows).max(axis=2)
        if gaps.min(axis=1).max() > 1e-7:
            raise ValueError(f"A run is not a row of {self.family}.")
        return self._values[gaps.argmin(axis=1)]

    def lab(self):
        return self.mean
