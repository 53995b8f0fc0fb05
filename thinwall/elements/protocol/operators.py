"""Linear maps from a part's unknowns to values at places on it, and the assembly of cell matrices."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import sparse

from thinwall.arrays import Floats, Ints, Sparse


class Operator(Protocol):
    """Unknowns to (places, components). A family may keep it in factors, so it is not simply a matrix."""

    def apply(self, unknowns: Floats) -> Floats:
        """(unknowns, cases) to (places, components, cases)."""

    def adjoint(self, weights: Floats) -> Floats:
        """(places, leading components) to (unknowns,): the load vector of forces at the places."""

    def matrix(self, weights: Floats) -> Sparse:
        """The sparse matrix (places × k, unknowns) of k combinations (places, k, components) at each place."""


@dataclass(frozen=True)
class LocalOperator:
    """An operator in which each place depends on a few unknowns. An index of -1 stands for none."""

    values: Floats  # (places, components, width)
    dofs: Ints  # (places, width)
    dof_count: int

    def apply(self, unknowns: Floats) -> Floats:
        return self.values @ (unknowns[self.dofs] * (self.dofs >= 0)[..., None])

    def adjoint(self, weights: Floats) -> Floats:
        terms = (weights[:, None] @ self.values[:, : weights.shape[1]])[:, 0]
        return np.bincount(self.dofs.ravel() + 1, terms.ravel(), self.dof_count + 1)[1:]

    def matrix(self, weights: Floats) -> Sparse:
        values = cancelled(weights, self.values)
        place, row, entry = np.nonzero(values * (self.dofs >= 0)[:, None])
        indices = (place * weights.shape[1] + row, self.dofs[place, entry])
        return sparse.csr_array((values[place, row, entry], indices), shape=(weights[..., 0].size, self.dof_count))


def cancelled(weights: Floats, values: Floats) -> Floats:
    """weights @ values, with exact zeros where only round-off is left of a vector's components.

    A support along a plate's normal must not touch its in-plane unknowns, however the plate is turned. Components
    are taken in threes (displacements, then rotations), since each three has its own unit.
    """
    product = weights @ values
    if values.shape[-2] != 6:
        return product
    reach = abs(weights).reshape(*weights.shape[:-1], 2, 3).sum(axis=-1)
    sizes = abs(values).reshape(*values.shape[:-2], 2, 3, values.shape[-1]).sum(axis=-2)
    return np.where(abs(product) > 1e-9 * (reach @ sizes), product, 0.0)


def assemble(matrices: Floats, columns: Ints, size: int) -> Sparse:
    """The sum of cell matrices (cells, width, width) on their unknowns (cells, width); -1 stands for none."""
    columns = columns.astype(np.int32)
    i, j = np.broadcast_arrays(columns[:, :, None], columns[:, None, :])
    kept = (i >= 0) & (j >= 0) & (matrices != 0)
    return sparse.csr_array((matrices[kept], (i[kept], j[kept])), shape=(size, size))
