"""What holds a panel. The shared supports do the holding; here they are checked, and noted for the choice of terms.

A series is smooth along a whole edge, so each edge must be held in one way from corner to corner.
"""

from dataclasses import dataclass, field

import numpy as np

from thinwall.arrays import Floats, Ints
from thinwall.elements.cylinder_panel.section import beyond_method
from thinwall.elements.cylinder_panel.surface import Surface
from thinwall.elements.protocol.family import Context, Restraint
from thinwall.model.fixity import Fixity

_SAME = 1e-5  # directions this near are one


@dataclass
class Edge:
    """The edge at one end of the direction `across`: 0 for a curved end, 1 for a straight side."""

    across: int
    far: bool
    held: Floats = field(default_factory=lambda: np.zeros((4, 4)))  # spans what is held of u, v, w and the slope
    springs: bool = False

    def holds(self, component: int) -> bool:
        return bool(_projector(self.held)[component, component] > 1 - _SAME)

    @property
    def diaphragm(self) -> bool:
        """Whether it is held as Navier's terms are: w and the displacement along it, and nothing else."""
        wanted = np.diag([self.across, 1 - self.across, 1, 0])
        return not self.springs and np.allclose(_projector(self.held), wanted, atol=_SAME)

    def spots(self, surface: Surface, count: int = 7) -> Floats:
        spots = np.outer(np.linspace(0, 1, count), surface.size)
        spots[:, self.across] = self.far * surface.size[self.across]
        return spots


@dataclass
class Restraints:
    edges: list[Edge]  # at x = 0, x = a, y = 0, y = b
    elsewhere: bool = False  # whether anything but whole edges is held

    @property
    def navier(self) -> bool:
        return not self.elsewhere and all(edge.diaphragm for edge in self.edges)


def survey(context: Context, surface: Surface, cells: Ints) -> Restraints:
    restraints = Restraints([Edge(across, far) for across in (0, 1) for far in (False, True)])
    covered: dict[tuple[int, bytes, str], tuple[Restraint, set[int]]] = {}
    for held in context.restraints:
        restraints.elsewhere |= _holds_points(surface, held) | _holds_area(held, cells)
        for index, pieces in _pieces(context, surface, held):
            edge = restraints.edges[index]
            directions = _edge_directions(surface, edge, held)
            if held.fixity.elastic:
                edge.springs = True
            else:
                edge.held += directions
            # Several supports may share an edge if they do the same thing.
            amounts = _amounts(held.fixity)
            kind = index, (directions.round(4) + 0.0).tobytes(), repr(amounts)
            covered.setdefault(kind, (held, set()))[1].update(pieces.tolist())
    for (index, _, _), (held, found) in covered.items():
        if len(found) < len(surface.lines[1 - restraints.edges[index].across]) - 1:
            raise beyond_method(f'"{held.name}" holds only a part of an edge of the panel', *held.key)
    return restraints


def _amounts(fixity: Fixity) -> tuple[object, ...]:
    """Its springs' stiffnesses, or the motions that it imposes; nothing for a plain rigid support."""
    return (fixity.components, fixity.case) if fixity.elastic or fixity.imposed else ()


def _pieces(context: Context, surface: Surface, held: Restraint) -> list[tuple[int, Ints]]:
    """The edges that a support's curves lie on, each with the numbers of the cells' sides that they cover."""
    nodes = context.mesh.corners(1)[held.selection.cells[1]]
    ends = surface.crossing_of[nodes]
    on_edge = np.array(
        [(ends[..., i] == line).all(axis=1) for i in (0, 1) for line in (0, len(surface.lines[i]) - 1)]
    ) & (abs(ends[:, 0] - ends[:, 1]).sum(axis=1) == 1)
    middles = context.mesh.points[nodes[~on_edge.any(axis=0)]].mean(axis=1)
    if (ends[~on_edge.any(axis=0)] >= 0).all(axis=(1, 2)).any() or len(surface.find(middles)):
        raise beyond_method(f'"{held.name}" is a line support that is not along an edge of the panel', *held.key)
    return [(index, ends[on, :, 1 - index // 2].min(axis=1)) for index, on in enumerate(on_edge) if on.any()]


def _holds_area(held: Restraint, cells: Ints) -> bool:
    count = np.isin(cells, held.selection.cells[2]).sum()
    if count and not (held.fixity.elastic and count == len(cells)):
        raise beyond_method(f'"{held.name}" holds an area, other than by springs under the whole panel', *held.key)
    return bool(count)


def _holds_points(surface: Surface, held: Restraint) -> bool:
    """A point may stop a slide. To carry the panel it must be a corner: elsewhere the series converges too slowly."""
    spots = surface.find(held.points)
    if not len(spots) or held.fixity.follows_edge:
        return False  # the shared supports refuse those types on a point
    shifts, turns = _directions(surface, held, spots)
    corner = (np.minimum(spots, surface.size - spots) <= surface.slack).all(axis=1)
    carries = (abs(shifts[..., 2]) > _SAME).any(axis=1) & ~corner | (abs(turns[..., :2]) > _SAME).any(axis=(1, 2))
    if carries.any():
        where = surface.show(spots[carries][0])
        raise beyond_method(
            f'"{held.name}" is a point support at {where} that holds a rotation, or the deflection away from a corner',
            *held.key,
        )
    return True


def _directions(surface: Surface, held: Restraint, spots: Floats) -> tuple[Floats, Floats]:
    """The displacements and the rotations (spots, k, 3) that a support acts on, in the panel's local axes."""
    points, to_local = surface.cylinder.points(spots), surface.cylinder.axes(spots).swapaxes(1, 2)
    return held.fixity.translations(points) @ to_local, held.fixity.rotations(points) @ to_local


def _edge_directions(surface: Surface, edge: Edge, held: Restraint) -> Floats:
    """The projector on what a support holds of u, v, w and the slope across the edge."""
    if held.fixity.follows_edge:
        along = held.fixity.holds_along_edge
        return np.diag([along * edge.across, along * (1 - edge.across), 1.0, 0])
    shifts, turns = (_projector(rows.swapaxes(1, 2) @ rows) for rows in _directions(surface, held, edge.spots(surface)))
    # Holding cos θ w - sin θ v along an arc would hold v and w both, in a finite series: that locks.
    if not held.fixity.elastic and max(np.ptp(shifts, axis=0).max(), np.ptp(turns, axis=0).max()) > _SAME:
        raise beyond_method(
            f'"{held.name}" holds a direction that turns against the panel along an edge (radial, hoop and axial ones, '
            "given with frame, do not)",
            *held.key,
        )
    directions = np.zeros((4, 4))
    directions[:3, :3], directions[3, 3] = shifts[0], turns[0, 1 - edge.across, 1 - edge.across] > 0.5
    return directions


def _projector(gram: Floats) -> Floats:
    values, vectors = np.linalg.eigh(gram)
    return (vectors * (values > _SAME)[..., None, :]) @ vectors.swapaxes(-1, -2)
