"""Factorisation of sparse matrices, by the method that suits their structure."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import splu

from thinwall.arrays import Floats, Sparse
from thinwall.linalg.solvers.banded import Banded, bandwidth
from thinwall.linalg.solvers.dissection import Ordering, chain
from thinwall.linalg.solvers.factor import Factor, Indefinite
from thinwall.linalg.solvers.frontal import Frontal

__all__ = ["Factor", "Indefinite", "Ordering", "factorise"]

_CHEAP_BAND = 3e9  # operations: below this, a better ordering would take longer than it saves
_NARROW_BAND = 150


def factorise(
    matrix: Sparse,
    positions: Floats,
    *,
    symmetric: bool = True,
    definite: bool = True,
    ordering: Ordering | None = None,
) -> Factor:
    """Factorise a matrix whose unknowns act at `positions`. If it is to be `definite` and is not: Indefinite."""
    matrix = sparse.csr_array(matrix)
    if not symmetric:
        return Unsymmetric(matrix)
    ordering = ordering or Ordering()
    size, width = matrix.shape[0], bandwidth(matrix, None)
    if not definite:
        return Frontal(
            matrix, chain(size, width) if width <= _NARROW_BAND else ordering.tree(matrix, positions), definite
        )

    def suits(width: int) -> bool:
        return width <= _NARROW_BAND or size * width**2 <= _CHEAP_BAND

    if (
        not ordering.known and width > _NARROW_BAND and matrix.nnz < min(2e6, size * width / 4)
    ):  # a band so empty may be badly ordered
        order = reverse_cuthill_mckee(matrix, symmetric_mode=True)
        if (reordered := bandwidth(matrix, order)) < width and suits(reordered):
            return Banded(matrix, order, reordered)
    return Banded(matrix, None, width) if suits(width) else Frontal(matrix, ordering.tree(matrix, positions), definite)


class Unsymmetric:
    method = "sparse LU"
    negatives = 0

    def __init__(self, matrix: Sparse) -> None:
        self._scale = 1 / np.sqrt(np.where(matrix.diagonal() == 0, 1, abs(matrix.diagonal())))[:, None]
        try:
            self._factor = splu(sparse.csc_array(matrix * self._scale * self._scale.T))
        except RuntimeError as error:
            raise Indefinite from error

    def solve(self, right: Floats) -> Floats:
        return self._scale * self._factor.solve(self._scale * right)
