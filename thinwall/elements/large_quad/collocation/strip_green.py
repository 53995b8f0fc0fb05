"""The paper's fundamental solutions: uniform line loads on a plate strip between simple edges at x = ±l.

The paper gives them as sine series across the strip. Summed, each is the unbounded plate's solution for the load
and for its mirror images in both edges. A row of images at spacing P turns the kernel log z into

    log (2 sin (π z / P)) = log (2 π z / P) - Σ ζ(2k) / k · (z / P)^2k,

with Riemann's ζ, which is integrated term by term. In the plane, the edges have Nx = 0 and v = 0.
"""

import math
from functools import cache

import numpy as np
from numpy.polynomial.polynomial import polyval

from thinwall.arrays import Floats
from thinwall.elements.large_quad.solutions.green import LOAD_ON_U, SegmentIntegrals, green_function, kernel
from thinwall.elements.large_quad.solutions.laws import Law

_MOST_TERMS = 40
_LOG_OF_ERROR = -28  # the series is summed to about 1e-12
_RATIO_MARGIN = 0.05  # added to the largest |z / P|, in counting the terms


def strip_table(law: Law, half_width: float, exponent: int, points: Floats, ends: Floats, loads: Floats) -> Floats:
    """The table (fields, points, segments) under loads per length (segments, components), each on its own segment.

    `ends` is (start and end, segments). The strip repeats every two widths, with one mirror image in between.
    """
    twice_nearer_edge = np.where(ends.real.sum(axis=0) > 0, 2, -2) * half_width
    image_ends = twice_nearer_edge - ends.conj()
    image_loads = loads * ([1, -1] if exponent == LOAD_ON_U else [-1])
    period = 4 * half_width
    table = _periodic_table(law, period, exponent, points, ends, loads)
    return table + _periodic_table(law, period, exponent, points, image_ends, image_loads)


def _periodic_table(law: Law, period: float, exponent: int, points: Floats, ends: Floats, loads: Floats) -> Floats:
    """The same in the unbounded plate, with each load repeated along x at every `period`."""
    green = green_function(law)
    segments = SegmentIntegrals(green.roots, points, ends[0], ends[1], period / (2 * np.pi))
    largest_ratio = abs(segments.z[0]).max() / period + _RATIO_MARGIN
    term_count = math.ceil(_LOG_OF_ERROR / 2 / math.log(largest_ratio))
    c = (green.strengths[exponent] @ loads.T * abs(ends[1] - ends[0]))[:, None]

    def periodic_kernel(m: int, z: Floats, logarithm: Floats) -> Floats:
        series = polyval((z / period) ** 2, _series_coefficients(m)[:term_count])
        return kernel(m, z, logarithm) + z ** (m + 2) / period**2 * series

    def potential(m: int) -> Floats:
        at_start, at_end = (periodic_kernel(m + 1, z, log) for z, log in zip(segments.z, segments.logarithms))
        return c * (at_end - at_start) / segments.z_change

    return green.table(exponent, potential)


@cache
def _series_coefficients(m: int) -> Floats:
    """The coefficients of the sum after m integrations, for k = 1, 2 ..."""
    from scipy.special import zeta  # slow to import, and only this formulation needs it

    coefficients = np.zeros(_MOST_TERMS)
    for k in range(1, _MOST_TERMS + 1):
        if 2 * k + m >= 0:
            integration_divisor = math.gamma(2 * k + m + 1) / math.gamma(2 * k + 1)
            coefficients[k - 1] = -zeta(2 * k) / k / integration_divisor
    return coefficients
