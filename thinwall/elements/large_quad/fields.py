"""Operators that are dense within each panel."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from thinwall.arrays import Floats, Ints, Sparse
from thinwall.elements.protocol.operators import cancelled


class Block(NamedTuple):
    """Values at some places: `values()` (places, components, functions), times each of `factors`, times unknowns."""

    cell_points: Ints
    columns: Ints
    values: Callable[[], Floats]
    factors: tuple[Floats, ...] = ()
    span: Floats | None = None  # (components, k): the values are combinations of these, so some weights miss them

    def is_seen(self, weights: Floats) -> bool:
        return self.span is None or bool((weights @ self.span[: weights.shape[-1]]).any())


@dataclass(frozen=True)
class BlockOperator:
    """A sum of blocks. Each is evaluated only when it is needed, and none is kept: drawings have many places."""

    blocks: list[Block]
    shape: tuple[int, int]  # places, components
    size: int

    def apply(self, unknowns: Floats) -> Floats:
        result = np.zeros((*self.shape, unknowns.shape[1]))
        for block in self.blocks:
            amounts = unknowns[block.columns]
            if amounts.any():
                for factor in reversed(block.factors):
                    amounts = factor @ amounts
                result[block.cell_points] += block.values() @ amounts
        return result

    def adjoint(self, weights: Floats) -> Floats:
        vector = np.zeros(self.size)
        for block in self.blocks:
            if block.is_seen(weights[block.cell_points]):
                work = np.einsum("pc,pcf->f", weights[block.cell_points], block.values()[:, : weights.shape[1]])
                vector[block.columns] += _times(work, block.factors)
        return vector

    def matrix(self, weights: Floats) -> Sparse:
        count = weights.shape[1]

        def entries() -> Iterator[tuple[Ints, Ints, Floats]]:
            for block in (block for block in self.blocks if block.is_seen(weights[block.cell_points])):
                values = cancelled(weights[block.cell_points], _times(block.values(), block.factors))
                place, row, column = np.nonzero(values)
                yield block.cell_points[place] * count + row, block.columns[column], values[place, row, column]

        return _sparse(entries(), (self.shape[0] * count, self.size))


def _times(values: Floats, factors: tuple[Floats, ...]) -> Floats:
    flat = values.reshape(-1, values.shape[-1])
    for factor in factors:
        flat = flat @ factor
    return flat.reshape(*values.shape[:-1], -1)


def _sparse(entries: Iterable[tuple[Ints, Ints, Floats]], shape: tuple[int, int]) -> Sparse:
    rows, columns, values = map(np.concatenate, zip((np.zeros(0, np.int32),) * 3, *entries))
    return sparse.csr_array((values.astype(float, copy=False), (rows, columns)), shape=shape)


def summed(matrices: Iterable[tuple[Ints, Floats]], size: int) -> Sparse:
    """The sum of dense matrices of different sizes, each on its unknowns."""
    narrow = ((columns.astype(np.int32), matrix) for columns, matrix in matrices)
    entries = ((c.repeat(len(c)), c[None].repeat(len(c), 0).ravel(), matrix.ravel()) for c, matrix in narrow)
    return _sparse(entries, (size, size))
