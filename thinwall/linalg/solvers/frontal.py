"""Multifrontal factorisation L S Lᵀ of a sparse symmetric matrix, where S is a diagonal of signs.

Nearly all the arithmetic is in dense LAPACK calls, which makes it several times faster than SuperLU on shells,
and the signs count the negative eigenvalues.
"""

from contextlib import nullcontext
from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas, eigh, lapack

from thinwall.arrays import Floats, Ints, Sparse
from thinwall.linalg.solvers.dissection import Tree
from thinwall.linalg.solvers.factor import Indefinite
from thinwall.linalg.threads import threads

_WORTH_THREADS = 2e8  # operations in one front


@dataclass(frozen=True)
class Front:
    own: slice
    boundary: Ints  # the later unknowns that its own are coupled to
    inverse: Floats  # of its diagonal block of L
    below: Floats  # (boundary, own): its block of L under the diagonal, times S
    signs: Floats | None  # None where all are positive


class Frontal:
    method = "sparse Cholesky with nested dissection"

    def __init__(self, matrix: Sparse, tree: Tree, definite: bool) -> None:
        self._order = tree.order
        self._fronts: list[Front] = []
        place = np.argsort(tree.order).astype(matrix.indices.dtype)
        matrix = matrix[tree.order]
        columns, slot = place[matrix.indices], np.zeros(len(place), int)
        updates: dict[int, Floats] = {}
        for index, (start, stop) in enumerate(zip(np.append(0, tree.stops), tree.stops)):
            entries = slice(matrix.indptr[start], matrix.indptr[stop])
            later = columns[entries] >= start
            touched = columns[entries][later]
            row = np.repeat(np.arange(stop - start), np.diff(matrix.indptr[start : stop + 1]))[later]
            inherited = [self._fronts[child].boundary for child in tree.children[index]]
            boundary = _distinct_beyond(np.concatenate([touched, *inherited]), stop, slot)
            slot[start:stop], slot[boundary] = np.arange(stop - start), stop - start + np.arange(len(boundary))
            # Only lower triangles are filled in and read.
            panel = np.zeros((stop - start + len(boundary), stop - start))
            panel[slot[touched], row] = matrix.data[entries][later]
            update = np.zeros((len(boundary), len(boundary)))
            for child, unknowns in zip(tree.children[index], inherited):
                _extend_add(panel, update, slot[unknowns], updates.pop(child))
            with threads(many=True) if panel.size * len(panel) > _WORTH_THREADS else nullcontext():
                self._fronts.append(Front(slice(start, stop), boundary, *_eliminate(panel, update, definite)))
            updates[index] = update
        self.negatives = sum(int((front.signs < 0).sum()) for front in self._fronts if front.signs is not None)

    def solve(self, right: Floats) -> Floats:
        x = right[self._order].astype(float, copy=False)
        for front in self._fronts:
            y = front.inverse @ x[front.own]
            if front.signs is not None:
                y *= front.signs[:, None]
            x[front.own] = y
            x[front.boundary] -= front.below @ y
        for front in reversed(self._fronts):
            pull = front.below.T @ x[front.boundary]
            x[front.own] = front.inverse.T @ (
                x[front.own] - (pull if front.signs is None else front.signs[:, None] * pull)
            )
        solution = np.empty_like(x)
        solution[self._order] = x
        return solution


def _distinct_beyond(unknowns: Ints, stop: int, scratch: Ints) -> Ints:
    unknowns = unknowns[unknowns >= stop]
    scratch[unknowns] = np.arange(len(unknowns))
    return np.sort(unknowns[scratch[unknowns] == np.arange(len(unknowns))])


def _extend_add(panel: Floats, update: Floats, slots: Ints, child: Floats) -> None:
    """Add a child's update into the front, a run of neighbouring columns at a time."""
    own = panel.shape[1]
    starts = np.flatnonzero((np.diff(slots, prepend=-2) != 1) | (slots == own)).tolist()
    later = slots - own
    for start, stop in zip(starts, [*starts[1:], len(slots)]):
        target, rows = (panel, slots) if slots[start] < own else (update, later)
        target[rows[start:], rows[start] : rows[start] + stop - start] += child[start:, start:stop]


def _eliminate(panel: Floats, update: Floats, definite: bool) -> tuple[Floats, Floats, Floats | None]:
    """Factorise the panel's diagonal block and subtract its effect from `update`, in place."""
    own = panel.shape[1]
    # LAPACK reads these row-major lower triangles as column-major upper ones.
    upper, failed = lapack.dpotrf(panel[:own].T)
    if not failed:
        inverse = lapack.dtrtri(upper, overwrite_c=1)[0]
        if not len(update):
            return inverse.T, panel[own:].copy(), None
        below = blas.dtrmm(1.0, inverse, panel[own:].T, trans_a=1)
        blas.dsyrk(-1.0, below, beta=1.0, c=update.T, trans=1, overwrite_c=1)
        return inverse.T, below.T, None
    if definite:
        raise Indefinite
    scale = 1 / np.sqrt(np.maximum(abs(panel[:own].diagonal()), 1e-300))
    values, vectors = eigh(panel[:own] * np.outer(scale, scale), lower=True, check_finite=False)
    if not (abs(values) > 0).all():
        raise Indefinite
    inverse = vectors.T * scale / np.sqrt(abs(values))[:, None]
    below = panel[own:] @ inverse.T
    update -= (below * np.sign(values)) @ below.T
    return inverse, below, np.sign(values)
