"""All of a model's shell cells, as one part."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from thinwall.arrays import FORCE, MOMENT, Floats, Ints, Sparse, grouped, length, runs, unit
from thinwall.elements.common.nodal import ChunkedOperator, NodalPart, chunks, counted, rigid_link
from thinwall.elements.protocol.capabilities import HasGeometricStiffness, HasMass, TakesFreeStrain
from thinwall.elements.protocol.family import Context
from thinwall.elements.protocol.loads import LoadVector, PartLoad, PartStrain, State
from thinwall.elements.protocol.operators import LocalOperator
from thinwall.elements.protocol.points import CORNERS, CellPoints, Drawing, Geometry, Subcells
from thinwall.elements.shell import motion
from thinwall.elements.shell.element import MEMBRANE, ShellElements
from thinwall.elements.shell.facets import CENTRE_NODE, Facets
from thinwall.elements.shell.flat_facets import FacetSections
from thinwall.elements.shell.recovery import MEAN, Recovery
from thinwall.elements.shell.resultants import RecoveredResultants
from thinwall.elements.shell.section import Shell
from thinwall.elements.shell.sides import Sides
from thinwall.elements.shell.smooth_surface import SmoothSurface
from thinwall.model.errors import about
from thinwall.model.frames import plate_axes

_NO_ARM = 1e-10  # of the model's size
_LOAD_POINTS_PER_CHUNK = 8192  # bounds the memory
_SECOND_ORDER_SAG = 0.25  # of its facets' sag: a second-order cell follows most of the curve by itself
_FEW_FACETS = 1000  # up to this many are drawn in quarters, to show how they bend

# The natural coordinates of a cell's nodes. The first seven serve a second-order triangle.
_NODE_COORDINATES = np.array([*CORNERS[:, :2], [0.5, 0], [1, 0.5], [0, 0.5], [0.5, 1], [0.5, 0.5]])
_SIDE_NODE_FRACTIONS = np.array([0, 1, 0.5])


class ShellPart(NodalPart, HasMass, HasGeometricStiffness, TakesFreeStrain):
    """Each facet is one element. Their matrices are formed a chunk at a time, and never kept."""

    sections: list[Shell]

    def __init__(self, context: Context) -> None:
        cells = context.cells_of("shell").cells[2]
        super().__init__(context.mesh, cells, *context.sections_of(2, cells))
        self._context = context
        self.section_keys = np.unique(context.section_of[2][cells]).tolist()  # where the model file lists `sections`
        self.facets = Facets(self.mesh, cells)
        self.surface = SmoothSurface(self.facets)
        self.sides = Sides(self.surface, context, cells)
        self.facet_sections = FacetSections(
            axes=self._section_axes(self.facets.local_cells, self.facets.centres, self.facets.normals),
            section_of=self.section_of[self.facets.local_cells],
            membrane=np.array([section.membrane() for section in self.sections]),
            bending=np.array([section.bending() for section in self.sections]),
            shear_compliance=np.array([section.shear_compliance() for section in self.sections]),
        )
        self.number_dofs(self.facets.nodes, self.facets.points)
        self._keep_added_centres_private()
        self.description = counted(len(cells), "shell cell")

    def _keep_added_centres_private(self) -> None:
        """The centre of an eight-node cell is no mesh node: its DOFs go with the cell's first corner, unshared."""
        mesh_node_count = len(self.mesh.points)
        cell_nodes = self.facets.cell_nodes
        first_corners = cell_nodes[cell_nodes[:, CENTRE_NODE] >= mesh_node_count, 0]
        added = self.dof_nodes >= mesh_node_count
        self.dof_nodes[added] = first_corners[self.dof_nodes[added] - mesh_node_count]
        self.dof_components[added] = -1

    def elements(self, facets: Ints) -> ShellElements:
        """The linear elements on some facets."""
        return ShellElements(self.sides, self.facet_sections, facets)

    # Matrices

    def stiffness(self) -> Sparse:
        return self.assemble_matrix(lambda facets: self.elements(facets).stiffness())

    def mass(self) -> Sparse:
        masses = np.array([section.mass() for section in self.sections])
        rotary_inertias = np.array([section.rotary_inertia() for section in self.sections])

        def matrices(facets: Ints) -> Floats:
            section_of = self.facet_sections.section_of[facets]
            return motion.mass(self.elements(facets), masses[section_of], rotary_inertias[section_of])

        return self.assemble_matrix(matrices)

    def geometric_stiffness(self, state: State) -> Sparse:
        """Under the elements' own membrane forces, not the recovered ones."""
        restrained = np.zeros((len(self.facets), 6))
        for factor, particular in state.particulars:
            assert isinstance(particular, _RestrainedStrain)
            restrained += factor * particular.facet_resultants

        def matrices(facets: Ints) -> Floats:
            elements = self.elements(facets)
            dof_values = state.dof_values[self.element_dofs[facets]]
            forces = np.einsum("fqia,fa->fqi", elements.resultants()[:, :, MEMBRANE], dof_values)
            return motion.geometric_stiffness(elements, forces + restrained[facets, None, MEMBRANE])

        return self.assemble_matrix(matrices)

    # Loads

    def load(self, load: PartLoad) -> LoadVector:
        """The same as by `motion`, but without forming that operator."""
        vector = np.zeros(self.dof_count)
        for chunk in chunks(len(load.cell_points), _LOAD_POINTS_PER_CHUNK):
            cell_points = load.cell_points[chunk]
            forces = load.forces[chunk]  # a copy
            if self.facets.second_order[cell_points.local_cells].any():
                forces[:, MOMENT] += np.cross(self.arms(cell_points), forces[:, FORCE])
            facets, natural = self.facets.find(cell_points)
            distinct, facet_of = np.unique(facets, return_inverse=True)
            nodal_forces = motion.nodal_forces(self.elements(distinct), facet_of, natural, forces)
            vector += self.assemble_vector(distinct, nodal_forces)
        return LoadVector(vector)

    def free_strains(self, strain: PartStrain) -> Floats:
        """A free strain as each facet's six plate strains (facets, 6)."""
        by_cell = np.zeros((len(self.cells), 2))
        np.add.at(by_cell[:, 0], strain.local_cells, strain.strain)
        np.add.at(by_cell[:, 1], strain.local_cells, strain.curvature)
        both_ways = [1, 1, 0]
        return np.kron(by_cell[self.facets.local_cells], both_ways)

    def free_strain_load(self, strain: PartStrain) -> LoadVector:
        """The nodal forces that release the N and M of a fully restrained plate."""
        sections = self.facet_sections
        A_and_D = np.stack([sections.membrane, sections.bending], axis=1)[sections.section_of]
        restrained = -(A_and_D @ self.free_strains(strain).reshape(-1, 2, 3, 1)).reshape(-1, 6)
        strained_facets = np.flatnonzero(restrained.any(axis=1))
        vector = np.zeros(self.dof_count)
        for chunk in chunks(len(strained_facets)):
            facets = strained_facets[chunk]
            vector -= self.assemble_vector(facets, self.elements(facets).nodal_forces(restrained[facets]))
        return LoadVector(vector, _RestrainedStrain(restrained, self.resultants))

    # Shape and fields

    def geometry(self, cell_points: CellPoints) -> Geometry:
        """The points are on the cells' own shape, and the normals are those of the smooth surface."""
        points, tangents = self.facets.cell_shape(cell_points)
        facets, natural = self.facets.find(cell_points)
        weights = self.facets.corner_weights(facets, natural)
        normals = unit((weights[:, None] @ self.surface.normals[facets])[:, 0])
        return Geometry(points, tangents, self._section_axes(cell_points.local_cells, points, normals))

    def _section_axes(self, local_cells: Ints, points: Floats, normals: Floats) -> Floats:
        """The axes (points, 3, 3) that the cells' sections ask for, as rows direction 1, direction 2 and normal."""
        axes = np.empty((len(local_cells), 3, 3))
        for section, chosen in grouped(self.section_of[local_cells]):
            with about("sections", self.section_keys[section]):
                axes[chosen] = plate_axes(self.sections[section].axis, points[chosen], normals[chosen])
        return axes

    def sag(self) -> Floats:
        by_cell = np.maximum.reduceat(self.surface.sag(), self.facets.first_facet)
        return by_cell * np.where(self.facets.second_order, _SECOND_ORDER_SAG, 1)

    def motion(self, cell_points: CellPoints) -> ChunkedOperator:
        return ChunkedOperator(self.formed_motion, cell_points, self.dof_count)

    def formed_motion(self, cell_points: CellPoints) -> LocalOperator:
        """The operator of `motion`, formed for all the points at once."""
        facets, natural = self.facets.find(cell_points)
        distinct, facet_of = np.unique(facets, return_inverse=True)
        N = motion.motion_matrices(self.elements(distinct), facet_of, natural)
        if self.facets.second_order[cell_points.local_cells].any():
            N = rigid_link(self.arms(cell_points)) @ N
        return LocalOperator(N, self.element_dofs[facets], self.dof_count)

    def arms(self, cell_points: CellPoints) -> Floats:
        """The vectors (points, 3) from the facets to the cells' own shape, which follows them rigidly."""
        facets, natural = self.facets.find(cell_points)
        weights = self.facets.corner_weights(facets, natural)
        on_facets = (weights[:, None] @ self.facets.points[self.facets.nodes[facets]])[:, 0]
        on_cells, _ = self.facets.cell_shape(cell_points)
        arms = on_cells - on_facets
        arms[length(arms) <= _NO_ARM * self.mesh.size] = 0.0
        return arms

    @cached_property
    def _recovery(self) -> Recovery:
        return Recovery(self.sides, self.elements, self.facet_sections.axes)

    def resultants(self, cell_points: CellPoints) -> RecoveredResultants:
        geometry = self.geometry(cell_points)
        facets, _ = self.facets.find(cell_points)
        return RecoveredResultants(
            self._recovery, self.elements, self.element_dofs, self.dof_count, facets, geometry.points, geometry.axes
        )

    # Points for quadrature, supports and pictures

    def subcells(self, local_cells: Ints) -> Subcells:
        """A second-order cell is cut into quarters of its natural square."""
        second_order = self.facets.second_order[local_cells]
        index, quarter = runs(np.where(second_order, 4, 1))
        low = CORNERS[quarter, :2] / 2
        high = low + np.where(second_order[index, None], 0.5, 1.0)
        return Subcells(local_cells[index], low, high, np.ones(len(index), int), (3, 3))

    def side_support_points(self, local_cells: Ints, sides: Ints) -> tuple[Ints, Floats]:
        """The nodes. Between them, `Sides` keeps a held side from bending in the directions that are held."""
        index, node = runs(np.where(self.facets.second_order[local_cells], 3, 2))
        return index, _SIDE_NODE_FRACTIONS[node]

    def surface_support_points(self, local_cells: Ints) -> CellPoints:
        """The nodes."""
        second_order_counts = np.where(self.facets.cell_is_triangle[local_cells], 7, 9)
        index, node = runs(np.where(self.facets.second_order[local_cells], second_order_counts, 4))
        xi, eta = _NODE_COORDINATES[node].T
        return CellPoints.at(local_cells[index], xi, eta)

    def drawing(self) -> Drawing:
        per_facet = 2 if len(self.facets) <= _FEW_FACETS else 1
        divisions = per_facet * np.where(self.facets.second_order, 2, 1)
        return Drawing.of_grids(np.arange(len(self.cells)), np.column_stack([divisions, divisions]))


@dataclass(frozen=True, eq=False)
class _RestrainedStrain:
    """The particular solution of a free strain: uniform N and M in each facet, while no node moves."""

    facet_resultants: Floats  # (facets, 6)
    recovered_at: Callable[[CellPoints], RecoveredResultants]

    def motion(self, cell_points: CellPoints) -> Floats:
        return np.zeros((len(cell_points), 6))

    def resultants(self, cell_points: CellPoints) -> Floats:
        samples = np.zeros((len(self.facet_resultants), 3, 6, 1))
        samples[:, MEAN, :, 0] = self.facet_resultants
        return self.recovered_at(cell_points).from_samples(samples)[..., 0]
