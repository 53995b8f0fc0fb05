"""The directions in which supports leave a line free to bend between its nodes."""

from collections.abc import Iterable

import numpy as np

from thinwall.arrays import Floats, Ints, unit
from thinwall.elements.protocol.family import Held
from thinwall.model.frames import axes_of
from thinwall.model.loads import Displacement
from thinwall.model.supports import CYLINDRICAL, GLOBAL


def free_directions(middles: Floats, holds: Iterable[tuple[Held, Ints]]) -> tuple[Ints, Floats]:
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


def _held_directions(held: Held, points: Floats) -> Floats:
    """(points, n, 3): the translations that are held rigidly.

    "simple" and "diaphragm" need none: they hold the slope along the side, and so keep it straight themselves.
    """
    by = held.by
    names: list[str]
    if isinstance(by, Displacement):
        names = list(by.values)
    elif by.normal is not None:
        return np.broadcast_to(unit(by.normal), (len(points), 1, 3))
    else:
        names = list(GLOBAL) if by.type in ("clamped", "pinned") else list(by.fix)
    return axes_of(by.frame, points)[:, [k for k in range(3) if GLOBAL[k] in names or CYLINDRICAL[k] in names]]
