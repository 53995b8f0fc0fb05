"""A cut's plane, and what it does to each cell of the structure."""

from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Floats, Ints, Mask
from thinwall.elements.protocol.points import CellPoints

BEHIND, AHEAD, CROSSED = 0, 1, 2  # the zone that a cell is in; ahead is where the normal points


@dataclass(frozen=True, eq=False)
class Plane:
    """The plane of a cut.

    The cut itself is made at the tiny height `offset`, so that a load, node or support in the plane falls on one side.
    """

    origin: Floats  # the cut's `at`, about which moments are taken
    normal: Floats  # a unit vector
    offset: float  # positive, except at an end of the structure, where the cut must lie inside

    def heights(self, points: Floats) -> Floats:
        """The distances of some points (..., 3) from `origin`, along the normal."""
        return (points - self.origin) @ self.normal

    def is_ahead(self, points: Floats) -> Mask:
        """Whether each point (..., 3) is on the normal's side of the cut."""
        return self.heights(points) > self.offset

    def is_straddled(self, heights: Floats) -> Mask:
        """Whether the heights on the last axis lie clearly on both sides."""
        margin = abs(self.offset)
        return (heights.min(axis=-1) < -margin) & (heights.max(axis=-1) > margin)


@dataclass(frozen=True)
class Crossing:
    """Where a cut passes through the structure. Each list holds one array for each part, by local cell."""

    plane: Plane
    crossed: list[Mask]
    in_groups: list[Mask]  # the cells of the cut's groups, crossed or not; all cells if it names no group
    zones: list[Ints] | None  # BEHIND, AHEAD or CROSSED; None if the cut does not separate the structure
    left_out: Floats | None  # a point of another crossing of the same plane, which the user may have meant too

    @property
    def takes_whole_section(self) -> bool:
        """Whether every crossed cell belongs to the cut's groups."""
        return not any((crossed & ~in_groups).any() for crossed, in_groups in zip(self.crossed, self.in_groups))

    def crossed_cells(self, part_index: int) -> Ints:
        """The local cells of one part that the cut passes through."""
        return np.flatnonzero(self.crossed[part_index])

    def is_ahead(self, part_index: int, cell_points: CellPoints, points: Floats) -> Mask:
        """Whether some cell points, which lie at `points`, belong to the free body ahead.

        The plane alone cannot tell, since a curved girder may come back through it.
        """
        assert self.zones
        zones = self.zones[part_index][cell_points.local_cells]
        return np.where(zones == CROSSED, self.plane.is_ahead(points), zones == AHEAD)
