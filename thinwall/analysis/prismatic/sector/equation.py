"""Equation (1) of Yonezawa, Mikami and Akamatsu, for one number of half waves.

With w = r f(s) sin nθ, s = ln r and ψ = n², the curvatures are, apart from a factor 1/r,

    radial  f'' + f'        hoop  f' + (1 − ψ) f        twist  n f'

so the bending energy has constant coefficients in s, and Legendre polynomials in s converge fast at any radius ratio.
The weak form, whose natural conditions are those of a simple and of a free edge, is

    ∫ curvatures(g) · D curvatures(f) ds = N0 ∫ (Nθ/N0) r² g hoop(f) ds        for every g.

It is not symmetric. The paper sums Frobenius series instead, which keep no digit in double precision above
ri/ro = 0.4.

The coordinate t = ln(r/ri) / ln(ro/ri) runs from 0 to 1 across the plate. The polynomials' own is x = 2t − 1.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy.linalg import solve_triangular

from thinwall.analysis.prismatic.sector.plate import Edge, SectorPlate
from thinwall.arrays import Floats, gauss

_ORDER_OF_ZERO = {"free": 0, "simple": 1, "clamped": 2}  # of the deflection at an edge
_EXTRA_GAUSS_POINTS = 24  # beyond the degree, since the load's weight Nθ r² is no polynomial in s
_PEAK_SAMPLES = 2001  # radii among which a profile's peak is sought
_ZERO_EIGENVALUE = 1e-14  # of the largest: a smaller 1/N0 is round-off
_REAL_EIGENVALUE = 1e-9  # of its real part: a smaller imaginary part is round-off


@cache
def _basis_coefficients(degree: int, inner: Edge, outer: Edge) -> Floats:
    """The Legendre coefficients (degree + 1, functions) of polynomials that meet the edges' essential conditions."""
    roots = [-1] * _ORDER_OF_ZERO[inner] + [1] * _ORDER_OF_ZERO[outer]
    # Up to cubics. They rise in degree, so that a long plate's nearly rigid motions are DOFs of their own.
    low_functions = [legendre.legfromroots(roots + [0] * power) for power in range(4 - len(roots))]
    # P_k, integrated twice, has neither value nor slope at either edge.
    bubbles = [legendre.legint(np.eye(k + 1)[k], 2, lbnd=-1) for k in range(2, degree - 1)]
    functions = low_functions + bubbles
    return np.column_stack([np.pad(function, (0, degree + 1 - len(function))) for function in functions])


class _SampledBasis(NamedTuple):
    """The basis at the points of a Gauss rule across the plate."""

    t: Floats
    weights: Floats
    derivatives: Floats  # (value and two derivatives by t, points, functions)


@cache
def _sampled_basis(degree: int, inner: Edge, outer: Edge) -> _SampledBasis:
    """It does not depend on the plate's size or rigidities, so many plates share one."""
    t, weights = gauss(degree + _EXTRA_GAUSS_POINTS)
    coefficients = _basis_coefficients(degree, inner, outer)
    derivatives = []
    for order in range(3):
        polynomials = legendre.legvander(2 * t - 1, degree - order)
        derivatives.append(polynomials @ legendre.legder(coefficients, order, scl=2))
    return _SampledBasis(t, weights, np.array(derivatives))


class Spectrum(NamedTuple):
    """The eigenvalues for one number of half waves."""

    factors: Floats  # the real, positive N0, rising
    floor: float  # no factor is below it, and it moves smoothly with m even where two factors turn complex


class Equation:
    """The eigenproblem K a = N0 B a, on polynomials of one degree.

    K and B are polynomials in q = 1 − ψ, so their coefficients serve every number of half waves.
    """

    def __init__(self, plate: SectorPlate, degree: int) -> None:
        self.plate = plate
        self._degree = degree
        self._span = np.log1p(plate.width / plate.inner_radius)  # of s
        basis = _sampled_basis(degree, plate.inner, plate.outer)
        f, f_t, f_tt = basis.derivatives
        slope = f_t / self._span  # f'
        radial = f_tt / self._span**2 + slope  # f'' + f'
        from_inner_edge = plate.inner_radius * np.expm1(self._span * basis.t)
        r = plate.inner_radius + from_inner_edge
        load_weight = plate.hoop_force(from_inner_edge) * r**2

        def integral(test: Floats, trial: Floats, weight: Floats | float = 1.0) -> Floats:
            """Over t. The factor ds/dt is common to K and B, so it is left out."""
            return test.T @ (trial * (basis.weights * weight)[:, None])

        def both_ways(first: Floats, second: Floats) -> Floats:
            return integral(first, second) + integral(second, first)

        # The energy is D22 radial² + 2 D12 radial hoop + D11 hoop² + 4 D66 (1 − q) f'², with hoop = f' + q f.
        D11, D22, D12, D66 = plate.rigidities
        slope_squared = integral(slope, slope)
        self._K_by_power = (
            D22 * integral(radial, radial) + D12 * both_ways(radial, slope) + (D11 + 4 * D66) * slope_squared,
            D12 * both_ways(radial, f) + D11 * both_ways(slope, f) - 4 * D66 * slope_squared,
            D11 * integral(f, f),
        )
        self._B_by_power = integral(f, slope, load_weight), integral(f, f, load_weight)

    def spectrum(self, half_waves: int) -> Spectrum:
        """The factors N0 of the modes with this many half waves."""
        matrix, _ = self._standard_form(half_waves)
        inverses = np.linalg.eigvals(matrix)
        positive = inverses[inverses.real > _ZERO_EIGENVALUE * abs(inverses).max()]
        is_real = abs(positive.imag) <= _REAL_EIGENVALUE * positive.real
        factors = np.sort(1 / positive.real[is_real])
        floor = float(1 / positive.real.max()) if len(positive) else np.inf
        return Spectrum(factors, floor)

    def profile(self, half_waves: int, factor: float, radii: Floats) -> Floats:
        """R(r) = r f at some radii, for the mode whose N0 is nearest to `factor`. Its peak is 1."""
        plate = self.plate
        matrix, L = self._standard_form(half_waves)
        inverses, eigenvectors = np.linalg.eig(matrix)
        nearest = abs(inverses - 1 / factor).argmin()
        amplitudes = solve_triangular(L.T, eigenvectors[:, nearest].real)
        coefficients = _basis_coefficients(self._degree, plate.inner, plate.outer) @ amplitudes

        def R(r: Floats) -> Floats:
            x = 2 * np.log(r / plate.inner_radius) / self._span - 1
            return r * legendre.legval(x, coefficients)

        samples = R(np.linspace(plate.inner_radius, plate.outer_radius, _PEAK_SAMPLES))
        peak = samples[abs(samples).argmax()]
        return R(radii) / peak

    def _standard_form(self, half_waves: int) -> tuple[Floats, Floats]:
        """L⁻¹ B L⁻ᵀ, whose eigenvalues are 1/N0; and the Cholesky factor L of K = L Lᵀ."""
        q = 1 - self.plate.psi(half_waves)
        K0, K1, K2 = self._K_by_power
        B0, B1 = self._B_by_power
        L = np.linalg.cholesky(K0 + q * K1 + q * q * K2)
        B = B0 + q * B1
        B_over_L_transposed = solve_triangular(L, B.T, lower=True, check_finite=False).T
        return solve_triangular(L, B_over_L_transposed, lower=True, check_finite=False), L
