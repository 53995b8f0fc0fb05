"""The strains and rotations of a thin cylindrical shell, as forms.

A *form* is a linear differential expression, kept as an array (3, 4, 4). Its entry [f, i, j] multiplies ∂x^i ∂y^j of
the displacement f: one of u (along the generator), v (hoop) and w (normal). Forms add and scale as the expressions
do, so the code below reads as the equations. With c the curvature, and the strain at height z being e + z k:

    e = (u,x    v,y + c w    u,y + v,x)
    k = (-w,xx    -w,yy    -2 w,xy)                                          Donnell
    k = (-w,xx    -w,yy + c v,y    -2 w,xy + c (3 v,x - u,y) / 2)            the refined theory
"""

import numpy as np
from scipy.linalg import block_diag

from thinwall.arrays import Floats
from thinwall.elements.cylinder_panel.series import DERIVATIVES
from thinwall.elements.protocol.part import FIELD_INDEX, SURFACE_FIELDS

MEMBRANE, BENDING = slice(0, 3), slice(3, 6)  # e and k among the strains; N and M among the resultants
_MOMENT_SLOPES = slice(6, 12)  # ∂M/∂x and ∂M/∂y, which follow those

# Large deflection adds ½ θᵀ SQUARES[i] θ to e[i], for the rotations θ about the generator, the hoop and the normal.
SQUARES = np.array([np.diag([0.0, 1, 1]), np.diag([1.0, 0, 1]), [[0, -1, 0], [-1, 0, 0], [0, 0, 0]]])


def _displacement_forms() -> Floats:
    forms = np.zeros((3, 3, DERIVATIVES, DERIVATIVES))
    forms[:, :, 0, 0] = np.eye(3)
    return forms


u, v, w = _displacement_forms()


def dx(form: Floats) -> Floats:
    """∂/∂x of a form, which must have no third derivative by x yet."""
    return np.roll(form, 1, axis=-2)


def dy(form: Floats) -> Floats:
    """∂/∂y, likewise."""
    return np.roll(form, 1, axis=-1)


class Theory:
    """Donnell's theory or the refined one, for the curvature c, and the rigidities A and D in the panel's axes."""

    # Arrays of forms
    translations: Floats  # u, v and w
    motion: Floats  # those, and the rotations about the panel's axes
    strains: Floats  # e and k
    rotations: Floats  # the θ whose squares this theory adds to e
    resultants: Floats  # N, M, ∂M/∂x and ∂M/∂y

    to_flat_wall: Floats  # (6, 6): from the strains to those that a flat wall must have to store the same energy
    moduli: Floats  # (6, 6): from the strains to N and M

    def __init__(self, c: float, refined: bool, A: Floats, D: Floats) -> None:
        self.translations = np.array([u, v, w])
        true_rotations = np.array([dy(w) - c * v, -dx(w), (dx(v) - dy(u)) / 2])
        self.motion = np.concatenate([self.translations, true_rotations])

        e = np.array([dx(u), dy(v) + c * w, dy(u) + dx(v)])
        k = np.array([-dx(dx(w)), -dy(dy(w)), -2 * dx(dy(w))])
        self.to_flat_wall = np.eye(6)
        if refined:
            self.rotations = true_rotations
            k[1] += c * dy(v)
            k[2] += c * ((3 * dx(v) - dy(u)) / 2)
            # Flügge's fibres are longer on the outside. To the order h² c² that adds 2 c k1 (D e)_1 to kᵀ D k, and
            # takes c e2 from k2; completing the square puts both into the curvatures.
            k_from_e = self.to_flat_wall[BENDING, MEMBRANE]
            k_from_e[:] = c * np.outer(np.linalg.inv(D)[0], D[0])
            k_from_e[1, 1] -= c
        else:
            self.rotations = np.array([dy(w), -dx(w), 0 * w])
        self.strains = np.concatenate([e, k])

        self.moduli = self.to_flat_wall.T @ block_diag(A, D) @ self.to_flat_wall
        forces = np.tensordot(self.moduli, self.strains, 1)
        moments = forces[BENDING]
        self.resultants = np.concatenate([forces, dx(moments), dy(moments)])


def resultants_to_fields(panel_axes: Floats, field_axes: Floats) -> Floats:
    """The matrices (points, SURFACE_FIELDS, 12) from `Theory.resultants` to the fields in other axes of the plane."""
    R = field_axes[:, :2] @ panel_axes[:, :2].swapaxes(1, 2)  # rotates a vector
    cos, sin = R[:, 0].T
    cc, ss, cs = cos * cos, sin * sin, cos * sin
    T = np.stack([cc, ss, 2 * cs, ss, cc, -2 * cs, -cs, cs, cc - ss], axis=-1).reshape(-1, 3, 3)  # and a tensor

    matrices = np.zeros((len(R), len(SURFACE_FIELDS), _MOMENT_SLOPES.stop))
    matrices[:, MEMBRANE, MEMBRANE] = T
    matrices[:, BENDING, BENDING] = T
    # A moment's slope is a vector of tensors, so it takes the Kronecker product of the two.
    matrices[:, FIELD_INDEX["M11,1"] :, _MOMENT_SLOPES] = (R[:, :, None, :, None] * T[:, None, :, None]).reshape(
        -1, 6, 6
    )
    row = dict(zip(SURFACE_FIELDS, matrices.swapaxes(0, 1)))
    row["Q1"][:] = row["M11,1"] + row["M12,2"]
    row["Q2"][:] = row["M12,1"] + row["M22,2"]
    return matrices
