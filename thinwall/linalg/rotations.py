"""Finite rotations, on arrays of any leading shape: vectors are (..., 3), and matrices (..., 3, 3).

A rotation vector θ stands for the matrix exp(S), where S = skew(θ), and its length a is the angle. A *spin* w is a
small further rotation about the fixed axes, R ← exp(skew(w)) R. NumPy's sinc(x) is sin(π x) / (π x).
"""

import numpy as np

from thinwall.arrays import Floats, dot, length

_LEAST_LENGTH = 1e-150  # a floor for the length of a vector, whose square must not underflow
_SERIES_ANGLE = 0.05  # below this, closed forms lose digits by cancellation, and Taylor series take their place
_CLEAR_AXIS_ANGLE = 0.25  # a rotation that is further than this from a whole turn has an axis to rely on


def skew(vectors: Floats) -> Floats:
    """The matrices S with S b = vector × b."""
    matrices = np.zeros((*vectors.shape, 3))
    matrices[..., [2, 0, 1], [1, 2, 0]] = vectors
    matrices[..., [1, 2, 0], [2, 0, 1]] = -vectors
    return matrices


def axial(matrices: Floats) -> Floats:
    """The axial vectors of the matrices' skew parts: the inverse of `skew`."""
    return 0.5 * (matrices[..., [2, 0, 1], [1, 2, 0]] - matrices[..., [1, 2, 0], [2, 0, 1]])


def rotation_matrix(vectors: Floats) -> Floats:
    """The matrices of rotation vectors, by Rodrigues' formula: I + S sin(a) / a + S² (1 − cos a) / a²."""
    angle = length(vectors)[..., None, None]
    S = skew(vectors)
    return np.eye(3) + np.sinc(angle / np.pi) * S + _versine_ratio(angle) * (S @ S)


def _versine_ratio(angle: Floats) -> Floats:
    """(1 − cos a) / a², in a form that loses no digits at small angles."""
    return 0.5 * np.sinc(angle / (2 * np.pi)) ** 2


def rotation_vector(matrices: Floats) -> Floats:
    """The rotation vectors of length at most π, accurate at every angle."""
    q = _scaled_quaternion(matrices)
    cosine = q[..., 0]  # of half the angle, and times the quaternion's length, as is the sine
    sine = np.maximum(length(q[..., 1:]), _LEAST_LENGTH)
    angle = 2 * np.arctan2(sine, cosine)
    return q[..., 1:] * (angle / sine)[..., None]


def _scaled_quaternion(matrices: Floats) -> Floats:
    """A multiple (..., 4) of each rotation's unit quaternion q, with a scalar part that is not negative."""
    trace = np.trace(matrices, axis1=-2, axis2=-1)
    # Every row of 4 q qᵀ is a multiple of q. The one with the largest diagonal entry is the best conditioned.
    outer = np.empty((*trace.shape, 4, 4))
    outer[..., 0, 0] = 1 + trace
    outer[..., 0, 1:] = outer[..., 1:, 0] = 2 * axial(matrices)
    outer[..., 1:, 1:] = matrices + matrices.swapaxes(-1, -2) + (1 - trace)[..., None, None] * np.eye(3)
    best_row = np.einsum("...ii->...i", outer).argmax(axis=-1)
    q = np.take_along_axis(outer, best_row[..., None, None], axis=-2)[..., 0, :]
    return np.where(q[..., :1] < 0, -q, q)


def nearest_rotation_vector(matrices: Floats, guess: Floats) -> Floats:
    """Of all the rotation vectors of each matrix, the one nearest to `guess`: it counts whole turns."""
    shortest = rotation_vector(matrices)
    angle = length(shortest)[..., None]
    # Near a whole turn the least wobble swings the matrix's own axis right round, so the turns keep the guess's.
    axis = np.where(angle > _CLEAR_AXIS_ANGLE, shortest, guess)
    axis = axis / np.maximum(length(axis), _LEAST_LENGTH)[..., None]
    whole_turns = np.round(dot(guess - shortest, axis) / (2 * np.pi))
    return shortest + 2 * np.pi * whole_turns[..., None] * axis


def tangent_operator(vectors: Floats) -> Floats:
    """The tangent operator T(θ): a change dθ of the rotation vector is the spin T dθ.

    T = I + S (1 − cos a) / a² + S² (a − sin a) / a³.
    """
    angle = length(vectors)[..., None, None]
    S = skew(vectors)
    safe_angle = np.maximum(angle, _SERIES_ANGLE)
    closed_form = (safe_angle - np.sin(safe_angle)) / safe_angle**3
    series = 1 / 6 - angle**2 / 120 + angle**4 / 5040
    coefficient = np.where(angle < _SERIES_ANGLE, series, closed_form)
    return np.eye(3) + _versine_ratio(angle) * S + coefficient * (S @ S)


def inverse_tangent_operator(vectors: Floats) -> Floats:
    """The inverse of T(θ), for angles below 2π: I − S / 2 + S² (1 − (a/2) cot(a/2)) / a²."""
    angle = length(vectors)[..., None, None]
    S = skew(vectors)
    half = np.maximum(angle, _SERIES_ANGLE) / 2
    closed_form = (1 - half / np.tan(half)) / half**2 / 4
    series = 1 / 12 + angle**2 / 720 + angle**4 / 30240
    coefficient = np.where(angle < _SERIES_ANGLE, series, closed_form)
    return np.eye(3) - 0.5 * S + coefficient * (S @ S)
