"""The equations C u = g of a rigid support or an imposed motion.

Each part says at which points a side or a cell must be held to be held all over. The rows may repeat one another:
they are met in the least-squares sense, and share their force by the least multipliers (solving/elimination.py).
"""

from collections.abc import Iterator

import numpy as np

from thinwall.arrays import ROTATION, TRANSLATION, Floats, Ints, dot, length, reject, unit
from thinwall.assembly.constraints.equations import SupportEquations
from thinwall.assembly.constraints.plate_edges import edge_directions
from thinwall.assembly.constraints.support_sides import points_on_sides, sides_to_hold
from thinwall.assembly.constraints.supported_points import SupportedPoints, locate_point_supports
from thinwall.assembly.curves import support_points_across_cells
from thinwall.assembly.located import Sides
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.capabilities import BuiltInDiaphragm, HasHarmonics, SharesNodalDofs
from thinwall.elements.protocol.family import Restraint
from thinwall.elements.protocol.hollow import HollowPart
from thinwall.model.errors import InputError
from thinwall.model.fixity import SECTION_MODES

_IN_PLANE = np.sin(np.radians(10))  # a held rotation this near a plate's plane counts as lying in it
_VANISHED = 1e-6  # what is left of a unit direction, if shorter than this, is round-off

# The lever arm that turns a held rotation into a length, as a share of the cell's mean side.
_ARM = 0.25
_SHORT_ARM = 0.01  # on a plate that is held all along, whose slopes would else shift force between edges that meet


def rigid_equations(structure: Structure, restraint: Restraint) -> Iterator[SupportEquations]:
    """The equations of one restraint: at its points, along its curves and over its surfaces, part by part."""
    if len(restraint.points):
        located = locate_point_supports(structure, restraint.points)
        for part_index, _, entries in structure.by_part(located):
            yield from _hold(SupportedPoints.on(structure, restraint, part_index, located[entries].cell_points))
    if len(restraint.selection.cells[1]):
        yield from _hold_curves(structure, restraint)
    for part_index, local_cells in structure.cells_by_part(restraint.selection, 2):
        cell_points = structure.parts[part_index].surface_support_points(local_cells)
        yield from _hold(SupportedPoints.on(structure, restraint, part_index, cell_points))


def _hold_curves(structure: Structure, restraint: Restraint) -> Iterator[SupportEquations]:
    """The equations along a restraint's line cells: first those that cross cells, then those that are sides."""
    sides, crossing_lines = structure.sides_along(restraint.selection.cells[1])
    if len(crossing_lines):
        if restraint.fixity.follows_edge:
            where = structure.mesh.describe(1, crossing_lines[0])
            message = f'"{restraint.name}" crosses cells ({where}), and this type holds an edge. Use fix.'
            raise InputError(message, "type")
        for part_index, cell_points in support_points_across_cells(structure, crossing_lines):
            yield from _hold(SupportedPoints.on(structure, restraint, part_index, cell_points))
    sides = sides_to_hold(structure, restraint, sides)
    for part_index, _, entries in structure.by_part(sides):
        yield from _hold_sides(structure, restraint, part_index, sides[entries])


def _hold_sides(
    structure: Structure, restraint: Restraint, part_index: int, sides: Sides
) -> Iterator[SupportEquations]:
    """The equations along some sides of one part."""
    part, fixity = structure.parts[part_index], restraint.fixity
    if fixity.holds_along_edge and isinstance(part, HasHarmonics):
        diaphragm = part.built_in_diaphragm(sides.local_cells, sides.side)
        if diaphragm:
            yield _hold_built_in(SupportedPoints.on(structure, restraint, part_index, diaphragm.cell_points), diaphragm)
            return
    point_sides, along, weights = points_on_sides(structure, restraint, part, sides)
    supported = SupportedPoints.on(structure, restraint, part_index, point_sides.cell_points(along), weights)
    if fixity.follows_edge:
        directions = edge_directions(part, point_sides, along, supported.geometry, fixity.holds_along_edge)
        yield _hold_directions(supported, directions, np.zeros(directions.shape[:2]))
    else:
        yield from _hold(supported)


def _hold_built_in(supported: SupportedPoints, diaphragm: BuiltInDiaphragm) -> SupportEquations:
    """The few equations that are left of a diaphragm which a Fourier series meets by itself."""
    point_count, motion_count, _ = diaphragm.directions.shape
    each_motion = np.broadcast_to(np.eye(motion_count), (point_count, motion_count, motion_count))
    part_matrix = diaphragm.operator.matrix(each_motion)
    return supported.equations(part_matrix, diaphragm.directions, np.zeros((point_count, motion_count)))


def _hold(supported: SupportedPoints) -> Iterator[SupportEquations]:
    """The equations at some points, for a restraint whose directions do not come from a plate's edge."""
    fixity = supported.restraint.fixity
    directions, amounts = _directions_and_amounts(supported)
    if len(amounts):
        imposed = np.tile(amounts, (len(supported), 1))
        if supported.part.dim == 2 and not _is_finite_hinge(supported, directions):
            directions, imposed = _without_drilling(directions, imposed, supported.geometry.axes[:, 2])
        yield _hold_directions(supported, directions, imposed)
    for mode in SECTION_MODES:
        implied = mode in fixity.implied_modes and isinstance(supported.part, HollowPart)
        if mode in fixity.section_modes or implied:
            amplitudes = np.full(len(supported), fixity.section_modes.get(mode, 0.0))
            yield supported.section_mode_equations(mode, amplitudes)


def _directions_and_amounts(supported: SupportedPoints) -> tuple[Floats, Floats]:
    """The directions (points, k, ux..rz) that a restraint holds, and the motion (k,) that it imposes along each."""
    restraint = supported.restraint
    fixity = restraint.fixity
    if not fixity.follows_edge:
        return fixity.directions(supported.geometry.points), np.array(list(fixity.components.values()))
    if supported.part.dim == 1 and fixity.holds_along_edge:
        return _fork_directions(supported.geometry.axes), np.zeros(3)
    raise InputError(f'this type needs the edge of a plate, and "{restraint.name}" holds points. Use fix.', "type")


def _fork_directions(axes: Floats) -> Floats:
    """A diaphragm on a member is a fork support: it holds the two transverse translations, and the twist."""
    directions = np.zeros((len(axes), 3, 6))
    directions[:, :2, TRANSLATION] = axes[:, 1:]
    directions[:, 2, ROTATION] = axes[:, 0]
    return directions


def _is_finite_hinge(supported: SupportedPoints, directions: Floats) -> bool:
    """Whether these are nodes that may rotate far about one axis.

    Such a node carries the plate's normal with it, so both its other rotations must stay held.
    """
    if not supported.structure.context.needs.large_rotations or not isinstance(supported.part, SharesNodalDofs):
        return False
    return len(_rotational(directions)) == 2


def _rotational(directions: Floats) -> Ints:
    """The indices, among the k directions, of those that are rotations. They are the same at every point."""
    return np.flatnonzero(directions[0, :, ROTATION].any(axis=1))


def _without_drilling(directions: Floats, values: Floats, normals: Floats) -> tuple[Floats, Floats]:
    """Of the held rotations, keep the combinations that lie in the plate's plane.

    A plate does not resist a rotation about its normal, so with that it could meet any other combination for free.
    Takes and returns the directions (points, k, ux..rz) and their imposed values (points, k).
    """
    rotational = _rotational(directions)
    if not len(rotational):
        return directions, values
    axes = directions[:, rotational, ROTATION]
    normal_shares = dot(axes, normals[:, None])
    leaves_plane = length(normal_shares)[:, None] > _IN_PLANE
    drilling = np.where(leaves_plane, unit(normal_shares), 0)  # the combination that is nearest to the normal
    projector = np.eye(len(rotational)) - drilling[:, :, None] * drilling[:, None]
    in_plane = reject(projector @ axes, normals[:, None])

    directions, values = directions.copy(), values.copy()
    directions[:, rotational, ROTATION] = np.where(length(in_plane)[..., None] > _VANISHED, in_plane, 0)
    values[:, rotational] = dot(projector, values[:, None, rotational])
    return directions, values


def _hold_directions(supported: SupportedPoints, directions: Floats, values: Floats) -> SupportEquations:
    """Rows for some directions. Least squares compares the rows with one another, so each is made a length."""
    is_rotation = directions[..., ROTATION].any(axis=-1)
    scale = np.where(is_rotation, _lever_arms(supported)[:, None], 1.0)
    return supported.motion_equations(directions * scale[..., None], values * scale)


def _lever_arms(supported: SupportedPoints) -> Floats:
    """At each point, the length by which a held rotation is multiplied."""
    part = supported.part
    cells = part.cells[supported.cell_points.local_cells]
    side_ends = part.mesh.points[part.mesh.sides(part.dim, cells)]
    mean_sides = length(np.diff(side_ends, axis=2)).mean(axis=(1, 2))
    held_all_along = part.dim == 2 and not isinstance(part, SharesNodalDofs)
    return (_SHORT_ARM if held_all_along else _ARM) * mean_sides
