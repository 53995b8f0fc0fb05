"""The shape of flat panels: what both formulations share."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from thinwall.arrays import Floats, Ints, Mask, dot, grouped, length, reject, unit
from thinwall.elements.large_quad.laws import GRADIENT, THIRD, Law, law_of
from thinwall.elements.protocol.part import Part
from thinwall.elements.protocol.points import CellPoints, Drawing, Geometry
from thinwall.model.errors import InputError
from thinwall.model.frames import Frame, plate_axes
from thinwall.model.mesh import Mesh

_WARP = 1e-3  # of a panel's size, and at most _WARP_IN_DEPTHS
_WARP_IN_DEPTHS = 0.05
_ASPECT = 100
_DRAWN_PIECES = 8000  # in all, or so


class FlatPanels(Part):
    """Convex, flat cells. Each has its own plane coordinates x + i y along its material's axes, from its centre."""

    def __init__(self, mesh: Mesh, cells: Ints, sections: Sequence[Any], section_of: Ints) -> None:
        super().__init__(mesh, cells, sections, section_of)
        self.corner_nodes = mesh.quadrilaterals[cells]
        self.corners = mesh.points[self.corner_nodes]
        self.triangular = self.corner_nodes[:, 2] == self.corner_nodes[:, 3]
        self.isotropic = [section.isotropic for section in sections]
        self.origins = self.corners.mean(axis=1)
        first, second = (self.corners[:, k + 2] - self.corners[:, k] for k in range(2))
        twice_area = np.cross(first, second)
        self.spans = length(np.roll(self.corners, -1, axis=1) - self.corners)
        self.sizes = np.maximum(np.maximum(length(first), length(second)), self.spans.max(axis=1))
        self.widths = length(twice_area) / 2 / np.maximum(self.spans.max(axis=1), 1e-300)
        self._check(unit(twice_area))
        self.axes = self._material_axes(unit(twice_area))
        self._plane_axes = self.axes[:, 0] + 1j * self.axes[:, 1]
        self.outlines = self.flattened(np.arange(len(cells))[:, None], self.corners)
        laws = [(law_of(False, section.membrane()), law_of(True, section.bending())) for section in sections]
        self.laws = [laws[index] for index in section_of]  # of stretching, and of bending

    def flattened(self, rows: Ints | int, points: Floats) -> Floats:
        """The plane coordinates of points in space."""
        return dot(points - self.origins[rows], self._plane_axes[rows])

    def in_space(self, row: int, points: Floats) -> Floats:
        return self.origins[row] + np.stack([points.real, points.imag], axis=-1) @ self.axes[row, :2]

    def polygon(self, row: int) -> Floats:
        return self.outlines[row, : 4 - self.triangular[row]]

    def core(self, row: int) -> float:
        """Where thin-plate fields are unbounded, they are taken this far off: Westergaard's radius for a point load."""
        return min(0.325 * self.depths[row], 0.02 * self.widths[row])

    def geometry(self, cell_points: CellPoints) -> Geometry:
        a, b, c, d = self.corners[cell_points.local_cells].swapaxes(0, 1)
        xi, eta = cell_points.natural[:, :1], cell_points.natural[:, 1:2]
        twist = a - b + c - d
        tangents = np.stack([b - a + eta * twist, d - a + xi * twist], axis=1)
        return Geometry(a + xi * (b - a) + eta * tangents[:, 1], tangents, self.axes[cell_points.local_cells])

    def drawing(self) -> Drawing:
        across = np.clip((_DRAWN_PIECES / len(self.cells)) ** 0.5, 2, 24)
        extents = np.maximum(self.spans[:, :2], self.spans[:, 2:])
        shares = np.clip(extents / np.sqrt(extents.prod(axis=1, keepdims=True)), 0.5, 3)
        return Drawing.of_grids(np.arange(len(self.cells)), 2 * np.ceil(across * shares / 2).astype(int))

    def sides_at(self, cell_points: CellPoints) -> tuple[Ints, Floats]:
        """The side that each place is on, or -1, and the fraction along it."""
        xi, eta = cell_points.natural[:, 0], cell_points.natural[:, 1]
        on = np.stack([eta, 1 - xi, 1 - eta, xi]) <= 1e-14
        on[1] |= on[2] & self.triangular[cell_points.local_cells]
        side = on.argmax(axis=0)
        return np.where(on.any(axis=0), side, -1), np.choose(side, [xi, eta, 1 - xi, 1 - eta])

    def refuse(self, faulty: Mask, fault: str) -> None:
        if faulty.any():
            row, others = int(faulty.argmax()), int(faulty.sum()) - 1
            cell = self.mesh.describe(2, self.cells[row]) + f" (and {others} more)" * bool(others)
            raise InputError(f"{cell}, in {self.sections[self.section_of[row]].label}, {fault}")

    def _check(self, normals: Floats) -> None:
        sides = np.roll(self.corners, -1, axis=1) - self.corners
        short = self.spans < 1e-4 * self.sizes[:, None]
        short[:, 2] &= ~self.triangular
        self.refuse(
            short.any(axis=1) | (self.widths <= 1e-6 * self.sizes),
            "is degenerate: it has a side of no length, or no area. Check the order of its corners, or mesh it again.",
        )
        lift = abs(dot(self.corners - self.origins[:, None], normals[:, None])).max(axis=1)
        self.refuse(
            lift > np.clip(_WARP_IN_DEPTHS * self.depths, 1e-6 * self.sizes, _WARP * self.sizes),
            'is warped, and a large quad must be flat. Cut it into two triangles, or use element = "shell".',
        )
        turns = dot(np.cross(unit(sides), unit(np.roll(sides, -1, axis=1))), normals[:, None])
        self.refuse(turns.min(axis=1) < -1e-9, "has a re-entrant corner. Cut it into two triangles there.")
        self.refuse(
            self.spans.max(axis=1) > _ASPECT * (1 + 1e-9) * self.widths,
            f"is over {_ASPECT} times as long as it is wide. Cut it into shorter panels.",
        )
        middles = self.mesh.cells[2][self.cells, 4:8]
        bows = self.mesh.points[middles][:, :, None] - self.corners[:, None]
        bows = length(reject(bows, unit(sides)[:, None])).min(axis=2) * (middles >= 0)
        self.refuse(
            bows.max(axis=1) > _WARP * self.sizes,
            'has a curved side, and a large quad has straight ones. Use a first-order mesh, or element = "shell".',
        )

    def _material_axes(self, normals: Floats) -> Floats:
        axes = np.empty((len(normals), 3, 3))
        for index, rows in grouped(self.section_of):
            section: Any = self.sections[index]
            axis = None if self.isotropic[index] else section.axis
            axes[rows] = plate_axes(axis, self.origins[rows], normals[rows])
            if isinstance(axis, Frame):
                inside = 0.9 * self.corners[rows] + 0.1 * self.origins[rows, None]
                turned = plate_axes(axis, inside, np.broadcast_to(normals[rows, None], inside.shape))[..., 0, :]
                faulty = np.zeros(len(normals), bool)
                faulty[rows] = length(turned - axes[rows, None, 0]).max(axis=1) > 0.02
                self.refuse(
                    faulty,
                    "has material axes that turn within it, and a large quad has one pair. "
                    'Give axis as a vector, or use element = "strip" or "shell".',
                )
        return np.where(abs(axes) < 1e-13, 0.0, axes)


def bilinear(outline: Floats, local: Floats) -> Floats:
    """The plane coordinates of places in a cell with these four corners."""
    a, b, c, d = outline
    xi, eta = local[:, 0], local[:, 1]
    return (1 - eta) * ((1 - xi) * a + xi * b) + eta * ((1 - xi) * d + xi * c)


def motion_map(law: Law, axes: Floats) -> Floats:
    """(ux..rz, rows of a table of fields)."""
    first, second, normal = axes
    matrix = np.zeros((6, THIRD.stop))
    if law.bending:
        matrix[:3, 0], matrix[3:, 1], matrix[3:, 2] = normal, -second, first
    else:
        matrix[:3, 1], matrix[:3, 2], matrix[3:, 4], matrix[3:, 5] = first, second, -normal / 2, normal / 2
    return matrix


def resultant_map(law: Law, axes: Floats) -> Floats:
    """(SURFACE_FIELDS, rows of a table of fields)."""
    matrix = np.zeros((14, THIRD.stop))
    if law.bending:
        matrix[3:6, GRADIENT], matrix[8:, THIRD] = -law.stress, -law.stress_gradient
        matrix[6:8] = matrix[[8, 10]] + matrix[[13, 12]]
    else:
        matrix[:3, GRADIENT] = law.stress
    return matrix


def clipped(polygon: Floats, box: Floats, slack: float) -> Floats:
    """The part of a convex polygon (corners, 3) within a box (2, 3). What lies in a face of the box is kept."""
    for limit, sign in zip(box, (1, -1)):
        for axis in range(3):
            depth = sign * (polygon[:, axis] - limit[axis])
            depth[abs(depth) <= slack] = 0
            if (depth >= 0).all():
                continue
            kept = []
            for here, there, a, b in zip(polygon, np.roll(polygon, -1, axis=0), depth, np.roll(depth, -1)):
                kept += [here] * int(a >= 0) + ([here + (there - here) * a / (a - b)] if a * b < 0 else [])
            polygon = np.reshape(kept, (-1, 3))
    return polygon


def area_of(polygon: Floats) -> float:
    """Of a polygon in plane coordinates."""
    return float((polygon[:-1].conj() @ polygon[1:] + polygon[-1].conjugate() * polygon[0]).imag / 2)
