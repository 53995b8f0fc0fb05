"""The part made of hybrid Trefftz panels."""

from collections.abc import Iterator

import numpy as np

from thinwall.arrays import Floats, Ints, Mask, Sparse, gauss
from thinwall.elements.large_quad.edges import EdgeUnknowns
from thinwall.elements.large_quad.exact import ExactPanels
from thinwall.elements.large_quad.fields import Block
from thinwall.elements.large_quad.forming import Former
from thinwall.elements.large_quad.interior import Interior
from thinwall.elements.large_quad.laws import BENDING, GRADIENT, STRETCHING, U
from thinwall.elements.large_quad.moving import influence
from thinwall.elements.large_quad.plan import Plan
from thinwall.elements.large_quad.quadrature import edge_rule
from thinwall.elements.large_quad.surroundings import points_of, supported_surfaces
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

_MOST_BREAKS = 12


class HybridPanels(ExactPanels, HasMass, HasGeometricStiffness, ResolvesWaves, HeldAllAlong, HasPointLoadSolutions):
    join_rank = 2

    def __init__(self, context: Context, cells: Ints) -> None:
        super().__init__(context, cells)
        self.plan = Plan(context, self.network)
        self.problems, self.edges = self.plan.problems, EdgeUnknowns(self.plan)
        self._supported, self._held = supported_surfaces(self, self.plan.around)
        self._has_modes = not context.needs.only_statics
        former = Former(self.edges, self._supported | self._has_modes)
        self.placed = [former.place(row) for row in range(len(cells))]
        self.dof_count, network = former.size, self.network
        self.carriers = np.arange(self.dof_count) < 3 * len(network.points)
        inner = [sum(placed.interior.inner for placed in pair) for pair in self.placed]
        self.dof_positions = np.vstack(
            [self.edges.spread(network.points, network.middles), self.origins.repeat(inner, 0)]
        )
        edge_nodes = self.edges.spread(network.nodes, network.nodes[network.ends[:, 0]])
        self.dof_nodes = np.concatenate([edge_nodes, self.corner_nodes[:, 0].repeat(inner)])
        orders = " to ".join(map(str, sorted({min(self.plan.degrees), max(self.plan.degrees)})))
        self.description = f"{len(cells)} large quad{'s' * (len(cells) > 1)} of order {orders}"

    def mass(self) -> Sparse:
        self._need_bubbles()
        masses = [section.mass() for section in self.sections]
        return self.assemble(lambda row, interior: masses[self.section_of[row]] * interior.inertia)

    def geometric_stiffness(self, state: State) -> Sparse:
        """∫ N : (∇u ∇u + ∇v ∇v + ∇w ∇w) dA."""
        self._need_bubbles()
        rules = [pair[BENDING].interior.rule(cuts) for pair, cuts in zip(self.placed, self._breaks())]
        forces = []
        for row, (local, _) in enumerate(rules):
            cell_points = CellPoints.at(np.array(row), local[:, 0], local[:, 1])
            values = self.membrane_forces(cell_points).apply(state.dof_values[:, None])[:, :3, 0]
            values += sum(
                factor * particular.resultants(cell_points)[:, :3] for factor, particular in state.particulars
            )
            forces.append(values[:, [[0, 2], [2, 1]]])

        def matrix(row: int, interior: Interior) -> Floats:
            if interior.law.bending:
                return interior.integral(rules[row], U, forces[row])
            return interior.integral(rules[row], GRADIENT, np.kron(np.eye(2), forces[row]))

        return self.assemble(matrix)

    def _breaks(self) -> list[Floats]:
        """For each row, the local coordinates (2, breaks) of points where the membrane forces are not smooth."""
        spots = [spot for spot in self.plan.around.spots if not spot.radius]
        projections = self.locate(points_of(spots), np.arange(len(self.cells)))
        projections = projections[projections.distance <= self.reach[projections.cell_points.local_cells]]
        breaks: list[list[Floats]] = [[] for _ in self.cells]
        for spot, row, local in zip(
            projections.point, projections.cell_points.local_cells, projections.cell_points.natural
        ):
            if spots[spot].levels(self.axes[row, 2])[STRETCHING] is not None:
                breaks[row].append(local[:2].round(6))
        return [np.reshape(found[:_MOST_BREAKS], (-1, 2)).T for found in breaks]

    def _need_bubbles(self) -> None:
        if not self._has_modes:
            raise self.lacks("mass or geometric stiffness in a static model", "Choose a modal or buckling analysis.")

    def half_waves(self) -> Floats:
        return self.plan.half_waves()

    def rigid_motions(self, centre: Floats) -> Floats:
        return np.pad(self.edges.rigid(centre), ((0, self.dof_count - self.edges.size), (0, 0)))

    def edge_share(self, cell_points: CellPoints) -> Ints:
        share = np.zeros(len(cell_points), int)
        for found in self.network.find(cell_points):
            share[found.indices] = 1 + self.edges.whole(found)
        return share

    def edge_motion(self, cell_points: CellPoints) -> Iterator[Block]:
        for found in self.network.find(cell_points):
            normal = self.axes[found.row, 2]
            columns, values = self.edges.motion(found.edge, found.along, found.rest, normal, self.edges.whole(found))
            yield Block(found.indices, columns, values.view)

    def subcells(self, rows: Ints) -> Subcells:
        return self.network.subcells(rows, int(self.plan.side_degrees.max()) + 2)

    def side_support_points(self, rows: Ints, sides: Ints) -> tuple[Ints, Floats]:
        return self.network.along_sides(rows, sides, lambda edge: gauss(self.plan.degrees[edge] + 1)[0])

    def surface_support_points(self, rows: Ints) -> CellPoints:
        repeated, sides = rows.repeat(4), np.tile(np.arange(4), len(rows))
        index, along = self.side_support_points(repeated, sides)
        return CellPoints.joined(
            [CellPoints.on_sides(repeated[index], sides[index], along), super().surface_support_points(rows)]
        )

    def lumps(self, action: PartLoad) -> Mask:
        """Where the surface itself is supported, the clamped panel's answer is far off: bubbles take the load."""
        return self._supported if action.dim == 2 else self._held

    def influence(self, loads: PartLoad, shapes: Floats, read: CellPoints, weights: Floats) -> Floats:
        return influence(self, loads, shapes, read, weights)

    def add_side_load(self, action: PartLoad, row: int, side: int, ends: Floats, vector: Floats) -> None:
        assert action.intensity
        network = self.network
        for edge, first, last in network.covered(row, side, ends):
            share = last - first
            cell_points = [(place - first) / share for trace in self.plan.traces[edge] for place in trace.singularities]
            rule = edge_rule(self.plan.degrees[edge], cell_points)
            along, rest = first + share * rule.along, 1 - last + share * rule.rest
            points = network.starts[edge] + np.outer(along * network.lengths[edge], network.tangents[edge])
            forces = action.intensity(np.full(len(along), row), points) * rule.weights[:, None]
            columns, values = self.edges.motion(edge, along, rest, self.axes[row, 2], np.ones(len(along), bool))
            vector[columns] += share * network.lengths[edge] * np.tensordot(forces, values, 2)
