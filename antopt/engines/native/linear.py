"""Solving a matrix in the layout of `blocks`.

It is factored in single precision, and the solution refined in double until its error is about 1e-11. Where
that does not converge, or there are many right-hand sides, LAPACK solves it in double precision.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from antopt.arrays import Complexes, Floats
from antopt.engines.native import blocks

_LAPACK_FROM = 400  # Rows; above this the matrix outgrows the cache, and LAPACK's blocking wins.
_ERROR = 1e-11
_MOST_REFINEMENTS = 8


def solve_blocks(matrix: Floats, right: Complexes) -> Complexes:
    """x with matrix·x = right, one row a case; NaN where there is none. May overwrite the matrix."""
    cases, size = right.shape
    if cases <= 2 + size // 8:
        refined = _refine(matrix, right, _single_precision(matrix, size))
        if refined is not None:
            return refined
    from scipy.linalg import lapack

    rows = matrix.reshape(-1).view(np.complex128)[: size * size].reshape(size, size)
    blocks.unpack(matrix, rows)
    factors, pivots, _ = lapack.zgetrf(rows.T, overwrite_a=True)
    return np.ascontiguousarray(lapack.zgetrs(factors, pivots, right.T, trans=1)[0].T)


def _single_precision(matrix: Floats, size: int) -> Callable[[Complexes], Complexes]:
    if size < _LAPACK_FROM:
        return partial(blocks.substitute, blocks.factor(matrix))
    from scipy.linalg import lapack

    rows = np.empty((size, size), np.complex64)
    blocks.unpack(matrix, rows)
    factors, pivots, _ = lapack.cgetrf(rows.T, overwrite_a=True)
    return lambda right: lapack.cgetrs(factors, pivots, right.T, trans=1)[0].T.astype(
        np.complex128, order="C"
    )


def _refine(matrix: Floats, right: Complexes, roughly: Callable[[Complexes], Complexes]) -> Complexes | None:
    x, previous = roughly(right), 1.0
    for _ in range(_MOST_REFINEMENTS):
        change = blocks.correct(x, roughly(blocks.residual(matrix, x, right)))
        if change * change <= _ERROR * previous:
            return x
        if not change < 0.2 * previous:
            break
        previous = change
    return None
