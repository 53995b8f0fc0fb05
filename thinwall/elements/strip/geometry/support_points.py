"""Where to hold the sides or the cells of an extrusion, so that they are held throughout.

The strips' functions run over many cells, so the points follow the functions and not the cells.
"""

import numpy as np

from thinwall.arrays import Floats, Ints, gauss, grouped
from thinwall.elements.protocol.points import CellPoints
from thinwall.elements.strip.along.basis import Basis
from thinwall.elements.strip.geometry.chart import ACROSS, ALONG, Chart


def on_sides(chart: Chart, basis: Basis, local_cells: Ints, sides: Ints) -> tuple[Ints, Floats]:
    """As `Part.side_support_points`."""
    start = _corner_fractions(chart, local_cells, sides, 0.0)
    step = _corner_fractions(chart, local_cells, sides, 1.0) - start

    lengthwise = np.flatnonzero(step[:, ALONG])
    cells = local_cells[lengthwise]
    wall_edge = start[lengthwise, ACROSS].astype(int)
    nodal_lines = chart.extrusion.walls[chart.wall[cells], wall_edge]
    along_index, along = _points_along(chart, basis, chart.layer[cells], nodal_lines)

    crosswise = np.flatnonzero(step[:, ACROSS])
    across_index, across = _points_across(chart, basis, local_cells[crosswise])

    side_of_point = np.concatenate([lengthwise[along_index], crosswise[across_index]])
    fractions = np.concatenate([along, across])
    runs_forward = step.sum(axis=1) > 0
    return side_of_point, np.where(runs_forward[side_of_point], fractions, 1 - fractions)


def on_cells(chart: Chart, basis: Basis, local_cells: Ints) -> CellPoints:
    """As `Part.surface_support_points`."""
    index, along = _points_along(chart, basis, chart.layer[local_cells], chart.wall[local_cells])
    cells = local_cells[index]
    index, across = _points_across(chart, basis, cells)
    xi, eta = chart.natural(cells[index], along[index], across).T
    return CellPoints.at(cells[index], xi, eta)


def _corner_fractions(chart: Chart, local_cells: Ints, sides: Ints, end: float) -> Floats:
    """The fractions (sides, along across) at the end 0 or 1 of some sides."""
    natural = CellPoints.on_sides(local_cells, sides, np.array(end)).natural[:, :2]
    from_corner = np.einsum("pd,pdf->pf", natural, chart.fraction_gradients[local_cells])
    return chart.corner_fractions[local_cells] + from_corner


def _points_across(chart: Chart, basis: Basis, local_cells: Ints) -> tuple[Ints, Floats]:
    """Enough points across each cell to hold its polynomials: each one's index into `local_cells`, and its fraction."""
    index, strip = chart.strips_of(local_cells)
    t, _ = gauss(basis.cross_section.highest_degree + 1)
    start, stop = chart.layout.wall_fractions[strip].T
    fractions = start[:, None] + (stop - start)[:, None] * t
    return np.repeat(index, len(t)), fractions.ravel()


def _points_along(chart: Chart, basis: Basis, layers: Ints, tracks: Ints) -> tuple[Ints, Floats]:
    """Enough points to hold some layers, each on a *track*: a nodal line or a wall.

    Each unbroken run of layers on one track is held as a whole. Returns each point's index into `layers`, and its
    fraction along that layer.
    """
    stations = chart.extrusion.stations
    indices = [np.zeros(0, int)]
    fractions = [np.zeros(0)]
    for _, on_track in grouped(tracks):
        distinct_layers = np.unique(layers[on_track])
        gaps = np.flatnonzero(np.diff(distinct_layers) > 1)
        for run in np.split(distinct_layers, gaps + 1):
            first, last = run[0], run[-1]
            z = basis.support_stations(stations[first], stations[last + 1])
            layer = chart.layer_at(z).clip(first, last)
            point, index = np.nonzero(layer[:, None] == layers[on_track])
            indices.append(on_track[index])
            fractions.append(chart.fraction_along(layer, z).clip(0, 1)[point])
    return np.concatenate(indices), np.concatenate(fractions)
