"""The strains and rotations of a thin cylindrical shell, as forms.

A form is an array (3, 4, 4): its entry [f, i, j] multiplies ∂x^i ∂y^j of the displacement f, one of u (along the
generator), v (hoop) and w (normal). With c the curvature, and the strain at height z being e + z k:

    e = (u,x    v,y + c w    u,y + v,x)
    k = (-w,xx    -w,yy    -2 w,xy)                                          Donnell
    k = (-w,xx    -w,yy + c v,y    -2 w,xy + c (3 v,x - u,y) / 2)            the refined theory
"""

import numpy as np
from scipy.linalg import block_diag

from thinwall.arrays import Floats
from thinwall.elements.cylinder_panel.series import ORDERS

u, v, w = np.eye(3)[:, :, None, None] * np.outer(*[np.eye(ORDERS)[0]] * 2)

# Large deflection adds ½ θᵀ SQUARES[i] θ to e[i], where θ are the turns about the generator, the hoop and the normal.
SQUARES = np.array([np.diag([0.0, 1, 1]), np.diag([1.0, 0, 1]), [[0, -1, 0], [-1, 0, 0], [0, 0, 0]]])


def dx(form: Floats) -> Floats:
    return np.roll(form, 1, axis=-2)


def dy(form: Floats) -> Floats:
    return np.roll(form, 1, axis=-1)


class Theory:
    """Donnell's theory or the refined one, for the rigidities A and D in the panel's axes."""

    def __init__(self, c: float, refined: bool, A: Floats, D: Floats) -> None:
        self.motion = np.array([u, v, w, dy(w) - c * v, -dx(w), (dx(v) - dy(u)) / 2])
        self.strains = np.array([dx(u), dy(v) + c * w, dy(u) + dx(v), -dx(dx(w)), -dy(dy(w)), -2 * dx(dy(w))])
        self.turns = self.motion[3:] if refined else np.array([dy(w), -dx(w), 0 * w])
        self.to_wall = np.eye(6)  # from the strains to those that a flat wall must have to store the same energy
        if refined:
            self.strains[4:] += c * np.array([dy(v), (3 * dx(v) - dy(u)) / 2])
            # Flügge's fibres are longer on the outside. To the order h² c² that adds 2 c k1 (D e)_1 to kᵀ D k, and
            # takes c e2 from k2; completing the square puts both into the curvatures.
            self.to_wall[3:, :3] = c * np.outer(np.linalg.inv(D)[0], D[0])
            self.to_wall[4, 1] -= c
        self.moduli = self.to_wall.T @ block_diag(A, D) @ self.to_wall
        forces = np.tensordot(self.moduli, self.strains, 1)
        self.resultants = np.concatenate([forces, dx(forces[3:]), dy(forces[3:])])  # N, M, ∂M/∂x, ∂M/∂y


def to_fields(own: Floats, axes: Floats) -> Floats:
    """(places, SURFACE_FIELDS, 12): from N, M, ∂M/∂x, ∂M/∂y in the panel's `own` axes to the fields in `axes`."""
    R = axes[:, :2] @ own[:, :2].swapaxes(1, 2)
    cos, sin = R[:, 0].T
    cc, ss, cs = cos * cos, sin * sin, cos * sin
    tensor = np.stack([cc, ss, 2 * cs, ss, cc, -2 * cs, -cs, cs, cc - ss], axis=-1).reshape(-1, 3, 3)
    fields = np.zeros((len(R), 14, 12))
    fields[:, :3, :3] = fields[:, 3:6, 3:6] = tensor
    fields[:, 8:, 6:] = (R[:, :, None, :, None] * tensor[:, None, :, None]).reshape(-1, 6, 6)
    fields[:, 6:8] = fields[:, [8, 10]] + fields[:, [13, 12]]  # Q1 = M11,1 + M12,2 and Q2 = M12,1 + M22,2
    return fields
