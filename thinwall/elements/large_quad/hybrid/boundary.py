"""Quadrature round a panel, and the values of fields at its points.

A field's *trace* is one column: U along the edges at every point, then U to their left at every point, and last the
mean of w round the boundary. That last row ties the level of the deflection, of which the slopes say nothing.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from thinwall.arrays import Floats
from thinwall.elements.large_quad.basis.edge_basis import EdgeBasis, sampled
from thinwall.elements.large_quad.basis.quadrature import EdgeRule
from thinwall.elements.large_quad.solutions.fields import U1, U2, W
from thinwall.elements.large_quad.solutions.laws import Law


class ElementEdge(NamedTuple):
    """One edge of an element, in the edge's own direction. Its DOFs are those of `first`, then those of `second`."""

    start: complex
    end: complex
    sense: int  # 1 if that direction is anticlockwise, else -1
    first: EdgeBasis  # of the displacement along the edge; in bending, of w, whose slope is U along the edge
    second: EdgeBasis  # of U to the left of the edge


class Boundary:
    """The quadrature points of all the edges of one element, from a rule for each edge.

    Each point is kept as the nearer end of its edge plus an offset, so that one very near to a corner keeps its digits.
    """

    def __init__(self, law: Law, edges: Sequence[ElementEdge], rules: Sequence[EdgeRule]) -> None:
        self.law = law
        point_counts = [len(rule.weights) for rule in rules]
        s, rest, unit_weights = np.concatenate([[rule.s, rule.rest, rule.weights] for rule in rules], axis=1)
        by_edge = [(edge.start, edge.end, edge.sense, edge.second.degree + 1) for edge in edges]
        starts, ends, senses, degrees = np.repeat(by_edge, point_counts, axis=0).T
        spans = ends - starts
        is_past_middle = s > 0.5

        # Each of these has one entry for each point.
        self.nearer_ends = np.asarray(np.where(is_past_middle, ends, starts))
        self.offsets = np.where(is_past_middle, -rest, s) * spans
        self.directions = spans / abs(spans)
        self.senses = senses.real
        self.degrees = degrees.real  # one more than that of U on the point's edge
        self.unit_weights = unit_weights  # on an edge of length 1
        self.weights = unit_weights * abs(spans)
        self.perimeter = self.weights.sum()

        # The edges' own motion Û for each DOF: its traces (rows, DOFs), and its deflections (points, DOFs).
        self.edge_traces, self.edge_deflections = self._edge_motion(edges, rules)

    @property
    def points(self) -> Floats:
        """The plane coordinates of the points."""
        return self.nearer_ends + self.offsets

    def traces(self, table: Floats) -> Floats:
        """The traces (rows, functions) of the functions in a table at the points."""
        return self._resolved(table[U1], table[U2], self.weights @ table[W] / self.perimeter)

    def weighted_tractions(self, tractions: Floats) -> Floats:
        """Tractions times the weights, laid out as traces, so that a product with traces is their work.

        They are given as the rows TRACTION of a table at the points: (4, points, functions).
        """
        point_count = len(self.weights)
        steps = (self.directions * self.senses * self.weights)[:, None]  # dx + i dy, anticlockwise
        # The traction on a step is T_along_x dx + T_along_y dy. As T1 + i T2, it is then turned to the edge's axes.
        in_panel_axes = steps.real * [1, 1j, 0, 0] + steps.imag * [0, 0, 1, 1j]
        factors = self.directions.conj()[:, None] * in_panel_axes
        real_factors = factors.view(float).reshape(-1, 4, 2).swapaxes(1, 2).copy()  # (points, along and left, 4)
        weighted = np.zeros((2 * point_count + 1, tractions.shape[2]))
        by_point = weighted[:-1].reshape(2, point_count, -1).swapaxes(0, 1)
        np.matmul(real_factors, tractions.swapaxes(0, 1), out=by_point)  # one small product for each point
        if self.law.bending:  # a constant ψ is no force; left in, it would magnify round-off
            along = weighted[:point_count]
            along -= np.outer(self.senses * self.weights / self.perimeter, self.senses @ along)
        return weighted

    def work_on_edges(self, table: Floats) -> Floats:
        """The work (DOFs, functions) that the edge forces of the functions in a table do on the edges' own motion."""
        traction, shear = self.law.edge_forces(table, self.directions * self.senses)
        traction = traction * self.weights[:, None]
        work_on_u = self.edge_traces.T @ self._resolved(traction.real, traction.imag, 0.0)
        return work_on_u + self.edge_deflections.T * self.weights @ shear

    def _resolved(self, x: Floats, y: Floats, last_row: Floats | float) -> Floats:
        """Vectors, given by their components (points, functions) along x and y, laid out as traces."""
        point_count = len(x)
        cos = self.directions.real[:, None]
        sin = self.directions.imag[:, None]
        traces = np.empty((2 * point_count + 1, x.shape[1]))
        along = np.multiply(cos, x, out=traces[:point_count])
        along += sin * y
        left = np.multiply(cos, y, out=traces[point_count:-1])
        left -= sin * x
        traces[-1] = last_row
        return traces

    def _edge_motion(self, edges: Sequence[ElementEdge], rules: Sequence[EdgeRule]) -> tuple[Floats, Floats]:
        """The traces and the deflections of the edges' shape functions. Each edge has its own points and DOFs."""
        point_count = len(self.weights)
        dof_count = edge_dof_count(edges)
        traces = np.zeros((2 * point_count + 1, dof_count))
        along, left = traces[:point_count], traces[point_count:-1]
        deflections = np.zeros((point_count, dof_count))
        next_point = next_dof = 0
        for edge, rule in zip(edges, rules):
            points = slice(next_point, next_point + len(rule.weights))
            first_dofs = slice(next_dof, next_dof + edge.first.count)
            second_dofs = slice(first_dofs.stop, first_dofs.stop + edge.second.count)
            if self.law.bending:
                deflections[points, first_dofs] = sampled(edge.first, rule)
                along[points, first_dofs] = sampled(edge.first, rule, slopes=True) / abs(edge.end - edge.start)
            else:
                along[points, first_dofs] = sampled(edge.first, rule)
            left[points, second_dofs] = sampled(edge.second, rule)
            next_point, next_dof = points.stop, second_dofs.stop
        traces[-1] = self.weights @ deflections / self.perimeter
        return traces, deflections


def edge_dof_count(edges: Sequence[ElementEdge]) -> int:
    """The number of an element's DOFs on its edges. A vertex is counted for each edge that ends at it."""
    return sum(edge.first.count + edge.second.count for edge in edges)
