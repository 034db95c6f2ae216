"""Linear constraints written as text. They are parsed, never evaluated."""

import math
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from ..errors import InputError, warn
from .tokens import (
    MOST_READINGS,
    Token,
    Units,
    Vocabulary,
    plain_tokens,
    unreadable,
    with_plain_signs,
)
from .units import same_unit

MAX_CHARACTERS, MAX_DEPTH = 2000, 20

_COMPARISONS = ("<=", ">=", "==", "=", "<", ">")


@dataclass(frozen=True)
class Comparison:
    """Says that the weighted sum is equal to, at most, or less than ``limit``."""

    weights: dict[str, float]
    relation: str
    limit: float

    def __str__(self) -> str:
        terms = " + ".join(f"{weight:g} * `{name}`" for name, weight in self.weights.items())
        return f"{terms.replace('+ -', '- ')} {self.relation} {self.limit + 0:g}"


class _Sum(NamedTuple):
    weights: dict[str, float]  # By name. The constant is under "".
    amounts: tuple[Token, ...] = ()  # The numbers in it that have a unit.

    @property
    def constant(self) -> bool:
        return not any(self.weights)

    @property
    def percentage(self) -> bool:
        return self.constant and any(same_unit(amount.unit, "%") for amount in self.amounts)

    def plus(self, other: "_Sum", weight: float) -> "_Sum":
        a, b = self.weights, other.weights
        weights = {name: a.get(name, 0.0) + weight * b.get(name, 0.0) for name in a | b}
        return _Sum(weights, self.amounts + other.amounts)

    def times(self, weight: float) -> "_Sum":
        return _Sum({}).plus(self, weight)


def parse_linear(text: str, units: Units) -> list[Comparison]:
    """A chain such as ``1 <= a + b <= 2`` gives a comparison for each link.

    ``units`` has every factor's name. Text that plain arithmetic can read always has that meaning.
    """
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"it is longer than the limit of {MAX_CHARACTERS:,} characters.")
    text, plain = with_plain_signs(text), None
    with suppress(InputError):
        found = _Parser(text, plain_tokens(text), units, implied=False).comparisons()
        plain = found if all(name in units for link in found for name in link.weights) else None
    if plain is None:
        first, *others = _meanings(text, units)
        if others:
            raise InputError(
                f"it could mean {_shown(first)}, or {_shown(others[0])}. Write the one that you "
                "mean."
            )
        return first
    if any(not name.isidentifier() and name in text for name in units):
        with suppress(InputError):
            for other in [meaning for meaning in _meanings(text, units) if meaning != plain][:1]:
                warn(
                    f"The constraint {text!r} was read as {_shown(plain)}. Did you mean "
                    f"{_shown(other)}? Write the one that you mean."
                )
    return plain


def _shown(meaning: list[Comparison]) -> str:
    return " and ".join(map(str, meaning))


def _meanings(text: str, units: Units) -> list[list[Comparison]]:
    readings = Vocabulary(units).readings(text)
    if len(readings) > MOST_READINGS:
        raise InputError("it can be read in too many ways. Put the names in `backticks`.")
    meanings: list[list[Comparison]] = []
    errors = []
    for tokens in readings:
        parser = _Parser(text, tokens, units, implied=True)
        try:
            if (meaning := parser.comparisons()) not in meanings:
                meanings.append(meaning)
        except InputError as error:
            errors.append((len(parser.rest), error))
    if not meanings:
        raise min(errors, key=lambda pair: pair[0])[1]
    return meanings


class _Parser:
    def __init__(self, text: str, tokens: list[Token], units: Units, implied: bool) -> None:
        self._text, self._units, self.rest = text, units, tokens[::-1]
        self._implied = implied  # Whether "2 a" is a product.
        self._after_number = False

    def comparisons(self) -> list[Comparison]:
        sides, relations = [self._sum(0)], []
        while relation := self._take(*_COMPARISONS):
            relations.append(relation)
            sides.append(self._sum(0))
        if self.rest or not relations:
            raise self._stuck()
        links = zip(pairwise(sides), relations, strict=True)
        return [self._compare(*pair, relation) for pair, relation in links]

    def _compare(self, left: _Sum, right: _Sum, relation: str) -> Comparison:
        difference, amounts = right.plus(left, -1) if ">" in relation else left.plus(right, -1)
        if not all(map(math.isfinite, difference.values())):
            raise InputError("a number in it is too large.")
        weights = {name: weight for name, weight in difference.items() if name and weight}
        if not weights:
            raise InputError("it depends on no factor.")
        for amount in amounts:
            self._check_unit(amount, list(weights))
        relation = "==" if relation == "=" else relation.replace(">", "<")
        return Comparison(weights, relation, -difference.get("", 0.0))

    def _check_unit(self, amount: Token, names: list[str]) -> None:
        written = self._text[amount.start : amount.end]
        stated = {name: unit for name in names if (unit := self._units[name])}
        for name, unit in stated.items():
            if not same_unit(unit, amount.unit):
                raise InputError(
                    f"{written!r} is not in {unit}, the unit of {name!r}. Units are not converted: "
                    "write the number that goes with the factors' own, without a unit."
                )
        if stated:
            return
        if same_unit(amount.unit, "%"):
            raise InputError(
                f"{written!r} could mean {amount.number:g} or {amount.number / 100:g}, since "
                f"{names[0]!r} has no unit. Write the plain number."
            )
        raise InputError(f"it has {written!r}, but {names[0]!r} has no unit. Leave the unit out.")

    def _stuck(self) -> InputError:
        return unreadable(self._text, self.rest[-1].start if self.rest else len(self._text))

    def _take(self, *signs: str) -> str:
        if not self.rest or self.rest[-1].sign not in signs:
            return ""
        self._after_number = False
        return self.rest.pop().sign

    def _sum(self, depth: int) -> _Sum:
        total = self._product(depth)
        while sign := self._take("+", "-"):
            total = total.plus(self._product(depth), -1 if sign == "-" else 1)
        return total

    def _implied_product(self) -> str:
        follows = self.rest and (self.rest[-1].name or self.rest[-1].sign == "(")
        return "*" if self._implied and self._after_number and follows else ""

    def _product(self, depth: int) -> _Sum:
        left = self._atom(depth)
        while sign := self._take("*", "/") or self._implied_product():
            right = self._atom(depth)
            if sign == "*" and (not right.constant or (left.constant and not left.amounts)):
                left, right = right, left
            if not right.constant:
                raise InputError("it is not linear: factors cannot multiply or divide each other.")
            left = self._scaled(left, right, sign)
        return left

    def _scaled(self, left: _Sum, by: _Sum, sign: str) -> _Sum:
        weight = by.weights[""]
        if by.percentage and not left.constant:  # Such as 10% of the resin.
            weight /= 100
        elif by.amounts or left.percentage:
            amount = (by.amounts or left.amounts)[0]
            written = self._text[amount.start : amount.end]
            raise InputError(f"{written!r} is part of a product. Write it as a plain number.")
        if sign == "/" and not weight:
            raise InputError("it divides by zero.")
        return left.times(weight if sign == "*" else 1 / weight)

    def _atom(self, depth: int) -> _Sum:
        if depth > MAX_DEPTH:
            raise InputError(f"it is nested more deeply than the limit of {MAX_DEPTH}.")
        if sign := self._take("+", "-"):
            return self._atom(depth + 1).times(-1 if sign == "-" else 1)
        if self._take("("):
            inner = self._sum(depth + 1)
            if not self._take(")"):
                raise self._stuck()
            return inner
        if not self.rest or self.rest[-1].sign:
            raise self._stuck()
        token = self.rest.pop()
        self._after_number = not token.name
        if token.name:
            return _Sum({token.name: 1.0})
        return _Sum({"": token.number}, (token,) if token.unit else ())
