"""The collocation points of an edge 0 ≤ s ≤ 1, interpolation between them, and quadrature of what that gives."""

import numpy as np

from thinwall.arrays import Floats, composite_gauss

_CUBIC_TERMS = 4
_GAUSS_POINTS = 3  # on each half of a piece
_WEIGHT_NOISE = 1e-12


def middles(count: int) -> Floats:
    """The middles of `count` equal pieces."""
    return (np.arange(count) + 0.5) / count


def middles_and_ends(count: int) -> Floats:
    """The same between the edge's two ends: the points that the deflection passes through."""
    return np.concatenate([[0], middles(count), [1]])


def interpolation(nodes: Floats, s: Floats) -> tuple[Floats, Floats]:
    """The weights (points, nodes) that give values, and those that give slopes, by cubics through the nearest nodes."""
    term_count = min(len(nodes), _CUBIC_TERMS)
    powers = np.arange(term_count)
    first_nodes = np.clip(np.searchsorted(nodes, s) - _CUBIC_TERMS // 2, 0, len(nodes) - term_count)
    nearest = first_nodes[:, None] + powers  # (points, terms)

    # The first two coefficients of a polynomial about a point are its value and its slope there.
    offsets = (nodes[nearest] - s[:, None]) * len(nodes)  # in about the nodes' spacing
    coefficients = np.linalg.inv(offsets[..., None] ** powers)[:, :2].swapaxes(0, 1)
    weights = np.zeros((2, len(s), len(nodes)))
    weights[:, np.arange(len(s))[:, None], nearest] = np.where(abs(coefficients) < _WEIGHT_NOISE, 0, coefficients)
    return weights[0], weights[1] * len(nodes)


def piecewise_rule(count: int, first: float = 0.0, last: float = 1.0) -> tuple[Floats, Floats]:
    """Gauss points and weights on each half of `count` pieces, within the interval from `first` to `last`."""
    return composite_gauss(np.linspace(0, 1, 2 * count + 1).clip(first, last), _GAUSS_POINTS)
