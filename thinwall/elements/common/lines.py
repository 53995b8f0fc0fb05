"""The straight pieces that members are made of, and the keys that beams and bars share."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from thinwall.arrays import Floats, Ints, length, runs
from thinwall.elements.protocol.points import CellPoints, Subcells
from thinwall.model.errors import InputError
from thinwall.model.mesh import Mesh
from thinwall.model.record import Positive
from thinwall.model.sections import Section

_NO_LENGTH = 1e-10  # of the model's size
_MIDDLE_ROUND_OFF = 1e-12  # a point this near a cell's middle node is on its first piece

# The ends of a piece among its cell's nodes (start, end, middle): the whole cell, its first half, its second half.
_PIECE_ENDS = np.array([[0, 1], [0, 2], [2, 1]])


@dataclass(frozen=True, kw_only=True)
class MemberSection(Section):
    """What beams and bars share. Of an orthotropic material, direction 1 lies along the member.

    material: required.
    area: of the cross-section.
    """

    dim: ClassVar[int] = 1

    area: Positive

    def check(self) -> None:
        super().check()
        if self.material is None:
            raise InputError('the key "material" is missing. Add it.')

    @property
    def modulus(self) -> float:
        """Young's modulus along the member."""
        assert self.material
        return self.material.constants[0]

    def mass(self) -> float:
        return self.density() * self.area

    def depth(self) -> float:
        return self.area**0.5


@dataclass(frozen=True, eq=False)
class LinePieces:
    """Line cells as straight pieces: one for a first-order cell, and two for a second-order one.

    A point on a piece is given by its fraction `along` it, from 0 to 1 in the direction of the cell.
    """

    points: Floats  # the mesh's
    ends: Ints  # (pieces, 2): mesh nodes
    local_cells: Ints  # (pieces,): the cell that each is in
    first_piece: Ints  # (local cells,): each cell's first piece
    piece_counts: Ints  # (local cells,): its number of pieces

    @staticmethod
    def of(mesh: Mesh, cells: Ints) -> "LinePieces":
        """Cut some line cells of the mesh into pieces, and refuse a piece of no length."""
        nodes = mesh.cells[1][cells]
        counts = np.where(nodes[:, 2] < 0, 1, 2)
        local_cells, half = runs(counts)
        ends_in_cell = _PIECE_ENDS[counts[local_cells] - 1 + half]
        ends = nodes[local_cells[:, None], ends_in_cell]
        lines = LinePieces(mesh.points, ends, local_cells, np.flatnonzero(half == 0), counts)
        short = local_cells[length(lines.chords) <= _NO_LENGTH * mesh.size]
        if len(short):
            raise InputError(f"{mesh.describe(1, cells[short[0]])} has no length. Remove it, or mesh that line again.")
        return lines

    @property
    def chords(self) -> Floats:
        """The vector (pieces, 3) from each piece's start to its end."""
        return self.points[self.ends[:, 1]] - self.points[self.ends[:, 0]]

    def find(self, cell_points: CellPoints) -> tuple[Ints, Floats]:
        """The piece under each cell point, and the fraction along it."""
        local_cells = cell_points.local_cells
        in_pieces = cell_points.natural[:, 0] * self.piece_counts[local_cells]
        half = np.where(in_pieces > 1 + _MIDDLE_ROUND_OFF, 1, 0)
        return self.first_piece[local_cells] + half, np.clip(in_pieces - half, 0, 1)

    def cell_points(self, pieces: Ints, along: Floats) -> CellPoints:
        """The inverse of `find`, for arrays that broadcast together."""
        local_cells = self.local_cells[pieces]
        half = pieces - self.first_piece[local_cells]
        return CellPoints.at(local_cells, (half + along) / self.piece_counts[local_cells])

    def node_points(self, local_cells: Ints) -> tuple[Ints, Floats]:
        """The nodes of some cells, in the form of `Part.side_support_points`."""
        index, node = runs(self.piece_counts[local_cells] + 1)
        return index, node / self.piece_counts[local_cells[index]]

    def positions(self, pieces: Ints, along: Floats) -> Floats:
        """The points (points, 3) at fractions along some pieces."""
        ends = self.points[self.ends[pieces]]
        return (1 - along[:, None]) * ends[:, 0] + along[:, None] * ends[:, 1]

    def tangents(self, pieces: Ints) -> Floats:
        """∂x/∂ξ (pieces, 1, 3), where ξ runs over the whole cell."""
        chords = np.diff(self.points[self.ends[pieces]], axis=1)
        return chords * self.piece_counts[self.local_cells[pieces], None, None]

    def subcells(self, local_cells: Ints) -> Subcells:
        """One subcell for each piece of some cells."""
        index, half = runs(self.piece_counts[local_cells])
        cell_of_piece = local_cells[index]
        low = np.column_stack([half / 2, np.zeros(len(index))])
        high = np.column_stack([(half + 1) / self.piece_counts[cell_of_piece], np.ones(len(index))])
        return Subcells(cell_of_piece, low, high, np.ones(len(index), int), (3, 3))
