"""The best allowed setting for any objective, whatever the region's shape."""

from collections.abc import Callable, Sequence

import numpy as np

from .._numeric import Floats
from ..experiment.region import Region

Objective = Callable[[Floats], Floats]

_JUMPS, _STEPS = 12, 12
_MOST_SWAPS, _MOST_JUMPS = 200, 60
_FINEST = 1e-7


def best_setting(
    objective: Objective,
    region: Region,
    movable: Sequence[int],
    starts: Floats,
    rng: np.random.Generator,
    *,
    dial: bool = True,
    effort: int = 1,
    scatter: int = 200,
) -> Floats:
    """A pattern search from the best of ``starts`` and ``scatter`` random points.

    The first start must be allowed. It wins ties, and has the factors that are not ``movable``.
    """
    movable = [j for j in movable if region.free[j]]
    if not movable:
        return starts[0].copy()
    search = _Search(objective, region, movable, rng, dial)
    if (every := region.every_run()) is not None:
        points = np.vstack([starts[:1], every])
        return points[objective(points).argmax()]
    points = np.tile(starts[0], (len(starts) + scatter * effort, 1))
    points[:, movable] = np.vstack([starts, region.scatter(rng, scatter * effort, 0.4)])[:, movable]
    points, values = search.evaluate(points)
    leaders = np.argsort(-values, kind="stable")[: 2 * effort if scatter else 1]
    climbers = [(values[i], points[i], 0.4) for i in leaders if np.isfinite(values[i])]
    search.shortlist(climbers[0][1])
    for step in range(_STEPS * effort):
        climbers = sorted((search.climb(*climber) for climber in climbers), key=lambda c: -c[0])
        if step % 2:
            climbers = climbers[: max(1, len(climbers) * 2 // 3)]
        if climbers[0][2] < (4e-3 if dial else _FINEST):
            break
    return (search.climb(*climbers[0]) if search.shortlist(climbers[0][1]) else climbers[0])[1]


class _Search:
    def __init__(
        self,
        objective: Objective,
        region: Region,
        movable: list[int],
        rng: np.random.Generator,
        dial: bool,
    ) -> None:
        self._objective, self._region, self._movable = objective, region, movable
        self._rng, self._dial = rng, dial
        self._smooth = [j for j in movable if not region.two_level[j]]
        self._options = {j: region.options(j, 2) for j in movable}
        self._jumps = {j: options[:_MOST_JUMPS] for j, options in self._options.items()}

    def shortlist(self, x: Floats) -> bool:
        """Of very many levels, only those that are best here will be tried. Whether any are."""
        many = [
            j for j, at in self._options.items() if self._region.many[j] and len(at) > _MOST_JUMPS
        ]
        for j in many:
            points = np.tile(x, (len(self._options[j]), 1))
            points[:, j] = self._options[j]
            order = np.argsort(-self._objective(points), kind="stable")
            order = order[np.argsort(~self._region.allows(points[order]), kind="stable")]
            self._jumps[j] = self._options[j][order[:_MOST_JUMPS]]
        return bool(many)

    def evaluate(self, points: Floats) -> tuple[Floats, Floats]:
        points, allowed = self._region.near(points, self._rng, self._movable, self._dial)
        return points, np.where(allowed, self._objective(points), -np.inf)

    def climb(self, value: float, x: Floats, radius: float) -> tuple[float, Floats, float]:
        """Try each factor alone and some random directions, and then the good moves together."""
        smooth, region = self._smooth, self._region
        stride = np.maximum(radius, region.step[smooth])
        factors = np.array(
            [*(j for j, at in self._jumps.items() for _ in at), *smooth, *smooth], dtype=int
        )
        points = np.tile(x, (len(factors) + _JUMPS, 1))
        settings = np.concatenate([*self._jumps.values(), x[smooth] - stride, x[smooth] + stride])
        points[np.arange(len(factors)), factors] = settings
        lengths = stride * self._rng.random((_JUMPS, 1))
        points[len(factors) :, smooth] += lengths * self._rng.normal(size=(_JUMPS, len(smooth)))
        swaps = region.swaps(x, self._movable)
        if len(swaps) > _MOST_SWAPS:
            swaps = self._rng.choice(swaps, _MOST_SWAPS, replace=False)
        points, values = self.evaluate(np.vstack([points, swaps]))

        tolerance = 1e-13 * abs(value)
        good = [i for i in np.argsort(-values[: len(factors)]) if values[i] > value + tolerance]
        if good:
            together, seen = [x], set()
            for i in good:
                if factors[i] not in seen:
                    seen.add(factors[i])
                    together.append(together[-1] + points[i] - x)
            more = self.evaluate(np.array(together[1:]))
            points, values = np.vstack([points, more[0]]), np.append(values, more[1])
        best = int(values.argmax())
        if values[best] <= value + tolerance:
            return value, x, radius / 3
        return values[best], points[best], radius * (0.75 if self._dial else 0.95)
