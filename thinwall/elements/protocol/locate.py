"""From points in space to points in cells, by projection on the cells' true shape."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from thinwall.arrays import TINY, Floats, Ints, dot, length
from thinwall.elements.protocol.points import CellPoints, Geometry

SNAP = 2e-5  # of the model's size: typed coordinates are rounded, and a point this near a side is meant to be on it
MOST_SNAP = 1e-3  # of a cell, so that a very small one is not snapped across
_BULGE = 1.2  # a curved cell lies within this many times the radius of its corners
_MOST_ITERATIONS = 25
_CONVERGED = 1e-7  # a step in natural coordinates
_DAMPING = 1e-14  # of the metric's trace: a triangle's tangent vanishes at its apex
_BRUTE_FORCE_PAIRS = 1_000_000  # below this, comparing all pairs is quicker than importing and building a tree


@dataclass(frozen=True, eq=False)
class Projections:
    """The nearest points on some cells to some points in space. A point may have several, or none."""

    point: Ints  # the point that each belongs to
    cell_points: CellPoints
    distance: Floats

    def __getitem__(self, index: Any) -> "Projections":
        return Projections(self.point[index], self.cell_points[index], self.distance[index])


def nearest_cell_points(
    geometry: Callable[[CellPoints], Geometry],
    local_cells: Ints,
    corners: Floats,
    reach: Floats,
    points: Floats,
    model_size: float,
) -> Projections:
    """Projects each point on each cell that could lie within that cell's `reach` of it.

    It minimises |x(ξ, η) - point| over the cell by the Gauss-Newton method. `corners` is (cells, 2 or 4, 3).
    """
    centres = corners.mean(axis=1)
    radii = _BULGE * length(corners - centres[:, None]).max(axis=1) + reach
    point, cell = pairs_within(points, centres, radii)
    dim = corners.shape[1] // 2
    cell_points = CellPoints.centres(local_cells[cell], dim)
    if not len(point):
        return Projections(point, cell_points, np.zeros(0))

    natural = cell_points.natural[:, :dim]  # a view: changing it moves the cell points
    targets = points[point]
    for _ in range(_MOST_ITERATIONS):
        shape = geometry(cell_points)
        gaps = targets - shape.points
        moved = np.clip(natural + _step(natural, shape.tangents, gaps), 0, 1)
        change = abs(moved - natural).max(axis=1)
        natural[:] = moved
        # Far cells need not converge: they only have to stay far.
        may_be_near = length(gaps) < reach[cell] + 2 * change * radii[cell]
        if (change[may_be_near] < _CONVERGED).all():
            break

    shape = geometry(cell_points)
    margin = np.minimum(SNAP * model_size / np.maximum(length(shape.tangents), TINY), MOST_SNAP)
    natural[natural < margin] = 0
    natural[natural > 1 - margin] = 1
    return Projections(point, cell_points, length(targets - shape.points))


def _step(natural: Floats, tangents: Floats, gaps: Floats) -> Floats:
    """The Gauss-Newton step d (points, dim), from (T Tᵀ) d = T gap. It slides along any side that it would cross."""
    right = dot(tangents, gaps[:, None])
    metric = tangents @ tangents.swapaxes(1, 2)
    diagonal = np.einsum("pii->pi", metric)
    diagonal = diagonal + _DAMPING * diagonal.sum(axis=1, keepdims=True)
    uncoupled = right / diagonal
    if natural.shape[1] == 1:
        return uncoupled

    # Cramer's rule; [:, ::-1] takes the other of the two directions.
    coupling = metric[:, 0, 1:]
    determinant = diagonal[:, :1] * diagonal[:, 1:] - coupling**2
    free = (right * diagonal[:, ::-1] - coupling * right[:, ::-1]) / determinant
    leaves_below = (natural <= 0) & (free < 0)
    leaves_above = (natural >= 1) & (free > 0)
    blocked = leaves_below | leaves_above
    sliding = np.where(blocked & ~blocked[:, ::-1], 0, uncoupled)
    return np.where(blocked.any(axis=1, keepdims=True), sliding, free)


def pairs_within(points: Floats, centres: Floats, radii: Floats) -> tuple[Ints, Ints]:
    """The pairs (point, ball) in which the point lies in the ball."""
    if len(points) * len(centres) <= _BRUTE_FORCE_PAIRS:
        point, ball = np.nonzero(length(points[:, None] - centres) <= radii)
        return point, ball
    from scipy.spatial import KDTree  # slow to import, and small models never need it

    points_by_ball = KDTree(points).query_ball_point(centres, radii)
    counts = [len(inside) for inside in points_by_ball]
    return np.concatenate(points_by_ball).astype(int), np.repeat(np.arange(len(centres)), counts)
