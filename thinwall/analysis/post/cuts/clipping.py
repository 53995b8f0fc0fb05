"""Quadrature over the portion of a subcell, or of a piece of curve, that lies ahead of a plane."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.polynomial import legendre

from thinwall.analysis.post.cuts.crossing import Plane
from thinwall.arrays import TINY, Floats, Ints, gauss, runs
from thinwall.elements.protocol.part import Part
from thinwall.elements.protocol.points import CORNERS, CellPoints, Subcells

_BANDS = 64  # of a subcell that the plane crosses diagonally; the moment of its load then errs by 1e-5
_LEAST_SKEW = 1e-9  # so that a subcell which the plane crosses squarely gets one band, and not none
_ROOT_STEPS = 8  # at most; the functions are nearly straight
_ROOT_TOLERANCE = 1e-11  # of the function's change over the bracket


def find_roots(function: Callable[[Floats], Floats], at_start: Floats, at_end: Floats) -> Floats:
    """Where in [0, 1] some nearly straight functions vanish, by the method of false position.

    `function` evaluates them all, each at its own argument. `at_start` and `at_end` are their values at 0 and 1.
    """
    roots = at_start / (at_start - at_end)
    if not len(roots):
        return roots
    start, end = np.zeros(len(roots)), np.ones(len(roots))
    for _ in range(_ROOT_STEPS):
        values = function(roots)
        if (abs(values) <= _ROOT_TOLERANCE * abs(at_start - at_end)).all():
            break
        moves_start = (values > 0) == (at_start > 0)
        start = np.where(moves_start, roots, start)
        at_start = np.where(moves_start, values, at_start)
        end = np.where(moves_start, end, roots)
        at_end = np.where(moves_start, at_end, values)
        roots = start + (end - start) * at_start / (at_start - at_end)
    return roots


def heights_on(part: Part, plane: Plane, local_cells: Ints, natural: Floats) -> Floats:
    """The heights (cells, ...) over a plane of the points with natural coordinates (cells, ..., 2) in some cells."""
    xi, eta = natural[..., 0], natural[..., 1]
    local_cells = local_cells.reshape(-1, *[1] * (xi.ndim - 1))
    points = part.geometry(CellPoints.at(local_cells, xi, eta)).points
    return plane.heights(points).reshape(xi.shape)


def subcell_corners(subcells: Subcells) -> Floats:
    """The natural coordinates (subcells, 4, 2) of the corners, in the order of a cell's."""
    sizes = subcells.high - subcells.low
    return subcells.low[:, None] + CORNERS[:, :2] * sizes[:, None]


def take_subcells(subcells: Subcells, indices: Ints) -> Subcells:
    """Some of the subcells; an index may repeat."""
    return Subcells(
        subcells.local_cells[indices],
        subcells.low[indices],
        subcells.high[indices],
        subcells.straight[indices],
        subcells.gauss_points,
    )


def subcells_ahead(part: Part, plane: Plane, local_cells: Ints) -> Subcells:
    """Subcells that cover what of some surface cells is ahead. An oblique edge becomes fine steps of the same area."""
    subcells = part.subcells(local_cells)
    heights = heights_on(part, plane, subcells.local_cells, subcell_corners(subcells))
    is_straddling = plane.is_straddled(heights)
    wholly_ahead = np.flatnonzero(~is_straddling & (heights.mean(axis=1) > plane.offset))
    straddling = np.flatnonzero(is_straddling)
    if not len(straddling):
        return take_subcells(subcells, wholly_ahead)
    parent, band_low, band_high = _bands_ahead(part, plane, take_subcells(subcells, straddling), heights[straddling])
    return replace(
        take_subcells(subcells, np.append(wholly_ahead, straddling[parent])),
        low=np.vstack([subcells.low[wholly_ahead], band_low]),
        high=np.vstack([subcells.high[wholly_ahead], band_high]),
    )


class _Bands:
    """Subcells sliced into narrow bands, which run in the natural direction that crosses the plane more steeply."""

    def __init__(self, subcells: Subcells, corner_heights: Floats) -> None:
        self._subcells = subcells
        rise_in_xi = corner_heights @ [-1, 1, 1, -1]
        rise_in_eta = corner_heights @ [-1, -1, 1, 1]
        self._run_in_eta = abs(rise_in_eta) > abs(rise_in_xi)

        # The further apart the plane meets the two sides that run with the bands, the more bands it takes.
        start_heights = np.where(self._run_in_eta[:, None], corner_heights[:, [0, 1]], corner_heights[:, [0, 3]])
        end_heights = np.where(self._run_in_eta[:, None], corner_heights[:, [3, 2]], corner_heights[:, [1, 2]])
        falls = start_heights - end_heights
        crossing_fractions = start_heights / np.where(falls == 0, TINY, falls)
        skew = np.ptp(crossing_fractions, axis=1)
        self._counts = np.ceil(_BANDS * skew.clip(_LEAST_SKEW, 1)).astype(int)
        self.parent, self._number_in_parent = runs(self._counts)

    def natural(self, along: Floats | float, across: float, bands: Ints | slice = slice(None)) -> Floats:
        """The natural coordinates (bands, 2) at fractions of each band's length and width."""
        parent = self.parent[bands]
        across_parent = (self._number_in_parent[bands] + across) / self._counts[parent]
        fractions = np.column_stack(np.broadcast_arrays(along, across_parent))
        fractions = np.where(self._run_in_eta[parent, None], fractions[:, ::-1], fractions)
        low, high = self._subcells.low[parent], self._subcells.high[parent]
        return low + fractions * (high - low)


def _bands_ahead(part: Part, plane: Plane, subcells: Subcells, corner_heights: Floats) -> tuple[Ints, Floats, Floats]:
    """Bands that stop where their centre lines meet the plane: each one's subcell, and its low and high corner."""
    bands = _Bands(subcells, corner_heights)
    local_cells = subcells.local_cells[bands.parent]
    start_heights = heights_on(part, plane, local_cells, bands.natural(0.0, 0.5))
    end_heights = heights_on(part, plane, local_cells, bands.natural(1.0, 0.5))
    crossed = np.flatnonzero((start_heights > 0) != (end_heights > 0))

    def centre_line_heights(along: Floats) -> Floats:
        return heights_on(part, plane, local_cells[crossed], bands.natural(along, 0.5, crossed))

    crossings = np.zeros(len(local_cells))
    crossings[crossed] = find_roots(centre_line_heights, start_heights[crossed], end_heights[crossed])
    start = np.where(start_heights > 0, 0, crossings)
    end = np.where(end_heights > 0, 1, crossings)
    kept = end > start
    return bands.parent[kept], bands.natural(start, 0)[kept], bands.natural(end, 1)[kept]


def shares_ahead(plane: Plane, points: Floats, points_per_piece: int) -> Floats:
    """Factors on the weights of a Gauss rule along pieces of curve, with which it integrates only what is ahead.

    On a piece that the plane crosses, a point's new weight is the integral of its Lagrange polynomial over the length
    ahead. Points that form no such rule count wholly or not at all.
    """
    shares = plane.is_ahead(points).astype(float)
    if points_per_piece < 2 or len(points) % points_per_piece:
        return shares
    fractions, weights = gauss(points_per_piece)
    # Column i holds the Legendre series, on [-1, 1], of the Lagrange polynomial of Gauss point i.
    lagrange = np.linalg.inv(legendre.legvander(2 * fractions - 1, points_per_piece - 1))
    height_series = lagrange @ plane.heights(points).reshape(-1, points_per_piece).T
    end_heights = legendre.legval(np.array([-1.0, 1.0]), height_series)  # (pieces, 2)
    crossed = plane.is_straddled(end_heights)

    def heights(along: Floats) -> Floats:
        return legendre.legval(2 * along - 1, height_series[:, crossed], tensor=False)

    crossings = 2 * find_roots(heights, *end_heights[crossed].T) - 1
    integrals_to_crossing = legendre.legval(crossings, legendre.legint(lagrange, lbnd=-1)).T
    shares_before = integrals_to_crossing / (2 * weights)
    starts_ahead = end_heights[crossed, :1] > 0
    shares.reshape(-1, points_per_piece)[crossed] = np.where(starts_ahead, shares_before, 1 - shares_before)
    return shares
