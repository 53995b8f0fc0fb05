"""B-splines of one variable, and the kink functions that complete them."""

import numpy as np

from thinwall.arrays import Floats, Ints

DEGREE = 4

# The *continuity* at a knot is the highest derivative that is continuous there.
OPEN_END = -1
KINK = 0  # of the membrane displacements alone: slopes of bending always stay continuous
CONTINUOUS_SLOPE = 1
CONTINUOUS_CURVATURE = 2
SMOOTH = DEGREE - 1  # a simple knot


def b_splines(knots: Floats, z: Floats, derivatives: int) -> tuple[Ints, Floats]:
    """The first function that is nonzero at each z, and the values (points, derivatives, DEGREE + 1) from it on.

    By the recursion of Cox and de Boor. The derivatives follow from Leibniz's rule, since each step multiplies by a
    linear function.
    """
    span = np.searchsorted(knots, z, "right") - 1
    span = np.clip(span, DEGREE, len(knots) - DEGREE - 2)
    values = np.zeros((len(z), derivatives, 1))
    values[:, 0] = 1
    for degree in range(1, DEGREE + 1):
        left = knots[span[:, None] + np.arange(1 - degree, 1)][:, None]
        right = knots[span[:, None] + np.arange(1, degree + 1)][:, None]
        scaled = values / (right - left)
        leibniz_terms = np.zeros_like(scaled)
        leibniz_terms[:, 1:] = np.arange(1, derivatives)[:, None] * scaled[:, :-1]
        values = np.zeros((len(z), derivatives, degree + 1))
        values[..., 1:] += (z[:, None, None] - left) * scaled + leibniz_terms
        values[..., :-1] += (right - z[:, None, None]) * scaled - leibniz_terms
    return span - DEGREE, values


def greville_points(knots: Floats) -> Floats:
    """The centre of each B-spline: the mean of its inner knots. Values at these points determine a spline."""
    means = np.convolve(knots[1:-1], np.ones(DEGREE) / DEGREE, "valid")
    return means.clip(knots[0], knots[-1])


def kink_functions(start: Floats, stop: Floats, z: Floats, derivatives: int) -> Floats:
    """The values (points, derivatives, 2) of kinks at the start and at the stop of each point's knot span.

    A kink function is (distance from the span's other end / span) ** DEGREE, on both spans beside its knot. So it has
    a corner at that knot, and is as smooth as a B-spline elsewhere.
    """
    span_lengths = stop - start
    nearness = np.column_stack([stop - z, z - start]) / span_lengths[:, None]
    order = np.arange(derivatives)[:, None]
    falling_factorials = np.cumprod(np.append(1, DEGREE - order[:-1]))[:, None]
    factors = falling_factorials * np.array([-1.0, 1.0]) ** order
    return factors * nearness[:, None] ** (DEGREE - order) / span_lengths[:, None, None] ** order
