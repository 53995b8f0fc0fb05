"""The eigenproblem K x = λ B x on the independent DOFs, and the count of its eigenvalues by inertia.

K is the supported stiffness. B is a mass, or a negated geometric stiffness, which may be indefinite.

The system pins any free rigid motions Z, but a mode must not be held there. So each motion u is first cleared of them,
by the projection P = I − Z Wᵀ. That leaves K as it is, and changes B by a term of low rank, which is kept in factors:

    Pᵀ B P = B + U C Uᵀ        U = [B Z, W]        C = [[0, −I], [−I, Zᵀ B Z]]
"""

from contextlib import suppress

import numpy as np

from thinwall.arrays import TINY, Floats, Sparse
from thinwall.assembly.system import System
from thinwall.linalg.solvers import Factor, Indefinite

_BALANCING_STEPS = 8  # each about halves the spread in the exponents of a matrix's rows


class Pencil:
    """K and B on the independent DOFs, for motions from which the free rigid ones are projected out."""

    def __init__(self, system: System, B: Sparse, averages: Floats) -> None:
        """B is on the structure's DOFs. A motion is clear of Z when its product with `averages` (DOFs, Z's) is zero."""
        self.system = system
        self.K = system.stiffness
        self.B = system.independent_dofs.reduce(B)

        self._Z = Z = system.free_motions.vectors
        self._W = np.linalg.solve(averages.T @ Z, averages.T).T
        BZ = B @ Z
        ZBZ = Z.T @ BZ
        identity, zero = np.eye(len(ZBZ)), np.zeros_like(ZBZ)
        self._U = system.independent_dofs.restrict(np.hstack([BZ, self._W]))
        self._C = np.block([[zero, -identity], [-identity, ZBZ]])
        self._C_inverse = np.block([[-ZBZ, -identity], [-identity, zero]])

    def times_B(self, x: Floats) -> Floats:
        """Pᵀ B P x, for vectors (independent DOFs, vectors)."""
        return self.B @ x + self._U @ (self._C @ (self._U.T @ x))

    def expand(self, x: Floats) -> Floats:
        """Vectors on the independent DOFs, as DOF values (DOFs, vectors) that are clear of the free motions."""
        dof_values = self.system.independent_dofs.expand(x)
        return dof_values - self._Z @ (self._W.T @ dof_values)

    def shifted(self, shift: float, likely_definite: bool = True) -> Factor:
        """K − σ B, factorised, without the term of low rank. Cholesky is quicker, so it is tried where it may work."""
        matrix = self.K - shift * self.B
        if likely_definite:
            with suppress(Indefinite):
                return self.system.factoriser.factorise(matrix)
        return self.system.factoriser.factorise(matrix, definite=False)

    def count_below(self, shift: float, likely_none: bool = False) -> int:
        """The number of eigenvalues between 0 and the shift σ.

        By Sylvester's law of inertia, that is the number of negative pivots of K − σ (B + U C Uᵀ). The term of low
        rank is counted through the bordered matrix [[K − σ B, U], [Uᵀ, C⁻¹/σ]]. Its negative eigenvalues are those of
        either diagonal block plus those of that block's Schur complement, and C⁻¹ has one for each free motion.
        """
        factor = self.shifted(shift, likely_none)
        free_count = self._Z.shape[1]
        if not free_count:
            return factor.negative_eigenvalues
        complement = self._C_inverse / shift - self._U.T @ factor.solve(self._U)
        complement_negatives = int(np.count_nonzero(np.linalg.eigvalsh(_balanced(complement)) < 0))
        return factor.negative_eigenvalues + complement_negatives - free_count


def _balanced(matrix: Floats) -> Floats:
    """A symmetric matrix whose rows have different units, scaled to rows of like size. That keeps its inertia."""
    for _ in range(_BALANCING_STEPS):
        scale = 1 / np.sqrt(np.maximum(abs(matrix).max(axis=1), TINY))
        matrix = matrix * scale * scale[:, None]
    return matrix
