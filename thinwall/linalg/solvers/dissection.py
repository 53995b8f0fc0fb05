"""Nested dissection by geometry: cut the structure in two, order the cut last, and repeat on each half."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from thinwall.arrays import Floats, Ints, Mask, Sparse

_LEAF = 220  # unknowns: a smaller dense block costs more in Python than it saves in arithmetic
_OBLIQUE = np.array([0.7548776662, 0.5698402910, 0.3247179572])


@dataclass(frozen=True)
class Tree:
    """Fronts in the order of their elimination: children before their parent."""

    order: Ints  # the unknowns
    stops: Ints  # where each front's unknowns end in `order`
    children: list[list[int]]


def chain(size: int, width: int) -> Tree:
    """For a matrix that is banded as it stands: slices of it, one after another."""
    stops = np.minimum(np.arange(step := max(width, 64), size + step, step), size)
    return Tree(np.arange(size), stops, [[index - 1] if index else [] for index in range(len(stops))])


class Ordering:
    """Keeps a dissection for as long as later matrices couple no more than the one that it was made for."""

    def __init__(self) -> None:
        self.known: tuple[Ints, Sparse, Tree] | None = None

    def tree(self, matrix: Sparse, positions: Floats) -> Tree:
        """Unknowns at one position stay together as one vertex, which makes the graph small."""
        _, first, vertex = np.unique(positions @ _OBLIQUE, return_index=True, return_inverse=True)
        size = len(vertex)
        gather = sparse.csr_array((np.ones(size, bool), (vertex, np.arange(size))), shape=(len(first), size))
        pattern = (np.ones(matrix.nnz, bool), vertex.astype(matrix.indices.dtype)[matrix.indices], matrix.indptr)
        graph = gather @ sparse.csr_array(pattern, shape=(size, len(first)))
        if self.known and np.array_equal(self.known[0], vertex):
            if not (graph > self.known[1]).nnz:
                return self.known[2]
            graph = graph + self.known[1]
        self.known = (vertex, graph, _dissect(sparse.triu(graph, 1, format="coo"), positions[first], vertex))
        return self.known[2]


def _dissect(links: Sparse, points: Floats, vertex: Ints) -> Tree:
    weights = np.bincount(vertex)
    fronts: list[Ints] = []
    children: list[list[int]] = []

    def descend(vertices: Ints, a: Ints, b: Ints) -> list[int]:
        """Order some vertices, linked a to b in their own numbering; return the fronts at the top."""
        below: list[int] = []
        if weights[vertices].sum() > _LEAF and len(vertices) > 1:
            left, cut = _bisect(points[vertices], weights[vertices], a, b)
            for half in (left & ~cut, ~left & ~cut):
                if half.any() and not half.all():
                    number, inside = np.cumsum(half) - 1, half[a] & half[b]
                    below += descend(vertices[half], number[a[inside]], number[b[inside]])
            vertices = vertices[cut] if below else vertices
        if not len(vertices):
            return below
        fronts.append(vertices)
        children.append(below)
        return [len(fronts) - 1]

    descend(np.arange(len(points)), links.row, links.col)
    turn = np.argsort(np.concatenate(fronts))
    stops = np.cumsum([weights[front].sum() for front in fronts])
    return Tree(np.argsort(turn[vertex], kind="stable"), stops, children)


def _bisect(points: Floats, weights: Ints, a: Ints, b: Ints) -> tuple[Mask, Mask]:
    """One side of the cheapest of several cuts across the principal axes, and the vertices that separate the sides."""
    points = points - points.mean(axis=0)
    spreads, axes = np.linalg.eigh(points.T @ points)
    count, total = len(points), weights.sum()
    best = (np.inf, np.zeros(count, bool), np.ones(count, bool))
    for axis in axes.T[spreads > 1e-8 * spreads[-1]][::-1]:
        order = np.argsort(points @ axis)
        rank = np.empty(count, int)
        rank[order] = np.arange(count)
        low, high = np.minimum(rank[a], rank[b]), np.maximum(rank[a], rank[b])
        furthest, nearest, here = np.arange(count), np.arange(count), np.arange(count)
        np.maximum.at(furthest, low, high)
        np.minimum.at(nearest, high, low)
        ordered = weights[order]
        before = np.cumsum(ordered)[:-1]
        # A cut after rank r is closed by the vertices at or below r that reach past it, or by those above that do.
        for start, stop in ((here, furthest), (nearest, here)):
            closing = np.cumsum(np.bincount(start, ordered, count) - np.bincount(stop, ordered, count))[:-1]
            left = before - closing * (start is here)
            balance = np.maximum(left * (total - closing - left), 0) / total**2
            cost = (closing + 1) / np.maximum(balance, 1e-30) * np.where(balance < 0.1, 10, 1)
            if cost[r := int(cost.argmin())] < best[0]:
                best = (cost[r], rank <= r, ((start <= r) & (stop > r))[rank])
    return best[1], best[2]
