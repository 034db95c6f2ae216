"""Clearing a best setting of what the search's tolerances left in its last digits."""

import math

import numpy as np

from .._numeric import Floats
from ..experiment.constraints import Inequality
from ..experiment.region import Region

_DIGITS = 7  # Of each factor's range.


def without_dust(best: Floats, region: Region) -> Floats:
    """Rounded if that keeps to the constraints, or else with only the ends made exact."""
    if not region.rules:
        return best
    space, near = region.space, 10.0 ** (1 - _DIGITS)
    ends = np.where(best - region.low < near, region.low, best)
    ends = np.where(region.high - best < near, region.high, ends)
    inside = [
        j
        for j, kind in enumerate(space.kinds)
        if region.free[j] and kind.spacing == 0 and region.low[j] < ends[j] < region.high[j]
    ]
    rounded = space.decode(ends)
    for j in (j for j in inside if best[j] != region.default[j]):
        size = rounded[j] if space.kinds[j].log else space.high[j] - space.low[j]
        rounded[j] = round(rounded[j], _DIGITS - 1 - math.floor(math.log10(size)))
    for settings in (rounded, space.decode(ends)):
        for rule in (r for r in region.rules if isinstance(r, Inequality) and r.equal):
            for i, j in [(i, j) for i, j in enumerate(rule.columns) if j in inside][-1:]:
                settings[j] -= (settings[rule.columns] @ rule.weights - rule.limit) / rule.weights[
                    i
                ]
        if region.allows(x := space.encode(settings[None]))[0]:
            return x[0]
    return best
