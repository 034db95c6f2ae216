"""The columns of a second-order model, for every kind of factor.

A number or a pair has one coded column. A factor with many levels has one for each level but the
last, and their effects sum to zero. A mixture's components are proportions, which take the place
of the intercept and of their own squares, as in Scheffé's model.
"""

from collections.abc import Sequence
from itertools import combinations, product

import numpy as np

from .._numeric import Floats, Term
from ..experiment.region import Region

Polynomial = dict[tuple[str, ...], float]  # Coefficients by the symbols that they multiply.


def model_terms(region: Region, factors: Sequence[int]) -> tuple[list[Term], list[Term]]:
    """The first-order terms, starting with those that span the constant, and the second-order."""
    blends = [rule.columns for rule in region.mixtures if set(rule.columns) & set(factors)]
    blend_of = {j: i for i, blend in enumerate(blends) for j in blend}
    # A blend's last component follows from its others, so outside the blend it adds nothing.
    last = {max(blend, key=lambda j: region.space.names[j]) for blend in blends}
    factors = sorted({*factors, *blend_of})
    first: list[Term] = [(j,) for j in sorted(blends[0])] if blends else [()]
    first += [(j,) for j in factors if (j,) not in first and j not in last]
    second: list[Term] = [
        (a, b)
        for a, b in combinations(factors, 2)
        if not {a, b} & last or blend_of.get(a) == blend_of.get(b)
    ]
    return first, second + [
        (j, j) for j in factors if not region.two_level[j] and j not in blend_of
    ]


class Basis:
    def __init__(self, region: Region, terms: Sequence[Term]) -> None:
        self._region, self._space, self.terms = region, region.space, list(terms)
        self._totals = {j: rule.limit for rule in region.mixtures for j in rule.columns}
        # Each column is a product of parts, and a part is a factor with one of its contrasts.
        by_term = [list(product(*map(self._parts, term))) for term in terms]
        self.parts = [parts for columns in by_term for parts in columns]
        self.owner = np.repeat(np.arange(len(terms)), list(map(len, by_term)))

    def _parts(self, j: int) -> list[tuple[int, int]]:
        return [(j, i) for i in range(self._region.levels[j] - 1 if self._region.many[j] else 1)]

    @property
    def constant(self) -> int:
        """How many leading columns span the constant."""
        blends = (
            rule.columns
            for rule in self._region.mixtures
            if self.terms[0] and self.terms[0][0] in rule.columns
        )
        return len(next(blends, [0]))

    @property
    def labels(self) -> list[str]:
        space, many = self._space, self._region.many
        labels = (
            [space.labels(self.terms)[i] for i in self.owner]
            if many.any()
            else space.labels(self.terms)
        )
        for i, parts in enumerate(self.parts):
            if any(many[j] for j, _ in parts):
                names = (self._level(j, level) if many[j] else space.names[j] for j, level in parts)
                labels[i] = ":".join(names)
        return labels

    def _level(self, j: int, level: int) -> str:
        return f"{self._space.names[j]}[{self._space.kinds[j].labels[level]}]"

    def __call__(self, x: Floats) -> Floats:
        natural, values = self._space.natural(x), {}
        for j, level in {part for parts in self.parts for part in parts}:
            if self._region.many[j]:
                place = np.rint(natural[:, j])
                values[j, level] = 1.0 * (place == level) - (place == self._region.levels[j] - 1)
            else:
                values[j, level] = natural[:, j] / self._totals[j] if j in self._totals else x[:, j]
        columns = np.ones((len(self.parts), len(x)))
        for column, parts in zip(columns, self.parts, strict=True):
            for part in parts:
                column *= values[part]
        return columns.T

    def in_natural_units(self, coefs: Floats) -> Polynomial:
        """``a[level]`` is 1 at that level and otherwise 0."""
        total: Polynomial = {}
        for coef, parts in zip(coefs, self.parts, strict=True):
            for pieces in product(*(self._natural(*part).items() for part in parts)):
                symbols = tuple(symbol for symbol, _ in pieces if symbol)
                total[symbols] = total.get(symbols, 0.0) + coef * np.prod([w for _, w in pieces])
        return total

    def _natural(self, j: int, level: int) -> dict[str, float]:
        name, ends = self._space.names[j], np.array([self._space.low[j], self._space.high[j]])
        if self._region.many[j]:
            return {self._level(j, level): 1, self._level(j, -1): -1}
        if self._region.levels[j]:
            return {"": -1, self._level(j, 1): 2}
        if j in self._totals:
            return {name: 1 / self._totals[j]}
        if self._space.spans[j].scale == "log":
            name, ends = f"log10({name})", np.log10(ends)
        return {"": -ends.sum() / np.ptp(ends), name: 2 / np.ptp(ends)}
