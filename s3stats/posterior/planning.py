"""Choose runs where the model-averaged surface is least certain."""

import numpy as np

from .._kernels import kernel
from .._numeric import Floats, Ints, Mask
from ..designs.exchange import random_signs
from ..experiment.region import Region
from .draws import Draws
from .prior import BLOCK_VARIANCE

_STARTS = 3
_MOST_SECOND_ORDER = 80
_MOST_MAIN = 400
_LIKELY = 0.3  # The inclusion probability from which the exchange may choose a midpoint.
_PROBE_SHARE = 0.1  # How often each other factor is put at its midpoint, to show any curvature.


def plan_runs(draws: Draws, region: Region, n: int, rng: np.random.Generator) -> Floats:
    """Each run maximises the predictive variance, as if the runs before it had been made.

    Factors too unlikely to be among the terms take random signs: none is dropped for good.
    """
    p = len(region)
    ranked = sorted(draws.surface_terms, key=lambda term: -draws.probabilities[term])
    terms = [(), *[term for term in ranked if len(term) == 1][:_MOST_MAIN]]
    terms += [term for term in ranked if len(term) == 2][:_MOST_SECOND_ORDER]
    coefs = draws.matrix(terms)
    coefs -= coefs.mean(axis=0)
    covariance = coefs.T @ coefs / max(np.sum(draws.sigma**2), 1e-300)
    covariance[0, 0] += BLOCK_VARIANCE  # The new round has a shift of its own.

    pairs = np.array([(*term, p, p)[:2] for term in terms], dtype=np.int64)
    holds = (pairs[:, :, None] == np.arange(p)).any(axis=1)
    factor, term = np.nonzero(holds.T)
    likely = (draws.inclusion > _LIKELY) & ~region.two_level
    probed = (rng.random((n, p)) < _PROBE_SHARE) & ~likely & ~region.two_level
    starts = random_signs(rng, n * _STARTS, p + 1).reshape(n, _STARTS, p + 1)
    starts[:, :, p] = 1
    starts[:, :, :p] = np.where(probed[:, None], region.middle, starts[:, :, :p])
    _choose_runs(
        starts,
        covariance,
        pairs,
        np.searchsorted(factor, np.arange(p + 1)),
        np.ascontiguousarray(term),
        np.where(likely, region.middle, 1.0),
        probed,
    )
    return starts[:, 0, :p]


@kernel
def _choose_runs(
    starts: Floats,
    covariance: Floats,
    pairs: Ints,
    offsets: Ints,
    holding: Ints,
    middle: Floats,
    pinned: Mask,
) -> None:
    """Coordinate exchange from each start, leaving each run's best in its first start.

    The terms that hold factor j are ``holding[offsets[j]:offsets[j + 1]]``.
    """
    size = len(pairs)
    values, pull, best_pull = np.empty(size), np.empty(size), np.empty(size)
    change = np.empty(size)
    for run in range(len(starts)):
        options = starts[run]
        best = -1.0
        for x in options:
            for t in range(size):
                values[t] = x[pairs[t, 0]] * x[pairs[t, 1]]
            variance = 0.0
            for t in range(size):
                total = 0.0
                for s in range(size):
                    total += covariance[t, s] * values[s]
                pull[t] = total
                variance += total * values[t]
            for _ in range(10):
                before = variance
                for j in range(len(middle)):
                    mine = holding[offsets[j] : offsets[j + 1]]
                    for level in (-1.0, 1.0, middle[j]):
                        old, gain = x[j], 0.0
                        if level == old or pinned[run, j]:
                            continue
                        x[j] = level
                        for t in mine:
                            change[t] = x[pairs[t, 0]] * x[pairs[t, 1]] - values[t]
                        for t in mine:
                            gain += 2 * change[t] * pull[t]
                            for s in mine:
                                gain += change[t] * covariance[t, s] * change[s]
                        if gain <= 1e-7 * variance:
                            x[j] = old
                            continue
                        variance += gain
                        for t in mine:
                            moved = change[t]
                            values[t] += moved
                            for s in range(size):
                                pull[s] += moved * covariance[t, s]
                if variance == before:
                    break
            if variance > best * (1 + 1e-7):
                best = variance
                for t in range(size):
                    best_pull[t] = pull[t]
                for j in range(len(x)):
                    options[0, j] = x[j]
        for t in range(size):
            scaled = best_pull[t] / (1 + best)
            for s in range(size):
                covariance[t, s] -= scaled * best_pull[s]
