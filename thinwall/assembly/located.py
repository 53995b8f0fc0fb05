"""Tables of points and of sides that may lie on any of a structure's parts.

A table has one array for each column, and is indexed as an array is: `table[entries]` is a shorter table.
`Structure.by_part` goes through one part by part.
"""

from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Floats, Ints
from thinwall.columns import Columns
from thinwall.elements.protocol.points import CellPoints


@dataclass(frozen=True, eq=False)
class PartTable(Columns):
    """A table in which each entry belongs to one part."""

    part: Ints  # indices into Structure.parts

    def __len__(self) -> int:
        return len(self.part)


@dataclass(frozen=True, eq=False)
class LocatedPoints(PartTable):
    """Cell points, each with its part. A point in space has several of them where cells or parts meet."""

    point: Ints  # the index of the point in space that each stands for
    local_cells: Ints
    natural: Floats  # (entries, 3): as in CellPoints

    @property
    def cell_points(self) -> CellPoints:
        """The entries as a part takes them. They must all be on that part."""
        return CellPoints(self.local_cells, self.natural)

    @staticmethod
    def on(part: int, cell_points: CellPoints) -> "LocatedPoints":
        """Some cell points of one part, each standing for a point of its own."""
        count = len(cell_points)
        return LocatedPoints(np.full(count, part), np.arange(count), cell_points.local_cells, cell_points.natural)

    @staticmethod
    def none() -> "LocatedPoints":
        """The empty table."""
        return LocatedPoints.on(0, CellPoints.at(np.zeros(0, int), 0.0))

    def first(self) -> "LocatedPoints":
        """The first entry for each point, in the order of the points."""
        _, first_entries = np.unique(self.point, return_index=True)
        return self[first_entries]


@dataclass(frozen=True, eq=False)
class Sides(PartTable):
    """Sides of cells, each with its part. A side that several cells share has an entry for each of them."""

    local_cells: Ints
    side: Ints  # its number in its cell: side k runs from corner k to the next
    ends: Ints  # (entries, 2): mesh nodes, in the direction in which the side runs
    key: Ints  # equal for sides with the same ends, whichever way round

    def cell_points(self, along: Floats | float) -> CellPoints:
        """The point at the fraction `along` of each side. The sides must all be on one part."""
        return CellPoints.on_sides(self.local_cells, self.side, np.asarray(along))

    def distinct(self) -> "Sides":
        """The first entry for each key."""
        _, first_entries = np.unique(self.key, return_index=True)
        return self[first_entries]

    def leading_entries(self) -> Ints:
        """For each entry, the first with its key. The table must be in the order of `Structure.sides`."""
        return np.searchsorted(self.key, self.key)
