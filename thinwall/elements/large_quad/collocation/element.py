"""The paper's element for one problem of one panel: uniform line loads along the edges, matched at points.

Each edge is cut into equal pieces. With the loads P on the pieces, the displacements at their middles are B P and
the edge forces A P, so K = A B⁻¹ (the paper's equations 11 to 14, and 26). In bending, a short line load at each
corner matches w there, and its equation is the balance of the corner forces (10, 18).

With the paper's forces, read at the points, the error at the corners does not fall as points are added. So:

- the loads lie outside the edges, where their ends do not make the twisting moment unbounded at the corners;
- A is the work of the edge forces on the motion interpolated through the points, and so is in balance;
- as in the unsymmetric form of Nitsche's method, a share of the work on the gap between the points keeps K stable;
- the rigid motion is split off before B⁻¹, and so is exact.
"""

from collections.abc import Sequence

import numpy as np

from thinwall.arrays import Floats
from thinwall.elements.large_quad.collocation.interpolation import (
    interpolation,
    middles,
    middles_and_ends,
    piecewise_rule,
)
from thinwall.elements.large_quad.collocation.strip_green import strip_table
from thinwall.elements.large_quad.common.element import LoadableElement
from thinwall.elements.large_quad.plane import area_rule, bilinear, linear_terms, side_vectors
from thinwall.elements.large_quad.solutions.fields import FIELD_COUNT, GRADIENT, U1, U2, W
from thinwall.elements.large_quad.solutions.green import LOAD_ON_U, NORMAL_FORCE
from thinwall.elements.large_quad.solutions.laws import Law, z_of
from thinwall.elements.large_quad.solutions.polynomials import RIGID_COUNT, polynomial_table
from thinwall.elements.large_quad.solutions.sources import Source

# Lengths in pieces.
_CORNER_LOAD_LENGTH = 0.1
_LOAD_OFFSETS = (0.5, 1.5)  # by problem: from an edge out to its loads
_MOST_OVERSHOOT = 2.5  # in offsets: how far the loads may run on past a sharp corner

# Tried in turn until K is stable. The last makes the work on any motion equal to its strain energy.
_GAP_SHARES = (0.25, 0.5, 1.0)
_ENERGY_NOISE = 1e-9  # in an eigenvalue of the scaled K

# Quadratic extrapolation to a point, from those at one, two and three steps from it.
_EXTRAPOLATION_STEPS = np.array([1, 2, 3])
_EXTRAPOLATION_WEIGHTS = np.array([3, -3, 1])


class CollocationElement(LoadableElement):
    """A polygon with `counts` collocation points on the edge that follows each of its vertices.

    The DOFs are, at each point anticlockwise, U along the edge (in bending, w); then at each point, U inwards; then,
    in bending, w at each vertex. The functions are the line loads in the same order, then the rigid motions, then the
    polynomial loads.

    Fields are read at the *boundary points*: the collocation points, the vertices, and Gauss points along the edges.
    """

    def __init__(self, law: Law, corners: Floats, vertices: Floats, counts: Sequence[int]) -> None:
        self.law = law
        self.corners = corners
        self._vertices = vertices
        self._counts = counts
        self._lay_out_boundary()
        table = self._exact_table(self._boundary_points)
        self._find_shapes(self._dof_values(table))
        self._find_stiffness(table)
        self.load_vectors = self._balanced(-self._A @ self.load_shapes, self._rigid_work_of_loads())

    def table(self, points: Floats) -> Floats:
        """Forces are poor close to a corner, so there they are extrapolated from points nearer to the centre."""
        table = self._exact_table(points)
        step = min(self._piece_lengths.mean(), abs(self._vertices).min() / 2)
        near_corner = abs(points[:, None] - self._vertices).min(axis=1) < step
        if near_corner.any():
            near_points = points[near_corner, None]
            inner_points = near_points * (1 - step * _EXTRAPOLATION_STEPS / abs(near_points))
            inner_table = self._exact_table(inner_points.ravel()).reshape(FIELD_COUNT, *inner_points.shape, -1)
            table[GRADIENT.start :, near_corner] = _EXTRAPOLATION_WEIGHTS @ inner_table[GRADIENT.start :]
        return table

    def clamp(self, sources: Sequence[Source]) -> tuple[Floats, Floats]:
        table = np.sum([source.table(self._boundary_points) for source in sources], axis=0)[..., None]
        coefficients = -self.shapes @ self._dof_values(table)[:, 0]
        return -self._dof_forces(table)[:, 0] - self._A @ coefficients, coefficients

    # The steps of making the element

    def _lay_out_boundary(self) -> None:
        """Place the line loads and the boundary points."""
        vertices, counts = self._vertices, self._counts
        self._spans = spans = side_vectors(vertices)
        self._piece_lengths = abs(spans / counts)  # by edge
        self._tangents = np.repeat(spans / abs(spans), counts)  # by collocation point
        edges = np.array([vertices, vertices + spans])
        self._loaded_lines = _moved_out(edges, _LOAD_OFFSETS[self.law.bending] * self._piece_lengths)
        # The strip is so wide that its series converges for any two points on those lines, and for every root.
        chords = self._loaded_lines.reshape(-1, 1) - self._loaded_lines.ravel()
        self._strip_half_width = max(abs(z_of(chords, root)).max() for root in (1j, *self.law.roots))

        self._rules = [piecewise_rule(count) for count in counts]
        gauss_points = [start + span * s for start, span, (s, _) in zip(vertices, spans, self._rules)]
        self._gauss_steps = np.concatenate([span * weights for span, (_, weights) in zip(spans, self._rules)])
        self._boundary_points = np.concatenate([_pieces(edges, counts).mean(axis=0), vertices, *gauss_points])
        point_count = sum(counts)
        self._at_points = slice(0, point_count)
        self._at_vertices = slice(point_count, point_count + len(vertices))
        self._at_gauss_points = slice(self._at_vertices.stop, None)

    def _find_shapes(self, dof_values: Floats) -> None:
        """Invert B, given the DOF values (DOFs, functions) of every function."""
        dof_count = len(dof_values)
        B = dof_values[:, :dof_count]
        self._rigid = dof_values[:, dof_count : dof_count + RIGID_COUNT]
        of_loads = dof_values[:, dof_count + RIGID_COUNT :]

        # The rigid motion (3, DOFs) that fits the translations of the points best, each weighted by its piece.
        lengths = np.repeat(self._piece_lengths, self._counts)
        weights = np.zeros(dof_count)
        weights[: len(lengths)] = lengths
        if not self.law.bending:
            weights[len(lengths) :] = lengths
        weighted_rigid = self._rigid.T * weights
        self._rigid_fit = np.linalg.solve(weighted_rigid @ self._rigid, weighted_rigid)

        line_loads = np.linalg.solve(B, np.eye(dof_count) - self._rigid @ self._rigid_fit)
        self.shapes = np.vstack([line_loads, self._rigid_fit, np.zeros((of_loads.shape[1], dof_count))])
        self.load_shapes = np.eye(len(self.shapes))[:, dof_count + RIGID_COUNT :] - self.shapes @ of_loads

    def _find_stiffness(self, table: Floats) -> None:
        """Find A and K, with the least share of the work on the gap that makes K stable."""
        self._edge_motion = self._interpolated_motion()
        shape_forces = self._edge_forces(table @ self.shapes)
        for share in _GAP_SHARES:
            self._gap_forces = share * shape_forces
            self._A = self._dof_forces(table)
            self.stiffness = self._balanced(self._A @ self.shapes - self._gap_forces.T @ self._edge_motion, 0.0)
            if _is_stable(self.stiffness):
                break

    def _interpolated_motion(self) -> Floats:
        """U1, then U2, then w at all the Gauss points (3 × points, DOFs), by interpolation between the DOFs."""
        point_count, dof_count = len(self._tangents), self.shapes.shape[1]
        first_vertex_dof = 2 * point_count
        first_point = 0
        blocks = []
        for edge, (count, span, (s, _)) in enumerate(zip(self._counts, self._spans, self._rules)):
            points = np.arange(first_point, first_point + count)
            first_point += count
            between_points, _ = interpolation(middles(count), s)
            U = np.zeros((len(s), dof_count), complex)  # along the edge, plus i times inwards
            w = np.zeros((len(s), dof_count))
            U[:, point_count + points] = 1j * between_points
            if self.law.bending:
                next_vertex = (edge + 1) % len(self._counts)
                dofs = [first_vertex_dof + edge, *points, first_vertex_dof + next_vertex]
                w[:, dofs], slopes = interpolation(middles_and_ends(count), s)
                U[:, dofs] = slopes / abs(span)
            else:
                U[:, points] = between_points
            U *= span / abs(span)
            blocks.append([U.real, U.imag, w])
        return np.concatenate(blocks, axis=1).reshape(-1, dof_count)

    def _rigid_work_of_loads(self) -> Floats:
        """The work (rigid motions, polynomial loads) of each on each. The free strain does none."""
        natural, weights = area_rule(self.corners, (3, 3))
        points = bilinear(self.corners, natural)
        rigid = polynomial_table(self.law, points)[self.law.displacement_rows, :, :RIGID_COUNT]
        by_direction = rigid.swapaxes(1, 2) * weights @ linear_terms(points)
        return np.hstack([*by_direction, np.zeros((RIGID_COUNT, 1))])

    def _balanced(self, forces: Floats, rigid_work: Floats | float) -> Floats:
        """Some forces (DOFs, k), changed least so as to do the given work on the rigid motions."""
        return forces + self._rigid_fit.T @ (rigid_work - self._rigid.T @ forces)

    # The functions

    def _exact_table(self, points: Floats) -> Floats:
        pieces = _pieces(self._loaded_lines, self._counts)
        tangents = self._tangents
        inwards = self._line_load_table(points, LOAD_ON_U, pieces, -tangents.imag, tangents.real)
        if self.law.bending:
            normal = self._line_load_table(points, NORMAL_FORCE, pieces, np.ones(len(tangents)))
            tables = [normal, inwards, self._corner_load_table(points)]
        else:
            along = self._line_load_table(points, LOAD_ON_U, pieces, tangents.real, tangents.imag)
            tables = [along, inwards]
        return np.concatenate([*tables, polynomial_table(self.law, points)], axis=2)

    def _corner_load_table(self, points: Floats) -> Floats:
        """For each vertex, a short load on the line that follows it, and one on the line before it."""
        steps = _CORNER_LOAD_LENGTH * self._spans / self._counts
        starts, ends = self._loaded_lines
        after = np.array([starts, starts + steps])
        before = np.roll([ends, ends - steps], 1, axis=1)
        unit_loads = np.ones(len(steps))
        table = self._line_load_table(points, NORMAL_FORCE, after, unit_loads)
        return table + self._line_load_table(points, NORMAL_FORCE, before, unit_loads)

    def _line_load_table(self, points: Floats, exponent: int, ends: Floats, *components: Floats) -> Floats:
        loads = self.law.mean_rigidity * np.column_stack(components)
        return strip_table(self.law, self._strip_half_width, exponent, points, ends, loads)

    # From a table at the boundary points

    def _dof_values(self, table: Floats) -> Floats:
        """The values (DOFs, functions) that its functions give the DOFs."""
        at_points = table[:, self._at_points]
        U = (at_points[U1] + 1j * at_points[U2]) / self._tangents[:, None]  # along the edge, plus i times inwards
        if self.law.bending:
            return np.vstack([at_points[W], U.imag, table[W, self._at_vertices]])
        return np.vstack([U.real, U.imag])

    def _edge_forces(self, table: Floats) -> Floats:
        """The forces on U1, on U2 and on w at the Gauss points, times their weights (the paper's 9 and 25)."""
        traction, shear = self.law.edge_forces(table[:, self._at_gauss_points], self._gauss_steps)
        return np.vstack([traction.real, traction.imag, shear])

    def _dof_forces(self, table: Floats) -> Floats:
        """The work (DOFs, functions) of their edge forces on the interpolated motion, and the term for their gap."""
        motion = table[[U1, U2, W], self._at_gauss_points].reshape(len(self._edge_motion), -1)
        return self._edge_motion.T @ self._edge_forces(table) + self._gap_forces.T @ motion


def _pieces(edges: Floats, counts: Sequence[int]) -> Floats:
    """Some edges (start and end, edges), cut into equal pieces (start and end, pieces)."""
    cuts_by_edge = [np.linspace(start, end, count + 1) for start, end, count in zip(*edges, counts)]
    return np.concatenate([[cuts[:-1], cuts[1:]] for cuts in cuts_by_edge], axis=1)


def _moved_out(edges: Floats, offsets: Floats) -> Floats:
    """A polygon's edges (start and end, edges), each moved out by its offset, and lengthened to close the corners."""
    spans = edges[1] - edges[0]
    tangents = spans / abs(spans)
    exterior_angles = np.angle(tangents / np.roll(tangents, 1))  # at each edge's start
    overshoots = np.tan(exterior_angles / 2).clip(0, _MOST_OVERSHOOT)
    along = np.array([-overshoots, np.roll(overshoots, -1)])
    return edges + offsets * tangents * (along - 1j)


def _is_stable(stiffness: Floats) -> bool:
    """Whether no motion takes negative work."""
    scales = abs(stiffness.diagonal()) ** -0.5
    symmetric_part = scales[:, None] * (stiffness + stiffness.T) * scales
    return bool(np.linalg.eigvalsh(symmetric_part)[0] > -_ENERGY_NOISE)
