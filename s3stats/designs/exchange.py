"""Coordinate exchange in exact integers.

Flipping entry (r, j) changes Σs by a row sum and Σs² by entry (r, j) of XX'X. One row of that
matrix is kept for the run being changed, so most flips are refused in constant time. The cone
penalty needs a pass over one row of X'X, but once the design is inside the cone it can only
count against a flip, so the pass is made only for flips that would otherwise be accepted.
"""

import numpy as np

from .._kernels import inner_kernel, kernel
from .._numeric import Floats, Ints, Mask
from ..errors import InputError
from .criteria import (
    MIN_EFFICIENCY,
    Criterion,
    least_mean_square,
    products,
    welch_weight,
    with_intercept,
)

MAX_SWEEPS = 30
MAX_RUNS = 8000  # Four times an inner product must fit in 16 bits.
_LANES = 16  # Rows are padded with zeros to whole vector registers.


def random_signs(rng: np.random.Generator, n: int, p: int) -> Floats:
    return 2.0 * rng.integers(2, size=(n, p)) - 1.0


def exchange(
    start: Floats,
    criterion: Criterion,
    earlier: Floats | None = None,
    free: Mask | None = None,
    max_sweeps: int = MAX_SWEEPS,
) -> Floats:
    """Flip entries of ``start`` in raster order while the criterion strictly falls.

    The criterion is that of ``earlier`` stacked on ``start``. Only ``free`` columns change.
    """
    n, p = start.shape
    if earlier is not None and len(earlier) + n > MAX_RUNS:
        raise InputError(
            f"A design can take {MAX_RUNS:,} runs, earlier ones included; got {len(earlier) + n:,}."
        )
    x = start if earlier is None else np.vstack([np.clip(np.rint(earlier), -1, 1), start])
    free = np.ones(p, dtype=bool) if free is None else free
    if criterion.counts_intercept:
        x, free = with_intercept(x), np.append(False, free)
    columns = x.shape[1]
    padded = np.zeros((len(x), -(-columns // _LANES) * _LANES), dtype=np.float32)
    padded[:, :columns] = x

    welch = criterion.name == "welch"
    pairs = criterion.pairs if welch else ()
    gram, cross = padded.T @ padded, products(x, pairs).T @ x
    np.fill_diagonal(gram, 0)
    count = columns * (columns - 1) // 2 + cross.size
    total = gram.sum(dtype=float) / 2 + cross.sum()
    outside = _sum_squares(np.minimum(gram, 0)) / 2 + _sum_squares(np.minimum(cross, 0))
    room = np.inf
    if criterion.name == "varsplus":
        limit = least_mean_square(*x.shape) / MIN_EFFICIENCY
        room = count * limit - _sum_squares(gram) / 2 + 1e-9
    eta = {"welch": welch_weight(len(x), p), "varsplus": 0.0}.get(criterion.name, 1.0)

    np.fill_diagonal(gram, 2)  # Any value that keeps the diagonal out of the penalty.
    rows = padded.astype(np.int8)
    _sweep(
        rows,
        gram.astype(np.int16),
        (padded[-n:] @ padded.T).astype(np.int16),
        np.flatnonzero(free),
        np.array(pairs, dtype=np.int64).reshape(-1, 2),
        cross.astype(np.int64),
        (float(count), float(eta), float(criterion.penalty * welch)),
        (float(total), float(outside), float(room)),
        max_sweeps,
    )
    return rows[-n:, columns - p : columns].astype(float)


def _sum_squares(matrix: Floats) -> float:
    return float(np.einsum("ij,ij->", matrix, matrix, dtype=float))


@kernel
def _sweep(
    rows: Ints,
    gram: Ints,
    overlap: Ints,
    free: Ints,
    pairs: Ints,
    cross: Ints,
    weights: tuple[float, float, float],
    sums: tuple[float, float, float],
    max_sweeps: int,
) -> None:
    """Exchange the last rows, whose inner products with all rows are in ``overlap``.

    ``sums`` holds Σs, Σmin(s, 0)², and how far Σs² may still rise under Var(s+). Integer casts
    keep the arithmetic narrow, so that it vectorises.
    """
    count, eta, penalty = weights
    total, outside, room = sums
    runs, width = rows.shape
    first = runs - len(overlap)
    bend = (eta - 1) / count
    before, linear = np.empty(width, np.int8), np.empty(width, np.int32)
    flipped = np.empty(width, np.uint64)
    for _ in range(max_sweeps):
        changed = False
        for r in range(first, runs):
            row, near = rows[r], overlap[r - first]
            row_sum, flips = 0, 0
            for k in range(width):
                before[k], linear[k] = row[k], 0
                row_sum += row[k]
            near[r] = 0
            _combine_rows(rows, near, linear)
            _add_products(cross, pairs, row, -1)

            for column in free:
                j = np.uint64(column)
                sign = row[j]
                d_total = -2 * (sign * row_sum - 1)
                d_squares = -4 * (sign * linear[j] - (runs - 1))
                d_outside = 0
                for i in range(len(pairs)):
                    a, b = pairs[i, 0], pairs[i, 1]
                    parent = (column == a) | (column == b)
                    for k in range(cross.shape[1]):
                        if parent != (k == column):
                            term, rest = row[a] * row[b] * row[k], cross[i, k]
                            d_total -= 2 * term
                            d_squares -= 4 * term * rest
                            d_outside += min(rest - term, 0) ** 2 - min(rest + term, 0) ** 2
                change = d_squares + bend * d_total * (2 * total + d_total)
                if room < np.inf:
                    violation = max(-room, 0.0) + max(1 - total, 0.0)
                    after = max(d_squares - room, 0.0) + max(1 - total - d_total, 0.0)
                    if abs(after - violation) > 1e-7:
                        change = after - violation
                if penalty > 0 and (change < 0 or outside > 0):
                    slopes = np.int32(0)
                    for k in range(width):
                        t = np.int16(gram[j, k] - sign * before[k])
                        slope = np.int16(0) if t > 0 else min(np.int16(4 * t), np.int16(-1))
                        slopes = np.int32(slopes + slope * row[k])
                    d_outside -= sign * slopes
                    change += penalty * count * d_outside
                if change < -1e-9:
                    for k in range(width):
                        linear[k] -= np.int16(2 * sign * (gram[j, k] - sign * before[k]))
                    row[j] = -sign
                    flipped[flips] = j
                    flips += 1
                    row_sum -= 2 * sign
                    total += d_total
                    outside += d_outside
                    room -= d_squares

            _add_products(cross, pairs, row, 1)
            if flips:
                changed = True
                _record_flips(rows, gram, overlap, r, before, flipped[:flips])
        if not changed:
            break


@inner_kernel
def _combine_rows(rows: Ints, weights: Ints, out: Ints) -> None:
    """Add the weighted rows to ``out``, four at a time, which still fits in 16 bits."""
    runs, width = rows.shape
    for i in range(0, runs - 3, 4):
        a, b, c, d = rows[i], rows[i + 1], rows[i + 2], rows[i + 3]
        wa, wb, wc, wd = weights[i], weights[i + 1], weights[i + 2], weights[i + 3]
        for k in range(width):
            out[k] += np.int16(wa * a[k] + wb * b[k] + wc * c[k] + wd * d[k])
    for i in range(runs - runs % 4, runs):
        a, wa = rows[i], weights[i]
        for k in range(width):
            out[k] += wa * a[k]


@inner_kernel
def _record_flips(
    rows: Ints, gram: Ints, overlap: Ints, r: int, before: Ints, flipped: Ints
) -> None:
    """Bring X'X and XX' up to date after run r has been changed."""
    runs, width = rows.shape
    first, row = runs - len(overlap), rows[r]
    near = overlap[r - first]
    for j in flipped:
        now = row[j]
        for i in range(runs):
            near[i] += 2 * now * rows[i, j]
    for i in range(len(overlap)):
        overlap[i, r] = near[first + i]
    if 12 * len(flipped) > width:  # One vectorised pass beats scattered writes.
        for i in range(width):
            now, was = row[i], before[i]
            for k in range(width):
                gram[i, k] += now * row[k] - was * before[k]
    else:
        for j in flipped:
            now = row[j]
            for k in range(width):
                gram[j, k] += now * (row[k] + before[k])
        for k in range(width):
            for j in flipped:
                gram[k, j] = gram[j, k]


@inner_kernel
def _add_products(cross: Ints, pairs: Ints, row: Ints, sign: int) -> None:
    for i in range(len(pairs)):
        product = sign * row[pairs[i, 0]] * row[pairs[i, 1]]
        for k in range(cross.shape[1]):
            cross[i, k] += product * row[k]
