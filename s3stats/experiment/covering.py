"""A first round's design, made to cover a region that is far from a box."""

from collections.abc import Sequence

import numpy as np

from .._numeric import Floats
from .curved import Curve
from .ingredients import Few
from .region import Region

_LEAST = 0.3  # An ingredient that is present is at least this far up its range, if there is room.
_SCALES = 0.8 ** np.arange(16)
_MOSTLY = 0.7  # Of its amount, which each ingredient must keep when the run is repaired.
_NEAR = 0.25  # The share of runs that stay on a curved limit, where the design puts them.
_CHOICE = 12  # The farthest of many more would always be on the region's edge.


def covering(
    region: Region, x: Floats, made: Floats, rng: np.random.Generator, movable: Sequence[int]
) -> Floats:
    """Distinct allowed runs in place of the design ``x``, which was made for a box.

    The nearest allowed runs would lie on a curved limit, and use ingredients by chance.
    """
    if any(isinstance(rule, Curve) for rule in region.rules):
        x = _through_the_inside(region, x, made, rng, movable)
    if any(isinstance(rule, Few) for rule in region.rules):
        x = _with_even_ingredients(region, x, made, rng, movable)
    return region.distinct(x, made, rng, movable)


def _through_the_inside(
    region: Region, x: Floats, made: Floats, rng: np.random.Generator, movable: Sequence[int]
) -> Floats:
    """Most runs that break a curved rule give way to the allowed ones farthest from the rest."""
    curves, settings = [r for r in region.rules if isinstance(r, Curve)], region.space.natural(x)
    tied = [j for j in region.linked(j for rule in curves for j in rule.columns) if j in movable]
    outside = ~np.logical_and.reduce([rule.holds(settings) for rule in curves])
    outside &= rng.random(len(x)) > _NEAR
    x, options = region.settle(x, rng, movable), region.anchors[:, tied]
    for row in np.flatnonzero(outside):
        few, taken = rng.choice(options, _CHOICE), np.vstack([made, x[~outside]])[:, tied]
        gaps = np.square(few[:, None] - taken).sum(axis=2).min(axis=1, initial=np.inf)
        x[row, tied], outside[row] = few[gaps.argmax()], False
    return x


def _with_even_ingredients(
    region: Region, x: Floats, made: Floats, rng: np.random.Generator, movable: Sequence[int]
) -> Floats:
    """Each run has its share of the ingredients, in the largest amounts that leave room for all."""
    space, free = region.space, region.free & np.isin(np.arange(len(region)), movable)
    settings, earlier = space.decode(x), space.decode(made)
    absent, present = np.zeros((2, *x.shape), dtype=bool)
    for rule in (rule for rule in region.rules if isinstance(rule, Few)):
        chosen = rule.balanced(settings, earlier, free, rng)
        absent[:, rule.columns] |= ~chosen & free[rule.columns]
        present[:, rule.columns] |= chosen & free[rule.columns]
    present &= ~absent
    width = region.high - region.low
    shares = _LEAST + (1 - _LEAST) * (x - region.low) / width
    least = np.array([region.options(j, 50)[1] if on else 0 for j, on in enumerate(present.any(0))])
    amounts = np.maximum(region.low + _SCALES[:, None, None] * shares * width, least)
    amounts = np.where(region.many, np.maximum(x, least), amounts)
    tries = np.where(present, amounts, np.where(absent, region.low, x))
    runs, allowed = region.near(tries.reshape(-1, len(region)), rng, movable)
    runs, allowed = runs.reshape(tries.shape), allowed.reshape(tries.shape[:2])
    kept = np.minimum((runs - region.low) / np.where(present, tries - region.low, 1), _MOSTLY)
    merit = np.where(allowed, np.where(present, kept, _MOSTLY).min(axis=2), -1)
    return runs[merit.argmax(axis=0), np.arange(len(x))]
