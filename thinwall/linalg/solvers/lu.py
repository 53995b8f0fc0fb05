"""Sparse LU factorisation of unsymmetric matrices, by SuperLU."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from thinwall.arrays import Floats, Ints, Sparse, components
from thinwall.linalg.solvers.factor import Indefinite

# A diagonal entry stays the pivot down to this share of the largest in its column. Less is sparser, more is safer.
_DIAGONAL_PIVOT = 1e-3


class SparseLU:
    """The LU factors of a matrix that is first scaled to a unit diagonal. They count no eigenvalues."""

    method = "sparse LU"
    negative_eigenvalues = 0

    def __init__(self, matrix: Sparse) -> None:
        diagonal = matrix.diagonal()
        self._scale = 1 / np.sqrt(np.where(diagonal == 0, 1, abs(diagonal)))[:, None]
        try:
            self._lu = self._decompose(sparse.csc_array(matrix * self._scale * self._scale.T))
        except RuntimeError as error:
            raise Indefinite from error

    def _decompose(self, scaled: Sparse) -> SuperLU:
        return splu(scaled)

    def solve(self, right: Floats) -> Floats:
        return self._scale * self._lu.solve(self._scale * right)


class SignedLU(SparseLU):
    """Sparse LU of a nearly symmetric matrix, with the sign of its determinant.

    That tells only whether the number of negative eigenvalues is odd, so `negative_eigenvalues` is 0 or 1.
    """

    def __init__(self, matrix: Sparse) -> None:
        super().__init__(matrix)
        negative_pivots = int((self._lu.U.diagonal() < 0).sum())
        self.negative_eigenvalues = (negative_pivots + _exchanges(self._lu.perm_r, self._lu.perm_c)) % 2

    def _decompose(self, scaled: Sparse) -> SuperLU:
        return splu(scaled, "MMD_AT_PLUS_A", diag_pivot_thresh=_DIAGONAL_PIVOT, options={"SymmetricMode": True})


def _exchanges(first: Ints, second: Ints) -> int:
    """How many exchanges turn one permutation into the other: their length, less the number of cycles."""
    cycles = int(components(len(first), first, second).max()) + 1
    return len(first) - cycles
