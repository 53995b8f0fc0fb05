"""The choice of functions for a whole network of panels."""

from functools import lru_cache
from typing import NamedTuple

from thinwall.elements.large_quad.basis.corners import REGULAR_CORNER, Corner, CornerClassifier
from thinwall.elements.large_quad.basis.degrees import edge_degrees, side_degrees
from thinwall.elements.large_quad.basis.edge_basis import NO_SPREAD, EdgeBasis, SingularTerm
from thinwall.elements.large_quad.basis.near_poles import NEAR_POLE_EXPONENTS, find_near_poles
from thinwall.elements.large_quad.conditions.cutting import cut_edges, warn_of_missing_vertex
from thinwall.elements.large_quad.conditions.discontinuities import find_discontinuities
from thinwall.elements.large_quad.conditions.edge_restraints import (
    ACROSS,
    ALONG,
    NORMAL,
    ROTATION,
    edge_axes,
    find_edge_restraints,
)
from thinwall.elements.large_quad.conditions.only_bent import is_only_bent
from thinwall.elements.large_quad.geometry.network import Network
from thinwall.elements.large_quad.solutions.laws import BENDING, PROBLEMS, STRETCHING
from thinwall.elements.protocol.family import Context

_SHARE_STEPS = 2**24  # shares of an edge are rounded to multiples of the inverse of this

_shared_basis = lru_cache(maxsize=1024)(EdgeBasis)  # equal edges then count their functions once


class _SingularPart(NamedTuple):
    """What an edge has beside polynomials, in one problem."""

    terms: tuple[SingularTerm, ...]
    spread_radii: tuple[float, float]


_NO_SINGULAR_PART = _SingularPart((), NO_SPREAD)


class BasisChoice:
    """The functions of every edge and vertex. Making it cuts the network's edges where they need more vertices."""

    def __init__(self, context: Context, network: Network) -> None:
        self.network = network
        self.buckling = context.needs.geometric_stiffness
        self.discontinuities = find_discontinuities(context, network)
        cut_edges(network, self.discontinuities)
        warn_of_missing_vertex(network, self.discontinuities, context.notes)

        # The problems that a load can set to work. Where nothing stretches the plate, that keeps the lowest order.
        self.problems: tuple[int, ...] = (BENDING,) if is_only_bent(context, network.panels) else PROBLEMS
        self.edge_axes = edge_axes(network)
        self._restraints = find_edge_restraints(network, self.discontinuities, self.edge_axes)
        self.corners = self._classify_corners()  # by vertex and problem
        self.near_poles = find_near_poles(network, self.discontinuities.forces, self.problems, context.notes)
        self.side_degrees = side_degrees(context, network.panels, self.discontinuities.surfaces)
        self.edge_degrees = edge_degrees(network, self.side_degrees)
        self.edge_bases = [self._bases_of(edge) for edge in range(len(network.edges))]  # by edge and motion

    def _classify_corners(self) -> list[list[Corner]]:
        classifier = CornerClassifier(self.network, self.discontinuities, self._restraints, self.buckling)
        corners = [[REGULAR_CORNER] * len(PROBLEMS) for _ in self.network.points]
        for vertex, by_problem in enumerate(corners):
            for problem in self.problems:
                by_problem[problem] = classifier.corner(vertex, problem)
        return corners

    def _bases_of(self, edge: int) -> tuple[EdgeBasis, EdgeBasis, EdgeBasis, EdgeBasis]:
        """The bases of an edge's four motions. The edge's degree is that of w, so U has one less."""
        degree = self.edge_degrees[edge]
        held_motions = self._restraints[edge].held_motions
        singular_parts = [self._singular_part(edge, problem) for problem in PROBLEMS]

        def basis(motion: int, problem: int, degree: int, integrated: bool = False) -> EdgeBasis:
            # A motion that is held keeps to polynomials, so that holding it at Gauss points holds it all along.
            terms, spread_radii = _NO_SINGULAR_PART if motion in held_motions else singular_parts[problem]
            return _shared_basis(degree, terms, integrated, spread_radii)

        in_plane_degree = degree - 1 if STRETCHING in self.problems else 1
        along = basis(ALONG, STRETCHING, in_plane_degree)
        rotation = basis(ROTATION, BENDING, degree - 1)
        if self.network.edges[edge].is_fold:  # each transverse translation stretches one panel and bends another
            across = basis(ACROSS, STRETCHING, degree)
            normal = basis(NORMAL, STRETCHING, degree)
        else:
            across = basis(ACROSS, STRETCHING, in_plane_degree)
            normal = basis(NORMAL, BENDING, degree - 1, integrated=True)
        return along, across, normal, rotation

    def _singular_part(self, edge: int, problem: int) -> _SingularPart:
        """The singular terms from the corners at an edge's two ends, and from its near poles."""
        at_start = self.corners[self.network.edges[edge].start][problem]
        at_end = self.corners[self.network.edges[edge].end][problem]
        near_poles = self.near_poles[edge][problem]
        if not (at_start.terms or at_end.terms or near_poles):
            return _NO_SINGULAR_PART

        edge_length = float(self.network.lengths[edge])
        terms = []
        for end, corner in enumerate((at_start, at_end)):
            for exponent, setback, on_edges in corner.terms:
                if on_edges:  # ζ is the distance from the pole, which lies in line with the edge
                    near = _rounded_share(setback / edge_length)
                    far = near + 1
                    terms.append(SingularTerm(far, near, exponent) if end else SingularTerm(near, far, exponent))
        for pole in near_poles:  # ζ = i (s - pole), whose real part is positive all along the edge
            terms += [SingularTerm(-1j * pole, 1j * (1 - pole), exponent) for exponent in NEAR_POLE_EXPONENTS]
        start_radius = _rounded_share(at_start.spread_radius / edge_length)
        end_radius = _rounded_share(at_end.spread_radius / edge_length)
        return _SingularPart(tuple(terms), (start_radius, end_radius))


def _rounded_share(share: float) -> float:
    """Rounded, so that equal edges have equal functions; and to a binary fraction, so that 1 + share is exact."""
    return round(share * _SHARE_STEPS) / _SHARE_STEPS
