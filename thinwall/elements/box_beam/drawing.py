"""The four walls of every element, cut into small quadrilaterals for viewing."""

import numpy as np

from thinwall.arrays import Floats, Ints
from thinwall.elements.box_beam.girders import Girders
from thinwall.elements.box_beam.layout import IS_WEB, WALL_COUNT
from thinwall.elements.box_beam.walls import FLANGE_BIAS, Walls
from thinwall.elements.protocol.points import Drawing

# More quadrilaterals show the fields more smoothly, and make the files larger.
_ALONG_ELEMENT = 2
_ACROSS_WALL = 6

# Stresses jump at an element's ends and at the corners, so the drawn points stop just short of them.
_END_INSET = 1e-7  # of the element's length
_CORNER_INSET = 2 * FLANGE_BIAS  # of the thinnest wall: enough for a web's last point to count to that web


def draw_walls(girders: Girders) -> Drawing:
    """Each element has a few *rings* of points round its cross-section. No two walls share a point."""
    wall, index_on_wall = np.divmod(np.arange(WALL_COUNT * (_ACROSS_WALL + 1)), _ACROSS_WALL + 1)
    ring_size = len(wall)
    ring_fractions = np.linspace(_END_INSET, 1 - _END_INSET, _ALONG_ELEMENT + 1)

    # Axes: element, ring, point of the ring.
    t = np.repeat(girders.division.t_at(ring_fractions)[..., None], ring_size, axis=-1)
    offsets = np.repeat(_ring(girders.walls, wall, index_on_wall)[:, None], len(ring_fractions), axis=1)
    cell_points = girders.axis.cell_points(girders.division.pieces[:, None, None], t, offsets)

    numbers = np.arange(t.size).reshape(t.shape)
    first = numbers[:, :-1, index_on_wall < _ACROSS_WALL].ravel()  # corner of each quadrilateral
    return Drawing(cell_points, np.column_stack([first, first + 1, first + 1 + ring_size, first + ring_size]))


def _ring(walls: Walls, wall: Ints, index_on_wall: Ints) -> Floats:
    """The offsets (elements, points of a ring, 3)."""
    insets = _CORNER_INSET * walls.thickness.min(axis=1, keepdims=True) / walls.half_lengths[:, wall]
    u = (2 * index_on_wall / _ACROSS_WALL - 1) * np.where(IS_WEB[wall], 1 - insets, 1.0)
    return walls.offsets(wall[None], u)
