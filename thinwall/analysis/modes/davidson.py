"""The lowest positive eigenvalues of K x = λ B x, with an inertia count that proves that none is missed.

This is a block Davidson method on B x = μ K x, whose largest values μ = 1/λ are wanted. So it treats factors far from
1, double modes, and loads that also buckle when reversed, all alike. Each step

1. finds the best approximations within a subspace (Rayleigh-Ritz),
2. takes their residuals r = B x − μ K x,
3. and adds K⁻¹ r to the subspace; or, if convergence is slow, (K − σ B)⁻¹ r, with a shift σ that it moves every
   few steps towards the modes that have not converged.

When the wanted modes have converged, the eigenvalues below the last are counted. If there are more than were found,
the search goes on from new random vectors.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from thinwall.analysis.modes.pencil import Pencil
from thinwall.arrays import TINY, Floats, Mask
from thinwall.linalg.solvers import Factor
from thinwall.model.errors import InputError

# Accuracy
_RESIDUAL = 3e-5  # relative: an eigenvalue errs by about the square of this
_COUNT_MARGIN = 1e-4  # the count is taken this far below the last eigenvalue, clear of round-off and of its equals

# Speed
_EXTRA_VECTORS = 2  # are iterated beyond the wanted ones, so that the last of those converges well
_STEPS_PER_SHIFT = 12  # a new shift quickens the steps, but costs a factorisation
_MOST_STEPS = 400
_SHIFT_SHORT = 0.999  # of an eigenvalue's bound: near enough to single it out, and still short of it
_SHIFT_SCATTER = 0.2  # missed modes are sought from a shift up to this share below the count's, at random
# The subspace is cut back when it grows too large. Each size is so many vectors for each mode, and so many more.
_LARGEST_SUBSPACE = (4, 48)
_RESTARTED_SUBSPACE = (2, 16)

# Round-off
_ZERO_EIGENVALUE = 1e-13  # of the largest |μ|
_DEPENDENT = 1e-11  # a vector is not new if less than this of its energy lies outside the subspace


def lowest_modes(pencil: Pencil, count: int, limit: float = np.inf) -> tuple[Floats, Floats]:
    """Up to `count` eigenvalues λ below `limit`, rising, and their vectors (DOFs, modes), with xᵀ K x = 1."""
    return _Search(pencil, count, limit).run()


class _Subspace:
    """K-orthonormal vectors V (independent DOFs, size), with K V and B V."""

    def __init__(self, pencil: Pencil) -> None:
        self._pencil = pencil
        self.V = self.KV = self.BV = np.zeros((pencil.K.shape[0], 0))

    @property
    def size(self) -> int:
        return self.V.shape[1]

    def add(self, new: Floats) -> int:
        """Add what is new in some vectors, by block Gram-Schmidt, and return how many dimensions that makes."""
        overlaps = self.KV.T @ new
        new = new - self.V @ overlaps
        K_new = self._pencil.K @ new
        energies = (new * K_new).sum(axis=0) + (overlaps**2).sum(axis=0)  # of the vectors as they were given
        scale = 1 / np.sqrt(np.maximum(energies, TINY))
        new, K_new = new * scale, K_new * scale
        for _ in range(2):  # twice is enough against round-off
            overlaps = self.KV.T @ new
            new = new - self.V @ overlaps
            K_new = K_new - self.KV @ overlaps
            squared_norms, combinations = np.linalg.eigh(new.T @ K_new)
            independent = squared_norms > _DEPENDENT
            combinations = combinations[:, independent] / np.sqrt(squared_norms[independent])
            new, K_new = new @ combinations, K_new @ combinations
        self.V = np.hstack([self.V, new])
        self.KV = np.hstack([self.KV, K_new])
        self.BV = np.hstack([self.BV, self._pencil.times_B(new)])
        return new.shape[1]

    def rayleigh_ritz(self) -> tuple[Floats, Floats]:
        """The Ritz values μ, falling, and their vectors' coordinates in V (size, size)."""
        values, coordinates = np.linalg.eigh(self.V.T @ self.BV)
        return values[::-1], coordinates[:, ::-1]

    def keep(self, coordinates: Floats) -> None:
        """Shrink to the vectors with these orthonormal coordinates (size, fewer)."""
        self.V = self.V @ coordinates
        self.KV = self.KV @ coordinates
        self.BV = self.BV @ coordinates


@dataclass(frozen=True, eq=False)
class _RitzPairs:
    """One step's approximations to the wanted modes, and to the extra ones."""

    mu: Floats  # falling
    floor: float  # a value of μ that is not above this stands for no mode
    coordinates: Floats  # (subspace, subspace): of all Ritz vectors, with these first
    residuals: Floats  # r (independent DOFs, pairs)
    corrections: Floats  # K⁻¹ r
    errors: Floats  # √(rᵀ K⁻¹ r): some eigenvalue lies this near each μ
    converged: Mask


class _Search:
    """The state of the iteration."""

    def __init__(self, pencil: Pencil, count: int, limit: float) -> None:
        self._pencil = pencil
        self._count = count  # of the modes that are sought
        self._limit = limit
        self._random = np.random.default_rng(0)
        self._solve = pencil.system.factor.solve
        self._shifted: Factor | None = None
        self._count_is_possible = False  # whether an inertia count has shown that so many modes exist
        self._subspace = _Subspace(pencil)
        self._growth = self._add_random(count + _EXTRA_VECTORS, self._solve)  # of the subspace, in the last step

    def run(self) -> tuple[Floats, Floats]:
        """Iterate until the modes are found, and return what `lowest_modes` does."""
        for step in range(1, _MOST_STEPS):
            pairs = self._ritz_pairs()
            self._seek_no_more_than_exist(pairs, step)
            if not self._count:
                return np.zeros(0), self._pencil.expand(self._subspace.V[:, :0])
            if not self._has_converged(pairs):
                self._improve(pairs, step)
                continue
            mu = pairs.mu[: self._count]
            cutoff = (1 - _COUNT_MARGIN) / mu[-1]
            found_count = int(np.count_nonzero(mu * cutoff > 1))
            missed_count = self._pencil.count_below(cutoff, likely_none=not found_count) - found_count
            if missed_count <= 0:
                return 1 / mu, self._pencil.expand(self._subspace.V @ pairs.coordinates[:, : self._count])
            self._seek_missed(missed_count, cutoff)
        raise InputError(
            "the lowest modes could not be told apart from round-off. Look for nearly free parts or stiffnesses far "
            "apart, or ask for fewer modes.",
            "analysis",
        )

    def _ritz_pairs(self) -> _RitzPairs:
        """The best that the subspace offers, and how good that is."""
        subspace = self._subspace
        values, coordinates = subspace.rayleigh_ritz()
        floor = max(1 / self._limit, _ZERO_EIGENVALUE * abs(values).max(initial=0))
        block_size = self._count + _EXTRA_VECTORS
        mu, leading = values[:block_size], coordinates[:, :block_size]
        residuals = subspace.BV @ leading - subspace.KV @ leading * mu
        corrections = self._solve(residuals)
        errors = np.sqrt(abs((residuals * corrections).sum(axis=0)))
        converged = (errors <= _RESIDUAL * abs(mu)) & (mu > floor)
        return _RitzPairs(mu, floor, coordinates, residuals, corrections, errors, converged)

    def _seek_no_more_than_exist(self, pairs: _RitzPairs, step: int) -> None:
        """If too few modes have come in sight after a fair search, count how many there are, once."""
        too_few = np.count_nonzero(pairs.mu[: self._count] > pairs.floor) < self._count
        searched_enough = step >= _STEPS_PER_SHIFT or not self._growth
        if too_few and searched_enough and not self._count_is_possible:
            existing = self._pencil.count_below(1 / pairs.floor, likely_none=True) if pairs.floor else 0
            self._count = min(self._count, existing)
            self._count_is_possible = True

    def _has_converged(self, pairs: _RitzPairs) -> bool:
        """Whether all the sought modes are accurate, or else as good as a subspace that cannot grow will make them."""
        if len(pairs.mu) < self._count:
            return False
        if pairs.converged[: self._count].all():
            return True
        return not self._growth and pairs.mu[self._count - 1] > pairs.floor

    def _improve(self, pairs: _RitzPairs, step: int) -> None:
        """Add a correction for each pair that has not converged."""
        if step % _STEPS_PER_SHIFT == 0:
            self._move_shift(pairs)
        if self._subspace.size > self._subspace_size(_LARGEST_SUBSPACE):
            self._subspace.keep(pairs.coordinates[:, : self._subspace_size(_RESTARTED_SUBSPACE)])
        unconverged = ~pairs.converged
        if self._shifted is None:
            self._growth = self._subspace.add(pairs.corrections[:, unconverged])
        else:
            self._growth = self._subspace.add(self._shifted.solve(pairs.residuals[:, unconverged]))

    def _subspace_size(self, rule: tuple[int, int]) -> int:
        per_mode, more = rule
        return per_mode * self._count + more

    def _move_shift(self, pairs: _RitzPairs) -> None:
        """Some eigenvalue lies within the error of the first pair that has not converged: aim just short of it."""
        first = int(np.argmin(pairs.converged))
        mu_bound = max(pairs.mu[first] + pairs.errors[first], pairs.floor)
        self._shifted = self._pencil.shifted(_SHIFT_SHORT / mu_bound, likely_definite=first == 0)

    def _seek_missed(self, missed_count: int, cutoff: float) -> None:
        """Add random vectors: some that are rich in the modes a little below `cutoff`, and some in the lowest."""
        self._shifted = self._pencil.shifted(cutoff * (1 - _SHIFT_SCATTER * self._random.random()))
        self._growth = self._add_random(min(missed_count, self._count) + 1, self._shifted.solve)
        self._growth += self._add_random(_EXTRA_VECTORS, self._solve)

    def _add_random(self, vector_count: int, solve: Callable[[Floats], Floats]) -> int:
        """Add the deflections under random forces, after a step of inverse iteration by `solve`. Returns the growth."""
        K = self._pencil.K
        forces = self._random.standard_normal((K.shape[0], vector_count))
        forces *= np.sqrt(abs(K.diagonal()))[:, None]  # so that DOFs of all units take part
        return self._subspace.add(solve(self._pencil.times_B(self._solve(forces))))
