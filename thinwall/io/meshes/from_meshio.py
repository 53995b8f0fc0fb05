"""From a `meshio.Mesh`, however it carries its groups, to the mesh that the analyses use."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from thinwall.arrays import Ints, grouped
from thinwall.model import limits
from thinwall.model.errors import InputError
from thinwall.model.mesh import NODES_PER_CELL, Mesh, Selection

_LAYOUT = {  # meshio's cell type: the dimension, and the column of Mesh.cells for each of its leading nodes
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


def from_meshio(source: Any, notes: list[str]) -> Mesh:
    points = _points(source)
    limits.check("cells", sum(len(block.data) for block in source.cells))
    blocks: list[list[Ints]] = [[np.zeros((0, width), int)] for width in NODES_PER_CELL]
    numbers: list[list[Ints]] = [[np.zeros(0, int)] for _ in range(3)]
    members: dict[str, list[list[Ints]]] = defaultdict(lambda: [[], [], []])
    count = 0
    for index, block in enumerate(source.cells):
        layout, count = _layout(block, notes), count + len(block.data)
        if layout is None or not len(block.data):
            continue
        dim, columns = layout
        data = np.asarray(block.data)[:, : len(columns)].astype(int)
        if data.min() < 0 or data.max() >= len(points):
            raise InputError("a cell refers to a node that the mesh does not have. Mesh and save it again.", "mesh")
        start = sum(map(len, blocks[dim]))
        for name, chosen in _groups_in_block(source, index, dim):
            members[name][dim].append(start + chosen)
        blocks[dim].append(np.full((len(data), NODES_PER_CELL[dim]), -1))
        blocks[dim][-1][:, columns] = data
        counted = np.arange(count - len(data), count) + 1
        numbers[dim].append(np.ravel(source.cell_data["number"][index]) if "number" in source.cell_data else counted)
    cells = [np.concatenate(of_dim) for of_dim in blocks]
    if not len(cells[1]) + len(cells[2]):
        raise InputError(
            "it has no line or surface cells in physical groups. Add groups to the script, as in "
            'Physical Surface("deck") = {1};, and mesh it before saving.',
            "mesh",
        )
    kept, merged = zip(*(_distinct(of_dim) for of_dim in cells))
    groups = {
        name: Selection(tuple(np.unique(to[np.concatenate(of)]) if of else to[:0] for of, to in zip(by_dim, merged)))
        for name, by_dim in members.items()
    }
    mesh = Mesh(
        points,
        tuple(of_dim[keep] for of_dim, keep in zip(cells, kept)),
        tuple(np.concatenate(of_dim)[keep] for of_dim, keep in zip(numbers, kept)),
        groups,
    )
    return _with_node_sets(mesh, source.point_sets) if source.point_sets else mesh


def _points(source: Any) -> np.ndarray:
    if not all(hasattr(source, name) for name in ("points", "cells", "cell_sets")):
        raise InputError(f"expected a path or a meshio.Mesh, found {type(source).__name__}.", "mesh")
    given = np.asarray(source.points, float)
    if given.ndim != 2 or given.shape[1] > 3 or not np.isfinite(given).all():
        raise InputError("its nodes need up to three finite coordinates each. Mesh and save it again.", "mesh")
    return np.column_stack([given, np.zeros((len(given), 3 - given.shape[1]))])


def _layout(block: Any, notes: list[str]) -> tuple[int, list[int]] | None:
    if block.type in _LAYOUT:
        return _LAYOUT[block.type]
    layout = _LAYOUT.get(block.type.rstrip("0123456789"))
    fate = "Only their corners are used" if layout else "They are left out, since no element takes them"
    if (note := f"The mesh has cells of type {block.type}. {fate}.") not in notes:
        notes.append(note)
    return layout


def _groups_in_block(source: Any, index: int, dim: int) -> list[tuple[str, Ints]]:
    found = [
        (str(name), np.asarray(sets[index], int))
        for name, sets in source.cell_sets.items()
        if name != "gmsh:bounding_entities" and index < len(sets) and sets[index] is not None
    ]
    if "gmsh:physical" in source.cell_data:
        names = {tuple(np.ravel(value)): name for name, value in source.field_data.items() if np.size(value) == 2}
        for number, cells in grouped(np.ravel(source.cell_data["gmsh:physical"][index]).astype(int)):
            found += [(name, cells) for name in (names.get((number, dim)), str(number)) if name and number]
    return found


def _distinct(cells: Ints) -> tuple[Ints, Ints]:
    """The first of each set of cells with equal nodes, and where every cell goes among those."""
    nodes = np.ascontiguousarray(np.sort(cells[:, :4], axis=1))
    _, first, label = np.unique(nodes.view(f"V{nodes.itemsize * nodes.shape[1]}").ravel(), True, True)
    kept = np.sort(first)
    return kept, np.searchsorted(kept, first)[label]


def _with_node_sets(mesh: Mesh, node_sets: dict[str, Any]) -> Mesh:
    """Each node set as a group of points, and of the boundary edges whose nodes are all in it."""
    surfaces = mesh.cells[2]
    middles = np.where(surfaces[:, 3:4] < 0, surfaces[:, [4, 5, 7, 6]], surfaces[:, 4:8])
    sides = np.column_stack([mesh.sides(2, np.arange(len(surfaces))).reshape(-1, 2), middles.ravel()])
    _, first, count = np.unique(mesh.edge_keys(sides[:, :2]), return_index=True, return_counts=True)
    boundary = sides[first[count == 1]]
    boundary = boundary[boundary[:, 0] != boundary[:, 1]]
    groups = dict(mesh.groups)
    for name, nodes in node_sets.items():
        nodes = np.unique(nodes).astype(int)
        edges = np.flatnonzero(np.isin(boundary[:, :2], nodes).all(axis=1))
        named = groups.get(str(name), Selection())
        if not len(named.cells[1]):  # a curve of that name says better than its nodes what is meant
            cells = (len(mesh.cells[0]) + nodes, len(mesh.cells[1]) + edges, named.cells[2])
            groups[str(name)] = Selection(cells, node_set=True)
    added = (np.arange(len(mesh.points))[:, None], boundary, surfaces[:0])
    return replace(
        mesh,
        cells=tuple(np.concatenate(pair) for pair in zip(mesh.cells, added)),
        numbers=tuple(np.append(numbers, np.zeros(len(more), int)) for numbers, more in zip(mesh.numbers, added)),
        groups=groups,
    )
