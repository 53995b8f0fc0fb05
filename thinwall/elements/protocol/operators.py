"""Linear maps from a part's DOFs to values at points on it, and the assembly of element matrices."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import sparse

from thinwall.arrays import Floats, Ints, Sparse

_CANCELLED = 1e-9  # a sum that is less than this share of its terms' sizes is round-off


class Operator(Protocol):
    """A linear map N from the DOFs to some components at some points: shape functions, or D B for resultants.

    It is not simply a matrix, because a Fourier strip's has thousands of entries a point, and is cheaper in factors.
    """

    def apply(self, dof_values: Floats, /) -> Floats:
        """N u, from (DOFs, cases) to (points, components, cases)."""

    def adjoint(self, weights: Floats, /) -> Floats:
        """Nᵀ w, from (points, leading components) to (DOFs,). Of `motion`, it is the load vector of the forces w."""

    def matrix(self, weights: Floats, /) -> Sparse:
        """W N (points × k, DOFs), for k combinations W (points, k, components) of the components at each point."""


@dataclass(frozen=True, eq=False)
class LocalOperator:
    """An operator in which each point depends on a few DOFs: those of its element."""

    values: Floats  # (points, components, element DOFs)
    dofs: Ints  # (points, element DOFs); -1 stands for none
    dof_count: int

    def apply(self, dof_values: Floats) -> Floats:
        present = self.dofs >= 0
        return self.values @ (dof_values[self.dofs] * present[..., None])

    def adjoint(self, weights: Floats) -> Floats:
        leading = self.values[:, : weights.shape[1]]
        terms = (weights[:, None] @ leading)[:, 0]
        # Counting from 1 gives the absent DOFs a bin of their own, which is dropped.
        return np.bincount(self.dofs.ravel() + 1, terms.ravel(), self.dof_count + 1)[1:]

    def matrix(self, weights: Floats) -> Sparse:
        point_count, combinations = weights.shape[:2]
        values = cancelled(weights, self.values)
        present = self.dofs >= 0
        point, combination, entry = np.nonzero(values * present[:, None])
        rows = point * combinations + combination
        columns = self.dofs[point, entry]
        shape = (point_count * combinations, self.dof_count)
        return sparse.csr_array((values[point, combination, entry], (rows, columns)), shape=shape)


def cancelled(weights: Floats, values: Floats) -> Floats:
    """weights @ values, with exact zeros where only round-off is left of a motion's six components.

    A support along a plate's normal must not touch its in-plane DOFs, however the plate lies in space. The sizes are
    taken in threes (displacements, then rotations), since each three has its own unit.
    """
    product = weights @ values
    if values.shape[-2] != 6:
        return product
    weight_sizes = abs(weights).reshape(*weights.shape[:-1], 2, 3).sum(axis=-1)
    value_sizes = abs(values).reshape(*values.shape[:-2], 2, 3, values.shape[-1]).sum(axis=-2)
    return np.where(abs(product) > _CANCELLED * (weight_sizes @ value_sizes), product, 0.0)


def assemble(matrices: Floats, element_dofs: Ints, dof_count: int) -> Sparse:
    """The sum of element matrices (elements, n, n) on their DOFs (elements, n), where -1 stands for none."""
    element_dofs = element_dofs.astype(np.int32)
    rows, columns = np.broadcast_arrays(element_dofs[:, :, None], element_dofs[:, None, :])
    kept = (rows >= 0) & (columns >= 0) & (matrices != 0)
    return sparse.csr_array((matrices[kept], (rows[kept], columns[kept])), shape=(dof_count, dof_count))
