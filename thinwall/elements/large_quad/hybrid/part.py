"""The part made of hybrid Trefftz panels."""

from collections.abc import Iterator

import numpy as np

from thinwall.arrays import Floats, Ints, Mask, Sparse, gauss
from thinwall.elements.large_quad.basis.choice import BasisChoice
from thinwall.elements.large_quad.basis.degrees import resolved_half_waves
from thinwall.elements.large_quad.basis.quadrature import edge_rule
from thinwall.elements.large_quad.common.blocks import Block
from thinwall.elements.large_quad.common.components import (
    EDGE_GIVES_ALL,
    EDGE_GIVES_ALL_BUT_DRILLING,
    EDGE_GIVES_NOTHING,
)
from thinwall.elements.large_quad.common.element import Element
from thinwall.elements.large_quad.common.panel_loads import SideLoad
from thinwall.elements.large_quad.common.part import ExactPanels
from thinwall.elements.large_quad.conditions.concentrated import points_of
from thinwall.elements.large_quad.conditions.discontinuities import supported_surfaces
from thinwall.elements.large_quad.geometry.sides import (
    covered_edges,
    points_by_edge,
    points_on_sides,
    subcells_between_vertices,
)
from thinwall.elements.large_quad.hybrid.builder import ElementBuilder
from thinwall.elements.large_quad.hybrid.edge_dofs import EdgeDofs
from thinwall.elements.large_quad.hybrid.element import as_hybrid
from thinwall.elements.large_quad.plane import AreaRule
from thinwall.elements.large_quad.solutions.fields import GRADIENT, U
from thinwall.elements.large_quad.solutions.laws import BENDING, STRETCHING
from thinwall.elements.protocol.capabilities import (
    HasGeometricStiffness,
    HasMass,
    HasPointLoadSolutions,
    HeldAllAlong,
    ResolvesWaves,
)
from thinwall.elements.protocol.family import Context
from thinwall.elements.protocol.loads import PartLoad, State
from thinwall.elements.protocol.points import CellPoints, Subcells
from thinwall.model.effects import OVER_SURFACES

_MOST_BREAKS = 12  # in one panel's rule for the geometric stiffness; each adds a row and a column of pieces
_BREAK_DIGITS = 6  # natural coordinates that agree to these decimals are one break
_TENSOR_OF_MEMBRANE_FORCES = [[0, 2], [2, 1]]  # from N11, N22, N12


class HybridPanels(ExactPanels, HasMass, HasGeometricStiffness, ResolvesWaves, HeldAllAlong, HasPointLoadSolutions):
    """Large quadrilaterals of the symmetric formulation. The DOFs are the vertices', the edges', and the insides'."""

    join_rank = 2

    def __init__(self, context: Context, cells: Ints) -> None:
        super().__init__(context, cells)
        self.choice = BasisChoice(context, self.network)
        self.problems = self.choice.problems
        self.edge_dofs = EdgeDofs(self.choice)
        self._is_supported, self._is_held = supported_surfaces(self, self.choice.discontinuities)
        self._all_have_bubbles = not context.needs.only_statics

        builder = ElementBuilder(self.edge_dofs, has_bubbles=self._is_supported | self._all_have_bubbles)
        self.elements = [builder.build(panel) for panel in range(len(cells))]
        self.dof_count = builder.dof_count
        self.is_balancing_dof = np.arange(self.dof_count) < self.edge_dofs.vertex_dof_count
        self._locate_dofs()
        lowest, highest = min(self.choice.edge_degrees), max(self.choice.edge_degrees)
        orders = str(lowest) if lowest == highest else f"{lowest} to {highest}"
        self.description = self.describe(f"of order {orders}")

    def _locate_dofs(self) -> None:
        network = self.network
        inner_counts = [sum(mapped.element.inner_dof_count for mapped in pair) for pair in self.elements]
        edge_positions = self.edge_dofs.for_each_dof(network.points, network.middles)
        self.dof_positions = np.vstack([edge_positions, self.origins.repeat(inner_counts, axis=0)])
        edge_nodes = self.edge_dofs.for_each_dof(network.nodes, network.nodes[network.edge_vertices[:, 0]])
        self.dof_nodes = np.concatenate([edge_nodes, self.corner_nodes[:, 0].repeat(inner_counts)])

    def rigid_motions(self, centre: Floats) -> Floats:
        inner_dof_count = self.dof_count - self.edge_dofs.count
        return np.pad(self.edge_dofs.rigid_motions(centre), ((0, inner_dof_count), (0, 0)))

    def half_waves(self) -> Floats:
        return resolved_half_waves(self, self.choice.side_degrees)

    # Mass and geometric stiffness

    def mass(self) -> Sparse:
        self._require_bubbles()
        masses = [section.mass() for section in self.sections]
        return self.assemble(lambda panel, element: masses[self.section_of[panel]] * as_hybrid(element).unit_mass)

    def geometric_stiffness(self, state: State) -> Sparse:
        """Kg from ∫ N : (∇u ∇u + ∇v ∇v + ∇w ∇w) dA."""
        self._require_bubbles()
        bending_elements = [as_hybrid(pair[BENDING].element) for pair in self.elements]
        rules = [element.rule(breaks) for element, breaks in zip(bending_elements, self._membrane_breaks())]
        tensors = [self._membrane_tensors(state, panel, rule) for panel, rule in enumerate(rules)]

        def element_matrix(panel: int, element: Element) -> Floats:
            N = tensors[panel]
            if element.law.bending:
                return as_hybrid(element).integral(rules[panel], U, N)
            return as_hybrid(element).integral(rules[panel], GRADIENT, np.kron(np.eye(2), N))

        return self.assemble(element_matrix)

    def _require_bubbles(self) -> None:
        if not self._all_have_bubbles:
            raise self.lacks("mass or geometric stiffness in a static model", "Choose a modal or buckling analysis.")

    def _membrane_tensors(self, state: State, panel: int, rule: AreaRule) -> Floats:
        """The membrane forces (points, 2, 2) of a state at a rule's points."""
        cell_points = CellPoints.at(np.array(panel), *rule.natural.T)
        forces = self.membrane_forces(cell_points).apply(state.dof_values[:, None])[:, :3, 0]
        forces += sum(factor * particular.resultants(cell_points)[:, :3] for factor, particular in state.particulars)
        return forces[:, _TENSOR_OF_MEMBRANE_FORCES]

    def _membrane_breaks(self) -> list[Floats]:
        """For each panel, the natural coordinates (ξ η, breaks) of points where the membrane forces are not smooth."""
        forces = self.choice.discontinuities.pointwise_forces
        projections = self.project(points_of(forces))
        cell_points = projections.cell_points
        breaks: list[list[Floats]] = [[] for _ in self.cells]
        for index, panel, natural in zip(projections.point, cell_points.local_cells, cell_points.natural):
            if forces[index].exponents(self.normals[panel])[STRETCHING] is not None:
                breaks[panel].append(natural[:2].round(_BREAK_DIGITS))
        return [np.reshape(in_panel[:_MOST_BREAKS], (-1, 2)).T for in_panel in breaks]

    # The motion of the edges

    def edge_gives(self, cell_points: CellPoints) -> Ints:
        gives = np.full(len(cell_points), EDGE_GIVES_NOTHING)
        for points in points_by_edge(self.network, cell_points):
            with_drilling = self.edge_dofs.gives_drilling(points)
            gives[points.indices] = np.where(with_drilling, EDGE_GIVES_ALL, EDGE_GIVES_ALL_BUT_DRILLING)
        return gives

    def edge_motion(self, cell_points: CellPoints) -> Iterator[Block]:
        for points in points_by_edge(self.network, cell_points):
            normal = self.normals[points.panel]
            with_drilling = self.edge_dofs.gives_drilling(points)
            dofs, motion = self.edge_dofs.motion(points.edge, points.s, points.rest, normal, with_drilling)
            yield Block(points.indices, dofs, motion.view)

    # Supports and loads

    def subcells(self, local_cells: Ints) -> Subcells:
        return subcells_between_vertices(self.network, local_cells, int(self.choice.side_degrees.max()) + 2)

    def side_support_points(self, local_cells: Ints, sides: Ints) -> tuple[Ints, Floats]:
        """On each edge, as many Gauss points as its polynomials have terms."""
        degrees = self.choice.edge_degrees
        return points_on_sides(self.network, local_cells, sides, lambda edge: gauss(degrees[edge] + 1)[0])

    def surface_support_points(self, local_cells: Ints) -> CellPoints:
        """The sides are held as well as the inside, since the edges have a motion of their own."""
        panels = local_cells.repeat(4)
        sides = np.tile(np.arange(4), len(local_cells))
        side_of_point, fractions = self.side_support_points(panels, sides)
        on_sides = CellPoints.on_sides(panels[side_of_point], sides[side_of_point], fractions)
        return CellPoints.joined([on_sides, super().surface_support_points(local_cells)])

    def takes_as_point_forces(self, load: PartLoad) -> Mask:
        """Where the surface itself is supported, the clamped panel's answer is far off: bubbles take the load."""
        return self._is_supported if load.dim == OVER_SURFACES else self._is_held

    def add_side_load(self, load: PartLoad, side_load: SideLoad, vector: Floats) -> None:
        assert load.intensity
        network, panel = self.network, side_load.panel
        for edge, first, last in covered_edges(network, *side_load):
            share = last - first
            singularities = [s for basis in self.choice.edge_bases[edge] for s in basis.singularities]
            rule = edge_rule(self.choice.edge_degrees[edge], [(s - first) / share for s in singularities])
            s = first + share * rule.s
            rest = 1 - last + share * rule.rest
            forces = load.intensity(np.full(len(s), panel), network.points_along(edge, s)) * rule.weights[:, None]
            dofs, motion = self.edge_dofs.motion(edge, s, rest, self.normals[panel], np.ones(len(s), bool))
            vector[dofs] += share * network.lengths[edge] * np.tensordot(forces, motion, 2)

    def influence(self, loads: PartLoad, shapes: Floats, read: CellPoints, weights: Floats) -> Floats:
        from thinwall.elements.large_quad.hybrid.influence import point_load_responses  # only moving loads need it

        return point_load_responses(self, loads, shapes, read, weights)
