"""Many point loads, each acting alone: the answers of `ExactPanels.load`, for an influence surface."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Floats, Ints, grouped
from thinwall.elements.large_quad.exact import ExactPanels
from thinwall.elements.large_quad.flat import bilinear, motion_map, resultant_map
from thinwall.elements.large_quad.laws import FIELDS, Law
from thinwall.elements.large_quad.loading import by_level
from thinwall.elements.large_quad.sources import PointSource
from thinwall.elements.protocol.loads import PartLoad
from thinwall.elements.protocol.points import CellPoints

_AT_ONCE = 96  # loads that share a quadrature round the panel, which is graded towards every one of them


@dataclass(frozen=True)
class _Scattered:
    """Concentrated actions (loads, components) of one level, side by side."""

    law: Law
    level: int
    at: Floats
    actions: Floats
    core: float

    @property
    def singularities(self) -> tuple[Floats, float]:
        return self.at, 0.0

    def table(self, points: Floats) -> Floats:
        """(FIELDS, points, loads)."""
        offsets, table = (points[:, None] - self.at).ravel(), np.zeros((FIELDS, len(points), len(self.at)))
        for action, amounts in zip(np.eye(self.actions.shape[1]), self.actions.T):
            if amounts.any():
                unit = PointSource(self.law, self.level, 0j, tuple(action), self.core)
                table += unit.table(offsets).reshape(table.shape) * amounts
        return table


def influence(part: ExactPanels, loads: PartLoad, shapes: Floats, read: CellPoints, weights: Floats) -> Floats:
    """(loads, k): each load's work on `shapes` (size, k), plus `weights` times its own fields at the places `read`."""
    inside, lumps = part.sides_at(loads.cell_points)[0] < 0, part.lumps(loads)
    forces = np.where(inside[:, None], part.lumped(loads, lumps), loads.forces)
    acting, values = forces.any(axis=1), np.zeros((len(forces), shapes.shape[1]))
    values[acting] = (forces[acting, None] @ part.motion(loads.cell_points[acting]).apply(shapes))[:, 0]
    inner = np.flatnonzero(inside)
    for row, indices in grouped(loads.cell_points.local_cells[inner]):
        seen = (read.local_cells == row) & weights.any(axis=(1, 2))
        panel = _Panel(part, row, shapes, read[seen], weights[seen])
        at = bilinear(part.outlines[row], loads.cell_points.natural[inner[indices]])
        actions = (loads.forces[inner[indices]].reshape(-1, 2, 3) @ part.axes[row].T).reshape(-1, 6)
        for problem, level, amounts in by_level(actions, part.sizes[row]):
            if problem in part.problems and not lumps[problem, row]:
                for batch in _batches(at, part.polygon(row)):
                    sources = _Scattered(part.laws[row][problem], level, at[batch], amounts[batch], part.core(row))
                    values[inner[indices[batch]]] += panel.answers(problem, sources)
    return values


def _batches(at: Floats, polygon: Floats) -> list[Ints]:
    """Neighbours together, by their nearest side and their distance from it: only those close by need many points."""
    sides = np.roll(polygon, -1) - polygon
    heights = ((at[:, None] - polygon) * sides.conj()).imag / abs(sides)
    close = heights.min(axis=1) < 0.1 * abs(sides).min()
    order = np.lexsort((np.angle(at), ~close))
    return np.array_split(order, -(-len(at) // _AT_ONCE))


@dataclass(frozen=True)
class _Panel:
    part: ExactPanels
    row: int
    shapes: Floats
    read: CellPoints
    weights: Floats  # (read, ux..rz then the resultants, k)

    def answers(self, problem: int, sources: _Scattered) -> Floats:
        part, placed = self.part, self.part.placed[self.row][problem]
        forces, coefficients = placed.interior.sheet.clamp_each([sources])
        forces = part.balanced(self.row, placed, forces.T @ placed.matrix[: len(forces)], _totals(sources))
        values = forces @ self.shapes[placed.columns]
        for local, weights in self._readings(problem):
            table = part.table(placed.interior, local)[..., : len(coefficients)] @ coefficients
            table += sources.table(placed.interior.points(local))
            values += np.tensordot(table, weights, ((1, 0), (0, 1)))
        return values

    def _readings(self, problem: int) -> Iterator[tuple[Floats, Floats]]:
        """Local coordinates, and the weights (places, FIELDS, k) on a table of fields there."""
        for which, weights in ((motion_map, self.weights[:, :6]), (resultant_map, self.weights[:, 6:])):
            if len(used := np.flatnonzero(weights.any(axis=(1, 2)))):
                for _, own, chosen, matrix in self.part.views(self.read[used], which):
                    if own == problem:
                        yield self.read.natural[used[chosen]], matrix.T @ weights[used[chosen]]


def _totals(sources: _Scattered) -> Floats:
    """(loads, fx..mz) about the panel's origin, in its axes: the inverse of `by_level`."""
    totals, at, amounts = np.zeros((len(sources.at), 6)), sources.at, sources.actions
    if sources.level:
        totals[:, 2 if sources.law.bending else 5] = amounts[:, 0]
    elif sources.law.bending:
        totals[:, 3], totals[:, 4] = amounts[:, 1], -amounts[:, 0]
    else:
        totals[:, :2] = amounts
    totals[:, 3:] += np.cross(np.column_stack([at.real, at.imag, np.zeros(len(at))]), totals[:, :3])
    return totals
