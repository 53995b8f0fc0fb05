"""Where an Abaqus deck puts its nodes: by their coordinates, the local *SYSTEM, and the placing of an *INSTANCE."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from thinwall.arrays import Floats, length, unit
from thinwall.io.meshes.decks import Line, from_cylindrical, from_spherical
from thinwall.io.meshes.inp_syntax import Keyword, fields

_TO_RECTANGULAR: dict[str, Callable[..., list[float]]] = {  # by the option SYSTEM of *NODE
    "R": lambda *xyz: list(xyz),
    "C": from_cylindrical,
    "S": from_spherical,
}


@dataclass(frozen=True, eq=False)
class LocalSystem:
    """The axes in which nodes are given. They are the global ones until *SYSTEM changes them."""

    origin: Floats = field(default_factory=lambda: np.zeros(3))
    axes: Floats = field(default_factory=lambda: np.eye(3))  # x, y and z, as rows


def local_system(keyword: Keyword) -> LocalSystem:
    """The axes of a *SYSTEM. Its data are an origin and a point on the x axis, and then a point in the xy plane.

    Each may be left out, with those after it.
    """
    if not keyword.data:
        return LocalSystem()
    rows = np.array([_reals(line, fields(line), 6) for line in keyword.data[:2]])
    origin, on_x_axis = rows[0, :3], rows[0, 3:]
    if len(fields(keyword.data[0])) <= 3:
        return LocalSystem(origin)
    x_direction = on_x_axis - origin
    if len(rows) == 1:  # then z keeps its direction
        x_direction[2] = 0.0
        in_plane = np.cross([0, 0, 1], x_direction)
    else:
        in_plane = rows[1, :3] - origin
    return LocalSystem(origin, keyword.line.axes(x_direction, in_plane))


def node_points(keyword: Keyword, system: LocalSystem) -> Floats:
    """The point (lines, 3) on each data line of a *NODE."""
    to_rectangular = _TO_RECTANGULAR.get(keyword.options.get("SYSTEM", "R").upper())
    if not to_rectangular:
        raise keyword.line.error("SYSTEM must be R, C or S.")
    local_points = []
    for line in keyword.data:
        # After the node's number come three coordinates, and perhaps a normal.
        coordinates = _reals(line, fields(line)[1:], 6)[:3]
        local_points.append(to_rectangular(*coordinates))
    return system.origin + np.reshape(local_points, (-1, 3)) @ system.axes


def placed_points(points: Floats, instance: Keyword) -> Floats:
    """A part's points (points, 3), moved as the data of an *INSTANCE say: a translation, and then a rotation."""
    for line in instance.data:
        words = fields(line)
        if len(words) <= 3:
            points = points + _reals(line, words, 3)
            continue
        *axis_ends, degrees = _reals(line, words, 7)
        start, end = np.reshape(axis_ends, (2, 3))
        if degrees and not length(end - start):
            raise line.error("the two points of the axis of rotation coincide. Move one.")
        points = _rotated(points, start, unit(end - start), np.radians(degrees))
    return points


def _rotated(points: Floats, origin: Floats, axis: Floats, angle: float) -> Floats:
    """Some points after a right-handed rotation about a unit `axis` through `origin`, by Rodrigues' formula."""
    arms = points - origin
    along_axis = np.outer(arms @ axis, axis)
    across_axis = arms - along_axis
    return origin + along_axis + across_axis * np.cos(angle) + np.cross(axis, arms) * np.sin(angle)


def _reals(line: Line, words: list[str], count: int) -> list[float]:
    """Some words of a line as `count` numbers, of which those that are left out are zero."""
    if len(words) > count:
        raise line.error("this line holds too many numbers. Write decimals with a point.")
    return [line.real(word) for word in words] + [0.0] * (count - len(words))
