"""The error of the last of some values from ever finer passes, judged by the changes between them."""

import numpy as np

from thinwall.arrays import Floats, Mask

_SLOWEST = 0.8  # the ratio of one change to the one before that is assumed where they hardly shrink
_MEMORY = 1 / 3  # of the change before the last, which may be small by chance
_STEADY = 0.9  # changes that shrink less than this are not dying out


def errors(history: Floats) -> Floats:
    """For values (passes, values). Changes d that shrink by the ratio r have d r / (1 - r) still to come."""
    changes = np.diff(history, axis=0)
    last = abs(changes[-1])
    if len(changes) == 1:
        return last * _SLOWEST / (1 - _SLOWEST)
    before = abs(changes[-2])
    ratio = np.minimum(last / np.maximum(before, 1e-300 + 1e-9 * last), _SLOWEST)
    to_come = last * ratio / (1 - ratio) * (changes[-1] * changes[-2] > 0)
    return np.max([last, to_come, _MEMORY * before], axis=0)


def diverging(history: Floats, suspect: Mask) -> Mask:
    """Whether the last three changes go one way and do not shrink: by equal steps for a logarithm, more for a power.

    Where the geometry makes a value `suspect`, two changes of either sign are enough.
    """
    changes = np.diff(history, axis=0)[-3:]
    steady = abs(changes[1:]) > _STEADY * abs(changes[:-1])
    drifting = (steady & (changes[1:] * changes[:-1] > 0)).sum(axis=0) == 2
    return drifting | (suspect & steady[-1:].any(axis=0))
