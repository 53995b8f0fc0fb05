"""How finely the influence surfaces are read in a lane: the step along it, and the sample lines across it."""

from dataclasses import dataclass

import numpy as np

from thinwall.analysis.post.cuts.route import Route
from thinwall.analysis.traffic.loading import LaneLoading
from thinwall.arrays import Floats, Ints, dot, gauss
from thinwall.columns import Columns

# The channels of a lane's influence lines: one for a unit axle, then one for each band of its uniform load.
AXLE, BANDS = 0, slice(1, None)

STEEPEST_CROSSFALL = 0.25  # of a deck, across a lane

# Along a lane. Shorter steps cost time, and longer ones cut the corners of the lines.
_STEP_PER_HALF_WIDTH = 0.4  # influence lines bend over lengths like the deck's width, so a fifth of the lane's will do
_LEAST_STEPS = 100
_STEPS_WITHOUT_WIDTH = 200
_MOST_STEPS = 10_000  # however narrow the lane is
_NO_WIDTH = 1e-5  # of the lane's length: a smaller half width is none
_NEAR_PROBE = 3  # steps or contacts from a probe on the deck, within which wheels are spread out

# Gauss points across a lane
_POINTS_ACROSS_UNIFORM = 4  # shared among the bands, though each has one at least
_POINTS_ACROSS_UNIFORM_NEAR_PROBE = 16
_POINTS_ACROSS_HALF_WHEEL = 3  # near a probe; elsewhere a wheel is a point


@dataclass(frozen=True, eq=False)
class NearProbes:
    """The probes that lie in or just under a lane."""

    indices: Ints  # among all those that were given
    stations: Floats
    wheel_distances: Floats  # from the nearer wheels' line


@dataclass(frozen=True, eq=False)
class SampleLines(Columns):
    """Lines along a lane on which the surfaces are read: a quadrature rule across it, for each channel."""

    offsets: Floats  # to the left of the lane's centre
    channels: Ints
    shares: Floats  # of a unit axle, or of a unit weight on all the bands together


def station_step(route: Route, loading: LaneLoading) -> float:
    """The distance between a lane's even stations."""
    if loading.half_width > _NO_WIDTH * route.length:
        step = min(route.length / _LEAST_STEPS, _STEP_PER_HALF_WIDTH * loading.half_width)
    else:
        step = route.length / _STEPS_WITHOUT_WIDTH
    return max(step, route.length / _MOST_STEPS)


def near_distance(route: Route, loading: LaneLoading) -> float:
    """The distance within which a probe feels how a wheel is spread."""
    largest_contact = max(loading.contact) if loading.contact else 0.0
    return _NEAR_PROBE * max(station_step(route, loading), largest_contact)


def near_probes(route: Route, loading: LaneLoading, probe_positions: Floats) -> NearProbes:
    """Which of some probes (probes, 3) lie in or just under a lane."""
    margin = near_distance(route, loading)
    stations = route.stations_abreast(probe_positions)
    centres, axes = route.points_and_axes(stations)
    _, left, up = dot(axes, (probe_positions - centres)[:, None]).T
    within_length = abs(stations - route.length / 2) < route.length / 2 + margin
    within_width = abs(left) < loading.half_width + margin
    within_height = abs(up) < margin / 2 + STEEPEST_CROSSFALL * loading.half_width
    is_near = within_length & within_width & within_height
    wheel_distances = np.hypot(abs(left) - loading.track / 2, up)
    return NearProbes(np.flatnonzero(is_near), stations[is_near], wheel_distances[is_near])


def sample_lines(loading: LaneLoading, *, near_probe: bool) -> SampleLines:
    """The lines under the wheels, then those in the bands. Near a probe there are more of both."""
    tables = []
    if loading.options:
        tables.append(_under_wheels(loading, near_probe))
    if loading.uniform or not loading.options:  # a remaining area whose alpha is zero has neither
        tables += _in_bands(loading, near_probe)
    return SampleLines.joined(tables)


def _under_wheels(loading: LaneLoading, near_probe: bool) -> SampleLines:
    """A line under each wheel; near a probe, a Gauss rule across its contact."""
    across_wheel, weights = np.zeros(1), np.ones(1)
    if near_probe and loading.contact:  # in halves, since a moment has a cusp under the middle of the worst wheel
        _, wheel_width = loading.contact
        half_fractions, half_weights = gauss(_POINTS_ACROSS_HALF_WHEEL)
        fractions = np.append(half_fractions, 1 + half_fractions) / 2
        across_wheel = (fractions - 0.5) * wheel_width
        weights = np.tile(half_weights, 2) / 2
    wheels = np.unique([-loading.track / 2, loading.track / 2])  # just one, if the axle has no track
    offsets = (wheels[:, None] + across_wheel).ravel()
    return SampleLines(offsets, np.full(len(offsets), AXLE), np.tile(weights, len(wheels)) / len(wheels))


def _in_bands(loading: LaneLoading, near_probe: bool) -> list[SampleLines]:
    """A Gauss rule across each band of the uniform load."""
    point_count = _POINTS_ACROSS_UNIFORM_NEAR_PROBE if near_probe else _POINTS_ACROSS_UNIFORM
    points_per_band = max(point_count // loading.bands, 1) if loading.width else 1
    fractions, weights = gauss(points_per_band)
    tables = []
    for band in range(loading.bands):
        offsets = loading.width * ((band + fractions) / loading.bands - 0.5)
        tables.append(SampleLines(offsets, np.full(points_per_band, BANDS.start + band), weights / loading.bands))
    return tables
