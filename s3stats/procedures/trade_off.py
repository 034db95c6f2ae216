"""Seeking the whole trade-off between goals, by the volume that the runs dominate.

That volume is the mean, over directions, of a power of how far the runs reach in each (Golovin and
Zhang, 2020). So each joint draw takes one direction, and its merit is that power.
"""

from collections.abc import Sequence

import numpy as np

from .._numeric import Floats, normal_scores
from ..experiment.goals import Goal

_MARGIN = 0.5  # The volume starts this share of the way from the trade-off's worst to the runs'.


def reach(goals: Sequence[Goal], draws: Sequence[Floats], at_runs: Sequence[Floats]) -> Floats:
    """Draws by points. ``at_runs`` has each response's fitted values, which set the scales."""
    count = max(map(len, draws))
    draws = [values[np.arange(count) * len(values) // count] for values in draws]
    traded = [i for i, goal in enumerate(goals) if goal.optimised]
    made = np.column_stack([goals[i].progress(at_runs[i]) for i in traded])
    behind = made - made[:, None]
    beaten = np.any((behind.min(axis=2) >= 0) & (behind.max(axis=2) > 0), axis=1)
    best, worst, nadir = made.max(axis=0), made.min(axis=0), made[~beaten].min(axis=0)
    start = nadir - _MARGIN * (nadir - worst) - 0.05 * (best - worst)

    directions = np.abs([normal_scores(count, 11 + i) for i in traded]) + 1e-3
    directions /= np.linalg.norm(directions, axis=0)
    distances = [
        (goals[i].progress(draws[i]) - low) / (high - low or 1) / direction[:, None]
        for i, low, high, direction in zip(traded, start, best, directions, strict=True)
    ]
    least = np.min(distances, axis=0)
    merit = np.maximum(least, 0) ** len(traded) + 1e-3 * np.tanh(least)
    for goal, y, values in zip(goals, draws, at_runs, strict=True):
        if goal.limited:  # Beyond a limit, only the way back counts.
            low, high = goal.limits
            margin = np.minimum(y - low, high - y) / (np.ptp(values) or 1)
            merit = np.where(margin < 0, np.minimum(merit, 0) + margin, merit)
    return merit
