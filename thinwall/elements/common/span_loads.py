"""The loads that act between the ends of a member's pieces, in the form that its particular solutions need."""

from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Floats, Ints, Mask, dot, gauss, length, runs
from thinwall.elements.common.lines import LinePieces
from thinwall.elements.protocol.loads import PartLoad

_SAME_POINT = 1e-9  # of a piece's length
_END_MARGIN = 1e-8  # likewise; more than _SAME_POINT
_GAUSS_POINTS = 3  # exact for a linear load times a beam's cubic


def just_inside(along: Floats) -> Floats:
    """Fractions moved off a piece's ends, so that a point load on a node is wholly before or beyond them."""
    return np.clip(along, _END_MARGIN, 1 - _END_MARGIN)


@dataclass(frozen=True, eq=False)
class PointForces:
    """Point forces that stand for a load, in answer to a list of pieces."""

    index: Ints  # the entry of that list that each belongs to
    along: Floats  # its fraction along the piece
    forces: Floats  # (forces, fx..mz), in global axes


class SpanLoads:
    """One load, as loaded stretches of pieces. A point load is a stretch of no length."""

    pieces: Ints  # (stretches,)
    bounds: Floats  # (stretches, 2): the fractions along its piece at which each starts and stops

    def __init__(self, lines: LinePieces, load: PartLoad) -> None:
        self.lines = lines
        self.load = load
        if load.segments is None or load.local_cells is None:
            self.pieces, along = lines.find(load.cell_points)
            self.bounds = np.column_stack([along, along])
        else:
            self.pieces, self.bounds = self._stretches(load.local_cells, load.segments)

    def _stretches(self, local_cells: Ints, segments: Floats) -> tuple[Ints, Floats]:
        """Project each loaded segment (segments, 2, 3) on each piece of its cell."""
        lines = self.lines
        segment, half = runs(lines.piece_counts[local_cells])
        pieces = lines.first_piece[local_cells[segment]] + half
        chords = lines.chords[pieces, None]
        from_start = segments[segment] - lines.points[lines.ends[pieces, :1]]
        along = dot(from_start, chords) / dot(chords, chords)
        return pieces, np.sort(np.clip(along, 0, 1), axis=1)

    def before(self, pieces: Ints, along: Floats, forward: Mask) -> PointForces:
        """What acts on each of `pieces`, from one of its ends up to the fraction `along`.

        That end is the piece's start where `forward` holds. A point load exactly at `along` counts half.
        """
        index, stretches = self._stretches_on(pieces)
        limit = along[index]
        from_start = forward[index]
        start, stop = self.bounds[stretches].T
        if self.load.segments is None or self.load.intensity is None:
            is_before = (limit > start) == from_start
            shares = np.where(is_before, 1.0, 0.0)
            shares[abs(limit - start) < _SAME_POINT] = 0.5
            return PointForces(index, start, self.load.forces[stretches] * shares[:, None])

        start = np.where(from_start, start, np.maximum(start, limit))
        stop = np.where(from_start, np.minimum(stop, limit), stop)
        covered = np.maximum(stop - start, 0)[:, None]
        fractions, weights = gauss(_GAUSS_POINTS)
        index = np.repeat(index, _GAUSS_POINTS)
        loaded_pieces = pieces[index]
        force_along = (start[:, None] + covered * fractions).ravel()
        lengths = (covered * weights).ravel() * length(self.lines.chords[loaded_pieces])
        points = self.lines.positions(loaded_pieces, force_along)
        intensity = self.load.intensity(self.lines.local_cells[loaded_pieces], points)
        return PointForces(index, force_along, intensity * lengths[:, None])

    def _stretches_on(self, pieces: Ints) -> tuple[Ints, Ints]:
        """All pairs of an index into `pieces` and a stretch on that piece."""
        order = np.argsort(self.pieces, kind="stable")
        sorted_pieces = self.pieces[order]
        first = np.searchsorted(sorted_pieces, pieces)
        counts = np.searchsorted(sorted_pieces, pieces, "right") - first
        index, offset = runs(counts)
        return index, order[first[index] + offset]
