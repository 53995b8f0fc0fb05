"""The search for points in space on the axis or the walls of the box beams."""

from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Floats, Ints, Mask, dot, length, runs
from thinwall.elements.box_beam.axis import Axis, is_on_wall
from thinwall.elements.protocol.locate import SNAP, Projections, pairs_within

_HALF_PIECE = 0.6  # of a piece's length, with room to spare: how far its axis may lie from its middle
# A point that is nearly at a piece's end is put on it.
_SNAP_DISTANCE = 1.5 * SNAP  # of the model's size
_MOST_SNAP = 0.25  # of the piece

_SECANT_STEPS = 7
_LEAST_SECANT = 1e-9  # in t: a shorter secant is round-off, and the slope of a straight piece is taken
_LEAST_SLOPE = 0.05  # it falls to zero for a point at the centre of curvature


def locate(axis: Axis, points: Floats, local_cells: Ints, reach: Floats) -> Projections:
    """The projections of some points on the axis or on a wall, whichever is nearer, as `Part.locate` gives them.

    A node across which the walls run on gives one projection, not two.
    """
    point_index, pieces = _nearby_pieces(axis, points, local_cells, reach)
    targets = points[point_index]
    t = _project(axis, pieces, targets)
    local = dot(axis.local_axes(pieces, t), (targets - axis.points(pieces, t))[:, None])
    offsets = axis.walls_of(pieces).nearest_offsets(local)
    axis_is_nearer = length(local) < length(local - offsets)
    offsets[axis_is_nearer] = 0
    distances = length(local - offsets)

    margin = np.minimum(_SNAP_DISTANCE * axis.mesh.size / axis.lengths[pieces], _MOST_SNAP)
    t = np.where(t < margin, 0.0, np.where(t > 1 - margin, 1.0, t))
    projections = Projections(point_index, axis.cell_points(pieces, t, offsets), distances)
    return projections[_without_repeats(axis, projections, pieces, t)]


def _nearby_pieces(axis: Axis, points: Floats, local_cells: Ints, reach: Floats) -> tuple[Ints, Ints]:
    """The pairs of a point and a piece of these cells, where the point is within a sphere round the piece's walls."""
    cell_index, half = runs(axis.lines.piece_counts[local_cells])
    piece_cells = local_cells[cell_index]
    pieces = axis.lines.first_piece[piece_cells] + half
    to_corner = length(axis.walls.corner[axis.section_of[pieces]])
    radii = _HALF_PIECE * axis.lengths[pieces] + to_corner + reach[piece_cells]
    point_index, piece_index = pairs_within(points, axis.points(pieces, np.array(0.5)), radii)
    return point_index, pieces[piece_index]


def _project(axis: Axis, pieces: Ints, targets: Floats) -> Floats:
    """The t whose cross-section holds each target, by the secant method; 0 or 1 for a target beyond its piece."""

    def lead(t: Floats) -> Floats:
        """How far each target lies ahead of the cross-section at t, in units of t."""
        points, tangents = axis.evaluate(pieces, t)
        return dot(targets - points, tangents) / dot(tangents, tangents)

    previous_t = np.zeros(len(pieces))
    previous_lead = lead(previous_t)
    t = np.ones(len(pieces))
    for _ in range(_SECANT_STEPS):
        present_lead = lead(t)
        has_secant = abs(t - previous_t) > _LEAST_SECANT
        slope = np.divide(previous_lead - present_lead, t - previous_t, out=np.ones(len(t)), where=has_secant)
        previous_t, previous_lead = t, present_lead
        t = np.clip(t + present_lead / np.maximum(slope, _LEAST_SLOPE), 0, 1)
    return t


def _without_repeats(axis: Axis, projections: Projections, pieces: Ints, t: Floats) -> Ints:
    """The projections to keep. Of those of one point on two linked ends, that is the nearer, or the first section's."""
    piece_ends = np.where(t == 1, 2 * pieces + 1, 2 * pieces)
    partners = axis.links.partner[piece_ends]
    at_link = ((t == 0) | (t == 1)) & (partners >= 0)
    # Repeats share a key, made of their point and their link. Every other projection has a negative key of its own.
    link_keys = projections.point * len(axis.links.partner) + np.minimum(piece_ends, partners)
    keys = np.where(at_link, link_keys, -1 - np.arange(len(t)))
    rounded_distances = (projections.distance / (SNAP * axis.mesh.size)).round()
    order = np.lexsort((axis.section_of[pieces], rounded_distances, keys))
    _, first_of_key = np.unique(keys[order], return_index=True)
    return np.sort(order[first_of_key])


@dataclass(frozen=True, eq=False)
class AxisPoints:
    """The cross-sections that some points lie in."""

    pieces: Ints
    t: Floats
    on_wall: Mask


def points_on_girders(axis: Axis, point_sets: list[Floats], reach: Floats) -> AxisPoints:
    """Where those of some sets of points (points, 3) lie that are on a box beam. Each counts once, where nearest."""
    points = np.concatenate([np.zeros((0, 3)), *point_sets])
    projections = locate(axis, points, np.arange(len(reach)), reach)
    projections = projections[projections.distance <= reach[projections.cell_points.local_cells]]
    order = np.lexsort((projections.distance, projections.point))
    _, first_of_point = np.unique(projections.point[order], return_index=True)
    cell_points = projections.cell_points[order[first_of_point]]
    pieces, t = axis.find(cell_points)
    return AxisPoints(pieces, t, is_on_wall(cell_points))
