"""Shape functions on the unit square. A triangle is that square with its side η = 1 shrunk to a point.

Side k runs from corner k to corner k + 1, and s goes from 0 to 1 along it. A triangle has no side 2. There are twelve
functions, in three sets of four:

    CORNER  bilinear, 1 at one corner
    BULGE   quadratic, 4 s (1 - s) along one side and zero along the others
    WAVE    cubic, s (1 - s) (1 - 2 s) along one side and zero along the others
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from thinwall.arrays import COMPLEX_STEP, Floats, Mask, gauss

CORNER, BULGE, WAVE = slice(0, 4), slice(4, 8), slice(8, 12)
SIDE_FUNCTIONS = slice(4, 12)  # the bulges and the waves

NEXT, PREVIOUS = [1, 2, 3, 0], [3, 0, 1, 2]  # of each corner or side
TRIANGLE_SIDES = [0, 1, 3]

# Weights (4, corners) on values at the corners.
AT_CORNER = np.eye(4)  # for the value at each corner
DIFFERENCE = AT_CORNER[NEXT] - AT_CORNER  # for the change along each side
MIDDLE = (AT_CORNER[NEXT] + AT_CORNER) / 2  # for the mean along each side


def shape_functions(triangle: Mask, xi: Floats, eta: Floats) -> Floats:
    """The twelve functions (points, 12) at some natural coordinates, which are on a triangle where that is true."""
    corner = np.stack([(1 - xi) * (1 - eta), xi * (1 - eta), xi * eta, (1 - xi) * eta], -1)
    s = np.stack([xi, eta, 1 - xi, 1 - eta], -1)
    blend = s[..., PREVIOUS]  # 1 on each side, and 0 on the opposite one
    start, end = _area_coordinates(xi, eta)
    parabola = np.where(triangle[..., None], start * end, s * (1 - s) * blend)
    odd_factor = np.where(triangle[..., None], start - end, 1 - 2 * s)
    return np.concatenate([corner, 4 * parabola, parabola * odd_factor], -1)


def _area_coordinates(xi: Floats, eta: Floats) -> tuple[Floats, Floats]:
    """For each side of a triangle (points, 4), the area coordinates of its first and of its last corner."""
    L0 = (1 - xi) * (1 - eta)
    L1 = xi * (1 - eta)
    L2 = eta
    no_side = np.zeros_like(eta)
    return np.stack([L0, L1, no_side, L2], -1), np.stack([L1, L2, no_side, L0], -1)


@dataclass(frozen=True, eq=False)
class GaussRule:
    """A Gauss rule with the functions at its points. Their first axis is 0 for a quadrilateral, 1 for a triangle."""

    natural: Floats  # (points, 2), with ξ running fastest
    weights: Floats  # (points,)
    values: Floats  # (2, points, 12)
    derivatives: Floats  # (2, points, 2, 12): by ξ and η
    # (2, points, 2, 4): the covariant components of the vector field whose integral is 1 along one side and 0 along
    # the others. These interpolate the transverse shear force.
    side_fields: Floats

    @property
    def corner_values(self) -> Floats:
        """The corners' functions (points, 4), which are the same for both shapes."""
        return self.values[0, :, CORNER]

    @property
    def corner_derivatives(self) -> Floats:
        """Their derivatives (points, 2, 4) by ξ and η."""
        return self.derivatives[0, :, :, CORNER]


@cache
def gauss_rule(count: int) -> GaussRule:
    """The rule of count × count points."""
    fractions, weights = gauss(count)
    xi = np.tile(fractions, count)
    eta = np.repeat(fractions, count)
    both_shapes = np.array([[False], [True]])
    functions, whitney_forms = [], []  # with a step in ξ, then in η
    for stepped_xi, stepped_eta in (xi + 1j * COMPLEX_STEP, eta + 0j), (xi + 0j, eta + 1j * COMPLEX_STEP):
        xi_by_shape, eta_by_shape, _ = np.broadcast_arrays(stepped_xi, stepped_eta, both_shapes)
        functions.append(shape_functions(both_shapes, xi_by_shape, eta_by_shape))
        start, end = _area_coordinates(stepped_xi, stepped_eta)
        whitney_forms.append((start.conj() * end).imag / COMPLEX_STEP)  # start ∂end - end ∂start

    zero = np.zeros_like(xi)
    square_fields = np.array([[1 - eta, zero, -eta, zero], [zero, xi, zero, xi - 1]]).transpose(2, 0, 1)
    return GaussRule(
        natural=np.column_stack([xi, eta]),
        weights=np.outer(weights, weights).ravel(),
        values=functions[0].real,
        derivatives=np.stack(functions, -2).imag / COMPLEX_STEP,
        side_fields=np.stack([square_fields, np.stack(whitney_forms, -2)]),
    )


def centre_tangents(corners: Floats) -> Floats:
    """∂x/∂ξ and ∂x/∂η (facets, 2, x) at the centre, from the corners' positions (facets, 4, x)."""
    return gauss_rule(1).corner_derivatives[0] @ corners
