"""What measured values say of the latent response, which is the one that the model describes.

The latent response is a monotone *warp* of the measured one, standardised. With u the response
scaled to run from 0 to 1, a warp is log((u + floor) / (1 − u + ceiling)), so it depends on neither
the units nor the origin. Beyond the data it goes on in a straight line.
"""

from dataclasses import dataclass

import numpy as np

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
UNWARPED = 0.7  # The prior probability of no warp.
_UNBOUNDED = (-np.inf, np.inf)


@dataclass(frozen=True)
class Observation:
    """Exact values. The arrays have one entry, or row, for each warp."""

    origin: float  # The response where u is 0,
    width: float  # and how much it rises until u is 1. Negative where lower is better.
    bounds: tuple[float, float]
    centre: Floats
    spread: Floats
    latent: Floats  # Warps by runs.
    log_prior: Floats  # With the Jacobian.

    @classmethod
    def of(
        cls,
        y: Floats,
        sense: int = 1,
        bounds: tuple[float, float] = _UNBOUNDED,
        warped: bool = False,
    ) -> "Observation":
        unit, scale = standardize(sense * y)
        low, width = float(unit.min()), float(np.ptp(unit)) or 1.0
        count, u = len(FLOORS) if warped and scale else 1, (unit - low) / width
        above, below = u + FLOORS[1:count, None], 1 - u + CEILINGS[1:count, None]
        logs = np.log(above / below)
        centre = np.append(-low / width, logs.mean(axis=1))
        spread = np.append(1 / width, logs.std(axis=1))
        latent = np.vstack([unit, (logs - centre[1:, None]) / spread[1:, None]])
        # The flat intercept takes one dimension, so n − 1 runs carry the mean log slope.
        slopes = np.append(0, np.log(1 / above + 1 / below).mean(axis=1)) - np.log(spread)
        prior = np.log([UNWARPED] + [(1 - UNWARPED) / (len(FLOORS) - 1)] * (count - 1))
        origin, rise = float(y.mean()) + sense * scale * low, sense * scale * width
        return cls(origin, rise, bounds, centre, spread, latent, prior + (len(y) - 1) * slopes)

    @property
    def unwarped(self) -> tuple[float, float]:
        """The response is the first of these plus the second times the latent one, if no warp."""
        return self.origin + self.width * self.centre[0], self.width * self.spread[0]

    def response(self, latent: Floats, warp: Ints, noise: Floats | None = None) -> Floats:
        """Rows of latent values in the response's units. With the standard deviation of each
        row's ``noise``, the result is the mean over that noise."""
        u = self.centre[warp, None] + self.spread[warp, None] * latent
        if len(rows := np.flatnonzero(warp)):
            floor, ceiling = FLOORS[warp[rows], None], CEILINGS[warp[rows], None]
            logs = u[rows]
            inside = np.clip(logs, np.log(floor / (1 + ceiling)), np.log((1 + floor) / ceiling))
            odds = np.exp(inside)
            share = 1 / (1 + odds)
            beyond = logs - inside
            if noise is not None:  # To second order, which is the warp's curvature.
                beyond += (noise * self.spread[warp])[rows, None] ** 2 * (share - 0.5)
            slope = (1 + floor + ceiling) * odds * share * share
            u[rows] = (odds * (1 + ceiling) - floor) * share + slope * beyond
        values = self.origin + self.width * u
        return values if self.bounds == _UNBOUNDED else np.clip(values, *self.bounds)
