"""What a load leaves in a box beam beside its load vector: free strains, and forces that act on the walls."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Floats
from thinwall.elements.box_beam import stresses
from thinwall.elements.box_beam.girders import Girders
from thinwall.elements.box_beam.layout import CURVATURE_Y, STRAIN_COUNT, STRETCH
from thinwall.elements.box_beam.shapes import GAUSS_POINTS
from thinwall.elements.protocol.loads import PartLoad, PartStrain
from thinwall.elements.protocol.points import CellPoints


def free_section_strains(girders: Girders, free_strains: Sequence[PartStrain]) -> Floats:
    """The sum of some free strains, as strains (elements, Gauss points, strains) of the cross-sections.

    The cross-section grows with the girder, so a uniform change stretches the axis and leaves its curvature alone.
    """
    lines = girders.axis.lines
    of_cells = np.zeros((len(lines.piece_counts), STRAIN_COUNT))
    for free_strain in free_strains:
        np.add.at(of_cells[:, STRETCH], free_strain.local_cells, free_strain.strain)
        np.add.at(of_cells[:, CURVATURE_Y], free_strain.local_cells, free_strain.curvature)
    of_elements = of_cells[lines.local_cells[girders.division.pieces]]
    return np.repeat(of_elements[:, None], len(GAUSS_POINTS), axis=1)


@dataclass(frozen=True, eq=False)
class BoxParticular:
    """A load's particular solution: the stress −D ε₀ of its free strains, and no motion.

    It also carries any forces on the walls to the geometric stiffness, in which their height counts.
    """

    girders: Girders
    free_strains: Floats  # (elements, Gauss points, strains)
    wall_load: PartLoad | None = None

    def motion(self, cell_points: CellPoints) -> Floats:
        return np.zeros((len(cell_points), 6))

    def resultants(self, cell_points: CellPoints) -> Floats:
        values = np.zeros((len(cell_points), len(stresses.FIELDS)))
        if self.free_strains.any():
            states = -(self.girders.unit_states @ self.free_strains[..., None])[..., 0]
            points = self.girders.element_points(cell_points)
            values[:, : len(stresses.STRESS_FIELDS)] = stresses.stress_fields(self.girders, points, states)
        return values
