"""The lasso, with scikit-learn's default cross-validation."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from .._numeric import Floats
from .homotopy import follow_path

FOLDS = 5
_GRID = np.geomspace(1, 1e-3, 100)

Path = Callable[[Floats, Floats, Floats], Floats]


def penalty_grid(x: Floats, y: Floats) -> Floats:
    """Falling penalties, from the smallest that zeroes every coefficient."""
    return _GRID * (np.abs((y - y.mean()) @ x).max() / len(y))


def lasso_path(x: Floats, y: Floats, penalties: Floats) -> Floats:
    """Minimisers of ‖y − a − Xβ‖²/2n + penalty·‖β‖₁, one row for each of falling penalties."""
    return _path_without(np.ascontiguousarray(x, np.float32), y, slice(0, 0), penalties)[0]


def _path_without(x: NDArray, y: Floats, fold: slice, penalties: Floats) -> tuple[Floats, Floats]:
    """The path on all runs outside the fold, and its mean squared error inside."""
    coefs, errors = np.zeros((len(penalties), x.shape[1])), np.zeros(len(penalties))
    y, penalties = np.array(y, dtype=float), np.array(penalties, dtype=float)
    if not follow_path(x, y, fold.start, fold.stop, penalties, coefs, errors):
        return _refit_without(_descent_path, x.astype(float), y, fold, penalties)
    return coefs, errors


def _descent_path(x: Floats, y: Floats, penalties: Floats) -> Floats:
    """For the rare ties that make the exact path cycle."""
    from sklearn.linear_model import lasso_path as descend

    centred = x - x.mean(axis=0)
    return descend(centred, y - y.mean(), alphas=penalties, tol=1e-10, max_iter=10**5)[1].T


def _refit_without(
    path: Path, x: Floats, y: Floats, fold: slice, penalties: Floats
) -> tuple[Floats, Floats]:
    train_x, train_y = np.delete(x, fold, axis=0), np.delete(y, fold)
    coefs = path(train_x, train_y, penalties)
    residuals = coefs @ (x[fold] - train_x.mean(axis=0)).T - (y[fold] - train_y.mean())
    return coefs, np.sum(residuals**2, axis=1) / max(residuals.shape[1], 1)


def folds(n: int) -> Iterator[slice]:
    """Contiguous folds in run order, the larger ones first."""
    size, larger = divmod(n, min(FOLDS, n))
    for i in range(min(FOLDS, n)):
        yield slice(i * size + min(i, larger), (i + 1) * size + min(i + 1, larger))


@dataclass(frozen=True)
class CrossValidation:
    penalties: Floats
    errors: Floats  # Mean squared error, folds by penalties.

    @property
    def best(self) -> int:
        """The largest penalty among those with the least error."""
        total = self.errors.sum(axis=0)
        return int((total <= total.min() * (1 + 1e-10)).argmax())

    @property
    def one_standard_error(self) -> int:
        mean = self.errors.mean(axis=0)
        error = self.errors[:, self.best].std(ddof=1) / np.sqrt(len(self.errors))
        return int(np.argmax(mean <= mean[self.best] + error))


def cross_validate(x: Floats, y: Floats, path: Path = lasso_path) -> CrossValidation:
    """Another ``path`` gives the same validation for another penalty."""
    penalties = penalty_grid(x, y)
    if path is lasso_path:
        fit = partial(_path_without, np.ascontiguousarray(x, np.float32))
    else:
        fit = partial(_refit_without, path, x)
    return CrossValidation(penalties, np.array([fit(y, f, penalties)[1] for f in folds(len(y))]))


def lasso_cv(x: Floats, y: Floats, path: Path = lasso_path) -> Floats:
    """Coefficients at the cross-validated penalty."""
    validation = cross_validate(x, y, path)
    penalties = validation.penalties[: validation.best + 1]
    return path(x, y, penalties)[-1] if len(penalties) > 1 else np.zeros(x.shape[1])
