"""Which vertices are singular, and the singular functions that each gets.

Near a corner U grows as r^α, which polynomials follow slowly. The exponents given here need not be the wedge's own:
together with the polynomials, a few fixed powers match any other, real or complex, as in Müntz's theorem. A whole
number stands for that power times a logarithm.
"""

import cmath
import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from thinwall.arrays import reject, unit
from thinwall.elements.large_quad.conditions.concentrated import ConcentratedForce, points_of
from thinwall.elements.large_quad.conditions.discontinuities import Discontinuities
from thinwall.elements.large_quad.conditions.edge_restraints import EdgeRestraint
from thinwall.elements.large_quad.geometry.network import Network
from thinwall.elements.large_quad.geometry.panels import FlatPanels
from thinwall.elements.large_quad.solutions.laws import STRETCHING, z_of
from thinwall.elements.protocol.locate import pairs_within

# The exponents of U for three strengths of singularity. All must be multiples of 1/8, for the edges' quadrature.
_WEAK = (1.5, 2.5)
_MILD = (0.5, 1.0, *_WEAK)
_STRONG = (0.125, 0.25, *_MILD)
_WIDEST_WEAK_CORNER = math.radians(91)  # between like edges
_WIDEST_MILD_CORNER = math.radians(100)  # between any edges
_HIGHEST_ON_EDGES = 2  # higher powers are left to the edges' polynomials
_LOWEST_SET_BACK = 0.5  # a pole that is set back from its vertex gets no lower power

# The half depth of the plate, by which poles are set back, is kept between these shares of the shortest edge.
_HALF_DEPTH_LIMITS = (1e-4, 0.025)

# Where a force or a moment works on U at a point: (exponent, setback in half depths, whether the edges have it too).
_POINT_LOAD_TERMS = (
    *((exponent, setback, True) for exponent in (-1.0, 0.0) for setback in (0.5, 2.0)),
    *((exponent, setback, False) for exponent in (-1.0, 0.0) for setback in (0.2, 1.0, 5.0)),
    (1.0, 0.0, True),
    (2.0, 0.0, False),
)

# The cosines above which two directions count as the same.
_IN_LINE = 1 - 1e-9  # of two edges
_SAME_HALF_PLANE = 1 - 1e-8  # from a line into two panels
_SAME_PLANE = 0.99  # of two normals, in adding up the angle at a vertex
_AXIS_DIGITS = 6  # material axes that agree to these decimals are the same


class CornerTerm(NamedTuple):
    """One singular function at a vertex."""

    exponent: float
    setback: float  # how far its pole lies outside each panel
    on_edges: bool  # whether the edges have it, as well as the insides


class Corner(NamedTuple):
    """The singular functions of one vertex in one problem."""

    terms: tuple[CornerTerm, ...] = ()
    spread_radius: float = 0.0  # the distance over which a force or a support there is spread


REGULAR_CORNER = Corner()


class CornerClassifier:
    """Finds the singular functions of any vertex, from the panels, restraints and forces that meet there."""

    def __init__(
        self, network: Network, discontinuities: Discontinuities, restraints: Sequence[EdgeRestraint], buckling: bool
    ) -> None:
        self.network = network
        self.panels = network.panels
        self.restraints = restraints
        self.buckling = buckling
        self._kinds = _panel_kinds(self.panels, discontinuities)
        # Whether each edge merely divides one uniform plate.
        self._is_seamless = [
            len(edge.panels) == 2 and not edge.is_fold and self._kinds[edge.panels[0]] == self._kinds[edge.panels[1]]
            for edge in network.edges
        ]
        self._edges_at = network.edges_by_vertex()
        self._forces_at = _forces_by_vertex(network, discontinuities.pointwise_forces)

    def corner(self, vertex: int, problem: int) -> Corner:
        """The singular functions of one vertex in one problem."""
        network, edges = self.network, self._edges_at[vertex]
        exponents = set(self._wedge_exponents(vertex, problem))
        if not exponents and not self._forces_at[vertex]:
            return REGULAR_CORNER
        panels = sorted({panel for edge in edges for panel in network.edges[edge].panels})
        force_exponents = self._force_exponents(vertex, panels, problem)
        exponents |= {float(exponent) for exponent in force_exponents if exponent}
        if 1 in force_exponents and vertex >= network.mesh_vertex_count:  # the edges' polynomials break here
            exponents.add(2.0)

        # In theory a force in the plane, or a moment, moves its point without bound; in a real plate the depth sets
        # a limit. So it does where a fold or another element meets the singular field.
        half_depth = self._half_depth(edges, panels)
        is_joined = any(self.restraints[edge].is_joined for edge in edges)
        stretches_fold = problem == STRETCHING and any(network.edges[edge].is_fold for edge in edges)
        setback = 0.0
        if is_joined or stretches_fold:
            setback = half_depth
            exponents = {exponent for exponent in exponents if exponent >= _LOWEST_SET_BACK}
        is_on_edges = {(exponent, setback): exponent <= _HIGHEST_ON_EDGES for exponent in sorted(exponents)}
        spread_radius = 0.0
        if 0 in force_exponents:
            spread_radius = 2 * half_depth
            for exponent, half_depths, on_edges in _POINT_LOAD_TERMS:
                is_on_edges[exponent, half_depths * half_depth] = on_edges
        return Corner(tuple(CornerTerm(*term, on_edges) for term, on_edges in is_on_edges.items()), spread_radius)

    def _force_exponents(self, vertex: int, panels: list[int], problem: int) -> set[int | None]:
        """The exponents that the concentrated forces at a vertex have in any of the panels there."""
        normals = self.panels.normals[panels]
        pairs = [force.exponents(normal) for force in self._forces_at[vertex] for normal in normals]
        exponents = {pair[problem] for pair in pairs}
        if self.buckling and any(pair[STRETCHING] == 0 for pair in pairs):
            exponents.add(1)  # on a buckle's slope, a force in the plane is a force across it too
        return exponents

    def _half_depth(self, edges: list[int], panels: list[int]) -> float:
        shortest_edge = self.network.lengths[edges].min()
        least, most = _HALF_DEPTH_LIMITS
        return float(np.clip(self.panels.depths[panels].min() / 2, least * shortest_edge, most * shortest_edge))

    def _wedge_exponents(self, vertex: int, problem: int) -> tuple[float, ...]:
        """The exponents that the shape, the materials and the supports call for."""
        # Only those edges count at which something ends, changes or is restrained.
        edges = [
            edge
            for edge in self._edges_at[vertex]
            if self.restraints[edge].conditions[problem] or not self._is_seamless[edge]
        ]
        conditions = [self.restraints[edge].conditions[problem] for edge in edges]
        two_like_edges = len(edges) == 2 and conditions[0] == conditions[1]
        if not edges or (two_like_edges and self._runs_straight(vertex, *edges)):
            return ()
        angle = self._widest_angle(vertex, problem)
        if two_like_edges and angle < math.pi and all(len(self.network.edges[edge].panels) == 1 for edge in edges):
            if angle < _WIDEST_WEAK_CORNER:
                return _WEAK
            if len(conditions[0]) != 1:  # both free, or both clamped: the stresses are bounded
                return _MILD
        return _MILD if angle < _WIDEST_MILD_CORNER else _STRONG

    def _runs_straight(self, vertex: int, first_edge: int, second_edge: int) -> bool:
        """Whether two edges continue each other, with the same plates round them."""
        network = self.network
        tangent = network.tangents[first_edge]
        before = network.edges[first_edge].panels
        after = network.edges[second_edge].panels
        if abs(tangent @ network.tangents[second_edge]) < _IN_LINE or len(before) != len(after):
            return False
        into_panels = unit(reject(self.panels.origins[before + after] - network.points[vertex], tangent))
        cosines = into_panels[: len(before)] @ into_panels[len(before) :].T
        for panel, cosines_to_after in zip(before, cosines.tolist()):
            in_its_plane = [other for other, cosine in zip(after, cosines_to_after) if cosine > _SAME_HALF_PLANE]
            if not any(self._kinds[other] == self._kinds[panel] for other in in_its_plane):
                return False
        return True

    def _widest_angle(self, vertex: int, problem: int) -> float:
        """The largest angle that the panels of one plane fill at a vertex, with y scaled to even out orthotropy."""
        network, panels = self.network, self.panels
        rays = defaultdict(list)  # by panel, the directions of its two edges there
        for edge in self._edges_at[vertex]:
            for panel in network.edges[edge].panels:
                ray = panels.to_plane(panel, panels.origins[panel] + network.middles[edge] - network.points[vertex])
                rays[panel].append(complex(z_of(ray, 1j * panels.laws[panel][problem].y_scale)))
        angles = np.array([abs(cmath.phase(first / second)) for first, second in rays.values()])
        normals = panels.normals[list(rays)]
        are_coplanar = abs(normals @ normals.T) > _SAME_PLANE
        return float((are_coplanar @ angles).max())


def _panel_kinds(panels: FlatPanels, discontinuities: Discontinuities) -> list[object]:
    """For each panel, a value that equals another's if they have the same laws, free strains and material axes."""
    strained_sets = [set(strained.tolist()) for strained in discontinuities.free_strains]
    x_axes = np.round(panels.axes[:, 0], _AXIS_DIGITS).tolist()
    kinds: list[object] = []
    for panel, section in enumerate(panels.section_of.tolist()):
        free_strains = [panel in strained for strained in strained_sets]
        material_axis = None if panels.is_isotropic[section] else x_axes[panel]
        kinds.append((panels.laws[panel], free_strains, material_axis))
    return kinds


def _forces_by_vertex(network: Network, forces: Sequence[ConcentratedForce]) -> list[list[ConcentratedForce]]:
    forces_at: list[list[ConcentratedForce]] = [[] for _ in network.points]
    reach = np.full(len(network.points), 2 * network.tolerance)
    for index, vertex in zip(*pairs_within(points_of(forces), network.points, reach)):
        forces_at[vertex].append(forces[index])
    return forces_at
