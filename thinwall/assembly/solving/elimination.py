"""The elimination of joins and rigid supports: the map u = T v + u₀ from the independent DOFs v to all.

This is the master-slave method, in three stages:

1. Each join in turn makes some of its follower's DOFs depend on others. Together they give a projector J,
   which sets those DOFs from the others, so that u = J u wherever the joins are kept.
2. The rigid supports C u = g become C J u = g, and make more DOFs dependent.
3. One more DOF is held at zero for each free motion, so that the stiffness is regular.

Rows may repeat or slightly contradict one another, so each stage meets its rows in the least-squares sense.
linalg/elimination.py does that, and chooses the dependent DOFs. The supports' rows have weights w, so it is given
√w C u = √w g. Those weights stay within this module: the targets that come in and the forces that go out are C's own.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg import qr

from thinwall.arrays import Floats, Ints, Mask, Sparse
from thinwall.assembly.constraints.free_motions import FreeMotions
from thinwall.assembly.joins.constraints import MultipointConstraint
from thinwall.assembly.solving.extended_dofs import ConstraintRows, ExtendedDofs
from thinwall.linalg.elimination import Elimination, congruence


class IndependentDofs:
    """The DOFs that are left when the joins and rigid supports are eliminated, and how all others follow from them."""

    numbers: Ints  # of the independent DOFs, among the extended ones
    basis: Sparse  # T: (extended DOFs, independent DOFs)

    def __init__(
        self,
        extended: ExtendedDofs,
        rows: ConstraintRows,
        rigid_scales: Floats,
        joins: Sequence[MultipointConstraint],
        free: FreeMotions,
        stiffness_diagonal: Floats,
    ) -> None:
        """`rows` are on the extended DOFs. `rigid_scales` are √w for `rows.rigid`, and `joins` go with `rows.joins`."""
        self.extended = extended
        self._rigid_rows = rows.rigid
        self._rigid_scales = rigid_scales[:, None]
        softness = _softness(extended.pad(abs(stiffness_diagonal)))
        is_independent = np.ones(extended.size, bool)

        self._J: Sparse | None = None  # None stands for the identity
        for join, join_rows in zip(joins, rows.joins):
            step = Elimination(self._times_J(join_rows), softness, extended.positions, self._followers(join))
            is_independent[step.dependent] = False
            self._J = self._J_times(step.projector())

        weighted_rows = _scale_rows(rows.rigid, rigid_scales)
        self._supports = Elimination(self._times_J(weighted_rows), softness, extended.positions)
        is_independent[self._supports.dependent] = False

        if free.motions:
            is_independent[self._dofs_to_pin(free, is_independent, softness)] = False

        self.numbers = np.flatnonzero(is_independent)
        # In the commonest case the supports just strike DOFs out, and indexing is quicker than a product with T.
        self._only_selects = self._J is None and not self._supports.couplings.nnz
        if self._only_selects:
            self.basis = _selection_matrix(is_independent)
        else:
            self.basis = self._J_times(self._supports.projector())[:, self.numbers]

    def _followers(self, join: MultipointConstraint) -> Mask:
        """The extended DOFs that a join may eliminate. Where harmonics follow, their combinations do so for them."""
        extended = self.extended
        followers = extended.pad(join.followers)
        followers[extended.dof_count :] = (join.followers & extended.is_harmonic).any()
        return followers

    def _dofs_to_pin(self, free: FreeMotions, is_independent: Mask, softness: Floats) -> Ints:
        """One DOF for each free motion, by QR with column pivoting.

        Any DOFs that the motions move independently would do. The stiffest disturb the matrix least.
        """
        extended = self.extended
        candidates = np.flatnonzero(is_independent[: extended.dof_count] & ~extended.is_harmonic)
        scaled_motions = free.vectors[candidates] / softness[candidates, None]
        _, order = qr(scaled_motions.T, mode="r", pivoting=True)
        return candidates[order[: len(free.motions)]]

    def _times_J(self, matrix: Sparse) -> Sparse:
        return matrix if self._J is None else sparse.csr_array(matrix @ self._J)

    def _J_times(self, matrix: Sparse) -> Sparse:
        return matrix if self._J is None else sparse.csr_array(self._J @ matrix)

    # Between all DOFs and the independent ones. What is given on the structure's DOFs is padded to the extended ones.

    def reduce(self, matrix: Sparse) -> Sparse:
        """Tᵀ A T: a square matrix, on the independent DOFs."""
        matrix = self.extended.pad_matrix(matrix)
        if self._only_selects:
            return matrix[self.numbers][:, self.numbers]
        return congruence(matrix, self.basis, self.numbers)

    def restrict(self, forces: Floats) -> Floats:
        """Tᵀ f: forces (DOFs, columns), as forces on the independent DOFs."""
        if len(forces) < self.extended.size:
            forces = self.extended.pad(forces)
        return self._basis_transposed @ forces

    @cached_property
    def _basis_transposed(self) -> Sparse:
        return self.basis.T

    def expand(self, independent_values: Floats) -> Floats:
        """T v: the values (the structure's DOFs, columns) that follow from those of the independent DOFs."""
        return (self.basis @ independent_values)[: self.extended.dof_count]

    # The rigid supports' right-hand sides and forces

    def offsets(self, targets: Floats) -> Floats:
        """u₀ (extended DOFs, columns), which keeps the joins and comes nearest to C u = g, for g (rows, columns)."""
        if not targets.any():
            return np.zeros((self.extended.size, targets.shape[1]))
        offsets = self._supports.offsets(self._rigid_scales * targets)
        return offsets if self._J is None else self._J @ offsets

    def misfits(self, offsets: Floats, targets: Floats) -> Floats:
        """C u₀ − g (rows, columns). It is not zero where the rows contradict one another."""
        return self._rigid_rows @ offsets - targets

    def multipliers(self, residual: Floats) -> Floats:
        """The forces λ (rows, columns) in the rigid supports' rows, from the residual r = K u − f (DOFs, columns).

        They meet (C J)ᵀ λ = Jᵀ r with the least Σ λ²/w, so rows that hold the same thing share its force by weight.
        """
        residual = self.extended.pad(residual)
        if self._J is not None:
            residual = self._J.T @ residual
        return self._rigid_scales * self._supports.multipliers(residual)


def _softness(diagonal: Floats) -> Floats:
    """1 / √Kᵢᵢ, which makes DOFs of different units comparable. One with no stiffness counts as a typical one."""
    has_stiffness = diagonal > 0
    return 1 / np.sqrt(np.where(has_stiffness, diagonal, np.median(diagonal[has_stiffness])))


def _scale_rows(matrix: Sparse, scales: Floats) -> Sparse:
    """A copy of a CSR matrix, with each row multiplied by its scale."""
    scaled = matrix.copy()
    scaled.data *= np.repeat(scales, np.diff(matrix.indptr))
    return scaled


def _selection_matrix(chosen: Mask) -> Sparse:
    """The chosen columns of the identity."""
    count = np.count_nonzero(chosen)
    row_pointers = np.append(0, np.cumsum(chosen))
    return sparse.csr_array((np.ones(count), np.arange(count), row_pointers), shape=(len(chosen), count))
