"""Gauss quadrature on a part's true shape: over its cells, and along their sides.

A rule is laid on each subcell, since the part's functions are smooth only within those. It may be cut to a box
(2, 3); clipping.py says how, and explains the scan lines and their coordinates a and b.
"""

from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Floats, Ints, Mask, gauss, length, runs
from thinwall.assembly.clipping import between_roots, box_depths, scan_line_points, smooth_bands, stretches_inside
from thinwall.elements.protocol.part import Part
from thinwall.elements.protocol.points import CORNERS, CellPoints, Geometry, Subcells

_ON_SIDE = 1e-12  # in natural coordinates: a subcell this near a side of its cell touches it


@dataclass(frozen=True, eq=False)
class Rule:
    """A quadrature rule on one part: ∫ f = Σ weights f(cell_points)."""

    cell_points: CellPoints
    geometry: Geometry  # at the cell points
    weights: Floats  # lengths or areas


# Over cells


@dataclass(frozen=True, eq=False)
class _ScanLines:
    """Straight lines over subcells. Each stands at one Gauss point across the lines, and carries a rule along it."""

    subcell: Ints
    b: Floats
    weights: Floats  # of the rule in b
    start: Floats  # the range of a that is integrated
    stop: Floats


def cell_rule(part: Part, local_cells: Ints, box: Floats | None = None, subcells: Subcells | None = None) -> Rule:
    """A rule over some cells of a part. On a surface, a `box` cuts it, and `subcells` stand in for the part's own."""
    if part.dim == 1:
        pieces, count = side_pieces(part, local_cells, np.zeros_like(local_cells))
        return side_rule(part, pieces, count)
    subcells = subcells or part.subcells(local_cells)
    lines = _scan_lines(part, subcells, box)
    fractions, gauss_weights = gauss(subcells.gauss_points[0])
    stretch = lines.stop - lines.start
    a = lines.start[:, None] + stretch[:, None] * fractions
    cell_points = scan_line_points(subcells, lines.subcell[:, None], a, lines.b[:, None])
    geometry = part.geometry(cell_points)

    natural_areas = (subcells.high - subcells.low).prod(axis=1)
    line_weights = lines.weights * stretch * natural_areas[lines.subcell]
    natural_weights = (line_weights[:, None] * gauss_weights).ravel()
    jacobians = length(np.cross(geometry.tangents[:, 0], geometry.tangents[:, 1]))
    return Rule(cell_points, geometry, natural_weights * jacobians)


def _scan_lines(part: Part, subcells: Subcells, box: Floats | None) -> _ScanLines:
    """The scan lines of a rule over the subcells, or over what of them lies in the box."""
    if box is None:
        band_subcell = np.arange(len(subcells.local_cells))
        band_span = np.tile([0.0, 1.0], (len(band_subcell), 1))
    else:
        band_subcell, band_span = smooth_bands(part, subcells, box)
    fractions, gauss_weights = gauss(subcells.gauss_points[1])
    band_widths = np.diff(band_span)
    subcell = np.repeat(band_subcell, len(fractions))
    b = (band_span[:, :1] + band_widths * fractions).ravel()
    weights = (band_widths * gauss_weights).ravel()
    if box is None or not len(b):
        return _ScanLines(subcell, b, weights, np.zeros(len(b)), np.ones(len(b)))
    start, stop = stretches_inside(part, subcells, subcell, b, box)
    inside = stop > start
    return _ScanLines(subcell[inside], b[inside], weights[inside], start[inside], stop[inside])


# Along sides


@dataclass(frozen=True, eq=False)
class SidePieces:
    """Stretches of cells' sides, along each of which a part's functions are smooth."""

    entry: Ints  # the index of each piece's side among those that were asked for
    local_cells: Ints
    sides: Ints
    span: Floats  # (pieces, 2): from and to, as fractions along the side

    def __getitem__(self, pieces: Ints) -> "SidePieces":
        return SidePieces(self.entry[pieces], self.local_cells[pieces], self.sides[pieces], self.span[pieces])

    def cell_points(self, fractions: Floats) -> CellPoints:
        """The points at some `fractions` (pieces or 1, points) of the way through each piece, piece after piece."""
        return CellPoints.on_sides(self.local_cells[:, None], self.sides[:, None], self._along_sides(fractions))

    def narrowed(self, fractions: Floats) -> "SidePieces":
        """What lies between two `fractions` (pieces, 2) of each piece."""
        return SidePieces(self.entry, self.local_cells, self.sides, self._along_sides(fractions))

    def _along_sides(self, fractions: Floats) -> Floats:
        start, stop = self.span[:, :1], self.span[:, 1:]
        return start + fractions * (stop - start)


def side_pieces(part: Part, local_cells: Ints, sides: Ints, box: Floats | None = None) -> tuple[SidePieces, int]:
    """Some sides, cut where the part's subcells end and to a box; and how many Gauss points each piece needs."""
    subcells = part.subcells(np.unique(local_cells))
    entry, subcell = _subcells_of(subcells, local_cells)
    touching = _touches_side(subcells, subcell, sides[entry])
    entry, subcell = entry[touching], subcell[touching]

    side = sides[entry]
    axis = side % 2  # sides 0 and 2 run along ξ, and the others along η
    span = np.column_stack([subcells.low[subcell, axis], subcells.high[subcell, axis]])
    runs_forward = side[:, None] < 2
    pieces = SidePieces(entry, local_cells[entry], side, np.where(runs_forward, span, 1 - span[:, ::-1]))
    if box is not None:
        pieces = _inside_box(part, pieces, box)
    return pieces, max(subcells.gauss_points)


def _subcells_of(subcells: Subcells, local_cells: Ints) -> tuple[Ints, Ints]:
    """All pairs of an index into `local_cells` and a subcell of that cell."""
    order = np.argsort(subcells.local_cells, kind="stable")
    sorted_cells = subcells.local_cells[order]
    start = np.searchsorted(sorted_cells, local_cells)
    stop = np.searchsorted(sorted_cells, local_cells, "right")
    entry, step = runs(stop - start)
    return entry, order[start[entry] + step]


def _touches_side(subcells: Subcells, subcell: Ints, side: Ints) -> Mask:
    """Whether each of some subcells lies against the given side of its cell."""
    xi_low, eta_low = subcells.low[subcell].T
    xi_high, eta_high = subcells.high[subcell].T
    distance = np.choose(side, [eta_low, 1 - xi_high, 1 - eta_high, xi_low])
    return distance < _ON_SIDE


def _inside_box(part: Part, pieces: SidePieces, box: Floats) -> SidePieces:
    """The pieces, cut where they pass through the box's faces, without those that are outside."""

    def depths(piece: Ints, fraction: Floats) -> Floats:
        cell_points = pieces[piece].cell_points(fraction[:, None])
        return box_depths(part.geometry(cell_points).points, box)

    piece, span = between_roots(depths, np.arange(len(pieces.entry)))
    inside = (depths(piece, span.mean(axis=1)) >= 0).all(axis=1)
    return pieces[piece[inside]].narrowed(span[inside])


def side_rule(part: Part, pieces: SidePieces, count: int) -> Rule:
    """A rule with `count` Gauss points on each piece."""
    fractions, gauss_weights = gauss(count)
    cell_points = pieces.cell_points(fractions[None])
    geometry = part.geometry(cell_points)
    natural_weights = (np.diff(pieces.span) * gauss_weights).ravel()
    jacobians = length(side_tangents(geometry, np.repeat(pieces.sides, count)))
    return Rule(cell_points, geometry, natural_weights * jacobians)


def side_tangents(geometry: Geometry, sides: Ints) -> Floats:
    """dx/ds (points, 3), where s is the fraction along each point's side. It is about as long as the side."""
    dim = geometry.tangents.shape[1]
    natural_directions = CORNERS[(sides + 1) % 4] - CORNERS[sides]
    return np.einsum("pd,pdx->px", natural_directions[:, :dim], geometry.tangents)
