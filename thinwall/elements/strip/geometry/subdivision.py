"""The cells of an extrusion, cut up for integration and for drawing."""

import numpy as np

from thinwall.arrays import Floats, Ints, runs
from thinwall.elements.protocol.points import Drawing, Subcells
from thinwall.elements.strip.along.basis import Basis
from thinwall.elements.strip.geometry.chart import ACROSS, Chart

# A drawing trades smoothness against the size of its file.
_MOST_PIECES = 60_000  # of one extrusion, unless it has more cells
_LEAST_PIECES_ACROSS = 3  # a strip; otherwise it has as many as its order
_LEAST_PIECES_ALONG = 2  # a layer
_PIECE_ANGLE = 0.02  # radians: the most that one piece of an arc turns through

_SAME_STATION = 1e-9  # of the length
_ROUND_OFF = 1e-6  # in a count of pieces


def subcells(chart: Chart, basis: Basis, local_cells: Ints) -> Subcells:
    """The cells, cut at the edges of their strips and at the breaks of the basis."""
    cuts = _cuts_along(chart, basis)
    first_cut = np.searchsorted(cuts, chart.extrusion.stations)  # of each layer
    pieces_per_layer = np.diff(first_cut)

    # One subcell for each strip of a cell and each piece of its layer.
    index, strip = chart.strips_of(local_cells)
    cell_of_strip = local_cells[index]
    index, piece = runs(pieces_per_layer[chart.layer[cell_of_strip]])
    cells = cell_of_strip[index]
    layer = chart.layer[cells]
    cut = first_cut[layer] + piece
    across_start, across_stop = chart.layout.wall_fractions[strip[index]].T
    start = chart.natural(cells, chart.fraction_along(layer, cuts[cut]), across_start)
    stop = chart.natural(cells, chart.fraction_along(layer, cuts[cut + 1]), across_stop)

    # Cells are straight across, which is along η unless it is along ξ.
    straight = (chart.fraction_gradients[cells, 1, ACROSS] != 0).astype(int)
    points_across = basis.cross_section.highest_degree // 2 + 2
    gauss_points = (points_across, basis.gauss_points)
    return Subcells(cells, np.minimum(start, stop), np.maximum(start, stop), straight, gauss_points)


def _cuts_along(chart: Chart, basis: Basis) -> Floats:
    """The mesh's stations, and those breaks of the basis that differ from them."""
    stations = chart.extrusion.stations
    breaks = basis.subcell_breaks(stations)
    layer_ends = stations[chart.layer_at(breaks)[:, None] + np.arange(2)]
    distances = abs(breaks[:, None] - layer_ends).min(axis=1)
    return np.union1d(stations, breaks[distances > _SAME_STATION * chart.extrusion.length])


def drawing(chart: Chart, basis: Basis) -> Drawing:
    """Each cell as a grid of pieces that shows its polynomials, its functions along, and its curvature."""
    pieces_per_strip = np.maximum(basis.cross_section.orders, _LEAST_PIECES_ACROSS)
    across = np.bincount(chart.layout.wall, pieces_per_strip)[chart.wall]
    for_basis = np.maximum(basis.drawing_pieces(chart.extrusion.stations), _LEAST_PIECES_ALONG)
    for_curvature = chart.layer_lengths * chart.layout.curvature / _PIECE_ANGLE
    along = np.maximum(for_basis, for_curvature)[chart.layer]

    thinning = min(1.0, (_MOST_PIECES / (along * across).sum()) ** 0.5)
    # Even counts put a point in the middle of each cell, where peaks often are.
    counts = 2 * np.ceil(np.column_stack([along, across]) * thinning / 2 - _ROUND_OFF)
    natural_counts = np.einsum("cf,cdf->cd", counts, abs(chart.fraction_gradients))
    return Drawing.of_grids(np.arange(chart.cell_count), natural_counts.astype(int))
