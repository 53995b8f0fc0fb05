"""Integration over the part of a tile, or of a piece of curve, that lies ahead of a plane."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.polynomial import legendre

from thinwall.analysis.post.cuts.crossing import Plane
from thinwall.arrays import Floats, Ints, gauss, runs
from thinwall.elements.protocol.part import Part
from thinwall.elements.protocol.points import CORNERS, CellPoints, Subcells

_BANDS = 64  # of a tile that the plane crosses diagonally; the moment of its load then errs by 1e-5


def root(function: Callable[[Floats], Floats], first: Floats, last: Floats) -> Floats:
    """Where in [0, 1] nearly straight functions with these end values vanish, by false position."""
    low, high = np.zeros(len(first)), np.ones(len(first))
    at = first / (first - last)
    for _ in range(8 if len(at) else 0):
        value = function(at)
        if (abs(value) <= 1e-11 * abs(first - last)).all():
            break
        lower = (value > 0) == (first > 0)
        low, first = np.where(lower, at, low), np.where(lower, value, first)
        high, last = np.where(lower, high, at), np.where(lower, last, value)
        at = low + (high - low) * first / (first - last)
    return at


def heights_on(part: Part, plane: Plane, rows: Ints, local: Floats) -> Floats:
    """At local coordinates (rows, ..., 2)."""
    cell_points = CellPoints.at(rows.reshape(-1, *[1] * (local.ndim - 2)), local[..., 0], local[..., 1])
    return plane.heights(part.geometry(cell_points).points).reshape(local.shape[:-1])


def tile_corners(subcells: Subcells) -> Floats:
    return subcells.low[:, None] + CORNERS[:, :2] * (subcells.high - subcells.low)[:, None]


def some_tiles(subcells: Subcells, which: Ints) -> Subcells:
    return Subcells(
        subcells.local_cells[which],
        subcells.low[which],
        subcells.high[which],
        subcells.straight[which],
        subcells.gauss_points,
    )


def tiles_ahead(part: Part, plane: Plane, rows: Ints) -> Subcells:
    """Tiles that cover what of some surface cells is ahead. An oblique edge becomes fine steps of the same area."""
    subcells = part.subcells(rows)
    heights = heights_on(part, plane, subcells.local_cells, tile_corners(subcells))
    straddled = plane.straddled(heights)
    kept = np.flatnonzero(~straddled & (heights.mean(axis=1) > plane.shift))
    cut = np.flatnonzero(straddled)
    if not len(cut):
        return some_tiles(subcells, kept)
    tile, low, high = _bands(part, plane, some_tiles(subcells, cut), heights[cut])
    ahead = some_tiles(subcells, np.append(kept, cut[tile]))
    return replace(ahead, low=np.vstack([subcells.low[kept], low]), high=np.vstack([subcells.high[kept], high]))


def _bands(part: Part, plane: Plane, subcells: Subcells, heights: Floats) -> tuple[Ints, Floats, Floats]:
    """Bands that run up the slope of the heights, each from the plane on: their tile, low and high."""
    by_eta = abs(heights @ [-1, -1, 1, 1]) > abs(heights @ [-1, 1, 1, -1])
    ends = np.where(by_eta[:, None], heights[:, [0, 3, 1, 2]], heights[:, [0, 1, 3, 2]]).reshape(-1, 2, 2)
    falls = ends[..., 0] - ends[..., 1]
    wander = np.ptp(ends[..., 0] / np.where(falls == 0, 1e-300, falls), axis=1)
    counts = np.ceil(_BANDS * wander.clip(1e-9, 1)).astype(int)
    tile, step = runs(counts)

    def local(along: Floats | float, across: float, which: Ints | slice = slice(None)) -> Floats:
        own = tile[which]
        shares = np.column_stack(np.broadcast_arrays(along, (step[which] + across) / counts[own]))
        return (
            subcells.low[own]
            + np.where(by_eta[own, None], shares[:, ::-1], shares) * (subcells.high - subcells.low)[own]
        )

    first, last = (heights_on(part, plane, subcells.local_cells[tile], local(end, 0.5)) for end in (0.0, 1.0))
    mixed, at = np.flatnonzero((first > 0) != (last > 0)), np.zeros(len(tile))
    rows = subcells.local_cells[tile[mixed]]
    at[mixed] = root(lambda t: heights_on(part, plane, rows, local(t, 0.5, mixed)), first[mixed], last[mixed])
    start, stop = np.where(first > 0, 0, at), np.where(last > 0, 1, at)
    return tile[stop > start], local(start, 0)[stop > start], local(stop, 1)[stop > start]


def shares_ahead(plane: Plane, points: Floats, count: int) -> Floats:
    """Factors on the weights of a rule along curves, `count` Gauss points to a piece, that keep what is ahead."""
    shares = plane.ahead(points).astype(float)
    if count < 2 or len(points) % count:
        return shares
    nodes, weights = gauss(count)
    to_series = np.linalg.inv(legendre.legvander(2 * nodes - 1, count - 1))
    series = to_series @ plane.heights(points).reshape(-1, count).T
    ends = legendre.legval(np.array([-1.0, 1.0]), series)
    cut = plane.straddled(ends)
    at = 2 * root(lambda t: legendre.legval(2 * t - 1, series[:, cut], tensor=False), *ends[cut].T) - 1
    before = legendre.legval(at, legendre.legint(to_series, lbnd=-1)).T / (2 * weights)
    shares.reshape(-1, count)[cut] = np.where(ends[cut, :1] > 0, before, 1 - before)
    return shares
