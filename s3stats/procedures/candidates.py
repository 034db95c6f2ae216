"""Allowed settings that are worth considering for a later round."""

import numpy as np

from .._numeric import Floats
from .outlook import Outlook

_WIDE, _LOCAL, _LEADERS = 400, 300, 12
_UNLIKELY_BELOW = 0.25
_TO_AN_END = 0.3


def candidates(
    outlook: Outlook, runs: Floats, rng: np.random.Generator, screening: bool = True
) -> Floats:
    """Corners and inside points, and then twice over, points near the most promising so far.

    With ``screening``, unlikely factors often go to a random end, so that none is dropped for good.
    """
    region, inclusion = outlook.experiment.region, outlook.inclusion

    def allowed(x: Floats) -> Floats:
        unlikely = (rng.random(x.shape) * _UNLIKELY_BELOW > inclusion) & ~region.many
        tied = region.linked(np.flatnonzero(inclusion > _UNLIKELY_BELOW).tolist())
        unlikely[:, tied] = False
        unlikely &= rng.random(x.shape) < _TO_AN_END
        x = np.where(unlikely & screening, region.scatter(rng, len(x), 1.0), x)
        near, fine = region.near(x, rng)
        return near[fine] if fine.sum() > len(x) // 20 else region.settle(x[:30], rng)

    pool = allowed(
        np.vstack([runs, region.scatter(rng, _WIDE, rng.choice([0, 0.3, 0.7, 1], (_WIDE, 1)))])
    )
    merit = outlook.merit(pool)[0]
    for reach in (0.4, 0.2):
        hopeful = np.argsort(-(merit.mean(axis=0) + merit.std(axis=0)))[: _LEADERS // 2]
        leaders = [
            *np.argsort(-merit.mean(axis=0))[: _LEADERS // 2],
            *hopeful,
            *merit[:_LEADERS].argmax(axis=1),
        ]
        x = pool[rng.choice(leaders, _LOCAL)]
        x += (
            reach * rng.exponential(size=(_LOCAL, 1)) * rng.normal(size=x.shape) * ~region.two_level
        )
        redrawn = rng.random(x.shape) * max(inclusion.sum(), 2) < np.where(
            region.two_level, 1.2, 0.6
        )
        new = allowed(np.where(redrawn, region.scatter(rng, _LOCAL, 0.7), x))
        pool, merit = np.vstack([pool, new]), np.hstack([merit, outlook.merit(new)[0]])
    return pool
