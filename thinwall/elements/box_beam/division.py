"""Cuts the pieces of the axis into elements. The mesh gives the shape; the accuracy is chosen here.

Elements end at every point load and support. They are short beside every *disturbance* of the cross-section, since
distortion and restrained warping die away from there. The numbers are in tuning.py.
"""

from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Floats, Ints, length, runs
from thinwall.elements.box_beam import tuning
from thinwall.elements.box_beam.axis import Axis
from thinwall.elements.box_beam.search import points_on_girders
from thinwall.elements.protocol.family import Context

_T_ROUND_OFF = 1e-10  # a point this near to the start of an element is in that element
_AT_END = 1e-9  # a fraction this near to 0 or 1 is at the element's end
_LENGTH_SLACK = 1e-3  # of the longest allowed: an excess this small asks for no further element
_NO_CURVATURE = 1e-30  # a floor, for a straight piece
_MOST_DIRECT_DISTANCES = 1e6  # differences of coordinates: for more, a k-d tree is worth its import


@dataclass(frozen=True, eq=False)
class Division:
    """Elements, in order of piece and t."""

    pieces: Ints  # (elements,)
    spans: Floats  # (elements, 2): t at both ends

    def t_at(self, fractions: Floats) -> Floats:
        """t (elements, fractions) at some fractions of each element."""
        return self.spans[:, :1] * (1 - fractions) + self.spans[:, 1:] * fractions

    def find(self, pieces: Ints, t: Floats) -> tuple[Ints, Floats]:
        """The element at each point, and the fraction along it, which is exactly 0 or 1 at its ends."""
        starts = 2 * self.pieces + self.spans[:, 0]  # one rising key, with a gap between pieces
        elements = np.searchsorted(starts, 2 * pieces + t + _T_ROUND_OFF, "right") - 1
        start, stop = self.spans[elements].T
        fractions = (t - start) / (stop - start)
        return elements, np.where(fractions < _AT_END, 0, np.where(fractions > 1 - _AT_END, 1, fractions))

    def split(self, counts: Ints) -> "Division":
        """Each element cut into so many equal ones."""
        parent, index_in_parent = runs(counts)
        parents = Division(self.pieces[parent], self.spans[parent])
        end_fractions = (index_in_parent[:, None] + np.arange(2)) / counts[parent, None]
        return Division(parents.pieces, parents.t_at(end_fractions))

    def lengths(self, axis: Axis) -> Floats:
        """About the length of each element."""
        return axis.lengths[self.pieces] * np.diff(self.spans)[:, 0]


def divide(axis: Axis, context: Context, reach: Floats) -> Division:
    """The elements for a model's supports, loads and analysis. `reach` is the part's."""
    cuts = points_on_girders(axis, [entry.points for entry in context.restraints_and_loads], reach)
    division = _cut_at(axis, cuts.pieces, cuts.t)

    scale = tuning.REFINEMENT_RATIO**context.refinement
    longest = _longest_elements(axis, context.needs.modes) * scale
    counts = np.ceil(division.lengths(axis) / longest[division.pieces] - _LENGTH_SLACK)
    division = division.split(counts.clip(1).astype(int))

    disturbed_nodes = _disturbed_nodes(axis, context)
    disturbances = np.concatenate([axis.points(cuts.pieces, cuts.t), axis.mesh.points[disturbed_nodes]])
    if not len(disturbances):
        return division
    return _graded(axis, division, disturbances, _shortest_elements(axis) * scale, tuning.GROWTH * scale)


def _cut_at(axis: Axis, pieces: Ints, t: Floats) -> Division:
    """The pieces, cut at some points. A cut that is very near to an end, or to the cut before it, is left out."""
    half_sizes = axis.walls.corner[axis.section_of].max(axis=1)
    spacing = tuning.LEAST_CUT_SPACING * half_sizes / axis.lengths  # in t
    inside = (t > spacing[pieces]) & (t < 1 - spacing[pieces])
    # An element starts at each cut, and at the start of each piece.
    pieces = np.concatenate([axis.pieces, pieces[inside]])
    starts = np.concatenate([np.zeros(len(axis.pieces)), t[inside]])
    order = np.lexsort((starts, pieces))
    pieces, starts = pieces[order], starts[order]
    kept = (starts == 0) | (np.diff(starts, prepend=0) > spacing[pieces])
    pieces, starts = pieces[kept], starts[kept]
    next_starts = np.roll(starts, -1)
    stops = np.where(next_starts == 0, 1, next_starts)
    return Division(pieces, np.column_stack([starts, stops]))


def _graded(axis: Axis, division: Division, disturbances: Floats, shortest: Floats, growth: float) -> Division:
    """Halve elements until none is longer than its piece's `shortest`, plus growth × its distance from disturbances."""
    while True:
        ends = axis.points(division.pieces[:, None], division.spans)
        distances = _distances(ends, disturbances).min(axis=1)
        too_long = division.lengths(axis) > shortest[division.pieces] + growth * distances
        if not too_long.any():
            return division
        division = division.split(np.where(too_long, 2, 1))


def _disturbed_nodes(axis: Axis, context: Context) -> Ints:
    """The nodes at which a girder ends, changes or meets anything else, or a load or support along it stops."""
    mesh = axis.mesh
    end_nodes = axis.end_nodes.ravel()
    candidates = [end_nodes[~axis.links.seamless], mesh.nodes(context.cells_beside("box-beam"))]
    for entry in context.restraints_and_loads:
        nodes, cell_counts = np.unique(mesh.corners(1)[entry.selection.cells[1]], return_counts=True)
        candidates.append(nodes[cell_counts == 1])
    return np.intersect1d(end_nodes, np.concatenate(candidates))


def _shortest_elements(axis: Axis) -> Floats:
    """For each piece, the length of an element beside a disturbance."""
    lengths = [min(section.shear_length, section.decay_length / tuning.PER_DECAY_LENGTH) for section in axis.sections]
    return np.array(lengths)[axis.section_of]


def _longest_elements(axis: Axis, mode_count: int) -> Floats:
    """For each piece, the greatest length of an element anywhere."""
    girder_lengths = np.bincount(axis.girder_of, axis.lengths)[axis.girder_of]
    decay_lengths = np.array([section.decay_length for section in axis.sections])[axis.section_of]
    curvatures = length(axis.sampled_curvatures).max(axis=1)
    for_bending = girder_lengths / max(tuning.FEWEST_PER_GIRDER, tuning.FEWEST_PER_MODE * mode_count)
    for_distortion = np.maximum(decay_lengths, girder_lengths / tuning.MOST_FOR_WAVES)
    for_curvature = tuning.MOST_ROTATION / np.maximum(curvatures, _NO_CURVATURE)
    return np.min([for_bending, for_distortion, for_curvature], axis=0)


def _distances(points: Floats, others: Floats) -> Floats:
    """The distance from each point (..., 3) to the nearest of the others."""
    if points.size * len(others) < _MOST_DIRECT_DISTANCES:
        return length(points[..., None, :] - others).min(axis=-1)
    from scipy.spatial import KDTree  # slow to import, and few models need it

    distances, _ = KDTree(others).query(points)
    return distances
