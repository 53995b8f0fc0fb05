"""The choice of the factorisation that suits a sparse matrix. The numbers here affect speed and memory only."""

from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from thinwall.arrays import Floats, Sparse
from thinwall.linalg.solvers.banded import Banded, bandwidth
from thinwall.linalg.solvers.dissection import Ordering, band_tree
from thinwall.linalg.solvers.factor import Factor
from thinwall.linalg.solvers.frontal import Frontal
from thinwall.linalg.solvers.lu import SparseLU

_NARROW_BAND = 150  # a half bandwidth up to this is factorised as it stands, at any size
_CHEAP_BAND = 3e9  # operations: below this, a better ordering would take longer than it saves
_EMPTY_BAND = 0.25  # entries over size × half bandwidth: a band that is emptier may be badly ordered
_MOST_REORDERED_ENTRIES = 2e6  # in a larger matrix, no time is spent on looking for a narrower band


def factorise(
    matrix: Sparse,
    positions: Floats,
    *,
    symmetric: bool = True,
    definite: bool = True,
    ordering: Ordering | None = None,
) -> Factor:
    """Factorise a sparse matrix whose unknowns lie at `positions` (unknowns, 3).

    Raises `Indefinite` if it is singular, or if it is symmetric and was to be positive `definite` but is not.
    Passing the same `ordering` for a series of matrices saves dissecting each anew.
    """
    matrix = sparse.csr_array(matrix)
    if not symmetric:
        return SparseLU(matrix)
    ordering = ordering or Ordering()
    size = matrix.shape[0]
    width = bandwidth(matrix, None)
    if not definite:  # only the multifrontal method takes negative pivots
        tree = band_tree(size, width) if width <= _NARROW_BAND else ordering.tree(matrix, positions)
        return Frontal(matrix, tree, definite)

    if not ordering.has_tree and _is_worth_reordering(matrix, width):
        order = reverse_cuthill_mckee(matrix, symmetric_mode=True)
        reordered_width = bandwidth(matrix, order)
        if reordered_width < width and _suits_band(size, reordered_width):
            return Banded(matrix, order, reordered_width)
    if _suits_band(size, width):
        return Banded(matrix, None, width)
    return Frontal(matrix, ordering.tree(matrix, positions), definite)


def _suits_band(size: int, width: int) -> bool:
    return width <= _NARROW_BAND or size * width**2 <= _CHEAP_BAND


def _is_worth_reordering(matrix: Sparse, width: int) -> bool:
    most_entries = min(_MOST_REORDERED_ENTRIES, _EMPTY_BAND * matrix.shape[0] * width)
    return width > _NARROW_BAND and matrix.nnz < most_entries
