"""What every reader finds in its file, and the meshio.Mesh that is made of it.

A file knows its nodes and cells by *numbers*, which may have gaps and any order. A mesh knows them by indices from 0.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import meshio
import numpy as np

from thinwall.arrays import Floats, Ints
from thinwall.model.errors import InputError


@dataclass(frozen=True, eq=False)
class Block:
    """Cells of one meshio type, in the file's own numbers."""

    type: str
    numbers: Ints  # (cells,)
    nodes: Ints  # (cells, nodes of each)
    groups: Mapping[str, Ints]  # each group's members, as indices into this block


class BlockBuilder:
    """Collects cells of one type, for a reader that meets them one at a time."""

    def __init__(self) -> None:
        self._table: list[list[int]] = []  # each cell's number, and then its nodes
        self.groups: dict[str, list[int]] = defaultdict(list)  # each group's members, as indices into the block

    def add(self, number: int, nodes: Sequence[int]) -> int:
        """Add a cell, and return its index in the block."""
        self._table.append([number, *nodes])
        return len(self._table) - 1

    def block(self, cell_type: str) -> Block:
        table = np.array(self._table)
        groups = {name: np.array(members) for name, members in self.groups.items()}
        return Block(cell_type, numbers=table[:, 0], nodes=table[:, 1:], groups=groups)


class _NodeIndex:
    """Finds the index of a node from its number in the file."""

    def __init__(self, numbers: Ints) -> None:
        self._order = np.argsort(numbers, kind="stable")
        self._sorted = numbers[self._order]
        repeated = self._sorted[1:][np.diff(self._sorted) == 0]
        if repeated.size:
            raise InputError(f"node {repeated[0]} is defined twice. Give each node its own number.")

    def find(self, numbers: Ints, referrer: str) -> Ints:
        """The indices of the nodes with these numbers. `referrer` says, for the message, what refers to them."""
        absent = numbers[~np.isin(numbers, self._sorted)]
        if absent.size:
            raise InputError(f"{referrer} refers to node {absent[0]}, which is not defined. Define it.")
        return self._order[np.searchsorted(self._sorted, numbers)]


def build_mesh(
    node_numbers: Ints,
    points: Floats,
    blocks: Iterable[Block],
    group_names: Iterable[str] = (),
    node_sets: Mapping[str, Ints] | None = None,
) -> meshio.Mesh:
    """The mesh, with one cell block for each type. The groups in `group_names` are listed even if they are empty."""
    node_index = _NodeIndex(node_numbers)
    not_finite = node_numbers[~np.isfinite(points).all(axis=1)]
    if not_finite.size:
        raise InputError(f"node {not_finite[0]} has a coordinate that is not a finite number. Correct it.")
    merged = _one_block_per_type(blocks)
    if not merged:
        raise InputError("the file holds no cells. Mesh the geometry, and save it again.")
    cells = [(block.type, node_index.find(block.nodes, "a cell")) for block in merged]

    names = dict.fromkeys(group_names)
    for block in merged:
        names |= dict.fromkeys(block.groups)
    cell_sets = {name: [block.groups.get(name, np.zeros(0, int)) for block in merged] for name in names}
    point_sets = {}
    for name, members in (node_sets or {}).items():
        point_sets[name] = np.unique(node_index.find(members, f'the set "{name}"'))

    return meshio.Mesh(
        points,
        cells,
        point_data={"number": node_numbers},
        cell_data={"number": [block.numbers for block in merged]},
        cell_sets=cell_sets,
        point_sets=point_sets,
    )


def _one_block_per_type(blocks: Iterable[Block]) -> list[Block]:
    blocks_by_type: dict[str, list[Block]] = defaultdict(list)
    for block in blocks:
        if len(block.numbers):
            blocks_by_type[block.type].append(block)
    return [_merge(alike) for alike in blocks_by_type.values()]


def _merge(blocks: list[Block]) -> Block:
    """Blocks of one type, end to end."""
    members_by_group: dict[str, list[Ints]] = defaultdict(list)
    start = 0
    for block in blocks:
        for name, members in block.groups.items():
            members_by_group[name].append(start + members)
        start += len(block.numbers)
    return Block(
        type=blocks[0].type,
        numbers=np.concatenate([block.numbers for block in blocks]),
        nodes=np.concatenate([block.nodes for block in blocks]),
        groups={name: np.unique(np.concatenate(members)) for name, members in members_by_group.items()},
    )
