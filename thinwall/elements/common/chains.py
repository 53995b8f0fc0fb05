"""Chains of line cells: their direction, their local axes from `up` and `twist`, and their bends."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from thinwall.arrays import Floats, Ints, Mask, dot, length, reject, show, unit
from thinwall.model.errors import InputError
from thinwall.model.mesh import Mesh
from thinwall.model.record import Direction
from thinwall.model.tidy import SMOOTH

CORNER = np.arccos(SMOOTH)  # a sharper turn between two cells is a corner or a fold, not part of a smooth shape


@dataclass(frozen=True)
class Chains:
    """Line cells threaded end to end. A chain stops at a node where other than two cells meet."""

    chain: Ints  # each cell's chain
    forward: Ints  # +1 where a cell runs with its chain, else -1; a chain runs the way that most of its length does
    before: Floats  # the length of chain that comes before each cell
    lengths: Floats  # of the cells
    branched: bool

    def fraction(self, along: Floats | float) -> Floats:
        """How far along its chain, from 0 to 1, lies the point at the fraction `along` of each cell."""
        within = np.where(self.forward > 0, along, 1 - np.asarray(along)) * self.lengths
        return (self.before + within) / np.bincount(self.chain, self.lengths)[self.chain]


def partners(ends: Ints) -> Ints:
    """For each cell end (flat index 2 cell + end), the only other end at its node, or -1."""
    nodes = ends.ravel()
    order = np.argsort(nodes, kind="stable")
    paired = order[np.bincount(nodes)[nodes[order]] == 2].reshape(-1, 2)
    partner = np.full(len(nodes), -1)
    partner[paired] = paired[:, ::-1]
    return partner


def thread(ends: Ints, lengths: Floats) -> Chains:
    """The chains of cells with these end nodes (cells, 2). A closed loop starts at its first cell."""
    partner = partners(ends)
    chain, forward, before = np.full(len(ends), -1), np.ones(len(ends), int), np.zeros(len(ends))
    count = 0
    for entry in [*np.flatnonzero(partner < 0), *range(0, ends.size, 2)]:
        entries = []
        while entry >= 0 and chain[entry // 2] < 0:
            chain[entry // 2] = count
            entries.append(entry)
            entry = partner[entry ^ 1]
        if entries:
            cells, signs = np.array(entries) // 2, 1 - 2 * (np.array(entries) % 2)
            lead = signs @ lengths[cells] / lengths[cells].sum()
            if (lead if abs(lead) > 1e-9 else signs[cells.argmin()]) < 0:
                cells, signs = cells[::-1], -signs[::-1]
            forward[cells], before[cells] = signs, np.cumsum(lengths[cells]) - lengths[cells]
            count += 1
    return Chains(chain, forward, before, lengths, bool(np.bincount(ends.ravel()).max() > 2))


def group_chains(mesh: Mesh, section: Any, cells: Ints, ends: Ints) -> tuple[Mask, Floats]:
    """Thread each group of a section that has the key `twist`, given the mesh cell and the end nodes of each piece.

    Returns whether each piece runs with its chain, and how far along that, from 0 to 1, it starts and stops.
    """
    lengths = length(mesh.points[ends[:, 1]] - mesh.points[ends[:, 0]])
    forward, fractions, left = np.ones(len(ends), bool), np.zeros((len(ends), 2)), np.ones(len(ends), bool)
    for group in section.groups:
        own = left & np.isin(cells, mesh.group(group, [1]).cells[1])
        if not own.any():
            continue
        chains = thread(ends[own], lengths[own])
        if chains.branched and section.twist:
            raise InputError(
                f'the group "{group}" branches, so it has no start and end to twist between. '
                "Give each branch its own group.",
                "twist",
            )
        forward[own], left[own] = chains.forward > 0, False
        fractions[own] = np.sort(np.column_stack([chains.fraction(0.0), chains.fraction(1.0)]), axis=1)
    return forward, fractions


def member_axes(points: Floats, tangents: Floats, up: Direction, turn: Floats | float = 0.0) -> Floats:
    """Rows x, y, z: x along the unit `tangents`, z along the projection of `up`, both turned about x by `turn`."""
    z = reject(np.broadcast_to(unit(up), tangents.shape), tangents)
    parallel = length(z) < 1e-3
    if parallel.any():
        raise InputError(
            f"at {show(points[parallel][0])} the member is parallel to up = {show(up)}, so its section has no "
            "direction. Give an up that lies across it.",
            "up",
        )
    z = unit(z)
    y = np.cross(z, tangents)
    cos, sin = np.cos(turn)[..., None], np.sin(turn)[..., None]
    return np.stack([tangents, cos * y + sin * z, cos * z - sin * y], axis=-2)


def bends(points: Floats, ends: Ints) -> tuple[Floats, Ints]:
    """At each end (cells, 2): the turn to the line that best continues it, and that line's end as a flat index.

    Where no line continues it smoothly, these are 0 and -1.
    """
    nodes = ends.ravel()
    outward = unit(points[nodes] - points[ends[:, ::-1].ravel()])
    first, second = equal_pairs(nodes)
    first, second = np.concatenate([first, second]), np.concatenate([second, first])
    turns = angle(outward[first], -outward[second])
    best = np.flatnonzero(turns < CORNER)
    best = best[np.argsort(turns[best], kind="stable")]
    best = best[np.unique(first[best], return_index=True)[1]]
    turn, onward = np.zeros(len(nodes)), np.full(len(nodes), -1)
    turn[first[best]], onward[first[best]] = turns[best], second[best]
    return turn.reshape(-1, 2), onward.reshape(-1, 2)


def chord_sag(points: Floats, ends: Ints) -> Floats:
    """How far a smooth curve through the nodes may lie from each chord: L² / 8R, with room for a varying R."""
    turn, onward = bends(points, ends)
    lengths = length(points[ends[:, 1]] - points[ends[:, 0]])
    curvature = 2 * turn / (lengths[:, None] + lengths[onward // 2])
    return 1.25 * lengths**2 * curvature.max(axis=1, initial=0) / 8


def angle(a: Floats, b: Floats) -> Floats:
    """The angle between vectors, accurate when it is small."""
    return np.arctan2(length(np.cross(a, b)), dot(a, b))


def equal_pairs(labels: Ints) -> tuple[Ints, Ints]:
    """Every pair of indices with the same label, once."""
    order = np.argsort(labels, kind="stable")
    ranked = labels[order]
    firsts, seconds = [order[:0]], [order[:0]]
    for gap in range(1, len(labels)):
        same = np.flatnonzero(ranked[gap:] == ranked[:-gap])
        if not len(same):
            break
        firsts.append(order[same])
        seconds.append(order[same + gap])
    return np.concatenate(firsts), np.concatenate(seconds)
