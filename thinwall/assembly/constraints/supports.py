"""From supports and imposed displacements to rows on the unknowns, on any family."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from thinwall.arrays import Floats, Ints, Mask, dot, length, reject, show, unit
from thinwall.assembly.constraints.equations import Rows
from thinwall.assembly.constraints.nearly_parallel import without_near_repeats
from thinwall.assembly.constraints.plate_edges import edge_directions
from thinwall.assembly.curves import bearing_places, curve_rules
from thinwall.assembly.quadrature import Rule, cell_rule
from thinwall.assembly.structure import Sides, Sites, Structure
from thinwall.elements.protocol.family import Held
from thinwall.elements.protocol.points import Geometry, Places
from thinwall.model.errors import InputError, about
from thinwall.model.frames import Frame, axes_of
from thinwall.model.loads import Displacement
from thinwall.model.supports import CYLINDRICAL, GLOBAL, Support
from thinwall.model.tidy import SMOOTH

INNER = ("distortion", "warping")
_CORNER_ROWS = 48
_IN_PLANE = np.sin(np.radians(10))  # a held rotation this near a plate's plane counts as lying in it


def support_rows(structure: Structure) -> tuple[list[Rows], list[Rows]]:
    """The rigid rows and the springs."""
    rigid: list[Rows] = []
    springs: list[Rows] = []
    for held in structure.context.held:
        with about(*held.key):
            elastic = isinstance(held.by, Support) and bool(held.by.stiffness)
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


def _rigid(structure: Structure, held: Held) -> Iterator[Rows]:
    if len(held.points):
        sites = _point_sites(structure, held.points)
        for index, _, which in structure.by_part(sites):
            yield from _hold(structure, held, index, sites[which].places)
    if len(held.selection.cells[1]):
        yield from _hold_curves(structure, held)
    for index, rows in structure.cells_by_part(held.selection, 2):
        yield from _hold(structure, held, index, structure.parts[index].hold_places(rows))


def _point_sites(structure: Structure, points: Floats) -> Sites:
    """Where supports at points act: on the leading parts, and on a box beam rather than the pier at its node."""
    sites = structure.locate(points)
    sites = sites[structure.ranks[sites.part] == structure.ranks[sites.first().part][sites.point]]
    hollow = np.zeros(len(sites), bool)
    for _, part, which in structure.by_part(sites):
        hollow[which] = part.inner_motion(sites[which].places, INNER[0]) is not None
    return sites[hollow | ~np.isin(sites.point, sites.point[hollow])]


def _hold_curves(structure: Structure, held: Held) -> Iterator[Rows]:
    sides, loose = structure.sides_along(held.selection.cells[1])
    by_plate = held.needs_edge
    if len(loose):
        if by_plate:
            where = structure.mesh.describe(1, loose[0])
            raise InputError(f'"{held.name}" crosses cells ({where}), and this type holds an edge. Use fix.', "type")
        for index, places in bearing_places(structure, loose):
            yield from _hold(structure, held, index, places)
    if by_plate:
        plates = sides[structure.dims[sides.part] == 2]
        if len(np.unique(plates.key)) < len(np.unique(sides.key)):
            raise InputError(f'this type holds the edge of a plate, and "{held.name}" is not one. Use fix.', "type")
        sides = plates
    for index, part, which in structure.by_part(sides := _hosts(structure, held, sides, by_plate)):
        if (
            by_plate
            and held.by.type == "diaphragm"
            and (own := part.built_in_holds(sides.rows[which], sides.side[which]))
        ):
            count = own.directions.shape[1]
            matrix = structure.widen(
                index, own.operator.rows(np.broadcast_to(np.eye(count), (len(own.places), count, count)))
            )
            points, zeros = part.geometry(own.places).points, np.zeros(own.directions.shape[:2])
            yield Rows(held, Sites.on(index, own.places), points, own.directions, matrix, zeros)
            continue
        entry, along = part.hold_points(sides.rows[which], sides.side[which])
        if part.components is None and part.symmetric and part.blocks is None:
            # Rows that hold the same thing share its force. Many at a corner make its edges take equal shares of it.
            corner, end = np.nonzero(
                np.isin(sides.ends[which], _held_by_others(structure, held)) & _chain_ends(sides.ends[which])
            )
            inside = abs(end - 1e-6)  # right at the corner, a place would belong to either edge
            entry, along = np.append(entry, corner.repeat(_CORNER_ROWS)), np.append(along, inside.repeat(_CORNER_ROWS))
        chosen = sides[which[entry]]
        places = Places.on_sides(chosen.rows, chosen.side, along)
        if by_plate:
            shape = part.geometry(places)
            directions = edge_directions(part, chosen, along, shape, held.by.type == "diaphragm")
            yield _rows(structure, held, index, places, shape, directions, np.zeros(directions.shape[:2]))
        else:
            yield from _hold(structure, held, index, places)


def _held_by_others(structure: Structure, held: Held) -> Ints:
    """The nodes of the other supports' curves."""
    lines = [other.selection.cells[1] for other in structure.context.held if other is not held]
    return structure.mesh.corners(1)[np.concatenate([np.zeros(0, int), *lines])]


def _chain_ends(ends: Ints) -> Mask:
    return np.bincount(ends.ravel())[ends] == 1


def _hosts(structure: Structure, held: Held, sides: Sides, by_plate: bool) -> Sides:
    """The sides to hold. One that only follows a joined side is not held again, unless its normal adds something."""
    lead = np.searchsorted(sides.key, sides.key)
    keep = structure.ranks[sides.part] == structure.ranks[sides.part[lead]]
    simple = by_plate and held.by.type == "simple"
    if simple or (by_plate and (lead != np.arange(len(sides))).any()):
        normals = np.zeros((len(sides), 3))
        for _, part, which in structure.by_part(sides):
            middles = Places.on_sides(sides.rows[which], sides.side[which], np.array(0.5))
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


def _warn_of_simple_folds(structure: Structure, held: Held, sides: Sides, normals: Floats) -> None:
    nodes, first, node = np.unique(sides.ends.ravel(), return_index=True, return_inverse=True)
    normals = np.repeat(normals, 2, axis=0)
    if len(folds := node[abs(dot(normals, normals[first[node]])) < SMOOTH]):
        structure.context.notes.append(
            f'Warning: "{held.name}" is simple across a fold, first at {show(structure.mesh.points[nodes[folds[0]]])}. '
            "It holds no plate in its own plane there, so the fold acts as a point bearing, and displacements "
            'converge slowly. The end of a girder usually wants type = "diaphragm".'
        )


def _hold(structure: Structure, held: Held, index: int, places: Places) -> Iterator[Rows]:
    """Rows for a support whose directions do not depend on an edge."""
    part, by = structure.parts[index], held.by
    shape = part.geometry(places)
    optional: Sequence[str] = ()
    values: dict[Any, float]
    if isinstance(by, Displacement):
        values = dict(by.values.items())
    elif by.type in ("clamped", "pinned"):
        values = dict.fromkeys(GLOBAL if by.type == "clamped" else GLOBAL[:3], 0.0)
        optional = INNER if by.type == "clamped" else ()
    else:
        values = dict.fromkeys(by.fix, 0.0)
    amounts = np.array([value for name, value in values.items() if name not in INNER])
    directions = _component_directions([name for name in values if name not in INNER], by.frame, shape.points)
    if isinstance(by, Support) and by.type == "symmetry":
        # Warping changes sign in a mirror across the girder; distortion does not.
        directions, amounts, optional = _mirror(np.array(by.normal), len(places)), np.zeros(3), ("warping",)
    elif held.needs_edge:
        if part.dim == 2 or by.type == "simple":
            raise InputError(f'this type needs the edge of a plate, and "{held.name}" holds points. Use fix.', "type")
        directions, amounts, optional = _fork(shape.axes), np.zeros(3), ("distortion",)
    if len(amounts):
        imposed = np.tile(amounts, (len(places), 1))
        # A node that may turn far about one axis carries its normal with it, so both other rotations stay held.
        swings = structure.context.model.analysis.large_rotations and part.components is not None
        if part.dim == 2 and not (swings and directions[0, :, 3:].any(axis=1).sum() == 2):
            directions, imposed = _without_drilling(directions, imposed, shape.axes[:, 2])
        yield _rows(structure, held, index, places, shape, directions, imposed)
    for name in INNER:
        if name in values or (name in optional and part.inner_motion(places, name)):
            yield _inner_rows(structure, held, index, places, shape, name, np.full(len(places), values.get(name, 0.0)))


def _component_directions(names: Sequence[str], frame: Frame | None, points: Floats) -> Floats:
    axes = axes_of(frame, points)
    directions = np.zeros((len(points), len(names), 2, 3))
    for row, name in enumerate(names):
        kind, axis = divmod((CYLINDRICAL if frame else GLOBAL).index(name), 3)
        directions[:, row, kind] = axes[:, axis]
    return directions.reshape(len(points), len(names), 6)


def _mirror(normal: Floats, count: int) -> Floats:
    axes = np.linalg.svd(normal[None])[2]
    directions = np.zeros((count, 3, 6))
    directions[:, 0, :3], directions[:, 1:, 3:] = axes[0], axes[1:]
    return directions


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


def _springs(structure: Structure, held: Held) -> Iterator[Rows]:
    assert isinstance(held.by, Support)
    stiffness = held.by.stiffness
    names = [name for name in stiffness if name not in INNER]
    for index, rule in _spring_rules(structure, held):
        part, shape = structure.parts[index], rule.shape
        if names:
            directions = _component_directions(names, held.by.frame, shape.points)
            if part.dim == 2:
                directions[..., 3:] = reject(directions[..., 3:], shape.axes[:, None, 2])
            values = np.outer(rule.weights, [stiffness[name] for name in names])
            yield _rows(structure, held, index, rule.places, shape, directions * (values > 0)[..., None], values)
        for name in stiffness:
            if name in INNER:
                yield _inner_rows(structure, held, index, rule.places, shape, name, stiffness[name] * rule.weights)


def _spring_rules(structure: Structure, held: Held) -> Iterator[tuple[int, Rule]]:
    if len(held.points):
        sites = _point_sites(structure, held.points).first()
        for index, part, which in structure.by_part(sites):
            yield index, Rule(sites[which].places, part.geometry(sites[which].places), np.ones(len(which)))
    if len(held.selection.cells[1]):
        yield from ((curve.part, curve.rule) for curve in curve_rules(structure, held.selection.cells[1]))
    for index, rows in structure.cells_by_part(held.selection, 2):
        yield index, cell_rule(structure.parts[index], rows)


def _rows(
    structure: Structure, held: Held, index: int, places: Places, shape: Geometry, directions: Floats, values: Floats
) -> Rows:
    if not (isinstance(held.by, Support) and held.by.stiffness):
        # Rigid rows are compared with one another, so a rotation is made a length.
        scale = np.where(directions[..., 3:].any(axis=-1), _cell_sizes(structure, index, places.rows)[:, None], 1.0)
        directions, values = directions * scale[..., None], values * scale
    matrix = structure.widen(index, structure.parts[index].motion(places).rows(directions))
    return Rows(held, Sites.on(index, places), shape.points, directions, matrix, values)


def _cell_sizes(structure: Structure, index: int, rows: Ints) -> Floats:
    """Short on a plate that is held all along: its slopes would else shift force between two edges that meet."""
    part = structure.parts[index]
    sides = length(np.diff(part.mesh.points[part.mesh.sides(part.dim, part.cells[rows])], axis=2)).mean(axis=(1, 2))
    return (0.01 if part.dim == 2 and part.components is None else 0.25) * sides


def _inner_rows(
    structure: Structure, held: Held, index: int, places: Places, shape: Geometry, name: str, values: Floats
) -> Rows:
    operator = structure.parts[index].inner_motion(places, name)
    if operator is None:
        raise structure.parts[index].lacks(f'holding "{name}"', "Only a box beam has that motion: remove it.")
    matrix = structure.widen(index, operator.rows(np.ones((len(places), 1, 1))))
    return Rows(held, Sites.on(index, places), shape.points, np.zeros((len(places), 1, 6)), matrix, values[:, None])
