"""Where runs may be made, on the coded scale: all that the mathematics knows of the factors."""

from functools import cached_property

import numpy as np

from .space import FactorSpace


class Region:
    """The arrays have one entry a factor."""

    def __init__(self, space: FactorSpace) -> None:
        self.space = space
        self.default, self.middle = space.encode(space.default), space.encode(space.middle)
        self.direction = np.array([factor.direction or 0 for factor in space], dtype=float)
        self.two_level = np.array([kind.middle is None for kind in space.kinds])
        spacing = np.array([kind.spacing or 0.0 for kind in space.kinds])
        step = np.minimum((2 * spacing / (space.high - space.low)).round(12), 2)
        self.step = np.where(self.two_level, 2.0, step)  # 0 where any setting is allowed.

    def __len__(self) -> int:
        return len(self.default)

    @cached_property
    def orientation(self) -> np.ndarray:
        """The signs that turn each declared direction upwards, as the positive cone assumes."""
        return np.where(self.direction < 0, -1.0, 1.0)
