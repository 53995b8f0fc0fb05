"""The hybrid Trefftz element for one of a panel's two problems.

The edges have their own motion Û d, which is Jirousek's frame field. Inside, U = N c + a rigid motion, where N are
exact solutions with the tractions T. The *gap* between the two does no work on any of those tractions:

    H c = G d,    H = ∮ Tᵀ N ds,    G = ∮ Tᵀ Û ds,    K = Gᵀ H⁻¹ G + β ∮ gapᵀ gap ds.

The last term vanishes for an exact solution. It gives stiffness to any edge function that N cannot follow. The rigid
motion is the one that makes it least.

A particular solution is clamped by taking away the N c and the rigid motion that follow its own trace. Its load vector
is the force that the edges would need to move as it does, less the work of its own edge forces.
"""

from collections.abc import Sequence
from functools import reduce

import numpy as np
from scipy.linalg import lapack

from thinwall.arrays import Floats
from thinwall.elements.large_quad.basis.quadrature import EdgeRule, edge_rule
from thinwall.elements.large_quad.hybrid.boundary import Boundary, ElementEdge, edge_dof_count
from thinwall.elements.large_quad.solutions.fields import FIELD_COUNT, GRADIENT, TRACTION, U1, U2, W
from thinwall.elements.large_quad.solutions.laws import Law, z_of
from thinwall.elements.large_quad.solutions.polynomials import RIGID_COUNT, polynomial_table
from thinwall.elements.large_quad.solutions.potentials import Pole
from thinwall.elements.large_quad.solutions.sources import Source
from thinwall.elements.large_quad.solutions.trefftz import PER_POTENTIAL, TrefftzFunctions

_PENALTY = 1.0  # β, in units of the rigidity times the edge's degree over its length

# The poles and the highest polynomials nearly repeat each other. A trace of stiffness on the diagonal of the scaled H
# tells them apart. More costs accuracy near corners; less lets round-off through.
_POLE_REGULARISATION = 3e-10
_POLYNOMIAL_REGULARISATION = 1e-14
_EXACT_DEGREES = 5  # the polynomials up to this degree get none
_REGULARISATION_FACTORS = (1, 30, 1e3, 3e4)  # tried in turn, until H is positive definite

_MOTION_ROWS = (W, U1, U2)
_BOUNDARY_ROWS = np.array([*_MOTION_ROWS, *range(TRACTION.start, TRACTION.stop)])
_BENDING_ROWS = np.arange(FIELD_COUNT)
_STRETCHING_ROWS = np.arange(U1, GRADIENT.stop)


class TrefftzElement:
    """Bending or stretching of one convex panel, with DOFs on its edges alone.

    Its functions are the solutions N, then the rigid motions, then the polynomial loads. Its arrays are those that
    `LoadableElement` describes. If H cannot be factorised, making it raises `LinAlgError`.
    """

    def __init__(
        self, law: Law, polygon: Floats, edges: Sequence[ElementEdge], degree: int, poles: Sequence[Pole]
    ) -> None:
        self.law = law
        self.edges = edges
        self.poles = poles
        self.solutions = TrefftzFunctions(law, polygon, degree, poles)
        self.dof_count = edge_dof_count(edges)

        boundary = self._boundary()
        N, T = self._traces_and_tractions(boundary)
        self._factorise(T.T @ N)
        self._G = T.T @ boundary.edge_traces

        # Follow the edges' motion for each DOF, and the trace of each polynomial load, in one go.
        polynomials = polynomial_table(law, boundary.points)
        polynomial_traces = boundary.traces(polynomials)
        N = np.hstack([N, polynomial_traces[:, :RIGID_COUNT]])
        penalties = self._penalties(boundary)
        fitted, gaps = self._fit(N, T, penalties, np.hstack([boundary.edge_traces, polynomial_traces[:, RIGID_COUNT:]]))
        of_dofs, of_loads = slice(self.dof_count), slice(self.dof_count, None)
        forces = self._G.T @ fitted[:-RIGID_COUNT] + gaps[:, of_dofs].T * penalties @ gaps

        self.stiffness = (forces[:, of_dofs] + forces[:, of_dofs].T) / 2
        self.load_vectors = forces[:, of_loads] - boundary.work_on_edges(polynomials[..., RIGID_COUNT:])
        load_count = self.load_vectors.shape[1]
        self.shapes = np.vstack([fitted[:, of_dofs], np.zeros((load_count, self.dof_count))])
        self.load_shapes = np.vstack([-fitted[:, of_loads], np.eye(load_count)])

    def table(self, points: Floats) -> Floats:
        """The table (fields, points, functions)."""
        rows = _BENDING_ROWS if self.law.bending else _STRETCHING_ROWS
        table = np.zeros((FIELD_COUNT, len(points), len(self.shapes)))
        table[rows, :, : self.solutions.count] = self.solutions.table(rows, points)
        table[:, :, self.solutions.count :] = polynomial_table(self.law, points)
        return table

    def clamp_each(self, sources: Sequence[Source]) -> tuple[Floats, Floats]:
        """The load vectors (DOFs, loads) of some sources, and the coefficients (functions, loads) that clamp them.

        The sources act together, as one load. If their tables have a last axis of loads, each of those acts alone.
        """
        boundary = self._boundary(sources)
        N, T = self._traces_and_tractions(boundary)
        rigid_motions = polynomial_table(self.law, boundary.points)[..., :RIGID_COUNT]
        N = np.hstack([N, boundary.traces(rigid_motions)])
        table = np.atleast_3d(reduce(np.add, (source.table(boundary.points) for source in sources)))
        penalties = self._penalties(boundary)
        fitted, load_gaps = self._fit(N, T, penalties, boundary.traces(table))

        dof_gaps = boundary.edge_traces - N @ self.shapes[: len(fitted)]
        forces = self._G.T @ fitted[:-RIGID_COUNT] + dof_gaps.T * penalties @ load_gaps
        no_polynomial_loads = np.zeros((len(self.shapes) - len(fitted), fitted.shape[1]))
        return forces - boundary.work_on_edges(table), np.vstack([-fitted, no_polynomial_loads])

    def _boundary(self, sources: Sequence[Source] = ()) -> Boundary:
        return Boundary(self.law, self.edges, [self._rule(edge, sources) for edge in self.edges])

    def _rule(self, edge: ElementEdge, sources: Sequence[Source]) -> EdgeRule:
        """The rule for one edge, graded towards all that is singular: its own functions, the poles and the sources."""
        singularities = [*edge.first.singularities, *edge.second.singularities]
        if self.poles or sources:
            for root in self.law.roots:
                singularities += self._singularities_inside(edge, root, sources)
        return edge_rule(max(self.solutions.degree, edge.first.degree + 1), singularities)

    def _singularities_inside(self, edge: ElementEdge, root: complex, sources: Sequence[Source]) -> list[complex]:
        """The complex fractions of an edge at which one root's z meets a pole or a source."""
        span = complex(z_of(edge.end - edge.start, root))
        singularities = [
            1 if position == edge.end else complex(z_of(position - edge.start, root)) / span  # an end must be exact
            for position in {pole.position for pole in self.poles}
        ]
        for source in sources:
            points, least_distance = source.singularities
            s = z_of(points - edge.start, root) / span
            heights = np.maximum(abs(s.imag), least_distance / abs(span))
            singularities += (s.real + 1j * heights).tolist()
        return singularities

    def _traces_and_tractions(self, boundary: Boundary) -> tuple[Floats, Floats]:
        """N and T ds, each (rows of a trace, solutions)."""
        table = self.solutions.table(_BOUNDARY_ROWS, boundary.nearer_ends, boundary.offsets)
        return boundary.traces(table), boundary.weighted_tractions(table[len(_MOTION_ROWS) :])

    def _penalties(self, boundary: Boundary) -> Floats:
        """β ds for each row of a trace."""
        rigidity = self.law.mean_rigidity
        on_u = _PENALTY * rigidity * boundary.degrees * boundary.unit_weights
        on_mean_deflection = rigidity / boundary.perimeter**2
        return np.concatenate([on_u, on_u, [on_mean_deflection]])

    def _factorise(self, H: Floats) -> None:
        """Cholesky's factor of H, from its lower triangle: there each traction meets traces as it does in G."""
        mean_energies = H.diagonal().reshape(-1, PER_POTENTIAL).sum(axis=1) / PER_POTENTIAL
        self._scales = (mean_energies**-0.5).repeat(PER_POTENTIAL)[:, None]
        H = self._scales * H * self._scales.T

        # One combination of the first potential's solutions has no stress. A unit stiffness keeps it at zero.
        first = slice(PER_POTENTIAL)
        _, eigenvectors, _ = lapack.dsyev(H[first, first], lower=True)
        unstressed = eigenvectors[:, 0]
        H[first, first] += unstressed[:, None] * unstressed

        regularisation = np.zeros(len(H))
        regularisation[PER_POTENTIAL * _EXACT_DEGREES :] = _POLYNOMIAL_REGULARISATION
        regularisation[PER_POTENTIAL * self.solutions.degree :] = _POLE_REGULARISATION
        for factor in _REGULARISATION_FACTORS:
            self._cholesky, failed = lapack.dpotrf(H + np.diag(factor * regularisation), lower=True)
            if not failed:
                return
        raise np.linalg.LinAlgError

    def _fit(self, N: Floats, T: Floats, penalties: Floats, targets: Floats) -> tuple[Floats, Floats]:
        """The coefficients of the solutions and rigid motions that follow some traces, and the gaps that remain.

        Here `N` holds the traces of the solutions, and then those of the rigid motions.
        """
        scaled, _ = lapack.dpotrs(self._cholesky, self._scales * (T.T @ targets), lower=True)
        of_solutions = self._scales * scaled
        gaps = targets - N[:, :-RIGID_COUNT] @ of_solutions

        rigid = N[:, -RIGID_COUNT:]
        weighted_rigid = rigid.T * penalties
        _, _, of_rigid_motions, _ = lapack.dgesv(weighted_rigid @ rigid, weighted_rigid @ gaps)
        return np.vstack([of_solutions, of_rigid_motions]), gaps - rigid @ of_rigid_motions
