"""A centre line in plan, of straights and circular arcs."""

from typing import Self

import numpy as np

from thinwall.arrays import Floats
from thinwall.model.errors import InputError
from thinwall.model.extrusion.shape import Path
from thinwall.model.record import Positive, Vector
from thinwall.plugin.shapes.arguments import checked


class Alignment:
    """A level line that leaves `start` at the angle `heading` from x. A station is a distance along it."""

    @checked
    def __init__(self, start: Vector = (0, 0, 0), heading: float = 0.0) -> None:
        forward, up = np.array([np.cos(heading), np.sin(heading), 0]), np.array([0.0, 0, 1])
        # A path's x points to the right. The first one has no length: it only holds the start.
        self._paths = [Path(np.array(start, float), np.array([np.cross(forward, up), forward, up]), 0.0)]
        self._starts = [0.0]
        self.length = 0.0

    @checked
    def straight(self, length: Positive) -> Self:
        """This alignment, continued by a straight."""
        return self._continued(length, 0.0)

    @checked
    def arc(self, length: Positive, radius: float) -> Self:
        """This alignment, continued by an arc: to the left for a positive radius, to the right for a negative one."""
        if not radius:
            raise InputError("it cannot be zero. Use straight() for no curve.", "radius")
        return self._continued(length, 1 / radius)

    @checked
    def point(self, station: float, offset: float = 0.0, z: float = 0.0) -> Floats:
        """The point `offset` to the left of the line and `z` above it."""
        path, along = self._at(station)
        return path.points(along, np.array([-offset, z]))

    @checked
    def direction(self, station: float) -> Floats:
        """The unit tangent."""
        path, along = self._at(station)
        return path.frames(along)[1]

    def _continued(self, length: float, curvature: float) -> Self:
        path, along = self._at(self.length)
        longer = type(self)()
        longer._paths = [*self._paths, Path(self.point(self.length), path.frames(along), curvature)]
        longer._starts, longer.length = [*self._starts, self.length], self.length + length
        return longer

    def _at(self, station: float) -> tuple[Path, Floats]:
        """The piece that a station lies on, and how far along that."""
        if not -1e-9 * self.length <= station <= (1 + 1e-9) * self.length:
            raise InputError(f"the station {station:g} is off the alignment. Keep between 0 and {self.length:g}.")
        piece = int(np.searchsorted(self._starts, max(station, 0), "right")) - 1
        return self._paths[piece], np.array(station - self._starts[piece])
