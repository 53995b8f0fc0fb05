"""The vertices and edges that panels share. A panel's side is cut into several edges where something meets it."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from thinwall.arrays import Floats, Ints, dot, length, reject, unit
from thinwall.elements.large_quad.geometry.panels import FlatPanels
from thinwall.elements.protocol.locate import SNAP, pairs_within

_COPLANAR = 1e-5  # radians: panels that meet at a greater angle make a fold
_MOST_TOLERANCE = 1e-3  # of the narrowest panel's width
# Every edge points up this direction. It is skew, so that hardly any edge lies square to it.
_EDGE_ORIENTATION = (1.0, 0.0137, 0.000271)


@dataclass(eq=False)
class Edge:
    """A straight line from one vertex to another."""

    start: int
    end: int
    panels: list[int] = field(default_factory=list)  # those that have it
    is_fold: bool = False  # whether they lie in several planes


class BoundaryEdge(NamedTuple):
    """An edge, as a piece of one panel's boundary."""

    side: int  # of the panel
    edge: int
    sense: int  # 1 if the edge points anticlockwise round the panel, else -1


class Network:
    """The vertices and edges of some panels. `boundaries[panel]` lists a panel's edges anticlockwise.

    An edge's direction depends on the geometry alone, so that equal panels have equal edges. The panels' corners are
    the first vertices; `cut` adds more, and numbers the edges anew.
    """

    edges: list[Edge]
    boundaries: list[list[BoundaryEdge]]
    edge_vertices: Ints  # (edges, start and end)
    starts: Floats  # (edges, 3)
    middles: Floats  # (edges, 3)
    tangents: Floats  # (edges, 3), of unit length
    lengths: Floats  # (edges,)

    def __init__(self, panels: FlatPanels) -> None:
        self.panels = panels
        # Each vertex has a mesh node: its own, or for one that `cut` has added, a neighbour's.
        self.nodes, corner_vertices = np.unique(panels.corner_nodes, return_inverse=True)
        self.points = panels.mesh.points[self.nodes]  # (vertices, 3)
        self.mesh_vertex_count = len(self.nodes)
        self.tolerance = min(SNAP * panels.mesh.size, _MOST_TOLERANCE * panels.widths.min())  # a distance

        # By panel and side, the vertices along that side. A triangle's side of no length has none.
        self._side_vertices = [
            [[start, end] if start != end else [] for start, end in pairwise([*corners, corners[0]])]
            for corners in corner_vertices.reshape(-1, 4).tolist()
        ]
        self._connect()
        hanging_vertices, edges, distances = self.on_edges(self.points)
        if len(hanging_vertices):
            self._insert(hanging_vertices, edges, distances)
        self._check_no_panel_meets_an_inside()
        self._check_no_slit_is_pinned()

    def cut(self, edges: Ints, distances: Floats) -> None:
        """Put new vertices on some edges, at these distances from their starts."""
        if not len(edges):
            return
        vertices = len(self.points) + np.arange(len(edges))
        self.points = np.vstack([self.points, self.starts[edges] + distances[:, None] * self.tangents[edges]])
        self.nodes = np.concatenate([self.nodes, self.nodes[self.edge_vertices[edges, 0]]])
        self._insert(vertices, edges, distances)

    def edges_of(self, panel: int) -> list[int]:
        """A panel's edges, anticlockwise."""
        return [edge for _, edge, _ in self.boundaries[panel]]

    def vertices_of(self, panel: int) -> list[int]:
        """A panel's vertices, anticlockwise: for each of its edges, the one that comes first."""
        edges = self.edges
        return [edges[edge].start if sense > 0 else edges[edge].end for _, edge, sense in self.boundaries[panel]]

    def edges_by_vertex(self) -> list[list[int]]:
        """For each vertex, the edges that end at it."""
        edges_at: list[list[int]] = [[] for _ in self.points]
        for index, edge in enumerate(self.edges):
            edges_at[edge.start].append(index)
            edges_at[edge.end].append(index)
        return edges_at

    def points_along(self, edge: int, fractions: Floats) -> Floats:
        """The points (fractions, 3) at some fractions of an edge."""
        return self.starts[edge] + np.outer(fractions * self.lengths[edge], self.tangents[edge])

    # Searches. Each returns arrays with one entry for each pair that it finds.

    def near_edges(self, points: Floats, reach: Floats | float) -> tuple[Ints, Ints, Floats, Floats]:
        """The pairs (point, edge) that may lie within `reach`, and the point's distances along and off the edge."""
        point, edge = pairs_within(points, self.middles, self.lengths / 2 + reach)
        arms = points[point] - self.starts[edge]
        tangents = self.tangents[edge]
        return point, edge, dot(arms, tangents), length(reject(arms, tangents))

    def on_edges(self, points: Floats) -> tuple[Ints, Ints, Floats]:
        """The pairs (point, edge) in which the point lies between the edge's ends, and its distance from the start."""
        point, edge, along, off = self.near_edges(points, 0.0)
        is_on = (off <= self.tolerance) & (along > self.tolerance) & (along < self.lengths[edge] - self.tolerance)
        return point[is_on], edge[is_on], along[is_on]

    def overlaps(self, segments: Floats) -> tuple[Ints, Floats]:
        """The edges that some segments (segments, 2, 3) run along, and the intervals (pairs, 2) that they cover.

        An interval is two rising distances from the edge's start.
        """
        if not len(segments):
            return np.zeros(0, int), np.zeros((0, 2))
        reach = length(segments[:, 1] - segments[:, 0]).max() / 2
        segment, edge = pairs_within(segments.mean(axis=1), self.middles, self.lengths / 2 + reach)
        arms = segments[segment] - self.starts[edge, None]
        tangents = self.tangents[edge, None]
        intervals = np.clip(np.sort(dot(arms, tangents), axis=1), 0, self.lengths[edge, None])
        is_in_line = length(reject(arms, tangents)).max(axis=1) <= 2 * self.tolerance
        overlapping = is_in_line & (np.ptp(intervals, axis=1) > self.tolerance)
        return edge[overlapping], intervals[overlapping]

    def inside_panels(self, points: Floats) -> tuple[Ints, Ints]:
        """The pairs (point, panel) in which the point lies in the panel, and on none of its sides."""
        panels = self.panels
        point, panel = pairs_within(points, panels.origins, panels.sizes)
        corners = panels.plane_corners[panel]
        sides = np.roll(corners, -1, axis=1) - corners
        arms = panels.to_plane(panel, points[point])[:, None] - corners
        is_clear_of_side = (arms * sides.conj()).imag > self.tolerance * abs(sides)
        heights = dot(points[point] - panels.origins[panel], panels.normals[panel])
        is_inside = (is_clear_of_side | (sides == 0)).all(axis=1) & (abs(heights) <= self.tolerance)
        return point[is_inside], panel[is_inside]

    # Construction

    def _connect(self) -> None:
        """Make the edges and the panels' boundaries from the vertices along each side."""
        heights = (self.points @ _EDGE_ORIENTATION).tolist()
        edge_between: dict[tuple[int, int], int] = {}
        self.edges = []
        self.boundaries = [[] for _ in self._side_vertices]
        for panel, sides in enumerate(self._side_vertices):
            for side, vertices in enumerate(sides):
                for first, second in pairwise(vertices):
                    sense = 1 if (heights[first], first) < (heights[second], second) else -1
                    ends = (first, second) if sense > 0 else (second, first)
                    if ends not in edge_between:
                        edge_between[ends] = len(self.edges)
                        self.edges.append(Edge(*ends))
                    edge = edge_between[ends]
                    self.edges[edge].panels.append(panel)
                    self.boundaries[panel].append(BoundaryEdge(side, edge, sense))

        self.edge_vertices = np.array(list(edge_between))
        self.starts = self.points[self.edge_vertices[:, 0]]
        spans = self.points[self.edge_vertices[:, 1]] - self.starts
        self.lengths = length(spans)
        self.tangents = unit(spans)
        self.middles = self.starts + spans / 2
        self._mark_folds()

    def _mark_folds(self) -> None:
        """Compare the normal of each panel on an edge with that of the edge's first panel."""
        pairs = [(index, edge.panels[0], panel) for index, edge in enumerate(self.edges) for panel in edge.panels]
        edges, first_panels, other_panels = np.array(pairs).T
        normals = self.panels.normals
        sines = length(np.cross(normals[first_panels], normals[other_panels]))
        for edge in edges[sines > _COPLANAR]:
            self.edges[edge].is_fold = True

    def _insert(self, vertices: Ints, edges: Ints, distances: Floats) -> None:
        """Put some vertices into all the sides that share their edges."""
        between = defaultdict(list)  # by an edge's start and end: its new vertices, in that direction
        for index in np.argsort(distances):
            edge = self.edges[edges[index]]
            between[edge.start, edge.end].append(int(vertices[index]))
        for sides in self._side_vertices:
            for side, old_vertices in enumerate(sides):
                new_vertices = old_vertices[:1]
                for first, second in pairwise(old_vertices):
                    new_vertices += [*between[first, second], *between[second, first][::-1], second]
                sides[side] = new_vertices
        self._connect()

    def _check_no_panel_meets_an_inside(self) -> None:
        _, crossed_panels = self.inside_panels(np.vstack([self.points, self.middles]))
        faulty = np.zeros(len(self.panels.cells), bool)
        faulty[crossed_panels] = True
        self.panels.refuse_any(
            faulty,
            "has the corner or the side of another panel inside it. Panels join along their sides only: "
            "cut it where the other meets it.",
        )

    def _check_no_slit_is_pinned(self) -> None:
        """Sides that overlap without sharing nodes are a slit. A vertex that hangs on one would pin it at a point."""
        hanging = {vertex for sides in self._side_vertices for vertices in sides for vertex in vertices[1:-1]}
        if not hanging:
            return
        edges_at = self.edges_by_vertex()
        faulty = np.zeros(len(self.panels.cells), bool)
        for vertex in hanging:
            edges = edges_at[vertex]
            coincide = length(self.middles[edges, None] - self.middles[edges]) <= self.tolerance
            if coincide.sum() > len(edges):  # each coincides with itself
                faulty[[self.edges[edge].panels[0] for edge in edges]] = True
        self.panels.refuse_any(
            faulty,
            "meets smaller panels along a side, but does not share that side's end nodes with them. "
            "Merge the coincident nodes (Coherence; in Gmsh), or move the panels apart.",
        )
