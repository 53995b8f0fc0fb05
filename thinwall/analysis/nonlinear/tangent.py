"""A factorised tangent, on the motions that supports and joins allow."""

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from thinwall.arrays import Floats, Ints, Sparse, components
from thinwall.assembly.system import System
from thinwall.linalg.solvers import Factor, Indefinite

_SWEEPS = 3


class Tangent:
    """Solves with `matrix` + `spin`, where the second is the skew part that finite rotations bring.

    Where that is `slight`, a few sweeps with the symmetric factors take it in. `definite` is a guess, to save time.
    """

    def __init__(
        self,
        system: System,
        matrix: Sparse | Floats,
        spin: Sparse | None,
        imposed: Floats,
        slight: bool,
        definite: bool,
    ) -> None:
        self.system, self._imposed = system, imposed
        self._spin = None if spin is None else system.reduce(spin)
        whole = matrix if spin is None or not (imposed.any() or system.free.motions) else matrix + spin
        self._pull = whole @ imposed if imposed.any() else 0.0
        if self._spin is not None and not self._spin.count_nonzero():
            self._spin = None
        self._factor: Factor
        if isinstance(matrix, np.ndarray):
            self._factor = Dense(_reduced(system, matrix), system.symmetric, definite)
        elif not system.symmetric or (self._spin is not None and not slight):
            reduced = system.reduce(matrix)
            self._factor, self._spin = SignedLU(reduced if self._spin is None else reduced + self._spin), None
        else:
            self._factor = _symmetric(system, system.reduce(matrix), definite)
        self.method, self.negatives = self._factor.method, self._factor.negatives
        if system.free.motions:
            self._border(whole)

    def _border(self, matrix: Sparse | Floats) -> None:
        """Add the free rigid motions V as unknowns, and hold their means A instead.

        The unknowns at which the system pins them would draw point forces, once a turn is no longer free of work.
        """
        V, A = self.system.free.vectors, self.system.free.averages
        KV = matrix @ V
        self._columns = self._solve(self.system.restrict(np.hstack([KV, A])))
        self._rows = self.system.restrict(np.hstack([matrix.T @ V, A])).T
        self._corner = np.block([[V.T @ KV, V.T @ A], [A.T @ V, 0 * (A.T @ V)]]) - self._rows @ self._columns
        # By Haynsworth's formula; each held mean brings one negative eigenvalue of its own.
        stiff, soft = np.sqrt(abs(matrix.diagonal()) @ V**2), abs((V * A).sum(axis=0))
        stiff = np.where(stiff > 0, stiff, np.sqrt(abs(matrix.diagonal()).max() * (V**2).sum(axis=0)))
        scale = np.concatenate([1 / stiff, stiff / soft])
        corner = (self._corner + self._corner.T) * np.outer(scale, scale)
        self.negatives += int((np.linalg.eigvalsh(corner) < 0).sum()) - V.shape[1]

    def _solve(self, right: Floats) -> Floats:
        first = solution = self._factor.solve(right)
        for _ in range(_SWEEPS if self._spin is not None else 0):
            before, solution = solution, first - self._factor.solve(self._spin @ solution)
            if (abs(solution - before).max(axis=0) <= 1e-3 * abs(first).max(axis=0)).all():
                break
        return solution

    def increments(self, residual: Floats, load: Floats) -> tuple[Floats, Floats, float]:
        """The increment that removes the residual, that of one more unit of load, and the work of the first."""
        system = self.system
        forces = np.column_stack([-residual, load - self._pull])
        solution = self._solve(right := system.restrict(forces))
        moves = np.zeros((len(residual), 2))
        if count := len(system.free.motions):
            gaps = np.vstack([system.free.vectors.T @ forces, -np.outer(self._imposed @ system.free.averages, [0, 1])])
            extra = np.linalg.solve(self._corner, gaps - self._rows @ solution)
            solution -= self._columns @ extra
            moves = system.free.vectors @ extra[:count]
            right = right - system.restrict(system.free.averages @ extra[count:])
        moves += system.expand(solution)
        work = float(abs(right[:, 0] * solution[:, 0]).sum())
        return np.append(moves[:, 0], 0.0), np.append(moves[:, 1] + self._imposed, 1.0), work


def _symmetric(system: System, reduced: Sparse, definite: bool) -> Factor:
    try:
        return system.factorise(reduced, definite)
    except Indefinite:
        if not definite:
            raise
        return system.factorise(reduced, definite=False)


def _reduced(system: System, matrix: Floats) -> Floats:
    if system.basis.nnz > len(system.independent):
        return system.restrict(system.restrict(matrix).T).T
    return matrix if len(system.independent) == len(matrix) else matrix[system.independent][:, system.independent]


class Dense:
    """Cholesky while the matrix is positive definite, else L D Lᵀ; LU if it is unsymmetric."""

    method = "dense factorisation"

    def __init__(self, matrix: Floats, symmetric: bool, definite: bool) -> None:
        self.negatives, self._symmetric, self._pivots = 0, symmetric, None
        if symmetric and definite:
            self._factor, failed = lapack.dpotrf(matrix.T, lower=1, clean=0)
            if not failed:
                return
        if symmetric:
            self._factor, self._pivots, failed = lapack.dsytrf(matrix.T, lower=1, lwork=64 * len(matrix))
            # Each 2 × 2 pivot has one eigenvalue of each sign.
            single = self._pivots > 0
            self.negatives = int((self._factor.diagonal()[single] < 0).sum() + (~single).sum() // 2)
        else:
            self._factor, self._pivots, failed = lapack.dgetrf(matrix)
            self.negatives = int((self._factor.diagonal() < 0).sum() + (self._pivots != range(len(matrix))).sum()) % 2
        if failed:
            raise Indefinite

    def solve(self, right: Floats) -> Floats:
        if self._pivots is None:
            return lapack.dpotrs(self._factor, right, lower=1)[0]
        if self._symmetric:
            return lapack.dsytrs(self._factor, self._pivots, right, lower=1)[0]
        return lapack.dgetrs(self._factor, self._pivots, right)[0]


class SignedLU:
    """Sparse LU. The sign of the determinant tells only whether the number of negative eigenvalues is odd."""

    method = "sparse LU"

    def __init__(self, matrix: Sparse) -> None:
        from scipy.sparse.linalg import splu

        self._scale = 1 / np.sqrt(np.where(matrix.diagonal() == 0, 1, abs(matrix.diagonal())))[:, None]
        scaled = sparse.csc_array(matrix * self._scale * self._scale.T)
        try:
            self._lu = splu(scaled, "MMD_AT_PLUS_A", diag_pivot_thresh=1e-3, options={"SymmetricMode": True})
        except RuntimeError as error:
            raise Indefinite from error
        self.negatives = (int((self._lu.U.diagonal() < 0).sum()) + _swaps(self._lu.perm_r, self._lu.perm_c)) % 2

    def solve(self, right: Floats) -> Floats:
        return self._scale * self._lu.solve(self._scale * right)


def _swaps(first: Ints, second: Ints) -> int:
    """How many exchanges turn one permutation into the other."""
    return len(first) - 1 - int(components(len(first), first, second).max())
