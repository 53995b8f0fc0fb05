"""A circular cylinder or a plane, its surface coordinates, and its fit to the nodes of a mesh.

The *surface coordinates* `xy` are lengths from one corner of the panel: x along the straight generators, and y along
the arc. The *panel's axes* are those two directions and the cells' normal. The curvature is positive where that normal
points away from the axis.
"""

from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Floats, length, reject, unit

# Shares of the tolerance on a node's position
_EXACT_FIT = 100  # a misfit of less than one part in this many cannot be bettered
_FLAT = 10  # a rise of less than one part in this many is no arc


@dataclass(frozen=True, eq=False)
class Cylinder:
    """A cylinder, or a plane, given by one point on it."""

    origin: Floats
    frame: Floats  # the panel's axes at the origin, as rows: generator, hoop, normal
    curvature: float
    origin_xy: Floats

    def points(self, xy: Floats) -> Floats:
        """The points (points, 3) at some surface coordinates (points, 2)."""
        x, y = (xy - self.origin_xy).T
        half_angle = self.curvature * y / 2
        chord = y * np.sinc(half_angle / np.pi)  # which holds for a plane too
        local = np.column_stack([x, chord * np.cos(half_angle), -chord * np.sin(half_angle)])
        return self.origin + local @ self.frame

    def axes(self, xy: Floats) -> Floats:
        """The panel's axes (points, generator hoop normal, 3)."""
        angle = self.curvature * (xy[:, 1:] - self.origin_xy[1])
        cos, sin = np.cos(angle), np.sin(angle)
        generator, hoop, normal = self.frame
        generators = generator + np.zeros_like(angle)
        return np.stack([generators, cos * hoop - sin * normal, sin * hoop + cos * normal], axis=1)

    def coordinates(self, points: Floats) -> Floats:
        """The surface coordinates that are nearest to some points."""
        x, y, z = self.frame @ (points - self.origin).T
        c = self.curvature
        along_arc = np.arctan2(c * y, 1 + c * z) / c if c else y
        return self.origin_xy + np.column_stack([x, along_arc])

    def misfit(self, points: Floats) -> float:
        """The greatest distance of some points from the surface."""
        return length(self.points(self.coordinates(points)) - points).max()


def fit_cylinder(corners: Floats, area_vectors: Floats, points: Floats, tolerance: float) -> Cylinder:
    """The cylinder that best fits the nodes at `points`, of cells with these `corners` (cells, 4, 3).

    The generators run along those sides of the cells that are parallel all over the panel. Both sides of the first
    cell are tried.
    """
    sides = unit(np.stack([corners[:, 1] - corners[:, 0], corners[:, 3] - corners[:, 0]]))
    total_area = area_vectors.sum(axis=0)
    candidates = []
    for trial in sides[:, 0]:
        generator = _mean_direction_near(sides, trial)
        normal = unit(reject(total_area, generator))
        candidates.append(_fit_arc(points, np.array([generator, np.cross(normal, generator), normal]), tolerance))
    first, second = candidates
    return first if first.misfit(points) <= max(second.misfit(points), tolerance / _EXACT_FIT) else second


def _mean_direction_near(sides: Floats, trial: Floats) -> Floats:
    """The mean, over the cells, of whichever of their two `sides` (2, cells, 3) is more nearly along `trial`."""
    cosines = sides @ trial
    nearest = abs(cosines).argmax(axis=0)
    cells = np.arange(len(nearest))
    return unit(np.sign(cosines[nearest, cells]) @ sides[nearest, cells])


def _fit_arc(points: Floats, frame: Floats, tolerance: float) -> Cylinder:
    """The cylinder with the generators frame[0]. The other two rows are a first guess at its axes."""
    generator, hoop, normal = frame
    origin = points.mean(axis=0)
    curvature = 0.0
    _, y, z = frame @ (points - origin).T
    if np.ptp(z) > tolerance / _FLAT:
        c, b, a, d = _fit_circle(y, z)
        # The fit's gradient at the mean point is the normal at the crown; go along it to the arc.
        normal = unit(b * hoop + a * normal)
        origin = origin - 2 * d / (np.hypot(a, b) + 1) * normal
        frame = np.array([generator, np.cross(normal, generator), normal])
        curvature = float(c)
    corner_xy = Cylinder(origin, frame, curvature, np.zeros(2)).coordinates(points).min(axis=0)
    return Cylinder(origin, frame, curvature, -corner_xy)


def _fit_circle(y: Floats, z: Floats) -> Floats:
    """The c, b, a and d of c (y² + z²) / 2 + b y + a z + d = 0, by least squares.

    They are scaled so that a² + b² - 2 c d = 1 and a > 0. Then c is the curvature.
    """
    scale = np.hypot(y, z).max()
    terms = np.column_stack([(y * y + z * z) / (2 * scale**2), y / scale, z / scale, np.ones_like(y)])
    _, _, right_vectors = np.linalg.svd(terms, full_matrices=False)
    c, b, a, d = right_vectors[-1]
    norm = np.copysign(np.sqrt(abs(a * a + b * b - 2 * c * d)), a)
    return np.array([c / scale, b, a, d * scale]) / norm
