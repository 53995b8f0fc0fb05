"""The mesh with every cell cut into equal smaller ones: how elements of a fixed order are refined.

All cells are cut, whatever their element, so that cells which shared a side still do. New nodes lie on the shape that
their part gives them. Cells of a fixed order know only chords, so their sides are bent into parabolas where the mesh,
or a second-order twin of it, has mid-side nodes.
"""

from collections.abc import Sequence

import numpy as np

from thinwall.arrays import Floats, Ints
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.points import CellPoints
from thinwall.model.mesh import NODES_PER_CELL, Mesh, Selection


class Pattern:
    """One cell with so many corners, cut n times each way."""

    def __init__(self, corners: int, n: int) -> None:
        i, j = (index.ravel() for index in np.mgrid[: n + 1, : 1 if corners == 2 else n + 1])
        inside = (i + j <= n) | (corners != 3)
        i, j = i[inside], j[inside]
        number = np.full((n + 2, n + 2), -1)
        number[i, j] = np.arange(len(i))
        a, b, c, d = number[i, j], number[i + 1, j], number[i + 1, j + 1], number[i, j + 1]
        pieces = {2: [[a, b]], 3: [[a, b, d], [b, c, d]], 4: [[a, b, c, d]]}[corners]
        cells = np.concatenate([np.column_stack(piece) for piece in pieces])
        self.cells = cells[(cells >= 0).all(axis=1)]
        # Whole numbers, so that a node on a side has one name from both its cells. (nodes, corners), each row n².
        shares = [n * (n - i - j), n * i, n * j][:corners]
        self.shares = np.column_stack(shares if corners < 4 else [(n - i) * (n - j), i * (n - j), i * j, (n - i) * j])
        self.weights = w = self.shares / n**2
        self.local = np.column_stack([i / np.maximum(n - j * (corners == 3), 1), j / n])
        s, t = i / n, j / n
        # (nodes, sides): 1 in the middle of a side, and 0 on the others.
        square = np.column_stack([s * (1 - s) * (1 - t), t * (1 - t) * s, s * (1 - s) * t, t * (1 - t) * (1 - s)])
        self.bubbles = 4 * (square if corners == 4 else (w * np.roll(w, -1, axis=1))[:, : 1 if corners == 2 else 3])


def subdivided(structure: Structure, n: int, fixed: Sequence[bool], curved: Mesh | None) -> Mesh:
    """The new cells are of the first order. `fixed` marks the parts that need this; `curved` is the twin."""
    mesh = structure.mesh
    bulges = Bulges([mesh, *([curved] if curved else [])], mesh.size)
    triangle = mesh.cells[2][:, 3] < 0
    # A line that is neither a member nor a side, such as a lane's path, is left whole: new nodes would flatten it.
    loose = (structure.part_of[1] < 0) & ~np.isin(mesh.edge_keys(mesh.corners(1)), mesh.surface_edges)
    kinds = [(1, 2, np.flatnonzero(~loose)), (2, 3, np.flatnonzero(triangle)), (2, 4, np.flatnonzero(~triangle))]
    patterns = [Pattern(corners, n) for _, corners, _ in kinds]
    names = [_names(mesh, *kind, pattern) for kind, pattern in zip(kinds, patterns)]
    placed = [_positions(structure, dim, cells, it, fixed, bulges) for (dim, _, cells), it in zip(kinds, patterns)]
    points, numbers = _numbered(mesh, *(np.concatenate(column) for column in (names, *zip(*placed))))

    children: list[list[Ints]] = [[mesh.cells[0]], [mesh.cells[1][loose]], []]
    parents: list[list[Ints]] = [[np.arange(len(mesh.cells[0]))], [np.flatnonzero(loose)], []]
    for (dim, corners, cells), pattern, nodes in zip(
        kinds, patterns, np.split(numbers, np.cumsum([len(own) for own in names])[:-1])
    ):
        pieces = nodes.reshape(len(cells), len(pattern.shares))[:, pattern.cells].reshape(-1, corners)
        children[dim].append(np.pad(pieces, ((0, 0), (0, NODES_PER_CELL[dim] - corners)), constant_values=-1))
        parents[dim].append(np.repeat(cells, len(pattern.cells)))
    return _inheriting(mesh, points, [np.concatenate(own) for own in children], [np.concatenate(of) for of in parents])


class Bulges:
    """How far the middle of a side lies from that of its chord, by the mid-side nodes of some meshes."""

    def __init__(self, meshes: Sequence[Mesh], size: float) -> None:
        from scipy.spatial import KDTree  # slow to import

        chords, middles = [], []
        for mesh in meshes:
            lines, nine = mesh.cells[1], mesh.cells[2]
            mids = nine[:, 4:8].copy()
            mids[nine[:, 3] < 0, 3] = mids[nine[:, 3] < 0, 2:].max(axis=1)  # a triangle's last side is its side 3
            ends = np.concatenate([lines[:, :2], mesh.sides(2, np.arange(len(nine))).reshape(-1, 2)])
            mid = np.concatenate([lines[:, 2], mids.ravel()])
            kept = (mid >= 0) & (ends[:, 0] != ends[:, 1])
            chords.append(mesh.points[ends[kept]].mean(axis=1))
            middles.append(mesh.points[mid[kept]])
        self._tree, self._reach = KDTree(np.concatenate(chords)), 1e-7 * size
        self._offsets = np.concatenate([np.concatenate(middles) - np.concatenate(chords), np.zeros((1, 3))])

    def of(self, corners: Floats) -> Floats:
        """(cells, corners, 3): for the side from each corner to the next. A side that no mesh has is straight."""
        chords = (corners + np.roll(corners, -1, axis=1)) / 2
        return self._offsets[self._tree.query(chords, distance_upper_bound=self._reach)[1]]


def _names(mesh: Mesh, dim: int, corners: int, cells: Ints, pattern: Pattern) -> Ints:
    """(cells × nodes, 3): the two old nodes that a new one lies between, and where; or -1, its cell, a number."""
    old = mesh.cells[dim][cells, None, :corners]
    touched = pattern.shares > 0
    low, high = np.where(touched, old, len(mesh.points)).min(axis=2), np.where(touched, old, -1).max(axis=2)
    share = (pattern.shares * (old == low[..., None])).sum(axis=2)
    inner = touched.sum(axis=1) > 2
    low[:, inner], high[:, inner], share[:, inner] = -1, cells[:, None], np.flatnonzero(inner)
    return np.stack([low, high, share], axis=-1).reshape(-1, 3)


def _positions(
    structure: Structure, dim: int, cells: Ints, pattern: Pattern, fixed: Sequence[bool], bulges: Bulges
) -> tuple[Floats, Ints]:
    """Where each cell puts its new nodes, and how little its word counts where cells differ."""
    corners = structure.mesh.points[structure.mesh.cells[dim][cells, : pattern.shares.shape[1]]]
    points, ranks = pattern.weights @ corners, np.ones((len(cells), len(pattern.shares)), int)
    for index, part in enumerate(structure.parts):
        if not (own := structure.part_of[dim][cells] == index).any():
            continue
        ranks[own] = structure.precedence[index]
        if fixed[index]:
            points[own] += pattern.bubbles @ bulges.of(corners[own])[:, : pattern.bubbles.shape[1]]
        else:
            cell_points = CellPoints.at(structure.local_cell_of[dim][cells[own], None], *pattern.local.T)
            points[own] = part.geometry(cell_points).points.reshape(own.sum(), -1, 3)
    return points.reshape(-1, 3), ranks.ravel()


def _numbered(mesh: Mesh, names: Ints, points: Floats, ranks: Ints) -> tuple[Floats, Ints]:
    """All nodes, the old ones first and as they were; and the number that goes with each name."""
    new = np.flatnonzero(names[:, 0] != names[:, 1])
    new = new[np.argsort(ranks[new], kind="stable")]
    _, first, index = np.unique(names[new], axis=0, return_index=True, return_inverse=True)
    numbers = names[:, 0].copy()
    numbers[new] = len(mesh.points) + index.ravel()
    return np.concatenate([mesh.points, points[new[first]]]), numbers


def _inheriting(mesh: Mesh, points: Floats, cells: list[Ints], parents: list[Ints]) -> Mesh:
    """New cells, by dimension, with their parents' order, numbers and groups."""
    cells = [own[np.argsort(of, kind="stable")] for own, of in zip(cells, parents)]
    parents = [np.sort(of) for of in parents]
    groups = {
        name: Selection(
            tuple(np.flatnonzero(np.isin(of, own)) for of, own in zip(parents, group.cells)), group.node_set
        )
        for name, group in mesh.groups.items()
    }
    return Mesh(points, tuple(cells), tuple(own[of] for own, of in zip(mesh.numbers, parents)), groups)


def is_second_order(structure: Structure, fixed: Sequence[bool]) -> bool:
    """Whether some cells of a fixed order have mid-side nodes, and so count as cut in two already."""
    parts = [part for part, own in zip(structure.parts, fixed) if own]
    return any((structure.mesh.cells[part.dim][part.cells, 2 * part.dim] >= 0).any() for part in parts)
