"""Nested dissection by geometry: cut the matrix's graph in two, order the cut last, and repeat on each half.

All the unknowns at one position make one *vertex* of the graph, whose weight is their number. Two vertices are
*linked* if the matrix couples them. A *separator* is a set of vertices without which no link joins the two halves.
The numbers here affect speed and memory only.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from thinwall.arrays import Floats, Ints, Mask, Sparse

_LEAF = 220  # unknowns: a smaller dense block costs more in Python than it saves in arithmetic
_LEAST_SLICE = 64  # unknowns in a slice of a band, for the same reason
_POOR_BALANCE = 0.1  # the product of the halves' shares of the weight, which is at best 0.25
_IMBALANCE_PENALTY = 10  # on the cost of a cut whose balance is poorer, since it makes the tree deep

_NO_BALANCE = 1e-30  # a floor, for a cut that leaves one half empty
_FLAT = 1e-8  # of the greatest second moment: the points have no extent along an axis with less
# Positions are told apart by their distance in this direction, which no regular grid is likely to lie across.
_OBLIQUE = np.array([0.7548776662, 0.5698402910, 0.3247179572])


@dataclass(frozen=True, eq=False)
class Tree:
    """An assembly tree. Each *front* is a set of unknowns that are eliminated together, after its children's."""

    order: Ints  # the unknowns, front by front
    stops: Ints  # where each front's unknowns end in `order`
    children: list[list[int]]  # of each front


def band_tree(size: int, width: int) -> Tree:
    """The tree for a matrix that is banded as it stands: slices of it, each the child of the next."""
    step = max(width, _LEAST_SLICE)
    stops = np.minimum(np.arange(step, size + step, step), size)
    children = [[front - 1] if front else [] for front in range(len(stops))]
    return Tree(np.arange(size), stops, children)


@dataclass(frozen=True, eq=False)
class _Dissection:
    """A tree, with what it was made for."""

    vertex_of: Ints  # (unknowns,)
    graph: Sparse  # (vertices, vertices), of booleans
    tree: Tree


class Ordering:
    """Keeps a dissection for as long as later matrices couple no more than the one that it was made for."""

    def __init__(self) -> None:
        self._kept: _Dissection | None = None

    @property
    def has_tree(self) -> bool:
        """Whether some matrix has been dissected already."""
        return self._kept is not None

    def tree(self, matrix: Sparse, positions: Floats) -> Tree:
        """The tree for a symmetric matrix whose unknowns lie at `positions` (unknowns, 3)."""
        _, first_unknown, vertex_of = np.unique(positions @ _OBLIQUE, return_index=True, return_inverse=True)
        graph = _vertex_graph(matrix, vertex_of, len(first_unknown))
        if self._kept and np.array_equal(self._kept.vertex_of, vertex_of):
            new_links = graph > self._kept.graph
            if not new_links.nnz:
                return self._kept.tree
            graph = graph + self._kept.graph  # so that the new tree serves the earlier matrices too
        tree = _dissect(sparse.triu(graph, 1, format="coo"), positions[first_unknown], vertex_of)
        self._kept = _Dissection(vertex_of, graph, tree)
        return tree


def _vertex_graph(matrix: Sparse, vertex_of: Ints, vertex_count: int) -> Sparse:
    """Which vertices the matrix couples. This graph is far smaller than that of the unknowns."""
    size = len(vertex_of)
    merge_rows = sparse.csr_array((np.ones(size, bool), (vertex_of, np.arange(size))), shape=(vertex_count, size))
    merged_columns = vertex_of.astype(matrix.indices.dtype)[matrix.indices]
    pattern = sparse.csr_array((np.ones(matrix.nnz, bool), merged_columns, matrix.indptr), shape=(size, vertex_count))
    return merge_rows @ pattern


def _dissect(links: Sparse, points: Floats, vertex_of: Ints) -> Tree:
    """The tree of a graph with vertices at `points`. `links` holds each link once, in COO form."""
    weights = np.bincount(vertex_of)
    fronts: list[Ints] = []  # the vertices of each
    children: list[list[int]] = []

    def descend(vertices: Ints, a: Ints, b: Ints) -> list[int]:
        """Make the fronts of some vertices, linked a to b in their own numbering. Returns those with no parent yet."""
        roots: list[int] = []
        if weights[vertices].sum() > _LEAF and len(vertices) > 1:
            left, separator = _bisect(points[vertices], weights[vertices], a, b)
            for half in (left & ~separator, ~left & ~separator):
                if half.any() and not half.all():
                    renumbered = np.cumsum(half) - 1
                    inside = half[a] & half[b]
                    roots += descend(vertices[half], renumbered[a[inside]], renumbered[b[inside]])
            if roots:
                vertices = vertices[separator]
        if not len(vertices):  # the halves were not linked at all
            return roots
        fronts.append(vertices)
        children.append(roots)
        return [len(fronts) - 1]

    descend(np.arange(len(points)), links.row, links.col)
    vertex_ranks = np.argsort(np.concatenate(fronts))
    order = np.argsort(vertex_ranks[vertex_of], kind="stable")
    stops = np.cumsum([weights[front].sum() for front in fronts])
    return Tree(order, stops, children)


def _bisect(points: Floats, weights: Ints, a: Ints, b: Ints) -> tuple[Mask, Mask]:
    """The cheapest of all cuts across the points' principal axes: the vertices on its left, and its separator.

    Along an axis the vertices are ranked, and the cut r lies between the ranks r and r + 1. Its separator is either
    the vertices on its left that are linked across it, or those on its right. So a vertex is in the separator of
    the cuts start ≤ r < stop, where one bound is its own rank and the other that of its furthest neighbour.
    """
    count = len(points)
    points = points - points.mean(axis=0)
    second_moments, axes = np.linalg.eigh(points.T @ points)
    least_cost = np.inf
    left = np.zeros(count, bool)
    separator = np.ones(count, bool)
    own_ranks = np.arange(count)
    for axis in axes.T[second_moments > _FLAT * second_moments[-1]][::-1]:
        order = np.argsort(points @ axis)
        rank = np.empty(count, int)
        rank[order] = own_ranks
        lowest, highest = _linked_ranks(rank[a], rank[b], count)
        ranked_weights = weights[order]
        for start, stop, separator_on_left in ((own_ranks, highest, True), (lowest, own_ranks, False)):
            costs = _cut_costs(ranked_weights, start, stop, separator_on_left)
            cut = int(costs.argmin())
            if costs[cut] < least_cost:
                least_cost = costs[cut]
                left = rank <= cut
                separator = ((start <= cut) & (stop > cut))[rank]
    return left, separator


def _linked_ranks(a: Ints, b: Ints, count: int) -> tuple[Ints, Ints]:
    """For each rank, the lowest and the highest among itself and the ranks that are linked to it, a to b."""
    low = np.minimum(a, b)
    high = np.maximum(a, b)
    lowest = np.arange(count)
    highest = np.arange(count)
    np.minimum.at(lowest, high, low)
    np.maximum.at(highest, low, high)
    return lowest, highest


def _cut_costs(weights: Ints, start: Ints, stop: Ints, separator_on_left: bool) -> Floats:
    """For each cut between ranked vertices, the weight of its separator over the balance of its halves."""
    count = len(weights)
    total = weights.sum()
    separator = np.cumsum(np.bincount(start, weights, count) - np.bincount(stop, weights, count))[:-1]
    up_to_cut = np.cumsum(weights)[:-1]
    left = up_to_cut - separator if separator_on_left else up_to_cut
    right = total - separator - left
    balance = np.maximum(left * right, 0) / total**2
    penalty = np.where(balance < _POOR_BALANCE, _IMBALANCE_PENALTY, 1)
    return (separator + 1) / np.maximum(balance, _NO_BALANCE) * penalty
