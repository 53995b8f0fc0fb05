"""The open ends of the box beams, as a join to the plates of a girder sees them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Floats, length
from thinwall.elements.box_beam.girders import Girders
from thinwall.elements.box_beam.layout import ALONG, WALL_COUNT
from thinwall.elements.box_beam.walls import Walls
from thinwall.elements.protocol.hollow import OpenEnd
from thinwall.elements.protocol.points import CellPoints

_LEAST_TOLERANCE = 2.5e-4  # of the perimeter: for very thin walls, since typed coordinates are rounded


@dataclass(frozen=True)
class BoxEnd(OpenEnd):
    """The end of a piece across which the walls do not run on."""

    axis_point: CellPoints  # one point
    walls: Walls  # one cross-section

    @property
    def perimeter(self) -> float:
        return float(2 * self.walls.half_lengths.sum())

    @property
    def tolerance(self) -> float:
        return float(max(self.walls.thickness.max() / 2, _LEAST_TOLERANCE * self.perimeter))

    def _walls_for(self, points: Floats) -> Walls:
        """The cross-section, once for each point."""
        return self.walls[np.zeros(len(points), int)]

    def distances(self, points: Floats) -> Floats:
        local = self.local(points)
        return length(local - self._walls_for(points).nearest_offsets(local))

    def cell_points(self, points: Floats) -> CellPoints:
        natural = self.local(points)
        natural[:, 0] = self.axis_point.natural[0, 0]  # ξ, beside y and z
        return CellPoints(self.axis_point.local_cells.repeat(len(points)), natural)

    def tractions(self, points: Floats) -> Floats:
        """(points, 8, 3): the eight patterns of force per length of wall that a box beam's cross-section can carry.

        Four are stresses along the girder, as 1, y, z and y z. Four are a constant shear flow in one wall.
        """
        local = self.local(points)
        wall, _ = self._walls_for(points).nearest(local)
        y, z = (local[:, 1:] / self.walls.corner).T
        thickness = self.walls.thickness[0, wall] / self.walls.thickness.max()
        N11 = thickness[:, None] * np.column_stack([np.ones(len(y)), y, z, y * z])
        shear_flows = np.eye(WALL_COUNT)[wall]
        wall_directions = ALONG @ self.axes
        return np.concatenate([N11[..., None] * self.axes[0], shear_flows[..., None] * wall_directions], axis=1)


def open_ends(girders: Girders) -> Iterator[BoxEnd]:
    """Every piece end that is linked to no other."""
    axis = girders.axis
    for piece_end in np.flatnonzero(axis.links.partner < 0):
        piece, end = divmod(piece_end, 2)
        axis_point = axis.cell_points(np.array([piece]), np.array([float(end)]))
        point = girders.element_points(axis_point)
        node = axis.end_nodes[piece, end]
        dofs = girders.numbering.node_dofs[point.elements[0], -1 if end else 0]
        yield BoxEnd(node, dofs, axis.mesh.points[node], point.axes[0], axis_point, point.walls)
