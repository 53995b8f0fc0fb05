"""Carries unit weights to a member by rigid arms, for a lane that has no plates under it."""

import numpy as np

from thinwall.analysis.influence.surfaces import UNIT_WEIGHT
from thinwall.analysis.post.cuts.free_body import about_point
from thinwall.analysis.post.cuts.walls import half_sizes
from thinwall.analysis.traffic.deck import LEVEL, UnitWeights
from thinwall.arrays import Floats, Ints, dot
from thinwall.assembly.located import LocatedPoints
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.capabilities import PinJointed
from thinwall.elements.protocol.part import Part
from thinwall.elements.protocol.points import CellPoints
from thinwall.model.mesh import Selection

_BEYOND_WEB = 1.001  # of a box's half width: a weight further out is on an overhang


def weights_on_members(structure: Structure, axis_points: Floats, axis_point_of: Ints, points: Floats) -> UnitWeights:
    """Carries the weight at each of `points` to the member at `axis_points[axis_point_of]`, if there is one.

    It arrives on the top wall of a hollow member, or else on the axis, with the moment of its arm.
    """
    located = _on_axes(structure, axis_points, axis_point_of)
    forces = np.zeros((len(located), 6))
    for _, part, entries in structure.by_part(located):
        if isinstance(part, PinJointed):
            raise part.lacks("a lane", 'Use element = "beam" for the members that carry it.')
        weight_points = points[located.point[entries]]
        on_axis = located[entries].cell_points
        located.natural[entries, 1:] = _on_top_wall(part, on_axis, weight_points, structure.context.notes)
        arms = weight_points - part.geometry(located[entries].cell_points).points
        forces[entries] = about_point(np.tile(UNIT_WEIGHT, (len(entries), 1)), arms, np.zeros(3))
    return UnitWeights(located, forces)


def _on_axes(structure: Structure, axis_points: Floats, axis_point_of: Ints) -> LocatedPoints:
    """A point on a member's axis for each weight whose axis point lies on a member."""
    no_cells = np.zeros(0, int)
    members = Selection((no_cells, np.flatnonzero(structure.part_of[1] >= 0), no_cells))
    by_axis_point = structure.find(axis_points, members).first()
    carried = np.flatnonzero(np.isin(axis_point_of, by_axis_point.point))
    by_weight = by_axis_point[np.searchsorted(by_axis_point.point, axis_point_of[carried])]
    return LocatedPoints(by_weight.part, carried, by_weight.local_cells, by_weight.natural * [1, 0, 0])


def _on_top_wall(part: Part, on_axis: CellPoints, weight_points: Floats, notes: list[str]) -> Floats:
    """The member's (y, z) on its top wall that is nearest to each weight; zero where it has no level wall."""
    geometry = part.geometry(on_axis)
    half_width, half_height = half_sizes(part)[on_axis.local_cells].T
    y = dot(weight_points - geometry.points, geometry.axes[:, 1])
    has_walls = half_width.any() or half_height.any()
    if has_walls and (abs(y) > _BEYOND_WEB * half_width).any():
        notes.append(
            "Warning: part of a lane lies beyond the webs of a box beam. It is carried to the nearer corner, and "
            "the overhang's moment twists the section but does not distort it. For that, model the plates."
        )
    uprightness = geometry.axes[:, 2, 2]  # the upward component of its z axis
    on_top = np.column_stack([y.clip(-half_width, half_width), np.sign(uprightness) * half_height])
    return np.where(abs(uprightness)[:, None] > LEVEL, on_top, 0.0)
