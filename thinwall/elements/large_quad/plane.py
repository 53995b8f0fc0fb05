"""Geometry in a panel's plane. Throughout this family, a point or a direction there is the complex number x + i y.

So a turn to the left by a right angle is a product with i. For two vectors a and b, the real part of conj(a) b is
their scalar product, and its imaginary part is their cross product.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from thinwall.arrays import Floats, gauss

Breaks: TypeAlias = Sequence[Sequence[float]] | Floats  # the ξ, then the η, at which an integrand is not smooth
NO_BREAKS: Breaks = ((), ())


def bilinear(corners: Floats, natural: Floats) -> Floats:
    """The points at some natural coordinates (points, ξ η) of a cell with these four corners."""
    a, b, c, d = corners
    xi, eta = natural[:, 0], natural[:, 1]
    return (1 - eta) * ((1 - xi) * a + xi * b) + eta * ((1 - xi) * d + xi * c)


def side_vectors(polygon: Floats) -> Floats:
    """The vector from each corner of a polygon to the next."""
    return np.roll(polygon, -1) - polygon


def area_of(polygon: Floats) -> float:
    """The area of a polygon by the shoelace formula: positive if its corners run anticlockwise."""
    products = polygon[:-1].conj() @ polygon[1:] + polygon[-1].conjugate() * polygon[0]
    return float(products.imag / 2)


def linear_terms(points: Floats) -> Floats:
    """The values (..., 3) of 1, x and y at some points."""
    terms = np.ones((*points.shape, 3))
    terms[..., 1] = points.real
    terms[..., 2] = points.imag
    return terms


def as_vectors(points: Floats) -> Floats:
    """Some points as real vectors (points, 3) in the panel's axes: x, y and 0."""
    return np.column_stack([points.real, points.imag, np.zeros(len(points))])


class AreaRule(NamedTuple):
    """A quadrature rule over one cell."""

    natural: Floats  # (points, ξ η)
    weights: Floats  # areas


def area_rule(corners: Floats, counts: tuple[int, int], breaks: Breaks = NO_BREAKS) -> AreaRule:
    """A Gauss rule with `counts` points along ξ and η on a cell with these four corners, in pieces between breaks."""
    xi, xi_weights = _piecewise_gauss(counts[0], breaks[0])
    eta, eta_weights = _piecewise_gauss(counts[1], breaks[1])
    xi, eta = (grid.ravel() for grid in np.meshgrid(xi, eta, indexing="ij"))
    a, b, c, d = corners
    twist = a - b + c - d
    along_xi = b - a + eta * twist
    along_eta = d - a + xi * twist
    jacobian = (np.conj(along_xi) * along_eta).imag
    return AreaRule(np.column_stack([xi, eta]), np.outer(xi_weights, eta_weights).ravel() * jacobian)


def _piecewise_gauss(count: int, breaks: Sequence[float] | Floats) -> Floats:
    """Points and weights (2, points) on 0 to 1, with the accuracy of `count` Gauss points between each two breaks."""
    ends = np.unique([0.0, 1.0, *breaks])
    pieces = []
    for start, span in zip(ends, np.diff(ends)):
        points, weights = gauss(math.ceil(count * span**0.5))
        pieces.append([start + span * points, span * weights])
    return np.concatenate(pieces, axis=1)
