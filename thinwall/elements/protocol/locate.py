"""From points in space to places on cells."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from thinwall.arrays import Floats, Ints, dot, length
from thinwall.elements.protocol.points import CellPoints, Geometry

SNAP = 2e-5  # of the model's size: typed coordinates are rounded, and a point this near a side is meant to be on it
_BRUTE_FORCE_PAIRS = 1_000_000


@dataclass(frozen=True)
class Projections:
    """Places near some points. A point may have several, or none."""

    point: Ints
    cell_points: CellPoints
    distance: Floats

    def __getitem__(self, which: Any) -> "Projections":
        return Projections(self.point[which], self.cell_points[which], self.distance[which])


def nearest_cell_points(
    geometry: Callable[[CellPoints], Geometry], rows: Ints, corners: Floats, reach: Floats, points: Floats, size: float
) -> Projections:
    """Project each point on each cell (corners: cells, 2 or 4, 3) that could lie within `reach` of it."""
    centres = corners.mean(axis=1)
    radii = 1.2 * length(corners - centres[:, None]).max(axis=1) + reach
    point, cell = pairs_within(points, centres, radii)
    dim = corners.shape[1] // 2
    cell_points = CellPoints.at(rows[cell], 0.5, 0.5 * (dim - 1))
    if not len(point):
        return Projections(point, cell_points, np.zeros(0))
    local, targets = cell_points.natural[:, :dim], points[point]
    for _ in range(25):
        shape = geometry(cell_points)
        step = _step(local, shape.tangents, targets - shape.points)
        moved = np.clip(local + step, 0, 1)
        change = abs(moved - local).max(axis=1)
        local[:] = moved
        # Far cells need not converge: they only have to stay far.
        if (change[length(targets - shape.points) < reach[cell] + 2 * change * radii[cell]] < 1e-7).all():
            break
    shape = geometry(cell_points)
    margin = np.minimum(SNAP * size / np.maximum(length(shape.tangents), 1e-300), 1e-3)
    local[:] = np.where(local < margin, 0, np.where(local > 1 - margin, 1, local))
    return Projections(point, cell_points, length(targets - shape.points))


def _step(local: Floats, tangents: Floats, gap: Floats) -> Floats:
    """A Gauss-Newton step that slides along any bound which it would cross."""
    pull = dot(tangents, gap[:, None])
    metric = tangents @ tangents.swapaxes(1, 2)
    squares = np.einsum("pii->pi", metric)
    squares = squares + 1e-14 * squares.sum(axis=1, keepdims=True)  # a triangle's tangent vanishes at its apex
    if local.shape[1] == 1:
        return pull / squares
    coupling = metric[:, 0, 1:]
    free = (pull * squares[:, ::-1] - coupling * pull[:, ::-1]) / (squares[:, :1] * squares[:, 1:] - coupling**2)
    blocked = ((local <= 0) & (free < 0)) | ((local >= 1) & (free > 0))
    sliding = np.where(blocked & ~blocked[:, ::-1], 0, pull / squares)
    return np.where(blocked.any(axis=1, keepdims=True), sliding, free)


def pairs_within(points: Floats, centres: Floats, radii: Floats) -> tuple[Ints, Ints]:
    """The pairs (point, ball) in which the point lies in the ball."""
    if len(points) * len(centres) <= _BRUTE_FORCE_PAIRS:
        point, ball = np.nonzero(length(points[:, None] - centres) <= radii)
        return point, ball
    from scipy.spatial import KDTree  # slow to import, and small models never need it

    found = KDTree(points).query_ball_point(centres, radii)
    return np.concatenate(found).astype(int), np.repeat(np.arange(len(centres)), [len(near) for near in found])
