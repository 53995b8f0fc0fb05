"""B-splines along a extrusion, for any supports. Ordered along the extrusion, the matrices are banded.

Slopes are continuous, as bending needs. At a kink (a thickness step, a support) one more function, with a corner
there, is given to the in-plane unknowns alone, so that membrane strains can jump.
"""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg import solve_banded

from thinwall.arrays import Floats, Ints, Sparse, composite_gauss
from thinwall.elements.strip.across import CrossSection
from thinwall.elements.strip.basis import SectionMatrices, check_size, kronecker, numbered, selection

DEGREE = 4


def b_splines(knots: Floats, z: Floats, depth: int) -> tuple[Ints, Floats]:
    """The first function that is nonzero at each z, and values (points, derivative, DEGREE + 1), by Cox and de Boor."""
    span = np.clip(np.searchsorted(knots, z, "right") - 1, DEGREE, len(knots) - DEGREE - 2)
    values = np.zeros((len(z), depth, 1))
    values[:, 0] = 1
    for degree in range(1, DEGREE + 1):
        left = knots[span[:, None] + np.arange(1 - degree, 1)][:, None]
        right = knots[span[:, None] + np.arange(1, degree + 1)][:, None]
        lower = values / (right - left)
        slopes = np.zeros_like(lower)
        slopes[:, 1:] = np.arange(1, depth)[:, None] * lower[:, :-1]
        values = np.zeros((len(z), depth, degree + 1))
        values[..., 1:] += (z[:, None, None] - left) * lower + slopes
        values[..., :-1] += (right - z[:, None, None]) * lower - slopes
    return span - DEGREE, values


def greville(knots: Floats) -> Floats:
    return np.convolve(knots[1:-1], np.ones(DEGREE) / DEGREE, "valid").clip(knots[0], knots[-1])


class Splines:
    gauss_points = DEGREE + 1
    blocks: Ints | None = None

    def __init__(self, section: CrossSection, breaks: Floats, continuity: Ints) -> None:
        """`continuity` is the highest continuous derivative at each inner break; 0 makes a kink."""
        self.section, self.breaks, self._continuity = section, breaks, np.concatenate([[-1], continuity, [-1]])
        check_size(section, len(breaks), 2 * DEGREE + 1)
        self.description = f"B-splines on {len(breaks) - 1} spans"
        self._kinks = np.flatnonzero(self._continuity == 0)
        self._knots = np.repeat(breaks, DEGREE - np.where(self._continuity == 0, 1, self._continuity))
        centres = np.concatenate([greville(self._knots), breaks[self._kinks]])
        self._place = np.argsort(np.argsort(centres, kind="stable"))  # of the B-splines, then the kinks
        self._smooth = self._place[: len(centres) - len(self._kinks)]
        present = np.tile(section.in_plane, (len(centres), 1))
        present[self._smooth] = True
        self._index, self.size = numbered(present)
        self._centres = np.sort(centres)

    @cached_property
    def positions(self) -> Floats:
        function, unknown = np.nonzero(self._index >= 0)
        return np.column_stack([self._centres[function], self.section.positions[unknown]])

    @cached_property
    def spread(self) -> Sparse:
        return selection(self._index, self.size)

    def coefficients(self, unknowns: Floats) -> Floats:
        return np.vstack([unknowns, np.zeros(unknowns.shape[1])])[self._index]

    def work(self, forces: Floats) -> Floats:
        return forces[self._index >= 0]

    def along_gram(self, coefficients: Floats) -> Floats:
        z, weights = self.product_rule()
        table = self.tables(z, 1)[0]
        return (table.T @ (weights[:, None] * (table @ coefficients.reshape(len(coefficients), -1)))).reshape(
            coefficients.shape
        )

    def end_unknowns(self, end: int) -> None:
        return None

    def _local(self, z: Floats, depth: int) -> tuple[Ints, Floats]:
        """The functions (points, DEGREE + 3) at each z, or -1, and their values (points, derivative, DEGREE + 3)."""
        first, smooth = b_splines(self._knots, z, depth)
        span = np.clip(np.searchsorted(self.breaks, z, "right") - 1, 0, len(self.breaks) - 2)
        size = np.diff(self.breaks)[span]
        kink_at = np.full(len(self.breaks), -1)
        kink_at[self._kinks] = self._place[len(self._smooth) :]
        # A kink is the power DEGREE of the distance from the span's far end.
        nearness = np.column_stack([self.breaks[span + 1] - z, z - self.breaks[span]]) / size[:, None]
        order = np.arange(depth)[:, None]
        factors = np.cumprod(np.append(1, DEGREE - order[:-1]))[:, None] * np.array([-1.0, 1.0]) ** order
        kinks = factors * nearness[:, None] ** (DEGREE - order) / size[:, None, None] ** order
        functions = np.column_stack(
            [self._smooth[first[:, None] + np.arange(DEGREE + 1)], kink_at[span], kink_at[span + 1]]
        )
        return functions, np.concatenate([smooth, kinks], axis=2)

    def tables(self, z: Floats, depth: int, smooth: bool = False) -> tuple[Sparse, Sparse]:
        functions, values = self._local(z, depth)
        functions = np.broadcast_to(functions[:, None], values.shape)
        kept = (functions >= 0) & (abs(values) > 1e-11 * abs(values).max(axis=2, keepdims=True))
        pointers = np.append(0, np.cumsum(kept.sum(axis=2)))
        table = sparse.csr_array((values[kept], functions[kept], pointers), shape=(len(z) * depth, len(self._index)))
        return table, table

    def by_zones(self, matrices: SectionMatrices, edges: Floats) -> Sparse:
        z, weights = composite_gauss(self.breaks, DEGREE + 1)
        return self._sum(matrices, z, weights, np.searchsorted(edges, z) - 1)

    def product_rule(self) -> tuple[Floats, Floats]:
        return composite_gauss(self.breaks, DEGREE + 1)

    def by_points(self, matrices: SectionMatrices) -> Sparse:
        z = self.product_rule()[0]
        return self._sum(matrices, z, np.ones(len(z)), np.arange(len(z)))

    def _sum(self, matrices: SectionMatrices, z: Floats, weights: Floats, which: Ints) -> Sparse:
        """Σ over the points z of weight × function × function × section matrix `which`."""
        count, depth = len(self._index), matrices.values.shape[1]
        functions, values = self._local(z, depth)
        point, a, b = np.nonzero((functions[:, :, None] >= 0) & (functions[:, None] >= 0))
        pairs, pair = np.unique(functions[point, a] * count + functions[point, b], return_inverse=True)
        products = weights[point, None, None] * values[point, :, a][:, :, None] * values[point, :, b][:, None]
        terms = which[point, None] * depth**2 + np.arange(depth**2)
        shape = (len(pairs), len(matrices.values) * depth**2)
        integrals = sparse.csr_array((products.ravel(), (np.repeat(pair, depth**2), terms.ravel())), shape=shape)
        entries = (integrals.toarray() if shape[1] < 100 else integrals) @ matrices.values.reshape(
            shape[1], len(matrices.rows)
        )
        return kronecker(self._index, *np.divmod(pairs, count), matrices, entries, self.size)

    def sample_stations(self) -> Floats:
        return greville(self._knots)

    def fit(self, profiles: Floats, shapes: Floats) -> Floats:
        first, values = b_splines(self._knots, self.sample_stations(), 1)
        band, columns = np.zeros((2 * DEGREE + 1, len(first))), first[:, None] + np.arange(DEGREE + 1)
        band[DEGREE + np.arange(len(first))[:, None] - columns, columns] = values[:, 0]
        weights = np.zeros((len(self._index), len(shapes)))
        weights[self._smooth] = solve_banded((DEGREE, DEGREE), band, profiles, check_finite=False)
        return self.work(np.tensordot(weights, shapes, 1))

    def hold_stations(self, start: float, stop: float) -> Floats:
        margin = 1e-9 * self.breaks[-1]
        inside = (self.breaks > start + margin) & (self.breaks < stop - margin)
        inner = np.repeat(self.breaks[inside], DEGREE - self._continuity[inside])
        return greville(np.concatenate([[start] * (DEGREE + 1), inner, [stop] * (DEGREE + 1)]))

    def uniform(self, z: Floats) -> Floats:
        return np.tile([1.0, 0.0], (len(z), 1))

    def half_waves(self, z: Floats) -> Floats:
        first = np.searchsorted(self.breaks, z[:-1] + 1e-9 * z[-1]) - 1
        last = np.searchsorted(self.breaks, z[1:] - 1e-9 * z[-1]) - 1
        sizes = np.diff(self.breaks)
        return np.maximum(np.maximum.reduceat(sizes, first), sizes[last])
