"""The topology of extruded quadrilaterals: which sides run along the extrusion, and how the layers follow each other.

Connections alone cannot tell along from across, so a connected set of cells has two *choices*, 0 and 1.
Geometry decides
between them later.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from thinwall.arrays import Ints, components, grouped
from thinwall.model.mesh import Mesh

CHOICES = (0, 1)


@dataclass(frozen=True, eq=False)
class Stack:
    """Layers of cells with the same walls, one after another: an extrusion without its geometry."""

    walls: Ints  # (walls, 2): the nodal lines at each wall's edges
    nodes: Ints  # (layers + 1, lines): mesh nodes
    cells: Ints  # (layers, walls): mesh cells

    @property
    def layer_count(self) -> int:
        return len(self.cells)

    def layers(self, start: int, stop: int) -> "Stack":
        """The stack of the layers from `start` up to, but not including, `stop`."""
        return Stack(self.walls, self.nodes[start : stop + 1], self.cells[start:stop])

    def reversed(self) -> "Stack":
        return Stack(self.walls, self.nodes[::-1], self.cells[::-1])


@dataclass(frozen=True, eq=False)
class ConnectedCells:
    """Quadrilaterals that are connected through their sides."""

    cells: Ints
    layer_labels: tuple[Ints, Ints] | None  # for each choice, a label of each cell's layer; None if there are no layers
    first_lengthwise_side: Ints  # of each cell, in choice 0

    def lengthwise_side(self, choice: int) -> Ints:
        """For each cell, which of its sides 0 and 1 runs along the extrusion."""
        return self.first_lengthwise_side if choice == 0 else 1 - self.first_lengthwise_side

    def layers(self, choice: int) -> tuple[Ints, Ints]:
        """The first cell of each layer, and the layer of each cell. Layers are not yet in their order."""
        assert self.layer_labels
        _, first_cell, layer_of = np.unique(self.layer_labels[choice], return_index=True, return_inverse=True)
        return first_cell, layer_of


def connected_sets(mesh: Mesh, cells: Ints) -> Iterator[ConnectedCells]:
    """The connected sets that some quadrilaterals form.

    A *ribbon* is a set of sides that face each other across cells: the lengthwise sides of one layer, or the crosswise
    sides of one wall. Two ribbons cross in each cell, and exactly one of them must be lengthwise. That is a
    two-colouring. It is solved on a graph of statements, in which those that imply each other are linked.
    """
    _, side_numbers = np.unique(mesh.edge_keys(mesh.sides(2, cells)), return_inverse=True)
    side_numbers = side_numbers.reshape(-1, 4)
    near_sides, opposite_sides = side_numbers[:, :2], side_numbers[:, 2:]
    ribbon_of_side = components(side_numbers.max() + 1, near_sides.ravel(), opposite_sides.ravel())
    ribbons = ribbon_of_side[near_sides]  # (cells, 2): those of the sides 0 and 1

    # Statement 2r says that ribbon r is lengthwise, and 2r + 1 that it is crosswise.
    a, b = ribbons.T
    premises = np.r_[2 * a, 2 * a + 1]
    consequences = np.r_[2 * b + 1, 2 * b]
    colouring = components(2 * ribbons.max() + 2, premises, consequences)
    if_lengthwise = colouring[2 * a]  # the colouring in which each cell's side 0 is lengthwise
    if_crosswise = colouring[2 * a + 1]
    for _, members in grouped(np.minimum(if_lengthwise, if_crosswise)):
        side = (if_lengthwise > if_crosswise)[members].astype(int)
        consistent = (if_lengthwise != if_crosswise)[members].all()
        layer_labels = (ribbons[members, side], ribbons[members, 1 - side]) if consistent else None
        yield ConnectedCells(cells[members], layer_labels, side)


class _Face(NamedTuple):
    """One of the two cross-sections that bound a layer."""

    layer: int
    end: int  # 0 or 1

    @property
    def opposite(self) -> "_Face":
        return _Face(self.layer, 1 - self.end)


class _Layers(NamedTuple):
    """A connected set's layers, in no order. All cells of a layer agree on which of its ends is 0."""

    cells: Ints  # the set's mesh cells
    members: list[Ints]  # for each layer, indices into `cells`
    face_nodes: Ints  # (2 ends, cells, 2): the nodes of each cell's crosswise sides
    face_keys: Ints  # (2 ends, cells): the mesh's keys of those sides

    @property
    def faces(self) -> list[_Face]:
        return [_Face(layer, end) for layer in range(len(self.members)) for end in (0, 1)]


def stacks(mesh: Mesh, connected: ConnectedCells, choice: int) -> list[Stack] | None:
    """The cells, cut into stacks wherever its cross-section changes. None if its nodes form no nodal lines."""
    layers = _oriented_layers(mesh, connected, choice)
    touching = _touching_faces(layers)
    result: list[Stack] = []
    visited: set[int] = set()
    for start in sorted(layers.faces, key=lambda face: face in touching):  # open ends first: what is left is rings
        entries = []
        face: _Face | None = start
        while face is not None and face.layer not in visited:
            visited.add(face.layer)
            entries.append(face)
            face = touching.get(face.opposite)
        if not entries:
            continue
        stack = _follow_nodal_lines(layers, entries)
        if stack is None:
            return None
        is_ring = face is not None
        half = len(entries) // 2
        if is_ring and half:  # an extrusion has two distinct ends, so a ring is two of them
            result += [stack.layers(0, half), stack.layers(half, len(entries))]
        else:
            result.append(stack)
    return result


def _oriented_layers(mesh: Mesh, connected: ConnectedCells, choice: int) -> _Layers:
    """The cells' layers in one choice, with the two crosswise sides of each cell."""
    # Renumber the corners, so that 0 to 1 and 3 to 2 run along the extrusion.
    corners = mesh.quadrilaterals[connected.cells]
    is_rotated = connected.lengthwise_side(choice) == 1
    corners = np.where(is_rotated[:, None], np.roll(corners, -1, axis=1), corners)

    # Make all cells of a layer run the way of its first.
    first_cell, layer_of = connected.layers(choice)
    chords = mesh.points[corners[:, 1]] - mesh.points[corners[:, 0]]
    is_backward = (chords * chords[first_cell][layer_of]).sum(axis=1) < 0
    corners = np.where(is_backward[:, None], corners[:, [1, 0, 3, 2]], corners)

    face_nodes = np.stack([corners[:, [0, 3]], corners[:, [1, 2]]])
    members = [indices for _, indices in grouped(layer_of)]
    return _Layers(connected.cells, members, face_nodes, mesh.edge_keys(face_nodes))


def _touching_faces(layers: _Layers) -> dict[_Face, _Face]:
    """For each face at which the cross-section runs on unchanged, the next layer's face with the very same sides."""
    faces_by_sides = defaultdict(list)
    for face in layers.faces:
        side_keys = layers.face_keys[face.end, layers.members[face.layer]]
        faces_by_sides[np.sort(side_keys).tobytes()].append(face)
    touching = {}
    for faces in faces_by_sides.values():
        if len(faces) == 2:
            first, second = faces
            touching[first] = second
            touching[second] = first
    return touching


def _follow_nodal_lines(layers: _Layers, entries: list[_Face]) -> Stack | None:
    """The stack of successive layers, each given as the face by which it is entered. None if a nodal line forks."""
    face_nodes, face_keys = layers.face_nodes, layers.face_keys
    layer, end = entries[0]
    first_nodes, walls = np.unique(face_nodes[end, layers.members[layer]], return_inverse=True)
    wall_keys = face_keys[end, layers.members[layer]]  # the sides by which the walls enter the next layer
    nodes = [first_nodes]
    cells = []
    next_node = np.zeros(face_nodes.max() + 1, int)
    for layer, end in entries:
        members = layers.members[layer]
        entry_keys = face_keys[end, members]
        order = np.argsort(entry_keys)
        by_wall = members[order[np.searchsorted(entry_keys[order], wall_keys)]]
        entry_nodes = face_nodes[end, by_wall]
        exit_nodes = face_nodes[1 - end, by_wall]
        next_node[entry_nodes] = exit_nodes
        if (next_node[entry_nodes] != exit_nodes).any():
            return None
        nodes.append(next_node[nodes[-1]])
        cells.append(layers.cells[by_wall])
        wall_keys = face_keys[1 - end, by_wall]
    return Stack(walls.reshape(-1, 2), np.array(nodes), np.array(cells))
