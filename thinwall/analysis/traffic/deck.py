"""Puts unit weights on the structure: straight down on to its plates, or by an arm on to a member."""

from dataclasses import dataclass

import numpy as np

from thinwall.analysis.influence.adjoint import DOWN
from thinwall.analysis.post.cuts.free_body import about_point
from thinwall.analysis.post.cuts.route import UP
from thinwall.analysis.post.cuts.walls import half_sizes
from thinwall.arrays import Floats, Ints, dot, length, runs
from thinwall.assembly.structure import LocatedPoints, Structure
from thinwall.elements.protocol.capabilities import PinJointed
from thinwall.elements.protocol.locate import SNAP
from thinwall.elements.protocol.part import Part
from thinwall.elements.protocol.points import CellPoints
from thinwall.model.mesh import Selection

_LEVEL = 0.5  # the least upward component of a plate's normal, for it to be driven on
_GRID = np.array([(xi, eta) for xi in (0, 0.5, 1) for eta in (0, 0.5, 1)])


@dataclass(frozen=True)
class Weights:
    """One site for each point that is on the structure."""

    located: LocatedPoints
    forces: Floats  # (sites, fx..mz)


class Deck:
    """The plates that are nearly level. A weight lands on the highest within `headroom` of its own height."""

    def __init__(self, structure: Structure) -> None:
        self.structure = structure
        self._cells = {i: _Cells(part) for i, part in enumerate(structure.parts) if part.dim == 2}

    def drop(self, points: Floats, headroom: float) -> Weights:
        snap = SNAP * self.structure.mesh.size
        tables, keys = [LocatedPoints.on(0, CellPoints.at(np.zeros(0, int), 0.0))], [np.zeros((2, 0))]
        for index, cells in self._cells.items():
            point, cell_points, found = cells.below(points, headroom)
            gaps = length((found - points[point])[:, :2])
            on = (gaps <= 0.1 * snap + cells.sag[cell_points.local_cells]) & (
                abs(found - points[point])[:, 2] <= headroom
            )
            tables.append(
                LocatedPoints(np.full(on.sum(), index), point[on], cell_points.local_cells[on], cell_points.natural[on])
            )
            keys.append(np.array([gaps[on], -(found[on, 2] / cells.part.depths.min()).round()]))
        located, (gaps, depths) = LocatedPoints.joined(tables), np.hstack(keys)
        located = located[np.lexsort((gaps, depths, gaps > 0.1 * snap, located.point))].first()
        return Weights(located, np.tile(DOWN, (len(located), 1)))


class _Cells:
    """One part's level cells, each with an affine map from the plan to its local coordinates."""

    def __init__(self, part: Part) -> None:
        self.part, self.sag = part, part.sag()
        middles = part.geometry(CellPoints.at(np.arange(len(part.cells)), 0.5, 0.5))
        self.rows = np.flatnonzero(abs(middles.axes[:, 2, 2]) > _LEVEL)
        self._centres, self._maps = middles.points[self.rows], np.linalg.inv(middles.tangents[self.rows, :, :2])
        if len(self.rows):
            arms = (
                part.geometry(CellPoints.at(self.rows[:, None], *_GRID.T)).points.reshape(-1, 9, 3)
                - self._centres[:, None]
            )
            slack = 1.1 * self.sag[self.rows, None] + 1e-4 * part.mesh.size
            self._bounds = 1.02 * abs(arms[..., :2] @ self._maps).max(axis=1) + slack * np.linalg.norm(
                self._maps, axis=1
            )
            self._reach = 1.2 * abs(arms).max(axis=1) + slack

    def _pairs(self, points: Floats, headroom: float) -> tuple[Ints, Ints]:
        """Points and the cells whose boxes hold them, by a sweep along the longer side of the plan."""
        axis = int(np.ptp(self._centres[:, :2], axis=0).argmax())
        order = np.argsort(points[:, axis])
        start, stop = (
            np.searchsorted(points[order, axis], self._centres[:, axis] + k * self._reach[:, axis]) for k in (-1, 1)
        )
        level = abs(self._centres[:, 2] - points[:, 2].mean()) <= self._reach[:, 2] + headroom + np.ptp(points[:, 2])
        cell, step = runs((stop - start) * level)
        point = order[start[cell] + step]
        near = (abs(points[point] - self._centres[cell]) <= self._reach[cell] + headroom * UP).all(axis=1)
        return point[near], cell[near]

    def below(self, points: Floats, headroom: float) -> tuple[Ints, CellPoints, Floats]:
        """For cells that may be plumb with a point: that point, the cell's nearest place in plan, and its position."""
        point, cell = self._pairs(points, headroom) if len(self.rows) else (self.rows, self.rows)
        if len(point):
            local = np.einsum("px,pxd->pd", (points[point] - self._centres[cell])[:, :2], self._maps[cell])
            near = (abs(local) <= self._bounds[cell]).all(axis=1)
            point, cell, local = point[near], cell[near], (local[near] + 0.5).clip(0, 1)
        if not len(point):
            return point, CellPoints.at(point, 0.0), np.zeros((0, 3))
        found, moving = np.empty((len(point), 3)), np.arange(len(point))
        for _ in range(20):  # Newton's method, on those that still move
            shape = self.part.geometry(CellPoints.at(self.rows[cell[moving]], *local[moving].T))
            found[moving] = shape.points
            (a, b), (c, d) = shape.tangents[..., :2].transpose(1, 2, 0)
            (x, y), area = (points[point[moving]] - shape.points)[:, :2].T, a * d - b * c
            step = np.column_stack([x * d - y * c, y * a - x * b]) / np.where(area == 0, np.inf, area)[:, None]
            moved = (local[moving] + step).clip(0, 1)
            change, local[moving] = abs(moved - local[moving]).max(axis=1), moved
            if not len(moving := moving[change > 1e-7]):
                break
        return point, CellPoints.at(self.rows[cell], *local.T), found


def on_members(structure: Structure, feet: Floats, foot: Ints, points: Floats) -> Weights:
    """Each point's weight, carried to the member at feet[foot]: to the top wall of a hollow one, or to the axis."""
    none = np.zeros(0, int)
    members = Selection((none, np.flatnonzero(structure.part_of[1] >= 0), none))
    found = structure.find(feet, members).first()
    point = np.flatnonzero(np.isin(foot, found.point))
    found = found[np.searchsorted(found.point, foot[point])]
    located, forces = (
        LocatedPoints(found.part, point, found.local_cells, found.natural * [1, 0, 0]),
        np.zeros((len(point), 6)),
    )
    for _, part, which in structure.by_part(located):
        if isinstance(part, PinJointed):
            raise part.lacks("a lane", 'Use element = "beam" for the members that carry it.')
        shape, halves = part.geometry(located[which].cell_points), half_sizes(part)[located.local_cells[which]]
        sideways, upright = dot(points[point[which]] - shape.points, shape.axes[:, 1]), shape.axes[:, 2, 2]
        top = np.column_stack([sideways.clip(-halves[:, 0], halves[:, 0]), np.sign(upright) * halves[:, 1]])
        located.natural[which, 1:] = top * (abs(upright) > _LEVEL)[:, None]
        if halves.any() and (abs(sideways) > 1.001 * halves[:, 0]).any():
            structure.context.notes.append(
                "Warning: part of a lane lies beyond the webs of a box beam. It is carried to the nearer corner, and "
                "the overhang's moment twists the section but does not distort it. For that, model the plates."
            )
        arms = points[point[which]] - part.geometry(located[which].cell_points).points
        forces[which] = about_point(np.tile(DOWN, (len(which), 1)), arms, np.zeros(3))
    return Weights(located, forces)
