"""A cross-section as numbered vertices, and the walls between them."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from thinwall.arrays import Floats, length
from thinwall.model.errors import InputError
from thinwall.plugin.shapes.arguments import SectionPoint
from thinwall.plugin.shapes.cross_section import CrossSection

_SAME_POINT = 1e-6  # of the section's size


class Outline:
    """A cross-section whose plates are cut into walls at every vertex that lies on them, so that they join there.

    The vertices are the ends of the plates, and any `extra_points` at which something else is attached.
    """

    def __init__(self, section: CrossSection, extra_points: Sequence[SectionPoint]) -> None:
        if not section._plates:
            raise InputError("it has no plates. Use box(), i_girders() or CrossSection().plate(...).", "section")
        ends = np.array([(plate.start, plate.end) for plate in section._plates], float).reshape(-1, 2)
        width, height = np.ptp(ends, axis=0)
        self.depth = float(height or width)  # a flat slab has no height
        self._tolerance = _SAME_POINT * max(width, height)
        self.points = self._distinct(np.vstack([ends, *extra_points]))  # (vertices, offset and height)
        self.walls: dict[tuple[int, int], str] = {}  # the group of each, by its two vertices in its plate's direction
        for plate in section._plates:
            for first, second in pairwise(self.vertices_along(plate.start, plate.end)):
                other_group = self.walls.get((first, second)) or self.walls.get((second, first))
                if other_group:
                    raise InputError(f'plates of "{other_group}" and "{plate.group}" overlap. Remove one.', "section")
                self.walls[first, second] = plate.group

    def _distinct(self, points: Floats) -> Floats:
        """The first of each set of points that coincide."""
        coincide = length(points[:, None] - points) < self._tolerance
        first_alike = coincide.argmax(axis=1)
        return points[np.unique(first_alike)]

    def vertex_at(self, point: SectionPoint) -> int:
        """The vertex nearest to a point."""
        return int(length(self.points - point).argmin())

    def vertices_along(self, start: SectionPoint, end: SectionPoint) -> list[int]:
        """The vertices on a straight line, in order from `start` to `end`."""
        chord: Floats = np.subtract(end, start)
        from_start = self.points - start
        fractions = (from_start @ chord / (chord @ chord)).clip(0, 1)
        distances = length(from_start - fractions[:, None] * chord)
        on_line = np.flatnonzero(distances < self._tolerance)
        return on_line[np.argsort(fractions[on_line])].tolist()

    def has_walls_along(self, start: SectionPoint, end: SectionPoint) -> bool:
        """Whether walls run all the way from `start` to `end`, whichever way their plates were drawn."""
        steps = pairwise(self.vertices_along(start, end))
        return all((first, second) in self.walls or (second, first) in self.walls for first, second in steps)
