"""Gauss rules on an edge 0 ≤ s ≤ 1, graded towards the points in the complex s-plane where the integrand is singular.

The edge is divided until each piece is clear of all singularities. A piece's *clearance* from a point is the size ρ
of its Bernstein ellipse through that point: the error of n Gauss points falls as ρ^(-2n). A piece at a singular end of
the edge is integrated in a variable that makes the corner functions smooth.
"""

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from thinwall.arrays import Floats, gauss

_END_POWER = 8  # every corner exponent is a multiple of 1/8, so s = t⁸ turns the corner functions into powers of t
_END_POINTS = 20  # on a piece at a singular end, beside those that the polynomials need
_LONGEST_END_PIECE = 0.25

_CLEARANCE = 2.9  # with this clearance, _SINGULAR_POINTS err by 1e-13
_SINGULAR_POINTS = 14
_SPARE_POINTS = 4  # the least on a piece, beyond what its share of the polynomials needs
_SHORTEST_PIECE = 1e-7

Piece = tuple[float, float]  # from a lower s to a higher


@dataclass(frozen=True, eq=False)
class EdgeRule:
    """A quadrature rule on an edge. Equal rules are mostly the same object, so that it can be part of a cache's key."""

    s: Floats
    rest: Floats  # 1 - s, with all its digits
    weights: Floats


def edge_rule(degree: int, singularities: Sequence[complex] = ()) -> EdgeRule:
    """The rule for a product of two polynomials of `degree`, either of which may be a singular function instead."""
    if not len(singularities):
        return _polynomial_rule(degree)
    pieces = tuple(_graded_pieces(0.0, 1.0, list(set(singularities))))
    return _graded_rule(degree, pieces, 0 in singularities, 1 in singularities)


def _clearance(low: float, high: float, singularity: complex) -> float:
    u = (2 * singularity - low - high) / (high - low)
    return abs(u + cmath.sqrt(u - 1) * cmath.sqrt(u + 1))


def _graded_pieces(low: float, high: float, singularities: list[complex]) -> Iterator[Piece]:
    """Divide a piece. An outermost one may touch a singular end, once it is short and twice as clear of all else."""
    is_short = high - low <= _LONGEST_END_PIECE
    touched_ends = [end for end in (0, 1) if is_short and end in (low, high) and end in singularities]
    clearances = {point: _clearance(low, high, point) for point in singularities if point not in touched_ends}
    wanted_clearance = 2 * _CLEARANCE if touched_ends else _CLEARANCE
    nearest = min(clearances, key=clearances.__getitem__, default=None)
    if nearest is None or high - low < _SHORTEST_PIECE or clearances[nearest] >= wanted_clearance:
        yield low, high
        return
    # What is well clear of a piece is clear of its parts.
    close = [point for point in singularities if clearances.get(point, 0) < 2 * _CLEARANCE]
    cut = low + (high - low) * _cut_fraction((nearest.real - low) / (high - low))
    yield from _graded_pieces(low, cut, close)
    yield from _graded_pieces(cut, high, close)


def _cut_fraction(singular_fraction: float) -> float:
    """Cut a piece in half, or cut off a quarter if the singularity is near one end."""
    if singular_fraction < 0.15:
        return 0.25
    return 0.75 if singular_fraction > 0.85 else 0.5


@lru_cache(maxsize=64)
def _polynomial_rule(degree: int) -> EdgeRule:
    s, weights = gauss(degree + 1)
    return EdgeRule(s, 1 - s, weights)


@lru_cache(maxsize=512)
def _graded_rule(degree: int, pieces: tuple[Piece, ...], singular_start: bool, singular_end: bool) -> EdgeRule:
    rules = []
    for low, high in pieces:
        span = high - low
        local_degree = degree * span**0.5  # the polynomials' degree, as a piece this short sees it
        if (low == 0 and singular_start) or (high == 1 and singular_end):
            t, weights = gauss(_END_POINTS + math.ceil(2 * local_degree))
            from_end = span * t**_END_POWER
            weights = span * _END_POWER * t ** (_END_POWER - 1) * weights
            rules.append((from_end, 1 - from_end, weights) if low == 0 else (1 - from_end, from_end, weights))
        else:
            t, weights = gauss(math.ceil(max(local_degree + _SPARE_POINTS, _SINGULAR_POINTS + local_degree / 2)))
            rules.append((low + span * t, 1 - high + span * (1 - t), span * weights))
    return EdgeRule(*np.concatenate(rules, axis=1))
