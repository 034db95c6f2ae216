"""A set of factors, and the translation between their settings and the coded scale."""

from __future__ import annotations

import copy
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import TypeAlias

import numpy as np
import pandas as pd

from .. import _checks
from .._numeric import Floats, Term
from .._text import tidy
from ..errors import InputError
from .factors import Factor, kind_of
from .kinds import Kind, Levels, Value, significant

Settings: TypeAlias = pd.DataFrame | pd.Series | Mapping[str, Value | Sequence[Value]]


class FactorSpace:
    """Each factor is coded from −1 to 1 over its *span*, which is all that it has ever covered.

    A span differs from its factor only after a study has changed course.
    """

    def __init__(self, factors: Iterable[Factor], spans: Iterable[Factor] = ()) -> None:
        self.factors = tuple(factors)
        self.names = [factor.name for factor in self.factors]
        repeated = [name for name, n in Counter(map(tidy, self.names)).items() if n > 1]
        if repeated:
            raise InputError(f"Duplicate factor names: {_checks.listing(map(repr, repeated))}.")
        self._place = {name: j for j, name in enumerate(self.names)}
        wider = {span.name: span for span in spans}
        self.spans = tuple(wider.get(factor.name, factor) for factor in self.factors)
        self.kinds = tuple(map(_kind_within, self.factors, self.spans))
        self.categorical = [j for j, kind in enumerate(self.kinds) if kind.labels]
        table = np.array([*map(_landmarks, self.factors, self.spans, self.kinds)]).reshape(-1, 4)
        self.low, self.high, self.middle, self.default = table.T
        self._logged = [j for j, span in enumerate(self.spans) if span.scale == "log"]
        # A run that was made at zero, before the scale became a log, sits at the span's low end.
        self._zeros = [
            1e-300 if self.spans[j] == self.factors[j] else self.low[j] for j in self._logged
        ]
        self._origin = self._stretched(self.low)
        self._width = self._stretched(self.high) - self._origin
        self.listed: Floats | None = None  # Settings that must decode to every last digit.

    def __len__(self) -> int:
        return len(self.factors)

    def __iter__(self) -> Iterator[Factor]:
        return iter(self.factors)

    def __getitem__(self, positions: Iterable[int]) -> FactorSpace:
        return FactorSpace((self.factors[j] for j in positions), self.spans)

    def changed(self, factor: Factor) -> FactorSpace:
        """With this factor in place of the one of its name, or added at the end."""
        if factor.name not in self._place:
            return FactorSpace([*self.factors, factor], self.spans)
        j = self._place[factor.name]
        factors = [*self.factors[:j], factor, *self.factors[j + 1 :]]
        return FactorSpace(factors, [*self.spans, _span(self.spans[j], factor)])

    def with_listed(self, settings: Floats) -> FactorSpace:
        space = copy.copy(self)
        space.listed = settings
        vars(space).pop("_listed_codes", None)
        return space

    @cached_property
    def _listed_codes(self) -> list[tuple[Floats, Floats]]:
        """By factor: the listed settings' codes, in rising order, and those settings."""
        if self.listed is None:
            return []
        ordered = np.sort(self.listed, axis=0)
        return list(zip(self.encode(ordered).T.copy(), ordered.T, strict=True))

    def named(self, positions: Iterable[int]) -> list[str]:
        return [self.names[j] for j in positions]

    def positions(self, names: str | Iterable[str], argument: str) -> list[int]:
        if not isinstance(names, Iterable):
            raise _checks.refusal(argument, "factor names", names)
        names = [names] if isinstance(names, str) else list(names)
        for name in names:
            if not isinstance(name, str) or name not in self._place:
                hint = _checks.suggestion(name, self.names)
                raise InputError(f"{argument}: there is no factor named {name!r}.{hint}")
        return list(dict.fromkeys(self._place[name] for name in names))

    def _stretched(self, settings: Floats) -> Floats:
        if not self._logged:
            return settings
        stretched = np.array(settings, dtype=float)
        logged = stretched[..., self._logged]
        logged = np.where(logged <= 0, self._zeros, logged)
        stretched[..., self._logged] = np.log(logged)
        return stretched

    def encode(self, settings: Floats) -> Floats:
        """Rounding makes the coded value the same whatever the units."""
        return (2 * (self._stretched(settings) - self._origin) / self._width - 1).round(9) + 0.0

    def natural(self, coded: Floats) -> Floats:
        """The inverse of the coding, whether or not such settings are allowed."""
        settings = self._origin + (coded + 1) / 2 * self._width
        settings[..., self._logged] = np.exp(np.minimum(settings[..., self._logged], 700))
        return settings

    @cached_property
    def _landmarks(self) -> list[tuple[Floats, Floats]]:
        ends = np.array([(kind.low, kind.high) for kind in self.kinds], dtype=float).T
        same = np.array_equal(self.default, self.middle)  # Each one costs a pass over the runs.
        exact = np.array([*([] if same else [self.default]), self.middle, *ends])
        return list(zip(self.encode(exact), exact, strict=True))

    def decode(self, coded: Floats) -> Floats:
        """Settings come back as the user gave them, or would write them."""
        settings = np.full(coded.shape, np.nan)
        for code, exact in self._landmarks:
            settings = np.where(coded == code, exact, settings)
        for j, (codes, exact) in enumerate(self._listed_codes):
            place = np.minimum(np.searchsorted(codes, coded[..., j]), len(codes) - 1)
            settings[..., j] = np.where(
                codes[place] == coded[..., j], exact[place], settings[..., j]
            )
        rest = np.isnan(settings)
        if not rest.any():
            return settings
        natural = self.natural(coded)
        stepped = natural.copy()
        for j in np.unique(np.nonzero(rest)[-1]):
            kind = self.kinds[j]
            stepped[..., j] = kind.dialled(natural[..., j])
            natural[..., j] = natural[..., j] if kind.spacing == 0 else stepped[..., j]
        settings = np.where(rest & (self.encode(stepped) == coded), stepped, settings)
        rest = np.isnan(settings)
        short = np.where(rest, significant(np.where(rest, natural, 0), 8), settings)
        settings[rest] = significant(natural[rest], 15)
        return np.where(rest & (self.encode(short) == coded), short, settings)

    def values(self, setting: Floats) -> list[Value]:
        """One run's settings, as the user knows them."""
        values = setting.tolist()
        for j in self.categorical:
            values[j] = self.kinds[j].value(values[j])
        return values

    def frame(self, settings: Floats) -> pd.DataFrame:
        if not self.categorical:
            return pd.DataFrame(settings, columns=self._columns, copy=True)
        columns = dict(zip(self.names, settings.T, strict=True))
        for j in self.categorical:
            columns[self.names[j]] = [self.kinds[j].value(setting) for setting in settings[:, j]]
        return pd.DataFrame(columns)

    @cached_property
    def _columns(self) -> pd.Index:
        return pd.Index(self.names)

    def series(self, setting: Floats, name: str) -> pd.Series:
        kind = object if self.categorical else float
        return pd.Series(self.values(setting), self._columns, kind, name)

    def code_frame(self, frame: Settings, needed: Iterable[int] | None = None) -> Floats:
        """Coded rows for a DataFrame, Series or dict. Factors not ``needed`` may be left out."""
        frame = as_frame(frame)
        wanted = self.names if needed is None else self.named(needed)
        missing = [name for name in wanted if name not in frame.columns]
        if missing:
            raise InputError(f"The settings have no column for {_checks.listing(missing)}.")
        settings = np.tile(self.default, (len(frame), 1))
        for j, (name, kind) in enumerate(zip(self.names, self.kinds, strict=True)):
            if name in frame.columns:
                settings[:, j] = values = kind.settings(frame[name])
                zero = (values == 0) & (self.spans[j] != self.factors[j])
                unlogged = (j in self._logged) & (values <= 0) & ~zero
                bad = np.flatnonzero(~np.isfinite(values) | unlogged)
                if len(bad):
                    place, cell = f"{name!r} in row {bad[0] + 1}", frame[name].iloc[bad[0]]
                    raise _checks.refusal(place, "above 0" if kind.log else kind.expected, cell)
        return self.encode(settings)

    def labels(self, terms: Sequence[Term]) -> list[str]:
        """``Intercept``, ``a``, ``a:b`` and ``a^2``. Backticks tell apart any that look alike."""

        def label(term: Term, quote: str) -> str:
            names = [f"{quote}{self.names[j]}{quote}" for j in dict.fromkeys(term)]
            return f"{names[0]}^2" if len(names) < len(term) else ":".join(names) or "Intercept"

        plain = [label(term, "") for term in terms]
        uses = Counter(plain)
        return [
            label(t, "`") if uses[text] > 1 else text for t, text in zip(terms, plain, strict=True)
        ]


def as_frame(settings: Settings) -> pd.DataFrame:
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


def _span(before: Factor, factor: Factor) -> Factor:
    if before.categorical != factor.categorical:
        raise InputError(f"{factor.name!r} cannot change between numbers and levels.")
    if before.unit and factor.unit and before.unit != factor.unit:
        raise InputError(f"{factor.name!r} is in {before.unit}, and its unit cannot change.")
    if before.levels and factor.levels:
        levels = tuple(dict.fromkeys([*before.levels, *factor.levels]))
        if levels == factor.levels:
            return factor
        return Factor(factor.name, levels=levels, descriptors=_described(before, factor, levels))
    old, new = kind_of(before), kind_of(factor)
    if new.low <= old.low and old.high <= new.high:
        return factor
    low, high = min(old.low, new.low), max(old.high, new.high)
    return Factor(
        factor.name, low, high, unit=factor.unit, scale=factor.scale if low > 0 else "linear"
    )


def _described(before: Factor, factor: Factor, levels: Sequence[Value]) -> pd.DataFrame | None:
    """A level that is no longer in use keeps what was known of it."""
    old, new = before.descriptors, factor.descriptors
    index = pd.Index(levels, dtype=object)
    if new is None:
        return None if old is None else old.reindex(index)
    if old is not None and old.columns.is_unique:
        gone = old[~old.index.isin(new.index)]
        new = pd.concat([new, gone.reindex(columns=new.columns)])
    return new.reindex(index)


def _kind_within(factor: Factor, span: Factor) -> Kind:
    """Levels keep their positions in the span, so that earlier runs keep their meaning."""
    if span.levels is None:
        return kind_of(factor)
    place = {level: i for i, level in enumerate(span.levels)}
    places = sorted(place[level] for level in factor.levels or ())
    return Levels(tuple(places), labels=tuple(span.levels))


def _landmarks(factor: Factor, span: Factor, kind: Kind) -> tuple[float, ...]:
    whole, middle = kind if span is factor else kind_of(span), kind.middle
    default = kind.labels.index(factor.default) if kind.labels else factor.default
    return whole.low, whole.high, kind.low if middle is None else middle, float(default or 0)
