"""Arithmetic on named numbers, as a tree: its values, its slopes and its range.

``render/assets/rules.js`` computes the same values.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from .._numeric import Floats

Values = Mapping[str, Floats]
Ends = tuple[Floats, Floats]


def _over_corners(function: Callable[..., Floats], *arguments: Ends) -> Ends:
    """The range of a function that has its extremes where each argument is at an end or at 0."""
    places = [(low, high, np.clip(0.0, low, high)) for low, high in arguments]
    values = np.broadcast_arrays(*(function(*corner) for corner in product(*places)))
    return np.fmin.reduce(values), np.fmax.reduce(values)


class Operation(NamedTuple):
    value: Callable[..., Floats]
    slopes: Callable[..., tuple]  # From its value and its arguments: one for each argument.
    written: str


OPERATIONS = {
    "*": Operation(np.multiply, lambda _, a, b: (b, a), "({}) * ({})"),
    "/": Operation(np.divide, lambda y, _, b: (1 / b, -y / b), "({}) / ({})"),
    "**": Operation(
        np.power, lambda y, a, b: (b * np.power(a, b - 1), y * np.log(a)), "({}) ** ({})"
    ),
    "sqrt": Operation(np.sqrt, lambda y, _: (0.5 / y,), "sqrt({})"),
    "exp": Operation(np.exp, lambda y, _: (y,), "exp({})"),
    "log": Operation(np.log, lambda _, a: (1 / a,), "log({})"),
    "log10": Operation(np.log10, lambda _, a: (1 / (a * np.log(10)),), "log10({})"),
    "abs": Operation(np.abs, lambda _, a: (np.sign(a),), "abs({})"),
    "min": Operation(np.minimum, lambda _, a, b: (a <= b, a > b), "min({}, {})"),
    "max": Operation(np.maximum, lambda _, a, b: (a >= b, a < b), "max({}, {})"),
}


@dataclass(frozen=True)
class Call:
    operation: str
    arguments: tuple["Formula", ...]

    def __str__(self) -> str:
        return OPERATIONS[self.operation].written.format(*self.arguments)

    @property
    def depth(self) -> int:
        inner = (part.depth for one in self.arguments for part in one.calls)
        return 1 + max(inner, default=0)

    @property
    def divisor(self) -> "Formula | None":
        """What must not be zero."""
        first, last = self.arguments[0], self.arguments[-1]
        inverse = self.operation == "**" and not last.terms and last.constant < 0
        return last if self.operation == "/" else first if inverse else None


Part = str | Call


@dataclass(frozen=True)
class Formula:
    """A constant, plus weighted names and calls. Where it is undefined, it is not finite."""

    terms: tuple[tuple[Part, float], ...]
    constant: float = 0.0

    def __str__(self) -> str:
        parts = [
            ("" if weight == 1 else f"{weight:g} * ") + (f"`{p}`" if isinstance(p, str) else str(p))
            for p, weight in self.terms
        ]
        parts += [f"{self.constant:g}"] if self.constant or not parts else []
        return " + ".join(parts).replace("+ -", "- ")

    @property
    def calls(self) -> list[Call]:
        return [part for part, _ in self.terms if isinstance(part, Call)]

    def parts(self) -> Iterator[Part]:
        """Every name and call in it, each call after what is inside it."""
        for part, _ in self.terms:
            for argument in part.arguments if isinstance(part, Call) else ():
                yield from argument.parts()
            yield part

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(part for part in self.parts() if isinstance(part, str)))

    def each(self, values: Values) -> list[Floats]:
        """The value of each term."""
        return [weight * _value(part, values) for part, weight in self.terms]

    def value(self, values: Values) -> Floats:
        return sum(self.each(values), np.array(self.constant))

    def value_and_slopes(self, values: Values) -> tuple[Floats, dict[str, Floats]]:
        total, slopes = np.array(self.constant), dict[str, Floats]()
        for part, weight in self.terms:
            if isinstance(part, str):
                total = total + weight * values[part]
                slopes[part] = slopes.get(part, 0.0) + np.array(weight)
                continue
            operation = OPERATIONS[part.operation]
            inner, chains = zip(*(a.value_and_slopes(values) for a in part.arguments), strict=True)
            value = operation.value(*inner)
            total = total + weight * value
            for outer, chain in zip(operation.slopes(value, *inner), chains, strict=True):
                for name, slope in chain.items():
                    slopes[name] = slopes.get(name, 0.0) + weight * outer * slope
        return total, slopes

    def ends(self, low: Values, high: Values) -> Ends:
        """Bounds on its values within each box. They may be wider than its range."""
        least = most = np.array(self.constant)
        for part, weight in self.terms:
            if isinstance(part, str):
                ends = low[part], high[part]
            else:
                inner = (argument.ends(low, high) for argument in part.arguments)
                ends = _over_corners(OPERATIONS[part.operation].value, *inner)
            a, b = ends if weight > 0 else ends[::-1]
            least, most = least + weight * a, most + weight * b
        return least, most


def _value(part: Part, values: Values) -> Floats:
    if isinstance(part, str):
        return values[part]
    return OPERATIONS[part.operation].value(*(one.value(values) for one in part.arguments))
