"""An open end of a box beam, as a join to the plates of a girder sees it."""

from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Floats, Ints, length
from thinwall.elements.box_beam.walls import ALONG, Walls
from thinwall.elements.protocol.hollow import OpenEnd
from thinwall.elements.protocol.points import CellPoints


@dataclass(frozen=True)
class BoxEnd(OpenEnd):
    place: CellPoints  # one, on the axis
    walls: Walls  # one section

    @property
    def perimeter(self) -> float:
        return float(2 * self.walls.halves.sum())

    @property
    def tolerance(self) -> float:
        return float(max(self.walls.thickness.max() / 2, 2.5e-4 * self.perimeter))

    def _nearest(self, local: Floats) -> tuple[Ints, Floats]:
        walls = self.walls[np.zeros(len(local), int)]
        wall, u = walls.nearest(local)
        return wall, walls.points(wall[:, None], u[:, None])[:, 0]

    def distances(self, points: Floats) -> Floats:
        local = self.local(points)
        return length(local - self._nearest(local)[1])

    def cell_points(self, points: Floats) -> CellPoints:
        offsets = self.local(points)[:, 1:]
        return CellPoints(
            self.place.local_cells.repeat(len(points)), np.insert(offsets, 0, self.place.natural[0, 0], axis=1)
        )

    def tractions(self, points: Floats) -> Floats:
        """(points, 8, 3): the eight patterns of force per length of wall that a box beam's section can carry.

        Four are stresses along the girder, as 1, y, z and y z. Four are a constant shear flow in one wall.
        """
        local = self.local(points)
        wall, (y, z) = self._nearest(local)[0], (local[:, 1:] / self.walls.halves[0, :2]).T
        thickness = self.walls.thickness[0, wall] / self.walls.thickness.max()
        along = (thickness * np.array([np.ones(len(y)), y, z, y * z])).T[..., None] * self.axes[0]
        return np.concatenate([along, np.eye(4)[wall, :, None] * (ALONG @ self.axes)], axis=1)
