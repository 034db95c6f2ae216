"""What the mathematical modules share: array types, random streams, scaling."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]
# Factor positions: () is the intercept, (a,) a main effect, (a, b) a product, (a, a) a square.
Term = tuple[int, ...]

_RESOLUTION = 2.0**-24


def stream(seed: int, *key: int) -> np.random.Generator:
    """An independent generator for one purpose, so that no generator state is ever saved."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


def standardize(y: Floats) -> tuple[Floats, float]:
    """The response with mean 0 and variance 1, and its scale. A flat one gives zeros.

    Values are rounded to about seven digits. The same data in other units then give the same
    bits, so ties break the same way and no decision depends on the units.
    """
    centred = y - y.mean()
    spread = float(np.abs(centred).max())
    if spread <= 1e-14 * np.abs(y).max():
        return np.zeros_like(y), 0.0
    unit = centred / spread
    scale = float(np.sqrt(unit @ unit / len(y)))
    return np.rint(unit / scale / _RESOLUTION) * _RESOLUTION, scale * spread


def normal_scores(count: int, turn: int = 0) -> Floats:
    """Evenly spread normal values in a scattered order, which differs for each ``turn``."""
    from scipy.special import ndtri

    stride = (5**0.5 - 1) / 2 if turn == 0 else (turn * turn + 1) ** 0.5 * (turn + 1)
    return ndtri((0.5 + np.arange(count) * stride) % 1)


def row_keys(x: Floats) -> NDArray[np.void]:
    """One value for each row, equal for equal rows, that can be sorted and searched."""
    return np.ascontiguousarray(x + 0.0).view(f"V{8 * x.shape[1]}")[:, 0]


def unseen(x: Floats, earlier: Floats) -> Mask:
    """The rows that repeat neither an earlier run nor a row above them."""
    first = np.unique(row_keys(np.vstack([earlier, x])), return_index=True)[1]
    return np.isin(np.arange(len(x)) + len(earlier), first)


def indicators(labels: Ints) -> Floats:
    """One 0/1 column for each label but the smallest."""
    return (labels[:, None] == np.unique(labels)[1:]).astype(float)
