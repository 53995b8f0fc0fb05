"""Integration rules on a part's true surface and along its sides, cut exactly to a box."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Floats, Ints, gauss, length, runs
from thinwall.elements.protocol.part import Part
from thinwall.elements.protocol.points import CORNERS, CellPoints, Geometry, Subcells

_SAMPLES = np.linspace(0, 1, 7)  # at which a tile is searched for the box's faces
_FACE_PAIRS = np.array([(i, j) for i in range(6) for j in range(i) if i % 3 != j % 3]).T


@dataclass(frozen=True)
class Rule:
    cell_points: CellPoints
    shape: Geometry
    weights: Floats  # lengths or areas


@dataclass(frozen=True)
class Pieces:
    """Stretches of cells' sides."""

    entry: Ints  # which of the sides asked for
    local_cells: Ints
    sides: Ints
    span: Floats  # (pieces, 2): from and to, as fractions along the side

    def at(self, share: Floats, which: Ints | slice = slice(None)) -> Floats:
        """Fractions along the sides, at `share` (pieces or 1, points) of the way through the pieces."""
        span = self.span[which]
        return span[:, :1] + share * (span[:, 1:] - span[:, :1])

    def cell_points(self, share: Floats, which: Ints | slice = slice(None)) -> CellPoints:
        return CellPoints.on_sides(self.local_cells[which, None], self.sides[which, None], self.at(share, which))

    def cut(self, which: Ints, shares: Floats) -> "Pieces":
        return Pieces(self.entry[which], self.local_cells[which], self.sides[which], self.at(shares, which))


def cell_rule(part: Part, rows: Ints, box: Floats | None = None, subcells: Subcells | None = None) -> Rule:
    """A rule over whole cells of either dimension, or over what of a surface lies in `box` (2, 3)."""
    if part.dim == 1:
        return side_rule(part, *side_pieces(part, rows, np.zeros_like(rows)))
    subcells = subcells or part.subcells(rows)
    (across, across_weights), (along, along_weights) = map(gauss, subcells.gauss_points)
    tile, span = np.arange(len(subcells.local_cells)), np.tile([0.0, 1.0], (len(subcells.local_cells), 1))
    if box is not None:
        tile, span = _cut_tiles(part, subcells, box)
    # The rule is a set of straight scan lines, each with its own stretch inside the box.
    b = (span[:, :1] + np.diff(span) * along).ravel()
    tile, weights = np.repeat(tile, len(along)), (np.diff(span) * along_weights).ravel()
    start, stop = np.zeros(len(b)), np.ones(len(b))
    if box is not None and len(b):
        start, stop = _inside(*_scan_line_depths(part, subcells, tile, b, box))
        met = stop > start
        tile, b, weights, start, stop = tile[met], b[met], weights[met], start[met], stop[met]
    a = start[:, None] + (stop - start)[:, None] * across
    cell_points = _on_tiles(subcells, tile[:, None], a, b[:, None])
    shape = part.geometry(cell_points)
    weights = (weights * (stop - start) * (subcells.high - subcells.low).prod(axis=1)[tile])[:, None] * across_weights
    return Rule(cell_points, shape, weights.ravel() * length(np.cross(shape.tangents[:, 0], shape.tangents[:, 1])))


def side_pieces(part: Part, rows: Ints, sides: Ints, box: Floats | None = None) -> tuple[Pieces, int]:
    """The given sides, cut at the part's tiles and to the box; and the Gauss points that each piece needs."""
    subcells = part.subcells(np.unique(rows))
    order = np.argsort(subcells.local_cells, kind="stable")
    start = np.searchsorted(subcells.local_cells[order], rows)
    entry, step = runs(np.searchsorted(subcells.local_cells[order], rows, "right") - start)
    tile, side = order[start[entry] + step], sides[entry]
    fixed = np.choose(
        side, [subcells.low[tile, 1], 1 - subcells.high[tile, 0], 1 - subcells.high[tile, 1], subcells.low[tile, 0]]
    )
    entry, tile, side = (array[fixed < 1e-12] for array in (entry, tile, side))
    span = np.column_stack([subcells.low[tile, side % 2], subcells.high[tile, side % 2]])
    pieces = Pieces(entry, rows[entry], side, np.where(side[:, None] < 2, span, 1 - span[:, ::-1]))
    if box is not None:

        def depths(which: Ints, share: Floats) -> Floats:
            return _depths(part.geometry(pieces.cell_points(share[:, None], which)).points, box)

        which, shares = _between_roots(depths, np.arange(len(entry)))
        inside = (depths(which, shares.mean(axis=1)) >= 0).all(axis=1)
        pieces = pieces.cut(which[inside], shares[inside])
    return pieces, max(subcells.gauss_points)


def side_rule(part: Part, pieces: Pieces, count: int) -> Rule:
    along, weights = gauss(count)
    cell_points = pieces.cell_points(along[None])
    shape = part.geometry(cell_points)
    speed = length(side_tangents(shape, np.repeat(pieces.sides, count)))
    return Rule(cell_points, shape, (np.diff(pieces.span) * weights).ravel() * speed)


def side_tangents(shape: Geometry, sides: Ints) -> Floats:
    """The derivative of the position by the fraction along each place's side."""
    direction = (CORNERS[(sides + 1) % 4] - CORNERS[sides])[:, : shape.tangents.shape[1]]
    return np.einsum("pd,pdx->px", direction, shape.tangents)


def _on_tiles(subcells: Subcells, tile: Ints, a: Floats, b: Floats) -> CellPoints:
    """Places at `a` along the tiles' straight direction and `b` along the other."""
    low, size, by_eta = subcells.low[tile], (subcells.high - subcells.low)[tile], subcells.straight[tile] == 1
    xi, eta = np.where(by_eta, b, a), np.where(by_eta, a, b)
    return CellPoints.at(subcells.local_cells[tile], low[..., 0] + size[..., 0] * xi, low[..., 1] + size[..., 1] * eta)


def _depths(points: Floats, box: Floats) -> Floats:
    """How far inside each of the box's six faces."""
    return np.concatenate([points - box[0], box[1] - points], axis=-1)


def _scan_line_depths(part: Part, subcells: Subcells, tile: Ints, b: Floats, box: Floats) -> tuple[Floats, Floats]:
    ends = part.geometry(_on_tiles(subcells, tile[:, None], np.array([0.0, 1.0]), b[:, None])).points
    return _depths(ends[::2], box), _depths(ends[1::2], box)


def _inside(first: Floats, last: Floats) -> tuple[Floats, Floats]:
    """From and to, of the stretch of each straight line that is inside all faces, given its ends' depths."""
    crossing = first / np.where(first == last, 1, first - last)
    start = np.where(first < 0, np.where(last < 0, 1, crossing), 0).max(axis=1)
    return start, np.where(last < 0, np.where(first < 0, 0, crossing), 1).min(axis=1)


def _cut_tiles(part: Part, subcells: Subcells, box: Floats) -> tuple[Ints, Floats]:
    """Tiles cut into bands, within each of which the scan lines start and stop on the same faces."""
    tile = np.arange(len(subcells.local_cells))
    first, last = (
        depths.reshape(-1, 3, 6)
        for depths in _scan_line_depths(part, subcells, np.repeat(tile, 3), np.tile([0, 0.5, 1], len(tile)), box)
    )
    bulge = abs(first[:, 0] + first[:, 2] - 2 * first[:, 1]) + abs(last[:, 0] + last[:, 2] - 2 * last[:, 1])
    near = (np.maximum(first, last).max(axis=1) + bulge >= 0).all(axis=1)

    def events(tile: Ints, b: Floats) -> Floats:
        """Zero where a face meets an end of the scan line, or where the line passes through an edge of the box."""
        first, last = _scan_line_depths(part, subcells, tile, b, box)
        i, j = _FACE_PAIRS
        return np.hstack([first, last, first[:, i] * last[:, j] - last[:, i] * first[:, j]])

    return _between_roots(events, tile[near])


def _between_roots(function: Callable[[Ints, Floats], Floats], items: Ints) -> tuple[Ints, Floats]:
    """Cut each item's range [0, 1] at the roots of all columns of function(items, t): (item, from and to)."""
    if not len(items):
        return items, np.zeros((0, 2))
    values = function(np.repeat(items, len(_SAMPLES)), np.tile(_SAMPLES, len(items)))
    values = values.reshape(len(items), len(_SAMPLES), -1)
    item, step, column = np.nonzero((values[:, :-1] < 0) != (values[:, 1:] < 0))
    t0, t1, f0, f1 = _SAMPLES[step], _SAMPLES[step + 1], values[item, step, column], values[item, step + 1, column]
    root = t0 - f0 * (t1 - t0) / (f1 - f0)
    for _ in range(4 if len(item) else 0):  # false position; the functions are nearly straight
        f = function(items[item], root)[np.arange(len(item)), column]
        lower = (f < 0) == (f0 < 0)
        t0, f0 = np.where(lower, root, t0), np.where(lower, f, f0)
        t1, f1 = np.where(lower, t1, root), np.where(lower, f1, f)
        root = t0 - f0 * (t1 - t0) / (f1 - f0)
    owner = np.concatenate([items, items, items[item]])
    cuts = np.concatenate([np.zeros(len(items)), np.ones(len(items)), root])
    order = np.lexsort((cuts, owner))
    owner, cuts = owner[order], cuts[order]
    real = np.flatnonzero((owner[1:] == owner[:-1]) & (np.diff(cuts) > 1e-12))
    return owner[real], np.column_stack([cuts[real], cuts[real + 1]])
