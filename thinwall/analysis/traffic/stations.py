"""The stations of a lane's influence lines: even steps, and more wherever a line jumps, has a kink or bends sharply."""

from collections.abc import Sequence

import numpy as np

from thinwall.analysis.post.cuts.clipping import find_roots
from thinwall.analysis.post.cuts.crossing import Plane
from thinwall.analysis.traffic.roadway import DeckEnds, Roadway
from thinwall.analysis.traffic.sampling import NearProbes, station_step
from thinwall.arrays import Floats, dot

_REFINEMENT_RATIO = 1.5  # by which each step of `Context.refinement` shortens the steps
_SAME_STATION = 0.01  # of the snapping distance

# Stations are graded towards a probe on the deck.
_STEPS_PER_CONTACT = 8  # at the probe: over a wheel's contact, or over its distance from the wheels if that is more
_GROWTH = 0.25  # further away, each step is this share of its distance from the probe
_GRADED_STEPS = 24  # at most, each way


def lane_stations(
    roadway: Roadway, ends: DeckEnds, planes: Sequence[Plane], probe_positions: Floats, near: NearProbes
) -> Floats:
    """The stations, rising. They reach beyond the lane's own ends where a skew deck does."""
    route, context = roadway.route, roadway.structure.context
    step = station_step(route, roadway.loading) / _REFINEMENT_RATIO**context.refinement
    first = ends.edge_stations.min(initial=0)
    last = max(route.length, ends.edge_stations.max(initial=0))
    even = np.linspace(first, last, int(np.ceil((last - first) / step)) + 1)
    kink_points = np.vstack([probe_positions, *(restraint.points for restraint in context.restraints)])
    stations = np.concatenate(
        [
            even,
            [0, route.length],
            ends.edge_stations,
            _beside_cuts(roadway, even, planes),
            _graded_to_probes(roadway, step, near),
            route.stations_abreast(kink_points),
        ]
    )
    stations = np.sort(stations[(stations >= first) & (stations <= last)])
    return stations[np.diff(stations, prepend=-np.inf) > _SAME_STATION * roadway.snap]


def _beside_cuts(roadway: Roadway, even: Floats, planes: Sequence[Plane]) -> Floats:
    """Stations just before and after each sample line passes through each cut, found between the even stations."""
    if not planes:
        return np.zeros(0)
    normals = np.array([plane.normal for plane in planes])
    levels = np.array([plane.origin @ plane.normal + plane.offset for plane in planes])
    heights = roadway.points(even[:, None], roadway.line_offsets) @ normals.T - levels  # (stations, lines, cuts)
    interval, line, cut = np.nonzero((heights[1:] > 0) != (heights[:-1] > 0))
    starts = even[interval]
    spans = np.diff(even)[interval]

    def heights_at(along: Floats) -> Floats:
        points = roadway.points(starts + along * spans, roadway.line_offsets[line])
        return dot(points, normals[cut]) - levels[cut]

    along = find_roots(heights_at, heights[interval, line, cut], heights[interval + 1, line, cut])
    crossings = starts + spans * along
    return np.concatenate([crossings - roadway.snap, crossings + roadway.snap])


def _graded_to_probes(roadway: Roadway, step: float, near: NearProbes) -> Floats:
    """Stations at the distances x = h sinh(g k) / g from each probe, for whole k, the finest step h and the growth g.

    Their spacing is √(h² + g² x²). They stop where that reaches the even `step`.
    """
    loading = roadway.loading
    contact = min(loading.contact) if loading.contact else step / 2
    peak_widths = np.maximum(contact, near.wheel_distances)
    unrefined_step = station_step(roadway.route, loading)
    h = (peak_widths * step / unrefined_step / _STEPS_PER_CONTACT)[:, None]
    k = np.arange(-_GRADED_STEPS, _GRADED_STEPS + 1)
    distances = h * np.sinh(_GROWTH * k) / _GROWTH
    spacings = np.hypot(h, _GROWTH * distances)
    return (near.stations[:, None] + distances)[spacings < step]
