"""What every reader finds in its file, and the meshio.Mesh that is made of it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import meshio
import numpy as np

from thinwall.arrays import Floats, Ints
from thinwall.model.errors import InputError


@dataclass(frozen=True)
class Block:
    """Cells of one meshio type, in the file's own numbers."""

    type: str
    numbers: Ints  # (cells,)
    nodes: Ints  # (cells, nodes)
    groups: Mapping[str, Ints]  # the rows that each group holds

    @classmethod
    def of_rows(cls, cell_type: str, rows: list[list[int]], groups: Mapping[str, list[int]]) -> "Block":
        """From rows that hold a cell's number and then its nodes."""
        table = np.array(rows)
        return cls(cell_type, table[:, 0], table[:, 1:], {name: np.array(held) for name, held in groups.items()})


class Numbering:
    """Finds the position of a node or a cell from its number in the file."""

    def __init__(self, numbers: Ints, what: str) -> None:
        self._what = what
        self._order = np.argsort(numbers, kind="stable")
        self._sorted = numbers[self._order]
        if (repeated := self._sorted[1:][np.diff(self._sorted) == 0]).size:
            raise InputError(f"{what} {repeated[0]} is defined twice. Give each {what} its own number.")

    def find(self, numbers: Ints, user: str) -> Ints:
        if (absent := numbers[~np.isin(numbers, self._sorted)]).size:
            raise InputError(f"{user} refers to {self._what} {absent[0]}, which is not defined. Define it.")
        return self._order[np.searchsorted(self._sorted, numbers)]


def build_mesh(
    node_numbers: Ints,
    points: Floats,
    blocks: Iterable[Block],
    names: Iterable[str] = (),
    node_sets: Mapping[str, Ints] | None = None,
) -> meshio.Mesh:
    """The mesh, with one cell block for each type. The groups in `names` are listed even if they are empty."""
    nodes = Numbering(node_numbers, "node")
    if (bad := node_numbers[~np.isfinite(points).all(axis=1)]).size:
        raise InputError(f"node {bad[0]} has a coordinate that is not a finite number. Correct it.")
    by_type: dict[str, list[Block]] = defaultdict(list)
    for block in blocks:
        if len(block.numbers):
            by_type[block.type].append(block)
    if not by_type:
        raise InputError("the file holds no cells. Mesh the geometry, and save it again.")
    merged = [_merge(alike) for alike in by_type.values()]
    names = dict.fromkeys([*names, *(name for block in merged for name in block.groups)])
    return meshio.Mesh(
        points,
        [(block.type, nodes.find(block.nodes, "a cell")) for block in merged],
        point_data={"number": node_numbers},
        cell_data={"number": [block.numbers for block in merged]},
        cell_sets={name: [block.groups.get(name, np.zeros(0, int)) for block in merged] for name in names},
        point_sets={
            name: np.unique(nodes.find(members, f'the set "{name}"')) for name, members in (node_sets or {}).items()
        },
    )


def _merge(blocks: list[Block]) -> Block:
    rows: dict[str, list[Ints]] = defaultdict(list)
    start = 0
    for block in blocks:
        for name, members in block.groups.items():
            rows[name].append(start + members)
        start += len(block.numbers)
    return Block(
        blocks[0].type,
        np.concatenate([block.numbers for block in blocks]),
        np.concatenate([block.nodes for block in blocks]),
        {name: np.unique(np.concatenate(members)) for name, members in rows.items()},
    )
