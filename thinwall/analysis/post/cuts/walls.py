"""A cross-section as straight segments of wall, whether plates or a hollow member make it, and the force in them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from thinwall.analysis.post.cuts.crossing import Crossing
from thinwall.analysis.post.cuts.stresses import member_crossings, unit_tensors_times
from thinwall.analysis.post.cuts.trace import Trace, plate_traces
from thinwall.analysis.post.fields import Solution
from thinwall.arrays import Floats, Ints, Mask, dot, gauss, length
from thinwall.columns import Columns
from thinwall.elements.protocol.hollow import thickness_at
from thinwall.elements.protocol.part import Part, surface_sections
from thinwall.elements.protocol.points import CellPoints

_GAUSS_POINTS = 6  # on a member's wall
_INSET = 1e-6  # of a member's wall, so that its ends belong to it and not to the next
_CORNER_SIGNS = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])  # of a member's y and z, round its walls


@dataclass(frozen=True, eq=False)
class WallSamples(Columns):
    """Points along a cross-section, segment by segment: one end, the points of a Gauss rule, and the other end.

    A segment is a member's wall, or the trace of the cut across one subcell of a plate.
    """

    points: Floats  # (samples, 3)
    lengths: Floats  # the weights of the Gauss rule; zero at the ends
    thickness: Floats
    moduli: Floats  # (samples, E and G)
    forces: Floats  # (samples, columns): the longitudinal membrane force

    @property
    def is_end(self) -> Mask:
        """Whether each sample is an end of its segment."""
        return self.lengths == 0

    @property
    def segment(self) -> Ints:
        """The number of each sample's segment."""
        return (np.cumsum(self.is_end) - 1) // 2

    @property
    def segment_ends(self) -> Ints:
        """The first and the last sample (segments, 2) of each segment."""
        return np.flatnonzero(self.is_end).reshape(-1, 2)


def sample_walls(crossing: Crossing, solution: Solution) -> WallSamples | None:
    """The walls that a cut passes through; None if it meets only members without walls."""
    structure = solution.structure
    traces = plate_traces(structure, crossing)
    tables = [_sample_plate(crossing, solution, index, trace) for index, trace in traces.items()]
    for index, part in enumerate(structure.parts):
        is_hollow_member = part.dim == 1 and "N11" in part.fields
        if is_hollow_member and crossing.crossed[index].any():
            tables.append(_sample_member(crossing, solution, index))
    return WallSamples.joined(tables) if tables else None


def half_sizes(part: Part) -> Floats:
    """How far a member's drawn walls lie from its axis: (local cells, y z). Zero for a member that has none."""
    cell_points = part.drawing().cell_points
    sizes = np.zeros((len(part.cells), 2))
    np.maximum.at(sizes, cell_points.local_cells, abs(cell_points.natural[:, 1:]))
    return sizes


def _sample_plate(crossing: Crossing, solution: Solution, index: int, trace: Trace) -> WallSamples:
    """The points of a trace, with each segment's Gauss points put between its ends."""
    part = solution.structure.parts[index]
    gauss_count, end_count = len(trace.rule.cell_points), len(trace.ends.cell_points)
    ends = gauss_count + np.arange(end_count).reshape(-1, 2)
    inner = np.arange(gauss_count).reshape(len(ends), -1)
    order = np.hstack([ends[:, :1], inner, ends[:, 1:]]).ravel()
    cell_points = trace.cell_points[order]
    lengths = np.append(trace.rule.lengths, np.zeros(end_count))[order]
    geometry = part.geometry(cell_points)
    thickness = thickness_at(part, cell_points)

    # The longitudinal force is m · N m, where m is the cut's normal, brought into the plate.
    m = dot(geometry.axes[:, :2], crossing.plane.normal)
    m /= length(m)[:, None]
    weights = dot(unit_tensors_times(m), m[:, None])
    forces = (weights[:, None] @ solution.membrane_forces(index, cell_points))[:, 0]

    membranes = [section.membrane() for section in surface_sections(part)]
    moduli = _moduli(membranes, part, cell_points) / thickness[:, None]
    return WallSamples(geometry.points, lengths, thickness, moduli, forces)


def _sample_member(crossing: Crossing, solution: Solution, index: int) -> WallSamples:
    """Points round the four walls of a hollow member, wherever the cut crosses its axis."""
    part = solution.structure.parts[index]
    on_axis = member_crossings(part, crossing.plane, crossing.crossed_cells(index))
    corners = half_sizes(part)[on_axis.local_cells, None] * _CORNER_SIGNS  # (crossings, walls, y z)
    wall_vectors = np.roll(corners, -1, axis=1) - corners
    gauss_fractions, weights = gauss(_GAUSS_POINTS)
    fractions = np.array([_INSET, *gauss_fractions, 1 - _INSET])
    yz = corners[:, :, None] + fractions[:, None] * wall_vectors[:, :, None]
    lengths = (length(wall_vectors)[..., None] * np.pad(weights, 1)).ravel()

    cell_points = on_axis[np.repeat(np.arange(len(on_axis)), len(_CORNER_SIGNS) * len(fractions))]
    cell_points.natural[:, 1:] = yz.reshape(-1, 2)
    materials = [section.material.plane_stress() for section in part.sections if section.material]
    moduli = _moduli(materials, part, cell_points)
    forces = solution.resultants(index, cell_points)[:, list(part.fields).index("N11")]
    return WallSamples(part.geometry(cell_points).points, lengths, thickness_at(part, cell_points), moduli, forces)


def _moduli(stiffnesses: Sequence[Floats], part: Part, cell_points: CellPoints) -> Floats:
    """The moduli (points, 2) for a stress along direction 1 alone and for shear, from each section's matrix (3, 3)."""
    by_section = []
    for stiffness in stiffnesses:
        direct_compliance, _, shear_compliance = np.linalg.inv(stiffness).diagonal()
        by_section.append([1 / direct_compliance, 1 / shear_compliance])
    return np.array(by_section)[part.section_of[cell_points.local_cells]]
