"""Cholesky factorisation in band storage: for narrow bands, and for many uncoupled blocks in one batch."""

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from thinwall.arrays import Floats, Ints, Sparse
from thinwall.linalg.solvers.factor import Indefinite


def bandwidth(matrix: Sparse, order: Ints | None) -> int:
    """The half bandwidth of a symmetric matrix, with its unknowns taken in `order`, or else as they stand."""
    rows = np.flatnonzero(np.diff(matrix.indptr))
    if not len(rows):
        return 0
    row_starts = matrix.indptr[rows]
    columns = matrix.indices
    if order is not None:
        new_index = np.argsort(order).astype(columns.dtype)
        rows = new_index[rows]
        columns = new_index[columns]
    last_columns = np.maximum.reduceat(columns, row_starts)
    return int((last_columns - rows).max().clip(0))


class Banded:
    """The Cholesky factor of a positive definite matrix, whose half bandwidth in `order` is `width`."""

    method = "banded Cholesky"
    negative_eigenvalues = 0

    def __init__(self, matrix: Sparse, order: Ints | None, width: int) -> None:
        self._order = slice(None) if order is None else order
        band = _upper_band(matrix, order, width)
        # LAPACK reads the rows of an upper triangle as the columns of a lower one.
        self._band, failed = lapack.dpbtrf(band.T, lower=1, overwrite_ab=1)
        if failed:
            raise Indefinite

    def solve(self, right: Floats) -> Floats:
        solution = np.empty(right.shape)
        if right.size:
            solution[self._order], _ = lapack.dpbtrs(self._band, right[self._order], lower=1)
        return solution


def _upper_band(matrix: Sparse, order: Ints | None, width: int) -> Floats:
    """Each row of the ordered matrix from its diagonal onwards, (size, width + 2). The last diagonal is zero."""
    size = matrix.shape[0]
    columns = matrix.indices
    if order is not None:
        matrix = matrix[order]
        columns = np.argsort(order).astype(matrix.indices.dtype)[matrix.indices]
    # Each entry's column less its row, formed in place to save memory.
    offsets = np.repeat(np.arange(size, dtype=columns.dtype), np.diff(matrix.indptr))
    np.subtract(columns, offsets, out=offsets)
    # Read as unsigned, the lower triangle's offsets are huge: they all go to one spare diagonal.
    spare = width + 1
    unsigned = offsets.view(f"u{offsets.itemsize}")
    np.minimum(unsigned, spare, out=unsigned)
    band = sparse.csr_array((matrix.data, offsets, matrix.indptr), shape=(size, spare + 1)).toarray()
    band[:, spare] = 0
    return band
