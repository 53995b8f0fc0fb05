"""The analytic functions φ from which a panel's solutions are made: polynomials, and singular functions."""

import cmath
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from thinwall.arrays import Floats, Ints
from thinwall.elements.large_quad.solutions.laws import z_of

_LOWEST_ORDER, _HIGHEST_ORDER = -1, 3  # of the derivatives that are ever needed; the order -1 is the integral
_AXIS_BIAS = 1e-9  # decides the long axis of a square, which round-off would otherwise do


class Pole(NamedTuple):
    """A singular potential: ζ^exponent with ζ = (z - position) / inward, times log ζ if the exponent is 0, 1, 2 ...

    It is called a pole whether it has a pole or a branch point. That lies on the panel's boundary or outside it.
    """

    position: complex
    inward: complex  # points into the panel, so that the branch cut runs away from it; its length scales ζ
    exponent: float


def singular_derivatives(zeta: Floats, exponents: tuple[float, ...], orders: range) -> list[Floats]:
    """For each order n, the nth derivative by ζ of the poles' potentials. All arrays are (..., exponents)."""
    logarithm = np.log(zeta)
    power = np.exp((np.array(exponents) - orders[0]) * logarithm)
    derivatives = []
    for n in orders:
        a, b = _singular_factors(exponents)[n - _LOWEST_ORDER]
        derivatives.append(power * (a + b * logarithm))
        if n < orders[-1]:
            power = power / zeta
    return derivatives


@lru_cache(maxsize=512)
def _singular_factors(exponents: tuple[float, ...]) -> Floats:
    """The factors (orders, a b, exponents) in φ⁽ⁿ⁾ = ζ^(exponent - n) (a + b log ζ), from the lowest order on."""
    alpha = np.array(exponents)
    has_logarithm = alpha == np.round(alpha)
    a = np.where(has_logarithm, 0.0, 1.0)
    b = np.where(has_logarithm, 1.0, 0.0)
    factors = [(a, b)]
    for n in range(_LOWEST_ORDER, _HIGHEST_ORDER):
        a, b = (alpha - n) * a + b, (alpha - n) * b
        factors.append((a, b))
    return np.array(factors)


class Ellipse(NamedTuple):
    """An ellipse, by its centre and the vectors of its half axes."""

    centre: complex
    long_axis: complex
    short_axis: complex


def fitting_ellipse(corners: Floats) -> Ellipse:
    """An ellipse along the principal axes of a polygon's corners, as long and as wide as the polygon."""
    mean = sum(corners.tolist()) / len(corners)
    arms = (corners - mean).tolist()  # so few numbers are quicker without arrays
    second_moment = sum(arm * arm for arm in arms) + _AXIS_BIAS * abs(arms[0]) ** 2
    direction = cmath.exp(0.5j * cmath.phase(second_moment))
    along = [(arm / direction).real for arm in arms]
    across = [(arm / direction).imag for arm in arms]
    low, high = min(along), max(along)
    width = max(across) - min(across)
    # A slender polygon is centred on the middle of its length, and a compact one on the mean of its corners.
    slenderness = 1 - min(width / (high - low), 1)
    centre = mean + slenderness * (low + high) / 2 * direction
    return Ellipse(centre, (high - low) / 2 * direction, 0.5j * width * direction)


class FaberPolynomials:
    """The Faber polynomials P1 to P(degree) of an ellipse that fits the panel, as functions of z = x + μ y.

        Pk = w^k + (q / w)^k,    z / scale = ζ = w + q / w.

    They are nearly orthogonal on the panel's boundary at any aspect, where powers of z are not. The scale makes
    |w| = 1 at the farthest corner. Both z and `corners` are measured from the ellipse's centre.
    """

    def __init__(self, root: complex, corners: Floats, ellipse: Ellipse, degree: int) -> None:
        long_axis = complex(z_of(ellipse.long_axis, root))
        short_axis = complex(z_of(ellipse.short_axis, root))
        q = (1 + (short_axis / long_axis) ** 2) / 4
        zetas = [z_of(corner, root) / long_axis for corner in corners.tolist()]
        radius = max(_outer_radius(zeta, q) for zeta in zetas)
        self.scale = long_axis * radius
        self.q = q / radius**2
        self.degree = degree

        # For each order, the matrix from the values of P0 to P(degree + 1) to the derivatives of P1 to P(degree).
        recurrences = _recurrences(degree)
        powers_of_q = self.q ** np.arange(degree + 1)
        derivative = recurrences.derivative * powers_of_q[recurrences.power_of_q] / self.scale
        integral = (recurrences.integral_up - self.q * recurrences.integral_down) * self.scale
        self._matrices = {-1: integral, 1: derivative[:, 1:-1]}
        for n in range(2, _HIGHEST_ORDER + 1):
            self._matrices[n] = derivative @ self._matrices[n - 1]

    def derivatives(self, z: Floats, orders: range) -> list[Floats]:
        """For each order, the derivatives (points, degree) by z."""
        zeta = z / self.scale
        difference = np.sqrt(zeta * zeta - 4 * self.q)  # between w and q / w
        both_branches = np.concatenate([zeta + difference, zeta - difference]) / 2
        powers = np.vander(both_branches, self.degree + 2, increasing=True)
        values = powers[: len(z)] + powers[len(z) :]
        return [values @ self._matrices[n] if n else values[:, 1:-1] for n in orders]


def _outer_radius(zeta: complex, q: complex) -> float:
    """The larger |w| of the two for which w + q / w = ζ."""
    difference = cmath.sqrt(zeta * zeta - 4 * q)
    return max(abs(zeta + difference), abs(zeta - difference)) / 2


class _Recurrences(NamedTuple):
    """The matrices (j, k) of the share of Pj in the derivative and in the integral of Pk, without the powers of q.

    The derivative is k Σ q^((k - j - 1) / 2) Pj over j = k - 1, k - 3 ..., with half the term for P0 = 2.
    The integral is P(k + 1) / (k + 1) - q P(k - 1) / (k - 1).
    """

    derivative: Floats
    power_of_q: Ints
    integral_up: Floats
    integral_down: Floats


@cache
def _recurrences(degree: int) -> _Recurrences:
    j, k = np.ogrid[: degree + 2, : degree + 2]
    in_derivative = (j < k) & ((k - j) % 2 == 1)
    derivative = np.where(in_derivative, np.where(j == 0, k / 2, k), 0.0)
    power_of_q = np.maximum(k - j - 1, 0) // 2
    reciprocal = 1 / np.maximum(j, 1)
    up = np.where(j == k + 1, reciprocal, 0.0)
    down = np.where((j == k - 1) & (j > 0), reciprocal, 0.0)
    return _Recurrences(derivative, power_of_q, up[:, 1:-1], down[:, 1:-1])
