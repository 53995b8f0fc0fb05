"""A cross-section as straight walls, whether plates or a hollow member make it, and the stress in them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from thinwall.analysis.post.cuts.crossing import Crossing
from thinwall.analysis.post.cuts.stresses import member_places, plate_traces, tensor_times
from thinwall.analysis.post.fields import Solution
from thinwall.arrays import Floats, Ints, dot, gauss, length
from thinwall.columns import Columns
from thinwall.elements.protocol.hollow import thickness_at
from thinwall.elements.protocol.part import Part, surface_sections
from thinwall.elements.protocol.points import CellPoints

_POINTS = 6  # on a member's wall
_INSET = 1e-6  # of a member's wall, so that its ends belong to it and not to the next


@dataclass(frozen=True)
class Walls(Columns):
    """Samples in order along each wall, from one end to the other."""

    points: Floats
    lengths: Floats  # the weights of a Gauss rule; zero at the ends
    thickness: Floats
    moduli: Floats  # (samples, E and G)
    forces: Floats  # (samples, columns): the longitudinal membrane force

    @property
    def wall(self) -> Ints:
        return (np.cumsum(self.lengths == 0) - 1) // 2

    @property
    def ends(self) -> Ints:
        """(walls, 2): samples."""
        return np.flatnonzero(self.lengths == 0).reshape(-1, 2)


def half_sizes(part: Part) -> Floats:
    """(rows, 2): how far a member's drawn walls reach along its y and z. Zero for one that has none."""
    cell_points, halves = part.drawing().cell_points, np.zeros((len(part.cells), 2))
    np.maximum.at(halves, cell_points.local_cells, abs(cell_points.natural[:, 1:]))
    return halves


def walls_at(crossing: Crossing, solution: Solution) -> Walls | None:
    found = [*_of_plates(crossing, solution), *_of_members(crossing, solution)]
    return Walls.joined(found) if found else None


def _of_plates(crossing: Crossing, solution: Solution) -> Iterator[Walls]:
    for index, line in plate_traces(solution.structure, crossing).items():
        part, count = solution.structure.parts[index], len(line.ends) // 2
        ends = len(line.cell_points) + np.arange(2 * count).reshape(-1, 2)
        order = np.hstack([ends[:, :1], np.arange(len(line.cell_points)).reshape(count, -1), ends[:, 1:]]).ravel()
        cell_points = CellPoints.joined([line.cell_points, line.ends])[order]
        shape, thickness = part.geometry(cell_points), thickness_at(part, cell_points)
        m = dot(shape.axes[:, :2], crossing.plane.normal)
        m /= length(m)[:, None]
        forces = (dot(tensor_times(m), m[:, None])[:, None] @ solution.membrane_forces(index, cell_points))[:, 0]
        stiffness = np.array([1 / np.linalg.inv(own.membrane()).diagonal()[::2] for own in surface_sections(part)])
        moduli = stiffness[part.section_of[cell_points.local_cells]] / thickness[:, None]
        lengths = np.append(line.lengths, np.zeros(2 * count))[order]
        yield Walls(shape.points, lengths, thickness, moduli, forces)


def _of_members(crossing: Crossing, solution: Solution) -> Iterator[Walls]:
    for index, part in enumerate(solution.structure.parts):
        if part.dim == 2 or "N11" not in part.fields or not crossing.crossed[index].any():
            continue
        axis = member_places(part, crossing.plane, np.flatnonzero(crossing.crossed[index]))
        corners = half_sizes(part)[axis.local_cells, None] * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
        chords, (nodes, weights) = np.roll(corners, -1, axis=1) - corners, gauss(_POINTS)
        offsets = corners[:, :, None] + np.array([_INSET, *nodes, 1 - _INSET])[:, None] * chords[:, :, None]
        cell_points = axis[np.repeat(np.arange(len(axis)), 4 * (_POINTS + 2))]
        cell_points.natural[:, 1:] = offsets.reshape(-1, 2)
        materials = [section.material.plane_stress() for section in part.sections if section.material]
        moduli = np.array([1 / np.linalg.inv(own).diagonal()[::2] for own in materials])[
            part.section_of[cell_points.local_cells]
        ]
        forces = solution.resultants(index, cell_points)[:, list(part.fields).index("N11")]
        lengths = (length(chords)[..., None] * np.pad(weights, 1)).ravel()
        yield Walls(part.geometry(cell_points).points, lengths, thickness_at(part, cell_points), moduli, forces)
