"""One lane as it lies on the structure: its points, where it meets the deck's ends, and where its weights land."""

from dataclasses import dataclass

import numpy as np

from thinwall.analysis.post.cuts.route import Route
from thinwall.analysis.traffic.deck import Deck, UnitWeights
from thinwall.analysis.traffic.loading import LaneLoading
from thinwall.analysis.traffic.members import weights_on_members
from thinwall.analysis.traffic.sampling import STEEPEST_CROSSFALL, sample_lines
from thinwall.arrays import Floats, Ints, Mask, show
from thinwall.elements.protocol.locate import SNAP
from thinwall.model.errors import InputError

_TRIAL_FRACTIONS = np.array([0.31, 0.5, 0.69])  # of the lane's length: where it looks for plates under it

# The search for a skew end of the deck
_GREATEST_SKEW = 2.0  # the tangent of its angle
_LONGEST_END_ZONE = 0.45  # of the lane's length, so that some of it must lie on the deck
_SEARCH_DIVISIONS = 16  # into which each round cuts the interval that holds the edge
_SEARCH_ROUNDS = 4


@dataclass(frozen=True, eq=False)
class DeckEnds:
    """Where a lane's sample lines come on to the deck."""

    edge_stations: Floats  # just on and just off the deck, for each line at each skew end
    covered: tuple[float, float]  # the stations between which all the lines must be on the deck


class Roadway:
    """One lane on the structure. `route` is its own centre line, at `offset` from the path that the user named."""

    def __init__(self, deck: Deck, route: Route, offset: float, loading: LaneLoading) -> None:
        self.structure = deck.structure
        self.route = route
        self.loading = loading
        self.snap = SNAP * self.structure.mesh.size  # the length over which an influence line makes a jump
        self.line_offsets = np.unique(sample_lines(loading, near_probe=False).offsets)
        self._deck = deck
        self._path_offset = -offset  # of the user's path, from the lane's centre
        self._furthest_from_path = abs(offset) + loading.half_width
        greatest_reach = max(part.reach.max() for part in self.structure.parts)
        self._headroom = STEEPEST_CROSSFALL * self._furthest_from_path + greatest_reach

        trial_stations = route.length * _TRIAL_FRACTIONS
        finds_plates = self._is_on_deck(trial_stations[:, None], np.array([self._path_offset, 0.0])).any()
        has_members = 1 in self.structure.dims
        self._is_on_plates = bool(finds_plates) or not has_members

    def points(self, stations: Floats, offsets: Floats) -> Floats:
        """The points (..., 3) at stations and offsets to the left, which broadcast together."""
        distinct, index = np.unique(stations, return_inverse=True)
        index = index.reshape(stations.shape)
        centres, axes = self.route.points_and_axes(distinct)
        left = axes[index, 1]
        return centres[index] + offsets[..., None] * left

    def _is_on_deck(self, stations: Floats, offsets: Floats) -> Mask:
        """Whether a weight lands on a plate, at stations and offsets that broadcast together."""
        points = self.points(stations, offsets)
        landed = self._deck.drop(points.reshape(-1, 3), self._headroom).located.point
        return np.isin(np.arange(points.size // 3), landed).reshape(points.shape[:-1])

    def deck_ends(self) -> DeckEnds:
        """Looks at both ends of the lane for a skew end of the deck, over which the wheels leave one by one."""
        edge_stations = [np.zeros(0)]
        covered = [0.0, self.route.length]
        zone = min(_GREATEST_SKEW * self._furthest_from_path, _LONGEST_END_ZONE * self.route.length)
        is_skew = self._are_ends_skew() if self._is_on_plates else (False, False)
        for end, inwards in enumerate((1, -1)):
            if is_skew[end]:
                just_on = self._first_stations_on_deck(covered[end] - inwards * zone, 2 * inwards * zone)
                edge_stations += [just_on, just_on - inwards * self.snap]
                covered[end] += inwards * zone
        return DeckEnds(np.concatenate(edge_stations), (covered[0], covered[1]))

    def _are_ends_skew(self) -> tuple[bool, bool]:
        """At the lane's start and at its end: whether the deck neither goes on, nor ends square."""
        greatest_sag = max(part.sag().max() for part in self.structure.parts)
        overrun = 2 * (2 * self.snap + greatest_sag)  # clear of the deck, if that ends with the lane
        stations = np.array([0, self.route.length, -overrun, self.route.length + overrun])
        offsets = np.append(self.line_offsets, self._path_offset)
        at_ends, beyond_ends = np.split(self._is_on_deck(stations[:, None], offsets), 2)
        path_goes_on = beyond_ends[:, -1]
        ends_square = at_ends[:, :-1].all(axis=1) & ~beyond_ends.any(axis=1)
        at_start, at_end = ~(path_goes_on | ends_square)
        return at_start, at_end

    def _first_stations_on_deck(self, outer_station: float, span: float) -> Floats:
        """Where each sample line first comes on to the deck, on its way from `outer_station` over a signed `span`."""
        last_off = np.full(len(self.line_offsets), outer_station)
        divisions = np.arange(_SEARCH_DIVISIONS + 1)[:, None]
        for _ in range(_SEARCH_ROUNDS):
            span = span / _SEARCH_DIVISIONS
            first_on = self._is_on_deck(last_off + divisions * span, self.line_offsets).argmax(axis=0)
            last_off = last_off + (first_on - 1) * span
        return last_off + span

    def unit_weights(self, stations: Floats, station_of: Ints, offsets: Floats, ends: DeckEnds) -> UnitWeights:
        """Puts a unit weight at each of `stations[station_of]` and `offsets`. Only near a skew end may one miss."""
        weight_stations = stations[station_of]
        points = self.points(weight_stations, offsets)
        if self._is_on_plates:
            weights = self._deck.drop(points, self._headroom)
        else:
            on_path = self.points(stations, np.array(self._path_offset))
            weights = weights_on_members(self.structure, on_path, station_of, points)
        first, last = ends.covered
        is_lost = (weight_stations > first + self.snap) & (weight_stations < last - self.snap)
        is_lost[weights.located.point] = False
        if is_lost.any():
            raise InputError(
                f"the lane leaves the deck: there is no level plate or member at {show(points[is_lost.argmax()])}. "
                "Check its path, its offset (positive to the left of the path), its width and the vehicle's track."
            )
        return weights
