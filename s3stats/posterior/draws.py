"""Posterior draws of a sparse second-order model, and what can be read from them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._numeric import Floats, Ints, Mask, Term
from ..surface.terms import Quadratic, term_columns
from .prior import DIRECTION_CONFIDENCE

SELECTED_ABOVE = 0.5


@dataclass(frozen=True)
class Draws:
    """Each entry is one term in one draw, on the scale of the response that was given.

    ``first`` and ``second`` are positions among the model's columns.
    """

    p: int
    sigma: Floats  # By draw.
    draw: Ints
    first: Ints
    second: Ints  # p, for a term that is not a product or a square.
    value: Floats
    expected: Floats  # The mean of ``value``, given the terms in that draw.
    variance: Floats  # Of its prior, in units of σ².

    def __len__(self) -> int:
        return len(self.sigma)

    def __getitem__(self, rows: Ints) -> "Draws":
        first, stop = np.searchsorted(self.draw, [rows, rows + 1])
        draw = np.repeat(np.arange(len(rows)), stop - first)
        entries = first[draw] + np.arange(len(draw)) - np.searchsorted(draw, draw)
        return replace(self._entries(entries), sigma=self.sigma[rows], draw=draw)

    def _entries(self, kept: Ints | Mask) -> "Draws":
        names = ("draw", "first", "second", "value", "expected", "variance")
        return replace(self, **{name: getattr(self, name)[kept] for name in names})

    def without(self, factors: Mask) -> "Draws":
        """Without the terms that hold any of these factors."""
        dropped = np.flatnonzero(factors)
        return self._entries(~np.isin(self.first, dropped) & ~np.isin(self.second, dropped))

    def tilted(self, direction: Floats, rng: np.random.Generator) -> tuple["Draws", Ints]:
        """A declared direction tilts a main effect's prior to one side. That would spoil the
        conjugate chain, so it is applied afterwards by systematic importance resampling."""
        main = (self.first < self.p) & (self.second == self.p)
        agreement = direction[self.first[main]] * np.sign(self.value[main])
        tilt = np.log1p((2 * DIRECTION_CONFIDENCE - 1) * agreement)
        log_weight = np.bincount(self.draw[main], tilt, len(self))
        edges = np.cumsum(np.exp(log_weight - log_weight.max()))
        rows = np.searchsorted(edges, (np.arange(len(self)) + rng.random()) / len(self) * edges[-1])
        resampled = self[rows]
        return replace(resampled, expected=resampled.value), rows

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
    def active(self) -> Mask:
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
        from scipy.sparse import csr_array

        (terms, which), used = self._grouped, self.first <= self.p
        table = csr_array(
            (self.value[used], (self.draw[used], which[used])), (len(self), len(terms))
        )
        columns = term_columns(x, [term if not term or term[0] < self.p else () for term in terms])
        return table @ columns.T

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
