"""Operators and matrices that are dense within each panel."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from thinwall.arrays import Floats, Ints, Sparse
from thinwall.elements.protocol.operators import cancelled

_Entries = tuple[Ints, Ints, Floats]  # rows, columns and values of a sparse matrix


class Block(NamedTuple):
    """One term of an operator. At some of its points, that is values() @ factors[0] @ factors[1] ... @ u[dofs]."""

    indices: Ints  # among the operator's points
    dofs: Ints
    values: Callable[[], Floats]  # gives (points, components, functions)
    factors: tuple[Floats, ...] = ()
    span: Floats | None = None  # (components, k): the values are combinations of these, so some weights miss them

    def responds_to(self, weights: Floats) -> bool:
        """Whether some weights (..., leading components) can get anything but zero from it."""
        return self.span is None or bool((weights @ self.span[: weights.shape[-1]]).any())

    def to_dofs(self, values: Floats) -> Floats:
        """From an array (..., functions) to one (..., DOFs)."""
        product = values.reshape(-1, values.shape[-1])
        for factor in self.factors:
            product = product @ factor
        return product.reshape(*values.shape[:-1], -1)


@dataclass(frozen=True)
class BlockOperator:
    """An `Operator` that is a sum of blocks.

    Each block is evaluated only when it is needed, and none is kept: drawings have many points.
    """

    blocks: list[Block]
    point_count: int
    component_count: int
    dof_count: int

    def apply(self, dof_values: Floats) -> Floats:
        result = np.zeros((self.point_count, self.component_count, dof_values.shape[1]))
        for block in self.blocks:
            coefficients = dof_values[block.dofs]
            if coefficients.any():
                for factor in reversed(block.factors):
                    coefficients = factor @ coefficients
                result[block.indices] += block.values() @ coefficients
        return result

    def adjoint(self, weights: Floats) -> Floats:
        vector = np.zeros(self.dof_count)
        for block in self.blocks:
            block_weights = weights[block.indices]
            if block.responds_to(block_weights):
                work = np.einsum("pc,pcf->f", block_weights, block.values()[:, : weights.shape[1]])
                vector[block.dofs] += block.to_dofs(work)
        return vector

    def matrix(self, weights: Floats) -> Sparse:
        return _sparse(self._entries(weights), (self.point_count * weights.shape[1], self.dof_count))

    def _entries(self, weights: Floats) -> Iterator[_Entries]:
        rows_per_point = weights.shape[1]
        for block in self.blocks:
            block_weights = weights[block.indices]
            if block.responds_to(block_weights):
                values = cancelled(block_weights, block.to_dofs(block.values()))
                point, row, column = np.nonzero(values)
                yield block.indices[point] * rows_per_point + row, block.dofs[column], values[point, row, column]


def assemble_blocks(matrices: Iterable[tuple[Ints, Floats]], dof_count: int) -> Sparse:
    """The sum of dense square matrices of different sizes, each given after its DOFs."""
    return _sparse((_dense_entries(dofs, matrix) for dofs, matrix in matrices), (dof_count, dof_count))


def _dense_entries(dofs: Ints, matrix: Floats) -> _Entries:
    dofs = dofs.astype(np.int32)  # halves the indices' memory
    return dofs.repeat(len(dofs)), dofs[None].repeat(len(dofs), axis=0).ravel(), matrix.ravel()


def _sparse(entries: Iterable[_Entries], shape: tuple[int, int]) -> Sparse:
    empty = np.zeros(0, np.int32)  # in case there are no entries
    rows, columns, values = map(np.concatenate, zip((empty, empty, empty), *entries))
    return sparse.csr_array((values.astype(float, copy=False), (rows, columns)), shape=shape)
