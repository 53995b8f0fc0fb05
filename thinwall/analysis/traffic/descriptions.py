"""An arrangement as results.json lists it: its loads with all factors applied, enough to repeat it as a static case."""

from typing import Any

import numpy as np

from thinwall.analysis.post.cuts.route import Route
from thinwall.analysis.traffic.arrangements import Arrangement, BridgeLoads
from thinwall.analysis.traffic.loading import LaneLoading
from thinwall.analysis.traffic.placement import Placement
from thinwall.arrays import Floats, Ints


def describe(bridge: BridgeLoads, arrangement: Arrangement) -> list[dict[str, Any]]:
    """For each column, the tables "lanes" and "dead". A lane that stays empty is left out."""
    tables: list[dict[str, Any]] = [{"lanes": {}} for _ in arrangement.greatest]
    if bridge.dead.names:
        for table, factors in zip(tables, arrangement.dead_factors.T.tolist()):
            table["dead"] = dict(zip(bridge.dead.names, factors))
    for index, lane in enumerate(bridge.lanes):
        placement, loading = arrangement.placements[index], bridge.loadings[index]
        vehicle_factors, uniform_factors = arrangement.lane_factors[index]
        vehicles = _vehicles(placement, loading, bridge.lines[index].route, vehicle_factors)
        uniform_loads = _uniform_loads(placement, loading, uniform_factors)
        numbers = arrangement.lane_numbers[index].tolist()
        for table, vehicle, uniform, number in zip(tables, vehicles, uniform_loads, numbers):
            loads = vehicle | uniform
            if loads and number:
                loads["number"] = number
            if loads:
                table["lanes"][lane.name] = loads
    return tables


def _vehicles(placement: Placement, loading: LaneLoading, route: Route, factors: Floats) -> list[dict[str, Any]]:
    """For each column, the keys "vehicle", "direction" and "axles"; none where no axle is on the lane."""
    points, _ = route.points_and_tangents(placement.axle_stations.ravel())
    # Plain lists, by column and axle
    stations = placement.axle_stations.tolist()
    positions = points.reshape(*placement.axle_stations.shape, 3).tolist()
    weights = (placement.axle_weights * factors[:, None]).tolist()
    tables: list[dict[str, Any]] = []
    for column, (option, direction) in enumerate(zip(placement.option, placement.direction.tolist())):
        axles = [
            {"station": station, "at": position, "weight": weight}
            for station, position, weight in zip(stations[column], positions[column], weights[column])
            if weight
        ]
        if axles:
            tables.append({"vehicle": loading.options[option].name, "direction": direction, "axles": axles})
        else:
            tables.append({})
    return tables


def _uniform_loads(placement: Placement, loading: LaneLoading, factors: Floats) -> list[dict[str, Any]]:
    """For each column, the key "uniform" with a list of loaded rectangles; none where there is no such load."""
    band_weights = (placement.uniform * factors / loading.bands).tolist()
    columns, bands, stretches = _unbroken_stretches(placement)
    band_edges = loading.width * ((bands[:, None] + np.arange(2)) / loading.bands - 0.5)
    tables: list[dict[str, Any]] = [{} for _ in band_weights]
    for column, (start, stop), across in zip(columns.tolist(), stretches.tolist(), band_edges.tolist()):
        if band_weights[column] and stop > start:
            rectangle = {"stations": [start, stop], "across": across, "weight": band_weights[column]}
            tables[column].setdefault("uniform", []).append(rectangle)
    return tables


def _unbroken_stretches(placement: Placement) -> tuple[Ints, Ints, Floats]:
    """Joins the loaded intervals that touch. Returns each stretch's column, band and stations (stretches, 2)."""
    start, stop = placement.loaded.transpose(0, 3, 2, 1)  # (columns, bands, intervals) each
    is_loaded = stop > start
    loaded_to_end = is_loaded & (stop == 1)
    loaded_from_start = is_loaded & (start == 0)
    touches = loaded_to_end[..., :-1] & loaded_from_start[..., 1:]
    touches_previous = np.pad(touches, ((0, 0), (0, 0), (1, 0)))
    touches_next = np.pad(touches, ((0, 0), (0, 0), (0, 1)))
    columns, bands, first = np.nonzero(is_loaded & ~touches_previous)
    _, _, last = np.nonzero(is_loaded & ~touches_next)

    stations, steps = placement.stations, np.diff(placement.stations)
    start_stations = stations[first] + start[columns, bands, first] * steps[first]
    stop_stations = stations[last] + stop[columns, bands, last] * steps[last]
    # The first and the last station lie just off the lane.
    return columns, bands, np.column_stack([start_stations, stop_stations]).clip(stations[1], stations[-2])
