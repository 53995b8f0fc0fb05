"""The whole element for one problem of one panel: the Trefftz element, and the DOFs that the panel has inside."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from thinwall.arrays import Floats
from thinwall.elements.large_quad.common.element import Element, LoadableElement
from thinwall.elements.large_quad.hybrid.bubbles import Bubbles
from thinwall.elements.large_quad.hybrid.trefftz_element import TrefftzElement
from thinwall.elements.large_quad.plane import NO_BREAKS, AreaRule, Breaks, bilinear
from thinwall.elements.large_quad.solutions.fields import U, W
from thinwall.elements.large_quad.solutions.green import NORMAL_FORCE
from thinwall.elements.large_quad.solutions.sources import AT_SINGULARITY, PointSource, Source

_POINTS_AT_ONCE = 600  # in one table, to bound the memory


class HybridElement(LoadableElement):
    """The DOFs are the edges', then one for each point source, then one for each bubble. So are the functions.

    A point source is a unit force or moment at a point inside the panel, such as over a column. Its DOF scales the
    clamped panel's exact response to it. Like the bubbles, that does no work against the edges' shape functions.
    """

    def __init__(
        self,
        trefftz: TrefftzElement,
        corners: Floats,
        core_radius: float,
        point_sources: Sequence[PointSource],
        bubbles: Bubbles | None,
    ) -> None:
        self.trefftz = trefftz
        self.law = trefftz.law
        self.corners = corners
        self.core_radius = core_radius
        self.point_sources = point_sources
        self.bubbles = bubbles
        self.inner_dof_count = len(point_sources) + (bubbles.count if bubbles else 0)
        self.shapes = trefftz.shapes
        self.stiffness = trefftz.stiffness
        self.load_vectors = trefftz.load_vectors
        self.load_shapes = trefftz.load_shapes
        if self.inner_dof_count:
            self._add_inner_dofs()

    def table(self, points: Floats) -> Floats:
        tables = [self.trefftz.table(points)]
        tables += [source.table(points)[..., None] for source in self.point_sources]
        if self.bubbles:
            tables.append(self.bubbles.table(points))
        return np.concatenate(tables, axis=2) if self.inner_dof_count else tables[0]

    def evaluation_points(self, natural: Floats) -> Floats:
        """At a singular corner, the fields are taken a little way inside."""
        points = bilinear(self.corners, natural)
        for position, inward in {(pole.position, pole.inward) for pole in self.trefftz.poles}:
            at_pole = abs(points - position) < AT_SINGULARITY * self.core_radius
            points[at_pole] = position + self.core_radius * inward / abs(inward)
        return points

    def clamp(self, sources: Sequence[Source]) -> tuple[Floats, Floats]:
        vectors, coefficients = self.trefftz.clamp_each(sources)
        return vectors[:, 0], coefficients[:, 0]

    def rule(self, breaks: Breaks = NO_BREAKS) -> AreaRule:
        """A rule over the panel, for the mass and the geometric stiffness."""
        assert self.bubbles
        return self.bubbles.rule(breaks)

    def integral(self, rule: AreaRule, rows: slice, C: Floats) -> Floats:
        """∫ Bᵀ C B dA (DOFs, DOFs), where B is k rows of the shape functions' table. C is (k, k) or (points, k, k)."""
        point_count, dof_count = len(rule.weights), len(self.stiffness)
        weighted_C = rule.weights[:, None, None] * C
        total = np.zeros_like(self.stiffness)
        for batch in np.array_split(np.arange(point_count), point_count // _POINTS_AT_ONCE + 1):
            points = bilinear(self.corners, rule.natural[batch])
            B = (self.table(points)[rows] @ self.shapes).swapaxes(0, 1)
            total += B.reshape(-1, dof_count).T @ (weighted_C[batch] @ B).reshape(-1, dof_count)
        return total

    @cached_property
    def unit_mass(self) -> Floats:
        """The mass matrix for unit mass per area."""
        rows = self.law.displacement_rows
        return self.integral(self.rule(), rows, np.eye(rows.stop - rows.start))

    def _add_inner_dofs(self) -> None:
        """Extend `shapes` and `stiffness` by the point sources and the bubbles."""
        count, first = self.inner_dof_count, self.trefftz.dof_count
        self.shapes = np.pad(self.trefftz.shapes, (0, count))
        self.shapes[-count:, -count:] = np.eye(count)
        for index, source in enumerate(self.point_sources):
            _, coefficients = self.clamp([source])
            self.shapes[:-count, first + index] = coefficients

        inner_stiffness = np.eye(count) * (self.bubbles.stiffness if self.bubbles else 0.0)
        if self.point_sources:
            source_count = len(self.point_sources)
            self._fill_source_stiffness(inner_stiffness)
            # Scale each source's DOF to be the motion of its point.
            scales = np.ones(count)
            scales[:source_count] = 1 / inner_stiffness.diagonal()[:source_count]
            self.shapes[:, first:] *= scales
            inner_stiffness *= np.outer(scales, scales)
        self.stiffness = np.pad(self.trefftz.stiffness, (0, count))
        self.stiffness[first:, first:] = inner_stiffness

    def _fill_source_stiffness(self, K: Floats) -> None:
        """Fill in the point sources' rows and columns of the inner DOFs' stiffness.

        The energy between a source's field and any other is the work of its unit load on the other.
        """
        positions = np.array([source.position for source in self.point_sources])
        table = self.table(positions) @ self.shapes[:, self.trefftz.dof_count :]
        for index, source in enumerate(self.point_sources):
            K[index] = table[W, index] if source.exponent == NORMAL_FORCE else source.components @ table[U, index]
        sources, bubbles = slice(len(positions)), slice(len(positions), None)
        K[sources, sources] = (K[sources, sources] + K[sources, sources].T) / 2
        K[bubbles, sources] = K[sources, bubbles].T


def as_hybrid(element: Element) -> HybridElement:
    """An element of the hybrid part, with its type. Only the stretching of a plate that is only bent has another."""
    assert isinstance(element, HybridElement)
    return element
