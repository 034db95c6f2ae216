"""Importance scorers, the plug-in of Stage 1.

A scorer sees the candidates' coded columns and a standardised response in which higher is
better. It returns a non-negative score and a direction (±1, or 0 for none) for each column.
"""

import importlib.util
from collections.abc import Callable
from functools import partial
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._numeric import Floats
from ..errors import InputError
from .dependence import ball_correlation, distance_correlation
from .lasso import lasso_cv

Scores = tuple[Floats, Floats]
Scorer = Callable[[Floats, Floats, Floats, np.random.Generator], Scores]


class Estimator(Protocol):
    """A scikit-learn regressor."""

    def fit(self, x: Floats, y: Floats, /) -> object: ...

    def get_params(self) -> dict[str, object]: ...


ScorerLike = str | Estimator | Callable[[Floats, Floats], ArrayLike]


def resolve_scorer(scorer: ScorerLike) -> Scorer:
    """The scorer for a name, a scikit-learn estimator, or a function of (X, y)."""
    if isinstance(scorer, str):
        _checks.choice("scorer", scorer, _NAMED)
        if scorer == "shap" and importlib.util.find_spec("shap") is None:
            raise InputError("scorer='shap' needs the shap package: pip install shap")
        return _NAMED[scorer]
    if hasattr(scorer, "fit") and hasattr(scorer, "get_params") and not isinstance(scorer, type):
        return partial(_estimator, scorer)
    if callable(scorer) and not isinstance(scorer, type):
        return partial(_function, scorer)
    allowed = f"one of {', '.join(map(repr, _NAMED))}, a scikit-learn estimator or a function"
    raise _checks.refusal("scorer", allowed, scorer)


def without_blocks(values: Floats, blocks: Floats) -> Floats:
    basis = np.column_stack([np.ones(len(values)), blocks])
    return values - basis @ np.linalg.lstsq(basis, values, rcond=None)[0]


def _with_trend(scores: Floats, x: Floats, y: Floats, blocks: Floats) -> Scores:
    """Give unsigned scores the sign of each factor's within-block covariance with the response."""
    return scores, np.where(scores > 0, np.where(without_blocks(y, blocks) @ x < 0, -1, 1), 0.0)


def _lasso(x: Floats, y: Floats, blocks: Floats, rng: np.random.Generator) -> Scores:
    coefs = lasso_cv(np.hstack([x, blocks]), y)[: x.shape[1]]
    return np.abs(coefs), np.sign(coefs)


def _function(
    function: Callable[..., ArrayLike],
    x: Floats,
    y: Floats,
    blocks: Floats,
    rng: np.random.Generator,
) -> Scores:
    """Negative values mark the function as signed, and are read as coefficients."""
    answer = function(x.copy(), without_blocks(y, blocks))
    try:
        scores = np.asarray(answer, dtype=float)
    except (TypeError, ValueError):
        scores = np.array(np.nan)
    if scores.shape != x.shape[1:] or not np.isfinite(scores).all():
        raise _checks.refusal(
            "The scorer's answer", f"{x.shape[1]} finite numbers, one for each column", answer
        )
    if scores.min() < 0:
        return np.abs(scores), np.sign(scores)
    return _with_trend(scores, x, y, blocks)


def _fitted(estimator: Estimator, features: Floats, y: Floats, rng: np.random.Generator) -> object:
    from sklearn.base import clone

    model = clone(estimator)
    unseeded = [k for k, v in model.get_params().items() if "random_state" in k and v is None]
    model.set_params(**{key: int(rng.integers(2**31)) for key in unseeded})
    return model.fit(features, y)


def _estimator(
    estimator: Estimator, x: Floats, y: Floats, blocks: Floats, rng: np.random.Generator
) -> Scores:
    p, features = x.shape[1], np.hstack([x, blocks])
    model = _fitted(estimator, features, y, rng)
    if hasattr(model, "coef_"):
        coefs = np.ravel(model.coef_)[:p]
        return np.abs(coefs), np.sign(coefs)
    if hasattr(model, "feature_importances_"):
        importance = model.feature_importances_
    else:
        from sklearn.inspection import permutation_importance

        seed = int(rng.integers(2**31))
        importance = permutation_importance(model, features, y, random_state=seed).importances_mean
    return _with_trend(np.maximum(importance[:p], 0), x, y, blocks)


def _forest() -> Estimator:
    from sklearn.ensemble import RandomForestRegressor

    return RandomForestRegressor()


def _gini(x: Floats, y: Floats, blocks: Floats, rng: np.random.Generator) -> Scores:
    return _estimator(_forest(), x, y, blocks, rng)


def _shap(x: Floats, y: Floats, blocks: Floats, rng: np.random.Generator) -> Scores:
    import shap

    features = np.hstack([x, blocks])
    explainer = shap.TreeExplainer(_fitted(_forest(), features, y, rng))
    values = explainer.shap_values(features, check_additivity=False)
    return _with_trend(np.abs(values).mean(axis=0)[: x.shape[1]], x, y, blocks)


_NAMED: dict[str, Scorer] = {
    "lasso": _lasso,
    "dcor": partial(_function, distance_correlation),
    "bcor": partial(_function, ball_correlation),
    "gini": _gini,
    "shap": _shap,
}
