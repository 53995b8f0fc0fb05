"""Hierarchical polynomials across one strip, on 0 ≤ t ≤ 1.

A strip of order p has polynomials of degree p for the membrane displacements u and v, and of degree max(3, p + 1) for
the deflection w. Order 1 is the element of Sakai and Nakamura, equations 5 and 15. A higher order adds *bubbles*,
which vanish at both edges. They are integrals of Legendre polynomials, which keeps the stiffness nearly diagonal.
"""

from functools import cache

import numpy as np
from numpy.polynomial import legendre

from thinwall.arrays import Floats

_ROUND_OFF = 1e-13


def bending_degree(order: int) -> int:
    """The degree of w, which is the highest in a strip of this order."""
    return max(3, order + 1)


def shape_functions(order: int, t: Floats) -> tuple[Floats, Floats]:
    """The membrane and the bending functions at t, each as (derivative by t from 0 to 2, points, functions).

    Membrane: the linear functions of the two edges, then order - 1 bubbles. Bending: Hermite's cubics for the value
    and the slope at t = 0, and those at t = 1, then the bubbles. t may be complex, for a derivative by complex step.
    """
    legendre_values = legendre.legvander(2 * t - 1, bending_degree(order))
    membrane, bending = _legendre_coefficients(order)
    return _with_exact_zeros(legendre_values @ membrane), _with_exact_zeros(legendre_values @ bending)


def _with_exact_zeros(values: Floats) -> Floats:
    """A function that vanishes at an edge must do so exactly, or a support there would touch its DOF."""
    zero = 1j * values.imag if np.iscomplexobj(values) else 0  # a complex step keeps the slope of a zero
    return np.where(abs(values) < _ROUND_OFF, zero, values)


@cache
def _legendre_coefficients(order: int) -> tuple[Floats, Floats]:
    """The functions of `shape_functions` as series in P_n(2t - 1), each as (derivative by t, n, functions)."""
    degree = bending_degree(order)
    n = np.arange(degree + 1)

    # Two matrices that act on such coefficients. dP_n/dt = 2 Σ (2m + 1) P_m, over m = n - 1, n - 3, ...
    m = n[:, None]
    derivative = np.where((n > m) & ((n - m) % 2 == 1), 2.0 * (2 * m + 1), 0.0)
    # ∫ P_n d(2t - 1) = (P_n+1 - P_n-1) / (2n + 1), which vanishes at both edges from n = 1 on.
    integral = (np.eye(degree + 1, k=-1) - np.eye(degree + 1, k=1)) / (2 * n + 1)

    linear = np.zeros((degree + 1, 2))
    linear[:2] = [[0.5, 0.5], [-0.5, 0.5]]
    hermite = np.zeros((degree + 1, 4))
    hermite[:4] = np.array([[30, 5, 30, -5], [-36, -3, 36, -3], [0, -5, 0, 5], [6, 3, -6, 3]]) / 60
    membrane_bubbles = (integral * n**0.5)[:, 1:order]
    bending_bubbles = (integral @ integral * n**2)[:, 2 : degree - 1]

    def with_derivatives(functions: Floats) -> Floats:
        return np.array([functions, derivative @ functions, derivative @ derivative @ functions])

    membrane = np.hstack([linear, membrane_bubbles])
    bending = np.hstack([hermite, bending_bubbles])
    return with_derivatives(membrane), with_derivatives(bending)
