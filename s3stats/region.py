"""The experimental region on the coded scale: all that the engine knows of the factors."""

from dataclasses import dataclass, fields

import numpy as np

from ._numeric import Floats, Ints, Mask


@dataclass(frozen=True)
class Region:
    """One entry a factor. Each factor runs from −1 to 1."""

    default: Floats
    middle: Floats
    step: Floats  # 0 where any setting is allowed; 2 for a factor with only two.
    direction: Floats  # The declared sign of the effect on the response; 0 if none.

    @classmethod
    def cube(cls, p: int) -> "Region":
        return cls(*np.zeros((4, p)))

    def __len__(self) -> int:
        return len(self.default)

    def __getitem__(self, columns: Ints | list[int]) -> "Region":
        return Region(*(getattr(self, field.name)[columns] for field in fields(self)))

    @property
    def two_level(self) -> Mask:
        return self.step >= 2

    @property
    def orientation(self) -> Floats:
        """The signs that turn each declared direction upwards, as the positive cone assumes."""
        return np.where(self.direction < 0, -1.0, 1.0)
