"""The influence lines of a lane: the surfaces, read along its wheels and averaged across its uniform load."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from thinwall.analysis.influence.surfaces import InfluenceSurfaces
from thinwall.analysis.post.cuts.route import Route, route_of_path
from thinwall.analysis.traffic.deck import Deck
from thinwall.analysis.traffic.loading import LaneLoading
from thinwall.analysis.traffic.roadway import DeckEnds, Roadway
from thinwall.analysis.traffic.sampling import AXLE, SampleLines, near_distance, near_probes, sample_lines
from thinwall.analysis.traffic.stations import lane_stations
from thinwall.arrays import Floats, Ints, Mask
from thinwall.model.errors import about

_ROUND_OFF = 1e-9  # of the largest response of the same kind in the same set


@dataclass(frozen=True, eq=False)
class InfluenceLines:
    """A lane's responses to unit weights. They are straight between the stations, and zero at the first and last."""

    route: Route
    stations: Floats
    ordinates: Floats  # (stations, channels, responses); the channels are AXLE and BANDS


def lines_of_lanes(surfaces: InfluenceSurfaces, loadings: Sequence[LaneLoading]) -> list[InfluenceLines]:
    """The influence lines of each of the model's lanes."""
    structure = surfaces.structure
    deck = Deck(structure)
    lines = []
    for index, (lane, loading) in enumerate(zip(structure.context.model.lanes, loadings)):
        with about("lanes", index):
            route = route_of_path(structure.mesh, lane.path, structure).beside(lane.offset)
            lines.append(_lines_of_lane(surfaces, Roadway(deck, route, lane.offset, loading)))
    _clear_round_off(surfaces, lines)
    return lines


def _lines_of_lane(surfaces: InfluenceSurfaces, roadway: Roadway) -> InfluenceLines:
    """Chooses a lane's stations, and reads the surfaces at them."""
    route, loading = roadway.route, roadway.loading
    planes = [responses.plane for responses in surfaces.response_sets if responses.plane]
    probe_positions, probe_columns = _probes(surfaces)
    near = near_probes(route, loading, probe_positions)
    ends = roadway.deck_ends()
    stations = lane_stations(roadway, ends, planes, probe_positions, near)
    probe_distances = abs(stations[:, None] - near.stations).min(axis=1, initial=np.inf)
    is_near_probe = probe_distances < near_distance(route, loading)
    ordinates = _read_surfaces(surfaces, roadway, ends, stations, is_near_probe)

    # The sample lines have spread the wheels across the lane. This spreads them along it, for the probes near them.
    if loading.contact and len(near.indices):
        wheel_length, _ = loading.contact
        columns = np.concatenate([probe_columns[probe] for probe in near.indices])
        means = _running_mean(stations, ordinates[:, AXLE, columns], stations[is_near_probe], wheel_length)
        ordinates[np.flatnonzero(is_near_probe)[:, None], AXLE, columns] = means

    # A load that has left the lane does nothing.
    stations = np.concatenate([stations[:1] - roadway.snap, stations, stations[-1:] + roadway.snap])
    return InfluenceLines(route, stations, np.pad(ordinates, ((1, 1), (0, 0), (0, 0))))


def _probes(surfaces: InfluenceSurfaces) -> tuple[Floats, list[Ints]]:
    """The positions (probes, 3) of the probes that have responses, and each one's columns."""
    position_of = {probe.name: probe.at for probe in surfaces.structure.context.model.probes}
    positions, probe_columns = [], []
    for responses, columns in zip(surfaces.response_sets, surfaces.columns):
        if responses.kind == "probes":
            positions.append(position_of[responses.name])
            probe_columns.append(columns)
    return np.array(positions).reshape(-1, 3), probe_columns


def _read_surfaces(
    surfaces: InfluenceSurfaces, roadway: Roadway, ends: DeckEnds, stations: Floats, is_near_probe: Mask
) -> Floats:
    """The ordinates (stations, channels, responses): each a weighted sum over its channel's sample lines."""
    station_of, samples = _samples(roadway.loading, is_near_probe)
    weights = roadway.unit_weights(stations, station_of, samples.offsets, ends)
    channel_count = 1 + roadway.loading.bands
    row_of_sample = station_of * channel_count + samples.channels
    row_count = len(stations) * channel_count
    ordinates: Floats = np.zeros((row_count, surfaces.response_count))
    for index, _, entries in surfaces.structure.by_part(weights.located):
        located = weights.located[entries]
        rows, shares = row_of_sample[located.point], samples.shares[located.point]
        summation = sparse.csr_array((shares, (rows, np.arange(len(rows)))), shape=(row_count, len(rows)))
        ordinates += summation @ surfaces.responses_to(index, located.cell_points, weights.forces[entries])
    return ordinates.reshape(len(stations), channel_count, surfaces.response_count)


def _samples(loading: LaneLoading, is_near_probe: Mask) -> tuple[Ints, SampleLines]:
    """Every pair of a station and one of its sample lines: the station's index, and the line."""
    station_lists, line_tables = [], []
    for near_probe in (False, True):
        stations = np.flatnonzero(is_near_probe == near_probe)
        lines = sample_lines(loading, near_probe=near_probe)
        line_count = len(lines.offsets)
        station_lists.append(np.repeat(stations, line_count))
        line_tables.append(lines[np.tile(np.arange(line_count), len(stations))])
    return np.concatenate(station_lists), SampleLines.joined(line_tables)


def _running_mean(stations: Floats, ordinates: Floats, centres: Floats, window: float) -> Floats:
    """The exact mean of some lines (stations, columns) over a window round each centre, as far as the lane goes."""
    steps = np.diff(stations)[:, None]
    trapezia = steps * (ordinates[1:] + ordinates[:-1]) / 2
    areas_to_stations = np.cumsum(np.pad(trapezia, ((1, 0), (0, 0))), axis=0)

    def areas_to(limits: Floats) -> Floats:
        interval = (np.searchsorted(stations, limits) - 1).clip(0)
        into_interval = (limits - stations[interval])[:, None]
        rise = ordinates[interval + 1] - ordinates[interval]
        mean_ordinates = ordinates[interval] + into_interval * rise / (2 * steps[interval])
        return areas_to_stations[interval] + into_interval * mean_ordinates

    starts = (centres - window / 2).clip(stations[0], stations[-1])
    stops = (centres + window / 2).clip(stations[0], stations[-1])
    return (areas_to(stops) - areas_to(starts)) / (stops - starts)[:, None]


def _clear_round_off(surfaces: InfluenceSurfaces, lanes: Sequence[InfluenceLines]) -> None:
    """Sets tiny ordinates to zero, so that no load is placed by noise."""
    sizes = np.max([abs(lines.ordinates).max(axis=(0, 1)) for lines in lanes], axis=0)
    # Fields of one kind share their first letter: fx and fy, N11 and N22.
    kinds = [
        (responses.kind, responses.name, field[0]) for responses in surfaces.response_sets for field in responses.fields
    ]
    largest: dict[tuple[str, str, str], float] = {}
    for kind, size in zip(kinds, sizes):
        largest[kind] = max(largest.get(kind, 0.0), size)
    noise_levels = _ROUND_OFF * np.array([largest[kind] for kind in kinds])
    for lines in lanes:
        lines.ordinates[abs(lines.ordinates) < noise_levels] = 0
