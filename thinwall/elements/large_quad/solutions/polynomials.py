"""Polynomial fields: the rigid motions, and particular solutions for linear loads and for a free strain.

The functions come in this order:

    three rigid motions;
    the *polynomial loads*, which are
        in bending, the forces per area 1, x and y along the normal;
        in stretching, the forces per area 1, x and y along x, and then the same along y;
        in both, last, a unit free strain in U that is equal both ways.
"""

from functools import lru_cache

import numpy as np
from numpy.polynomial.polynomial import polyder

from thinwall.arrays import Floats, Ints
from thinwall.elements.large_quad.solutions.fields import (
    FIELD_COUNT,
    U1,
    U1_X,
    U1_Y,
    U2,
    U2_X,
    U2_Y,
    W_XXX,
    W_XXY,
    W_XYY,
    W_YYY,
    U,
    W,
)
from thinwall.elements.large_quad.solutions.laws import BENDING, Law

RIGID_COUNT = 3
_FORCE_COUNTS = (6, 3)  # by problem: the polynomial loads other than the free strain
_POWERS = 6  # of x and of y, from 0 to 5

# Each row of a table, as the derivative of an earlier row along x or y.
_X, _Y = 0, 1
_SLOPES = {U1: (W, _X), U2: (W, _Y)}
_GRADIENTS = {U1_X: (U1, _X), U1_Y: (U1, _Y), U2_X: (U2, _X), U2_Y: (U2, _Y)}
_THIRD_DERIVATIVES = {W_XXX: (U1_X, _X), W_XXY: (U1_X, _Y), W_XYY: (U2_Y, _X), W_YYY: (U2_Y, _Y)}


def polynomial_table(law: Law, points: Floats) -> Floats:
    """The table (fields, points, functions) of the rigid motions and the polynomial loads."""
    x_powers, y_powers, coefficients = _monomials(law)
    factors = np.ones((_POWERS, 2, len(points)))
    factors[1:] = points.real, points.imag
    powers = factors.cumprod(axis=0)
    return (powers[x_powers, _X] * powers[y_powers, _Y]).T @ coefficients


def linear_force_amounts(problem: int, force: Floats) -> Floats:
    """The amount of each polynomial load in a force per area, given as (1 x y, fx fy fz) in the panel's axes."""
    amounts = force[:, 2] if problem == BENDING else force[:, :2].T.ravel()
    return np.append(amounts, 0.0)


def free_strain_amounts(problem: int, strain: float) -> Floats:
    """The amount of each polynomial load in a free strain U1,x = U2,y = `strain`."""
    return np.append(np.zeros(_FORCE_COUNTS[problem]), strain)


@lru_cache(maxsize=256)
def _monomials(law: Law) -> tuple[Ints, Ints, Floats]:
    """The terms x^i y^j that occur, as i and j, and their coefficients (fields, terms, functions)."""
    function_count = RIGID_COUNT + _FORCE_COUNTS[law.bending] + 1
    coefficients = np.zeros((FIELD_COUNT, _POWERS, _POWERS, function_count))
    if law.bending:
        _set_deflections(coefficients[W], law.moduli)
        derived_rows = _SLOPES | _GRADIENTS | _THIRD_DERIVATIVES
    else:
        _set_displacements(coefficients[U], law.moduli)
        derived_rows = _GRADIENTS
    for row, (earlier_row, axis) in derived_rows.items():
        derivative = polyder(coefficients[earlier_row], axis=axis)
        coefficients[row, : derivative.shape[_X], : derivative.shape[_Y]] = derivative
    # A free strain that is held gives no motion, and the stress of the opposite strain.
    coefficients[[U1_X, U2_Y], 0, 0, -1] = -1
    i, j = np.nonzero(coefficients.any(axis=(0, 3)))
    return i, j, np.ascontiguousarray(coefficients[:, i, j])


def _set_deflections(w: Floats, D: Floats) -> None:
    """Fill in w[i, j, function], the coefficient of x^i y^j in bending."""
    w[0, 0, 0] = 1
    w[1, 0, 1] = 1
    w[0, 1, 2] = 1
    w[4, 0, 3] = 1 / (24 * D[0, 0])  # under the load 1
    w[5, 0, 4] = 1 / (120 * D[0, 0])  # x
    w[0, 5, 5] = 1 / (120 * D[1, 1])  # y


def _set_displacements(displacements: Floats, A: Floats) -> None:
    """Fill in u[i, j, function] and v[i, j, function], the coefficients of x^i y^j in stretching."""
    u, v = displacements
    u[0, 0, 0] = 1
    v[0, 0, 1] = 1
    u[0, 1, 2], v[1, 0, 2] = -1, 1  # the rotation
    u[2, 0, 3] = -1 / (2 * A[0, 0])  # under the load 1 along x
    u[3, 0, 4] = -1 / (6 * A[0, 0])  # x
    u[0, 3, 5] = -1 / (6 * A[2, 2])  # y
    v[0, 2, 6] = -1 / (2 * A[1, 1])  # under the load 1 along y
    v[3, 0, 7] = -1 / (6 * A[2, 2])  # x
    v[0, 3, 8] = -1 / (6 * A[1, 1])  # y
