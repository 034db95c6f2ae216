"""What the mathematical modules share: array types, compilation, random streams, scaling."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., Any])
_RESOLUTION = 2.0**-24
_OPTIONS: dict[str, Any] = {
    "fastmath": {"reassoc", "contract", "nsz"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}


def kernel(function: _Function) -> _Function:
    """Compile on first use and cache on disk.

    Kernels are single-threaded, because R's ``mclapply`` cannot fork after OpenMP has run.
    Reassociation lets sums vectorise, and keeps the meaning of infinities.
    """
    from numba import njit

    try:
        return cast(_Function, njit(cache=True, nogil=True, **_OPTIONS)(function))
    except RuntimeError:  # Nowhere writable to keep the cache.
        return cast(_Function, njit(nogil=True, **_OPTIONS)(function))


def inner_kernel(function: _Function) -> _Function:
    """A kernel that allocates nothing and is called only by other kernels.

    Without reference counts its calls are cheap, and without a Python wrapper it compiles fast.
    """
    from numba.extending import register_jitable

    return cast(_Function, register_jitable(_nrt=False, **_OPTIONS)(function))


def inlined_kernel(function: _Function) -> _Function:
    """An inner kernel for the hottest loops, where passing its arguments would cost too much."""
    from numba.extending import register_jitable

    return cast(_Function, register_jitable(_nrt=False, forceinline=True, **_OPTIONS)(function))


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


def indicators(labels: Ints) -> Floats:
    """One 0/1 column for each label but the smallest."""
    return (labels[:, None] == np.unique(labels)[1:]).astype(float)
