"""The vertices and edges that panels share. A panel's side is cut into several edges where something meets it."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from thinwall.arrays import Floats, Ints, dot, grouped, length, reject, unit
from thinwall.elements.large_quad.flat import FlatPanels
from thinwall.elements.protocol.locate import SNAP, pairs_within
from thinwall.elements.protocol.points import CellPoints, Subcells

_COPLANAR = 1e-5  # radians


@dataclass(eq=False)
class Edge:
    start: int
    end: int
    rows: list[int] = field(default_factory=list)  # the panels that have it
    fold: bool = False  # whether they lie in several planes


class OnEdge(NamedTuple):
    """Some places on one edge of one panel: their indices, and the fractions of the edge before and after them."""

    row: int
    edge: int
    indices: Ints
    along: Floats
    rest: Floats


class Network:
    """`loops[row]` lists a panel's edges anticlockwise, as (side, edge, sense).

    An edge's direction depends on the geometry alone, so that equal panels have equal edges.
    """

    def __init__(self, panels: FlatPanels) -> None:
        self.panels = panels
        self.nodes, vertices = np.unique(panels.corner_nodes, return_inverse=True)
        self.points, self.mesh_vertices = panels.mesh.points[self.nodes], len(self.nodes)
        self.slack = min(SNAP * panels.mesh.size, 1e-3 * panels.widths.min())
        self._chains = [
            [[a, b] if a != b else [] for a, b in zip(corners, corners[1:] + corners[:1])]
            for corners in vertices.reshape(-1, 4).tolist()
        ]
        self._connect()
        vertex, edge, along = self.on_edges(self.points)
        if len(vertex):
            self._insert(edge, along, vertex)
        self._check()

    def _connect(self) -> None:
        heights = (self.points @ [1.0, 0.0137, 0.000271]).tolist()
        found: dict[tuple[int, int], int] = {}
        self.edges: list[Edge] = []
        self.loops: list[list[tuple[int, int, int]]] = [[] for _ in self._chains]
        for row, chains in enumerate(self._chains):
            for side, chain in enumerate(chains):
                for a, b in zip(chain, chain[1:]):
                    sense = 1 if (heights[a], a) < (heights[b], b) else -1
                    index = found.setdefault((a, b) if sense > 0 else (b, a), len(found))
                    if index == len(self.edges):
                        self.edges.append(Edge(*(a, b)[::sense]))  # type: ignore[arg-type]
                    self.edges[index].rows.append(row)
                    self.loops[row].append((side, index, sense))
        self.ends = np.array(list(found))
        self.starts, spans = self.points[self.ends[:, 0]], np.diff(self.points[self.ends], axis=1)[:, 0]
        self.lengths, self.tangents = length(spans), unit(spans)
        self.middles = self.starts + spans / 2
        index, first, other = np.array([(k, e.rows[0], row) for k, e in enumerate(self.edges) for row in e.rows]).T
        normals = self.panels.axes[:, 2]
        for k in index[length(np.cross(normals[first], normals[other])) > _COPLANAR]:
            self.edges[k].fold = True

    def _insert(self, edges: Ints, along: Floats, vertices: Ints) -> None:
        between = defaultdict(list)
        for index in np.argsort(along):
            between[tuple(self.ends[edges[index]].tolist())].append(int(vertices[index]))
        for chains in self._chains:
            for chain in filter(None, chains):
                pairs = list(zip(chain, chain[1:]))
                chain[1:] = [v for a, b in pairs for v in (*between[a, b], *between[b, a][::-1], b)]
        self._connect()

    def cut(self, edges: Ints, along: Floats) -> None:
        """Put new vertices on some edges, at distances `along` them."""
        if len(edges):
            vertices = len(self.points) + np.arange(len(edges))
            self.points = np.vstack([self.points, self.starts[edges] + along[:, None] * self.tangents[edges]])
            self.nodes = np.concatenate([self.nodes, self.nodes[self.ends[edges, 0]]])
            self._insert(edges, along, vertices)

    def near_edges(self, points: Floats, reach: Floats | float) -> tuple[Ints, Ints, Floats, Floats]:
        """Pairs (point, edge) that may lie within `reach`, with the point's distance along and off the edge's line."""
        point, edge = pairs_within(points, self.middles, self.lengths / 2 + reach)
        arms = points[point] - self.starts[edge]
        return point, edge, dot(arms, self.tangents[edge]), length(reject(arms, self.tangents[edge]))

    def on_edges(self, points: Floats) -> tuple[Ints, Ints, Floats]:
        """Pairs (point, edge) where the point lies between the edge's ends, with its distance along."""
        point, edge, along, off = self.near_edges(points, 0.0)
        on = (off <= self.slack) & (along > self.slack) & (along < self.lengths[edge] - self.slack)
        return point[on], edge[on], along[on]

    def overlaps(self, segments: Floats) -> tuple[Ints, Floats]:
        """The edges that some segments (segments, 2, 3) run along, and the stretches (pairs, 2) that they cover."""
        if not len(segments):
            return np.zeros(0, int), np.zeros((0, 2))
        reach = length(segments[:, 1] - segments[:, 0]).max() / 2
        segment, edge = pairs_within(segments.mean(axis=1), self.middles, self.lengths / 2 + reach)
        arms, tangents = segments[segment] - self.starts[edge, None], self.tangents[edge, None]
        stretch = np.clip(np.sort(dot(arms, tangents), axis=1), 0, self.lengths[edge, None])
        on = (length(reject(arms, tangents)).max(axis=1) <= 2 * self.slack) & (np.ptp(stretch, axis=1) > self.slack)
        return edge[on], stretch[on]

    def stretches(self, row: int, side: int) -> Iterator[tuple[int, int, float, float]]:
        """A side's edges and their senses, with the fractions of the side at which each begins and ends."""
        edges = [(edge, sense) for own, edge, sense in self.loops[row] if own == side]
        ends = [0.0, *accumulate(float(self.lengths[edge]) for edge, _ in edges)]
        for k, (edge, sense) in enumerate(edges):
            yield edge, sense, ends[k] / ends[-1], ends[k + 1] / ends[-1]

    def find(self, cell_points: CellPoints) -> Iterator[OnEdge]:
        """Those places that are on sides, by edge."""
        sides, along = self.panels.sides_at(cell_points)
        on = np.flatnonzero(sides >= 0)
        for key, chosen in grouped(4 * cell_points.local_cells[on] + sides[on]):
            row, side = divmod(key, 4)
            stretches, indices = list(self.stretches(row, side)), on[chosen]
            at = along[indices]
            for *_, cut in stretches[:-1]:
                at[abs(at - cut) * self.panels.spans[row, side] < self.slack] = cut
            for edge, sense, low, high in stretches:
                if (within := (at <= high) & ((at > low) | (low == 0))).any():
                    shares = [(at[within] - low) / (high - low), (high - at[within]) / (high - low)]
                    yield OnEdge(row, edge, indices[within], *shares[::sense])

    def covered(self, row: int, side: int, ends: Floats) -> Iterator[tuple[int, float, float]]:
        """The edges between two fractions of a side, each with the two fractions of its own."""
        for edge, sense, low, high in self.stretches(row, side):
            first, last = np.sort(np.clip((ends - low if sense > 0 else high - ends) / (high - low), 0, 1))
            if last - first > 1e-7:
                yield edge, 0.0 if first < 1e-7 else first, 1.0 if last > 1 - 1e-7 else last

    def along_sides(self, rows: Ints, sides: Ints, on_edge: Callable[[int], Floats]) -> tuple[Ints, Floats]:
        """Points on some sides, as (index into rows, fraction along), from symmetric ones on each of their edges."""
        index, along = [], []
        for k, (row, side) in enumerate(zip(rows, sides)):
            for edge, _, low, high in self.stretches(row, side):
                along += list(low + (high - low) * on_edge(edge))
                index += [k] * len(on_edge(edge))
        return np.array(index, int), np.array(along)

    def subcells(self, rows: Ints, gauss_points: int) -> Subcells:
        """Panels are cut right across wherever their sides are."""
        if all(len(self.loops[row]) == 4 - self.panels.triangular[row] for row in rows):
            return Subcells.whole(rows, gauss_points)
        boxes = []
        for row in rows:
            cuts = [[high if side < 2 else 1 - high for *_, high in self.stretches(row, side)] for side in range(4)]
            xi, eta = (np.unique(np.round([0, 1, *cuts[k], *cuts[k + 2]], 12)) for k in range(2))
            boxes += [(row, xi[i], eta[j], xi[i + 1], eta[j + 1]) for i, j in np.ndindex(len(xi) - 1, len(eta) - 1)]
        table = np.array(boxes)
        return Subcells(
            table[:, 0].astype(int), table[:, 1:3], table[:, 3:], np.ones(len(table), int), (gauss_points,) * 2
        )

    def edges_at(self) -> list[list[int]]:
        """For each vertex."""
        found: list[list[int]] = [[] for _ in self.points]
        for index, edge in enumerate(self.edges):
            found[edge.start].append(index)
            found[edge.end].append(index)
        return found

    def _check(self) -> None:
        panels = self.panels
        faulty = np.zeros(len(panels.cells), bool)
        faulty[self.inside(np.vstack([self.points, self.middles]))[1]] = True
        panels.refuse(
            faulty,
            "has the corner or the side of another panel inside it. Panels join along their sides only: "
            "cut it where the other meets it.",
        )
        # Sides that overlap without sharing nodes are a slit. A vertex hanging on one would pin the slit at a point.
        hanging = {v for chains in self._chains for chain in chains for v in chain[1:-1]}
        for edges in (edges for vertex, edges in enumerate(self.edges_at() if hanging else []) if vertex in hanging):
            if (length(self.middles[edges, None] - self.middles[edges]) <= self.slack).sum() > len(edges):
                faulty[[self.edges[edge].rows[0] for edge in edges]] = True
        panels.refuse(
            faulty,
            "meets smaller panels along a side, but does not share that side's end nodes with them. "
            "Merge the coincident nodes (Coherence; in Gmsh), or move the panels apart.",
        )

    def inside(self, points: Floats) -> tuple[Ints, Ints]:
        """Pairs (point, row) where the point lies in the panel and on none of its sides."""
        panels = self.panels
        point, row = pairs_within(points, panels.origins, panels.sizes)
        outlines = panels.outlines[row]
        sides = np.roll(outlines, -1, axis=1) - outlines
        clear = ((panels.flattened(row, points[point])[:, None] - outlines) * sides.conj()).imag
        within = ((clear > self.slack * abs(sides)) | (sides == 0)).all(axis=1)
        within &= abs(dot(points[point] - panels.origins[row], panels.axes[row, 2])) <= self.slack
        return point[within], row[within]
