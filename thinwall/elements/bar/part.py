"""All of a model's bar cells, as one part."""

import numpy as np

from thinwall.arrays import MOMENT, TRANSLATION, Floats, Ints, Sparse, gauss
from thinwall.elements.bar.layout import BarLayout
from thinwall.elements.bar.loads import ForceSolution, FreeStrainSolution
from thinwall.elements.bar.planes import PlanarJoints
from thinwall.elements.bar.section import Bar
from thinwall.elements.common.nodal import NodalPart, counted
from thinwall.elements.common.span_loads import SpanLoads
from thinwall.elements.protocol.capabilities import HasGeometricStiffness, HasMass, PinJointed, TakesFreeStrain
from thinwall.elements.protocol.family import Context
from thinwall.elements.protocol.loads import LoadVector, PartLoad, PartStrain, State
from thinwall.elements.protocol.operators import LocalOperator
from thinwall.elements.protocol.points import CellPoints, Drawing, Geometry, Subcells
from thinwall.model.frames import plate_axes

_FRACTION_DIGITS = 12  # so that the motion of a bar's end has no round-off from the other end


def spring_matrices(stiffnesses: Floats) -> Floats:
    """The matrices (bars, 6, 6) of springs (bars, 3, 3) on the difference between two ends' translations."""
    return np.kron([[1.0, -1.0], [-1.0, 1.0]], stiffnesses)


class BarPart(NodalPart, PinJointed, HasMass, HasGeometricStiffness, TakesFreeStrain):
    """Each bar is one element, however many cells it has."""

    dim = 1
    dofs_per_node = 3
    fields = ("axial_force",)
    sections: list[Bar]

    def __init__(self, context: Context) -> None:
        cells = context.cells_of("bar").cells[1]
        super().__init__(context.mesh, cells, *context.sections_of(1, cells))
        self._notes = context.notes
        rigidities = np.array([section.modulus * section.area for section in self.sections])
        self.layout = BarLayout(context, cells, rigidities[self.section_of])
        self.lines = self.layout.lines
        self.number_dofs(self.layout.ends, self.mesh.points)
        self.description = counted(len(self.layout.ends), "bar")

        self._joints = PlanarJoints.of(context, self.dof_nodes[:: self.dofs_per_node], self.local_element_nodes)
        # A tie takes no force, so any stiffness would do. That of the stiffest bar keeps the matrix well scaled.
        self.tie_stiffness = self.axial_stiffnesses.max() * (self._joints.ties.T @ self._joints.ties).tocsr()
        context.notes.extend(note for note in self._joints.notes() if note not in context.notes)

    @property
    def axial_stiffnesses(self) -> Floats:
        """Each bar's axial stiffness."""
        return self.layout.stiffnesses

    def _axial_projectors(self, bars: Ints) -> Floats:
        """t tᵀ (bars, 3, 3), with t along each bar."""
        t = self.layout.directions[bars]
        return t[:, :, None] * t[:, None, :]

    def _elongations(self, bars: Ints) -> Floats:
        """From the DOFs to the elongation (bars, 6)."""
        t = self.layout.directions[bars]
        return np.hstack([-t, t])

    # Matrices

    def stiffness(self) -> Sparse:
        def matrices(bars: Ints) -> Floats:
            return spring_matrices(self.axial_stiffnesses[bars, None, None] * self._axial_projectors(bars))

        return self.assemble_matrix(matrices) + self.tie_stiffness

    def mass(self) -> Sparse:
        """M = Σ m Nᵀ N over the Gauss points of all pieces."""
        cell_points, lengths = self._quadrature()
        per_length = np.array([section.mass() for section in self.sections])
        masses = per_length[self.section_of[cell_points.local_cells]] * lengths
        weighted_N = self.motion(cell_points).matrix(np.sqrt(masses)[:, None, None] * np.eye(6)[TRANSLATION])
        return (weighted_N.T @ weighted_N).tocsr()

    def geometric_stiffness(self, state: State) -> Sparse:
        """That of a taut string: the mean axial force over the length, across the bar."""
        cell_points, lengths = self._quadrature()
        forces = self.resultants(cell_points).apply(state.dof_values[:, None])[:, 0, 0]
        forces += sum(factor * particular.resultants(cell_points)[:, 0] for factor, particular in state.particulars)
        force_integrals = np.bincount(self.layout.bars_at(cell_points), forces * lengths)
        string_stiffnesses = force_integrals / self.layout.lengths**2

        def matrices(bars: Ints) -> Floats:
            across = np.eye(3) - self._axial_projectors(bars)
            return spring_matrices(string_stiffnesses[bars, None, None] * across)

        return self.assemble_matrix(matrices)

    def _quadrature(self) -> tuple[CellPoints, Floats]:
        """Two Gauss points on each piece, and the lengths that they stand for."""
        along, weights = gauss(2)
        piece_lengths = self.layout.piece_lengths
        cell_points = self.lines.cell_points(np.arange(len(piece_lengths))[:, None], along)
        return cell_points, np.outer(piece_lengths, weights).ravel()

    # Loads

    def load(self, load: PartLoad) -> LoadVector:
        if load.forces[:, MOMENT].any():
            raise self.lacks("moments", 'Use element = "beam" there.')
        vector = super().load(load).vector
        self._joints.refuse_load_across(vector.reshape(-1, 3))
        return LoadVector(vector, ForceSolution(self.layout, SpanLoads(self.lines, load)))

    def free_elongations(self, strain: PartStrain) -> Floats:
        """Each piece's elongation under a free strain."""
        strains = np.broadcast_to(strain.strain, strain.local_cells.shape)
        by_cell = np.bincount(strain.local_cells, strains, len(self.cells))
        return by_cell[self.lines.local_cells] * self.layout.piece_lengths

    def free_strain_load(self, strain: PartStrain) -> LoadVector:
        """The fixed-end forces, reversed."""
        if strain.curvature.any():
            self._notes.append("A temperature gradient bends a pin-ended bar freely, so it has no effect on bars.")
        elongations = self.free_elongations(strain)
        forces = -self.axial_stiffnesses * self.layout.sum_by_bar(elongations)
        bars = np.arange(len(forces))
        vector = self.assemble_vector(bars, -forces[:, None] * self._elongations(bars))
        return LoadVector(vector, FreeStrainSolution(self.layout, elongations, forces))

    # Shape and fields

    def geometry(self, cell_points: CellPoints) -> Geometry:
        """A bar has no `up`, so its y and z are the default axes of a plate across it."""
        pieces, along = self.lines.find(cell_points)
        points = self.lines.positions(pieces, along)
        y_z_x = plate_axes(None, points, self.layout.directions[self.layout.bar_of[pieces]])
        return Geometry(points, self.lines.tangents(pieces), y_z_x[:, [2, 0, 1]])

    def motion(self, cell_points: CellPoints) -> LocalOperator:
        """Linear in the length across the bar, and linear in the compliance along it."""
        pieces, along = self.lines.find(cell_points)
        bars = self.layout.bar_of[pieces]
        across = np.round(self.layout.length_fractions(pieces, along), _FRACTION_DIGITS)[:, None, None]
        axial = np.round(self.layout.compliance_fractions(pieces, along), _FRACTION_DIGITS)[:, None, None]
        from_end = across * np.eye(3) + (axial - across) * self._axial_projectors(bars)
        from_start = np.eye(3) - from_end
        no_rotation = np.zeros_like(from_end)
        N = np.block([[from_start, from_end], [no_rotation, no_rotation]])
        return LocalOperator(N, self.element_dofs[bars], self.dof_count)

    def resultants(self, cell_points: CellPoints) -> LocalOperator:
        bars = self.layout.bars_at(cell_points)
        axial_forces = self.axial_stiffnesses[bars, None] * self._elongations(bars)
        return LocalOperator(axial_forces[:, None], self.element_dofs[bars], self.dof_count)

    # Points for quadrature, supports and pictures

    def subcells(self, local_cells: Ints) -> Subcells:
        return self.lines.subcells(local_cells)

    def side_support_points(self, local_cells: Ints, sides: Ints) -> tuple[Ints, Floats]:
        return self.lines.node_points(local_cells)

    def drawing(self) -> Drawing:
        return Drawing.of_lines(np.arange(len(self.cells)), int(self.lines.piece_counts.max()))
