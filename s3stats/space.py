"""A set of factors, and the translation between natural units and the coded scale.

A *setting* is a row of floats in natural units, in which a categorical factor is −1 or +1.
"""

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from . import _checks
from ._numeric import Floats
from .errors import InputError
from .factors import MAX_FACTORS, Factor, fold, tidy
from .region import Region
from .surface.terms import Term

RESERVED = ("run", "round", "stage")


class FactorSpace:
    def __init__(self, factors: Iterable[Factor]) -> None:
        self.factors = tuple(factors)
        self.names = [factor.name for factor in self.factors]
        repeated = [name for name, n in Counter(map(tidy, self.names)).items() if n > 1]
        if repeated:
            raise InputError(f"Duplicate factor names: {_checks.listing(map(repr, repeated))}.")
        self._place = {name: j for j, name in enumerate(self.names)}
        self.categorical = [j for j, factor in enumerate(self.factors) if factor.categorical]
        table = np.array([_landmarks(factor) for factor in self.factors]).reshape(-1, 5).T
        self.low, self.high, self.middle, self.default, self.step = table

    @classmethod
    def of(cls, factors: Any) -> "FactorSpace":
        """From a count, names, Factors, a dict of ranges, a DataFrame or a file."""
        if isinstance(factors, FactorSpace):
            return factors
        if isinstance(factors, str | os.PathLike | pd.DataFrame):
            from .tabular.factor_table import read_factors

            return cls(read_factors(factors))
        if _checks.is_number(factors):
            p = _checks.count("The number of factors", factors, 1, MAX_FACTORS)
            factors = [f"x{j}" for j in range(1, p + 1)]
        if isinstance(factors, set | frozenset) or not hasattr(factors, "__len__"):
            allowed = "a count, a list of names or Factors, a dict of ranges, a DataFrame or a path"
            raise _checks.refusal("factors", allowed, factors)
        _checks.count("The number of factors", len(factors), 1, MAX_FACTORS)
        if isinstance(factors, Mapping):
            return cls(_from_pair(name, pair) for name, pair in factors.items())
        return cls(item if isinstance(item, Factor) else Factor(item, -1, 1) for item in factors)

    def __len__(self) -> int:
        return len(self.factors)

    def __iter__(self) -> Iterator[Factor]:
        return iter(self.factors)

    def __getitem__(self, positions: Iterable[int]) -> "FactorSpace":
        return FactorSpace(self.factors[j] for j in positions)

    def named(self, positions: Iterable[Any]) -> list[str]:
        return [self.names[j] for j in positions]

    def positions(self, names: Any, argument: str) -> list[int]:
        if not isinstance(names, Iterable):
            raise _checks.refusal(argument, "factor names", names)
        names = [names] if isinstance(names, str) else list(names)
        for name in names:
            if not isinstance(name, str) or name not in self._place:
                hint = _checks.suggestion(name, self.names)
                raise InputError(f"{argument}: there is no factor named {name!r}.{hint}")
        return list(dict.fromkeys(self._place[name] for name in names))

    def refuse_clashes(self, *columns: str) -> None:
        """Sheets match headers in any letter case, so clashes are judged that way."""
        taken: dict[str, str] = {}
        for name in (*RESERVED, *columns):
            if fold(name) in taken:
                raise InputError(
                    f"The name {name!r} clashes with the column {taken[fold(name)]!r}."
                )
            taken[fold(name)] = name
        for name in self.names:
            if fold(name) in taken:
                raise InputError(
                    f"The factor name {name!r} clashes with the column {taken[fold(name)]!r}. "
                    "Rename one of them."
                )

    @cached_property
    def region(self) -> Region:
        width = (self.high - self.low) / 2
        direction = np.array([factor.direction or 0 for factor in self.factors], dtype=float)
        step = np.minimum((self.step / width).round(12), 2)
        step[self.middle == self.low] = 2
        return Region(self.encode(self.default), self.encode(self.middle), step, direction)

    def encode(self, settings: Floats) -> Floats:
        """Rounding makes the coded value the same whatever the units."""
        return (2 * (settings - self.low) / (self.high - self.low) - 1).round(9) + 0.0

    def decode(self, coded: Floats) -> Floats:
        """The ends, midpoint and default come back exactly as the user gave them."""
        region = self.region
        settings = np.where(coded == region.default, self.default, np.nan)
        settings = np.where(coded == region.middle, self.middle, settings)
        settings = np.where(coded == -1, self.low, np.where(coded == 1, self.high, settings))
        rest = np.isnan(settings)
        if rest.any():
            offset, step = (coded + 1) / 2 * (self.high - self.low), self.step
            offset = np.where(
                step > 0, np.rint(offset / np.where(step > 0, step, 1)) * step, offset
            )
            settings[rest] = [float(f"{value:.15g}") for value in (self.low + offset)[rest]]
        return settings

    def value(self, j: int, setting: float) -> Any:
        """One entry of a setting, as the user knows it."""
        levels = self.factors[j].levels
        return float(setting) if levels is None else levels[int(setting > 0)]

    def frame(self, settings: Floats) -> pd.DataFrame:
        frame = pd.DataFrame(settings, columns=self._columns, copy=True)
        if not self.categorical:
            return frame
        columns = dict(zip(self.names, settings.T, strict=True))
        for j in self.categorical:
            columns[self.names[j]] = [self.value(j, setting) for setting in settings[:, j]]
        return pd.DataFrame(columns)

    @cached_property
    def _columns(self) -> pd.Index:
        return pd.Index(self.names)

    def series(self, setting: Floats, name: str) -> pd.Series:
        values = [self.value(j, entry) for j, entry in enumerate(setting)]
        return pd.Series(values, self._columns, object if self.categorical else float, name)

    def code_frame(self, frame: Any, needed: Iterable[int] | None = None) -> Floats:
        """Coded rows for a DataFrame, Series or dict. Factors not ``needed`` may be left out."""
        frame = as_frame(frame)
        wanted = self.names if needed is None else self.named(needed)
        missing = [name for name in wanted if name not in frame.columns]
        if missing:
            raise InputError(f"The settings have no column for {_checks.listing(missing)}.")
        settings = np.tile(self.default, (len(frame), 1))
        for j, factor in enumerate(self.factors):
            if factor.name in frame.columns:
                settings[:, j] = _column_settings(factor, frame[factor.name])
        return self.encode(settings)

    def labels(self, terms: Sequence[Term]) -> list[str]:
        """``Intercept``, ``a``, ``a:b`` and ``a^2``. Backticks tell apart any that look alike."""

        def label(term: Term, quote: str) -> str:
            names = [f"{quote}{self.names[j]}{quote}" for j in dict.fromkeys(term)]
            return ":".join(names) + "^2" * (len(names) < len(term)) or "Intercept"

        plain = [label(term, "") for term in terms]
        uses = Counter(plain)
        return [
            label(t, "`") if uses[text] > 1 else text for t, text in zip(terms, plain, strict=True)
        ]


def as_frame(settings: Any) -> pd.DataFrame:
    if isinstance(settings, pd.Series):
        settings = settings.to_dict()
    if isinstance(settings, Mapping):
        single = not any(np.ndim(value) for value in settings.values())
        settings = pd.DataFrame([settings] if single else settings)
    if not isinstance(settings, pd.DataFrame):
        raise _checks.refusal("The settings", "a DataFrame, Series or dict", settings)
    if not settings.columns.is_unique:
        twice = settings.columns[settings.columns.duplicated()]
        raise InputError(f"The settings have more than one column named {twice[0]!r}.")
    return settings


def _column_settings(factor: Factor, column: pd.Series) -> Floats:
    if factor.levels is None:
        values = pd.to_numeric(column, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
        allowed = "a finite number"
    else:
        codes = dict(zip(factor.levels, (-1.0, 1.0), strict=True))
        codes |= {str(level): code for level, code in codes.items()}
        values = np.array([codes.get(value, np.nan) for value in column])
        allowed = " or ".join(map(repr, factor.levels))
    for row in np.flatnonzero(~np.isfinite(values))[:1]:
        raise _checks.refusal(f"{factor.name!r} in row {row + 1}", allowed, column.iloc[row])
    return values


def _landmarks(factor: Factor) -> tuple[float, ...]:
    if factor.levels is not None:
        return -1, 1, -1, 1 if factor.default == factor.levels[1] else -1, 2.0
    middle = factor.midpoint
    middle = factor.low if middle is None else middle
    return factor.low, factor.high, middle, factor.default, factor.step or 0.0


def _from_pair(name: str, pair: Any) -> Factor:
    if isinstance(pair, str | set | dict) or not hasattr(pair, "__len__") or len(pair) != 2:
        raise _checks.refusal(f"The range of {name!r}", "a pair (low, high)", pair)
    if all(isinstance(end, str | bool) for end in pair):
        return Factor(name, levels=pair)
    return Factor(name, *pair)
