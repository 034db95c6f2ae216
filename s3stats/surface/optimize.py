"""The maximum of a quadratic over the box, or over the settings that steps allow."""

import numpy as np

from .._kernels import kernel
from .._numeric import Floats, stream
from .terms import Quadratic

_ALL_CORNERS_UP_TO = 8


def maximize(surface: Quadratic, step: Floats, start: Floats) -> Floats:
    """Climb from ``start`` and from many corners, since fitted surfaces are often saddles.

    Each move maximises exactly along one coordinate. A coordinate that makes no difference
    stays where ``start`` has it.
    """
    size = max(np.abs(surface.linear).max(), np.abs(surface.curvature).max())
    if size == 0:
        return start.copy()
    linear, curvature = surface.linear / size, surface.curvature / size
    corners = 2 * _bits(len(start)) - 1
    best = _climb(linear, curvature, np.where(step >= 2, 2.0, 0.0), np.vstack([start, corners]))
    best = _polish(linear, curvature, best)

    stepped = (step > 0) & (np.abs(best) < 1)
    if stepped.any():
        neighbours = np.tile(best, (len(_bits(int(stepped.sum()))), 1))
        places = np.floor((best[stepped] + 1) / step[stepped]) + _bits(int(stepped.sum()))
        neighbours[:, stepped] = np.minimum(places * step[stepped] - 1, 1)
        best = _climb(linear, curvature, np.array(step), np.vstack([neighbours, corners]))
    idle = (linear == 0) & ~curvature.any(axis=0)
    return np.where(idle, start, np.where(step > 0, best, best.round(6)))


def _bits(k: int) -> Floats:
    """Every 0/1 vector of length k, or a fixed scatter of them when there are too many."""
    if k <= _ALL_CORNERS_UP_TO:
        return (np.arange(2**k)[:, None] >> np.arange(k) & 1).astype(float)
    return stream(k).integers(2, size=(2**_ALL_CORNERS_UP_TO, k)).astype(float)


def _polish(linear: Floats, curvature: Floats, x: Floats) -> Floats:
    """Solve for the interior coordinates at once, as climbing crawls along a ridge."""
    free = (np.abs(x) < 1) & (curvature.diagonal() < 0)
    inner = curvature[free][:, free]
    if not free.any() or np.linalg.eigvalsh(inner)[-1] > -1e-10:
        return x
    exact = x.copy()
    exact[free] -= np.linalg.solve(inner, (linear / 2 + curvature @ x)[free])
    return exact if np.abs(exact).max() <= 1 else x


@kernel
def _climb(linear: Floats, curvature: Floats, step: Floats, starts: Floats) -> Floats:
    k = len(linear)
    best, highest = 0, -np.inf
    for s in range(len(starts)):
        x = starts[s]
        for _ in range(2000):
            gained = 0.0
            for j in range(k):
                bend = curvature[j, j]
                slope = linear[j] - 2 * bend * x[j]
                for i in range(k):
                    slope += 2 * curvature[j, i] * x[i]
                below = above = min(max(-slope / (2 * bend), -1.0), 1.0) if bend < 0 else 1.0
                if step[j] > 0:
                    below = np.floor((below + 1) / step[j]) * step[j] - 1
                    above = min(below + step[j], 1.0)
                for option in (below, above, -1.0, 1.0):
                    gain = (option - x[j]) * (slope + bend * (option + x[j]))
                    if gain > 1e-14:
                        x[j] = option
                        gained += gain
            if gained < 1e-12:
                break
        height = 0.0
        for j in range(k):
            height += linear[j] * x[j]
            for i in range(k):
                height += x[j] * curvature[j, i] * x[i]
        if height > highest + 1e-9:
            best, highest = s, height
    return starts[best]
