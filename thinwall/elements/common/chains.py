"""Chains of line cells: their direction, their local axes from `up` and `twist`, and their bends.

Lines are given by `ends` (lines, 2), their end nodes. One end of one line is named by its index in `ends.ravel()`,
so that `end // 2` is its line, and `end % 2` is 0 at the line's start.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from thinwall.arrays import Floats, Ints, Mask, dot, length, reject, show, unit
from thinwall.model.errors import InputError
from thinwall.model.mesh import Mesh
from thinwall.model.record import Direction
from thinwall.model.tidy import SMOOTH

CORNER_ANGLE = np.arccos(SMOOTH)  # a sharper angle between two cells is a corner or a fold, not part of a smooth shape
PARALLEL_TO_UP = 1e-3  # the sine of the angle within which `up` gives a member's section no direction

_EVEN_SPLIT = 1e-9  # of a chain's length: within this, as much of it runs one way as the other
_SAG_MARGIN = 1.25  # on a circular arc's sag, since the true curve's radius may vary


@dataclass(frozen=True, eq=False)
class Chains:
    """Line cells joined end to end. A chain stops at a node where other than two cells meet."""

    chain_of: Ints  # each cell's chain
    signs: Ints  # +1 where a cell runs with its chain, else -1; a chain runs the way that most of its length does
    length_before: Floats  # the length of chain that comes before each cell
    lengths: Floats  # of the cells
    branched: bool  # whether more than two cells meet at any node

    def fraction(self, along: Floats | float) -> Floats:
        """How far along its chain, from 0 to 1, lies the point at the fraction `along` of each cell."""
        with_chain = np.where(self.signs > 0, along, 1 - np.asarray(along))
        chain_lengths = np.bincount(self.chain_of, self.lengths)
        return (self.length_before + with_chain * self.lengths) / chain_lengths[self.chain_of]


def chains_of(ends: Ints, lengths: Floats) -> Chains:
    """Join cells with these end nodes (cells, 2) into chains. A closed loop starts at its first cell."""
    partner = _sole_partners(ends)
    chain = np.full(len(ends), -1)
    forward = np.ones(len(ends), int)
    before = np.zeros(len(ends))
    chain_count = 0
    open_ends = np.flatnonzero(partner < 0)
    cell_starts = range(0, ends.size, 2)  # the cells that no open end leads to are in closed loops
    for entry in [*open_ends, *cell_starts]:
        entries = []  # the end by which the walk enters each cell
        while entry >= 0 and chain[entry // 2] < 0:
            chain[entry // 2] = chain_count
            entries.append(entry)
            far_end = entry ^ 1
            entry = partner[far_end]
        if entries:
            cells, signs = _in_majority_direction(np.array(entries), lengths)
            forward[cells] = signs
            before[cells] = np.cumsum(lengths[cells]) - lengths[cells]
            chain_count += 1
    branched = bool(np.bincount(ends.ravel()).max() > 2)
    return Chains(chain, forward, before, lengths, branched)


def _sole_partners(ends: Ints) -> Ints:
    """For each end, the only other end at its node; -1 if there is none, or more than one."""
    nodes = ends.ravel()
    by_node = np.argsort(nodes, kind="stable")
    ends_at_node = np.bincount(nodes)[nodes[by_node]]
    pairs = by_node[ends_at_node == 2].reshape(-1, 2)
    partner = np.full(len(nodes), -1)
    partner[pairs] = pairs[:, ::-1]
    return partner


def _in_majority_direction(entries: Ints, lengths: Floats) -> tuple[Ints, Ints]:
    """One chain's cells in order, and their signs in it, given the ends by which a walk along it entered them."""
    cells = entries // 2
    signs = 1 - 2 * (entries % 2)
    majority = signs @ lengths[cells] / lengths[cells].sum()
    direction = majority if abs(majority) > _EVEN_SPLIT else signs[cells.argmin()]
    if direction < 0:
        return cells[::-1], -signs[::-1]
    return cells, signs


def group_chains(mesh: Mesh, section: Any, cells: Ints, ends: Ints) -> tuple[Mask, Floats]:
    """Make chains of each group of a section that has the key `twist`, given each piece's mesh cell and end nodes.

    Returns whether each piece runs with its chain, and how far along that, from 0 to 1, it starts and stops
    (pieces, 2). A piece that is in several groups goes with the first.
    """
    lengths = length(mesh.points[ends[:, 1]] - mesh.points[ends[:, 0]])
    forward = np.ones(len(ends), bool)
    fractions = np.zeros((len(ends), 2))
    remaining = np.ones(len(ends), bool)
    for group in section.groups:
        in_group = remaining & np.isin(cells, mesh.group(group, [1]).cells[1])
        if not in_group.any():
            continue
        chains = chains_of(ends[in_group], lengths[in_group])
        if chains.branched and section.twist:
            raise InputError(
                f'the group "{group}" branches, so it has no start and end to twist between. '
                "Give each branch its own group.",
                "twist",
            )
        end_fractions = np.column_stack([chains.fraction(0.0), chains.fraction(1.0)])
        fractions[in_group] = np.sort(end_fractions, axis=1)
        forward[in_group] = chains.signs > 0
        remaining[in_group] = False
    return forward, fractions


def member_axes(points: Floats, tangents: Floats, up: Direction, twist: Floats | float = 0.0) -> Floats:
    """A member's local axes (..., 3, 3), as the rows x, y and z.

    x lies along the unit `tangents`, and z along the projection of `up`. Then y and z are rotated about x by the
    angle `twist`. The `points` serve only the error message.
    """
    z = reject(np.broadcast_to(unit(up), tangents.shape), tangents)
    parallel = length(z) < PARALLEL_TO_UP
    if parallel.any():
        raise InputError(
            f"at {show(points[parallel][0])} the member is parallel to up = {show(up)}, so its section has no "
            "direction. Give an up that lies across it.",
            "up",
        )
    z = unit(z)
    y = np.cross(z, tangents)
    cos = np.cos(twist)[..., None]
    sin = np.sin(twist)[..., None]
    return np.stack([tangents, cos * y + sin * z, cos * z - sin * y], axis=-2)


class Bends(NamedTuple):
    """At each end (lines, 2), the line that best continues it."""

    angles: Floats  # the change of direction; 0 where no line continues it smoothly
    onward: Ints  # the end of the continuing line that is at the same node; -1 where there is none


def bends(points: Floats, ends: Ints) -> Bends:
    """Find the straightest continuation of each line at each of its ends, among those that make no corner."""
    nodes = ends.ravel()
    far_nodes = ends[:, ::-1].ravel()
    outward = unit(points[nodes] - points[far_nodes])
    first, second = equal_pairs(nodes)
    arriving = np.concatenate([first, second])
    leaving = np.concatenate([second, first])
    pair_angles = angle(outward[arriving], -outward[leaving])

    smooth = np.flatnonzero(pair_angles < CORNER_ANGLE)
    straightest_first = smooth[np.argsort(pair_angles[smooth], kind="stable")]
    _, first_of_each_end = np.unique(arriving[straightest_first], return_index=True)
    best = straightest_first[first_of_each_end]

    angles = np.zeros(len(nodes))
    onward = np.full(len(nodes), -1)
    angles[arriving[best]] = pair_angles[best]
    onward[arriving[best]] = leaving[best]
    return Bends(angles.reshape(-1, 2), onward.reshape(-1, 2))


def chord_sag(points: Floats, ends: Ints) -> Floats:
    """How far a smooth curve through the nodes may lie from each chord: L² / 8R, with room for a varying R."""
    angles, onward = bends(points, ends)
    lengths = length(points[ends[:, 1]] - points[ends[:, 0]])
    curvatures = 2 * angles / (lengths[:, None] + lengths[onward // 2])
    return _SAG_MARGIN * lengths**2 * curvatures.max(axis=1, initial=0) / 8


def angle(a: Floats, b: Floats) -> Floats:
    """The angle between vectors, accurate when it is small."""
    return np.arctan2(length(np.cross(a, b)), dot(a, b))


def equal_pairs(labels: Ints) -> tuple[Ints, Ints]:
    """Every pair of indices with the same label, once."""
    order = np.argsort(labels, kind="stable")
    sorted_labels = labels[order]
    firsts, seconds = [order[:0]], [order[:0]]
    for distance in range(1, len(labels)):
        same = np.flatnonzero(sorted_labels[distance:] == sorted_labels[:-distance])
        if not len(same):
            break
        firsts.append(order[same])
        seconds.append(order[same + distance])
    return np.concatenate(firsts), np.concatenate(seconds)
