"""The arithmetic of a Stage 1 round: allocation, threshold, elbow, and the bounds they imply."""

import math

import numpy as np

from .._numeric import Floats
from ..surface.augment import runs_reserved

MAX_SURFACE_FACTORS = 15


def recommended_c(p: int, budgeted: bool = False) -> float:
    """The paper's settings at p = 40, 80, 120 and 200, each used for the p nearest to it."""
    if budgeted:
        return 0.55 if p < 60 else 0.45 if p < 100 else 0.35
    return 0.60 if p < 60 else 0.50 if p < 100 else 0.45


def allocation(c: float, m: int) -> int:
    """Runs for m open factors. Rounding first keeps 0.55 × 100 at 55."""
    return max(2, math.ceil(round(c * m, 9)))


def reserve(kept: int) -> int:
    """Runs that Stage 1 must leave in a budget."""
    return runs_reserved(max(2, kept))


def least_first_round(p: int) -> int:
    """Twice the runs that could single out one factor among p even without noise."""
    return math.ceil(2 * math.log2(p))


def surface_capacity(runs_left: float) -> int:
    """The most factors that Stage 2 can take on."""
    return max(k for k in range(MAX_SURFACE_FACTORS + 1) if k == 0 or runs_reserved(k) <= runs_left)


def quantile(ascending: Floats, share: float) -> float:
    """With linear interpolation."""
    whole, part = divmod(round(share * (len(ascending) - 1), 9), 1)
    below, above = ascending[int(whole)], ascending[min(int(whole) + 1, len(ascending) - 1)]
    return float(below + part * (above - below))


def elbow(descending: Floats) -> int:
    """How many scores lie above the largest gap. Ties go to the first gap."""
    if len(descending) == 1:
        return 1
    gaps = descending[:-1] - descending[1:]
    return int(np.argmax(gaps >= gaps.max() * (1 - 1e-9))) + 1


def most_still_open(m: int, share: float) -> int:
    """The most of m open factors that can outlast a round at quantile ``share``.

    This is the integer step in the paper's proof: the marked ones leave, and so does the best.
    """
    return max(m - math.floor(round(share * (m - 1), 9)) - 2, 0)
