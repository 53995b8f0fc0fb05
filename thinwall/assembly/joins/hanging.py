"""Nodes that lie along the side of another cell: joined to a large one, and a crack beside any other."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from thinwall.arrays import Floats, Ints, Mask, dot, length, runs, show
from thinwall.assembly.structure import Sides, Structure
from thinwall.elements.protocol.capabilities import LongSided
from thinwall.elements.protocol.locate import SNAP, pairs_within


@dataclass(frozen=True)
class Contacts:
    """Stretches along which one side follows another."""

    follower: Sides
    leader: Sides
    span: Floats  # (contacts, 2): from and to along the follower, rising
    leader_span: Floats  # the same two points along the leader

    def __getitem__(self, which: Any) -> "Contacts":
        return Contacts(self.follower[which], self.leader[which], self.span[which], self.leader_span[which])

    def __add__(self, other: "Contacts") -> "Contacts":
        return Contacts(
            Sides.joined([self.follower, other.follower]),
            Sides.joined([self.leader, other.leader]),
            np.concatenate([self.span, other.span]),
            np.concatenate([self.leader_span, other.leader_span]),
        )


class _Lines:
    """The straight lines of some sides."""

    def __init__(self, structure: Structure, sides: Sides) -> None:
        self.points = structure.mesh.points
        self.start = self.points[sides.ends[:, 0]]
        self.chord = self.points[sides.ends[:, 1]] - self.start
        self.tolerance = np.minimum(SNAP * structure.mesh.size, 1e-3 * length(self.chord))

    def place(self, nodes: Ints, side: Ints) -> tuple[Floats, Mask]:
        """How far along each side's line a node is, and whether it is on that line."""
        arm, chord = self.points[nodes] - self.start[side], self.chord[side]
        along = dot(arm, chord) / dot(chord, chord)
        return along, length(arm - along[:, None] * chord) <= self.tolerance[side]

    def nodes_inside(self, nodes: Ints) -> tuple[Ints, Ints, Floats]:
        """Each of the nodes that lies between the ends of a side, with that side and its place along it."""
        radii = length(self.chord) / 2 - self.tolerance
        node, side = pairs_within(self.points[nodes], self.start + self.chord / 2, radii)
        along, on_line = self.place(nodes[node], side)
        return nodes[node[on_line]], side[on_line], along[on_line]


def warn_of_cracks(structure: Structure, joined: Ints) -> None:
    """Cells that meet along a side without sharing its nodes look joined, and are not. `joined` are keys that are."""
    sides = structure.sides
    _, first, count = np.unique(sides.key, return_index=True, return_counts=True)
    free = sides[first[count == 1]]
    plain = (structure.dims == 2) & ~np.array([isinstance(part, LongSided) for part in structure.parts])
    edges = free[plain[free.part] & ~np.isin(free.key, joined)]
    if len(edges) and len(nodes := _Lines(structure, edges).nodes_inside(np.unique(free.ends))[0]):
        structure.context.notes.append(
            f"Warning: {len(np.unique(nodes))} nodes lie on the edge of a cell that they are not joined to, first at "
            f"{show(structure.mesh.points[nodes[0]])}, so there is a crack. To join them, make the surfaces share that "
            "curve (Coherence; or BooleanFragments)."
        )


def hanging_contacts(structure: Structure) -> tuple[Contacts, list[tuple[int, Sides, float]]]:
    """The sides that run along a long side; and each node inside a long side, with that side and its place on it."""
    sides = structure.sides
    long = sides[np.array([isinstance(part, LongSided) for part in structure.parts])[sides.part]]
    long = long[np.unique(long.key, return_index=True)[1]]
    small = sides[(structure.join_ranks[sides.part] == 0) & ~np.isin(sides.key, long.key)]
    if not len(long) or not len(small):
        return Contacts(sides[:0], sides[:0], np.zeros((0, 2)), np.zeros((0, 2))), []
    lines = _Lines(structure, long)
    node, side, along = lines.nodes_inside(np.unique(small.ends))
    order = np.argsort(small.ends.ravel())
    first = np.searchsorted(small.ends.ravel()[order], node)
    hit, step = runs(np.searchsorted(small.ends.ravel()[order], node, "right") - first)
    follower, leader = np.unique(np.column_stack([order[first[hit] + step] // 2, side[hit]]), axis=0).T
    (t0, on0), (t1, on1) = lines.place(small.ends[follower, 0], leader), lines.place(small.ends[follower, 1], leader)
    follower, leader, ends = follower[on0 & on1], leader[on0 & on1], np.column_stack([t0, t1])[on0 & on1]
    overlap = ends.clip(0, 1)
    contacts = Contacts(small[follower], long[leader], (overlap - ends[:, :1]) / np.diff(ends), overlap)
    return contacts, [(int(n), long[[s]], float(t)) for n, s, t in zip(node, side, along)]
