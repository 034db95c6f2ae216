"""Constraints as users state them, and the rules on settings that they stand for."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .. import _checks
from .._numeric import Floats, Mask
from .._text import check_text, fold
from ..errors import InputError
from .curved import Curve, check_divisors, straightened
from .ingredients import Few
from .kinds import Value
from .parser import Comparison, parse
from .space import FactorSpace

MAX_CONSTRAINTS = 200
_STRICTLY = 1e-5  # The margin, as a share of the sum's range, by which "<" must hold.
_AT_MOST = re.compile(r"\s*at\s+most\s+([0-9]{1,6})\s+of\b:?(.*)", re.IGNORECASE | re.DOTALL)
_ABSENT = ("no", "none", "off", "absent", "without", "false", "0", "0.0", "-")


@dataclass(frozen=True)
class Mixture:
    """Factors that always add up to a total. Their ranges are their bounds.

    Examples
    --------
    >>> print(Mixture(["flour", "sugar", "fat"], total=100))
    flour + sugar + fat = 100
    """

    components: Sequence[str]
    total: float = 1.0

    def __post_init__(self) -> None:
        names = _components("A mixture", self.components)
        if _checks.number("total", self.total) <= 0:
            raise _checks.refusal("total", "above 0", self.total)
        vars(self).update(components=names, total=float(self.total))

    def __str__(self) -> str:
        return f"{' + '.join(self.components)} = {self.total:g}"


@dataclass(frozen=True)
class AtMost:
    """No run has more than ``count`` of these ingredients. The others are at their lowest.

    They may be the components of a mixture.

    Examples
    --------
    >>> print(AtMost(["Ni", "Fe", "Co", "Mn"], 2))
    at most 2 of Ni, Fe, Co, Mn
    """

    components: Sequence[str]
    count: int

    def __post_init__(self) -> None:
        names = _components("AtMost", self.components)
        vars(self).update(components=names, count=_checks.count("AtMost's count", self.count))

    def __str__(self) -> str:
        return f"at most {self.count} of {', '.join(self.components)}"


def _components(owner: str, given: object) -> tuple[str, ...]:
    if not isinstance(given, list | tuple | np.ndarray | pd.Index) or len(given) < 2:
        raise _checks.refusal(f"{owner}'s components", "two or more factor names", given)
    names = tuple(check_text(f"{owner}'s component", name) for name in given)
    if len(set(names)) < len(names):
        raise InputError(f"{owner} names one of its components twice.")
    return names


@dataclass(frozen=True, init=False)
class Forbid:
    """A combination that must not be run: every named factor at one of the values given for it.

    Examples
    --------
    >>> print(Forbid(solvent="water", base=["NaH", "BuLi"]))
    not solvent = water with base = NaH or BuLi
    """

    combination: tuple[tuple[str, tuple[Value, ...]], ...]

    def __init__(
        self,
        combination: Mapping[str, Value | Sequence[Value]] | None = None,
        /,
        **named: Value | Sequence[Value],
    ) -> None:
        if combination is not None and not isinstance(combination, Mapping):
            raise _checks.refusal("A forbidden combination", "a dict by factor name", combination)
        entries = []
        for name, given in {**(combination or {}), **named}.items():
            values = given if isinstance(given, list | tuple | np.ndarray) else [given]
            plain = tuple(v.item() if isinstance(v, np.generic) else v for v in values)
            if not plain or not all(isinstance(value, str | int | float) for value in plain):
                raise _checks.refusal(f"Forbid: {name}", "a value, or a list of them", given)
            entries.append((check_text("A factor's name", name), plain))
        if not entries:
            raise InputError("Forbid names no factor.")
        vars(self).update(combination=tuple(entries))

    def __str__(self) -> str:
        parts = (f"{name} = {' or '.join(map(str, values))}" for name, values in self.combination)
        return "not " + " with ".join(parts)


Constraint = str | Mixture | Forbid | AtMost
Constraints = Constraint | Sequence[Constraint] | None


@dataclass(frozen=True)
class Inequality:
    """The weighted sum of some settings is at most ``limit``, or equal to it."""

    source: Constraint
    columns: list[int]
    weights: Floats
    limit: float
    equal: bool
    slack: float  # For rounding errors.

    def excess(self, settings: Floats) -> Floats:
        """How far the sum must fall, or rise if negative. Zero where the rule holds."""
        over = settings[:, self.columns] @ self.weights - self.limit
        return np.where((np.abs(over) if self.equal else over) > self.slack, over, 0.0)

    def holds(self, settings: Floats) -> np.ndarray:
        return self.excess(settings) == 0

    def tangent(self, settings: Floats) -> tuple[Floats, Floats]:
        return settings[:, self.columns] @ self.weights - self.limit, self.weights


@dataclass(frozen=True)
class Exclusion:
    """Some factors may not all be at one of their ``banned`` settings."""

    source: Constraint
    columns: list[int]
    banned: list[Floats]

    def holds(self, settings: Floats) -> np.ndarray:
        pairs = zip(self.columns, self.banned, strict=True)
        hits = [np.isclose(settings[:, j, None], at, 1e-9, 0).any(axis=1) for j, at in pairs]
        return ~np.logical_and.reduce(hits)


Rule = Inequality | Exclusion | Curve | Few


def satisfied(rules: Sequence[Rule], settings: Floats) -> Mask:
    return np.logical_and.reduce(
        [np.ones(len(settings), bool), *(r.holds(settings) for r in rules)]
    )


def as_constraints(given: Constraints) -> tuple[Constraint, ...]:
    items: Sequence = [] if given is None else given if isinstance(given, list | tuple) else [given]
    _checks.count("The number of constraints", len(items), 0, MAX_CONSTRAINTS)
    for item in items:
        if not isinstance(item, Constraint):
            raise _checks.refusal("Each constraint", "text, a Mixture, a Forbid or an AtMost", item)
    return tuple(items)


def rules_of(constraint: Constraint, space: FactorSpace) -> list[Rule]:
    try:
        if isinstance(constraint, Forbid):
            return [_exclusion(constraint, space)]
        if isinstance(constraint, Mixture):
            total = Comparison(dict.fromkeys(constraint.components, 1.0), "==", constraint.total)
            return [_inequality(constraint, total, space)]
        if isinstance(constraint, AtMost):
            return _few(constraint, constraint, space)
        if worded := _AT_MOST.fullmatch(constraint):
            return _few(constraint, AtMost(_listed(worded[2], space), int(worded[1])), space)
        links = parse(constraint, {factor.name: factor.unit for factor in space})
        return [_comparison(constraint, link, space) for link in links]
    except InputError as error:
        cause = str(error).removeprefix(": ")
        raise InputError(f"The constraint {str(constraint)[:80]!r}: {cause}") from None


def _numeric_columns(comparison: Comparison, space: FactorSpace) -> list[int]:
    columns = space.positions(comparison.formula.names, "")
    if worded := space.named(j for j in columns if j in space.categorical):
        raise InputError(f"{worded[0]!r} has levels, which cannot be added up. Use Forbid.")
    return columns


def _comparison(source: str, comparison: Comparison, space: FactorSpace) -> Inequality | Curve:
    columns, formula = _numeric_columns(comparison, space), comparison.formula
    ranges = {space.names[j]: (space.kinds[j].low, space.kinds[j].high) for j in columns}
    check_divisors(formula, ranges)
    if (straight := straightened(comparison, ranges)).linear:
        return _inequality(source, straight, space)
    widths = (space.high - space.low)[columns]
    return Curve(source, columns, formula.names, formula, comparison.relation, widths)


def _listed(text: str, space: FactorSpace) -> list[str]:
    """Names with semicolons between them, or else commas. A name may have a comma of its own."""
    by_fold = {fold(name): name for name in space.names}
    known = sorted(map(re.escape, space.names), key=len, reverse=True)
    end = ";" if ";" in text else ","
    pattern = rf"\s*(?:and\s+)?`?((?:{'|'.join(known)})|[^{end}]+?)`?\s*(?:{end}|\sand\s|$)"
    names = re.findall(pattern, text.strip())
    return [name if name in space.names else by_fold.get(fold(name), name) for name in names]


def _few(source: Constraint, limit: AtMost, space: FactorSpace) -> list[Rule]:
    columns = space.positions(limit.components, "")
    for j in columns:
        name, kind = space.names[j], space.kinds[j]
        if space.factors[j].measured:
            raise InputError(f"{name!r} is measured, so it cannot be left out of a run.")
        if kind.labels and fold(kind.value(kind.low)) not in _ABSENT:
            raise InputError(f"{name!r} has levels, so its first must be 'none' or 'no'.")
        if kind.low < 0:
            raise InputError(
                f"{name!r} goes below zero, so it is no amount. Let its range start where it is "
                "absent."
            )
    low, high = np.array([(space.kinds[j].low, space.kinds[j].high) for j in columns], float).T
    return [Few(source, columns, limit.count, low, high)] if limit.count < len(columns) else []


def _inequality(source: Constraint, comparison: Comparison, space: FactorSpace) -> Inequality:
    columns = _numeric_columns(comparison, space)
    if isinstance(source, Mixture) and (space.low[columns] < 0).any():
        raise InputError("a mixture's components cannot be negative.")
    read_off = space.named(j for j in columns if space.factors[j].measured)
    if isinstance(source, Mixture) and read_off:
        raise InputError(f"{read_off[0]!r} is measured, and a mixture's components must be set.")
    weights = np.array(list(comparison.weights.values()))
    spread = float(np.abs(weights) @ (space.high - space.low)[columns])
    slack = 2e-9 * spread + 1e-13 * float(np.abs(weights) @ np.abs(space.high)[columns])
    limit = comparison.limit - (_STRICTLY * spread if comparison.relation == "<" else 0)
    return Inequality(source, columns, weights, limit, comparison.relation == "==", slack)


def _exclusion(source: Forbid, space: FactorSpace) -> Exclusion:
    columns, banned = space.positions(dict(source.combination), ""), []
    for j, (name, values) in zip(columns, source.combination, strict=True):
        kind = space.kinds[j]
        if kind.spacing == 0 or len(kind.options(2002)) > 1001:
            raise InputError(
                f"{name!r} is continuous, so forbidding single values of it would change nothing. "
                "Give it values or a coarser step, or write an inequality."
            )
        settings = kind.settings(values)
        impossible = ~np.isclose(kind.nearest(np.nan_to_num(settings)), settings, 1e-9, 0)
        if space.spans[j] != space.factors[j]:  # It may have been possible before a change.
            impossible = np.isnan(settings)
        if impossible.any():
            raise InputError(f"{values[impossible.argmax()]!r} is no setting of {name!r} ({kind}).")
        banned.append(settings)
    return Exclusion(source, columns, banned)
