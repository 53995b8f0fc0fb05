"""All of a model's box beams, as one part."""

from collections.abc import Iterator
from functools import cached_property, partial

import numpy as np

from thinwall.arrays import Floats, Ints, Sparse, runs
from thinwall.elements.box_beam import limits, operators, search, stresses
from thinwall.elements.box_beam.axis import Axis, is_on_wall, offsets_of
from thinwall.elements.box_beam.division import divide
from thinwall.elements.box_beam.drawing import draw_walls
from thinwall.elements.box_beam.ends import BoxEnd, open_ends
from thinwall.elements.box_beam.girders import Girders
from thinwall.elements.box_beam.layout import DOFS_PER_NODE, MOTION, NODES_PER_ELEMENT
from thinwall.elements.box_beam.loads import BoxParticular, free_section_strains
from thinwall.elements.box_beam.mass import mass_matrix
from thinwall.elements.box_beam.section import BoxBeam
from thinwall.elements.box_beam.shapes import NODES
from thinwall.elements.box_beam.walls import Walls
from thinwall.elements.common.chains import chord_sag
from thinwall.elements.common.nodal import ChunkedOperator
from thinwall.elements.protocol.capabilities import HasGeometricStiffness, HasMass, SharesNodalDofs, TakesFreeStrain
from thinwall.elements.protocol.family import Context
from thinwall.elements.protocol.hollow import HollowPart
from thinwall.elements.protocol.loads import LoadVector, PartLoad, PartStrain, State
from thinwall.elements.protocol.locate import Projections
from thinwall.elements.protocol.nonlinear import Deformable, NonlinearPart, PathSetting
from thinwall.elements.protocol.operators import Operator
from thinwall.elements.protocol.part import reach_of
from thinwall.elements.protocol.points import CellPoints, Drawing, Geometry, Subcells
from thinwall.model.frames import rigid_field

_PIECE_END_OF_NODE = [0, 0, 1, 1]  # for each node of an element, the end of its piece whose mesh node it goes with


class BoxPart(HollowPart, SharesNodalDofs, HasMass, HasGeometricStiffness, TakesFreeStrain, NonlinearPart):
    """The box-beam cells. A cell point's natural coordinates are ξ along its cell, and y and z in the cross-section."""

    dim = 1
    fields = stresses.FIELDS
    sections: list[BoxBeam]

    def __init__(self, context: Context) -> None:
        cells = context.cells_of("box-beam").cells[1]
        super().__init__(context.mesh, cells, *context.sections_of(1, cells))
        self._notes = context.notes
        self.axis = Axis(context, cells, self.sections, self.section_of)
        limits.check_shape(self.axis, context, self.reach)
        self.girders = girders = Girders(self.axis, divide(self.axis, context, self.reach))

        numbering = girders.numbering
        self.dof_count = numbering.dof_count
        self.dof_components = numbering.components
        self.dof_positions = np.empty((self.dof_count, 3))
        self.dof_positions[numbering.node_dofs] = girders.elements.nodes[:, :, None]
        self.dof_nodes = np.empty(self.dof_count, int)
        self.dof_nodes[numbering.node_dofs] = self.axis.end_nodes[girders.division.pieces][:, _PIECE_END_OF_NODE, None]

        noun = "cells" if len(cells) > 1 else "cell"
        self.description = f"{len(cells)} box-beam {noun}, as {girders.element_count} cubic elements"

    # Geometry

    @cached_property
    def reach(self) -> Floats:
        """By the thickness of the walls, since the inside of the box is empty."""
        thickness = self.axis.walls.thickness.max(axis=1)[self.section_of]
        return reach_of(self, thickness)

    def sag(self) -> Floats:
        of_pieces = chord_sag(self.mesh.points, self.axis.lines.ends)
        return np.maximum.reduceat(of_pieces, self.axis.lines.first_piece)

    def locate(self, points: Floats, local_cells: Ints) -> Projections:
        return search.locate(self.axis, points, local_cells, self.reach)

    def geometry(self, cell_points: CellPoints) -> Geometry:
        """The tangents are those of the axis, for a point on a wall too."""
        axis = self.axis
        pieces, t = axis.find(cell_points)
        centres, tangents = axis.evaluate(pieces, t)
        axes = axis.local_axes(pieces, t)
        arms = (cell_points.natural[:, None, 1:] @ axes[:, 1:])[:, 0]
        dt_dxi = np.where(axis.forward[pieces], 1, -1) * axis.lines.piece_counts[cell_points.local_cells]
        return Geometry(centres + arms, (tangents * dt_dxi[:, None])[:, None], axes)

    def thickness(self, cell_points: CellPoints) -> Floats:
        return self._walls_at(cell_points).thickness_at(offsets_of(cell_points))

    def _walls_at(self, cell_points: CellPoints) -> Walls:
        return self.axis.walls[self.section_of[cell_points.local_cells]]

    def subcells(self, local_cells: Ints) -> Subcells:
        """One for each element."""
        cell_index, end_xi = self._xi_in_elements(local_cells, np.array([0.0, 1.0]))
        count = len(cell_index)
        low = np.column_stack([end_xi.min(axis=1), np.zeros(count)])
        high = np.column_stack([end_xi.max(axis=1), np.ones(count)])
        return Subcells(local_cells[cell_index], low, high, np.ones(count, int), (NODES_PER_ELEMENT, NODES_PER_ELEMENT))

    def side_support_points(self, local_cells: Ints, sides: Ints) -> tuple[Ints, Floats]:
        """The nodes of the elements."""
        cell_index, node_xi = self._xi_in_elements(local_cells, NODES)
        return np.repeat(cell_index, NODES_PER_ELEMENT), node_xi.ravel()

    def _xi_in_elements(self, local_cells: Ints, fractions: Floats) -> tuple[Ints, Floats]:
        """For each element of some cells: its cell's index in `local_cells`, and ξ at some fractions of the element."""
        division = self.girders.division
        cell_points = self.axis.cell_points(division.pieces[:, None], division.t_at(fractions))
        xi = cell_points.natural[:, 0].reshape(-1, len(fractions))
        cell_of_element = self.axis.lines.local_cells[division.pieces]  # rising
        first_elements = np.searchsorted(cell_of_element, local_cells)
        element_counts = np.searchsorted(cell_of_element, local_cells, "right") - first_elements
        cell_index, index_in_cell = runs(element_counts)
        return cell_index, xi[first_elements[cell_index] + index_in_cell]

    def drawing(self) -> Drawing:
        return draw_walls(self.girders)

    def open_ends(self) -> Iterator[BoxEnd]:
        return open_ends(self.girders)

    # Matrices

    def stiffness(self) -> Sparse:
        girders = self.girders
        return girders.numbering.assemble_matrix(girders.rest.stiffness(girders.D))

    def mass(self) -> Sparse:
        return mass_matrix(self.girders)

    def geometric_stiffness(self, state: State) -> Sparse:
        """The stresses' share within the cross-sections and along the axis, less that of the forces on the walls."""
        from thinwall.elements.box_beam.wall_loads import WallLoads  # linear statics does without it

        girders = self.girders
        particulars = [(factor, each) for factor, each in state.particulars if isinstance(each, BoxParticular)]
        strains = girders.rest.strain_change(girders.numbering.nodal_values(state.dof_values))
        strains -= sum(factor * particular.free_strains for factor, particular in particulars)
        prestress = girders.unstrained.stress_change(strains)
        limits.note_local_buckling(girders.walls, prestress.state()[..., 0], self._notes)

        matrices = girders.rest.stiffness(girders.unstrained.geometric_stiffness(prestress))
        matrices += girders.rest.geometric_stiffness(prestress.resultants[..., 0])
        loads = [(factor, particular.wall_load) for factor, particular in particulars if particular.wall_load]
        _, load_stiffness = WallLoads(girders, loads).derivatives(girders.rest.state)
        return girders.numbering.assemble_matrix(matrices) - load_stiffness()

    def rigid_motions(self, centre: Floats) -> Floats:
        motions = np.zeros((self.dof_count, 6))
        motion_dofs = self.girders.numbering.dofs.reshape(-1, DOFS_PER_NODE)[:, MOTION]
        motions[motion_dofs] = rigid_field(self.dof_positions[motion_dofs[:, 0]], centre)
        return motions

    # Fields

    def motion(self, cell_points: CellPoints) -> Operator:
        return ChunkedOperator(partial(operators.motion, self.girders), cell_points, self.dof_count)

    def section_mode(self, cell_points: CellPoints, name: str) -> Operator:
        return operators.section_mode(self.girders, cell_points, name)

    def resultants(self, cell_points: CellPoints) -> Operator:
        return ChunkedOperator(partial(operators.resultants, self.girders), cell_points, self.dof_count)

    def member_fields(self, cell_points: CellPoints, fields: dict[str, Floats]) -> dict[str, Floats]:
        return stresses.with_stresses(self._walls_at(cell_points), offsets_of(cell_points), fields)

    # Loads

    def load(self, load: PartLoad) -> LoadVector:
        """A load on the walls is remembered, for the geometric stiffness."""
        vector = super().load(load).vector
        if not is_on_wall(load.cell_points).any():
            return LoadVector(vector)
        return LoadVector(vector, BoxParticular(self.girders, np.zeros_like(self.girders.rest.strains), load))

    def free_strain_load(self, strain: PartStrain) -> LoadVector:
        girders = self.girders
        free_strains = free_section_strains(girders, [strain])
        resultants = (girders.D @ free_strains[..., None])[..., 0]
        vector = girders.numbering.assemble_vector(girders.rest.forces(resultants))
        return LoadVector(vector, BoxParticular(girders, free_strains))

    def deformable(self, setting: PathSetting) -> Deformable:
        from thinwall.elements.box_beam.deformable import deformable  # only the nonlinear analysis needs it

        return deformable(self, self.girders, setting)
