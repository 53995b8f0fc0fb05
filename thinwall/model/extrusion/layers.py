"""The topology of swept quadrilaterals: which of a cell's two directions runs along, and how layers stack."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Ints, components, grouped
from thinwall.model.mesh import Mesh


@dataclass(frozen=True)
class Stack:
    """Layers of cells with the same walls, one after another."""

    walls: Ints  # (walls, 2): lines
    nodes: Ints  # (layers + 1, lines)
    cells: Ints  # (layers, walls)

    def part(self, start: int, stop: int) -> "Stack":
        return Stack(self.walls, self.nodes[start : stop + 1], self.cells[start:stop])

    def reversed(self) -> "Stack":
        return Stack(self.walls, self.nodes[::-1], self.cells[::-1])


@dataclass(frozen=True)
class Body:
    """Cells connected through their sides. Either of its two directions could be the one along the extrusion."""

    cells: Ints
    layers: tuple[Ints, Ints] | None  # for each choice, the layer of each cell; None if no choice is consistent
    turns: Ints  # in the first choice, side `turn` of each cell runs along the extrusion; in the second, the next side


def bodies(mesh: Mesh, cells: Ints) -> Iterator[Body]:
    edges = np.unique(mesh.edge_keys(mesh.sides(2, cells)), return_inverse=True)[1].reshape(-1, 4)
    # A ribbon is a set of edges that face each other across cells: those of one row, or those of one layer.
    ribbon = components(edges.max() + 1, edges[:, :2].ravel(), edges[:, 2:].ravel())[edges[:, :2]]
    a, b = ribbon.T
    # Vertex 2r says that ribbon r runs along the extrusion, and 2r + 1 that it runs across.
    choice = components(2 * ribbon.max() + 2, np.r_[2 * a, 2 * a + 1], np.r_[2 * b + 1, 2 * b])
    along, across = choice[2 * a], choice[2 * a + 1]
    for _, which in grouped(np.minimum(along, across)):
        turns = (along > across)[which].astype(int)
        consistent = (along != across)[which].all()
        yield Body(cells[which], (ribbon[which, turns], ribbon[which, 1 - turns]) if consistent else None, turns)


def stacks(mesh: Mesh, body: Body, choice: int) -> list[Stack] | None:
    """The body cut into stacks wherever its cross-section changes; None if this choice gives no layers."""
    assert body.layers
    corners = mesh.quadrilaterals[body.cells]
    # Corners 0 to 1 and 3 to 2 now run along the extrusion; then all cells of a layer are made to run one way.
    corners = np.where((body.turns != choice)[:, None], np.roll(corners, -1, axis=1), corners)
    _, first, layer = np.unique(body.layers[choice], return_index=True, return_inverse=True)
    chords = mesh.points[corners[:, 1]] - mesh.points[corners[:, 0]]
    backward = (chords * chords[first][layer]).sum(axis=1) < 0
    corners = np.where(backward[:, None], corners[:, [1, 0, 3, 2]], corners)
    faces = np.stack([corners[:, [0, 3]], corners[:, [1, 2]]])  # (2, cells, 2): the walls at the layer's two ends
    keys = mesh.edge_keys(faces)
    members = [which for _, which in grouped(layer)]
    ends_at = defaultdict(list)
    for index, which in enumerate(members):
        for end in (0, 1):
            ends_at[np.sort(keys[end, which]).tobytes()].append((index, end))
    pairs = [ends for ends in ends_at.values() if len(ends) == 2]
    following = {ends[i]: ends[1 - i] for ends in pairs for i in (0, 1)}
    found, seen = [], set()
    starts = [(index, end) for index in range(len(members)) for end in (0, 1)]
    for start in sorted(starts, key=lambda entry: entry in following):  # open ends first: what is left is rings
        walk = []
        step: tuple[int, int] | None = start
        while step and step[0] not in seen:
            seen.add(step[0])
            walk.append(step)
            step = following.get((step[0], 1 - step[1]))
        if not walk:
            continue
        stack = _stack([(members[index], end) for index, end in walk], faces, keys, body.cells)
        if stack is None:
            return None
        half = len(walk) // 2
        found += [stack.part(0, half), stack.part(half, len(walk))] if step and half else [stack]
    return found


def _stack(walk: list[tuple[Ints, int]], faces: Ints, keys: Ints, cells: Ints) -> Stack | None:
    """Follow each line of nodes through the layers, each given as its cells and the end by which it is entered."""
    which, end = walk[0]
    lines, walls = np.unique(faces[end, which], return_inverse=True)
    walls = walls.reshape(-1, 2)
    nodes, rows, entering = [lines], [], keys[end, which]
    onward = np.zeros(faces.max() + 1, int)
    for which, end in walk:
        order = np.argsort(keys[end, which])
        which = which[order[np.searchsorted(keys[end, which][order], entering)]]
        onward[faces[end, which]] = faces[1 - end, which]
        if (onward[faces[end, which]] != faces[1 - end, which]).any():
            return None
        nodes.append(onward[nodes[-1]])
        rows.append(cells[which])
        entering = keys[1 - end, which]
    return Stack(walls, np.array(nodes), np.array(rows))
