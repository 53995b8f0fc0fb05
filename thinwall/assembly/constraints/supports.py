"""From supports and imposed displacements to rows on the unknowns, on any family."""

from collections.abc import Iterator

import numpy as np

from thinwall.arrays import Floats, Ints, Mask, dot, length, reject, show, unit
from thinwall.assembly.constraints.equations import SupportEquations
from thinwall.assembly.constraints.nearly_parallel import without_near_repeats
from thinwall.assembly.constraints.plate_edges import edge_directions
from thinwall.assembly.curves import bearing_places, curve_rules
from thinwall.assembly.quadrature import Rule, cell_rule
from thinwall.assembly.structure import LocatedPoints, Sides, Structure
from thinwall.elements.protocol.capabilities import HasHarmonics, HeldAllAlong, SharesNodalDofs
from thinwall.elements.protocol.family import Restraint
from thinwall.elements.protocol.hollow import HollowPart
from thinwall.elements.protocol.points import CellPoints, Geometry
from thinwall.model.errors import InputError, about
from thinwall.model.fixity import SECTION_MODES
from thinwall.model.tidy import SMOOTH

_CORNER_ROWS = 48
_IN_PLANE = np.sin(np.radians(10))  # a held rotation this near a plate's plane counts as lying in it


def support_equations(structure: Structure) -> tuple[list[SupportEquations], list[SupportEquations]]:
    """The rigid rows and the springs."""
    rigid: list[SupportEquations] = []
    springs: list[SupportEquations] = []
    for held in structure.context.restraints:
        with about(*held.key):
            elastic = held.fixity.elastic
            found = list(_springs(structure, held) if elastic else _rigid(structure, held))
            if not found:
                raise InputError(f'"{held.name}" has no cell that is in a section. Hold a part of the structure.')
            if not any(rows.matrix.nnz for rows in found):
                structure.context.notes.append(
                    f'Warning: the support "{held.name}" holds nothing. A plate does not resist a turn about its '
                    "normal, nor a bar any turn."
                )
        (springs if elastic else rigid).extend(found)
    return without_near_repeats(structure, rigid), springs


def _rigid(structure: Structure, held: Restraint) -> Iterator[SupportEquations]:
    if len(held.points):
        located = _point_sites(structure, held.points)
        for index, _, which in structure.by_part(located):
            yield from _hold(structure, held, index, located[which].cell_points)
    if len(held.selection.cells[1]):
        yield from _hold_curves(structure, held)
    for index, rows in structure.cells_by_part(held.selection, 2):
        yield from _hold(structure, held, index, structure.parts[index].surface_support_points(rows))


def _point_sites(structure: Structure, points: Floats) -> LocatedPoints:
    """Where supports at points act: on the leading parts, and on a box beam rather than the pier at its node."""
    located = structure.locate(points)
    located = located[structure.join_ranks[located.part] == structure.join_ranks[located.first().part][located.point]]
    hollow = np.zeros(len(located), bool)
    for _, part, which in structure.by_part(located):
        hollow[which] = isinstance(part, HollowPart)
    return located[hollow | ~np.isin(located.point, located.point[hollow])]


def _hold_curves(structure: Structure, held: Restraint) -> Iterator[SupportEquations]:
    sides, loose = structure.sides_along(held.selection.cells[1])
    by_plate = held.fixity.follows_edge
    if len(loose):
        if by_plate:
            where = structure.mesh.describe(1, loose[0])
            raise InputError(f'"{held.name}" crosses cells ({where}), and this type holds an edge. Use fix.', "type")
        for index, cell_points in bearing_places(structure, loose):
            yield from _hold(structure, held, index, cell_points)
    if by_plate:
        plates = sides[structure.dims[sides.part] == 2]
        if len(np.unique(plates.key)) < len(np.unique(sides.key)):
            raise InputError(f'this type holds the edge of a plate, and "{held.name}" is not one. Use fix.', "type")
        sides = plates
    for index, part, which in structure.by_part(sides := _hosts(structure, held, sides, by_plate)):
        if (
            held.fixity.holds_along_edge
            and isinstance(part, HasHarmonics)
            and (own := part.built_in_diaphragm(sides.local_cells[which], sides.side[which]))
        ):
            count = own.directions.shape[1]
            matrix = structure.widen(
                index, own.operator.matrix(np.broadcast_to(np.eye(count), (len(own.cell_points), count, count)))
            )
            points, zeros = part.geometry(own.cell_points).points, np.zeros(own.directions.shape[:2])
            yield SupportEquations(
                held, LocatedPoints.on(index, own.cell_points), points, own.directions, matrix, zeros
            )
            continue
        entry, along = part.side_support_points(sides.local_cells[which], sides.side[which])
        if isinstance(part, HeldAllAlong):
            # Rows that hold the same thing share its force. Many at a corner make its edges take equal shares of it.
            corner, end = np.nonzero(
                np.isin(sides.ends[which], _held_by_others(structure, held)) & _chain_ends(sides.ends[which])
            )
            inside = abs(end - 1e-6)  # right at the corner, a place would belong to either edge
            entry, along = np.append(entry, corner.repeat(_CORNER_ROWS)), np.append(along, inside.repeat(_CORNER_ROWS))
        chosen = sides[which[entry]]
        cell_points = CellPoints.on_sides(chosen.local_cells, chosen.side, along)
        if by_plate:
            shape = part.geometry(cell_points)
            directions = edge_directions(part, chosen, along, shape, held.fixity.holds_along_edge)
            yield _rows(structure, held, index, cell_points, shape, directions, np.zeros(directions.shape[:2]))
        else:
            yield from _hold(structure, held, index, cell_points)


def _held_by_others(structure: Structure, held: Restraint) -> Ints:
    """The nodes of the other supports' curves."""
    lines = [other.selection.cells[1] for other in structure.context.restraints if other is not held]
    return structure.mesh.corners(1)[np.concatenate([np.zeros(0, int), *lines])]


def _chain_ends(ends: Ints) -> Mask:
    return np.bincount(ends.ravel())[ends] == 1


def _hosts(structure: Structure, held: Restraint, sides: Sides, by_plate: bool) -> Sides:
    """The sides to hold. One that only follows a joined side is not held again, unless its normal adds something."""
    lead = np.searchsorted(sides.key, sides.key)
    keep = structure.join_ranks[sides.part] == structure.join_ranks[sides.part[lead]]
    simple = by_plate and not held.fixity.holds_along_edge
    if simple or (by_plate and (lead != np.arange(len(sides))).any()):
        normals = np.zeros((len(sides), 3))
        for _, part, which in structure.by_part(sides):
            middles = CellPoints.on_sides(sides.local_cells[which], sides.side[which], np.array(0.5))
            normals[which] = part.geometry(middles).axes[:, 2]
        folded = abs(dot(normals, normals[lead])) < 0.9
        if simple and not folded.any():
            _warn_of_simple_folds(structure, held, sides, normals)
        if folded.any():
            structure.context.notes.append(
                f'Warning: plates meet at an angle along "{held.name}", so that support holds the normals of all '
                f"of them, first at {show(structure.mesh.points[sides.ends[folded][0]].mean(axis=0))}. "
                "To hold fewer directions, use fix."
            )
        keep |= folded
    return sides[keep]


def _warn_of_simple_folds(structure: Structure, held: Restraint, sides: Sides, normals: Floats) -> None:
    nodes, first, node = np.unique(sides.ends.ravel(), return_index=True, return_inverse=True)
    normals = np.repeat(normals, 2, axis=0)
    if len(folds := node[abs(dot(normals, normals[first[node]])) < SMOOTH]):
        structure.context.notes.append(
            f'Warning: "{held.name}" is simple across a fold, first at {show(structure.mesh.points[nodes[folds[0]]])}. '
            "It holds no plate in its own plane there, so the fold acts as a point bearing, and displacements "
            'converge slowly. The end of a girder usually wants type = "diaphragm".'
        )


def _hold(structure: Structure, held: Restraint, index: int, cell_points: CellPoints) -> Iterator[SupportEquations]:
    """Rows for a support whose directions do not depend on an edge."""
    part, fixity = structure.parts[index], held.fixity
    shape = part.geometry(cell_points)
    if not fixity.follows_edge:
        directions, amounts = fixity.directions(shape.points), np.array(list(fixity.components.values()))
    elif part.dim == 1 and fixity.holds_along_edge:
        directions, amounts = _fork(shape.axes), np.zeros(3)
    else:
        raise InputError(f'this type needs the edge of a plate, and "{held.name}" holds points. Use fix.', "type")
    if len(amounts):
        imposed = np.tile(amounts, (len(cell_points), 1))
        # A node that may turn far about one axis carries its normal with it, so both other rotations stay held.
        swings = structure.context.needs.large_rotations and isinstance(part, SharesNodalDofs)
        if part.dim == 2 and not (swings and directions[0, :, 3:].any(axis=1).sum() == 2):
            directions, imposed = _without_drilling(directions, imposed, shape.axes[:, 2])
        yield _rows(structure, held, index, cell_points, shape, directions, imposed)
    for name in SECTION_MODES:
        if name in fixity.section_modes or (name in fixity.implied_modes and isinstance(part, HollowPart)):
            yield _inner_rows(
                structure,
                held,
                index,
                cell_points,
                shape,
                name,
                np.full(len(cell_points), fixity.section_modes.get(name, 0.0)),
            )


def _fork(axes: Floats) -> Floats:
    """A member's two transverse displacements and its twist."""
    directions = np.zeros((len(axes), 3, 6))
    directions[:, :2, :3], directions[:, 2, 3:] = axes[:, 1:], axes[:, 0]
    return directions


def _without_drilling(directions: Floats, values: Floats, normals: Floats) -> tuple[Floats, Floats]:
    """Keep, of the held rotations, the combinations that lie in the plate's plane: the plate can undo any other."""
    turning = np.flatnonzero(directions[0, :, 3:].any(axis=1))
    if not len(turning):
        return directions, values
    directions, values = directions.copy(), values.copy()
    axes = directions[:, turning, 3:]
    drilling = dot(axes, normals[:, None])
    drilling = np.where(length(drilling)[:, None] > _IN_PLANE, unit(drilling), 0)
    mix = np.eye(len(turning)) - drilling[:, :, None] * drilling[:, None]
    kept = reject(mix @ axes, normals[:, None])
    directions[:, turning, 3:] = np.where(length(kept)[..., None] > 1e-6, kept, 0)
    values[:, turning] = dot(mix, values[:, None, turning])
    return directions, values


def _springs(structure: Structure, held: Restraint) -> Iterator[SupportEquations]:
    fixity = held.fixity
    for index, rule in _spring_rules(structure, held):
        part, shape = structure.parts[index], rule.shape
        if fixity.components:
            directions = fixity.directions(shape.points)
            if part.dim == 2:
                directions[..., 3:] = reject(directions[..., 3:], shape.axes[:, None, 2])
            values = np.outer(rule.weights, list(fixity.components.values()))
            yield _rows(structure, held, index, rule.cell_points, shape, directions * (values > 0)[..., None], values)
        for name, stiffness in fixity.section_modes.items():
            yield _inner_rows(structure, held, index, rule.cell_points, shape, name, stiffness * rule.weights)


def _spring_rules(structure: Structure, held: Restraint) -> Iterator[tuple[int, Rule]]:
    if len(held.points):
        located = _point_sites(structure, held.points).first()
        for index, part, which in structure.by_part(located):
            yield (
                index,
                Rule(located[which].cell_points, part.geometry(located[which].cell_points), np.ones(len(which))),
            )
    if len(held.selection.cells[1]):
        yield from ((curve.part, curve.rule) for curve in curve_rules(structure, held.selection.cells[1]))
    for index, rows in structure.cells_by_part(held.selection, 2):
        yield index, cell_rule(structure.parts[index], rows)


def _rows(
    structure: Structure,
    held: Restraint,
    index: int,
    cell_points: CellPoints,
    shape: Geometry,
    directions: Floats,
    values: Floats,
) -> SupportEquations:
    if not held.fixity.elastic:
        # Rigid rows are compared with one another, so a rotation is made a length.
        scale = np.where(
            directions[..., 3:].any(axis=-1), _cell_sizes(structure, index, cell_points.local_cells)[:, None], 1.0
        )
        directions, values = directions * scale[..., None], values * scale
    matrix = structure.widen(index, structure.parts[index].motion(cell_points).matrix(directions))
    return SupportEquations(held, LocatedPoints.on(index, cell_points), shape.points, directions, matrix, values)


def _cell_sizes(structure: Structure, index: int, rows: Ints) -> Floats:
    """Short on a plate that is held all along: its slopes would else shift force between two edges that meet."""
    part = structure.parts[index]
    sides = length(np.diff(part.mesh.points[part.mesh.sides(part.dim, part.cells[rows])], axis=2)).mean(axis=(1, 2))
    return (0.01 if part.dim == 2 and not isinstance(part, SharesNodalDofs) else 0.25) * sides


def _inner_rows(
    structure: Structure,
    held: Restraint,
    index: int,
    cell_points: CellPoints,
    shape: Geometry,
    name: str,
    values: Floats,
) -> SupportEquations:
    part = structure.parts[index]
    if not isinstance(part, HollowPart):
        raise part.lacks(f'holding "{name}"', "Only a box beam has that motion: remove it.")
    matrix = structure.widen(index, part.section_mode(cell_points, name).matrix(np.ones((len(cell_points), 1, 1))))
    return SupportEquations(
        held,
        LocatedPoints.on(index, cell_points),
        shape.points,
        np.zeros((len(cell_points), 1, 6)),
        matrix,
        values[:, None],
    )
