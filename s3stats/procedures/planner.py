"""The runs of a round that has results to go by, for every kind of experiment.

An evolutionary search finds candidates among the allowed runs, and joint draws score them.
"""

from dataclasses import dataclass

import numpy as np

from .._numeric import Floats, Ints, Mask, unseen
from .acquisition import expected_improvement, improving_batch, informative_batch
from .risk import fails
from .surrogate import Surrogate

_WIDE, _YOUNG, _KEPT = 300, 160, 200  # Candidates: at the start, in a generation, and after it.
_REACHES = (0.4, 0.25, 0.16, 0.1)  # Of each generation's steps, on the coded scale.
_UNLIKELY_BELOW = 0.25
_REDRAWN, _TO_AN_END = 0.5, 0.4  # How often an unlikely factor is drawn afresh, and then at an end.
# A quadratic is learnt best from runs far apart, and other surfaces from runs near the best. From
# this probability of a plain quadratic, all runs are chosen to inform. It falls beyond this many
# factors, where finding the weak effects is most of the work.
_PLAIN_ENOUGH, _MANY_FACTORS = 0.6, 40
_TOO_RISKY = 0.5  # Riskier runs would teach little of the response, or of the edge.


@dataclass(frozen=True)
class Pool:
    x: Floats
    merit: Floats  # Candidates by draws.

    def __getitem__(self, rows: Ints | Mask) -> "Pool":
        return Pool(self.x[rows], self.merit[rows])

    def __add__(self, other: "Pool") -> "Pool":
        return Pool(np.vstack([self.x, other.x]), np.vstack([self.merit, other.merit]))


def plan(surrogate: Surrogate, made: Floats, setups: Ints, rng: np.random.Generator) -> Floats:
    """``setups`` gives each run's group. The runs of a group share their hard settings."""
    region, search = surrogate.experiment.region, Search(surrogate, made, rng)
    hard, n = region.hard & region.free, len(setups)
    easy, pool = np.flatnonzero(~hard).tolist(), search.candidates(n)
    enough = _PLAIN_ENOUGH * min(_MANY_FACTORS / len(region), 1)
    informing = round(n * min(surrogate.plain / enough, 1)) * (not surrogate.trading)
    if informing:
        pool += search.corners()
    fitting = np.ones((n, len(pool.x)), dtype=bool)  # Runs by the candidates that they may be.
    if hard.any():  # The best few runs decide the setups, and the others make the most of those.
        best = improving_batch(pool.merit, search.incumbent, fitting[: setups.max() + 1])
        anchors = region.settle(pool.x[best], rng)
        moved = np.where(hard, anchors[np.arange(len(pool.x)) % len(anchors)], pool.x)
        moved, allowed = region.near(moved, rng, easy)
        pool = search.scored(np.vstack([anchors, moved[allowed & unseen(moved, anchors)]]))
        fitting = (pool.x[:, hard] == anchors[setups, None][:, :, hard]).all(axis=2)
    safe = fitting & (surrogate.risk(pool.x) < _TOO_RISKY)
    fitting = np.where(safe.sum(axis=1, keepdims=True) >= n, safe, fitting)

    in_turn = np.argsort(np.arange(n) - np.searchsorted(setups, setups), kind="stable")
    first, rest = np.split(fitting[in_turn], [n - informing])
    chosen = improving_batch(pool.merit, search.incumbent, first)
    if informing:
        chosen += informative_batch(*surrogate.merit_and_runs(pool.x), chosen, rest)
    return region.distinct(pool.x[chosen][np.argsort(in_turn)], made, rng, easy)


class Search:
    """``incumbent`` holds the draws at the run that is expected to be best. For a trade-off, each
    draw has its own best run."""

    def __init__(self, surrogate: Surrogate, made: Floats, rng: np.random.Generator) -> None:
        self._surrogate, self._region, self._rng = surrogate, surrogate.experiment.region, rng
        made = np.where(self._region.measured, self._region.default, made)
        working = np.ascontiguousarray(surrogate.promise(made).T)
        self._failing = working.mean(axis=1).min()  # The merit of a run that fails.
        self._made = self._with_failures(Pool(made, working))
        # After a change of course, the best run may no longer be allowed.
        allowed = self._region.allows(made)
        means = np.where(allowed | ~allowed.any(), self._made.merit.mean(axis=1), -np.inf)
        best = np.isfinite(means) if surrogate.trading else [means.argmax()]
        self.incumbent = (self._made.merit if surrogate.trading else working)[best].max(axis=0)

    def scored(self, x: Floats) -> Pool:
        return self._with_failures(Pool(x, np.ascontiguousarray(self._surrogate.promise(x).T)))

    def _with_failures(self, pool: Pool) -> Pool:
        if (failure := self._surrogate.failure) is None:
            return pool
        failing = fails(failure, pool.x, pool.merit.shape[1]).T
        return Pool(pool.x, np.where(failing, np.minimum(pool.merit, self._failing), pool.merit))

    def candidates(self, size: int) -> Pool:
        """Runs that were not yet made, among which a good batch of this size can be found."""
        region, rng, made = self._region, self._rng, self._made
        if (every := region.every_run()) is not None:
            return self._fittest(self._newcomers(every, made.x), size)
        ends = rng.choice([0, 0.3, 0.7, 1], (_WIDE + size, 1))
        pool = self._newcomers(region.scatter(rng, len(ends), ends), made.x)
        for reach in _REACHES:
            everything, anywhere = made + pool, np.ones((np.clip(size, 8, 24), len(pool.x)), bool)
            leaders = everything.x[np.argsort(-everything.merit.mean(axis=1))[:4]]
            promising = pool.x[improving_batch(pool.merit, self.incumbent, anywhere)]
            young = self._offspring(np.vstack([leaders, promising]), reach)
            pool = self._fittest(pool + self._newcomers(young, everything.x), size)
        return pool

    def corners(self) -> Pool:
        """Runs far apart, whatever their promise. Likely factors also go inside, to show curves."""
        ends = np.where(self._surrogate.inclusion > _UNLIKELY_BELOW, 0.8, 1.0)
        return self._newcomers(self._region.scatter(self._rng, 2 * _WIDE, ends), self._made.x)

    def _offspring(self, parents: Floats, reach: float) -> Floats:
        """Crosses of two parents, with small steps and a few settings drawn afresh."""
        region, rng, inclusion = self._region, self._rng, self._surrogate.inclusion
        x, mates = (parents[rng.integers(len(parents), size=_YOUNG)] for _ in range(2))
        x = np.where(rng.random(x.shape) < rng.uniform(-0.5, 0.5, (_YOUNG, 1)), mates, x)
        stepping = (rng.random(x.shape) < rng.random((_YOUNG, 1))) & ~region.two_level
        x += stepping * reach * rng.exponential(size=(_YOUNG, 1)) * rng.standard_normal(x.shape)
        # Unlikely factors are drawn afresh most often, so that none is dropped for good.
        afresh = np.where(region.two_level, 1.2, 0.6) / max(inclusion.sum(), 2)
        afresh = np.maximum(afresh, _REDRAWN * (1 - inclusion / _UNLIKELY_BELOW))
        return np.where(rng.random(x.shape) < afresh, region.scatter(rng, _YOUNG, _TO_AN_END), x)

    def _newcomers(self, points: Floats, known: Floats) -> Pool:
        near, allowed = self._region.near(points, self._rng, dial=False)
        few = allowed.sum() <= len(points) // 20
        x = self._region.settle(points[:30], self._rng) if few else near[allowed]
        new = unseen(x, known)
        return self.scored(x[new] if new.any() else x)

    def _fittest(self, pool: Pool, size: int) -> Pool:
        order = np.argsort(-expected_improvement(pool.merit, self.incumbent), kind="stable")
        return pool[order[: _KEPT + 20 * size]]
