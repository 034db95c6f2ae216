"""The runs of a round that has no results to go by.

``setups`` gives each run's group. The runs of a group share their hard-to-change settings.
"""

import numpy as np

from .._numeric import Floats, Ints, Mask
from ..designs.criteria import Criterion
from ..designs.exchange import exchange, random_signs
from ..designs.levels import balanced_levels
from ..experiment.covering import covering
from ..experiment.region import Region
from .base import Data

_LATIN = 0.5  # The share of runs in the hypercube, for each run a factor.
_TRIES = 30
_TYPICAL_LEVELS, _CLUSTERED = 10, 2000


def first_size(region: Region, budget: int, rounds: int) -> int:
    """An equal share, or more to screen many factors, up to 60%, and a run for each level.

    The best row of a list is found by trying rows, so there it pays to aim sooner.
    """
    p = len(region)
    if region.rows is not None:
        return round(max(min(p + 1, 0.6 * budget), 0.8 * budget / rounds))
    screening = round(min(max(p / 2, 5.2 * np.log(p)), 0.6 * budget))
    return max(screening, int(levels_to_try(region).max()), budget // rounds)


def levels_to_try(region: Region) -> Ints:
    """By factor. With descriptors, a few levels stand for the rest."""
    described = [points is not None for points in region.descriptors]
    return np.where(described, np.minimum(region.levels, _TYPICAL_LEVELS), region.levels)


def first_round(
    region: Region, made: Floats, setups: Ints, curved: bool, rng: np.random.Generator
) -> Floats:
    hard, x = region.hard & region.free, np.tile(region.default, (len(setups), 1))
    if region.rows is not None and not (hard.any() or region.many.any() or len(made)):
        return region.distinct(_clusters(region.rows, len(x), rng), made, rng, range(len(region)))
    if hard.any():
        anchors = _spread(region, made, x[: setups.max() + 1], hard, curved, rng)
        x = region.settle(anchors, rng)[setups]
    x = _spread(region, made, x, ~hard & region.free, curved, rng)
    return covering(region, x, made, rng, np.flatnonzero(~hard).tolist())


def _clusters(rows: Floats, n: int, rng: np.random.Generator) -> Floats:
    """The middles of n clusters of a list. A design for its box would pick its oddest rows."""
    from scipy.cluster.vq import kmeans

    rows, spread = rng.permutation(rows)[:_CLUSTERED], rows.std(axis=0) + 1e-9
    middles = kmeans(rows / spread, rows[:n] / spread)[0] * spread
    return np.resize(middles, (n, rows.shape[1]))


def after_failures(region: Region, data: Data, setups: Ints, rng: np.random.Generator) -> Floats:
    """Too few runs worked to fit a model. So these lie around those that did, from near to far.
    If none did, they lie around the defaults, since it is mostly extremes that fail."""
    x, worked = first_round(region, data.x, setups, True, rng), data[~data.failed].usable.x
    centres = worked if len(worked) else region.default[None]
    centres = centres[np.arange(len(x)) % len(centres)]
    share = rng.permutation(np.linspace(0.15, 0.6 if len(worked) else 1, len(x)))[:, None]
    kept = np.where(rng.random(x.shape) < share, x, centres)
    moved = np.where(region.two_level, kept, centres + share * (x - centres))
    anchors = region.settle(moved, rng)[np.searchsorted(setups, setups)]
    moved = np.where(region.hard, anchors, moved)
    return region.distinct(moved, data.x, rng, np.flatnonzero(~region.hard).tolist())


def _spread(
    region: Region, made: Floats, x: Floats, chosen: Mask, curved: bool, rng: np.random.Generator
) -> Floats:
    """The runs with near-orthogonal settings, or balanced levels, of the chosen factors."""
    x, signed = x.copy(), chosen & ~region.many
    seen = signed | (~region.many & np.ptp(x, axis=0).astype(bool))
    if signed.any():
        start = np.where(signed, random_signs(rng, *x.shape), np.where(x < 0, -1.0, 1.0))
        signs = exchange(start[:, seen], Criterion("ues2"), made[:, seen], signed[seen])
        unit = signs[:, signed[seen]]
        if curved:
            unit = np.where(region.two_level[signed], unit, _pulled_inside(unit, len(region), rng))
        low, high = region.low[signed], region.high[signed]
        x[:, signed] = np.where(unit == 1, high, low + (unit + 1) / 2 * (high - low))
    for j in np.flatnonzero(chosen & region.many).tolist():
        others = np.hstack([np.sign(x[:, seen]), x[:, region.many & (np.ptp(x, axis=0) > 0)]])
        x[:, j] = balanced_levels(_typical(region, j, len(x), rng), others, made[:, j], rng)
    return x


def _typical(region: Region, j: int, n: int, rng: np.random.Generator) -> Floats:
    """A factor's levels. Of more described ones than there are runs, the middle of each cluster."""
    from scipy.cluster.hierarchy import fcluster, linkage

    levels, points = region.options(j, 2), region.descriptors[j]
    if points is None or len(levels) <= n:
        return levels
    points = points[np.rint((levels + 1) * (len(points) - 1) / 2).astype(int)]
    cluster = fcluster(linkage(points, "ward"), n, "maxclust") - 1
    middles = np.array([points[cluster == c].mean(axis=0) for c in np.unique(cluster)])
    gaps = np.sum((points - middles[cluster]) ** 2, axis=1) * rng.uniform(0.5, 1, len(points))
    order = np.argsort(gaps)
    return levels[order[np.unique(cluster[order], return_index=True)[1]]]


def _pulled_inside(signs: Floats, p: int, rng: np.random.Generator) -> Floats:
    """Corners screen best, and a Latin hypercube shows shapes best. The more runs there are for
    each factor, the more of them go to the hypercube."""
    n, designs = len(signs), []
    inside = rng.permutation(n) < round(_LATIN * n * n / p)
    for _ in range(_TRIES if n * p < 10_000 else 1):  # Large ones are all about as good.
        x, sides = signs.copy(), signs[inside]
        ranks = np.argsort(np.argsort(sides + rng.random(sides.shape), axis=0), axis=0)
        x[inside] = 2 * (ranks + rng.random(sides.shape)) / len(sides) - 1
        designs.append(x)
    return min(designs, key=_crowding)


def _crowding(x: Floats) -> float:
    """Morris and Mitchell's criterion, which is low where no two runs are close."""
    norms = np.sum(x**2, axis=1)
    gaps = norms[:, None] + norms - 2 * x @ x.T
    return float(np.sum((gaps[np.triu_indices(len(x), 1)] + 1e-6) ** -3))
