"""The stretching of a panel in a flat plate that is only bent. It is zero, so the plainest element will do."""

import numpy as np

from thinwall.arrays import Floats
from thinwall.elements.large_quad.common.element import Element
from thinwall.elements.large_quad.plane import area_of, linear_terms
from thinwall.elements.large_quad.solutions.fields import FIELD_COUNT, GRADIENT, U1, U2
from thinwall.elements.large_quad.solutions.laws import Law

_HOURGLASS_STIFFNESS = 0.5  # of the rigidity, on the vertices' departures from the linear field; any amount would do

# The functions are 1, x and y for u, and then the same for v.
_U_TERMS, _V_TERMS = slice(0, 3), slice(3, 6)
_U_X, _U_Y, _V_X, _V_Y = 1, 2, 4, 5
# The DOFs are u and v of each vertex in turn.
_U_DOFS, _V_DOFS = slice(0, None, 2), slice(1, None, 2)


class ConstantStrainElement(Element):
    """A polygon with straight edges between its vertices. Inside, the strain is the mean that those edges give."""

    def __init__(self, law: Law, corners: Floats, vertices: Floats) -> None:
        self.law = law
        self.corners = corners
        count = len(vertices)
        area = area_of(vertices)

        # The linear field (1 x y, vertices) with the mean gradient of each vertex's function, and the vertices' mean.
        ring = np.concatenate([vertices[-1:], vertices, vertices[:1]])
        gradients = 0.5j * (ring[:-2] - ring[2:]) / area
        constants = 1 / count - (gradients * vertices.sum().conjugate() / count).real
        linear_fit = np.array([constants, gradients.real, gradients.imag])
        self.shapes = np.zeros((6, 2 * count))
        self.shapes[_U_TERMS, _U_DOFS] = linear_fit
        self.shapes[_V_TERMS, _V_DOFS] = linear_fit

        B = np.array([self.shapes[_U_X], self.shapes[_V_Y], self.shapes[_U_Y] + self.shapes[_V_X]])
        self.stiffness = area * B.T @ law.moduli @ B
        departures = np.eye(count) - linear_terms(vertices) @ linear_fit
        hourglass = _HOURGLASS_STIFFNESS * law.mean_rigidity * departures.T @ departures
        self.stiffness[_U_DOFS, _U_DOFS] += hourglass
        self.stiffness[_V_DOFS, _V_DOFS] += hourglass

    def table(self, points: Floats) -> Floats:
        table = np.zeros((FIELD_COUNT, len(points), 6))
        table[U1, :, _U_TERMS] = table[U2, :, _V_TERMS] = linear_terms(points)
        table[GRADIENT] = np.eye(6)[[_U_X, _U_Y, _V_X, _V_Y], None]
        return table
