"""The Gauss-Dantzig selector, and its aggregation over random models (Singh and Stufken, 2024)."""

import math
from collections import Counter
from itertools import combinations

import numpy as np

from .._numeric import Floats, Ints, Term
from .._solver import solve
from ..errors import InputError
from ..surface.select import Projection, bic
from ..surface.terms import term_columns, term_order
from .scorers import without_blocks

_DELTAS = 10
_PAIR_SHARE, _VOTE_SHARE = 0.2, 0.25
_ENTER, _LEAVE = 0.01, 0.05


def unit_columns(x: Floats) -> Floats:
    """Centred, with mean square 1. Constant columns become zero."""
    centred = x - x.mean(axis=0)
    scale = np.sqrt(np.mean(centred**2, axis=0))
    return centred / np.where(scale > 1e-9, scale, np.inf)


def dantzig_path(x: Floats, y: Floats, deltas: Floats) -> Floats:
    """For each δ, minimise ‖β‖₁ subject to ‖X'(y − Xβ)‖∞ ≤ δ.

    The programmes are solved as one, since calling HiGHS costs more than solving them.
    """
    from scipy import sparse
    from scipy.optimize import LinearConstraint

    gram, moments = x.T @ x, x.T @ y
    matrix = sparse.block_diag([sparse.csc_array(np.hstack([gram, -gram]))] * len(deltas), "csc")
    limits = [(moments + side * deltas[:, None]).ravel() for side in (-1, 1)]
    constraints = LinearConstraint(matrix, *limits)
    solution = solve(np.ones(matrix.shape[1]), {"presolve": False}, constraints=constraints)
    if not solution.success:  # Least squares is always feasible, so the trouble is numerical.
        solution = solve(np.ones(matrix.shape[1]), {"presolve": True}, constraints=constraints)
    if not solution.success:
        raise InputError(
            f"The Dantzig selector cannot be computed for these runs: {solution.message} "
            "Choose another method."
        )
    parts = solution.x.reshape(len(deltas), 2, -1)
    return parts[:, 0] - parts[:, 1]


def upper_cluster(values: Floats) -> Ints:
    """The larger values, under the exact two-means split."""
    order = np.argsort(-values, kind="stable")
    if len(values) == 1 or values[order[-1]] > values[order[0]] * (1 - 1e-9):
        return order[values[order] > 1e-9]
    sums, sizes = np.cumsum(values[order]), np.arange(1, len(values))
    between = sums[:-1] ** 2 / sizes + (sums[-1] - sums[:-1]) ** 2 / sizes[::-1]
    return order[: between.argmax() + 1]


def _rss(x: Floats, y: Floats, columns: Ints | list[int]) -> float:
    projection = Projection(x[:, columns], y)
    for j in range(len(columns)):
        projection.take(j)
    return projection.rss


def gauss_dantzig(x: Floats, y: Floats) -> tuple[list[int], float]:
    """The columns of the model with the best BIC over a grid of δ, and that BIC."""
    n, moments = len(y), x.T @ y
    # A linear programme with tied optima need not answer y and −y alike, so fix the sign.
    y = y if moments[np.abs(moments).argmax()] >= 0 else -y
    deltas = np.linspace(0, np.abs(moments).max(), _DELTAS + 2)[1:-1]
    models = {tuple(sorted(upper_cluster(np.abs(b)).tolist())) for b in dantzig_path(x, y, deltas)}
    usable = sorted(model for model in models if len(model) < n - 1) or [()]
    score, best = min((bic(_rss(x, y, list(model)), n, len(model)), model) for model in usable)
    return list(best), score


def gds_arm(
    x: Floats, y: Floats, blocks: Floats, prefilter: int, rng: np.random.Generator
) -> list[Term]:
    """Main effects and products. Only the ``prefilter`` factors with the largest marginal
    correlations enter the random models, but any main effect may enter at the end."""
    p = x.shape[1]
    strength = np.abs(y @ unit_columns(without_blocks(x, blocks))).round(9)
    factors = sorted(np.argsort(-strength, kind="stable")[:prefilter].tolist())
    pairs = list(combinations(factors, 2))
    terms: list[Term] = [*((j,) for j in range(p)), *pairs]
    columns = unit_columns(without_blocks(term_columns(x, terms), blocks))

    m, drawn = len(factors), math.ceil(_PAIR_SHARE * len(pairs))
    fits = []
    for offer in _balanced_offers(len(pairs), drawn, rng):
        offered = np.append(factors, p + offer)
        model, score = gauss_dantzig(columns[:, offered], y)
        fits.append((round(score, 9), offered[model].tolist()))
    top = sorted(fits)[: max(20, len(pairs) * drawn // max(m * (m - 1), 1))]
    votes = Counter(column for _, model in top for column in model)
    # With ten factors or fewer a pair is offered too seldom to be sure of a quarter of the
    # votes, which would make the answer a lottery. Winning half of its offers is then enough.
    quorum = _VOTE_SHARE * len(top)
    start = sorted(
        j for j, n in votes.items() if n >= (quorum if j < p else min(quorum, drawn / 2))
    )
    spare = len(y) - 1 - blocks.shape[1]
    chosen = stepwise(columns, y, start[: spare - 1], sorted({*range(p), *start}), spare)
    return sorted((terms[column] for column in chosen), key=term_order)


def _balanced_offers(pairs: int, drawn: int, rng: np.random.Generator) -> Ints:
    """As many random subsets as there are pairs, in which each pair occurs equally often."""
    windows = (np.arange(max(pairs, 1))[:, None] + rng.permutation(pairs)[:drawn]) % max(pairs, 1)
    return np.sort(rng.permutation(pairs)[windows], axis=1)


def stepwise(x: Floats, y: Floats, model: list[int], allowed: list[int], df: int) -> list[int]:
    """By F tests on centred data with ``df`` degrees of freedom."""
    from scipy.special import fdtrc

    def p_value(smaller: list[int], larger: list[int]) -> float:
        left, rss = df - len(larger), _rss(x, y, larger)
        return fdtrc(1, left, max(_rss(x, y, smaller) - rss, 0) * left / max(rss, 1e-12 * len(y)))

    seen = set()
    while tuple(model) not in seen:
        seen.add(tuple(model))
        leaving = [(p_value([k for k in model if k != j], model), j) for j in model]
        if leaving and max(leaving)[0] > _LEAVE:
            model = [k for k in model if k != max(leaving)[1]]
        elif len(model) < df - 1:
            entering = [(p_value(model, [*model, j]), j) for j in allowed if j not in model]
            if entering and min(entering)[0] < _ENTER:
                model = sorted([*model, min(entering)[1]])
    return model
