"""What measured values say of the latent response, which is the one that the model describes.

The latent response is a monotone *warp* of the measured one, standardised. With u the response
scaled to run from 0 to 1, a warp is log((u + floor) / (1 − u + ceiling)), so it depends on neither
the units nor the origin. Beyond the data it goes on in a straight line.

Runs that were given a penalty value would leave no detail in all the others. So the gap down to
them is narrowed first, and widened again in every prediction.

A censored value gives only an interval, which is open at one end.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._kernels import inlined_kernel, kernel
from .._numeric import Floats, Ints, standardize

_FAR = 1e6
# How far under the data each warp's floor lies, and how far over them its ceiling.
FLOORS, CEILINGS = np.transpose(
    [
        (_FAR, _FAR),  # No warp.
        *((floor, _FAR) for floor in (1, 0.3, 0.08, 0.02, 0.005)),
        *((_FAR, ceiling) for ceiling in (1, 0.3, 0.08, 0.02)),
        *((0.15, 0.15), (0.03, 0.15), (0.03, 0.03)),
    ]
)
UNWARPED = 0.75  # The prior probability of no warp.
_UNBOUNDED = (-np.inf, np.inf)
# The least gap to a penalty, and what it is narrowed to, in ranges of the other runs.
_PENALTY_GAP, _NARROWED_GAP = 5, 0.1
_LEAST_FOR_PENALTY = 8
_LEAST_EXACT = 3  # With fewer distinct values beside the limits, the priors must set the scale.


def penalised(y: Floats) -> Ints:
    """The runs that are alike, and far lower than all others: fewer than half, and often none."""
    order = np.argsort(y, kind="stable")
    gaps = np.diff(y[order])[: (len(y) - 1) // 2]
    if len(y) < _LEAST_FOR_PENALTY:
        return order[:0]
    worst, rest = np.split(order, [gaps.argmax() + 1])
    spread = np.ptp(y[rest])
    apart = 0 < _PENALTY_GAP * spread < gaps.max() and np.ptp(y[worst]) < spread / 4
    return worst if apart else order[:0]


class Cliff(NamedTuple):
    """The narrowed gap, in the response's units."""

    edge: float  # Where the other runs end.
    narrow: float  # Negative where lower is better, as is
    removed: float  # the rest of the gap.


class Intervals(NamedTuple):
    """Where the latent values lie, as warps by runs. An exact value is both ends."""

    low: Floats
    high: Floats
    slips: Floats  # By warp: the chance that a run which is open above lies below all the same.


class Conjugate(NamedTuple):
    """What the priors of σ² and of the intercept leave behind when they are integrated out."""

    degrees: int  # Of freedom, for σ².
    misfit: float  # What its prior adds to the sum of squares.
    intercept: float  # The prior precision, in units of 1/σ². With 0 it is flat.


_VAGUE = Conjugate(4, 1.0, 0.02)


@dataclass(frozen=True)
class Observation:
    """Numbers, exact or censored. The arrays have one entry, or row, for each warp."""

    origin: float  # The response where u is 0,
    width: float  # and how much it rises until u is 1. Negative where lower is better.
    bounds: tuple[float, float]
    centre: Floats
    spread: Floats
    latent: Floats  # Warps by runs.
    log_prior: Floats  # With the Jacobian.
    cliff: Cliff | None
    intervals: Intervals | None  # None where every value is exact.
    conjugate: Conjugate
    extra_noise: Floats  # By run, in units of σ².

    @classmethod
    def of(
        cls,
        y: Floats,
        sense: int = 1,
        bounds: tuple[float, float] = _UNBOUNDED,
        warped: bool = False,
        side: Ints | None = None,
    ) -> "Observation":
        """``side`` is −1 where the value lies below ``y``, and 1 where it lies above."""
        side, cliff = np.zeros(len(y), dtype=int) if side is None else sense * side, None
        exact = side == 0
        # A single penalty value is an outlier.
        if warped and exact.all() and len(worst := penalised(sense * y)) > 1:
            rest, y = np.delete(sense * y, worst), y.copy()
            narrow, gap = _NARROWED_GAP * np.ptp(rest), rest.min() - np.max(sense * y[worst])
            cliff = Cliff(sense * rest.min(), sense * narrow, sense * (gap - narrow))
            y[worst] += cliff.removed
        unit, scale = standardize(sense * y)
        conjugate = Conjugate(len(y) - 1, 0.0, 0.0)
        if vague := not exact.all() and len(np.unique(y[exact])) < _LEAST_EXACT:
            scale, conjugate = scale or abs(float(y[0])) / 4 or 1.0, _VAGUE
            conjugate = conjugate._replace(degrees=len(y) + _VAGUE.degrees)
        low, width = float(unit.min()), float(np.ptp(unit)) or 1.0
        count, u = len(FLOORS) if warped and scale and not vague else 1, (unit - low) / width
        above, below = u + FLOORS[1:count, None], 1 - u + CEILINGS[1:count, None]
        logs = np.log(above / below)
        centre = np.append(-low / width, logs.mean(axis=1))
        spread = np.append(1 / width, logs.std(axis=1))
        latent = np.vstack([unit, (logs - centre[1:, None]) / spread[1:, None]])
        # The flat intercept takes one dimension, so n − 1 runs carry the mean log slope.
        slopes = np.log(1 / above + 1 / below)[:, exact].sum(axis=1) / max(exact.sum(), 1)
        slopes = np.append(0, slopes) - np.log(spread)
        prior = np.log([UNWARPED] + [(1 - UNWARPED) / (len(FLOORS) - 1)] * (count - 1))
        origin, rise = float(y.mean()) + sense * scale * low, sense * scale * width
        log_prior, intervals = prior + (exact.sum() - 1) * slopes, None
        if not exact.all():
            ends = np.where(side < 0, -np.inf, latent), np.where(side > 0, np.inf, latent)
            intervals, latent = Intervals(*ends, np.zeros(count)), latent + 0.1 * side
        warps = centre, spread, latent, log_prior
        return cls(origin, rise, bounds, *warps, cliff, intervals, conjugate, np.zeros(len(y)))

    @property
    def all_alike(self) -> bool:
        """Whether one latent value would explain every run, as when all pass."""
        ends = self.intervals
        return ends is not None and ends.low[0].max() < ends.high[0].min()

    @property
    def rounded(self) -> bool:
        """Whether the values are passes or counts, whose noise is mostly that of sampling."""
        return False

    @property
    def unwarped(self) -> tuple[float, float]:
        """The response is the first of these plus the second times the latent one, if no warp."""
        return self.origin + self.width * self.centre[0], self.width * self.spread[0]

    def response(self, latent: Floats, warp: Ints, noise: Floats | None = None) -> Floats:
        """Rows of latent values in the response's units. With the standard deviation of each
        row's ``noise``, the result is the mean over that noise."""
        values, noise = np.empty(latent.shape), np.zeros(len(warp)) if noise is None else noise
        warps = np.column_stack(
            [FLOORS[warp], CEILINGS[warp], self.centre[warp], self.spread[warp]]
        )
        _unwarp(np.ascontiguousarray(latent), warps, np.array(noise), values)
        values *= self.width
        values += self.origin
        if cliff := self.cliff:
            values -= cliff.removed * np.clip((cliff.edge - values) / cliff.narrow, 0, 1)
        return values if self.bounds == _UNBOUNDED else np.clip(values, *self.bounds)


@kernel
def _unwarp(latent: Floats, warps: Floats, noise: Floats, u: Floats) -> None:
    """Each row has its floor, ceiling, centre and spread in ``warps``."""
    for row in range(len(latent)):
        floor, ceiling, centre, spread = warps[row, 0], warps[row, 1], warps[row, 2], warps[row, 3]
        given, found, variance = latent[row], u[row], (noise[row] * spread) ** 2
        if floor == ceiling == _FAR:
            for m in range(len(given)):
                found[m] = centre + spread * given[m]
            continue
        low, high = np.log(floor / (1 + ceiling)), np.log((1 + floor) / ceiling)
        for m in range(len(given)):
            logs = centre + spread * given[m]
            inside = min(max(logs, low), high)
            odds = _exp(inside)
            share = 1 / (1 + odds)
            beyond = logs - inside + variance * (share - 0.5)  # The noise acts by the curvature.
            slope = (1 + floor + ceiling) * odds * share * share
            found[m] = (odds * (1 + ceiling) - floor) * share + slope * beyond


@inlined_kernel
def _exp(x: float) -> float:
    """Padé's approximation, squared, which vectorises. It has twelve digits from −20 to 20."""
    t = x / 256
    even, odd = 1680 + t * t * (180 + t * t), t * (840 + 20 * t * t)
    power = (even + odd) / (even - odd)
    for _ in range(8):
        power *= power
    return power
