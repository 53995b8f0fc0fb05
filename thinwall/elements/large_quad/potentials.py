"""The exact solutions that fill a panel: polynomials, and functions that are singular at or outside its outline."""

import cmath
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from thinwall.arrays import Floats, Ints
from thinwall.elements.large_quad.laws import ORDERS, Law, mapped


class Pole(NamedTuple):
    """The potential ζ^exponent, times log ζ if the exponent is 0, 1, 2 ..., with ζ = (z - at) / inward."""

    at: complex
    inward: complex  # the branch cut runs the other way
    exponent: float


@lru_cache(maxsize=512)
def _factors(exponents: tuple[float, ...]) -> Floats:
    """(5, 2, exponents): a and b in φ⁽ⁿ⁾ = ζ^(exponent - n) (a + b log ζ), for n = -1 to 3."""
    alpha = np.array(exponents)
    b = (alpha == np.round(alpha)).astype(float)
    terms = [(1 - b, b)]
    for n in range(-1, 3):
        a, b = terms[-1]
        terms.append(((alpha - n) * a + b, (alpha - n) * b))
    return np.array(terms)


def singular(zeta: Floats, exponents: tuple[float, ...], orders: range) -> list[Floats]:
    """Derivatives by ζ (..., exponents) of the poles' potentials. Order -1 is the integral."""
    logarithm = np.log(zeta)
    power = np.exp((np.array(exponents) - orders[0]) * logarithm)
    derivatives = []
    for n in orders:
        a, b = _factors(exponents)[n + 1]
        derivatives.append(power * (a + b * logarithm))
        if n < orders[-1]:
            power = power / zeta
    return derivatives


@cache
def _patterns(degree: int) -> tuple[Floats, Ints, Floats, Floats]:
    j, k = np.ogrid[: degree + 2, : degree + 2]
    derivative = np.where((j < k) & ((k - j) % 2 == 1), k / (1 + (j == 0)), 0.0)
    up, down = (j == k + 1) / np.maximum(j, 1), ((j == k - 1) & (j > 0)) / np.maximum(j, 1)
    return derivative, np.maximum(k - j - 1, 0) // 2, up[:, 1:-1], down[:, 1:-1]


class Faber:
    """Faber polynomials Pk = w^k + (q / w)^k, with ζ = w + q / w, of an ellipse that fits the panel.

    They are nearly orthogonal on the outline at any aspect, where powers of z are not.
    """

    def __init__(self, root: complex, corners: Floats, half_axes: tuple[complex, complex], degree: int) -> None:
        long, short = (complex(mapped(axis, root)) for axis in half_axes)
        q, zetas = (1 + (short / long) ** 2) / 4, [mapped(corner, root) / long for corner in corners.tolist()]
        radius = max(abs(zeta + sign * cmath.sqrt(zeta * zeta - 4 * q)) for zeta in zetas for sign in (1, -1)) / 2
        self.scale, self.q, self.degree = long * radius, q / radius**2, degree
        pattern, powers, up, down = _patterns(degree)
        derivative = pattern * (self.q ** np.arange(degree + 1))[powers] / self.scale
        self._matrices = [(up - self.q * down) * self.scale, None, derivative[:, 1:-1]]
        for _ in range(2):
            self._matrices.append(derivative @ self._matrices[-1])

    def derivatives(self, z: Floats, orders: range) -> list[Floats]:
        """By z, of P1 to P(degree)."""
        zeta = z / self.scale
        offset = np.sqrt(zeta * zeta - 4 * self.q)
        powers = np.vander(np.concatenate([zeta + offset, zeta - offset]) / 2, self.degree + 2, increasing=True)
        values = powers[: len(z)] + powers[len(z) :]
        return [values @ self._matrices[n + 1] if n else values[:, 1:-1] for n in orders]


def _fitting_ellipse(corners: Floats) -> tuple[complex, tuple[complex, complex]]:
    """Its centre and half axes."""
    mean = sum(corners.tolist()) / len(corners)
    arms = (corners - mean).tolist()  # so few numbers are quicker without arrays
    direction = cmath.exp(0.5j * cmath.phase(sum(arm * arm for arm in arms) + 1e-9 * abs(arms[0]) ** 2))
    along, left = zip(*(((arm / direction).real, (arm / direction).imag) for arm in arms))
    low, high, across = min(along), max(along), max(left) - min(left)
    slender = 1 - min(across / (high - low), 1)
    return mean + slender * (low + high) / 2 * direction, ((high - low) / 2 * direction, 0.5j * across * direction)


class Solutions:
    """Four real solutions for each potential: the real and imaginary parts, for each of two roots.

    The second root's are replaced by the divided difference of the two, which at a double root is ∂/∂μ.
    The potential P1 comes first: its solutions are the three constant stresses, and one without stress.
    """

    def __init__(self, law: Law, corners: Floats, degree: int, poles: Sequence[Pole]) -> None:
        self.law, self.degree = law, degree
        self.centre, self._half_axes = _fitting_ellipse(corners)
        self._polynomials = [Faber(root, corners - self.centre, self._half_axes, degree) for root in law.roots]
        self._at = np.array([pole.at for pole in poles], complex)
        self._inward = np.array([pole.inward for pole in poles], complex)
        self._exponents = tuple(pole.exponent for pole in poles)
        self.count = 4 * (degree + len(poles))

    def table(self, rows: Ints, points: Floats, offsets: Floats | float = 0.0) -> Floats:
        """(rows, points, solutions) at points + offsets. An offset from a pole keeps all its digits."""
        double, orders = len(self.law.roots) == 1, ORDERS[rows].tolist()
        needed = range(min(orders), max(orders) + 1 + double)
        central = points - self.centre + offsets
        polar = (points[:, None] - self._at) + np.reshape(offsets, (-1, 1))
        potentials = [self._derivatives(k, central, polar, needed) for k in range(2 - double)]
        pairs = np.empty((len(needed) - double, len(points), self.count // 4, 2), complex)
        drift, lever = self._levers(central, polar) if double else (0.0, 0.0)
        for index, (n, pair, own) in enumerate(zip(needed, pairs, potentials[0])):
            pair[..., 0] = own
            pair[..., 1] = lever * potentials[0][index + 1] - n * drift * own if double else potentials[1][index]
        parts, mixes = pairs.view(float).reshape(len(pairs), -1, 4), _mixes(self.law)
        table = np.empty((len(rows), *parts.shape[1:]))
        for values, row, order in zip(table, rows.tolist(), orders):
            np.dot(parts[order - needed[0]], mixes[row], out=values)
        return table.reshape(len(rows), len(points), self.count)

    def _derivatives(self, k: int, central: Floats, polar: Floats, orders: range) -> list[Floats]:
        root = self.law.roots[k]
        smooth = self._polynomials[k].derivatives(mapped(central, root), orders)
        if not self._exponents:
            return smooth
        scale = mapped(self._inward, root)
        rough = singular(mapped(polar, root) / scale, self._exponents, orders)
        return [np.concatenate([a, b / scale**n], axis=1) for n, a, b in zip(orders, smooth, rough)]

    def _levers(self, central: Floats, polar: Floats) -> tuple[Floats, Floats]:
        """c and y - c z in ∂φ/∂μ = (y - c z) φ'. For a polynomial, c makes that vanish on the panel's long axis."""
        root, axis = self.law.roots[0], self._half_axes[0]
        drift, lever = np.zeros(self.count // 4, complex), np.empty((len(central), self.count // 4), complex)
        drift[: self.degree] = axis.imag / mapped(axis, root)
        lever[:, : self.degree] = (central.imag - drift[0] * mapped(central, root))[:, None]
        lever[:, self.degree :] = polar.imag
        return drift, lever


@lru_cache(maxsize=256)
def _mixes(law: Law) -> Floats:
    """(rows, 4, 4): a potential's four solutions, from the real and imaginary parts of φ⁽ⁿ⁾ at both roots.

    At a double root, the second of those is its derivative by μ.
    """
    first, second = law.root_symbols
    gap = law.roots[0] - law.roots[-1]
    divided = (first / gap, -second / gap) if len(law.roots) == 2 else (second, first)
    mixes = np.array([[first, divided[0]], [0 * first, divided[1]]]).transpose(2, 0, 1)
    return np.kron(mixes.real, np.eye(2)) + np.kron(mixes.imag, [[0, 1], [-1, 0]])
