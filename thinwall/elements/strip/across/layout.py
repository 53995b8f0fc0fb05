"""The shape of a cross-section of strips, in the coordinates x and y of its extrusion."""

import numpy as np

from thinwall.arrays import Floats, Ints, length, unit
from thinwall.model.extrusion import Extrusion

_ZERO_COSINE = 1e-8
_NUDGE = 1e-7  # of a wall: moves a point on a cut into the strip on one side
_SHORT_OF_EDGE = 1 - 1e-9  # keeps a point on a wall's far edge out of the next wall


class StripLayout:
    """The walls of an extrusion, each cut into strips at the rising fractions `cuts[wall]`.

    Strips are numbered wall by wall. The nodal lines of the extrusion come first, and then those of the cuts. Across
    a strip, the coordinate t runs from 0 at its first nodal line to 1 at its second.
    """

    curvature: float  # of the extrusion's path
    line_xy: Floats  # (lines, 2)
    strip_lines: Ints  # (strips, 2): the nodal lines at each strip's edges
    wall: Ints  # (strips,): the wall that each is a slice of
    wall_fractions: Floats  # (strips, 2): where across that wall it starts and stops
    chords: Floats  # (strips, 2): from its first nodal line to its second
    widths: Floats  # (strips,)
    directions: Floats  # (strips, 2): unit vectors along the chords
    line_directions: Floats  # (lines, 2): a nodal line takes the axes of the first strip that it bounds
    edge_angles: Floats  # (strips, 2 edges, cos and sin): from the nodal line's axes to the strip's

    def __init__(self, extrusion: Extrusion, cuts: list[Floats]) -> None:
        self.curvature = extrusion.path.curvature
        self._cut_walls(extrusion, cuts)
        self.chords = self.line_xy[self.strip_lines[:, 1]] - self.line_xy[self.strip_lines[:, 0]]
        self.widths = length(self.chords)
        self.directions = _with_exact_zeros(unit(self.chords))

        # The last assignment to a nodal line stands, so the strips are taken in reverse.
        self.line_directions = np.zeros_like(self.line_xy)
        self.line_directions[self.strip_lines[::-1].ravel()] = np.repeat(self.directions[::-1], 2, axis=0)
        of_strip = self.directions[:, None]
        of_line = self.line_directions[self.strip_lines]
        cos = (of_strip * of_line).sum(-1)
        sin = (of_strip * normal_of(of_line)).sum(-1)
        self.edge_angles = _with_exact_zeros(np.stack([cos, sin], axis=-1))

    def _cut_walls(self, extrusion: Extrusion, cuts: list[Floats]) -> None:
        """Set the nodal lines, and the strips between them."""
        line_xy = list(extrusion.line_xy)
        strip_lines: list[tuple[int, int]] = []
        wall_fractions: list[tuple[float, float]] = []
        wall_of_strip: list[int] = []
        for wall, ((first, last), wall_cuts) in enumerate(zip(extrusion.walls, cuts)):
            new_lines = range(len(line_xy), len(line_xy) + len(wall_cuts))
            line_xy += [extrusion.line_xy[first] + cut * extrusion.chords[wall] for cut in wall_cuts]
            lines = [first, *new_lines, last]
            fractions = [0.0, *wall_cuts, 1.0]
            assert fractions == sorted(fractions), "strips would overlap"
            strip_lines += zip(lines, lines[1:])
            wall_fractions += zip(fractions, fractions[1:])
            wall_of_strip += [wall] * (len(wall_cuts) + 1)
        self.line_xy = np.array(line_xy)
        self.strip_lines = np.array(strip_lines)
        self.wall = np.array(wall_of_strip)
        self.wall_fractions = np.array(wall_fractions)

    @property
    def strip_count(self) -> int:
        return len(self.widths)

    @property
    def line_count(self) -> int:
        return len(self.line_xy)

    def strip_at(self, wall: Ints, fraction: Floats, side: Floats) -> tuple[Ints, Floats]:
        """The strip, and t across it, at fractions across walls. On a cut, the sign of `side` picks the strip."""
        # The key wall + fraction rises through the strips in their order.
        key = wall + np.clip(fraction + _NUDGE * side, 0, _SHORT_OF_EDGE)
        strip = np.searchsorted(self.wall + self.wall_fractions[:, 0], key, "right") - 1
        start, stop = self.wall_fractions[strip].T
        return strip, (fraction - start) / (stop - start)

    def xy(self, strip: Ints, t: Floats) -> Floats:
        """The coordinates (points, 2) of points across strips."""
        return self.line_xy[self.strip_lines[strip, 0]] + t[..., None] * self.chords[strip]

    def stretch(self, strip: Ints, t: Floats) -> Floats:
        """The length along the extrusion per unit z at points across strips: g = 1 + c x, for the curvature c."""
        return 1 + self.curvature * self.xy(strip, t)[:, 0]


def normal_of(directions: Floats) -> Floats:
    """The normals (..., 2) of plates that run across in these directions: (along the extrusion) × (across)."""
    return directions[..., ::-1] * [1, -1]


def _with_exact_zeros(vectors: Floats) -> Floats:
    """Unit vectors less their round-off. That keeps bending and stretching apart in a flat plate, and K sparse."""
    return unit(np.where(abs(vectors) < _ZERO_COSINE, 0, vectors))
