"""Moving many settings onto curved constraints at once, along their tangents."""

from collections.abc import Sequence

import numpy as np

from .._numeric import Floats, Mask
from .constraints import Inequality
from .curved import Curve
from .kinds import Kind

_STEPS, _EXACT_STEPS = 24, 3  # After the exact ones they overshoot, which ends any zigzag.
_LONGEST = 0.5  # Of one step, as a share of a range.
_INSIDE = 1e-7  # Settings end this share of their ranges inside a limit, so that coding keeps them.
_PROGRESS, _STALLS = 0.9, 3  # A run is given up after so many steps that leave this much to do.
_NUDGES = 3

Smooth = Inequality | Curve


class _Axes:
    """The columns that some rules concern."""

    def __init__(self, rules: Sequence[Smooth], kinds: Sequence[Kind]) -> None:
        self.columns = sorted({j for rule in rules for j in rule.columns})
        own = [kinds[j] for j in self.columns]
        self.low, self.high = np.array([(kind.low, kind.high) for kind in own]).T
        self.log = np.array([kind.log for kind in own])
        self._ratio = np.array([np.log(kind.high / kind.low) if kind.log else 0 for kind in own])

    def scales(self, part: Floats) -> Floats:
        """How much each setting changes for a share of its range."""
        return np.where(self.log, part * self._ratio, self.high - self.low)

    def moved(self, part: Floats, shares: Floats) -> Floats:
        linear = part + shares * (self.high - self.low)
        moved = np.where(self.log, part * np.exp(shares * self._ratio), linear)
        return np.where(shares == 0, part, np.clip(moved, self.low, self.high))


def project(
    settings: Floats,
    rules: Sequence[Smooth],
    kinds: Sequence[Kind],
    free: Mask,
    rng: np.random.Generator,
    strictly: bool,
) -> None:
    """Gauss–Newton steps on all broken rules together, in place. ``free`` has a row for each run.

    ``strictly`` also moves settings that are on a curved limit to just inside it.
    """
    axes, rows = _Axes(rules, kinds), np.flatnonzero(free.any(axis=1))
    least, stalls = np.full(len(settings), np.inf), np.zeros(len(settings))
    for step in range(_STEPS if len(rows) else 0):
        gaps, slopes, excess = _linearised(settings[rows], rules, axes, strictly)
        stalls[rows] += excess >= _PROGRESS * least[rows]
        least[rows] = np.minimum(least[rows], excess)
        going = (excess > 0) & (stalls[rows] < _STALLS)
        rows, gaps, slopes = rows[going], gaps[going], slopes[going]
        if not len(rows):
            return
        part, moving = settings[rows[:, None], axes.columns], free[rows[:, None], axes.columns]
        overshoot = min(1 + 0.1 * max(step - _EXACT_STEPS, 0), 1.8)
        gaps = gaps * np.where([rule.equal for rule in rules], 1.0, overshoot)
        move = _shortest(slopes * moving[:, None], gaps)
        blocked = np.where(move < 0, part <= axes.low, (move > 0) & (part >= axes.high))
        if (again := blocked.any(axis=1)).any():
            move[again] = _shortest((slopes * (moving & ~blocked)[:, None])[again], gaps[again])
        longest = np.abs(move).max(axis=1, keepdims=True)
        move *= _LONGEST / np.maximum(longest, _LONGEST)
        lost = longest[:, 0] == 0  # The formula is flat or undefined there, so anywhere is better.
        move[lost] = rng.uniform(-0.3, 0.3, move[lost].shape) * moving[lost]
        settings[rows[:, None], axes.columns] = axes.moved(part, move)


def _linearised(
    settings: Floats, rules: Sequence[Smooth], axes: _Axes, strictly: bool
) -> tuple[Floats, Floats, Floats]:
    """By run and rule, the distance to go and its direction; and each run's whole distance."""
    gaps, scales = np.zeros((len(settings), len(rules))), axes.scales(settings[:, axes.columns])
    slopes, excess = np.zeros((*gaps.shape, len(axes.columns))), np.zeros(len(settings))
    for r, rule in enumerate(rules):
        failing, curved = ~rule.holds(settings), isinstance(rule, Curve)
        if not (failing.any() or rule.equal or (strictly and curved)):
            continue
        places = np.searchsorted(axes.columns, rule.columns)
        value, slope = rule.tangent(settings)
        slope = slope * scales[:, places]
        size = np.linalg.norm(slope, axis=1)
        usable = np.isfinite(value) & (size > 0)
        size = np.where(usable, size, np.inf)
        with np.errstate(over="ignore"):
            gap = np.clip(np.where(usable, value, 0) / size, -1e3, 1e3)
        if curved and not rule.equal:
            gap += _INSIDE
            failing |= strictly & usable & (gap > 0.9 * _INSIDE)
        active = usable & (failing | rule.equal)
        gaps[:, r], slopes[:, r, places] = gap * active, slope / size[:, None] * active[:, None]
        excess += failing * np.where(usable, np.abs(gap) + 1e-300, 1e3)
    return gaps, slopes, excess


def _shortest(slopes: Floats, gaps: Floats) -> Floats:
    used = gaps.any(axis=0) | slopes.any(axis=(0, 2))
    slopes, gaps = slopes[:, used], gaps[:, used]
    normal = slopes @ slopes.transpose(0, 2, 1) + 1e-10 * np.eye(used.sum())
    return -(np.linalg.solve(normal, gaps[:, :, None]) * slopes).sum(axis=1)


def nudge(
    settings: Floats, rule: Curve, kinds: Sequence[Kind], free: Mask, rng: np.random.Generator
) -> None:
    """Make up for rounding with one factor at a time, mostly one that has a strong effect.

    An equation is solved for a factor without steps if it has one, to every digit.
    """
    own = [kinds[j] for j in rule.columns]
    low, high = np.array([(kind.low, kind.high) for kind in own]).T
    favour = np.array([1e6 if rule.equal and kind.spacing == 0 else 1 for kind in own])
    rows = np.arange(len(settings))
    favour = favour * (high - low) * rng.uniform(0.2, 1, (len(rows), len(own)))
    for _ in range(_NUDGES):
        if not len(rows := rows[~rule.holds(settings[rows])]):
            return
        (value, slopes), part = rule.tangent(settings[rows]), settings[rows[:, None], rule.columns]
        rising = np.sign(slopes) * np.sign(value + 1e-300)[:, None] < 0
        room = np.where(rising, part < high, part > low) & free[rows[:, None], rule.columns]
        pull = np.abs(slopes) * favour[rows] * (room & np.isfinite(value)[:, None])
        chosen = np.where(pull.any(axis=1), pull.argmax(axis=1), -1)
        for i in np.unique(chosen[chosen >= 0]).tolist():
            here, kind = chosen == i, own[i]
            with np.errstate(over="ignore"):
                wanted = part[here, i] - value[here] / slopes[here, i]
            if rule.equal:
                settings[rows[here], rule.columns[i]] = kind.nearest(wanted)
                continue
            up = np.searchsorted(kind.grid, np.maximum(wanted, np.nextafter(part[here, i], np.inf)))
            down = np.searchsorted(kind.grid, wanted) - 1
            place = np.clip(np.where(rising[here, i], up, down), 0, len(kind.grid) - 1)
            settings[rows[here], rule.columns[i]] = kind.grid[place]
