"""One rigid motion of a body, and how to put it into words."""

from dataclasses import dataclass

import numpy as np

from thinwall.arrays import ROTATION, TRANSLATION, Floats, length, show, unit
from thinwall.model.fixity import ROTATIONS, TRANSLATIONS

_DIGITS = 6  # of a motion that moves its body by about one; the others are the error of the supports' geometry
_NEGLIGIBLE = 1e-6  # likewise
_ROUND_OFF = 1e-12


@dataclass(frozen=True, eq=False)
class RigidMotion:
    """A translation of one body and a rotation about its `centre`, which together move it by about one."""

    body: int
    centre: Floats
    size: float  # of the body
    translation: Floats  # (3,)
    rotation: Floats  # (3,)

    def at(self, points: Floats) -> Floats:
        """The motion (points, ux..rz) of some points that move with the body."""
        motion = np.empty((len(points), 6))
        motion[:, TRANSLATION] = self.translation + np.cross(self.rotation, points - self.centre)
        motion[:, ROTATION] = self.rotation
        return motion

    def describe(self) -> str:
        """The motion, for a message: a slide along a direction, or a turn about an axis."""
        if length(self.rotation) * self.size < _NEGLIGIBLE:
            return f"a slide along {_show_direction(self.translation)}"
        on_axis = self.centre + np.cross(self.rotation, self.translation) / (self.rotation @ self.rotation)
        on_axis[abs(on_axis) < _NEGLIGIBLE * self.size] = 0
        return f"a turn about the axis along {_show_direction(self.rotation)} through {show(on_axis)}"


def _show_direction(vector: Floats) -> str:
    """A unit vector, with its largest component positive."""
    direction = unit(vector).round(_DIGITS)
    largest = direction[abs(direction).argmax()]
    return show(direction * np.sign(largest))


def plainest_basis(motions: Floats) -> Floats:
    """Unit motions (motions, ux..rz) with the same span: pure translations, then rotations about x, y, z if it has any.

    An SVD gives arbitrary mixtures, which would mean nothing in a message. This is Gauss-Jordan elimination, which
    takes its pivots among the rotations first, so that the motions which are left have none.
    """
    motions = motions.copy()
    done = 0
    for components in (ROTATIONS, TRANSLATIONS):
        while done < len(motions):
            candidates = abs(motions[done:, list(components)])
            if candidates.max() <= _NEGLIGIBLE:
                break
            # The first large entry rather than the largest, so that round-off does not decide between equals.
            large = candidates.round(_DIGITS) > 0.5 * candidates.max()
            row, column = np.unravel_index(large.argmax(), large.shape)
            motions[[done, done + row]] = motions[[done + row, done]]
            _eliminate(motions, done, components[column])
            done += 1
    motions = np.where(abs(motions) < _ROUND_OFF, 0, motions)
    return unit(motions[::-1])


def _eliminate(matrix: Floats, row: int, column: int) -> None:
    """In place, make one entry 1, and the rest of its column 0."""
    pivot_row = matrix[row] / matrix[row, column]
    matrix -= np.outer(matrix[:, column], pivot_row)
    matrix[row] = pivot_row
