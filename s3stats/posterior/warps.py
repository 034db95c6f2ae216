"""Monotone transformations of the response, none of which depends on its units or origin.

With u the response scaled to run from 0 to 1, a warp is log(u + δ) or −log(1 − u + δ).
"""

from dataclasses import dataclass

import numpy as np

from .._numeric import Floats, Ints

# The side is 1 for a floor under the data, −1 for a ceiling over them, and 0 for no warp.
SIDES = np.array([0, 1, 1, 1, 1, 1, -1, -1, -1])
OFFSETS = np.array([0, 1, 0.3, 0.08, 0.02, 0.005, 1, 0.3, 0.08])
UNWARPED = 0.7  # The prior probability of no warp.
REACH = 2.0  # Beyond this many ranges from its floor or ceiling, a warp goes on in a straight line.


@dataclass(frozen=True)
class Warps:
    """Each warped response is standardised, with its ``centre`` and ``spread``."""

    low: float
    width: float
    centre: Floats
    spread: Floats
    responses: Floats  # Warps by runs.
    log_prior: Floats  # With the Jacobian.

    @classmethod
    def of(cls, y: Floats, allowed: bool = True) -> "Warps":
        low, width, count = float(y.min()), float(np.ptp(y)), len(SIDES) if allowed else 1
        sides, u = SIDES[1:count, None], (y - low) / width
        gaps = np.where(sides > 0, u, 1 - u) + OFFSETS[1:count, None]
        warped = np.vstack([u, sides * np.log(gaps)])
        centre, spread = warped.mean(axis=1), warped.std(axis=1)
        # The flat intercept takes one dimension, so n − 1 runs carry the mean log slope.
        slopes = np.append(0, -np.log(gaps).mean(axis=1)) - np.log(spread)
        prior = np.log([UNWARPED] + [(1 - UNWARPED) / (len(SIDES) - 1)] * (count - 1))
        responses = (warped - centre[:, None]) / spread[:, None]
        return cls(low, width, centre, spread, responses, prior + (len(y) - 1) * slopes)

    def undo(self, values: Floats, which: Ints, noise: Floats | None = None) -> Floats:
        """Rows of warped values on the response's scale. With the standard deviation of each
        row's ``noise``, the result is the mean over that noise."""
        u = self.centre[which, None] + self.spread[which, None] * values
        if len(rows := np.flatnonzero(which)):
            side, bend = SIDES[which[rows], None], np.log(REACH + OFFSETS[which[rows], None])
            log_gap = side * u[rows]
            if noise is not None:
                log_gap += (noise * self.spread[which])[rows, None] ** 2 / 2
            gap = np.exp(np.minimum(log_gap, bend)) * (1 + np.maximum(log_gap - bend, 0))
            u[rows] = (side < 0) + side * (gap - OFFSETS[which[rows], None])
        return self.low + self.width * u
