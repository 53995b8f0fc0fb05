"""Exact solutions for loads on an unbounded plate: polynomials, and Green's functions integrated in closed form.

A concentrated action has the potential φ = c L(level), where L(m) = z^m / m! (log z - 1 - 1/2 - ... - 1/m) and
L(m - 1) is the derivative of L(m). A force across the plate has level 1. An action that works on U (a force in the
plane, or a bending moment) has level 0, and a moment about the normal level -1.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

import numpy as np
from numpy.polynomial.polynomial import polyder

from thinwall.arrays import Floats, Ints
from thinwall.elements.large_quad.laws import FIELDS, GRADIENT, ORDERS, THIRD, Law, U, W, mapped

RIGID = 3  # the polynomial fields begin with the rigid motions; then come the linear loads, and last a free strain
_SPLIT = 1e-4  # a double root is split by this, which changes the plate equation by its square
_RING = np.exp(2j * np.pi * (np.arange(8) + 0.5) / 8)


@lru_cache(maxsize=256)
def _polynomial_fields(law: Law) -> tuple[Ints, Ints, Floats]:
    """The terms x^i y^j that occur, as i and j, and their coefficients (FIELDS, terms, fields)."""
    (c11, _, _), (_, c22, _), (_, _, c66) = law.moduli
    table = np.zeros((FIELDS, 6, 6, 7 if law.bending else 10))
    if law.bending:  # under the loads 1, x, y
        w = table[W]
        w[0, 0, 0] = w[1, 0, 1] = w[0, 1, 2] = 1
        w[4, 0, 3], w[5, 0, 4], w[0, 5, 5] = 1 / (24 * c11), 1 / (120 * c11), 1 / (120 * c22)
    else:  # under the loads 1, x, y along x, and the same along y
        u, v = table[U]
        u[0, 0, 0], v[0, 0, 1], u[0, 1, 2], v[1, 0, 2] = 1, 1, -1, 1
        u[2, 0, 3], u[3, 0, 4], u[0, 3, 5] = -1 / (2 * c11), -1 / (6 * c11), -1 / (6 * c66)
        v[0, 2, 6], v[3, 0, 7], v[0, 3, 8] = -1 / (2 * c22), -1 / (6 * c66), -1 / (6 * c22)
    # Each row is the derivative of an earlier one, along x (0) or y (1).
    steps = {
        1: (0, 0),
        2: (0, 1),
        3: (1, 0),
        4: (1, 1),
        5: (2, 0),
        6: (2, 1),
        7: (3, 0),
        8: (3, 1),
        9: (6, 0),
        10: (6, 1),
    }
    for row in range(1, FIELDS) if law.bending else range(3, 7):
        earlier, axis = steps[row]
        table[row, : 5 + axis, : 6 - axis] = polyder(table[earlier], axis=axis)
    table[[3, 6], 0, 0, -1] = -1  # a free strain that is held: no motion, and the stress of the opposite strain
    i, j = np.nonzero(table.any(axis=(0, 3)))
    return i, j, np.ascontiguousarray(table[:, i, j])


def polynomial_table(law: Law, points: Floats) -> Floats:
    """(FIELDS, points, fields)."""
    along_x, along_y, coefficients = _polynomial_fields(law)
    powers = np.ones((6, 2, len(points)))
    powers[1:] = points.real, points.imag
    powers = powers.cumprod(axis=0)
    return (powers[along_x, 0] * powers[along_y, 1]).T @ coefficients


@dataclass(frozen=True)
class Green:
    """The two roots, the symbols (2, FIELDS), and c (2, actions) of unit actions by level."""

    roots: Floats
    symbols: Floats
    strengths: dict[int, Floats]
    orders: range

    def fields(self, level: int, potential: Callable[[int], Floats]) -> Floats:
        """(FIELDS, ...) from the function that gives c L(m), or its integral, as (2, ...)."""
        by_order = {n: potential(level - n) for n in self.orders}
        table = np.zeros((FIELDS, *by_order[0].shape[1:]))
        for n, values in by_order.items():
            rows = np.flatnonzero(ORDERS[:FIELDS] == n)
            table[rows] = np.tensordot(self.symbols[:, rows], values, (0, 0)).real
        return table


@lru_cache(maxsize=256)
def green(law: Law) -> Green:
    """Once round a source, log z gains 2πi. The motion must come back to its value, and the tractions balance it."""
    roots = np.array(law.roots) if len(law.roots) == 2 else law.roots[0] * np.array([1 + _SPLIT, 1 - _SPLIT])
    symbols = np.array([law.symbols(root) for root in roots])

    def strengths(rows: list[int], jumps: Floats) -> Floats:
        gains = 2j * np.pi * symbols[:, rows].T
        sizes = abs(gains).max(axis=1, keepdims=True)
        parts = np.linalg.solve(np.hstack([gains.real, -gains.imag]) / sizes, jumps / sizes)
        return parts[:2] + 1j * parts[2:]

    by_level = {0: strengths([1, 2, 11, 12], -np.eye(4)[:, 2:])}
    if law.bending:
        by_level[1] = strengths([3, 4, 6, 11], np.eye(4)[:, 3:])
    else:
        by_level[-1] = (roots[:, None] * by_level[0][:, :1] - by_level[0][:, 1:]) / 2
    return Green(roots, symbols[:, :FIELDS], by_level, range(-1, 3) if law.bending else range(2))


def kernel(m: int, z: Floats, logarithm: Floats) -> Floats:
    """L(m)."""
    if m < 0:
        return -math.factorial(-m - 1) / (-z) ** -m
    return z**m / math.factorial(m) * (logarithm - sum(1 / k for k in range(1, m + 1)))


class Source(Protocol):
    @property
    def singularities(self) -> tuple[Floats, float]:
        """The points towards which to grade a quadrature, and the distance at which to stop."""

    def table(self, points: Floats) -> Floats:
        """(FIELDS, points)."""


@dataclass(frozen=True)
class PointSource:
    """A concentrated action. Right under it, each unbounded field is its mean on a circle of radius `core`."""

    law: Law
    level: int
    at: complex
    action: tuple[float, ...]
    core: float

    @property
    def singularities(self) -> tuple[Floats, float]:
        return np.array([self.at]), 0.0

    def table(self, points: Floats) -> Floats:
        under = abs(points - self.at) < 0.01 * self.core
        table = self._at(np.where(points == self.at, 1e-12 * self.core, points - self.at))
        if under.any():
            unbounded = ORDERS[:FIELDS] >= self.level
            table[np.ix_(unbounded, under)] = self._at(self.core * _RING).mean(axis=1)[unbounded, None]
        return table

    def _at(self, offsets: Floats) -> Floats:
        solution = green(self.law)
        z, c = mapped(offsets, solution.roots[:, None]), (solution.strengths[self.level] @ self.action)[:, None]
        logarithm = np.log(z / self.core)
        return solution.fields(self.level, lambda m: c * kernel(m, z, logarithm))


class Rays:
    """z from both ends of some segments to some points, as (2 roots, points, segments), with log z continuous along
    each segment. On a segment itself, fields that jump take the mean of their two sides."""

    def __init__(self, roots: Floats, points: Floats, starts: Floats, ends: Floats, unit: float) -> None:
        first, last, spans = points[:, None] - starts, points[:, None] - ends, ends - starts
        first, last = (np.where(abs(ray) < 1e-13 * abs(spans), 1e-13 * spans, ray) for ray in (first, last))
        self.height = (first * spans.conj()).imag  # twice the area of the triangle of the point and the segment
        side = np.sign(self.height) * (abs(self.height) > 1e-12 * abs(spans) ** 2)
        self.z = [mapped(ray, roots[:, None, None]) for ray in (first, last)]
        self.step = -mapped(spans, roots[:, None, None])
        start, change = np.log(self.z[0] / unit), np.log(self.z[1] / self.z[0])
        self.logarithms = [start, start + change.real + 1j * side * abs(change.imag)]

    def mean(self, m: int, first: Floats, last: Floats, less: float = 0.0) -> Floats:
        """The mean along each segment of c (L(m) - less z^m / m!), with c going linearly from `first` to `last`."""
        once, twice = (
            [kernel(m + k, z, logarithm - less) for z, logarithm in zip(self.z, self.logarithms)] for k in (1, 2)
        )
        return (last * once[1] - first * once[0] - (last - first) * (twice[1] - twice[0]) / self.step) / self.step


@dataclass(frozen=True)
class LineSource:
    """Actions per length (2 ends, segments, components) that vary linearly along a row of segments (2, segments)."""

    law: Law
    level: int
    ends: Floats
    actions: Floats
    core: float

    @property
    def singularities(self) -> tuple[Floats, float]:
        return self.ends[[0, 1], [0, -1]], 0.0

    def table(self, points: Floats) -> Floats:
        table = self._at(points)
        tip = abs(points[:, None] - self.ends.ravel()).min(axis=1) < 1e-7 * self.core
        if tip.any():
            ring = self._at((points[tip, None] + self.core * _RING).ravel()).reshape(FIELDS, -1, len(_RING))
            unbounded = ORDERS[:FIELDS] > self.level
            table[np.ix_(unbounded, tip)] = ring.mean(axis=2)[unbounded]
        return table

    def _at(self, points: Floats) -> Floats:
        solution, (starts, ends) = green(self.law), self.ends
        rays = Rays(solution.roots, points, starts, ends, self.core)
        first, last = (solution.strengths[self.level] @ self.actions.swapaxes(1, 2))[:, :, None]
        return solution.fields(self.level, lambda m: rays.mean(m, first, last) @ abs(ends - starts))


@dataclass(frozen=True)
class AreaSource:
    """Forces per area on anticlockwise polygons (polygons, corners) that fill `outline`.

    `force` (polygons, 3, components) multiplies 1, x and y.
    """

    law: Law
    outline: Floats
    polygons: Floats
    force: Floats
    unit: float  # the length by which logarithms are scaled

    @property
    def singularities(self) -> tuple[Floats, float]:
        return self.outline, 0.02 * abs(self.outline - self.outline[0]).max()

    def table(self, points: Floats) -> Floats:
        """A polygon is a fan of triangles from each point; the integral along their rays is elementary."""
        solution, level = green(self.law), int(self.law.bending)
        starts, ends = self.polygons.ravel(), np.roll(self.polygons, -1, axis=1).ravel()
        rays = Rays(solution.roots, points, starts, ends, self.unit)
        strengths = np.einsum("rc,stc->rts", solution.strengths[level], self.force).repeat(self.polygons.shape[1], 2)
        here = linear_terms(points) @ strengths
        first, last = ((linear_terms(at).T * strengths).sum(axis=1, keepdims=True) for at in (starts, ends))
        uneven = self.force[:, 1:].any()

        def potential(m: int) -> Floats:
            mean = rays.mean(m, here, here, (m >= 0) / (m + 2)) / (m + 2)
            if uneven:
                mean += rays.mean(m, first - here, last - here, (m >= 0) / (m + 3)) / (m + 3)
            return (mean * rays.height).sum(axis=2)

        return solution.fields(level, potential)


def linear_terms(points: Floats) -> Floats:
    """(..., 3): 1, x and y."""
    terms = np.ones((*points.shape, 3))
    terms[..., 1], terms[..., 2] = points.real, points.imag
    return terms


def edge_forces(law: Law, table: Floats, tangents: Floats) -> tuple[Floats, Floats]:
    """What fields (FIELDS, points, ...) need on an anticlockwise outline: S n as x + i y, and the force along w."""
    nx, ny = tangents.imag[:, None], -tangents.real[:, None]
    S11, S22, S12 = (law.stress @ table[GRADIENT].reshape(4, -1)).reshape(3, len(tangents), -1)
    S11x, _, S12x, _, S22y, S12y = (law.stress_gradient @ table[THIRD].reshape(4, -1)).reshape(6, len(tangents), -1)
    return S11 * nx + S12 * ny + 1j * (S12 * nx + S22 * ny), -(S11x + S12y) * nx - (S12x + S22y) * ny
