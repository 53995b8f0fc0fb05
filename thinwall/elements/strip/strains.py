"""Kinematics of one conical strip, which covers the sector plate, the cylinder and the straight plate.

Direction 1 is along the extrusion, 2 across the strip, and n = 1 × 2; u, v and w are the displacements along them.
With g = 1 + c x, where c is the reference line's curvature, a step along 1 is g dz, and it turns the axes by

    ∂e2 = a e1,  ∂n = b e1        a = c e2x / g (curvature in the plate's plane),  b = c nx / g (out of it)

Every quantity is an array (points, derivative by z, the strip's unknowns): the B0, B1, B2 of B0 + B1 d/dz + B2 d²/dz².
For b = 0 the strains are Sakai and Nakamura's equation 3, and for a = 0 in Donnell's theory their equation 13.
"""

import numpy as np

from thinwall.arrays import Floats, Ints, Mask
from thinwall.elements.strip.across import CrossSection, normal_of


class Kinematics:
    """At the points t across the strips `strip`, with derivatives by z below `depth`."""

    def __init__(self, section: CrossSection, strip: Ints, t: Floats, depth: int) -> None:
        shapes = section.shapes(strip, t)
        self.u, self.v, self.w = np.zeros((3, 3, len(t), depth, shapes.u.shape[-1]), shapes.u.dtype)
        self.u[:, :, 0], self.v[:, :, 0], self.w[:, :, 0] = shapes.u, shapes.v, shapes.w
        self.g = (1 + section.curvature * section.at(strip, t)[:, 0])[:, None, None]
        direction = section.directions[strip]
        self.a = section.curvature * direction[:, :1, None] / self.g
        self.b = section.curvature * normal_of(direction)[:, :1, None] / self.g

    def along(self, quantity: Floats) -> Floats:
        """The derivative per length along direction 1."""
        derivative = np.zeros_like(quantity)
        derivative[:, 1:] = quantity[:, :-1] / self.g
        return derivative

    def displacements(self) -> Floats:
        """(points, u v w, ...)."""
        return np.stack([self.u[0], self.v[0], self.w[0]], axis=1)

    def gradient(self) -> Floats:
        """(points, 6, ...): the components along 1, 2 and n of the displacement's derivative along 1, then along 2."""
        u, v, w, a, b, along = self.u, self.v, self.w, self.a, self.b, self.along
        rows = [along(u[0]) + a * v[0] + b * w[0], along(v[0]) - a * u[0], along(w[0]) - b * u[0], u[1], v[1], w[1]]
        return np.stack(rows, axis=1)

    def motion(self) -> Floats:
        """(points, 6, ...): u, v, w, and the turns about 1, 2 and n."""
        G = self.gradient()
        return np.concatenate([self.displacements(), np.stack([G[:, 5], -G[:, 2], (G[:, 1] - G[:, 3]) / 2], 1)], 1)

    def strains(self, sanders: Mask) -> Floats:
        """(points, 6, ...): e11, e22, 2 e12, k11, k22, 2 k12. Donnell's theory leaves u out of the curvatures."""
        u, w, a, along, G = self.u, self.w, self.a, self.along, self.gradient()
        b = self.b * sanders[:, None, None]
        tilt_1, tilt_2 = b * u[0] - along(w[0]), -w[1]  # of the normal
        tilt_1_across = b * (u[1] - a * u[0]) - along(w[1] - a * w[0])
        drilling = (G[:, 1] - G[:, 3]) / 2
        twist = tilt_1_across + along(tilt_2) - a * tilt_1 - b * drilling
        return np.stack([G[:, 0], G[:, 4], G[:, 1] + G[:, 3], along(tilt_1) + a * tilt_2, -w[2], twist], axis=1)


def strains_and_slopes(section: CrossSection, strip: Ints, t: Floats, sanders: Mask) -> Floats:
    """(points, 12, ...): the strains, then the curvatures' derivatives along 1 and along 2."""
    step = 1e-30  # a complex step gives the derivative across exactly, with no second set of formulas
    kinematics = Kinematics(section, strip, t + 1j * step, 4)
    strains = kinematics.strains(sanders)
    along = np.stack([kinematics.along(strains[:, row]).real for row in (3, 4, 5)], axis=1)
    across = strains[:, 3:].imag / (step * section.widths[strip])[:, None, None, None]
    return np.concatenate([strains.real, along, across], axis=1)


def to_resultants(moduli: Floats, a: Floats, facing: Floats) -> Floats:
    """(points, 14, 12): from `strains_and_slopes` to the resultants, on cells whose normal is `facing` times n."""
    out = np.zeros((len(a), 14, 12))
    out[:, :6, :6] = moduli
    out[:, 8:11, 6:9] = out[:, 11:14, 9:12] = moduli[:, 3:, 3:]
    M11, M22, M12, a = out[:, 3], out[:, 4], out[:, 5], a[:, None]
    out[:, 6] = out[:, 8] + out[:, 13] + 2 * a * M12
    out[:, 7] = out[:, 10] + out[:, 12] + a * (M22 - M11)
    # Turning the normal turns direction 2 as well: a sign for each index 2, and one for the z in a moment.
    out[:, [2, 3, 4, 6, 8, 9, 13]] *= facing[:, None, None]
    return out
