"""The mesh with every cell cut into equal smaller ones: how elements of a fixed order are refined.

All cells are cut, whatever their element, so that cells which shared a side still do. New nodes lie on the shape that
their part gives them. Cells of a fixed order know only chords, so their sides are bent into parabolas where the mesh,
or a second-order twin of it, has mid-side nodes.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from thinwall.analysis.accuracy.patterns import LINE, QUADRILATERAL, TRIANGLE, Pattern
from thinwall.arrays import Floats, Ints
from thinwall.assembly.structure import Structure
from thinwall.columns import Columns
from thinwall.elements.protocol.points import CellPoints
from thinwall.model.mesh import NODES_PER_CELL, Mesh, Selection

_SAME_CHORD = 1e-7  # of the model's size: sides of two meshes whose middles are this near are the same side


@dataclass(frozen=True, eq=False)
class _CellNodes(Columns):
    """The nodes of some patterns, cell after cell. A node that cells share is listed by each, under one key."""

    keys: Ints  # (nodes, 3): see _node_keys
    points: Floats  # (nodes, 3)
    precedence: Ints  # where cells put a shared node at different points, the lowest decides


def subdivided(structure: Structure, n: int, fixed: Sequence[bool], twin: Mesh | None) -> Mesh:
    """The mesh with its cells cut n times each way, into cells of the first order.

    `fixed` marks the parts of a fixed order. `twin` is the same mesh with mid-side nodes on the true geometry.
    """
    mesh = structure.mesh
    bulges = _Bulges([mesh, twin] if twin else [mesh], mesh.size)
    is_triangle = mesh.cells[2][:, 3] < 0
    # A line that is neither a member nor a side, such as a lane's path, is left whole: new nodes would flatten it.
    is_side = np.isin(mesh.edge_keys(mesh.corners(1)), mesh.surface_edges)
    is_left_whole = (structure.part_of[1] < 0) & ~is_side
    shapes = [
        (Pattern(LINE, n), np.flatnonzero(~is_left_whole)),
        (Pattern(TRIANGLE, n), np.flatnonzero(is_triangle)),
        (Pattern(QUADRILATERAL, n), np.flatnonzero(~is_triangle)),
    ]
    node_tables = [_cell_nodes(structure, pattern, cells, fixed, bulges) for pattern, cells in shapes]
    points, node_numbers = _merge_nodes(mesh, _CellNodes.joined(node_tables))
    numbers_by_shape = np.split(node_numbers, np.cumsum([len(table.keys) for table in node_tables])[:-1])

    # By dimension: blocks of new cells, and the old cell that each comes from.
    children: list[list[Ints]] = [[mesh.cells[0]], [mesh.cells[1][is_left_whole]], []]
    parents: list[list[Ints]] = [[np.arange(len(mesh.cells[0]))], [np.flatnonzero(is_left_whole)], []]
    for (pattern, cells), numbers in zip(shapes, numbers_by_shape):
        children[pattern.dim].append(_child_cells(pattern, numbers))
        parents[pattern.dim].append(np.repeat(cells, len(pattern.cells)))
    return _inheriting_mesh(mesh, points, children, parents)


class _Bulges:
    """How far the middle of a side lies from that of its chord, by the mid-side nodes of some meshes."""

    def __init__(self, meshes: Sequence[Mesh], model_size: float) -> None:
        from scipy.spatial import KDTree  # slow to import

        by_mesh = [_chord_middles_and_mid_nodes(mesh) for mesh in meshes]
        chord_middles, mid_node_points = np.concatenate(by_mesh, axis=1)
        self._tree = KDTree(chord_middles)
        self._radius = _SAME_CHORD * model_size
        # Where the tree finds nothing, it returns the index after its last.
        self._vectors = np.concatenate([mid_node_points - chord_middles, np.zeros((1, 3))])

    def of(self, corners: Floats) -> Floats:
        """(cells, corners, 3): for the side from each corner to the next. A side that no mesh has is straight."""
        chord_middles = (corners + np.roll(corners, -1, axis=1)) / 2
        _, indices = self._tree.query(chord_middles, distance_upper_bound=self._radius)
        return self._vectors[indices]


def _chord_middles_and_mid_nodes(mesh: Mesh) -> Floats:
    """Those two points (2, sides, 3), for each line and each cell's side that has a mid-side node."""
    lines, surfaces = mesh.cells[1], mesh.cells[2]
    is_triangle = surfaces[:, 3] < 0
    side_mid_nodes = surfaces[:, 4:8].copy()
    side_mid_nodes[is_triangle, 3] = side_mid_nodes[is_triangle, 2:].max(axis=1)  # its last side is its side 3
    side_ends = mesh.sides(2, np.arange(len(surfaces))).reshape(-1, 2)
    end_nodes = np.concatenate([mesh.corners(1), side_ends])
    mid_nodes = np.concatenate([lines[:, 2], side_mid_nodes.ravel()])
    kept = (mid_nodes >= 0) & (end_nodes[:, 0] != end_nodes[:, 1])
    return np.array([mesh.points[end_nodes[kept]].mean(axis=1), mesh.points[mid_nodes[kept]]])


def _cell_nodes(
    structure: Structure, pattern: Pattern, cells: Ints, fixed: Sequence[bool], bulges: _Bulges
) -> _CellNodes:
    """Where some cells of one shape put the nodes of their pattern."""
    corner_nodes = structure.mesh.cells[pattern.dim][cells, : pattern.shape]
    corners = structure.mesh.points[corner_nodes]
    points = pattern.weights @ corners
    precedence = np.ones((len(cells), pattern.node_count), int)  # a cell in no section yields to every part
    for index, part in enumerate(structure.parts):
        in_part = structure.part_of[pattern.dim][cells] == index
        if not in_part.any():
            continue
        precedence[in_part] = structure.precedence[index]
        if fixed[index]:
            side_count = pattern.bubbles.shape[1]
            points[in_part] += pattern.bubbles @ bulges.of(corners[in_part])[:, :side_count]
        else:
            local_cells = structure.local_cell_of[pattern.dim][cells[in_part]]
            cell_points = CellPoints.at(local_cells[:, None], *pattern.natural.T)
            points[in_part] = part.geometry(cell_points).points.reshape(len(local_cells), -1, 3)
    keys = _node_keys(pattern, cells, corner_nodes, len(structure.mesh.points))
    return _CellNodes(keys, points.reshape(-1, 3), precedence.ravel())


def _node_keys(pattern: Pattern, cells: Ints, corner_nodes: Ints, old_node_count: int) -> Ints:
    """Three numbers (cells × nodes, 3) that name a node alike from every cell that has it.

    On a side, they are the lower and the higher of its end nodes, and the lower one's weight; so at a corner the first
    two are both that corner's node. Inside a cell they are -1, the cell, and the node's index in the pattern.
    """
    corner_nodes = corner_nodes[:, None]
    has_weight = pattern.whole_weights > 0
    lower = np.where(has_weight, corner_nodes, old_node_count).min(axis=2)
    higher = np.where(has_weight, corner_nodes, -1).max(axis=2)
    weight_of_lower = np.where(corner_nodes == lower[..., None], pattern.whole_weights, 0).sum(axis=2)
    keys = np.stack([lower, higher, weight_of_lower], axis=-1)
    inner = np.flatnonzero(np.count_nonzero(has_weight, axis=1) > 2)
    keys[:, inner, 0] = -1
    keys[:, inner, 1] = cells[:, None]
    keys[:, inner, 2] = inner
    return keys.reshape(-1, 3)


def _merge_nodes(mesh: Mesh, nodes: _CellNodes) -> tuple[Floats, Ints]:
    """The points of the new mesh, the old ones first and unchanged; and the number among them of each listed node."""
    lower, higher, _ = nodes.keys.T
    new = np.flatnonzero(lower != higher)
    new = new[np.argsort(nodes.precedence[new], kind="stable")]
    _, first_listed, index = np.unique(nodes.keys[new], axis=0, return_index=True, return_inverse=True)
    numbers = lower.copy()
    numbers[new] = len(mesh.points) + index.ravel()
    return np.concatenate([mesh.points, nodes.points[new[first_listed]]]), numbers


def _child_cells(pattern: Pattern, node_numbers: Ints) -> Ints:
    """The new cells, as rows of `Mesh.cells`, from the numbers (cells × nodes,) of the pattern's nodes."""
    corners = node_numbers.reshape(-1, pattern.node_count)[:, pattern.cells].reshape(-1, pattern.shape)
    absent_count = NODES_PER_CELL[pattern.dim] - pattern.shape
    return np.pad(corners, ((0, 0), (0, absent_count)), constant_values=-1)


def _inheriting_mesh(mesh: Mesh, points: Floats, children: list[list[Ints]], parents: list[list[Ints]]) -> Mesh:
    """A mesh of the new cells, which take their parents' order, numbers and groups."""
    cells, parent_of = [], []  # by dimension
    for child_blocks, parent_blocks in zip(children, parents):
        unsorted_parents = np.concatenate(parent_blocks)
        order = np.argsort(unsorted_parents, kind="stable")
        cells.append(np.concatenate(child_blocks)[order])
        parent_of.append(unsorted_parents[order])
    dims = range(len(cells))
    numbers = tuple(mesh.numbers[dim][parent_of[dim]] for dim in dims)
    groups = {}
    for name, group in mesh.groups.items():
        group_cells = tuple(np.flatnonzero(np.isin(parent_of[dim], group.cells[dim])) for dim in dims)
        groups[name] = Selection(group_cells, group.node_set)
    return Mesh(points, tuple(cells), numbers, groups)
