"""A cross-section of straight walls, swept along a line or a circular arc."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from thinwall.arrays import Floats, Ints, dot, length, show
from thinwall.model.record import Direction, Record


@dataclass(frozen=True, kw_only=True)
class Straight(Record):
    """A straight extrusion along `direction`."""

    direction: Direction


@dataclass(frozen=True)
class Path:
    """A reference line, on which z is the distance from `origin`.

    A section has the coordinates x, away from the centre of curvature, and y, along the axis. A straight path is
    the case of no curvature, so one set of formulas serves both.
    """

    origin: Floats
    frame: Floats  # rows: the directions of x, z and y at z = 0, which are right-handed in that order
    curvature: float

    def frames(self, z: Floats) -> Floats:
        """(..., 3, 3): the rows of `frame` at z."""
        turn = np.zeros((*np.shape(z), 3, 3))
        turn[..., 0, 0] = turn[..., 1, 1] = np.cos(self.curvature * z)
        turn[..., 0, 1] = np.sin(self.curvature * z)
        turn[..., 1, 0], turn[..., 2, 2] = -turn[..., 0, 1], 1
        return (turn.reshape(-1, 3) @ self.frame).reshape(turn.shape)

    def points(self, z: Floats, xy: Floats) -> Floats:
        c, x = self.curvature, xy[..., 0]
        sin, drop = (np.sin(c * z), 2 * np.sin(c * z / 2) ** 2) if c else (0.0, 0.0)  # drop is 1 - cos, kept exact
        forward = sin * (x + 1 / c) if c else z + 0 * x
        local = np.empty((*forward.shape, 3))
        local[..., 0], local[..., 1], local[..., 2] = x - drop * (x + 1 / c) if c else x, forward, xy[..., 1]
        return (local.reshape(-1, 3) @ self.frame + self.origin).reshape(local.shape)

    def coordinates(self, points: Floats, near: Floats | float) -> tuple[Floats, Floats]:
        """z, within half a turn of `near`, and (x, y)."""
        local, c = (points - self.origin) @ self.frame.T, self.curvature
        outward, forward, xy = local[..., 0], local[..., 1], local[..., ::2]
        if not c:
            return forward, xy
        angle = np.arctan2(c * forward, 1 + c * outward)
        angle += 2 * np.pi * np.round((c * near - angle) / (2 * np.pi))
        xy[..., 0] = (2 * outward + c * (outward**2 + forward**2)) / (1 + np.hypot(c * forward, 1 + c * outward))
        return angle / c, xy

    @property
    def centre(self) -> Floats:
        return self.origin - self.frame[0] / self.curvature


@dataclass(frozen=True)
class Extrusion:
    """Mesh cells in layers along a path. A line of nodes runs along it; a wall joins two lines."""

    path: Path
    stations: Floats  # (layers + 1,): z of each section of nodes, from 0
    section: Floats  # (lines, 2): x and y
    walls: Ints  # (walls, 2): lines
    nodes: Ints  # (layers + 1, lines): mesh nodes
    cells: Ints  # (layers, walls): mesh cells

    @property
    def length(self) -> float:
        return float(self.stations[-1])

    @cached_property
    def chords(self) -> Floats:
        """(walls, 2): from each wall's first line to its second."""
        return self.section[self.walls[:, 1]] - self.section[self.walls[:, 0]]

    @cached_property
    def widths(self) -> Floats:
        return length(self.chords)

    def project(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """Each point's z; and (points, walls) the fraction across each wall, and the distance from it."""
        z, xy = self.path.coordinates(points, self.length / 2)
        arms = xy[:, None] - self.section[self.walls[:, 0]]
        fractions = dot(arms, self.chords) / self.widths**2
        return z, fractions, length(arms - fractions.clip(0, 1)[..., None] * self.chords)

    def describe(self) -> str:
        if not self.path.curvature:
            return f"straight for {self.length:.6g} along {show(self.path.frame[1].round(9))}"
        angle = self.length * self.path.curvature
        return f"radius {1 / self.path.curvature:.6g} through {angle:.6g} rad about {show(self.path.frame[2].round(9))}"
