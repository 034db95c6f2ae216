"""Signs in the numbers that a column was measured, or is tied to others, and not freely set."""

from collections.abc import Mapping

import numpy as np

from .._numeric import Floats

_LEAST_RUNS = 8
_CHANCE = 0.005  # That a freely set column is taken for a measured one.


def in_constant_sum(column: Floats, others: list[Floats]) -> bool:
    """Whether it and some of the others add up to the same in every run, as a mixture's parts."""
    if not others:
        return False
    weights, unexplained, _ = _regress(column, np.column_stack(others))
    whole = np.abs(weights - weights.round()).max() < 0.05
    return bool(unexplained < 1e-3 and whole and set(weights.round()) <= {0, -1})


def irregular(columns: Mapping[int, Floats]) -> list[int]:
    """Those with a new value in most runs, where other columns keep to a few levels."""
    found, planned = [], 0
    for key, column in columns.items():
        values, counts = np.unique(column[~np.isnan(column)], return_counts=True)
        planned += len(values) <= max(3, min(7, len(column) / 3))
        many = len(values) >= max(_LEAST_RUNS - 1, min(counts.sum() / 2, 30))
        # What is set comes back to both of its ends, and what is measured hardly does.
        if many and len(column) >= _LEAST_RUNS and min(counts[0], counts[-1]) <= 1 + counts.mean():
            uniform = counts.min() == counts.max() > 1
            found += [] if uniform else [key]
    return found if planned else []


def follows(column: Floats, settings: list[Floats], tests: int) -> bool:
    """Whether the settings explain it as they would a response."""
    from scipy.special import fdtrc

    known = ~np.isnan(column)
    x = np.column_stack(settings)[known]
    x = (x - x.mean(axis=0)) / np.where(np.ptp(x, axis=0) > 0, np.ptp(x, axis=0), 1)
    if x.shape[1] > len(x) - 4:  # Too many to test, so nothing speaks for a factor of this kind.
        return x.shape[1] >= 5 * tests
    models = [x]
    if (x.shape[1] + 1) * (x.shape[1] + 2) / 2 < min(len(x) - 2, 200):
        first, second = np.triu_indices(x.shape[1])
        models.append(np.column_stack([x, x[:, first] * x[:, second]]))
    for terms in models:
        _, unexplained, rank = _regress(column[known], terms)
        spare = len(x) - rank - 1
        ratio = (1 - unexplained) * spare / max(unexplained * rank, 1e-300)
        if unexplained < 0.5 and fdtrc(rank, spare, ratio) < _CHANCE / (tests * len(models)):
            return True
    return False


def _regress(column: Floats, terms: Floats) -> tuple[Floats, float, int]:
    """The weights, the share of the variance that is left, and the rank."""
    y, x = column - column.mean(), terms - terms.mean(axis=0)
    weights, _, rank, _ = np.linalg.lstsq(x, y, rcond=1e-9)
    return weights, float(np.sum((y - x @ weights) ** 2) / (y @ y)), int(rank)
