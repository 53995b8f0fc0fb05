"""The directions in which supports leave a node free to move, or a line free to bend between its nodes."""

from collections.abc import Iterable

import numpy as np

from thinwall.arrays import Floats, Ints
from thinwall.elements.protocol.family import Restraint

UNRESTRAINED = 0  # the index of the identity among the projectors

_FREE_EIGENVALUE = 1e-6  # of Σ d dᵀ over the held unit directions d: a smaller one is round-off


def free_directions(points: Floats, restrained: Iterable[tuple[Restraint, Ints]]) -> tuple[Ints, Floats]:
    """Each point's index into some projectors, and those projectors (n, 3, 3) on the directions that are not held.

    `restrained` pairs each restraint with the indices of the points that it acts on; a line is given by its middle.
    All the points on which none acts share the projector UNRESTRAINED.
    """
    indices = [np.zeros(0, int)]
    dyads = [np.zeros((0, 3, 3))]
    for restraint, chosen in restrained:
        directions = _held_directions(restraint, points[chosen])
        indices.append(chosen)
        dyads.append(directions.swapaxes(1, 2) @ directions)
    distinct, position = np.unique(np.concatenate(indices), return_inverse=True)
    dyad_sums = np.zeros((len(distinct) + 1, 3, 3))
    np.add.at(dyad_sums, position + 1, np.concatenate(dyads))

    eigenvalues, eigenvectors = np.linalg.eigh(dyad_sums)
    is_free = eigenvalues < _FREE_EIGENVALUE
    projectors = np.where(is_free[:, None], eigenvectors, 0.0) @ eigenvectors.swapaxes(1, 2)
    projector_of = np.full(len(points), UNRESTRAINED, np.int32)
    projector_of[distinct] = 1 + np.arange(len(distinct))
    return projector_of, projectors


def _held_directions(restraint: Restraint, points: Floats) -> Floats:
    """The directions (points, n, 3) of the translations that a restraint holds rigidly.

    A support in an edge's own axes needs none: it holds the slope along the side, and so keeps it straight.
    """
    fixity = restraint.fixity
    if fixity.elastic or fixity.follows_edge:
        return np.zeros((len(points), 0, 3))
    return fixity.translations(points)
