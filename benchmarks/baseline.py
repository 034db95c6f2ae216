"""The speed baseline: Stage 1 written plainly, with scikit-learn and a simple numba exchange."""

import math
import warnings

import numpy as np
from numba import njit
from sklearn.linear_model import LassoCV


@njit(cache=True)
def plain_exchange(x, first, free, eta, penalty=1e6):
    """Each flip is judged by one O(p) pass over a row of the Gram matrix."""
    n, p = x.shape
    gram = x.T @ x
    pairs = p * (p - 1) / 2
    total = (gram.sum() - n * p) / 2
    for _ in range(30):
        changed = False
        for r in range(first, n):
            for j in range(p):
                if not free[j]:
                    continue
                d_sum = d_squares = d_negative = 0.0
                for k in range(p):
                    if k != j:
                        old = gram[j, k]
                        new = old - 2 * x[r, j] * x[r, k]
                        d_sum += new - old
                        d_squares += new * new - old * old
                        d_negative += min(new, 0.0) ** 2 - min(old, 0.0) ** 2
                d_level = ((total + d_sum) ** 2 - total**2) / pairs**2
                if d_squares / pairs + (eta - 1) * d_level + penalty * d_negative < -1e-12:
                    for k in range(p):
                        if k != j:
                            gram[j, k] -= 2 * x[r, j] * x[r, k]
                            gram[k, j] = gram[j, k]
                    x[r, j] = -x[r, j]
                    total += d_sum
                    changed = True
        if not changed:
            break


def plain_stage1(measure, p, c, q, rng):
    """Returns the fixed factors and the number of runs."""
    x, y, rounds = np.empty((0, p)), np.empty(0), np.empty(0)
    candidate, fixed, sign = np.ones(p, bool), np.zeros(p, bool), np.zeros(p)
    for t in range(1, 11):
        open_, columns = np.flatnonzero(candidate & ~fixed), np.flatnonzero(candidate)
        if not len(open_):
            break
        n, m = max(2, math.ceil(round(c * len(open_), 9))), len(columns)
        new = np.tile(sign * fixed, (n, 1))
        new[:, open_] = rng.choice([-1.0, 1.0], (n, len(open_)))
        design = np.ascontiguousarray(np.vstack([x, new])[:, columns])
        eta = (m - 1) / (len(design) * (m - len(design))) if m > len(design) else 1.0
        plain_exchange(design, len(x), ~fixed[columns], eta)
        new[:, columns] = design[len(x) :]
        x, y = np.vstack([x, new]), np.append(y, measure(new))
        rounds = np.append(rounds, np.full(n, t))

        features = np.hstack([x[:, columns], rounds[:, None] == np.arange(2, t + 1)])
        coefs = np.zeros(p)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            coefs[columns] = LassoCV().fit(features, y).coef_[:m]
        sign = np.where((coefs != 0) & ~fixed, np.sign(coefs), sign)
        scores = np.abs(coefs[open_])
        threshold = np.quantile(scores, q * min(1, len(y) / m))
        order = np.argsort(-scores)
        elbow = np.argmax(-np.diff(scores[order])) + 1 if len(order) > 1 else 1
        top = [j for j in open_[order[:elbow]] if sign[j]]
        fixed[top] = True
        candidate[open_[scores <= threshold]] = False
        candidate[top] = True
        if t >= 2 and not top:
            break
    return np.flatnonzero(fixed), len(y)
