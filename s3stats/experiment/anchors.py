"""Allowed settings found by search: many to spread runs over, the nearest one, or why none is."""

from collections.abc import Sequence

import numpy as np

from .._checks import listing
from .._numeric import Floats, Mask, stream
from .constraints import Inequality, Rule, satisfied
from .curved import Curve
from .repair import nearest_allowed, repair
from .space import FactorSpace

_COUNT, _WALKS, _STEPS = 300, 3, 25
_JITTER = 0.05  # So that walkers who start at one point can part.
_LAST_RESORT = 6  # Large batches of random settings, taken as they are, if repairs fail.


class Anchors:
    """A search among the ``free`` columns that the rules concern. The others stay at ``base``."""

    def __init__(self, space: FactorSpace, rules: Sequence[Rule], free: Mask, base: Floats) -> None:
        self._space, self._rules, self._base, self._rng = space, rules, base, stream(0)
        self._free = free & np.isin(np.arange(len(space)), [j for r in rules for j in r.columns])
        ends = np.array([(kind.low, kind.high) for kind in space.kinds], float).T
        self._low, self._high = space.encode(ends)

    def some(self, enough: int = 1) -> Floats:
        """At least ``enough``, if a short search finds that many. Most are on a limit."""
        found = np.empty((0, len(self._space)))
        for ends in (0.0, 0.3, 0.8):
            if len(found) < enough:
                settings, allowed = self._repaired(self._random(_COUNT, ends))
                found = np.vstack([found, settings[allowed]])
        for _ in range(_LAST_RESORT):
            if len(found) < enough:
                settings = self._random(10 * _COUNT, 0.1)
                found = np.vstack([found, settings[satisfied(self._rules, settings)]])
        return found

    def spread(self) -> Floats:
        """Many, spread through the region by a random walk. ``base`` must be allowed."""
        found = np.vstack([self.some(_COUNT // 10), self._base])
        settings = found[np.arange(_COUNT) % len(found)]
        limits = [r for r in self._rules if isinstance(r, Curve | Inequality) and not r.equal]
        for _ in range(_WALKS if _curved(limits) else 0):
            tried, allowed = self._repaired(self._dialled(self._walked(settings, limits)))
            settings[allowed] = tried[allowed]
        return settings

    def _walked(self, settings: Floats, limits: Sequence[Rule]) -> Floats:
        """Steps as long as the gaps between other walkers fit the region's size and shape."""
        rng, free, settings = self._rng, self._free, settings.copy()
        coded = self._space.encode(settings)
        x, low, high = coded[:, free], self._low[free], self._high[free]
        for step in range(_STEPS):
            others = rng.permutation(x) if step else x  # The first step leads inwards.
            tried = x + rng.random((_COUNT, 1)) ** 2 * (rng.permutation(x) - others)
            tried += _JITTER * rng.random((_COUNT, 1)) ** 4 * rng.normal(size=x.shape)
            coded[:, free] = tried = np.clip(tried, low, high)
            natural = np.where(free, self._space.natural(coded), self._base)
            taken = satisfied(limits, natural)
            x[taken], settings[taken] = tried[taken], natural[taken]
        return settings

    def _random(self, n: int, ends: float) -> Floats:
        place = self._rng.random((n, len(self._space)))
        place = np.where(self._rng.random(place.shape) < ends, place.round(), place)
        return self._dialled(self._space.natural(self._low + place * (self._high - self._low)))

    def _dialled(self, settings: Floats) -> Floats:
        dialled = np.tile(self._base, (len(settings), 1))
        for j in np.flatnonzero(self._free):
            dialled[:, j] = self._space.kinds[j].dialled(settings[:, j])
        return dialled

    def _repaired(self, settings: Floats) -> tuple[Floats, Mask]:
        repair(settings, self._rules, self._space.kinds, self._free, self._rng)
        return settings, satisfied(self._rules, settings)


def nearest_run(
    space: FactorSpace, rules: Sequence[Rule], setting: Floats, free: Mask
) -> Floats | None:
    """``None`` if there is none. With curved rules it is the nearest that a search finds."""
    exact = nearest_allowed(setting, rules, space.kinds, free)
    if exact is None:
        return None
    options = np.array([exact, exact])
    repair(options[:1], rules, space.kinds, free, stream(0))
    if (allowed := satisfied(rules, options)).any():
        return options[allowed.argmax()]
    if not _curved(rules) or not len(found := Anchors(space, rules, free, setting).some()):
        return None
    return found[np.abs(space.encode(found) - space.encode(setting)).sum(axis=1).argmin()]


def _curved(rules: Sequence[Rule]) -> bool:
    return any(isinstance(rule, Curve) for rule in rules)


def clash(space: FactorSpace, rules: Sequence[Rule], setting: Floats, free: Mask) -> str:
    """Drop constraints, ever fewer at a time, as long as the rest still allow nothing."""
    needed = list(dict.fromkeys(rule.source for rule in rules))
    for size in sorted({max(len(needed) >> halvings, 1) for halvings in range(1, 9)}, reverse=True):
        for group in [needed[i : i + size] for i in range(0, len(needed), size)]:
            rest = [rule for rule in rules if rule.source in needed and rule.source not in group]
            if rest and nearest_run(space, rest, setting, free) is None:
                needed = [source for source in needed if source not in group]
    rules = [rule for rule in rules if rule.source in needed]
    columns = sorted({j for rule in rules for j in rule.columns})
    held = space.named(j for j in columns if not free[j])
    return (
        f"No run satisfies {' and '.join(repr(str(source)) for source in needed)} within the "
        f"ranges and steps of {listing(space.named(columns))}"
        + (f", with {listing(held)} held" if held else "")
        + (", as far as a search can tell." if _curved(rules) else ".")
    )
