"""Finite rotations, on arrays of any leading shape. A rotation vector θ stands for the matrix exp(skew(θ))."""

import numpy as np

from thinwall.arrays import Floats, dot, length


def skew(vectors: Floats) -> Floats:
    """The matrices S with S b = vector × b."""
    matrices = np.zeros((*vectors.shape, 3))
    matrices[..., [2, 0, 1], [1, 2, 0]] = vectors
    matrices[..., [1, 2, 0], [2, 0, 1]] = -vectors
    return matrices


def rotation_matrix(vectors: Floats) -> Floats:
    """Rodrigues' formula."""
    angle, S = length(vectors)[..., None, None], skew(vectors)
    return np.eye(3) + np.sinc(angle / np.pi) * S + 0.5 * np.sinc(angle / (2 * np.pi)) ** 2 * (S @ S)


def axial(matrices: Floats) -> Floats:
    """The vectors of the matrices' skew parts: the inverse of `skew`."""
    return 0.5 * (matrices[..., [2, 0, 1], [1, 2, 0]] - matrices[..., [1, 2, 0], [2, 0, 1]])


def rotation_vector(matrices: Floats) -> Floats:
    """The rotation vectors of length at most π, accurate at every angle."""
    trace = np.trace(matrices, axis1=-2, axis2=-1)
    # 4 q qᵀ of the unit quaternion q. Its column with the largest diagonal entry is the best conditioned.
    outer = np.empty((*trace.shape, 4, 4))
    outer[..., 0, 0] = 1 + trace
    outer[..., 0, 1:] = outer[..., 1:, 0] = 2 * axial(matrices)
    outer[..., 1:, 1:] = matrices + matrices.swapaxes(-1, -2) + (1 - trace)[..., None, None] * np.eye(3)
    best = np.einsum("...ii->...i", outer).argmax(axis=-1)
    q = np.take_along_axis(outer, best[..., None, None], axis=-2)[..., 0, :]
    q = np.where(q[..., :1] < 0, -q, q)
    sine = np.maximum(length(q[..., 1:]), 1e-150)
    return q[..., 1:] * (2 * np.arctan2(sine, q[..., 0]) / sine)[..., None]


def nearest_rotation_vector(matrices: Floats, guess: Floats) -> Floats:
    """Of all the rotation vectors of each matrix, the one nearest to `guess`: it counts whole turns."""
    least = rotation_vector(matrices)
    angle = length(least)[..., None]
    # Near a whole turn the least wobble swings the matrix's own axis right round, so the turns keep the guess's.
    axis = np.where(angle > 0.25, least, guess)
    axis = axis / np.maximum(length(axis), 1e-150)[..., None]
    return least + 2 * np.pi * np.round(dot(guess - least, axis) / (2 * np.pi))[..., None] * axis


def spin_of_change(vectors: Floats) -> Floats:
    """T(θ): a change dθ turns exp(θ) further by the spin T dθ, in fixed axes."""
    angle, S = length(vectors)[..., None, None], skew(vectors)
    safe = np.maximum(angle, 0.05)
    third = np.where(angle < 0.05, 1 / 6 - angle**2 / 120 + angle**4 / 5040, (safe - np.sin(safe)) / safe**3)
    return np.eye(3) + 0.5 * np.sinc(angle / (2 * np.pi)) ** 2 * S + third * (S @ S)


def change_of_spin(vectors: Floats) -> Floats:
    """The inverse of T(θ), for angles below 2π."""
    angle, S = length(vectors)[..., None, None], skew(vectors)
    half = np.maximum(angle, 0.05) / 2
    second = np.where(angle < 0.05, 1 / 12 + angle**2 / 720 + angle**4 / 30240, (1 - half / np.tan(half)) / half**2 / 4)
    return np.eye(3) - 0.5 * S + second * (S @ S)
