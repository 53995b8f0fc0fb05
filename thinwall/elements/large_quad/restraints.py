"""What supports and other families do to each edge, and where they cut it."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from thinwall.arrays import Floats, grouped
from thinwall.elements.large_quad.network import Network
from thinwall.elements.large_quad.surroundings import Spot, Surroundings, held_directions, points_of

_MOST_CUTS = 4  # for the loads on one edge; three times as many for sharp ones
_ROOM = (0.002, 0.01, 0.05)  # the shortest part of an edge that a point, a line and a patch may cut off


@dataclass
class EdgeConditions:
    """What acts on an edge's four motions: along it, across it in its first panel, normal to that, and the turn."""

    held: set[int] = field(default_factory=set)  # rigidly, wholly or in part
    joined: bool = False  # to another family
    # For each problem, tokens that are equal where the conditions are.
    marks: tuple[set[Any], set[Any]] = field(default_factory=lambda: (set(), set()))


def is_sharp(spot: Spot, network: Network, edge: int) -> bool:
    """Whether a spot on an edge is a point force in a panel's plane, or a point moment: those need a vertex."""
    return any(0 in spot.levels(normal) for normal in network.panels.axes[network.edges[edge].rows, 2])


def cut_edges(network: Network, around: Surroundings) -> None:
    """Put a vertex wherever a support ends on an edge, or something acts on it at a point."""
    cuts: dict[int, list[float]] = defaultdict(list)

    def add(edge: int, along: float, room: float) -> None:
        if min(abs(along - other) for other in (0, network.lengths[edge], *cuts[edge])) > room:
            cuts[edge].append(along)

    for _, segments in around.lines:
        edges, stretches = network.overlaps(segments)
        partial = np.ptp(stretches, axis=1) < network.lengths[edges] - network.slack
        for edge, indices in grouped(edges[partial]):
            low, high = stretches[partial][indices].T
            for along in np.concatenate([low, high]):
                beside = along + 2 * network.slack * np.array([[-1], [1]])
                if not ((low < beside) & (beside < high)).any(axis=1).all():
                    add(edge, along, 2e-3 * network.lengths[edge])
    spots = sorted((spot for spot in around.spots if not spot.radius), key=lambda spot: (not spot.holds, spot.spread))
    for index, edge, along in zip(*network.on_edges(points_of(spots))):
        spot = spots[index]
        if spot.holds or len(cuts[edge]) < _MOST_CUTS * (3 if is_sharp(spot, network, edge) else 1):
            add(edge, along, _ROOM[spot.spread] * network.lengths[edge])
    pairs = np.reshape([(edge, along) for edge, cell_points in cuts.items() for along in cell_points], (-1, 2))
    network.cut(pairs[:, 0].astype(int), pairs[:, 1])


def find_restraints(network: Network, around: Surroundings, axes: Floats) -> list[EdgeConditions]:
    """For each edge, given its axes."""
    restraints = [EdgeConditions() for _ in network.edges]
    acting = [(by, set(network.overlaps(segments)[0].tolist())) for by, segments in around.lines]
    acting += [(by, {edge for row in rows for _, edge, _ in network.loops[row]}) for by, rows in around.surfaces]
    for by, edges in acting:
        rigid = by is None or not by.elastic
        token = "join" if by is None else "held" if rigid and not by.imposed else id(by)
        for edge in edges:
            acts = np.ones(4, bool)
            if by is not None:
                shifts, turns = held_directions(by, network.middles[edge], axes[edge, 2], axes[edge, 0])
                acts[:3] = (abs(shifts @ axes[edge].T) > 1e-6).any(axis=0)
                acts[3] = (abs(turns @ axes[edge, 0]) > 1e-6).any()
            if network.edges[edge].fold:
                acts[1:3] = acts[1:3].any()
            restraint, motions = restraints[edge], np.flatnonzero(acts).tolist()
            restraint.joined |= by is None
            restraint.held.update(motions if rigid else ())
            for motion in motions:
                restraint.marks[motion // 2].add((token, motion))
    return restraints
