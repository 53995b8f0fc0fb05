"""Single sine waves of any lengths, on which the modes of a prism are shown."""

import numpy as np

from thinwall.arrays import Floats
from thinwall.elements.strip.across import CrossSection
from thinwall.elements.strip.along.series import HALF_WAVES_PER_BREAK, Series

_DRAWING_PIECES_PER_HALF_WAVE = 8


class Waves(Series):
    """As much of a `Basis` as it takes to evaluate and draw. Each wave has a full set of section DOFs."""

    description = "one sine wave a mode"

    def __init__(self, cross_section: CrossSection, length: float, wavenumbers: Floats) -> None:
        self.cross_section = cross_section
        self.dof_count = len(wavenumbers) * cross_section.dof_count
        dof_xy = np.tile(cross_section.dof_xy, (len(wavenumbers), 1))
        self.dof_positions = np.column_stack([np.zeros(self.dof_count), dof_xy])
        self._wavenumbers = wavenumbers

        half_wave = np.pi / wavenumbers.max()
        self.finest_detail = half_wave / _DRAWING_PIECES_PER_HALF_WAVE
        self.breaks = np.linspace(0, length, int(length / half_wave / HALF_WAVES_PER_BREAK) + 2)

    def coefficients(self, dof_values: Floats) -> Floats:
        return dof_values.reshape(len(self._wavenumbers), self.cross_section.dof_count, -1)

    def tables(self, z: Floats, derivatives: int, for_stresses: bool = False) -> tuple[Floats, Floats]:
        """Cosines and sines: the two parts of exp(i k z)."""
        k = self._wavenumbers
        derivative_factors = (1j * k) ** np.arange(derivatives)[:, None]
        waves = derivative_factors * np.exp(1j * z[:, None, None] * k)
        waves = waves.reshape(-1, len(k))
        return waves.real, waves.imag
