"""Functions of one coordinate t: Navier's sines and cosines, and the corrections that free them at the two ends."""

from dataclasses import dataclass
from functools import cached_property
from math import factorial
from typing import Protocol

import numpy as np

from thinwall.arrays import Floats, composite_gauss
from thinwall.elements.cylinder_panel import tuning

DERIVATIVES = 4  # from 0 to 3: shear forces need the third

Rule = tuple[Floats, Floats]  # points and weights along one direction

_END_FUNCTIONS = 4  # for the value at each end, then the slope at each end
_TAYLOR_TERMS = 36  # give a cosine to round-off up to half a circle
# On a half cylinder, cos(c t) is one of the waves already. A near neighbour of that wave then takes its place.
_SAME_WAVE = 0.02  # in half waves along the span
_WAVE_OFFSET = 0.05
_AT_END = 1e-11  # of the length


class Functions(Protocol):
    """A set of functions of one coordinate."""

    size: int

    def table(self, t: Floats, derivatives: int = DERIVATIVES) -> Floats:
        """The values (derivatives, points, functions). `derivatives` counts the function itself."""


class Waves:
    """sin(k t), or cos(k t), for some wavenumbers k."""

    def __init__(self, wavenumbers: Floats, cosine: bool) -> None:
        self.size = len(wavenumbers)
        self._wavenumbers = wavenumbers
        self._even_and_odd = (np.cos, np.sin) if cosine else (np.sin, np.cos)  # the wave in each derivative
        signs = np.array([1, -1, -1, 1] if cosine else [1, 1, -1, -1])
        self.factors = signs[:, None] * wavenumbers ** np.arange(DERIVATIVES)[:, None]  # and the factor on that wave

    def table(self, t: Floats, derivatives: int = DERIVATIVES) -> Floats:
        phase = np.outer(t, self._wavenumbers)
        waves = [wave(phase) for wave in self._even_and_odd[:derivatives]]
        return np.array([waves[order % 2] * self.factors[order] for order in range(derivatives)])


@dataclass(frozen=True)
class Span:
    """One direction of a panel, and how finely it is resolved."""

    length: float
    curvature: float
    terms: int
    layers: tuple[int, int]  # how many edge layers it has at its start and at its end
    decay_rate: float = 0.0  # β: along a cylinder, bending dies away from an end as exp(-β t) times cos or sin(β t)

    @cached_property
    def layer_rates(self) -> list[Floats]:
        """For each end, the κ of its layers exp(-κ t). A complex pair stands for their real and imaginary parts.

        Where the cylinder's own edge bending is steeper than the slowest layer, it takes the place of that.
        """
        rates = np.pi * self.terms / self.length * np.array(tuning.LAYER_RATES, complex)
        edge_bending = self.decay_rate * np.array([1 + 1j, 1 - 1j])
        slowest = rates[:1] if self.decay_rate < rates[0].real else edge_bending
        return [np.append(slowest, rates[1:count]) if count else rates[:0] for count in self.layers]

    def breaks(self, least_pieces: int = 0) -> Floats:
        """The ends of pieces on which all functions are smooth: a half wave long at most, and shorter in a layer."""
        even = np.linspace(0, self.length, max(least_pieces, self.terms) + 1)
        steep = tuning.LAYER_BREAK_RATIO * np.pi / even[1]
        start_rates, end_rates = (np.unique(abs(rates)) for rates in self.layer_rates)
        from_start = np.pi / start_rates[start_rates > steep]
        from_end = np.pi / end_rates[end_rates > steep]
        return np.sort(np.concatenate([even, from_start, self.length - from_end]))

    def exact_rule(self, least_pieces: int = 0) -> Rule:
        """A rule for products of two functions. One may be a wave of up to 2 × `least_pieces` half waves."""
        return composite_gauss(self.breaks(least_pieces), tuning.EXACT_GAUSS_POINTS)

    def grid_rule(self) -> Rule:
        """The fewest Gauss points that tell all functions apart."""
        layers = min(max(len(rates) for rates in self.layer_rates), tuning.CLAMPED_EDGE_LAYERS)
        count = int(np.pi / 2 * self.terms + tuning.GRID_SPARE_POINTS + tuning.GRID_POINTS_PER_LAYER * layers)
        if count % 2 == 0:
            count += 1  # so that one is in the middle
        inner_start = self._hinge_width(0)
        inner_stop = self.length - self._hinge_width(1)
        pieces = [
            (0, inner_start, tuning.HINGE_GRID_POINTS),
            (inner_start, inner_stop, count),
            (inner_stop, self.length, tuning.HINGE_GRID_POINTS),
        ]
        rules = [composite_gauss(np.array([start, stop]), points) for start, stop, points in pieces if stop > start]
        points, weights = zip(*rules)
        return np.concatenate(points), np.concatenate(weights)

    def _hinge_width(self, end: int) -> float:
        if self.layers[end] != tuning.HINGE_LAYERS:
            return 0
        return tuning.HINGE_WIDTH / self.layer_rates[end][-1].real


class Series:
    """Navier's waves with the boundary correction: a cubic (with cosines, a quadratic) and Lévy's edge layers.

    On an arc the cubic is 1, t, cos(c t), sin(c t), so that rigid motions are exact. These *raw* functions are then
    mixed: the first four have a unit value or slope at one end, and the rest are the modes of a clamped beam in this
    space. A support along an edge thus holds a few DOFs and leaves the others alone.
    """

    def __init__(self, span: Span, cosine: bool) -> None:
        self.span = span
        half_waves = np.arange(1.0, span.terms + 1)
        rigid_half_waves = abs(span.curvature) * span.length / np.pi
        half_waves[abs(half_waves - rigid_half_waves) < _SAME_WAVE] += _WAVE_OFFSET
        self._waves = Waves(np.pi / span.length * half_waves, cosine)
        self._cubic = _cubic_coefficients(span.curvature * span.length / 2, cosine)
        self._mixing = self._end_functions_and_modes()
        self.size = self._mixing.shape[1]

    def table(self, t: Floats, derivatives: int = DERIVATIVES) -> Floats:
        table = self._raw_table(t, derivatives) @ self._mixing
        # Values and slopes are made exact at the ends, so that a support touches no other DOF.
        fraction = t / self.span.length
        at_end = np.flatnonzero(np.minimum(fraction, 1 - fraction) < _AT_END)
        if len(at_end):
            end = np.where(fraction[at_end] > 0.5, 1, 0)
            table[:2, at_end] = 0
            for order in range(min(derivatives, 2)):
                table[order, at_end, 2 * order + end] = self.span.length**-order
        return table

    def _raw_table(self, t: Floats, derivatives: int) -> Floats:
        """As `table`, for the raw functions: the waves, the cubic, and the layers of each end."""
        length = self.span.length
        order = np.arange(derivatives)[:, None, None]
        powers = np.vander(2 * t / length - 1, _TAYLOR_TERMS, increasing=True)
        cubic = powers @ self._cubic[:derivatives] * (2 / length) ** order

        start_rates, end_rates = self.span.layer_rates
        from_start = (-start_rates) ** order * np.exp(-np.outer(t, start_rates))
        from_end = end_rates**order * np.exp(-np.outer(length - t, end_rates))
        # A conjugate pair of rates gives cos - sin and cos + sin, and a real rate its own layer.
        layers = [layer.real + layer.imag for layer in (from_start, from_end)]
        return np.concatenate([self._waves.table(t, derivatives), cubic, *layers], axis=2)

    def _end_functions_and_modes(self) -> Floats:
        """The matrix (raw functions, functions) that mixes them."""
        length = self.span.length
        t, weights = self.span.exact_rule()
        values, _, second_derivatives = self._raw_table(t, 3) * np.sqrt(weights / length)[:, None]
        # The raw functions are nearly dependent, so the rest is worked out on an orthonormal set of them.
        orthonormal = np.linalg.inv(np.linalg.qr(values, mode="r"))
        curvatures = second_derivatives @ orthonormal
        at_ends = self._raw_table(np.array([0, length]), 2)
        at_ends[1] *= length  # slopes, made like values in size
        at_ends = at_ends.reshape(_END_FUNCTIONS, -1) @ orthonormal

        # Functions that vanish with their slopes at both ends, made orthogonal in bending too, the softest first.
        _, _, right_vectors = np.linalg.svd(at_ends)
        clamped = right_vectors[_END_FUNCTIONS:].T
        _, _, right_vectors = np.linalg.svd(curvatures @ clamped, full_matrices=False)
        modes = clamped @ right_vectors[::-1].T

        # Of all functions with a unit value or slope at one end, those that bend the least.
        end_functions = np.linalg.pinv(at_ends)
        end_functions -= modes @ np.linalg.lstsq(curvatures @ modes, curvatures @ end_functions)[0]
        return orthonormal @ np.hstack([end_functions, modes])


def _cubic_coefficients(half_angle: float, cosine: bool) -> Floats:
    """The Taylor coefficients (derivatives, powers, functions) of the cubic, on -1 ≤ s ≤ 1.

    With E_j = Σ (-half_angle²)^i s^(2i + j) / (2i + j)!, its functions are 1, s, E_2, E_3 beside sines, and 1, E_1, E_2
    beside cosines. Unlike a sine and a cosine themselves, they stay apart as the angle tends to zero.
    """
    count = 3 if cosine else 4
    coefficients = np.zeros((_TAYLOR_TERMS, count))
    for j in range(count):
        powers = range(j, _TAYLOR_TERMS, 2) if j >= count - 2 else [j]
        coefficients[powers, j] = [(-(half_angle**2)) ** i / factorial(power) for i, power in enumerate(powers)]
    derivative = np.diag(np.arange(1.0, _TAYLOR_TERMS), 1)
    return np.array([np.linalg.matrix_power(derivative, order) @ coefficients for order in range(DERIVATIVES)])
