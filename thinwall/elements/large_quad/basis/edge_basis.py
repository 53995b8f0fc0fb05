"""The shape functions for one motion of an edge 0 ≤ s ≤ 1.

The first two are 1 - s and s. All others are *inner* functions, which vanish at both ends. They are combinations of
*raw* functions: Chebyshev polynomials, singular functions, and a constant of integration.

Positions are given both as `s` and as `rest` = 1 - s, so that those very near to either end keep all their digits.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from thinwall.arrays import Floats
from thinwall.elements.large_quad.basis.quadrature import EdgeRule, edge_rule
from thinwall.elements.large_quad.solutions.potentials import singular_derivatives

END_FUNCTIONS = 2  # 1 - s and s
NO_SPREAD = (0.0, 0.0)

_INDEPENDENCE = 1e-4  # a singular function that the others match more closely than this adds nothing
_SPREAD_DECAY = 6  # a force at an end is spread with the weight (1 + distance / radius) to minus this power
_WEIGHT_CUTOFF = 1e-14  # nearer to an end than this, round-off in the polynomials would outweigh the singular functions
_OFF_ZERO = 1e-200  # keeps log ζ finite

_BOTH_ENDS = np.array([0.0, 1.0]), np.array([1.0, 0.0])  # s and rest


class SingularTerm(NamedTuple):
    """The real and imaginary parts of a pole's potential along the edge, on which ζ varies linearly."""

    zeta_at_start: complex
    zeta_at_end: complex
    exponent: float


@dataclass(frozen=True)
class EdgeBasis:
    """Polynomials up to `degree`, and singular functions, for a component of U along an edge.

    If `integrated`, the shape functions are their integrals. That is for the deflection w, whose slope is U.

    At an end with a spread radius, U is read as its mean within about that distance. So a force or a support there is
    spread a little: a true point force would have no finite energy, and would make the fields ripple far and wide.
    """

    degree: int
    singular_terms: tuple[SingularTerm, ...] = ()
    integrated: bool = False
    spread_radii: tuple[float, float] = NO_SPREAD  # at the start and at the end, in lengths of the edge

    @cached_property
    def count(self) -> int:
        """The number of shape functions."""
        return _combinations(self).shape[1]

    @cached_property
    def singularities(self) -> list[complex]:
        """The complex s at which each singular term has ζ = 0."""
        return [term.zeta_at_start / (term.zeta_at_start - term.zeta_at_end) for term in self.singular_terms]

    def values(self, s: Floats, rest: Floats) -> Floats:
        """The shape functions (points, functions)."""
        order = -1 if self.integrated else 0
        values = _raw_functions(self, s, rest, order) @ _combinations(self)
        values[(s == 0) | (rest == 0), END_FUNCTIONS:] = 0  # exactly, or a support at a vertex would hold them too
        if not self.integrated:
            self._spread_ends(values, s, rest, order)
        return values

    def slopes(self, s: Floats, rest: Floats) -> Floats:
        """Their derivatives by s."""
        order = 0 if self.integrated else 1
        slopes = _raw_functions(self, s, rest, order) @ _combinations(self)
        self._spread_ends(slopes, s, rest, order)
        return slopes

    def _spread_ends(self, values: Floats, s: Floats, rest: Floats, order: int) -> None:
        """At a spread end, put in the value (order 0) or the slope (1) of the straight line that fits U best there."""
        for end, (radius, distances) in enumerate(zip(self.spread_radii, (s, rest))):
            if not radius or distances.all():
                continue
            pole_of_weight = 1 + radius if end else -radius
            rule = edge_rule(self.degree, [*self.singularities, pole_of_weight])
            from_end = -rule.rest if end else rule.s
            line_terms = np.array([np.ones(len(from_end)), from_end])
            weighted_terms = line_terms * rule.weights / (1 + abs(from_end) / radius) ** _SPREAD_DECAY
            least_squares = np.linalg.solve(weighted_terms @ line_terms.T, weighted_terms)
            inner = _raw_functions(self, rule.s, rule.rest, 0) @ _combinations(self)[:, END_FUNCTIONS:]
            values[distances == 0, END_FUNCTIONS:] = least_squares[order] @ inner


@lru_cache(maxsize=1024)
def sampled(basis: EdgeBasis, rule: EdgeRule, slopes: bool = False) -> Floats:
    """The values or the slopes (points, functions) at a rule's points. Many edges share them."""
    return basis.slopes(rule.s, rule.rest) if slopes else basis.values(rule.s, rule.rest)


def _raw_functions(basis: EdgeBasis, s: Floats, rest: Floats, order: int) -> Floats:
    """A derivative by s (points, raw functions); the order -1 is the integral."""
    functions = [_chebyshev(s - rest, basis.degree + 1) @ _chebyshev_derivative(basis.degree, order)]
    if basis.singular_terms:
        at_start, at_end, _ = np.array(basis.singular_terms, complex).T
        exponents = tuple(term.exponent for term in basis.singular_terms)
        zeta = at_start * rest[:, None] + at_end * s[:, None] + _OFF_ZERO
        zeta_slope = at_end - at_start
        singular = singular_derivatives(zeta, exponents, range(order, order + 1))[0] * zeta_slope**order
        is_complex = zeta_slope.imag != 0  # a pole in line with the edge gives a real function
        functions += [singular.real, singular.imag[:, is_complex]]
    constant_of_integration = np.full((len(s), 1), 1.0 if order < 0 else 0.0)
    return np.concatenate([*functions, constant_of_integration], axis=1)


def _chebyshev(x: Floats, degree: int) -> Floats:
    """T0 to T(degree) at some -1 ≤ x ≤ 1."""
    return np.cos(np.arccos(x.clip(-1, 1))[:, None] * np.arange(degree + 1))


@lru_cache(maxsize=256)
def _chebyshev_derivative(degree: int, order: int) -> Floats:
    """A derivative by s of T0 to T(degree), as series (terms, functions) in T0 to T(degree + 1). Here x = 2 s - 1."""
    identity: Floats = np.eye(degree + 1)
    series = chebyshev.chebint(identity, scl=0.5) if order < 0 else chebyshev.chebder(identity, order, scl=2)
    padded = np.zeros((degree + 2, degree + 1))
    padded[: len(series)] = series
    return padded


@lru_cache(maxsize=1024)
def _combinations(basis: EdgeBasis) -> Floats:
    """The shape functions in terms of the raw ones: (raw functions, functions).

    The inner functions of U are orthonormal under the weight 1 / (s (1 - s)).
    """
    end_values = _raw_functions(basis, *_BOTH_ENDS, 0)
    raw_count = end_values.shape[1]
    linear = np.zeros((raw_count, END_FUNCTIONS))
    linear[:2] = [[0.5, 0.5], [-0.5, 0.5]]  # 1 - s and s, from T0 and T1
    # Take from each raw function the line through its end values. Of T0, T1 and the constant, nothing is left.
    inner = (np.eye(raw_count) - linear @ end_values)[:, 2:-1]
    polynomials, singular = inner[:, : basis.degree - 1], inner[:, basis.degree - 1 :]

    weighted = _weighted_samples(basis)
    polynomials = polynomials @ np.linalg.inv(np.linalg.qr(weighted @ polynomials, mode="r"))
    singular = _independent_part(singular, polynomials, weighted)
    if basis.integrated:
        odd_line = linear[:, 0] - linear[:, 1]  # its integral is the parabola
        return _integrated_combinations(basis, np.column_stack([odd_line, polynomials, singular]))
    return np.column_stack([linear, polynomials, singular])


def _integrated_combinations(basis: EdgeBasis, slopes: Floats) -> Floats:
    """1 - s and s, then the integrals of some functions less the straight line through their end values."""
    end_values = _raw_functions(basis, *_BOTH_ENDS, -1)
    linear = np.eye(len(slopes))[:, [-1, 0]]  # the constant, and the integral of T0
    linear = linear @ np.linalg.inv(end_values @ linear)
    return np.column_stack([linear, slopes - linear @ (end_values @ slopes)])


def _weighted_samples(basis: EdgeBasis) -> Floats:
    """The raw functions at Gauss points, scaled so that sums of products are the weighted integrals."""
    rule = edge_rule(basis.degree, basis.singularities)
    weights = rule.weights / (rule.s * rule.rest + _WEIGHT_CUTOFF)
    return np.sqrt(weights)[:, None] * _raw_functions(basis, rule.s, rule.rest, 0)


def _independent_part(singular: Floats, polynomials: Floats, weighted: Floats) -> Floats:
    """An orthonormal basis of what the singular functions add to the orthonormal polynomials."""
    if not singular.shape[1]:
        return singular
    singular = singular / np.linalg.norm(weighted @ singular, axis=0)
    overlaps = (weighted @ polynomials).T @ (weighted @ singular)
    singular = singular - polynomials @ overlaps
    _, norms, directions = np.linalg.svd(weighted @ singular, full_matrices=False)
    kept = norms > _INDEPENDENCE
    return singular @ directions[kept].T / norms[kept]
