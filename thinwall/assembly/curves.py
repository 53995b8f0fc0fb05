"""Integration along a group of curves, whether they run along the sides of cells or across them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Floats, Ints, gauss, length, runs
from thinwall.assembly.quadrature import Rule, side_pieces, side_rule
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.capabilities import LongSided, ResolvesWaves
from thinwall.elements.protocol.points import CellPoints

_PIECES_PER_SIZE = 100  # a curve that crosses cells is cut at least this finely, for the model's size
_POINTS_PER_PIECE = 6


@dataclass(frozen=True)
class CurveRule:
    """The share of one part."""

    part: int
    rule: Rule
    local_cells: Ints  # the cell of each piece
    segments: Floats  # (pieces, 2, 3): the ends of each piece


def curve_rules(structure: Structure, lines: Ints, box: Floats | None = None) -> Iterator[CurveRule]:
    sides, loose = structure.sides_along(lines)
    sides = sides[np.unique(sides.key, return_index=True)[1]]
    for index, part, which in structure.by_part(sides):
        pieces, count = side_pieces(part, sides.local_cells[which], sides.side[which], box)
        if len(pieces.local_cells):
            ends = part.geometry(pieces.cell_points(np.array([[0.0, 1.0]]))).points
            yield CurveRule(index, side_rule(part, pieces, count), pieces.local_cells, ends.reshape(-1, 2, 3))
    if len(loose):
        yield from _across_cells(structure, structure.mesh.points[structure.mesh.corners(1)[loose]], box)


def bearing_places(structure: Structure, lines: Ints) -> Iterator[tuple[int, CellPoints]]:
    """Where to hold curves that cross cells: as closely as each part can follow, since closer points would lock it."""
    segments = structure.mesh.points[structure.mesh.corners(1)[lines]]
    points = np.concatenate([segments.reshape(-1, 3), _shortened(segments, structure.mesh.size / 1000)[:, 0]])
    located, spacing = structure.locate(points).first(), np.zeros(len(points))
    for _, part, which in structure.by_part(located):
        if isinstance(part, LongSided) or part.dim == 1:
            raise part.lacks("a rigid support across its cells", "Make the curve a side of cells, or use stiffness.")
        local_cells = located.local_cells[which]
        if isinstance(part, ResolvesWaves):
            spacing[which] = 0.7 * part.half_waves()[local_cells]
        else:
            ends = part.mesh.points[part.mesh.sides(2, part.cells[local_cells])[:, :2]]
            spacing[which] = length(ends[:, :, 1] - ends[:, :, 0]).max(axis=1)
    # Far ends first, so that the curve is held right to them; then whichever point is furthest from those held.
    kept = [int(length(points - points.mean(axis=0)).argmax())]
    room = length(points - points[kept[0]]) / spacing
    while room.max() > 0.7:
        kept.append(int(room.argmax()))
        room = np.minimum(room, length(points - points[kept[-1]]) / spacing)
    located = located[kept]
    yield from ((index, located[which].cell_points) for index, _, which in structure.by_part(located))


def _across_cells(structure: Structure, segments: Floats, box: Floats | None) -> Iterator[CurveRule]:
    if box is not None:
        segments = _clipped(segments, box)
    if not len(segments):
        return
    segments = _split_at_sides(structure, _shortened(segments, structure.mesh.size / _PIECES_PER_SIZE))
    along, weights = gauss(_POINTS_PER_PIECE)
    located = structure.locate(_points(segments, along[None]).reshape(-1, 3)).first()
    lengths = (length(segments[:, 1] - segments[:, 0])[:, None] * weights).ravel()
    for index, part, which in structure.by_part(located):
        cell_points = located[which].cell_points
        middles = which[which % len(along) == len(along) // 2]
        rule = Rule(cell_points, part.geometry(cell_points), lengths[which])
        yield CurveRule(index, rule, located.local_cells[middles], segments[middles // len(along)])


def _points(segments: Floats, shares: Floats) -> Floats:
    return segments[:, :1] + shares[..., None] * (segments[:, 1:] - segments[:, :1])


def _clipped(segments: Floats, box: Floats) -> Floats:
    step = segments[:, 1] - segments[:, 0]
    crossings = (box[:, None] - segments[:, 0]) / np.where(step == 0, 1e-200, step)
    start, stop = crossings.min(axis=0).max(axis=1).clip(0), crossings.max(axis=0).min(axis=1).clip(max=1)
    return _points(segments[stop > start], np.column_stack([start, stop])[stop > start])


def _shortened(segments: Floats, longest: float) -> Floats:
    counts = np.ceil(length(segments[:, 1] - segments[:, 0]) / longest).astype(int)
    segment, step = runs(counts)
    return _points(segments[segment], (step[:, None] + np.arange(2)) / counts[segment, None])


def _split_at_sides(structure: Structure, segments: Floats) -> Floats:
    """Cut each segment where it passes from one cell into another, found by bisection."""

    def cell_at(segments: Floats, share: Floats) -> Ints:
        located = structure.locate(_points(segments, share[:, None])[:, 0]).first()
        return located.local_cells * len(structure.parts) + located.part

    low, high = np.full(len(segments), 1e-2), np.full(len(segments), 1 - 1e-2)
    first = cell_at(segments, low)
    crosses = first != cell_at(segments, high)
    crossing, first, low, high = segments[crosses], first[crosses], low[crosses], high[crosses]
    for _ in range(12 if len(crossing) else 0):
        middle = (low + high) / 2
        before = cell_at(crossing, middle) == first
        low, high = np.where(before, middle, low), np.where(before, high, middle)
    cut = _points(crossing, np.column_stack([0 * low, (low + high) / 2, 0 * low + 1]))
    return np.concatenate([segments[~crosses], cut[:, :2], cut[:, 1:]])
