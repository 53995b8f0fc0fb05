"""A diagram as a series of cuts along its path, placed so that it shows each jump in the forces."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from thinwall.analysis.post.cuts.cutter import Cutter
from thinwall.analysis.post.cuts.prepared import LONGEST_BEARING, PreparedCut, prepare_cut
from thinwall.analysis.post.cuts.route import Route, route_of_path
from thinwall.arrays import Floats
from thinwall.assembly.system import System
from thinwall.elements.protocol.family import Context
from thinwall.elements.protocol.locate import SNAP
from thinwall.model.cuts import Cut, Diagram

_BESIDE_JUMP = 3 * SNAP  # of the model's size: how far before and after a concentrated force a diagram is read
_MOST_JUMPS = 4  # for each division of the diagram: more are as good as a uniform load


@dataclass(frozen=True, eq=False)
class PreparedDiagram:
    """A diagram's cuts, one at each station."""

    stations: Floats
    points: Floats  # (stations, 3): about which moments are taken
    rotations: Floats  # (stations, 6, 6): from a cut's global fx..mz to the forces in the path's axes
    cuts: list[PreparedCut]

    def station_table(self) -> dict[str, Any]:
        """The lists "station", "x", "y" and "z" of results.json."""
        return {"station": self.stations.tolist()} | dict(zip("xyz", self.points.T.tolist()))


def prepare_diagram(system: System, cutter: Cutter, diagram: Diagram) -> PreparedDiagram:
    """Chooses a diagram's stations, and prepares a cut square to the path at each."""
    structure = system.structure
    route = route_of_path(structure.mesh, diagram.path, structure)
    stations = _stations(structure.context, route, diagram.divisions)
    points, axes = route.points_and_axes(stations)
    forward, left_and_up = axes[:, 0], axes[:, 1:]
    points = points + np.array(diagram.offset) @ left_and_up
    # The last cut looks back, so that it too lies on the path's own stretch of the structure.
    senses = np.where(stations < route.length, 1, -1)
    cuts = [
        Cut(name="", at=point, normal=normal, groups=diagram.groups, radius=diagram.radius)
        for point, normal in zip(points, senses[:, None] * forward)
    ]
    rotations = np.zeros((len(stations), 6, 6))
    rotations[:, :3, :3] = rotations[:, 3:, 3:] = senses[:, None, None] * axes
    label = f'the diagram "{diagram.name}"'
    prepared = [prepare_cut(system, cutter, cut, label) for cut in cuts]
    return PreparedDiagram(stations, points, rotations, prepared)


def _stations(context: Context, route: Route, divisions: int) -> Floats:
    """Even steps; both sides of each point load and of each end of a support; and the middle of each bearing."""
    margin = _BESIDE_JUMP * context.mesh.size
    least_spacing = 2 * margin

    def distinct(station_lists: list[Floats]) -> Floats:
        stations = np.sort(np.concatenate([[], *station_lists]))
        return stations[np.diff(stations, prepend=-np.inf) > least_spacing]

    def clear_of_ends(stations: Floats) -> Floats:
        return stations[abs(stations - route.length / 2) < route.length / 2 - least_spacing]

    even = np.linspace(0, route.length, divisions + 1)
    bearing_starts, bearing_ends = _bearing_extents(context, route)
    at_points = [route.stations_abreast(source.points) for source in context.restraints_and_loads]
    jumps = distinct([*at_points, bearing_starts, bearing_ends])
    if len(jumps) > _MOST_JUMPS * divisions:
        return even
    jumps = clear_of_ends(jumps)
    plain = clear_of_ends(distinct([even, (bearing_ends + bearing_starts) / 2]))
    is_clear_of_jumps = (abs(plain[:, None] - jumps) > least_spacing).all(axis=1)
    return np.sort(np.concatenate([even[[0, -1]], plain[is_clear_of_jumps], jumps - margin, jumps + margin]))


def _bearing_extents(context: Context, route: Route) -> tuple[Floats, Floats]:
    """The stations at which each restraint on curves or surfaces starts, and those at which it ends."""
    mesh = context.mesh
    starts, ends = [np.zeros(0)], [np.zeros(0)]
    for restraint in context.restraints:
        nodes = mesh.nodes(restraint.selection.only([1, 2]))
        if not len(nodes):
            continue
        stations = np.sort(route.stations_abreast(mesh.points[nodes]))
        is_gap = np.diff(stations) > LONGEST_BEARING * route.length  # one group may hold several bearings
        starts.append(stations[np.append(True, is_gap)])
        ends.append(stations[np.append(is_gap, True)])
    return np.concatenate(starts), np.concatenate(ends)
