"""Where walls are cut into several strips: at and beside loads, and where one polynomial would not do."""

import numpy as np

from thinwall.arrays import Floats, dot, length
from thinwall.elements.strip import tuning
from thinwall.elements.strip.resolution.demands import Demands
from thinwall.elements.strip.resolution.orders import orders_for_shape


def choose_cuts(demands: Demands) -> list[Floats]:
    """For each wall, the rising fractions at which it is cut."""
    widths = demands.extrusion.widths
    narrowest = tuning.NARROWEST_STRIP
    load_cuts: list[list[float]] = [[] for _ in widths]
    for wall, fraction in sorted(demands.features.cuts) + _cuts_beside_pressing_forces(demands):
        clear_of_edges = narrowest < fraction < 1 - narrowest
        if clear_of_edges and all(abs(fraction - other) > narrowest for other in load_cuts[wall]):
            load_cuts[wall].append(fraction)

    whole_wall_orders = orders_for_shape(demands, widths, np.arange(len(widths)))
    strip_counts = np.ceil(whole_wall_orders / tuning.MOST_ORDER_PER_STRIP).astype(int)
    return [_with_even_cuts(cuts, count) for cuts, count in zip(load_cuts, strip_counts)]


def _with_even_cuts(load_cuts: list[float], strips: int) -> Floats:
    """The cuts of one wall, which has some at its loads, and is wide enough to need so many strips."""
    if len(load_cuts) > tuning.MOST_CUTS_AT_LOADS:
        return _even_cuts(max(strips, tuning.MOST_CUTS_AT_LOADS))
    if strips == 1:
        return np.sort(load_cuts)
    even_cuts = _even_cuts(strips)
    if not load_cuts:
        return even_cuts
    clearances = abs(even_cuts[:, None] - load_cuts).min(axis=1)
    return np.union1d(load_cuts, even_cuts[clearances > tuning.EVEN_CUT_CLEARANCE / strips])


def _even_cuts(strips: int) -> Floats:
    return np.arange(1, strips) / strips


def _cuts_beside_pressing_forces(demands: Demands) -> list[tuple[int, float]]:
    """The walls and fractions that give narrow strips on each side of a force which bends a plate."""
    extrusion, features = demands.extrusion, demands.features
    if not features.pressing_forces:
        return []
    force_xy = np.unique(features.pressing_forces, axis=0)
    if len(force_xy) > tuning.MOST_PRESSING_FORCES:
        return []

    widest = min(tuning.DECAY_PER_LENGTH * extrusion.length, tuning.PRESSING_BED_LENGTHS * features.bed_length)
    # Each array below has an entry for each wall, and lengths are fractions of that wall.
    strip_widths = tuning.PRESSING_STRIP_WIDTH * np.minimum(demands.plate_widths, widest) / extrusion.widths
    cuts = []
    for xy in force_xy:
        offsets = xy - extrusion.line_xy[extrusion.walls[:, 0]]
        at_force = dot(offsets, extrusion.chords) / extrusion.widths**2
        off_plane = length(offsets - at_force[:, None] * extrusion.chords)
        in_plane = off_plane < tuning.IN_WALL_PLANE * extrusion.widths
        for distance in tuning.PRESSING_CUTS:
            fractions = at_force + distance * strip_widths
            has_room = np.minimum(fractions, 1 - fractions) > tuning.PRESSING_CUT_CLEARANCE * strip_widths
            cuts += [(int(wall), float(fractions[wall])) for wall in np.flatnonzero(in_plane & has_room)]
    return cuts
