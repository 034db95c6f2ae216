"""One experimental factor, in the user's own units."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from . import _checks
from .errors import InputError

MAX_FACTORS = 5000

_DIRECTIONS = {"+": 1, "up": 1, "positive": 1, "-": -1, "down": -1, "negative": -1, 1: 1, -1: -1}
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def tidy(text: Any) -> str:
    """Text without the differences that nobody can see."""
    visible = re.sub("[\u200b\ufeff]", "", str(text))
    return " ".join(unicodedata.normalize("NFC", visible).split())


def fold(text: Any) -> str:
    """Text as it is compared when it was typed again: case and typography do not count."""
    return unicodedata.normalize("NFKC", tidy(text)).replace("−", "-").replace("’", "'").casefold()


def check_text(name: str, value: Any) -> str:
    if not isinstance(value, str) or not tidy(value) or _CONTROL.search(value):
        raise _checks.refusal(name, "text on one line", value)
    return str(value)


@dataclass(frozen=True, repr=False)
class Factor:
    """A continuous factor with a range, or a categorical one with two levels.

    Parameters
    ----------
    name : str
    low, high : float
        The range, in natural units.
    unit : str, optional
    default : float or level, optional
        Where the factor sits when it is out of play: otherwise the midpoint or the first level.
    step : float, optional
        Settings are ``low`` plus whole steps, or ``high``.
    levels : pair, optional
        Two labels, in place of a range. They are coded −1 and +1.
    direction : {1, -1}, optional
        Whether raising the factor, or its second level, is expected to raise the response or
        to lower it. This does not depend on the goal.

    Examples
    --------
    >>> Factor("temp", 150, 200, unit="°C", step=5).default
    175.0
    >>> Factor("supplier", levels=("A", "B")).default
    'A'
    """

    name: str
    low: Any = None
    high: Any = None
    _: KW_ONLY
    unit: str | None = None
    default: Any = None
    step: float | None = None
    levels: Sequence[Any] | None = None
    direction: int | None = None

    def __post_init__(self) -> None:
        self._set("name", check_text("A factor's name", self.name))
        try:
            self._set("unit", None if self.unit in (None, "") else check_text("unit", self.unit))
            self._check_direction()
            if self.levels is None:
                self._check_range()
            else:
                self._check_levels()
        except InputError as error:
            raise InputError(f"Factor {self.name!r}: {error}") from None

    def __repr__(self) -> str:
        return f"Factor({', '.join(f'{key}={value!r}' for key, value in self._stated().items())})"

    @property
    def categorical(self) -> bool:
        return self.levels is not None

    @property
    def midpoint(self) -> float | None:
        """The allowed setting nearest the centre; ``None`` if only the two ends are allowed."""
        if self.categorical:
            return None
        low, high = _exact(self.low), _exact(self.high)
        if self.step is None:
            return float((low + high) / 2)
        steps = round((high - low) / _exact(self.step), 9)
        if steps <= 1:
            return None
        return float(low + max(int(steps / 2 + Decimal("0.499999")), 1) * _exact(self.step))

    def _stated(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if value is not None}

    def _set(self, name: str, value: Any) -> None:
        object.__setattr__(self, name, value)

    def _check_direction(self) -> None:
        key = fold(self.direction) if isinstance(self.direction, str) else self.direction
        if key is not None and not any(key == known for known in (0, *_DIRECTIONS)):
            raise _checks.refusal("direction", "1 (or '+', 'up') or -1 (or '-', 'down')", key)
        self._set("direction", _DIRECTIONS.get(key))

    def _check_range(self) -> None:
        if self.low is None and self.high is None:
            raise InputError("give low and high, or two levels.")
        low, high = _checks.number("low", self.low), _checks.number("high", self.high)
        if low >= high:
            raise InputError(f"low ({low:.15g}) must be less than high ({high:.15g}).")
        if not 1e-13 * max(abs(low), abs(high)) < high - low < 1e300:
            raise InputError(f"the range from {low!r} to {high!r} cannot be held precisely.")
        self._set("low", low)
        self._set("high", high)
        if self.step is not None:
            self._set("step", _checks.number("step", self.step))
            if not 0 < self.step <= (high - low) * (1 + 1e-9):
                raise _checks.refusal("step", f"above 0 and at most {high - low:.15g}", self.step)
        if self.default is None:
            self._set("default", low if self.midpoint is None else self.midpoint)
        self._set("default", _checks.number("default", self.default))
        if not low <= self.default <= high:
            raise _checks.refusal("default", f"between {low:.15g} and {high:.15g}", self.default)

    def _check_levels(self) -> None:
        if any(value is not None for value in (self.low, self.high, self.step)):
            raise InputError("a factor with levels takes no low, high or step.")
        given: Any = self.levels
        if isinstance(given, str | set | dict) or not hasattr(given, "__len__") or len(given) != 2:
            raise _checks.refusal("levels", "a pair, such as ('A', 'B')", given)
        levels = tuple(level.item() if isinstance(level, np.generic) else level for level in given)
        for level in levels:
            if not isinstance(level, bool) and not _checks.is_number(level):
                check_text("A level that is not a number", level)
        if levels[0] == levels[1] or tidy(levels[0]) == tidy(levels[1]):
            raise InputError(f"its two levels are the same, {levels[0]!r}.")
        if self.default is not None and self.default not in levels:
            raise _checks.refusal("default", f"{levels[0]!r} or {levels[1]!r}", self.default)
        self._set("levels", levels)
        self._set("default", levels[self.default == levels[1]])


def _exact(value: float) -> Decimal:
    """The decimal that the user typed, so that the midpoint of 0.1 and 0.2 is 0.15."""
    return Decimal(repr(value))
