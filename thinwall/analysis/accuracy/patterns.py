"""How one line, triangle or quadrilateral is cut into equal smaller ones.

The new nodes form a grid (i, j), from 0 to n, in which i runs from the cell's corner 0 to its corner 1.
"""

import numpy as np

from thinwall.arrays import Floats, Ints

LINE, TRIANGLE, QUADRILATERAL = 2, 3, 4  # shapes, by their number of corners


class Pattern:
    """One cell of some shape, cut n times each way."""

    def __init__(self, shape: int, n: int) -> None:
        self.shape = shape
        self.dim = 1 if shape == LINE else 2
        i, j = _grid(shape, n)
        self.node_count = len(i)
        self.cells = _new_cells(shape, n, i, j)  # (new cells, corners), as indices of the pattern's nodes

        # The linear shape functions (nodes, corners). Times n² they are whole numbers, so that both cells at a side
        # describe a node on it in exactly the same way.
        self.whole_weights = _whole_weights(shape, n, i, j)
        self.weights = self.whole_weights / n**2
        row_lengths = np.maximum(n - j, 1) if shape == TRIANGLE else n  # a triangle is a square shrunk towards η = 1
        self.natural = np.column_stack([i / row_lengths, j / n])
        self.bubbles = _bubbles(shape, self.weights, i / n, j / n)


def _grid(shape: int, n: int) -> tuple[Ints, Ints]:
    """i and j of each node."""
    row_count = 1 if shape == LINE else n + 1
    i, j = np.mgrid[: n + 1, :row_count].reshape(2, -1)
    if shape == TRIANGLE:
        is_inside = i + j <= n
        return i[is_inside], j[is_inside]
    return i, j


def _new_cells(shape: int, n: int, i: Ints, j: Ints) -> Ints:
    """Each node starts a square a b c d of the grid, and the cells of that square are kept if all their nodes exist."""
    node_at = np.full((n + 2, n + 2), -1)
    node_at[i, j] = np.arange(len(i))
    a, b = node_at[i, j], node_at[i + 1, j]
    c, d = node_at[i + 1, j + 1], node_at[i, j + 1]
    cells_of_square = {LINE: [[a, b]], TRIANGLE: [[a, b, d], [b, c, d]], QUADRILATERAL: [[a, b, c, d]]}[shape]
    cells = np.concatenate([np.column_stack(corners) for corners in cells_of_square])
    return cells[(cells >= 0).all(axis=1)]


def _whole_weights(shape: int, n: int, i: Ints, j: Ints) -> Ints:
    if shape == LINE:
        return n * np.column_stack([n - i, i])
    if shape == TRIANGLE:
        return n * np.column_stack([n - i - j, i, j])
    return np.column_stack([(n - i) * (n - j), i * (n - j), i * j, (n - i) * j])


def _bubbles(shape: int, weights: Floats, s: Floats, t: Floats) -> Floats:
    """For each side, a function (nodes, sides) that is a parabola along it, 1 in its middle and 0 on the others."""
    if shape == QUADRILATERAL:
        along_s, along_t = s * (1 - s), t * (1 - t)
        return 4 * np.column_stack([along_s * (1 - t), along_t * s, along_s * t, along_t * (1 - s)])
    products = weights * np.roll(weights, -1, axis=1)  # of each corner's weight and the next one's
    return 4 * (products[:, :1] if shape == LINE else products)
