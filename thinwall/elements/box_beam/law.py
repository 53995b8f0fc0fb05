"""The energy of a cross-section per length of axis, and its first two derivatives by the cross-section's strains.

A point of a wall lies at x = r + Λ P, with P = (0, y, z) + ψ d + W y z e1. In the local axes Λ, the wall's tangents
are a1 = Γ + K × P + P′ along the girder and a2 = ∂P/∂s across it. They are A1 and A2 before loading, and
j = |A1 × A2|. The wall's stretch and shear, and their energy, are

    ε = (a1·a1 / A1·A1 − 1) / 2        γ = [a1·a2 − (1 + 2ε) A1·A2] / j        U = ∮ (E ε² + G γ²) t j ds / 2

The walls' bending and twisting as plates add a constant stiffness, from walls.py.

Array axes: element, Gauss point along it, wall point, then components.
"""

from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Floats, dot, length
from thinwall.elements.box_beam.layout import (
    ALONG,
    AMPLITUDE_SLOPES,
    AMPLITUDES,
    AXIS_STRAINS,
    CURVATURES,
    STRAIN_COUNT,
    WALL_COUNT,
    WALL_OF_POINT,
    WEIGHT_OF_POINT,
)
from thinwall.elements.box_beam.walls import Walls
from thinwall.linalg.rotations import skew

_A2 = ALONG[WALL_OF_POINT]
# (walls, wall points): from values at the wall points to each wall's mean.
_WALL_MEANS = np.where(np.arange(WALL_COUNT)[:, None] == WALL_OF_POINT, WEIGHT_OF_POINT, 0.0)


@dataclass(frozen=True, eq=False)
class Stresses:
    """The stresses of some cross-sections. A last axis of columns holds one state, or one for each unit strain."""

    N11: Floats  # (elements, Gauss points, wall points, columns)
    N12: Floats  # likewise
    resultants: Floats  # (elements, Gauss points, strains, columns)

    def __add__(self, other: "Stresses") -> "Stresses":
        return Stresses(self.N11 + other.N11, self.N12 + other.N12, self.resultants + other.resultants)

    def state(self) -> Floats:
        """The stress states (elements, Gauss points, state, columns), as layout.py orders them."""
        return np.concatenate([self.resultants, self.N11, _WALL_MEANS @ self.N12], axis=-2)


class SectionLaw:
    """The unloaded cross-sections of some elements, where the axis has the curvatures K (elements, Gauss points, 3)."""

    def __init__(self, walls: Walls, curvatures: Floats) -> None:
        offsets = walls.wall_points()
        self.offsets = offsets[:, None]
        self.modes = walls.modes(offsets)[:, None]
        self.mode_slopes = walls.mode_slopes()[:, None]

        self.skew_K = skew(curvatures)
        self.A1 = np.array([1.0, 0, 0]) + self.offsets @ self.skew_K.swapaxes(-1, -2)
        self.A11 = dot(self.A1, self.A1)
        self.A12 = dot(self.A1, _A2)  # not zero in a pre-twisted girder
        self.j = length(np.cross(self.A1, _A2))
        self.areas = walls.point_lengths[:, None] * self.j  # j ds: of wall, per length of axis

        thickness = walls.thickness[:, None, WALL_OF_POINT, None]
        self.Et = walls.E[:, None, None, None] * thickness
        self.Gt = walls.G[:, None, None, None] * thickness
        self.plate_stiffness = walls.plate_stiffness[:, None]
        self.shear_penalty = walls.shear_penalty[:, None] if walls.shear_penalty.any() else None


class StrainedSections:
    """Cross-sections with given strains (elements, Gauss points, strains).

    A name that starts with `d_` is a derivative by those strains, along its last axis.
    """

    def __init__(self, law: SectionLaw, strains: Floats) -> None:
        self._law = law
        self._strains = strains
        amplitudes = strains[:, :, None, None, AMPLITUDES]
        amplitude_slopes = strains[:, :, None, None, AMPLITUDE_SLOPES]
        change_P = dot(law.modes, amplitudes)
        change_skew_K = skew(strains[..., CURVATURES])
        skew_K = law.skew_K + change_skew_K

        # The changes are formed first, so that small strains lose no digits.
        change_a1 = strains[:, :, None, AXIS_STRAINS] + law.offsets @ change_skew_K.swapaxes(-1, -2)
        change_a1 += change_P @ skew_K.swapaxes(-1, -2)
        change_a1 += dot(law.modes, amplitude_slopes)
        change_a2 = dot(law.mode_slopes, amplitudes)
        self._a1 = law.A1 + change_a1
        self._a2 = _A2 + change_a2
        self._stretch = dot(law.A1 + change_a1 / 2, change_a1) / law.A11
        self._shear = (dot(law.A1, change_a2) + dot(change_a1, self._a2) - 2 * self._stretch * law.A12) / law.j

        self._d_a1 = np.empty((*change_a1.shape, STRAIN_COUNT))
        self._d_a1[..., AXIS_STRAINS] = np.eye(3)
        self._d_a1[..., CURVATURES] = -skew(law.offsets + change_P)
        self._d_a1[..., AMPLITUDES] = skew_K[:, :, None] @ law.modes
        self._d_a1[..., AMPLITUDE_SLOPES] = law.modes
        self._d_stretch = _vector_times_matrix(self._a1, self._d_a1) / law.A11[..., None]
        self._d_shear = _vector_times_matrix(self._a2, self._d_a1) - 2 * self._d_stretch * law.A12[..., None]
        self._d_shear[..., AMPLITUDES] += _vector_times_matrix(self._a1, law.mode_slopes)  # a2 depends on these alone
        self._d_shear /= law.j[..., None]

    def stresses(self) -> Stresses:
        """The present stresses, in one column."""
        return self._stresses(self._stretch[..., None], self._shear[..., None], self._strains[..., None])

    def stress_change(self, strain_change: Floats) -> Stresses:
        """The stresses, in one column, that small further strains (elements, Gauss points, strains) add."""
        column = strain_change[..., None]
        return self._stresses(self._d_stretch @ column, self._d_shear @ column, column)

    def unit_stresses(self) -> Stresses:
        """The stresses that each unit strain adds, a column for each. Their resultants are the material stiffness."""
        return self._stresses(self._d_stretch, self._d_shear, np.eye(STRAIN_COUNT))

    def _stresses(self, stretch: Floats, shear: Floats, strains: Floats) -> Stresses:
        """Hooke's law for columns of ε, γ and the strains that cause them. Resultants are ∮ (N11 ∂ε + N12 ∂γ) j ds."""
        law = self._law
        areas = law.areas[..., None]
        N11 = law.Et * stretch
        N12 = law.Gt * shear
        if law.shear_penalty is not None:
            N12 = N12 + _WALL_MEANS.T @ (law.shear_penalty @ (_WALL_MEANS @ shear)) / areas
        of_N11 = self._d_stretch.swapaxes(2, 3) @ (areas * N11)
        of_N12 = self._d_shear.swapaxes(2, 3) @ (areas * N12)
        return Stresses(N11, N12, of_N11 + of_N12 + law.plate_stiffness @ strains)

    def tangent(self, stresses: Stresses) -> Floats:
        """The energy's second derivative (elements, Gauss points, strains, strains), under given stresses."""
        return self.unit_stresses().resultants + self.geometric_stiffness(stresses)

    def geometric_stiffness(self, stresses: Stresses) -> Floats:
        """The stresses' part of `tangent`, ∮ (N11 ∂²ε + N12 ∂²γ) j ds.

        This is the second derivative of Σ (w11 a1·a1 / 2 + w12 a1·a2) over the wall points, with constant weights w.
        One half is formed, and its transpose added.
        """
        law = self._law
        w12 = stresses.N12[..., 0] * law.areas / law.j
        w11 = (stresses.N11[..., 0] * law.areas - 2 * w12 * law.A12) / law.A11
        weighted = w11[..., None, None] / 2 * self._d_a1
        weighted[..., AMPLITUDES] += w12[..., None, None] * law.mode_slopes
        flat_shape = (*self._d_a1.shape[:2], -1, STRAIN_COUNT)  # one product sums over wall points and components
        half = self._d_a1.reshape(flat_shape).swapaxes(2, 3) @ weighted.reshape(flat_shape)
        # a1 has a second derivative of its own, since it holds the product K × (ψ d + W y z e1).
        force_on_a1 = w11[..., None] * self._a1 + w12[..., None] * self._a2
        half[..., CURVATURES, AMPLITUDES] -= (skew(force_on_a1) @ law.modes).sum(axis=2)
        return half + half.swapaxes(2, 3)


def _vector_times_matrix(vectors: Floats, matrices: Floats) -> Floats:
    return (vectors[..., None, :] @ matrices)[..., 0, :]
