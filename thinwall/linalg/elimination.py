"""Exact elimination of linear constraints C u = g: some unknowns become combinations of the others.

The *dependent* unknowns d are a largest set whose columns C_d are linearly independent. With i for the others,

    u_d = (C_dᵀ C_d)⁻¹ C_dᵀ (g − C_i u_i)

This meets the rows exactly where they can be met, and by least squares where they cannot. Rows may repeat one
another, and there may be far more rows than unknowns.

The rank decision
-----------------
All depends on telling a column that adds something from one that differs from the others by round-off alone. Either
mistake is silent. With one column too many, round-off becomes a constraint, and fixes a combination of unknowns
that should be free. With one too few, a real constraint is lost. The unknowns have different units, so the size of
a column says nothing by itself. The decision has four steps.

1. Columns that are mere round-off in every row are dropped (`_significant_columns`). This must come first, since
   the next step would make them as large as any other.
2. The columns are scaled to unit length. Their Gram matrix CᵀC then holds the cosines of the angles between them.
3. Cosines that are round-off are set to zero, and the Gram matrix falls into *clusters* of columns that are
   orthogonal to all others. A column that is alone in its cluster is independent.
4. Each other cluster is factorised by Cholesky's method with diagonal pivoting (`pivoted_cholesky`). The pivot of a
   column is p² sin²θ, where θ is its angle to the span of the columns taken before it, and p ≤ 1 is its preference.
   The largest pivot is taken next, until none is above `_LEAST_PIVOT`.

Step 4 works on squares, so round-off in a pivot is some multiple of 1e-16, and no angle below about 1e-8 can be
seen at all. The tolerances below depend on one another, and on the order of the arithmetic: change them with care.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from thinwall.arrays import Floats, Ints, Mask, Sparse, components, grouped
from thinwall.linalg.solvers import Indefinite, factorise
from thinwall.linalg.trial import trial_vector

# The rank decision.
_NOISE = 1e-10  # step 1: an entry below this share of the largest in its row is round-off
_LEAST_COSINE = 1e-13  # step 3: below this, two columns are orthogonal
_LEAST_PIVOT = 1e-12  # step 4: at a preference of 1, a column within 1e-6 rad of those before it adds nothing
# Step 4: preference = (strength / greatest strength) ** this. Strong columns are taken first, but gently, so that a
# weak one that adds something is still seen. At a power of 1, a column a million times weaker could never be taken.
_PREFERENCE_POWER = 0.25
_LARGE_CLUSTER = 1500  # columns: step 4 is dense, so a larger cluster is first tried as a sparse matrix of full rank
_MOST_GROWTH = 1e9  # such a matrix counts as singular if its inverse magnifies a trial vector this much

_LEAST_COUPLING = 1e-10  # between unit columns: a smaller coefficient is round-off, and would only fill the matrices

# Where `congruence` multiplies dense blocks. These affect only its speed.
_LONG_ROW = 20  # entries in the mean row of X, above which dense blocks are looked for
_LARGE_BLOCK = 2000  # entries in a block, above which it is worth a product of its own
_MOST_FILL = 5  # how many times more entries the block may have as a dense one

Solve = Callable[[Floats], Floats]  # from right-hand sides (unknowns, cases) to solutions


@dataclass(frozen=True, eq=False)
class _Cluster:
    """The independent columns of one cluster."""

    columns: Ints  # indices into the Gram matrix
    solve: Solve  # with the Gram matrix of these columns, in this order


class Elimination:
    """Makes `rows @ u - targets` least, by choice of the unknowns in `dependent`.

    Afterwards, u = projector() @ u + offsets(targets), whatever the values of the other unknowns.

    rows        C (rows, unknowns), in CSR form
    importance  (unknowns,): a typical size of each unknown, which makes the columns comparable. A column's
                *strength* is its length times this, and strong columns are the first to become dependent
    positions   (unknowns, 3): where each unknown lies, for ordering a sparse factorisation
    allowed     (unknowns,): which may become dependent; by default all
    """

    def __init__(self, rows: Sparse, importance: Floats, positions: Floats, allowed: Mask | None = None) -> None:
        self.size = rows.shape[1]
        significant = _significant_columns(rows, importance)
        candidates = significant if allowed is None else significant[allowed[significant]]
        norms = np.sqrt(np.bincount(rows.indices, rows.data**2, self.size))

        self._candidates = candidates
        self._scale = 1 / norms[candidates]
        self._unit_columns = sparse.csr_array(rows[:, candidates] * self._scale)
        gram = _without_round_off(self._unit_columns.T @ self._unit_columns)
        strengths = (norms * importance)[candidates]
        self._lone_columns, self._clusters = _independent_columns(gram, strengths, positions[candidates])

        chosen = np.concatenate([self._lone_columns, *(cluster.columns for cluster in self._clusters)])
        self.dependent = np.sort(candidates[chosen])
        others = np.setdiff1d(significant, self.dependent)
        self.couplings = self._couplings(rows, others, norms)

    def _couplings(self, rows: Sparse, others: Ints, norms: Floats) -> Sparse:
        """−(C_dᵀ C_d)⁻¹ C_dᵀ C_i, within a square matrix whose rows give the dependent unknowns from the `others`."""
        shape = (self.size, self.size)
        if not len(others):
            return sparse.csr_array(shape)
        cosines = sparse.csr_array(self._unit_columns.T @ (rows[:, others] / norms[others]))
        candidate, other, coefficients = self._solve_sparse(cosines)
        # From unit columns back to the unknowns' own scales.
        coefficients = -coefficients * self._scale[candidate] * norms[others[other]]
        return sparse.csr_array((coefficients, (self._candidates[candidate], others[other])), shape=shape)

    def projector(self) -> Sparse:
        """The square matrix that keeps the independent unknowns, and sets the dependent ones from them for g = 0."""
        kept = np.ones(self.size)
        kept[self.dependent] = 0
        return sparse.csr_array(sparse.diags_array(kept) + self.couplings)

    def offsets(self, targets: Floats) -> Floats:
        """The unknowns (unknowns, cases) that meet `targets` (rows, cases) when the independent ones are zero."""
        offsets = np.zeros((self.size, targets.shape[1]))
        offsets[self._candidates] = self._scale[:, None] * self._solve(self._unit_columns.T @ targets)
        return offsets

    def multipliers(self, forces: Floats) -> Floats:
        """The Lagrange multipliers λ (rows, cases) of least length with Cᵀ λ = `forces` (unknowns, cases).

        They are C_d (C_dᵀ C_d)⁻¹ forces_d. Rows that say the same thing take equal shares.
        """
        return self._unit_columns @ self._solve(self._scale[:, None] * forces[self._candidates])

    def _solve(self, right: Floats) -> Floats:
        """Solve with the Gram matrix of the chosen columns, for (candidates, cases). Other candidates get zero."""
        solution = np.zeros_like(right)
        solution[self._lone_columns] = right[self._lone_columns]
        for cluster in self._clusters:
            solution[cluster.columns] = cluster.solve(right[cluster.columns])
        return solution

    def _solve_sparse(self, right: Sparse) -> tuple[Ints, Ints, Floats]:
        """As `_solve`, for a sparse `right`. Returns the row, column and value of each entry above round-off."""
        lone = right[self._lone_columns].tocoo()
        entries = [(self._lone_columns[lone.row], lone.col, lone.data)]
        for cluster in self._clusters:
            block = right[cluster.columns]
            filled = np.unique(block.indices)
            if len(filled):
                solution = cluster.solve(block[:, filled].toarray())
                i, j = np.nonzero(abs(solution) > _LEAST_COUPLING)
                entries.append((cluster.columns[i], filled[j], solution[i, j]))
        i, j, values = (np.concatenate(arrays) for arrays in zip(*entries))
        kept = abs(values) > _LEAST_COUPLING
        return i[kept], j[kept], values[kept]


# The rank decision


def _significant_columns(rows: Sparse, importance: Floats) -> Ints:
    """The columns that are more than round-off in some row. Scaled up, any other would wrongly fix its unknown.

    Whole columns are dropped, never single entries, which would make rows that repeat one another seem distinct.
    """
    sizes = abs(rows.data) * importance[rows.indices]
    counts = np.diff(rows.indptr)
    filled = counts > 0
    largest_in_row = np.maximum.reduceat(sizes, rows.indptr[:-1][filled])
    return np.unique(rows.indices[sizes > _NOISE * np.repeat(largest_in_row, counts[filled])])


def _without_round_off(gram: Sparse) -> Sparse:
    gram = sparse.csr_array(gram)
    gram.data[abs(gram.data) < _LEAST_COSINE] = 0
    gram.eliminate_zeros()
    return gram


def _independent_columns(gram: Sparse, strengths: Floats, positions: Floats) -> tuple[Ints, list[_Cluster]]:
    """A largest independent set, from a Gram matrix with a unit diagonal: the lone columns, and those of clusters."""
    entries = gram.tocoo()
    labels = components(gram.shape[0], entries.row, entries.col)
    alone = np.bincount(labels)[labels] == 1
    labels[alone] = -1  # there may be very many, and they need no work
    entries_of = dict(grouped(labels[entries.row]))
    index_in_cluster = np.zeros(len(labels), int)
    clusters = []
    for label, members in grouped(labels):
        if label < 0:
            continue
        if len(members) > _LARGE_CLUSTER:
            solve = _solver_if_full_rank(gram[members][:, members], positions[members])
            if solve is not None:
                clusters.append(_Cluster(members, solve))
                continue
        # Filling the block from the entries is quicker than slicing the sparse matrix for each of many clusters.
        index_in_cluster[members] = np.arange(len(members))
        inside = entries_of[label]
        block = np.zeros((len(members), len(members)))
        block[index_in_cluster[entries.row[inside]], index_in_cluster[entries.col[inside]]] = entries.data[inside]
        preference = (strengths[members] / strengths[members].max()) ** _PREFERENCE_POWER
        chosen, solve = pivoted_cholesky(block, preference)
        clusters.append(_Cluster(members[chosen], solve))
    return np.flatnonzero(alone), clusters


def _solver_if_full_rank(gram: Sparse, positions: Floats) -> Solve | None:
    """A sparse solver for a Gram matrix whose columns are clearly independent; None if there is any doubt.

    Round-off can carry Cholesky's method through a singular matrix, so a trial solution must stay small too.
    """
    try:
        solve = factorise(gram, positions).solve
    except Indefinite:
        return None
    growth = abs(solve(trial_vector(gram.shape[0])[:, None])).max()
    return solve if growth < _MOST_GROWTH else None


def pivoted_cholesky(gram: Floats, preference: Floats) -> tuple[Ints, Solve]:
    """A largest independent set of a Gram matrix's columns, and a solver for the matrix on that set.

    The matrix G must have a unit diagonal. With the preferences, at most 1, on the diagonal of P, LAPACK's dpstrf
    factorises P G P = Uᵀ U, and stops at the first pivot that is not above `_LEAST_PIVOT`. U P⁻¹ is then the
    factor of G itself. The columns are returned in the order of their pivots, which is also the solver's.
    """
    factor, pivots, rank, _ = lapack.dpstrf(gram * np.outer(preference, preference), tol=_LEAST_PIVOT)
    chosen = pivots[:rank] - 1  # LAPACK counts from 1
    unweighted = np.asfortranarray(factor[:rank, :rank] / preference[chosen])
    return chosen, partial(_back_substitute, unweighted)


def _back_substitute(factor: Floats, right: Floats) -> Floats:
    solution, _ = lapack.dpotrs(factor, right)
    return solution


# A matrix on the independent unknowns


def congruence(matrix: Sparse, basis: Sparse, independent: Ints) -> Sparse:
    """basisᵀ @ matrix @ basis, where the rows `independent` of the basis are the identity.

    With i for those rows, d for the other rows that are not zero, and X = basis[d], it is

        A_ii + Xᵀ (A_di + A_dd X) + A_id X
    """
    is_dependent = np.diff(basis.indptr) > 0
    is_dependent[independent] = False
    dependent = np.flatnonzero(is_dependent)
    X = basis[dependent]
    A_i = matrix[independent]
    A_d = matrix[dependent]
    A_dd = A_d[:, dependent]

    dense_products, left_sparse = _dense_products(A_dd, X)
    added = X.T.tocsr() @ (A_d[:, independent] + sparse.csr_array(A_dd * left_sparse[:, None]) @ X)
    added = added + A_i[:, dependent] @ X
    added.sort_indices()  # sorted matrices add several times quicker
    if dense_products:
        added = added + _scattered(dense_products, added.shape)
    return A_i[:, independent] + added


def _dense_products(A: Sparse, X: Sparse) -> tuple[list[tuple[Floats, Ints]], Mask]:
    """The terms of Xᵀ A X that are best formed densely, each with its columns of X; and the rows that they leave out.

    Where a few unknowns depend on many, their rows of X are full, and multiply far quicker as dense blocks. A block
    is a set of rows that A couples to no others.
    """
    count = X.shape[0]
    products: list[tuple[Floats, Ints]] = []
    left_sparse = np.ones(count, bool)
    if X.nnz <= _LONG_ROW * count:
        return products, left_sparse
    links = A.tocoo()
    for _, rows in grouped(components(count, links.row, links.col)):
        block = X[rows]
        if block.nnz <= _LARGE_BLOCK:
            continue
        columns = np.unique(block.indices)
        if len(rows) * len(columns) < _MOST_FILL * block.nnz:
            dense = block[:, columns].toarray()
            products.append((dense.T @ (A[rows][:, rows] @ dense), columns))
            left_sparse[rows] = False
    return products, left_sparse


def _scattered(blocks: list[tuple[Floats, Ints]], shape: tuple[int, int]) -> Sparse:
    """The sum of some dense square blocks, each on the rows and columns that are given with it."""
    values = np.concatenate([block.ravel() for block, _ in blocks])
    rows = np.concatenate([np.repeat(indices, len(indices)) for _, indices in blocks])
    columns = np.concatenate([np.tile(indices, len(indices)) for _, indices in blocks])
    return sparse.csr_array((values, (rows, columns)), shape=shape)
