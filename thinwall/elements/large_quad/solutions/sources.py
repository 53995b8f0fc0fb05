"""Sources: particular solutions in the unbounded plate, for loads at points, along lines and on polygons.

Each is Green's function (green.py), integrated in closed form. Thin-plate theory is unbounded under a concentrated
load. Right there, a field that has no value takes its mean on a circle of the panel's `core_radius`.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from thinwall.arrays import Floats
from thinwall.elements.large_quad.plane import linear_terms
from thinwall.elements.large_quad.solutions.fields import DERIVATIVE_ORDERS, FIELD_COUNT
from thinwall.elements.large_quad.solutions.green import (
    LOAD_ON_U,
    NORMAL_FORCE,
    SegmentIntegrals,
    green_function,
    kernel,
)
from thinwall.elements.large_quad.solutions.laws import Law, z_of

# Distances in core radii.
AT_SINGULARITY = 0.01  # a point this near to a point load, or to a singular corner, is right at it
_AT_LINE_END = 1e-7
_OFF_POINT_LOAD = 1e-12  # the bounded fields under a point load are taken this far off, since log 0 has no value

_PATCH_GRADING = 0.02  # of a patch's size: its fields are so mild that a quadrature need not be graded more finely
_UNIT_CIRCLE = np.exp(2j * np.pi * (np.arange(8) + 0.5) / 8)


class Source(Protocol):
    """A particular solution for some load on the unbounded plate."""

    @property
    def singularities(self) -> tuple[Floats, float]:
        """The points towards which to grade a quadrature, and the distance from them at which to stop."""

    def table(self, points: Floats) -> Floats:
        """Its table (fields, points)."""


@dataclass(frozen=True)
class PointSource:
    """A concentrated force or moment. green.py lists the exponents, and the components that go with each."""

    law: Law
    exponent: int
    position: complex
    components: tuple[float, ...]
    core_radius: float

    @property
    def singularities(self) -> tuple[Floats, float]:
        return np.array([self.position]), 0.0

    def table(self, points: Floats) -> Floats:
        offsets = points - self.position
        table = self._exact_table(np.where(points == self.position, _OFF_POINT_LOAD * self.core_radius, offsets))
        under_load = abs(offsets) < AT_SINGULARITY * self.core_radius
        if under_load.any():
            unbounded = DERIVATIVE_ORDERS[:FIELD_COUNT] >= self.exponent
            means = self._exact_table(self.core_radius * _UNIT_CIRCLE).mean(axis=1)
            table[np.ix_(unbounded, under_load)] = means[unbounded, None]
        return table

    def _exact_table(self, offsets: Floats) -> Floats:
        green = green_function(self.law)
        z = z_of(offsets, green.roots[:, None])
        c = (green.strengths[self.exponent] @ self.components)[:, None]
        logarithm = np.log(z / self.core_radius)
        return green.table(self.exponent, lambda m: c * kernel(m, z, logarithm))


@dataclass(frozen=True, eq=False)
class LineSource:
    """A load per length that varies linearly along each of some segments, which follow each other in one line."""

    law: Law
    exponent: int
    ends: Floats  # (start and end, segments)
    intensities: Floats  # (start and end, segments, components)
    core_radius: float

    @property
    def singularities(self) -> tuple[Floats, float]:
        starts, ends = self.ends
        return np.array([starts[0], ends[-1]]), 0.0

    def table(self, points: Floats) -> Floats:
        table = self._exact_table(points)
        at_an_end = abs(points[:, None] - self.ends.ravel()).min(axis=1) < _AT_LINE_END * self.core_radius
        if at_an_end.any():
            unbounded = DERIVATIVE_ORDERS[:FIELD_COUNT] > self.exponent
            circles = points[at_an_end, None] + self.core_radius * _UNIT_CIRCLE
            on_circles = self._exact_table(circles.ravel()).reshape(FIELD_COUNT, *circles.shape)
            table[np.ix_(unbounded, at_an_end)] = on_circles.mean(axis=2)[unbounded]
        return table

    def _exact_table(self, points: Floats) -> Floats:
        green = green_function(self.law)
        starts, ends = self.ends
        segments = SegmentIntegrals(green.roots, points, starts, ends, self.core_radius)
        c_start, c_end = (green.strengths[self.exponent] @ self.intensities.swapaxes(1, 2))[:, :, None]
        return green.table(self.exponent, lambda m: segments.mean(m, c_start, c_end) @ abs(ends - starts))


@dataclass(frozen=True, eq=False)
class AreaSource:
    """A force per area that varies linearly on each of some polygons, which together fill a patch."""

    law: Law
    patch: Floats  # its corners
    polygons: Floats  # (polygons, corners), anticlockwise
    forces: Floats  # (polygons, 3, components): the factors on 1, x and y
    unit_length: float  # by which logarithms are scaled

    @property
    def singularities(self) -> tuple[Floats, float]:
        return self.patch, _PATCH_GRADING * abs(self.patch - self.patch[0]).max()

    def table(self, points: Floats) -> Floats:
        """Seen from a field point, a polygon is a fan of triangles, one on each side.

        The integral along each ray of the fan is elementary (`_ray_integral`), and leaves one along the side. The
        load on a ray is its value at the field point, plus a part that grows linearly from there.
        """
        green = green_function(self.law)
        exponent = NORMAL_FORCE if self.law.bending else LOAD_ON_U
        starts = self.polygons.ravel()
        ends = np.roll(self.polygons, -1, axis=1).ravel()
        sides = SegmentIntegrals(green.roots, points, starts, ends, self.unit_length)

        # Axes: root r, component c, polygon p, term t (1, x, y). Each side then takes its polygon's strengths.
        strengths = np.einsum("rc,ptc->rtp", green.strengths[exponent], self.forces)
        strengths = strengths.repeat(self.polygons.shape[1], axis=2)
        c_here = linear_terms(points) @ strengths
        c_start = (linear_terms(starts).T * strengths).sum(axis=1, keepdims=True)
        c_end = (linear_terms(ends).T * strengths).sum(axis=1, keepdims=True)
        varies = self.forces[:, 1:].any()

        def potential(m: int) -> Floats:
            integral = _ray_integral(sides, m, c_here, c_here, m + 2)
            if varies:
                integral += _ray_integral(sides, m, c_start - c_here, c_end - c_here, m + 3)
            return (integral * sides.twice_area).sum(axis=2)

        return green.table(exponent, potential)


def _ray_integral(sides: SegmentIntegrals, m: int, c_start: Floats, c_end: Floats, power: int) -> Floats:
    """The mean along each side of c ∫ ρ^(power - m - 1) L(m)(ρ z) dρ, for 0 ≤ ρ ≤ 1.

    That integral is (L(m) - z^m / m! / power) / power. A kernel with m < 0 has no logarithm, and no second term.
    """
    log_offset = 1 / power if m >= 0 else 0.0
    return sides.mean(m, c_start, c_end, log_offset) / power
