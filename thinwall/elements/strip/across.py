"""The cross-section of a extrusion: its strips, their unknowns, and hierarchical polynomials across each.

A strip of order p has polynomials of degree p for u (along the extrusion) and v (across), and of degree max(3, p + 1)
for w (along the normal). Order 1 is the element of Sakai and Nakamura, equations 5 and 15.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from thinwall.arrays import Floats, Ints, Mask, length, unit
from thinwall.model.extrusion import Extrusion

PER_LINE = 4  # along the extrusion; in and out of the plane of the line's first strip; the turn about the line


@cache
def _polynomials(order: int) -> tuple[Floats, Floats]:
    """Legendre coefficients (derivative by t, degree, function) on 0 ≤ t ≤ 1, for u and v, and for w."""
    degree = max(3, order + 1)
    n = np.arange(degree + 1)
    # In Legendre coefficients: the derivative by t, and the integral that vanishes at both edges (from degree 1).
    derivative = 2.0 * (2 * n[:, None] + 1) * ((n > n[:, None]) & ((n - n[:, None]) % 2 == 1))
    integral = (np.eye(degree + 1, k=-1) - np.eye(degree + 1, k=1)) / (2 * n + 1)
    linear, hermite = np.zeros((degree + 1, 2)), np.zeros((degree + 1, 4))
    linear[:2] = [[0.5, 0.5], [-0.5, 0.5]]
    hermite[:4] = np.array([[30, 5, 30, -5], [-36, -3, 36, -3], [0, -5, 0, 5], [6, 3, -6, 3]]) / 60
    # Integrals of Legendre polynomials keep the stiffness nearly diagonal.
    flat = np.hstack([linear, (integral * n**0.5)[:, 1:order]])
    bent = np.hstack([hermite, (integral @ integral * n**2)[:, 2 : degree - 1]])
    flat, bent = (np.array([table, derivative @ table, derivative @ derivative @ table]) for table in (flat, bent))
    return flat, bent


@dataclass(frozen=True)
class Shapes:
    """u, v and w at points across strips: (derivative across, points, the strip's unknowns)."""

    u: Floats
    v: Floats
    w: Floats


class CrossSection:
    """The extrusion's walls, each cut at `cuts[wall]` into strips, with the orders that `set_orders` gives them."""

    def __init__(self, extrusion: Extrusion, cuts: list[Floats]) -> None:
        self.curvature = extrusion.path.curvature
        lines, walls = list(extrusion.section), []
        ends: list[tuple[int, int]] = []
        spans: list[tuple[float, float]] = []
        for wall, ((a, b), inner) in enumerate(zip(extrusion.walls, cuts)):
            chain = [a, *range(len(lines), len(lines) + len(inner)), b]
            lines += [extrusion.section[a] + t * (extrusion.section[b] - extrusion.section[a]) for t in inner]
            fractions = [0.0, *inner, 1.0]
            assert fractions == sorted(fractions), "strips would overlap"
            ends += zip(chain, chain[1:])
            spans += zip(fractions, fractions[1:])
            walls += [wall] * (len(inner) + 1)
        self.lines, self.ends = np.array(lines), np.array(ends)
        self.wall, self.spans = np.array(walls), np.array(spans)
        self.chords = self.lines[self.ends[:, 1]] - self.lines[self.ends[:, 0]]
        self.widths, self.directions = length(self.chords), _snapped(unit(self.chords))
        self.line_directions = np.zeros_like(self.lines)
        self.line_directions[self.ends[::-1].ravel()] = np.repeat(self.directions[::-1], 2, axis=0)
        own, theirs = self.directions[:, None], self.line_directions[self.ends]
        # (strips, 2 ends, cos and sin) of the angle from the line's axes to the strip's
        self._turns = _snapped(np.stack([(own * theirs).sum(-1), (own * normal_of(theirs)).sum(-1)], axis=-1))

    def set_orders(self, orders: Ints) -> None:
        """Number the section's unknowns: each line's, and each strip's inner ones, in an order with a narrow band."""
        self.orders, self.order = orders, int(orders.max())
        stretch, bend = np.arange(2, self.order + 1), np.arange(3, self.order + 1)
        active = np.concatenate([stretch, stretch, bend]) <= orders[:, None]
        count, lines = active.sum(axis=1), len(self.lines)
        rank = _breadth_first(lines, self.ends)
        turn = np.argsort(np.concatenate([rank, rank[self.ends].max(axis=1) - 0.5]), kind="stable")
        sizes = np.concatenate([np.full(lines, PER_LINE), count])
        starts = np.zeros(len(sizes), int)
        starts[turn] = np.cumsum(sizes[turn]) - sizes[turn]
        self.size = int(sizes.sum())
        self.line_unknowns = starts[:lines, None] + np.arange(PER_LINE)
        inner = np.where(active, starts[lines:, None] + np.cumsum(active, axis=1) - 1, -1)
        self.unknowns = np.hstack([self.line_unknowns[self.ends].reshape(-1, 2 * PER_LINE), inner])
        self.lengthwise = self._marked(0, inner[:, : len(stretch)])
        folded = np.bincount(self.ends.ravel(), self._turns[..., 1].ravel() != 0, lines) > 0
        self.in_plane = self._marked(0, inner[:, : 2 * len(stretch)])  # those whose slope along may jump
        self.in_plane[self.line_unknowns[~folded, 1]] = True
        self.positions = np.repeat(
            np.vstack([self.lines, self.lines[self.ends].mean(axis=1)])[turn], sizes[turn], axis=0
        )

    def _marked(self, of_lines: int, inner: Ints) -> Mask:
        marked = np.zeros(self.size, bool)
        marked[self.line_unknowns[:, of_lines]] = marked[inner[inner >= 0]] = True
        return marked

    def strip_at(self, wall: Ints, fraction: Floats, lean: Floats) -> tuple[Ints, Floats]:
        """The strip, and t across it, at a fraction of the way across a wall. Between two, the sign of `lean` picks."""
        key = wall + np.clip(fraction + 1e-7 * lean, 0, 1 - 1e-9)
        strip = np.searchsorted(self.wall + self.spans[:, 0], key, "right") - 1
        start, stop = self.spans[strip].T
        return strip, (fraction - start) / (stop - start)

    def at(self, strip: Ints, t: Floats) -> Floats:
        """(x, y)."""
        return self.lines[self.ends[strip, 0]] + t[..., None] * self.chords[strip]

    def shapes(self, strip: Ints, t: Floats) -> Shapes:
        powers = legendre.legvander(2 * t - 1, max(3, self.order + 1))
        per_length = (self.widths[strip] ** -np.arange(3.0)[:, None])[..., None]
        flat, bent = (powers @ table for table in _polynomials(self.order))
        flat, bent = (
            np.where(abs(values) < 1e-13, 1j * values.imag if np.iscomplexobj(t) else 0, values) * per_length
            for values in (flat, bent)
        )
        u, v, w = np.zeros((3, 3, len(t), self.unknowns.shape[1]), flat.dtype)
        for end in (0, 1):
            first, (cos, sin) = end * PER_LINE, self._turns[strip, end].T
            u[..., first] = flat[..., end]
            v[..., first + 1], v[..., first + 2] = cos * flat[..., end], sin * flat[..., end]
            w[..., first + 1], w[..., first + 2] = -sin * bent[..., 2 * end], cos * bent[..., 2 * end]
            w[..., first + 3] = self.widths[strip] * bent[..., 2 * end + 1]
        inner, more = 2 * PER_LINE, self.order - 1
        u[..., inner : inner + more] = v[..., inner + more : inner + 2 * more] = flat[..., 2:]
        w[..., inner + 2 * more :] = bent[..., 4:]
        present = self.unknowns[strip] >= 0
        return Shapes(u * present, v * present, w * present)

    def from_lines(self, motion: Floats) -> Floats:
        """The unknowns (..., size) of a motion that is linear across each strip.

        `motion` is (..., lines, 4): along x, the extrusion and y, and the turn about the extrusion.
        """
        unknowns = np.zeros((*motion.shape[:-2], self.size))
        xy = motion[..., [0, 2]]
        own = [motion[..., 1], (xy * self.line_directions).sum(-1), (xy * normal_of(self.line_directions)).sum(-1)]
        unknowns[..., self.line_unknowns] = np.stack([*own, motion[..., 3]], axis=-1)
        return unknowns


def normal_of(directions: Floats) -> Floats:
    """(x, y) of the normal: the direction along the extrusion × the direction across."""
    return directions[..., ::-1] * [1, -1]


def _snapped(cosines: Floats) -> Floats:
    """Exact zeros keep bending and stretching apart in a flat plate, and the matrices sparse."""
    return unit(np.where(abs(cosines) < 1e-8, 0, cosines))


def _breadth_first(count: int, ends: Ints) -> Ints:
    """Each line's rank, counted outwards from one far end of the section."""
    neighbours: list[list[int]] = [[] for _ in range(count)]
    for a, b in ends.tolist():
        neighbours[a].append(b)
        neighbours[b].append(a)
    order = [0]
    for _ in range(2):
        order, seen = order[-1:], set(order[-1:])
        for line in order:
            order += [other for other in neighbours[line] if other not in seen]
            seen.update(neighbours[line])
    return np.argsort(order)
