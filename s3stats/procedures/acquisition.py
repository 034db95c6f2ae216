"""Choosing a batch of candidates, one after another, from joint draws of their merit.

Row i of ``fitting`` marks the candidates that may be run i. One is chosen twice only if no
other fits.
"""

import numpy as np

from .._kernels import kernel
from .._numeric import Floats, Mask, normal_scores


def expected_improvement(merit: Floats, best: Floats) -> Floats:
    """``merit`` is candidates by draws. Where none improves, the nearest miss scores highest."""
    gains = np.empty(len(merit))
    _sum_gains(merit, np.ascontiguousarray(best), gains)
    if (none := gains == 0).any():
        gains[none] = (merit[none] - best).max(axis=1)
    return gains / len(best)


@kernel
def _sum_gains(merit: Floats, best: Floats, gains: Floats) -> None:
    for i in range(len(merit)):
        total, draws = 0.0, merit[i]
        for d in range(len(best)):
            total += max(draws[d] - best[d], 0.0)
        gains[i] = total


def improving_batch(merit: Floats, incumbent: Floats, fitting: Mask) -> list[int]:
    """The runs whose best is expected to improve most on the incumbent."""
    best, chosen = incumbent, list[int]()
    for fits in fitting:
        chosen.append(_highest(expected_improvement(merit, best), fits, chosen))
        best = np.maximum(best, merit[chosen[-1]])
    return chosen


def informative_batch(merit: Floats, noisy: Floats, planned: list[int], fitting: Mask) -> list[int]:
    """The runs whose merit is least certain beside their noise, after those ``planned``.

    ``merit`` is draws by candidates, and ``noisy`` the same with a run's noise. After each choice
    the draws shrink as if that run had been made, by a square-root filter.
    """
    noise = np.mean((noisy - merit) ** 2, axis=0) / 2  # The other half is the round's shift.
    shift = np.outer(normal_scores(len(merit), 7), np.sqrt(noise))
    z = (merit - merit.mean(axis=0) + shift) / np.sqrt(len(merit))
    noise, chosen = noise + 1e-12 * merit.var() + 1e-300, list(planned)
    for i in range(len(planned) + len(fitting)):
        total = np.einsum("ij,ij->j", z, z) + noise
        if i >= len(planned):
            chosen.append(_highest(total / noise, fitting[i - len(planned)], chosen))
        run, column = chosen[i], z[:, chosen[i]]
        z = z - np.outer(column / (total[run] + np.sqrt(noise[run] * total[run])), column @ z)
    return chosen[len(planned) :]


def _highest(scores: Floats, fits: Mask, chosen: list[int]) -> int:
    fresh = fits.copy()
    fresh[chosen] = False
    return int(np.where(fresh if fresh.any() else fits, scores, -np.inf).argmax())
