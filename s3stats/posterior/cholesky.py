"""A Cholesky factorisation for small matrices, which also solves for some right-hand sides.

The sampler spends most of its time here. At these sizes LAPACK's calls and a compiler's loops both
lose to their own overheads, so the innermost step is spelt out in vector instructions.
"""

import numpy as np

from .._kernels import inner_kernel, lowered
from .._numeric import Floats

_ROWS, _COLUMNS, _LANES = 4, 8, 4  # Of a tile, which stays in registers.


def workspace(n: int, width: int) -> Floats:
    """With room for the tiles that reach past the last row and column."""
    return np.zeros((n + _ROWS, width + _COLUMNS))


def _tile_instructions(context, builder, signature, arguments):  # type: ignore[no-untyped-def]
    from llvmlite import ir
    from numba.core import cgutils

    array, (top, left) = (
        context.make_array(signature.args[0])(context, builder, arguments[0]),
        arguments[1:],
    )
    vector, stride = ir.VectorType(ir.DoubleType(), _LANES), builder.extract_value(array.shape, 1)
    first_lane = ir.VectorType(ir.IntType(32), _LANES)([0] * _LANES)

    def place(row: ir.Value, column: ir.Value, down: int, across: int) -> ir.Value:
        row, column = builder.add(row, row.type(down)), builder.add(column, column.type(across))
        return builder.gep(array.data, [builder.add(builder.mul(row, stride), column)])

    def lanes(row: ir.Value, down: int, across: int) -> ir.Value:
        return builder.bitcast(place(row, left, down, across), vector.as_pointer())

    tile = [(r, c) for r in range(_ROWS) for c in range(0, _COLUMNS, _LANES)]
    sums = [
        cgutils.alloca_once_value(builder, builder.load(lanes(top, *at), align=8)) for at in tile
    ]
    with cgutils.for_range(builder, top) as loop:
        for (r, c), total in zip(tile, sums, strict=True):
            weight = builder.load(place(loop.index, top, 0, r))
            weight = builder.insert_element(vector(None), weight, ir.IntType(32)(0))
            weights = builder.shuffle_vector(weight, weight, first_lane)
            above = builder.load(lanes(loop.index, 0, c), align=8)
            product = builder.fmul(weights, above, flags=["contract"])
            builder.store(builder.fsub(builder.load(total), product, flags=["contract"]), total)
    for at, total in zip(tile, sums, strict=True):
        builder.store(builder.load(total), lanes(top, *at), align=8)
    return context.get_dummy_value()


@lowered(_tile_instructions)
def update_tile(work: Floats, top: int, left: int) -> None:
    """Take from one tile what the finished rows above it explain."""
    rows, columns = slice(top, top + _ROWS), slice(left, left + _COLUMNS)
    work[rows, columns] -= work[:top, rows].T @ work[:top, columns]


@inner_kernel
def factorise(work: Floats, width: int) -> float:
    """Turn the upper triangle of the square on the left into U, with U′U the matrix, and each
    further column c up to ``width`` into U′⁻¹c. Returns the sum of log diag U.

    The matrix must be the identity plus a covariance, and ``width`` at least 4.
    """
    n, total = len(work) - _ROWS, 0.0
    for i in range(n):
        for m in range(_COLUMNS):
            work[i, width + m] = 0.0
    for i in range(n, n + -n % _ROWS):  # The last tiles' spare rows.
        for m in range(n - n % _ROWS, width + _COLUMNS):
            work[i, m] = 0.0
    for top in range(0, n, _ROWS):
        for left in range(top, width, _COLUMNS):
            update_tile(work, top, left)
        a, b = work[top, top:width], work[top + 1, top:width]
        c, d = work[top + 2, top:width], work[top + 3, top:width]
        # The noise alone makes each pivot 1 or more, but for rounding.
        has_b, has_c, has_d = top + 1 < n, top + 2 < n, top + 3 < n
        ia = 1 / np.sqrt(max(a[0], 1.0))
        ab, ac, ad = a[1] * ia * has_b, a[2] * ia * has_c, a[3] * ia * has_d
        ib = 1 / np.sqrt(max(b[1] - ab * ab, 1.0))
        bc, bd = (b[2] - ab * ac) * ib * has_c, (b[3] - ab * ad) * ib * has_d
        ic = 1 / np.sqrt(max(c[2] - ac * ac - bc * bc, 1.0))
        cd = (c[3] - ac * ad - bc * bd) * ic * has_d
        id_ = 1 / np.sqrt(max(d[3] - ad * ad - bd * bd - cd * cd, 1.0))
        for m in range(len(a)):
            first = a[m] * ia
            second = (b[m] - ab * first) * ib
            third = (c[m] - ac * first - bc * second) * ic
            a[m], b[m], c[m] = first, second, third
            d[m] = (d[m] - ad * first - bd * second - cd * third) * id_
        total -= np.log(ia * ib * ic * id_)
    return total
