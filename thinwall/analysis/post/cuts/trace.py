"""The line along which a plane crosses some plates, ready to be integrated."""

from dataclasses import dataclass

import numpy as np

from thinwall.analysis.post.cuts.clipping import heights_on, root, tile_corners
from thinwall.analysis.post.cuts.crossing import Plane
from thinwall.arrays import Floats, Ints, dot, gauss, length, unit
from thinwall.elements.protocol.capabilities import LongSided
from thinwall.elements.protocol.part import Part
from thinwall.elements.protocol.points import CellPoints, Geometry

_PIECES_PER_PANEL = 16  # a large panel holds its loads' own solutions, which change quickly


@dataclass(frozen=True)
class Trace:
    """Segments, each within one tile. Places go segment by segment."""

    cell_points: CellPoints
    shape: Geometry
    lengths: Floats  # the weight of each place
    forward: Floats  # (places, 3): in the plate, square to the trace, towards the part ahead
    ends: CellPoints  # two for each segment
    end_shape: Geometry
    edges: Floats  # (ends, 3): along the tile's edge there, towards the part ahead
    outward: Floats  # (ends, 3): in the plate, square to that edge, out of the tile


def trace(part: Part, plane: Plane, rows: Ints) -> Trace:
    rows, ends, edges = _segments(part, plane, rows)
    pieces = _PIECES_PER_PANEL if isinstance(part, LongSided) else 1
    nodes, weights = gauss(max(part.subcells(rows[:1]).gauss_points) + 1)
    along = ((np.arange(pieces)[:, None] + nodes) / pieces).ravel()
    chords = np.repeat(ends[:, 1] - ends[:, 0], len(along), axis=0)
    local = np.repeat(ends[:, 0], len(along), axis=0) + np.tile(along, len(rows))[:, None] * chords
    # The trace may bow in local coordinates: each point moves sideways from the chord on to the plane.
    sideways = chords[:, ::-1] * [-1, 1]
    for _ in range(6):
        cell_points = CellPoints.at(np.repeat(rows, len(along)), *local.clip(0, 1).T)
        shape = part.geometry(cell_points)
        slopes, gaps = shape.tangents @ plane.normal, plane.heights(shape.points) - plane.shift
        if abs(gaps).max() < 1e-4 * abs(plane.shift):
            break
        local = local - (gaps / dot(slopes, sideways))[:, None] * sideways
    rates = chords - (dot(slopes, chords) / dot(slopes, sideways))[:, None] * sideways
    tangents = np.einsum("pd,pdx->px", rates, shape.tangents)
    forward = _towards(unit(np.cross(shape.axes[:, 2], tangents)), plane.normal)
    lengths = length(tangents) * np.tile(weights / pieces, pieces * len(rows))

    end_places = CellPoints.at(rows[:, None], ends[..., 0], ends[..., 1])
    end_shape = part.geometry(end_places)
    edges = _towards(unit(np.einsum("pd,pdx->px", edges.reshape(-1, 2), end_shape.tangents)), plane.normal)
    out = end_shape.points - end_shape.points.reshape(-1, 2, 3)[:, ::-1].reshape(-1, 3)
    outward = _towards(np.cross(end_shape.axes[:, 2], edges), out)
    return Trace(cell_points, shape, lengths, forward, end_places, end_shape, edges, outward)


def _towards(vectors: Floats, side: Floats) -> Floats:
    return vectors * np.sign(dot(vectors, side))[:, None]


def _segments(part: Part, plane: Plane, rows: Ints) -> tuple[Ints, Floats, Floats]:
    """Each crossed tile's row; and in local coordinates (tiles, 2, 2), the trace's ends and the edges there."""
    subcells = part.subcells(rows)
    corners = tile_corners(subcells)
    heights = heights_on(part, plane, subcells.local_cells, corners) - plane.shift
    tile, side = np.nonzero((heights > 0) != np.roll(heights > 0, -1, axis=1))
    start, edges = corners[tile, side], corners[tile, (side + 1) % 4] - corners[tile, side]

    def gaps(along: Floats) -> Floats:
        return heights_on(part, plane, subcells.local_cells[tile], start + along[:, None] * edges) - plane.shift

    ends = (start + root(gaps, heights[tile, side], heights[tile, (side + 1) % 4])[:, None] * edges).reshape(-1, 2, 2)
    real = length(ends[:, 1] - ends[:, 0]) > 1e-12
    return subcells.local_cells[tile[::2]][real], ends[real], edges.reshape(-1, 2, 2)[real]
