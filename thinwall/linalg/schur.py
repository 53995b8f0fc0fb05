"""Keeps uncoupled blocks (Fourier harmonics) uncoupled when supports or joins act across them.

Such rows see the blocked unknowns x only through a few combinations s = G x. Those become unknowns of their own,
on which the rows then act, and the blocks enter as one small stiffness, the Schur complement (G A⁻¹ Gᵀ)⁻¹.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import sparse

from thinwall.arrays import Floats, Ints, Mask, Sparse
from thinwall.linalg.elimination import pivoted_cholesky
from thinwall.linalg.solvers import Factor, Indefinite


def crosses_blocks(rows: Sparse, blocks: Ints) -> bool:
    """Whether holding these rows would couple one block to another."""
    touched = np.setdiff1d(blocks[rows.indices], -1)
    if not len(touched):
        return False
    trial = np.cos(np.arange(len(blocks)) ** 2.0)
    for block in {touched[0], touched[len(touched) // 2], touched[-1]}:
        echo = abs(rows.T @ (rows @ np.where(blocks == block, trial, 0)))
        if echo[(blocks != block) & (blocks >= 0)].max(initial=0) > 1e-9 * echo.max():
            return True
    return False


def lift(matrices: Sequence[Sparse], blocked: Mask) -> tuple[Sparse, list[Sparse]]:
    """G, and the matrices with their blocked columns replaced by columns for s, appended at the right."""
    rows = sparse.vstack(matrices, format="csr")
    inner, outer = (sparse.csr_array(rows * mask) for mask in (blocked, ~blocked))
    inner.eliminate_zeros()
    outer.eliminate_zeros()
    live = np.flatnonzero(np.diff(inner.indptr))
    dense = _sketch(inner[live])
    norms = np.linalg.norm(dense, axis=1)
    gram = (dense @ dense.T) / np.outer(norms, norms)
    chosen, solve = pivoted_cholesky(gram, np.ones(len(live)))
    shares = solve(gram[chosen]).T
    weights = np.zeros((rows.shape[0], len(chosen)))
    weights[live] = np.where(abs(shares) > 1e-11, shares, 0) * norms[:, None]
    lifted = sparse.hstack([outer, sparse.csr_array(weights)], format="csr")
    stops = np.cumsum([matrix.shape[0] for matrix in matrices])
    G = sparse.csr_array(inner[live[chosen]] / norms[chosen, None])
    return G, [lifted[stop - matrix.shape[0] : stop] for matrix, stop in zip(matrices, stops)]


def _sketch(rows: Sparse) -> Floats:
    """The rows with their many columns mixed at random into few, which keeps every linear relation between them."""
    count, width, random = rows.shape[1], 2 * rows.shape[0] + 32, np.random.default_rng(0)
    mixes = (random.standard_normal(4 * count), random.integers(width, size=4 * count), 4 * np.arange(count + 1))
    return (rows @ sparse.csr_array(mixes, shape=(count, width))).toarray()


class Schur:
    """A factorisation of `matrix` under the constraint G x = E v, where x is blocked and v is the rest."""

    def __init__(
        self, matrix: Sparse, blocked: Mask, G: Sparse, E: Sparse, factorise: Callable[[Sparse, Mask], Factor]
    ) -> None:
        self._blocked, self._G, self._E = blocked, G[:, blocked], E[:, ~blocked]
        self._blocks = factorise(matrix[blocked][:, blocked], blocked)
        self._responses = self._blocks.solve(self._G.T.toarray())
        flexibility = self._G @ self._responses
        scale = 1 / np.sqrt(abs(flexibility.diagonal()))
        values, vectors = np.linalg.eigh(flexibility * np.outer(scale, scale))
        if not (abs(values) > 0).all():
            raise Indefinite
        self._stiffness = (scale[:, None] * vectors / values) @ (vectors.T * scale)
        condensed = matrix[~blocked][:, ~blocked] + self._E.T @ sparse.csr_array(self._stiffness) @ self._E
        self._rest = factorise(condensed, ~blocked)
        self.negatives = self._blocks.negatives - int((values < 0).sum()) + self._rest.negatives
        self.method = f"{self._blocks.method}, with a Schur complement of order {len(values)}"

    def solve(self, right: Floats) -> Floats:
        return self.solve_with_gap(right, 0.0)[0]

    def solve_with_gap(self, right: Floats, gap: Floats | float) -> tuple[Floats, Floats]:
        """The solution for G x = E v + gap, and the forces that the blocks exert on s."""
        solution = np.empty(right.shape)
        free = self._blocks.solve(right[self._blocked])
        misfit = self._G @ free - gap
        rest = self._rest.solve(right[~self._blocked] + self._E.T @ (self._stiffness @ misfit))
        forces = self._stiffness @ (misfit - self._E @ rest)
        solution[self._blocked], solution[~self._blocked] = free - self._responses @ forces, rest
        return solution, forces
