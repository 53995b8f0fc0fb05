"""The directions in which supports leave a line free to bend between its nodes."""

from collections.abc import Iterable

import numpy as np

from thinwall.arrays import Floats, Ints
from thinwall.elements.protocol.family import Restraint


def free_directions(middles: Floats, holds: Iterable[tuple[Restraint, Ints]]) -> tuple[Ints, Floats]:
    """Projectors (n, 3, 3) on the free directions, and each line's index among them: 0 where no support acts.

    `middles` has a point on each line, and `holds` pairs each support with its lines.
    """
    lines, squares = [np.zeros(0, int)], [np.zeros((0, 3, 3))]
    for held, chosen in holds:
        directions = _held_directions(held, middles[chosen])
        lines.append(chosen)
        squares.append(directions.swapaxes(1, 2) @ directions)
    chosen, index = np.unique(np.concatenate(lines), return_inverse=True)
    total = np.zeros((len(chosen) + 1, 3, 3))
    np.add.at(total, index + 1, np.concatenate(squares))
    sizes, vectors = np.linalg.eigh(total)
    which = np.zeros(len(middles), np.int32)
    which[chosen] = 1 + np.arange(len(chosen))
    return which, (vectors * (sizes < 1e-6)[:, None]) @ vectors.swapaxes(1, 2)


def _held_directions(held: Restraint, points: Floats) -> Floats:
    """(points, n, 3): the translations that are held rigidly.

    A support in an edge's own axes needs none: it holds the slope along the side, and so keeps it straight.
    """
    fixity = held.fixity
    if fixity.elastic or fixity.follows_edge:
        return np.zeros((len(points), 0, 3))
    return fixity.translations(points)
