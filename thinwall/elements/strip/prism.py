"""The strips' cross-section under one sine wave of any length."""

from collections.abc import Callable, Sequence
from copy import copy
from typing import Any

import numpy as np
from scipy import sparse

from thinwall.arrays import Floats, Ints, Sparse
from thinwall.elements.protocol.part import Part
from thinwall.elements.protocol.prism import Prism
from thinwall.elements.strip.across import PER_LINE, CrossSection, normal_of
from thinwall.elements.strip.matrices import rule_across
from thinwall.elements.strip.section import HIGHEST_ORDER, Strip
from thinwall.elements.strip.strains import Kinematics
from thinwall.model.errors import InputError
from thinwall.model.extrusion import Extrusion


class StripPrism(Prism):
    def __init__(
        self,
        extrusion: Extrusion,
        section: CrossSection,
        refinement: int,
        zones: Ints,
        moduli: Floats,
        sections: Sequence[Strip],
        on_basis: Callable[[Any], Part],
    ) -> None:
        """`zones` is (stretches of equal sections, strips), and `moduli` has an entry for each of those."""
        moduli = moduli.reshape(*zones.shape, 6, 6)
        _refuse_coupled_waves(moduli)
        given = np.array([own.order is not None for own in sections])
        self._section = section = copy(section)
        section.set_orders(np.minimum(section.orders + refinement * ~given, HIGHEST_ORDER))
        self.extrusion, self.dof_count, self.exact_orders, self._on_basis = (
            extrusion,
            section.size,
            bool(given.all()),
            on_basis,
        )
        self.lengthwise_dofs = np.flatnonzero(section.lengthwise)
        self.line_dofs = section.line_unknowns[: len(extrusion.section)]
        units = section.from_lines(np.repeat(np.eye(PER_LINE)[:, None], len(section.lines), axis=1))
        self.line_axes = units[:, self.line_dofs].swapaxes(0, 1)

        self._strip, t, areas = rule_across(section, np.arange(len(section.widths)))
        self.xy, self.wall = section.at(self._strip, t), section.wall[self._strip]
        self.widths, self.moduli = areas / self.stretch, moduli[0, self._strip]
        directions = section.directions[self._strip]
        self.normals = normal_of(directions)
        kinematics = Kinematics(section, self._strip, t, 3)
        sanders = np.array([own.theory == "sanders" for own in sections])[self._strip]
        self.strains = self._amplitudes(kinematics.strains(sanders))
        low = np.flatnonzero(section.orders[self._strip] == 1)
        strips, column = np.unique(self._strip[low], return_inverse=True)
        linear = (2 * t[low] - 1) / self.stretch[low]
        self.poisson = sparse.csr_array((linear, (6 * low + 1, column)), shape=(6 * len(t), len(strips)))
        self.gradient = self._amplitudes(kinematics.gradient()[:, :, :2])
        self.translations = self._sparse(
            np.stack([directions, self.normals], -1) @ kinematics.displacements()[:, 1:, 0]
        )

    def _amplitudes(self, B: Floats) -> list[Sparse]:
        """From B (points, components, derivative by z, the strip's unknowns).

        A cosine is a sine a quarter turn on, and each derivative is one more. Every component is all sine or all
        cosine, so only the half turns are left, as signs.
        """
        cosine = self._section.lengthwise[self._section.unknowns[self._strip]][:, None]
        return [self._sparse(B[:, :, i] * (-1.0) ** ((i + cosine) // 2)) for i in range(B.shape[2])]

    def _sparse(self, values: Floats) -> Sparse:
        point, component, k = np.nonzero(values)
        indices = (point * values.shape[1] + component, self._section.unknowns[self._strip[point], k])
        return sparse.csr_array((values[point, component, k], indices), shape=(values[..., 0].size, self.dof_count))

    def part_with_waves(self, wavenumbers: Floats) -> Part:
        return self._on_basis(Waves(self._section, self.extrusion.length, wavenumbers))


def _refuse_coupled_waves(moduli: Floats) -> None:
    diagonal = np.sqrt(np.einsum("zsii->zsi", moduli))
    scale = 1e-9 * diagonal[..., None] * diagonal[..., None, :]
    if (abs(moduli - moduli[0]) > scale).any():
        raise InputError("the cross-section changes along the sweep. Model one stretch of constant section.")
    if (abs(moduli) > scale)[..., [0, 1, 3, 4], [2, 2, 5, 5]].any():
        raise InputError(
            'the material\'s axes are skew to the sweep, so no mode is one sine wave. Use type = "buckling".'
        )


class Waves:
    """As much of a `Basis` as it takes to evaluate and draw sine waves of any lengths."""

    gauss_points = 12

    def __init__(self, section: CrossSection, length: float, wavenumbers: Floats) -> None:
        self.section, self._wavenumbers = section, wavenumbers
        self.description = "one sine wave a mode"
        self.size = len(wavenumbers) * section.size
        self.blocks = np.arange(self.size) // section.size
        self.positions = np.column_stack([np.zeros(self.size), np.tile(section.positions, (len(wavenumbers), 1))])
        self._half_wave = np.pi / wavenumbers.max()
        self.breaks = np.linspace(0, length, int(length / self._half_wave / 8) + 2)

    def coefficients(self, unknowns: Floats) -> Floats:
        return unknowns.reshape(len(self._wavenumbers), self.section.size, -1)

    def tables(self, z: Floats, depth: int, smooth: bool = False) -> tuple[Floats, Floats]:
        k = self._wavenumbers
        waves = ((1j * k) ** np.arange(depth)[:, None] * np.exp(1j * z[:, None, None] * k)).reshape(-1, len(k))
        return waves.real, waves.imag

    def half_waves(self, z: Floats) -> Floats:
        return np.full(len(z) - 1, self._half_wave / 8)  # drawn with eight pieces each
