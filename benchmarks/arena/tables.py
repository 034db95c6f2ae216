"""Published tables as experiments whose runs must be rows. Repeats of a row are its noise."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from .problems import stream

FOLDER = Path(__file__).parents[3] / "shared" / "data"


class Replay(NamedTuple):
    file: str
    factors: int  # The first columns.
    response: str
    sense: int
    budget: int
    rounds: int


OPEN = {
    "fullerenes": Replay("tables/fullerenes.csv", 3, "product", 1, 20, 4),
    "encapsulation": Replay("tables/lipids.csv", 5, "encap_efficiency", 1, 24, 4),
    "barrel": Replay("tables/barrel.csv", 4, "toughness", 1, 40, 4),
    "photostability": Replay("tables/blends.csv", 4, "degradation", -1, 30, 3),
    "oxides": Replay("tables/oxides.csv", 6, "overpotential", -1, 40, 4),
    "perovskites": Replay("tables/perovskites.csv", 3, "hse_gap", -1, 24, 4),
    "dye_peak": Replay("tables/dyes.csv", 3, "peak_score", 1, 60, 4),
    "arylation": Replay("direct_arylation.csv", 5, "y", 1, 30, 6),
}
SET_APART = {
    "silver": Replay("tables/silver.csv", 5, "loss", -1, 24, 4),
    "films": Replay("tables/films.csv", 5, "conductivity", 1, 24, 4),
    "hplc": Replay("tables/hplc.csv", 6, "peak_area", 1, 40, 4),
    "drug_loading": Replay("tables/lipids.csv", 5, "drug_loading", 1, 18, 3),
    "particle_size": Replay("tables/lipids.csv", 5, "particle_diameter", -1, 24, 4),
    "dye_rate": Replay("tables/dyes.csv", 3, "fluo_rate", 1, 48, 4),
}
TABLES = OPEN | SET_APART


class Table:
    """Like a ``Problem``, with ``rows`` as the only runs."""

    noise = np.nan

    def __init__(self, name, seed):
        replay = TABLES[name]
        self.family, self.seed = name, seed
        self.p, self.budget, self.rounds = replay.factors, replay.budget, replay.rounds
        self.active, self.mixture = np.arange(self.p), np.arange(0)

        frame = pd.read_csv(FOLDER / replay.file)
        columns = [frame.iloc[:, j] for j in range(self.p)]
        numeric = [pd.api.types.is_numeric_dtype(column) for column in columns]
        self.levels = np.where(numeric, 0, [column.nunique() for column in columns])
        coded = [
            (column - column.min()) / np.ptp(column) if number else pd.factorize(column)[0]
            for column, number in zip(columns, numeric, strict=True)
        ]
        self.rows, self._row = np.unique(np.transpose(coded).round(6), axis=0, return_inverse=True)
        self._values = replay.sense * frame[replay.response].to_numpy(float)
        self._means = np.bincount(self._row, self._values) / np.bincount(self._row)

    def _find(self, runs):
        gaps = np.abs(runs[:, None] - self.rows).max(axis=2)
        if gaps.min(axis=1).max() > 1e-7:
            raise ValueError(f"A run is not a row of {self.family}.")
        return gaps.argmin(axis=1)

    def mean(self, runs):
        return self._means[self._find(runs)]

    def lab(self):
        rng = stream(self.family, self.seed, 2)
        return lambda runs: np.array(
            [rng.choice(self._values[self._row == row]) for row in self._find(runs)]
        )

    def loss(self, recipe):
        """The regret, in percent of the way from the table's best to its mean."""
        best = self._means.max()
        return 100 * (best - self.mean(recipe[None])[0]) / (best - self._means.mean())
