"""The move for latent values of which only an interval is known (Albert and Chib, 1993).

Each is drawn given the others, with the coefficients and the process integrated out. Under every
other warp it then takes the same place in its interval, so that the warp can change as well.
"""

import numpy as np

from .._kernels import inner_kernel
from .._numeric import Floats
from .chain import normal
from .observation import Conjugate, Intervals

_PASSES = 10  # They cost little beside a sweep's factorisations, and a sharp edge needs many.


@inner_kernel
def impute(
    intervals: Intervals,
    conjugate: Conjugate,
    latent: Floats,
    warp: int,
    white: Floats,
    rng: np.random.Generator,
) -> int:
    """The rows of ``white`` are whitened: each run's indicator, the ones, and the latent values.
    Returns how many runs now lie below their interval, by an accident."""
    n = latent.shape[1]
    z, low, high = latent[warp], intervals.low[warp], intervals.high[warp]
    ones, rest = white[n], white[n + 1]
    level = _dot(ones, ones) + conjugate.intercept
    for _ in range(_PASSES):
        mean, chi_square = _dot(ones, rest) / level, 0.0
        for _ in range(conjugate.degrees):
            chi_square += normal(rng) ** 2
        variance = (_dot(rest, rest) - mean * mean * level + conjugate.misfit) / chi_square
        for i in range(n):
            if low[i] == high[i]:
                continue
            own, rests = white[i, i:], rest[i:]
            overlap = _dot(own, ones[i:])
            precision = max(_dot(own, own) - overlap * overlap / level, 1e-12)
            centre = z[i] - (_dot(own, rests) - overlap * mean) / precision
            slip = intervals.slips[warp] if high[i] == np.inf else 0.0
            step = _slice(z[i], centre, variance / precision, low[i], high[i], slip, rng) - z[i]
            z[i], mean = z[i] + step, mean + step * overlap / level
            for k in range(len(own)):
                rests[k] += step * own[k]

    slipped = 0
    for i in range(n):
        slipped += z[i] < low[i] and intervals.slips[warp] > 0
        for w in range(len(latent) if low[i] < high[i] else 0):
            start, end = intervals.low[w, i], intervals.high[w, i]
            if w == warp:
                continue
            if end == np.inf:
                latent[w, i] = start + (z[i] - low[i])
            elif start == -np.inf:
                latent[w, i] = end + (z[i] - high[i])
            else:
                latent[w, i] = start + (z[i] - low[i]) * (end - start) / (high[i] - low[i])
    return slipped


@inner_kernel
def _slice(
    z: float,
    centre: float,
    variance: float,
    low: float,
    high: float,
    slip: float,
    rng: np.random.Generator,
) -> float:
    """A step of slice sampling from a normal between two ends, with ``slip`` of it below them."""
    radius = np.sqrt((z - centre) ** 2 - 2 * variance * np.log(1 - rng.random()))
    start, end = centre - radius, min(centre + radius, high)
    inside, below = max(end - max(start, low), 0.0), max(min(end, low) - start, 0.0)
    place = rng.random() * (inside + slip * below)
    return end - place if place <= inside else start + (place - inside) / slip


@inner_kernel
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total
