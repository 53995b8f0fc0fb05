"""Polynomials that vanish on a panel's outline, in bending with their slopes. They carry inertia and soil springs.

They do no work against any exact solution without load, so they add a block of their own to the stiffness.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.polynomial import legendre

from thinwall.arrays import Floats, gauss
from thinwall.elements.large_quad.flat import bilinear
from thinwall.elements.large_quad.laws import FIELDS, GRADIENT, Law

Jet = dict[tuple[int, int], Floats]  # a function's derivatives, by their orders in x and y

_BENDING_ROWS = [(0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (1, 1), (0, 2), (3, 0), (2, 1), (1, 2), (0, 3)]


def _pieces_rule(count: int, cuts: Sequence[float]) -> Floats:
    """Points and weights on 0 to 1, for the accuracy of `count` Gauss points, on each piece between some cuts."""
    ends = np.unique([0.0, 1.0, *cuts])
    rules = [(low, span, gauss(math.ceil(count * span**0.5))) for low, span in zip(ends, np.diff(ends))]
    return np.concatenate([[low + span * nodes, span * weights] for low, span, (nodes, weights) in rules], axis=1)


def area_rule(
    outline: Floats, counts: tuple[int, int], cuts: Sequence[Sequence[float]] = ((), ())
) -> tuple[Floats, Floats]:
    """Local coordinates (points, 2) and weights of a Gauss rule on a cell with these four corners."""
    (xi, wide), (eta, high) = map(_pieces_rule, counts, cuts)
    a, b, c, d = outline
    xi, eta = (grid.ravel() for grid in np.meshgrid(xi, eta, indexing="ij"))
    jacobian = (np.conj(b - a + eta * (a - b + c - d)) * (d - a + xi * (a - b + c - d))).imag
    return np.column_stack([xi, eta]), np.outer(wide, high).ravel() * jacobian


def _ridge(series: Floats, coordinate: Floats, gradient: complex, order: int) -> Jet:
    """Legendre series (terms, functions) of one linear coordinate."""
    terms = legendre.legvander(coordinate, len(series) - 1)
    derivatives = [legendre.legder(series, n) for n in range(order + 1)]
    values = [terms[:, : len(derivative)] @ derivative for derivative in derivatives]
    return {
        (i, j): gradient.real**i * gradient.imag**j * values[i + j]
        for i in range(order + 1)
        for j in range(order + 1 - i)
    }


def _product(first: Jet, second: Jet) -> Jet:
    """Every function of the one times every function of the other, by Leibniz's rule."""
    product = {}
    for i, j in first:
        splits = [(k, m) for k in range(i + 1) for m in range(j + 1)]
        left = np.stack([math.comb(i, k) * math.comb(j, m) * first[k, m] for k, m in splits], axis=2)
        right = np.stack([second[i - k, j - m] for k, m in splits], axis=1)
        product[i, j] = (left @ right).reshape(len(left), -1)
    return product


class Bubbles:
    """`counts` functions along ξ and along η, combined so that their stiffness is the modulus times the unit matrix."""

    def __init__(self, law: Law, outline: Floats, counts: tuple[int, int]) -> None:
        self.law, self.outline, self.counts = law, outline, counts
        local, weights = area_rule(outline, (counts[0] + 8, counts[1] + 8))
        gradients = self._raw(bilinear(outline, local))[GRADIENT]
        strains = np.stack([gradients[0], gradients[3], gradients[1] + gradients[2]])
        roots = np.tensordot(np.linalg.cholesky(law.moduli).T, strains, 1) * np.sqrt(weights)[:, None]
        roots = roots.reshape(-1, roots.shape[2])
        roots /= (scales := np.linalg.norm(roots, axis=0))
        energies, vectors = np.linalg.eigh(roots.T @ roots)
        kept = energies > 1e-11 * energies[-1]
        self.stiffness = law.modulus / weights.sum() ** law.bending
        self._combinations = vectors[:, kept] / scales[:, None] * np.sqrt(self.stiffness / energies[kept])
        self.count = int(kept.sum())

    def table(self, points: Floats) -> Floats:
        """(FIELDS, points, functions)."""
        return self._raw(points) @ self._combinations

    def _raw(self, points: Floats) -> Floats:
        order, (a, b, c, d) = 3 if self.law.bending else 1, self.outline
        power = legendre.poly2leg([0, 0, 1] if self.law.bending else [0, 1])[:, None]
        jets = []
        for corner, side in zip(self.outline, np.roll(self.outline, -1) - self.outline):
            if side:
                inward = 1j * side / (np.conj(side) * (self.outline - corner)).imag.max()
                jets.append(_ridge(power, (np.conj(inward) * (points - corner)).real, inward, order))
        for count, other in zip(self.counts, (d - a + c - b, b - a + c - d)):
            heights = (np.conj(1j * other) * self.outline).real
            gradient = 2j * other / np.ptp(heights)
            coordinate = (np.conj(gradient) * points).real - (heights.max() + heights.min()) / np.ptp(heights)
            jets.append(_ridge(np.eye(count), coordinate, gradient, order))
        jet = jets[0]
        for factor in jets[1:]:
            jet = _product(jet, factor)
        if self.law.bending:
            return np.stack([jet[orders] for orders in _BENDING_ROWS])
        table = np.zeros((FIELDS, len(points), 2, jet[0, 0].shape[1]))
        for component in range(2):
            table[[1 + component, 3 + 2 * component, 4 + 2 * component], :, component] = jet[0, 0], jet[1, 0], jet[0, 1]
        return table.reshape(FIELDS, len(points), -1)
