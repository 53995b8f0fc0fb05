"""A fixed vector for probing a matrix."""

import numpy as np

from thinwall.arrays import Floats


def trial_vector(size: int) -> Floats:
    """The entries cos(k²), which serve as random numbers from -1 to 1 but are the same in every run.

    They follow no pattern that a matrix is likely to share, so the vector has a part along every eigenvector.
    """
    return np.cos(np.arange(size) ** 2.0)
