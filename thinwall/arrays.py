"""Array types and the small array helpers that every layer uses."""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[Any]
Ints: TypeAlias = NDArray[Any]
Mask: TypeAlias = NDArray[Any]
Sparse: TypeAlias = Any  # a SciPy sparse array; SciPy ships no types

TINY = 1e-300  # a floor for divisors that may be zero


def length(vectors: Floats) -> Floats:
    """Euclidean length over the last axis."""
    return np.sqrt(dot(vectors, vectors))


def dot(a: Floats, b: Floats) -> Floats:
    """Scalar product over the last axis."""
    return np.einsum("...i,...i->...", a, b)


def unit(vectors: ArrayLike) -> Floats:
    """Unit vectors over the last axis; a zero vector stays zero."""
    vectors = np.asarray(vectors, float)
    return vectors / np.maximum(length(vectors), TINY)[..., None]


def reject(vectors: Floats, normal: Floats) -> Floats:
    """The part of `vectors` that lies across the unit vector `normal`."""
    return vectors - dot(vectors, normal)[..., None] * normal


@cache
def gauss(count: int) -> tuple[Floats, Floats]:
    """Gauss-Legendre points and weights on [0, 1]."""
    k = np.arange(1, count)
    points, vectors = np.linalg.eigh(np.diag(k / np.sqrt(4.0 * k * k - 1), -1))
    return (points - points[::-1] + 2) / 4, (vectors[0] ** 2 + vectors[0, ::-1] ** 2) / 2


def composite_gauss(breaks: Floats, count: int) -> tuple[Floats, Floats]:
    """`count` Gauss points between each two breaks, and their weights."""
    points, weights = gauss(count)
    widths = np.diff(breaks)[:, None]
    return (breaks[:-1, None] + widths * points).ravel(), (widths * weights).ravel()


def runs(counts: Ints) -> tuple[Ints, Ints]:
    """For runs of the given lengths laid end to end: each entry's run, and its place within that run."""
    run = np.repeat(np.arange(len(counts)), counts)
    return run, np.arange(len(run)) - (np.cumsum(counts) - counts)[run]


def grouped(labels: Ints) -> Iterator[tuple[int, Ints]]:
    """Each distinct label, rising, with the indices at which it stands."""
    order = np.argsort(labels, kind="stable")
    for indices in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1) if len(order) else []:
        yield int(labels[indices[0]]), indices


def components(count: int, first: Ints, second: Ints) -> Ints:
    """Label 0, 1, ... of the connected component of each of `count` vertices, given the links between them."""
    root = np.arange(count)
    while (root[first] != root[second]).any():
        a, b = root[first], root[second]
        np.minimum.at(root, np.maximum(a, b), np.minimum(a, b))
        while (root[root] != root).any():
            root = root[root]
    return (np.cumsum(root == np.arange(count)) - 1)[root]


def show(point: Iterable[float]) -> str:
    """A point or vector as the model file would spell it, with round-off shown as zero."""
    values = np.array(list(point), float)
    values[abs(values) <= 1e-9 * abs(values).max()] = 0.0
    return "[" + ", ".join(f"{value:.6g}" for value in values) + "]"
