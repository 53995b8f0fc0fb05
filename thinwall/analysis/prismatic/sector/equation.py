"""Equation (1) of Yonezawa, Mikami and Akamatsu, for one number of half waves.

With w = r f(s) sin nθ, s = ln r and ψ = n², the curvatures are, apart from a factor 1/r,

    radial  f'' + f'        hoop  f' + (1 − ψ) f        twist  n f'

so the bending energy has constant coefficients in s, and Legendre polynomials in s converge fast at any radius ratio.
The weak form, whose natural conditions are those of a simple and of a free edge, is

    ∫ curvatures(g) · D curvatures(f) ds = N0 ∫ (Nθ/N0) r² g hoop(f) ds        for every g.

It is not symmetric. The paper sums Frobenius series instead, which keep no digit in double precision above ρ = 0.4.
"""

from functools import cache

import numpy as np
from numpy.polynomial import legendre
from scipy.linalg import solve_triangular

from thinwall.analysis.prismatic.sector.plate import SectorPlate
from thinwall.arrays import Floats, gauss

_HELD = {"free": 0, "simple": 1, "clamped": 2}  # the order of an edge's zero


@cache
def _polynomials(degree: int, inner: int, outer: int) -> Floats:
    """Legendre coefficients (degree + 1, functions) of polynomials with zeros of these orders at x = −1 and 1."""
    roots = [-1] * inner + [1] * outer
    # The cubics rise in degree, so that a long plate's nearly rigid motions are unknowns of their own.
    functions = [legendre.legfromroots(roots + [0] * more) for more in range(4 - len(roots))]
    functions += [legendre.legint(np.eye(k + 1)[k], 2, lbnd=-1) for k in range(2, degree - 1)]
    return np.column_stack([np.pad(function, (0, degree + 1 - len(function))) for function in functions])


@cache
def _tables(degree: int, inner: int, outer: int) -> tuple[Floats, Floats, Floats]:
    """Gauss points and weights on 0 to 1, and the polynomials (derivative, points, functions) there."""
    t, weights = gauss(degree + 24)
    coefficients = _polynomials(degree, inner, outer)
    values = [legendre.legvander(2 * t - 1, degree - i) @ legendre.legder(coefficients, i, 2) for i in range(3)]
    return t, weights, np.array(values)


class Equation:
    """K f = N0 B f on polynomials of one degree."""

    def __init__(self, plate: SectorPlate, degree: int) -> None:
        self.plate, self._key = plate, (degree, _HELD[plate.inner], _HELD[plate.outer])
        self._span = span = np.log1p(plate.width / plate.inner_radius)
        t, weights, (f, slope, bend) = _tables(*self._key)
        slope, radial = slope / span, bend / span**2 + slope / span
        from_inner = plate.inner_radius * np.expm1(span * t)
        force = plate.sign * (1 - 2 * from_inner / plate.width) * (plate.inner_radius + from_inner) ** 2

        def integral(a: Floats, b: Floats, factor: Floats | float = 1.0) -> Floats:
            return a.T @ (b * (weights * factor)[:, None])

        def both_ways(a: Floats, b: Floats) -> Floats:
            return integral(a, b) + integral(b, a)

        D11, D22, D12, D66 = plate.rigidities
        self._K = (  # by powers of 1 − ψ
            D22 * integral(radial, radial) + D12 * both_ways(radial, slope) + (D11 + 4 * D66) * integral(slope, slope),
            D12 * both_ways(radial, f) + D11 * both_ways(slope, f) - 4 * D66 * integral(slope, slope),
            D11 * integral(f, f),
        )
        self._B = integral(f, slope, force), integral(f, f, force)

    def _standard(self, half_waves: int) -> tuple[Floats, Floats]:
        """L⁻¹ B L⁻ᵀ, whose eigenvalues are 1/N0, and L, where K = L Lᵀ."""
        q = 1 - self.plate.psi(half_waves)
        L = np.linalg.cholesky(self._K[0] + q * self._K[1] + q * q * self._K[2])
        half = solve_triangular(L, (self._B[0] + q * self._B[1]).T, lower=True, check_finite=False)
        return solve_triangular(L, half.T, lower=True, check_finite=False), L

    def factors(self, half_waves: int) -> tuple[Floats, float]:
        """The real, positive N0, rising; and a floor under them that moves smoothly even where two turn complex."""
        inverses = np.linalg.eigvals(self._standard(half_waves)[0])
        inverses = inverses[inverses.real > 1e-14 * abs(inverses).max()]
        real = inverses.real[abs(inverses.imag) <= 1e-9 * inverses.real]
        return np.sort(1 / real), float(1 / inverses.real.max()) if len(inverses) else np.inf

    def profile(self, half_waves: int, factor: float, radii: Floats) -> Floats:
        """The mode's R(r), scaled so that its peak is 1."""
        matrix, L = self._standard(half_waves)
        inverses, vectors = np.linalg.eig(matrix)
        vector = solve_triangular(L.T, vectors[:, abs(inverses - 1 / factor).argmin()].real)
        coefficients, plate = _polynomials(*self._key) @ vector, self.plate

        def R(r: Floats) -> Floats:
            return r * legendre.legval(2 * np.log(r / plate.inner_radius) / self._span - 1, coefficients)

        everywhere = R(np.linspace(plate.inner_radius, plate.outer_radius, 2001))
        return R(radii) / everywhere[abs(everywhere).argmax()]
