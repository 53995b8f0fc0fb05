"""The part made of the paper's own elements. Its unknowns are point values, and its stiffness is not symmetric.

Each point of an edge has three displacements in global axes, and the turn about the edge. A vertex that is not on a
fold has the displacement along the normal.
"""

from collections.abc import Hashable, Iterator

import numpy as np

from thinwall.arrays import Floats, Ints, Sparse, length, runs
from thinwall.elements.large_quad.exact import ExactPanels, Placed
from thinwall.elements.large_quad.fields import Block
from thinwall.elements.large_quad.laws import BENDING, STRETCHING
from thinwall.elements.large_quad.matching import Matched, interpolation, middles, piecewise_rule
from thinwall.elements.large_quad.restraints import cut_edges
from thinwall.elements.large_quad.surroundings import points_of, survey
from thinwall.elements.protocol.capabilities import HasGeometricStiffness, HasMass, UnsymmetricStiffness
from thinwall.elements.protocol.family import Context
from thinwall.elements.protocol.loads import PartLoad, State
from thinwall.elements.protocol.points import CellPoints, Subcells
from thinwall.model.errors import InputError
from thinwall.model.frames import rigid_field

_POINTS = 5


class CollocatedPanels(ExactPanels, UnsymmetricStiffness, HasMass, HasGeometricStiffness):
    join_rank = 1

    def __init__(self, context: Context, cells: Ints) -> None:
        super().__init__(context, cells)
        network, around = self.network, survey(context, self.network)
        if around.surfaces or len(network.inside(points_of([spot for spot in around.spots if spot.holds]))[0]):
            raise self._lacks("supports inside a panel")
        cut_edges(network, around)
        wanted = np.array([getattr(section, "points", None) or _POINTS for section in self.sections])[self.section_of]
        self.counts = np.array([wanted[edge.rows].max() for edge in network.edges])
        self._firsts = 4 * (np.cumsum(self.counts) - self.counts)
        edge, index = runs(self.counts)
        self._points = (
            network.middles[edge]
            + (((index + 0.5) / self.counts[edge] - 0.5) * network.lengths[edge])[:, None] * network.tangents[edge]
        )
        at = network.edges_at()
        self._folds = [[edge for edge in edges if network.edges[edge].fold] for edges in at]
        self._normals = self.axes[[network.edges[edges[0]].rows[0] for edges in at], 2]
        self._flat = np.flatnonzero([not folds for folds in self._folds])
        self.dof_count = 4 * len(edge) + len(self._flat)
        self.carriers = (np.arange(self.dof_count) % 4 < 3) & (np.arange(self.dof_count) < 4 * len(edge))
        self.dof_positions = np.vstack([network.middles[edge].repeat(4, axis=0), network.points[self._flat]])
        self.dof_nodes = network.nodes[np.concatenate([network.ends[edge, 0].repeat(4), self._flat])]
        self._warn_of_corners(context)
        self._formed: dict[Hashable, Matched] = {}
        self.placed = [[self._place(row, problem) for problem in (STRETCHING, BENDING)] for row in range(len(cells))]
        self.description = f"{len(cells)} large quad{'s' * (len(cells) > 1)} by collocation at {wanted.max()} points"

    def _warn_of_corners(self, context: Context) -> None:
        reach = 0.5 * (self.network.lengths / self.counts).min()
        for probe in context.model.probes:
            if length(self.network.points - probe.at).min() < reach:
                context.notes.append(
                    f'Warning: the probe "{probe.name}" is at a corner of a panel, where formulation = "collocation" '
                    "gives good displacements but poor forces and moments. For those, remove that key."
                )

    def _lacks(self, what: str) -> InputError:
        return self.lacks(f'{what} with formulation = "collocation"', "Remove that key.")

    def mass(self) -> Sparse:
        raise self._lacks("modal analysis")

    def geometric_stiffness(self, state: State) -> Sparse:
        raise self._lacks("buckling analysis")

    def _columns(self, edge: int) -> Ints:
        """(points, 4)."""
        return self._firsts[edge] + np.arange(4 * self.counts[edge]).reshape(-1, 4)

    def _corner(self, vertex: int, normal: Floats) -> tuple[Ints, Floats]:
        """Unknowns and weights that give a vertex's displacement along a normal. On a fold it follows the fold."""
        if not (folds := self._folds[vertex]):
            own = self.dof_count - len(self._flat) + np.searchsorted(self._flat, [vertex])
            return own, np.sign([self._normals[vertex] @ normal])
        ends = (interpolation(middles(self.counts[e]), 1.0 * (self.network.ends[e, 1:] == vertex))[0][0] for e in folds)
        columns = np.concatenate([self._columns(edge)[:, :3].ravel() for edge in folds])
        return columns, np.outer(np.concatenate(list(ends)), normal).ravel() / len(folds)

    def _place(self, row: int, problem: int) -> Placed:
        network, normal, loop = self.network, self.axes[row, 2], self.network.loops[row]
        vertices = [network.ends[edge, int(sense < 0)] for _, edge, sense in loop]
        counts, corners = [int(self.counts[edge]) for _, edge, _ in loop], self.flattened(row, network.points[vertices])
        law, outline = self.laws[row][problem], self.outlines[row]
        key = (law, tuple(counts), (np.round(np.append(corners, outline) / self.mesh.size, 11) + 0.0).tobytes())
        if key not in self._formed:
            self._formed[key] = Matched(law, outline, corners, counts)
        first, second = [], []
        for _, edge, sense in loop:
            tangent = sense * network.tangents[edge]
            for columns in self._columns(edge)[::sense]:
                first.append((columns[:3], normal if problem else tangent))
                second.append((columns[3:], np.array([sense])) if problem else (columns[:3], np.cross(normal, tangent)))
        unknowns = first + second + [self._corner(vertex, normal) for vertex in vertices if problem]
        used = np.unique(np.concatenate([columns for columns, _ in unknowns]))
        matrix = np.zeros((len(unknowns), len(used)))
        for line, (columns, weights) in zip(matrix, unknowns):
            line[np.searchsorted(used, columns)] = np.where(abs(weights) < 1e-13, 0, weights)
        kept = matrix.any(axis=0)
        return Placed(self._formed[key], used[kept], matrix[:, kept])

    def rigid_motions(self, centre: Floats) -> Floats:
        field, tangents = rigid_field(self._points, centre), self.network.tangents.repeat(self.counts, axis=0)
        on_edges = np.concatenate([field[:, :3], tangents[:, None] @ field[:, 3:]], axis=1).reshape(-1, 6)
        at_vertices = self._normals[self._flat, None] @ rigid_field(self.network.points[self._flat], centre)[:, :3]
        return np.vstack([on_edges, at_vertices[:, 0]])

    def edge_share(self, cell_points: CellPoints) -> Ints:
        return 1 * (self.sides_at(cell_points)[0] >= 0)

    def edge_motion(self, cell_points: CellPoints) -> Iterator[Block]:
        for row, edge, indices, along, _ in self.network.find(cell_points):
            columns, values = self._motion(edge, along, self.axes[row, 2])
            yield Block(indices, columns, values.view)

    def _motion(self, edge: int, along: Floats, normal: Floats) -> tuple[Ints, Floats]:
        """Unknowns, and (points, ux..rz, unknowns). The deflection passes through the vertices' too."""
        count, tangent = self.counts[edge], self.network.tangents[edge]
        plain, (deflection, slope) = interpolation(middles(count), along)[0], interpolation(middles(count, True), along)
        turn = np.cross(tangent, normal) / self.network.lengths[edge]
        bent = np.concatenate([normal[:, None] * deflection[:, None], turn[:, None] * slope[:, None]], axis=1)
        values = np.zeros((len(along), 6, count, 4))
        values[:, :3, :, :3] = plain[:, None, :, None] * (np.eye(3) - np.outer(normal, normal))[:, None]
        values[..., :3] += bent[..., 1:-1, None] * normal
        values[:, 3:, :, 3] = plain[:, None] * tangent[:, None]
        ends = [self._corner(vertex, normal) for vertex in self.network.ends[edge]]
        columns, index = np.unique(
            np.concatenate([self._columns(edge).ravel(), ends[0][0], ends[1][0]]), return_inverse=True
        )
        parts = [values.reshape(len(along), 6, -1), bent[..., :1] * ends[0][1], bent[..., -1:] * ends[1][1]]
        return columns, np.concatenate(parts, axis=2) @ np.eye(len(columns))[index]

    def subcells(self, rows: Ints) -> Subcells:
        return self.network.subcells(rows, 2 * int(self.counts.max()))

    def side_support_points(self, rows: Ints, sides: Ints) -> tuple[Ints, Floats]:
        return self.network.along_sides(rows, sides, lambda edge: middles(self.counts[edge], ends=True))

    def add_side_load(self, action: PartLoad, row: int, side: int, ends: Floats, vector: Floats) -> None:
        assert action.intensity
        network = self.network
        for edge, first, last in network.covered(row, side, ends):
            along, weights = piecewise_rule(self.counts[edge], first, last)
            points = network.starts[edge] + np.outer(along * network.lengths[edge], network.tangents[edge])
            forces = action.intensity(np.full(len(along), row), points) * weights[:, None] * network.lengths[edge]
            columns, values = self._motion(edge, along, self.axes[row, 2])
            vector[columns] += np.tensordot(forces, values, 2)
