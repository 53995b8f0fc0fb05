"""The mesh as the analyses see it: nodes, cells by dimension, and groups."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from thinwall.arrays import Floats, Ints, length, show
from thinwall.model.errors import InputError, match
from thinwall.model.record import GroupName

KINDS = ("points", "curves", "surfaces")
NODES_PER_CELL = (1, 3, 9)
_SIDES = np.array([[0, 1], [1, 2], [2, 3], [3, 0]])  # the corners at the ends of each side


def _none() -> Ints:
    return np.zeros(0, int)


@dataclass(frozen=True)
class Selection:
    """Cells of the mesh: `cells[dim]` holds indices into `Mesh.cells[dim]`."""

    cells: tuple[Ints, ...] = field(default_factory=lambda: (_none(), _none(), _none()))
    node_set: bool = False  # then cells[0] holds all its nodes, and cells[1] the boundary edges between them

    @property
    def dims(self) -> list[int]:
        """The dimensions in which it has cells."""
        return [dim for dim in range(3) if len(self.cells[dim])]

    def only(self, dims: Sequence[int]) -> "Selection":
        """Its cells of some dimensions."""
        return Selection(tuple(cells if dim in dims else _none() for dim, cells in enumerate(self.cells)))

    def __or__(self, other: "Selection") -> "Selection":
        return Selection(tuple(np.union1d(mine, theirs) for mine, theirs in zip(self.cells, other.cells)))


@dataclass(frozen=True, eq=False)
class Mesh:
    """Nodes, and cells by dimension. An absent node is -1.

    cells[0]  (n, 1)  the node
    cells[1]  (n, 3)  the two ends, then the middle
    cells[2]  (n, 9)  four corners (the fourth is absent in a triangle), four mid-sides, the centre
    """

    points: Floats
    cells: tuple[Ints, ...]
    numbers: tuple[Ints, ...]  # each cell's number in its file, for messages
    groups: dict[str, Selection]

    @cached_property
    def size(self) -> float:
        """The diagonal of the box round the lines and surfaces."""
        nodes = np.concatenate([self.cells[1].ravel(), self.cells[2].ravel()])
        return float(length(np.ptp(self.points[nodes[nodes >= 0]], axis=0)))

    @cached_property
    def quadrilaterals(self) -> Ints:
        """The four corners of each surface cell. A triangle repeats its third, so that its side 2 has no length."""
        corners = self.cells[2][:, :4].copy()
        corners[:, 3] = np.where(corners[:, 3] < 0, corners[:, 2], corners[:, 3])
        return corners

    def corners(self, dim: int) -> Ints:
        """The corner nodes (cells, 1, 2 or 4) of all cells of one dimension."""
        return self.quadrilaterals if dim == 2 else self.cells[dim][:, : dim + 1]

    def sides(self, dim: int, cells: Ints) -> Ints:
        """End nodes (cells, sides, 2): side k of a surface cell runs from corner k to k + 1; a line is its own."""
        corners = self.corners(dim)[cells]
        return corners[:, _SIDES] if dim == 2 else corners[:, None]

    def edge_keys(self, ends: Ints) -> Ints:
        """One number for each pair of nodes (..., 2), whichever way round."""
        lower = np.minimum(ends[..., 0], ends[..., 1])
        higher = np.maximum(ends[..., 0], ends[..., 1])
        return lower * len(self.points) + higher

    @cached_property
    def surface_edges(self) -> Ints:
        """The keys of all sides of surface cells."""
        every_cell = np.arange(len(self.cells[2]))
        return np.unique(self.edge_keys(self.sides(2, every_cell)))

    def nodes(self, selection: Selection) -> Ints:
        """The distinct nodes of some cells."""
        nodes = np.concatenate([self.cells[dim][cells].ravel() for dim, cells in enumerate(selection.cells)])
        return np.unique(nodes[nodes >= 0])

    def describe(self, dim: int, cell: int) -> str:
        """A cell, for a message."""
        centre = self.points[np.unique(self.corners(dim)[cell])].mean(axis=0)
        return f"cell {self.numbers[dim][cell]} at {show(centre)}"

    def group(self, name: GroupName, dims: Sequence[int]) -> Selection:
        """The cells of a group, for a use that takes the dimensions `dims`."""
        if not self.groups:
            raise InputError(
                'the mesh has no physical groups. Define them, as in Physical Surface("deck") = {1};, and save it '
                "again (in the .msh 2.2 format, without Mesh.SaveAll)."
            )
        group = self.groups[match(str(name), self.groups, "mesh group")]
        usable = [dim for dim in group.dims if dim in dims]
        if not usable:
            kinds = " and ".join(KINDS[dim] for dim in group.dims) or "no points, curves or surfaces"
            wanted = " or ".join(KINDS[dim] for dim in dims)
            raise InputError(f'the group "{name}" holds {kinds}, but {wanted} are needed here. Name such a group.')
        if group.node_set and usable == [0, 1]:  # as a curve where it forms one, and as points elsewhere
            points, lines, _ = group.cells
            off_curve = ~np.isin(self.cells[0][points, 0], self.cells[1][lines])
            return Selection((points[off_curve], lines, _none()))
        if len(usable) > 1:
            raise InputError(
                f'"{name}" names a group of {" and one of ".join(KINDS[dim] for dim in usable)}, and either could '
                "be meant here. Give them different names or numbers."
            )
        return group.only(usable)

    def select(self, names: Sequence[GroupName], dims: Sequence[int]) -> Selection:
        """The union of some groups."""
        selection = Selection()
        for name in names:
            selection |= self.group(name, dims)
        return selection
