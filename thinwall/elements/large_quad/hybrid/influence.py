"""The responses to many point loads, each acting alone, for an influence surface.

They are those that `ExactPanels.load` would give one by one. Here neighbouring loads share one quadrature round their
panel, which is graded towards every one of them, and are clamped together.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Floats, Ints, grouped
from thinwall.elements.large_quad.common.components import MOTION_COUNT, motion_map, resultant_map
from thinwall.elements.large_quad.common.load_kinds import LoadKind, about_origin, forces_and_moments, split_by_kind
from thinwall.elements.large_quad.common.part import ExactPanels
from thinwall.elements.large_quad.hybrid.element import as_hybrid
from thinwall.elements.large_quad.plane import bilinear, side_vectors
from thinwall.elements.large_quad.solutions.fields import FIELD_COUNT
from thinwall.elements.large_quad.solutions.laws import Law
from thinwall.elements.large_quad.solutions.sources import PointSource
from thinwall.elements.protocol.loads import PartLoad
from thinwall.elements.protocol.points import CellPoints

_LOADS_AT_ONCE = 96  # more need fewer quadratures, but each with more points
_NEAR_BOUNDARY = 0.1  # of the shortest side: only loads this near to a side need many points


def point_load_responses(
    part: ExactPanels, loads: PartLoad, shapes: Floats, read: CellPoints, weights: Floats
) -> Floats:
    """The responses (loads, responses), as `HasPointLoadSolutions.influence` describes them."""
    is_on_side = part.is_on_side(loads.cell_points)
    as_point_forces = part.takes_as_point_forces(loads)

    # What has no exact solution works on the shape functions directly.
    forces = np.where(is_on_side[:, None], loads.forces, part.inside_point_forces(loads, as_point_forces))
    acting = forces.any(axis=1)
    responses = np.zeros((len(forces), shapes.shape[1]))
    responses[acting] = (forces[acting, None] @ part.motion(loads.cell_points[acting]).apply(shapes))[:, 0]

    inside = np.flatnonzero(~is_on_side)
    for panel, chosen in grouped(loads.cell_points.local_cells[inside]):
        indices = inside[chosen]
        is_read = (read.local_cells == panel) & weights.any(axis=(1, 2))
        panel_responses = _PanelResponses(part, panel, shapes, read[is_read], weights[is_read])
        positions = bilinear(part.plane_corners[panel], loads.cell_points.natural[indices])
        for kind in split_by_kind(part.to_panel_axes(panel, loads.forces[indices]), part.sizes[panel]):
            if kind.problem in part.problems and not as_point_forces[kind.problem, panel]:
                for batch in _batches(positions, part.polygon(panel)):
                    batch_kind = kind._replace(components=kind.components[batch])
                    responses[indices[batch]] += panel_responses.to_loads(positions[batch], batch_kind)
    return responses


def _batches(positions: Floats, polygon: Floats) -> list[Ints]:
    """Batches of neighbours: first those near the boundary and then the others, each in order round the centre."""
    sides = side_vectors(polygon)
    distances = ((positions[:, None] - polygon) * sides.conj()).imag / abs(sides)
    is_near = distances.min(axis=1) < _NEAR_BOUNDARY * abs(sides).min()
    order = np.lexsort((np.angle(positions), ~is_near))
    return np.array_split(order, math.ceil(len(positions) / _LOADS_AT_ONCE))


@dataclass(frozen=True, eq=False)
class _SeparateSources:
    """Point sources of one kind, side by side: a `Source` whose table has a last axis of loads."""

    law: Law
    exponent: int
    positions: Floats
    components: Floats  # (loads, components)
    core_radius: float

    @property
    def singularities(self) -> tuple[Floats, float]:
        return self.positions, 0.0

    def table(self, points: Floats) -> Floats:
        offsets = (points[:, None] - self.positions).ravel()
        table = np.zeros((FIELD_COUNT, len(points), len(self.positions)))
        for unit_load, amounts in zip(np.eye(self.components.shape[1]), self.components.T):
            if amounts.any():
                at_origin = PointSource(self.law, self.exponent, 0j, tuple(unit_load), self.core_radius)
                table += at_origin.table(offsets).reshape(table.shape) * amounts
        return table


@dataclass(frozen=True, eq=False)
class _PanelResponses:
    """The responses to loads inside one panel."""

    part: ExactPanels
    panel: int
    shapes: Floats  # (DOFs, responses)
    read: CellPoints  # in this panel
    weights: Floats  # (read, ux..rz then the resultants, responses)

    def to_loads(self, positions: Floats, kind: LoadKind) -> Floats:
        """The responses (loads, responses) to some loads of one kind."""
        part, mapped = self.part, self.part.elements[self.panel][kind.problem]
        element = as_hybrid(mapped.element)
        sources = _SeparateSources(element.law, kind.exponent, positions, kind.components, part.core_radius(self.panel))
        forces, coefficients = element.trefftz.clamp_each([sources])
        resultants = about_origin(positions, forces_and_moments(kind))
        load_vectors = part.balanced(self.panel, kind.problem, mapped.to_part(forces.T), resultants)
        responses = load_vectors @ self.shapes[mapped.dofs]

        for natural, field_weights in self._readings(kind.problem):
            clamped_table = part.table(element, natural)[..., : len(coefficients)] @ coefficients
            clamped_table += sources.table(element.evaluation_points(natural))
            responses += np.tensordot(clamped_table, field_weights, ((1, 0), (0, 1)))
        return responses

    def _readings(self, problem: int) -> Iterator[tuple[Floats, Floats]]:
        """The natural coordinates of some points that are read, and the weights (points, fields, responses) there."""
        on_motion, on_resultants = self.weights[:, :MOTION_COUNT], self.weights[:, MOTION_COUNT:]
        for component_map, weights in ((motion_map, on_motion), (resultant_map, on_resultants)):
            used = np.flatnonzero(weights.any(axis=(1, 2)))
            if not len(used):
                continue
            for group in self.part.point_groups(self.read[used], component_map):
                if group.problem == problem:
                    indices = used[group.indices]
                    yield self.read.natural[indices], group.matrix.T @ weights[indices]
