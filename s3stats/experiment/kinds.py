"""Kinds of factor: which settings each allows, and how the user writes them.

A *setting* is a float: a number in natural units, or the position of a level.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

import numpy as np

from .._checks import listing
from .._numeric import Floats

Value = float | str | bool


class Kind(ABC):
    low: float
    high: float
    log = False  # Whether the coding follows the logarithm.
    labels: tuple[Value, ...] = ()  # Of levels, which have no order.

    @property
    @abstractmethod
    def middle(self) -> float | None:
        """The allowed setting nearest the centre; ``None`` if only the ends are allowed."""

    @property
    @abstractmethod
    def spacing(self) -> float | None:
        """The even gap between allowed settings: 0 if any is allowed, ``None`` if it is uneven."""

    @abstractmethod
    def nearest(self, settings: Floats) -> Floats:
        """The nearest allowed settings."""

    def dialled(self, settings: Floats) -> Floats:
        """The nearest allowed settings that a person can set."""
        return self.nearest(settings)

    def options(self, most: int) -> Floats:
        """The settings that can be dialled, or ``most`` of them evenly spread."""
        spread = np.geomspace if self.log else np.linspace
        return np.unique(self.dialled(spread(self.low, self.high, most)))

    @cached_property
    def grid(self) -> Floats:
        """Enough options to meet every setting that can be dialled."""
        return self.options(2001)

    def value(self, setting: float) -> Value:
        """A setting as the user knows it."""
        return float(setting)

    def settings(self, values: Iterable[object]) -> Floats:
        """The user's values as settings, with NaN for any that is none."""
        import pandas as pd

        numbers = pd.to_numeric(pd.Series(values), errors="coerce")
        return numbers.to_numpy(dtype=float, na_value=np.nan)

    @property
    def expected(self) -> str:
        """What a value must be, in words."""
        return "a finite number"

    def __str__(self) -> str:
        return f"{self.low:.8g} to {self.high:.8g}"


@dataclass(frozen=True)
class Range(Kind):
    """Any number between two ends, or the low end plus whole steps."""

    low: float
    high: float
    step: float = 0.0
    log: bool = False

    @property
    def middle(self) -> float | None:
        whole = not (self.low % 1 or self.high % 1) and -1e4 <= self.low < self.high <= 1e4
        if whole and not self.step and not self.log:
            return (self.low + self.high) / 2  # Exact, and decimals are slow.
        low, high = _exact(self.low), _exact(self.high)
        steps = round((high - low) / _exact(self.step), 9) if self.step else Decimal(2)
        if steps <= 1:
            return None
        if self.log:
            centre = max(math.sqrt(self.low) * math.sqrt(self.high), self.low + self.step)
            return float(self.dialled(np.array(centre)))
        if not self.step:
            centre = float((low + high) / 2)
            awkward = round(centre, self.decimals + 3) != centre
            return round(centre, self.decimals) if awkward else centre
        return float(low + max(int(steps / 2 + Decimal("0.499999")), 1) * _exact(self.step))

    @property
    def spacing(self) -> float | None:
        return None if self.log and self.step else self.step

    @property
    def decimals(self) -> int:
        """Those that show three significant figures of the range."""
        return 2 - math.floor(math.log10(self.high - self.low) + 1e-9)

    def nearest(self, settings: Floats) -> Floats:
        inside = np.clip(settings, self.low, self.high)
        if not self.step:
            return inside
        stepped = self.low + np.rint((inside - self.low) / self.step) * self.step
        return self._or_an_end(significant(stepped, 15), inside)

    def dialled(self, settings: Floats) -> Floats:
        if self.step:
            return self.nearest(settings)
        inside = np.clip(settings, self.low, self.high)
        rounded = inside.round(self.decimals)
        if self.log:
            rounded = np.where(inside < self.high - self.low, significant(inside, 3), rounded)
        return self._or_an_end(rounded, inside)

    def _or_an_end(self, rounded: Floats, settings: Floats) -> Floats:
        gap = np.abs(rounded - settings)
        rounded = np.where(settings - self.low <= gap, self.low, rounded)
        return np.where(self.high - settings <= gap, self.high, rounded) + 0.0


class Measured(Range):
    """Any number that is read off. The ends are only what is expected."""

    def nearest(self, settings: Floats) -> Floats:
        return settings

    def dialled(self, settings: Floats) -> Floats:
        inside = (self.low <= settings) & (settings <= self.high)
        beyond = significant(settings, 3) if self.log else settings.round(self.decimals)
        return np.where(inside, super().dialled(settings), beyond)


@dataclass(frozen=True)
class Listed(Kind):
    """Only certain numbers, in rising order."""

    allowed: tuple[float, ...]
    log: bool = False

    def __post_init__(self) -> None:
        vars(self).update(low=self.allowed[0], high=self.allowed[-1])

    @property
    def middle(self) -> float | None:
        inner = np.array(self.allowed[1:-1])
        if not len(inner):
            return None
        stretch = np.log if self.log else np.asarray
        return float(inner[np.abs(stretch(inner) - stretch([self.low, self.high]).mean()).argmin()])

    @property
    def spacing(self) -> float | None:
        return self.high - self.low if len(self.allowed) == 2 else None

    def nearest(self, settings: Floats) -> Floats:
        allowed = np.array(self.allowed, dtype=float)
        return allowed[np.searchsorted((allowed[1:] + allowed[:-1]) / 2, settings)]

    def options(self, most: int) -> Floats:
        return np.array(self.allowed, dtype=float)

    def __str__(self) -> str:
        return _alternatives([f"{value:.8g}" for value in self.allowed])


@dataclass(frozen=True)
class Levels(Listed):
    """Labels in no order. ``allowed`` holds the positions of those that are still in use."""

    labels: tuple[Value, ...] = ()

    @property
    def middle(self) -> None:
        return None

    def value(self, setting: float) -> Value:
        return self.labels[round(setting)]

    def settings(self, values: Iterable[object]) -> Floats:
        places: dict[object, float] = {label: i for i, label in enumerate(self.labels)}
        places |= {str(label): i for label, i in places.items()}
        return np.array([places.get(value, np.nan) for value in values], dtype=float)

    @property
    def expected(self) -> str:
        return _alternatives([repr(label) for label in self.labels])

    def __str__(self) -> str:
        return _alternatives([str(self.value(place)) for place in self.allowed])


def _alternatives(texts: list[str]) -> str:
    return listing(texts, 4) if len(texts) > 5 else f"{', '.join(texts[:-1])} or {texts[-1]}"


def _exact(value: float) -> Decimal:
    """The decimal that the user typed, so that the midpoint of 0.1 and 0.2 is 0.15."""
    return Decimal(repr(value))


def significant(values: Floats, digits: int) -> Floats:
    distinct, which = np.unique(values, return_inverse=True)
    rounded = np.array([float(f"{value:.{digits}g}") for value in distinct])
    return rounded[which].reshape(np.shape(values))
