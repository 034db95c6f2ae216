"""What a fitted surface looks like, and whether it fits."""

from typing import NamedTuple

import numpy as np

from .._numeric import Floats
from .terms import Quadratic

RIDGE_RATIO = 0.05


class Shape(NamedTuple):
    kind: str
    stationary: Floats
    eigenvalues: Floats
    eigenvectors: Floats


def canonical_analysis(surface: Quadratic) -> Shape:
    """Classify the surface by its eigenvalues, largest first.

    One under ``RIDGE_RATIO`` of the largest in size makes a ridge, unless the others have both
    signs. Along an exactly flat axis the point given is the one nearest the centre.
    """
    values, vectors = np.linalg.eigh(surface.curvature)
    values, vectors = values[::-1], vectors[:, ::-1]
    largest = np.abs(values).max()
    if largest <= 1e-10 * np.abs(surface.linear).max():
        return Shape("plane", np.full(len(values), np.nan), values, vectors)
    stationary = -np.linalg.pinv(surface.curvature, rcond=1e-10) @ surface.linear / 2
    strong = values[np.abs(values) >= RIDGE_RATIO * largest]
    if strong[0] > 0 > strong[-1]:
        kind = "saddle"
    elif len(strong) < len(values):
        kind = "ridge"
    else:
        kind = "maximum" if values[0] < 0 else "minimum"
    return Shape(kind, stationary, values, vectors)


def pure_error(settings: Floats, y: Floats) -> tuple[float, int]:
    """The sum of squares among runs with equal rows of ``settings``, and its degrees of freedom."""
    group = np.unique(settings, axis=0, return_inverse=True)[1].ravel()
    means = np.bincount(group, weights=y) / np.bincount(group)
    return float(np.sum((y - means[group]) ** 2)), len(y) - len(means)
