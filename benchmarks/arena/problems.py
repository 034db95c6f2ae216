"""A problem from a family's name and a seed: its size, surface, noise, budget and rounds.

This module needs only NumPy and SciPy, so that the rivals can use it in their own environment.
"""

import zlib
from functools import cached_property

import numpy as np

from . import families

OPEN = (
    *("polynomial", "smooth", "kinetics", "machines", "classics"),
    *("kinks", "hills", "curves", "levels", "blends"),
)
SET_APART = ("plateaus", "networks", "costs", "cultures", "other_classics")
FIRST_SEED_APART = 1_000_000
_MAY_BE_DENSE = ("polynomial", "smooth", "curves", "networks", "machines")
_POSITIVE = ("kinetics", "machines", "costs", "cultures")
_NOISE = (0.0, 0.03, 0.1, 0.1, 0.2, 0.2, 0.5)  # In units of the surface's own spread.
_ROUNDS = (2, 2, 3, 3, 3, 3, 3, 4, 4, 4, 5, 5, 6, 8, 10)


def roster(apart, each):
    """Families and seeds, with ``each`` problems of a family."""
    names, first = (OPEN + SET_APART, FIRST_SEED_APART) if apart else (OPEN, 0)
    return [(name, first + i) for i in range(each) for name in names]


def stream(name, seed, purpose):
    return np.random.default_rng([zlib.crc32(name.encode()), seed, purpose])


def _log_uniform(rng, low, high):
    return round(np.exp(rng.uniform(np.log(low), np.log(high))))


class Problem:
    """Runs are rows of numbers from 0 to 1, or of a level's index. Higher is better."""

    rows = None  # Any setting may be run.

    def __init__(self, family, seed):
        self.family, self.seed = family, seed
        rng = stream(family, seed, 0)
        self.p, k = self._size(rng)
        self.active = rng.permutation(self.p)[:k]
        self.levels = np.zeros(self.p, dtype=int)  # 0 for a number.
        self.mixture = self.active[:0]
        self._surface = self._draw_surface(rng, k)

        least = max(12, 2 * k + self.levels.max(), 8 * np.log(self.p) * (self.p > 12))
        self.budget = _log_uniform(rng, least, min(120, max(5 * least, 7 * self.p)))
        self.rounds = int(min(rng.choice(_ROUNDS), self.budget // 4))
        self.noise = rng.choice(_NOISE)
        self._relative = family in _POSITIVE and rng.random() < 0.5
        self._shifted = rng.random() < 0.25

    def _size(self, rng):
        """Even seeds have 12 factors or fewer."""
        fewest = 3 if self.family == "blends" else 2
        if self.seed % 2 == 0:
            p = int(rng.integers(fewest, 13))
            k = p if rng.random() < 0.5 else int(rng.integers(fewest, p + 1))
            return p, k
        p = _log_uniform(rng, 13, 200)
        dense = self.family in _MAY_BE_DENSE and p <= 30 and rng.random() < 0.4
        return p, p if dense else int(rng.integers(fewest, 9))

    def _draw_surface(self, rng, k):
        if self.family == "levels":
            named = rng.permutation(self.active[:4])[: rng.integers(1, 4)]
            idle = np.setdiff1d(np.arange(self.p), self.active)[: rng.integers(2)]
            self.levels[[*named, *idle]] = rng.integers(3, 9, len(named) + len(idle))
            return families.levels(rng, self.levels[self.active])
        if self.family == "blends":
            self.mixture = self.active[: rng.integers(3, 7)]
            return families.blends(rng, len(self.mixture), k)
        return getattr(families, self.family)(rng, k)

    def mean(self, runs):
        return self._surface(runs[:, self.active])

    def from_cube(self, u):
        """Uniform points of the unit cube as uniform runs."""
        runs = np.where(self.levels, np.minimum(np.floor(u * self.levels), self.levels - 1), u)
        gaps = -np.log(np.clip(1 - u[:, self.mixture], 1e-12, 1 - 1e-12))
        runs[:, self.mixture] = gaps / gaps.sum(axis=1, keepdims=True)
        return runs

    def near(self, runs, reach, rng):
        """Allowed runs about ``reach`` from these."""
        moved = np.clip(runs + reach * rng.normal(size=runs.shape), 0, 1)
        parts = moved[:, self.mixture] + 1e-12
        moved[:, self.mixture] = parts / parts.sum(axis=1, keepdims=True)
        other = np.floor(rng.random(runs.shape) * self.levels)
        return np.where(self.levels, np.where(rng.random(runs.shape) < 0.2, other, runs), moved)

    @cached_property
    def _landmarks(self):
        """The best value, by many climbs at once, the median, and the standard deviation."""
        rng = stream(self.family, self.seed, 1)
        runs = self.from_cube(rng.random((2000, self.p)))
        values = self.mean(runs)
        leaders = runs[np.argsort(-values)[:24]]
        for step, reach in enumerate(np.geomspace(0.3, 0.001, 90)):
            tries = np.repeat(leaders, 12 if step < 45 else 48, axis=0)
            moved = self.near(tries, reach * rng.lognormal(size=(len(tries), 1)), rng)
            few = rng.random(tries.shape) < max(2 / len(self.active), 0.3)
            few[:, self.mixture] = few[:, self.mixture[:1]]
            tries = np.where(few, moved, tries).reshape(len(leaders), -1, self.p)
            tries[:, 0] = leaders
            heights = self.mean(tries.reshape(-1, self.p)).reshape(len(leaders), -1)
            leaders = tries[np.arange(len(leaders)), heights.argmax(axis=1)]
            if step == 44:
                leaders = leaders[np.argsort(-heights.max(axis=1))[:4]]
        return heights.max(), np.median(values), values.std()

    def lab(self):
        """A function that measures one round. Every method meets the same errors in turn."""
        best, median, spread = self._landmarks
        errors, shifts = (stream(self.family, self.seed, purpose) for purpose in (2, 3))
        sigma = self.noise * min(spread, best - median)

        def measure(runs):
            noise = errors.normal(size=len(runs)) + self._shifted * shifts.normal()
            if self._relative:
                return self.mean(runs) * np.exp(sigma / max(abs(best), abs(median)) * noise)
            return self.mean(runs) + sigma * noise

        return measure

    def loss(self, recipe):
        """In percent of the way from the best value to the region's median."""
        best, median, _ = self._landmarks
        return max(100 * (best - self.mean(recipe[None])[0]) / (best - median), 0.0)
