"""The element's nodes, Gauss points and shape functions. A *fraction* runs from 0 to 1 along an element.

The element is cubic, and has only three Gauss points, which keeps shear and stretching from locking.
"""

import numpy as np
from numpy.polynomial import polynomial

from thinwall.arrays import Floats, gauss

_AT_NODE = 1e-11  # a coordinate this near to a node is on it

NODES = (1 + np.array([-1, -(5**-0.5), 5**-0.5, 1])) / 2  # Lobatto's points
GAUSS_POINTS, GAUSS_WEIGHTS = gauss(3)


def lagrange(nodes: Floats, coordinates: Floats, derivative: int = 0) -> Floats:
    """Lagrange's polynomials (..., nodes), or a derivative of them. At the nodes they are exactly 0 and 1."""
    coefficients = np.linalg.inv(polynomial.polyvander(nodes, len(nodes) - 1))
    values = np.moveaxis(polynomial.polyval(coordinates, polynomial.polyder(coefficients, derivative)), 0, -1)
    if derivative:
        return values
    at_node = abs(coordinates[..., None] - nodes) < _AT_NODE
    return np.where(at_node.any(axis=-1, keepdims=True), at_node, values)


# (Gauss points, nodes): the shape functions, and their derivatives by the fraction.
SHAPES = lagrange(NODES, GAUSS_POINTS)
SHAPE_DERIVATIVES = lagrange(NODES, GAUSS_POINTS, derivative=1)
