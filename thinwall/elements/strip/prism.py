"""The strips' cross-section under one sine wave of any length, for the signature curve and the sector plate."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from thinwall.arrays import Floats, Sparse
from thinwall.elements.protocol.part import Part
from thinwall.elements.protocol.prism import Prism
from thinwall.elements.strip.across import DOFS_PER_LINE, CrossSection, normal_of
from thinwall.elements.strip.along.waves import Waves
from thinwall.elements.strip.kinematics import Kinematics
from thinwall.elements.strip.matrices import rule_across
from thinwall.elements.strip.moduli import SAME_MODULUS, SKEW_COLUMNS, SKEW_ROWS
from thinwall.elements.strip.section import Strip
from thinwall.elements.strip.tuning import HIGHEST_ORDER
from thinwall.model.errors import InputError
from thinwall.model.extrusion import Extrusion

_STRAINS = 6
_E22 = 1  # among them


class StripPrism(Prism):
    """A `Prism` whose DOFs are the section DOFs of some strips."""

    def __init__(
        self,
        extrusion: Extrusion,
        cross_section: CrossSection,
        refinement: int,
        moduli: Floats,
        sections: Sequence[Strip],
        on_basis: Callable[[Any], Part],
    ) -> None:
        """`moduli` is (zones, strips, 6, 6), `sections` has each strip's, and `on_basis` makes the part on `Waves`."""
        _refuse_coupled_waves(moduli)
        self.extrusion = extrusion
        self._on_basis = on_basis

        order_is_given = np.array([section.order is not None for section in sections])
        orders = cross_section.orders + np.where(order_is_given, 0, refinement)
        self.exact_orders = bool(order_is_given.all())
        self._cross_section = CrossSection(cross_section.layout, np.minimum(orders, HIGHEST_ORDER))
        self._set_dofs()

        layout = cross_section.layout
        self._rule = rule = rule_across(self._cross_section)
        directions = layout.directions[rule.strip]
        self.xy = layout.xy(rule.strip, rule.t)
        self.wall = layout.wall[rule.strip]
        self.normals = normal_of(directions)
        self.widths = rule.areas / self.stretch
        self.moduli = moduli[0, rule.strip]

        kinematics = Kinematics(self._cross_section, rule.strip, rule.t, derivatives=3)
        is_sanders = np.array([section.theory == "sanders" for section in sections])[rule.strip]
        self.strains = self._by_powers_of_k(kinematics.strains(is_sanders))
        self.gradient = self._by_powers_of_k(kinematics.gradient()[:, :, :2])
        self.poisson = self._missing_poisson_strains()
        v_and_w = kinematics.displacements()[:, 1:, 0]
        self.translations = self._on_section_dofs(np.stack([directions, self.normals], -1) @ v_and_w)

    def _set_dofs(self) -> None:
        cross_section = self._cross_section
        self.dof_count = cross_section.dof_count
        self.lengthwise_dofs = np.flatnonzero(cross_section.is_lengthwise)
        self.line_dofs = cross_section.line_dofs[: len(self.extrusion.line_xy)]  # without the lines of cuts
        unit_motions = np.repeat(np.eye(DOFS_PER_LINE)[:, None], cross_section.layout.line_count, axis=1)
        self.line_axes = cross_section.dof_values_of(unit_motions)[:, self.line_dofs].swapaxes(0, 1)

    def _missing_poisson_strains(self) -> Sparse:
        """For each strip of order 1, whose own e22 is constant, an e22 that varies linearly across it."""
        rule = self._rule
        points = np.flatnonzero(self._cross_section.orders[rule.strip] == 1)
        strips, column = np.unique(rule.strip[points], return_inverse=True)
        linear = (2 * rule.t[points] - 1) / self.stretch[points]
        rows = _STRAINS * points + _E22
        return sparse.csr_array((linear, (rows, column)), shape=(_STRAINS * len(rule.t), len(strips)))

    def _by_powers_of_k(self, B: Floats) -> list[Sparse]:
        """The operator on amplitudes, from B (points, components, derivative by z, strip DOFs).

        A cosine is a sine a quarter period on, and each derivative is one more. Every component is all sine or all
        cosine, so only the half periods are left, as signs.
        """
        is_cosine = self._cross_section.is_lengthwise[self._cross_section.strip_dofs[self._rule.strip]]
        quarter_periods = is_cosine.astype(int)[:, None]
        matrices = []
        for derivative in range(B.shape[2]):
            signs = (-1.0) ** ((derivative + quarter_periods) // 2)
            matrices.append(self._on_section_dofs(B[:, :, derivative] * signs))
        return matrices

    def _on_section_dofs(self, values: Floats) -> Sparse:
        """From (points, components, strip DOFs) to a matrix (points × components, section DOFs)."""
        points, components, _ = values.shape
        point, component, strip_dof = np.nonzero(values)
        rows = point * components + component
        columns = self._cross_section.strip_dofs[self._rule.strip[point], strip_dof]
        entries = values[point, component, strip_dof]
        return sparse.csr_array((entries, (rows, columns)), shape=(points * components, self.dof_count))

    def part_with_waves(self, wavenumbers: Floats) -> Part:
        return self._on_basis(Waves(self._cross_section, self.extrusion.length, wavenumbers))


def _refuse_coupled_waves(moduli: Floats) -> None:
    """A mode is one sine wave only if the moduli (zones, strips, 6, 6) are constant along, and not skew."""
    root_diagonal = np.sqrt(np.einsum("zsii->zsi", moduli))
    tolerance = SAME_MODULUS * root_diagonal[..., None] * root_diagonal[..., None, :]
    if (abs(moduli - moduli[0]) > tolerance).any():
        raise InputError("the cross-section changes along the sweep. Model one stretch of constant section.")
    if (abs(moduli) > tolerance)[..., SKEW_ROWS, SKEW_COLUMNS].any():
        raise InputError(
            'the material\'s axes are skew to the sweep, so no mode is one sine wave. Use type = "buckling".'
        )
