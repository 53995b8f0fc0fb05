"""A group of curves on the structure: how to integrate along it, and where to hold it.

A line cell of the group either coincides with a side of some cell, and then follows that cell's true shape; or it
crosses cells, and is taken as a straight *segment*. An array of segments is (segments, 2 ends, 3).
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Floats, Ints, gauss, length, runs
from thinwall.assembly.located import LocatedPoints
from thinwall.assembly.quadrature import Rule, side_pieces, side_rule
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.capabilities import LongSided, ResolvesWaves
from thinwall.elements.protocol.points import CellPoints

# Integrating along a curve that crosses cells. More is more accurate, but each point must be searched for.
_PIECES_PER_SIZE = 100  # it is cut at least this finely, for the model's size
_POINTS_PER_PIECE = 6
_BISECTIONS = 12  # to find where a piece passes from one cell into the next
_END_MARGIN = 1e-2  # of a piece: its cells are looked up this far from its ends, which may lie right on a side

# Holding a curve that crosses cells. Points that are too close lock the part, and it sags between distant ones.
_CANDIDATES_PER_SIZE = 1000  # the points are chosen from so many, for the model's size
_SPACING_IN_HALF_WAVES = 0.7  # of the shortest half wave that a part resolves; other parts go by their cells' size
_WIDEST_GAP = 0.7  # in spacings: no point of the curve is left further from a held one

_NO_STEP = 1e-200  # stands for a segment's zero extent along an axis, so that it meets those faces very far away


@dataclass(frozen=True, eq=False)
class CurveRule:
    """A quadrature rule along those pieces of some curves that lie on one part."""

    part: int
    rule: Rule
    local_cells: Ints  # the cell of each piece
    segments: Floats  # (pieces, 2, 3): the ends of each piece


def curve_rules(structure: Structure, lines: Ints, box: Floats | None = None) -> Iterator[CurveRule]:
    """Rules along some line cells of the mesh, or along what of them lies in `box` (2, 3).

    A side that several cells share counts once, on the leading one.
    """
    sides, crossing_lines = structure.sides_along(lines)
    sides = sides.distinct()
    for part_index, part, entries in structure.by_part(sides):
        pieces, count = side_pieces(part, sides.local_cells[entries], sides.side[entries], box)
        if len(pieces.local_cells):
            ends = part.geometry(pieces.cell_points(np.array([[0.0, 1.0]]))).points
            yield CurveRule(part_index, side_rule(part, pieces, count), pieces.local_cells, ends.reshape(-1, 2, 3))
    if len(crossing_lines):
        yield from _rules_across_cells(structure, _segments_of(structure, crossing_lines), box)


def _rules_across_cells(structure: Structure, segments: Floats, box: Floats | None) -> Iterator[CurveRule]:
    """Rules along segments, which are cut into short pieces that each lie in one cell."""
    if box is not None:
        segments = _clipped(segments, box)
    if not len(segments):
        return
    pieces = _subdivided(segments, structure.mesh.size / _PIECES_PER_SIZE)
    pieces = _split_at_sides(structure, pieces)
    fractions, gauss_weights = gauss(_POINTS_PER_PIECE)
    points = _points_along(pieces, fractions[None]).reshape(-1, 3)
    weights = (_lengths(pieces)[:, None] * gauss_weights).ravel()
    located = structure.locate(points).first()
    for part_index, part, entries in structure.by_part(located):
        cell_points = located[entries].cell_points
        rule = Rule(cell_points, part.geometry(cell_points), weights[entries])
        # A piece counts as in the cell of its middle point.
        piece, gauss_point = np.divmod(entries, _POINTS_PER_PIECE)
        middle = gauss_point == _POINTS_PER_PIECE // 2
        yield CurveRule(part_index, rule, cell_points.local_cells[middle], pieces[piece[middle]])


def _split_at_sides(structure: Structure, segments: Floats) -> Floats:
    """Cut each segment where it passes from one cell into another. It must be too short to do so twice."""
    low = np.full(len(segments), _END_MARGIN)
    high = np.full(len(segments), 1 - _END_MARGIN)
    first_cell = _cell_labels(structure, segments, low)
    crosses = first_cell != _cell_labels(structure, segments, high)
    if not crosses.any():
        return segments

    crossing, first_cell = segments[crosses], first_cell[crosses]
    low, high = low[crosses], high[crosses]
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        in_first_cell = _cell_labels(structure, crossing, middle) == first_cell
        low = np.where(in_first_cell, middle, low)
        high = np.where(in_first_cell, high, middle)
    fractions = np.column_stack([np.zeros_like(low), (low + high) / 2, np.ones_like(low)])
    points = _points_along(crossing, fractions)
    return np.concatenate([segments[~crosses], points[:, :2], points[:, 1:]])


def _cell_labels(structure: Structure, segments: Floats, fractions: Floats) -> Ints:
    """For one point along each segment, a number that tells its cell from all others of any part."""
    points = _points_along(segments, fractions[:, None])[:, 0]
    located = structure.locate(points).first()
    return located.local_cells * len(structure.parts) + located.part


def support_points_across_cells(structure: Structure, lines: Ints) -> Iterator[tuple[int, CellPoints]]:
    """Where to hold line cells that cross cells: each part's index, with points as close as that part can follow."""
    segments = _segments_of(structure, lines)
    short_pieces = _subdivided(segments, structure.mesh.size / _CANDIDATES_PER_SIZE)
    candidates = np.concatenate([segments.reshape(-1, 3), short_pieces[:, 0]])
    located = structure.locate(candidates).first()
    located = located[_spread_out(candidates, _support_spacings(structure, located))]
    for part_index, _, entries in structure.by_part(located):
        yield part_index, located[entries].cell_points


def _support_spacings(structure: Structure, located: LocatedPoints) -> Floats:
    """At each point, the distance between held points that its part can follow without locking."""
    spacings = np.zeros(len(located))
    for _, part, entries in structure.by_part(located):
        if isinstance(part, LongSided) or part.dim == 1:
            raise part.lacks("a rigid support across its cells", "Make the curve a side of cells, or use stiffness.")
        local_cells = located.local_cells[entries]
        if isinstance(part, ResolvesWaves):
            spacings[entries] = _SPACING_IN_HALF_WAVES * part.half_waves()[local_cells]
        else:
            first_two_sides = part.mesh.sides(2, part.cells[local_cells])[:, :2]
            spacings[entries] = _lengths(part.mesh.points[first_two_sides]).max(axis=1)
    return spacings


def _spread_out(points: Floats, spacings: Floats) -> list[int]:
    """The indices of some points that lie about their `spacings` apart, by farthest-point sampling.

    It starts at a far end, so that the curve is held right to its ends.
    """
    chosen = [int(length(points - points.mean(axis=0)).argmax())]
    gaps = length(points - points[chosen[0]]) / spacings
    while gaps.max() > _WIDEST_GAP:
        chosen.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, length(points - points[chosen[-1]]) / spacings)
    return chosen


def _segments_of(structure: Structure, lines: Ints) -> Floats:
    return structure.mesh.points[structure.mesh.corners(1)[lines]]


def _lengths(segments: Floats) -> Floats:
    return length(segments[..., 1, :] - segments[..., 0, :])


def _points_along(segments: Floats, fractions: Floats) -> Floats:
    """The points (segments, k, 3) at some fractions (segments or 1, k) of the way along each segment."""
    start, stop = segments[:, :1], segments[:, 1:]
    return start + fractions[..., None] * (stop - start)


def _clipped(segments: Floats, box: Floats) -> Floats:
    """What of the segments lies in the box: between the last face that each enters by, and the first it leaves by."""
    step = segments[:, 1] - segments[:, 0]
    crossings = (box[:, None] - segments[:, 0]) / np.where(step == 0, _NO_STEP, step)  # (2 faces, segments, 3 axes)
    start = crossings.min(axis=0).max(axis=1).clip(0)
    stop = crossings.max(axis=0).min(axis=1).clip(max=1)
    inside = stop > start
    return _points_along(segments[inside], np.column_stack([start, stop])[inside])


def _subdivided(segments: Floats, longest: float) -> Floats:
    """Each segment cut into equal pieces that are no longer than `longest`."""
    counts = np.ceil(_lengths(segments) / longest).astype(int)
    segment, step = runs(counts)
    fractions = (step[:, None] + np.arange(2)) / counts[segment, None]
    return _points_along(segments[segment], fractions)
