"""The fields of an extrusion of strips at any points: operators for its motion, strains and stress resultants."""

from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Floats, Ints, Mask
from thinwall.elements.strip.along.basis import Basis
from thinwall.elements.strip.geometry.chart import Chart, StripPoints
from thinwall.elements.strip.kinematics import (
    MEMBRANE,
    SHEAR_STRAINS,
    Kinematics,
    strains_and_slopes,
    strains_to_resultants,
)
from thinwall.elements.strip.operator import StripOperator


@dataclass(frozen=True, eq=False)
class StripFields:
    """The functions of one extrusion, together with the material and the theory of each of its cells."""

    chart: Chart
    basis: Basis
    cell_moduli: Floats  # (cells, 6, 6), in each cell's axes
    is_sanders: Mask  # (cells,): the others follow Donnell's theory

    def moduli(self, local_cells: Ints) -> Floats:
        """The moduli (cells, 6, 6) in the strips' axes.

        A cell that faces the other way has direction 2 reversed, which matters if its material is skew.
        """
        signs: Floats = np.ones((len(local_cells), 6))
        signs[:, SHEAR_STRAINS] = self.chart.facing[local_cells, None]
        return self.cell_moduli[local_cells] * signs[:, :, None] * signs[:, None]

    def motion(self, points: StripPoints) -> StripOperator:
        """To the global ux..rz."""
        first, section_point = points.section_points()
        strip = points.strip[first]
        across = Kinematics(self.basis.cross_section, strip, points.t[first], derivatives=2).motion()
        to_global = np.zeros((len(points), 6, 6))
        to_global[:, :3, :3] = to_global[:, 3:, 3:] = self.chart.strip_axes(points).swapaxes(1, 2)
        return StripOperator(self.basis, points.z, section_point, strip, across, to_global)

    def resultants(self, points: StripPoints) -> StripOperator:
        """To SURFACE_FIELDS, in the cells' axes."""
        is_sanders = self.is_sanders[points.local_cells]
        first, section_point = points.section_points(apart=is_sanders)
        strip = points.strip[first]
        across = strains_and_slopes(self.basis.cross_section, strip, points.t[first], is_sanders[first])
        transform = self.to_resultants(points)
        return StripOperator(self.basis, points.z, section_point, strip, across, transform, for_stresses=True)

    def to_resultants(self, points: StripPoints) -> Floats:
        """The matrices (points, SURFACE_FIELDS, 12) from `strains_and_slopes` to the resultants."""
        layout = self.chart.layout
        a = layout.curvature * layout.directions[points.strip, 0] / layout.stretch(points.strip, points.t)
        return strains_to_resultants(self.moduli(points.local_cells), a, self.chart.facing[points.local_cells])

    def membrane_forces(self, points: StripPoints) -> StripOperator:
        """To N11, N22 and N12, in the cells' axes."""
        A = self.moduli(points.local_cells)[:, MEMBRANE, MEMBRANE]
        A[:, 2] *= self.chart.facing[points.local_cells, None]  # N12 changes its sign with direction 2
        return self._membrane_strains_times(A, points)

    def membrane_strains(self, points: StripPoints) -> StripOperator:
        """To e11, e22 and 2 e12, in the strips' axes."""
        return self._membrane_strains_times(np.broadcast_to(np.eye(3), (len(points), 3, 3)), points)

    def _membrane_strains_times(self, transform: Floats, points: StripPoints) -> StripOperator:
        section_point, strip, B = self._strains(points, derivatives=2)
        return StripOperator(self.basis, points.z, section_point, strip, B[:, MEMBRANE], transform, for_stresses=True)

    def stresses(self, points: StripPoints) -> StripOperator:
        """D B itself, as the stiffness has it: to N and M in the strips' axes, with no taper on a series."""
        section_point, strip, B = self._strains(points, derivatives=3)
        return StripOperator(self.basis, points.z, section_point, strip, B, self.moduli(points.local_cells))

    def _strains(self, points: StripPoints, derivatives: int) -> tuple[Ints, Ints, Floats]:
        """The section point of each point; and the strip and the strains of each section point."""
        is_sanders = self.is_sanders[points.local_cells]
        first, section_point = points.section_points(apart=is_sanders)
        strip = points.strip[first]
        kinematics = Kinematics(self.basis.cross_section, strip, points.t[first], derivatives)
        return section_point, strip, kinematics.strains(is_sanders[first])
