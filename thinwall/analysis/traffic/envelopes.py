"""The worst arrangement of all lanes and dead cases for each response, and what else it causes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from thinwall.analysis.traffic.keys import Traffic
from thinwall.analysis.traffic.lanes import Lines
from thinwall.analysis.traffic.placing import Placing, place
from thinwall.analysis.traffic.standards import Cargo, lane_factors
from thinwall.arrays import Floats, Ints, Mask
from thinwall.model.traffic import Lane


@dataclass(frozen=True)
class Dead:
    names: list[str]
    bounds: Floats  # (cases, least and most factor)
    values: Floats  # (cases, responses)


@dataclass(frozen=True)
class Arrangement:
    """For each column: the loads that make it greatest."""

    greatest: Floats
    placings: list[Placing]
    factors: Floats  # (lanes, vehicle and uniform, columns)
    numbers: Ints  # (lanes, columns): of notional lanes, or 0
    dead: Floats  # (cases, columns): their factors


@dataclass(frozen=True)
class Roads:
    """Everything that loads the structure, and the responses to it."""

    analysis: Traffic
    lanes: Sequence[Lane]
    cargoes: Sequence[Cargo]
    lines: Sequence[Lines]
    dead: Dead

    def worst(self, mixed: Callable[[Floats], Floats], paired: Mask) -> Arrangement:
        """`mixed` turns responses, on the last axis, into the columns that are to be made greatest."""
        lines = [mixed(own.values) for own in self.lines]
        placings = [place(cargo, own.stations, v, paired) for cargo, own, v in zip(self.cargoes, self.lines, lines)]
        given = np.array([lane.factor for lane in self.lanes])[:, None, None]
        effects = given * np.array([placing.effects(values) for placing, values in zip(placings, lines)])
        factors, numbers = lane_factors(self.analysis, self.cargoes, effects)
        dead = mixed(self.dead.values)
        on_dead = np.where(dead > 0, self.dead.bounds[:, 1:], self.dead.bounds[:, :1])
        greatest = (factors * effects).sum(axis=(0, 1)) + (on_dead * dead).sum(axis=0)
        return Arrangement(greatest, placings, given * factors, numbers, on_dead)

    def concurrent(self, worst: Arrangement, columns: Ints, responses: Ints) -> Floats:
        """(columns, responses)."""
        total = worst.dead[:, columns].T @ self.dead.values[:, responses]
        for placing, factors, lines in zip(worst.placings, worst.factors, self.lines):
            total = total + placing.at_stations(columns, factors) @ lines.values[..., responses].reshape(
                -1, len(responses)
            )
        return total

    def describe(self, worst: Arrangement) -> list[dict[str, Any]]:
        """For each column, its loads with all factors applied: enough to repeat it as a static case."""
        tables: list[dict[str, Any]] = [{"lanes": {}} for _ in worst.greatest]
        for table, factors in zip(tables, worst.dead.T.tolist()) if self.dead.names else ():
            table["dead"] = dict(zip(self.dead.names, factors))
        for index, lane in enumerate(self.lanes):
            placing, cargo, factors = worst.placings[index], self.cargoes[index], worst.factors[index]
            vehicles = _vehicles(placing, cargo, self.lines[index], factors[0])
            stretches = _stretches(placing, cargo, factors[1])
            for table, vehicle, uniform, number in zip(tables, vehicles, stretches, worst.numbers[index].tolist()):
                if own := vehicle | uniform:
                    table["lanes"][lane.name] = own | ({"number": number} if number else {})
        return tables


def _vehicles(placing: Placing, cargo: Cargo, lines: Lines, factors: Floats) -> list[dict[str, Any]]:
    weights = placing.weights * factors[:, None]
    points = lines.route.at(placing.axles.ravel())[0].reshape(*weights.shape, 3).tolist()
    tables: list[dict[str, Any]] = []
    for option, direction, *own in zip(
        placing.option, placing.direction.tolist(), placing.axles.tolist(), points, weights.tolist()
    ):
        axles = [{"station": station, "at": at, "weight": weight} for station, at, weight in zip(*own) if weight]
        tables.append({"vehicle": cargo.options[option].name, "direction": direction, "axles": axles} if axles else {})
    return tables


def _stretches(placing: Placing, cargo: Cargo, factors: Floats) -> list[dict[str, Any]]:
    loads = (placing.uniform * factors / cargo.bands).tolist()
    start, stop = placing.loaded.transpose(0, 3, 2, 1)
    on = stop > start
    joined = on[..., 1:] & on[..., :-1] & (stop[..., :-1] == 1) & (start[..., 1:] == 0)
    column, band, first = np.nonzero(on & ~np.pad(joined, ((0, 0), (0, 0), (1, 0))))
    last = np.nonzero(on & ~np.pad(joined, ((0, 0), (0, 0), (0, 1))))[2]
    stations, steps = placing.stations, np.diff(placing.stations)
    ends = [stations[k] + share[column, band, k] * steps[k] for k, share in ((first, start), (last, stop))]
    along = np.column_stack(ends).clip(stations[1], stations[-2]).tolist()
    across = (cargo.width * ((band[:, None] + np.arange(2)) / cargo.bands - 0.5)).tolist()
    tables: list[dict[str, Any]] = [{} for _ in loads]
    for own, stretch, sides in zip(column.tolist(), along, across):
        if loads[own] and stretch[1] > stretch[0]:
            tables[own].setdefault("uniform", []).append({"stations": stretch, "across": sides, "weight": loads[own]})
    return tables
