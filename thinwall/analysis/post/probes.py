"""Fields at points in space: the mean over the cells of one plate that meet there."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from thinwall.analysis.post.fields import Fields, Solution, section_axes
from thinwall.arrays import Floats, Mask, dot, show
from thinwall.assembly.structure import Sites, Structure
from thinwall.model.errors import InputError, about
from thinwall.model.frames import plate_axes
from thinwall.model.model import Probe
from thinwall.model.record import GroupName
from thinwall.model.tidy import SMOOTH


@dataclass(frozen=True)
class Gauges:
    """Points made ready to be read: their sites, and the axes in which each is reported."""

    count: int
    sites: Sites
    own_axes: Floats  # (sites, 3, 3)
    axes: Floats  # (sites, 3, 3)
    at_junction: Mask  # (points,): whether other plates meet there too

    def read(self, solution: Solution) -> Fields:
        """By name, (points, columns). A field that a point's element does not have is NaN there."""
        sums: Fields = {}
        shares: Fields = {}
        for index, _, which in solution.structure.by_part(self.sites):
            sites = self.sites[which]
            for name, values in solution.fields(index, sites.places, self.own_axes[which], self.axes[which]).items():
                np.add.at(sums.setdefault(name, np.zeros((self.count, solution.columns))), sites.point, values)
                shares[name] = shares.get(name, 0) + np.bincount(sites.point, minlength=self.count)
        return {name: total / np.where(shares[name] > 0, shares[name], np.nan)[:, None] for name, total in sums.items()}


def find_points(structure: Structure, points: Floats, group: GroupName | None) -> Sites:
    if group is None:
        return structure.find(points)
    with about("group"):
        # A number may name both a surface and its rim, and then only one of them is a part of the structure.
        try:
            within = structure.mesh.group(group, sorted(set(structure.dims.tolist())))
        except InputError:
            within = structure.mesh.group(group, (1, 2))
        return structure.find(points, within)


def gauges(structure: Structure, sites: Sites, axis: Floats, normal: Floats) -> Gauges:
    """`axis` and `normal` are (points, 3), and zero where not given."""
    own, default, points = np.zeros((len(sites), 3, 3)), np.zeros((len(sites), 3, 3)), np.zeros((len(sites), 3))
    for _, part, which in structure.by_part(sites):
        shape = part.geometry(sites[which].places)
        own[which], points[which] = shape.axes, shape.points
        default[which] = section_axes(part, sites[which].places, shape)
    plate = structure.dims[sites.part] == 2
    # At a junction the plate that faces the given normal best is the one meant.
    order = np.lexsort((-abs(dot(own[:, 2], normal[sites.point])).round(6), ~plate, sites.point))
    sites, own, default, points, plate = sites[order], own[order], default[order], points[order], plate[order]
    lead = np.searchsorted(sites.point, sites.point)
    lengthwise = np.where(plate, 2, 0)
    alike = abs(dot(own[np.arange(len(sites)), lengthwise], own[lead, lengthwise])) > SMOOTH
    kept = alike & np.where(plate[lead], plate, sites.part == sites.part[lead])
    at_junction = np.bincount(sites.point, ~alike & (plate == plate[lead]), len(axis)) > 0
    wanted_axis, wanted_normal = (
        np.where(given[sites.point].any(axis=1, keepdims=True), given[sites.point], default[lead, row])
        for given, row in ((axis, 0), (normal, 2))
    )
    axes, turn = own.copy(), kept & plate
    side = dot(own[turn, 2], wanted_normal[turn])
    if (flat := abs(side) < 1e-3 * np.linalg.norm(wanted_normal[turn], axis=1)).any():
        where = show(points[turn][flat][0])
        raise InputError(f"at {where} it lies in the plate, so it picks no side. Point it out of the plate.", "normal")
    axes[turn] = plate_axes(wanted_axis[turn], points[turn], np.sign(side)[:, None] * own[turn, 2])
    return Gauges(len(axis), sites[kept], own[kept], axes[kept], at_junction)


def probe_gauges(structure: Structure, probes: Sequence[Probe]) -> Gauges:
    points = np.array([probe.at for probe in probes]).reshape(-1, 3)
    tables = [Sites.none()]
    for group in dict.fromkeys(probe.group for probe in probes):
        chosen = np.flatnonzero([probe.group == group for probe in probes])
        with about("probes", int(chosen[0])):
            sites = find_points(structure, points[chosen], group)
        for lost in np.setdiff1d(chosen, chosen[sites.point])[:1].tolist():
            error = structure.stray(points[lost], None if group is None else structure.mesh.group(group, (1, 2)))
            raise InputError(f'probe "{probes[lost].name}": {error.message}', "probes", lost, "at")
        tables.append(Sites(sites.part, chosen[sites.point], sites.rows, sites.local))
    axis, normal = (
        np.array([getattr(probe, key) or (0, 0, 0) for probe in probes], float).reshape(-1, 3)
        for key in ("axis", "normal")
    )
    with about("probes"):
        ready = gauges(structure, Sites.joined(tables), axis, normal)
    unclear = [f'"{probes[i].name}"' for i in np.flatnonzero(ready.at_junction & ~normal.any(axis=1)).tolist()]
    if unclear:
        structure.context.notes.append(
            f"Warning: plates or members meet at the probe {', '.join(unclear[:8])}, so its forces and moments are "
            "those of one of them. Choose which with group."
        )
    return ready


def probe_tables(probes: Sequence[Probe], ready: Gauges, solution: Solution) -> list[dict[str, dict[str, float]]]:
    """For each column: the fields of each probe, by name."""
    fields = ready.read(solution)
    if not fields:
        return [{} for _ in range(solution.columns)]
    values = np.array(list(fields.values())).T.tolist()
    return [
        {probe.name: {k: v for k, v in zip(fields, row) if v == v} for probe, row in zip(probes, column)}
        for column in values
    ]
