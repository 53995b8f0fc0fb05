"""All of a model's shell cells, as one part."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from thinwall.arrays import Floats, Ints, Sparse, grouped, length, runs, unit
from thinwall.elements.common.nodal import ChunkedOperator, NodalPart, chunks, rigid_link
from thinwall.elements.protocol.capabilities import HasGeometricStiffness, HasMass, TakesFreeStrain
from thinwall.elements.protocol.family import Context
from thinwall.elements.protocol.loads import LoadVector, PartLoad, PartStrain, State
from thinwall.elements.protocol.nonlinear import Deformable, NonlinearPart, PathSetting
from thinwall.elements.protocol.operators import LocalOperator
from thinwall.elements.protocol.points import CORNERS, CellPoints, Drawing, Geometry, Subcells
from thinwall.elements.shell import motion
from thinwall.elements.shell.element import Element, Plates
from thinwall.elements.shell.facets import Facets
from thinwall.elements.shell.recovery import Recovered, Recovery
from thinwall.elements.shell.section import Shell
from thinwall.elements.shell.shapes import CORNER, shape_functions
from thinwall.elements.shell.sheets import Sheets
from thinwall.elements.shell.sides import Sides
from thinwall.model.errors import about
from thinwall.model.frames import plate_axes


class ShellPart(NodalPart, HasMass, HasGeometricStiffness, TakesFreeStrain, NonlinearPart):
    sections: list[Shell]

    def __init__(self, context: Context) -> None:
        cells = context.cells_of("shell").cells[2]
        super().__init__(context.mesh, cells, *context.sections_of(2, cells))
        self.section_keys = np.unique(context.section_of[2][cells]).tolist()
        self._context = context
        self.facets = facets = Facets(self.mesh, cells)
        self.sheets = Sheets(facets)
        self.sides = Sides(self.sheets, context, cells)
        self.plates = Plates(
            self._axes(facets.rows, facets.centres, facets.normals),
            self.section_of[facets.rows],
            np.array([section.membrane() for section in self.sections]),
            np.array([section.bending() for section in self.sections]),
            np.array([section.shear_compliance() for section in self.sections]),
        )
        self.number_dofs(facets.nodes, facets.points)
        self._keep_centres_private()
        self.description = f"{len(cells)} shell cell{'s' * (len(cells) > 1)}"

    def _keep_centres_private(self) -> None:
        """The centre of an eight-node cell is no mesh node."""
        added = self.dof_nodes >= len(self.mesh.points)
        nine = self.facets.nine
        owners = nine[nine[:, 8] >= len(self.mesh.points), 0]
        self.dof_nodes[added] = owners[self.dof_nodes[added] - len(self.mesh.points)]
        self.dof_components = np.where(added, -1, np.arange(self.dof_count) % 6)

    def element(self, facets: Ints) -> Element:
        return Element(self.sides, self.plates, facets)

    def stiffness(self) -> Sparse:
        return self.assembled(lambda facets: self.element(facets).stiffness())

    def mass(self) -> Sparse:
        inertias = np.array([[one.mass(), one.rotary_inertia()] for one in self.sections])
        return self.assembled(
            lambda facets: motion.mass(self.element(facets), *inertias[self.plates.section[facets]].T)
        )

    def geometric_stiffness(self, state: State) -> Sparse:
        locked = np.zeros((len(self.facets), 6))
        for factor, particular in state.particulars:
            assert isinstance(particular, Restrained)
            locked += factor * particular.values

        def matrices(facets: Ints) -> Floats:
            element = self.element(facets)
            forces = np.einsum(
                "fqia,fa->fqi", element.resultants()[:, :, :3], state.dof_values[self.element_dofs[facets]]
            )
            return motion.geometric_stiffness(element, forces + locked[facets, None, :3])

        return self.assembled(matrices)

    def deformable(self, setting: PathSetting) -> Deformable:
        from thinwall.elements.shell.deformable import DeformableShell

        self._warn_of_yield_lines()
        return DeformableShell(self, setting)

    def _warn_of_yield_lines(self) -> None:
        yielding = np.array([bool(s.material and s.material.yield_stress) for s in self.sections])[self.section_of]
        edges = self.mesh.edge_keys(self.mesh.sides(2, self.cells[yielding]))
        for held in self._context.restraints:
            keys = self.mesh.edge_keys(self.mesh.corners(1)[held.selection.cells[1]])
            if held.fixity.holds_everything and np.isin(keys, edges).any():
                self._context.notes.append(
                    f'Warning: a yield line along the clamped edge "{held.name}" would form inside the first shell '
                    "cell, which overestimates the strength by about that cell's share of the span. Grade the mesh "
                    "towards the edge."
                )

    def free_strains(self, heat: PartStrain) -> Floats:
        """(facets, 6): the strains and curvatures of a temperature load where nothing resists it."""
        free = np.zeros((len(self.cells), 2))
        np.add.at(
            free,
            heat.local_cells,
            np.column_stack(np.broadcast_arrays(heat.strain, heat.curvature, heat.local_cells)[:2]),
        )
        return np.kron(free[self.facets.rows], [1, 1, 0])

    def free_strain_load(self, heat: PartStrain) -> LoadVector:
        moduli = np.stack([self.plates.membrane, self.plates.bending], axis=1)[self.plates.section]
        restrained = -(moduli @ self.free_strains(heat).reshape(-1, 2, 3, 1)).reshape(-1, 6)
        heated, vector = np.flatnonzero(restrained.any(axis=1)), np.zeros(self.dof_count)
        for facets in (heated[chunk] for chunk in chunks(len(heated))):
            vector -= self.gathered(facets, self.element(facets).nodal_forces(restrained[facets]))
        return LoadVector(vector, Restrained(self, restrained))

    def geometry(self, cell_points: CellPoints) -> Geometry:
        points, tangents = self.facets.surface(cell_points)
        facets, local = self.facets.find(cell_points)
        shapes = shape_functions(self.facets.triangle[facets], *local.T)[:, None, CORNER]
        normals = unit((shapes @ self.sheets.normals[facets])[:, 0])
        return Geometry(points, tangents, self._axes(cell_points.local_cells, points, normals))

    def _axes(self, rows: Ints, points: Floats, normals: Floats) -> Floats:
        axes = np.empty((len(rows), 3, 3))
        for section, chosen in grouped(self.section_of[rows]):
            with about("sections", self.section_keys[section]):
                axes[chosen] = plate_axes(self.sections[section].axis, points[chosen], normals[chosen])
        return axes

    def sag(self) -> Floats:
        return np.maximum.reduceat(self.sheets.sag(), self.facets.first) * np.where(self.facets.curved, 0.25, 1)

    def motion(self, cell_points: CellPoints) -> ChunkedOperator:
        return ChunkedOperator(self.local_motion, cell_points, self.dof_count)

    def local_motion(self, cell_points: CellPoints) -> LocalOperator:
        facets, local = self.facets.find(cell_points)
        distinct, index = np.unique(facets, return_inverse=True)
        values = motion.motion(self.element(distinct), index, local)
        if self.facets.curved[cell_points.local_cells].any():
            values = rigid_link(self.arms(cell_points)) @ values
        return LocalOperator(values, self.element_dofs[facets], self.dof_count)

    def arms(self, cell_points: CellPoints) -> Floats:
        """From the facets to the cells' own shape, which follows them rigidly."""
        facets, local = self.facets.find(cell_points)
        shapes = shape_functions(self.facets.triangle[facets], *local.T)[:, None, CORNER]
        arms = self.facets.surface(cell_points)[0] - (shapes @ self.facets.points[self.facets.nodes[facets]])[:, 0]
        return arms * (length(arms) > 1e-10 * self.mesh.size)[:, None]

    def load(self, action: PartLoad) -> LoadVector:
        vector = np.zeros(self.dof_count)
        for chunk in chunks(len(action.cell_points), 8192):
            cell_points, forces = action.cell_points[chunk], action.forces[chunk]
            if self.facets.curved[cell_points.local_cells].any():
                forces[:, 3:] += np.cross(self.arms(cell_points), forces[:, :3])
            facets, local = self.facets.find(cell_points)
            distinct, index = np.unique(facets, return_inverse=True)
            vector += self.gathered(distinct, motion.nodal_forces(self.element(distinct), index, local, forces))
        return LoadVector(vector)

    @cached_property
    def recovery(self) -> Recovery:
        return Recovery(self.sides, self.element, self.plates.axes)

    def resultants(self, cell_points: CellPoints) -> Recovered:
        shape = self.geometry(cell_points)
        return Recovered(
            self.recovery, self.facets.find(cell_points)[0], shape.points, shape.axes, self.element_dofs, self.dof_count
        )

    def subcells(self, rows: Ints) -> Subcells:
        index, quarter = runs(np.where(self.facets.curved[rows], 4, 1))
        low = CORNERS[quarter, :2] / 2
        high = low + np.where(self.facets.curved[rows[index], None], 0.5, 1.0)
        return Subcells(rows[index], low, high, np.ones(len(index), int), (3, 3))

    def side_support_points(self, rows: Ints, sides: Ints) -> tuple[Ints, Floats]:
        """The nodes. Between them, Sides keeps a held side from bending in the directions that are held."""
        index, node = runs(np.where(self.facets.curved[rows], 3, 2))
        return index, np.array([0, 1, 0.5])[node]

    def surface_support_points(self, rows: Ints) -> CellPoints:
        nodes = np.array([*CORNERS[:, :2], [0.5, 0], [1, 0.5], [0, 0.5], [0.5, 1], [0.5, 0.5]])
        index, node = runs(np.where(self.facets.curved[rows], np.where(self.facets.triangular[rows], 7, 9), 4))
        return CellPoints.at(rows[index], *nodes[node].T)

    def drawing(self) -> Drawing:
        """Few cells are cut finer, to show how they bend."""
        finer = 2 if len(self.facets) <= 1000 else 1
        divisions = finer * np.where(self.facets.curved, 2, 1)
        return Drawing.of_grids(np.arange(len(self.cells)), np.column_stack([divisions, divisions]))


@dataclass(frozen=True)
class Restrained:
    """The N and M (facets, 6) of a temperature load while no node moves."""

    part: ShellPart
    values: Floats

    def motion(self, cell_points: CellPoints) -> Floats:
        return np.zeros((len(cell_points), 6))

    def resultants(self, cell_points: CellPoints) -> Floats:
        data = np.zeros((len(self.values), 3, 6, 1))
        data[:, 0, :, 0] = self.values
        return self.part.resultants(cell_points).from_data(data)[..., 0]
