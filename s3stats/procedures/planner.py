"""The runs of a round that has results to go by, for every kind of experiment.

They are the allowed runs that are expected to improve most on the best so far, as a batch, by joint
draws of the surfaces: noisy expected improvement. An evolutionary search finds the candidates.
"""

from dataclasses import dataclass

import numpy as np

from .._numeric import Floats, Ints, Mask, unseen
from ..experiment.region import Region
from .surrogate import Surrogate

T: dict = {
    "wide": 300,
    "young": 160,
    "gens": 4,
    "keep": 200,
    "redraw": 0.9,
    "ends": 0.9,
    "shrink": 1.0,
    "last": 0.95,
    "inc": 1,
}


@dataclass(frozen=True)
class Pool:
    x: Floats
    merit: Floats  # Candidates by draws.

    def __getitem__(self, rows: Ints | Mask) -> "Pool":
        return Pool(self.x[rows], self.merit[rows])

    def __add__(self, other: "Pool") -> "Pool":
        return Pool(np.vstack([self.x, other.x]), np.vstack([self.merit, other.merit]))


def plan(
    surrogate: Surrogate, made: Floats, setups: Ints, rng: np.random.Generator, last: bool = False
) -> Floats:
    """``setups`` gives each run's group. The runs of a group share their hard settings."""
    region, search = (
        surrogate.experiment.region,
        Search(surrogate, made, rng, T["last"] if last else T["shrink"]),
    )
    hard = region.hard & region.free
    easy = np.flatnonzero(~hard).tolist()
    if not hard.any():
        pool = search.candidates(len(setups))
        runs = pool.x[search.batch(pool, len(setups))]
        return region.distinct(runs, made, rng, easy)

    # Each setup is that of one of the best runs. The other runs then make the most of those.
    pool = search.candidates(setups.max() + 1)
    anchors = region.settle(pool.x[search.batch(pool, setups.max() + 1)], rng)
    moved = np.where(hard, anchors[np.arange(len(pool.x)) % len(anchors)], pool.x)
    moved, allowed = region.near(moved, rng, easy)
    pool = search.scored(np.vstack([anchors, moved[allowed]]))
    fitting = (pool.x[:, hard] == anchors[:, None, hard]).all(axis=2)
    in_turn = np.argsort(np.arange(len(setups)) - np.searchsorted(setups, setups), kind="stable")
    chosen = search.batch(pool, len(setups), fitting[setups[in_turn]])
    return region.distinct(pool.x[chosen[np.argsort(in_turn)]], made, rng, easy)


class Search:
    def __init__(
        self, surrogate: Surrogate, made: Floats, rng: np.random.Generator, shrink: float = 1.0
    ) -> None:
        self._surrogate, self._region, self._rng = surrogate, surrogate.experiment.region, rng
        self._shrink = shrink
        self._made = self.scored(made)
        self._best = (
            self._made.merit[self._made.merit.mean(axis=1).argmax()]
            if T.get("inc")
            else self._made.merit.max(axis=0)
        )

    def scored(self, x: Floats) -> Pool:
        merit = np.ascontiguousarray(self._surrogate.merit(x).T)
        if self._shrink != 1:
            mean = merit.mean(axis=1, keepdims=True)
            merit = mean + self._shrink * (merit - mean)
        return Pool(x, merit)

    def batch(self, pool: Pool, size: int, fitting: Mask | None = None) -> Ints:
        """Greedily. Row i of ``fitting`` marks the candidates that may be run i."""
        best, fresh, chosen = self._best, np.ones(len(pool.x), dtype=bool), []
        for i in range(size):
            allowed = True if fitting is None else fitting[i]
            gains = np.where(fresh & allowed, _improvement(pool.merit, best), -np.inf)
            chosen.append(np.argmax(gains if gains.max() > -np.inf else allowed))
            best, fresh[chosen[-1]] = np.maximum(best, pool.merit[chosen[-1]]), False
        return np.array(chosen)

    def candidates(self, size: int) -> Pool:
        """Runs that were not yet made, among which a good batch of this size can be found."""
        region, rng, made = self._region, self._rng, self._made
        if (every := region.every_run()) is not None:
            return self._fittest(self.scored(every[unseen(every, made.x)]), size)
        ends = rng.choice([0, 0.3, 0.7, 1], (T["wide"] + size, 1))
        pool = self._newcomers(region.scatter(rng, len(ends), ends), made.x)
        for reach in np.geomspace(0.4, 0.1, T["gens"]):
            everything = made + pool
            leaders = np.argsort(-everything.merit.mean(axis=1))[:4]
            promising = len(made.x) + self.batch(pool, min(max(size, 8), 24))
            parents = everything.x[np.concatenate([leaders, promising])]
            young = _offspring(parents, region, self._surrogate.inclusion, reach, rng)
            pool = self._fittest(pool + self._newcomers(young, everything.x), size)
        return pool

    def _newcomers(self, x: Floats, known: Floats) -> Pool:
        near, allowed = self._region.near(x, self._rng, dial=False)
        x = (
            near[allowed]
            if allowed.sum() > len(x) // 20
            else self._region.settle(x[:30], self._rng)
        )
        new = unseen(x, known)
        return self.scored(x[new] if new.any() else x[:1])

    def _fittest(self, pool: Pool, size: int) -> Pool:
        order = np.argsort(-_improvement(pool.merit, self._best), kind="stable")
        return pool[order[: T["keep"] + 20 * size]]


def _improvement(merit: Floats, best: Floats) -> Floats:
    """Where no draw improves, the candidate that comes nearest scores highest."""
    gains = merit - best
    return np.maximum(gains, 0).mean(axis=1) + 1e-6 * gains.max(axis=1)


def _offspring(
    parents: Floats, region: Region, inclusion: Floats, reach: float, rng: np.random.Generator
) -> Floats:
    """Crosses of two parents, with small steps and a few settings drawn afresh."""
    count = T["young"]
    x, mates = (parents[rng.integers(len(parents), size=count)] for _ in range(2))
    x = np.where(rng.random(x.shape) < rng.uniform(-0.5, 0.5, (count, 1)), mates, x)
    stepping = (rng.random(x.shape) < rng.random((count, 1))) & ~region.two_level
    x += stepping * reach * rng.exponential(size=(count, 1)) * rng.standard_normal(x.shape)
    # Unlikely factors are drawn afresh most often, so that none is dropped for good.
    afresh = np.where(region.two_level, 1.2, 0.6) / max(inclusion.sum(), 2)
    afresh = np.maximum(afresh, T["redraw"] * (1 - 4 * inclusion))
    return np.where(rng.random(x.shape) < afresh, region.scatter(rng, count, T["ends"]), x)
