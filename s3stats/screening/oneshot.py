"""Selecting factors from a single batch of runs."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from .. import _checks
from .._numeric import Floats, Mask, Term, standardize, stream
from ..errors import InputError
from ..surface.select import bic
from ..surface.terms import term_columns
from . import dantzig
from .lasso import FOLDS, cross_validate, lasso_cv, lasso_path, penalty_grid
from .scad import scad_path
from .scorers import without_blocks

RULES = ("min", "1se", "bic", "ebic")
_TOP = 15
_FOLDINGS = {"lasso": 21, "adaptive_lasso": 11, "scad": 11, "elasticnet": 3}


@dataclass(frozen=True)
class Selection:
    scores: Floats
    slopes: Floats  # Main effects, which give the signs and break ties in the ranking.
    chosen: Mask
    terms: list[Term] = field(default_factory=list)  # If more than main effects were considered.

    @classmethod
    def of(cls, coefs: Floats, most: int | None = None) -> "Selection":
        """The nonzero coefficients, or the ``most`` largest of them."""
        size = np.where(np.abs(coefs) > 1e-10, np.abs(coefs), 0)
        rank = np.argsort(np.argsort(-size.round(10), kind="stable"))
        return cls(size, coefs * (size > 0), (size > 0) & (rank < (most or len(size))))

    @property
    def ranked(self) -> list[int]:
        order = np.lexsort((-np.abs(self.slopes).round(10), -self.scores.round(10)))
        return order[self.chosen[order]].tolist()


@dataclass(frozen=True)
class Batch:
    raw: Floats
    blocks: Floats
    x: Floats  # With the blocks projected out, as is y, which is standardised.
    y: Floats
    rng: np.random.Generator


def _lasso(batch: Batch, rule: str = "min", most: int | None = None) -> Selection:
    """``most`` limits the choice to the points on the path with no more factors than that."""
    _checks.choice("rule", rule, RULES)
    x, y = batch.x, batch.y
    path = lasso_path(x, y, penalty_grid(x, y))
    size = np.count_nonzero(path, axis=1)
    if rule in ("bic", "ebic"):
        rss = np.sum((y - path @ x.T) ** 2, axis=1)
        risk = np.array([bic(r, len(y), k) for r, k in zip(rss, size, strict=True)])
        risk += (rule == "ebic") * 2 * size * math.log(x.shape[1])
    else:
        validation = cross_validate(x, y)
        risk = validation.errors.mean(axis=0)
        if rule == "1se":
            risk = np.abs(np.arange(len(path)) - validation.one_standard_error)
    allowed = size <= (x.shape[1] if most is None else _checks.count("most", most))
    return Selection.of(path[np.where(allowed, risk, np.inf).argmin()])


def _elastic_net(batch: Batch) -> Selection:
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.linear_model import ElasticNetCV

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # At penalties too small to be chosen.
        model = ElasticNetCV(l1_ratio=[1, 0.9, 0.5, 0.1], cv=min(FOLDS, len(batch.y)))
        return Selection.of(model.fit(batch.x, batch.y).coef_)


def _adaptive_lasso(batch: Batch) -> Selection:
    from sklearn.linear_model import RidgeCV

    weights = np.abs(RidgeCV(np.geomspace(0.01, 1000, 11)).fit(batch.x, batch.y).coef_)
    weights /= weights.max() or 1
    return Selection.of(lasso_cv(batch.x * weights, batch.y) * weights)


def _scad(batch: Batch) -> Selection:
    return Selection.of(lasso_cv(batch.x, batch.y, scad_path))


def _sis(batch: Batch, top: int | None = None) -> Selection:
    n = len(batch.y)
    top = min(int(n / math.log(n)), _TOP) if top is None else _checks.count("top", top)
    return Selection.of(batch.y @ dantzig.unit_columns(batch.x) / n / batch.y.std(), top)


def _ols(batch: Batch, top: int = _TOP) -> Selection:
    """The minimum-norm solution, when there are more factors than runs."""
    coefs = np.linalg.lstsq(batch.x, batch.y, rcond=1e-10)[0].astype(float)
    return Selection.of(coefs, _checks.count("top", top))


def _stability(batch: Batch, subsamples: int = 100, threshold: float = 0.6) -> Selection:
    n, threshold = len(batch.y), _checks.fraction("threshold", threshold)
    halves = (
        batch.rng.permutation(n)[: n // 2] for _ in range(_checks.count("subsamples", subsamples))
    )
    coefs = np.array([lasso_cv(batch.x[rows], batch.y[rows]) for rows in halves])
    share = np.mean(coefs != 0, axis=0)
    return Selection(share, coefs.mean(axis=0), share >= threshold)


def _refit(batch: Batch, terms: list[Term]) -> Selection:
    """A factor scores the largest coefficient among its terms."""
    columns = without_blocks(term_columns(batch.raw, terms), batch.blocks)
    scores, slopes = np.zeros((2, batch.x.shape[1]))
    for term, coef in zip(terms, np.linalg.lstsq(columns, batch.y, rcond=None)[0], strict=True):
        scores[list(term)] = np.maximum(scores[list(term)], abs(coef))
        slopes[term[0]] += coef * (len(term) == 1)
    return Selection(scores, slopes, scores > 0, terms)


def _gds(batch: Batch) -> Selection:
    model = dantzig.gauss_dantzig(dantzig.unit_columns(batch.x), batch.y)[0]
    return _refit(batch, [(j,) for j in model])


def _gds_arm(batch: Batch, prefilter: int = 15) -> Selection:
    prefilter = _checks.count("prefilter", prefilter, 2)
    return _refit(batch, dantzig.gds_arm(batch.raw, batch.y, batch.blocks, prefilter, batch.rng))


METHODS: dict[str, Callable[..., Selection]] = {
    "lasso": _lasso,
    "elasticnet": _elastic_net,
    "adaptive_lasso": _adaptive_lasso,
    "scad": _scad,
    "sis": _sis,
    "ols": _ols,
    "stability": _stability,
    "gds": _gds,
    "gds_arm": _gds_arm,
}
UNITLESS = ("sis", "stability")


def check_options(method: str, options: dict[str, object]) -> None:
    code = METHODS[_checks.choice("method", method, METHODS)].__code__
    known = code.co_varnames[1 : code.co_argcount]
    if unknown := [name for name in options if name not in known]:
        takes = f"It takes {', '.join(known)}." if known else "It takes none."
        raise InputError(f"method={method!r} has no option {unknown[0]!r}. {takes}")


def select(
    method: str, x: Floats, y: Floats, blocks: Floats, rng: np.random.Generator, **options: object
) -> Selection:
    """Scores are in standard deviations of the response, unless the method is ``UNITLESS``."""
    check_options(method, options)
    y = without_blocks(standardize(y)[0], blocks)
    adjusted = without_blocks(x, blocks)
    adjusted[:, np.abs(adjusted).max(axis=0) < 1e-9] = 0  # Wholly confounded with the blocks.
    if np.abs(y @ adjusted).max() < 1e-6:
        return Selection.of(np.zeros(x.shape[1]))
    return METHODS[method](Batch(x, blocks, adjusted, y, rng), **options)


def select_steadily(
    method: str, x: Floats, y: Floats, blocks: Floats, rng: np.random.Generator, **options: object
) -> tuple[Selection, list[int]]:
    """The most typical selection over several ways to fold the runs, where the method folds them.

    Also gives the factors that come and go, if those change the selection much.
    """
    folded = method in _FOLDINGS and options.get("rule") not in ("bic", "ebic") and len(y) <= 1000
    orders = [stream(i).permutation(len(y)) for i in range(1, _FOLDINGS[method] if folded else 1)]
    found = [
        select(method, x[rows], y[rows], blocks[rows], rng, **options)
        for rows in [np.arange(len(y)), *orders]
    ]
    chosen = np.array([selection.chosen for selection in found])
    share, sizes = chosen.mean(axis=0), np.sort(chosen.sum(axis=1))
    typical = found[np.abs(chosen - share).sum(axis=1).argmin()]
    fewest, most = sizes[len(sizes) // 10], sizes[-1 - len(sizes) // 10]
    unstable = most >= fewest + 3 and most >= 1.5 * fewest
    return typical, np.flatnonzero((share > 0.1) & (share < 0.9)).tolist() if unstable else []
