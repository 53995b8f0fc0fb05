"""Where the faces of a box cut a part's true shape, so that a load `within` a box is integrated exactly.

A box is an array (2, 3) of its least and its greatest corner. A point's *depths* are its distances inside the box's
six faces; it is in the box where none is negative.

A subcell is straight in one of its two directions, so it is swept by straight *scan lines*. The coordinate a runs
from 0 to 1 along a scan line, and b from 0 to 1 across the lines. Along a scan line the depths are linear in a, so
the stretch inside the box is found exactly. Across them, the subcell is first cut into bands, within each of which
that stretch varies smoothly with b.
"""

from collections.abc import Callable

import numpy as np

from thinwall.arrays import Floats, Ints
from thinwall.elements.protocol.part import Part
from thinwall.elements.protocol.points import CellPoints, Subcells

_SAMPLES = np.linspace(0, 1, 7)  # where a function is tried for a change of sign; two roots between them are missed
_FALSE_POSITION_STEPS = 4  # enough, since the functions are nearly straight between two samples
_SHORTEST = 1e-12  # an interval between two roots that is shorter than this is round-off

# The two faces that meet at each of the box's twelve edges. Faces i and i + 3 lie opposite.
_EDGE_FACES = np.array([(i, j) for i in range(6) for j in range(i) if i % 3 != j % 3]).T


def box_depths(points: Floats, box: Floats) -> Floats:
    """How far (..., 6) some points (..., 3) lie inside each of the box's faces."""
    return np.concatenate([points - box[0], box[1] - points], axis=-1)


def scan_line_points(subcells: Subcells, subcell: Ints, a: Floats, b: Floats) -> CellPoints:
    """The cell points at `a` along the scan lines `b` of some subcells. The three arrays broadcast together."""
    low = subcells.low[subcell]
    size = (subcells.high - subcells.low)[subcell]
    straight_along_eta = subcells.straight[subcell] == 1
    xi = low[..., 0] + size[..., 0] * np.where(straight_along_eta, b, a)
    eta = low[..., 1] + size[..., 1] * np.where(straight_along_eta, a, b)
    return CellPoints.at(subcells.local_cells[subcell], xi, eta)


def stretches_inside(part: Part, subcells: Subcells, subcell: Ints, b: Floats, box: Floats) -> tuple[Floats, Floats]:
    """The values of a at which each scan line enters and leaves the box. If it misses, the second is not greater."""
    first, last = _end_depths(part, subcells, subcell, b, box)
    crossing = first / np.where(first == last, 1, first - last)
    starts_outside, ends_outside = first < 0, last < 0
    enters = np.where(starts_outside, np.where(ends_outside, 1, crossing), 0)
    leaves = np.where(ends_outside, np.where(starts_outside, 0, crossing), 1)
    return enters.max(axis=1), leaves.min(axis=1)


def smooth_bands(part: Part, subcells: Subcells, box: Floats) -> tuple[Ints, Floats]:
    """The subcells near the box, cut into bands in which all scan lines enter by one face and leave by one face.

    Returns each band's subcell, and its range of b (bands, 2).
    """

    def changes(subcell: Ints, b: Floats) -> Floats:
        """Zero where a face meets an end of the scan line, or where the line passes through an edge of the box."""
        first, last = _end_depths(part, subcells, subcell, b, box)
        i, j = _EDGE_FACES  # the line meets both faces at the same a where this determinant is zero
        through_edges = first[:, i] * last[:, j] - last[:, i] * first[:, j]
        return np.hstack([first, last, through_edges])

    return between_roots(changes, _subcells_near(part, subcells, box))


def _subcells_near(part: Part, subcells: Subcells, box: Floats) -> Ints:
    """The subcells that may reach into the box, judged by three scan lines and by how far their ends bulge."""
    subcell = np.arange(len(subcells.local_cells))
    b = np.tile([0, 0.5, 1], len(subcell))
    first, last = _end_depths(part, subcells, np.repeat(subcell, 3), b, box)
    first, last = first.reshape(-1, 3, 6), last.reshape(-1, 3, 6)
    bulge = _second_difference(first) + _second_difference(last)
    deepest = np.maximum(first, last).max(axis=1) + bulge
    return subcell[(deepest >= 0).all(axis=1)]


def _second_difference(depths: Floats) -> Floats:
    return abs(depths[:, 0] + depths[:, 2] - 2 * depths[:, 1])


def _end_depths(part: Part, subcells: Subcells, subcell: Ints, b: Floats, box: Floats) -> tuple[Floats, Floats]:
    """The depths (scan lines, 6) at a = 0, and at a = 1."""
    cell_points = scan_line_points(subcells, subcell[:, None], np.array([0.0, 1.0]), b[:, None])
    ends = part.geometry(cell_points).points
    return box_depths(ends[::2], box), box_depths(ends[1::2], box)


def between_roots(function: Callable[[Ints, Floats], Floats], items: Ints) -> tuple[Ints, Floats]:
    """Cut each item's range 0 ≤ t ≤ 1 at the roots of all the columns of function(items, t).

    Returns each interval's item, and its range of t (intervals, 2).
    """
    if not len(items):
        return items, np.zeros((0, 2))
    root_items, roots = _roots(function, items)
    cut_items = np.concatenate([items, items, root_items])
    cuts = np.concatenate([np.zeros(len(items)), np.ones(len(items)), roots])
    return between_cuts(cut_items, cuts, _SHORTEST)


def _roots(function: Callable[[Ints, Floats], Floats], items: Ints) -> tuple[Ints, Floats]:
    """Each root's item and its t: bracketed between samples, and refined by the method of false position."""
    values = function(np.repeat(items, len(_SAMPLES)), np.tile(_SAMPLES, len(items)))
    values = values.reshape(len(items), len(_SAMPLES), -1)
    negative = values < 0
    entry, sample, column = np.nonzero(negative[:, :-1] != negative[:, 1:])
    if not len(entry):
        return items[:0], np.zeros(0)

    t0, f0 = _SAMPLES[sample], values[entry, sample, column]
    t1, f1 = _SAMPLES[sample + 1], values[entry, sample + 1, column]
    root = t0 - f0 * (t1 - t0) / (f1 - f0)
    for _ in range(_FALSE_POSITION_STEPS):
        f = function(items[entry], root)[np.arange(len(entry)), column]
        replaces_t0 = (f < 0) == (f0 < 0)
        t0 = np.where(replaces_t0, root, t0)
        f0 = np.where(replaces_t0, f, f0)
        t1 = np.where(replaces_t0, t1, root)
        f1 = np.where(replaces_t0, f1, f)
        root = t0 - f0 * (t1 - t0) / (f1 - f0)
    return items[entry], root


def between_cuts(items: Ints, cuts: Floats, shortest: float) -> tuple[Ints, Floats]:
    """The intervals between successive cuts of the same item: each one's item, and its range (intervals, 2).

    `items` gives the item of each cut, in any order. Only intervals longer than `shortest` are kept.
    """
    order = np.lexsort((cuts, items))
    items, cuts = items[order], cuts[order]
    same_item = items[1:] == items[:-1]
    starts = np.flatnonzero(same_item & (np.diff(cuts) > shortest))
    return items[starts], np.column_stack([cuts[starts], cuts[starts + 1]])
