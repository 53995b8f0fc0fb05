"""From a `meshio.Mesh`, however it carries its groups, to the mesh that the analyses use.

meshio has a block of cells for each type; a `Mesh` has one table for each dimension. A cell that is listed more than
once, as MSH 2.2 lists it for each of its groups, is kept once.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from thinwall.arrays import Floats, Ints, grouped
from thinwall.model import limits
from thinwall.model.errors import InputError
from thinwall.model.mesh import NODES_PER_CELL, Mesh, Selection

_LAYOUTS = {  # meshio's cell type: the dimension, and the column of Mesh.cells for each of its leading nodes
    "vertex": (0, [0]),
    "line": (1, [0, 1]),
    "line3": (1, [0, 1, 2]),
    "triangle": (2, [0, 1, 2]),
    "triangle6": (2, [0, 1, 2, 4, 5, 6]),
    "triangle7": (2, [0, 1, 2, 4, 5, 6]),
    "quad": (2, [0, 1, 2, 3]),
    "quad8": (2, [0, 1, 2, 3, 4, 5, 6, 7]),
    "quad9": (2, [0, 1, 2, 3, 4, 5, 6, 7, 8]),
}
# The columns of Mesh.cells that hold the middles of a surface cell's four sides. A triangle has no side 2.
_QUADRILATERAL_MIDDLES = [4, 5, 6, 7]
_TRIANGLE_MIDDLES = [4, 5, 7, 6]


class _CellTable:
    """The cells of one dimension, gathered block by block."""

    def __init__(self, dim: int) -> None:
        self.count = 0
        self._width = NODES_PER_CELL[dim]
        self._cells = [np.zeros((0, self._width), int)]
        self._numbers = [np.zeros(0, int)]
        self._members: dict[str, list[Ints]] = defaultdict(list)

    def add(self, nodes: Ints, columns: list[int], numbers: Ints, groups: list[tuple[str, Ints]]) -> None:
        """Add a block, whose `nodes` go into some `columns` of the table. Its groups count from its own first cell."""
        cells = np.full((len(nodes), self._width), -1)
        cells[:, columns] = nodes
        self._cells.append(cells)
        self._numbers.append(numbers)
        for name, members in groups:
            self._members[name].append(self.count + members)
        self.count += len(nodes)

    def without_repeats(self) -> tuple[Ints, Ints, dict[str, Ints]]:
        """The distinct cells, their numbers, and each group's members among them."""
        cells = np.concatenate(self._cells)
        numbers = np.concatenate(self._numbers)
        kept, new_index = _distinct_cells(cells)
        groups = {name: np.unique(new_index[np.concatenate(members)]) for name, members in self._members.items()}
        return cells[kept], numbers[kept], groups


def from_meshio(source: Any, notes: list[str]) -> Mesh:
    """The mesh of a `meshio.Mesh`, which may come from a user's script. What is left out is said in `notes`."""
    points = _points(source)
    limits.check("cells", sum(len(block.data) for block in source.cells))
    tables, group_names = _gather_blocks(source, len(points), notes)
    _, lines, surfaces = tables
    if not lines.count and not surfaces.count:
        raise InputError(
            "it has no line or surface cells in physical groups. Add groups to the script, as in "
            'Physical Surface("deck") = {1};, and mesh it before saving.',
            "mesh",
        )
    cells, numbers, groups_by_dim = zip(*(table.without_repeats() for table in tables))
    groups = {}
    for name in group_names:
        members_by_dim = tuple(members.get(name, np.zeros(0, int)) for members in groups_by_dim)
        groups[name] = Selection(members_by_dim)
    mesh = Mesh(points, cells, numbers, groups)
    return _with_node_sets(mesh, source.point_sets) if source.point_sets else mesh


def _points(source: Any) -> Floats:
    """The points (nodes, 3) of what must be a meshio.Mesh. A missing coordinate is zero."""
    if not all(hasattr(source, name) for name in ("points", "cells", "cell_sets")):
        raise InputError(f"expected a path or a meshio.Mesh, found {type(source).__name__}.", "mesh")
    given = np.asarray(source.points, float)
    if given.ndim != 2 or given.shape[1] > 3 or not np.isfinite(given).all():
        raise InputError("its nodes need up to three finite coordinates each. Mesh and save it again.", "mesh")
    missing = np.zeros((len(given), 3 - given.shape[1]))
    return np.column_stack([given, missing])


def _gather_blocks(source: Any, node_count: int, notes: list[str]) -> tuple[list[_CellTable], list[str]]:
    """The tables of point, line and surface cells, and the names of all groups in the order that they appear."""
    tables = [_CellTable(dim) for dim in range(3)]
    group_names: dict[str, None] = {}
    cells_so_far = 0
    for index, block in enumerate(source.cells):
        first_number = cells_so_far + 1  # for a mesh that has no numbers of its own
        cells_so_far += len(block.data)
        layout = _layout(block.type, notes)
        if layout is None or not len(block.data):
            continue
        dim, columns = layout
        nodes = np.asarray(block.data)[:, : len(columns)].astype(int)
        if nodes.min() < 0 or nodes.max() >= node_count:
            raise InputError("a cell refers to a node that the mesh does not have. Mesh and save it again.", "mesh")
        if "number" in source.cell_data:
            numbers = np.ravel(source.cell_data["number"][index])
        else:
            numbers = first_number + np.arange(len(nodes))
        groups = _cell_sets_in_block(source, index) + _physical_groups_in_block(source, index, dim)
        group_names |= dict.fromkeys(name for name, _ in groups)
        tables[dim].add(nodes, columns, numbers, groups)
    return tables, list(group_names)


def _layout(cell_type: str, notes: list[str]) -> tuple[int, list[int]] | None:
    """A cell type's entry of _LAYOUTS. One of a higher order, such as quad16, gets that of its corners and a note."""
    if cell_type in _LAYOUTS:
        return _LAYOUTS[cell_type]
    layout = _LAYOUTS.get(cell_type.rstrip("0123456789"))
    fate = "Only their corners are used" if layout else "They are left out, since no element takes them"
    note = f"The mesh has cells of type {cell_type}. {fate}."
    if note not in notes:
        notes.append(note)
    return layout


def _cell_sets_in_block(source: Any, block: int) -> list[tuple[str, Ints]]:
    """The name of each of `cell_sets`, and its members in one block."""
    groups = []
    for name, by_block in source.cell_sets.items():
        # meshio's Gmsh reader keeps a list of entities here, which is no group.
        if name != "gmsh:bounding_entities" and block < len(by_block) and by_block[block] is not None:
            groups.append((str(name), np.asarray(by_block[block], int)))
    return groups


def _physical_groups_in_block(source: Any, block: int, dim: int) -> list[tuple[str, Ints]]:
    """The groups in one block of the cell array gmsh:physical, each under its name and under its number."""
    if "gmsh:physical" not in source.cell_data:
        return []
    # field_data has a group's number and dimension under its name.
    names = {tuple(np.ravel(value)): name for name, value in source.field_data.items() if np.size(value) == 2}
    group_of_cell = np.ravel(source.cell_data["gmsh:physical"][block]).astype(int)
    groups = []
    for number, members in grouped(group_of_cell):
        if number == 0:  # no group
            continue
        if name := names.get((number, dim)):
            groups.append((name, members))
        groups.append((str(number), members))
    return groups


def _distinct_cells(cells: Ints) -> tuple[Ints, Ints]:
    """The indices of the first of each set of cells with equal nodes, and every cell's index among those."""
    nodes = np.ascontiguousarray(np.sort(cells[:, :4], axis=1))  # a surface's corners; all the nodes of the others
    # Each row as one string of bytes, which is quicker to sort than rows are.
    keys = nodes.view(f"V{nodes.itemsize * nodes.shape[1]}").ravel()
    _, first_with_key, key_of_cell = np.unique(keys, return_index=True, return_inverse=True)
    kept = np.sort(first_with_key)
    new_index_of_key = np.searchsorted(kept, first_with_key)
    return kept, new_index_of_key[key_of_cell]


def _with_node_sets(mesh: Mesh, node_sets: Mapping[str, Any]) -> Mesh:
    """The mesh with each node set as a group: of points, and of the boundary sides whose ends are both in it.

    For their sake the mesh gains a point cell at every node, and a line cell on every boundary side.
    """
    point_cells, line_cells, surface_cells = mesh.cells
    boundary = _boundary_sides(mesh)
    groups = dict(mesh.groups)
    for name, members in node_sets.items():
        nodes = np.unique(members).astype(int)
        _, named_lines, named_surfaces = groups.get(str(name), Selection()).cells
        if len(named_lines):  # a curve of that name says better than its nodes what is meant
            continue
        sides = np.flatnonzero(np.isin(boundary[:, :2], nodes).all(axis=1))
        cells = (len(point_cells) + nodes, len(line_cells) + sides, named_surfaces)
        groups[str(name)] = Selection(cells, node_set=True)

    added_by_dim = (np.arange(len(mesh.points))[:, None], boundary, surface_cells[:0])
    all_cells = tuple(np.concatenate([cells, added]) for cells, added in zip(mesh.cells, added_by_dim))
    # The added cells are in no file, and so have the number 0.
    all_numbers = tuple(
        np.append(numbers, np.zeros(len(added), int)) for numbers, added in zip(mesh.numbers, added_by_dim)
    )
    return replace(mesh, cells=all_cells, numbers=all_numbers, groups=groups)


def _boundary_sides(mesh: Mesh) -> Ints:
    """The sides that belong to only one surface cell, as line cells (sides, 3): two ends, and a middle or -1."""
    surfaces = mesh.cells[2]
    is_triangle = surfaces[:, 3] < 0
    middles = np.where(is_triangle[:, None], surfaces[:, _TRIANGLE_MIDDLES], surfaces[:, _QUADRILATERAL_MIDDLES])
    ends = mesh.sides(2, np.arange(len(surfaces))).reshape(-1, 2)
    _, first_use, use_counts = np.unique(mesh.edge_keys(ends), return_index=True, return_counts=True)
    boundary = first_use[use_counts == 1]
    has_length = ends[boundary, 0] != ends[boundary, 1]  # a triangle's side 2 has none
    boundary = boundary[has_length]
    return np.column_stack([ends[boundary], middles.ravel()[boundary]])
