"""A factorised tangent stiffness, on the motions that supports and joins allow."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Floats, Sparse
from thinwall.assembly.system import System
from thinwall.linalg.solvers import Factor, Indefinite
from thinwall.linalg.solvers.dense import Dense
from thinwall.linalg.solvers.lu import SignedLU

# The iteration that takes in a slight skew part. It need not be exact, since Newton's method corrects what is left.
_MOST_SKEW_ITERATIONS = 3
_SKEW_TOLERANCE = 1e-3  # of the solution's largest entry


@dataclass(frozen=True, eq=False)
class Increments:
    """The two solutions of which an arc-length method makes each correction."""

    restoring: Floats  # the increment that removes the residual, at a constant load factor
    per_factor: Floats  # the increment for one more unit of the load factor
    residual_work: float  # Σ |r δu| of the first: the error in energy


class Tangent:
    """Solves with K + S, where K is `matrix` and S is the `skew` part that finite rotations bring.

    Where S is slight, only K is factorised, and the iteration x ← K⁻¹ (b − S x) takes S in. `expect_definite` is a
    guess, to save time. `imposed` holds DOF values that meet the imposed displacements at a factor of 1.
    """

    def __init__(
        self,
        system: System,
        matrix: Sparse | Floats,
        skew: Sparse | None,
        imposed: Floats,
        *,
        slight_skew: bool,
        expect_definite: bool,
    ) -> None:
        self._system = system
        self._imposed = imposed
        needs_sum = imposed.any() or system.free_motions.motions
        whole = matrix + skew if skew is not None and needs_sum else matrix
        self._imposed_forces = whole @ imposed if imposed.any() else 0.0

        self._skew = _reduced_skew(system, skew)  # what the factors leave out; None if nothing
        self._factor: Factor
        if isinstance(matrix, np.ndarray):
            self._factor = Dense(_reduced_dense(system, matrix), system.symmetric, expect_definite)
        elif not system.symmetric or (self._skew is not None and not slight_skew):
            reduced = system.independent_dofs.reduce(matrix)
            self._factor = SignedLU(reduced if self._skew is None else reduced + self._skew)
            self._skew = None
        else:
            self._factor = _symmetric_factor(system, system.independent_dofs.reduce(matrix), expect_definite)
        self.method = self._factor.method
        self.negative_eigenvalues = self._factor.negative_eigenvalues  # the number of negative eigenvalues

        self._border: _FreeMotionBorder | None = None
        if system.free_motions.motions:
            self._border = _FreeMotionBorder(system, whole, self._solve)
            self.negative_eigenvalues += self._border.negative_eigenvalues

    def _solve(self, right: Floats) -> Floats:
        """(K + S)⁻¹ right, on the independent DOFs."""
        without_skew = self._factor.solve(right)
        if self._skew is None:
            return without_skew
        tolerances = _SKEW_TOLERANCE * abs(without_skew).max(axis=0)
        solution = without_skew
        for _ in range(_MOST_SKEW_ITERATIONS):
            previous = solution
            solution = without_skew - self._factor.solve(self._skew @ previous)
            if (abs(solution - previous).max(axis=0) <= tolerances).all():
                break
        return solution

    def increments(self, residual: Floats, load: Floats) -> Increments:
        """The solutions for a trial's residual and load vector. They are found together, as two columns."""
        system = self._system
        forces = np.column_stack([-residual, load - self._imposed_forces])
        right = system.independent_dofs.restrict(forces)
        solution = self._solve(right)
        changes = np.zeros(forces.shape)
        if self._border is not None:
            changes, holding_forces = self._border.release(solution, forces, self._imposed)
            right = right - system.independent_dofs.restrict(holding_forces)
        changes += system.independent_dofs.expand(solution)
        return Increments(
            restoring=np.append(changes[:, 0], 0.0),
            per_factor=np.append(changes[:, 1] + self._imposed, 1.0),
            residual_work=float(abs(right[:, 0] * solution[:, 0]).sum()),
        )


class _FreeMotionBorder:
    """Holds the means of a structure's free motions, in place of the DOFs at which the system pins them.

    Those pins would draw point forces, once a rigid rotation is no longer free of work. So the free motions V get
    amplitudes a, and their means Aᵀ u are held at zero by multipliers μ. With x for the independent DOFs, and the
    first row and column restricted to those, the bordered matrix is

        K      K V      A          x
        Vᵀ K   Vᵀ K V   Vᵀ A       a
        Aᵀ     Aᵀ V     0          μ

    It is solved through the Schur complement on a and μ. `solve` applies the inverse of the first block.
    """

    def __init__(self, system: System, K: Sparse | Floats, solve: Callable[[Floats], Floats]) -> None:
        V = self._V = system.free_motions.vectors
        A = self._A = system.free_motions.integrals
        KV = K @ V
        self._solved_columns = solve(system.independent_dofs.restrict(np.hstack([KV, A])))
        self._rows = system.independent_dofs.restrict(np.hstack([K.T @ V, A])).T
        AV = A.T @ V
        corner = np.block([[V.T @ KV, V.T @ A], [AV, np.zeros_like(AV)]])
        self._complement = corner - self._rows @ self._solved_columns
        self.negative_eigenvalues = self._count_negatives(abs(K.diagonal()))

    def _count_negatives(self, diagonal: Floats) -> int:
        """The negative eigenvalues that the border adds, by Haynsworth's formula. `diagonal` is that of |K|."""
        V, A = self._V, self._A
        # Amplitudes and multipliers have different units, so the signs are safe only after scaling.
        root_stiffness = np.sqrt(diagonal @ V**2)
        root_stiffness = np.where(root_stiffness > 0, root_stiffness, np.sqrt(diagonal.max() * (V**2).sum(axis=0)))
        means = abs((V * A).sum(axis=0))
        scale = np.concatenate([1 / root_stiffness, root_stiffness / means])
        scaled = (self._complement + self._complement.T) * np.outer(scale, scale)
        # Each held mean brings one negative eigenvalue of its own, which is no instability.
        return int((np.linalg.eigvalsh(scaled) < 0).sum()) - V.shape[1]

    def release(self, solution: Floats, forces: Floats, imposed: Floats) -> tuple[Floats, Floats]:
        """Correct the pinned `solution` for `forces` (DOFs, 2), in place. Returns V a and A μ, each (DOFs, 2).

        The second column is for a unit load factor, so the mean of the `imposed` motion must be taken out of it.
        """
        wanted_means = -np.outer(imposed @ self._A, [0, 1])
        right = np.vstack([self._V.T @ forces, wanted_means])
        border_values = np.linalg.solve(self._complement, right - self._rows @ solution)
        solution -= self._solved_columns @ border_values
        count = self._V.shape[1]
        return self._V @ border_values[:count], self._A @ border_values[count:]


def _reduced_skew(system: System, skew: Sparse | None) -> Sparse | None:
    """The skew part on the independent DOFs; None if nothing of it is left there."""
    if skew is None:
        return None
    reduced = system.independent_dofs.reduce(skew)
    return reduced if reduced.count_nonzero() else None


def _reduced_dense(system: System, matrix: Floats) -> Floats:
    """As `System.reduce`, for a dense matrix."""
    couples_dofs = system.independent_dofs.basis.nnz > len(system.independent_dofs.numbers)
    if couples_dofs:
        return system.independent_dofs.restrict(system.independent_dofs.restrict(matrix).T).T
    if len(system.independent_dofs.numbers) == len(matrix):
        return matrix
    return matrix[system.independent_dofs.numbers][:, system.independent_dofs.numbers]


def _symmetric_factor(system: System, reduced: Sparse, expect_definite: bool) -> Factor:
    try:
        return system.factoriser.factorise(reduced, expect_definite)
    except Indefinite:
        if not expect_definite:
            raise
        return system.factoriser.factorise(reduced, definite=False)
