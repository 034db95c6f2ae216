"""One experimental factor, in the user's own units."""

from collections.abc import Sequence, Sized
from dataclasses import KW_ONLY, dataclass, field, fields
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .. import _checks
from .._text import check_text, fold, tidy
from ..errors import InputError
from .descriptors import Descriptors, descriptors_of
from .kinds import Kind, Levels, Listed, Measured, Range, Value

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

MAX_FACTORS, MAX_LEVELS, MAX_VALUES = 5000, 50, 1000
MAX_DESCRIBED_LEVELS = 1000

_DIRECTIONS = {"+": 1, "up": 1, "positive": 1, "-": -1, "down": -1, "negative": -1, 1: 1, -1: -1}


@dataclass(frozen=True, repr=False)
class Factor:
    """A factor with a range, with listed values, or with levels.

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
    levels : list, optional
        From 2 to 50 labels in no order, in place of a range, or up to 1,000 with descriptors. Two
        are coded −1 and +1.
    direction : {1, -1}, optional
        Whether raising the factor, or its second level, is expected to raise the (first) response
        or to lower it. This does not depend on the goal.
    values : list of float, optional
        The only numbers that can be set, in place of a range.
    scale : {"linear", "log"}
        With ``"log"``, equal ratios count as equal distances.
    hard : bool
        Hard to change, so that runs are grouped by its setting.
    measured : bool
        Read off for each run, and not set. Its range is what is expected, and no limit.
    descriptors : DataFrame, optional
        Numbers that describe each level, indexed by level. Columns may be many, correlated or
        constant, and may have gaps.

    Examples
    --------
    >>> Factor("temp", 150, 200, unit="°C", step=5).default
    175.0
    >>> Factor("supplier", levels=("A", "B")).default
    'A'
    >>> Factor("dose", 0.01, 100, scale="log").default
    1.0
    """

    name: str
    low: float | None = None
    high: float | None = None
    _: KW_ONLY
    unit: str | None = None
    default: Value | None = None
    step: float | None = None
    levels: Sequence[Value] | None = None
    direction: int | str | None = None
    values: Sequence[float] | None = None
    scale: str = "linear"
    hard: bool = False
    measured: bool = False
    descriptors: pd.DataFrame | None = field(default=None, compare=False)
    _descriptors: Descriptors | None = field(default=None, init=False)  # They can be compared.

    def __post_init__(self) -> None:
        name = check_text("A factor's name", self.name)
        try:
            self._set(
                name=name,
                unit=None if self.unit in (None, "") else check_text("unit", self.unit),
                scale=_checks.choice("scale", self.scale, ("linear", "log")),
                hard=_checks.flag("hard", self.hard),
                measured=_checks.flag("measured", self.measured),
            )
            if self.measured and self.hard:
                raise InputError("a measured factor is not set, so it cannot be hard to change.")
            self._check_direction()
            if self.levels is None:
                self._check_numbers()
            else:
                self._check_levels(self.levels)
        except InputError as error:
            raise InputError(f"Factor {name!r}: {error}") from None

    def __repr__(self) -> str:
        return f"Factor({', '.join(f'{key}={value!r}' for key, value in brief(self).items())})"

    @property
    def categorical(self) -> bool:
        return self.levels is not None

    @property
    def midpoint(self) -> float | None:
        """The allowed setting nearest the centre; ``None`` if only the two ends are allowed."""
        return kind_of(self).middle

    def _set(self, **values: object) -> None:
        vars(self).update(values)

    def _check_direction(self) -> None:
        if self.direction is None:
            return
        key = fold(self.direction) if isinstance(self.direction, str) else self.direction
        if not any(key == known for known in (0, *_DIRECTIONS)):
            raise _checks.refusal("direction", "1 (or '+', 'up') or -1 (or '-', 'down')", key)
        self._set(direction=_DIRECTIONS.get(key))

    def _check_numbers(self) -> None:
        if self.descriptors is not None:
            raise InputError("descriptors describe levels, and it has none.")
        if self.values is not None:
            self._check_values(self.values)
        if self.low is None and self.high is None:
            raise InputError("give low and high, or values, or levels.")
        low, high = _checks.number("low", self.low), _checks.number("high", self.high)
        if low >= high:
            raise InputError(f"low ({low:.15g}) must be less than high ({high:.15g}).")
        if not 1e-13 * max(abs(low), abs(high)) < high - low < 1e300:
            raise InputError(f"the range from {low!r} to {high!r} cannot be held precisely.")
        if self.scale == "log" and low <= 0:
            raise InputError(f"a log scale needs a range above 0; it starts at {low:.15g}.")
        step = None if self.step is None else _checks.number("step", self.step)
        if step is not None and not 0 < step <= (high - low) * (1 + 1e-9):
            raise _checks.refusal("step", f"above 0 and at most {high - low:.15g}", step)
        self._set(low=low, high=high, step=step)
        if self.default is None:
            self._set(default=low if (middle := self.midpoint) is None else middle)
            return
        default = _checks.number("default", self.default)
        if not low <= default <= high:
            raise _checks.refusal("default", f"between {low:.15g} and {high:.15g}", default)
        if self.values is not None and default not in self.values and not self.measured:
            raise _checks.refusal("default", str(kind_of(self)), default)
        self._set(default=default)

    def _check_values(self, given: Sequence[float]) -> None:
        _check_list("values", given, MAX_VALUES, "(90, 105, 120)")
        values = tuple(sorted(_checks.number("Each value", value) for value in given))
        if len(set(values)) < len(values):
            raise InputError("a value is listed twice.")
        ends = values[0], values[-1]
        if self.step is not None or (self.low, self.high) not in ((None, None), ends):
            raise InputError("a factor with values takes no low, high or step.")
        self._set(values=values, low=ends[0], high=ends[1])

    def _check_levels(self, given: Sequence[Value]) -> None:
        numeric = (self.low, self.high, self.step, self.values)
        if any(value is not None for value in numeric) or self.scale == "log":
            raise InputError("a factor with levels takes no low, high or step, values or scale.")
        most = MAX_LEVELS if self.descriptors is None else MAX_DESCRIBED_LEVELS
        if isinstance(given, list | tuple | pd.Index) and most < len(given) <= MAX_DESCRIBED_LEVELS:
            raise InputError(
                f"levels must be a list of 2 to {most}; got {len(given):,}. With descriptors, "
                f"there may be {MAX_DESCRIBED_LEVELS:,}."
            )
        _check_list("levels", given, most, "('A', 'B')")
        levels = tuple(level.item() if isinstance(level, np.generic) else level for level in given)
        seen: set[Value] = set()
        for level in levels:
            if not isinstance(level, bool) and not _checks.is_number(level):
                check_text("A level that is not a number", level)
            if level in seen or tidy(level) in seen:
                raise InputError(f"two levels are the same, {level!r}.")
            seen |= {level, tidy(level)}
        if self.direction and len(levels) > 2:
            raise InputError("a direction has no meaning for more than two levels.")
        self._set(levels=levels)
        if self.default is not None and self.default not in levels:
            raise _checks.refusal("default", kind_of(self).expected, self.default)
        self._set(default=levels[0 if self.default is None else levels.index(self.default)])
        if self.descriptors is not None:
            table = descriptors_of(self.descriptors, levels, self.name)
            self._set(descriptors=table.frame(), _descriptors=table)


def _check_list(name: str, given: object, most: int, example: str) -> None:
    ordered = isinstance(given, Sized) and not isinstance(given, str | set | frozenset | dict)
    if not ordered or not 2 <= len(given) <= most:  # type: ignore[arg-type]
        raise _checks.refusal(name, f"a list of 2 to {most:,}, such as {example}", given)


def kind_of(factor: Factor) -> Kind:
    if factor.levels is not None:
        return Levels(tuple(range(len(factor.levels))), labels=tuple(factor.levels))
    assert factor.low is not None and factor.high is not None
    if factor.measured:
        return Measured(factor.low, factor.high, log=factor.scale == "log")
    if factor.values is not None:
        return Listed(tuple(factor.values), factor.scale == "log")
    return Range(factor.low, factor.high, factor.step or 0.0, factor.scale == "log")


def descriptors_in(factor: Factor) -> Descriptors | None:
    return vars(factor).get("_descriptors")


def renamed(factor: Factor, name: str) -> Factor:
    """Much quicker than checking all the rest again."""
    twin = object.__new__(Factor)
    vars(twin).update(vars(factor), name=check_text("A factor's name", name))
    return twin


def stated(description: "DataclassInstance") -> dict[str, object]:
    """The arguments that would make this factor or response again, as JSON can hold them."""
    given = ((one, getattr(description, one.name)) for one in fields(description) if one.compare)
    arguments = {one.name: value for one, value in given if value != one.default}
    if (table := arguments.pop("_descriptors", None)) is not None:
        arguments["descriptors"] = table.packed
    return arguments


def brief(factor: Factor) -> dict[str, object]:
    """The same for people to read, with the descriptors in a few words."""
    table = descriptors_in(factor)
    return stated(factor) | ({} if table is None else {"descriptors": str(table)})
