"""A list of the only runs that can be made, and the region that consists of them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from .._numeric import Floats, Ints, Mask, row_keys
from ..errors import InputError
from .constraints import Constraint
from .kinds import Value
from .region import Region
from .space import FactorSpace

_WHOLE = 4000  # A list of up to this many rows is searched in full.
_BLOCK = 4_000_000  # Distances held at a time.
_UNMOVABLE = 1e3  # How much farther a difference counts in a factor that is not to change.


@dataclass(frozen=True, eq=False)
class Candidates:
    """The table has a column for each factor that is set, in the user's values, and others."""

    table: pd.DataFrame

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Candidates) and self.table.equals(other.table)

    def __hash__(self) -> int:
        return hash(self.table.shape)

    def settings(self, space: FactorSpace) -> Floats:
        settings = np.tile(space.default, (len(self.table), 1))
        for j, (factor, kind) in enumerate(zip(space, space.kinds, strict=True)):
            if not factor.measured:
                settings[:, j] = kind.settings(self.table[factor.name])
        return settings


class ListedRegion(Region):
    """``rows`` are the distinct candidates that keep to the ranges, held values and constraints.

    ``source`` gives each one's place in the table.
    """

    rows: Floats

    def __init__(
        self,
        space: FactorSpace,
        constraints: Sequence[Constraint],
        held: Mapping[str, Value],
        settings: Floats,
    ) -> None:
        super().__init__(space, constraints, held)
        settings = np.where(self.measured, space.decode(self.default), settings)
        x = np.where(self.measured, self.default, space.encode(settings))
        allowed = np.flatnonzero(self._within(x, settings) & self.satisfies(settings))
        if not len(allowed):
            raise InputError(
                f"None of the {len(x):,} candidates keeps to the factors' ranges, the held values "
                "and the constraints."
            )
        self._keys, first = np.unique(row_keys(x[allowed]), return_index=True)
        self.source = np.sort(allowed[first])
        self.rows, self._row_of_key = x[self.source], np.searchsorted(self.source, allowed[first])
        self.default = self.rows[self._closest(self.default[None], self.free)[0]]

    @cached_property
    def box(self) -> bool:
        return False

    @property
    def moved_defaults(self) -> list[int]:
        return []

    def linked(self, factors: Iterable[int]) -> list[int]:
        """The list ties every factor to every other."""
        return np.flatnonzero(self.free).tolist() if list(factors) else []

    def find(self, x: Floats) -> Ints:
        """Each run's place among the rows, or −1."""
        keys = row_keys(np.where(self.measured, self.default, x))
        place = np.minimum(np.searchsorted(self._keys, keys), len(self._keys) - 1)
        return np.where(self._keys[place] == keys, self._row_of_key[place], -1)

    @cached_property
    def anchors(self) -> Floats:
        return self.rows

    def allows(self, x: Floats) -> Mask:
        return self.find(x) >= 0

    def untried(self, made: Floats) -> float:
        return len(self.rows) - len(set(self.find(made).tolist()) - {-1})

    def every_run(self) -> Floats | None:
        return self.rows if len(self.rows) <= _WHOLE else None

    def scatter(self, rng: np.random.Generator, n: int, ends: Floats | float = 0.0) -> Floats:
        return self.rows[rng.integers(len(self.rows), size=n)]

    def near(
        self,
        x: Floats,
        rng: np.random.Generator,
        movable: Iterable[int] | None = None,
        dial: bool = True,
    ) -> tuple[Floats, Mask]:
        moving, places = self._moving(movable), self.find(x)
        places[places < 0] = self._closest(x[places < 0], moving)
        rows = self.rows[places]
        return rows, (rows == x)[:, self.free & ~moving].all(axis=1)

    def settle(
        self, x: Floats, rng: np.random.Generator, movable: Iterable[int] | None = None
    ) -> Floats:
        return self.near(x, rng, movable)[0]

    def distinct(
        self, x: Floats, made: Floats, rng: np.random.Generator, movable: Sequence[int]
    ) -> Floats:
        taken, chosen = np.isin(np.arange(len(self.rows)), self.find(made)), []
        for nearness in self._nearness(x, self._moving(movable)):
            chosen.append(np.argmax(np.where(taken & ~taken.all(), -np.inf, nearness)))
            taken[chosen[-1]] = True
        return self.rows[chosen]

    def _embedded(self, x: Floats) -> tuple[Floats, Ints]:
        """Coordinates in which all levels are equally far apart, and the factor of each."""
        parts = [
            x[:, [j]] == self.options(j, 2) if self.many[j] else x[:, [j]] for j in range(len(self))
        ]
        owner = np.repeat(np.arange(len(self)), [part.shape[1] for part in parts])
        return np.hstack(parts).astype(float), owner

    @cached_property
    def _coordinates(self) -> tuple[Floats, Ints]:
        return self._embedded(self.rows)

    def _nearness(self, x: Floats, moving: Mask) -> Iterable[Floats]:
        """For each point, minus half its squared distance to every row, but for a constant."""
        (rows, owner), points = self._coordinates, self._embedded(x)[0]
        weights = np.where(moving[owner], 1.0, _UNMOVABLE**2)
        own, step = rows**2 @ weights / 2, max(_BLOCK // len(rows), 1)
        for start in range(0, len(x), step):
            yield from (points[start : start + step] * weights) @ rows.T - own

    def _closest(self, x: Floats, moving: Mask) -> list[int]:
        return [int(row.argmax()) for row in self._nearness(x, moving)] if len(x) else []
