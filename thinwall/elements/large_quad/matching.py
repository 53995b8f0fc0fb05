"""The paper's element for one problem of one panel: even line actions along the edges, matched at points.

Each edge is cut into equal pieces. With the actions P on the pieces, the displacements at their middles are B P and
the edge forces A P, so K = A B⁻¹ (the paper's equations 11 to 14, and 26). In bending, a short line load at each
corner matches w there, and its equation is the balance of the corner forces (10, 18).

With the paper's forces, read at the points, the error at the corners does not fall as points are added. So:

- the actions lie outside the edges, where their ends do not make the twisting moment unbounded at the corners;
- A is the work of the edge forces on the motion interpolated through the points, and so is in balance;
- as in the unsymmetric form of Nitsche's method, a share of the work on the gap between the points keeps K stable;
- the rigid motion is split off before B⁻¹, and so is exact.
"""

from collections.abc import Sequence

import numpy as np

from thinwall.arrays import Floats, gauss
from thinwall.elements.large_quad.bubbles import area_rule
from thinwall.elements.large_quad.flat import bilinear
from thinwall.elements.large_quad.laws import GRADIENT, Law, U, W, mapped
from thinwall.elements.large_quad.sources import RIGID, Source, edge_forces, linear_terms, polynomial_table
from thinwall.elements.large_quad.strip_green import strip_fields

_CORNER = 0.1  # the length of a corner's line loads, in pieces
_OFFSETS = (0.5, 1.5)  # from an edge to its actions, in pieces: in stretching, and in bending
_GAP_SHARES = (0.25, 0.5, 1.0)  # the last makes the work on any motion equal to its strain energy


def middles(count: int, ends: bool = False) -> Floats:
    """Of `count` equal pieces of 0 ≤ s ≤ 1; with `ends`, between 0 and 1."""
    cell_points = (np.arange(count) + 0.5) / count
    return np.concatenate([[0], cell_points, [1]]) if ends else cell_points


def interpolation(nodes: Floats, along: Floats) -> Floats:
    """Values and slopes (2, points, nodes), by cubics through the nearest nodes."""
    powers = np.arange(min(len(nodes), 4))
    near = np.clip(np.searchsorted(nodes, along) - 2, 0, len(nodes) - len(powers))[:, None] + powers
    terms = np.linalg.inv(((nodes[near] - along[:, None]) * len(nodes))[..., None] ** powers)[:, :2].swapaxes(0, 1)
    result = np.zeros((2, len(along), len(nodes)))
    result[:, np.arange(len(along))[:, None], near] = np.where(abs(terms) < 1e-12, 0, terms)
    result[1] *= len(nodes)
    return result


def piecewise_rule(count: int, first: float = 0.0, last: float = 1.0) -> tuple[Floats, Floats]:
    """Gauss points and weights on each half piece, within some stretch of an edge."""
    cuts, (nodes, weights) = np.linspace(0, 1, 2 * count + 1).clip(first, last)[:, None], gauss(3)
    return (cuts[:-1] + np.diff(cuts, axis=0) * nodes).ravel(), (np.diff(cuts, axis=0) * weights).ravel()


def _pieces(edges: Floats, counts: Sequence[int]) -> Floats:
    """(2 ends, pieces) of some edges (2 ends, edges)."""
    cuts = [np.linspace(start, end, count + 1) for start, end, count in zip(*edges, counts)]
    return np.concatenate([[along[:-1], along[1:]] for along in cuts], axis=1)


def _moved_out(edges: Floats, margins: Floats) -> Floats:
    """A polygon's edges (2 ends, edges), each moved out by its margin, and drawn out to round the corners."""
    tangents = (edges[1] - edges[0]) / abs(edges[1] - edges[0])
    overshoot = np.tan(np.angle(tangents / np.roll(tangents, 1)) / 2).clip(0, 2.5)
    return edges + margins * tangents * (np.array([-overshoot, np.roll(overshoot, -1)]) - 1j)


def _is_stable(stiffness: Floats) -> bool:
    """Whether every motion but the rigid ones takes some work."""
    scales = abs(stiffness.diagonal()) ** -0.5
    return bool(np.linalg.eigvalsh(scales[:, None] * (stiffness + stiffness.T) * scales)[0] > -1e-9)


class Matched:
    """Unknowns: at each point anticlockwise, U along the edge (in bending, w); then U inwards; then, in bending, w at
    each vertex. Functions: the line actions in the same order, then the polynomial fields."""

    def __init__(self, law: Law, outline: Floats, vertices: Floats, counts: Sequence[int]) -> None:
        self.law, self.outline, self.counts, self.sheet = law, outline, counts, self
        self._vertices = vertices
        self._spans = spans = np.roll(vertices, -1) - vertices
        self._tangents = np.repeat(spans / abs(spans), counts)
        edges = np.array([vertices, vertices + spans])
        self._outer = _moved_out(edges, _OFFSETS[law.bending] * abs(spans / counts))
        extents = self._outer.reshape(-1, 1) - self._outer.ravel()
        self._half_width = max(abs(mapped(extents, root)).max() for root in (1j, *law.roots))
        # Fields are read at the points, at the vertices, and at Gauss points round the outline.
        self._matched = sum(counts) + len(counts)
        self._rules = [piecewise_rule(count) for count in counts]
        between = [start + span * along for start, span, (along, _) in zip(vertices, spans, self._rules)]
        self._stations = np.concatenate([_pieces(edges, counts).mean(axis=0), vertices, *between])
        table = self._table(self._stations)
        motions = self._motions(table)
        self.size = size = len(motions)
        self._rigid, loads = motions[:, size : size + RIGID], motions[:, size + RIGID :]
        lengths = np.repeat(abs(spans / counts), counts)
        tests = self._rigid.T * np.concatenate([lengths, lengths * (not law.bending), 0 * spans.real])[:size]
        self._fit = np.linalg.solve(tests @ self._rigid, tests)
        strained = np.linalg.solve(motions[:, :size], np.eye(size) - self._rigid @ self._fit)
        self.shapes = np.vstack([strained, self._fit, np.zeros((loads.shape[1], size))])
        self.load_shapes = np.eye(len(self.shapes))[:, size + RIGID :] - self.shapes @ loads

        self._frame, tractions = self._interpolated(), self._edge_forces(table @ self.shapes)
        for share in _GAP_SHARES:
            self._tractions = share * tractions
            self._answers = self._forces(table)
            self.stiffness = self._balanced(self._answers @ self.shapes - self._tractions.T @ self._frame, 0.0)
            if _is_stable(self.stiffness):
                break
        self.load_vectors = self._balanced(-self._answers @ self.load_shapes, self._load_totals())

    def points(self, local: Floats) -> Floats:
        return bilinear(self.outline, local)

    def table(self, points: Floats) -> Floats:
        """(FIELDS, points, functions). Forces are poor close to a corner, so there they are carried on from inside."""
        table, step = self._table(points), min(abs(self._spans / self.counts).mean(), abs(self._vertices).min() / 2)
        near = abs(points[:, None] - self._vertices).min(axis=1) < step
        if near.any():
            inside = points[near, None] * (1 - step * np.array([1, 2, 3]) / abs(points[near, None]))
            values = self._table(inside.ravel()).reshape(len(table), -1, 3, table.shape[2])
            table[GRADIENT.start :, near] = np.array([3, -3, 1]) @ values[GRADIENT.start :]
        return table

    def _table(self, points: Floats) -> Floats:

        def fields(level: int, ends: Floats, *actions: Floats) -> Floats:
            strengths = self.law.modulus * np.column_stack(actions)
            return strip_fields(self.law, self._half_width, level, points, ends, strengths)

        pieces, tangents = _pieces(self._outer, self.counts), self._tangents
        inwards = fields(0, pieces, -tangents.imag, tangents.real)
        if self.law.bending:
            steps = _CORNER * self._spans / self.counts
            stubs = self._outer[0] + [[0], [1]] * steps, np.roll(self._outer[1] - [[0], [1]] * steps, 1, axis=1)
            corners = np.sum([fields(1, stub, np.ones(len(steps))) for stub in stubs], axis=0)
            tables = [fields(1, pieces, np.ones(len(tangents))), inwards, corners]
        else:
            tables = [fields(0, pieces, tangents.real, tangents.imag), inwards]
        return np.concatenate([*tables, polynomial_table(self.law, points)], axis=2)

    def clamp(self, sources: Sequence[Source]) -> tuple[Floats, Floats]:
        """The load vector of some sources, and the coefficients of the functions that cancel them at the points."""
        table = np.sum([source.table(self._stations) for source in sources], axis=0)[..., None]
        coefficients = -self.shapes @ self._motions(table)[:, 0]
        return -self._forces(table)[:, 0] - self._answers @ coefficients, coefficients

    def _motions(self, table: Floats) -> Floats:
        """(unknowns, fields) from a table at the stations."""
        count = len(self._tangents)
        turned = (table[U][0, :count] + 1j * table[U][1, :count]) / self._tangents[:, None]
        if not self.law.bending:
            return np.vstack([turned.real, turned.imag])
        return np.vstack([table[W, :count], turned.imag, table[W, count : self._matched]])

    def _steps(self) -> Floats:
        """The weights of the Gauss points, times the tangents."""
        return np.concatenate([span * weights for span, (_, weights) in zip(self._spans, self._rules)])

    def _edge_forces(self, table: Floats) -> Floats:
        """At the Gauss points, times their weights: the forces on U1, on U2 and on w (the paper's 9 and 25)."""
        steps = self._steps()
        traction, shear = edge_forces(self.law, table[:, self._matched :], steps)
        return np.vstack([traction.real, traction.imag, shear])

    def _interpolated(self) -> Floats:
        """U1, U2 and w at the Gauss points, for each unknown."""
        total, sides, first, blocks = len(self._tangents), len(self.counts), 0, []
        for k, (count, span, (along, _)) in enumerate(zip(self.counts, self._spans, self._rules)):
            own, plain = np.arange(first, first := first + count), interpolation(middles(count), along)[0]
            vector, w = np.zeros((len(along), self.size), complex), np.zeros((len(along), self.size))
            vector[:, total + own] = 1j * plain
            if self.law.bending:
                columns = [2 * total + k, *own, 2 * total + (k + 1) % sides]
                w[:, columns], slopes = interpolation(middles(count, ends=True), along)
                vector[:, columns] = slopes / abs(span)
            else:
                vector[:, own] = plain
            vector *= span / abs(span)
            blocks.append([vector.real, vector.imag, w])
        return np.concatenate(blocks, axis=1).reshape(-1, self.size)

    def _forces(self, table: Floats) -> Floats:
        """(unknowns, fields): the work of their edge forces on the interpolated motion, and the term for their gap."""
        motions = table[[1, 2, 0], self._matched :].reshape(len(self._frame), -1)
        return self._frame.T @ self._edge_forces(table) + self._tractions.T @ motions

    def _balanced(self, forces: Floats, totals: Floats | float) -> Floats:
        """The forces, changed least so as to do the work `totals` on the rigid motions."""
        return forces + self._fit.T @ (totals - self._rigid.T @ forces)

    def _load_totals(self) -> Floats:
        """(rigid motions, polynomial loads): the work of each on each."""
        local, weights = area_rule(self.outline, (3, 3))
        points = bilinear(self.outline, local)
        rigid = polynomial_table(self.law, points)[slice(W, W + 1) if self.law.bending else U, :, :RIGID]
        return np.hstack([*(rigid.swapaxes(1, 2) * weights @ linear_terms(points)), np.zeros((RIGID, 1))])
