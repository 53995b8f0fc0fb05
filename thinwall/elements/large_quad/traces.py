"""The functions along an edge 0 ≤ s ≤ 1. The first two are 1 - s and s; all others vanish at both ends."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from thinwall.arrays import Floats
from thinwall.elements.large_quad.potentials import singular
from thinwall.elements.large_quad.quadrature import Rule, edge_rule

_INDEPENDENT = 1e-4  # a singular function that the others match more closely than this adds nothing
_ENDS = np.array([0.0, 1.0]), np.array([1.0, 0.0])


class Extra(NamedTuple):
    """The real and imaginary parts of a pole's potential, with ζ going linearly from `first` to `last`."""

    first: complex
    last: complex
    exponent: float


@dataclass(frozen=True)
class Trace:
    """Polynomials up to `degree`, and singular functions. If `integrated`, those describe the slope instead.

    At an end with a `blur`, what they describe is read as its mean within about that distance. So a force or a
    support there is spread a little: a true point force would have no finite energy, and would ripple far and wide.
    """

    degree: int
    extras: tuple[Extra, ...] = ()
    integrated: bool = False
    blur: tuple[float, float] = (0.0, 0.0)

    @cached_property
    def count(self) -> int:
        return _combinations(self).shape[1]

    @cached_property
    def singularities(self) -> list[complex]:
        return [extra.first / (extra.first - extra.last) for extra in self.extras]

    def values(self, along: Floats, rest: Floats) -> Floats:
        """(points, functions)."""
        values = _raw(self, along, rest, -self.integrated) @ _combinations(self)
        values[(along == 0) | (rest == 0), 2:] = 0  # exactly, or a support at a vertex would hold them too
        return values if self.integrated else self._blurred(values, along, rest, 0)

    def slopes(self, along: Floats, rest: Floats) -> Floats:
        """Their derivatives by s."""
        order = 1 - self.integrated
        return self._blurred(_raw(self, along, rest, order) @ _combinations(self), along, rest, order)

    def _blurred(self, values: Floats, along: Floats, rest: Floats, order: int) -> Floats:
        """Put in the value (order 0) or the slope (1) of the straight line that fits best near a blurred end."""
        for end, (radius, distance) in enumerate(zip(self.blur, (along, rest))):
            if radius and not distance.all():
                rule = edge_rule(self.degree, [*self.singularities, 1 + radius if end else -radius])
                arms = -rule.rest if end else rule.along
                terms = np.array([np.ones(len(arms)), arms])
                tests = terms * rule.weights / (1 + abs(arms) / radius) ** 6
                weights = np.linalg.solve(tests @ terms.T, tests)[order]
                inner = _raw(self, rule.along, rule.rest, 0) @ _combinations(self)[:, 2:]
                values[distance == 0, 2:] = weights @ inner
        return values


@lru_cache(maxsize=1024)
def sampled(trace: Trace, rule: Rule, slopes: bool = False) -> Floats:
    return (trace.slopes if slopes else trace.values)(rule.along, rule.rest)


def _chebyshev(x: Floats, degree: int) -> Floats:
    return np.cos(np.arccos(x.clip(-1, 1))[:, None] * np.arange(degree + 1))


@lru_cache(maxsize=256)
def _series(degree: int, order: int) -> Floats:
    """Chebyshev series of a derivative by s of T0 to T(degree)."""
    matrix = np.zeros((degree + 2, degree + 1))
    series: Floats = np.eye(degree + 1)
    series = chebyshev.chebint(series, scl=0.5) if order < 0 else chebyshev.chebder(series, order, scl=2)
    matrix[: len(series)] = series
    return matrix


def _raw(trace: Trace, along: Floats, rest: Floats, order: int) -> Floats:
    """Derivatives of the Chebyshev polynomials, the extras, and a last function: the constant of integration."""
    columns = [_chebyshev(along - rest, trace.degree + 1) @ _series(trace.degree, order)]
    if trace.extras:
        first, last, _ = np.array(trace.extras, complex).T
        zeta = first * rest[:, None] + last * along[:, None] + 1e-200
        exponents = tuple(extra.exponent for extra in trace.extras)
        values = singular(zeta, exponents, range(order, order + 1))[0] * (last - first) ** order
        columns += [values.real, values.imag[:, (first - last).imag != 0]]
    return np.concatenate([*columns, np.full((len(along), 1), float(order < 0))], axis=1)


@lru_cache(maxsize=1024)
def _combinations(trace: Trace) -> Floats:
    """(raw functions, functions). Inner functions are orthonormal under the weight 1 / (s (1 - s))."""
    ends = _raw(trace, *_ENDS, 0)
    count, degree = ends.shape[1], trace.degree
    linear = np.zeros((count, 2))
    linear[:2] = [[0.5, 0.5], [-0.5, 0.5]]
    inner = (np.eye(count) - linear @ ends)[:, 2:-1]
    rule = edge_rule(degree, trace.singularities)
    weighted = _weighted(trace, rule)
    smooth = inner[:, : degree - 1]
    smooth = smooth @ np.linalg.inv(np.linalg.qr(weighted @ smooth, mode="r"))
    rough = _independent(weighted, inner[:, degree - 1 :], smooth)
    if not trace.integrated:
        return np.column_stack([linear, smooth, rough])
    # Integrate, and take away the straight line through the end values.
    integrals, line = _raw(trace, *_ENDS, -1), np.eye(count)[:, [-1, 0]]
    line = line @ np.linalg.inv(integrals @ line)
    inner = np.column_stack([linear[:, 0] - linear[:, 1], smooth, rough])
    return np.column_stack([line, inner - line @ (integrals @ inner)])


def _weighted(trace: Trace, rule: Rule) -> Floats:
    """The raw functions, scaled so that sums of products are the weighted integrals."""
    # Nearer to an end than this, round-off in the polynomials would outweigh the singular functions.
    weights = rule.weights / (rule.along * rule.rest + 1e-14)
    return np.sqrt(weights)[:, None] * _raw(trace, rule.along, rule.rest, 0)


def _independent(weighted: Floats, rough: Floats, smooth: Floats) -> Floats:
    """An orthonormal basis of what the singular functions add to the polynomials."""
    if not rough.shape[1]:
        return rough
    rough = rough / np.linalg.norm(weighted @ rough, axis=0)
    rough = rough - smooth @ ((weighted @ smooth).T @ (weighted @ rough))
    _, sizes, directions = np.linalg.svd(weighted @ rough, full_matrices=False)
    kept = sizes > _INDEPENDENT
    return rough @ directions[kept].T / sizes[kept]
