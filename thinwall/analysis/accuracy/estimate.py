"""The error of the last of some values from ever finer passes, judged by the changes between them.

A `history` is an array (passes, values).
"""

import numpy as np

from thinwall.arrays import TINY, Floats, Mask

# Raising either of these makes the estimate safer, and costs passes.
_SLOWEST_RATIO = 0.8  # of one change to the one before: assumed where they hardly shrink
_SHARE_OF_PREVIOUS = 1 / 3  # of the change before the last, since the last may be small by chance

_STEADY_RATIO = 0.9  # changes that shrink less than this are not dying out
_NO_CHANGE = 1e-9  # of the last change: a floor for the one before, which keeps their ratio from overflowing


def errors(history: Floats) -> Floats:
    """The error of each value's last pass. Changes d that shrink by the ratio r have d r / (1 - r) still to come."""
    changes = np.diff(history, axis=0)
    last = abs(changes[-1])
    if len(changes) == 1:
        return last * _SLOWEST_RATIO / (1 - _SLOWEST_RATIO)
    previous = abs(changes[-2])
    ratios = np.minimum(last / np.maximum(previous, TINY + _NO_CHANGE * last), _SLOWEST_RATIO)
    go_one_way = changes[-1] * changes[-2] > 0
    to_come = np.where(go_one_way, last * ratios / (1 - ratios), 0.0)
    return np.max([last, to_come, _SHARE_OF_PREVIOUS * previous], axis=0)


def diverging(history: Floats, is_suspect: Mask) -> Mask:
    """Whether the last three changes go one way and do not shrink: by equal steps for a logarithm, more for a power.

    Where the geometry makes a value suspect, two changes of either sign are enough.
    """
    changes = np.diff(history, axis=0)[-3:]
    earlier, later = changes[:-1], changes[1:]  # two pairs, or fewer in the first passes
    is_steady = abs(later) > _STEADY_RATIO * abs(earlier)
    go_one_way = later * earlier > 0
    both_pairs_drift = np.count_nonzero(is_steady & go_one_way, axis=0) == 2
    last_pair_is_steady = is_steady[-1:].any(axis=0)
    return both_pairs_drift | (is_suspect & last_pair_is_steady)
