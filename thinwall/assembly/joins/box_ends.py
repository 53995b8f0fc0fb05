"""The join of a box beam's open end to plates whose edges lie along its four walls. They need share no node.

The beam's section can carry eight patterns t of force per length of wall, one for each of its DOFs at the end. The gap
between beam and plates does no work under any of them:

    ∮ t · (u_beam − u_plates) ds = 0

So the plates receive a beam's own stresses, and stay free to contract sideways and to lag in shear. The beam follows.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from thinwall.arrays import Mask, Sparse, length, show
from thinwall.assembly.joins.constraints import Joins, MultipointConstraint, link_array
from thinwall.assembly.located import Sides
from thinwall.assembly.quadrature import side_pieces, side_rule
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.hollow import HollowPart, OpenEnd
from thinwall.model.errors import InputError

# All are shares of the end's perimeter. It is joined if edges of plates cover more than this of its walls' mid-lines:
_COVERED = 0.97
# Otherwise it is a near miss, and is refused, if edges of more than this length lie so near its plane and its walls:
_NEAR_MISS_LENGTH = 1 / 2
_NEAR_PLANE = 1 / 100
_NEAR_WALLS = 1 / 20


class SectionJoin(NamedTuple):
    """The join of one end."""

    followers: Mask  # (DOFs,): the beam's at that end
    matrix: Sparse  # (patterns, DOFs): the work of each pattern on the gap
    link: tuple[int, int]  # the beam's node, and a node of the plates


def join_box_ends(structure: Structure) -> Joins:
    """The joins of all box beams that end on plates."""
    joins = list(box_end_joins(structure))
    constraints = [MultipointConstraint(join.followers, join.matrix) for join in joins]
    return Joins(constraints, link_array([join.link for join in joins]))


def box_end_joins(structure: Structure) -> Iterator[SectionJoin]:
    """The join of each open end that lies on the edges of plates. Each is noted for the user."""
    boxes = [(index, part) for index, part in enumerate(structure.parts) if isinstance(part, HollowPart)]
    if not boxes or not (structure.dims == 2).any():
        return
    sides = structure.sides
    plate_sides = sides[structure.dims[sides.part] == 2].distinct()
    for box_index, box in boxes:
        for end in box.open_ends():
            outline = _sides_along_walls(structure, plate_sides, box, end)
            if not len(outline):
                continue
            followers = np.zeros(structure.dof_count, bool)
            followers[structure.part_dofs[box_index][end.dofs]] = True
            structure.context.notes.append(f"Joined the box beam's end at {show(end.centre)} to the plates there.")
            yield SectionJoin(followers, _gap_works(structure, box_index, end, outline), (end.node, outline.ends[0, 0]))


def _sides_along_walls(structure: Structure, plate_sides: Sides, box: HollowPart, end: OpenEnd) -> Sides:
    """The sides of plates that make up an end's outline; none if the end is free. A near miss is refused."""
    side_ends = structure.mesh.points[plate_sides.ends]
    within_reach = (length(side_ends - end.centre) < end.perimeter / 2).all(axis=1)
    sides, side_ends = plate_sides[within_reach], side_ends[within_reach]
    lengths = length(side_ends[:, 1] - side_ends[:, 0])
    ends_and_middles = np.concatenate([side_ends, side_ends.mean(axis=1, keepdims=True)], axis=1)
    from_walls = end.distances(ends_and_middles.reshape(-1, 3)).reshape(-1, 3).max(axis=1)

    on_walls = from_walls <= end.tolerance
    covered = lengths[on_walls].sum() / end.perimeter
    if covered > _COVERED:
        return sides[on_walls]

    from_plane = abs(end.local(ends_and_middles)[..., 0]).max(axis=1, initial=0)
    near = (from_plane < _NEAR_PLANE * end.perimeter) & (from_walls < _NEAR_WALLS * end.perimeter)
    if lengths[near].sum() > _NEAR_MISS_LENGTH * end.perimeter and not _shares_its_node(structure, box, end):
        raise InputError(
            f"a box beam ends at {show(end.centre)} among the edges of plates, but they cover only {covered:.0%} of "
            "its walls' mid-lines, so it cannot be joined to them. Give it their width, height and up, put its axis "
            "through their centre and square to their end, or move it clear."
        )
    return sides[:0]


def _shares_its_node(structure: Structure, box: HollowPart, end: OpenEnd) -> bool:
    """Whether a cell of another family has the end's node, so that the end is attached in that way."""
    other_cells = structure.context.cells_beside(box.sections[0].element)
    return end.node in structure.mesh.nodes(other_cells)


def _gap_works(structure: Structure, box_index: int, end: OpenEnd, outline: Sides) -> Sparse:
    """Rows (patterns, DOFs) for ∮ t · (u_beam − u_plates) ds, divided by the perimeter."""
    box = structure.parts[box_index]
    box_dofs = structure.part_dofs[box_index]
    works = np.zeros((len(end.dofs), structure.dof_count))
    for plate_index, plate, entries in structure.by_part(outline):
        pieces, count = side_pieces(plate, outline.local_cells[entries], outline.side[entries])
        rule = side_rule(plate, pieces, count)
        points = rule.geometry.points
        box_points = end.cell_points(points)

        forces = end.tractions(points) * (rule.weights / end.perimeter)[:, None, None]  # (points, patterns, 3)
        arms = points - box.geometry(box_points).points  # a plate may lie a little off its wall
        moments = np.cross(arms[:, None], forces)
        plate_motion = plate.motion(rule.cell_points)
        box_motion = box.motion(box_points)
        for pattern, row in enumerate(works):
            row[structure.part_dofs[plate_index]] -= plate_motion.adjoint(forces[:, pattern])
            row[box_dofs] += box_motion.adjoint(np.hstack([forces[:, pattern], moments[:, pattern]]))
    return sparse.csr_array(works)
