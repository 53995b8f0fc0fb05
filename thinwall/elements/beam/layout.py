"""The beam elements on the mesh. Each straight piece of the cells is one element, which runs the way its chain does."""

from collections.abc import Sequence

import numpy as np

from thinwall.arrays import Floats, Ints, Mask, dot, grouped, length, reject, unit
from thinwall.elements.beam.element import BeamElements
from thinwall.elements.beam.section import Beam
from thinwall.elements.common.chains import PARALLEL_TO_UP, bends, group_chains, member_axes
from thinwall.elements.common.lines import LinePieces
from thinwall.elements.protocol.family import Context
from thinwall.elements.protocol.points import CellPoints
from thinwall.model.errors import InputError, about

_LEAST_ALIGNMENT = 0.5  # the cosine between an element's line of centroids and the mesh's line


class BeamLayout:
    """All of a part's elements, with their place on its cells. The arrays are by element."""

    mesh_cells: Ints
    section_of: Ints  # an index into the part's sections
    forward: Mask  # whether it runs the way that its cell does
    ends: Ints  # (elements, 2): its first and last node

    def __init__(self, context: Context, cells: Ints, sections: Sequence[Beam], section_of_cell: Ints) -> None:
        self._mesh = mesh = context.mesh
        self.lines = LinePieces.of(mesh, cells)
        self.mesh_cells = cells[self.lines.local_cells]
        self.section_of = section_of_cell[self.lines.local_cells]

        count = len(self.section_of)
        self.forward = np.ones(count, bool)
        self.ends = np.empty_like(self.lines.ends)
        axes = np.empty((count, 3, 3))
        offsets = np.empty((count, 2, 3))
        for index, pieces in grouped(self.section_of):
            section = sections[index]
            with about("sections", int(context.section_of[1][self.mesh_cells[pieces[0]]])):
                ends = self.lines.ends[pieces]
                forward, chain_fractions = group_chains(mesh, section, self.mesh_cells[pieces], ends)
                ends = np.where(forward[:, None], ends, ends[:, ::-1])
                axes[pieces], offsets[pieces] = _axes_and_offsets(section, mesh.points, ends, chain_fractions)
            self.forward[pieces] = forward
            self.ends[pieces] = ends
        compliances = np.array([section.compliances() for section in sections])[self.section_of]
        self.elements = self._between_centroids(axes, offsets, compliances)

    def __len__(self) -> int:
        return len(self.section_of)

    def _between_centroids(self, axes: Floats, offsets: Floats, compliances: Floats) -> BeamElements:
        """The elements from centroid to centroid. Round a bend, they differ in length and direction from the mesh."""
        chords = np.diff(self._mesh.points[self.ends] + offsets, axis=1)[:, 0]
        x = unit(chords)
        askew = dot(x, axes[:, 0]) < _LEAST_ALIGNMENT
        if askew.any():
            cell = self._mesh.describe(1, self.mesh_cells[askew][0])
            raise InputError(
                f"the beam's offset is too large for the bend at {cell}. Draw the line nearer its centroid."
            )
        z = unit(reject(axes[:, 2], x))
        return BeamElements(length(chords), np.stack([x, np.cross(z, x), z], axis=1), offsets, compliances)

    def find(self, cell_points: CellPoints) -> tuple[Ints, Floats]:
        """The element under each cell point, and the fraction of its length."""
        pieces, along = self.lines.find(cell_points)
        return pieces, self.flipped(pieces, along)

    def flipped(self, pieces: Ints, fractions: Floats) -> Floats:
        """Fractions along some pieces in their cells' direction as fractions of the elements, or the reverse."""
        return np.where(self.forward[pieces], fractions, 1 - fractions)


def _axes_and_offsets(section: Beam, points: Floats, ends: Ints, chain_fractions: Floats) -> tuple[Floats, Floats]:
    """For one section's pieces: the axes at their middles (pieces, 3, 3), and the offsets at their ends (pieces, 2, 3).

    `chain_fractions` (pieces, 2) say how far along its chain each end is, and so how much of the twist it has.
    """
    end_points = points[ends]
    tangents = unit(end_points[:, 1] - end_points[:, 0])
    axes = member_axes(end_points.mean(axis=1), tangents, section.up, section.twist * chain_fractions.mean(axis=1))

    # Where the line is smooth, two pieces share a node's offset, so that the line of centroids is unbroken.
    onward = bends(points, ends).onward
    head_to_tail = onward % 2 != [0, 1]
    smooth = (onward >= 0) & head_to_tail
    onward_tangents = np.where(smooth[..., None], tangents[onward // 2], 0.0)
    end_tangents = unit(tangents[:, None] + onward_tangents)
    parallel_to_up = length(reject(unit(section.up), end_tangents)) < PARALLEL_TO_UP
    end_tangents = np.where(parallel_to_up[..., None], tangents[:, None], end_tangents)
    end_axes = member_axes(end_points, end_tangents, section.up, section.twist * chain_fractions)
    return axes, np.array(section.offset) @ end_axes[:, :, 1:]
