"""The lowest buckling factor of a cross-section at one half wavelength.

For the wavenumber k, the factors λ make K(k) − λ G(k) singular. That matrix is positive definite exactly while λ is
below the lowest factor, so bisection on whether Cholesky's factorisation succeeds can miss no mode. Inverse iteration
with the last good factorisation then gives the mode, and its Rayleigh quotient gives the factor.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dpbtrf, dpbtrs

from thinwall.analysis.prismatic.signature.line_restraints import LineRestraints
from thinwall.analysis.prismatic.signature.stress import centroid, weighted_moduli
from thinwall.arrays import Floats, Sparse, length
from thinwall.elements.protocol.prism import Prism
from thinwall.linalg.trial import trial_vector

_LARGEST_STRAIN = 0.5  # no factor is sought beyond it: near a strain of 1 any member "buckles", along its own axis
# Shares of the factor at that strain:
_FIRST_GUESS = 1e-2  # later searches start from the last factor
_LEAST_FACTOR = 1e-20  # if even this fails, round-off has left K itself indefinite

# Until the factor is bracketed, each trial is a ratio from the last, and each ratio is the square of the one before.
_SEED_RATIO = 1.1  # small, as neighbouring points of the curve have like factors
_LARGEST_RATIO = 1e3
_BRACKET = 1e-4  # the relative width at which bisection ends
_INVERSE_ITERATIONS = 4  # few, since the shift is within `_BRACKET` of the factor
_ROUND_OFF = 1e-2  # the most by which the Rayleigh quotient may miss the bracket; it then errs by about the square


@dataclass(frozen=True)
class Wave:
    """The lowest mode at one half wavelength."""

    half_wavelength: float  # along the centroid
    factor: float  # infinite where nothing buckles, and NaN where round-off hides it
    amplitudes: Floats | None = None  # the prism's DOF values, with a largest displacement of 1; None without a factor


class SectionEigenproblem:
    """K(k) − λ G(k) on the independent DOFs, as polynomials in the wavenumber k with banded coefficients.

    K = ∫ Bᵀ D B plus the springs, and G = −∫ N11 u,1 · u,1 + N22 u,2 · u,2, which is positive in compression.
    `forces` is (points, N11 and N22), at the prism's points.
    """

    def __init__(self, prism: Prism, forces: Floats, restraints: LineRestraints) -> None:
        self.prism = prism
        self.compression = -forces[:, 0]  # at each point, along the member
        centroid_x, _ = centroid(prism)
        self.centroid_stretch = float(1 + prism.extrusion.path.curvature * centroid_x)  # its length per unit z

        self._basis = restraints.basis(prism)
        self._springs = self._basis.T @ restraints.spring_stiffness(prism) @ self._basis
        self._moduli = weighted_moduli(prism)
        # Each list has one matrix for each power of k.
        self._B = [B @ self._basis for B in prism.strains]
        K = _quadratic_form(self._B, self._moduli)
        K[0] = K[0] + self._springs
        gradient = [operator @ self._basis for operator in prism.gradient]
        self._G = _quadratic_form(gradient, _weighted_compression(prism, forces))
        bands = _banded([*K, *self._G])  # together, so that all have one width
        self._K_bands = bands[: len(K)]
        self._G_bands = bands[len(K) :]

        A11 = prism.moduli[:, 0, 0]
        self._largest_factor = _LARGEST_STRAIN / (self.compression / A11).max()
        self._guess = _FIRST_GUESS * self._largest_factor

    @property
    def member_length(self) -> float:
        """The length of the extrusion, along its centroid."""
        return self.prism.extrusion.length * self.centroid_stretch

    def wavenumber(self, half_wavelength: float) -> float:
        """k, per unit z, for a half wavelength along the centroid."""
        return np.pi * self.centroid_stretch / half_wavelength

    def displacements(self, amplitudes: Floats) -> Floats:
        """The displacements (points, x and y) in the cross-section, from the prism's DOF values."""
        return (self.prism.translations @ amplitudes).reshape(-1, 2)

    def lowest(self, half_wavelength: float) -> Wave:
        """The lowest factor and its mode."""
        powers = self.wavenumber(half_wavelength) ** np.arange(len(self._K_bands))
        K = np.tensordot(powers, self._K_bands, 1)
        G = np.tensordot(powers[: len(self._G_bands)], self._G_bands, 1)
        shift, cholesky = self._bisect(K, G)
        if cholesky is None:
            return Wave(half_wavelength, shift)
        mode = self._inverse_iteration(cholesky, powers, K_diagonal=K[0])
        factor = self._rayleigh_quotient(mode, powers)
        agrees_with_bracket = abs(factor / shift - 1) < _ROUND_OFF
        if not agrees_with_bracket:
            return Wave(half_wavelength, math.nan)
        self._guess = factor
        return Wave(half_wavelength, factor, self._normalised(self._basis @ mode))

    def _bisect(self, K: Floats, G: Floats) -> tuple[float, Floats | None]:
        """A λ just below the lowest factor, and the Cholesky factor of K − λ G there. The matrices are banded.

        Where nothing buckles, this is infinity and None. Where no λ is stable, it is NaN and None.
        """
        stable, unstable = 0.0, math.inf  # the bracket
        cholesky = None
        trial = self._guess
        ratio = _SEED_RATIO
        while unstable > stable * (1 + _BRACKET):
            trial_cholesky, failed = dpbtrf(K - trial * G, lower=1)
            if failed:
                unstable = trial
            else:
                stable = trial
                cholesky = trial_cholesky
            if stable >= self._largest_factor or unstable < _LEAST_FACTOR * self._largest_factor:
                return (math.inf if stable else math.nan), None
            ratio = min(ratio * ratio, _LARGEST_RATIO)
            if unstable == math.inf:
                trial = min(stable * ratio, self._largest_factor)
            elif stable == 0:
                trial = unstable / ratio
            else:
                trial = math.sqrt(stable * unstable)
        return stable, cholesky

    def _inverse_iteration(self, cholesky: Floats, powers: Floats, K_diagonal: Floats) -> Floats:
        """The mode whose factor is nearest to the shift λ, from the Cholesky factor of K − λ G."""
        # An irregular start has some of every mode, and unlike a random one it is the same in every run.
        mode = trial_vector(len(K_diagonal)) / np.sqrt(K_diagonal)
        for _ in range(_INVERSE_ITERATIONS):
            mode, _ = dpbtrs(cholesky, _apply(self._G, powers, mode), lower=1)
            mode /= abs(mode).max()
        return mode

    def _rayleigh_quotient(self, mode: Floats, powers: Floats) -> float:
        """λ = uᵀ K u / uᵀ G u. A long wave's energy is lost in the round-off of K, but not in that of its strains."""
        strains = _apply(self._B, powers, mode)
        energy = strains @ (self._moduli @ strains) + mode @ (self._springs @ mode)
        work = mode @ _apply(self._G, powers, mode)
        return float(energy / work)

    def _normalised(self, amplitudes: Floats) -> Floats:
        """The mode with a largest displacement of 1 in the cross-section, whose larger component is positive."""
        displacements = self.displacements(amplitudes)
        peak = displacements[length(displacements).argmax()]
        sign = np.sign(peak[abs(peak).argmax()])
        scale = length(peak) * sign
        return amplitudes / scale if scale else amplitudes


def _weighted_compression(prism: Prism, forces: Floats) -> Sparse:
    """The diagonal matrix of −N11 and −N22 times each point's area per unit z, for the three components of u."""
    areas = prism.widths * prism.stretch
    return sparse.diags_array(-np.repeat(forces * areas[:, None], 3))


def _apply(matrices: list[Sparse], powers: Floats, vector: Floats) -> Floats:
    """A matrix polynomial times a vector, Σ kⁱ Aᵢ v, given the `powers` of k."""
    return np.sum([power * (matrix @ vector) for power, matrix in zip(powers, matrices)], axis=0)


def _quadratic_form(operator: list[Sparse], weights: Sparse) -> list[Sparse]:
    """The coefficients of B(k)ᵀ W B(k) for each power of k, from those of the operator B(k)."""
    weighted = [weights @ B for B in operator]
    degree = len(operator) - 1
    coefficients = []
    for power in range(2 * degree + 1):
        left_powers = range(max(power - degree, 0), min(power, degree) + 1)
        coefficients.append(sum(operator[left].T @ weighted[power - left] for left in left_powers))
    return coefficients


def _banded(matrices: list[Sparse]) -> Floats:
    """Symmetric matrices in LAPACK's lower band storage: (matrices, diagonals, DOFs), with the main diagonal first."""
    triangles = [sparse.tril(matrix, format="coo") for matrix in matrices]
    bandwidth = max((triangle.row - triangle.col).max(initial=0) for triangle in triangles)
    dof_count = triangles[0].shape[0]
    bands = np.zeros((len(triangles), bandwidth + 1, dof_count))
    for band, triangle in zip(bands, triangles):
        band[triangle.row - triangle.col, triangle.col] = triangle.data
    return bands
