"""Fields at points in space: the mean over the cells of one plate that meet there."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from thinwall.analysis.post.fields import Fields, Solution, section_axes
from thinwall.arrays import Floats, Mask, dot, show
from thinwall.assembly.structure import LocatedPoints, Structure
from thinwall.model.errors import InputError, about
from thinwall.model.frames import plate_axes
from thinwall.model.model import Probe
from thinwall.model.record import GroupName
from thinwall.model.tidy import SMOOTH


@dataclass(frozen=True)
class ProbePoints:
    """Points made ready to be read: their sites, and the axes in which each is reported."""

    count: int
    located: LocatedPoints
    own_axes: Floats  # (sites, 3, 3)
    axes: Floats  # (sites, 3, 3)
    at_junction: Mask  # (points,): whether other plates meet there too

    def read(self, solution: Solution) -> Fields:
        """By name, (points, columns). A field that a point's element does not have is NaN there."""
        sums: Fields = {}
        shares: Fields = {}
        for index, _, which in solution.structure.by_part(self.located):
            located = self.located[which]
            for name, values in solution.fields(
                index, located.cell_points, self.own_axes[which], self.axes[which]
            ).items():
                np.add.at(sums.setdefault(name, np.zeros((self.count, solution.columns))), located.point, values)
                shares[name] = shares.get(name, 0) + np.bincount(located.point, minlength=self.count)
        return {name: total / np.where(shares[name] > 0, shares[name], np.nan)[:, None] for name, total in sums.items()}


def find_points(structure: Structure, points: Floats, group: GroupName | None) -> LocatedPoints:
    if group is None:
        return structure.find(points)
    with about("group"):
        # A number may name both a surface and its rim, and then only one of them is a part of the structure.
        try:
            within = structure.mesh.group(group, sorted(set(structure.dims.tolist())))
        except InputError:
            within = structure.mesh.group(group, (1, 2))
        return structure.find(points, within)


def probe_points(structure: Structure, located: LocatedPoints, axis: Floats, normal: Floats) -> ProbePoints:
    """`axis` and `normal` are (points, 3), and zero where not given."""
    own, default, points = np.zeros((len(located), 3, 3)), np.zeros((len(located), 3, 3)), np.zeros((len(located), 3))
    for _, part, which in structure.by_part(located):
        shape = part.geometry(located[which].cell_points)
        own[which], points[which] = shape.axes, shape.points
        default[which] = section_axes(part, located[which].cell_points, shape)
    plate = structure.dims[located.part] == 2
    # At a junction the plate that faces the given normal best is the one meant.
    order = np.lexsort((-abs(dot(own[:, 2], normal[located.point])).round(6), ~plate, located.point))
    located, own, default, points, plate = located[order], own[order], default[order], points[order], plate[order]
    lead = np.searchsorted(located.point, located.point)
    lengthwise = np.where(plate, 2, 0)
    alike = abs(dot(own[np.arange(len(located)), lengthwise], own[lead, lengthwise])) > SMOOTH
    kept = alike & np.where(plate[lead], plate, located.part == located.part[lead])
    at_junction = np.bincount(located.point, ~alike & (plate == plate[lead]), len(axis)) > 0
    wanted_axis, wanted_normal = (
        np.where(given[located.point].any(axis=1, keepdims=True), given[located.point], default[lead, row])
        for given, row in ((axis, 0), (normal, 2))
    )
    axes, turn = own.copy(), kept & plate
    side = dot(own[turn, 2], wanted_normal[turn])
    if (flat := abs(side) < 1e-3 * np.linalg.norm(wanted_normal[turn], axis=1)).any():
        where = show(points[turn][flat][0])
        raise InputError(f"at {where} it lies in the plate, so it picks no side. Point it out of the plate.", "normal")
    axes[turn] = plate_axes(wanted_axis[turn], points[turn], np.sign(side)[:, None] * own[turn, 2])
    return ProbePoints(len(axis), located[kept], own[kept], axes[kept], at_junction)


def locate_probes(structure: Structure, probes: Sequence[Probe]) -> ProbePoints:
    points = np.array([probe.at for probe in probes]).reshape(-1, 3)
    tables = [LocatedPoints.none()]
    for group in dict.fromkeys(probe.group for probe in probes):
        chosen = np.flatnonzero([probe.group == group for probe in probes])
        with about("probes", int(chosen[0])):
            located = find_points(structure, points[chosen], group)
        for lost in np.setdiff1d(chosen, chosen[located.point])[:1].tolist():
            error = structure.stray(points[lost], None if group is None else structure.mesh.group(group, (1, 2)))
            raise InputError(f'probe "{probes[lost].name}": {error.message}', "probes", lost, "at")
        tables.append(LocatedPoints(located.part, chosen[located.point], located.local_cells, located.natural))
    axis, normal = (
        np.array([getattr(probe, key) or (0, 0, 0) for probe in probes], float).reshape(-1, 3)
        for key in ("axis", "normal")
    )
    with about("probes"):
        ready = probe_points(structure, LocatedPoints.joined(tables), axis, normal)
    unclear = [f'"{probes[i].name}"' for i in np.flatnonzero(ready.at_junction & ~normal.any(axis=1)).tolist()]
    if unclear:
        structure.context.notes.append(
            f"Warning: plates or members meet at the probe {', '.join(unclear[:8])}, so its forces and moments are "
            "those of one of them. Choose which with group."
        )
    return ready


def probe_tables(probes: Sequence[Probe], ready: ProbePoints, solution: Solution) -> list[dict[str, dict[str, float]]]:
    """For each column: the fields of each probe, by name."""
    fields = ready.read(solution)
    if not fields:
        return [{} for _ in range(solution.columns)]
    values = np.array(list(fields.values())).T.tolist()
    return [
        {probe.name: {k: v for k, v in zip(fields, row) if v == v} for probe, row in zip(probes, column)}
        for column in values
    ]
