"""Plane strains and curvatures in Voigt's notation, as the vectors (e11, e22, 2 e12).

Axes: facet f, Gauss point q, function k.
"""

import numpy as np

from thinwall.arrays import Floats, dot


def strain_along(t: Floats) -> Floats:
    """The weights (..., 3) that give t · e t: for a unit vector t (..., 2), the strain along it."""
    x, y = t[..., 0], t[..., 1]
    return np.stack([x**2, y**2, x * y], -1)


def dyad(a: Floats, b: Floats) -> Floats:
    """The symmetric part of a bᵀ, as a strain (..., 3)."""
    e11 = a[..., 0] * b[..., 0]
    e22 = a[..., 1] * b[..., 1]
    twice_e12 = dot(a, b[..., ::-1])
    return np.stack([e11, e22, twice_e12], -1)


def directed_strains(gradients: Floats, directions: Floats) -> Floats:
    """The strains (f, q, 4, k) of functions with these gradients (f, q, 2, k), each times a direction (f, k, 2).

    The fourth row is minus the material's rotation, (u,y - v,x) / 2.
    """
    dx, dy = gradients[:, :, 0], gradients[:, :, 1]
    u, v = directions[:, None, :, 0], directions[:, None, :, 1]
    return np.stack([dx * u, dy * v, dy * u + dx * v, (dy * u - dx * v) / 2], axis=2)


def vector_strains(gradients: Floats) -> Floats:
    """The same (f, q, 4, 2 k) for each function in turn along x and along y."""
    directions = np.tile(np.eye(2), (1, gradients.shape[-1], 1))
    return directed_strains(np.repeat(gradients, 2, axis=-1), directions)


def stiffness_integral(left: Floats, moduli: Floats, right: Floats) -> Floats:
    """Σ Bᵀ D B over the Gauss points (f, a, b), for `left` (f, q, i, a), D dA (f, q, i, j) and `right` (f, q, j, b)."""
    count = len(left)
    stresses = (moduli @ right).reshape(count, -1, right.shape[-1])
    return left.reshape(count, -1, left.shape[-1]).swapaxes(1, 2) @ stresses
