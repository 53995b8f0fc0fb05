"""The flat shell element: its strains, stiffness and stress resultants, on the 24 global DOFs of its four corners.

Its energy has two parts. One is that of N and M at the 2 × 2 Gauss points. All the rest is written as springs, so that
the nonlinear analysis can keep them apart from the material that yields. Axes: facet f, Gauss point q, spring s.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from thinwall.arrays import Floats
from thinwall.elements.shell import bending, membrane, tuning
from thinwall.elements.shell.flat_facets import FlatFacets
from thinwall.elements.shell.shapes import gauss_rule
from thinwall.elements.shell.voigt import stiffness_integral

# Rows of `ShellElements.strains`. The drilling misfit and the shear forces are there for their energy alone.
_MEMBRANE_STRAINS, _DRILLING_MISFIT, _CURVATURES, _SHEAR_FORCES = slice(0, 3), 3, slice(4, 7), slice(7, 9)
_PLATE_STRAINS = [0, 1, 2, 4, 5, 6]

# Of the six plate strains, or of their resultants N and M.
MEMBRANE, BENDING = slice(0, 3), slice(3, 6)

# Among the springs. Numbers 6 and 7 are the mean drilling misfit and the hourglass mode.
UNEVEN_DRILLING, THIRD_DERIVATIVES, TRANSVERSE_SHEAR = slice(0, 4), slice(4, 6), slice(8, 16)


@dataclass(frozen=True, eq=False)
class Springs:
    """The energy ½ Σ stiffness × (mode · DOF values)²."""

    modes: Floats  # (f, s, 24)
    stiffnesses: Floats  # (f, s)


def plate_moduli(A: Floats, D: Floats) -> Floats:
    """From the six plate strains to N and M (f, 1, 6, 6), with an axis that broadcasts over the Gauss points."""
    moduli = np.zeros((len(A), 1, 6, 6))
    moduli[:, 0, MEMBRANE, MEMBRANE] = A
    moduli[:, 0, BENDING, BENDING] = D
    return moduli


class ShellElements(FlatFacets):
    """The linear elements on some facets."""

    @cached_property
    def strains(self) -> Floats:
        """B (f, q, 9, 24) for e11, e22, 2 e12, the drilling misfit, k11, k22, 2 k12, Q1 and Q2."""
        gradients = self.gauss_mapping.inverse_jacobians @ gauss_rule(2).derivatives[self.shape_index]
        strains = np.concatenate(
            [membrane.in_plane_strains(self, gradients), bending.out_of_plane_strains(self, gradients)], axis=2
        )
        strains[:, :, _MEMBRANE_STRAINS] += membrane.arch_strains(self)[:, None]
        return strains

    @property
    def plate_strains(self) -> Floats:
        """B (f, q, 6, 24) for the membrane strains and the curvatures alone."""
        return self.strains[:, :, _PLATE_STRAINS]

    def stiffness(self) -> Floats:
        """K (f, 24, 24) = ∫ Bᵀ D B dA, plus the springs."""
        B = self.plate_strains
        springs = self.springs()
        K_springs = springs.modes.swapaxes(1, 2) @ (springs.stiffnesses[..., None] * springs.modes)
        moduli = plate_moduli(self.A, self.D)
        return stiffness_integral(B, moduli * self.areas[..., None, None], B) + K_springs

    def springs(self) -> Springs:
        """All the energy that is not in N and M."""
        area = self.areas.sum(axis=1, keepdims=True)
        quadrilateral_area = np.where(self.is_triangle[:, None], 0.0, area)
        shear_rigidity = self.A[:, 2, 2:]
        misfit = self.strains[:, :, _DRILLING_MISFIT]
        mean_misfit = self.mean(misfit)

        uneven_drilling = Springs(misfit - mean_misfit, shear_rigidity * self.areas)
        third_derivatives = Springs(
            bending.third_derivatives(self, self.strains[:, :, _CURVATURES]),
            bending.third_derivative_stiffness(self) * quadrilateral_area,
        )
        mean_drilling = Springs(mean_misfit, shear_rigidity * area)
        hourglass = Springs(
            membrane.hourglass_mode(self), tuning.HOURGLASS_PENALTY * shear_rigidity * quadrilateral_area
        )
        # The modes are forces here, so a compliance takes the place of the stiffness. A thin plate then has none.
        transverse_shear = Springs(
            self.strains[:, :, _SHEAR_FORCES].reshape(-1, 8, 24),
            np.repeat(self.areas * self.shear_compliance[:, None], 2, axis=1),
        )
        kinds = uneven_drilling, third_derivatives, mean_drilling, hourglass, transverse_shear
        modes = np.concatenate([kind.modes for kind in kinds], axis=1)
        return Springs(modes, np.hstack([kind.stiffnesses for kind in kinds]))

    def resultants(self) -> Floats:
        """From the DOFs to N and M at the Gauss points (f, q, 6, 24)."""
        curvatures = self.strains[:, :, _CURVATURES]
        curvatures = curvatures + bending.twist_correction(self, curvatures)
        N = self.A[:, None] @ self.strains[:, :, _MEMBRANE_STRAINS]
        M = self.D[:, None] @ curvatures
        return np.concatenate([N, M], axis=2)

    def nodal_forces(self, resultants: Floats) -> Floats:
        """∫ Bᵀ (N, M) dA (f, 24): the forces that balance uniform resultants (f, 6)."""
        return np.einsum("fq,fqia,fi->fa", self.areas, self.plate_strains, resultants)
