"""A stand-alone design: the best of several starts, then improved by small kicks."""

import numpy as np

from .._kernels import kernel
from .._numeric import Floats, Ints
from .criteria import Criterion, with_intercept
from .exchange import exchange, random_signs

_KICKS_PER_START = 10


def default_starts(n: int, p: int) -> int:
    """About a second's work for small designs, and a single start for very large ones."""
    return int(np.clip(2e7 / (n * p * p), 1, 500))


def search(
    n: int,
    p: int,
    criterion: Criterion,
    starts: int,
    rng: np.random.Generator,
    balanced: bool = False,
) -> Floats:
    """One start is the paper's plain exchange. Each further start also buys ten kicks, which
    disturb the best design so far and exchange again."""

    def improved(x: Floats) -> tuple[tuple[int, float, float], Floats]:
        x = _swap_exchange(x) if balanced else exchange(x, criterion)
        return (_defect(x), *criterion.evaluate(x)), x

    def fresh() -> Floats:
        if balanced:
            return rng.permuted(np.tile(np.resize([1.0, -1.0], n)[:, None], p), axis=0)
        return random_signs(rng, n, p)

    value, best = min((improved(fresh()) for _ in range(starts)), key=lambda found: found[0])
    for _ in range(_KICKS_PER_START * (starts - 1)):
        kicked = best.copy()
        columns = rng.choice(p, min(p, int(rng.integers(1, 5))), replace=False)
        kicked[:, columns] = rng.permuted(kicked[:, columns], axis=0)
        new_value, x = improved(kicked)
        if new_value <= value:  # Accepting ties lets the search cross plateaus.
            value, best = new_value, x
    return _to_full_rank(best, balanced, rng) if value[0] and p < n else best


def _defect(x: Floats) -> int:
    """Factors that never vary or, where the runs could estimate them all, the missing rank."""
    n, p = x.shape
    if p >= n:
        return int(np.abs(x.sum(axis=0)).max() == n)
    return (
        p + 1 - int(np.linalg.matrix_rank(with_intercept(x).T @ with_intercept(x), hermitian=True))
    )


def _to_full_rank(x: Floats, balanced: bool, rng: np.random.Generator) -> Floats:
    """Swap two entries of a column, or flip one, wherever that raises the rank."""
    while defect := _defect(x):
        changed = x.copy()
        column = rng.integers(x.shape[1])
        (a, b) = rng.choice(len(x), 2, replace=False)
        changed[[a, b], column] = x[[b, a], column] if balanced else (-x[a, column], x[b, column])
        if _defect(changed) < defect or (_defect(changed) == defect and rng.random() < 0.01):
            x = changed
    return x


def _swap_exchange(x: Floats) -> Floats:
    columns = x.T.astype(np.int64, order="C")
    _swap_sweeps(columns, columns.T @ columns)
    return columns.T.astype(float)


@kernel
def _swap_sweeps(columns: Ints, overlap: Ints) -> None:
    """Lower E(s²) by swapping a +1 and a −1 within a column, which keeps it balanced."""
    p, n = columns.shape
    pull = np.empty(n, np.int64)
    changed = True
    while changed:
        changed = False
        for column in columns:
            for a in range(n):
                pull[a] = 0
                for b in range(n):
                    overlap[a, b] -= column[a] * column[b]
                    pull[a] += overlap[a, b] * column[b]
            best, high, low = 0, 0, 0
            for a in range(n):
                for b in range(n):
                    change = 2 * (p - 1) - 2 * overlap[a, b] - pull[a] + pull[b]
                    if column[a] > column[b] and change < best:
                        best, high, low = change, a, b
            if best < 0:
                column[high], column[low], changed = -1, 1, True
            for a in range(n):
                for b in range(n):
                    overlap[a, b] += column[a] * column[b]
