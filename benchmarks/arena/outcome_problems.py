"""The arena's problems, with what really comes back: failures, passes, counts and limits.

Each takes a surface of the open or the set-apart families, and changes what its lab reports.
"""

from functools import cached_property

import numpy as np
from scipy.special import expit, ndtr

from .problems import FIRST_SEED_APART, Problem, stream

EDGES = {"straight": False, "curved": False, "corner": True, "ring": True}  # Whether set apart.
KINDS = ("binary", "trials", "count", "censored")
_SURFACES = {
    False: ("polynomial", "smooth", "kinetics", "machines", "hills", "curves"),
    True: ("plateaus", "networks", "costs", "cultures"),
}


def families(apart):
    edges = [name for name, set_apart in EDGES.items() if apart or not set_apart]
    return [*edges, "accidents", *KINDS]


def build(family, number, apart=False):
    kind = Edge if family in EDGES else Accidents if family == "accidents" else Coarse
    return kind(family, number + FIRST_SEED_APART * apart, apart)


class Outcomes:
    """``height`` is the surface in standard deviations over its median. Higher is better."""

    def __init__(self, family, seed, apart):
        self.family, self.seed, self._rng = family, seed, stream(family, seed, 10)
        surfaces = _SURFACES[apart]
        candidates = (Problem(surfaces[seed % len(surfaces)], 100 * seed + i) for i in range(100))
        wide = seed % 4 == 3  # One in four has many factors.
        self.base = next(
            problem
            for problem in candidates
            if len(problem.active) <= 6 and (15 < problem.p <= 40 if wide else 4 <= problem.p <= 12)
        )
        self.p, self.rounds = self.base.p, int(self._rng.integers(3, 6))
        self.budget = int(self._rng.integers(40, 57)) + 12 * wide
        self.pool = self._rng.random((3000, self.p))
        values = self.base.mean(self.pool)
        self._median, self._spread = np.median(values), values.std()

    def height(self, runs):
        return (self.base.mean(runs) - self._median) / self._spread

    def fails(self, runs):
        return np.zeros(len(runs), dtype=bool)

    def mean(self, runs):
        """On the scale of prediction."""
        return self.height(runs)

    def _climb(self, allowed):
        """The highest run among those that are ``allowed``."""
        rng, runs = stream(self.family, self.seed, 11), self.pool[allowed(self.pool)]
        for reach in np.geomspace(0.3, 0.002, 60):
            runs = runs[np.argsort(-self.height(runs))[:12]]
            tries = self.base.near(np.repeat(runs, 40, axis=0), reach, rng)
            runs = np.vstack([runs, tries[allowed(tries)]])
        return runs[self.height(runs).argmax()]

    @cached_property
    def best(self):
        return self._climb(lambda runs: ~self.fails(runs))

    def loss(self, recipe):
        """In percent of the way from the best height that works to the median of all that work."""
        best, own = self.height(np.array([self.best, recipe]))
        median = np.median(self.height(self.pool[~self.fails(self.pool)]))
        return max(100 * (best - own) / (best - median), 0.0)

    def lab(self):
        """A function of one round's runs. Every method meets the same errors in turn."""
        errors = stream(self.family, self.seed, 12)
        return lambda runs: np.where(
            self.fails(runs), np.nan, self.height(runs) + 0.1 * errors.normal(size=len(runs))
        )


class Edge(Outcomes):
    """From 15% to 35% of the box fails, around its highest point. So the best is at the edge."""

    def __init__(self, family, seed, apart):
        super().__init__(family, seed, apart)
        top, rng = self._climb(lambda runs: np.ones(len(runs), dtype=bool)), self._rng
        count = min(len(self.base.active), rng.integers(1 if family == "straight" else 2, 4))
        outermost = np.argsort(-np.abs(top[self.base.active] - 0.5))
        self.drivers = self.base.active[outermost[:count]]
        self._top, self._weights = top[self.drivers], rng.uniform(0.5, 1, count)
        strain = self._strain(self.pool)
        self._limit = min(np.quantile(strain, rng.uniform(0.65, 0.85)), self._strain(top[None])[0])
        self._limit -= 1e-9

    def _strain(self, runs):
        x = runs[:, self.drivers]
        outwards = np.where(self._top > 0.5, x, 1 - x)
        if self.family == "straight":
            return outwards @ self._weights
        if self.family == "curved":  # Such as a dose, which is a rate times a time.
            return np.prod((outwards + 0.05) ** self._weights, axis=1)
        if self.family == "corner":  # Any one of several causes.
            return np.max(outwards ** (1 / self._weights), axis=1)
        return -np.square(x - self._top) @ self._weights

    def fails(self, runs):
        return self._strain(runs) > self._limit


class Accidents(Outcomes):
    """One run in seven gives no result, whatever its setting."""

    def lab(self):
        measure, luck = super().lab(), stream(self.family, self.seed, 13)
        return lambda runs: np.where(luck.random(len(runs)) < 1 / 7, np.nan, measure(runs))


class Coarse(Outcomes):
    """The height is seen only through passes, counts, or a gauge that has a limit."""

    def __init__(self, family, seed, apart):
        super().__init__(family, seed, apart)
        rng, heights = self._rng, self.height(self.pool)
        self.trials = int(rng.choice([5, 20, 100])) if family == "trials" else 1
        self.goal = "minimize" if family == "count" else "maximize"
        self._extra = rng.choice([0, 0.3, 0.6]) * (family != "binary")  # Spread on the link.
        self._link = ndtr if apart else expit
        self._slope = rng.uniform(1.5, 3) if family == "binary" else rng.uniform(0.7, 1.5)
        self._half = np.quantile(heights, rng.uniform(0.6, 0.9))  # Where the rate is a half.
        self._usual = rng.choice([2, 10, 50])  # The count at the median.
        self.side = rng.choice(["<", ">"])
        share = rng.uniform(0.4, 0.7) if self.side == "<" else rng.uniform(0.8, 0.92)
        self._limit = np.quantile(heights, share)
        self.budget += 20 * (family == "binary")

    def _rate(self, height, shake):
        if self.family == "count":
            return self._usual * np.exp(np.minimum(shake - self._slope * height / 1.5, 3))
        return self._link(self._slope * (height - self._half) + shake)

    def mean(self, runs):
        if self.family == "censored":
            return self.height(runs)
        nodes, weights = np.polynomial.hermite_e.hermegauss(15)
        rates = self._rate(self.height(runs)[:, None], self._extra * nodes)
        return rates @ weights / weights.sum()

    def loss(self, recipe):
        """On the scale of prediction, since nobody cares for a height that changes no result."""
        best, own = self.mean(np.array([self.best, recipe]))
        return max(100 * (best - own) / (best - np.median(self.mean(self.pool))), 0.0)

    def lab(self):
        from scipy.stats import binom, poisson

        errors, luck = (stream(self.family, self.seed, purpose) for purpose in (12, 13))

        def measure(runs):
            shake, quantile = errors.normal(size=len(runs)), luck.random(len(runs))
            if self.family == "censored":  # The limit differs from run to run.
                values = self.height(runs) + 0.15 * shake
                limits = self._limit + 0.1 * np.floor(3 * quantile - 1)
                beyond = values < limits if self.side == "<" else values > limits
                pairs = zip(np.where(beyond, limits, values), beyond, strict=True)
                return [f"{self.side}{value:.5f}" if cut else value for value, cut in pairs]
            rate = self._rate(self.height(runs), self._extra * shake)
            if self.family == "count":
                return poisson.ppf(quantile, rate)
            return binom.ppf(quantile, self.trials, rate)

        return measure
