"""Choosing the terms of a surface, where a term may have several columns."""

import math
from collections.abc import Sequence

import numpy as np

from .._numeric import Floats, Term
from .basis import Basis
from .select import Projection, bic

_SIZE_PENALTY = math.log(1.5)  # Each further term makes a model this much less likely beforehand.
_STRENGTHS = 4.0 ** np.arange(-0.5, 20)  # Zellner's g, over the number of runs.
_PATIENCE = 12  # Steps without a better model.


def choose_terms(
    basis: Basis, columns: Floats, blocks: Floats, y: Floats, required: Sequence[Term], rule: str
) -> list[Term]:
    """Forward selection among the other terms of ``basis``. A term brings its parents with it.

    ``y`` is standardised. ``"bic"`` stops when the BIC does. ``"auto"`` takes the model on the path
    that is most probable once the number of candidates is allowed for.
    """
    where = {
        t: (np.flatnonzero(basis.owner == i) + blocks.shape[1]).tolist()
        for i, t in enumerate(basis.terms)
    }
    projection = Projection(np.hstack([blocks, columns]), y)
    for column in [*range(blocks.shape[1]), *(c for term in required for c in where[term])]:
        projection.take(column)
    optional = [t for t in basis.terms if t not in required and projection.trial(where[t])[1]]
    n = len(y)
    start, start_rank = max(projection.rss, 1e-12 * n), projection.rank

    def score(terms: list[Term], rss: float, rank: int) -> float:
        if rule == "bic":
            return -bic(rss, n, rank)
        evidence = _log_bayes_factor(
            max(rss, 1e-12 * n) / start, rank - start_rank, n - start_rank, n
        )
        return evidence + _log_prior(terms, optional)

    added: list[Term] = []
    best, highest = 0, score([], projection.rss, projection.rank)
    while len(added) - best <= (0 if rule == "bic" else _PATIENCE):
        options = []
        for term in (term for term in optional if term not in added):
            family = [
                t
                for t in dict.fromkeys([term[:1], term[1:], term])
                if t in optional and t not in added
            ]
            gain, rank = projection.trial([c for t in family for c in where[t]])
            seen = projection.trial(where[term])[1] if len(family) > 1 else rank
            if seen and projection.rank + rank <= n - (1 if rule == "bic" else 2):
                options.append(
                    (score(added + family, projection.rss - gain, projection.rank + rank), family)
                )
        if not options:
            break
        top = max(value for value, _ in options)
        value, family = next(option for option in options if option[0] >= top - 1e-7)
        for column in (c for term in family for c in where[term]):
            projection.take(column)
        added += family
        if value > highest + 1e-9:
            best, highest = len(added), value
    return [term for term in basis.terms if term in required or term in added[:best]]


def _log_bayes_factor(left: float, size: int, df: int, n: int) -> float:
    """Under Zellner's prior, mixed over g. ``left`` is the share of the misfit that remains."""
    g, weights = n * _STRENGTHS, _STRENGTHS**-0.5 / np.sum(_STRENGTHS**-0.5)
    return float(
        np.logaddexp.reduce(
            np.log(weights) + (df - size) / 2 * np.log1p(g) - df / 2 * np.log1p(g * left)
        )
    )


def _log_prior(terms: list[Term], optional: list[Term]) -> float:
    """Models of one size share its probability: first for main effects, then for the products and
    squares whose parents are present."""
    absent = {term[0] for term in optional if len(term) == 1 and term not in terms}
    possible = [term for term in optional if len(term) == 1 or not absent & set(term)]
    counts = (
        [sum(len(t) == order for t in among) for among in (possible, terms)] for order in (1, 2)
    )
    return -sum(math.log(math.comb(*pair)) for pair in counts) - _SIZE_PENALTY * len(terms)
