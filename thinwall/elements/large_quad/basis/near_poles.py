"""Poles for concentrated forces close to an edge.

Such a force is nearly a singularity of that edge, and of the panels on both sides of it. A *near pole* is the complex
s at which the edge's functions are singular, with Im s > 0: the fraction along the edge, plus i times the distance
from it in lengths of the edge. In an orthotropic plate each root has its own.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from thinwall.arrays import dot
from thinwall.elements.large_quad.conditions.concentrated import ConcentratedForce, points_of
from thinwall.elements.large_quad.geometry.network import Network
from thinwall.elements.large_quad.solutions.laws import z_of
from thinwall.model.effects import OVER_SURFACES

NEAR_POLE_EXPONENTS = (-1.0, 0.0, 1.0)  # each near pole brings the functions with these exponents

# These trade the accuracy near forces against the number of DOFs. Distances are in lengths of the edge.
_NEAR = 0.3  # a force within this distance gives the edge a pole
_MOST_POLES = 4  # on one edge, for each root
_DISTINCT = 0.3  # a pole is left out if another lies within this share of its height
_MISSED_HEIGHT = 0.1  # a pole below this height that finds no room is warned of
_LEAST_HEIGHT = 2e-3
_MOST_DEPTH = 0.05  # a force that makes U unbounded is kept the plate's depth away, but no farther than this

_ISOTROPIC_ROOT = 1e-3  # with roots this near to i, distances in z are those in the plane

NearPoles = tuple[list[complex], list[complex]]  # of one edge, by problem


class _Candidate(NamedTuple):
    distance: float  # from the edge
    edge: int
    problem: int
    root_count: int
    pole: complex


def find_near_poles(
    network: Network, forces: Sequence[ConcentratedForce], problems: Sequence[int], notes: list[str]
) -> list[NearPoles]:
    """The near poles of each edge. Where there are too many, the nearest are kept."""
    # The corners of a patch are too mild to need poles. The patch as a whole may not be.
    forces = [force for force in forces if force.dim != OVER_SURFACES or force.radius]
    candidates: list[_Candidate] = []
    for index, edge, along, off in zip(*network.near_edges(points_of(forces), 2 * _NEAR * network.lengths)):
        if _may_need_pole(network, forces[index], edge, along, off):
            candidates += _candidates(network, forces[index], edge, along, off, problems)

    poles: list[NearPoles] = [([], []) for _ in network.edges]
    for candidate in sorted(candidates, key=lambda candidate: candidate.distance):
        accepted = poles[candidate.edge][candidate.problem]
        _add_if_room(accepted, candidate.pole, candidate.root_count * _MOST_POLES, notes)
    return poles


def _may_need_pole(network: Network, force: ConcentratedForce, edge: int, along: float, off: float) -> bool:
    """Not if the force is at an end of the edge, where the corner has its functions, or if it is plainly too far."""
    edge_length = network.lengths[edge]
    to_nearer_end = math.hypot(off, min(abs(along), abs(along - edge_length)))
    if not force.radius and to_nearer_end <= 2 * network.tolerance:
        return False
    laws = network.panels.laws[network.edges[edge].panels[0]]
    is_isotropic = all(abs(root - 1j) < _ISOTROPIC_ROOT for law in laws for root in law.roots)
    to_edge = math.hypot(off, max(-along, along - edge_length, 0))
    return not (is_isotropic and to_edge > _NEAR * edge_length)


def _candidates(
    network: Network, force: ConcentratedForce, edge: int, along: float, off: float, problems: Sequence[int]
) -> Iterator[_Candidate]:
    """The poles that one force gives one edge, from its distances along and off the edge."""
    panels, edge_length = network.panels, network.lengths[edge]
    neighbours = network.edges[edge].panels
    # Work in the panel whose plane is nearest to the force, with the force turned about the edge into that plane.
    heights = abs(dot(force.point - panels.origins[neighbours], panels.normals[neighbours]))
    panel = neighbours[heights.argmin()]
    start, end, point = panels.to_plane(panel, np.vstack([network.points[network.edge_vertices[edge]], force.point]))
    span = end - start
    to_the_left = math.copysign(off, ((point - start) / span).imag)
    arm = complex(along, to_the_left) * span / edge_length

    for problem in problems:
        exponents = {force.exponents(panels.normals[neighbour])[problem] for neighbour in neighbours} - {None}
        if not exponents:
            continue
        spread = min(panels.depths[panel], _MOST_DEPTH * edge_length) if 0 in exponents else 0.0
        least_height = max(force.radius, spread, _LEAST_HEIGHT * edge_length) / edge_length
        roots = panels.laws[panel][problem].roots
        for root in roots:
            s = complex(z_of(arm, root) / z_of(span, root))
            beyond_ends = max(-s.real, s.real - 1, 0)
            height = max(abs(s.imag), least_height)
            distance = math.hypot(beyond_ends, height)
            if distance <= _NEAR:
                yield _Candidate(distance, edge, problem, len(roots), complex(s.real, max(height, beyond_ends / 2)))


def _add_if_room(accepted: list[complex], pole: complex, most: int, notes: list[str]) -> None:
    if any(abs(pole - other) <= _DISTINCT * pole.imag for other in accepted):
        return
    if len(accepted) < most:
        accepted.append(pole)
    elif pole.imag < _MISSED_HEIGHT and 0 < pole.real < 1:
        notes.append(
            f"Warning: over {_MOST_POLES} concentrated loads act on or near one side of a large quad, and only some "
            "get singular functions there. Forces close to the others are less accurate: check them with a higher "
            "order, or with smaller panels."
        )
