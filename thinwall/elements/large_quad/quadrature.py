"""Gauss rules on an edge 0 ≤ s ≤ 1, graded towards the places in the complex plane where the integrand is singular."""

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from thinwall.arrays import Floats, gauss

ROOT = 8  # every corner exponent is a multiple of 1 / ROOT, so s = t^ROOT turns the corner functions into powers
_CLEARANCE = 2.9  # the Bernstein ellipse of a piece that must be free of singularities: 14 points then err by 1e-13
_SHORTEST = 1e-7


@dataclass(frozen=True, eq=False)
class Rule:
    along: Floats  # s
    rest: Floats  # 1 - s, with all its digits
    weights: Floats


def edge_rule(degree: int, singularities: Sequence[complex] = ()) -> Rule:
    """For a product of two polynomials of `degree`, either of which may be a singular function instead."""
    if not len(singularities):
        return _rule(degree, ((0.0, 1.0),), (False, False), False)
    ends = (0 in singularities, 1 in singularities)
    pieces = tuple(_pieces(0.0, 1.0, list(set(singularities))))
    return _rule(degree, pieces, ends, True)


def _clearance(low: float, high: float, place: complex) -> float:
    u = (2 * place - low - high) / (high - low)
    return abs(u + cmath.sqrt(u - 1) * cmath.sqrt(u + 1))


def _pieces(low: float, high: float, singularities: list[complex]) -> Iterator[tuple[float, float]]:
    """An outermost piece may touch a singular end, once it is short and well clear of all else."""
    touched = [end for end in (0, 1) if end in (low, high) and end in singularities and high - low <= 0.25]
    clearances = {place: _clearance(low, high, place) for place in singularities if place not in touched}
    nearest = min(clearances, key=clearances.__getitem__, default=None)
    if nearest is None or high - low < _SHORTEST or clearances[nearest] >= _CLEARANCE * (1 + len(touched)):
        yield low, high
        return
    # What is well clear of a piece is clear of its parts.
    singularities = [place for place in singularities if clearances.get(place, 0) < 2 * _CLEARANCE]
    share = (nearest.real - low) / (high - low)
    cut = low + (high - low) * (0.25 if share < 0.15 else 0.75 if share > 0.85 else 0.5)
    yield from _pieces(low, cut, singularities)
    yield from _pieces(cut, high, singularities)


@lru_cache(maxsize=512)
def _rule(degree: int, pieces: tuple[tuple[float, float], ...], ends: tuple[bool, bool], rough: bool) -> Rule:
    parts = []
    for low, high in pieces:
        span = high - low
        if (low == 0 and ends[0]) or (high == 1 and ends[1]):
            t, weights = gauss(20 + math.ceil(2 * degree * span**0.5))
            near, weights = span * t**ROOT, span * ROOT * t ** (ROOT - 1) * weights
            parts.append((near, 1 - near, weights) if low == 0 else (1 - near, near, weights))
        else:
            reach = degree * span**0.5
            t, weights = gauss(math.ceil(max(reach + 4, 14 + reach / 2)) if rough else degree + 1)
            parts.append((low + span * t, 1 - high + span * (1 - t), span * weights))
    return Rule(*np.concatenate(parts, axis=1))
