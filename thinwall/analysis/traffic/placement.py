"""The placement of one lane's loads that makes each column of some influence lines greatest.

The uniform load lies wherever its line is positive, and the vehicle stands at the worst of its candidate positions.
"""

from dataclasses import dataclass

import numpy as np

from thinwall.analysis.traffic.loading import UNIFORM, VEHICLE, LaneLoading
from thinwall.analysis.traffic.sampling import AXLE, BANDS
from thinwall.analysis.traffic.vehicle_search import candidates, intervals_and_fractions
from thinwall.arrays import Floats, Ints, Mask

_TIE = 1e-9  # of its effect: a later candidate must be worse by more, so that round-off does not choose


@dataclass(frozen=True, eq=False)
class Placement:
    """Where one lane's loads stand, for each column. `ordinates` are always (stations, channels, columns)."""

    stations: Floats  # of the influence lines
    option: Ints  # (columns,): an index into LaneLoading.options
    direction: Ints  # (columns,): 1 with the stations, -1 against them
    axle_stations: Floats  # (columns, axles), from the front
    axle_weights: Floats  # (columns, axles): zero for one that is absent
    uniform: Floats  # (columns,): the weight per length of lane
    loaded: Floats  # (from and to, intervals, bands, columns): the loaded stretch of each interval, as fractions of it

    def effects(self, ordinates: Floats) -> Floats:
        """The effects (vehicle and uniform, columns), on the lines that it was made for."""
        return np.array([self.vehicle_effects(ordinates), self.uniform_effects(ordinates)])

    def vehicle_effects(self, ordinates: Floats) -> Floats:
        """Σ weight × ordinate, for each column."""
        return (self.axle_weights * self.ordinates_under_axles(ordinates)).sum(axis=1)

    def uniform_effects(self, ordinates: Floats) -> Floats:
        """∫ uniform × ordinate over the loaded stretches, for each column."""
        return np.einsum("sbc,sbc->c", self._uniform_at_stations(slice(None)), ordinates[:, BANDS])

    def ordinates_under_axles(self, ordinates: Floats) -> Floats:
        """(columns, axles)."""
        intervals, fractions = intervals_and_fractions(self.stations, self.axle_stations)
        columns = np.arange(len(intervals))[:, None]
        before, after = ordinates[intervals, AXLE, columns], ordinates[intervals + 1, AXLE, columns]
        return (1 - fractions) * before + fractions * after

    def weights_at_stations(self, columns: Ints, factors: Floats) -> Floats:
        """Some columns' loads as equivalent weights (columns, stations × channels), which suit any response's lines.

        They are multiplied by `factors` (vehicle and uniform, all columns).
        """
        in_bands = self._uniform_at_stations(columns) * factors[UNIFORM, columns]
        station_count, band_count, _ = in_bands.shape
        weights = np.zeros((len(columns), station_count, 1 + band_count))
        weights[:, :, BANDS] = in_bands.transpose(2, 0, 1)

        axle_weights = self.axle_weights[columns] * factors[VEHICLE, columns, None]
        intervals, fractions = intervals_and_fractions(self.stations, self.axle_stations[columns])
        rows = np.arange(len(columns))[:, None]
        np.add.at(weights[..., AXLE], (rows, intervals), (1 - fractions) * axle_weights)
        np.add.at(weights[..., AXLE], (rows, intervals + 1), fractions * axle_weights)
        return weights.reshape(len(columns), -1)

    def _uniform_at_stations(self, columns: Ints | slice) -> Floats:
        """The uniform load as weights (stations, bands, columns): an interval's goes to its ends by the lever rule."""
        start, stop = self.loaded[..., columns]
        resultants = (stop - start) * np.diff(self.stations)[:, None, None] * self.uniform[columns]
        weights = np.zeros((len(self.stations), *resultants.shape[1:]))
        weights[1:] = resultants * (start + stop) / 2
        weights[:-1] += resultants - weights[1:]
        return weights


def worst_placement(loading: LaneLoading, stations: Floats, ordinates: Floats, takes_two_trucks: Mask) -> Placement:
    """The placement that makes each column of `ordinates` (stations, channels, columns) greatest."""
    column_count = ordinates.shape[2]
    most_axles = max((len(option.vehicle.axles) for option in loading.options), default=1)
    placement = Placement(
        stations,
        option=np.zeros(column_count, int),
        direction=np.ones(column_count, int),
        axle_stations=np.zeros((column_count, most_axles)),
        axle_weights=np.zeros((column_count, most_axles)),
        uniform=np.full(column_count, loading.uniform),
        loaded=_positive_stretches(ordinates[:, BANDS]),
    )
    _place_vehicle(placement, loading, ordinates, takes_two_trucks)
    _remove_needless_axles(placement, loading, ordinates)
    return placement


def _positive_stretches(ordinates: Floats) -> Floats:
    """The fractions (from and to, intervals, ...) of each interval between which some lines are positive."""
    first, last = ordinates[:-1], ordinates[1:]
    changes_sign = (first > 0) != (last > 0)
    roots = np.divide(first, first - last, out=np.zeros_like(first), where=changes_sign)
    return np.array([np.where(first > 0, 0, roots), np.where(last > 0, 1, roots)])


def _place_vehicle(placement: Placement, loading: LaneLoading, ordinates: Floats, takes_two_trucks: Mask) -> None:
    """Fills in the worst option and position. Options are compared with the uniform load, which their share scales."""
    uniform_effects = placement.uniform_effects(ordinates)
    axle_lines = ordinates[:, AXLE].clip(0) if loading.drops_axles else ordinates[:, AXLE]
    axle_lines = np.ascontiguousarray(axle_lines)
    column_count, most_axles = placement.axle_weights.shape
    greatest = np.full(column_count, -np.inf)
    dynamic_factor = 1 + loading.impact
    for number, option in enumerate(loading.options):
        columns = np.flatnonzero(takes_two_trucks) if option.is_two_trucks else np.arange(column_count)
        if not len(columns):
            continue
        axle_count = len(option.vehicle.axles)
        axle_weights = option.share * (dynamic_factor * np.array(option.vehicle.axles))
        for candidate in candidates(option.vehicle, placement.stations, axle_lines[:, columns]):
            totals = option.share * (dynamic_factor * candidate.effects + uniform_effects[columns])
            is_worse = totals > greatest[columns] + _TIE * abs(totals)
            governed = columns[is_worse]
            greatest[governed] = totals[is_worse]
            placement.option[governed] = number
            placement.direction[governed] = candidate.direction
            placement.axle_stations[governed, :axle_count] = candidate.axle_stations[is_worse]
            placement.axle_weights[governed] = np.pad(axle_weights, (0, most_axles - axle_count))
            placement.uniform[governed] = option.share * loading.uniform


def _remove_needless_axles(placement: Placement, loading: LaneLoading, ordinates: Floats) -> None:
    """Takes off the axles beyond the lane's ends, those that a standard drops, and a vehicle that would relieve."""
    stations, axle_stations, weights = placement.stations, placement.axle_stations, placement.axle_weights
    # The lines jump to zero within their first and last intervals.
    lane_start = (stations[0] + stations[1]) / 2
    lane_end = (stations[-2] + stations[-1]) / 2
    weights[(axle_stations < lane_start) | (axle_stations > lane_end)] = 0
    if loading.drops_axles:
        weights[placement.ordinates_under_axles(ordinates) <= 0] = 0
    weights[placement.vehicle_effects(ordinates) <= 0] = 0
