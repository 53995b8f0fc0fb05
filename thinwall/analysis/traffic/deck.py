"""Drops unit weights straight down on to the structure's plates."""

from dataclasses import dataclass

import numpy as np

from thinwall.analysis.influence.surfaces import UNIT_WEIGHT
from thinwall.analysis.post.cuts.route import UP
from thinwall.arrays import Floats, Ints, length, runs
from thinwall.assembly.located import LocatedPoints
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.locate import SNAP
from thinwall.elements.protocol.part import Part
from thinwall.elements.protocol.points import CellPoints

LEVEL = 0.5  # the least upward component of a plate's normal, for it to be driven on
_PLUMB = 0.1  # of the snapping distance: a landing point this near in plan is right under its weight

# A cell's bounds are taken from a grid of points on it. Wider margins only cost time.
_GRID = np.array([(xi, eta) for xi in (0, 0.5, 1) for eta in (0, 0.5, 1)])
_BOX_MARGIN = 1.2  # a factor on its bounds in space
_NATURAL_MARGIN = 1.02  # on those in natural coordinates
_SAG_MARGIN = 1.1  # on its sag, which is added to both
_LEAST_SLACK = 1e-4  # of the model's size, added to both

_NEWTON_STEPS = 20  # at most
_NEWTON_TOLERANCE = 1e-7  # in natural coordinates


@dataclass(frozen=True, eq=False)
class UnitWeights:
    """Unit weights on the structure: one located point for each weight that landed on it."""

    located: LocatedPoints
    forces: Floats  # (located points, fx..mz)


@dataclass(frozen=True, eq=False)
class _Landings:
    """The points of one part's cells that are nearest in plan to some weights. A weight may have several, or none."""

    weight: Ints  # the index of each one's weight
    cell_points: CellPoints
    points: Floats  # (landings, 3)


class Deck:
    """The plates that are nearly level."""

    def __init__(self, structure: Structure) -> None:
        self.structure = structure
        self._level_cells = {index: _LevelCells(part) for index, part in enumerate(structure.parts) if part.dim == 2}

    def drop(self, points: Floats, headroom: float) -> UnitWeights:
        """Lands a weight from each point on the highest plate that is within `headroom` above or below it."""
        plumb = _PLUMB * (SNAP * self.structure.mesh.size)
        tables = [LocatedPoints.none()]
        plan_distances, levels = [np.zeros(0)], [np.zeros(0)]
        for index, cells in self._level_cells.items():
            landings = cells.landings(points, headroom)
            local_cells, natural = landings.cell_points.local_cells, landings.cell_points.natural
            misses = landings.points - points[landings.weight]
            in_plan = length(misses[:, :2])
            kept = (in_plan <= plumb + cells.sag[local_cells]) & (abs(misses[:, 2]) <= headroom)
            part_indices = np.full(kept.sum(), index)
            tables.append(LocatedPoints(part_indices, landings.weight[kept], local_cells[kept], natural[kept]))
            plan_distances.append(in_plan[kept])
            # Heights are counted in whole thicknesses, so that round-off does not choose between cells of one plate.
            levels.append((landings.points[kept, 2] / cells.part.depths.min()).round())
        located = LocatedPoints.joined(tables)
        plan_distance, level = np.concatenate(plan_distances), np.concatenate(levels)
        # For each weight: a landing right under it before one within a cell's sag, then the highest, then the nearest.
        best_first = np.lexsort((plan_distance, -level, plan_distance > plumb, located.point))
        located = located[best_first].first()
        return UnitWeights(located, np.tile(UNIT_WEIGHT, (len(located), 1)))


class _LevelCells:
    """One part's level cells, each with an affine map from the plan to its natural coordinates.

    In this class `cell` counts the level cells alone.
    """

    def __init__(self, part: Part) -> None:
        self.part = part
        self.sag = part.sag()
        middles = part.geometry(CellPoints.at(np.arange(len(part.cells)), 0.5, 0.5))
        normals = middles.axes[:, 2]
        self._local_cells = np.flatnonzero(abs(normals[:, 2]) > LEVEL)
        if not len(self._local_cells):
            return
        self._centres = middles.points[self._local_cells]
        self._plan_to_natural = np.linalg.inv(middles.tangents[self._local_cells, :, :2])  # (cells, x y, ξ η)

        grid_points = part.geometry(CellPoints.at(self._local_cells[:, None], *_GRID.T)).points
        arms = grid_points.reshape(-1, len(_GRID), 3) - self._centres[:, None]
        slack = _SAG_MARGIN * self.sag[self._local_cells, None] + _LEAST_SLACK * part.mesh.size
        self._half_sizes = _BOX_MARGIN * abs(arms).max(axis=1) + slack
        natural_arms = arms[..., :2] @ self._plan_to_natural
        natural_slack = slack * np.linalg.norm(self._plan_to_natural, axis=1)
        self._natural_half_sizes = _NATURAL_MARGIN * abs(natural_arms).max(axis=1) + natural_slack

    def landings(self, points: Floats, headroom: float) -> _Landings:
        """Those on every cell that may be plumb with one of some points (weights, 3)."""
        no_indices = np.zeros(0, int)
        no_landings = _Landings(no_indices, CellPoints.at(no_indices, 0.0), np.zeros((0, 3)))
        if not len(self._local_cells):
            return no_landings
        weight, cell = self._in_boxes(points, headroom)
        plan_arms = (points[weight] - self._centres[cell])[:, :2]
        natural_arms = np.einsum("px,pxd->pd", plan_arms, self._plan_to_natural[cell])
        is_near = (abs(natural_arms) <= self._natural_half_sizes[cell]).all(axis=1)
        if not is_near.any():
            return no_landings
        weight = weight[is_near]
        local_cells = self._local_cells[cell[is_near]]
        natural = (natural_arms[is_near] + 0.5).clip(0, 1)
        landing_points = _move_under(self.part, local_cells, natural, points[weight])
        return _Landings(weight, CellPoints.at(local_cells, *natural.T), landing_points)

    def _in_boxes(self, points: Floats, headroom: float) -> tuple[Ints, Ints]:
        """The pairs of a point and a cell whose box holds it, found by sorting along the longer side of the plan."""
        centres, half_sizes = self._centres, self._half_sizes
        axis = int(np.ptp(centres[:, :2], axis=0).argmax())
        order = np.argsort(points[:, axis])
        sorted_coordinates = points[order, axis]
        starts = np.searchsorted(sorted_coordinates, centres[:, axis] - half_sizes[:, axis])
        stops = np.searchsorted(sorted_coordinates, centres[:, axis] + half_sizes[:, axis])
        heights = points[:, 2]
        height_ranges = half_sizes[:, 2] + headroom + np.ptp(heights)
        is_at_height = abs(centres[:, 2] - heights.mean()) <= height_ranges
        cell, number_in_run = runs(np.where(is_at_height, stops - starts, 0))
        point = order[starts[cell] + number_in_run]
        is_inside = (abs(points[point] - centres[cell]) <= half_sizes[cell] + headroom * UP).all(axis=1)
        return point[is_inside], cell[is_inside]


def _move_under(part: Part, local_cells: Ints, natural: Floats, targets: Floats) -> Floats:
    """Moves `natural` (points, ξ η), in place, as nearly under some targets as the cells allow: Newton's method.

    Returns the points (points, 3) that it comes to.
    """
    points = np.empty((len(targets), 3))
    moving = np.arange(len(targets))
    for _ in range(_NEWTON_STEPS):
        geometry = part.geometry(CellPoints.at(local_cells[moving], *natural[moving].T))
        points[moving] = geometry.points
        (x_xi, y_xi), (x_eta, y_eta) = geometry.tangents[..., :2].transpose(1, 2, 0)
        dx, dy = (targets[moving] - geometry.points)[:, :2].T
        determinants = x_xi * y_eta - y_xi * x_eta
        determinants[determinants == 0] = np.inf  # at a triangle's tip, which then stays
        d_xi = (dx * y_eta - dy * x_eta) / determinants
        d_eta = (dy * x_xi - dx * y_xi) / determinants
        moved = (natural[moving] + np.column_stack([d_xi, d_eta])).clip(0, 1)
        changes = abs(moved - natural[moving]).max(axis=1)
        natural[moving] = moved
        moving = moving[changes > _NEWTON_TOLERANCE]
        if not len(moving):
            break
    return points
