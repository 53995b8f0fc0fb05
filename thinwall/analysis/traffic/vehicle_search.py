"""Drives a vehicle along some influence lines, to find where it makes each greatest.

The lines are straight between stations, so the worst position has an axle on a station: all of those are tried. Where
one spacing is a range, the worst has it at a limit, or else the axles before and after it are each at their own peak.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from thinwall.arrays import Floats, Ints, Sparse
from thinwall.model.traffic import Vehicle


@dataclass(frozen=True, eq=False)
class Candidate:
    """For each column, the worst position of a vehicle that is driven in one way."""

    direction: int  # 1 with the stations, -1 against them
    effects: Floats  # (columns,)
    axle_stations: Floats  # (columns, axles), from the front


@dataclass(frozen=True, eq=False)
class _Train:
    """Axles at fixed distances from one another."""

    direction: int
    weights: Floats
    offsets: Floats  # each axle's station less that of the vehicle's front

    def __getitem__(self, axles: slice) -> "_Train":
        return _Train(self.direction, self.weights[axles], self.offsets[axles])


def candidates(vehicle: Vehicle, stations: Floats, lines: Floats) -> Iterator[Candidate]:
    """Positions among which is the worst, on the influence lines (stations, columns) of a unit axle."""
    weights = np.array(vehicle.axles)
    limits = [spacing if isinstance(spacing, Sequence) else (spacing, spacing) for spacing in vehicle.spacing]
    least, most = np.array(limits).reshape(-1, 2).T
    variable = np.flatnonzero(most > least).tolist()  # one spacing at most
    is_symmetric = not variable and (weights == weights[::-1]).all() and (least == least[::-1]).all()
    directions = (1,) if is_symmetric else (1, -1)
    for direction in directions:
        shortest = _train(direction, weights, least)
        yield _worst_position(stations, lines, shortest)
        if variable and most.max() < np.ptp(stations):
            yield _worst_position(stations, lines, _train(direction, weights, most))
        for gap in variable:
            front, rear = shortest[: gap + 1], shortest[gap + 1 :]
            yield _worst_with_free_spacing(stations, lines, front, rear, slack=most[gap] - least[gap])


def _train(direction: int, weights: Floats, spacings: Floats) -> _Train:
    behind_front = np.append(0, np.cumsum(spacings))
    return _Train(direction, weights, -direction * behind_front)


def _worst_position(stations: Floats, lines: Floats, train: _Train) -> Candidate:
    positions, effects = _drive(stations, lines, train)
    worst = positions[effects.argmax(axis=0), None]
    return Candidate(train.direction, effects.max(axis=0), worst + train.offsets)


def _drive(stations: Floats, lines: Floats, train: _Train) -> tuple[Floats, Floats]:
    """The stations of the vehicle's front that put an axle on a station, rising; and the effects (those, columns)."""
    positions = np.sort((stations[:, None] - train.offsets).ravel())
    return positions, _weights_at_stations(stations, positions[:, None] + train.offsets, train.weights) @ lines


def _worst_with_free_spacing(stations: Floats, lines: Floats, front: _Train, rear: _Train, slack: float) -> Candidate:
    """The worst when the rear axles may fall back by up to `slack`, and both trains have an axle on a station."""
    front_positions, front_effects = _drive(stations, lines, front)
    rear_positions, rear_effects = _drive(stations, lines, rear)
    # For each position of the front, the rear may take those in a window start:stop.
    low, high = sorted((0, -front.direction * slack))
    start = np.searchsorted(rear_positions, front_positions + low)
    stop = np.searchsorted(rear_positions, front_positions + high)
    best_rear_effects = np.where((stop > start)[:, None], _window_maxima(rear_effects, start, stop), -np.inf)
    totals = front_effects + best_rear_effects

    worst_front = totals.argmax(axis=0)
    rear_numbers = np.arange(len(rear_positions))[:, None]
    is_in_window = (rear_numbers >= start[worst_front]) & (rear_numbers < stop[worst_front])
    worst_rear = np.where(is_in_window, rear_effects, -np.inf).argmax(axis=0)
    front_axles = front_positions[worst_front, None] + front.offsets
    rear_axles = rear_positions[worst_rear, None] + rear.offsets
    return Candidate(front.direction, totals.max(axis=0), np.hstack([front_axles, rear_axles]))


def _window_maxima(values: Floats, start: Ints, stop: Ints) -> Floats:
    """The maxima (windows, columns) of values[start:stop]. An empty window's is arbitrary.

    The maxima over every run of 1, 2, 4, ... rows are built in turn, and two overlapping runs cover each window.
    """
    maxima = np.zeros((len(start), values.shape[1]))
    _, exponents = np.frexp(stop - start)
    levels = exponents - 1  # of the longest run, of 2^level rows, that fits in each window
    run_maxima = values
    for level in range(levels.max() + 1):
        run_length = 2**level
        windows = np.flatnonzero(levels == level)
        maxima[windows] = np.maximum(run_maxima[start[windows]], run_maxima[stop[windows] - run_length])
        run_maxima = np.maximum(run_maxima[:-run_length], run_maxima[run_length:])
    return maxima


def intervals_and_fractions(stations: Floats, positions: Floats) -> tuple[Ints, Floats]:
    """The interval between stations that holds each position, and how far along it. One beyond an end is put on it."""
    intervals = (np.searchsorted(stations, positions, "right") - 1).clip(0, len(stations) - 2)
    fractions = (positions - stations[intervals]) / (stations[intervals + 1] - stations[intervals])
    return intervals, fractions.clip(0, 1)


def _weights_at_stations(stations: Floats, axle_stations: Floats, weights: Floats) -> Sparse:
    """The matrix (positions, stations) that shares each axle (positions, axles) between the stations beside it."""
    intervals, fractions = intervals_and_fractions(stations, axle_stations)
    entries = np.hstack([(1 - fractions) * weights, fractions * weights])
    columns = np.hstack([intervals, intervals + 1])
    position_count, entries_per_row = entries.shape
    row_starts = entries_per_row * np.arange(position_count + 1)
    return sparse.csr_array((entries.ravel(), columns.ravel(), row_starts), shape=(position_count, len(stations)))
