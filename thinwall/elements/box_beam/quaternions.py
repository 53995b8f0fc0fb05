"""Rotations as quaternions q = (q0, v) of any length, with exact first and second derivatives.

A sum of quaternions with shape functions as weights turns with the structure, so it is an objective interpolation.
The rotation R = quadratic(q) / q·q and the curvature 2 vec(q* q') / q·q are ratios of quadratic forms.
"""

import numpy as np

from thinwall.arrays import Floats, dot, length
from thinwall.linalg.rotations import rotation_vector, skew

_CROSS = skew(np.eye(3))
# R[k, a] q·q = q · _SQUARE[k, a] q, and vec(q* p)[a] = q · _PRODUCT[a] p.
_SQUARE, _PRODUCT = np.zeros((3, 3, 4, 4)), np.zeros((3, 4, 4))
_SQUARE[..., 0, 1:] = _SQUARE[..., 1:, 0] = _CROSS.transpose(1, 2, 0)
_SQUARE[..., 1:, 1:] = np.einsum("ki,aj->kaij", np.eye(3), np.eye(3)) + np.einsum("kj,ai->kaij", np.eye(3), np.eye(3))
_SQUARE += np.eye(3)[..., None, None] * np.diag([1.0, -1, -1, -1])
_PRODUCT[:, 0, 1:], _PRODUCT[:, 1:, 0], _PRODUCT[:, 1:, 1:] = np.eye(3), -np.eye(3), _CROSS


def of_vectors(vectors: Floats) -> Floats:
    half = length(vectors)[..., None] / 2
    return np.concatenate([np.cos(half), np.sinc(half / np.pi) * vectors / 2], axis=-1)


def of_matrices(matrices: Floats) -> Floats:
    return of_vectors(rotation_vector(matrices))


def aligned(nodes: Floats) -> Floats:
    """(elements, nodes, 4), each with the sign that puts it nearest to the element's second node."""
    return np.where(dot(nodes, nodes[:, 1:2])[..., None] < 0, -nodes, nodes)


def spin_rates(q: Floats) -> Floats:
    """(..., 4, 3): ∂q/∂w under a spin w about the fixed axes. The second derivative is -q/4 along each axis."""
    return np.concatenate([-q[..., None, 1:], q[..., :1, None] * np.eye(3) - skew(q[..., 1:])], axis=-2) / 2


def _outer(a: Floats, b: Floats) -> Floats:
    return a[..., :, None] * b[..., None, :]


class Turn:
    """The rotation R of quaternions (..., 4)."""

    def __init__(self, q: Floats) -> None:
        self.q, self.n = q, dot(q, q)[..., None, None]
        S = skew(q[..., 1:])
        self.change = 2 * (q[..., :1, None] * S + S @ S) / self.n  # R - I, to full precision when small
        self.matrix = np.eye(3) + self.change

    def back_rates(self, vector: Floats) -> Floats:
        """(..., 3, 4): ∂(Rᵀ vector)/∂q."""
        forms = (vector @ _SQUARE.reshape(3, -1)).reshape(*vector.shape[:-1], 3, 4, 4)
        return 2 * (dot(forms, self.q[..., None, None, :]) - _outer(self.back(vector), self.q)) / self.n

    def forth_rates(self, vector: Floats) -> Floats:
        """(..., 3, 4): ∂(R vector)/∂q."""
        conjugate = np.array([1.0, -1, -1, -1])
        return Turn(self.q * conjugate).back_rates(vector) * conjugate

    def back(self, vector: Floats) -> Floats:
        return (vector[..., None, :] @ self.matrix)[..., 0, :]

    def second(self, left: Floats, right: Floats) -> Floats:
        """(..., 4, 4): ∂²(left · R right)/∂q²."""
        form = (_outer(left, right).reshape(*left.shape[:-1], 9) @ _SQUARE.reshape(9, 16)).reshape(*self.q.shape, 4)
        form = form - dot(self.back(left), right)[..., None, None] * np.eye(4)
        pull = _outer(2 * dot(form, self.q[..., None, :]), self.q) / self.n
        return 2 * (form - pull - pull.swapaxes(-1, -2)) / self.n

    def curvature(self, slope: Floats) -> tuple[Floats, Floats, Floats]:
        """The axial vector of Rᵀ R' when q' = `slope`, and its derivatives (..., 3, 4) by q and by q'."""
        by_slope = 2 * np.tensordot(self.q, _PRODUCT, (-1, 1)) / self.n
        value = dot(by_slope, slope[..., None, :])
        return value, 2 * (np.tensordot(slope, _PRODUCT, (-1, 2)) - _outer(value, self.q)) / self.n, by_slope

    def curvature_second(self, slope: Floats, moment: Floats) -> tuple[Floats, Floats]:
        """The second derivatives (..., 4, 4) of moment · curvature, by q twice and by q and q'."""
        value, by_q, by_slope = self.curvature(slope)
        pull, other = (_outer(self.q, (moment[..., None, :] @ rates)[..., 0, :]) for rates in (by_q, by_slope))
        twice = -2 * (pull + pull.swapaxes(-1, -2) + dot(moment, value)[..., None, None] * np.eye(4)) / self.n
        return twice, 2 * (np.tensordot(moment, _PRODUCT, 1) - other) / self.n
