"""The unknowns on the edges, and the motion that they describe.

A vertex has three displacements in global axes. An edge has, in its own axes, inner functions for the displacements
along it, across it and normal to it, and a whole set of functions for the turn about it.
"""

import numpy as np

from thinwall.arrays import Floats, Ints, Mask
from thinwall.elements.large_quad.network import OnEdge
from thinwall.elements.large_quad.plan import Plan
from thinwall.model.frames import rigid_field

_UNIT = np.eye(3)


class EdgeUnknowns:
    def __init__(self, plan: Plan) -> None:
        self.plan, self.network = plan, plan.network
        counts = np.array([[trace.count for trace in traces] for traces in plan.traces]) - [2, 2, 2, 0]
        vertices = 3 * len(self.network.points)
        self.size = vertices + int(counts.sum())
        self.counts = counts  # (edges, 4 motions)
        self.firsts = vertices + np.cumsum(counts).reshape(-1, 4) - counts
        self._counts, self._firsts = counts.tolist(), self.firsts.tolist()
        self._level = not np.ptp(self.network.points, axis=0).all()  # exactly in one plane of the coordinates

    def own(self, edge: int, motion: int) -> range:
        return range(self._firsts[edge][motion], self._firsts[edge][motion] + self._counts[edge][motion])

    def spread(self, of_vertices: Floats, of_edges: Floats) -> Floats:
        """One value for each unknown, from one for each vertex and one for each edge."""
        return np.concatenate([np.repeat(of_vertices, 3, axis=0), np.repeat(of_edges, self.counts.sum(axis=1), axis=0)])

    def rigid(self, centre: Floats) -> Floats:
        motions = np.zeros((self.size, 6))
        motions[: 3 * len(self.network.points)] = rigid_field(self.network.points, centre)[:, :3].reshape(-1, 6)
        motions[self.firsts[:, 3], 3:] = motions[self.firsts[:, 3] + 1, 3:] = self.network.tangents
        return motions

    def motion(self, edge: int, along: Floats, rest: Floats, normal: Floats, whole: Mask) -> tuple[Ints, Floats]:
        """Unknowns, and (points, ux..rz, unknowns) on an edge. Its rotation is θ t + t × du/ds.

        The turn about a panel's `normal` is left out, except at the points `whole`.
        """
        network, traces, axes = self.network, self.plan.traces[edge], self.plan.axes[edge]
        count = 6 + self.counts[edge].sum()
        values, slopes = np.zeros((len(along), 6, count)), np.zeros((len(along), 3, count))
        values[:, :3, :3], values[:, :3, 3:6] = rest[:, None, None] * _UNIT, along[:, None, None] * _UNIT
        slopes[:, :, :3], slopes[:, :, 3:6] = -_UNIT, _UNIT
        column = 6
        for motion, (trace, axis) in enumerate(zip(traces[:3], axes)):
            block = slice(column, column := column + trace.count - 2)
            if trace.count > 2:
                values[:, :3, block] = axis[:, None] * trace.values(along, rest)[:, None, 2:]
                bent = whole | (motion == 2)
                if motion and bent.any():
                    slopes[bent, :, block] = axis[:, None] * trace.slopes(along[bent], rest[bent])[:, None, 2:]
        turn = (axes[2, :, None] * axes[1] - axes[1, :, None] * axes[2]) / network.lengths[edge]
        values[:, 3:] = np.where(whole[:, None, None], turn, np.outer(turn @ normal, normal)) @ slopes
        values[:, 3:, column:] = axes[0][:, None] * traces[3].values(along, rest)[:, None]
        ends = 3 * network.ends[edge, :, None] + np.arange(3)
        return np.concatenate([ends.ravel(), self.firsts[edge, 0] + np.arange(count - 6)]), values

    def whole(self, found: OnEdge) -> Mask:
        """Where an edge gives the turn about the normal too: on a fold, and where a point is held or loaded."""
        start, end = self.plan.traces[found.edge][1].blur
        return (
            ((found.along == 0) & (start > 0)) | ((found.rest == 0) & (end > 0)) | self.network.edges[found.edge].fold
        )

    def gather(self, row: int, tangents: Floats, problem: int, inner: range) -> tuple[Ints, Floats]:
        """Some of the part's unknowns, and the matrix that makes of them a sheet's: its sides', then `inner`.

        `tangents` are those of the panel's edges, in its plane coordinates.
        """
        network, axes = self.network, self.network.panels.axes[row]
        edges = [edge for _, edge, _ in network.loops[row]]
        turned, directions = tangents[:, None].conj() * (axes[0] + 1j * axes[1]), np.empty((len(edges), 3, 3))
        directions[:, 0], directions[:, 1], directions[:, 2] = turned.real, turned.imag, axes[2]
        cosines = (directions @ self.plan.axes[edges].swapaxes(1, 2)).tolist()
        rows: list[int] = []
        columns: list[int] = []
        values: list[float] = []

        def link(first: int, unknowns: range, value: float) -> None:
            rows.extend(range(first, first + len(unknowns)))
            columns.extend(unknowns)
            values.extend([value] * len(unknowns))

        size = 0
        for edge, direction, cosine in zip(edges, directions.tolist(), cosines):
            for motion in (2 * problem, 2 * problem + 1):
                if motion == 3:
                    link(size, self.own(edge, 3), 1.0)
                    size += self._counts[edge][3]
                    continue
                for end, vertex in enumerate((network.edges[edge].start, network.edges[edge].end)):
                    rows += [size + end] * 3
                    columns += range(3 * vertex, 3 * vertex + 3)
                    values += direction[motion]
                if motion and network.edges[edge].fold:
                    link(size + 2, self.own(edge, 1), cosine[motion][1])
                    link(size + 2, self.own(edge, 2), cosine[motion][2])
                else:
                    link(size + 2, self.own(edge, motion), round(cosine[motion][motion]))
                size += self._counts[edge][motion] + 2
        link(size, inner, 1.0)
        used = np.array(sorted(set(columns)))
        matrix = np.zeros((size + len(inner), len(used)))
        matrix[rows, used.searchsorted(columns)] = values
        matrix[abs(matrix) < 1e-13] = 0
        self._unwarp(row, edges, turned.real, used, matrix)
        kept = matrix.any(axis=0)
        return used[kept], matrix[:, kept]

    def _unwarp(self, row: int, edges: list[int], tangents: Floats, used: Ints, matrix: Floats) -> None:
        """Where the vertices lie a little off the panel's plane, keep their rigid motions free of strain."""
        network, panels = self.network, self.network.panels
        if self._level:
            return
        vertices = used[used < 3 * len(network.points)][::3] // 3
        arms, normal = network.points[vertices] - panels.origins[row], panels.axes[row, 2]
        lifts = arms @ normal
        if abs(lifts).max() < 1e-12 * panels.sizes[row]:
            return
        true, flat = (
            rigid_field(at, np.zeros(3))[:, :3].reshape(-1, 6) for at in (arms, arms - np.outer(lifts, normal))
        )
        change = np.zeros((len(used), 6))
        change[: len(true)] = flat - true
        for edge, tangent in zip(edges, tangents):
            change[np.isin(used, self.own(edge, 3)[:2]), 3:] = tangent - network.tangents[edge]
        matrix[:, : len(true)] += matrix @ change @ np.linalg.pinv(true)
