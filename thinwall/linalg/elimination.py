"""Exact elimination of linear constraints: some unknowns become combinations of the others."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from thinwall.arrays import Floats, Ints, Mask, Sparse, components, grouped
from thinwall.linalg.solvers import Indefinite, factorise

_RANK = 1e-12  # on squares: a column this near the span of those before it adds nothing
_ROUND_OFF = 1e-10
_NOISE = 1e-10
_LARGE = 1500  # a cluster of more unknowns is first tried as a sparse system of full rank

Solve = Callable[[Floats], Floats]


class Elimination:
    """Makes `rows @ u - targets` least, by choice of the unknowns in `dependent`.

    `importance` ranks the unknowns per unit of their columns (soft ones make good dependents), `positions` locate
    them, and `allowed` says which may be chosen. Then u = projector @ u + offsets(targets).
    """

    def __init__(self, rows: Sparse, importance: Floats, positions: Floats, allowed: Mask | None = None) -> None:
        self.size, touched = rows.shape[1], _real_columns(rows, importance)
        norms = np.sqrt(np.bincount(rows.indices, rows.data**2, self.size))
        candidates = touched if allowed is None else touched[allowed[touched]]
        self._scale = 1 / norms[candidates]
        self._columns = sparse.csr_array(rows[:, candidates] * self._scale)
        gram = _without_round_off(self._columns.T @ self._columns)
        self._alone, self._clusters = _independent(gram, (norms * importance)[candidates], positions[candidates])
        chosen = np.concatenate([self._alone, *(members for members, _ in self._clusters)])
        self._candidates, self.dependent = candidates, np.sort(candidates[chosen])
        self.couplings = self._couplings(rows, np.setdiff1d(touched, self.dependent), norms)

    def _couplings(self, rows: Sparse, leaders: Ints, norms: Floats) -> Sparse:
        """The square matrix whose rows give the dependent unknowns from the others."""
        if not len(leaders):
            return sparse.csr_array((self.size, self.size))
        pulls = sparse.csr_array(self._columns.T @ (rows[:, leaders] / norms[leaders]))
        alone = pulls[self._alone].tocoo()
        entries = [(self._alone[alone.row], alone.col, alone.data)]
        for members, solve in self._clusters:
            block = pulls[members]
            if len(used := np.unique(block.indices)):
                dense = solve(block[:, used].toarray())
                i, j = np.nonzero(abs(dense) > _ROUND_OFF)
                entries.append((members[i], used[j], dense[i, j]))
        i, j, values = (np.concatenate(column) for column in zip(*entries))
        i, j, values = (column[abs(values) > _ROUND_OFF] for column in (i, j, values))
        values = -values * self._scale[i] * norms[leaders[j]]
        return sparse.csr_array((values, (self._candidates[i], leaders[j])), shape=(self.size, self.size))

    def projector(self) -> Sparse:
        kept = np.ones(self.size)
        kept[self.dependent] = 0
        return sparse.csr_array(sparse.diags_array(kept) + self.couplings)

    def offsets(self, targets: Floats) -> Floats:
        """(unknowns, cases) that meet `targets` (rows, cases) when the independent unknowns are zero."""
        offsets = np.zeros((self.size, targets.shape[1]))
        offsets[self._candidates] = self._scale[:, None] * self._solve(self._columns.T @ targets)
        return offsets

    def multipliers(self, forces: Floats) -> Floats:
        """The least (rows, cases) with rowsᵀ @ multipliers = forces: rows that hold the same thing share it."""
        return self._columns @ self._solve(self._scale[:, None] * forces[self._candidates])

    def _solve(self, right: Floats) -> Floats:
        solution = np.zeros_like(right)
        solution[self._alone] = right[self._alone]
        for members, solve in self._clusters:
            solution[members] = solve(right[members])
        return solution


def congruence(matrix: Sparse, basis: Sparse, independent: Ints) -> Sparse:
    """basisᵀ @ matrix @ basis, where the rows `independent` of the basis are the identity."""
    follows = np.diff(basis.indptr) > 0
    follows[independent] = False
    dependent = np.flatnonzero(follows)
    X, upper, lower = basis[dependent], matrix[independent], matrix[dependent]
    among = lower[:, dependent]
    # A join makes a few unknowns depend on many. Such blocks are full, and multiply far quicker as dense ones.
    links, blocks = among.tocoo(), []
    sparse_rows = np.ones(len(dependent), bool)
    label = components(len(dependent), links.row, links.col)
    for _, rows in grouped(label) if X.nnz > 20 * len(dependent) else ():
        block = X[rows]
        if block.nnz > 2000 and len(rows) * len(used := np.unique(block.indices)) < 5 * block.nnz:
            dense, sparse_rows[rows] = block[:, used].toarray(), False
            blocks.append((dense.T @ (among[rows][:, rows] @ dense), used))
    extra = (
        X.T.tocsr() @ (lower[:, independent] + sparse.csr_array(among * sparse_rows[:, None]) @ X)
        + upper[:, dependent] @ X
    )
    extra.sort_indices()  # sorted matrices add several times quicker
    if blocks:
        values = np.concatenate([block.ravel() for block, _ in blocks])
        rows, columns = (
            np.concatenate([spread(used, len(used)) for _, used in blocks]) for spread in (np.repeat, np.tile)
        )
        extra = extra + sparse.csr_array((values, (rows, columns)), shape=extra.shape)
    return upper[:, independent] + extra


def _real_columns(rows: Sparse, importance: Floats) -> Ints:
    """The columns that are more than round-off in some row. Scaled up, any other would wrongly hold its unknown.

    Whole columns are dropped, never single entries, which would make rows that repeat one another seem distinct.
    """
    sizes, counts = abs(rows.data) * importance[rows.indices], np.diff(rows.indptr)
    largest = np.repeat(np.maximum.reduceat(sizes, rows.indptr[:-1][counts > 0]), counts[counts > 0])
    return np.unique(rows.indices[sizes > _NOISE * largest])


def _without_round_off(gram: Sparse) -> Sparse:
    gram = sparse.csr_array(gram)
    gram.data[abs(gram.data) < 1e-13] = 0
    gram.eliminate_zeros()
    return gram


def _independent(gram: Sparse, strength: Floats, positions: Floats) -> tuple[Ints, list[tuple[Ints, Solve]]]:
    """Independent columns of a Gram matrix with a unit diagonal: those that stand alone, and clusters of others."""
    entries = gram.tocoo()
    label = components(gram.shape[0], entries.row, entries.col)
    crowded = np.bincount(label)[label] > 1
    place, clusters = np.zeros(len(label), int), []
    within = dict(grouped(np.where(crowded[entries.row], label[entries.row], -1)))
    for cluster, members in grouped(np.where(crowded, label, -1)):
        if cluster < 0:
            continue
        if len(members) > _LARGE and (solve := _full_rank(gram[members][:, members], positions[members])):
            clusters.append((members, solve))
            continue
        place[members], which = np.arange(len(members)), within[cluster]
        dense = np.zeros((len(members), len(members)))
        dense[place[entries.row[which]], place[entries.col[which]]] = entries.data[which]
        # Strong columns are taken first, but gently, so that a weak one that adds something is still seen.
        chosen, solve = pivoted_cholesky(dense, (strength[members] / strength[members].max()) ** 0.25)
        clusters.append((members[chosen], solve))
    return np.flatnonzero(~crowded), clusters


def _full_rank(gram: Sparse, positions: Floats) -> Solve | None:
    with suppress(Indefinite):
        solve = factorise(gram, positions).solve
        if abs(solve(np.cos(np.arange(gram.shape[0]) ** 2.0)[:, None])).max() < 1e9:
            return solve
    return None


def pivoted_cholesky(gram: Floats, preference: Floats) -> tuple[Ints, Solve]:
    """A largest independent set of a Gram matrix's columns, and a solver for the matrix on that set."""
    factor, order, rank, _ = lapack.dpstrf(gram * np.outer(preference, preference), tol=_RANK)
    chosen = order[:rank] - 1
    return chosen, partial(_back_substitute, np.asfortranarray(factor[:rank, :rank] / preference[chosen]))


def _back_substitute(factor: Floats, right: Floats) -> Floats:
    return lapack.dpotrs(factor, right)[0]
