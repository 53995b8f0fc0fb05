"""The lowest buckling factor of a section at one half wavelength."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dpbtrf, dpbtrs

from thinwall.analysis.prismatic.signature.holds import restrain
from thinwall.analysis.prismatic.signature.stress import centroid, weighted_moduli
from thinwall.arrays import Floats, Sparse, length
from thinwall.elements.protocol.prism import Prism

_BRACKET = 1e-4
_ROUND_OFF = 1e-2  # of the bracket; the factor itself then errs by about the square of it
_MOST_STRAIN = 0.5  # near a strain of 1 any member "buckles", along its own axis


@dataclass(frozen=True)
class Wave:
    half_wavelength: float  # along the centroid
    factor: float  # infinite where nothing buckles, and NaN where round-off hides it
    vector: Floats | None = None  # the prism's unknowns, with a largest displacement of 1


class SectionPencil:
    """K(k) − λ G(k), as polynomials in the wavenumber k with banded coefficients.

    It is positive definite just while λ is below the lowest factor, so bisection on Cholesky's test misses no mode.
    """

    def __init__(self, prism: Prism, forces: Floats, held: Floats) -> None:
        self.prism, self.forces = prism, forces
        self._basis, springs = restrain(prism, held)
        self._springs = self._basis.T @ springs @ self._basis
        self._strains = [B @ self._basis for B in prism.strains]
        self._moduli = weighted_moduli(prism)
        pressing = sparse.diags_array(-np.repeat(forces * (prism.widths * prism.stretch)[:, None], 3))
        K = _by_powers(self._strains, self._moduli)
        K[0] = K[0] + self._springs
        self._G = _by_powers([B @ self._basis for B in prism.gradient], pressing)
        self._bands = _banded([*K, *self._G])
        self._limit = _MOST_STRAIN / (-forces[:, 0] / prism.moduli[:, 0, 0]).max()
        self._guess = 1e-2 * self._limit
        self.stretch = float(1 + prism.extrusion.path.curvature * centroid(prism)[0])  # at the centroid

    def wavenumber(self, half_wavelength: float) -> float:
        return np.pi * self.stretch / half_wavelength

    def lowest(self, half_wavelength: float) -> Wave:
        powers = self.wavenumber(half_wavelength) ** np.arange(5)
        K, G = np.tensordot(powers, self._bands[:5], 1), np.tensordot(powers[:3], self._bands[5:], 1)
        below, cholesky = self._bisect(K, G)
        if cholesky is None:
            return Wave(half_wavelength, below)

        def pressed(vector: Floats) -> Floats:
            return np.sum([power * (matrix @ vector) for power, matrix in zip(powers, self._G)], axis=0)

        vector = np.cos(np.arange(K.shape[1]) ** 2.0) / np.sqrt(K[0])
        for _ in range(4):
            vector = dpbtrs(cholesky, pressed(vector), lower=1)[0]
            vector /= abs(vector).max()
        # The energy of a long wave is lost in the round-off of K, but not in that of its strains.
        strains = sum(power * (B @ vector) for power, B in zip(powers, self._strains))
        energy = strains @ (self._moduli @ strains) + vector @ (self._springs @ vector)
        factor = float(energy / (vector @ pressed(vector)))
        if not abs(factor / below - 1) < _ROUND_OFF:
            return Wave(half_wavelength, math.nan)
        self._guess, vector = factor, self._basis @ vector
        shifts = (self.prism.translations @ vector).reshape(-1, 2)
        peak = shifts[length(shifts).argmax()]
        return Wave(half_wavelength, factor, vector / (length(peak) * np.sign(peak[abs(peak).argmax()]) or 1))

    def _bisect(self, K: Floats, G: Floats) -> tuple[float, Floats | None]:
        """A λ just below the lowest factor, and the Cholesky factor there; else infinity or NaN."""
        low, high, trial, step, cholesky = 0.0, math.inf, self._guess, 1.1, None
        while high > low * (1 + _BRACKET):
            factorised, failed = dpbtrf(K - trial * G, lower=1)
            if failed:
                high = trial
            else:
                low, cholesky = trial, factorised
            if low >= self._limit or high < 1e-20 * self._limit:
                return math.inf if low else math.nan, None
            step = min(step * step, 1e3)
            trial = min(low * step, self._limit) if high == math.inf else math.sqrt(low * high) or high / step
        return low, cholesky


def _by_powers(operator: list[Sparse], weights: Sparse) -> list[Sparse]:
    """The coefficients of B(k)ᵀ weights B(k)."""
    weighted, count = [weights @ B for B in operator], len(operator)
    return [
        sum(operator[i].T @ weighted[power - i] for i in range(count) if 0 <= power - i < count)
        for power in range(2 * count - 1)
    ]


def _banded(matrices: list[Sparse]) -> Floats:
    """(matrices, diagonals, size), in LAPACK's lower storage."""
    lower = [sparse.tril(matrix, format="coo") for matrix in matrices]
    bands = np.zeros((len(lower), max((m.row - m.col).max(initial=0) for m in lower) + 1, lower[0].shape[0]))
    for band, matrix in zip(bands, lower):
        band[matrix.row - matrix.col, matrix.col] = matrix.data
    return bands
