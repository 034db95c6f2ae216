"""Model formulas. They are parsed, never evaluated, so names stay text."""

import re
from dataclasses import dataclass, field
from itertools import combinations

from .. import _checks
from ..errors import InputError
from ..experiment.space import FactorSpace
from ..tabular.sources import Factors, factor_space

_NAME = r"""`[^`]+`|Q\((?:"[^"]+"|'[^']+')\)|[^\s`+\-*:^~()|/]+"""
_SQUARE = rf"I\(\s*(?P<inner>{_NAME})\s*(?:\^|\*\*)\s*2\s*\)|(?P<outer>{_NAME})\s*(?:\^|\*\*)\s*2"
_PIECE = re.compile(rf"\s*(?:{_SQUARE}|(?P<name>{_NAME}))\s*(?P<then>[-+*:~]|$)")


@dataclass
class Formula:
    response: str
    factors: list[str] = field(default_factory=list)
    second_order: list[tuple[str, str]] = field(default_factory=list)
    everything: bool = False  # A dot stands for all other columns,
    without: list[str] = field(default_factory=list)  # less these.

    def choose(self, ranges: Factors | None) -> list[str] | FactorSpace | None:
        """The factors, with their ``ranges`` if there are any. ``None`` is all other columns."""
        names = None if self.everything else self.factors
        if ranges is None:
            return names
        space = factor_space(ranges)
        names = names or [name for name in space.names if name not in self.without]
        return space[space.positions(names, "formula")]


def _unquote(name: str) -> str:
    return name[1:-1] if name[0] == "`" else name[3:-2] if name.startswith("Q(") else name


def parse_formula(text: str) -> Formula:
    """``y ~ a + b``, with ``.``, ``- c``, ``a:b``, ``a*b``, ``a^2``, ``I(a^2)`` and backticks."""
    if not isinstance(text, str):
        raise _checks.refusal("formula", "text such as 'y ~ a + b'", text)

    def unreadable(position: int) -> InputError:
        return InputError(
            f"The formula cannot be read at {text[position:].strip()[:30]!r}. Use names joined by "
            "+, with a:b, a*b or a^2 if needed, and put unusual names in `backticks`."
        )

    left = _PIECE.match(text)
    if not left or left["then"] != "~" or not left["name"]:
        raise unreadable(0)
    formula = Formula(_unquote(left["name"]))
    position, before = left.end(), "+"
    joined: list[str] = []
    while before:
        piece = _PIECE.match(text, position)
        if not piece or piece["then"] == "~":
            raise unreadable(position)
        raw = piece["name"] or piece["inner"] or piece["outer"]
        name, alone = _unquote(raw), before in "+-" and piece["then"] in "+-"
        joined = [*joined, name] if before in "*:" else [name]
        special = not piece["name"] or raw == "." or before == "-"
        if (
            len(joined) > 2
            or (special and not alone)
            or (raw in ("0", "1") and (raw, before) != ("1", "+"))
        ):
            raise unreadable(position)
        if raw == ".":
            formula.everything = True
        elif before == "-":
            formula.without.append(name)
        elif raw != "1":
            formula.factors = list(dict.fromkeys([*formula.factors, name]))
            formula.second_order += combinations(joined, 2) if piece["name"] else [(name, name)]
        position, before = piece.end(), piece["then"]
    formula.factors = [name for name in formula.factors if name not in formula.without]
    return formula
