"""How finely a extrusion is resolved: lines and orders across it, harmonics or knots along it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from thinwall.arrays import Floats, Ints, components, dot, length, unit
from thinwall.elements.strip.across import CrossSection
from thinwall.elements.strip.features import SMOOTH, Features, Station
from thinwall.elements.strip.section import HIGHEST_ORDER
from thinwall.model.extrusion import Extrusion

MOST_PER_ROW = 2000  # unknowns: where a series would need more, splines are smaller and quicker
_GROWTH = 0.6  # of a knot span, per distance from the nearest disturbance
_WIDEST = 0.15  # radians in one knot span
_FINER = 1.5  # per step of refinement


@dataclass(frozen=True)
class Resolution:
    extrusion: Extrusion
    features: Features
    thickness: Floats  # the least of each wall
    refinement: int
    modes: int  # how many are wanted, if any
    half_waves: Floats | None  # (layers, walls): what the modes need

    @cached_property
    def plate_widths(self) -> Floats:
        """For each wall, the width of the flat plate, from fold to fold, that it is part of."""
        ends, directions = self.extrusion.walls.ravel(), np.repeat(unit(self.extrusion.chords), 2, axis=0)
        order = np.argsort(ends)
        a, b = order[:-1], order[1:]
        flat = (
            (ends[a] == ends[b])
            & (np.bincount(ends)[ends[a]] == 2)
            & (abs((directions[a] * directions[b]).sum(1)) > 0.98)
        )
        plate = components(len(self.extrusion.walls), a[flat] // 2, b[flat] // 2)
        return np.bincount(plate, self.extrusion.widths)[plate]

    @property
    def decay(self) -> float:
        """The length in which a local disturbance fades: the width of a typical plate."""
        return float(
            min(
                np.average(self.plate_widths, weights=self.extrusion.widths),
                self.extrusion.length / 2,
                2 * self.features.bed,
            )
        )

    def cuts(self) -> list[Floats]:
        """For each wall, the fractions at which it is cut into several strips."""
        cuts: list[list[float]] = [[] for _ in self.extrusion.walls]
        for wall, fraction in sorted(self.features.cuts) + self._cuts_beside_forces():
            if 0.03 < fraction < 0.97 and all(abs(fraction - other) > 0.03 for other in cuts[wall]):
                cuts[wall].append(fraction)
        # A wall that is too wide for one polynomial is cut evenly, as is one with many loads.
        pieces = np.ceil(self._needed(self.extrusion.widths, np.arange(len(cuts))) / 9).astype(int)
        return [
            np.sort(own) if count == 1 and len(own) <= 6 else _evenly(own, max(count, 6 if len(own) > 6 else 1))
            for own, count in zip(cuts, pieces)
        ]

    def _cuts_beside_forces(self) -> list[tuple[int, float]]:
        """Narrow strips on each side of a force that bends a plate, as the knots are close before and behind it."""
        extrusion, cuts = self.extrusion, []
        points = np.unique(np.reshape(self.features.pressing, (-1, 2)), axis=0)
        steps = (
            0.08 * np.minimum(self.plate_widths, min(extrusion.length / 2, 6 * self.features.bed)) / extrusion.widths
        )
        for point in points if len(points) <= 4 else []:
            arms = point - extrusion.section[extrusion.walls[:, 0]]
            fractions = dot(arms, extrusion.chords) / extrusion.widths**2
            in_line = length(arms - fractions[:, None] * extrusion.chords) < 1e-3 * extrusion.widths
            for t in fractions + np.array([[-3.5], [-1], [1], [3.5]]) * steps:
                roomy = in_line & (np.minimum(t, 1 - t) > 0.7 * steps)
                cuts += [(int(wall), float(t[wall])) for wall in np.flatnonzero(roomy)]
        return cuts

    def _needed(self, widths: Floats, wall: Ints) -> Floats:
        """The order that the geometry alone asks of strips of these widths."""
        extrusion = self.extrusion
        radii = 1 + extrusion.path.curvature * extrusion.section[extrusion.walls[wall], 0]
        # A curved wall bends in a boundary layer of width sqrt(R t) beside each fold.
        curvature = extrusion.path.curvature * abs(unit(extrusion.chords)[wall, 1]) / radii.min(axis=1)
        layers = widths * np.maximum(np.sqrt(curvature / self.thickness[wall]), 0.6 / self.features.bed)
        flare = np.log(radii.max(axis=1) / radii.min(axis=1)) * widths / extrusion.widths[wall]
        order = (
            2.25
            + np.maximum(1.9 * layers**0.7, 2 * widths / self.plate_widths.max())
            + 6 * widths / extrusion.length
            + 3 * flare
        )
        if self.half_waves is not None:
            order = np.maximum(order, (widths / self.half_waves.min(axis=0)[wall] + 0.8) / 0.6 + 0.51)
        return order

    def orders(self, section: CrossSection, given: Ints) -> Ints:
        """`given` is the order that the user set on each wall, or 0."""
        order = self._needed(section.widths, section.wall)
        order += np.isin(section.wall, list(self.features.patched))
        if self.features.points:
            gaps = length(section.lines[section.ends][:, :, None] - np.unique(self.features.points, axis=0)).min(
                axis=(1, 2)
            )
            order += (gaps < 0.6 * section.widths) * (0.3 + 2 * section.widths / self.plate_widths[section.wall])
        order = np.where(
            given[section.wall] > 0, given[section.wall], np.maximum(order.round(), self._least[section.wall])
        )
        return np.minimum(order + self.refinement, HIGHEST_ORDER).astype(int)

    @property
    def _least(self) -> Ints:
        """The lowest order of each wall: 3, which is exact under a uniform pressure, or 2 on a narrow stiffener."""
        outstand = (np.bincount(self.extrusion.walls.ravel())[self.extrusion.walls] == 1).any(axis=1)
        return np.where(outstand & (self.plate_widths < 0.15 * self.plate_widths.max()), 2, 3)

    def harmonics(self, vibrating: bool) -> int:
        """Enough for a static solution; or, if `vibrating`, for modes that are each a single harmonic."""
        extrusion, stations = self.extrusion, self.features.stations
        if vibrating:
            count = np.clip(1.3 * extrusion.length / self.decay, self.modes + 6, 3 * self.modes + 10)
        else:
            wave = min([self.decay / (8 if stations else 3), *(station.size / 4 for station in stations)])
            count = max(extrusion.length / wave, 64)
        if self.half_waves is not None:
            count = max(count, extrusion.length * self._stretch / self.half_waves.min())
        return int(np.ceil(count))

    @property
    def _stretch(self) -> float:
        return float(1 + self.extrusion.path.curvature * self.extrusion.section[:, 0].max())

    def scaled(self, count: int) -> int:
        return round(count * _FINER**self.refinement)

    def knots(self, spans: int | None) -> tuple[Floats, Ints]:
        """The breaks, and the continuity at the inner ones. `spans` asks for at least that many equal spans."""
        extrusion, decay, finer = self.extrusion, self.decay, _FINER**self.refinement
        stations = _merged(self.features.stations, extrusion.length, decay / finer)
        z = np.array([station.z for station in stations])
        widest = min(extrusion.length / (spans or 6 + self.modes), _WIDEST / max(extrusion.path.curvature, 1e-300))
        least = np.array([min(station.span * decay, 0.5 * station.size, extrusion.length) for station in stations])
        # Knots are spread evenly in ∫ dz / (the span wanted at z) between one station and the next.
        samples = z[:-1, None] + np.diff(z)[:, None] * (1 - np.cos(np.linspace(0, np.pi, 65))) / 2
        middles = (samples[:, 1:] + samples[:, :-1]) / 2
        wanted = np.minimum(_lower_envelope(z, least, middles), widest)
        wanted = np.minimum(wanted, max(3 * self.features.bed, extrusion.length / 500))
        if self.modes and self.half_waves is None:  # a first guess, which often spares a second solve
            wanted = np.minimum(wanted, max(decay, extrusion.length / 40))
        if self.half_waves is not None:
            waves = 0.9 * self.half_waves.min(axis=1) / self._stretch
            wanted = np.minimum(wanted, _shortest_nearby(extrusion.stations, waves, middles))
        measures = np.cumsum(np.pad(np.diff(samples) * finer / wanted, ((0, 0), (1, 0))), axis=1)
        breaks, continuity = [np.zeros(1)], []
        for station, along, measure in zip(stations[1:], samples, measures):
            count = max(1, int(np.ceil(measure[-1] - (0.3 if self.half_waves is None else 0) * (not spans) - 1e-6)))
            breaks.append(np.append(np.interp(measure[-1] * np.arange(1, count) / count, measure, along), station.z))
            continuity += [SMOOTH] * (count - 1) + [station.continuity]
        return np.concatenate(breaks), np.array(continuity[:-1], int)


def _evenly(kept: list[float], pieces: int) -> Floats:
    even = np.arange(1, pieces) / pieces
    if len(kept) > 6 or not kept:
        return even
    return np.union1d(kept, even[abs(even[:, None] - kept).min(axis=1) > 0.3 / pieces])


def _merged(stations: list[Station], total: float, decay: float) -> list[Station]:
    """In order, with the ends. Those that must be knots are taken first; another is dropped if it crowds one."""
    kept = [Station(0.0, -1, True), Station(total, -1, True)]
    for station in sorted(stations, key=lambda station: (not station.fixed, station.continuity, station.z)):
        gaps = [abs(other.z - station.z) for other in kept]
        index = int(np.argmin(gaps))
        if gaps[index] > (min(2e-3 * decay, 1e-4 * total) if station.fixed else 0.2 * min(decay, station.size)):
            kept.append(station)
            continue
        other, same = kept[index], gaps[index] < 1e-4 * total
        continuity = min(other.continuity, station.continuity) if same else other.continuity
        kept[index] = Station(
            other.z, continuity, other.fixed, min(other.size, station.size), min(other.span, station.span)
        )
    return sorted(kept, key=lambda station: station.z)


def _lower_envelope(centres: Floats, least: Floats, z: Floats) -> Floats:
    """The least, over the sorted centres, of least + growth × distance."""
    from_left = np.minimum.accumulate(least - _GROWTH * centres)
    from_right = np.minimum.accumulate((least + _GROWTH * centres)[::-1])[::-1]
    after = np.searchsorted(centres, z).clip(1, len(centres) - 1)
    return np.minimum(from_left[after - 1] + _GROWTH * z, from_right[after] - _GROWTH * z)


def _shortest_nearby(stations: Floats, waves: Floats, z: Floats) -> Floats:
    """The least of each layer's wave, grown slowly with the distance from that layer."""
    distances = np.maximum(stations[:-1] - z[..., None], z[..., None] - stations[1:]) - waves
    return (waves + 0.3 * distances.clip(0)).min(axis=-1)
