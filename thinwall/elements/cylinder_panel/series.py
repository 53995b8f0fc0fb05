"""Functions of one coordinate: Navier's sines and cosines, and the corrections that free them at the two ends."""

from dataclasses import dataclass
from functools import cached_property
from math import factorial
from typing import Protocol

import numpy as np

from thinwall.arrays import Floats, composite_gauss, runs

ORDERS = 4  # derivatives 0 to 3: shear forces need the third
_LAYER_RATES = np.array([0.35, 1.1, 3.2, 20])  # decay rates of the edge layers, over the last term's wavenumber
HINGE = len(_LAYER_RATES)  # so many layers let a plastic hinge form along an edge
_TAYLOR = 36  # terms that give a cosine to round-off up to half a turn


class Functions(Protocol):
    size: int

    def table(self, at: Floats, orders: int = ORDERS) -> Floats:
        """(orders, points, functions): the derivatives."""


class Waves:
    """sin(k t), or cos(k t), for some wavenumbers k."""

    def __init__(self, wavenumbers: Floats, cosine: bool) -> None:
        self.wavenumbers, self.cosine, self.size = wavenumbers, cosine, len(wavenumbers)
        signs = np.array([1, -1, -1, 1] if cosine else [1, 1, -1, -1])
        self.factors = signs[:, None] * wavenumbers ** np.arange(ORDERS)[:, None]  # that each derivative brings

    def table(self, at: Floats, orders: int = ORDERS) -> Floats:
        phase = np.outer(at, self.wavenumbers)
        both = [wave(phase) for wave in ((np.cos, np.sin) if self.cosine else (np.sin, np.cos))[:orders]]
        return np.array([both[order % 2] * self.factors[order] for order in range(orders)])


@dataclass(frozen=True)
class Span:
    """One direction of a panel, and how finely it is resolved."""

    length: float
    curvature: float
    terms: int
    layers: tuple[int, int]  # edge layers at the start and at the end
    bending: float = 0.0  # β: along a cylinder, bending dies away from an end as exp(-β t) times cos or sin(β t)

    @cached_property
    def rates(self) -> list[Floats]:
        """For each end, the κ of its layers exp(-κ t). A complex pair stands for their real and imaginary parts."""
        rates = np.pi * self.terms / self.length * _LAYER_RATES.astype(complex)
        slowest = rates[:1] if self.bending < rates[0].real else self.bending * np.array([1 + 1j, 1 - 1j])
        return [np.append(slowest, rates[1:count]) if count else rates[:0] for count in self.layers]

    def breaks(self, terms: int = 0) -> Floats:
        """The ends of pieces on which all functions are smooth: a half wave long at most, and shorter in a layer."""
        even = np.linspace(0, self.length, max(terms, self.terms) + 1)
        start, end = (np.pi / rates[rates > 1.2 * np.pi / even[1]] for rates in map(np.unique, map(abs, self.rates)))
        return np.sort(np.concatenate([even, start, self.length - end]))

    def exact_rule(self, terms: int = 0) -> tuple[Floats, Floats]:
        """Points and weights for products of two functions; one may be a wave of up to 2 × `terms` half waves."""
        return composite_gauss(self.breaks(terms), 10)

    def grid_rule(self) -> tuple[Floats, Floats]:
        """The fewest Gauss points that tell all functions apart. An odd number, so that one is in the middle."""
        start, end = (4 / rates[-1].real if count == HINGE else 0 for rates, count in zip(self.rates, self.layers))
        count = int(np.pi / 2 * self.terms + 4 + 2 * min(max(map(len, self.rates)), 3)) | 1
        pieces = [(0, start, 4), (start, self.length - end, count), (self.length - end, self.length, 4)]
        points, weights = zip(*(composite_gauss(np.array([a, b]), n) for a, b, n in pieces if b > a))
        return np.concatenate(points), np.concatenate(weights)


class Series:
    """Navier's waves with the boundary correction: a cubic (with cosines, a quadratic) and Lévy's edge layers.

    On an arc the cubic is 1, t, cos(c t), sin(c t), so that rigid motions are exact. The functions are then mixed:
    the first four have a unit value or slope at one end, and the rest are the modes of a clamped beam in this space.
    A support along an edge thus holds a few unknowns and leaves the others alone.
    """

    def __init__(self, span: Span, cosine: bool) -> None:
        self.span = span
        half_waves = np.arange(1.0, span.terms + 1)
        # On a half cylinder cos(c t) is a wave already. A near neighbour of that wave takes its place.
        half_waves[abs(half_waves - abs(span.curvature) * span.length / np.pi) < 0.02] += 0.05
        self._waves = Waves(np.pi / span.length * half_waves, cosine)
        self._polynomials = _rigid_shapes(span.curvature * span.length / 2, cosine)
        self._mix = self._end_functions_and_modes()
        self.size = self._mix.shape[1]

    def _raw(self, at: Floats, orders: int) -> Floats:
        span, order = self.span, np.arange(orders)[:, None, None]
        powers = np.vander(2 * at / span.length - 1, _TAYLOR, increasing=True)
        start, end = span.rates
        layers = [
            (-start) ** order * np.exp(-np.outer(at, start)),
            end**order * np.exp(-np.outer(span.length - at, end)),
        ]
        cubic = powers @ self._polynomials[:orders] * (2 / span.length) ** order
        return np.concatenate([self._waves.table(at, orders), cubic, *(it.real + it.imag for it in layers)], axis=2)

    def _end_functions_and_modes(self) -> Floats:
        at, weights = self.span.exact_rule()
        raw = self._raw(at, 3) * np.sqrt(weights / self.span.length)[:, None]
        orthonormal = np.linalg.inv(np.linalg.qr(raw[0], mode="r"))
        bending = raw[2] @ orthonormal
        ends = self._raw(np.array([0, self.span.length]), 2) * [[[1]], [[self.span.length]]]
        ends = ends.reshape(4, -1) @ orthonormal
        inner = np.linalg.svd(ends)[2][4:].T
        inner = inner @ np.linalg.svd(bending @ inner, full_matrices=False)[2][::-1].T
        outer = np.linalg.pinv(ends)
        outer -= inner @ np.linalg.lstsq(bending @ inner, bending @ outer)[0]
        return orthonormal @ np.hstack([outer, inner])

    def table(self, at: Floats, orders: int = ORDERS) -> Floats:
        table = self._raw(at, orders) @ self._mix
        # Exact zeros at the ends, so that a support touches no other unknown.
        share = at / self.span.length
        point = np.flatnonzero(np.minimum(share, 1 - share) < 1e-11)
        table[:2, point] = 0
        for order in range(min(orders, 2) if len(point) else 0):
            table[order, point, 2 * order + (share[point] > 0.5)] = self.span.length**-order
        return table


def _rigid_shapes(angle: float, cosine: bool) -> Floats:
    """Taylor coefficients (orders, powers, functions) on -1 ≤ s ≤ 1, which stay apart as the angle tends to zero.

    With E_j = Σ (-angle²)^i s^(2i + j) / (2i + j)!, they are 1, s, E_2, E_3 beside sines, or else 1, E_1, E_2.
    """
    shapes = np.zeros((_TAYLOR, 3 if cosine else 4))
    for j in range(shapes.shape[1]):
        powers = range(j, _TAYLOR, 2) if j >= shapes.shape[1] - 2 else [j]
        shapes[powers, j] = [(-(angle**2)) ** i / factorial(power) for i, power in enumerate(powers)]
    derivative = np.diag(np.arange(1.0, _TAYLOR), 1)
    return np.array([np.linalg.matrix_power(derivative, order) @ shapes for order in range(ORDERS)])


def subdivided(lines: Floats, breaks: Floats) -> Floats:
    """`lines`, with more between them where they are farther apart than `breaks` are."""
    number = np.arange(len(breaks))
    at = np.interp(lines, breaks, number)
    counts = np.ceil(np.diff(at) - 1e-6).astype(int).clip(1)
    piece, step = runs(counts)
    inner = np.interp(at[piece] + np.diff(at)[piece] * step / counts[piece], number, breaks)
    return np.append(np.where(step == 0, lines[piece], inner), lines[-1])
