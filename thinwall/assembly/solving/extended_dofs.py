"""The structure's DOFs, followed by the few combinations of harmonics that supports and joins act on.

The stiffness of Fourier strips falls into one small block for each harmonic, which is why they are quick. An inner
support, a spring or a join acts on all harmonics together, and to eliminate it would fill the matrix. But its rows see
the harmonics' DOFs x only through a few combinations s = G x. Those are appended to the DOFs, and the rows are
rewritten to act on s in place of x. The factorisation then enforces s = G x by a Schur complement (linalg/schur.py).
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from thinwall.arrays import Floats, Sparse
from thinwall.assembly.structure import Structure
from thinwall.linalg.schur import crosses_blocks, lift


@dataclass(frozen=True, eq=False)
class ConstraintRows:
    """All the rows that supports and joins put on the DOFs."""

    rigid: Sparse  # of the rigid supports, stacked
    springs: Sparse  # of the supports on springs, stacked
    joins: list[Sparse]  # of each multipoint constraint


class ExtendedDofs:
    """The structure's DOFs, and then the combinations s = G x, if any are needed."""

    def __init__(self, structure: Structure, G: Sparse | None) -> None:
        self.G = G  # (combinations, the structure's DOFs)
        self.dof_count = structure.dof_count  # without the combinations
        self.size = self.dof_count if G is None else self.dof_count + G.shape[0]
        self.is_harmonic = structure.dof_harmonics >= 0  # (the structure's DOFs,): whether each is among the x
        self.positions = self.pad(structure.dof_positions)  # (size, 3)
        if G is not None:
            self.positions[self.dof_count :] = structure.dof_positions[self.is_harmonic].mean(axis=0)

    def pad(self, array: Floats) -> Floats:
        """A copy of an array (DOFs, ...), with zeros for any combinations that it lacks."""
        zeros = np.zeros((self.size - len(array), *array.shape[1:]), array.dtype)
        return np.concatenate([array, zeros])

    def pad_matrix(self, matrix: Sparse) -> Sparse:
        """A square CSR matrix, with empty rows and columns for any combinations that it lacks. No entry is copied."""
        missing = self.size - matrix.shape[0]
        if not missing:
            return matrix
        row_pointers = np.pad(matrix.indptr, (0, missing), mode="edge")
        return sparse.csr_array((matrix.data, matrix.indices, row_pointers), shape=(self.size, self.size))


def extend_dofs(structure: Structure, rows: ConstraintRows) -> tuple[ExtendedDofs, ConstraintRows]:
    """The extended DOFs that some rows on the structure's DOFs call for, and the same rows on those."""
    is_harmonic = structure.dof_harmonics >= 0
    # Springs and joins are taken to couple any harmonics that they touch. A rigid support may hold each one by itself.
    touch_harmonics = any(is_harmonic[matrix.indices].any() for matrix in (rows.springs, *rows.joins))
    if not touch_harmonics and not crosses_blocks(rows.rigid, structure.dof_harmonics):
        return ExtendedDofs(structure, None), rows
    G, (rigid, springs, *joins) = lift([rows.rigid, rows.springs, *rows.joins], is_harmonic)
    return ExtendedDofs(structure, G), ConstraintRows(rigid, springs, joins)
