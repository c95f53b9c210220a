"""Dense complex systems, by LU in single precision with refinement where that is quicker."""

import numpy as np
from scipy.linalg import lapack

from antopt.arrays import Complexes

_MIXED_FROM = 110
_CONVERGED = 1e-7  # A correction this small leaves an error of about its square, over the first one.
_MOST_REFINEMENTS = 6


def solve_transposed(matrix: Complexes, right: Complexes) -> Complexes:
    """x such that x @ matrix = right, one row a case; NaN if there is none. May overwrite both arguments."""
    if len(matrix) >= _MIXED_FROM and 16 * len(right) < len(matrix):
        refined = _solve_mixed(matrix, right)
        if refined is not None:
            return refined
    _, _, solution, info = lapack.zgesv(matrix.T, right.T, overwrite_a=True, overwrite_b=True)
    return solution.T if info == 0 else np.full_like(right, np.nan)


def _solve_mixed(matrix: Complexes, right: Complexes) -> Complexes | None:
    factors, pivots, info = lapack.cgetrf(matrix.T.astype(np.complex64), overwrite_a=True)
    if info != 0:
        return None
    solution = lapack.cgetrs(factors, pivots, right.T)[0].T.astype(np.complex128)
    size = np.abs(solution).max()
    for _ in range(_MOST_REFINEMENTS):
        correction = lapack.cgetrs(factors, pivots, (right - solution @ matrix).T)[0].T
        solution += correction
        if np.abs(correction).max() <= _CONVERGED * size:
            return solution
    return None
