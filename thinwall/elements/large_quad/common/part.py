"""Panels with exact solutions inside: the matrices, the fields and the loads of both formulations."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from thinwall.arrays import Floats, Ints, Mask, Sparse, grouped
from thinwall.elements.large_quad.common.blocks import Block, BlockOperator, assemble_blocks
from thinwall.elements.large_quad.common.components import (
    EDGE_GIVES_NOTHING,
    MOTION_COUNT,
    PROBLEMS_LEFT_INSIDE,
    ComponentMap,
    inside_matrix,
    motion_map,
    resultant_map,
)
from thinwall.elements.large_quad.common.element import Element, MappedElement
from thinwall.elements.large_quad.common.load_kinds import COMPONENTS_OF_PROBLEM
from thinwall.elements.large_quad.common.panel_loads import PanelLoad, SideLoad, SortedLoad
from thinwall.elements.large_quad.geometry.network import Network
from thinwall.elements.large_quad.geometry.panels import FlatPanels
from thinwall.elements.large_quad.solutions.laws import BENDING, PROBLEMS, STRETCHING
from thinwall.elements.large_quad.solutions.polynomials import free_strain_amounts, linear_force_amounts
from thinwall.elements.large_quad.solutions.sources import Source
from thinwall.elements.protocol.capabilities import HasMembraneForces, LongSided, TakesFreeStrain
from thinwall.elements.protocol.family import Context
from thinwall.elements.protocol.loads import LoadVector, PartLoad, PartStrain
from thinwall.elements.protocol.points import CellPoints

_CACHED_BYTES = 80e6  # of tables, which motions, resultants and every load ask for at the same points


class PointGroup(NamedTuple):
    """Those of some cell points that read one element in the same way."""

    panel: int
    problem: int
    indices: Ints  # among the cell points
    matrix: Floats  # (components, fields)


class ExactPanels(FlatPanels, LongSided, TakesFreeStrain, HasMembraneForces):
    """Panels that have an element for each problem. A subclass makes those, and numbers the DOFs on the edges."""

    problems: tuple[int, ...] = PROBLEMS  # those that a load can set to work
    elements: list[list[MappedElement]]  # by panel and problem
    is_balancing_dof: Mask  # the translations that take what quadrature has lost of a load's resultant

    def __init__(self, context: Context, cells: Ints) -> None:
        super().__init__(context.mesh, cells, *context.sections_of(2, cells))
        self.network = Network(self)
        self._tables: dict[tuple[Element, bytes], Floats] = {}
        self._table_bytes = 0

    @abstractmethod
    def edge_gives(self, cell_points: CellPoints) -> Ints:
        """For each point, how much of its motion comes from an edge: one of the EDGE_GIVES constants."""

    @abstractmethod
    def edge_motion(self, cell_points: CellPoints) -> Iterator[Block]:
        """What the edges give of the motion at those of the points that lie on them."""

    @abstractmethod
    def add_side_load(self, load: PartLoad, side_load: SideLoad, vector: Floats) -> None:
        """Add the consistent forces of a line load along a side to the load vector."""

    def takes_as_point_forces(self, load: PartLoad) -> Mask:
        """Where (problems, panels) a load gets no exact solution, and acts by its forces at quadrature points."""
        return np.zeros((len(PROBLEMS), len(self.cells)), bool)

    def describe(self, functions: str) -> str:
        """A `description`, which ends in some words on the functions."""
        noun = "large quads" if len(self.cells) > 1 else "large quad"
        return f"{len(self.cells)} {noun} {functions}"

    # Matrices

    def stiffness(self) -> Sparse:
        return self.assemble(lambda panel, element: element.stiffness)

    def assemble(self, element_matrix: Callable[[int, Element], Floats]) -> Sparse:
        """The sum of Tᵀ k T over all elements, where k is `element_matrix(panel, element)`."""

        def transformed_matrices() -> Iterator[tuple[Ints, Floats]]:
            for panel, pair in enumerate(self.elements):
                for mapped in pair:
                    T = mapped.transformation
                    yield mapped.dofs, T.T @ element_matrix(panel, mapped.element) @ T

        return assemble_blocks(transformed_matrices(), self.dof_count)

    # Fields

    def motion(self, cell_points: CellPoints) -> BlockOperator:
        blocks = self._inside_blocks(cell_points, motion_map)
        blocks.extend(self.edge_motion(cell_points))
        return BlockOperator(blocks, len(cell_points), MOTION_COUNT, self.dof_count)

    def resultants(self, cell_points: CellPoints) -> BlockOperator:
        blocks = self._inside_blocks(cell_points, resultant_map)
        return BlockOperator(blocks, len(cell_points), len(self.fields), self.dof_count)

    def membrane_forces(self, cell_points: CellPoints) -> BlockOperator:
        operator = self.resultants(cell_points)
        each_membrane_force = np.eye(3)
        return replace(operator, blocks=[block for block in operator.blocks if block.responds_to(each_membrane_force)])

    def table(self, element: Element, natural: Floats) -> Floats:
        """An element's table (fields, points, functions) at some natural coordinates, from a cache."""
        key = (element, natural.tobytes())
        if key not in self._tables:
            if self._table_bytes > _CACHED_BYTES:
                self._tables = {}
                self._table_bytes = 0
            self._tables[key] = element.table(element.evaluation_points(natural))
            self._table_bytes += self._tables[key].nbytes
        return self._tables[key]

    def point_groups(self, cell_points: CellPoints, component_map: ComponentMap) -> Iterator[PointGroup]:
        """For each element that some of the points read, those points and the matrix by which they do."""
        ways = len(PROBLEMS_LEFT_INSIDE)
        edge_gives = self.edge_gives(cell_points) if component_map is motion_map else EDGE_GIVES_NOTHING
        for key, indices in grouped(ways * cell_points.local_cells + edge_gives):
            panel, from_edge = divmod(key, ways)
            for problem in PROBLEMS_LEFT_INSIDE[from_edge]:
                matrix = inside_matrix(component_map, self.laws[panel][problem], self.axes[panel].tobytes(), from_edge)
                yield PointGroup(panel, problem, indices, matrix)

    def _inside_blocks(self, cell_points: CellPoints, component_map: ComponentMap) -> list[Block]:
        """The blocks of what the elements' functions give at some points."""

        def components(element: Element, indices: Ints, matrix: Floats) -> Floats:
            return matrix @ self.table(element, cell_points.natural[indices]).swapaxes(0, 1)

        blocks = []
        for panel, problem, indices, matrix in self.point_groups(cell_points, component_map):
            mapped = self.elements[panel][problem]
            values = partial(components, mapped.element, indices, matrix)
            factors = (mapped.element.shapes, mapped.transformation)
            blocks.append(Block(indices, mapped.dofs, values, factors, matrix))
        return blocks

    # Loads

    def load(self, load: PartLoad) -> LoadVector:
        """What acts on the sides works on the edges' functions. What acts inside is solved for exactly."""
        sorted_load = SortedLoad(self, load)
        as_point_forces = self.takes_as_point_forces(load)
        forces = self.inside_point_forces(load, as_point_forces)
        forces[sorted_load.side_points] = load.forces[sorted_load.side_points]
        acting = forces.any(axis=1)
        vector = self.motion(load.cell_points[acting]).adjoint(forces[acting])

        for side_load in sorted_load.side_loads:
            self.add_side_load(load, side_load, vector)
        particular = ClampedSolution(self)
        for panel, panel_load in sorted_load.inside.items():
            for problem in self.problems:
                if not as_point_forces[problem, panel]:
                    self._add_panel_load(panel, problem, panel_load, vector, particular)
        return LoadVector(vector, particular if particular.elements else None)

    def free_strain_load(self, strain: PartStrain) -> LoadVector:
        vector = np.zeros(self.dof_count)
        particular = ClampedSolution(self)
        for panel, extension, curvature in zip(strain.local_cells.tolist(), strain.strain, strain.curvature):
            # In bending the gradient of U is w,xx and so on, which is minus the curvature.
            for problem, gradient in ((STRETCHING, extension), (BENDING, -curvature)):
                if problem in self.problems:
                    self._add_polynomial(panel, problem, free_strain_amounts(problem, gradient), vector, particular)
        return LoadVector(vector, particular)

    def inside_point_forces(self, load: PartLoad, as_point_forces: Mask) -> Floats:
        """Of the load's forces (points, fx..mz) inside the panels, those components that get no exact solution."""
        if not as_point_forces.any():
            return np.zeros_like(load.forces)
        panels = load.cell_points.local_cells
        stretching, bending = as_point_forces[:, panels] & ~self.is_on_side(load.cell_points)
        is_kept = np.column_stack([stretching, stretching, bending, bending, bending, stretching])  # fx..mz
        kept = np.where(is_kept, self.to_panel_axes(panels, load.forces), 0.0)
        return (kept.reshape(-1, 2, 3) @ self.axes[panels]).reshape(-1, 6)

    def balanced(self, panel: int, problem: int, forces: Floats, resultants: Floats) -> Floats:
        """Load vectors (..., DOFs) of one element, with what quadrature has lost of their resultants put back.

        The true `resultants` (..., fx..mz) are in the panel's axes, and about its origin. The correction is the least
        one, on the balancing DOFs, that gives the right work on each rigid motion.
        """
        dofs = self.elements[panel][problem].dofs
        components = COMPONENTS_OF_PROBLEM[problem]
        to_global = np.kron(np.eye(2), self.axes[panel].T)[:, components]
        rigid = self.rigid_motions(self.origins[panel])[dofs] @ to_global
        balancing = np.where(self.is_balancing_dof[dofs, None], rigid, 0.0)
        lost = resultants[..., components] - forces @ rigid
        return forces + lost @ np.linalg.solve(rigid.T @ balancing, balancing.T)

    def _add_panel_load(
        self, panel: int, problem: int, panel_load: PanelLoad, vector: Floats, particular: "ClampedSolution"
    ) -> None:
        sources = panel_load.sources[problem]
        if panel_load.linear_force is not None:
            amounts = linear_force_amounts(problem, panel_load.linear_force)
            self._add_polynomial(panel, problem, amounts, vector, particular)
        elif sources:
            mapped = self.elements[panel][problem]
            forces, coefficients = mapped.loadable.clamp(sources)
            vector[mapped.dofs] += self.balanced(panel, problem, mapped.to_part(forces), panel_load.resultant)
            particular.elements[panel, problem] = coefficients, sources

    def _add_polynomial(
        self, panel: int, problem: int, amounts: Floats, vector: Floats, particular: "ClampedSolution"
    ) -> None:
        """Add some amount of each polynomial load."""
        if amounts.any():
            mapped = self.elements[panel][problem]
            element = mapped.loadable
            vector[mapped.dofs] += mapped.to_part(element.load_vectors @ amounts)
            particular.elements[panel, problem] = element.load_shapes @ amounts, []


@dataclass
class ClampedSolution:
    """A load's particular solution: its fields in panels whose edges are clamped."""

    part: ExactPanels
    # By panel and problem: the coefficients of the element's functions, and the sources to add to those.
    elements: dict[tuple[int, int], tuple[Floats, list[Source]]] = field(default_factory=dict)

    def motion(self, cell_points: CellPoints) -> Floats:
        # As at most supports, the points may all be on sides, where bending gives no motion.
        if self.part.is_on_side(cell_points).all() and all(problem == BENDING for _, problem in self.elements):
            return np.zeros((len(cell_points), MOTION_COUNT))
        return self._components(cell_points, motion_map, MOTION_COUNT)

    def resultants(self, cell_points: CellPoints) -> Floats:
        return self._components(cell_points, resultant_map, len(self.part.fields))

    def _components(self, cell_points: CellPoints, component_map: ComponentMap, count: int) -> Floats:
        values = np.zeros((len(cell_points), count))
        for panel, problem, indices, matrix in self.part.point_groups(cell_points, component_map):
            if (panel, problem) not in self.elements:
                continue
            coefficients, sources = self.elements[panel, problem]
            element = self.part.elements[panel][problem].element
            natural = cell_points.natural[indices]
            table = self.part.table(element, natural)[..., : len(coefficients)] @ coefficients
            for source in sources:
                table += source.table(element.evaluation_points(natural))
            values[indices] += (matrix @ table).T
        return values
