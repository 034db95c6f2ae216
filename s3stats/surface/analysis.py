"""What a fitted surface looks like, and whether it fits."""

from typing import NamedTuple

import numpy as np

from .._numeric import Floats
from .terms import Quadratic

RIDGE_RATIO = 0.05
_ERRORS = 3  # Standard errors within which an eigenvalue may be zero.


class Shape(NamedTuple):
    kind: str
    stationary: Floats
    eigenvalues: Floats
    eigenvectors: Floats
    rising: Floats | None = None
    crest: Floats | None = None  # Of a ridge: its nearest point to the centre.


def canonical_analysis(surface: Quadratic, curvatures: Floats | None = None) -> Shape:
    """Classify the surface by its eigenvalues, largest first.

    One under ``RIDGE_RATIO`` of the largest in size makes a ridge, unless the others have both
    signs. Along an exactly flat axis the stationary point is the one nearest the centre, and
    if that axis slopes there is none. An eigenvalue that the drawn ``curvatures`` cannot tell from
    zero counts as small too, if it is what sends the point outside the box.
    """
    values, vectors = np.linalg.eigh(surface.curvature)
    values, vectors = values[::-1], vectors[:, ::-1]
    largest = np.abs(values).max()
    if largest <= 1e-10 * np.abs(surface.linear).max():
        return Shape("plane", np.full(len(values), np.nan), values, vectors)
    slopes = surface.linear @ vectors
    curved = np.abs(values) > 1e-10 * largest
    along = np.divide(-slopes / 2, values, out=np.zeros(len(values)), where=curved)
    endless = (np.abs(slopes[~curved]) > 1e-8 * largest).any()
    stationary = np.full(len(values), np.nan) if endless else vectors @ along
    outside = np.abs(along[:, None] * vectors.T).max(axis=1) > 1
    unclear = np.zeros(len(values), dtype=bool)
    if curvatures is not None:
        unclear = np.abs(values) < _ERRORS * np.einsum(
            "ia,dij,ja->da", vectors, curvatures, vectors
        ).std(axis=0)
    weak = (np.abs(values) < RIDGE_RATIO * largest) | (unclear & outside)
    if weak.all():
        return Shape("plane", stationary, values, vectors)
    strong = values[~weak]
    # The surface climbs along a weak axis unless it turns within the box.
    open_ = weak & (outside | (along == 0)) & (np.abs(slopes) > RIDGE_RATIO * largest)
    if open_.any() and strong[0] * strong[-1] > 0:
        rising = vectors[:, open_] @ slopes[open_]
        rising /= np.linalg.norm(rising)
        return Shape("ridge", stationary, values, vectors, rising, vectors @ (along * ~open_))
    if strong[0] > 0 > strong[-1]:
        return Shape("saddle", stationary, values, vectors)
    if weak.any():
        return Shape("ridge", stationary, values, vectors, None, vectors @ (along * ~weak))
    return Shape("maximum" if values[0] < 0 else "minimum", stationary, values, vectors)


def pure_error(settings: Floats, y: Floats, weights: Floats) -> tuple[float, int]:
    """The sum of squares among runs with equal rows of ``settings``, and its degrees of freedom."""
    group = np.unique(settings, axis=0, return_inverse=True)[1].ravel()
    means = np.bincount(group, weights * y) / np.bincount(group, weights)
    return float(np.sum(weights * (y - means[group]) ** 2)), len(y) - len(means)
