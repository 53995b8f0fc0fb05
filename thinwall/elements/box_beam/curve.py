"""A smooth curve through the nodes of line cells.

Each piece takes the polynomial through its ends and a few nodes beyond them, on the side where those are smoothest.
So an arc, a helix or a spline is recovered to fifth degree, while a straight beside an arc stays straight and a
kink stays a kink.

A piece's *window* is its two nodes with the next few on either side, in order along the curve. A *stencil* is a run
of those that includes the piece's own two.
"""

import numpy as np

from thinwall.arrays import Floats, Ints, Mask, length
from thinwall.elements.box_beam import tuning
from thinwall.elements.box_beam.tuning import DEGREE
from thinwall.elements.common.chains import angle

_BEYOND = DEGREE - 1  # the nodes of a window on either side of the piece
_START = _BEYOND  # the index in its window of a piece's first node, and of its own chord


def fit(points: Floats, ends: Ints, onward: Ints) -> Floats:
    """Coefficients (pieces, DEGREE + 1, 3) of powers of t, which runs from 0 to 1 between each piece's `ends`.

    `ends` (pieces, 2) are indices into `points`. `onward` gives the piece end that continues each piece end, or -1.
    """
    nodes, exists = _windows(ends, onward)
    x = points[nodes] - points[ends[:, :1]]
    chord_exists = exists[:, 1:] & exists[:, :-1]
    t, usable_chords = _parameters(np.diff(x, axis=1), chord_exists)
    best = np.zeros((len(ends), DEGREE + 1, 3))
    best[:, 1] = x[:, _START + 1]  # the chord, for a piece with no neighbours
    least_error = np.full(len(ends), np.inf)
    for degree in range(2, DEGREE + 1):
        for first in range(_START + 1 - degree, _START + 1):
            stencil = slice(first, first + degree + 1)
            pieces = np.flatnonzero(usable_chords[:, first : first + degree].all(axis=1))
            coefficients, error = _interpolate(t[pieces, stencil], x[pieces, stencil])
            error *= _penalty(first, degree)
            is_better = error < least_error[pieces]
            improved = pieces[is_better]
            least_error[improved] = error[is_better]
            best[improved] = 0
            best[improved, : degree + 1] = coefficients[is_better]
    best[:, 0] = points[ends[:, 0]]
    return best


def _interpolate(t: Floats, x: Floats) -> tuple[Floats, Floats]:
    """The polynomials through points x (pieces, nodes, 3) at t (pieces, nodes), and estimates of their errors.

    The estimate is the last term of Newton's form, in the middle of the piece.
    """
    coefficients = np.linalg.solve(t[..., None] ** np.arange(t.shape[1]), x)
    from_middle = abs(t - 0.5)
    return coefficients, length(coefficients[:, -1]) * from_middle.prod(axis=1) / from_middle.max(axis=1)


def _penalty(first: int, degree: int) -> float:
    """The factor on the error of a stencil that starts at the node `first` of its window."""
    nodes_before = _START - first
    nodes_after = degree - 1 - nodes_before
    off_centre = abs(nodes_after - nodes_before)
    return tuning.OFF_CENTRE_PENALTY**off_centre * tuning.LOW_DEGREE_PENALTY ** (DEGREE - degree)


def _windows(ends: Ints, onward: Ints) -> tuple[Ints, Mask]:
    """The nodes (pieces, window) round each piece, and which of them exist."""
    first_ends = 2 * np.arange(len(ends))
    behind = _walk(first_ends, onward)
    ahead = _walk(first_ends + 1, onward)
    piece_ends = np.hstack([behind[:, ::-1], ahead])
    return ends.ravel()[piece_ends], piece_ends >= 0


def _walk(piece_ends: Ints, onward: Ints) -> Ints:
    """Some piece ends, each followed by the far ends of the next few pieces beyond it; -1 where the curve stops."""
    steps = [piece_ends]
    for _ in range(_BEYOND):
        near_end = np.where(steps[-1] >= 0, onward[steps[-1]], -1)
        far_end = near_end ^ 1
        steps.append(np.where(near_end >= 0, far_end, -1))
    return np.column_stack(steps)


def _parameters(chords: Floats, exists: Mask) -> tuple[Floats, Mask]:
    """t at the nodes of each window, in proportion to arc length; and which of the chords between them may be used."""
    lengths = np.where(exists, length(chords), 1.0)
    usable = exists & (lengths > tuning.SHORT_NEIGHBOUR * lengths[:, _START, None])
    angles = angle(chords[:, 1:], chords[:, :-1])
    has_both_chords = exists[:, 1:] & exists[:, :-1]
    both_lengths = lengths[:, 1:] + lengths[:, :-1]
    at_nodes = np.where(has_both_chords, 2 * angles / both_lengths, np.inf)  # the curvature
    at_nodes = np.pad(at_nodes, ((0, 0), (1, 1)), constant_values=np.inf)
    # A chord takes the lesser curvature of its two nodes, since the other may be at a kink.
    curvatures = np.nan_to_num(np.minimum(at_nodes[:, 1:], at_nodes[:, :-1]), posinf=0)
    arcs = lengths * (1 + (curvatures * lengths) ** 2 / 24)  # of a circle, to second order
    distances = np.pad(np.cumsum(arcs, axis=1), ((0, 0), (1, 0)))
    return (distances - distances[:, _START, None]) / arcs[:, _START, None], usable


def evaluate(coefficients: Floats, t: Floats) -> tuple[Floats, Floats]:
    """Points, and their derivatives by t, for coefficients (..., DEGREE + 1, 3) and t that broadcast together."""
    t = t[..., None]
    points = coefficients[..., DEGREE, :]
    tangents = np.zeros(3)
    for power in range(DEGREE - 1, -1, -1):  # Horner's rule
        tangents = tangents * t + points
        points = points * t + coefficients[..., power, :]
    return points, tangents
