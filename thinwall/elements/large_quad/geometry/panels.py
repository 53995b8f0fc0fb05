"""Flat, convex panels: their shapes, their axes and their materials."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from thinwall.arrays import TINY, Floats, Ints, Mask, dot, grouped, length, reject, unit
from thinwall.elements.large_quad.solutions.laws import law_of
from thinwall.elements.protocol.locate import Projections
from thinwall.elements.protocol.part import Part
from thinwall.elements.protocol.points import CellPoints, Drawing, Geometry
from thinwall.model.errors import InputError
from thinwall.model.frames import Frame, plate_axes
from thinwall.model.mesh import Mesh

NO_SIDE = -1

# The shapes that are accepted. Lengths are shares of the panel's size, unless they say otherwise.
_SHORTEST_SIDE = 1e-4
_LEAST_WIDTH = 1e-6
_MOST_ASPECT = 100
_MOST_BOW = 1e-3  # of the middle node of a side
_MOST_WARP_IN_DEPTHS = 0.05  # how far a corner may lie off the plane, but within the next two limits
_WARP_ALWAYS_ACCEPTED = 1e-6
_WARP_NEVER_EXCEEDED = 1e-3
_MOST_AXIS_ROTATION = 0.02  # radians, between the material's axes at the centre and near a corner
_AXIS_CHECK_INSET = 0.1  # that near a corner, as a share of the way to the centre

# Where thin-plate fields are unbounded, they are taken at the smaller of these distances.
_CORE_IN_DEPTHS = 0.325  # Westergaard's equivalent radius for a point load
_CORE_IN_WIDTHS = 0.02

# A picture's fineness, against the time and the space that it takes.
_DRAWN_PIECES = 8000  # in all, or so
_DRAWN_DIVISIONS = (2, 24)  # the least and the most, each way across a square panel
_DRAWN_ELONGATION = (0.5, 3)  # the least and the most factor on those, for the two ways across an oblong one

# Round-off.
_COSINE_NOISE = 1e-13
_ON_SIDE = 1e-14  # in natural coordinates
_SHAPE_NOISE = 1e-9  # lets a straight corner pass, and an aspect right at the limit
_COINCIDENT_DIGITS = 11  # of the model's size: panels whose points agree to these decimals are equal


def without_noise(cosines: Floats) -> Floats:
    """Direction cosines with exact zeros for round-off, so that DOFs which are uncoupled stay so."""
    return np.where(abs(cosines) < _COSINE_NOISE, 0.0, cosines)


class FlatPanels(Part):
    """Convex, flat cells. Each has its own plane coordinates x + i y, along its material's axes and from its centre.

    A triangle is a quadrilateral whose last two corners coincide, so its side 2 has no length.
    """

    def __init__(self, mesh: Mesh, cells: Ints, sections: Sequence[Any], section_of: Ints) -> None:
        super().__init__(mesh, cells, sections, section_of)
        self.corner_nodes = mesh.quadrilaterals[cells]  # (panels, 4)
        self.corners = mesh.points[self.corner_nodes]  # (panels, 4, 3)
        self.is_triangle = self.corner_nodes[:, 2] == self.corner_nodes[:, 3]
        self.corner_counts = np.where(self.is_triangle, 3, 4)
        self.origins = self.corners.mean(axis=1)

        sides = np.roll(self.corners, -1, axis=1) - self.corners
        first_diagonal = self.corners[:, 2] - self.corners[:, 0]
        second_diagonal = self.corners[:, 3] - self.corners[:, 1]
        twice_area = np.cross(first_diagonal, second_diagonal)
        normals = unit(twice_area)
        self.side_lengths = length(sides)  # (panels, 4)
        self.longest_sides = self.side_lengths.max(axis=1)
        self.sizes = np.maximum(np.maximum(length(first_diagonal), length(second_diagonal)), self.longest_sides)
        self.widths = length(twice_area) / 2 / np.maximum(self.longest_sides, TINY)
        self._check_shapes(unit(sides), normals)

        self.is_isotropic = [section.isotropic for section in sections]  # by section
        self.axes = self._material_axes(normals)  # (panels, 3, 3): x, y and the normal
        self.normals = self.axes[:, 2]
        self._complex_axes = self.axes[:, 0] + 1j * self.axes[:, 1]
        self.plane_corners = self.to_plane(np.arange(len(cells))[:, None], self.corners)  # (panels, 4)
        laws = [(law_of(False, section.membrane()), law_of(True, section.bending())) for section in sections]
        self.laws = [laws[index] for index in section_of]  # by panel and problem

    def to_plane(self, panels: Ints | int, points: Floats) -> Floats:
        """The plane coordinates of points in space (..., 3), in one panel or in a panel each."""
        return dot(points - self.origins[panels], self._complex_axes[panels])

    def to_space(self, panel: int, points: Floats) -> Floats:
        """The points in space (..., 3) that have these plane coordinates."""
        return self.origins[panel] + np.stack([points.real, points.imag], axis=-1) @ self.axes[panel, :2]

    def to_panel_axes(self, panels: Ints | int, forces: Floats) -> Floats:
        """Global forces and moments (points, fx..mz), in the axes of one panel or of a panel each."""
        return (forces.reshape(-1, 2, 3) @ self.axes[panels].swapaxes(-1, -2)).reshape(-1, 6)

    def polygon(self, panel: int) -> Floats:
        """The plane coordinates of a panel's three or four distinct corners, anticlockwise."""
        return self.plane_corners[panel, : self.corner_counts[panel]]

    def core_radius(self, panel: int) -> float:
        """Where thin-plate fields are unbounded, they are taken this far off."""
        return min(_CORE_IN_DEPTHS * self.depths[panel], _CORE_IN_WIDTHS * self.widths[panel])

    def shape_key(self, plane_points: Floats) -> bytes:
        """A key that is the same for plane coordinates that differ by round-off, by which to find equal panels."""
        rounded = np.round(plane_points / self.mesh.size, _COINCIDENT_DIGITS)
        return (rounded + 0.0).tobytes()  # the sum turns -0.0 into 0.0

    def geometry(self, cell_points: CellPoints) -> Geometry:
        a, b, c, d = self.corners[cell_points.local_cells].swapaxes(0, 1)
        xi, eta = cell_points.natural[:, :1], cell_points.natural[:, 1:2]
        twist = a - b + c - d
        tangents = np.stack([b - a + eta * twist, d - a + xi * twist], axis=1)
        points = a + xi * (b - a) + eta * tangents[:, 1]
        return Geometry(points, tangents, self.axes[cell_points.local_cells])

    def drawing(self) -> Drawing:
        square_divisions = np.clip((_DRAWN_PIECES / len(self.cells)) ** 0.5, *_DRAWN_DIVISIONS)
        extents = np.maximum(self.side_lengths[:, :2], self.side_lengths[:, 2:])  # along ξ and η
        elongation = np.clip(extents / np.sqrt(extents.prod(axis=1, keepdims=True)), *_DRAWN_ELONGATION)
        even_divisions = 2 * np.ceil(square_divisions * elongation / 2).astype(int)
        return Drawing.of_grids(np.arange(len(self.cells)), even_divisions)

    def project(self, points: Floats) -> Projections:
        """The projections of some points (points, 3) on all the panels that they are within reach of."""
        projections = self.locate(points, np.arange(len(self.cells)))
        return projections[projections.distance <= self.reach[projections.cell_points.local_cells]]

    def sides_at(self, cell_points: CellPoints) -> tuple[Ints, Floats]:
        """The side that each point is on, or NO_SIDE, and the fraction of the way along it."""
        xi, eta = cell_points.natural[:, 0], cell_points.natural[:, 1]
        on_side = np.stack([eta, 1 - xi, 1 - eta, xi]) <= _ON_SIDE
        on_side[1] |= on_side[2] & self.is_triangle[cell_points.local_cells]  # a triangle's tip is the end of side 1
        sides = on_side.argmax(axis=0)
        fractions = np.choose(sides, [xi, eta, 1 - xi, 1 - eta])
        return np.where(on_side.any(axis=0), sides, NO_SIDE), fractions

    def is_on_side(self, cell_points: CellPoints) -> Mask:
        """Whether each point is on a side of its panel."""
        sides, _ = self.sides_at(cell_points)
        return sides != NO_SIDE

    def refusal(self, panel: int, fault: str, other_count: int = 0) -> InputError:
        """The error that names a panel and its section, and goes on with `fault`."""
        cell = self.mesh.describe(2, self.cells[panel])
        if other_count:
            cell += f" (and {other_count} more)"
        return InputError(f"{cell}, in {self.sections[self.section_of[panel]].label}, {fault}")

    def refuse_any(self, faulty: Mask, fault: str) -> None:
        """Raise the refusal of the first faulty panel, if there is one."""
        if faulty.any():
            raise self.refusal(int(faulty.argmax()), fault, int(faulty.sum()) - 1)

    def _check_shapes(self, side_directions: Floats, normals: Floats) -> None:
        """Refuse a panel that is degenerate, warped, re-entrant, too slender or curved."""
        is_short = self.side_lengths < _SHORTEST_SIDE * self.sizes[:, None]
        is_short[:, 2] &= ~self.is_triangle
        self.refuse_any(
            is_short.any(axis=1) | (self.widths <= _LEAST_WIDTH * self.sizes),
            "is degenerate: it has a side of no length, or no area. Check the order of its corners, or mesh it again.",
        )
        warp = abs(dot(self.corners - self.origins[:, None], normals[:, None])).max(axis=1)
        accepted_warp = np.clip(
            _MOST_WARP_IN_DEPTHS * self.depths, _WARP_ALWAYS_ACCEPTED * self.sizes, _WARP_NEVER_EXCEEDED * self.sizes
        )
        self.refuse_any(
            warp > accepted_warp,
            'is warped, and a large quad must be flat. Cut it into two triangles, or use element = "shell".',
        )
        next_directions = np.roll(side_directions, -1, axis=1)
        corner_sines = dot(np.cross(side_directions, next_directions), normals[:, None])
        self.refuse_any(
            corner_sines.min(axis=1) < -_SHAPE_NOISE, "has a re-entrant corner. Cut it into two triangles there."
        )
        self.refuse_any(
            self.longest_sides > _MOST_ASPECT * (1 + _SHAPE_NOISE) * self.widths,
            f"is over {_MOST_ASPECT} times as long as it is wide. Cut it into shorter panels.",
        )
        self.refuse_any(
            self._bows(side_directions) > _MOST_BOW * self.sizes,
            'has a curved side, and a large quad has straight ones. Use a first-order mesh, or element = "shell".',
        )

    def _bows(self, side_directions: Floats) -> Floats:
        """For each panel, the greatest distance of a mid-side node from the nearest of its straight sides."""
        middle_nodes = self.mesh.cells[2][self.cells, 4:8]  # -1 where there is none
        arms = self.mesh.points[middle_nodes][:, :, None] - self.corners[:, None]  # (panels, nodes, sides, 3)
        distances = length(reject(arms, side_directions[:, None])).min(axis=2)
        return np.where(middle_nodes >= 0, distances, 0.0).max(axis=1)

    def _material_axes(self, normals: Floats) -> Floats:
        """The section's axes at each panel's centre. An isotropic panel takes the default ones."""
        axes = np.empty((len(normals), 3, 3))
        for index, panels in grouped(self.section_of):
            section: Any = self.sections[index]
            axis = None if self.is_isotropic[index] else section.axis
            axes[panels] = plate_axes(axis, self.origins[panels], normals[panels])
            if isinstance(axis, Frame):
                self._check_axes_are_constant(axis, panels, normals[panels], axes[panels, 0])
        return without_noise(axes)

    def _check_axes_are_constant(self, frame: Frame, panels: Ints, normals: Floats, central_x_axes: Floats) -> None:
        near_corners = (1 - _AXIS_CHECK_INSET) * self.corners[panels] + _AXIS_CHECK_INSET * self.origins[panels, None]
        x_axes = plate_axes(frame, near_corners, np.broadcast_to(normals[:, None], near_corners.shape))[..., 0, :]
        faulty = np.zeros(len(self.cells), bool)
        faulty[panels] = length(x_axes - central_x_axes[:, None]).max(axis=1) > _MOST_AXIS_ROTATION
        self.refuse_any(
            faulty,
            "has material axes that turn within it, and a large quad has one pair. "
            'Give axis as a vector, or use element = "strip" or "shell".',
        )
