"""The lowest positive eigenvalues of K x = λ B x, with a count by inertia that proves none is missed.

K is the supported stiffness, and B a mass or a (negated) geometric stiffness, which may be indefinite. The
iteration is a block Davidson method on μ = 1/λ, whose largest values are wanted: it treats factors far from 1,
double modes and loads that also buckle when reversed alike, and it moves its shift when modes cluster.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from thinwall.arrays import Floats, Sparse
from thinwall.assembly.system import System
from thinwall.linalg.solvers import Factor, Indefinite
from thinwall.model.errors import InputError

_RESIDUAL = 3e-5  # an eigenvalue errs by about the square of this
_MARGIN = 1e-4  # the count is taken this far below the last eigenvalue, clear of round-off and of its equals
_STEPS_PER_SHIFT = 12
_MOST_STEPS = 400


class Pencil:
    """K and B on the independent unknowns, for motions from which the free rigid ones are projected out."""

    def __init__(self, system: System, B: Sparse, averages: Floats) -> None:
        """A motion is free of the rigid ones when its product with `averages` (unknowns, free motions) is zero."""
        self.system, self.K, self.B = system, system.stiffness, system.reduce(B)
        self._rigid = Z = system.free.vectors
        self._means = np.linalg.solve(averages.T @ Z, averages.T).T
        # The projection changes B by U C Uᵀ.
        self._U = system.restrict(np.hstack([B @ Z, self._means]))
        one = np.eye(Z.shape[1])
        self._C = np.block([[0 * one, -one], [-one, Z.T @ (B @ Z)]])
        self._C_inverse = np.block([[-Z.T @ (B @ Z), -one], [-one, 0 * one]])

    def times_B(self, x: Floats) -> Floats:
        return self.B @ x + self._U @ (self._C @ (self._U.T @ x))

    def expand(self, x: Floats) -> Floats:
        unknowns = self.system.expand(x)
        return unknowns - self._rigid @ (self._means.T @ unknowns)

    def shifted(self, shift: float, likely_definite: bool = True) -> Factor:
        matrix = self.K - shift * self.B
        if likely_definite:
            with suppress(Indefinite):
                return self.system.factorise(matrix)
        return self.system.factorise(matrix, definite=False)

    def count_below(self, shift: float, likely_none: bool = False) -> int:
        """The number of eigenvalues between 0 and `shift`, by Sylvester's law of inertia."""
        factor = self.shifted(shift, likely_none)
        if not self._rigid.shape[1]:
            return factor.negatives
        border = self._C_inverse / shift - self._U.T @ factor.solve(self._U)
        for _ in range(8):  # balance its rows, which have different units
            scale = 1 / np.sqrt(np.maximum(abs(border).max(axis=1), 1e-300))
            border = border * scale * scale[:, None]
        return factor.negatives + int((np.linalg.eigvalsh(border) < 0).sum()) - self._rigid.shape[1]


class Subspace:
    """K-orthonormal vectors V, with K V and B V."""

    def __init__(self, pencil: Pencil) -> None:
        self.pencil = pencil
        self.V = self.KV = self.BV = np.zeros((pencil.K.shape[0], 0))

    def add(self, new: Floats) -> int:
        """Add what is new in these vectors, and return how many that makes."""
        overlaps = self.KV.T @ new
        new = new - self.V @ overlaps
        K_new = self.pencil.K @ new
        scale = 1 / np.sqrt(np.maximum((new * K_new).sum(axis=0) + (overlaps**2).sum(axis=0), 1e-300))
        new, K_new = new * scale, K_new * scale
        for _ in range(2):  # twice is enough against round-off
            overlaps = self.KV.T @ new
            new, K_new = new - self.V @ overlaps, K_new - self.KV @ overlaps
            sizes, mixes = np.linalg.eigh(new.T @ K_new)
            mixes = mixes[:, sizes > 1e-11] / np.sqrt(sizes[sizes > 1e-11])
            new, K_new = new @ mixes, K_new @ mixes
        self.V, self.KV = np.hstack([self.V, new]), np.hstack([self.KV, K_new])
        self.BV = np.hstack([self.BV, self.pencil.times_B(new)])
        return new.shape[1]

    def ritz(self) -> tuple[Floats, Floats]:
        """Ritz values μ, falling, and their vectors' coordinates."""
        values, vectors = np.linalg.eigh(self.V.T @ self.BV)
        return values[::-1], vectors[:, ::-1]

    def keep(self, coordinates: Floats) -> None:
        self.V, self.KV, self.BV = self.V @ coordinates, self.KV @ coordinates, self.BV @ coordinates


def lowest_modes(pencil: Pencil, count: int, limit: float = np.inf) -> tuple[Floats, Floats]:
    """Up to `count` eigenvalues below `limit`, rising, and their K-normal vectors (unknowns, modes)."""
    random, solve = np.random.default_rng(0), pencil.system.factor.solve
    space, shifted, counted = Subspace(pencil), None, False

    def fresh(number: int, through: Callable[[Floats], Floats]) -> Floats:
        noise = random.standard_normal((pencil.K.shape[0], number))
        return through(pencil.times_B(solve(noise * np.sqrt(abs(pencil.K.diagonal()))[:, None])))

    grown = space.add(fresh(count + 2, solve))
    for step in range(1, _MOST_STEPS):
        values, vectors = space.ritz()
        floor = max(1 / limit, 1e-13 * abs(values).max(initial=0))
        mu, leading = values[: count + 2], vectors[:, : count + 2]
        residuals = space.BV @ leading - space.KV @ leading * mu
        corrections = solve(residuals)
        errors = np.sqrt(abs((residuals * corrections).sum(axis=0)))
        settled = (errors <= _RESIDUAL * abs(mu)) & (mu > floor)
        if not counted and (mu[:count] > floor).sum() < count and (step >= _STEPS_PER_SHIFT or not grown):
            count, counted = min(count, pencil.count_below(1 / floor, True) if floor else 0), True
        if not count:
            return np.zeros(0), pencil.expand(space.V[:, :0])
        if len(mu) >= count and (settled[:count].all() or (not grown and mu[count - 1] > floor)):
            cutoff = (1 - _MARGIN) / mu[count - 1]
            found = int((mu[:count] * cutoff > 1).sum())
            if (missed := pencil.count_below(cutoff, not found) - found) <= 0:
                return 1 / mu[:count], pencil.expand(space.V @ leading[:, :count])
            shifted = pencil.shifted(cutoff * (1 - 0.2 * random.random()))
            grown = space.add(fresh(min(missed, count) + 1, shifted.solve)) + space.add(fresh(2, solve))
            continue
        first = int(np.argmin(settled))
        if step % _STEPS_PER_SHIFT == 0:
            # Some eigenvalue lies within the error of the first that has not settled: aim just short of it.
            shifted = pencil.shifted(0.999 / max(mu[first] + errors[first], floor), not first)
        if space.V.shape[1] > 4 * count + 48:
            space.keep(vectors[:, : 2 * count + 16])
        grown = space.add(corrections[:, ~settled] if shifted is None else shifted.solve(residuals[:, ~settled]))
    raise InputError(
        "the lowest modes could not be told apart from round-off. Look for nearly free parts or stiffnesses far "
        "apart, or ask for fewer modes.",
        "analysis",
    )
