"""The part made of the paper's own elements. It is for statics alone."""

from collections.abc import Hashable, Iterator

import numpy as np

from thinwall.arrays import Floats, Ints, Sparse, length
from thinwall.elements.large_quad.collocation.edge_dofs import CollocationDofs
from thinwall.elements.large_quad.collocation.element import CollocationElement
from thinwall.elements.large_quad.collocation.interpolation import middles_and_ends, piecewise_rule
from thinwall.elements.large_quad.common.blocks import Block
from thinwall.elements.large_quad.common.components import EDGE_GIVES_ALL_BUT_DRILLING, EDGE_GIVES_NOTHING
from thinwall.elements.large_quad.common.element import MappedElement
from thinwall.elements.large_quad.common.panel_loads import SideLoad
from thinwall.elements.large_quad.common.part import ExactPanels
from thinwall.elements.large_quad.conditions.concentrated import points_of
from thinwall.elements.large_quad.conditions.cutting import cut_edges
from thinwall.elements.large_quad.conditions.discontinuities import Discontinuities, find_discontinuities
from thinwall.elements.large_quad.geometry.sides import (
    covered_edges,
    points_by_edge,
    points_on_sides,
    subcells_between_vertices,
)
from thinwall.elements.large_quad.solutions.laws import PROBLEMS
from thinwall.elements.protocol.capabilities import HasGeometricStiffness, HasMass, UnsymmetricStiffness
from thinwall.elements.protocol.family import Context
from thinwall.elements.protocol.loads import PartLoad, State
from thinwall.elements.protocol.points import CellPoints, Subcells
from thinwall.model.errors import InputError

_DEFAULT_POINTS = 5  # on each edge: about 1 % inside the panels
_AT_CORNER = 0.5  # of the shortest piece: a probe this near to a vertex is warned of


class CollocationPanels(ExactPanels, UnsymmetricStiffness, HasMass, HasGeometricStiffness):
    """Large quadrilaterals by collocation. It has `mass` and `geometric_stiffness` only to refuse with a cure."""

    join_rank = 1

    def __init__(self, context: Context, cells: Ints) -> None:
        super().__init__(context, cells)
        network = self.network
        discontinuities = find_discontinuities(context, network)
        self._refuse_supports_inside(discontinuities)
        cut_edges(network, discontinuities)

        by_section = [getattr(section, "points", None) or _DEFAULT_POINTS for section in self.sections]
        by_panel = np.array(by_section)[self.section_of]
        self.point_counts = np.array([by_panel[edge.panels].max() for edge in network.edges])
        self.edge_dofs = CollocationDofs(network, self.point_counts)
        self.dof_count = self.edge_dofs.count
        self.dof_positions = self.edge_dofs.for_each_dof(network.points, network.middles)
        self.dof_nodes = self.edge_dofs.for_each_dof(network.nodes, network.nodes[network.edge_vertices[:, 0]])
        self.is_balancing_dof = np.zeros(self.dof_count, bool)
        self.is_balancing_dof[self.edge_dofs.point_translations()] = True
        self._warn_of_probes_at_corners(context)

        self._built: dict[Hashable, CollocationElement] = {}
        self.elements = [[self._build(panel, problem) for problem in PROBLEMS] for panel in range(len(cells))]
        self.description = self.describe(f"by collocation at {by_panel.max()} points")

    def _build(self, panel: int, problem: int) -> MappedElement:
        """One of a panel's elements. Equal panels share theirs."""
        network = self.network
        law, corners = self.laws[panel][problem], self.plane_corners[panel]
        vertices = self.to_plane(panel, network.points[network.vertices_of(panel)])
        counts = self.point_counts[network.edges_of(panel)].tolist()
        key = (law, tuple(counts), self.shape_key(np.append(vertices, corners)))
        if key not in self._built:
            self._built[key] = CollocationElement(law, corners, vertices, counts)
        return MappedElement.on_used_dofs(self._built[key], *self.edge_dofs.transformation(panel, problem))

    def rigid_motions(self, centre: Floats) -> Floats:
        return self.edge_dofs.rigid_motions(centre)

    def edge_gives(self, cell_points: CellPoints) -> Ints:
        return np.where(self.is_on_side(cell_points), EDGE_GIVES_ALL_BUT_DRILLING, EDGE_GIVES_NOTHING)

    def edge_motion(self, cell_points: CellPoints) -> Iterator[Block]:
        for points in points_by_edge(self.network, cell_points):
            dofs, motion = self.edge_dofs.motion(points.edge, points.s, self.normals[points.panel])
            yield Block(points.indices, dofs, motion.view)

    def subcells(self, local_cells: Ints) -> Subcells:
        return subcells_between_vertices(self.network, local_cells, 2 * int(self.point_counts.max()))

    def side_support_points(self, local_cells: Ints, sides: Ints) -> tuple[Ints, Floats]:
        """The collocation points and the vertices."""
        return points_on_sides(self.network, local_cells, sides, lambda edge: middles_and_ends(self.point_counts[edge]))

    def add_side_load(self, load: PartLoad, side_load: SideLoad, vector: Floats) -> None:
        assert load.intensity
        network, panel = self.network, side_load.panel
        for edge, first, last in covered_edges(network, *side_load):
            s, weights = piecewise_rule(self.point_counts[edge], first, last)
            intensities = load.intensity(np.full(len(s), panel), network.points_along(edge, s))
            forces = intensities * weights[:, None] * network.lengths[edge]
            dofs, motion = self.edge_dofs.motion(edge, s, self.normals[panel])
            vector[dofs] += np.tensordot(forces, motion, 2)

    # What it cannot do

    def mass(self) -> Sparse:
        raise self._lacks("modal analysis")

    def geometric_stiffness(self, state: State) -> Sparse:
        raise self._lacks("buckling analysis")

    def _refuse_supports_inside(self, discontinuities: Discontinuities) -> None:
        reactions = [force for force in discontinuities.forces if force.is_reaction]
        inside, _ = self.network.inside_panels(points_of(reactions))
        if discontinuities.surfaces or len(inside):
            raise self._lacks("supports inside a panel")

    def _lacks(self, what: str) -> InputError:
        return self.lacks(f'{what} with formulation = "collocation"', "Remove that key.")

    def _warn_of_probes_at_corners(self, context: Context) -> None:
        reach = _AT_CORNER * (self.network.lengths / self.point_counts).min()
        for probe in context.model.probes:
            if length(self.network.points - probe.at).min() < reach:
                context.notes.append(
                    f'Warning: the probe "{probe.name}" is at a corner of a panel, where formulation = "collocation" '
                    "gives good displacements but poor forces and moments. For those, remove that key."
                )
