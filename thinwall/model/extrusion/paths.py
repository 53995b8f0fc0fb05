"""The line or arc that a stack of layers would follow, if it were one extrusion. fit.py checks whether it is."""

import numpy as np

from thinwall.arrays import Floats, dot, length, reject, unit
from thinwall.model.extrusion.layers import Stack
from thinwall.model.extrusion.shape import Path, Straight
from thinwall.model.frames import Frame
from thinwall.model.mesh import Mesh

Hint = Straight | Frame | None  # a section's `sweep` key

_NEARLY_CLOSED = 0.3  # ends closer than this share of the length fix a circle poorly
_STRAIGHT_SAG = 0.2  # of the tolerance: three points with less sag are in line
_RANK_CUTOFF = 1e-6  # a flat cross-section says nothing about the direction normal to it


def guess_path(mesh: Mesh, stack: Stack, hint: Hint, tolerance: float) -> Path | None:
    """The path through the centres of the stack's cross-sections, from its first. None if that lies on the axis."""
    points = mesh.points[stack.nodes]
    centres = points.mean(axis=1)
    start = centres[0]
    chord = centres[1] - centres[0]
    if isinstance(hint, Frame):
        axis = unit(hint.axis)
        return _arc(start, reject(start - hint.origin, axis), axis, chord)
    if isinstance(hint, Straight):
        direction = unit(hint.direction)
        return _line(start, -direction if chord @ hint.direction < 0 else direction)
    if len(centres) > 2:
        middle, last = _far_apart(centres)
        return _through(start, centres[middle], centres[last], tolerance)
    midside_centre = _midside_centre(mesh, stack)
    if midside_centre is not None and length(midside_centre - centres.mean(axis=0)) > tolerance:
        return _through(start, midside_centre, centres[1], tolerance)
    return _from_one_layer(points, centres, tolerance)


def polyline_distances(points: Floats) -> Floats:
    """The distance of each point from the first, along the straight lines between them."""
    return np.append(0, np.cumsum(length(np.diff(points, axis=0))))


def _far_apart(centres: Floats) -> tuple[int, int]:
    """Two cross-sections far from the first and from each other, so that rounding in the nodes matters least."""
    distances = polyline_distances(centres)
    is_open = length(centres[-1] - centres[0]) > _NEARLY_CLOSED * distances[-1]
    last = len(centres) - 1 if is_open else max(2, 2 * len(centres) // 3)
    middle = 1 + int(abs(distances[1:last] - distances[last] / 2).argmin())
    return middle, last


def _midside_centre(mesh: Mesh, stack: Stack) -> Floats | None:
    """The mean of the mid-side nodes on the nodal lines of a single layer. None if a cell is of first order."""
    cells = stack.cells[0]
    midside_nodes = mesh.cells[2][cells, 4:8]
    if (midside_nodes[:, 0] < 0).any():
        return None
    side_keys = mesh.edge_keys(mesh.sides(2, cells))
    node_of_side = dict(zip(side_keys.ravel(), midside_nodes.ravel()))
    on_nodal_lines = [node_of_side[key] for key in mesh.edge_keys(stack.nodes.T)]
    return mesh.points[on_nodal_lines].mean(axis=0)


def _from_one_layer(points: Floats, centres: Floats, tolerance: float) -> Path | None:
    """The path of one layer of first-order cells, with nodes at `points` (2, lines, 3).

    The chord of a nodal line is in proportion to its radius. So the gradient of the chords' lengths over the
    cross-section points away from the axis, and its size is chord / (the distance from the axis).
    """
    start = centres[0]
    chord = centres[1] - centres[0]
    offsets = points.mean(axis=0) - centres.mean(axis=0)
    excess_lengths = length(points[1] - points[0]) - length(chord)
    gradient = np.linalg.lstsq(reject(offsets, unit(chord)), excess_lengths, _RANK_CUTOFF)[0]
    if abs(offsets @ gradient).max() <= tolerance:
        return _line(start, unit(chord))
    centre_to_middle = gradient * length(chord) / (gradient @ gradient)
    return _arc(start, centre_to_middle - chord / 2, unit(np.cross(gradient, chord)), chord)


def _through(start: Floats, second: Floats, third: Floats, tolerance: float) -> Path | None:
    """The circle or the line through three points, in their order."""
    a = second - start
    b = third - start
    normal = np.cross(a, b)
    if length(normal) <= _STRAIGHT_SAG * tolerance * length(b):
        return _line(start, unit(b))
    to_circumcentre = np.cross(dot(a, a) * b - dot(b, b) * a, normal) / (2 * normal @ normal)
    return _arc(start, -to_circumcentre, unit(normal), None)


def _line(start: Floats, direction: Floats) -> Path:
    """A straight path. Its x is nearest to the global axis that is most nearly square to it."""
    x = unit(reject(np.eye(3)[abs(direction).argmin()], direction))
    return Path(start, np.array([x, direction, np.cross(x, direction)]), 0.0)


def _arc(start: Floats, radial: Floats, axis: Floats, chord: Floats | None) -> Path | None:
    """An arc about `axis`, whose centre is at start - radial. It runs against the axis if `chord` points that way."""
    radius = length(radial)
    if not radius:
        return None
    if chord is not None and np.cross(axis, radial) @ chord < 0:
        axis = -axis
    x = unit(radial)
    return Path(start, np.array([x, np.cross(axis, x), axis]), float(1 / radius))
