"""Cuts the pieces of the axis into elements. The mesh gives the shape; the accuracy is chosen here.

Elements end at every point load and support, and are short beside whatever disturbs the section, since distortion
and restrained warping die away from there.
"""

from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Floats, Ints, components, length, runs
from thinwall.elements.box_beam.axis import Axis
from thinwall.elements.protocol.family import AppliedLoad, Context, Restraint

_GROWTH = 0.7  # of an element's length with its distance from a disturbance
_MOST_TURN = 0.2  # radians, of the frame within one element
_PER_GIRDER = 8  # the fewest elements, and more where many modes are asked for
_WAVES = 48  # a girder has at most this many elements for the sake of waves of distortion
_APART = 2e-3  # of the section's size: cuts that lie closer are one


@dataclass(frozen=True)
class Division:
    """Elements, in order of piece and t."""

    pieces: Ints
    spans: Floats  # (elements, 2): t at both ends

    def at(self, shares: Floats) -> Floats:
        """(elements, shares): t within each element."""
        return self.spans[:, :1] * (1 - shares) + self.spans[:, 1:] * shares

    def find(self, pieces: Ints, t: Floats) -> tuple[Ints, Floats]:
        """The element at each point, and the share of its length."""
        elements = np.searchsorted(2 * self.pieces + self.spans[:, 0], 2 * pieces + t + 1e-10, "right") - 1
        start, stop = self.spans[elements].T
        shares = (t - start) / (stop - start)
        return elements, np.where(shares < 1e-9, 0, np.where(shares > 1 - 1e-9, 1, shares))

    def split(self, counts: Ints) -> "Division":
        element, step = runs(counts)
        shares = (step[:, None] + np.arange(2)) / counts[element, None]
        return Division(self.pieces[element], Division(self.pieces[element], self.spans[element]).at(shares))


def girders(axis: Axis) -> Ints:
    """For each piece, the run of linked pieces that it belongs to."""
    ends = np.flatnonzero(axis.linked >= 0)
    return components(len(axis.lengths), ends // 2, axis.linked[ends] // 2)


def located(axis: Axis, points: Floats, reach: Floats) -> tuple[Ints, Ints, Floats, Floats]:
    """Of the points that are on a box beam: their indices, pieces, t, and y and z."""
    projections = axis.locate(points, np.arange(len(reach)), reach)
    projections = projections[projections.distance <= reach[projections.cell_points.local_cells]]
    order = np.lexsort((projections.distance, projections.point))
    projections = projections[order[np.unique(projections.point[order], return_index=True)[1]]]
    return projections.point, *axis.find(projections.cell_points), projections.cell_points.natural[:, 1:]


def divide(axis: Axis, context: Context, reach: Floats) -> Division:
    points = np.concatenate([np.zeros((0, 3)), *(use.points for use in _uses(context))])
    _, pieces, t, _ = located(axis, points, reach)
    division = _cut(axis, pieces, t)
    sources = np.concatenate([axis.at(pieces, t)[0], axis.mesh.points[_joints(axis, context)]])
    finest, longest = (size * 0.6**context.refinement for size in _sizes(axis, context))
    division = division.split(np.ceil(_lengths(axis, division) / longest[division.pieces] - 1e-3).clip(1).astype(int))
    while len(sources):
        ends = axis.at(division.pieces[:, None], division.spans)[0]
        allowed = finest[division.pieces] + _GROWTH * 0.6**context.refinement * _distances(ends, sources).min(axis=1)
        if not (long := _lengths(axis, division) > allowed).any():
            break
        division = division.split(1 + long)
    return division


def _uses(context: Context) -> list[Restraint | AppliedLoad]:
    return [*context.restraints, *context.loads]


def _lengths(axis: Axis, division: Division) -> Floats:
    return axis.lengths[division.pieces] * np.diff(division.spans)[:, 0]


def _cut(axis: Axis, pieces: Ints, t: Floats) -> Division:
    gap = _APART * axis.walls.halves[axis.section, :2].max(axis=1) / axis.lengths
    inside = (t > gap[pieces]) & (t < 1 - gap[pieces])
    pieces, t = np.concatenate([np.arange(len(gap)), pieces[inside]]), np.concatenate([0 * gap, t[inside]])
    order = np.lexsort((t, pieces))
    pieces, t = pieces[order], t[order]
    kept = (t == 0) | (np.diff(t, prepend=0) > gap[pieces])
    pieces, t = pieces[kept], t[kept]
    following = np.roll(t, -1)
    return Division(pieces, np.column_stack([t, np.where(following == 0, 1, following)]))


def _joints(axis: Axis, context: Context) -> Ints:
    """The nodes at which a girder ends, changes or meets anything else, or a load or support along it stops."""
    mesh, nodes = axis.mesh, axis.ends.ravel()
    found = [nodes[~axis.plain], mesh.nodes(context.cells_beside("box-beam"))]
    for use in _uses(context):
        marked, counts = np.unique(mesh.corners(1)[use.selection.cells[1]], return_counts=True)
        found.append(marked[counts == 1])
    return np.intersect1d(nodes, np.concatenate(found))


def _sizes(axis: Axis, context: Context) -> tuple[Floats, Floats]:
    """For each piece, the length of an element beside a disturbance, and the most anywhere."""
    decay, shear = np.array([(one.decay_length, one.shear_length) for one in axis.sections])[axis.section].T
    girder = girders(axis)
    whole = np.bincount(girder, axis.lengths)[girder]
    fewest = max(_PER_GIRDER, 2 * context.needs.modes)
    turns = length(axis.curvatures(np.arange(len(girder))[:, None], np.array([0.1, 0.5, 0.9]))).max(axis=1)
    limits = [whole / fewest, np.maximum(decay, whole / _WAVES), _MOST_TURN / np.maximum(turns, 1e-30)]
    return np.minimum(shear, decay / 3), np.min(limits, axis=0)


def _distances(points: Floats, sources: Floats) -> Floats:
    """From each point to the nearest source."""
    if points.size * len(sources) < 1e6:
        return length(points[..., None, :] - sources).min(axis=-1)
    from scipy.spatial import KDTree  # slow to import, and few models need it

    return KDTree(sources).query(points)[0]
