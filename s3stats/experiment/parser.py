"""Constraints written as text. They are parsed, never evaluated."""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import partial, reduce
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..errors import InputError, warn
from .formula import OPERATIONS, Call, Formula, Part
from .tokens import (
    FUNCTIONS,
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
_MOST_NESTED = 100  # Calls within calls, which a long product also is.

_COMPARISONS = ("<=", ">=", "==", "=", "<", ">")


@dataclass(frozen=True)
class Comparison:
    """Says that the weighted sum is equal to, at most, or less than ``limit``."""

    weights: dict[Part, float]
    relation: str
    limit: float

    @property
    def formula(self) -> Formula:
        """By how much the sum exceeds the limit."""
        return Formula(tuple(self.weights.items()), -self.limit)

    @property
    def linear(self) -> bool:
        return not self.formula.calls

    def __str__(self) -> str:
        parts = (Formula(((part, 1),)) for part in self.weights)
        terms = " + ".join(
            f"{w:g} * {p}" for p, w in zip(parts, self.weights.values(), strict=True)
        )
        return f"{terms.replace('+ -', '- ')} {self.relation} {self.limit + 0:g}"


class _Sum(NamedTuple):
    weights: dict[Part, float]  # By name or call. The constant is under "".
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


def parse(text: str, units: Units) -> list[Comparison]:
    """A chain such as ``1 <= a + b <= 2`` gives a comparison for each link.

    ``units`` has every factor's name. Text that plain arithmetic can read always has that meaning.
    """
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"it is longer than the limit of {MAX_CHARACTERS:,} characters.")
    text, plain = with_plain_signs(text), None
    with suppress(InputError):
        found = _Parser(text, plain_tokens(text), units, implied=False).comparisons()
        known = all(name in units for link in found for name in link.formula.names)
        plain = found if known else None
    odd_names = any(not name.isidentifier() and name in text for name in units)
    if plain is None or (odd_names and not _linear(plain)):
        meanings = _meanings(text, units)
        # A factor may be named w/c beside w and c. Saved studies rely on its being read as one.
        first, *others = list(filter(_linear, meanings)) or meanings
        if others:
            raise InputError(
                f"it could mean {_shown(first)}, or {_shown(others[0])}. Write the one that you "
                "mean."
            )
        _mention(text, first, meanings)
        return first
    if odd_names:
        with suppress(InputError):
            _mention(text, plain, _meanings(text, units))
    return plain


def _linear(meaning: list[Comparison]) -> bool:
    return all(link.linear for link in meaning)


def _mention(text: str, taken: list[Comparison], meanings: list[list[Comparison]]) -> None:
    for other in [meaning for meaning in meanings if meaning != taken][:1]:
        warn(
            f"The constraint {text!r} was read as {_shown(taken)}. Did you mean "
            f"{_shown(other)}? Write the one that you mean."
        )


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
        formula = self._formula(right.plus(left, -1) if ">" in relation else left.plus(right, -1))
        if not formula.terms:
            raise InputError("it depends on no factor.")
        relation = "==" if relation == "=" else relation.replace(">", "<")
        return Comparison(dict(formula.terms), relation, -formula.constant)

    def _formula(self, total: _Sum) -> Formula:
        if not all(map(math.isfinite, total.weights.values())):
            raise InputError("a number in it is too large.")
        terms = tuple((part, weight) for part, weight in total.weights.items() if part and weight)
        formula = Formula(terms, total.weights.get("", 0.0))
        for amount in total.amounts if terms else ():
            self._check_unit(amount, formula)
        return formula

    def _call(self, operation: str, *arguments: _Sum) -> _Sum:
        for amount in (a for argument in arguments if argument.constant for a in argument.amounts):
            raise self._not_plain(amount)
        formulas = tuple(map(self._formula, arguments))
        if any(formula.terms for formula in formulas):
            if (call := Call(operation, formulas)).depth > _MOST_NESTED:
                raise InputError(f"it has more than {_MOST_NESTED} operations within each other.")
            return _Sum({call: 1.0})
        with np.errstate(all="ignore"):
            value = float(OPERATIONS[operation].value(*(one.constant for one in formulas)))
        if not math.isfinite(value):
            raise InputError(f"{Call(operation, formulas)} is undefined, or too large.")
        return _Sum({"": value})

    def _not_plain(self, amount: Token) -> InputError:
        written = self._text[amount.start : amount.end]
        share = f", such as {amount.number / 100:g}" if same_unit(amount.unit, "%") else ""
        return InputError(
            f"{written!r} stands beside a product, a ratio or a function, whose unit is not known. "
            f"Write it as a plain number{share}."
        )

    def _check_unit(self, amount: Token, formula: Formula) -> None:
        if formula.calls:
            raise self._not_plain(amount)
        written, names = self._text[amount.start : amount.end], formula.names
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
        follows = self.rest and (self.rest[-1].name or self.rest[-1].sign in ("(", *FUNCTIONS))
        return "*" if self._implied and self._after_number and follows else ""

    def _product(self, depth: int) -> _Sum:
        left, before = self._signed(depth), ""
        while sign := (written := self._take("*", "/")) or self._implied_product():
            right = self._signed(depth)
            if before == "/" and not written and not (left.constant or right.constant):
                raise InputError("a / 2 b could mean a / (2 * b) or a / 2 * b. Add brackets.")
            if sign == "*" and left.constant and not (right.constant and left.amounts):
                left, right = right, left
            left = (
                self._scaled(left, right, sign) if right.constant else self._call(sign, left, right)
            )
            before = sign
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

    def _signed(self, depth: int) -> _Sum:
        if depth > MAX_DEPTH:
            raise InputError(f"it is nested more deeply than the limit of {MAX_DEPTH}.")
        if sign := self._take("+", "-"):
            return self._signed(depth + 1).times(-1 if sign == "-" else 1)
        base = self._atom(depth)
        if self._take("**", "^"):
            power = self._signed(depth + 1)
            self._after_number = False  # Or a^2 b could be a^(2 b).
            return self._call("**", base, power)
        if raised := self._take("²", "³"):
            return self._call("**", base, _Sum({"": 2.0 if raised == "²" else 3.0}))
        return base

    def _function(self, name: str, depth: int) -> _Sum:
        self._take("(")
        arguments = [self._sum(depth + 1)]
        separators: tuple[str, ...] = (",", ";") if name in ("min", "max") else ()
        while separator := self._take(*separators):  # Semicolons leave commas to the decimals.
            arguments.append(self._sum(depth + 1))
            separators = (separator,)
        if not self._take(")"):
            raise self._stuck()
        if not separators:
            return self._call(name, *arguments)
        if len(arguments) < 2:
            raise InputError(f"{name} needs two or more terms, as in {name}(a, b).")
        return reduce(partial(self._call, name), arguments)

    def _atom(self, depth: int) -> _Sum:
        if function := self._take(*FUNCTIONS):
            return self._function(function, depth)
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
