"""Linear constraints written as text. They are parsed, never evaluated."""

import math
import re
from dataclasses import dataclass
from itertools import pairwise

from ..errors import InputError

MAX_CHARACTERS, MAX_DEPTH = 2000, 20

_TOKEN = re.compile(
    r"\s*(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|`(?P<quoted>[^`]+)`|(?P<name>[^\W\d][\w.]*)|(?P<sign><=|>=|==|[-+*/()<>=]))"
)
_TYPOGRAPHY = {"≤": "<=", "≥": ">=", "−": "-", "–": "-", "×": "*", "·": "*"}
_COMPARISONS = ("<=", ">=", "==", "=", "<", ">")

Sum = dict[str, float]  # Weights by name. The constant is under "".


@dataclass(frozen=True)
class Comparison:
    """Says that the weighted sum is equal to, at most, or less than ``limit``."""

    weights: dict[str, float]
    relation: str
    limit: float


def parse_linear(text: str) -> list[Comparison]:
    """A chain such as ``1 <= a + b <= 2`` gives a comparison for each link."""
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"it is longer than the limit of {MAX_CHARACTERS:,} characters.")
    parser = _Parser(text)
    sides, relations = [parser.sum(0)], []
    while relation := parser.take(*_COMPARISONS):
        relations.append(relation)
        sides.append(parser.sum(0))
    if parser.rest or not relations:
        raise parser.stuck()
    return [_compare(*pair, sign) for pair, sign in zip(pairwise(sides), relations, strict=True)]


def _compare(left: Sum, right: Sum, relation: str) -> Comparison:
    difference = _added(right, left, -1) if ">" in relation else _added(left, right, -1)
    if not all(map(math.isfinite, difference.values())):
        raise InputError("a number in it is too large.")
    weights = {name: weight for name, weight in difference.items() if name and weight}
    if not weights:
        raise InputError("it depends on no factor.")
    relation = "==" if relation == "=" else relation.replace(">", "<")
    return Comparison(weights, relation, -difference.get("", 0.0))


def _added(a: Sum, b: Sum, weight: float) -> Sum:
    return {name: a.get(name, 0.0) + weight * b.get(name, 0.0) for name in a | b}


class _Parser:
    def __init__(self, text: str) -> None:
        parts = text.split("`")  # Quoted names keep their own typography.
        parts[::2] = [part.translate(str.maketrans(_TYPOGRAPHY)) for part in parts[::2]]
        self.rest = "`".join(parts).strip()

    def stuck(self) -> InputError:
        place = repr(self.rest.strip()[:20]) if self.rest else "its end"
        return InputError(
            f"it cannot be read at {place}. Write it like temp + 2 * time <= 260, with a decimal "
            "point, and with unusual names in `backticks`."
        )

    def take(self, *signs: str) -> str:
        token = _TOKEN.match(self.rest)
        if not token or token["sign"] not in signs:
            return ""
        self.rest = self.rest[token.end() :]
        return token["sign"]

    def sum(self, depth: int) -> Sum:
        total = self._product(depth)
        while sign := self.take("+", "-"):
            total = _added(total, self._product(depth), -1 if sign == "-" else 1)
        return total

    def _product(self, depth: int) -> Sum:
        left = self._atom(depth)
        while sign := self.take("*", "/"):
            right = self._atom(depth)
            if sign == "*" and any(right):
                left, right = right, left
            if any(right):
                raise InputError("it is not linear: factors cannot multiply or divide each other.")
            if sign == "/" and not right[""]:
                raise InputError("it divides by zero.")
            left = _added({}, left, right[""] if sign == "*" else 1 / right[""])
        return left

    def _atom(self, depth: int) -> Sum:
        if depth > MAX_DEPTH:
            raise InputError(f"it is nested more deeply than the limit of {MAX_DEPTH}.")
        if sign := self.take("+", "-"):
            return _added({}, self._atom(depth + 1), -1 if sign == "-" else 1)
        if self.take("("):
            inner = self.sum(depth + 1)
            if not self.take(")"):
                raise self.stuck()
            return inner
        token = _TOKEN.match(self.rest)
        if not token or token["sign"]:
            raise self.stuck()
        self.rest = self.rest[token.end() :]
        if token["number"]:
            return {"": float(token["number"])}
        return {token["quoted"] or token["name"]: 1.0}
