"""How a curve moves between two retained nodes: as a beam between them would."""

import numpy as np

from thinwall.arrays import Floats, length, unit
from thinwall.linalg.rotations import skew
from thinwall.model.frames import rigid_field

_NO_LENGTH = 1e-100  # stands for the length of a chord from a node to itself


def beam_interpolation(points: Floats, starts: Floats, chords: Floats, fractions: Floats) -> Floats:
    """The motion (points, ux..rz, 12) of each point under the DOFs of two nodes: the first's six, then the second's.

    The nodes are at `starts` and `starts + chords`. Each point is carried rigidly by the chord's point at its fraction.
    """
    arms = points - starts - fractions[:, None] * chords
    return rigid_field(arms, np.zeros(3)) @ _on_chords(chords, fractions)


def _on_chords(chords: Floats, fractions: Floats) -> Floats:
    """An Euler-Bernoulli beam's shape functions (points, ux..rz, 12), in global axes, at the fraction s of each chord.

    They are Hermite's cubics across the chord, and linear along and about it. With no chord, `across` is the identity
    and s = 0, so all that is left is the first node's motion.
    """
    s = fractions[:, None, None]
    L = np.maximum(length(chords), _NO_LENGTH)[:, None, None]
    t = unit(chords)
    along = t[:, :, None] * t[:, None]
    across = np.eye(3) - along
    cross = -skew(t)  # cross @ θ = θ × t: the slope that a rotation gives the chord
    H = s * s * (3 - 2 * s)
    dH = 6 * s * (1 - s) / L

    # Each list is by the first node's translation and rotation, and then the second's.
    translations = [
        (1 - s) * along + (1 - H) * across,
        L * s * (1 - s) ** 2 * cross,
        s * along + H * across,
        L * s * s * (s - 1) * cross,
    ]
    rotations = [
        dH * cross,
        (1 - s) * along + (1 - s) * (1 - 3 * s) * across,
        -dH * cross,
        s * along + s * (3 * s - 2) * across,
    ]
    return np.block([translations, rotations])
