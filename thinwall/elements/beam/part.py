"""All of a model's beam cells, as one part."""

import numpy as np

from thinwall.arrays import Floats, Ints, Sparse
from thinwall.elements.beam import loads
from thinwall.elements.beam.element import AXIAL, BENDING_Y, GAUSS_FRACTIONS, MOTION, NODE_MOTIONS, SECTION_FORCES
from thinwall.elements.beam.layout import BeamLayout
from thinwall.elements.beam.section import Beam
from thinwall.elements.common.chains import bends, chord_sag
from thinwall.elements.common.nodal import NodalPart, counted
from thinwall.elements.protocol.capabilities import (
    HasGapStiffness,
    HasGeometricStiffness,
    HasMass,
    HasOffsetCentroid,
    TakesFreeStrain,
)
from thinwall.elements.protocol.family import Context
from thinwall.elements.protocol.loads import LoadVector, PartLoad, PartStrain, State
from thinwall.elements.protocol.operators import LocalOperator
from thinwall.elements.protocol.points import CellPoints, Drawing, Geometry, Subcells

_STRAIGHT = 1e-6  # radians: a smaller bend between two pieces is round-off
_INNER_SUPPORT_FRACTIONS = [0.25, 0.75]  # with the two nodes, these hold a cubic all along

# A cell is drawn in several pieces, to show how it bends; in fewer, if there are many cells.
_FEW_CELLS = 1000
_FINE_DRAWING, _COARSE_DRAWING = 6, 2


class BeamPart(NodalPart, HasMass, HasGeometricStiffness, TakesFreeStrain, HasOffsetCentroid, HasGapStiffness):
    """Each straight piece of the cells is one element, so `pieces` number the elements too."""

    dim = 1
    fields = ("axial_force", "shear_y", "shear_z", "torque", "moment_y", "moment_z")
    sections: list[Beam]

    def __init__(self, context: Context) -> None:
        cells = context.cells_of("beam").cells[1]
        super().__init__(context.mesh, cells, *context.sections_of(1, cells))
        self._notes = context.notes
        self.layout = BeamLayout(context, cells, self.sections, self.section_of)
        self.lines = self.layout.lines
        self.elements = self.layout.elements
        self._span_projectors = loads.span_projectors(self.layout, context)
        radii_squared = np.array([section.polar_radius_squared() for section in self.sections])
        self.polar_radii_squared = radii_squared[self.layout.section_of]
        self.number_dofs(self.layout.ends, self.mesh.points)
        self.description = counted(len(cells), "beam cell")

    # Matrices

    def stiffness(self) -> Sparse:
        return self.assemble_matrix(lambda pieces: self.elements[pieces].stiffness())

    def mass(self) -> Sparse:
        inertias = np.array([section.inertias() for section in self.sections])[self.layout.section_of]
        return self.assemble_matrix(lambda pieces: self.elements[pieces].mass(inertias[pieces]))

    def geometric_stiffness(self, state: State) -> Sparse:
        """Under the exact section forces at the Gauss points."""
        all_pieces = np.arange(len(self.elements))[:, None]
        cell_points = self.lines.cell_points(all_pieces, self.layout.flipped(all_pieces, GAUSS_FRACTIONS))
        forces = self.resultants(cell_points).apply(state.dof_values[:, None])[..., 0]
        forces += sum(factor * particular.resultants(cell_points) for factor, particular in state.particulars)
        forces = forces.reshape(len(self.elements), -1, 6)

        def matrices(pieces: Ints) -> Floats:
            return self.elements[pieces].geometric_stiffness(forces[pieces], self.polar_radii_squared[pieces])

        return self.assemble_matrix(matrices)

    def gap_stiffness(self, local_cells: Ints, lengths: Floats) -> Floats:
        """That of the longest sine that a cell cannot follow: a half wave if it is linear, a whole one if cubic.

        A wave of number k meets EA k² along the beam, GJ k² in twist, and 1 / (1 / EI k⁴ + 1 / GA k²) across.
        """
        compliances = np.array([section.compliances() for section in self.sections])[self.section_of[local_cells]]
        axial, shear_y, shear_z, torsion, bending_y, bending_z = compliances.T
        k2_half = (np.pi / lengths) ** 2
        k2_whole = (2 * np.pi / lengths) ** 2
        along_y = k2_whole / (bending_z / k2_whole + shear_y)
        along_z = k2_whole / (bending_y / k2_whole + shear_z)
        return np.column_stack([k2_half / axial, along_y, along_z, k2_half / torsion])

    # Loads

    def load(self, load: PartLoad) -> LoadVector:
        return LoadVector(super().load(load).vector, self.fixed_end_solution(load))

    def fixed_end_solution(self, load: PartLoad) -> loads.FixedEndSolution:
        """The particular solution of a load's forces."""
        return loads.solution_for_forces(self.layout, self._span_projectors, load)

    def free_strains(self, strain: PartStrain) -> Floats:
        """A free strain as each element's six section strains (elements, 6)."""
        by_cell = np.zeros((len(self.cells), 6))
        np.add.at(by_cell[:, AXIAL], strain.local_cells, strain.strain)
        np.add.at(by_cell[:, BENDING_Y], strain.local_cells, strain.curvature)
        return by_cell[self.lines.local_cells]

    def free_strain_load(self, strain: PartStrain) -> LoadVector:
        """The fixed-end forces, reversed."""
        solution = loads.solution_for_free_strains(self.layout, self.free_strains(strain))
        pieces = np.arange(len(self.elements))
        at_start = solution.states(pieces, np.zeros(len(pieces)))[:, SECTION_FORCES, None]
        at_end = solution.states(pieces, np.ones(len(pieces)))[:, SECTION_FORCES, None]
        return LoadVector(-self.assemble_vector(pieces, self.elements.nodal_forces(at_start, at_end)), solution)

    # Shape and fields

    def geometry(self, cell_points: CellPoints) -> Geometry:
        pieces, along = self.lines.find(cell_points)
        return Geometry(self.lines.positions(pieces, along), self.lines.tangents(pieces), self.elements.axes[pieces])

    def centroids(self, cell_points: CellPoints) -> Floats:
        pieces, fractions = self.layout.find(cell_points)
        return self.elements[pieces].offsets_at(fractions)

    def sag(self) -> Floats:
        return np.maximum.reduceat(chord_sag(self.mesh.points, self.lines.ends), self.lines.first_piece)

    def motion(self, cell_points: CellPoints) -> LocalOperator:
        pieces, fractions = self.layout.find(cell_points)
        elements = self.elements[pieces]
        N = elements.to_mesh_line(fractions) @ elements.states(fractions)[:, MOTION]
        N[fractions == 0], N[fractions == 1] = NODE_MOTIONS  # free of round-off
        return LocalOperator(N, self.element_dofs[pieces], self.dof_count)

    def resultants(self, cell_points: CellPoints) -> LocalOperator:
        pieces, fractions = self.layout.find(cell_points)
        section_forces = self.elements[pieces].states(fractions)[:, SECTION_FORCES]
        return LocalOperator(section_forces, self.element_dofs[pieces], self.dof_count)

    # Points for quadrature, supports and pictures

    def subcells(self, local_cells: Ints) -> Subcells:
        return self.lines.subcells(local_cells)

    def side_support_points(self, local_cells: Ints, sides: Ints) -> tuple[Ints, Floats]:
        """The nodes, and on a straight line two points between. Holding a curve's chords too would lock its twist."""
        node_index, node_fractions = self.lines.node_points(local_cells)
        bend_of_piece = bends(self.mesh.points, self.layout.ends).angles.max(axis=1)
        bend_of_cell = np.maximum.reduceat(bend_of_piece, self.lines.first_piece)
        straight = np.flatnonzero(bend_of_cell[local_cells] <= _STRAIGHT)
        straight_cells = local_cells[straight]
        pieces = self.lines.subcells(straight_cells)
        start, stop = pieces.low[:, :1], pieces.high[:, :1]
        inner_fractions = start + (stop - start) * _INNER_SUPPORT_FRACTIONS
        inner_index = np.repeat(straight, len(_INNER_SUPPORT_FRACTIONS) * self.lines.piece_counts[straight_cells])
        return np.concatenate([node_index, inner_index]), np.concatenate([node_fractions, inner_fractions.ravel()])

    def drawing(self) -> Drawing:
        divisions = _FINE_DRAWING if len(self.cells) <= _FEW_CELLS else _COARSE_DRAWING
        return Drawing.of_lines(np.arange(len(self.cells)), divisions)
