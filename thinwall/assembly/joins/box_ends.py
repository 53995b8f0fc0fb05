"""Joins the open end of a box beam to plates whose edges lie along its four walls. They need share no node.

The gap between the two does no work under any of the eight patterns of force that the beam's section can carry. So
the plates receive a beam's own stresses, and stay free to contract sideways and to lag in shear.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from thinwall.arrays import Mask, Sparse, length, show
from thinwall.assembly.quadrature import side_pieces, side_rule
from thinwall.assembly.structure import Sides, Structure
from thinwall.elements.protocol.hollow import HollowPart, OpenEnd
from thinwall.model.errors import InputError


def section_joins(structure: Structure) -> Iterator[tuple[Mask, Sparse, tuple[int, int]]]:
    """For each joined end: the unknowns that follow, the rows that they make zero, and a node of either side."""
    hollow = [(index, part) for index, part in enumerate(structure.parts) if isinstance(part, HollowPart)]
    if not hollow or not (structure.dims == 2).any():
        return
    sides = structure.sides[structure.dims[structure.sides.part] == 2]
    sides = sides[np.unique(sides.key, return_index=True)[1]]
    for index, part in hollow:
        for end in part.open_ends():
            if len(edges := _along_walls(structure, sides, end, part.sections[0].element)):
                followers = np.zeros(structure.dof_count, bool)
                followers[structure.part_dofs[index][end.dofs]] = True
                structure.context.notes.append(f"Joined the box beam's end at {show(end.centre)} to the plates there.")
                yield followers, _gap_works(structure, index, end, edges), (end.node, edges.ends[0, 0])


def _along_walls(structure: Structure, sides: Sides, end: OpenEnd, element: str) -> Sides:
    """The sides that make up the end's outline; none if it is free. A near miss is refused."""
    points = structure.mesh.points[sides.ends]
    near = np.flatnonzero((length(points - end.centre) < end.perimeter / 2).all(axis=1))
    sides, points = sides[near], np.concatenate([points[near], points[near].mean(axis=1, keepdims=True)], axis=1)
    gaps, lengths = end.distances(points.reshape(-1, 3)).reshape(-1, 3).max(axis=1), length(points[:, 1] - points[:, 0])
    covered = lengths[gaps <= end.tolerance].sum() / end.perimeter
    if covered > 0.97:
        return sides[gaps <= end.tolerance]
    in_plane = abs(end.local(points)[..., 0]).max(axis=1, initial=0) < end.perimeter / 100
    if end.node not in structure.mesh.nodes(structure.context.cells_beside(element)) and (
        lengths[in_plane & (gaps < end.perimeter / 20)].sum() > end.perimeter / 2
    ):
        raise InputError(
            f"a box beam ends at {show(end.centre)} among the edges of plates, but they cover only {covered:.0%} of "
            "its walls' mid-lines, so it cannot be joined to them. Give it their width, height and up, put its axis "
            "through their centre and square to their end, or move it clear."
        )
    return sides[:0]


def _gap_works(structure: Structure, index: int, end: OpenEnd, edges: Sides) -> Sparse:
    box, works = structure.parts[index], np.zeros((len(end.dofs), structure.dof_count))
    for plate, part, which in structure.by_part(edges):
        rule = side_rule(part, *side_pieces(part, edges.local_cells[which], edges.side[which]))
        points, cell_points = rule.shape.points, end.cell_points(rule.shape.points)
        forces = end.tractions(points) * (rule.weights / end.perimeter)[:, None, None]
        moments = np.cross((points - box.geometry(cell_points).points)[:, None], forces)
        on_plate, on_box = part.motion(rule.cell_points), box.motion(cell_points)
        for row, force, moment in zip(works, forces.swapaxes(0, 1), moments.swapaxes(0, 1)):
            row[structure.part_dofs[plate]] -= on_plate.adjoint(force)
            row[structure.part_dofs[index]] += on_box.adjoint(np.hstack([force, moment]))
    return sparse.csr_array(works)
