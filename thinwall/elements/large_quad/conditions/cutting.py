"""Vertices on the edges, wherever a line support ends or a concentrated force acts."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from thinwall.arrays import Floats, grouped, show
from thinwall.elements.large_quad.conditions.concentrated import ConcentratedForce, points_of
from thinwall.elements.large_quad.conditions.discontinuities import Discontinuities
from thinwall.elements.large_quad.geometry.network import Network

# Each cut sharpens the fields near it, and costs DOFs. These are the most that loads may leave on one edge.
_MOST_CUTS = 4
_MOST_CUTS_IF_NEEDED = 12  # for a force that needs a vertex

# The shortest piece that a cut may leave, as a share of the edge. A smoother load gains less from a short piece.
_SHORTEST_AT_SUPPORT_END = 2e-3
_SHORTEST_AT_FORCE = (0.002, 0.01, 0.05)  # by its `dim`: for a point, a line and a patch


def cut_edges(network: Network, discontinuities: Discontinuities) -> None:
    """Add the vertices to the network. Supports come first, then loads from the most singular to the least."""
    cuts: dict[int, list[float]] = defaultdict(list)  # by edge, distances from its start

    def add_if_room(edge: int, distance: float, shortest_share: float) -> None:
        edge_length = network.lengths[edge]
        room = min(abs(distance - other) for other in (0, edge_length, *cuts[edge]))
        if room > shortest_share * edge_length:
            cuts[edge].append(distance)

    for line in discontinuities.lines:
        for edge, distance in _ends_on_edges(network, line.segments):
            add_if_room(edge, distance, _SHORTEST_AT_SUPPORT_END)

    forces = sorted(discontinuities.pointwise_forces, key=lambda force: (not force.is_reaction, force.dim))
    for index, edge, distance in zip(*network.on_edges(points_of(forces))):
        force = forces[index]
        if force.is_reaction or len(cuts[edge]) < _most_cuts(force, network, edge):
            add_if_room(edge, distance, _SHORTEST_AT_FORCE[force.dim])

    edges = [edge for edge, distances in cuts.items() for _ in distances]
    distances = [distance for on_edge in cuts.values() for distance in on_edge]
    network.cut(np.array(edges, int), np.array(distances))


def warn_of_missing_vertex(network: Network, discontinuities: Discontinuities, notes: list[str]) -> None:
    """After the cutting, warn of the first force that needs a vertex and has none."""
    forces = discontinuities.forces
    for index, edge, _ in zip(*network.on_edges(points_of(forces))):
        if _needs_vertex(forces[index], network, edge):
            notes.append(
                f"Warning: the point action at {show(forces[index].point)} is on a side of a large quad, very near "
                "a vertex or among many others, so forces along that side are poor. Put a mesh node under it."
            )
            return


def _needs_vertex(force: ConcentratedForce, network: Network, edge: int) -> bool:
    """Whether a force on an edge makes U unbounded: a point force in the plane of a panel there, or a point moment."""
    normals = network.panels.normals[network.edges[edge].panels]
    return any(0 in force.exponents(normal) for normal in normals)


def _most_cuts(force: ConcentratedForce, network: Network, edge: int) -> int:
    return _MOST_CUTS_IF_NEEDED if _needs_vertex(force, network, edge) else _MOST_CUTS


def _ends_on_edges(network: Network, segments: Floats) -> Iterator[tuple[int, float]]:
    """Where a line of segments starts or stops running along an edge: that edge, and the distance from its start."""
    edges, intervals = network.overlaps(segments)
    is_partial = np.ptp(intervals, axis=1) < network.lengths[edges] - network.tolerance
    edges, intervals = edges[is_partial], intervals[is_partial]
    for edge, indices in grouped(edges):
        low, high = intervals[indices].T
        for distance in np.concatenate([low, high]):
            either_side = distance + 2 * network.tolerance * np.array([[-1], [1]])
            is_covered = ((low < either_side) & (either_side < high)).any(axis=1)
            if not is_covered.all():
                yield edge, distance
