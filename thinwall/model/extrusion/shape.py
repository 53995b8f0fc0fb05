"""The shape of an extrusion: a cross-section of straight walls, carried along a line or a circular arc."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from thinwall.arrays import Floats, Ints, dot, length, show
from thinwall.model.record import Direction, Record


@dataclass(frozen=True, kw_only=True)
class Straight(Record):
    """A straight sweep along `direction`.

    direction: a vector [x, y, z] along the girder, of any length.
    """

    direction: Direction


@dataclass(frozen=True, eq=False)
class Path:
    """The reference line of an extrusion, on which the station z is the distance from `origin`.

    A cross-section has the coordinates x, away from the centre of curvature, and y, along the axis of the arc. A
    straight path is the case of no curvature, so one set of formulas serves both. Those below call the curvature c.
    """

    origin: Floats
    frame: Floats  # rows: the directions of x, z and y at z = 0, which are right-handed in that order
    curvature: float  # 1 / radius, and never negative

    def frames(self, z: Floats) -> Floats:
        """The directions (..., 3, 3) of x, z and y at some stations: `frame`, rotated about y by the angle c z."""
        angle = self.curvature * z
        cos, sin = np.cos(angle), np.sin(angle)
        rotation = np.zeros((*np.shape(z), 3, 3))
        rotation[..., 0, 0] = rotation[..., 1, 1] = cos
        rotation[..., 0, 1] = sin
        rotation[..., 1, 0] = -sin
        rotation[..., 2, 2] = 1
        return (rotation.reshape(-1, 3) @ self.frame).reshape(rotation.shape)

    def points(self, z: Floats, xy: Floats) -> Floats:
        """The points (..., 3) at stations z and cross-section coordinates xy (..., 2), which broadcast together."""
        c = self.curvature
        x = xy[..., 0]
        if c:
            radius = x + 1 / c
            versine = 2 * np.sin(c * z / 2) ** 2  # 1 - cos(c z), without its cancellation at small angles
            outward = x - versine * radius
            forward = np.sin(c * z) * radius
        else:
            outward = x
            forward = z + 0 * x  # in the shape that z and x broadcast to
        local = np.empty((*forward.shape, 3))
        local[..., 0] = outward
        local[..., 1] = forward
        local[..., 2] = xy[..., 1]
        return (local.reshape(-1, 3) @ self.frame + self.origin).reshape(local.shape)

    def coordinates(self, points: Floats, near: Floats | float) -> tuple[Floats, Floats]:
        """The inverse of `points`: z (...) and xy (..., 2). On an arc, z is within half a circle of `near`."""
        c = self.curvature
        local = (points - self.origin) @ self.frame.T
        outward, forward = local[..., 0], local[..., 1]
        xy = local[..., ::2]
        if not c:
            return forward, xy
        angle = np.arctan2(c * forward, 1 + c * outward)
        angle += 2 * np.pi * np.round((c * near - angle) / (2 * np.pi))
        # x = r - 1/c for the distance r from the axis, arranged so that a large radius loses no digits.
        radius_ratio = np.hypot(c * forward, 1 + c * outward)
        xy[..., 0] = (2 * outward + c * (outward**2 + forward**2)) / (1 + radius_ratio)
        return angle / c, xy

    @property
    def centre(self) -> Floats:
        """The centre of an arc."""
        return self.origin - self.frame[0] / self.curvature


@dataclass(frozen=True, eq=False)
class Extrusion:
    """Mesh cells in layers along a path. Nodal lines run along it, and each wall joins two of them."""

    path: Path
    stations: Floats  # (layers + 1,): the z of each cross-section of nodes, rising from 0
    line_xy: Floats  # (lines, 2): the x and y of each nodal line
    walls: Ints  # (walls, 2): the nodal lines at each wall's edges
    nodes: Ints  # (layers + 1, lines): mesh nodes
    cells: Ints  # (layers, walls): mesh cells

    @property
    def length(self) -> float:
        """The length of the path."""
        return float(self.stations[-1])

    @cached_property
    def chords(self) -> Floats:
        """The vectors (walls, 2) from each wall's first nodal line to its second."""
        return self.line_xy[self.walls[:, 1]] - self.line_xy[self.walls[:, 0]]

    @cached_property
    def widths(self) -> Floats:
        """The width of each wall."""
        return length(self.chords)

    def project(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """Where some points lie: z (points,), and (points, walls) the fraction across each wall and distance from it.

        Fractions run on below 0 and above 1 beside a wall. Distances are measured in the plane of the cross-section.
        """
        z, xy = self.path.coordinates(points, self.length / 2)
        offsets = xy[:, None] - self.line_xy[self.walls[:, 0]]
        fractions = dot(offsets, self.chords) / self.widths**2
        nearest_offsets = fractions.clip(0, 1)[..., None] * self.chords
        return z, fractions, length(offsets - nearest_offsets)

    def describe(self) -> str:
        """The path in words, for summaries and messages."""
        _, direction, axis = self.path.frame
        if not self.path.curvature:
            return f"straight for {self.length:.6g} along {show(direction.round(9))}"
        angle = self.length * self.path.curvature
        return f"radius {1 / self.path.curvature:.6g} through {angle:.6g} rad about {show(axis.round(9))}"
