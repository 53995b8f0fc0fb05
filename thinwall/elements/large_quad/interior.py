"""One problem of one panel: its sheet, and the unknowns that it has inside."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from thinwall.arrays import Floats
from thinwall.elements.large_quad.bubbles import Bubbles, area_rule
from thinwall.elements.large_quad.flat import bilinear
from thinwall.elements.large_quad.laws import U, W
from thinwall.elements.large_quad.sheet import Sheet
from thinwall.elements.large_quad.sources import PointSource

_CHUNK = 600  # points in one table, to bound the memory


class Interior:
    """Unknowns: the sheet's, then one for each anchor, then one for each bubble. Functions come in the same order.

    An anchor is a unit action at a point that is held. Its unknown scales the clamped panel's exact answer to it.
    """

    def __init__(
        self, sheet: Sheet, outline: Floats, core: float, anchors: Sequence[PointSource], bubbles: Bubbles | None
    ) -> None:
        self.sheet, self.law, self.outline, self.core = sheet, sheet.law, outline, core
        self.anchors, self.bubbles = anchors, bubbles
        self.inner = len(anchors) + (bubbles.count if bubbles else 0)
        self.shapes, self.stiffness = sheet.shapes, sheet.stiffness
        if self.inner:
            self._add_inner_unknowns()

    def table(self, points: Floats) -> Floats:
        """(FIELDS, points, functions)."""
        tables = [self.sheet.table(points), *(anchor.table(points)[..., None] for anchor in self.anchors)]
        if self.bubbles:
            tables.append(self.bubbles.table(points))
        return np.concatenate(tables, axis=2) if self.inner else tables[0]

    def points(self, local: Floats) -> Floats:
        """Where to evaluate the fields at some places. At a singular corner that is a little way inside."""
        points = bilinear(self.outline, local)
        for at, inward in {(pole.at, pole.inward) for pole in self.sheet.poles}:
            points[abs(points - at) < 0.01 * self.core] = at + self.core * inward / abs(inward)
        return points

    def rule(self, cuts: Sequence[Sequence[float]] = ((), ())) -> tuple[Floats, Floats]:
        """Local coordinates and weights, for mass and geometric stiffness; in pieces between cuts along ξ and η."""
        assert self.bubbles
        return area_rule(self.outline, (self.bubbles.counts[0] + 8, self.bubbles.counts[1] + 8), cuts)

    def integral(self, rule: tuple[Floats, Floats], rows: slice, weights: Floats) -> Floats:
        """∫ aᵀ weights a dA over the unknowns, where a are some rows of the fields; weights (points, k, k)."""
        local, areas = rule
        weights, total = areas[:, None, None] * weights, np.zeros_like(self.stiffness)
        for chunk in np.array_split(np.arange(len(areas)), len(areas) // _CHUNK + 1):
            values = (self.table(bilinear(self.outline, local[chunk]))[rows] @ self.shapes).swapaxes(0, 1)
            total += values.reshape(-1, len(total)).T @ (weights[chunk] @ values).reshape(-1, len(total))
        return total

    @cached_property
    def inertia(self) -> Floats:
        """The mass matrix for unit mass per area."""
        rows = slice(W, W + 1) if self.law.bending else U
        return self.integral(self.rule(), rows, np.eye(rows.stop - rows.start))

    def _add_inner_unknowns(self) -> None:
        sheet, count = self.sheet, len(self.anchors)
        self.shapes = np.pad(sheet.shapes, (0, self.inner))
        self.shapes[-self.inner :, -self.inner :] = np.eye(self.inner)
        block = np.eye(self.inner) * (self.bubbles.stiffness if self.bubbles else 0.0)
        for index, anchor in enumerate(self.anchors):
            self.shapes[: -self.inner, sheet.size + index] = sheet.clamp([anchor])[1]
        if count:
            # The energy between an anchor's field and any other is the work of its action on the other.
            values = self.table(np.array([anchor.at for anchor in self.anchors])) @ self.shapes[:, sheet.size :]
            for index, anchor in enumerate(self.anchors):
                block[index] = values[W, index] if anchor.level else anchor.action @ values[U, index]
            block[:, :count] = np.vstack(
                [(block[:count, :count] + block[:count, :count].T) / 2, block[:count, count:].T]
            )
            scales = np.concatenate([1 / block.diagonal()[:count], np.ones(self.inner - count)])
            self.shapes[:, sheet.size :] *= scales
            block *= np.outer(scales, scales)
        self.stiffness = np.pad(sheet.stiffness, (0, self.inner))
        self.stiffness[sheet.size :, sheet.size :] = block
