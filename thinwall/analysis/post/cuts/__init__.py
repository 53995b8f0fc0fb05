"""Section forces at the model's cuts and along its diagrams."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from thinwall.analysis.post.cuts.crossing import Cutter
from thinwall.analysis.post.cuts.route import Route, route
from thinwall.analysis.post.cuts.sections import Section, in_rows, prepare, section_forces
from thinwall.analysis.post.cuts.stresses import MEMBER_FORCES
from thinwall.analysis.post.fields import Solution
from thinwall.arrays import Floats
from thinwall.assembly.constraints.equations import SupportEquations
from thinwall.assembly.loads import LoadCases
from thinwall.assembly.system import System
from thinwall.elements.protocol.locate import SNAP
from thinwall.model.cuts import Cut, Diagram
from thinwall.model.errors import about

COMPONENTS = ("fx", "fy", "fz", "mx", "my", "mz")
_JUMP = 3 * SNAP  # of the model's size: how far before and after a concentrated force a diagram is read


@dataclass(frozen=True)
class Stations:
    """A diagram's cuts."""

    distances: Floats
    points: Floats
    turns: Floats  # (stations, 6, 6): from global components to the path's
    sections: list[Section]

    def table(self) -> dict[str, Any]:
        return {"station": self.distances.tolist()} | dict(zip("xyz", self.points.T.tolist()))


class Cuts:
    """The model's cuts and diagrams, by name, ready to be read."""

    def __init__(self, system: System) -> None:
        self.system, model = system, system.structure.context.model
        self.cutter = Cutter(system.structure, system.joins.links)
        self.cuts: dict[str, Section] = {}
        self.diagrams: dict[str, Stations] = {}
        for index, cut in enumerate(model.cuts):
            with about("cuts", index):
                self.cuts[cut.name] = prepare(system, self.cutter, cut, f'the cut "{cut.name}"')
        for index, diagram in enumerate(model.diagrams):
            with about("diagrams", index):
                self.diagrams[diagram.name] = self._stations(diagram)

    def _stations(self, diagram: Diagram) -> Stations:
        structure = self.system.structure
        path = route(structure.mesh, diagram.path, structure)
        distances = _distances(self.system, path, diagram.divisions)
        points, axes = path.axes(distances)
        points = points + np.array(diagram.offset) @ axes[:, 1:]
        # The last cut looks back, so that it too lies on the path's own stretch of the structure.
        senses, label = np.where(distances < path.length, 1, -1), f'the diagram "{diagram.name}"'
        cuts = [
            Cut(name="", at=point, normal=normal, groups=diagram.groups, radius=diagram.radius)
            for point, normal in zip(points, senses[:, None] * axes[:, 0])
        ]
        turns = np.zeros((len(distances), 6, 6))
        turns[:, :3, :3] = turns[:, 3:, 3:] = senses[:, None, None] * axes
        return Stations(distances, points, turns, [prepare(self.system, self.cutter, cut, label) for cut in cuts])

    def tables(
        self, loads: LoadCases, solution: Solution, held: list[tuple[SupportEquations, Floats]], factors: Floats
    ) -> list[dict[str, Any]]:
        """For each column, its "cuts" and "diagrams". The cases come first, and `factors` combine them."""
        cases = range(len(loads.cases))
        sections = [*self.cuts.values(), *(one for stations in self.diagrams.values() for one in stations.sections)]
        in_supports = in_rows(held, solution.columns)[:, cases]
        forces = iter(
            np.array(section_forces(self.system, sections, loads, solution.only(cases), in_supports)) @ factors
        )
        tables: list[dict[str, Any]] = [{} for _ in range(solution.columns)]
        for name in self.cuts:
            for table, values in zip(tables, next(forces).T.tolist()):
                table.setdefault("cuts", {})[name] = dict(zip(COMPONENTS, values))
        for name, stations in self.diagrams.items():
            for table, values in zip(tables, np.array([turn @ next(forces) for turn in stations.turns]).T.tolist()):
                table.setdefault("diagrams", {})[name] = stations.table() | dict(zip(MEMBER_FORCES, values))
        for index, cut in enumerate(self.system.structure.context.model.cuts):
            if cut.split:
                from thinwall.analysis.post.cuts.split import split_tables

                with about("cuts", index, "split"):
                    splits = split_tables(self.system, self.cutter, cut, loads, solution, in_supports, factors)
                for table, split in zip(tables, splits):
                    table["cuts"][cut.name]["split"] = split
        return tables


def _distances(system: System, path: Route, divisions: int) -> Floats:
    """Even steps; both sides of each point load and of each end of a support; and the middle of each bearing."""
    context, mesh = system.structure.context, system.structure.mesh
    spots = [held.points for held in context.restraints] + [loaded.points for loaded in context.loads]
    gap, breaks, middles = _JUMP * mesh.size, [path.abreast(points) for points in spots], []
    for held in context.restraints:
        if len(along := np.sort(path.abreast(mesh.points[mesh.nodes(held.selection.only([1, 2]))]))):
            apart = np.diff(along) > 0.1 * path.length  # one group may hold several bearings
            breaks += [along[np.append(True, apart)], along[np.append(apart, True)]]
            middles.append((breaks[-1] + breaks[-2]) / 2)

    def distinct(several: list[Floats]) -> Floats:
        stations = np.sort(np.concatenate([[], *several]))
        return stations[np.diff(stations, prepend=-np.inf) > 2 * gap]

    jumps, even = distinct(breaks), np.linspace(0, path.length, divisions + 1)
    if len(jumps) > 4 * divisions:  # so many are as good as a uniform load
        return even
    jumps, plain = (
        own[abs(own - path.length / 2) < path.length / 2 - 2 * gap] for own in (jumps, distinct([even, *middles]))
    )
    plain = plain[(abs(plain[:, None] - jumps) > 2 * gap).all(axis=1)]
    return np.sort(np.concatenate([even[[0, -1]], plain, jumps - gap, jumps + gap]))
