"""The kinematics of one conical strip, which covers the sector plate, the cylinder and the straight plate.

Direction 1 is along the extrusion, 2 across the strip, and n = 1 × 2; u, v and w are the displacements along them.
z is the station along the path, c ≥ 0 the path's curvature, and x the distance from the path, away from the centre of
curvature. e2x and nx are the x components of the unit vectors e2 and n. With g = 1 + c x, a step along 1 is g dz.
Per unit length, it changes the axes by

    ∂e2 = a e1,  ∂n = b e1        a = c e2x / g (curvature in the plate's plane),  b = c nx / g (out of it)

Every quantity is an array (points, derivative by z, strip DOFs): the B0, B1, B2 of B0 + B1 d/dz + B2 d²/dz², with a B3
for the curvatures' slopes.
For b = 0 the strains are Sakai and Nakamura's equation 3, and for a = 0 in Donnell's theory their equation 13.
"""

from typing import NamedTuple

import numpy as np

from thinwall.arrays import COMPLEX_STEP, Floats, Ints, Mask
from thinwall.elements.protocol.part import FIELD_INDEX, SURFACE_FIELDS
from thinwall.elements.strip.across import CrossSection, normal_of

# The six strains are e11, e22, 2 e12, k11, k22 and 2 k12. `strains_and_slopes` adds the curvatures' slopes.
MEMBRANE, BENDING = slice(0, 3), slice(3, 6)
_STRAINS, _SLOPES_ALONG, _SLOPES_ACROSS = slice(0, 6), slice(6, 9), slice(9, 12)
SHEAR_STRAINS = [2, 5]

# Reversing the normal reverses direction 2 as well. That gives a sign for each index 2, and one for the z in a moment.
_ODD_FIELDS = [FIELD_INDEX[name] for name in ("N12", "M11", "M22", "Q1", "M11,1", "M22,1", "M12,2")]


class _Gradient(NamedTuple):
    """The derivatives of the displacement vector along 1 and along 2, in components along 1, 2 and n."""

    u_1: Floats
    v_1: Floats
    w_1: Floats
    u_2: Floats
    v_2: Floats
    w_2: Floats

    @property
    def drilling(self) -> Floats:
        """The rotation ω about the normal."""
        return (self.v_1 - self.u_2) / 2


class Kinematics:
    """Displacements, rotations and strains at the points t across the strips `strip`.

    t runs from 0 to 1 across a strip; `strains_and_slopes` gives it an imaginary part. `derivatives` is the length of
    the axis for d/dz: 2 holds the membrane strains and rotations, 3 the curvatures, and 4 their slopes.
    """

    def __init__(self, cross_section: CrossSection, strip: Ints, t: Floats, derivatives: int) -> None:
        shapes = cross_section.shapes(strip, t)
        # Each of these is a quantity, followed by its first and second derivative across.
        self._u, self._v, self._w = np.zeros((3, 3, len(t), derivatives, shapes.u.shape[-1]), shapes.u.dtype)
        self._u[:, :, 0] = shapes.u
        self._v[:, :, 0] = shapes.v
        self._w[:, :, 0] = shapes.w

        layout = cross_section.layout
        direction = layout.directions[strip]
        self._g = layout.stretch(strip, t)[:, None, None]
        self._a = layout.curvature * direction[:, :1, None] / self._g
        self._b = layout.curvature * normal_of(direction)[:, :1, None] / self._g

    def along(self, quantity: Floats) -> Floats:
        """The derivative of a quantity per unit length along direction 1: each B moves up one order of d/dz, over g.

        The highest order is dropped, so it must be zero in a quantity whose derivative is wanted.
        """
        derivative = np.zeros_like(quantity)
        derivative[:, 1:] = quantity[:, :-1] / self._g
        return derivative

    def displacements(self) -> Floats:
        """u, v and w, as (points, 3, derivative by z, strip DOFs)."""
        return np.stack([self._u[0], self._v[0], self._w[0]], axis=1)

    def gradient(self) -> Floats:
        """The displacement's derivative along 1, then along 2, as (points, 6, derivative by z, strip DOFs)."""
        return np.stack(self._gradient(), axis=1)

    def _gradient(self) -> _Gradient:
        u, v, w = self._u[0], self._v[0], self._w[0]
        a, b = self._a, self._b
        return _Gradient(
            u_1=self.along(u) + a * v + b * w,
            v_1=self.along(v) - a * u,
            w_1=self.along(w) - b * u,
            u_2=self._u[1],
            v_2=self._v[1],
            w_2=self._w[1],
        )

    def motion(self) -> Floats:
        """u, v, w and the rotations about 1, 2 and n, as (points, 6, derivative by z, strip DOFs)."""
        gradient = self._gradient()
        rotations = [gradient.w_2, -gradient.w_1, gradient.drilling]
        return np.stack([self._u[0], self._v[0], self._w[0], *rotations], axis=1)

    def strains(self, is_sanders: Mask) -> Floats:
        """The six strains, as (points, 6, derivative by z, strip DOFs). The normal tilts by β1 and β2:

            β1 = b u - w,1      k11 = β1,1 + a β2      2 k12 = β1,2 + β2,1 - a β1 - b ω
            β2 = -w,2           k22 = β2,2

        These are Sanders' curvatures. Where `is_sanders` is false, Donnell's theory leaves out the terms in b.
        """
        gradient = self._gradient()
        e11 = gradient.u_1
        e22 = gradient.v_2
        shear = gradient.v_1 + gradient.u_2

        u, u_2, _ = self._u
        w, w_2, w_22 = self._w
        a = self._a
        b = np.where(is_sanders[:, None, None], self._b, 0)
        beta1 = b * u - self.along(w)
        beta2 = -w_2
        beta1_2 = b * (u_2 - a * u) - self.along(w_2 - a * w)  # the terms in a come from g,2 = a g
        k11 = self.along(beta1) + a * beta2
        k22 = -w_22
        twist = beta1_2 + self.along(beta2) - a * beta1 - b * gradient.drilling
        return np.stack([e11, e22, shear, k11, k22, twist], axis=1)


def strains_and_slopes(cross_section: CrossSection, strip: Ints, t: Floats, is_sanders: Mask) -> Floats:
    """The strains, then the curvatures' derivatives along 1 and along 2: (points, 12, 4 derivatives, strip DOFs).

    A complex step gives the derivative across exactly, with no second set of formulas: f'(t) = Im f(t + i h) / h.
    """
    kinematics = Kinematics(cross_section, strip, t + 1j * COMPLEX_STEP, derivatives=4)
    strains = kinematics.strains(is_sanders)
    curvatures = strains[:, BENDING]
    slopes_along = np.stack([kinematics.along(curvature).real for curvature in curvatures.swapaxes(0, 1)], axis=1)
    step_lengths = COMPLEX_STEP * cross_section.layout.widths[strip]
    slopes_across = curvatures.imag / step_lengths[:, None, None, None]
    return np.concatenate([strains.real, slopes_along, slopes_across], axis=1)


def strains_to_resultants(moduli: Floats, a: Floats, facing: Floats) -> Floats:
    """The matrices (points, SURFACE_FIELDS, 12) that take `strains_and_slopes` to the stress resultants.

    `moduli` (points, 6, 6) are in the strips' axes, and the resultants in those of cells whose normal is `facing`
    times n. The shear forces follow from equilibrium:

        Q1 = M11,1 + M12,2 + 2 a M12        Q2 = M12,1 + M22,2 + a (M22 - M11)
    """
    matrices = np.zeros((len(a), len(SURFACE_FIELDS), _SLOPES_ACROSS.stop))
    D = moduli[:, BENDING, BENDING]
    # SURFACE_FIELDS holds N and M, then Q, then the slopes of M along 1, then those along 2.
    matrices[:, : FIELD_INDEX["Q1"], _STRAINS] = moduli
    matrices[:, FIELD_INDEX["M11,1"] : FIELD_INDEX["M11,2"], _SLOPES_ALONG] = D
    matrices[:, FIELD_INDEX["M11,2"] :, _SLOPES_ACROSS] = D

    row = dict(zip(SURFACE_FIELDS, matrices.swapaxes(0, 1)))
    a = a[:, None]
    row["Q1"][:] = row["M11,1"] + row["M12,2"] + 2 * a * row["M12"]
    row["Q2"][:] = row["M12,1"] + row["M22,2"] + a * (row["M22"] - row["M11"])
    matrices[:, _ODD_FIELDS] *= facing[:, None, None]
    return matrices
