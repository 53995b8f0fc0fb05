"""Keeps the diagonal blocks of a matrix uncoupled when constraints act across them.

The *blocked* unknowns x have a block-diagonal matrix A, which is cheap to factorise. Eliminating rows that involve
several blocks would fill it. But such rows see x only through a few combinations s = G x. `lift` makes those
combinations unknowns of their own, on which the rows then act. `Schur` solves the result, in which all the blocks
enter as one small dense matrix on s, the Schur complement (G A⁻¹ Gᵀ)⁻¹.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import sparse

from thinwall.arrays import Floats, Ints, Mask, Sparse
from thinwall.linalg.elimination import pivoted_cholesky
from thinwall.linalg.solvers import Factor, Indefinite
from thinwall.linalg.trial import trial_vector

_LEAST_CROSSING = 1e-9  # of a response's largest entry: less than this in another block is round-off
_LEAST_COEFFICIENT = 1e-11  # of one unit row in another: less is round-off

# A sketch has twice as many columns as rows, and some to spare. More cost time, and fewer risk a loss of rank.
_SPARE_SKETCH_COLUMNS = 32
_SKETCH_ENTRIES = 4  # the number of the sketch's columns to which each of the original ones is added


def crosses_blocks(rows: Sparse, blocks: Ints) -> bool:
    """Whether constraining these rows C would couple one block to another, as it does unless CᵀC is block-diagonal.

    `blocks` gives each unknown's block, or -1. The first, middle and last blocks that the rows touch are tried.
    """
    touched = np.setdiff1d(blocks[rows.indices], -1)
    if not len(touched):
        return False
    trial = trial_vector(len(blocks))
    for block in {touched[0], touched[len(touched) // 2], touched[-1]}:
        in_block = blocks == block
        response = abs(rows.T @ (rows @ np.where(in_block, trial, 0)))
        in_other_blocks = response[~in_block & (blocks >= 0)]
        if in_other_blocks.max(initial=0) > _LEAST_CROSSING * response.max():
            return True
    return False


def lift(matrices: Sequence[Sparse], blocked: Mask) -> tuple[Sparse, list[Sparse]]:
    """G, and the matrices with their `blocked` columns emptied and columns for s = G x appended at the right."""
    rows = sparse.vstack(matrices, format="csr")
    G, coefficients = _row_basis(_only_columns(rows, blocked))
    lifted = sparse.hstack([_only_columns(rows, ~blocked), sparse.csr_array(coefficients)], format="csr")
    stops = np.cumsum([matrix.shape[0] for matrix in matrices])
    return G, [lifted[stop - matrix.shape[0] : stop] for matrix, stop in zip(matrices, stops)]


def _only_columns(rows: Sparse, kept: Mask) -> Sparse:
    """A matrix of the same shape, with no entries in the other columns."""
    masked = sparse.csr_array(rows * kept)
    masked.eliminate_zeros()
    return masked


def _row_basis(rows: Sparse) -> tuple[Sparse, Floats]:
    """A largest independent set G of the rows, scaled; and dense coefficients such that rows = coefficients @ G."""
    filled = np.flatnonzero(np.diff(rows.indptr))
    sketch = _sketch(rows[filled])
    norms = np.linalg.norm(sketch, axis=1)
    gram = (sketch @ sketch.T) / np.outer(norms, norms)
    chosen, solve = pivoted_cholesky(gram, np.ones(len(filled)))
    of_unit_rows = solve(gram[chosen]).T
    coefficients = np.zeros((rows.shape[0], len(chosen)))
    coefficients[filled] = np.where(abs(of_unit_rows) > _LEAST_COEFFICIENT, of_unit_rows, 0) * norms[:, None]
    G = sparse.csr_array(rows[filled[chosen]] / norms[chosen, None])
    return G, coefficients


def _sketch(rows: Sparse) -> Floats:
    """The rows with their many columns mixed at random into few, which keeps every linear relation between them."""
    row_count, column_count = rows.shape
    width = 2 * row_count + _SPARE_SKETCH_COLUMNS
    random = np.random.default_rng(0)
    weights = random.standard_normal(_SKETCH_ENTRIES * column_count)
    destinations = random.integers(width, size=_SKETCH_ENTRIES * column_count)
    pointers = _SKETCH_ENTRIES * np.arange(column_count + 1)
    mixing = sparse.csr_array((weights, destinations, pointers), shape=(column_count, width))
    return (rows @ mixing).toarray()


class Schur:
    """A factorisation of `matrix` under the constraint G x = E v + gap, where x is blocked and v is the rest.

    The matrix is A on x and B on v, and does not couple the two. With Lagrange multipliers λ, the equations are

        A x + Gᵀ λ = a        B v − Eᵀ λ = b

    With S = (G A⁻¹ Gᵀ)⁻¹ and the misfit m = G A⁻¹ a − gap, their solution is

        (B + Eᵀ S E) v = b + Eᵀ S m        λ = S (m − E v)        x = A⁻¹ a − A⁻¹ Gᵀ λ

    G and E have a column for every unknown. `factorise` is given a matrix, and the mask of the unknowns that it is on.
    """

    def __init__(
        self, matrix: Sparse, blocked: Mask, G: Sparse, E: Sparse, factorise: Callable[[Sparse, Mask], Factor]
    ) -> None:
        self._blocked = blocked
        self._G = G[:, blocked]
        self._E = E[:, ~blocked]
        self._blocks = factorise(matrix[blocked][:, blocked], blocked)
        self._responses = self._blocks.solve(self._G.T.toarray())  # A⁻¹ Gᵀ
        self._S, negatives_of_S = _symmetric_inverse(self._G @ self._responses)
        condensed = matrix[~blocked][:, ~blocked] + self._E.T @ sparse.csr_array(self._S) @ self._E
        self._rest = factorise(condensed, ~blocked)
        # By Haynsworth's formula. The first two terms count the negative eigenvalues of A where G x = 0.
        self.negative_eigenvalues = self._blocks.negative_eigenvalues - negatives_of_S + self._rest.negative_eigenvalues
        self.method = f"{self._blocks.method}, with a Schur complement of order {len(self._S)}"

    def solve(self, right: Floats) -> Floats:
        """The solution (unknowns, cases) with no gap."""
        solution, _ = self.solve_with_gap(right, 0.0)
        return solution

    def solve_with_gap(self, right: Floats, gap: Floats | float) -> tuple[Floats, Floats]:
        """The solution for G x = E v + gap, and the multipliers λ (rows of G, cases): what the blocks exert on s."""
        unconstrained = self._blocks.solve(right[self._blocked])
        misfit = self._G @ unconstrained - gap
        v = self._rest.solve(right[~self._blocked] + self._E.T @ (self._S @ misfit))
        multipliers = self._S @ (misfit - self._E @ v)
        solution = np.empty(right.shape)
        solution[self._blocked] = unconstrained - self._responses @ multipliers
        solution[~self._blocked] = v
        return solution, multipliers


def _symmetric_inverse(matrix: Floats) -> tuple[Floats, int]:
    """The inverse of a dense symmetric matrix, and the number of its negative eigenvalues."""
    scale = 1 / np.sqrt(abs(matrix.diagonal()))
    eigenvalues, vectors = np.linalg.eigh(matrix * np.outer(scale, scale))
    if not (abs(eigenvalues) > 0).all():
        raise Indefinite
    inverse = (scale[:, None] * vectors / eigenvalues) @ (vectors.T * scale)
    return inverse, int((eigenvalues < 0).sum())
