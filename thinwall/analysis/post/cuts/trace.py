"""The trace of a cut: the line along which its plane crosses some plates, with a quadrature rule along it."""

from dataclasses import dataclass

import numpy as np

from thinwall.analysis.post.cuts.clipping import find_roots, heights_on, subcell_corners
from thinwall.analysis.post.cuts.crossing import Crossing, Plane
from thinwall.arrays import Floats, Ints, dot, gauss, length, unit
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.capabilities import LongSided
from thinwall.elements.protocol.part import Part
from thinwall.elements.protocol.points import CellPoints, Geometry

_PIECES_PER_PANEL = 16  # a large panel holds its loads' particular solutions, which change quickly
_NEWTON_STEPS = 6  # at most, to bring a point on to the plane
_ON_PLANE = 1e-4  # of the plane's offset: how near to the cut that brings it
_LEAST_SEGMENT = 1e-12  # in natural coordinates: a shorter one is the plane touching a corner


@dataclass(frozen=True, eq=False)
class TraceRule:
    """Gauss points along a trace, segment by segment. Each segment has equally many."""

    cell_points: CellPoints
    geometry: Geometry
    lengths: Floats  # (points,): the weights
    forward: Floats  # (points, 3): unit vectors in the plate, square to the trace, that point ahead


@dataclass(frozen=True, eq=False)
class TraceEnds:
    """The two ends of each segment of a trace. They lie on the sides of its subcell."""

    cell_points: CellPoints
    geometry: Geometry
    along_side: Floats  # (ends, 3): unit vectors along the subcell's side, that point ahead
    outward: Floats  # (ends, 3): unit vectors in the plate, square to that side, out of the subcell


@dataclass(frozen=True)
class Trace:
    """A cut's line on one part, in segments that each cross one subcell."""

    rule: TraceRule
    ends: TraceEnds

    @property
    def cell_points(self) -> CellPoints:
        """The rule's points, then the ends."""
        return CellPoints.joined([self.rule.cell_points, self.ends.cell_points])


@dataclass(frozen=True, eq=False)
class _Segments:
    """The segments of a trace, in natural coordinates."""

    local_cells: Ints
    ends: Floats  # (segments, 2 ends, ξ η)
    side_vectors: Floats  # (segments, 2 ends, ξ η): along the side of the subcell on which each end lies


def plate_traces(structure: Structure, crossing: Crossing) -> dict[int, Trace]:
    """The trace on each crossed surface, by the part's index."""
    traces = {}
    for index, part in enumerate(structure.parts):
        if part.dim == 2 and crossing.crossed[index].any():
            segments = _segments(part, crossing.plane, crossing.crossed_cells(index))
            traces[index] = Trace(_rule(part, crossing.plane, segments), _ends(part, crossing.plane, segments))
    return traces


def _segments(part: Part, plane: Plane, local_cells: Ints) -> _Segments:
    """Finds where the plane meets the sides of the subcells, and pairs those points."""
    subcells = part.subcells(local_cells)
    corners = subcell_corners(subcells)
    heights = heights_on(part, plane, subcells.local_cells, corners) - plane.offset
    is_ahead = heights > 0
    subcell, corner = np.nonzero(is_ahead != np.roll(is_ahead, -1, axis=1))
    next_corner = (corner + 1) % 4
    side_cells = subcells.local_cells[subcell]
    side_starts = corners[subcell, corner]
    side_vectors = corners[subcell, next_corner] - side_starts

    def on_sides(along: Floats) -> Floats:
        return side_starts + along[:, None] * side_vectors

    def heights_on_sides(along: Floats) -> Floats:
        return heights_on(part, plane, side_cells, on_sides(along)) - plane.offset

    crossings = find_roots(heights_on_sides, heights[subcell, corner], heights[subcell, next_corner])
    ends = on_sides(crossings).reshape(-1, 2, 2)
    kept = length(ends[:, 1] - ends[:, 0]) > _LEAST_SEGMENT
    return _Segments(side_cells[::2][kept], ends[kept], side_vectors.reshape(-1, 2, 2)[kept])


def _rule(part: Part, plane: Plane, segments: _Segments) -> TraceRule:
    """A Gauss rule on the segments' chords, moved on to the plane, since a trace may bow in natural coordinates."""
    fractions, weights = _rule_on_unit_segment(part, segments.local_cells)
    segment_count = len(segments.local_cells)
    local_cells = np.repeat(segments.local_cells, len(fractions))
    starts = np.repeat(segments.ends[:, 0], len(fractions), axis=0)
    chords = np.repeat(segments.ends[:, 1] - segments.ends[:, 0], len(fractions), axis=0)
    natural = starts + np.tile(fractions, segment_count)[:, None] * chords

    sideways = chords[:, ::-1] * [-1, 1]
    for _ in range(_NEWTON_STEPS):
        cell_points = CellPoints.at(local_cells, *natural.clip(0, 1).T)
        geometry = part.geometry(cell_points)
        heights = plane.heights(geometry.points) - plane.offset
        height_gradients = geometry.tangents @ plane.normal  # by ξ and η
        sideways_slopes = dot(height_gradients, sideways)
        if abs(heights).max() < _ON_PLANE * abs(plane.offset):
            break
        natural = natural - (heights / sideways_slopes)[:, None] * sideways

    # A step along the chord goes with the step sideways that keeps the height.
    natural_tangents = chords - (dot(height_gradients, chords) / sideways_slopes)[:, None] * sideways
    tangents = np.einsum("pd,pdx->px", natural_tangents, geometry.tangents)
    normals = geometry.axes[:, 2]
    forward = _pointing(unit(np.cross(normals, tangents)), plane.normal)
    return TraceRule(cell_points, geometry, length(tangents) * np.tile(weights, segment_count), forward)


def _rule_on_unit_segment(part: Part, local_cells: Ints) -> tuple[Floats, Floats]:
    """Points from 0 to 1, and their weights."""
    pieces = _PIECES_PER_PANEL if isinstance(part, LongSided) else 1
    fractions, weights = gauss(max(part.subcells(local_cells[:1]).gauss_points) + 1)
    fractions = (np.arange(pieces)[:, None] + fractions) / pieces
    return fractions.ravel(), np.tile(weights / pieces, pieces)


def _ends(part: Part, plane: Plane, segments: _Segments) -> TraceEnds:
    """The segments' ends, with the directions that Kirchhoff's edge force needs."""
    cell_points = CellPoints.at(segments.local_cells[:, None], segments.ends[..., 0], segments.ends[..., 1])
    geometry = part.geometry(cell_points)
    side_tangents = np.einsum("pd,pdx->px", segments.side_vectors.reshape(-1, 2), geometry.tangents)
    along_side = _pointing(unit(side_tangents), plane.normal)
    other_ends = geometry.points.reshape(-1, 2, 3)[:, ::-1].reshape(-1, 3)
    normals = geometry.axes[:, 2]
    outward = _pointing(np.cross(normals, along_side), geometry.points - other_ends)
    return TraceEnds(cell_points, geometry, along_side, outward)


def _pointing(vectors: Floats, towards: Floats) -> Floats:
    """The vectors, reversed where they point away from `towards`."""
    return vectors * np.sign(dot(vectors, towards))[:, None]
