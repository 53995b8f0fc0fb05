"""How many threads the linear algebra uses. Small matrices run several times slower on more than one.

Importing this module also prepares the memory allocator for many short-lived arrays.
"""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import scipy.linalg  # noqa: F401  its BLAS must be loaded before the controller looks for libraries
from threadpoolctl import ThreadpoolController

_BLAS = ThreadpoolController().select(user_api="blas")
_AVAILABLE_THREADS = max((library["num_threads"] for library in _BLAS.info()), default=1)

# Page faults are a third of a small solve. Freeing one large block makes glibc keep freed memory from then on, and
# the second then comes from its heap, which NumPy marks for huge pages. Neither is touched, so they cost nothing.
np.empty(30_000_000, np.uint8)
np.empty(29_000_000, np.uint8)


@contextmanager
def threads(many: bool) -> Iterator[None]:
    """Within this block BLAS uses one thread, or with `many` as many as the environment allows."""
    with _BLAS.limit(limits=_AVAILABLE_THREADS if many else 1):
        yield
