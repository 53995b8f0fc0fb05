"""The knots of B-splines: on each disturbance, close together beside it, and ever wider apart away from it.

A *size function* h(z) gives the knot span that is wanted at each station. Between two disturbances, the knots are then
spread evenly in ∫ dz / h.
"""

from dataclasses import replace
from math import ceil

import numpy as np

from thinwall.arrays import TINY, Floats, Ints
from thinwall.elements.strip import tuning
from thinwall.elements.strip.along.b_splines import OPEN_END, SMOOTH
from thinwall.elements.strip.resolution.demands import Demands
from thinwall.elements.strip.resolution.features import Disturbance

_ROUND_OFF = 1e-6  # in a count of spans


def choose_knots(demands: Demands, given_spans: int) -> tuple[Floats, Ints]:
    """The distinct knots, and the continuity at the inner ones. `given_spans` is the user's key `knots`, or 0."""
    refined_decay = demands.decay_length / demands.refinement_factor
    disturbances = _merge(demands.features.disturbances, demands.extrusion.length, refined_decay)
    stations = np.array([disturbance.z for disturbance in disturbances])

    # Samples (stretches, samples) between the disturbances. They are closest at both ends, where h is smallest.
    twice_fractions = 1 - np.cos(np.linspace(0, np.pi, tuning.SPAN_SAMPLES))
    samples = stations[:-1, None] + np.diff(stations)[:, None] * twice_fractions / 2
    middles = (samples[:, 1:] + samples[:, :-1]) / 2
    graded = _graded_spans(demands, disturbances, stations, middles)
    wanted_spans = np.minimum(graded, _longest_spans(demands, given_spans, middles))
    increments = np.diff(samples) * demands.refinement_factor / wanted_spans
    integrals = np.cumsum(np.pad(increments, ((0, 0), (1, 0))), axis=1)

    # What the user or the modes ask for is met in full.
    slack = 0 if given_spans or demands.half_waves is not None else tuning.SPAN_SLACK
    breaks = [np.zeros(1)]
    continuity = []
    for stop, z, integral in zip(disturbances[1:], samples, integrals):
        spans = max(1, ceil(integral[-1] - slack - _ROUND_OFF))
        inner_knots = np.interp(integral[-1] * np.arange(1, spans) / spans, integral, z)
        breaks.append(np.append(inner_knots, stop.z))
        continuity += [SMOOTH] * (spans - 1) + [stop.continuity]
    return np.concatenate(breaks), np.array(continuity[:-1], int)


def _merge(disturbances: list[Disturbance], length: float, decay_length: float) -> list[Disturbance]:
    """The disturbances that get a knot, in order along the extrusion, with its two ends.

    Those that need a knot are taken first. One that crowds an earlier one is merged into it.
    """
    same_station = tuning.SAME_STATION * length
    kept = [Disturbance(0.0, OPEN_END, needs_knot=True), Disturbance(length, OPEN_END, needs_knot=True)]
    for candidate in sorted(disturbances, key=_precedence):
        if candidate.needs_knot:
            clearance = min(tuning.CROWDED_SUPPORTS * decay_length, same_station)
        else:
            clearance = tuning.CROWDED_LOADS * min(decay_length, candidate.size)
        distances = [abs(other.z - candidate.z) for other in kept]
        distance = min(distances)
        if distance > clearance:
            kept.append(candidate)
            continue
        index = distances.index(distance)
        nearest = kept[index]
        continuity = min(nearest.continuity, candidate.continuity) if distance < same_station else nearest.continuity
        size = min(nearest.size, candidate.size)
        span = min(nearest.span, candidate.span)
        kept[index] = replace(nearest, continuity=continuity, size=size, span=span)
    return sorted(kept, key=lambda disturbance: disturbance.z)


def _precedence(disturbance: Disturbance) -> tuple[bool, int, float]:
    return not disturbance.needs_knot, disturbance.continuity, disturbance.z


def _graded_spans(demands: Demands, disturbances: list[Disturbance], stations: Floats, z: Floats) -> Floats:
    """At each z, the least over all disturbances of (the span beside it) + growth × (the distance from it)."""
    decay_length, length = demands.decay_length, demands.extrusion.length
    for_kind = np.array([disturbance.span for disturbance in disturbances]) * decay_length
    for_size = np.array([disturbance.size for disturbance in disturbances]) * tuning.SPAN_PER_SIZE
    beside = np.minimum(np.minimum(for_kind, for_size), length)
    # All these lines have the same slope, so the lowest from each side is found by a running minimum.
    growth = tuning.SPAN_GROWTH
    lowest_before = np.minimum.accumulate(beside - growth * stations)
    lowest_after = np.minimum.accumulate((beside + growth * stations)[::-1])[::-1]
    following = np.searchsorted(stations, z).clip(1, len(stations) - 1)
    return np.minimum(lowest_before[following - 1] + growth * z, lowest_after[following] - growth * z)


def _longest_spans(demands: Demands, given_spans: int, z: Floats) -> Floats | float:
    """The longest span that is allowed at each z, however far that is from any disturbance."""
    extrusion = demands.extrusion
    length = extrusion.length
    for_count = length / (given_spans or tuning.LEAST_SPANS + demands.modes)
    for_arc = tuning.WIDEST_SPAN_ANGLE / max(extrusion.path.curvature, TINY)
    for_bed = max(tuning.SPAN_PER_BED_LENGTH * demands.features.bed_length, length / tuning.MOST_SPANS_FOR_BED)
    longest = min(for_count, for_arc, for_bed)
    if demands.half_waves is not None:
        layer_spans = tuning.SPAN_PER_HALF_WAVE * demands.half_waves.min(axis=1) / demands.outer_stretch
        return np.minimum(longest, _spans_for_waves(extrusion.stations, layer_spans, z))
    if demands.modes:  # a first guess, which often spares a second solve
        return min(longest, max(demands.decay_length, length / tuning.MOST_SPANS_FOR_FIRST_MODES))
    return longest


def _spans_for_waves(stations: Floats, layer_spans: Floats, z: Floats) -> Floats:
    """At each z, the least of the spans that the layers want, each grown slowly with the distance from its layer."""
    distances = np.maximum(stations[:-1] - z[..., None], z[..., None] - stations[1:])
    distances -= layer_spans
    return (layer_spans + tuning.WAVE_SPAN_GROWTH * distances.clip(0)).min(axis=-1)
