"""Fields at points in space. Where cells of one plate meet at a point, the value is their mean."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from thinwall.analysis.post.fields import Fields, Solution, section_axes
from thinwall.arrays import Floats, Ints, Mask, dot, show
from thinwall.assembly.located import LocatedPoints
from thinwall.assembly.structure import Structure
from thinwall.model.errors import InputError, about
from thinwall.model.frames import plate_axes
from thinwall.model.model import Probe
from thinwall.model.record import GroupName
from thinwall.model.tidy import SMOOTH

_DIRECTION_1, _NORMAL = 0, 2  # rows of a point's axes; direction 1 of a member runs along it
_FACING_DIGITS = 6  # plates that face a normal equally to this many digits keep their order of precedence
_IN_PLANE = 1e-3  # a normal within this angle of a plate picks no side of it
_MOST_NAMED = 8  # probes in one warning


@dataclass(frozen=True, eq=False)
class ProbePoints:
    """Points made ready to be read. Each has one located point for every cell that counts towards its mean."""

    count: int
    located: LocatedPoints
    own_axes: Floats  # (located points, 3, 3): the part's
    axes: Floats  # (located points, 3, 3): those in which it is reported
    at_junction: Mask  # (points,): whether other plates meet there too

    def read(self, solution: Solution) -> Fields:
        """Each field (points, columns), by name. One that a point's element does not have is NaN there."""
        sums: Fields = {}
        counts: dict[str, Ints] = {}
        for index, _, on_part in solution.structure.by_part(self.located):
            located = self.located[on_part]
            fields = solution.fields(index, located.cell_points, self.own_axes[on_part], self.axes[on_part])
            cells_at_point = np.bincount(located.point, minlength=self.count)
            for name, values in fields.items():
                total = sums.setdefault(name, np.zeros((self.count, solution.columns)))
                np.add.at(total, located.point, values)
                counts[name] = counts.get(name, 0) + cells_at_point
        means = {}
        for name, total in sums.items():
            divisors = np.where(counts[name] > 0, counts[name], np.nan)
            means[name] = total / divisors[:, None]
        return means


def find_points(structure: Structure, points: Floats, group: GroupName | None) -> LocatedPoints:
    """The cells that some points lie on, within a group if one is named. A point that is on none is left out."""
    if group is None:
        return structure.find(points)
    with about("group"):
        # A number may name both a surface and its rim, and then only one of them is a part of the structure.
        try:
            within = structure.mesh.group(group, sorted(set(structure.dims.tolist())))
        except InputError:
            within = structure.mesh.group(group, (1, 2))
        return structure.find(points, within)


def stray_point_error(structure: Structure, point: Floats, group: GroupName | None) -> InputError:
    """The error for a point that `find_points` left out."""
    within = None if group is None else structure.mesh.group(group, (1, 2))
    return structure.off_structure_error(point, within)


def probe_points(structure: Structure, located: LocatedPoints, axis: Floats, normal: Floats) -> ProbePoints:
    """Chooses the cells that each point is read on, and its axes. `axis` and `normal` (points, 3) are zero if unset."""
    positions, own_axes, default_axes = _geometry(structure, located)
    on_plate = structure.dims[located.part] == 2

    # Each point's leading cell is a plate's rather than a member's, and the one that best faces the given normal.
    facing = abs(dot(own_axes[:, _NORMAL], normal[located.point])).round(_FACING_DIGITS)
    order = np.lexsort((-facing, ~on_plate, located.point))
    located, positions, on_plate = located[order], positions[order], on_plate[order]
    own_axes, default_axes = own_axes[order], default_axes[order]
    leading = np.searchsorted(located.point, located.point)

    # The other cells count if they continue it smoothly: plates by their normals, members by their directions.
    compared = np.where(on_plate, _NORMAL, _DIRECTION_1)
    smooth = abs(dot(own_axes[np.arange(len(located)), compared], own_axes[leading, compared])) > SMOOTH
    same_kind = np.where(on_plate[leading], on_plate, located.part == located.part[leading])
    kept = smooth & same_kind
    at_an_angle = ~smooth & (on_plate == on_plate[leading])
    at_junction = np.bincount(located.point, at_an_angle, len(axis)) > 0

    wanted_axis = _or_default(axis[located.point], default_axes[leading, _DIRECTION_1])
    wanted_normal = _or_default(normal[located.point], default_axes[leading, _NORMAL])
    axes = own_axes.copy()
    plates = kept & on_plate
    normals = _facing_normals(own_axes[plates, _NORMAL], wanted_normal[plates], positions[plates])
    axes[plates] = plate_axes(wanted_axis[plates], positions[plates], normals)
    return ProbePoints(len(axis), located[kept], own_axes[kept], axes[kept], at_junction)


def _geometry(structure: Structure, located: LocatedPoints) -> tuple[Floats, Floats, Floats]:
    """At each located point: its position, its part's axes, and its section's axes."""
    positions = np.zeros((len(located), 3))
    own_axes = np.zeros((len(located), 3, 3))
    default_axes = np.zeros((len(located), 3, 3))
    for _, part, on_part in structure.by_part(located):
        cell_points = located[on_part].cell_points
        shape = part.geometry(cell_points)
        positions[on_part] = shape.points
        own_axes[on_part] = shape.axes
        default_axes[on_part] = section_axes(part, cell_points, shape)
    return positions, own_axes, default_axes


def _or_default(given: Floats, default: Floats) -> Floats:
    return np.where(given.any(axis=1, keepdims=True), given, default)


def _facing_normals(normals: Floats, wanted: Floats, positions: Floats) -> Floats:
    """The plates' normals, reversed where they point away from the wanted side."""
    side = dot(normals, wanted)
    in_plane = abs(side) < _IN_PLANE * np.linalg.norm(wanted, axis=1)
    if in_plane.any():
        where = show(positions[in_plane][0])
        raise InputError(f"at {where} it lies in the plate, so it picks no side. Point it out of the plate.", "normal")
    return np.sign(side)[:, None] * normals


def locate_probes(structure: Structure, probes: Sequence[Probe]) -> ProbePoints:
    """The model's probes, ready to be read. One that is off the structure is an error."""
    located = _find_probes(structure, probes)
    axis = np.array([probe.axis or (0, 0, 0) for probe in probes], float).reshape(-1, 3)
    normal = np.array([probe.normal or (0, 0, 0) for probe in probes], float).reshape(-1, 3)
    with about("probes"):
        ready = probe_points(structure, located, axis, normal)
    unclear = np.flatnonzero(ready.at_junction & ~normal.any(axis=1))
    if len(unclear):
        names = ", ".join(f'"{probes[index].name}"' for index in unclear[:_MOST_NAMED])
        structure.context.notes.append(
            f"Warning: plates or members meet at the probe {names}, so its forces and moments are "
            "those of one of them. Choose which with group."
        )
    return ready


def _find_probes(structure: Structure, probes: Sequence[Probe]) -> LocatedPoints:
    """The cells under every probe, by one search for each group that probes name."""
    points = np.array([probe.at for probe in probes]).reshape(-1, 3)
    by_group = [LocatedPoints.none()]
    for group in dict.fromkeys(probe.group for probe in probes):
        in_group = np.flatnonzero([probe.group == group for probe in probes])
        with about("probes", int(in_group[0])):
            located = find_points(structure, points[in_group], group)
        found = in_group[located.point]
        lost = np.setdiff1d(in_group, found).tolist()
        if lost:
            error = stray_point_error(structure, points[lost[0]], group)
            raise InputError(f'probe "{probes[lost[0]].name}": {error.message}', "probes", lost[0], "at")
        by_group.append(LocatedPoints(located.part, found, located.local_cells, located.natural))
    return LocatedPoints.joined(by_group)


def probe_tables(probes: Sequence[Probe], ready: ProbePoints, solution: Solution) -> list[dict[str, dict[str, float]]]:
    """For each column of the solution: the fields that each probe has, by the probe's name and then the field's."""
    fields = ready.read(solution)
    if not fields:
        return [{} for _ in range(solution.columns)]

    def named(values: list[float]) -> dict[str, float]:
        return {name: value for name, value in zip(fields, values) if not math.isnan(value)}

    columns = np.array(list(fields.values())).T.tolist()  # (columns, probes, fields)
    return [{probe.name: named(values) for probe, values in zip(probes, column)} for column in columns]
