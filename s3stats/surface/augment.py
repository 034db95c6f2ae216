"""Greedy D-optimal augmentation on the three-level grid."""

import math

import numpy as np

from .._numeric import Floats, Mask
from .terms import main_terms, second_order_terms, term_columns

SPARE_RUNS = 5
_POOL, _SAMPLE, _RIDGE = 2000, 300, 1e-8


def runs_reserved(k: int) -> int:
    """The runs that a budget must have left to carry k factors into Stage 2."""
    return 1 + 2 * k + math.comb(k, 2) + SPARE_RUNS


def augment(x: Floats, two_level: Mask, middle: Floats, rng: np.random.Generator) -> Floats:
    """Runs that make the full second-order model estimable together with ``x``, plus five."""
    factors = range(len(middle))
    terms = main_terms(factors) + second_order_terms(factors, two_level)
    pool = _candidate_pool(two_level, middle, rng)
    old, candidates = term_columns(x, terms), term_columns(pool, terms)
    information = old.T @ old
    root, rank = _inverse_root(information)
    n = len(terms) - rank + SPARE_RUNS
    chosen = _greedy(root, candidates, n, rng)

    # The fit gives these runs a block of their own. With one or two squares, the published rule
    # can put every run at a midpoint, where that block hides the curvature: then plan for it.
    added = _with_block(candidates[chosen])
    known = np.zeros((len(terms) + 1, len(terms) + 1))
    known[:-1, :-1] = information
    if len(x) and not _has_full_rank(known + added.T @ added):
        chosen = greedy_d_optimal(known, _with_block(candidates), n, rng)
    return pool[chosen]


def greedy_d_optimal(
    information: Floats, candidates: Floats, n: int, rng: np.random.Generator
) -> list[int]:
    """Add, n times, the sampled candidate that raises the log determinant most."""
    return _greedy(_inverse_root(information)[0], candidates, n, rng)


def _inverse_root(information: Floats) -> tuple[Floats, int]:
    """A square root of the inverse, with the ridge, and the rank without it."""
    values, vectors = np.linalg.eigh(information)
    estimable = values > _RIDGE
    return vectors / np.sqrt(np.where(estimable, values, 0) + _RIDGE), int(estimable.sum())


def _greedy(root: Floats, candidates: Floats, n: int, rng: np.random.Generator) -> list[int]:
    """The best candidate is the one with the largest prediction variance.

    Updating a square root of the inverse keeps its precision, although the ridge makes the
    condition number about 10¹⁰. The variances fall by rank-one steps, and are computed afresh
    before cancellation can blur a tie.
    """
    variances, trusted_above = np.zeros(len(candidates)), np.inf
    chosen, whitened = [], np.empty_like(candidates)
    for _ in range(n):
        sample = rng.choice(len(candidates), min(_SAMPLE, len(candidates)), replace=False)
        offered = variances[sample]
        if (highest := offered.max()) < trusted_above:
            np.matmul(candidates, root, out=whitened)
            variances = np.einsum("ij,ij->i", whitened, whitened)
            trusted_above = variances.max() / 1000
            offered = variances[sample]
            highest = offered.max()
        chosen.append(int(sample[(offered >= highest * (1 - 1e-10)).argmax()]))
        row = candidates[chosen[-1]] @ root
        pull, grown = root @ row, math.sqrt(1 + row @ row)
        fall = candidates @ (pull / grown)
        variances -= np.square(fall, out=fall)
        root -= (pull / (grown * (1 + grown)))[:, None] * row
    return chosen


def _with_block(columns: Floats) -> Floats:
    return np.column_stack([columns, np.ones(len(columns))])


def _has_full_rank(information: Floats) -> bool:
    try:
        np.linalg.cholesky(information - _RIDGE * np.eye(len(information)))
    except np.linalg.LinAlgError:
        return False
    return True


def _candidate_pool(two_level: Mask, middle: Floats, rng: np.random.Generator) -> Floats:
    sizes = np.where(two_level, 2, 3)
    if np.prod(sizes) <= _POOL:
        levels = np.indices(sizes.tolist()).reshape(len(sizes), -1).T
    else:
        levels = (rng.random((_POOL, len(sizes))) * sizes).astype(int)
    table = np.column_stack([np.tile([-1.0, 1.0], (len(sizes), 1)), middle])
    return table.ravel().take(levels + 3 * np.arange(len(sizes)))
