"""Multifrontal factorisation A = L S Lᵀ of a sparse symmetric matrix, where S is a diagonal of signs.

The unknowns are eliminated a front at a time, in the order of a `Tree`. A front has its *pivots*, which it
eliminates, and a *boundary*: the later unknowns that those are coupled to. With 1 and 2 for these, its dense matrix is

    F11  ·          F11 = L11 S L11ᵀ
    F21  F22        F21 = L21 S L11ᵀ

The left column is the *panel*. What remains, F22 − L21 S L21ᵀ, is the *update*, which is added to the parent's front.
Only lower triangles are filled in and read.

Nearly all the arithmetic is in dense LAPACK calls, which makes it several times faster than SuperLU on meshes of
surfaces. By Sylvester's law of inertia, the signs count the negative eigenvalues.
"""

from contextlib import nullcontext
from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas, eigh, lapack

from thinwall.arrays import TINY, Floats, Ints, Sparse
from thinwall.linalg.solvers.dissection import Tree
from thinwall.linalg.solvers.factor import Indefinite
from thinwall.linalg.threads import threads

_WORTH_THREADS = 2e8  # operations in one front: a smaller one is quicker on one thread


@dataclass(frozen=True, eq=False)
class _Front:
    """One front's columns of L. Unknowns are numbered in the order of elimination."""

    pivots: slice
    boundary: Ints
    inverse: Floats  # L11⁻¹ (pivots, pivots)
    below: Floats  # L21 S (boundary, pivots)
    signs: Floats | None  # the diagonal of S; None where all are positive


class Frontal:
    """The multifrontal factors of a symmetric matrix. If it is to be positive `definite` and is not: Indefinite."""

    method = "sparse Cholesky with nested dissection"

    def __init__(self, matrix: Sparse, tree: Tree, definite: bool) -> None:
        self._order = tree.order
        self._fronts: list[_Front] = []
        ordered = _OrderedMatrix(matrix, tree.order)
        updates: dict[int, Floats] = {}  # of the fronts whose parents are still to come
        starts = np.append(0, tree.stops)
        for index, (start, stop, children) in enumerate(zip(starts, tree.stops, tree.children)):
            child_boundaries = [self._fronts[child].boundary for child in children]
            panel, boundary = ordered.open_front(start, stop, child_boundaries)
            update = np.zeros((len(boundary), len(boundary)))
            for child, child_boundary in zip(children, child_boundaries):
                _extend_add(panel, update, ordered.row_in_front[child_boundary], updates.pop(child))
            operations = panel.size * len(panel)
            with threads(many=True) if operations > _WORTH_THREADS else nullcontext():
                inverse, below, signs = _eliminate(panel, update, definite)
            self._fronts.append(_Front(slice(start, stop), boundary, inverse, below, signs))
            updates[index] = update
        self.negative_eigenvalues = sum(
            int((front.signs < 0).sum()) for front in self._fronts if front.signs is not None
        )

    def solve(self, right: Floats) -> Floats:
        x = right[self._order].astype(float, copy=False)
        for front in self._fronts:  # x ← S L⁻¹ x
            y = front.inverse @ x[front.pivots]
            if front.signs is not None:
                y *= front.signs[:, None]
            x[front.pivots] = y
            x[front.boundary] -= front.below @ y
        for front in reversed(self._fronts):  # x ← L⁻ᵀ x
            from_boundary = front.below.T @ x[front.boundary]
            if front.signs is not None:
                from_boundary *= front.signs[:, None]
            x[front.pivots] = front.inverse.T @ (x[front.pivots] - from_boundary)
        solution = np.empty_like(x)
        solution[self._order] = x
        return solution


class _OrderedMatrix:
    """A matrix with its unknowns in the order of elimination, from which the fronts take their entries."""

    def __init__(self, matrix: Sparse, order: Ints) -> None:
        new_index = np.argsort(order).astype(matrix.indices.dtype)
        matrix = matrix[order]
        self._values = matrix.data
        self._columns = new_index[matrix.indices]
        self._pointers = matrix.indptr
        self.row_in_front = np.zeros(len(order), int)  # valid for the unknowns of the front that was opened last

    def open_front(self, start: int, stop: int, child_boundaries: list[Ints]) -> tuple[Floats, Ints]:
        """The front of the pivots from `start` to `stop`: its panel, with the matrix's entries, and its boundary."""
        count = stop - start
        entries = slice(self._pointers[start], self._pointers[stop])
        remains = self._columns[entries] >= start  # entries of earlier unknowns went into earlier fronts
        coupled = self._columns[entries][remains]
        pivot_of_entry = np.repeat(np.arange(count), np.diff(self._pointers[start : stop + 1]))[remains]

        boundary = _distinct_from(np.concatenate([coupled, *child_boundaries]), stop, self.row_in_front)
        self.row_in_front[start:stop] = np.arange(count)
        self.row_in_front[boundary] = count + np.arange(len(boundary))
        panel = np.zeros((count + len(boundary), count))
        panel[self.row_in_front[coupled], pivot_of_entry] = self._values[entries][remains]
        return panel, boundary


def _distinct_from(unknowns: Ints, first: int, scratch: Ints) -> Ints:
    """The distinct unknowns from `first` onwards, rising. Repeats are dropped before the sort, to make it short."""
    unknowns = unknowns[unknowns >= first]
    indices = np.arange(len(unknowns))
    scratch[unknowns] = indices  # of each unknown's repeats, one is left standing
    return np.sort(unknowns[scratch[unknowns] == indices])


def _extend_add(panel: Floats, update: Floats, rows: Ints, child_update: Floats) -> None:
    """Add a child's update to the front, at its `rows` and the same columns, a run of adjacent columns at a time."""
    pivot_count = panel.shape[1]
    starts_run = (np.diff(rows, prepend=-2) != 1) | (rows == pivot_count)  # no run passes from panel to update
    starts = np.flatnonzero(starts_run).tolist()
    update_rows = rows - pivot_count
    for start, stop in zip(starts, [*starts[1:], len(rows)]):
        target, target_rows = (panel, rows) if rows[start] < pivot_count else (update, update_rows)
        first_column = target_rows[start]
        target[target_rows[start:], first_column : first_column + stop - start] += child_update[start:, start:stop]


def _eliminate(panel: Floats, update: Floats, definite: bool) -> tuple[Floats, Floats, Floats | None]:
    """L11⁻¹, L21 S and the signs of a front. L21 S L21ᵀ is subtracted from `update`, in place."""
    pivot_count = panel.shape[1]
    F11 = panel[:pivot_count]
    F21 = panel[pivot_count:]
    # LAPACK reads these row-major lower triangles as column-major upper ones, so it works on the transposes.
    upper, failed = lapack.dpotrf(F11.T)
    if failed:
        if definite:
            raise Indefinite
        return _eliminate_indefinite(F11, F21, update)
    upper_inverse, _ = lapack.dtrtri(upper, overwrite_c=1)
    if not len(update):
        return upper_inverse.T, F21.copy(), None  # an empty view would keep the whole panel alive
    beside = blas.dtrmm(1.0, upper_inverse, F21.T, trans_a=1)  # L21ᵀ
    blas.dsyrk(-1.0, beside, beta=1.0, c=update.T, trans=1, overwrite_c=1)
    return upper_inverse.T, beside.T, None


def _eliminate_indefinite(F11: Floats, F21: Floats, update: Floats) -> tuple[Floats, Floats, Floats]:
    """As `_eliminate`, from the eigenvalues Λ and vectors V of the scaled F11: L11 is V √|Λ|, unscaled again."""
    scale = 1 / np.sqrt(np.maximum(abs(F11.diagonal()), TINY))
    eigenvalues, vectors = eigh(F11 * np.outer(scale, scale), lower=True, check_finite=False)
    if not (abs(eigenvalues) > 0).all():
        raise Indefinite
    signs = np.sign(eigenvalues)
    inverse = vectors.T * scale / np.sqrt(abs(eigenvalues))[:, None]
    below = F21 @ inverse.T
    update -= (below * signs) @ below.T
    return inverse, below, signs
