"""Rotations as quaternions q = (q0, v) of any length, with exact first and second derivatives.

A sum of quaternions with shape functions as weights rotates with the structure, so it is an objective interpolation.
It needs no normalising, since the rotation matrix and the curvature are ratios of quadratic forms:

    R = [(q0² − v·v) I + 2 v vᵀ + 2 q0 skew(v)] / q·q        axial(Rᵀ R′) = 2 vec(q* q′) / q·q

Here q* is the conjugate, and vec takes the vector part of the quaternion product. Arrays have any leading shape.
"""

from dataclasses import dataclass

import numpy as np

from thinwall.arrays import Floats, dot, length
from thinwall.linalg.rotations import rotation_vector, skew

IDENTITY = np.array([1.0, 0, 0, 0])
_CONJUGATE = np.array([1.0, -1, -1, -1])  # q* = q times this


def _rotation_forms() -> Floats:
    """The symmetric matrices F (3, 3, 4, 4) with R[k, a] q·q = q · F[k, a] q."""
    eye = np.eye(3)
    forms = np.zeros((3, 3, 4, 4))
    forms[..., 0, 1:] = forms[..., 1:, 0] = skew(eye).transpose(1, 2, 0)  # 2 q0 skew(v)
    forms[..., 1:, 1:] = np.einsum("ki,aj->kaij", eye, eye) + np.einsum("kj,ai->kaij", eye, eye)  # 2 v vᵀ
    return forms + eye[..., None, None] * np.diag(_CONJUGATE)  # (q0² − v·v) I


def _product_forms() -> Floats:
    """The matrices F (3, 4, 4) with vec(q* p)[a] = q · F[a] p."""
    forms = np.zeros((3, 4, 4))
    forms[:, 0, 1:] = np.eye(3)
    forms[:, 1:, 0] = -np.eye(3)
    forms[:, 1:, 1:] = skew(np.eye(3))
    return forms


_ROTATION_FORMS = _rotation_forms()
_PRODUCT_FORMS = _product_forms()


def of_vectors(vectors: Floats) -> Floats:
    """The unit quaternions (..., 4) of rotation vectors."""
    half_angle = length(vectors)[..., None] / 2
    return np.concatenate([np.cos(half_angle), np.sinc(half_angle / np.pi) * vectors / 2], axis=-1)


def of_matrices(matrices: Floats) -> Floats:
    """The unit quaternions (..., 4) of rotation matrices."""
    return of_vectors(rotation_vector(matrices))


def aligned(q: Floats) -> Floats:
    """Quaternions (elements, nodes, 4), each with the sign that puts it nearest to its element's second node.

    q and −q are the same rotation, but only those that lie together can be interpolated.
    """
    return np.where(dot(q, q[:, 1:2])[..., None] < 0, -q, q)


def by_spin(q: Floats) -> Floats:
    """∂q/∂w (..., 4, 3), under a spin w about the fixed axes. The second derivative is −q/4 along each axis."""
    of_scalar = -q[..., None, 1:]
    of_vector = q[..., :1, None] * np.eye(3) - skew(q[..., 1:])
    return np.concatenate([of_scalar, of_vector], axis=-2) / 2


def _outer(a: Floats, b: Floats) -> Floats:
    return a[..., :, None] * b[..., None, :]


@dataclass(frozen=True, eq=False)
class Curvature:
    """The axial vector of Rᵀ R′, and its first derivatives."""

    value: Floats  # (..., 3)
    by_q: Floats  # (..., 3, 4)
    by_slope: Floats  # (..., 3, 4): by q′


class Rotation:
    """The rotations R of some quaternions (..., 4)."""

    def __init__(self, q: Floats) -> None:
        self._q = q
        self._qq = dot(q, q)[..., None, None]
        S = skew(q[..., 1:])
        self.less_identity = 2 * (q[..., :1, None] * S + S @ S) / self._qq  # R − I, to full precision when small
        self.matrix = np.eye(3) + self.less_identity

    def unrotated(self, vector: Floats) -> Floats:
        """Rᵀ vector."""
        return (vector[..., None, :] @ self.matrix)[..., 0, :]

    def unrotated_by_q(self, vector: Floats) -> Floats:
        """∂(Rᵀ vector)/∂q (..., 3, 4)."""
        forms = (vector @ _ROTATION_FORMS.reshape(3, -1)).reshape(*vector.shape[:-1], 3, 4, 4)
        of_numerator = dot(forms, self._q[..., None, None, :])
        of_denominator = _outer(self.unrotated(vector), self._q)
        return 2 * (of_numerator - of_denominator) / self._qq

    def rotated_by_q(self, vector: Floats) -> Floats:
        """∂(R vector)/∂q (..., 3, 4). R is the transpose of the conjugate's rotation."""
        return Rotation(self._q * _CONJUGATE).unrotated_by_q(vector) * _CONJUGATE

    def hessian(self, left: Floats, right: Floats) -> Floats:
        """∂²f/∂q² (..., 4, 4) of f = left · R right.

        With f = q · F q / q·q, its gradient is g = 2 (F − f I) q / q·q, and this is 2 (F − f I − g qᵀ − q gᵀ) / q·q.
        """
        weights = _outer(left, right).reshape(*left.shape[:-1], 9)
        F = (weights @ _ROTATION_FORMS.reshape(9, 16)).reshape(*self._q.shape, 4)
        f = dot(self.unrotated(left), right)
        shifted = F - f[..., None, None] * np.eye(4)
        g_q = _outer(2 * dot(shifted, self._q[..., None, :]), self._q) / self._qq
        return 2 * (shifted - g_q - g_q.swapaxes(-1, -2)) / self._qq

    def curvature(self, slope: Floats) -> Curvature:
        """The curvature where q′ = `slope`."""
        by_slope = 2 * np.tensordot(self._q, _PRODUCT_FORMS, (-1, 1)) / self._qq
        value = dot(by_slope, slope[..., None, :])
        by_q = 2 * (np.tensordot(slope, _PRODUCT_FORMS, (-1, 2)) - _outer(value, self._q)) / self._qq
        return Curvature(value, by_q, by_slope)

    def curvature_hessians(self, curvature: Curvature, moment: Floats) -> tuple[Floats, Floats]:
        """The second derivatives (..., 4, 4) of f = moment · curvature: by q twice, and by q and q′.

        That by q′ twice is zero.
        """
        f = dot(moment, curvature.value)
        f_by_q = (moment[..., None, :] @ curvature.by_q)[..., 0, :]
        f_by_slope = (moment[..., None, :] @ curvature.by_slope)[..., 0, :]
        q_g = _outer(self._q, f_by_q)
        by_q_twice = -2 * (q_g + q_g.swapaxes(-1, -2) + f[..., None, None] * np.eye(4)) / self._qq
        by_q_and_slope = 2 * (np.tensordot(moment, _PRODUCT_FORMS, 1) - _outer(self._q, f_by_slope)) / self._qq
        return by_q_twice, by_q_and_slope
