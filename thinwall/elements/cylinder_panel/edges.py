"""What holds a panel. The shared supports do the holding; here they are checked, and noted for the choice of terms.

A series is smooth along a whole edge, so each edge must be held in one way from corner to corner.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from thinwall.arrays import Floats, Ints
from thinwall.elements.cylinder_panel.section import beyond_method
from thinwall.elements.cylinder_panel.surface import Surface
from thinwall.elements.protocol.family import Context, Restraint
from thinwall.model.fixity import Fixity
from thinwall.model.mesh import Mesh

U, V, W, SLOPE = range(4)  # what an edge can hold: the translations along the panel's axes, and the slope across it

_SAME_DIRECTION = 1e-5
_SAME_DIRECTION_DIGITS = 4  # for two supports that share an edge
_EDGE_SAMPLES = 7


@dataclass
class Edge:
    """One of the four edges, with what its supports hold."""

    axis: int  # the coordinate that is constant on it: 0 on a curved end, and 1 on a straight side
    is_far: bool  # whether that coordinate is the panel's size, and not 0
    projectors: Floats = field(default_factory=lambda: np.zeros((4, 4)))  # their sum, on u, v, w and the slope
    has_springs: bool = False

    @property
    def is_curved_end(self) -> bool:
        return self.axis == 0

    @property
    def along(self) -> int:
        """The coordinate that runs along it. This is also the number of the translation along it, U or V."""
        return 1 - self.axis

    def position(self, surface: Surface) -> float:
        """Its constant coordinate."""
        return surface.size[self.axis] if self.is_far else 0.0

    def sample_xy(self, surface: Surface) -> Floats:
        """The surface coordinates of a few points, evenly from corner to corner."""
        xy = np.outer(np.linspace(0, 1, _EDGE_SAMPLES), surface.size)
        xy[:, self.axis] = self.position(surface)
        return xy

    def holds(self, component: int) -> bool:
        """Whether it holds one of U, V, W and SLOPE rigidly."""
        return bool(_projector(self.projectors)[component, component] > 1 - _SAME_DIRECTION)

    @property
    def is_clamped(self) -> bool:
        return self.holds(W) and self.holds(SLOPE)

    @property
    def is_diaphragm(self) -> bool:
        """Whether it is held as Navier's terms are: w and the translation along it, and nothing else."""
        diaphragm = _projector_on([self.along, W])
        return not self.has_springs and np.allclose(_projector(self.projectors), diaphragm, atol=_SAME_DIRECTION)


@dataclass
class Restraints:
    """All that holds one panel."""

    edges: list[Edge]  # at x = 0, x = a, y = 0, y = b
    elsewhere: bool = False  # whether anything but whole edges is held

    @property
    def is_navier(self) -> bool:
        """Whether the panel is on four diaphragms and nothing else, so that Navier's terms need no correction."""
        return not self.elsewhere and all(edge.is_diaphragm for edge in self.edges)


class _EdgeCondition(NamedTuple):
    """What a support does to an edge. Several supports may share an edge if they do the same thing."""

    edge_index: int
    directions: bytes
    amounts: str


def survey_restraints(context: Context, surface: Surface, cells: Ints) -> Restraints:
    """How a panel is held, or an InputError if its series cannot be held so."""
    restraints = Restraints([Edge(axis, is_far) for axis in (0, 1) for is_far in (False, True)])
    # For each condition, the first restraint that has it, and the sides of cells that all such restraints cover.
    coverage: dict[_EdgeCondition, tuple[Restraint, set[int]]] = {}
    for restraint in context.restraints:
        holds_points = _check_points(surface, restraint)
        holds_area = _check_area(restraint, cells)
        if holds_points or holds_area:
            restraints.elsewhere = True
        for edge_index, sides in _sides_on_edges(context.mesh, surface, restraints.edges, restraint).items():
            edge = restraints.edges[edge_index]
            projector = _edge_projector(surface, edge, restraint)
            if restraint.fixity.elastic:
                edge.has_springs = True
            else:
                edge.projectors += projector
            condition = _edge_condition(edge_index, projector, restraint.fixity)
            _, covered_sides = coverage.setdefault(condition, (restraint, set()))
            covered_sides.update(sides.tolist())

    for condition, (restraint, covered_sides) in coverage.items():
        side_count = len(surface.mesh_lines[restraints.edges[condition.edge_index].along]) - 1
        if len(covered_sides) < side_count:
            raise beyond_method(f'"{restraint.name}" holds only a part of an edge of the panel', *restraint.key)
    return restraints


def _edge_condition(edge_index: int, projector: Floats, fixity: Fixity) -> _EdgeCondition:
    directions = projector.round(_SAME_DIRECTION_DIGITS) + 0.0  # the sum makes -0.0 the same bytes as 0.0
    # Its springs' stiffnesses, or the motions that it imposes; nothing for a plain rigid support.
    amounts = repr((fixity.kind, fixity.case)) if fixity.elastic or fixity.imposed else ""
    return _EdgeCondition(edge_index, directions.tobytes(), amounts)


def _sides_on_edges(mesh: Mesh, surface: Surface, edges: list[Edge], restraint: Restraint) -> dict[int, Ints]:
    """For each edge that a restraint's curves lie on, the numbers along it of the cells' sides that they cover."""
    nodes = mesh.corners(1)[restraint.selection.cells[1]]
    lines = surface.lines_of_node[nodes]  # (line cells, ends, x y)
    is_one_step = abs(lines[:, 0] - lines[:, 1]).sum(axis=1) == 1
    sides = {}
    is_elsewhere = np.ones(len(nodes), bool)
    for index, edge in enumerate(edges):
        edge_line = len(surface.mesh_lines[edge.axis]) - 1 if edge.is_far else 0
        on_edge = is_one_step & (lines[..., edge.axis] == edge_line).all(axis=1)
        if on_edge.any():
            sides[index] = lines[on_edge, :, edge.along].min(axis=1)
            is_elsewhere &= ~on_edge

    # The other line cells must belong to some other part: neither their nodes nor their middles may be on this one.
    joins_nodes = (lines[is_elsewhere] >= 0).all(axis=(1, 2))
    middles = mesh.points[nodes[is_elsewhere]].mean(axis=1)
    if joins_nodes.any() or len(surface.find(middles)):
        raise beyond_method(
            f'"{restraint.name}" is a line support that is not along an edge of the panel', *restraint.key
        )
    return sides


def _check_area(restraint: Restraint, cells: Ints) -> bool:
    """Whether a restraint acts on the panel's cells. Only springs under all of them may."""
    count = np.isin(cells, restraint.selection.cells[2]).sum()
    if count and not (restraint.fixity.elastic and count == len(cells)):
        raise beyond_method(
            f'"{restraint.name}" holds an area, other than by springs under the whole panel', *restraint.key
        )
    return bool(count)


def _check_points(surface: Surface, restraint: Restraint) -> bool:
    """Whether a restraint acts at points of the panel.

    A point may stop a slide. To carry the panel it must be a corner: elsewhere the series converges too slowly.
    """
    xy = surface.find(restraint.points)
    if not len(xy) or restraint.fixity.follows_edge:  # the shared supports refuse those types on a point
        return False
    translations, rotations = _local_directions(surface, restraint.fixity, xy)
    at_corner = surface.at_limits(xy).all(axis=1)
    holds_deflection = (abs(translations[..., W]) > _SAME_DIRECTION).any(axis=1)
    holds_slope = (abs(rotations[..., :2]) > _SAME_DIRECTION).any(axis=(1, 2))
    is_refused = (holds_deflection & ~at_corner) | holds_slope
    if is_refused.any():
        where = surface.show(xy[is_refused][0])
        raise beyond_method(
            f'"{restraint.name}" is a point support at {where} that holds a rotation, or the deflection away from a '
            "corner",
            *restraint.key,
        )
    return True


def _local_directions(surface: Surface, fixity: Fixity, xy: Floats) -> tuple[Floats, Floats]:
    """The translations and the rotations (points, k, 3) that a fixity acts on, in the panel's axes."""
    points = surface.cylinder.points(xy)
    to_local = surface.cylinder.axes(xy).swapaxes(1, 2)
    return fixity.translations(points) @ to_local, fixity.rotations(points) @ to_local


def _edge_projector(surface: Surface, edge: Edge, restraint: Restraint) -> Floats:
    """The projector (4, 4) on what a restraint holds of u, v, w and the slope across an edge."""
    fixity = restraint.fixity
    if fixity.follows_edge:
        return _projector_on([edge.along, W] if fixity.holds_along_edge else [W])

    translations, rotations = _local_directions(surface, fixity, edge.sample_xy(surface))
    on_translations = _projector(translations.swapaxes(1, 2) @ translations)  # (samples, 3, 3)
    on_rotations = _projector(rotations.swapaxes(1, 2) @ rotations)
    # Holding cos θ w - sin θ v along an arc would hold v and w both, in a finite series: that locks.
    variation = max(np.ptp(on_translations, axis=0).max(), np.ptp(on_rotations, axis=0).max())
    if not fixity.elastic and variation > _SAME_DIRECTION:
        raise beyond_method(
            f'"{restraint.name}" holds a direction that turns against the panel along an edge (radial, hoop and axial '
            "ones, given with frame, do not)",
            *restraint.key,
        )
    holds_slope = on_rotations[0, edge.along, edge.along] > 0.5  # which is the rotation about the edge
    projector = _projector_on([SLOPE] if holds_slope else [])
    projector[:SLOPE, :SLOPE] = on_translations[0]
    return projector


def _projector_on(components: list[int]) -> Floats:
    """The projector (4, 4) on some of U, V, W and SLOPE."""
    projector = np.zeros((4, 4))
    projector[components, components] = 1
    return projector


def _projector(gram: Floats) -> Floats:
    """The projector on the span of some directions d, from Σ d dᵀ."""
    values, vectors = np.linalg.eigh(gram)
    spanning = np.where(values[..., None, :] > _SAME_DIRECTION, vectors, 0)
    return spanning @ vectors.swapaxes(-1, -2)
