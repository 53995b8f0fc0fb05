"""The paper's fundamental solutions: even line actions on a plate strip between simple edges at x = ±l.

The paper gives them as sine series across the strip. Summed, each is the unbounded plate's solution for the action
and for its mirror images in both edges. A row of images at spacing P turns the kernel log z into

    log (2 sin (π z / P)) = log (2 π z / P) - Σ ζ(2k) / k · (z / P)^2k,

which is integrated term by term. In the plane, the edges have Nx = 0 and v = 0.
"""

import math
from functools import cache

import numpy as np
from numpy.polynomial.polynomial import polyval

from thinwall.arrays import Floats
from thinwall.elements.large_quad.laws import Law
from thinwall.elements.large_quad.sources import Rays, green, kernel

_TERMS = 40


@cache
def _series(m: int) -> Floats:
    """The coefficients of the sum, integrated m times, in powers of (z / P)² from the first."""
    from scipy.special import zeta  # slow to import, and only this formulation needs it

    return np.array(
        [
            -zeta(2 * k) / k / (math.gamma(2 * k + m + 1) / math.gamma(2 * k + 1)) if 2 * k + m >= 0 else 0
            for k in range(1, _TERMS + 1)
        ]
    )


def _row(law: Law, period: float, level: int, points: Floats, ends: Floats, actions: Floats) -> Floats:
    solution = green(law)
    rays = Rays(solution.roots, points, ends[0], ends[1], period / (2 * np.pi))
    terms = math.ceil(-14 / math.log(abs(rays.z[0]).max() / period + 0.05))  # enough for 1e-12
    strengths = (solution.strengths[level] @ actions.T * abs(ends[1] - ends[0]))[:, None]

    def potential(m: int) -> Floats:
        first, last = (
            kernel(m + 1, z, logarithm) + z ** (m + 3) / period**2 * polyval((z / period) ** 2, _series(m + 1)[:terms])
            for z, logarithm in zip(rays.z, rays.logarithms)
        )
        return strengths * (last - first) / rays.step

    return solution.fields(level, potential)


def strip_fields(law: Law, half_width: float, level: int, points: Floats, ends: Floats, actions: Floats) -> Floats:
    """(FIELDS, points, segments) under actions per length (segments, components) on segments (2 ends, segments)."""
    images = np.where(ends.real.sum(axis=0) > 0, 2, -2) * half_width - ends.conj()
    mirrored = actions * ([-1] if level else [1, -1])
    period = 4 * half_width
    return _row(law, period, level, points, ends, actions) + _row(law, period, level, points, images, mirrored)
