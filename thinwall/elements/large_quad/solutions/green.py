"""Green's functions of the unbounded plate, and their integrals along straight segments.

A concentrated load has the potential φ = c L(m), with a complex strength c for each root, and the kernel

    L(m) = z^m / m! (log z - 1 - 1/2 - ... - 1/m).

L(m - 1) is the derivative of L(m), which defines it for m < 0 too. The load's *exponent* m says how U varies with
the distance r from it:

    m =  1    a force along the normal                      U ~ r log r
    m =  0    a force in the plane, or a bending moment     U ~ log r
    m = -1    a moment about the normal                     U ~ 1 / r
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from thinwall.arrays import Floats
from thinwall.elements.large_quad.solutions.fields import (
    DERIVATIVE_ORDERS,
    FIELD_COUNT,
    T1_ALONG_X,
    T2_ALONG_X,
    U1,
    U1_X,
    U1_Y,
    U2,
    U2_Y,
)
from thinwall.elements.large_quad.solutions.laws import Law, z_of

# The exponents of the three kinds of concentrated load.
NORMAL_FORCE = 1  # one component, fz
LOAD_ON_U = 0  # two components, which work on U1 and U2: (fx, fy) in stretching, and (-my, mx) in bending
DRILLING_MOMENT = -1  # one component, mz

_ROOT_SPLIT = 1e-4  # a double root is split by this, which changes the plate equation by its square
_AT_SEGMENT_END = 1e-13  # of a segment's length: a point nearer to an end is moved off it by this much
_ON_SEGMENT = 1e-12  # of a segment's length: a point nearer to its line is on it


def kernel(m: int, z: Floats, logarithm: Floats) -> Floats:
    """L(m). The caller gives log z, and so chooses its branch and its unit of length."""
    if m < 0:
        return -math.factorial(-m - 1) / (-z) ** -m
    harmonic_number = sum(1 / k for k in range(1, m + 1))
    return z**m / math.factorial(m) * (logarithm - harmonic_number)


@dataclass(frozen=True, eq=False)
class GreenFunction:
    """The response of one law's unbounded plate to concentrated loads."""

    roots: Floats  # two distinct ones
    symbols: Floats  # (roots, fields)
    strengths: dict[int, Floats]  # by exponent: c (roots, components) for each unit component of the load
    orders: range  # of the derivatives of φ that this problem's fields need

    def table(self, exponent: int, potential: Callable[[int], Floats]) -> Floats:
        """The table (fields, ...) of a load. `potential(m)` gives c L(m), or its integral, as (roots, ...)."""
        derivatives = {n: potential(exponent - n) for n in self.orders}
        table = np.zeros((FIELD_COUNT, *derivatives[0].shape[1:]))
        for n, derivative in derivatives.items():
            rows = np.flatnonzero(DERIVATIVE_ORDERS[:FIELD_COUNT] == n)
            table[rows] = np.tensordot(self.symbols[:, rows], derivative, (0, 0)).real
        return table


@lru_cache(maxsize=256)
def green_function(law: Law) -> GreenFunction:
    """Find the strengths. Once round a load, the motion must come back to its value and the tractions balance it."""
    roots = np.array(law.roots)
    if law.has_double_root:
        roots = law.roots[0] * np.array([1 + _ROOT_SPLIT, 1 - _ROOT_SPLIT])
    symbols = np.array([law.symbols(root) for root in roots])

    on_u = _strengths(symbols[:, [U1, U2, T1_ALONG_X, T2_ALONG_X]], -np.eye(4)[:, 2:])
    strengths = {LOAD_ON_U: on_u}
    if law.bending:
        # The curvatures come back to their values, and ψ in the traction gains the force.
        strengths[NORMAL_FORCE] = _strengths(symbols[:, [U1_X, U1_Y, U2_Y, T1_ALONG_X]], np.eye(4)[:, 3:])
        orders = range(-1, 3)
    else:
        # Half the moment is a couple of forces along x, and half a couple of forces along y.
        strengths[DRILLING_MOMENT] = (roots[:, None] * on_u[:, :1] - on_u[:, 1:]) / 2
        orders = range(2)
    return GreenFunction(roots, symbols[:, :FIELD_COUNT], strengths, orders)


def _strengths(symbols: Floats, jumps: Floats) -> Floats:
    """The c (roots, components) for which four fields Re P c log z jump by `jumps` (4, components) round the load.

    `symbols` are their P (roots, 4). Once round the load, log z gains 2πi.
    """
    gains = 2j * np.pi * symbols.T
    scales = abs(gains).max(axis=1, keepdims=True)
    parts = np.linalg.solve(np.hstack([gains.real, -gains.imag]) / scales, jumps / scales)
    return parts[:2] + 1j * parts[2:]


class SegmentIntegrals:
    """What it takes to integrate the kernels along some segments, for some field points.

    `z` and `logarithms` each hold two arrays (roots, points, segments): from the segments' starts to the points, and
    from their ends. The logarithm is continuous along each segment. On a segment itself, a field that jumps takes the
    mean of its two sides.
    """

    def __init__(self, roots: Floats, points: Floats, starts: Floats, ends: Floats, unit_length: float) -> None:
        spans = ends - starts
        from_start = _kept_from_zero(points[:, None] - starts, spans)
        from_end = _kept_from_zero(points[:, None] - ends, spans)
        roots = roots[:, None, None]
        self.z = [z_of(from_start, roots), z_of(from_end, roots)]
        self.z_change = -z_of(spans, roots)  # from the start to the end
        # (points, segments): of the triangle that the point makes with the segment; positive on the segment's left.
        self.twice_area = (from_start * spans.conj()).imag

        is_off_line = abs(self.twice_area) > _ON_SEGMENT * abs(spans) ** 2
        sense = np.where(is_off_line, np.sign(self.twice_area), 0.0)
        at_start = np.log(self.z[0] / unit_length)
        change = np.log(self.z[1] / self.z[0])
        self.logarithms = [at_start, at_start + change.real + 1j * sense * abs(change.imag)]

    def mean(self, m: int, c_start: Floats, c_end: Floats, log_offset: float = 0.0) -> Floats:
        """The mean along each segment of c (L(m) - log_offset z^m / m!), where c varies linearly.

        Integration by parts gives it from L(m + 1) and L(m + 2) at the two ends.
        """
        once_at_start, once_at_end = self._kernel_at_ends(m + 1, log_offset)
        twice_at_start, twice_at_end = self._kernel_at_ends(m + 2, log_offset)
        integral = c_end * once_at_end - c_start * once_at_start
        integral -= (c_end - c_start) * (twice_at_end - twice_at_start) / self.z_change
        return integral / self.z_change

    def _kernel_at_ends(self, m: int, log_offset: float) -> list[Floats]:
        return [kernel(m, z, logarithm - log_offset) for z, logarithm in zip(self.z, self.logarithms)]


def _kept_from_zero(arms: Floats, spans: Floats) -> Floats:
    return np.where(abs(arms) < _AT_SEGMENT_END * abs(spans), _AT_SEGMENT_END * spans, arms)
