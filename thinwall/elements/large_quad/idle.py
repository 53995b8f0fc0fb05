"""The stretching of a panel in a flat plate that is only bent. It is zero, so the plainest element will do."""

import numpy as np

from thinwall.arrays import Floats
from thinwall.elements.large_quad.flat import area_of, bilinear
from thinwall.elements.large_quad.laws import FIELDS, GRADIENT, Law, U
from thinwall.elements.large_quad.sources import linear_terms


class Idle:
    """Constant strain between straight edges. Unknowns: u and v at each vertex. Functions: 1, x and y, for u and v."""

    inner = 0

    def __init__(self, law: Law, outline: Floats, vertices: Floats) -> None:
        self.law, self.outline = law, outline
        count, area = len(vertices), area_of(vertices)
        ring = np.concatenate([vertices[-1:], vertices, vertices[:1]])
        gradients = 0.5j * (ring[:-2] - ring[2:]) / area  # the mean gradient of each vertex's function
        fit = np.array(
            [1 / count - (gradients * vertices.sum().conjugate() / count).real, gradients.real, gradients.imag]
        )
        self.shapes = np.zeros((6, 2 * count))
        self.shapes[:3, ::2] = self.shapes[3:, 1::2] = fit
        strains = np.array([self.shapes[1], self.shapes[5], self.shapes[2] + self.shapes[4]])
        gaps = np.eye(count) - linear_terms(vertices) @ fit
        self.stiffness = area * strains.T @ law.moduli @ strains
        penalty = 0.5 * law.modulus * gaps.T @ gaps
        self.stiffness[::2, ::2] += penalty
        self.stiffness[1::2, 1::2] += penalty

    def points(self, local: Floats) -> Floats:
        return bilinear(self.outline, local)

    def table(self, points: Floats) -> Floats:
        table = np.zeros((FIELDS, len(points), 6))
        table[U][0, :, :3] = table[U][1, :, 3:] = linear_terms(points)
        table[GRADIENT] = np.eye(6)[[1, 2, 4, 5], None]
        return table
