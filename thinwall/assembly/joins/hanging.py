"""Hanging nodes: those that lie inside the side of another cell.

Along the side of a large cell (a `LongSided` part) they are meant, and are joined to it. Along any other side they
are a crack in the mesh, which is warned of.
"""

from typing import NamedTuple

import numpy as np

from thinwall.arrays import Floats, Ints, Mask, dot, length, runs, show
from thinwall.assembly.joins.contacts import Contacts
from thinwall.assembly.located import Sides
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.capabilities import LongSided
from thinwall.elements.protocol.locate import SNAP, pairs_within

_MOST_OFFSET = 1e-3  # of a side's length: however short the side, a node further from its line is not on it


class HangingNode(NamedTuple):
    """A mesh node inside a long side."""

    node: int
    side: Sides  # a table of that one side
    along: float  # the node's fraction along it


class _Chords:
    """The straight lines between the ends of some sides."""

    def __init__(self, structure: Structure, sides: Sides) -> None:
        self._points = structure.mesh.points
        self._starts = self._points[sides.ends[:, 0]]
        self._chords = self._points[sides.ends[:, 1]] - self._starts
        self._tolerances = np.minimum(SNAP * structure.mesh.size, _MOST_OFFSET * length(self._chords))

    def project(self, nodes: Ints, entries: Ints) -> tuple[Floats, Mask]:
        """For pairs of a node and a side's entry: the node's fraction along that line, and whether it is on it."""
        arms = self._points[nodes] - self._starts[entries]
        chords = self._chords[entries]
        along = dot(arms, chords) / dot(chords, chords)
        offsets = length(arms - along[:, None] * chords)
        return along, offsets <= self._tolerances[entries]

    def nodes_inside(self, nodes: Ints) -> tuple[Ints, Ints, Floats]:
        """Those of some nodes that lie between the ends of a side, each with that side's entry and its fraction."""
        middles = self._starts + self._chords / 2
        radii = length(self._chords) / 2 - self._tolerances
        near, entries = pairs_within(self._points[nodes], middles, radii)
        along, on_line = self.project(nodes[near], entries)
        return nodes[near[on_line]], entries[on_line], along[on_line]


def hanging_contacts(structure: Structure) -> tuple[Contacts, list[HangingNode]]:
    """The sides of small cells that run along a long side, and the nodes of small cells that lie inside one."""
    sides = structure.sides
    long_sides = sides[_is_long_sided(structure)[sides.part]].distinct()
    is_small = (structure.join_ranks[sides.part] == 0) & ~np.isin(sides.key, long_sides.key)
    small_sides = sides[is_small]
    if not len(long_sides) or not len(small_sides):
        return Contacts(sides[:0], sides[:0], np.zeros((0, 2)), np.zeros((0, 2))), []

    chords = _Chords(structure, long_sides)
    nodes, long_entries, along = chords.nodes_inside(np.unique(small_sides.ends))
    hanging_nodes = [
        HangingNode(int(node), long_sides[[entry]], float(fraction))
        for node, entry, fraction in zip(nodes, long_entries, along)
    ]
    small_entries, node_index = _sides_at(small_sides, nodes)
    pairs = np.unique(np.column_stack([small_entries, long_entries[node_index]]), axis=0)
    return _overlaps(small_sides[pairs[:, 0]], long_sides, pairs[:, 1], chords), hanging_nodes


def _sides_at(sides: Sides, nodes: Ints) -> tuple[Ints, Ints]:
    """All pairs of a side's entry and the index of one of `nodes` at which it ends."""
    end_nodes = sides.ends.ravel()
    order = np.argsort(end_nodes)
    start = np.searchsorted(end_nodes[order], nodes)
    stop = np.searchsorted(end_nodes[order], nodes, "right")
    node_index, step = runs(stop - start)
    ends = order[start[node_index] + step]
    return ends // 2, node_index


def _overlaps(small_sides: Sides, long_sides: Sides, long_entries: Ints, chords: _Chords) -> Contacts:
    """Where each small side runs along the long side that it touches, which it may overshoot."""
    start, start_on_line = chords.project(small_sides.ends[:, 0], long_entries)
    stop, stop_on_line = chords.project(small_sides.ends[:, 1], long_entries)
    collinear = start_on_line & stop_on_line
    ends = np.column_stack([start, stop])[collinear]
    leader_span = ends.clip(0, 1)
    follower_span = (leader_span - ends[:, :1]) / np.diff(ends)
    return Contacts(small_sides[collinear], long_sides[long_entries[collinear]], follower_span, leader_span)


def warn_of_cracks(structure: Structure, joined_keys: Ints) -> None:
    """Warn of cells that meet along a side without sharing its nodes: they look joined, and are not.

    `joined_keys` are those of the sides that are joined all the same, to a long side.
    """
    sides = structure.sides
    _, first_entries, cell_counts = np.unique(sides.key, return_index=True, return_counts=True)
    unshared = sides[first_entries[cell_counts == 1]]
    can_crack = (structure.dims == 2) & ~_is_long_sided(structure)
    free_edges = unshared[can_crack[unshared.part] & ~np.isin(unshared.key, joined_keys)]
    if not len(free_edges):
        return
    nodes, _, _ = _Chords(structure, free_edges).nodes_inside(np.unique(unshared.ends))
    if len(nodes):
        structure.context.notes.append(
            f"Warning: {len(np.unique(nodes))} nodes lie on the edge of a cell that they are not joined to, first at "
            f"{show(structure.mesh.points[nodes[0]])}, so there is a crack. To join them, make the surfaces share that "
            "curve (Coherence; or BooleanFragments)."
        )


def _is_long_sided(structure: Structure) -> Mask:
    return np.array([isinstance(part, LongSided) for part in structure.parts])
