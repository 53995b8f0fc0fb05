"""The warping that a box would have if its cross-section kept its shape.

Warping and distortion stress a box in the same pattern, so one cross-section cannot tell them apart; the torque round
it can. In Benscoter's theory the walls move along the girder by -ω β, with β - β″ / λ² = T / GJ. So

    β′(0) = λ² / (2 GJ) ∫ sign(x) exp(-λ |x|) T(x) dx,

with T mirrored at an end of the girder: evenly where it is free to warp, and oddly where it is held.
"""

from collections.abc import Callable

import numpy as np

from thinwall.analysis.post.cuts.box import BoxSection
from thinwall.analysis.post.cuts.crossing import Plane
from thinwall.analysis.post.cuts.route import Route, route_along_lines
from thinwall.arrays import TINY, Floats, Ints, dot, length, unit
from thinwall.assembly.structure import Structure
from thinwall.assembly.system import System
from thinwall.elements.common.chains import bends
from thinwall.model.errors import InputError

_SAMPLES = 16  # each way, of equal weight: a step in the torque is then placed to 3 % of its greatest effect
_SQUARE = np.cos(np.radians(10))  # a cut whose normal is further from the girder's direction is refused
_DIFFERENCE_STEP = 1e-3  # of the girder's length
_NEAR_END = 0.02  # of the cross-section's size: how near to the end's plane, or to one line, supports count as on it
_LENGTHWISE = 0.5  # the least cosine between a support's direction and the girder's, for it to hold warping


class _ShearCentreLine:
    """The girder's line of shear centres. Its stations are those of a route that runs beside it."""

    def __init__(self, route: Route, shear_centre: Floats) -> None:
        self._route = route
        self.length = route.length
        stations = route.stations_abreast(shear_centre[None])
        (point,), (axes,) = route.points_and_axes(stations)
        self.cut_station = stations[0]
        self._left_and_up = axes[1:] @ (shear_centre - point)

    def points_and_tangents(self, stations: Floats) -> tuple[Floats, Floats]:
        """Points on the line, and the girder's direction at each."""
        points, axes = self._route.points_and_axes(stations)
        return points + self._left_and_up @ axes[:, 1:], axes[:, 0]

    def stretch(self) -> float:
        """Its own length for each unit of station, at the cut. That differs from 1 on a curve."""
        step = _DIFFERENCE_STEP * self.length
        start = min(max(self.cut_station, 0), self.length - step)
        points, _ = self.points_and_tangents(start + np.array([0, step]))
        return float(length(points[1] - points[0]) / step)


def warping_rates(system: System, box: BoxSection, plane: Plane, torques: Callable[[Floats, Floats], Floats]) -> Floats:
    """β′ at a cut, for each case. `torques` gives T (points, cases) about some points and the girder's directions."""
    line = _ShearCentreLine(_route_along_girder(system.structure, box, plane), box.shear_centre)
    distances = _exponential_rule() / (box.decay_rate * line.stretch())
    stations = line.cut_station + np.append(distances, -distances)
    signs = np.repeat([1.0, -1.0], _SAMPLES)

    # A station beyond an end is mirrored there, until it lies on the girder.
    sign_at_start = -1 if _holds_warping(system, box, line, 0) else 1
    sign_at_end = -1 if _holds_warping(system, box, line, line.length) else 1
    while (stations < 0).any() or (stations > line.length).any():
        signs[stations < 0] *= sign_at_start
        signs[stations > line.length] *= sign_at_end
        stations = np.where(stations < 0, -stations, np.minimum(stations, 2 * line.length - stations))
    weights = box.decay_rate / (2 * _SAMPLES * box.GJ) * signs
    return weights @ torques(*line.points_and_tangents(stations))


def _exponential_rule() -> Floats:
    """Points of equal weight for ∫ exp(-x) T(x) dx from 0 to ∞.

    They are the centroids of equal shares of exp(-x), which make the sum exact for a straight T. With q = exp(-x),
    the first moment of a share is the change of ∫ x dq = q (1 - ln q).
    """
    q = np.linspace(1, TINY, _SAMPLES + 1)
    return -_SAMPLES * np.diff(q * (1 - np.log(q)))


def _route_along_girder(structure: Structure, box: BoxSection, plane: Plane) -> Route:
    """The mesh line through a top corner of the box, or the member's axis, in the direction of the normal."""
    points = structure.mesh.points
    _, distinct = np.unique(structure.sides.key, return_index=True)
    end_nodes = structure.sides.ends[distinct]
    heights = plane.heights(points[end_nodes]) - plane.offset
    corner = box.centroid + box.flanges["top"].corners[0] @ box.axes

    # It starts from the crossed side that is nearest to the corner, and most nearly square to the plane.
    crossed = np.flatnonzero((heights[:, 0] > 0) != (heights[:, 1] > 0))
    starts = points[end_nodes[crossed, 0]]
    chords = points[end_nodes[crossed, 1]] - starts
    crossing_points = starts - chords * heights[crossed, :1] / np.diff(heights[crossed])
    obliqueness = 1 - abs(unit(chords) @ plane.normal)
    misfits = length(crossing_points - corner) + obliqueness * length(chords)
    first_side = int(crossed[misfits.argmin()])

    nodes = _smooth_mesh_line(points, end_nodes, first_side, front_end=int(heights[first_side, 1] > 0))
    route = route_along_lines(structure.mesh, np.column_stack([nodes[:-1], nodes[1:]]), structure)
    _, (tangent,) = route.points_and_tangents(route.stations_abreast(corner[None]))
    if tangent @ plane.normal < _SQUARE:
        raise InputError("the split needs a cut that is square to the girder. Point normal along it.")
    return route


def _smooth_mesh_line(points: Floats, end_nodes: Ints, first_side: int, front_end: int) -> Ints:
    """The nodes, in order, of the sides that continue one side smoothly both ways. It runs towards `front_end`."""
    # Ends are numbered 2 side + end, so that end ^ 1 is the other end of the same side.
    node_at = end_nodes.ravel()
    _, continuations = bends(points, end_nodes)
    continuation_at = continuations.ravel()
    visited = {first_side}

    def walk_from(end: int) -> list[int]:
        nodes = [node_at[end]]
        while continuation_at[end] >= 0 and continuation_at[end] // 2 not in visited:
            end = continuation_at[end] ^ 1
            visited.add(end // 2)
            nodes.append(node_at[end])
        return nodes

    front = 2 * first_side + front_end
    behind = walk_from(front ^ 1)
    ahead = walk_from(front)
    return np.array(behind[::-1] + ahead)


def _holds_warping(system: System, box: BoxSection, line: _ShearCentreLine, station: float) -> bool:
    """Whether the end at a station is held along the girder all round, or by a member's section mode."""
    (centre,), (tangent,) = line.points_and_tangents(np.array([station]))
    tolerance = _NEAR_END * box.size
    held_lengthwise = [np.zeros((0, 3))]
    for support in system.rigid_supports:
        arms = support.points - centre
        is_at_end = (abs(dot(arms, tangent)) < tolerance) & (length(arms) < box.size)
        fixity = support.restraint.fixity
        is_on_member = system.structure.dims[support.located.part[0]] == 1
        if is_on_member and is_at_end.any() and fixity.acts_on("warping") and not fixity.imposed:
            return True
        is_lengthwise = (abs(support.directions[..., :3] @ tangent) > _LENGTHWISE).any(axis=1)
        chosen = is_at_end & is_lengthwise
        held_lengthwise.append(np.repeat(arms[chosen], support.weights[chosen].astype(int), axis=0))
    # Three points, or any number on one line, can stay where they are while the cross-section warps.
    arms = np.concatenate(held_lengthwise)
    return len(arms) > 3 and np.linalg.matrix_rank(arms - arms.mean(axis=0), tolerance) > 1
