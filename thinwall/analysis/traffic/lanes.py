"""Influence lines of a lane: the surfaces, read along its wheels and across its uniform load."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from thinwall.analysis.influence.adjoint import Surfaces
from thinwall.analysis.post.cuts.clipping import root
from thinwall.analysis.post.cuts.crossing import Plane
from thinwall.analysis.post.cuts.route import Route
from thinwall.analysis.traffic.deck import Deck, Weights, on_members
from thinwall.analysis.traffic.standards import Cargo
from thinwall.arrays import Floats, Ints, Mask, dot, gauss, show
from thinwall.elements.protocol.locate import SNAP
from thinwall.model.errors import InputError

_CROSSFALL = 0.25  # the steepest deck, across a lane
_SKEW = 2.0  # the tangent of the most skew end
_MOST_STEPS = 10_000  # along a lane, however narrow it is
_LOCAL = 3  # steps or contacts from a probe on the deck, within which wheels are spread out


@dataclass(frozen=True)
class Lines:
    """Responses to unit weights, linear between the stations, and zero at the first and the last."""

    route: Route
    stations: Floats
    values: Floats  # (stations, an axle and then each band of the uniform load, responses)


@dataclass(frozen=True)
class Nearby:
    """Points that lie in or just under a lane."""

    index: Ints
    stations: Floats
    from_wheels: Floats  # the distance from the nearer wheels' line


def step_of(path: Route, cargo: Cargo) -> float:
    """Between stations. Influence lines bend over lengths like the deck's width, so a fifth of the lane's will do."""
    half_width = cargo.half_width if cargo.half_width > 1e-5 * path.length else 0.0
    step = min(path.length / 100, 0.4 * half_width or path.length / 200)
    return max(step, path.length / _MOST_STEPS)


def _local_reach(path: Route, cargo: Cargo) -> float:
    return _LOCAL * max(step_of(path, cargo), *(cargo.contact or [0]))


def nearby(path: Route, cargo: Cargo, points: Floats) -> Nearby:
    reach, stations = _local_reach(path, cargo), path.abreast(points)
    centres, axes = path.axes(stations)
    _, left, up = dot(axes, (points - centres)[:, None]).T
    near = (abs(left) < cargo.half_width + reach) & (abs(up) < reach / 2 + _CROSSFALL * cargo.half_width)
    near &= abs(stations - path.length / 2) < path.length / 2 + reach
    return Nearby(np.flatnonzero(near), stations[near], np.hypot(abs(left) - cargo.track / 2, up)[near])


def _across(cargo: Cargo, fine: bool) -> tuple[Floats, Ints, Floats]:
    """Lines along the lane: their offsets, their channels in `Lines.values`, and their shares of a unit weight."""
    lines = []
    if cargo.options:
        nodes, weights = gauss(1)
        if fine and cargo.contact:  # in halves, since a moment has a cusp under the middle of the worst wheel
            nodes, weights = np.append(gauss(3)[0], 1 + gauss(3)[0]) / 2, np.tile(gauss(3)[1], 2) / 2
        spread = (nodes - 0.5) * (cargo.contact[1] if cargo.contact else 0)
        sides = np.unique([-cargo.track / 2, cargo.track / 2])
        lines.append(((sides[:, None] + spread).ravel(), 0, np.tile(weights, len(sides)) / len(sides)))
    if cargo.uniform:
        nodes, weights = gauss(max((16 if fine else 4) // cargo.bands, 1) if cargo.width else 1)
        for band in range(cargo.bands):
            lines.append((cargo.width * ((band + nodes) / cargo.bands - 0.5), 1 + band, weights / cargo.bands))
    offsets, channels, shares = zip(*((at, np.full(len(at), channel), share) for at, channel, share in lines))
    return np.concatenate(offsets), np.concatenate(channels), np.concatenate(shares)


class Roadway:
    """One lane on the structure. `path` is its own centre line, at `offset` from the curve that the user named."""

    def __init__(self, deck: Deck, path: Route, offset: float, cargo: Cargo, refinement: int) -> None:
        self.deck, self.path, self.offset, self.cargo = deck, path, offset, cargo
        self.structure = structure = deck.structure
        self.step = step_of(path, cargo) / 1.5**refinement
        self._hair, self._reach = SNAP * structure.mesh.size, abs(offset) + cargo.half_width
        self._headroom = _CROSSFALL * self._reach + max(part.reach.max() for part in structure.parts)
        self._offsets = np.unique(_across(cargo, fine=False)[0])
        middle = path.length * np.array([0.31, 0.5, 0.69])
        self._on_plates = bool(self._on_deck(middle, np.array([-offset, 0.0])).any()) or 1 not in structure.dims

    def _points(self, stations: Floats, offsets: Floats) -> Floats:
        """For arrays that broadcast together."""
        distinct, index = np.unique(stations, return_inverse=True)
        (centres, axes), index = self.path.axes(distinct), index.reshape(stations.shape)
        return centres[index] + offsets[..., None] * axes[index, 1]

    def _on_deck(self, stations: Floats, offsets: Floats) -> Mask:
        """(stations, offsets)."""
        points = self._points(stations if stations.ndim > 1 else stations[:, None], offsets)
        found = self.deck.drop(points.reshape(-1, 3), self._headroom).located.point
        return np.isin(np.arange(points.size // 3), found).reshape(points.shape[:2])

    def _edges(self) -> tuple[Floats, Floats]:
        """The stations at which lines meet a skew end of the deck, and between which they must all be on it."""
        whole, edges = np.array([0, self.path.length]), [np.zeros(0)]
        if not self._on_plates:
            return edges[0], whole
        beyond = 2 * self._hair + max(part.sag().max() for part in self.structure.parts)
        on = self._on_deck(np.append(whole, whole + [-2 * beyond, 2 * beyond]), np.append(self._offsets, -self.offset))
        zone = min(_SKEW * self._reach, 0.45 * self.path.length)
        for end, sense in enumerate((1, -1)):
            if on[2 + end, -1] or (on[end, :-1].all() and not on[2 + end].any()):  # the deck goes on, or ends square
                continue
            outer, span = np.full(len(self._offsets), whole[end] - sense * zone), 2 * sense * zone
            for _ in range(4):
                first = self._on_deck(outer + np.arange(17)[:, None] * span / 16, self._offsets).argmax(axis=0)
                outer, span = outer + (first - 1) * span / 16, span / 16
            edges += [outer + span, outer + span - sense * self._hair]
            whole[end] += sense * zone
        return np.concatenate(edges), whole

    def _jumps(self, stations: Floats, planes: Sequence[Plane]) -> Floats:
        """Stations just before and after each line passes through each cut."""
        if not planes:
            return np.zeros(0)
        normals = np.array([plane.normal for plane in planes])
        levels = np.array([plane.at @ plane.normal + plane.shift for plane in planes])
        heights = self._points(stations[:, None], self._offsets) @ normals.T - levels
        k, line, cut = np.nonzero((heights[1:] > 0) != (heights[:-1] > 0))
        start, span = stations[k], np.diff(stations)[k]

        def gaps(share: Floats) -> Floats:
            return dot(self._points(start + share * span, self._offsets[line]), normals[cut]) - levels[cut]

        crossings = start + span * root(gaps, heights[k, line, cut], heights[k + 1, line, cut])
        return np.concatenate([crossings - self._hair, crossings + self._hair])

    def _graded(self, near: Nearby) -> Floats:
        contact = min(self.cargo.contact) if self.cargo.contact else self.step / 2
        finest = np.maximum(contact, near.from_wheels) * self.step / step_of(self.path, self.cargo) / 8
        arms = finest[:, None] * np.sinh(0.25 * np.arange(-24, 25)) / 0.25
        return (near.stations[:, None] + arms)[np.hypot(finest[:, None], 0.25 * arms) < self.step]

    def _stations(self, edges: Floats, planes: Sequence[Plane], near: Nearby, marks: Floats) -> Floats:
        first, last = min(0, edges.min(initial=0)), max(self.path.length, edges.max(initial=0))
        even = np.linspace(first, last, int(np.ceil((last - first) / self.step)) + 1)
        more = np.concatenate(
            [even, [0, self.path.length], edges, self._jumps(even, planes), self._graded(near), marks]
        )
        stations = np.sort(more[(more >= first) & (more <= last)])
        return stations[np.diff(stations, prepend=-np.inf) > 0.01 * self._hair]

    def lines(self, surfaces: Surfaces, planes: Sequence[Plane], probes: Floats, columns: Sequence[Ints]) -> Lines:
        """`columns` are the responses of each of the points `probes`."""
        near, (edges, inner) = nearby(self.path, self.cargo, probes), self._edges()
        marks = np.vstack([probes, *(held.points for held in self.structure.context.restraints)])
        stations = self._stations(edges, planes, near, self.path.abreast(marks))
        fine = (abs(stations[:, None] - near.stations) < _local_reach(self.path, self.cargo)).any(axis=1)
        samples = [
            [
                array.ravel()
                for array in np.broadcast_arrays(np.flatnonzero(fine == kind)[:, None], *_across(self.cargo, kind))
            ]
            for kind in (False, True)
        ]
        station, offsets, channels, shares = (np.concatenate(arrays) for arrays in zip(*samples))
        weights = self._weights(stations, station, offsets, inner)
        slots, width = station * (1 + self.cargo.bands) + channels, len(stations) * (1 + self.cargo.bands)
        values: Floats = np.zeros((width, surfaces.count))
        for index, _, which in self.structure.by_part(weights.located):
            point = weights.located.point[which]
            gather = sparse.csr_array((shares[point], (slots[point], np.arange(len(point)))), shape=(width, len(point)))
            values += gather @ surfaces.under(index, weights.located[which].cell_points, weights.forces[which])
        values = values.reshape(len(stations), -1, surfaces.count)
        if self.cargo.contact and len(near.index):
            own = np.concatenate([columns[index] for index in near.index])
            spread = _running_mean(stations, values[:, 0, own], stations[fine], self.cargo.contact[0])
            values[np.flatnonzero(fine)[:, None], 0, own] = spread
        padded = np.concatenate([stations[:1] - self._hair, stations, stations[-1:] + self._hair])
        return Lines(self.path, padded, np.pad(values, ((1, 1), (0, 0), (0, 0))))

    def _weights(self, stations: Floats, station: Ints, offsets: Floats, inner: Floats) -> Weights:
        points = self._points(stations[station], offsets)
        if self._on_plates:
            weights = self.deck.drop(points, self._headroom)
        else:
            weights = on_members(self.structure, self._points(stations, np.array(-self.offset)), station, points)
        lost = (stations[station] > inner[0] + self._hair) & (stations[station] < inner[1] - self._hair)
        lost[weights.located.point] = False
        if lost.any():
            raise InputError(
                f"the lane leaves the deck: there is no level plate or member at {show(points[lost.argmax()])}. "
                "Check its path, its offset (positive to the left of the path), its width and the vehicle's track."
            )
        return weights


def _running_mean(stations: Floats, values: Floats, centres: Floats, window: float) -> Floats:
    """The exact mean of lines (stations, columns) over a window round each centre, as far as the lane goes."""
    steps = np.diff(stations)[:, None]
    areas = np.cumsum(np.pad(steps * (values[1:] + values[:-1]) / 2, ((1, 0), (0, 0))), axis=0)
    ends = (centres + np.array([[-0.5], [0.5]]) * window).clip(stations[0], stations[-1])
    k = (np.searchsorted(stations, ends) - 1).clip(0)
    into = (ends - stations[k])[..., None]
    before, after = areas[k] + into * (values[k] + into * (values[k + 1] - values[k]) / (2 * steps[k]))
    return (after - before) / (ends[1] - ends[0])[:, None]
