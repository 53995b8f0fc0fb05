"""The displacements u, v and w as double series, and the values of their forms at any points.

Every function is a product X(x) Y(y), so a sum over all terms is taken one direction at a time. Axes are named thus:
forms k (see theory.py), derivatives i by x and j by y, terms m along x and n along y, points p, columns c.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np
from scipy import sparse

from thinwall.arrays import Floats, Ints, Mask, Sparse
from thinwall.elements.cylinder_panel.series import Functions

_MOST_GRID_PER_POINT = 20  # points that fill this much of the grid through them are quicker read from that whole grid
_ROUND_OFF = 1e-9

SomeFunctions = TypeVar("SomeFunctions", bound=Functions)


def navier_pattern(
    sines: Sequence[SomeFunctions], cosines: Sequence[SomeFunctions]
) -> list[tuple[SomeFunctions, SomeFunctions]]:
    """The functions along x and along y of u, v and w: cosines along a displacement's own direction, or else sines."""
    return [(cosines[0], sines[1]), (sines[0], cosines[1]), (sines[0], sines[1])]


@dataclass(frozen=True, eq=False)
class Tables:
    """One of u, v and w at some x and some y, with as many derivatives as some forms take of it."""

    dofs: slice  # of its coefficients (m, n)
    forms: Floats  # (k, i, j): its share of the forms
    X: Floats  # (i, x, m)
    Y: Floats  # (j, y, n)

    def coefficients(self, dof_values: Floats) -> Floats:
        """From (..., DOFs) to (..., m, n)."""
        return dof_values[..., self.dofs].reshape(*dof_values.shape[:-1], self.X.shape[2], self.Y.shape[2])

    def used_derivatives(self) -> tuple[Ints, ...]:
        """The pairs i and j that occur in some form."""
        return np.nonzero(self.forms.any(axis=0))


class DoubleSeries:
    """u, v and w on Navier's pattern. The DOFs are their coefficients (m, n), one displacement after another."""

    def __init__(self, sines: Sequence[Functions], cosines: Sequence[Functions]) -> None:
        """Each argument has the functions along x, and those along y."""
        self._functions = navier_pattern(sines, cosines)
        self._dofs = []
        self.dof_count = 0
        for along_x, along_y in self._functions:
            start = self.dof_count
            self.dof_count += along_x.size * along_y.size
            self._dofs.append(slice(start, self.dof_count))

    def tables(self, x: Floats, y: Floats, forms: Floats) -> list[Tables]:
        """Those of u, v and w, for some forms."""
        sizes = abs(forms).sum(axis=0)  # (u v w, i, j)
        x_counts = [_count_to_last(used) for used in sizes.any(axis=2)]
        y_counts = [_count_to_last(used) for used in sizes.any(axis=1)]
        # Two of the three share their functions in each direction, and those are evaluated once.
        x_functions, y_functions = map(set, zip(*self._functions))
        x_tables = {functions: functions.table(x, max(x_counts)) for functions in x_functions}
        y_tables = {functions: functions.table(y, max(y_counts)) for functions in y_functions}
        tables = []
        for index, (along_x, along_y) in enumerate(self._functions):
            i, j = x_counts[index], y_counts[index]
            tables.append(
                Tables(self._dofs[index], forms[:, index, :i, :j], x_tables[along_x][:i], y_tables[along_y][:j])
            )
        return tables


def _count_to_last(is_used: Mask) -> int:
    """How many derivatives it takes to reach the last one that is used; at least the function itself."""
    return int(np.flatnonzero(is_used).max(initial=0)) + 1


@dataclass(frozen=True, eq=False)
class _DistinctCoordinates:
    """The distinct x and y of some points, and the index of each point's own among them."""

    x: Floats
    x_index: Ints
    y: Floats
    y_index: Ints


@dataclass(frozen=True, eq=False)
class SeriesOperator:
    """An `Operator`, whose value at each point is its `transform` times some forms of a double series."""

    series: DoubleSeries
    forms: Floats
    xy: Floats  # (points, 2)
    transform: Floats  # (points, components, forms)

    @cached_property
    def _distinct(self) -> _DistinctCoordinates:
        """Points mostly share their coordinates with many others, and the functions are evaluated once for all."""
        x, x_index = np.unique(self.xy[:, 0], return_inverse=True)
        y, y_index = np.unique(self.xy[:, 1], return_inverse=True)
        return _DistinctCoordinates(x, x_index, y, y_index)

    def _tables(self, forms: Floats) -> list[Tables]:
        return self.series.tables(self._distinct.x, self._distinct.y, forms)

    def apply(self, dof_values: Floats) -> Floats:
        values = np.zeros((len(self.forms), dof_values.shape[1], len(self.xy)))
        for tables in self._tables(self.forms):
            summed_along_x = tables.X[:, None] @ tables.coefficients(dof_values.T)  # (i, c, x, n)
            i, j = tables.used_derivatives()
            if len(i):
                derivatives = [self._sum_along_y(summed_along_x[a], tables.Y[b]) for a, b in zip(i, j)]
                values += np.tensordot(tables.forms[:, i, j], derivatives, 1)
        return self.transform @ values.transpose(2, 0, 1)

    def _sum_along_y(self, summed_along_x: Floats, Y: Floats) -> Floats:
        """From (c, x, n) and (y, n) to (c, points)."""
        distinct = self._distinct
        if len(distinct.x) * len(distinct.y) < _MOST_GRID_PER_POINT * len(self.xy):
            return (summed_along_x @ Y.T)[:, distinct.x_index, distinct.y_index]
        return np.einsum("cpn,pn->cp", summed_along_x[:, distinct.x_index], Y[distinct.y_index])

    def adjoint(self, weights: Floats) -> Floats:
        distinct = self._distinct
        conjugates = np.einsum("pc,pck->kp", weights, self.transform[:, : weights.shape[1]])
        is_loaded = conjugates.any(axis=1)
        conjugates = conjugates[is_loaded]
        vector = np.zeros(self.series.dof_count)
        for tables in self._tables(self.forms[is_loaded]):
            for i, j in zip(*tables.used_derivatives()):
                entries = (tables.forms[:, i, j] @ conjugates, (distinct.x_index, distinct.y_index))
                on_grid = sparse.coo_array(entries, shape=(len(distinct.x), len(distinct.y))).tocsr()
                vector[tables.dofs] += (tables.X[i].T @ (on_grid @ tables.Y[j])).ravel()
        return vector

    def matrix(self, weights: Floats) -> Sparse:
        points, rows_per_point, _ = weights.shape
        on_forms = weights @ self.transform
        # A support along the normal must not touch u and v through round-off, however the panel is turned.
        scale = abs(weights).sum(axis=2, keepdims=True) * abs(self.transform).max(axis=1)[:, None]
        on_forms[abs(on_forms) < _ROUND_OFF * scale] = 0

        blocks = []
        for tables in self._tables(self.forms):
            X = tables.X[:, self._distinct.x_index].transpose(1, 2, 0)[:, None]  # (p, 1, m, i)
            Y = tables.Y[:, self._distinct.y_index].swapaxes(0, 1)[:, None]  # (p, 1, j, n)
            on_derivatives = np.tensordot(on_forms, tables.forms, 1)  # (p, rows, i, j)
            blocks.append((X @ (on_derivatives @ Y)).reshape(points * rows_per_point, -1))
        return sparse.csr_array(np.hstack(blocks))
