"""The motion and the stress resultants that a double series gives a panel, as operators."""

from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Floats
from thinwall.elements.cylinder_panel.double_series import DoubleSeries, SeriesOperator
from thinwall.elements.cylinder_panel.surface import Surface
from thinwall.elements.cylinder_panel.theory import MEMBRANE, Theory, resultants_to_fields
from thinwall.elements.protocol.points import CellPoints


@dataclass(frozen=True)
class SeriesFields:
    """The fields of one series: the panel's own, or Navier's further terms."""

    surface: Surface
    theory: Theory
    series: DoubleSeries

    def motion(self, cell_points: CellPoints) -> SeriesOperator:
        """To the global ux..rz."""
        return self.motion_at(self.surface.xy(cell_points))

    def motion_at(self, xy: Floats) -> SeriesOperator:
        """The same, at surface coordinates."""
        to_global = np.zeros((len(xy), 6, 6))
        to_global[:, :3, :3] = to_global[:, 3:, 3:] = self.surface.cylinder.axes(xy).swapaxes(1, 2)
        return SeriesOperator(self.series, self.theory.motion, xy, to_global)

    def resultants(self, cell_points: CellPoints) -> SeriesOperator:
        """To SURFACE_FIELDS."""
        xy = self.surface.xy(cell_points)
        return SeriesOperator(self.series, self.theory.resultants, xy, self.to_fields(cell_points))

    def membrane_forces(self, cell_points: CellPoints) -> SeriesOperator:
        """To N11, N22 and N12."""
        xy = self.surface.xy(cell_points)
        to_fields = self.to_fields(cell_points)[:, MEMBRANE, MEMBRANE]
        return SeriesOperator(self.series, self.theory.resultants[MEMBRANE], xy, to_fields)

    def to_fields(self, cell_points: CellPoints) -> Floats:
        """The matrices (points, SURFACE_FIELDS, 12) from the resultants in the panel's axes to the reported ones."""
        panel_axes = self.surface.cylinder.axes(self.surface.xy(cell_points))
        return resultants_to_fields(panel_axes, self.surface.geometry(cell_points).axes)
