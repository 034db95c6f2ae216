"""A column for a factor with many levels."""

import numpy as np

from .._numeric import Floats

_TRIES = 40


def balanced_levels(
    levels: Floats, others: Floats, earlier: Floats, rng: np.random.Generator
) -> Floats:
    """Each level about equally often, counting earlier runs, and seldom twice with one value of
    another column."""
    counts, column = np.sum(earlier[:, None] == levels, axis=0) + rng.random(len(levels)), []
    for _ in others:
        column.append(levels[counts.argmin()])
        counts[counts.argmin()] += 1
    alike = np.zeros((len(others), len(others)))
    for other in others.T:
        alike += (other[:, None] == other) * len(np.unique(other))
    orders = (rng.permutation(column) for _ in range(_TRIES))
    return min(orders, key=lambda order: alike[order[:, None] == order].sum())
