"""Linear loads that stand for a given one, piece by piece, since only those have solutions in closed form.

On each piece, the linear load has the same resultant force and moment as the given one. Only a load in a cylindrical
frame is not linear already.
"""

from collections.abc import Callable

import numpy as np

from thinwall.arrays import FORCE, Floats, gauss, length
from thinwall.elements.large_quad.plane import linear_terms

# The accuracy for a load that is not linear, against the time that its solution takes.
_PATCH_DIVISIONS = 6  # each way
_LINE_DIVISIONS = 12
_GAUSS_POINTS = 4  # each way on a piece

LINEARITY_TOLERANCE = 1e-9  # a load that a fit matches this closely is linear
_LEAST_SINE = 1e-9  # a triangle with a smaller angle has no area


def fit_line_load(ends: Floats, intensity: Callable[[Floats], Floats]) -> tuple[Floats, Floats]:
    """Fit a load between two points, in one piece if it is linear. `intensity` gives (..., fx..mz) at any points.

    Returns the pieces (start and end, pieces) and the intensities there (start and end, pieces, fx..mz).
    """
    s, weights = gauss(_GAUSS_POINTS)
    dual_functions = np.array([4 - 6 * s, 6 * s - 2])  # their integrals with a linear function are its end values
    for piece_count in (1, _LINE_DIVISIONS):
        cuts = np.linspace(ends[0], ends[1], piece_count + 1)
        values = intensity(cuts[:-1] + s[:, None] * np.diff(cuts))
        end_values = np.tensordot(dual_functions * weights, values, 1)
        fitted = np.tensordot(np.column_stack([1 - s, s]), end_values, 1)
        if _agree(fitted, values):
            break
    return np.array([cuts[:-1], cuts[1:]]), end_values


def fit_area_load(polygons: Floats, points: Floats, weights: Floats, values: Floats) -> Floats:
    """Fit a load that has `values` (polygons, points, fx..mz) at the points of `polygon_rule`, by least squares.

    Returns the factors on 1, x and y: (polygons, 3, fx fy fz).
    """
    centres = polygons.mean(axis=1, keepdims=True)
    terms = linear_terms(points - centres)
    weighted_terms = terms.swapaxes(1, 2) * weights[:, None]
    factors = np.linalg.solve(weighted_terms @ terms, weighted_terms @ values[..., FORCE])
    if _agree(values[:1, :1], values):  # a uniform load has a quicker solution, if its slopes are exactly zero
        factors[:, 1:] = 0
    factors[:, 0] -= centres.real * factors[:, 1] + centres.imag * factors[:, 2]  # about the panel's origin
    return factors


def polygon_rule(polygons: Floats) -> tuple[Floats, Floats]:
    """Gauss points and weights (polygons, points) on convex polygons, each taken as a fan of triangles."""
    s, weights = gauss(_GAUSS_POINTS)
    corners = polygons[..., None, None]  # two more axes: out from the apex, and across
    apexes = corners[:, :1]
    first_sides = corners[:, 1:-1] - apexes
    second_sides = corners[:, 2:] - apexes
    points = apexes + s[:, None] * (first_sides + s * (second_sides - first_sides))
    twice_areas = (first_sides.conj() * second_sides).imag
    areas = twice_areas * np.outer(s * weights, weights)
    return points.reshape(len(polygons), -1), areas.reshape(len(polygons), -1)


def small_triangles(polygon: Floats) -> Floats:
    """A convex polygon as a fan of triangles, each divided into equal small ones: (triangles, 3)."""
    apex = polygon[0]
    triangles = []
    for second, third in zip(polygon[1:-1], polygon[2:]):
        a = (second - apex) / _PATCH_DIVISIONS
        b = (third - apex) / _PATCH_DIVISIONS
        if (a.conjugate() * b).imag <= _LEAST_SINE * abs(a * b):
            continue
        for i, j in np.ndindex(_PATCH_DIVISIONS, _PATCH_DIVISIONS):
            origin = apex + i * a + j * b
            if i + j < _PATCH_DIVISIONS:
                triangles.append(origin + np.array([0, a, b]))
            if i + j < _PATCH_DIVISIONS - 1:
                triangles.append(origin + np.array([a, a + b, b]))
    return np.array(triangles)


def _agree(fitted: Floats, values: Floats) -> bool:
    """Whether two loads (..., fx..mz) agree in their forces, and in their moments."""
    errors = length((fitted - values).reshape(-1, 2, 3)).max(axis=0)
    magnitudes = length(values.reshape(-1, 2, 3)).max(axis=0)
    return bool((errors <= LINEARITY_TOLERANCE * magnitudes).all())
