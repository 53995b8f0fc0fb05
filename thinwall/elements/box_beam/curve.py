"""A smooth curve through the nodes of line cells.

Each cell takes the polynomial through its ends and a few nodes beyond them, on the side where those are smoothest.
So an arc, a helix or a spline is recovered to fifth degree, while a straight beside an arc stays straight and a
kink stays a kink.
"""

import numpy as np

from thinwall.arrays import Floats, Ints, length
from thinwall.elements.common.chains import angle

DEGREE = 5
_REACH = DEGREE - 1
_SHORT = 0.2  # a neighbour shorter than this share of a cell says nothing of that cell's shape
_OFF_CENTRE = 1.5  # how much smoother a set of nodes must be, for each node by which it is off centre
_FEWER = 3.0  # and for each node that it lacks


def fit(points: Floats, ends: Ints, onward: Ints) -> Floats:
    """Coefficients (pieces, DEGREE + 1, 3) of powers of t, which runs from 0 to 1 between each piece's `ends`.

    `onward` (pieces, 2) is the flat index of the end that continues each end, or -1.
    """
    nodes, known = _neighbours(ends, onward)
    x = points[nodes] - points[ends[:, :1]]
    t, usable = _parameters(np.diff(x, axis=1), known[:, 1:] & known[:, :-1])
    best, least = np.zeros((len(ends), DEGREE + 1, 3)), np.full(len(ends), np.inf)
    best[:, 1] = x[:, _REACH + 1]
    for degree in range(2, DEGREE + 1):
        for first in range(_REACH + 1 - degree, _REACH + 1):
            stencil = slice(first, first + degree + 1)
            able = np.flatnonzero(usable[:, first : first + degree].all(axis=1))
            coefficients = np.linalg.solve(t[able, stencil, None] ** np.arange(degree + 1), x[able, stencil])
            # The last term of Newton's form, in the middle of the piece, estimates the error.
            gaps = abs(t[able, stencil] - 0.5)
            error = length(coefficients[:, -1]) * gaps.prod(axis=1) / gaps.max(axis=1)
            error *= _OFF_CENTRE ** abs(2 * (first - _REACH) + degree - 1) * _FEWER ** (DEGREE - degree)
            better = error < least[able]
            least[able[better]], best[able[better]] = error[better], 0
            best[able[better], : degree + 1] = coefficients[better]
    best[:, 0] = points[ends[:, 0]]
    return best


def _neighbours(ends: Ints, onward: Ints) -> tuple[Ints, Ints]:
    """The nodes (pieces, 2 REACH + 2) in order along the curve round each piece, and which of them exist."""
    sides = []
    for side in (0, 1):
        end = 2 * np.arange(len(ends)) + side
        walk = [end]
        for _ in range(_REACH):
            entry = np.where(walk[-1] >= 0, onward.ravel()[walk[-1]], -1)
            walk.append(np.where(entry >= 0, entry ^ 1, -1))
        sides.append(np.column_stack(walk))
    flat = np.hstack([sides[0][:, ::-1], sides[1]])
    return ends.ravel()[flat], flat >= 0


def _parameters(chords: Floats, known: Ints) -> tuple[Floats, Ints]:
    """t at the nodes, in proportion to arc length; and which of the chords between them may be used."""
    lengths = np.where(known, length(chords), 1.0)
    usable = known & (lengths > _SHORT * lengths[:, _REACH, None])
    turns = angle(chords[:, 1:], chords[:, :-1])
    curvature = np.where(known[:, 1:] & known[:, :-1], 2 * turns / (lengths[:, 1:] + lengths[:, :-1]), np.inf)
    curvature = np.pad(curvature, ((0, 0), (1, 1)), constant_values=np.inf)
    least = np.nan_to_num(np.minimum(curvature[:, 1:], curvature[:, :-1]), posinf=0)
    arcs = lengths * (1 + (least * lengths) ** 2 / 24)
    t = np.pad(np.cumsum(arcs, axis=1), ((0, 0), (1, 0)))
    return (t - t[:, _REACH, None]) / arcs[:, _REACH, None], usable


def evaluate(coefficients: Floats, t: Floats) -> tuple[Floats, Floats]:
    """Points, and their derivatives by t, for coefficients (..., DEGREE + 1, 3) and t that broadcast together."""
    point, rate, t = coefficients[..., DEGREE, :], np.zeros(3), t[..., None]
    for power in range(DEGREE - 1, -1, -1):
        point, rate = point * t + coefficients[..., power, :], rate * t + point
    return point, rate
