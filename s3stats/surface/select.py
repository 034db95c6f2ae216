"""Least squares by Gram-Schmidt: which columns are estimable, and BIC forward selection."""

import math
from collections.abc import Sequence

import numpy as np

from .._numeric import Floats, Mask, Term, standardize
from .terms import term_columns, term_order

_ALIASED = 1e-10  # Share of a column's sum of squares below which nothing of it is left.


def bic(rss: float, n: int, size: int) -> float:
    """For a standardised response. Fits that are exact but for rounding count as equal."""
    return n * math.log(max(rss / n, 1e-12)) + size * math.log(n)


class Projection:
    """Columns and a response, less their projections on the columns taken in so far."""

    def __init__(self, columns: Floats, y: Floats) -> None:
        self._rows = np.vstack([columns.T, y])
        self._floor = _ALIASED * np.einsum("ij,ij->j", columns, columns)
        self.rank = 0

    @property
    def rss(self) -> float:
        return float(self._rows[-1] @ self._rows[-1])

    def take(self, column: int) -> bool:
        """Add a column to the model. False if the model already spans it."""
        direction = self._rows[column].copy()
        norm = direction @ direction
        if norm <= self._floor[column]:
            return False
        self._rows -= (self._rows @ direction / norm)[:, None] * direction
        self.rank += 1
        return True

    def trial(self, columns: list[int]) -> tuple[float, int]:
        """The fall in the residual sum of squares, and the rise in rank, from these columns."""
        gain, directions = 0.0, list[Floats]()
        for column in columns:
            direction = self._rows[column]
            for earlier in directions:
                direction = direction - (earlier @ direction) * earlier
            if (norm := direction @ direction) > self._floor[column]:
                directions.append(direction / norm**0.5)
                gain += float(directions[-1] @ self._rows[-1]) ** 2
        return gain, len(directions)

    def gains(self) -> Floats:
        """The fall in the residual sum of squares that each column would bring."""
        rows = self._rows[:-1]
        norms = np.einsum("ij,ij->i", rows, rows)
        return (rows @ self._rows[-1]) ** 2 / np.where(norms > self._floor, norms, np.inf)


def estimable(columns: Floats) -> Mask:
    """False for each column that those before it span."""
    projection = Projection(columns, np.zeros(len(columns)))
    return np.array([projection.take(j) for j in range(columns.shape[1])])


def forward_bic(columns: Floats, y: Floats, forced: int) -> list[int]:
    """The columns in the model, in order of entry: the first ``forced``, less any aliased, and
    then those that lower the BIC. One residual degree of freedom is always left."""
    n = len(y)
    projection = Projection(columns, standardize(y)[0])
    model = [j for j in range(forced) if projection.take(j)]
    while projection.rank < n - 1:
        gains, rss = projection.gains(), projection.rss
        best = int((gains >= gains.max() * (1 - 1e-9)).argmax())
        if bic(rss - gains[best], n, 1) >= bic(rss, n, 0):
            break
        projection.take(best)
        model.append(best)
    return model


def select_terms(
    x: Floats, y: Floats, blocks: Floats, required: Sequence[Term], optional: Sequence[Term]
) -> tuple[list[Term], Floats]:
    """The required terms and the optional ones that BIC adds, with their coefficients.

    ``required`` starts with the intercept. Blocks are always fitted, ahead of the factors.
    An aliased term has the coefficient NaN.
    """
    terms = [*required, *optional]
    columns, nuisance = term_columns(x, terms), blocks.shape[1]
    columns = np.hstack([columns[:, :1], blocks, columns[:, 1:]])
    model = forward_bic(columns, y, nuisance + len(required))
    coefs = np.full(columns.shape[1], np.nan)
    used = columns[:, model]
    coefs[model] = np.linalg.solve(used.T @ used, y @ used)
    coefs = np.append(coefs[0], coefs[1 + nuisance :])
    added = [j - nuisance for j in model if j - nuisance >= len(required)]
    kept = [*range(len(required)), *sorted(added, key=lambda i: term_order(terms[i]))]
    return [terms[i] for i in kept], coefs[kept]
