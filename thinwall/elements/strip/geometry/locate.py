"""From points in space to cell points on an extrusion. Its shape is known, so no search or iteration is needed."""

import numpy as np

from thinwall.arrays import Floats, Ints
from thinwall.elements.protocol.locate import MOST_SNAP, Projections
from thinwall.elements.protocol.points import CellPoints
from thinwall.elements.strip.across import StripLayout
from thinwall.elements.strip.geometry.chart import ACROSS, ALONG, CUT_SIDE, Chart


def locate(chart: Chart, points: Floats, local_cells: Ints, reach: float, snap: float) -> Projections:
    """As `Part.locate`, for the walls within `reach` of each point.

    A point within `snap` of a side is put on it, and is found on the cells at both sides. Likewise, a point on a cut in
    a wall is found on both strips.
    """
    z, wall_fractions, wall_distances = chart.extrusion.project(points)
    point, wall = np.nonzero(wall_distances <= reach)
    index, layer = _nearby_layers(chart, z[point], snap)
    point, wall = point[index], wall[index]

    is_wanted = np.zeros(chart.cell_count, bool)
    is_wanted[local_cells] = True
    kept = is_wanted[chart.local_cell(layer, wall)]
    point, wall, layer = point[kept], wall[kept], layer[kept]
    cells = chart.local_cell(layer, wall)

    cell_sizes = np.column_stack([chart.layer_lengths[layer], chart.extrusion.widths[wall]])
    along = chart.fraction_along(layer, z[point])
    beyond_layer = (along - along.clip(0, 1)) * cell_sizes[:, ALONG]
    distances = np.hypot(wall_distances[point, wall], beyond_layer)

    margins = np.minimum(snap / cell_sizes, MOST_SNAP)
    fractions = np.column_stack([along, wall_fractions[point, wall]])
    fractions[fractions < margins] = 0
    fractions[fractions > 1 - margins] = 1
    on_cut, cut_fractions = _on_cuts(chart.layout, wall, fractions[:, ACROSS], margins[:, ACROSS])
    fractions[on_cut, ACROSS] = cut_fractions

    natural = np.zeros((len(point), 3))
    natural[:, :2] = chart.natural(cells, *fractions.T)
    return _on_both_sides(Projections(point, CellPoints(cells, natural), distances), on_cut)


def _nearby_layers(chart: Chart, z: Floats, snap: float) -> tuple[Ints, Ints]:
    """Pairs of an index into z and a layer: the station's own, and a neighbour that is within `snap` of it."""
    layers = chart.layer_at(z[:, None] + [-snap, 0, snap])
    is_distinct = layers != layers[:, 1:2]
    is_distinct[:, 1] = True
    index, _ = np.nonzero(is_distinct)
    return index, layers[is_distinct]


def _on_cuts(layout: StripLayout, wall: Ints, across: Floats, margins: Floats) -> tuple[Ints, Floats]:
    """The indices of those points that are within their margin of a cut in their wall, and the cuts' fractions."""
    strip_starts = layout.wall_fractions[:, 0]
    cut_keys = (layout.wall + strip_starts)[strip_starts > 0]
    point_keys = wall + across
    index, cut = np.nonzero(abs(point_keys[:, None] - cut_keys) < margins[:, None])
    return index, cut_keys[cut] - wall[index]


def _on_both_sides(projections: Projections, on_cut: Ints) -> Projections:
    """The projections, with a second copy of those on a cut, for the strip before it."""
    count = len(projections.point)
    doubled = projections[np.append(np.arange(count), on_cut)]
    doubled.cell_points.natural[on_cut, CUT_SIDE] = 1
    doubled.cell_points.natural[count:, CUT_SIDE] = -1
    return doubled
