"""Where traffic needs a finer structure: at the probes near its wheels, and where those cross a girder's cut."""

from collections.abc import Sequence

import numpy as np

from thinwall.analysis.influence.resolution import WheelPatch, structure_for_influence
from thinwall.analysis.post.cuts.route import Route, route_of_path
from thinwall.analysis.traffic.loading import LaneLoading
from thinwall.analysis.traffic.sampling import NearProbes, near_probes
from thinwall.arrays import Floats
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.family import Context
from thinwall.model.errors import about
from thinwall.model.traffic import Lane

# A point wheel passes over a probe that is within the sum of these from its line.
_OVER_PROBE = 0.2  # of the lane's half width
_LEAST_OVER_PROBE = 1e-4  # of the model's size, for a lane with no width


def structure_for_traffic(context: Context, loadings: Sequence[LaneLoading]) -> Structure:
    """A structure that resolves the influence surfaces where the lanes' wheels run."""
    model = context.model
    probe_positions = np.array([probe.at for probe in model.probes]).reshape(-1, 3)
    group_cut_origins = np.array([cut.at for cut in model.cuts if cut.groups]).reshape(-1, 3)
    points = [np.zeros((0, 3))]
    patch_sizes: dict[int, float] = {}  # by probe
    for index, (lane, loading) in enumerate(zip(model.lanes, loadings)):
        if not loading.options:
            continue
        with about("lanes", index):
            route = route_of_path(context.mesh, lane.path).beside(lane.offset)
        near = near_probes(route, loading, probe_positions)
        near_positions = probe_positions[near.indices]
        points += [near_positions, _wheels_abreast(route, loading, np.vstack([group_cut_origins, near_positions]))]
        if loading.contact:
            under_wheels = near.indices[near.wheel_distances < max(loading.contact)]
            patch_sizes |= dict.fromkeys(under_wheels.tolist(), min(loading.contact))
        else:
            _warn_of_point_wheels(context, lane, loading, near)
    patches = [WheelPatch(probe_positions[probe], size) for probe, size in patch_sizes.items()]
    return structure_for_influence(context, np.vstack(points), patches)


def _wheels_abreast(route: Route, loading: LaneLoading, points: Floats) -> Floats:
    """The right wheels, then the left ones, of an axle abreast of each point."""
    stations = route.stations_abreast(points).clip(0, route.length)
    centres, axes = route.points_and_axes(stations)
    to_left_wheel = loading.track / 2 * axes[:, 1]
    return np.vstack([centres - to_left_wheel, centres + to_left_wheel])


def _warn_of_point_wheels(context: Context, lane: Lane, loading: LaneLoading, near: NearProbes) -> None:
    """Members take point forces well, so this is only for a model with plates."""
    if not (context.section_of[2] >= 0).any():
        return
    over_probe = _OVER_PROBE * loading.half_width + _LEAST_OVER_PROBE * context.mesh.size
    for probe in near.indices[near.wheel_distances <= over_probe]:
        context.notes.append(
            f'Warning: the wheels of "{lane.name}" pass over the probe "{context.model.probes[probe].name}" as point '
            "forces, under which a plate's moments and shears have no limit. Give the vehicle a contact."
        )
