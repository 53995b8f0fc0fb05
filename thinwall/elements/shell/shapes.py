"""Shape functions on the unit square. A triangle is that square with its side η = 1 shrunk to a point.

Side k runs from corner k to corner k + 1, and s goes from 0 to 1 along it. A triangle has no side 2.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from thinwall.arrays import Floats, Mask, gauss

CORNER, BULGE, WAVE = slice(0, 4), slice(4, 8), slice(8, 12)
NEXT = [1, 2, 3, 0]
OWN = np.eye(4)  # weights on the corners: for each corner's own value,
STEP, MIDDLE = OWN[NEXT] - OWN, (OWN[NEXT] + OWN) / 2  # and for the change along each side and its mean


def shape_functions(triangle: Mask, xi: Floats, eta: Floats) -> Floats:
    """(points, 12): linear for each corner, then for each side its bulge 4 s (1 - s) and wave s (1 - s) (1 - 2 s)."""
    corner = np.stack([(1 - xi) * (1 - eta), xi * (1 - eta), xi * eta, (1 - xi) * eta], -1)
    s = np.stack([xi, eta, 1 - xi, 1 - eta], -1)
    product, difference = s * (1 - s) * s[..., [3, 0, 1, 2]], 1 - 2 * s
    start, end = _area_coordinates(xi, eta)
    product = np.where(triangle[..., None], start * end, product)
    difference = np.where(triangle[..., None], start - end, difference)
    return np.concatenate([corner, 4 * product, product * difference], -1)


def _area_coordinates(xi: Floats, eta: Floats) -> tuple[Floats, Floats]:
    """For each side of a triangle, the area coordinates of its first and of its last corner."""
    a, b, c, none = (1 - xi) * (1 - eta), xi * (1 - eta), eta, 0 * eta
    return np.stack([a, b, none, c], -1), np.stack([b, c, none, a], -1)


@dataclass(frozen=True)
class Rule:
    """A Gauss rule with the functions at its points. Their first axis is 0 for a quadrilateral, 1 for a triangle."""

    local: Floats  # (points, 2)
    weights: Floats
    values: Floats  # (2, points, 12)
    slopes: Floats  # (2, points, 2, 12): by ξ and η
    flows: Floats  # (2, points, 2, 4): covariant components of the field whose integral is 1 along one side only


@cache
def rule(count: int) -> Rule:
    along, weights = gauss(count)
    xi, eta = np.tile(along, count), np.repeat(along, count)
    triangle = np.array([[False], [True]])
    step = 1e-30  # the imaginary part of a polynomial at x + ih is h times its slope
    nudged = [(xi + 1j * step, eta + 0j), (xi + 0j, eta + 1j * step)]
    shapes = [shape_functions(triangle, *np.broadcast_arrays(x, y, triangle)[:2]) for x, y in nudged]
    none = 0 * xi
    square = np.array([[1 - eta, none, -eta, none], [none, xi, none, xi - 1]]).transpose(2, 0, 1)
    whitney = [(start.conj() * end).imag / step for start, end in (_area_coordinates(x, y) for x, y in nudged)]
    return Rule(
        np.column_stack([xi, eta]),
        np.outer(weights, weights).ravel(),
        shapes[0].real,
        np.stack(shapes, -2).imag / step,
        np.stack([square, np.stack(whitney, -2)]),
    )
