"""Factorisation of full matrices, by LAPACK."""

from scipy.linalg import lapack

from thinwall.arrays import Floats, Ints
from thinwall.linalg.solvers.factor import Indefinite

_BLOCK_SIZE = 64  # columns of workspace, which let dsytrf work in blocks


class Dense:
    """Cholesky's method while the matrix is positive definite, else L D Lᵀ; LU if it is unsymmetric.

    `definite` is only a guess: where it is False, no time is spent on trying Cholesky's method. After LU,
    `negative_eigenvalues` tells only whether the number of negative eigenvalues is odd.
    """

    method = "dense factorisation"

    def __init__(self, matrix: Floats, symmetric: bool, definite: bool) -> None:
        self.negative_eigenvalues = 0
        self._symmetric = symmetric
        self._pivots: Ints | None = None  # Cholesky's method has none
        # A symmetric matrix goes in as its transpose, which is in LAPACK's column-major order already.
        if symmetric and definite:
            self._factor, failed = lapack.dpotrf(matrix.T, lower=1, clean=0)
            if not failed:
                return
        if symmetric:
            self._factor, pivots, failed = lapack.dsytrf(matrix.T, lower=1, lwork=_BLOCK_SIZE * len(matrix))
            self.negative_eigenvalues = _negatives_of_ldl(self._factor, pivots)
        else:
            self._factor, pivots, failed = lapack.dgetrf(matrix)
            self.negative_eigenvalues = _parity_of_lu(self._factor, pivots)
        if failed:
            raise Indefinite
        self._pivots = pivots

    def solve(self, right: Floats) -> Floats:
        if self._pivots is None:
            solution, _ = lapack.dpotrs(self._factor, right, lower=1)
        elif self._symmetric:
            solution, _ = lapack.dsytrs(self._factor, self._pivots, right, lower=1)
        else:
            solution, _ = lapack.dgetrs(self._factor, self._pivots, right)
        return solution


def _negatives_of_ldl(factor: Floats, pivots: Ints) -> int:
    """The number of negative eigenvalues of D. Each of its 2 × 2 blocks has one eigenvalue of each sign."""
    is_single = pivots > 0
    negative_singles = (factor.diagonal()[is_single] < 0).sum()
    double_blocks = (~is_single).sum() // 2
    return int(negative_singles + double_blocks)


def _parity_of_lu(factor: Floats, pivots: Ints) -> int:
    """1 if the determinant is negative, and else 0."""
    negative_pivots = (factor.diagonal() < 0).sum()
    exchanges = (pivots != range(len(factor))).sum()
    return int(negative_pivots + exchanges) % 2
