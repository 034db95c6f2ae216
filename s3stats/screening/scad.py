"""The SCAD penalty of Fan and Li (2001), by coordinate descent along the path."""

import numpy as np

from .._kernels import kernel
from .._numeric import Floats

CONCAVITY = 3.7


def scad_path(x: Floats, y: Floats, penalties: Floats) -> Floats:
    """One row of coefficients for each of falling penalties. Columns are standardised inside."""
    centred = x - x.mean(axis=0)
    scale = np.sqrt(np.mean(centred**2, axis=0))
    scale[scale < 1e-9] = np.inf
    unit = centred / scale
    coefs = np.zeros((len(penalties), x.shape[1]))
    _descend(unit.T @ unit / len(y), (y - y.mean()) @ unit / len(y), penalties, coefs)
    return coefs / scale


@kernel
def _descend(gram: Floats, gradient: Floats, penalties: Floats, coefs: Floats) -> None:
    p, a = len(gradient), CONCAVITY
    beta = np.zeros(p)
    for step, penalty in enumerate(penalties):
        for _ in range(1000):
            moved = 0.0
            for j in range(p):
                target = gradient[j] + beta[j]
                size = abs(target)
                if size <= 2 * penalty:
                    size = max(size - penalty, 0.0)
                elif size <= a * penalty:
                    size = ((a - 1) * size - a * penalty) / (a - 2)
                change = (size if target > 0 else -size) - beta[j]
                if abs(change) > 1e-12:
                    beta[j] += change
                    moved = max(moved, abs(change))
                    for k in range(p):
                        gradient[k] -= change * gram[j, k]
            if moved < 1e-5 * penalties[0]:
                break
        for j in range(p):
            coefs[step, j] = beta[j]
