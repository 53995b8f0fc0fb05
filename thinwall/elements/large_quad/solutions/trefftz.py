"""Trefftz functions: the exact solutions without load that fill a panel."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from thinwall.arrays import Floats, Ints
from thinwall.elements.large_quad.solutions.fields import DERIVATIVE_ORDERS
from thinwall.elements.large_quad.solutions.laws import Law, z_of
from thinwall.elements.large_quad.solutions.potentials import (
    FaberPolynomials,
    Pole,
    fitting_ellipse,
    singular_derivatives,
)

PER_POTENTIAL = 4  # real solutions: the real and imaginary parts, for each of two roots


class TrefftzFunctions:
    """Four real solutions for each potential: first the Faber polynomials up to `degree`, then the poles.

    The second root's solutions are replaced by the divided difference of the two roots', which at a double root is
    ∂/∂μ. So they stay independent as a material nears isotropy.

    The first potential is linear. Its solutions span the three constant stresses, and one motion without stress.
    """

    def __init__(self, law: Law, corners: Floats, degree: int, poles: Sequence[Pole]) -> None:
        self.law = law
        self.degree = degree
        self._potential_count = degree + len(poles)
        self.count = PER_POTENTIAL * self._potential_count
        self._ellipse = fitting_ellipse(corners)
        centred_corners = corners - self._ellipse.centre
        self._polynomials = [FaberPolynomials(root, centred_corners, self._ellipse, degree) for root in law.roots]
        self._pole_positions = np.array([pole.position for pole in poles], complex)
        self._pole_inwards = np.array([pole.inward for pole in poles], complex)
        self._pole_exponents = tuple(pole.exponent for pole in poles)

    def table(self, rows: Ints, points: Floats, offsets: Floats | float = 0.0) -> Floats:
        """Some rows of the table (rows, points, functions) at points + offsets.

        The two are given apart so that a tiny offset from a pole keeps all its digits.
        """
        row_orders = DERIVATIVE_ORDERS[rows].tolist()
        orders = range(min(row_orders), max(row_orders) + 1)
        from_centre = points - self._ellipse.centre + offsets
        from_poles = (points[:, None] - self._pole_positions) + np.reshape(offsets, (-1, 1))
        pairs = self._potential_pairs(from_centre, from_poles, orders)

        real_parts = pairs.view(float).reshape(len(orders), -1, PER_POTENTIAL)
        symbol_matrices = _symbol_matrices(self.law)
        table = np.empty((len(rows), *real_parts.shape[1:]))
        for values, row, order in zip(table, rows.tolist(), row_orders):
            np.dot(real_parts[order - orders[0]], symbol_matrices[row], out=values)
        return table.reshape(len(rows), len(points), self.count)

    def _potential_pairs(self, from_centre: Floats, from_poles: Floats, orders: range) -> Floats:
        """φ⁽ⁿ⁾ (orders, points, potentials, 2) at both roots; at a double root, φ⁽ⁿ⁾ and its derivative by μ."""
        pairs = np.empty((len(orders), len(from_centre), self._potential_count, 2), complex)
        if not self.law.has_double_root:
            for root_index in range(2):
                phi = self._derivatives(root_index, from_centre, from_poles, orders)
                for pair, derivative in zip(pairs, phi):
                    pair[..., root_index] = derivative
            return pairs

        phi = self._derivatives(0, from_centre, from_poles, range(orders.start, orders.stop + 1))
        c, lever = self._root_derivative_factors(from_centre, from_poles)
        for index, n in enumerate(orders):
            pairs[index, ..., 0] = phi[index]
            pairs[index, ..., 1] = lever * phi[index + 1] - n * c * phi[index]
        return pairs

    def _derivatives(self, root_index: int, from_centre: Floats, from_poles: Floats, orders: range) -> list[Floats]:
        """For each order, the potentials' derivatives (points, potentials) by the z of one root."""
        root = self.law.roots[root_index]
        polynomials = self._polynomials[root_index].derivatives(z_of(from_centre, root), orders)
        if not self._pole_exponents:
            return polynomials
        scale = z_of(self._pole_inwards, root)
        by_zeta = singular_derivatives(z_of(from_poles, root) / scale, self._pole_exponents, orders)
        return [
            np.concatenate([polynomial, singular / scale**n], axis=1)
            for n, polynomial, singular in zip(orders, polynomials, by_zeta)
        ]

    def _root_derivative_factors(self, from_centre: Floats, from_poles: Floats) -> tuple[Floats, Floats]:
        """c (potentials,) and the lever y - c z (points, potentials), in ∂φ/∂μ = (y - c z) φ'.

        Any c gives a solution. For a polynomial it makes the lever vanish on the panel's long axis; for a pole it is 0.
        """
        root = self.law.roots[0]
        long_axis = self._ellipse.long_axis
        c = np.zeros(self._potential_count, complex)
        c[: self.degree] = long_axis.imag / z_of(long_axis, root)
        lever = np.empty((len(from_centre), self._potential_count), complex)
        lever[:, : self.degree] = (from_centre.imag - c[0] * z_of(from_centre, root))[:, None]
        lever[:, self.degree :] = from_poles.imag
        return c, lever


@lru_cache(maxsize=256)
def _symbol_matrices(law: Law) -> Floats:
    """For each row of a table, the matrix (4, 4) from the real and imaginary parts of a pair φ⁽ⁿ⁾ to four solutions.

    With the symbols P, the two complex solutions are P₁ φ₁ and (P₁ φ₁ - P₂ φ₂) / (μ₁ - μ₂). At a double root the
    second is P' φ + P ∂φ/∂μ.
    """
    first, second = law.root_symbols
    if law.has_double_root:
        on_first, on_second = second, first
    else:
        root_difference = law.roots[0] - law.roots[1]
        on_first, on_second = first / root_difference, -second / root_difference
    matrices = np.array([[first, on_first], [0 * first, on_second]]).transpose(2, 0, 1)
    return np.kron(matrices.real, np.eye(2)) + np.kron(matrices.imag, [[0, 1], [-1, 0]])
