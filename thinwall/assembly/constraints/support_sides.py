"""A rigid support along a curve: which of the coincident sides it holds, and at which points along them."""

import numpy as np

from thinwall.arrays import Floats, Ints, Mask, dot, show
from thinwall.assembly.located import Sides
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.capabilities import HeldAllAlong
from thinwall.elements.protocol.family import Restraint
from thinwall.elements.protocol.part import Part
from thinwall.model.errors import InputError
from thinwall.model.tidy import SMOOTH

_FOLDED = 0.9  # two plates on one side form a fold if the cosine between their normals is less than this

# Two supports that meet at a corner hold the same DOFs there, and rows that hold the same thing share its force in
# proportion to their weights. Each support gets a point at the corner that outweighs its others, so they share equally.
_CORNER_WEIGHT = 48.0
_CORNER_INSET = 1e-6  # of a side: right at a corner, a point would belong to either edge


def sides_to_hold(structure: Structure, restraint: Restraint, sides: Sides) -> Sides:
    """Those to hold, of all the sides that coincide with a restraint's curves.

    A side that only follows a joined side is not held again, unless its plate's normal adds a direction.
    """
    if not restraint.fixity.follows_edge:
        return sides[_leads(structure, sides)]
    plate_sides = sides[structure.dims[sides.part] == 2]
    if len(np.unique(plate_sides.key)) < len(np.unique(sides.key)):
        raise InputError(f'this type holds the edge of a plate, and "{restraint.name}" is not one. Use fix.', "type")
    return plate_sides[_leads(structure, plate_sides) | _folded(structure, restraint, plate_sides)]


def _leads(structure: Structure, sides: Sides) -> Mask:
    """For each side, whether none that coincides with it has a higher join rank."""
    ranks = structure.join_ranks[sides.part]
    return ranks == ranks[sides.leading_entries()]


def _folded(structure: Structure, restraint: Restraint, sides: Sides) -> Mask:
    """For each side, whether its plate meets the leading one at an angle. Folds are warned of."""
    leading = sides.leading_entries()
    is_simple = not restraint.fixity.holds_along_edge
    all_alone = (leading == np.arange(len(sides))).all()
    if all_alone and not is_simple:
        return np.zeros(len(sides), bool)
    normals = _middle_normals(structure, sides)
    folded = abs(dot(normals, normals[leading])) < _FOLDED
    if folded.any():
        first_middle = structure.mesh.points[sides.ends[folded][0]].mean(axis=0)
        structure.context.notes.append(
            f'Warning: plates meet at an angle along "{restraint.name}", so that support holds the normals of all '
            f"of them, first at {show(first_middle)}. To hold fewer directions, use fix."
        )
    elif is_simple:
        _warn_if_across_fold(structure, restraint, sides, normals)
    return folded


def _middle_normals(structure: Structure, sides: Sides) -> Floats:
    """The plate's normal (sides, 3) at the middle of each side."""
    normals = np.zeros((len(sides), 3))
    for _, part, entries in structure.by_part(sides):
        normals[entries] = part.geometry(sides[entries].cell_points(0.5)).axes[:, 2]
    return normals


def _warn_if_across_fold(structure: Structure, restraint: Restraint, sides: Sides, normals: Floats) -> None:
    """Warn of a simple support whose curve passes from one plate to another at an angle, as at a girder's end."""
    end_nodes = sides.ends.ravel()
    end_normals = np.repeat(normals, 2, axis=0)
    _, first_end, node_index = np.unique(end_nodes, return_index=True, return_inverse=True)
    cosines = abs(dot(end_normals, end_normals[first_end[node_index]]))
    fold_nodes = end_nodes[cosines < SMOOTH]
    if len(fold_nodes):
        where = show(structure.mesh.points[fold_nodes[0]])
        structure.context.notes.append(
            f'Warning: "{restraint.name}" is simple across a fold, first at {where}. '
            "It holds no plate in its own plane there, so the fold acts as a point bearing, and displacements "
            'converge slowly. The end of a girder usually wants type = "diaphragm".'
        )


def points_on_sides(
    structure: Structure, restraint: Restraint, part: Part, sides: Sides
) -> tuple[Sides, Floats, Floats]:
    """Where to hold some sides of one part: each point's side, its fraction along that side, and its weight."""
    entry, along = part.side_support_points(sides.local_cells, sides.side)
    weights = np.ones(len(entry))
    if isinstance(part, HeldAllAlong):
        corner_entry, corner_along = _shared_corners(structure, restraint, sides)
        entry = np.append(entry, corner_entry)
        along = np.append(along, corner_along)
        weights = np.append(weights, np.full(len(corner_entry), _CORNER_WEIGHT))
    return sides[entry], along, weights


def _shared_corners(structure: Structure, restraint: Restraint, sides: Sides) -> tuple[Ints, Floats]:
    """Where a run of sides ends on another restraint's curve: the entry of that side, and a fraction along it."""
    other_lines = [other.selection.cells[1] for other in structure.context.restraints if other is not restraint]
    other_nodes = structure.mesh.corners(1)[np.concatenate([np.zeros(0, int), *other_lines])]
    ends_the_run = np.bincount(sides.ends.ravel())[sides.ends] == 1
    entry, end = np.nonzero(ends_the_run & np.isin(sides.ends, other_nodes))
    return entry, np.where(end == 0, _CORNER_INSET, 1 - _CORNER_INSET)
