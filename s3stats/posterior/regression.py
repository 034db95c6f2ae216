"""A conjugate regression whose terms come and go by rank-one updates.

A term is the product of two rows of ``columns``, which are the model's columns.
Terms present sit in slots 0 to ``size`` − 1.

Where the noise is ``coloured``, everything but ``columns`` is in coordinates that make it white.
"""

from typing import NamedTuple

import numpy as np

from .._kernels import inner_kernel
from .._numeric import Floats, Ints
from .observation import Conjugate


class Regression(NamedTuple):
    columns: Floats
    white: Floats
    coloured: bool
    conjugate: Conjugate
    y: Floats
    norms: Floats  # Each row of ``columns`` against itself, given the terms present,
    moments: Floats  # and against y.
    size: Ints  # One entry, so that kernels can change it.
    misfit: Floats  # One entry: the residual sum of squares plus the prior's penalty.
    terms: Ints  # By slot: the two rows.
    precision: Floats  # By slot: the prior precision, in units of 1/σ².
    mean: Floats
    covariance: Floats  # In units of σ².
    values: Floats  # By slot: the term at each run.
    cross: Floats  # By slot: the term against each row of ``columns``.
    overlap: Floats  # Scratch: a candidate against each slot,
    solved: Floats  # the covariance times that,
    unexplained: Floats  # and one number for each row of ``columns``.

    @classmethod
    def empty(
        cls, columns: Floats, y: Floats, slots: int, coloured: bool, conjugate: Conjugate
    ) -> "Regression":
        return cls(
            columns,
            columns.copy() if coloured else columns,
            coloured,
            conjugate,
            y.copy(),
            np.zeros(len(columns)),
            np.zeros(len(columns)),
            np.zeros(1, dtype=np.int64),
            np.zeros(1),
            np.zeros((slots, 2), dtype=np.int64),
            np.zeros(slots),
            np.zeros(slots),
            np.zeros((slots, slots)),
            np.zeros((slots + 1, len(y))),
            np.zeros((slots, len(columns))),
            np.zeros(slots),
            np.zeros(slots),
            np.zeros(len(columns)),
        )


@inner_kernel
def _whiten(fit: Regression, column: Floats) -> None:
    """In place. The runs' own indicators, once whitened, are the triangle that does it."""
    n = len(column)
    for i in range(n - 1, -1, -1):
        rest, unit, weight = column[i:], fit.white[len(fit.white) - n + i, i:], column[i]
        rest[0] = 0.0
        for k in range(len(rest)):
            rest[k] += weight * unit[k]


@inner_kernel
def assess_product(fit: Regression, a: int, b: int) -> tuple[float, float]:
    """An absent term against itself and against y, both given the terms present."""
    k, overlap = fit.size[0], fit.overlap
    norm, moment, new, left, right = 0.0, 0.0, fit.values[k], fit.columns[a], fit.columns[b]
    for i in range(len(new)):
        new[i] = left[i] * right[i]
    if fit.coloured:
        _whiten(fit, new)
    for i in range(len(new)):
        norm += new[i] * new[i]
        moment += new[i] * fit.y[i]
    for s in range(k):
        total, earlier = 0.0, 0.0
        for i in range(len(new)):
            total += fit.values[s, i] * new[i]
        for t in range(s):
            earlier += fit.covariance[s, t] * overlap[t]
        overlap[s] = total
        norm -= total * (2 * earlier + fit.covariance[s, s] * total)
        moment -= total * fit.mean[s]
    return norm, moment


@inner_kernel
def _update_rows(fit: Regression, k: int, weight: float, moment: float) -> None:
    """Carry a rank-one change, along ``solved`` in the first k slots, to every row."""
    along = fit.unexplained
    for j in range(len(along)):
        along[j] = 0.0
    for s in range(k):
        share = fit.solved[s]
        for j in range(len(along)):
            along[j] += share * fit.cross[s, j]
    for j in range(len(along)):
        fit.norms[j] += weight * along[j] * along[j]
        fit.moments[j] += weight * moment * along[j]


@inner_kernel
def add_term(fit: Regression, a: int, b: int, precision: float) -> None:
    norm, moment = assess_product(fit, a, b)
    k, variance = fit.size[0], 1 / (max(norm, 0.0) + precision)
    for s in range(k):
        total = 0.0
        for t in range(k):
            total += fit.covariance[s, t] * fit.overlap[t]
        fit.solved[s] = total
    for s in range(k):
        scaled = variance * fit.solved[s]
        for t in range(k):
            fit.covariance[s, t] += scaled * fit.solved[t]
        fit.covariance[s, k] = fit.covariance[k, s] = -scaled
        fit.mean[s] -= scaled * moment
    fit.covariance[k, k], fit.mean[k], fit.precision[k] = variance, variance * moment, precision
    fit.terms[k, 0], fit.terms[k, 1] = a, b
    fit.misfit[0] -= variance * moment**2
    n = len(fit.y)
    dense = len(fit.columns) - (0 if fit.coloured else n)
    for j in range(dense):
        total = 0.0
        for i in range(n):
            total += fit.values[k, i] * fit.white[j, i]
        fit.cross[k, j] = total
    for i in range(len(fit.columns) - dense):
        fit.cross[k, dense + i] = fit.values[k, i]
    fit.solved[k] = -1.0
    _update_rows(fit, k + 1, -variance, -moment)
    fit.size[0] += 1


@inner_kernel
def set_precision(fit: Regression, slot: int, precision: float) -> None:
    """An infinite precision removes the term, and the last slot takes its place."""
    k, column, mean = fit.size[0], fit.solved, fit.mean[slot]
    weight = 1 / (fit.covariance[slot, slot] + 1 / (precision - fit.precision[slot]))
    for s in range(k):
        column[s] = fit.covariance[slot, s]
    for s in range(k):
        scaled = weight * column[s]
        for t in range(k):
            fit.covariance[s, t] -= scaled * column[t]
        fit.mean[s] -= scaled * mean
    fit.misfit[0] += weight * mean**2
    fit.precision[slot] = precision
    _update_rows(fit, k, weight, mean)
    if precision == np.inf:
        last = fit.size[0] = k - 1
        for s in range(k):
            fit.covariance[slot, s] = fit.covariance[last, s]
        for s in range(k):
            fit.covariance[s, slot] = fit.covariance[s, last]
        for i in range(len(fit.y)):
            fit.values[slot, i] = fit.values[last, i]
        for j in range(len(fit.columns)):
            fit.cross[slot, j] = fit.cross[last, j]
        fit.terms[slot, 0], fit.terms[slot, 1] = fit.terms[last, 0], fit.terms[last, 1]
        fit.mean[slot], fit.precision[slot] = fit.mean[last], fit.precision[last]


@inner_kernel
def rebuild(fit: Regression, size: int) -> None:
    """Fit the first ``size`` terms afresh, which clears the rounding errors of many updates."""
    fit.size[0], fit.misfit[0] = 0, fit.conjugate.misfit
    for value in fit.y:
        fit.misfit[0] += value * value
    for j in range(len(fit.columns)):
        fit.norms[j], fit.moments[j] = 0.0, 0.0
        for i in range(len(fit.y)):
            fit.norms[j] += fit.white[j, i] ** 2
            fit.moments[j] += fit.white[j, i] * fit.y[i]
    for s in range(size):
        add_term(fit, fit.terms[s, 0], fit.terms[s, 1], fit.precision[s])


@inner_kernel
def correlate(fit: Regression, normals: Floats, factor: Floats) -> None:
    """Turn independent standard normals, in place, into ones with the posterior covariance."""
    k = fit.size[0]
    for s in range(k):
        for t in range(s + 1):
            rest = fit.covariance[s, t]
            for m in range(t):
                rest -= factor[s, m] * factor[t, m]
            factor[s, t] = np.sqrt(max(rest, 1e-14)) if s == t else rest / factor[t, t]
    for s in range(k - 1, -1, -1):
        total = 0.0
        for t in range(s + 1):
            total += factor[s, t] * normals[t]
        normals[s] = total
