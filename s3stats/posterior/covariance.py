"""The process's correlation function, and a Cholesky factorisation for small matrices."""

import numpy as np

from .._kernels import inlined_kernel, inner_kernel
from .._numeric import Floats

# The correlation is rational quadratic: a gamma mixture of Gaussian kernels with this shape. It
# allows for several length scales at once, and needs no exponential.
SHAPE = 4


@inlined_kernel
def correlation(distance: float, coupling: float) -> float:
    """Along one coordinate, where ``distance`` is θ (x − x′)². The process has their product.

    At a ``coupling`` of 1 all its factors interact. Towards 0 it is a sum of one curve for each.
    """
    root = 1 / (1 + distance * (1 / SHAPE))
    return 1 - coupling + coupling * (root * root) * (root * root)


@inner_kernel
def factorise(work: Floats, width: int) -> float:
    """Turn the upper triangle of the square on the left into U, with U′U the matrix, and each
    further column c up to ``width`` into U′⁻¹c. Returns the sum of log diag U.

    Rows are subtracted four at a time, which at these sizes beats a call of LAPACK.
    """
    total = 0.0
    for i in range(len(work)):
        row = work[i, i:width]
        for k in range(0, i - 3, 4):
            a, b = work[k, i:width], work[k + 1, i:width]
            c, d = work[k + 2, i:width], work[k + 3, i:width]
            wa, wb, wc, wd = a[0], b[0], c[0], d[0]
            for m in range(len(row)):
                row[m] -= wa * a[m] + wb * b[m] + wc * c[m] + wd * d[m]
        for k in range(i - i % 4, i):
            a = work[k, i:width]
            wa = a[0]
            for m in range(len(row)):
                row[m] -= wa * a[m]
        pivot = max(row[0], 0.5)  # The noise alone makes it 1 or more, but for rounding.
        total += np.log(pivot) / 2
        inverse = 1 / np.sqrt(pivot)
        for m in range(len(row)):
            row[m] *= inverse
    return total
