"""Section forces as integrals of the stress resultants along a crossing.

Let m point ahead in the plate, and let n be the plate's normal. A length ds of plate passes on the force
(N m + (Q · m) n) ds and the moment n × (M m) ds. In a thin plate the twisting moment turns round in a boundary layer
that Q does not show. That adds Kirchhoff's force -(e · M t) n where the trace ends on an edge with direction t and
outward normal e.

The integral is kept as weights on the resultants at some points, so that it serves every load case, and influence
surfaces too.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from thinwall.analysis.post.cuts.clipping import find_roots, heights_on
from thinwall.analysis.post.cuts.crossing import Crossing, Plane
from thinwall.analysis.post.cuts.free_body import about_point
from thinwall.analysis.post.cuts.trace import Trace, TraceEnds, TraceRule, plate_traces
from thinwall.analysis.post.fields import Solution
from thinwall.arrays import FORCE, MOMENT, Floats, Ints, dot
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.capabilities import centroid_offsets
from thinwall.elements.protocol.locate import pairs_within
from thinwall.elements.protocol.part import M_FIELDS, N_FIELDS, Q_FIELDS, Part
from thinwall.elements.protocol.points import CellPoints

MEMBER_FORCES = ("axial_force", "shear_y", "shear_z", "torque", "moment_y", "moment_z")

_UNIT_TENSORS = np.array([[[1, 0], [0, 0]], [[0, 0], [0, 1]], [[0, 1], [1, 0]]])  # 11, 22 and 12

_SAME_POINT = 0.1  # of the plane's offset: two segments whose ends are this near meet there
_IN_LINE = 0.9  # the cosine of the sharpest kink over which a plate counts as running on


@dataclass(frozen=True, eq=False)
class StressTerm:
    """One part's contribution to a cut's forces: the sum over its points of weights times stress resultants."""

    part_index: int
    cell_points: CellPoints
    weights: Floats  # (points, Part.fields, fx..mz)
    group_shares: Floats  # (points,): how much of each point counts for the cut's groups


def stress_terms(structure: Structure, crossing: Crossing) -> list[StressTerm]:
    """A term for each crossed part, whether or not it is in the cut's groups."""
    traces = plate_traces(structure, crossing)
    terms = [
        _plate_term(structure, crossing, index, trace, end_shares)
        for (index, trace), end_shares in zip(traces.items(), _group_shares_of_ends(crossing, traces))
    ]
    for index, part in enumerate(structure.parts):
        if part.dim == 1 and crossing.crossed[index].any():
            terms.append(_member_term(structure, crossing, index))
    return terms


def integrate(terms: Sequence[StressTerm], solution: Solution) -> tuple[Floats, Floats]:
    """The forces (fx..mz, columns) in the cut's groups, and those in the whole section."""
    totals = np.zeros((2, 6, solution.columns))
    for term in terms:
        point_forces = term.weights.swapaxes(1, 2) @ solution.resultants(term.part_index, term.cell_points)
        whole_shares = np.ones(len(term.group_shares))
        totals += np.tensordot([term.group_shares, whole_shares], point_forces, 1)
    in_groups, in_whole_section = totals
    return in_groups, in_whole_section


def unit_tensors_times(vectors: Floats) -> Floats:
    """T v (points, 11 22 12, 2), for each symmetric tensor T with one unit component, and vectors v (points, 2)."""
    return np.einsum("kij,pj->pki", _UNIT_TENSORS, vectors)


# Plates


def _plate_term(structure: Structure, crossing: Crossing, index: int, trace: Trace, end_shares: Floats) -> StressTerm:
    field_count = len(structure.parts[index].fields)
    weights = np.concatenate([_traction_weights(trace.rule, field_count), _edge_force_weights(trace.ends, field_count)])
    points = np.vstack([trace.rule.geometry.points, trace.ends.geometry.points])
    weights = about_point(weights, points, crossing.plane.origin)
    rule_shares = crossing.in_groups[index][trace.rule.cell_points.local_cells]
    return StressTerm(index, trace.cell_points, weights, np.append(rule_shares, end_shares))


def _traction_weights(rule: TraceRule, field_count: int) -> Floats:
    """(points, fields, fx..mz): the force (N m + (Q · m) n) ds and the moment n × (M m) ds, for each unit resultant."""
    in_plane_axes, n = rule.geometry.axes[:, :2], rule.geometry.axes[:, 2:]
    m_ds = dot(in_plane_axes, rule.forward[:, None]) * rule.lengths[:, None]
    tractions = unit_tensors_times(m_ds) @ in_plane_axes
    weights = np.zeros((len(m_ds), field_count, 6))
    weights[:, N_FIELDS, FORCE] = tractions
    weights[:, M_FIELDS, MOMENT] = np.cross(n, tractions)
    weights[:, Q_FIELDS, FORCE] = m_ds[..., None] * n
    return weights


def _edge_force_weights(ends: TraceEnds, field_count: int) -> Floats:
    """(ends, fields, fx..mz): Kirchhoff's force -(e · M t) n. Where a plate runs on, those of two segments cancel."""
    in_plane_axes, n = ends.geometry.axes[:, :2], ends.geometry.axes[:, 2:]
    t = dot(in_plane_axes, ends.along_side[:, None])
    e = dot(in_plane_axes, ends.outward[:, None])
    weights = np.zeros((len(t), field_count, 6))
    weights[:, M_FIELDS, FORCE] = -(unit_tensors_times(t) @ e[..., None]) * n
    return weights


def _group_shares_of_ends(crossing: Crossing, traces: dict[int, Trace]) -> list[Floats]:
    """For each trace, how much of the edge force at each of its ends counts for the cut's groups.

    Where a plate runs on past the edge of the groups there is no boundary layer: both sides share what is left.
    """
    if not traces:
        return []
    all_ends = [trace.ends for trace in traces.values()]
    in_groups = [crossing.in_groups[index][ends.cell_points.local_cells] for index, ends in zip(traces, all_ends)]
    shares = np.concatenate(in_groups, dtype=float)
    points = np.concatenate([ends.geometry.points for ends in all_ends])
    outward = np.concatenate([ends.outward for ends in all_ends])

    radii = np.full(len(points), _SAME_POINT * abs(crossing.plane.offset))
    end, neighbour = pairs_within(points, points, radii)
    runs_on = dot(outward[end], outward[neighbour]) < -_IN_LINE
    end, neighbour = end[runs_on], neighbour[runs_on]
    shares[end] = (shares[end] + shares[neighbour]) / 2
    counts = [len(ends.cell_points) for ends in all_ends]
    return np.split(shares, np.cumsum(counts)[:-1])


# Members


def _member_term(structure: Structure, crossing: Crossing, index: int) -> StressTerm:
    part = structure.parts[index]
    cell_points = member_crossings(part, crossing.plane, crossing.crossed_cells(index))
    group_shares = crossing.in_groups[index][cell_points.local_cells].astype(float)
    return StressTerm(index, cell_points, _member_weights(part, crossing.plane, cell_points), group_shares)


def member_crossings(part: Part, plane: Plane, local_cells: Ints) -> CellPoints:
    """The points at which a plane crosses the axes of some cells of a member."""
    subcells = part.subcells(local_cells)
    ends = np.stack([subcells.low, subcells.high], axis=1) * [1, 0]  # (subcells, 2 ends, ξ η), with η = 0
    end_heights = heights_on(part, plane, subcells.local_cells, ends) - plane.offset
    is_crossed = (end_heights[:, 0] > 0) != (end_heights[:, 1] > 0)
    crossed_cells = subcells.local_cells[is_crossed]
    starts = ends[is_crossed, 0]
    spans = ends[is_crossed, 1] - starts

    def heights(along: Floats) -> Floats:
        return heights_on(part, plane, crossed_cells, starts + along[:, None] * spans) - plane.offset

    along = find_roots(heights, *end_heights[is_crossed].T)
    return CellPoints.at(crossed_cells, starts[:, 0] + along * spans[:, 0])


def _member_weights(part: Part, plane: Plane, cell_points: CellPoints) -> Floats:
    """(points, fields, fx..mz). A member's forces act about its centroid, and are those of the side towards its x."""
    geometry = part.geometry(cell_points)
    senses = np.sign(geometry.axes[:, 0] @ plane.normal)
    axes = geometry.axes * senses[:, None, None]
    weights = np.zeros((len(cell_points), len(part.fields), 2, 3))
    for number, name in enumerate(MEMBER_FORCES):
        if name in part.fields:
            is_moment, axis = divmod(number, 3)
            weights[:, list(part.fields).index(name), is_moment] = axes[:, axis]
    centroids = geometry.points + centroid_offsets(part, cell_points)
    return about_point(weights.reshape(len(cell_points), -1, 6), centroids, plane.origin)
