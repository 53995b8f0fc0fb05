"""Which vertices are singular, and the functions that each gets."""

import cmath
import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from thinwall.arrays import reject, unit
from thinwall.elements.large_quad.laws import STRETCHING, mapped
from thinwall.elements.large_quad.network import Network
from thinwall.elements.large_quad.restraints import EdgeConditions
from thinwall.elements.large_quad.surroundings import Spot, Surroundings, points_of
from thinwall.elements.protocol.locate import pairs_within

# Exponents of U at a vertex. They need not be the wedge's own: together with the polynomials, these powers match
# any other, real or complex, as in Müntz's theorem. A whole number stands for that power times a logarithm.
_WEAK = (1.5, 2.5)
_MILD = (0.5, 1.0, *_WEAK)
_STRONG = (0.125, 0.25, *_MILD)


# Where a force or a moment works on U at a point: (exponent, shift in half depths, whether the edges have it too).
_POINTED = (
    *((power, shift, True) for power in (-1.0, 0.0) for shift in (0.5, 2.0)),
    *((power, shift, False) for power in (-1.0, 0.0) for shift in (0.2, 1.0, 5.0)),
    (1.0, 0.0, True),
    (2.0, 0.0, False),
)


class Term(NamedTuple):
    exponent: float
    shift: float  # how far its pole lies outside each panel
    on_edges: bool  # whether the edges have it, as well as the insides


class Corner(NamedTuple):
    """The singular functions of one vertex in one problem."""

    terms: tuple[Term, ...] = ()
    blur: float = 0.0  # the distance over which a force or a support there is spread


class Corners:
    def __init__(
        self, network: Network, around: Surroundings, restraints: Sequence[EdgeConditions], buckles: bool
    ) -> None:
        self.buckles = buckles
        self.network, self.panels, self.restraints = network, network.panels, restraints
        panels = self.panels
        heated = [set(rows.tolist()) for rows in around.heated]
        directions = [tuple(axis) for axis in np.round(panels.axes[:, 0], 6).tolist()]
        # Panels are of one kind where nothing changes from the one to the other.
        self._kinds = [
            (panels.laws[row], [row in rows for rows in heated], panels.isotropic[index] or directions[row])
            for row, index in enumerate(panels.section_of.tolist())
        ]
        self._seams = [
            len(edge.rows) == 2 and not edge.fold and self._kinds[edge.rows[0]] == self._kinds[edge.rows[1]]
            for edge in network.edges
        ]
        self._edges_at = network.edges_at()
        self._spots_at: list[list[Spot]] = [[] for _ in network.points]
        spots = [spot for spot in around.spots if not spot.radius]
        reach = np.full(len(network.points), 2 * network.slack)
        for spot, vertex in zip(*pairs_within(points_of(spots), network.points, reach)):
            self._spots_at[vertex].append(spots[spot])

    def at(self, vertex: int, problem: int) -> Corner:
        network, edges, spots = self.network, self._edges_at[vertex], self._spots_at[vertex]
        exponents = set(self._wedge(vertex, edges, problem))
        if not exponents and not spots:
            return Corner()
        rows = sorted({row for edge in edges for row in network.edges[edge].rows})
        normals = self.panels.axes[rows, 2]
        levels = {spot.levels(normal)[problem] for spot in spots for normal in normals}
        if self.buckles and any(spot.levels(normal)[STRETCHING] == 0 for spot in spots for normal in normals):
            levels.add(1)  # on a buckle's slope, a force in the plane is a force across it too
        exponents |= {float(level) for level in levels if level}
        if 1 in levels and vertex >= network.mesh_vertices:  # the edges' polynomials break here
            exponents.add(2.0)
        # In theory a force in the plane, or a moment, moves its point without bound; in a real plate the depth sets
        # a limit. So it does where a fold or another element meets the singular field.
        shortest = network.lengths[edges].min()
        half = float(np.clip(self.panels.depths[rows].min() / 2, 1e-4 * shortest, 0.025 * shortest))
        joined = any(self.restraints[edge].joined for edge in edges)
        shift = half * (joined or (problem == STRETCHING and any(network.edges[edge].fold for edge in edges)))
        terms = {(power, shift): power <= 2 for power in sorted(exponents) if power >= 0.5 or not shift}
        if 0 in levels:
            terms |= {(power, halves * half): on_edges for power, halves, on_edges in _POINTED}
        return Corner(tuple(Term(*term, on_edges) for term, on_edges in terms.items()), 2 * half * (0 in levels))

    def _wedge(self, vertex: int, edges: list[int], problem: int) -> tuple[float, ...]:
        """The exponents that the shape, the materials and the supports call for."""
        special = [edge for edge in edges if self.restraints[edge].marks[problem] or not self._seams[edge]]
        marks = [self.restraints[edge].marks[problem] for edge in special]
        alike = len(special) == 2 and marks[0] == marks[1]
        if not special or (alike and self._runs_straight(vertex, *special)):
            return ()
        angle = self._widest_fan(vertex, edges, problem)
        if alike and angle < math.pi and all(len(self.network.edges[edge].rows) == 1 for edge in special):
            if angle < math.radians(91):
                return _WEAK
            if len(marks[0]) != 1:  # both free, or both clamped: the stresses are bounded
                return _MILD
        return _MILD if angle < math.radians(100) else _STRONG

    def _runs_straight(self, vertex: int, first: int, second: int) -> bool:
        """Whether two edges continue each other, with the same plates round them."""
        network, tangent = self.network, self.network.tangents[first]
        these, those = network.edges[first].rows, network.edges[second].rows
        if abs(tangent @ network.tangents[second]) < 1 - 1e-9 or len(these) != len(those):
            return False
        arms = unit(reject(self.panels.origins[these + those] - network.points[vertex], tangent))
        same = (arms[: len(these)] @ arms[len(these) :].T > 1 - 1e-8).tolist()
        return all(
            any(beside and self._kinds[row] == self._kinds[other] for other, beside in zip(those, matches))
            for row, matches in zip(these, same)
        )

    def _widest_fan(self, vertex: int, edges: list[int], problem: int) -> float:
        """The largest angle that the panels of one plane fill at a vertex, stretched to even out their orthotropy."""
        network, panels, rays = self.network, self.panels, defaultdict(list)
        for edge in edges:
            for row in network.edges[edge].rows:
                ray = panels.flattened(row, panels.origins[row] + network.middles[edge] - network.points[vertex])
                rays[row].append(complex(mapped(ray, 1j * panels.laws[row][problem].stretch)))
        angles = np.array([abs(cmath.phase(a / b)) for a, b in rays.values()])
        normals = panels.axes[list(rays), 2]
        return float(((abs(normals @ normals.T) > 0.99) @ angles).max())
