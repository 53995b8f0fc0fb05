"""What lies along the side of a large quadrilateral. The assembly joins it to that side, though they share no node."""

import numpy as np

from thinwall.arrays import Floats, Ints, Mask, length, reject, unit
from thinwall.elements.protocol.family import Context
from thinwall.elements.protocol.locate import SNAP, pairs_within

# The name stands for the capability `LongSided`, which only this family's parts have. A part that is being built
# sees the sections and not the other parts, so it cannot ask them.
_LONG_SIDED_FAMILY = "large-quad"


def on_long_sides(context: Context, points: Floats, node_sets: Ints) -> Mask:
    """Whether each set of nodes (sets, k), such as one node or the two ends of a short side, lies along a long side.

    The nodes are indices into `points`. All of a set must be on the side's line, and their mean between its ends.
    """
    mesh = context.mesh
    on_side = np.zeros(len(node_sets), bool)
    panels = context.cells_of(_LONG_SIDED_FAMILY).cells[2]
    if not len(panels):
        return on_side
    side_ends = mesh.points[mesh.sides(2, panels)].reshape(-1, 2, 3)
    chords = side_ends[:, 1] - side_ends[:, 0]
    positions = points[node_sets]
    near_sets, sides = pairs_within(positions.mean(axis=1), side_ends.mean(axis=1), length(chords) / 2)
    from_start = positions[near_sets] - side_ends[sides, :1]
    off_line = length(reject(from_start, unit(chords)[sides, None])).max(axis=1)
    on_side[near_sets[off_line < SNAP * mesh.size]] = True
    return on_side
