"""A constraint that is not linear, as a rule on settings."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from .._numeric import Floats, Mask
from ..errors import InputError
from .formula import Call, Formula
from .parser import Comparison

_DUST = 1e-12  # What arithmetic may lose, as a share of the terms.
_CODING = 2e-9  # What coding may move a setting by, as a share of its range.
_MOST_BOXES, _MOST_SPLITS = 512, 40

Ranges = Mapping[str, tuple[float, float]]


@dataclass(frozen=True)
class Curve:
    """The formula is at most 0, less than 0, or 0. Where it is undefined, the rule is broken."""

    source: object
    columns: list[int]  # Of the formula's names.
    names: list[str]
    formula: Formula
    relation: str
    widths: Floats  # Of the columns' ranges.

    @property
    def equal(self) -> bool:
        return self.relation == "=="

    def _named(self, settings: Floats) -> dict[str, Floats]:
        return dict(zip(self.names, settings[:, self.columns].T, strict=True))

    def tangent(self, settings: Floats) -> tuple[Floats, Floats]:
        """The formula's values, and its slopes along the columns: 0 where there is none."""
        slopes = np.empty((len(settings), len(self.columns)))
        with np.errstate(all="ignore"):
            values, named = self.formula.value_and_slopes(self._named(settings))
        for i, name in enumerate(self.names):
            slopes[:, i] = named[name]
        return values, np.where(np.abs(slopes) < 1e150, slopes, 0.0)

    def slack(self, settings: Floats) -> Floats:
        """For rounding errors. Only an equation needs room for those of the coding."""
        return self._value_and_slack(settings)[1]

    def _value_and_slack(self, settings: Floats) -> tuple[Floats, Floats]:
        with np.errstate(all="ignore"):
            terms = np.array(self.formula.each(self._named(settings)))
            value = terms.sum(axis=0) + self.formula.constant
            slack = _DUST * (np.abs(terms).sum(axis=0) + abs(self.formula.constant))
            if self.equal:
                slack += _CODING * np.abs(self.tangent(settings)[1]) @ self.widths
        return value, slack

    def holds(self, settings: Floats) -> Mask:
        value, slack = self._value_and_slack(settings)
        if self.relation == "<":
            return np.isfinite(value) & (value < -slack)
        return np.isfinite(value) & ((np.abs(value) if self.equal else value) <= slack)


def check_divisors(formula: Formula, ranges: Ranges) -> None:
    for call in (part for part in formula.parts() if isinstance(part, Call)):
        if (divisor := call.divisor) is not None and not _sign(divisor, ranges):
            raise InputError(
                f"it divides by {str(divisor).replace('`', '')[:80]}, whose range includes zero. "
                "Multiply both sides by it, as in a <= 2 * b for a / b <= 2, or narrow the range."
            )


def _sign(formula: Formula, ranges: Ranges) -> int:
    """1 or −1 if that is its sign all over the ranges, and otherwise 0.

    Bounds over a box can be too wide, so the boxes that leave it in doubt are halved.
    """
    names, signs = formula.names, set()
    low, high = np.array([ranges[name] for name in names]).T[:, None]
    for split in range(_MOST_SPLITS):
        with np.errstate(all="ignore"):
            least, most = formula.ends(*(dict(zip(names, e.T, strict=True)) for e in (low, high)))
        dust = _DUST * abs(formula.constant)
        signs |= {sign for sign, sure in ((1, least > dust), (-1, most < -dust)) if sure.any()}
        doubtful = ~((least > dust) | (most < -dust))
        if len(signs) > 1 or doubtful.sum() > _MOST_BOXES:
            break
        if not doubtful.any():
            return signs.pop()
        low, high = low[doubtful], high[doubtful]
        middle, cut = (low + high) / 2, np.arange(len(names)) == split % len(names)
        low = np.vstack([low, np.where(cut, middle, low)])
        high = np.vstack([np.where(cut, middle, high), high])
    return 0


def straightened(comparison: Comparison, ranges: Ranges) -> Comparison:
    """A limit on a ratio of sums is linear once it is multiplied out, and is then met exactly."""
    (part, weight), *others = comparison.weights.items()
    if others or isinstance(part, str) or part.operation != "/":
        return comparison
    above, below = part.arguments
    if above.calls or below.calls:
        return comparison
    sign, limit = _sign(below, ranges), comparison.limit
    weights = {name: sign * weight * share for name, share in above.terms}
    for name, share in below.terms:
        weights[name] = weights.get(name, 0.0) - sign * limit * share
    weights = {name: share for name, share in weights.items() if share}
    rest = sign * (limit * below.constant - weight * above.constant)
    return Comparison(weights, comparison.relation, rest) if weights else comparison
