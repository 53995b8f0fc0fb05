"""Section forces as integrals of the stress resultants along a crossing.

With m towards the part ahead and n the plate's normal, a length ds of plate passes on the force (N m + (Q · m) n) ds
and the moment n × (M m) ds. In a thin plate the twisting moment turns round in a boundary layer that Q does not
show. That adds Kirchhoff's force -(e · M t) n where the trace ends on an edge with direction t and outward normal e.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from thinwall.analysis.post.cuts.clipping import heights_on, root
from thinwall.analysis.post.cuts.crossing import Crossing, Plane
from thinwall.analysis.post.cuts.free_body import about_point
from thinwall.analysis.post.cuts.trace import Trace, trace
from thinwall.analysis.post.fields import Solution
from thinwall.arrays import Floats, Ints, dot
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.capabilities import centroid_offsets
from thinwall.elements.protocol.locate import pairs_within
from thinwall.elements.protocol.part import Part
from thinwall.elements.protocol.points import CellPoints

MEMBER_FORCES = ("axial_force", "shear_y", "shear_z", "torque", "moment_y", "moment_z")


@dataclass(frozen=True)
class Term:
    """One part's share of a section's forces."""

    part: int
    cell_points: CellPoints
    weights: Floats  # (places, Part.fields, fx..mz)
    own: Floats  # (places,): how much of each place counts for the cut's groups


def integrate(terms: Sequence[Term], solution: Solution) -> tuple[Floats, Floats]:
    """(fx..mz, columns): of the cut's groups, and of the whole section."""
    totals = np.zeros((2, 6, solution.columns))
    for term in terms:
        forces = term.weights.swapaxes(1, 2) @ solution.resultants(term.part, term.cell_points)
        totals += np.tensordot([term.own, np.ones(len(term.own))], forces, 1)
    return totals[0], totals[1]


def plate_traces(structure: Structure, crossing: Crossing) -> dict[int, Trace]:
    return {
        index: trace(part, crossing.plane, np.flatnonzero(crossed))
        for index, (part, crossed) in enumerate(zip(structure.parts, crossing.crossed))
        if part.dim == 2 and crossed.any()
    }


def stress_terms(structure: Structure, crossing: Crossing) -> list[Term]:
    terms = list(_plate_terms(structure, crossing))
    for index, part in enumerate(structure.parts):
        if part.dim == 1 and crossing.crossed[index].any():
            cell_points = member_places(part, crossing.plane, np.flatnonzero(crossing.crossed[index]))
            weights = _member_weights(part, crossing.plane, cell_points)
            terms.append(Term(index, cell_points, weights, 1.0 * crossing.chosen[index][cell_points.local_cells]))
    return terms


def _plate_terms(structure: Structure, crossing: Crossing) -> Iterator[Term]:
    traces = plate_traces(structure, crossing)
    for (index, line), end_shares in zip(traces.items(), _end_shares(crossing, traces)):
        axes, end_axes, count = line.shape.axes, line.end_shape.axes, len(line.cell_points)
        weights = np.zeros((count + len(line.ends), len(structure.parts[index].fields), 6))
        m = dot(axes[:, :2], line.forward[:, None]) * line.lengths[:, None]
        tractions = tensor_times(m) @ axes[:, :2]
        weights[:count, :3, :3], weights[:count, 3:6, 3:] = tractions, np.cross(axes[:, 2:], tractions)
        weights[:count, 6:8, :3] = m[..., None] * axes[:, 2:]
        t, e = (dot(end_axes[:, :2], vectors[:, None]) for vectors in (line.edges, line.outward))
        weights[count:, 3:6, :3] = -(tensor_times(t) @ e[..., None]) * end_axes[:, 2:]
        weights = about_point(weights, np.vstack([line.shape.points, line.end_shape.points]), crossing.plane.at)
        own = np.append(crossing.chosen[index][line.cell_points.local_cells], end_shares)
        yield Term(index, CellPoints.joined([line.cell_points, line.ends]), weights, own)


def tensor_times(vectors: Floats) -> Floats:
    """(places, 11 22 12, 2): a symmetric tensor with one unit component, times each vector (places, 2)."""
    return np.einsum("kij,pj->pki", np.array([[[1, 0], [0, 0]], [[0, 0], [0, 1]], [[0, 1], [1, 0]]]), vectors)


def _end_shares(crossing: Crossing, traces: dict[int, Trace]) -> list[Floats]:
    """Where a plate runs on past the edge of the groups there is no boundary layer: both sides share what is left."""
    if not traces:
        return []
    own = np.concatenate([1.0 * crossing.chosen[index][line.ends.local_cells] for index, line in traces.items()])
    points = np.concatenate([line.end_shape.points for line in traces.values()])
    outward = np.concatenate([line.outward for line in traces.values()])
    here, there = pairs_within(points, points, np.full(len(points), 0.1 * abs(crossing.plane.shift)))
    facing = dot(outward[here], outward[there]) < -0.9
    own[here[facing]] = (own[here[facing]] + own[there[facing]]) / 2
    return np.split(own, np.cumsum([len(line.ends) for line in traces.values()])[:-1])


def member_places(part: Part, plane: Plane, rows: Ints) -> CellPoints:
    subcells = part.subcells(rows)
    ends = np.stack([subcells.low, subcells.high], axis=1) * [1, 0]
    heights = heights_on(part, plane, subcells.local_cells, ends) - plane.shift
    mixed = (heights[:, 0] > 0) != (heights[:, 1] > 0)
    rows, start, step = subcells.local_cells[mixed], ends[mixed, 0], ends[mixed, 1] - ends[mixed, 0]
    along = root(lambda t: heights_on(part, plane, rows, start + t[:, None] * step) - plane.shift, *heights[mixed].T)
    return CellPoints.at(rows, start[:, 0] + along * step[:, 0])


def _member_weights(part: Part, plane: Plane, cell_points: CellPoints) -> Floats:
    """A member's forces act about its centroid, and are those of the side that its x axis points to."""
    shape, weights = part.geometry(cell_points), np.zeros((len(cell_points), len(part.fields), 2, 3))
    axes = shape.axes * np.sign(shape.axes[:, 0] @ plane.normal)[:, None, None]
    for number, name in enumerate(MEMBER_FORCES):
        if name in part.fields:
            weights[:, list(part.fields).index(name), number // 3] = axes[:, number % 3]
    return about_point(
        weights.reshape(len(cell_points), -1, 6), shape.points + centroid_offsets(part, cell_points), plane.at
    )
