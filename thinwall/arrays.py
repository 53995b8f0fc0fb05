"""Array types, and the small array helpers that every layer uses. Vectors lie along the last axis."""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[Any]
Ints: TypeAlias = NDArray[Any]
Mask: TypeAlias = NDArray[Any]
Sparse: TypeAlias = Any  # a SciPy sparse array; SciPy ships no types

# The two halves of an axis of six components: of a motion ux..rz, and of a load fx..mz.
TRANSLATION, ROTATION = slice(0, 3), slice(3, 6)
FORCE, MOMENT = slice(0, 3), slice(3, 6)

TINY = 1e-300  # a floor for divisors that may be zero
COMPLEX_STEP = 1e-30  # h in f'(x) = Im f(x + i h) / h, which has no cancellation
_SHOWN_AS_ZERO = 1e-9  # of a vector's largest component


def length(vectors: Floats) -> Floats:
    """The Euclidean length of each vector."""
    return np.sqrt(dot(vectors, vectors))


def dot(a: Floats, b: Floats) -> Floats:
    """The scalar product of each pair of vectors."""
    return np.einsum("...i,...i->...", a, b)


def unit(vectors: ArrayLike) -> Floats:
    """Unit vectors. A zero vector stays zero."""
    vectors = np.asarray(vectors, float)
    return vectors / np.maximum(length(vectors), TINY)[..., None]


def reject(vectors: Floats, normal: Floats) -> Floats:
    """The vector rejection v - (v · n) n: the part of each vector that lies across the unit vector n."""
    return vectors - dot(vectors, normal)[..., None] * normal


@cache
def gauss(count: int) -> tuple[Floats, Floats]:
    """Gauss-Legendre points and weights on [0, 1], from the eigenvectors of the Jacobi matrix (Golub and Welsch)."""
    k = np.arange(1, count)
    jacobi = np.diag(k / np.sqrt(4.0 * k * k - 1), -1)
    roots, vectors = np.linalg.eigh(jacobi)
    # Averaging with the mirror image makes the rule exactly symmetric.
    points = (roots - roots[::-1] + 2) / 4
    weights = (vectors[0] ** 2 + vectors[0, ::-1] ** 2) / 2
    return points, weights


def composite_gauss(breaks: Floats, count: int) -> tuple[Floats, Floats]:
    """`count` Gauss points between each two breaks, and their weights."""
    points, weights = gauss(count)
    starts = breaks[:-1, None]
    widths = np.diff(breaks)[:, None]
    return (starts + widths * points).ravel(), (widths * weights).ravel()


def runs(counts: Ints) -> tuple[Ints, Ints]:
    """For runs of the given lengths laid end to end: each entry's run, and its position within that run.

    It stands for a nested loop, `for run ... for position in range(counts[run])`:
    runs([2, 3]) is ([0, 0, 1, 1, 1], [0, 1, 0, 1, 2]).
    """
    run = np.repeat(np.arange(len(counts)), counts)
    starts = np.cumsum(counts) - counts
    return run, np.arange(len(run)) - starts[run]


def grouped(labels: Ints) -> Iterator[tuple[int, Ints]]:
    """Each distinct label, rising, with the indices at which it stands."""
    if not len(labels):
        return
    order = np.argsort(labels, kind="stable")
    changes = np.flatnonzero(np.diff(labels[order])) + 1
    for indices in np.split(order, changes):
        yield int(labels[indices[0]]), indices


def components(count: int, first: Ints, second: Ints) -> Ints:
    """The connected component, numbered from 0, of each of `count` vertices. Link i joins first[i] to second[i].

    It is union-find on whole arrays: each vertex points to the lowest vertex that it is known to be joined to.
    """
    root = np.arange(count)
    while (root[first] != root[second]).any():
        a, b = root[first], root[second]
        np.minimum.at(root, np.maximum(a, b), np.minimum(a, b))
        while (root[root] != root).any():
            root = root[root]
    is_root = root == np.arange(count)
    return (np.cumsum(is_root) - 1)[root]


def show(point: Iterable[float]) -> str:
    """A point or vector as the model file would spell it, with round-off shown as zero."""
    values = np.array(list(point), float)
    values[abs(values) <= _SHOWN_AS_ZERO * abs(values).max()] = 0.0
    return "[" + ", ".join(f"{value:.6g}" for value in values) + "]"
