"""A centre line in plan, of straights and circular arcs."""

from typing import Self

import numpy as np

from thinwall.arrays import Floats
from thinwall.model.errors import InputError
from thinwall.model.extrusion.shape import Path
from thinwall.model.record import Positive, Vector
from thinwall.plugin.shapes.arguments import checked

_ROUND_OFF = 1e-9  # of the length: how far a station may lie beyond an end


class Alignment:
    """A level centre line, of straights and circular arcs. A station is a distance along it, from 0 to `length`.

    It begins with no length, at the point `start`. `heading` is its direction there, in radians anticlockwise from x.
    `straight` and `arc` each return a longer alignment, and leave this one as it is:

        road = Alignment().straight(10).arc(20, radius=80)
    """

    length: float

    @checked
    def __init__(self, start: Vector = (0, 0, 0), heading: float = 0.0) -> None:
        forward = np.array([np.cos(heading), np.sin(heading), 0])
        up = np.array([0.0, 0, 1])
        right = np.cross(forward, up)  # a path's x
        # A path for each straight or arc, and its first station. The first has no length: it only holds the start.
        self._paths = [Path(np.array(start, float), np.array([right, forward, up]), 0.0)]
        self._starts = [0.0]
        self.length = 0.0

    @checked
    def straight(self, length: Positive) -> Self:
        """This alignment, continued along its last tangent by a straight of the given `length`."""
        return self._continued(length, curvature=0.0)

    @checked
    def arc(self, length: Positive, radius: float) -> Self:
        """This alignment, continued without a kink by a circular arc, whose `length` is measured along it.

        The arc turns to the left for a positive `radius`, and to the right for a negative one.
        """
        if not radius:
            raise InputError("it cannot be zero. Use straight() for no curve.", "radius")
        return self._continued(length, curvature=1 / radius)

    @checked
    def point(self, station: float, offset: float = 0.0, z: float = 0.0) -> Floats:
        """The point (x, y, z) at a `station`, `offset` to the left of the line and `z` above it."""
        path, distance = self._locate(station)
        return path.points(distance, np.array([-offset, z]))

    @checked
    def direction(self, station: float) -> Floats:
        """The unit tangent (x, y, z) at a `station`, pointing forwards."""
        path, distance = self._locate(station)
        _, forward, _ = path.frames(distance)
        return forward

    def _continued(self, length: float, curvature: float) -> Self:
        """A new alignment with one more path, which starts in the axes in which the last one ends."""
        last_path, distance = self._locate(self.length)
        next_path = Path(self.point(self.length), last_path.frames(distance), curvature)
        longer = type(self)()
        longer._paths = [*self._paths, next_path]
        longer._starts = [*self._starts, self.length]
        longer.length = self.length + length
        return longer

    def _locate(self, station: float) -> tuple[Path, Floats]:
        """The straight or arc that a station lies on, and the distance along that."""
        if not -_ROUND_OFF * self.length <= station <= (1 + _ROUND_OFF) * self.length:
            raise InputError(f"the station {station:g} is off the alignment. Keep between 0 and {self.length:g}.")
        index = int(np.searchsorted(self._starts, max(station, 0), "right")) - 1
        return self._paths[index], np.array(station - self._starts[index])

    def _path_between(self, start: float, stop: float) -> Path:
        """The straight or arc between two stations that lie on the same one."""
        path, _ = self._locate((start + stop) / 2)
        return path
