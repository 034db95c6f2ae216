"""The lasso path, exactly.

The solution is piecewise linear in the penalty, so following its kinks (Osborne, Presnell and
Turlach, 2000) gives all 100 penalties for about the cost of one least-squares fit, with no
convergence tolerance. Of two identical columns, the first takes the whole coefficient.
Columns are held in single precision, which is exact for coded levels; arithmetic is in double.
"""

import numpy as np

from .._kernels import inner_kernel, kernel
from .._numeric import Floats


@kernel
def follow_path(
    x: Floats, y: Floats, start: int, stop: int, penalties: Floats, coefs: Floats, errors: Floats
) -> bool:
    """Fit all runs but ``start`` to ``stop``, filling ``coefs`` and the held-out ``errors``.

    False if the steps ran out first.
    """
    n, p = x.shape
    fitted = n - (stop - start)
    most = min(fitted, p) + 1
    columns = np.empty((most, n))  # The active ones, centred on the fitted runs.
    factor = np.empty((most, most))  # Lower Cholesky factor of their Gram matrix.
    active = np.empty(most, np.int64)
    beta, signs, velocity = np.empty(most), np.empty(most), np.empty(most)
    residual, along = np.empty(n), np.empty(n)
    correlation, drift, distance = np.empty(p), np.empty(p), np.empty(p)
    barred = np.empty(p)  # 1 if active, 2 if spanned by the active columns.

    _centre(y, residual, start, stop)
    _against_columns(x, residual, start, stop, correlation)
    level = 0.0
    for j in range(p):
        level, barred[j] = max(level, abs(correlation[j])), 0
    tiny = 1e-12 * level
    k: int = np.int64(0)  # type: ignore[assignment]  # A literal would compile each helper twice.
    filled = 0
    for _ in range(50 * (n + p)):
        _solve_lower(factor, signs, velocity, k)
        for r in range(n):
            along[r] = 0.0
        for i in range(k - 1, -1, -1):
            moved = velocity[i] = velocity[i] / factor[i, i]
            for m in range(i):
                velocity[m] -= factor[i, m] * moved
            for r in range(n):
                along[r] += moved * columns[i, r]
        _against_columns(x, along, start, stop, drift)

        # How far the penalty can fall before each column joins or leaves.
        for j in range(p):
            up = (level - correlation[j]) / (1 - drift[j]) if drift[j] < 1 - 1e-10 else np.inf
            down = (level + correlation[j]) / (1 + drift[j]) if drift[j] > 1e-10 - 1 else np.inf
            distance[j] = max(min(up, down), 0.0) if barred[j] == 0 else np.inf
        for i in range(k):
            if velocity[i] * signs[i] < -1e-12:
                distance[active[i]] = max(-beta[i] / velocity[i], 0.0)
        step, mover = level, -1
        for j in range(p):
            if distance[j] < step - tiny:  # Ties go to the first column, which avoids cycles.
                step, mover = distance[j], j

        while filled < len(penalties) and fitted * penalties[filled] >= level - step - tiny:
            fall = level - fitted * penalties[filled]
            for i in range(k):
                value = beta[i] + fall * velocity[i]
                coefs[filled, active[i]] = value if value * signs[i] > tiny else 0.0
            for r in range(start, stop):
                errors[filled] += (residual[r] - fall * along[r]) ** 2 / (stop - start)
            filled += 1
        if filled == len(penalties):
            return True
        level -= step
        for i in range(k):
            beta[i] += step * velocity[i]
        for j in range(p):
            correlation[j] -= step * drift[j]
        for r in range(start, stop):
            residual[r] -= step * along[r]

        if barred[mover] == 0:
            for r in range(n):
                along[r] = x[r, mover]
            _centre(along, columns[k], start, stop)
            if k + 1 < most and _grow_factor(columns, factor, k, start, stop, along):
                active[k], beta[k], barred[mover] = mover, 0.0, 1
                signs[k] = 1.0 if correlation[mover] > 0 else -1.0
                k += 1
            else:
                barred[mover] = 2
        else:
            place = 0
            while active[place] != mover:
                place += 1
            k -= 1
            for i in range(place, k):
                active[i], beta[i], signs[i] = active[i + 1], beta[i + 1], signs[i + 1]
            _shrink_factor(columns, factor, place, k)
            for j in range(p):
                barred[j] = 1 if barred[j] == 1 and j != mover else 0
    return False


@inner_kernel
def _centre(values: Floats, out: Floats, start: int, stop: int) -> None:
    total = 0.0
    for r in range(len(values)):
        total += 0.0 if start <= r < stop else values[r]
    for r in range(len(values)):
        out[r] = values[r] - total / (len(values) - (stop - start))


@inner_kernel
def _against_columns(x: Floats, centred: Floats, start: int, stop: int, out: Floats) -> None:
    """X' times a centred vector over the fitted runs, taken two at a time to halve the stores."""
    for j in range(len(out)):
        out[j] = 0.0
    fitted = len(x) - (stop - start)
    for i in range(0, fitted, 2):
        r, s = i, min(i + 1, fitted - 1)
        r, s = r + (stop - start) * (r >= start), s + (stop - start) * (s >= start)
        first, second, a, b = x[r], x[s], centred[r], centred[s] * (s > r)
        for j in range(len(out)):
            out[j] += a * first[j] + b * second[j]


@inner_kernel
def _solve_lower(factor: Floats, right: Floats, out: Floats, k: int) -> None:
    for i in range(k):
        known = 0.0
        for m in range(i):
            known += factor[i, m] * out[m]
        out[i] = (right[i] - known) / factor[i, i]


@inner_kernel
def _grow_factor(
    columns: Floats, factor: Floats, k: int, start: int, stop: int, work: Floats
) -> bool:
    """Take in column k, unless those before it already span it."""
    row = factor[k]
    for r in range(len(work)):
        work[r] = 0.0 if start <= r < stop else columns[k, r]
    for i in range(k + 1):
        total = 0.0
        for r in range(len(work)):
            total += columns[i, r] * work[r]
        row[i] = total
    _solve_lower(factor, row, row, k)
    left = norm = row[k]
    for i in range(k):
        left -= row[i] ** 2
    row[k] = np.sqrt(max(left, 0.0))
    return left > 1e-9 * norm + 1e-24


@inner_kernel
def _shrink_factor(columns: Floats, factor: Floats, place: int, k: int) -> None:
    """Close the gap at ``place``, leaving k columns, and rotate the factor back to a triangle."""
    for i in range(place, k):
        target, source = columns[i], columns[i + 1]
        for r in range(len(target)):
            target[r] = source[r]
        for m in range(i + 2):
            factor[i, m] = factor[i + 1, m]
    for i in range(place, k):
        radius = np.sqrt(factor[i, i] ** 2 + factor[i, i + 1] ** 2)
        cos, sin = factor[i, i] / radius, factor[i, i + 1] / radius
        for m in range(i, k):
            left, right = factor[m, i], factor[m, i + 1]
            factor[m, i], factor[m, i + 1] = cos * left + sin * right, cos * right - sin * left
