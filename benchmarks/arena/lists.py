"""Generated lists of candidates, with the habits of measured tables.

There are too few published tables to tune on. Like them, these are grids, combinations of levels
or the runs of an earlier campaign. They are rough, and some have a long tail or many zeros.
"""

import numpy as np
from scipy.special import expit

from . import families
from .problems import stream
from .tables import Table

KINDS = ("grids", "combinations", "campaigns")
_SURFACES = ("smooth", "kinetics", "machines", "classics", "kinks", "hills", "curves")


class Listed(Table):
    def __init__(self, kind, seed):
        self.family, self.seed = kind, seed
        rng = stream(kind, seed, 0)
        rows, self.levels, values = getattr(self, f"_{kind}")(rng)
        self.p, self.mixture = len(self.levels), np.arange(0)
        self.active = np.arange(self.p)
        self.rows, first = np.unique(rows.round(6), axis=0, return_index=True)

        z = (values[first] - values.mean()) / values.std()
        z = z + rng.choice([0.03, 0.1, 0.25, 0.4]) * rng.standard_t(5, len(z))
        shapes = [z, z, np.exp(0.8 * z), -np.exp(-0.8 * z), expit(2 * z - 2), np.maximum(z, 0)]
        means = shapes[rng.integers(len(shapes))]
        errors = rng.choice([0, 0, 0.1, 0.3]) * means.std() * rng.normal(size=(3, len(z)))
        self._means, self._row = means, np.tile(np.arange(len(z)), 3)
        self._values = (means + errors - errors.mean(axis=0)).ravel()
        self.budget = int(min(rng.choice([18, 24, 30, 40, 60]), len(z) // 5))
        self.rounds = int(min(rng.choice([3, 4, 4, 5, 6]), self.budget // 4))

    @staticmethod
    def _surface(rng, p):
        return getattr(families, rng.choice(_SURFACES))(rng, p)

    def _grids(self, rng):
        p = rng.integers(3, 7)
        steps = rng.integers(3, 13 - p, p)
        steps[0] += 6 * (steps.prod() < 120)
        rows = rng.integers(steps, size=(rng.integers(400, 2000), p)) / (steps - 1)
        return rows, np.zeros(p, int), self._surface(rng, p)(rows)

    def _combinations(self, rng):
        """Each level has two hidden properties, on which a surface is drawn."""
        counts = np.append(rng.integers(8, 20), rng.integers(4, 14, rng.integers(2, 4)))
        rows = rng.integers(counts, size=(3000, len(counts)))
        hidden = np.hstack([rng.random((n, 2))[row] for n, row in zip(counts, rows.T, strict=True)])
        values = self._surface(rng, hidden.shape[1])(rng.permutation(hidden, axis=1))
        return rows.astype(float), counts, values

    def _campaigns(self, rng):
        """Each stage of the campaign ran near the better runs of those before it."""
        p, size = rng.integers(4, 8), rng.integers(40, 300)
        surface, skew = self._surface(rng, p), rng.choice([1, 1, 2.5], p)
        u = rng.random((size, p))
        for reach in (0.2, 0.15, 0.1)[: rng.integers(2, 4)]:
            seen = surface(u) + surface(u).std() * rng.normal(size=len(u))
            better = u[rng.choice(np.argsort(-seen)[: len(u) // 5], size)]
            u = np.vstack([u, np.clip(better + reach * rng.normal(size=better.shape), 0, 1)])
        return u**skew, np.zeros(p, int), surface(u)
