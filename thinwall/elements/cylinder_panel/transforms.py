"""From a double series' coefficients to values and back, one direction at a time.

The paper sums influence coefficients over all pairs of regions: n⁴ operations for n by n. Every function here is a
product X(x) Y(y), so the same sums are two matrix products, n³, and a whole tangent matrix takes n⁵ in place of n⁶.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement, product

import numpy as np
from scipy import sparse

from thinwall.arrays import Floats, Ints, Sparse
from thinwall.elements.cylinder_panel.series import Functions

Rule = tuple[Floats, Floats]  # points and weights along one direction


class DoubleSeries:
    """u, v and w on Navier's pattern: u has cosines along x, v along y, and the rest are sines."""

    def __init__(self, sines: Sequence[Functions], cosines: Sequence[Functions]) -> None:
        self.functions = [(cosines[0], sines[1]), (sines[0], cosines[1]), (sines[0], sines[1])]
        self.shapes = [(x.size, y.size) for x, y in self.functions]
        stops = np.cumsum([m * n for m, n in self.shapes])
        self.slices = [slice(stop - m * n, stop) for stop, (m, n) in zip(stops, self.shapes)]
        self.size = int(stops[-1])

    def tables(self, xs: Floats, ys: Floats, forms: Floats) -> Iterator[tuple[Floats, Floats, Floats]]:
        """For u, v and w: their share of the forms (k, i, j), and the tables of the derivatives that it uses."""
        used = abs(forms).sum(axis=0)
        counts = [[int(np.flatnonzero(of.any(axis=axis)).max(initial=0)) + 1 for axis in (1, 0)] for of in used]
        made = {
            (axis, functions): functions.table(at, max(count[axis] for count in counts))
            for axis, at in enumerate((xs, ys))
            for functions in {pair[axis] for pair in self.functions}
        }
        for field, ((x, y), (i, j)) in enumerate(zip(self.functions, counts)):
            yield forms[:, field, :i, :j], made[0, x][:i], made[1, y][:j]


@dataclass(frozen=True)
class SeriesOperator:
    """`turn` (spots, components, k) times k forms of a double series, at any spots."""

    series: DoubleSeries
    forms: Floats
    spots: Floats
    turn: Floats

    @cached_property
    def _lines(self) -> list[tuple[Floats, Ints]]:
        """Spots mostly share their coordinates with many others, and the functions are evaluated once for all."""
        return [np.unique(values, return_inverse=True) for values in self.spots.T]

    def _fields(self, forms: Floats) -> Iterator[tuple[slice, tuple[Floats, Floats, Floats]]]:
        return zip(self.series.slices, self.series.tables(self._lines[0][0], self._lines[1][0], forms))

    def apply(self, unknowns: Floats) -> Floats:
        (xs, ix), (ys, iy) = self._lines
        cases = unknowns.shape[1]
        values = np.zeros((len(self.forms), cases, len(ix)))
        for where, (forms, X, Y) in self._fields(self.forms):
            halves = X[:, None] @ unknowns[where].T.reshape(cases, X.shape[2], Y.shape[2])
            i, j = np.nonzero(forms.any(axis=0))
            if len(xs) * len(ys) < 20 * len(ix):
                sums = [(halves[a] @ Y[b].T)[:, ix, iy] for a, b in zip(i, j)]
            else:
                sums = [np.einsum("cpn,pn->cp", halves[a][:, ix], Y[b][iy]) for a, b in zip(i, j)]
            if sums:
                values += np.tensordot(forms[:, i, j], sums, 1)
        return self.turn @ values.transpose(2, 0, 1)

    def adjoint(self, weights: Floats) -> Floats:
        (xs, ix), (ys, iy) = self._lines
        local = np.einsum("pc,pck->kp", weights, self.turn[:, : weights.shape[1]])
        live = local.any(axis=1)
        vector = np.zeros(self.series.size)
        for where, (forms, X, Y) in self._fields(self.forms[live]):
            for i, j in zip(*np.nonzero(forms.any(axis=0))):
                spread = sparse.coo_array((forms[:, i, j] @ local[live], (ix, iy)), shape=(len(xs), len(ys)))
                vector[where] += (X[i].T @ (spread.tocsr() @ Y[j])).ravel()
        return vector

    def matrix(self, weights: Floats) -> Sparse:
        (_, ix), (_, iy) = self._lines
        local = weights @ self.turn
        # A support along the normal must not touch u and v through round-off, however the panel is turned.
        local[abs(local) < 1e-9 * (abs(weights).sum(axis=2, keepdims=True) * abs(self.turn).max(axis=1)[:, None])] = 0
        blocks = []
        for _, (forms, X, Y) in self._fields(self.forms):
            half = np.tensordot(local, forms, 1) @ Y[:, iy].swapaxes(0, 1)[:, None]
            blocks.append((X[:, ix].transpose(1, 2, 0)[:, None] @ half).reshape(weights[..., 0].size, -1))
        return sparse.csr_array(np.hstack(blocks))


class Grid:
    """Some forms of a double series on a grid of points, with the integrals over it."""

    def __init__(self, series: DoubleSeries, rules: Sequence[Rule], forms: Floats) -> None:
        (xs, self._wx), (ys, self._wy) = rules
        self.series, self.lines, self.weights = series, (xs, ys), np.outer(self._wx, self._wy)
        self._fields = list(series.tables(xs, ys, forms))

    @property
    def spots(self) -> Floats:
        return np.stack(np.meshgrid(*self.lines, indexing="ij"), axis=-1).reshape(-1, 2)

    def values(self, unknowns: Floats) -> Floats:
        """(x, y, forms)."""
        total: Floats = np.zeros((self.weights.size, len(self._fields[0][0])))
        for where, shape, (forms, X, Y) in zip(self.series.slices, self.series.shapes, self._fields):
            derivatives = (X @ unknowns[where].reshape(shape))[:, None] @ Y.swapaxes(1, 2)
            total += derivatives.reshape(-1, self.weights.size).T @ forms.reshape(len(forms), -1).T
        return total.reshape(*self.weights.shape, -1)

    def forces(self, conjugates: Floats) -> Floats:
        """∫ formsᵀ conjugates dA, for conjugates (x, y, forms)."""
        weighted, vectors = (conjugates * self.weights[..., None]).reshape(self.weights.size, -1).T, []
        for forms, X, Y in self._fields:
            loads = (forms.reshape(len(forms), -1).T @ weighted).reshape(len(X), len(Y), *self.weights.shape)
            vectors.append((X.swapaxes(1, 2) @ (loads @ Y).sum(axis=1)).sum(axis=0).ravel())
        return np.concatenate(vectors)

    def matrix(self, moduli: Floats) -> Floats:
        """∫ formsᵀ moduli forms dA, for symmetric moduli (x, y, forms, forms), or constant ones (forms, forms)."""
        constant = moduli.ndim == 2
        moduli = moduli.reshape(*((1, 1) if constant else self.weights.shape), -1).swapaxes(1, 2)
        matrix = np.empty((self.series.size,) * 2)
        for block in self._blocks(summed=True) if constant else self._pointwise:
            (m, n), (p, q) = (self.series.shapes[field] for field in block.fields)
            rows, columns = (self.series.slices[field] for field in block.fields)
            entries = block.integral(moduli).reshape(m, p, n, q).swapaxes(1, 2).reshape(m * n, p * q)
            matrix[rows, columns] = entries
            if rows != columns:
                matrix[columns, rows] = entries.T
        return matrix

    @cached_property
    def _pointwise(self) -> list["_Block"]:
        return list(self._blocks(summed=False))

    def _blocks(self, summed: bool) -> Iterator["_Block"]:
        for f, g in combinations_with_replacement(range(3), 2):
            (left, X, Y), (right, P, Q) = self._fields[f], self._fields[g]
            XX, YY = _products(X, P, self._wx, summed), _products(Y, Q, self._wy, summed)
            pairs = np.einsum("aij,bkl->ikjlab", left, right).reshape(len(XX), len(YY), -1)
            used = pairs.any(axis=2)
            yield _Block((f, g), pairs[used], XX.reshape(-1, XX.shape[2]), [YY[row] for row in used])

    def forces_of(self, other: "Grid", unknowns: Floats, moduli: Floats) -> Floats:
        """`forces(other.values(unknowns) @ moduli)` for another series on the same points, without the values."""
        vector = np.zeros(self.series.size)
        for f, g in product(range(3), repeat=2):
            (left, X, Y), (right, P, Q) = self._fields[f], other._fields[g]
            coefficients = unknowns[other.series.slices[g]].reshape(other.series.shapes[g])
            XP = (X * self._wx[:, None]).swapaxes(1, 2)[:, None] @ P @ coefficients
            YQ = (Y * self._wy[:, None]).swapaxes(1, 2)[:, None] @ Q
            mixed = np.tensordot(np.einsum("aij,ab,bkl->ikjl", left, moduli, right), YQ, 2)
            vector[self.series.slices[f]] += np.tensordot(XP, mixed, ([0, 1, 3], [0, 1, 3])).ravel()
        return vector


@dataclass(frozen=True)
class _Block:
    """The part of a matrix between two of u, v and w, as a sum over the pairs of their derivatives that occur."""

    fields: tuple[int, int]
    pairs: Floats  # (pairs, forms²), sorted by their orders along x
    XX: Floats  # (pairs of orders × points, functions²)
    YY: list[Floats]  # for each pair of orders along x: (its pairs, points, functions²)

    def integral(self, moduli: Floats) -> Floats:
        """From moduli (x, forms², y): first the sum along y, then that along x."""
        between, stop = self.pairs @ moduli, 0
        halves = np.empty((len(self.YY), len(moduli), self.YY[0].shape[2]))
        for half, YY in zip(halves, self.YY):
            start, stop = stop, stop + len(YY)
            np.matmul(between[:, start:stop].reshape(len(half), -1), YY.reshape(-1, half.shape[1]), out=half)
        return self.XX.T @ halves.reshape(len(self.XX), -1)


def _products(first: Floats, second: Floats, weights: Floats, summed: bool) -> Floats:
    """(orders², points, functions²) of two tables, weighted; or their integrals, as if at one point."""
    first = first * weights[:, None]
    table = first.swapaxes(1, 2)[:, None] @ second if summed else first[:, None, ..., None] * second[:, :, None]
    return table.reshape(len(first) * len(second), -1, first.shape[2] * second.shape[2])
