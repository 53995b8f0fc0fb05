"""The straight pieces of members, and the loads that act between their ends."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from thinwall.arrays import Floats, Ints, Mask, dot, gauss, length, runs
from thinwall.elements.protocol.loads import PartLoad
from thinwall.elements.protocol.points import CellPoints, Subcells
from thinwall.model.errors import InputError
from thinwall.model.mesh import Mesh
from thinwall.model.record import Positive
from thinwall.model.sections import Section


@dataclass(frozen=True, kw_only=True)
class MemberSection(Section):
    """What beams and bars share. Of an orthotropic material, direction 1 lies along the member."""

    dim: ClassVar[int] = 1

    area: Positive

    def check(self) -> None:
        super().check()
        if self.material is None:
            raise InputError('the key "material" is missing. Add it.')

    @property
    def modulus(self) -> float:
        assert self.material
        return self.material.constants[0]

    def mass(self) -> float:
        return self.density() * self.area

    def depth(self) -> float:
        return self.area**0.5


@dataclass(frozen=True)
class Lines:
    """Line cells as straight pieces: one for a first-order cell, and two for a second-order one."""

    points: Floats  # the mesh's
    ends: Ints  # (pieces, 2)
    local_cells: Ints  # (pieces,)
    first: Ints  # (rows,): each cell's first piece
    counts: Ints  # (rows,)

    @staticmethod
    def of(mesh: Mesh, cells: Ints) -> "Lines":
        nodes = mesh.cells[1][cells]
        counts = np.where(nodes[:, 2] < 0, 1, 2)
        rows, half = runs(counts)
        own = np.array([[0, 1], [0, 2], [2, 1]])[counts[rows] - 1 + half]
        lines = Lines(mesh.points, nodes[rows[:, None], own], rows, np.flatnonzero(half == 0), counts)
        short = rows[length(lines.chords) <= 1e-10 * mesh.size]
        if len(short):
            raise InputError(f"{mesh.describe(1, cells[short[0]])} has no length. Remove it, or mesh that line again.")
        return lines

    @property
    def chords(self) -> Floats:
        return self.points[self.ends[:, 1]] - self.points[self.ends[:, 0]]

    def find(self, cell_points: CellPoints) -> tuple[Ints, Floats]:
        """The piece under each place, and the fraction along it."""
        along = cell_points.natural[:, 0] * self.counts[cell_points.local_cells]
        second = along > 1 + 1e-12
        return self.first[cell_points.local_cells] + second, np.clip(along - second, 0, 1)

    def cell_points(self, pieces: Ints, along: Floats) -> CellPoints:
        """The inverse of `find`, for arrays that broadcast together."""
        rows = self.local_cells[pieces]
        return CellPoints.at(rows, (pieces - self.first[rows] + along) / self.counts[rows])

    def node_points(self, rows: Ints) -> tuple[Ints, Floats]:
        """The nodes of some cells, as Part.hold_points gives them."""
        index, node = runs(self.counts[rows] + 1)
        return index, node / self.counts[rows[index]]

    def at(self, pieces: Ints, along: Floats) -> Floats:
        ends = self.points[self.ends[pieces]]
        return (1 - along[:, None]) * ends[:, 0] + along[:, None] * ends[:, 1]

    def shape(self, cell_points: CellPoints) -> tuple[Ints, Floats, Floats]:
        """The pieces, the points, and their derivatives (places, 1, 3) by ξ."""
        pieces, along = self.find(cell_points)
        tangents = np.diff(self.points[self.ends[pieces]], axis=1) * self.counts[cell_points.local_cells, None, None]
        return pieces, self.at(pieces, along), tangents

    def subcells(self, rows: Ints) -> Subcells:
        index, half = runs(self.counts[rows])
        low = np.column_stack([half / 2, np.zeros(len(index))])
        high = np.column_stack([(half + 1) / self.counts[rows[index]], np.ones(len(index))])
        return Subcells(rows[index], low, high, np.ones(len(index), int), (3, 3))


class SpanLoads:
    """One load, as stretches of pieces. A point load is a stretch of no length."""

    def __init__(self, lines: Lines, action: PartLoad) -> None:
        self.lines, self.action = lines, action
        if action.segments is None or action.local_cells is None:
            self.pieces, along = lines.find(action.cell_points)
            self.bounds = np.column_stack([along, along])
        else:
            self.pieces, self.bounds = self._stretches(action.local_cells, action.segments)

    def _stretches(self, rows: Ints, segments: Floats) -> tuple[Ints, Floats]:
        index, half = runs(self.lines.counts[rows])
        pieces = self.lines.first[rows[index]] + half
        chords = self.lines.chords[pieces, None]
        arms = segments[index] - self.lines.points[self.lines.ends[pieces, :1]]
        return pieces, np.sort(np.clip(dot(arms, chords) / dot(chords, chords), 0, 1), axis=1)

    def before(self, pieces: Ints, along: Floats, forward: Mask) -> tuple[Ints, Floats, Floats]:
        """Point forces that stand for what acts on each of `pieces`, from one of its ends to the fraction `along`.

        That end is the first where `forward` holds. The forces are (index into pieces, fraction along, fx..mz). A
        point load exactly at `along` counts half.
        """
        order = np.argsort(self.pieces, kind="stable")
        ranked = self.pieces[order]
        low = np.searchsorted(ranked, pieces)
        index, offset = runs(np.searchsorted(ranked, pieces, "right") - low)
        stretch, along, forward = order[low[index] + offset], along[index], forward[index]
        start, stop = self.bounds[stretch].T
        if self.action.segments is None or self.action.intensity is None:
            share = np.where(abs(along - start) < 1e-9, 0.5, (along > start) == forward)
            return index, start, self.action.forces[stretch] * share[:, None]
        start, stop = np.where(forward, [start, np.minimum(stop, along)], [np.maximum(start, along), stop])
        points, weights = gauss(3)
        covered = np.maximum(stop - start, 0)[:, None]
        index, where = np.repeat(index, 3), (start[:, None] + covered * points).ravel()
        lengths = (covered * weights).ravel() * length(self.lines.chords[pieces[index]])
        intensity = self.action.intensity(self.lines.local_cells[pieces[index]], self.lines.at(pieces[index], where))
        return index, where, intensity * lengths[:, None]
