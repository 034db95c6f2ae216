"""Model-free measures of dependence between each column and the response."""

import numpy as np

from .._kernels import kernel
from .._numeric import Floats, Ints


def distance_correlation(x: Floats, y: Floats) -> Floats:
    """The sample distance correlation of Székely, Rizzo and Bakirov (2007).

    Runs at one level of a factor are alike, so the work is done on levels, not runs.
    """
    n = len(y)
    response = _centred_distances(y, np.full(n, 1 / n))
    spread = np.mean(response**2)
    scores = np.zeros(x.shape[1])
    for j, column in enumerate(x.T):
        levels = np.unique(column)
        member = (column[:, None] == levels) / n
        shares = member.sum(axis=0)
        factor = _centred_distances(levels, shares)
        scale = np.sqrt(spread * (shares @ factor**2 @ shares))
        if scale > 0:
            scores[j] = np.sqrt(max(np.sum(factor * (member.T @ response @ member)), 0) / scale)
    return scores


def _centred_distances(values: Floats, shares: Floats) -> Floats:
    distances = np.abs(values[:, None] - values)
    means = distances @ shares
    return distances - means - means[:, None] + means @ shares


def ball_correlation(x: Floats, y: Floats) -> Floats:
    """The ball correlation of Pan et al. (2020), with constant weights.

    This is the root of what their Ball package reports, and so is on the scale of the distance
    correlation. The elbow depends on the scale, and this one reproduces the S³ paper.
    """
    distances = np.abs(y[:, None] - y)
    order = np.argsort(distances, axis=1)
    inside = np.array([np.searchsorted(np.sort(row), row, side="right") for row in distances])
    spread = _ball_variance(inside / len(y), np.ones(len(y)))
    scores = np.zeros(x.shape[1])
    for j, column in enumerate(x.T):
        levels, level, counts = np.unique(column, return_inverse=True, return_counts=True)
        gaps = np.abs(levels[:, None] - levels)
        within = gaps[:, None, :] <= gaps[:, :, None]  # Centre, edge of the ball, member.
        shares = within @ counts / len(y)
        scale = np.sqrt(spread * _ball_variance(shares, counts))
        if scale > 0:
            scores[j] = _ball_covariance(level, within, shares, order, inside) / scale
    return np.sqrt(scores)


def _ball_variance(shares: Floats, counts: Floats | Ints) -> float:
    return float(counts @ (shares * (1 - shares)) ** 2 @ counts)


@kernel
def _ball_covariance(level: Ints, within: Ints, shares: Floats, order: Ints, inside: Ints) -> float:
    n = len(level)
    total = 0.0
    for centre in range(n):
        counts, counted = np.zeros(len(shares)), 0
        for edge in order[centre]:
            while counted < inside[centre, edge]:
                counts[level[order[centre, counted]]] += 1
                counted += 1
            a, b, both = level[centre], level[edge], 0.0
            for member in range(len(counts)):
                both += counts[member] * within[a, b, member]
            total += ((both - shares[a, b] * counted) / n) ** 2
    return total
