"""Bubble functions: polynomials that vanish on a panel's boundary, in bending with their slopes.

They carry what loads the inside by its own motion: inertia, geometric stiffness, and springs under the surface. They
do no work against any exact solution without load, so they add a block of their own to the stiffness.

Each is the product of the distances from all the sides (squared, in bending) and of two Legendre polynomials.
"""

import math
from functools import reduce

import numpy as np
from numpy.polynomial import legendre

from thinwall.arrays import Floats
from thinwall.elements.large_quad.plane import NO_BREAKS, AreaRule, Breaks, area_rule, bilinear, side_vectors
from thinwall.elements.large_quad.solutions.fields import FIELD_COUNT, GRADIENT, U1, U1_X, U1_Y, U2, U2_X, U2_Y
from thinwall.elements.large_quad.solutions.laws import Law

_EXTRA_GAUSS_POINTS = 8  # each way, beyond the number of Legendre polynomials: the distances raise the degree
_INDEPENDENCE = 1e-11  # a combination with less than this share of the greatest energy repeats the others

# The derivatives (points, functions) of some functions, by their orders in x and in y.
Derivatives = dict[tuple[int, int], Floats]

# The derivative of w in each row of a table.
_BENDING_ROWS = [(0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (1, 1), (0, 2), (3, 0), (2, 1), (1, 2), (0, 3)]


class Bubbles:
    """The bubbles of one problem, from `counts` Legendre polynomials along ξ and along η.

    They are combined so that their stiffness matrix is `stiffness` times the unit matrix.
    """

    def __init__(self, law: Law, corners: Floats, counts: tuple[int, int]) -> None:
        self.law = law
        self.corners = corners
        self.counts = counts
        rule = self.rule()
        self.stiffness = law.mean_rigidity / rule.weights.sum() if law.bending else law.mean_rigidity

        B = self._weighted_strains(rule)
        norms = np.linalg.norm(B, axis=0)
        B /= norms
        energies, modes = np.linalg.eigh(B.T @ B)
        kept = energies > _INDEPENDENCE * energies[-1]
        self._combinations = modes[:, kept] / norms[:, None] * np.sqrt(self.stiffness / energies[kept])
        self.count = int(kept.sum())

    def rule(self, breaks: Breaks = NO_BREAKS) -> AreaRule:
        """A rule over the panel that is fine enough for products of bubbles."""
        along_xi, along_eta = self.counts
        return area_rule(self.corners, (along_xi + _EXTRA_GAUSS_POINTS, along_eta + _EXTRA_GAUSS_POINTS), breaks)

    def table(self, points: Floats) -> Floats:
        """The table (fields, points, functions)."""
        return self._raw_table(points) @ self._combinations

    def _weighted_strains(self, rule: AreaRule) -> Floats:
        """A matrix B (3 × points, raw functions) such that Bᵀ B is the raw functions' stiffness."""
        U1_x, U1_y, U2_x, U2_y = self._raw_table(bilinear(self.corners, rule.natural))[GRADIENT]
        strains = np.stack([U1_x, U2_y, U1_y + U2_x])
        root_of_moduli = np.linalg.cholesky(self.law.moduli).T
        B = np.tensordot(root_of_moduli, strains, 1) * np.sqrt(rule.weights)[:, None]
        return B.reshape(-1, B.shape[2])

    def _raw_table(self, points: Floats) -> Floats:
        """The table of the products, before they are combined. Stretching has each for u, and then each for v."""
        order = 3 if self.law.bending else 1
        product = reduce(_product, [*self._side_factors(points, order), *self._legendre_factors(points, order)])
        if self.law.bending:
            return np.stack([product[orders] for orders in _BENDING_ROWS])
        value_and_gradient = product[0, 0], product[1, 0], product[0, 1]
        table = np.zeros((FIELD_COUNT, len(points), 2, product[0, 0].shape[1]))
        table[[U1, U1_X, U1_Y], :, 0] = value_and_gradient
        table[[U2, U2_X, U2_Y], :, 1] = value_and_gradient
        return table.reshape(FIELD_COUNT, len(points), -1)

    def _side_factors(self, points: Floats, order: int) -> list[Derivatives]:
        """For each side, the distance from it over that of the farthest corner; squared in bending."""
        series = legendre.poly2leg([0, 0, 1] if self.law.bending else [0, 1])[:, None]
        factors = []
        for corner, side in zip(self.corners, side_vectors(self.corners)):
            if side:  # a triangle has one of no length
                gradient = 1j * side / (np.conj(side) * (self.corners - corner)).imag.max()
                distance = (np.conj(gradient) * (points - corner)).real
                factors.append(_legendre_series(series, distance, gradient, order))
        return factors

    def _legendre_factors(self, points: Floats, order: int) -> list[Derivatives]:
        """The Legendre polynomials of two linear coordinates, like ξ and η, that run from -1 to 1 over the panel."""
        a, b, c, d = self.corners
        along_xi = b - a + c - d
        along_eta = d - a + c - b
        factors = []
        for count, level_line in zip(self.counts, (along_eta, along_xi)):  # along which the coordinate is constant
            heights = (np.conj(1j * level_line) * self.corners).real
            gradient = 2j * level_line / np.ptp(heights)
            coordinate = (np.conj(gradient) * points).real - (heights.max() + heights.min()) / np.ptp(heights)
            factors.append(_legendre_series(np.eye(count), coordinate, gradient, order))
        return factors


def _legendre_series(series: Floats, coordinate: Floats, gradient: complex, order: int) -> Derivatives:
    """The derivatives up to `order` of Legendre series (terms, functions) in a coordinate with a constant gradient."""
    polynomials = legendre.legvander(coordinate, len(series) - 1)
    derived_series = [legendre.legder(series, n) for n in range(order + 1)]
    by_coordinate = [polynomials[:, : len(derived)] @ derived for derived in derived_series]
    return {
        (i, j): gradient.real**i * gradient.imag**j * by_coordinate[i + j]
        for i in range(order + 1)
        for j in range(order + 1 - i)
    }


def _product(first: Derivatives, second: Derivatives) -> Derivatives:
    """Every function of the one times every function of the other, by Leibniz's rule."""
    product = {}
    for i, j in first:
        orders_of_first = [(k, m) for k in range(i + 1) for m in range(j + 1)]
        left = np.stack([math.comb(i, k) * math.comb(j, m) * first[k, m] for k, m in orders_of_first], axis=2)
        right = np.stack([second[i - k, j - m] for k, m in orders_of_first], axis=1)
        product[i, j] = (left @ right).reshape(len(left), -1)
    return product
