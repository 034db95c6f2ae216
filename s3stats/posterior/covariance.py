"""The parts of the model that are a covariance: a Gaussian process, and random effects.

With D = Σ θⱼ dⱼ² over the factors in the process, the covariance of two runs, in units of σ², is

    h₀ smooth(D) + h₁ Σ smooth(a θⱼ dⱼ²) + h₂ rough(b D) + Σ v [same group].

The h are the *heights*, the θ the *rates* and the v the *variances*: together, the *scales*.
"""

from typing import NamedTuple, TypeVar

import numpy as np

from .._kernels import inlined_kernel
from .._numeric import Floats, Ints, Mask

SMOOTH, CURVES, ROUGH = range(3)  # The parts of the process, in the order of their heights.
LEVELS_APART = 2.0  # The squared distance between two of many levels. A range's ends are 4 apart.
_Distance = TypeVar("_Distance", float, Floats)


class Scales(NamedTuple):
    """Zero where absent. For many states at once, each array gains a first axis."""

    heights: Floats
    rates: Floats  # By axis.
    variances: Floats  # By grouping.

    def at(self, states: Ints | int) -> "Scales":
        return Scales(*(part[states] for part in self))


class Geometry(NamedTuple):
    """How far apart two settings are along each axis: the factors, and then their descriptors."""

    first_level: Ints  # By axis: the row of its first level in ``between``; −1 for a number.
    between: Floats  # By level of any axis: its squared distance to each of that axis's.
    curved: Mask  # By axis: whether it has a curve. Plain levels have random effects in its place.
    curve_rate: float  # a
    rough_rate: float  # b

    @classmethod
    def of(
        cls, levels: Ints, described: list[Floats], curve_rate: float, rough_rate: float
    ) -> "Geometry":
        """From each factor's number of levels, and the descriptors of those that have some."""
        counts = np.array([*levels, *map(len, described)])
        first = np.where(counts, np.cumsum(counts) - counts, -1).astype(np.int64)
        between = np.zeros((counts.sum(), counts.max()))
        for row, n in zip(first, levels, strict=False):
            between[row : row + n, :n] = LEVELS_APART * (1 - np.eye(n))
        for row, points in zip(first[len(levels) :], described, strict=True):
            gaps = sum((column[:, None] - column) ** 2 for column in points.T)
            between[row : row + len(points), : len(points)] = gaps
        curved = np.append(levels == 0, np.ones(len(described), dtype=bool))
        return cls(first, between, curved, curve_rate, rough_rate)


# Both correlations are mixtures over length scales, which need no exponential and so vectorise.


@inlined_kernel
def smooth(distance: _Distance) -> _Distance:
    """Rational quadratic: exp(−sD), with s from a gamma distribution of shape 4 and mean 1."""
    root = 1 / (1 + distance / 4)
    return (root * root) * (root * root)


@inlined_kernel
def rough(distance: _Distance) -> _Distance:
    """Matérn's 3/2, (1 + λ√D) exp(−λ√D), with λ from a gamma distribution of shape 3."""
    u = np.sqrt(np.abs(distance))
    root = 1 / (1 + u)
    return (root * root) * (root * root) * (1 + 4 * u)


@inlined_kernel
def squared_gaps(geometry: Geometry, j: int, here: float, others: Floats, gaps: Floats) -> None:
    """From one setting of factor j to others. A level's setting is its position."""
    if geometry.first_level[j] < 0:
        for m in range(len(others)):
            gaps[m] = (others[m] - here) * (others[m] - here)
    else:
        row = geometry.between[geometry.first_level[j] + int(here)]
        for m in range(len(others)):
            gaps[m] = row[int(others[m])]


@inlined_kernel
def add_factor(
    geometry: Geometry,
    j: int,
    rate: float,
    sign: float,
    gaps: Floats,
    distance: Floats,
    curves: Floats,
) -> None:
    """Add a factor to the two sums, or take it out."""
    for m in range(len(gaps)):
        distance[m] += sign * rate * gaps[m]
    own_rate = geometry.curve_rate * rate
    for m in range(len(gaps) if geometry.curved[j] else 0):
        curves[m] += sign * smooth(own_rate * gaps[m])


@inlined_kernel
def add_up(
    geometry: Geometry, heights: Floats, distance: Floats, curves: Floats, total: Floats
) -> None:
    a, b, c, rate = heights[SMOOTH], heights[CURVES], heights[ROUGH], geometry.rough_rate
    for m in range(len(total)):
        total[m] = a * smooth(distance[m]) + b * curves[m] + c * rough(rate * distance[m])


def effect_variances(geometry: Geometry, scales: Scales) -> Floats:
    """States by factors: the variance that half of a range makes in the process."""
    heights, rates = scales.heights.T[:, :, None], scales.rates
    return (
        heights[SMOOTH] * (1 - smooth(rates))
        + heights[CURVES] * (1 - smooth(geometry.curve_rate * rates))
        + heights[ROUGH] * (1 - rough(geometry.rough_rate * rates))
    )
