"""Isoparametric cells without a stiffness: a part on which loads and supports are reduced to nodes."""

from collections.abc import Sequence
from typing import NoReturn

import numpy as np

from thinwall.arrays import Floats, Ints, Mask, unit
from thinwall.elements.common.nodal import NodalPart
from thinwall.elements.protocol.family import Context
from thinwall.elements.protocol.loads import LoadVector, PartLoad
from thinwall.elements.protocol.operators import LocalOperator
from thinwall.elements.protocol.points import CORNERS, CellPoints, Geometry, Subcells
from thinwall.elements.shell.shapes import BULGE, CORNER, MIDDLE, shape_functions
from thinwall.model.frames import plate_axes
from thinwall.model.sections import SurfaceSection

_NODE_PLACES = np.vstack([CORNERS, MIDDLE @ CORNERS])  # the corners, then the middles of the sides
_NOT_SOLVED = "plain cells are solved by the program that reads the deck"
_APEX = 1 - 1e-9  # a triangle has no tangents at η = 1 itself


class PlainCells(NodalPart):
    """All surface cells that are in a section. With `corners_only`, mid-side nodes give the shape but do not move."""

    description = "ordinary shells"
    sections: Sequence[SurfaceSection]

    def __init__(self, context: Context, corners_only: bool) -> None:
        mesh, cells = context.mesh, np.flatnonzero(context.section_of[2] >= 0)
        super().__init__(mesh, cells, *context.sections_of(2, cells))
        given, corners = mesh.cells[2][cells], mesh.quadrilaterals[cells]
        self.triangle = given[:, 3] < 0
        middles = np.where(self.triangle[:, None], given[:, [4, 5, 7, 6]], given[:, 4:8])  # a triangle has no side 2
        self._shaping = np.hstack([corners, middles])
        self.moving = np.hstack([corners, np.full_like(middles, -1) if corners_only else middles])  # -1 for none
        self.number_dofs(np.where(self.moving < 0, corners[:, :1], self.moving), mesh.points)

    def cell_nodes(self, row: int) -> list[int]:
        """The mesh nodes of one cell: its corners, then its mid-sides."""
        return [node for node in dict.fromkeys(self.moving[row].tolist()) if node >= 0]

    def weights(self, cell_points: CellPoints) -> Floats:
        """(places, 8): the shape functions of the nodes in `moving`."""
        xi, eta, _ = cell_points.natural.T
        return self._functions(cell_points.local_cells, xi, eta, self.moving[cell_points.local_cells] >= 0)

    def _functions(self, rows: Ints, xi: Floats, eta: Floats, present: Mask) -> Floats:
        functions = shape_functions(self.triangle[rows], xi, eta)
        bulges = functions[:, BULGE] * present[:, 4:]
        return np.hstack([functions[:, CORNER] - bulges @ MIDDLE, bulges])

    def geometry(self, cell_points: CellPoints) -> Geometry:
        rows, nodes, step = cell_points.local_cells, self._shaping[cell_points.local_cells], 1e-30
        xi, eta = (
            cell_points.natural[:, 0] + 0j,
            np.minimum(cell_points.natural[:, 1], np.where(self.triangle[rows], _APEX, 1)) + 0j,
        )
        # The imaginary part of a polynomial at x + ih is h times its slope.
        nudged = [self._functions(rows, *at, nodes >= 0) for at in ((xi + 1j * step, eta), (xi, eta + 1j * step))]
        origins = self.mesh.points[nodes[:, 0]]
        shifted = np.stack(nudged, axis=1) @ (self.mesh.points[nodes] - origins[:, None])
        points, tangents = origins + shifted[:, 0].real, shifted.imag / step
        return Geometry(points, tangents, plate_axes(None, points, unit(np.cross(tangents[:, 0], tangents[:, 1]))))

    def sag(self) -> Floats:
        """A flat cell may stand for a curved surface. A tenth of its size allows for 45 degrees of arc."""
        corners = self.mesh.points[self.moving[:, :4]]
        return 0.1 * np.ptp(corners, axis=1).max(axis=1) * (self._shaping[:, 4] < 0)

    def motion(self, cell_points: CellPoints) -> LocalOperator:
        values = np.einsum("pn,ij->pinj", self.weights(cell_points), np.eye(6)).reshape(len(cell_points), 6, 48)
        return LocalOperator(values, self.element_dofs[cell_points.local_cells], self.dof_count)

    def load(self, action: PartLoad) -> LoadVector:
        return LoadVector(
            self.gathered(
                action.cell_points.local_cells, self.weights(action.cell_points)[..., None] * action.forces[:, None]
            )
        )

    def subcells(self, rows: Ints) -> Subcells:
        return Subcells.whole(rows, 3)

    def side_support_points(self, rows: Ints, sides: Ints) -> tuple[Ints, Floats]:
        """At the nodes."""
        entry, node = np.nonzero(self.moving[rows[:, None], np.column_stack([sides, (sides + 1) % 4, sides + 4])] >= 0)
        return entry, np.array([0, 1, 0.5])[node]

    def surface_support_points(self, rows: Ints) -> CellPoints:
        entry, node = np.nonzero(self.moving[rows] >= 0)
        return CellPoints(rows[entry], _NODE_PLACES[node])

    def stiffness(self) -> NoReturn:
        raise TypeError(_NOT_SOLVED)

    def resultants(self, cell_points: CellPoints) -> NoReturn:
        raise TypeError(_NOT_SOLVED)

    def drawing(self) -> NoReturn:
        raise TypeError(_NOT_SOLVED)
