"""Some forms of a double series on a grid of Gauss points: their values there, and the integrals over the panel.

The paper sums influence coefficients over all pairs of regions: n⁴ operations for n by n. Every function here is a
product X(x) Y(y), so the same sums are two matrix products, n³, and a whole tangent matrix takes n⁵ in place of n⁶.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement, product

import numpy as np

from thinwall.arrays import Floats
from thinwall.elements.cylinder_panel.double_series import DoubleSeries, Tables
from thinwall.elements.cylinder_panel.series import Rule


class Grid:
    """The forms B of a series, at every pair of points of a rule along x and a rule along y."""

    def __init__(self, series: DoubleSeries, rules: Sequence[Rule], forms: Floats) -> None:
        x, self._x_weights = rules[0]
        y, self._y_weights = rules[1]
        self.lines = (x, y)
        self.shape = (len(x), len(y))
        self.tables = series.tables(x, y, forms)  # of u, v and w
        self._areas = np.outer(self._x_weights, self._y_weights)
        self._form_count = len(forms)
        self._dof_count = series.dof_count

    @property
    def xy(self) -> Floats:
        """The surface coordinates (points, 2), with y changing fastest."""
        return np.stack(np.meshgrid(*self.lines, indexing="ij"), axis=-1).reshape(-1, 2)

    def values(self, dof_values: Floats) -> Floats:
        """B times the DOF values, as (x, y, forms)."""
        points = self._areas.size
        values: Floats = np.zeros((points, self._form_count))
        for tables in self.tables:
            summed_along_x = tables.X @ tables.coefficients(dof_values)
            derivatives = summed_along_x[:, None] @ tables.Y.swapaxes(1, 2)  # (i, j, x, y)
            values += derivatives.reshape(-1, points).T @ tables.forms.reshape(self._form_count, -1).T
        return values.reshape(*self.shape, -1)

    def forces(self, stresses: Floats) -> Floats:
        """∫ Bᵀ stresses dA, for stresses (x, y, forms) that are conjugate to the forms."""
        weighted = (stresses * self._areas[..., None]).reshape(self._areas.size, -1).T
        vectors = []
        for tables in self.tables:
            X, Y = tables.X, tables.Y
            on_derivatives = tables.forms.reshape(self._form_count, -1).T @ weighted
            on_derivatives = on_derivatives.reshape(len(X), len(Y), *self.shape)
            summed_along_y = (on_derivatives @ Y).sum(axis=1)
            vectors.append((X.swapaxes(1, 2) @ summed_along_y).sum(axis=0).ravel())
        return np.concatenate(vectors)

    def forces_from(self, other: "Grid", dof_values: Floats, D: Floats) -> Floats:
        """`forces(other.values(dof_values) @ D)` for another series on the same points, without forming the values.

        Axes: forms a b; derivatives i j of this series, and k l of the other.
        """
        vector = np.zeros(self._dof_count)
        for left, right in product(self.tables, other.tables):
            x_integrals = _integrals(left.X, right.X, self._x_weights) @ right.coefficients(dof_values)
            y_integrals = _integrals(left.Y, right.Y, self._y_weights)
            on_derivatives = np.einsum("aij,ab,bkl->ikjl", left.forms, D, right.forms)
            summed_over_j_l = np.tensordot(on_derivatives, y_integrals, 2)
            vector[left.dofs] += np.tensordot(x_integrals, summed_over_j_l, ([0, 1, 3], [0, 1, 3])).ravel()
        return vector

    def matrix(self, D: Floats) -> Floats:
        """∫ Bᵀ D B dA, for symmetric moduli D: (x, y, forms, forms), or constant ones (forms, forms)."""
        if D.ndim == 2:
            return self._assemble(self._blocks(integrated=True), D.reshape(1, 1, -1))
        return self._assemble(self._pointwise_blocks, D.reshape(*self.shape, -1))

    def _assemble(self, blocks: Iterable["_Block"], D: Floats) -> Floats:
        """The symmetric matrix, from the blocks of its upper triangle and the moduli (x, y, forms²)."""
        matrix = np.empty((self._dof_count, self._dof_count))
        for block in blocks:
            rows, columns = block.left.dofs, block.right.dofs
            entries = block.integral(D)
            matrix[rows, columns] = entries
            if rows != columns:
                matrix[columns, rows] = entries.T
        return matrix

    @cached_property
    def _pointwise_blocks(self) -> list["_Block"]:
        """Kept, since each tangent along a path needs them again."""
        return list(self._blocks(integrated=False))

    def _blocks(self, integrated: bool) -> Iterator["_Block"]:
        """The upper triangle's blocks. For constant moduli, the products of functions are `integrated` beforehand."""
        for left, right in combinations_with_replacement(self.tables, 2):
            XX = _products(left.X, right.X, self._x_weights, integrated)
            YY = _products(left.Y, right.Y, self._y_weights, integrated)
            form_products = np.einsum("aij,bkl->ikjlab", left.forms, right.forms).reshape(len(XX), len(YY), -1)
            occurs = form_products.any(axis=2)
            used_YY = [YY[with_x_pair] for with_x_pair in occurs]
            yield _Block(left, right, form_products[occurs], XX.reshape(-1, XX.shape[2]), used_YY)


@dataclass(frozen=True, eq=False)
class _Block:
    """The block of a matrix between two of u, v and w, as a sum over those products of their derivatives that occur.

    Such a product has a pair of derivatives by x, and a pair by y.
    """

    left: Tables
    right: Tables
    form_products: Floats  # (products, forms²), sorted by their pair by x
    XX: Floats  # (pairs by x × x, functions²)
    YY: list[Floats]  # for each pair by x: (its products, y, functions²)

    def integral(self, D: Floats) -> Floats:
        """The block, from moduli (x, y, forms²): first the sum along y, and then that along x."""
        x_count = len(D)
        y_functions = self.YY[0].shape[2]
        on_products = self.form_products @ D.swapaxes(1, 2)  # (x, products, y)
        summed_along_y = np.empty((len(self.YY), x_count, y_functions))
        start = 0
        for of_x_pair, YY in zip(summed_along_y, self.YY):
            stop = start + len(YY)
            np.matmul(on_products[:, start:stop].reshape(x_count, -1), YY.reshape(-1, y_functions), out=of_x_pair)
            start = stop
        entries = self.XX.T @ summed_along_y.reshape(len(self.XX), -1)

        m, n = self.left.X.shape[2], self.left.Y.shape[2]
        p, q = self.right.X.shape[2], self.right.Y.shape[2]
        return entries.reshape(m, p, n, q).swapaxes(1, 2).reshape(m * n, p * q)


def _integrals(first: Floats, second: Floats, weights: Floats) -> Floats:
    """The integrals (derivative, derivative, function, function) of the products of two tables."""
    return (first * weights[:, None]).swapaxes(1, 2)[:, None] @ second


def _products(first: Floats, second: Floats, weights: Floats, integrated: bool) -> Floats:
    """The weighted products (derivatives², points, functions²) of two tables; if `integrated`, as at one point."""
    if integrated:
        products = _integrals(first, second, weights)
    else:
        products = (first * weights[:, None])[:, None, ..., None] * second[:, :, None]
    return products.reshape(len(first) * len(second), -1, first.shape[2] * second.shape[2])
