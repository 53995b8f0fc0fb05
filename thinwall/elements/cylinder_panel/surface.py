"""The true shape of a panel, recovered from its cells.

A spot is (x, y): x along the straight generators and y along the arc, both from one corner. The local axes are
those two directions and the cells' normal. The curvature is positive where that normal points away from the axis.
"""

from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Floats, Ints, Mask, dot, length, reject, show, unit
from thinwall.elements.cylinder_panel.section import beyond_method
from thinwall.elements.cylinder_panel.series import subdivided
from thinwall.elements.protocol.points import CellPoints, Geometry, Subcells
from thinwall.model.frames import plate_axes
from thinwall.model.mesh import Mesh
from thinwall.model.tidy import SMOOTH, area_vectors

_ROUNDED = 1e-4  # of the panel's size: how far a mesh file's rounding may have moved a node


@dataclass(frozen=True)
class Cylinder:
    """A cylinder, or a plane, with the point `origin` and the local axes `frame` at the spot `centre`."""

    origin: Floats
    frame: Floats
    curvature: float
    centre: Floats

    def points(self, spots: Floats) -> Floats:
        x, y = (spots - self.centre).T
        half = self.curvature * y / 2
        chord = y * np.sinc(half / np.pi)
        return self.origin + np.column_stack([x, chord * np.cos(half), -chord * np.sin(half)]) @ self.frame

    def axes(self, spots: Floats) -> Floats:
        """(spots, 3, 3): rows generator, hoop, normal."""
        angle = self.curvature * (spots[:, 1:] - self.centre[1])
        cos, sin, (along, across, normal) = np.cos(angle), np.sin(angle), self.frame
        return np.stack([along + 0 * cos, cos * across - sin * normal, sin * across + cos * normal], axis=1)

    def spots(self, points: Floats) -> Floats:
        """The nearest spot to each point."""
        x, y, z = self.frame @ (points - self.origin).T
        c = self.curvature
        return self.centre + np.column_stack([x, np.arctan2(c * y, 1 + c * z) / c if c else y])


class Surface:
    """A rectangle on a cylinder, and the structured grid of cells that covers it."""

    def __init__(self, mesh: Mesh, cells: Ints, thickness: float) -> None:
        where = f"the panel with {mesh.describe(2, cells[0])}"
        if (mesh.cells[2][cells, 3] < 0).any():
            raise beyond_method(f"{where} has triangles in place of a structured grid")
        corners = mesh.corners(2)[cells]
        nodes = np.unique(mesh.cells[2][cells])
        self.nodes = nodes[nodes >= 0]
        points = mesh.points[self.nodes]
        self.slack = _ROUNDED * float(length(np.ptp(points, axis=0)))
        self.cylinder = _fit(mesh.points[corners], area_vectors(mesh, cells), points, self.slack)
        gaps = length(self.cylinder.points(self.cylinder.spots(points)) - points)
        if not gaps.max() <= self.slack:
            raise beyond_method(f"{where} is neither flat nor on one circular cylinder, or closes on itself")
        spots = self.cylinder.spots(mesh.points[corners.ravel()])
        self.lines, crossings = zip(*(_grid_lines(values, 2 * self.slack) for values in spots.T))
        self.crossings = np.stack(crossings, axis=-1).reshape(-1, 4, 2)  # (cells, corners, 2): indices into `lines`
        if not self._is_grid():
            raise beyond_method(f"{where} is not one rectangle with a structured grid along its edges")
        self._corners = np.stack([lines[self.crossings[..., i]] for i, lines in enumerate(self.lines)], axis=-1)
        self.size = np.array([lines[-1] for lines in self.lines])
        self.crossing_of = np.full((len(mesh.points), 2), -1)  # by mesh node
        self.crossing_of[corners] = self.crossings
        kink = abs(self.curvature) * np.diff(self.lines[1]).max()
        self._reach = 0.501 * thickness + self.slack + kink * np.diff(self.lines[1]).max() / 8  # a chord's sag too
        if (mesh.cells[2][cells, 4] < 0).any() and np.cos(kink) < SMOOTH - 1e-6:
            raise beyond_method(f"{where} has folds (an arc needs cells of at most 30 degrees)")

    @property
    def curvature(self) -> float:
        return self.cylinder.curvature

    def _is_grid(self) -> bool:
        steps = abs(np.roll(self.crossings, -1, axis=1) - self.crossings).sum(axis=2)
        m, n = (len(lines) - 1 for lines in self.lines)
        distinct = len(np.unique(self.crossings.min(axis=1) @ [n, 1]))
        return bool((steps == 1).all()) and distinct == len(self.crossings) == m * n

    def spots(self, cell_points: CellPoints) -> Floats:
        corners, xi, eta = (
            self._corners[cell_points.local_cells],
            cell_points.natural[:, :1],
            cell_points.natural[:, 1:2],
        )
        return corners[:, 0] + xi * (corners[:, 1] - corners[:, 0]) + eta * (corners[:, 3] - corners[:, 0])

    def local(self, rows: Ints, spots: Floats) -> Floats:
        """(ξ, η) of spots in the cells `rows`."""
        sides = self.sides(rows)
        return dot(sides, (spots - self._corners[rows, 0])[:, None]) / dot(sides, sides)

    def sides(self, rows: Ints) -> Floats:
        """(rows, 2, 2): the derivatives of the spot by ξ and η."""
        return (self._corners[:, [1, 3]] - self._corners[:, :1])[rows]

    def cell_points(self, spots: Floats) -> CellPoints:
        """The places of spots; on a line of the grid, in either cell."""
        row_of = np.zeros([len(lines) - 1 for lines in self.lines], int)
        row_of[tuple(self.crossings.min(axis=1).T)] = np.arange(len(self.crossings))
        rows = row_of[tuple(np.searchsorted(lines[1:-1], at) for lines, at in zip(self.lines, spots.T))]
        return CellPoints.at(rows, *self.local(rows, spots).T)

    def find(self, points: Floats) -> Floats:
        """The spots of those points that lie on the panel."""
        spots = self.cylinder.spots(points).clip(0, self.size)
        return spots[length(self.cylinder.points(spots) - points) <= self._reach]

    def bounds(self, rows: Ints) -> tuple[Floats, Floats]:
        return self._corners[rows].min(axis=(0, 1)), self._corners[rows].max(axis=(0, 1))

    def subcells(
        self, rows: Ints, breaks: list[Floats], count: int, window: tuple[Floats, Floats] | None = None
    ) -> Subcells:
        """The cells `rows`, cut as finely as `breaks` are in each direction; only what reaches into `window`."""
        low, high = window or (np.zeros(2), self.size)
        fine = [subdivided(lines, own) for lines, own in zip(self.lines, breaks)]
        fine = [at[np.searchsorted(at[1:], a) : np.searchsorted(at, b) + 1] for at, a, b in zip(fine, low, high)]
        crossings = np.stack(np.meshgrid(*fine, indexing="ij"), axis=-1)
        first, last = crossings[:-1, :-1].reshape(-1, 2), crossings[1:, 1:].reshape(-1, 2)
        owner = self.cell_points((first + last) / 2).local_cells
        kept = np.isin(owner, rows)
        owner = owner[kept]
        ends = np.array([self.local(owner, first[kept]), self.local(owner, last[kept])])
        straight = (self.sides(owner)[:, 0, 0] == 0).astype(int)
        return Subcells(owner, ends.min(axis=0), ends.max(axis=0), straight, (count, count))

    def geometry(self, cell_points: CellPoints) -> Geometry:
        spots = self.spots(cell_points)
        points, axes = self.cylinder.points(spots), self.cylinder.axes(spots)
        return Geometry(points, self.sides(cell_points.local_cells) @ axes[:, :2], plate_axes(None, points, axes[:, 2]))

    def on_rim(self, spots: Floats) -> Mask:
        return (np.minimum(spots, self.size - spots) <= self.slack).any(axis=1)

    def show(self, spot: Floats) -> str:
        return show(self.cylinder.points(spot[None])[0])


def _fit(corners: Floats, areas: Floats, points: Floats, slack: float) -> Cylinder:
    """The generators run along those sides of the cells that are parallel all over the panel."""
    sides = unit(np.concatenate([corners[:, 1] - corners[:, 0], corners[:, 3] - corners[:, 0]]).reshape(2, -1, 3))
    fits = []
    for first in sides[:, 0]:
        cosines = sides @ first
        best = abs(cosines).argmax(axis=0), np.arange(len(corners))
        along = unit(np.sign(cosines[best]) @ sides[best])
        normal = unit(reject(areas.sum(axis=0), along))
        cylinder = _arc(points, np.array([along, np.cross(normal, along), normal]), slack)
        fits.append((length(cylinder.points(cylinder.spots(points)) - points).max(), cylinder))
    return fits[0][1] if fits[0][0] <= max(fits[1][0], slack / 100) else fits[1][1]


def _arc(points: Floats, frame: Floats, slack: float) -> Cylinder:
    """The least squares fit of c (y² + z²) / 2 + b y + a z + d = 0 across the generators."""
    origin = points.mean(axis=0)
    _, y, z = frame @ (points - origin).T
    curvature = 0.0
    if np.ptp(z) > slack / 10:
        scale = np.hypot(y, z).max()
        terms = np.column_stack([(y * y + z * z) / (2 * scale**2), y / scale, z / scale, np.ones_like(y)])
        c, b, a, d = np.linalg.svd(terms, full_matrices=False)[2][-1]
        c, b, a, d = np.array([c / scale, b, a, d * scale]) / np.copysign(np.sqrt(abs(a * a + b * b - 2 * c * d)), a)
        # The fit's gradient at the mean point is the normal at the crown; go along it to the arc.
        normal = unit(b * frame[1] + a * frame[2])
        origin = origin - 2 * d / (np.hypot(a, b) + 1) * normal
        frame, curvature = np.array([frame[0], np.cross(normal, frame[0]), normal]), float(c)
    corner = Cylinder(origin, frame, curvature, np.zeros(2)).spots(points).min(axis=0)
    return Cylinder(origin, frame, curvature, -corner)


def _grid_lines(values: Floats, slack: float) -> tuple[Floats, Ints]:
    """The distinct values, from zero, and each value's index among them."""
    order = np.argsort(values)
    index = np.zeros(len(values), int)
    index[order[1:]] = np.cumsum(np.diff(values[order]) > slack)
    lines = np.bincount(index, values) / np.bincount(index)
    if abs(values - lines[index]).max() > slack:  # a slanting line, of many small steps
        index[:] = 0
    return np.append(0, lines[1:]), index
