"""Cholesky factorisation in band storage: for slender girders, and for uncoupled harmonics in one batch."""

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from thinwall.arrays import Floats, Ints, Sparse
from thinwall.linalg.solvers.factor import Indefinite


def bandwidth(matrix: Sparse, order: Ints | None) -> int:
    """The half bandwidth of a symmetric matrix, with its unknowns taken in `order`."""
    filled = np.flatnonzero(np.diff(matrix.indptr))
    if not len(filled):
        return 0
    place = None if order is None else np.argsort(order).astype(matrix.indices.dtype)
    last = np.maximum.reduceat(matrix.indices if place is None else place[matrix.indices], matrix.indptr[filled])
    return int((last - (filled if place is None else place[filled])).max().clip(0))


class Banded:
    method = "banded Cholesky"
    negatives = 0

    def __init__(self, matrix: Sparse, order: Ints | None, width: int) -> None:
        size = matrix.shape[0]
        self._order = slice(None) if order is None else order
        columns = matrix.indices
        if order is not None:
            matrix = matrix[order]
            columns = np.argsort(order).astype(matrix.indices.dtype)[matrix.indices]
        offsets = np.repeat(np.arange(size, dtype=columns.dtype), np.diff(matrix.indptr))
        np.subtract(columns, offsets, out=offsets)
        # Read as unsigned, the lower triangle's offsets are huge: they all go to one spare diagonal.
        unsigned = offsets.view(f"u{offsets.itemsize}")
        np.minimum(unsigned, width + 1, out=unsigned)
        band = sparse.csr_array((matrix.data, offsets, matrix.indptr), shape=(size, width + 2)).toarray()
        band[:, -1] = 0
        self._band, failed = lapack.dpbtrf(band.T, lower=1, overwrite_ab=1)
        if failed:
            raise Indefinite

    def solve(self, right: Floats) -> Floats:
        solution = np.empty(right.shape)
        if right.size:
            solution[self._order] = lapack.dpbtrs(self._band, right[self._order], lower=1)[0]
        return solution
