"""The placing of one lane's loads that makes each of some influence lines' responses greatest.

The lines are straight between stations, so the worst place has an axle on a station: all of those are tried.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from thinwall.analysis.traffic.standards import Cargo
from thinwall.arrays import Floats, Ints, Mask, Sparse
from thinwall.model.traffic import Vehicle


@dataclass(frozen=True)
class Placing:
    """For each column."""

    stations: Floats
    option: Ints
    direction: Ints
    axles: Floats  # (columns, axles): their stations, from the front
    weights: Floats  # (columns, axles): zero for one that is absent
    uniform: Floats  # (columns,): per length of lane
    loaded: Floats  # (from and to, intervals, bands, columns): the loaded part of each interval, as fractions of it

    def effects(self, values: Floats) -> Floats:
        """(vehicle and uniform, columns), on the lines (stations, channels, columns) that it was made for."""
        k, share = _between(self.stations, self.axles)
        column = np.arange(len(k))[:, None]
        axles = (self.weights * ((1 - share) * values[k, 0, column] + share * values[k + 1, 0, column])).sum(axis=1)
        return np.array([axles, np.einsum("sbc,sbc->c", self._spread(slice(None)), values[:, 1:])])

    def at_stations(self, columns: Ints, factors: Floats) -> Floats:
        """(columns, stations × channels): the same loads, times factors (2, all columns), as weights at stations."""
        spread = self._spread(columns) * factors[1, columns]
        weights = np.zeros((len(columns), len(self.stations), 1 + spread.shape[1]))
        weights[:, :, 1:] = spread.transpose(2, 0, 1)
        (k, share), axles = _between(self.stations, self.axles[columns]), (self.weights * factors[0, :, None])[columns]
        for station, amount in ((k, 1 - share), (k + 1, share)):
            np.add.at(weights[..., 0], (np.arange(len(columns))[:, None], station), amount * axles)
        return weights.reshape(len(columns), -1)

    def _spread(self, columns: Ints | slice) -> Floats:
        start, stop = self.loaded[..., columns]
        total = (stop - start) * np.diff(self.stations)[:, None, None] * self.uniform[columns]
        spread = np.zeros((len(self.stations), *total.shape[1:]))
        spread[1:] = total * (start + stop) / 2
        spread[:-1] += total - spread[1:]
        return spread


def place(cargo: Cargo, stations: Floats, values: Floats, paired: Mask) -> Placing:
    """`values` are (stations, channels, columns); `paired` says which columns the paired options apply to."""
    count, most = values.shape[2], max((len(option.vehicle.axles) for option in cargo.options), default=1)
    loaded = _adverse(values[:, 1:])
    chosen, directions = np.zeros(count, int), np.ones(count, int)
    axles, weights, uniform = np.zeros((count, most)), np.zeros((count, most)), np.full(count, cargo.uniform)
    placing = Placing(stations, chosen, directions, axles, weights, uniform, loaded)
    spread, best = placing.effects(values)[1], np.full(count, -np.inf)
    line = np.ascontiguousarray(values[:, 0].clip(0) if cargo.drops_axles else values[:, 0])
    for number, option in enumerate(cargo.options):
        columns = np.flatnonzero(paired | (not option.paired))
        own = (1 + cargo.impact) * np.array(option.vehicle.axles)
        for direction, effect, at in _drives(option.vehicle, stations, line[:, columns]) if len(columns) else ():
            total = option.share * ((1 + cargo.impact) * effect + spread[columns])
            worse = total > best[columns] + 1e-9 * abs(total)
            which = columns[worse]
            best[which], chosen[which], directions[which] = total[worse], number, direction
            axles[which, : len(own)], uniform[which] = at[worse], option.share * cargo.uniform
            weights[which] = np.pad(option.share * own, (0, most - len(own)))
    weights[(axles < (stations[0] + stations[1]) / 2) | (axles > (stations[-2] + stations[-1]) / 2)] = 0
    if cargo.drops_axles:
        (k, share), column = _between(stations, axles), np.arange(count)[:, None]
        weights[(1 - share) * values[k, 0, column] + share * values[k + 1, 0, column] <= 0] = 0
    weights[placing.effects(values)[0] <= 0] = 0
    return placing


def _adverse(values: Floats) -> Floats:
    """Where lines are positive."""
    first, last = values[:-1], values[1:]
    zero = np.divide(first, first - last, out=np.zeros_like(first), where=(first > 0) != (last > 0))
    return np.array([np.where(first > 0, 0, zero), np.where(last > 0, 1, zero)])


def _drives(vehicle: Vehicle, stations: Floats, lines: Floats) -> Iterator[tuple[int, Floats, Floats]]:
    """Candidates for the worst: the direction, the effect (columns,), and the axles' stations (columns, axles)."""
    weights = np.array(vehicle.axles)
    least, most = (
        np.array([gap if isinstance(gap, Sequence) else (gap, gap) for gap in vehicle.spacing]).reshape(-1, 2).T
    )
    free = np.flatnonzero(most > least)
    mirrored = (weights == weights[::-1]).all() and (least == least[::-1]).all() and not len(free)
    for direction in (1,) if mirrored else (1, -1):
        for gaps in (least, most) if len(free) and most.max() < np.ptp(stations) else (least,):
            behind = -direction * np.append(0, np.cumsum(gaps))
            fronts, effects = _sweep(stations, lines, weights, behind)
            yield direction, effects.max(axis=0), fronts[effects.argmax(axis=0), None] + behind
        for gap in free.tolist():
            behind = -direction * np.append(0, np.cumsum(least))
            yield direction, *_stretched(stations, lines, weights, behind, gap + 1, -direction * (most - least)[gap])


def _sweep(stations: Floats, lines: Floats, weights: Floats, behind: Floats) -> tuple[Floats, Floats]:
    """The front's stations at which some axle is on a station, rising, and the effects (those, columns)."""
    fronts = np.sort((stations[:, None] - behind).ravel())
    return fronts, _sum_of_axles(stations, fronts[:, None] + behind, weights) @ lines


def _stretched(
    stations: Floats, lines: Floats, weights: Floats, behind: Floats, split: int, slack: float
) -> tuple[Floats, Floats]:
    """The worst with the axles from `split` on moved by up to `slack`. Each half is then at a peak of its own."""
    fronts, ahead = _sweep(stations, lines, weights[:split], behind[:split])
    rears, after = _sweep(stations, lines, weights[split:], behind[split:])
    start, stop = (np.searchsorted(rears, fronts + end) for end in sorted((0, slack)))
    best = np.where((stop > start)[:, None], _window_maxima(after, start, stop), -np.inf)
    front = (ahead + best).argmax(axis=0)
    index = np.arange(len(rears))[:, None]
    rear = np.where((index >= start[front]) & (index < stop[front]), after, -np.inf).argmax(axis=0)
    axles = np.hstack([fronts[front, None] + behind[:split], rears[rear, None] + behind[split:]])
    return (ahead + best).max(axis=0), axles


def _window_maxima(values: Floats, start: Ints, stop: Ints) -> Floats:
    """Of values[start:stop], from the maxima over 1, 2, 4, ... rows. An empty window's is arbitrary."""
    maxima, levels = np.zeros((len(start), values.shape[1])), np.frexp(stop - start)[1] - 1
    for level in range(levels.max() + 1):
        own, size = np.flatnonzero(levels == level), 2**level
        maxima[own] = np.maximum(values[start[own]], values[stop[own] - size])
        values = np.maximum(values[:-size], values[size:])
    return maxima


def _between(stations: Floats, at: Floats) -> tuple[Ints, Floats]:
    k = (np.searchsorted(stations, at, "right") - 1).clip(0, len(stations) - 2)
    return k, ((at - stations[k]) / (stations[k + 1] - stations[k])).clip(0, 1)


def _sum_of_axles(stations: Floats, axles: Floats, weights: Floats) -> Sparse:
    k, share = _between(stations, axles)
    data, columns = np.hstack([(1 - share) * weights, share * weights]), np.hstack([k, k + 1])
    starts = data.shape[1] * np.arange(len(data) + 1)
    return sparse.csr_array((data.ravel(), columns.ravel(), starts), shape=(len(data), len(stations)))
