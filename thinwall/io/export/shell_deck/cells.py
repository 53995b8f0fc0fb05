"""Isoparametric cells without a stiffness: a part on which loads and supports are reduced to nodes.

Each cell has eight *slots* for nodes: its four corners, and then the middles of its four sides. An empty slot holds -1.
A triangle repeats its third corner, and has no side 2.
"""

from collections.abc import Sequence
from typing import NoReturn

import numpy as np

from thinwall.arrays import COMPLEX_STEP, Floats, Ints, Mask, unit
from thinwall.elements.common.nodal import NodalPart
from thinwall.elements.protocol.family import Context
from thinwall.elements.protocol.loads import LoadVector, PartLoad
from thinwall.elements.protocol.operators import LocalOperator
from thinwall.elements.protocol.points import CORNERS, CellPoints, Geometry, Subcells
from thinwall.elements.shell.shapes import BULGE, CORNER, MIDDLE, shape_functions
from thinwall.model.frames import plate_axes
from thinwall.model.sections import SurfaceSection

CORNER_SLOTS, MIDDLE_SLOTS = slice(0, 4), slice(4, 8)
_SLOT_COORDINATES = np.vstack([CORNERS, MIDDLE @ CORNERS])  # natural
_TRIANGLE_MIDDLES = [4, 5, 7, 6]  # the columns of Mesh.cells for a triangle's four sides; column 7 is empty

_GAUSS_POINTS = 3  # each way, for loads on quadratic cells
_FLAT_CELL_SAG = 0.1  # of a cell's size: allows for 45 degrees of arc
_APEX = 1 - 1e-9  # a triangle has no tangents at η = 1 itself
_NOT_SOLVED = "plain cells are solved by the program that reads the deck"


class PlainCells(NodalPart):
    """All surface cells that are in a section. With `corners_only`, mid-side nodes give the shape but do not move."""

    description = "ordinary shells"
    sections: Sequence[SurfaceSection]

    is_triangle: Mask  # (cells,)
    moving_nodes: Ints  # (cells, slots): the mesh nodes that have DOFs

    def __init__(self, context: Context, corners_only: bool) -> None:
        mesh = context.mesh
        cells = np.flatnonzero(context.section_of[2] >= 0)
        super().__init__(mesh, cells, *context.sections_of(2, cells))
        mesh_nodes = mesh.cells[2][cells]
        self.is_triangle = mesh_nodes[:, 3] < 0
        corners = mesh.quadrilaterals[cells]
        middles = np.where(self.is_triangle[:, None], mesh_nodes[:, _TRIANGLE_MIDDLES], mesh_nodes[:, MIDDLE_SLOTS])
        self._geometry_nodes = np.hstack([corners, middles])
        moving_middles = np.full_like(middles, -1) if corners_only else middles
        self.moving_nodes = np.hstack([corners, moving_middles])
        # An empty slot's shape function is zero, so any node can stand in for it.
        filled_slots = np.where(self.moving_nodes < 0, corners[:, :1], self.moving_nodes)
        self.number_dofs(filled_slots, mesh.points)

    @property
    def nodes(self) -> Ints:
        """The mesh nodes that have DOFs, rising."""
        return self.dof_nodes[::6]

    def cell_nodes(self, local_cell: int) -> list[int]:
        """The distinct moving nodes of one cell: its corners, then its mid-sides."""
        distinct_nodes = dict.fromkeys(self.moving_nodes[local_cell].tolist())
        return [node for node in distinct_nodes if node >= 0]

    def shape_functions(self, cell_points: CellPoints) -> Floats:
        """The shape functions (points, slots) of the nodes in `moving`."""
        xi, eta, _ = cell_points.natural.T
        is_filled = self.moving_nodes[cell_points.local_cells] >= 0
        return self._shape_functions(cell_points.local_cells, xi, eta, is_filled)

    def _shape_functions(self, local_cells: Ints, xi: Floats, eta: Floats, is_filled: Mask) -> Floats:
        """Shape functions (points, slots) for cells that have any number of mid-side nodes.

        A mid-side node's is its side's quadratic bulge. A corner's is linear, less half of each bulge beside it.
        """
        functions = shape_functions(self.is_triangle[local_cells], xi, eta)
        middles = functions[:, BULGE] * is_filled[:, MIDDLE_SLOTS]
        corners = functions[:, CORNER] - middles @ MIDDLE
        return np.hstack([corners, middles])

    def geometry(self, cell_points: CellPoints) -> Geometry:
        """x = Σ Nₐ xₐ, differentiated by a complex step: for a polynomial, f(ξ + ih) ≈ f(ξ) + i h f′(ξ)."""
        local_cells = cell_points.local_cells
        nodes = self._geometry_nodes[local_cells]
        is_filled = nodes >= 0
        greatest_eta = np.where(self.is_triangle[local_cells], _APEX, 1)
        xi = cell_points.natural[:, 0] + 0j
        eta = np.minimum(cell_points.natural[:, 1], greatest_eta) + 0j

        step = 1j * COMPLEX_STEP
        stepped_xi = self._shape_functions(local_cells, xi + step, eta, is_filled)
        stepped_eta = self._shape_functions(local_cells, xi, eta + step, is_filled)
        # Measured from the first corner, so that a cell far from the origin loses no digits.
        origins = self.mesh.points[nodes[:, 0]]
        offsets = np.stack([stepped_xi, stepped_eta], axis=1) @ (self.mesh.points[nodes] - origins[:, None])

        points = origins + offsets[:, 0].real
        tangents = offsets.imag / COMPLEX_STEP
        normals = unit(np.cross(tangents[:, 0], tangents[:, 1]))
        return Geometry(points, tangents, plate_axes(None, points, normals))

    def sag(self) -> Floats:
        """A flat cell may stand for a curved surface; one with mid-side nodes follows it."""
        corners = self.mesh.points[self.moving_nodes[:, CORNER_SLOTS]]
        sizes = np.ptp(corners, axis=1).max(axis=1)
        is_flat = self._geometry_nodes[:, MIDDLE_SLOTS.start] < 0
        return np.where(is_flat, _FLAT_CELL_SAG * sizes, 0.0)

    def motion(self, cell_points: CellPoints) -> LocalOperator:
        """All six components have the same shape functions."""
        by_slot = np.einsum("pn,ij->pinj", self.shape_functions(cell_points), np.eye(6))
        values = by_slot.reshape(len(cell_points), 6, self.element_dofs.shape[1])
        return LocalOperator(values, self.element_dofs[cell_points.local_cells], self.dof_count)

    def load(self, load: PartLoad) -> LoadVector:
        nodal_forces = (
            self.shape_functions(load.cell_points)[..., None] * load.forces[:, None]
        )  # (points, slots, fx..mz)
        return LoadVector(self.assemble_vector(load.cell_points.local_cells, nodal_forces))

    def subcells(self, local_cells: Ints) -> Subcells:
        return Subcells.whole(local_cells, _GAUSS_POINTS)

    def side_support_points(self, local_cells: Ints, sides: Ints) -> tuple[Ints, Floats]:
        """At each side's moving nodes: its start, its end and its middle."""
        slots = np.column_stack([sides, (sides + 1) % 4, MIDDLE_SLOTS.start + sides])
        fractions = np.array([0, 1, 0.5])
        side_of_point, node_on_side = np.nonzero(self.moving_nodes[local_cells[:, None], slots] >= 0)
        return side_of_point, fractions[node_on_side]

    def surface_support_points(self, local_cells: Ints) -> CellPoints:
        """At each cell's moving nodes."""
        cell_of_point, slots = np.nonzero(self.moving_nodes[local_cells] >= 0)
        return CellPoints(local_cells[cell_of_point], _SLOT_COORDINATES[slots])

    def stiffness(self) -> NoReturn:
        raise TypeError(_NOT_SOLVED)

    def resultants(self, cell_points: CellPoints) -> NoReturn:
        raise TypeError(_NOT_SOLVED)

    def drawing(self) -> NoReturn:
        raise TypeError(_NOT_SOLVED)
