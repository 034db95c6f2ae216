"""Posterior draws of a sparse second-order model, and what can be read from them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._numeric import Floats, Ints, Term
from ..errors import warn
from ..surface.terms import Quadratic, term_columns

MAX_RHAT, MAX_INCLUSION_ERROR = 1.1, 0.08


@dataclass(frozen=True)
class Convergence:
    chains: int
    sweeps: int  # Kept, in each chain.
    rhat: float  # Gelman and Rubin's ratio, for the model's misfit.
    inclusion_error: float  # The largest standard error, between chains, of a factor's probability.

    @property
    def agreed(self) -> bool:
        return self.rhat <= MAX_RHAT and self.inclusion_error <= MAX_INCLUSION_ERROR

    def warn_unless_agreed(self) -> None:
        if not self.agreed:
            warn("The sampler's chains disagree, so inclusion probabilities are only rough.")


@dataclass(frozen=True)
class Draws:
    """Each entry is one term in one draw, on the scale of the response that was given.

    Positions after the p factors are the intercept, the blocks, and each run's outlier term.
    """

    p: int
    sigma: Floats  # By draw.
    draw: Ints
    first: Ints
    second: Ints  # p, for a term that is not a product or a square.
    value: Floats
    expected: Floats  # The mean of ``value``, given the terms in that draw.
    convergence: Convergence

    def __len__(self) -> int:
        return len(self.sigma)

    def rescaled(self, centre: float, scale: float) -> "Draws":
        """The draws for the response ``centre + scale·y``."""
        shift = centre * (self.first == self.p)
        value, expected = self.value * scale + shift, self.expected * scale + shift
        return replace(self, sigma=self.sigma * abs(scale), value=value, expected=expected)

    @cached_property
    def _grouped(self) -> tuple[list[Term], Ints]:
        keys, which = np.unique(self.first * (self.p + 1) + self.second, return_inverse=True)
        pairs = zip(*(part.tolist() for part in divmod(keys, self.p + 1)), strict=True)
        return [tuple(j for j in pair if j != self.p) for pair in pairs], which

    def _by_term(self, weights: Floats | None) -> dict[Term, float]:
        terms, which = self._grouped
        return dict(zip(terms, (np.bincount(which, weights) / len(self)).tolist(), strict=True))

    @cached_property
    def probabilities(self) -> dict[Term, float]:
        """Of each term that was ever drawn."""
        return self._by_term(None)

    @cached_property
    def means(self) -> dict[Term, float]:
        return self._by_term(self.expected)

    @cached_property
    def surface_terms(self) -> list[Term]:
        """The terms drawn, without blocks and outliers."""
        return [term for term in self.probabilities if not term or term[0] < self.p]

    @cached_property
    def active(self) -> Floats:
        """Draws by factors: whether any term holds the factor."""
        active = np.zeros((len(self), self.p + 1), dtype=bool)
        active[self.draw, np.minimum(self.first, self.p)] = True
        active[self.draw, self.second] = True
        return active[:, :-1]

    @cached_property
    def inclusion(self) -> Floats:
        return self.active.mean(axis=0)

    def matrix(self, terms: Sequence[Term]) -> Floats:
        """Draws by terms, with zero where a term is absent."""
        known, which = self._grouped
        place = {term: i for i, term in enumerate(terms)}
        matrix = np.zeros((len(self), len(terms) + 1))
        matrix[self.draw, np.array([place.get(term, -1) for term in known])[which]] = self.value
        return matrix[:, :-1]

    def response(self, x: Floats) -> Floats:
        """Draws by rows of ``x`` of the mean response."""
        rows = np.column_stack([x, np.ones(len(x))])
        used = self.first < rows.shape[1]
        draw, first, second = self.draw[used], self.first[used], self.second[used]
        value = self.value[used]
        sums = [np.bincount(draw, value * row[first] * row[second], len(self)) for row in rows]
        return np.array(sums, dtype=float).reshape(len(rows), len(self)).T

    def mean_response(self, x: Floats, nuisance: Floats | None = None) -> Floats:
        """``nuisance`` holds the block columns, and then perhaps one for each run."""
        rows = np.column_stack([x, np.ones(len(x))] + ([] if nuisance is None else [nuisance]))
        terms = [term for term in self.means if not term or term[0] < rows.shape[1]]
        return term_columns(rows, terms) @ np.array([self.means[term] for term in terms])

    def surface(self, factors: Sequence[int], others: Floats, draw: int | None = None) -> Quadratic:
        """The posterior mean surface, or one draw's, with other factors set as in ``others``."""
        used = (self.first <= self.p) & (draw is None or self.draw == draw)
        coefs = self.expected[used] / len(self) if draw is None else self.value[used]
        k = len(factors)
        place, level = np.full(self.p + 1, k), np.append(others, 1.0)
        place[list(factors)], level[list(factors)] = np.arange(k), 1.0
        first, second = self.first[used], self.second[used]
        table = np.zeros((k + 1, k + 1))
        np.add.at(table, (place[first], place[second]), coefs * level[first] * level[second])
        table = table + table.T
        return Quadratic(table[k, k] / 2, table[k, :k], table[:k, :k] / 2)
