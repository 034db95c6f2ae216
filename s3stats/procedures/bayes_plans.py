"""The runs of a Bayesian round: a first one that is spread out, and later ones that are aimed.

``setups`` gives each run's group. The runs of a group share their hard-to-change settings.
"""

import numpy as np

from .._numeric import Floats, Ints, Mask
from ..designs.criteria import Criterion
from ..designs.exchange import exchange, random_signs
from ..designs.levels import balanced_levels
from ..experiment.region import Region
from ..posterior.planning import plan_runs
from ..posterior.targeting import Targeting
from .candidates import candidates
from .outlook import Outlook

_DEEPEST, _SHALLOWEST = 0.0, 0.7  # How far from the centre a setting that is pulled inside ends up.
_WHOLE_RUNS, _SINGLE_SETTINGS = 0.48, 0.32  # The shares pulled inside, with 1.3 runs a factor.
_ALL_BROAD = 0.4  # From this probability of a plain quadratic, no run is aimed.
# How far above its fitted value a run must be, in robust standard deviations of the response:
# while a plain quadratic is probable, and once it is ruled out.
_SURPRISING = (2.5, 0.6)
_MOST_FOLLOWED, _VARIATIONS = 2, 4
_JITTER, _REDRAWN = 0.15, 0.15  # Each setting of a variation moves a little, or is drawn afresh.


def first_round(
    region: Region, earlier: Floats, setups: Ints, curved: bool, rng: np.random.Generator
) -> Floats:
    n, hard = len(setups), region.hard & region.free
    x, easy = _spread(region, earlier, n, curved, rng), np.flatnonzero(~hard).tolist()
    if hard.any():
        anchors = region.settle(_spread(region, earlier, setups.max() + 1, curved, rng, hard), rng)
        x = _spread(region, earlier, n, curved, rng, ~hard, anchors[setups])
    return region.distinct(x, earlier, rng, easy)


def _spread(
    region: Region,
    earlier: Floats,
    n: int,
    curved: bool,
    rng: np.random.Generator,
    chosen: Mask | None = None,
    given: Floats | None = None,
) -> Floats:
    """Near-orthogonal signs, some pulled inside, and balanced levels, for the chosen factors."""
    chosen = region.free if chosen is None else chosen & region.free
    x = np.tile(region.default, (n, 1)) if given is None else given.copy()
    signed, many = chosen & ~region.many, np.flatnonzero(chosen & region.many).tolist()
    seen = signed | (~region.many & np.ptp(x, axis=0).astype(bool))
    if signed.any():
        start = np.where(signed, random_signs(rng, n, len(region)), np.where(x < 0, -1.0, 1.0))
        signs = exchange(start[:, seen], Criterion("ues2"), earlier[:, seen], signed[seen])[
            :, signed[seen]
        ]
        inside = _inside(rng, signs.shape, len(region), curved) & ~region.two_level[signed]
        signs = signs * np.where(inside, rng.uniform(_DEEPEST, _SHALLOWEST, signs.shape), 1)
        low, high = region.low[signed], region.high[signed]
        x[:, signed] = np.where(
            signs == -1, low, np.where(signs == 1, high, low + (signs + 1) / 2 * (high - low))
        )
    for j in many:
        others = np.hstack([np.sign(x[:, seen]), x[:, region.many & (np.ptp(x, axis=0) > 0)]])
        x[:, j] = balanced_levels(region.options(j, 2), others, earlier[:, j], rng)
    return x


def _inside(rng: np.random.Generator, shape: tuple[int, ...], p: int, curved: bool) -> Mask:
    """Inside settings cost power to screen, so their share grows with the runs for each factor."""
    share = np.clip(shape[0] / p - 0.3, 0.15, 1.5) if curved else 0.0
    whole = rng.permutation(shape[0]) < round(_WHOLE_RUNS * share * shape[0])
    return whole[:, None] | (rng.random(shape) < _SINGLE_SETTINGS * share)


def _first_of_its_kind(x: Floats, earlier: Floats) -> Mask:
    first = np.unique(np.vstack([earlier, x]) + 0.0, axis=0, return_index=True)[1]
    return np.isin(np.arange(len(x)) + len(earlier), first)


def later_round(
    outlook: Outlook, earlier: Floats, setups: Ints, rng: np.random.Generator
) -> Floats:
    region, n = outlook.experiment.region, len(setups)
    pool, hard = candidates(outlook, earlier, rng), region.hard & region.free
    if not hard.any():
        planned = _follow_ups(outlook, n // 2, rng)
        planned = np.vstack([planned, _broad_runs(outlook, n - len(planned), rng)])
        anywhere = np.ones((n - len(planned), len(pool)), bool)
        return np.vstack([planned, _aimed(outlook, pool, earlier, planned, anywhere, rng)])
    anywhere = np.ones((setups.max() + 1, len(pool)), bool)
    anchors = _aimed(outlook, pool, earlier, pool[:0], anywhere, rng)
    group = np.arange(len(pool)) % len(anchors)
    pool, fine = region.near(
        np.where(hard, anchors[group], pool), rng, np.flatnonzero(~hard).tolist()
    )
    pool = np.vstack([anchors, pool[fine]])
    fitting = (pool[:, hard] == anchors[:, None, hard]).all(axis=2)
    in_turn = np.argsort(np.arange(n) - np.searchsorted(setups, setups), kind="stable")
    runs = _aimed(outlook, pool, earlier, pool[:0], fitting[setups[in_turn]], rng)
    return runs[np.argsort(in_turn)]


def _follow_ups(outlook: Outlook, most: int, rng: np.random.Generator) -> Floats:
    """Variations on runs that did far better than the model can explain.

    A narrow peak that few runs have touched looks like skewed noise or an outlier, and the model
    would never go back. A few more runs nearby settle it.
    """
    region, belief = outlook.experiment.region, outlook.lone
    if belief is None or not belief.beyond_quadratic or region.many.any():
        return np.empty((0, len(region)))
    seen, sense = outlook.lone_results
    spread = max(1.4826 * np.median(np.abs(seen - np.median(seen))), 0.1 * seen.std())
    bar = spread * np.interp(belief.beyond_quadratic, (0.5, 1), _SURPRISING)
    lucky = np.flatnonzero(sense * (seen - belief.fitted) > bar)
    lucky = lucky[np.argsort(-sense * seen[lucky])][:_MOST_FOLLOWED]
    x = belief.x[np.resize(lucky, min(most, _VARIATIONS * len(lucky)))]
    x = x + _JITTER * rng.normal(size=x.shape) * ~region.two_level
    x = np.where(rng.random(x.shape) < _REDRAWN, region.scatter(rng, len(x), 0.0), x)
    x, allowed = region.near(x, rng)
    return x[allowed]


def _broad_runs(outlook: Outlook, n: int, rng: np.random.Generator) -> Floats:
    """As far as a quadratic holds, runs where it is least certain say most about every setting."""
    region, belief = outlook.experiment.region, outlook.lone
    count = round(n * (1 - belief.beyond_quadratic) / _ALL_BROAD) if belief and region.box else 0
    if not belief or not count:
        return np.empty((0, len(region)))
    return plan_runs(belief.polynomial, region, min(count, n), rng)


def _aimed(
    outlook: Outlook,
    pool: Floats,
    earlier: Floats,
    planned: Floats,
    open_: Mask,
    rng: np.random.Generator,
) -> Floats:
    """One run for each row of ``open_``, which marks its candidates. Repeats are a last resort."""
    points = np.vstack([pool, planned])
    true, noisy = outlook.merit(points)
    targeting = Targeting(true, np.mean((noisy - true) ** 2, axis=0) / 2, rng)
    targeting.assume(np.arange(len(pool), len(points)))
    fresh, chosen = _first_of_its_kind(pool, np.vstack([earlier, planned])), []
    for row in open_:
        allowed = row & fresh if (row & fresh).any() else row
        chosen.append(targeting.choose(np.pad(allowed, (0, len(planned)))))
        fresh[chosen[-1]] = False
    return pool[chosen]
